"""The rate indication template's exhibits for the rate level."""

from dataclasses import replace

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, FINE_PERCENT, LABEL, MONEY, PRECISE, REMARK
from xl_actuary.templates.kit import Book, Call, Column
from xl_actuary.templates.rate_indication.exhibits import PERIODS, Filing, by_row, typed_or, worked
from xl_actuary.templates.rate_indication.inputs import LEFT_DATE

_HISTORY = "Rate history"
# One change may be as large as the first, but not all of them; and none triples the rates.
_LIKE_A_FACTOR, _LIKE_A_PERCENT = 0.7, 2
_ONLEVEL = Call.of("XA_ONLEVEL", "ChangeDates", "RateChanges", "ExperienceYears", mid_term="MidTerm", **PERIODS)


def lay_out(book: Book, filing: Filing) -> None:
    years = book.area("ExperienceYears")
    earlier, later = (years.part(down, height=years.height - 1) for down in (0, 1))
    book.check("The years of experience rise", f'SUMPRODUCT(({later}<>"")*({later}<{earlier}))=0')
    filing.optional(_rate_history, "ChangeDates", "RateChanges")
    _onlevel(book, filing)


def _rate_history(book: Book, filing: Filing) -> None:
    exhibit, history = filing.add(_HISTORY, "Rate history"), _ONLEVEL.pick(output="history")
    sheet, mid_term = exhibit.sheet, Call.of("XA_TRIM", f"1*{history.pick(column='mid_term')}")
    columns = [
        Column("date", "Effective date", LEFT_DATE, spill=history.pick(column="date")),
        Column("change", "Change", CHANGE, spill=history.pick(column="change"), width=9),
        Column(
            "level",
            "Rate level",
            PRECISE,
            formula="IF({n}=1,1,{level.above})*(1+{change})",
            note="The product of 1 + {change} so far. The level before the first change is 1.",
            name="RateLevels",
            width=9,
        ),
        Column("applies", "Applies to", REMARK | {"num_format": '"In force";;"Renewals"'}, spill=mid_term, width=11),
    ]
    exhibit.table(columns, book.data.room("ChangeDates"))
    hint = "By the parallelogram method, with even writing."
    sheet.heading("Share of each year's earned premium at each rate level", hint)
    sheet.matrix(
        _ONLEVEL.pick(output="shares"),
        (_room_for_levels(book), book.data.room("ExperienceYears")),
        FINE_PERCENT | {"num_format": '0.00%;;"–"'},
        labels=LABEL | {"num_format": "0.0000"},
        width=9,
    )
    sheet.assumptions("TermMonths", "YearBasis", "FirstMonth")
    book.check(
        "The rate changes are not factors or whole percents",
        f"AND(MIN(RateChanges)<{_LIKE_A_FACTOR},MAX(RateChanges)<{_LIKE_A_PERCENT})",
        '"write a rise of 5% as 5% or 0.05, not as 1.05 or 5"',
    )
    sheet.warn(
        f"A rate change is {_LIKE_A_FACTOR:.0%} or more. Write 5% as 0.05", f"MAX(RateChanges)>={_LIKE_A_FACTOR}"
    )
    sheet.warn("A rate change is dated on or after the new rates", "MAX(ChangeDates)>=EffectiveDate")
    average = Column("level", "Level", PRECISE, spill=_ONLEVEL.pick(column="average_level"), name="AverageLevels")
    book.workings("Average rate levels").table([average], book.data.room("ExperienceYears"), numbered=False)
    book.notes("on-level factors", _ONLEVEL)


def _room_for_levels(book: Book) -> int:
    """Changes that apply mid-term cut across the others, so there can be more levels than changes."""
    data = book.data
    options = [part for option, name in PERIODS.items() for part in (option, data.common[name])]
    history = data["ChangeDates"], data["RateChanges"], data["ExperienceYears"]
    mid_term = ["mid_term", data["MidTerm"]] if data.has("MidTerm") else []
    shares = data.call("XA_ONLEVEL", *history, *options, *mid_term, "output", "shares") if all(history) else []
    return data.room_for(len(shares), data.room("ChangeDates") + 1)


def _onlevel(book: Book, filing: Filing) -> None:
    exhibit, width = filing.add("On-level", "Premium at current rate level"), filing.width()
    average = filing.either(_HISTORY, "INDEX(AverageLevels,{n})", "1")
    averaging, last = "No rate change is given, so the premium is taken to be at current rates.", ""
    if history := filing.get(_HISTORY):
        averaging = f"The rate levels of {history}, weighted by their shares of the year's premium."
        last = f"The last of {history.cite('level')}."
    current = filing.either(_HISTORY, "INDEX(RateLevels,COUNT(RateLevels))", "1")
    columns = [
        replace(by_row("earned", "Earned premium", "EarnedPremium", width=width), name="YearPremium"),
        Column("level", "Average rate level", PRECISE, formula=average, note=averaging, width=10),
        Column("current", "Current rate level", PRECISE, formula=current, note=last, width=10),
        worked("onlevel", "On-level factor", "{current}/{level}", PRECISE, name="OnlevelFactors", width=10),
        worked("premium", "Premium at current rates", "{earned}*{onlevel}", AMOUNT, name="OnlevelPremium", width=width),
    ]
    exhibit.by_year([*columns, *_exposure(book)])


def has_exposure(book: Book) -> bool:
    return book.is_blank or book.data.has("EarnedExposure")


def _exposure(book: Book) -> list[Column]:
    if not has_exposure(book):
        return []
    book.check(
        "Every year has an exposure, or none has", "OR(COUNT(YearExposure)=0,COUNT(YearExposure)=COUNT(YearPremium))"
    )
    average = worked("average", "Average earned premium", "{premium}/{exposure}", MONEY, name="AverageEarned")
    return [
        Column("exposure", "Earned exposure", AMOUNT, formula=typed_or("EarnedExposure", '""'), name="YearExposure"),
        replace(average, formula='IF({exposure}="","",{premium}/{exposure})'),
    ]
