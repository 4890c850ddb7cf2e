"""The rate indication template's checks that a triangle's latest diagonal is as old as it is taken to be."""

from xl_actuary.spreadsheet.styles import FACTOR, GENERAL, WHOLE
from xl_actuary.templates.kit import Book, Call
from xl_actuary.templates.kit.input_sheets import body_of
from xl_actuary.templates.rate_indication.inputs import PATTERN

# At mid-year the newest origin is small beside the one before, and that one has made only part of the usual first step.
_SMALL_ORIGIN, _SHORT_STEP, _CLEAR_STEP = 0.5, 0.8, 0.05


def check(book: Book) -> None:
    _check_date(book)
    _check_undated(book)


def _check_date(book: Book) -> None:
    dated = Call.of("XA_TRIANGLE_CONVERT", "Triangle", **PATTERN.dating).pick(output="latest")
    sheet = book.workings("The newest origin")
    year = sheet.figure("", "Year", f"MAX({dated.pick(column='origin').otherwise('0')})", GENERAL)
    age = sheet.figure("", "Age in months", f"MIN({dated.pick(column='age').otherwise('0')})", GENERAL)
    elapsed = f"12*(YEAR(Valuation)-{year})+MONTH(Valuation)-FirstMonth+1"
    book.check(
        "The valuation date fits the latest diagonal",
        f'IF(Valuation="",TRUE,ABS({elapsed}-{age})<=1)',
        f'"it makes the newest origin "&({elapsed})&" months old, which the triangle\'s ages do not allow"',
    )
    # Its premium, on-level factor and trend period would all be those of a whole year.
    book.check(
        "The latest year of experience is over by the valuation date",
        'OR(Valuation="",N(Valuation)>=DATE(MAX(ExperienceYears)+1,FirstMonth,1)-1)',
        '"leave "&MAX(ExperienceYears)&" out of the experience; it may stay in the triangle"',
    )


def _check_undated(book: Book) -> None:
    body, sheet = body_of(book.area("Triangle")), book.workings("Signs of a part diagonal")
    first, second = (body.part(0, across, body.height) for across in (0, 1))
    last = sheet.figure("", "Origins", f"COUNT({first})", WHOLE)
    newest, start, end = f"INDEX({first},{last})", f"INDEX({first},{last}-1)", f"INDEX({second},{last}-1)"
    size = sheet.figure("", "Newest origin over the one before", f"IFERROR({newest}/{start},1)", FACTOR)
    step = sheet.figure("", "Latest first step", f"IFERROR({end}/{start}-1,0)", FACTOR)
    earlier = f"(SUM({second})-{end})/(SUM({first})-{start}-{newest})-1"
    usual = sheet.figure("", "Earlier first steps", f"IFERROR({earlier},0)", FACTOR)
    is_part = f"AND({size}<{_SMALL_ORIGIN},{usual}>{_CLEAR_STEP},{step}<{_SHORT_STEP}*{usual})"
    book.check(
        "A latest diagonal that looks like part of a year has its valuation date",
        f'OR(Valuation<>"",NOT({is_part}))',
        '"give Valuation on Inputs, even if it is a year end"',
    )
