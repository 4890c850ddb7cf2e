"""The triangles as given, the diagnostic triangles made from them, and the checks on the data."""

from collections.abc import Callable

from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, FOOTNOTE, GENERAL, MONEY, PERCENT, PERIOD, Style
from xl_actuary.templates._reserving.pattern import UNSUITED
from xl_actuary.templates.kit import Book, Call, Column, Formula, LaidTable, Sheet, check_cumulative
from xl_actuary.templates.reserve_review.columns import given, origin_workings
from xl_actuary.templates.reserve_review.inputs import DATING

# Control totals are often rounded.
_WITHIN = 0.0005
# Multiples of paid that incurred may reach, before and after the oldest origin is mature. At ten years of age no
# Schedule P triangle of 1998 to 2007 with over 100 paid reaches 2.
_MATURE_AGE = 60
_DOUBTFUL_MULTIPLES, _IMPOSSIBLE_MULTIPLES = (10, 2), (50, 5)


def latest(book: Book) -> LaidTable:
    """Each origin's true age, latest amounts and premium."""
    paid, incurred = (_cleaned(name).pick(output="latest") for name in ("Paid", "Incurred"))
    columns = [
        Column("age", "Age", GENERAL, spill=paid.using(**DATING).pick(column="age"), name="TrueAges"),
        Column("paid", "Paid", AMOUNT, spill=paid.pick(column="latest"), name="LatestPaid"),
        Column("incurred", "Incurred", AMOUNT, spill=incurred.pick(column="latest"), name="LatestIncurred"),
        Column("premium", "Premium", AMOUNT, formula=given("Premiums")),
    ]
    table = origin_workings(book, "The latest diagonal", columns)
    apart = "IFERROR(SMALL(TrueAges,2)-MIN(TrueAges),0)"
    book.workings("Origins").figure("OriginMonths", "Months in an origin", f"IF({apart}>0,{apart},12)", GENERAL)
    _check(book)
    return table


def _check(book: Book) -> None:
    reason = _cleaned("Paid").using(**DATING).pick(output="notes", headers=False, errors="text")
    book.check("The valuation date fits the latest diagonal", "COUNT(TrueAges)>0", f'_xlfn.TEXTJOIN(" ",TRUE,{reason})')
    book.check(
        "The triangles are those of the valuation date",
        'OR(TriangleValuation="",Valuation="",TriangleValuation=Valuation)',
        '"they are at "&TEXT(TriangleValuation,"yyyy-mm-dd")&". Give new ones, or correct TriangleValuation"',
    )
    check_like(book, "Incurred")
    book.check(
        "Incurred includes the payments",
        "SUM(LatestIncurred)>=0.99*SUM(LatestPaid)",
        '"it is less than Paid. Check that they are not swapped, and that it is not the case reserves alone"',
    )
    for name in ("Paid", "Incurred"):
        check_cumulative(book, name)
        total, control = f"SUM(Latest{name})", f"{name}Control"
        book.reconcile(
            f"{name} agrees with any control total", total, f'IF({control}="",{total},{control})', AMOUNT, _WITHIN
        )


def _check_one_business(book: Book, sheet: Sheet) -> None:
    """Paid and incurred meet as an origin matures, unless they are of different lines or units."""

    def limit(multiples: tuple[int, int]) -> str:
        return f"IF(MAX(TrueAges)<{_MATURE_AGE},{multiples[0]},{multiples[1]})"

    workings, row = book.workings("Incurred over paid"), "MATCH(MAX(TrueAges),TrueAges,0)"
    oldest = workings.figure(
        "", "Oldest origin", f"IFERROR(INDEX(LatestIncurred,{row})/INDEX(LatestPaid,{row}),0)", FACTOR
    )
    overall = workings.figure("", "All origins", "IFERROR(SUM(LatestIncurred)/SUM(LatestPaid),0)", FACTOR)
    multiple = f'"the oldest origin\'s incurred is "&TEXT({oldest},"#,##0.0")&" times its paid"'
    is_impossible = f"MIN({oldest},{overall})>{limit(_IMPOSSIBLE_MULTIPLES)}"
    book.check("Paid and Incurred are of one line, in one unit", f"NOT(IFERROR({is_impossible},FALSE))", multiple)
    sheet.warn("Paid and Incurred are far apart", f"{oldest}>{limit(_DOUBTFUL_MULTIPLES)}", multiple)


def check_like(book: Book, name: str) -> None:
    ages = Call.of("XA_RATIO_METHOD", name, "Paid").pick(output="pattern", column="age")
    book.check(f"{name} has the origins, ages and cells of Paid", f"IFERROR(COUNT({ages}),0)>0")


def lay_out(book: Book) -> None:
    sheet = _exhibit(book, "Triangles", "Cumulative losses")
    paid = _show(book, sheet, "Paid losses", _cleaned("Paid"))
    incurred = _show(book, sheet, "Incurred losses: paid plus case reserves", _cleaned("Incurred"))
    ages = '"On the latest diagonal the origins are from "&MIN(TrueAges)&" to "&MAX(TrueAges)&" months old."'
    sheet.paragraph(Formula(ages), FOOTNOTE)
    sheet.assumptions("Valuation")
    _check_one_business(book, sheet)

    sheet = _exhibit(book, "Diagnostics", "Diagnostic triangles")
    case = _derived(book, "Case reserves", paid, lambda *cell: f"{incurred.part(*cell)}-{paid.part(*cell)}")
    _show(book, sheet, "Case reserves", case)
    _show(book, sheet, "Paid over incurred", _quotient("Paid", "Incurred"), PERCENT)
    book.optional(lambda: _over_premium(book, sheet, paid, incurred), "Premiums")
    book.optional(lambda: _of_counts(book), "ReportedCounts", "ClosedCounts")


def _over_premium(book: Book, sheet: Sheet, paid: Area, incurred: Area) -> None:
    def share_of(losses: Area) -> Callable[[int, int], str]:
        def formula(down: int, across: int) -> str:
            premium = f"INDEX(Premiums,MATCH({losses.part(down)},PremiumOrigins,0))"
            return f"{losses.part(down, across)}/{premium}"

        return formula

    for name, losses in [("Paid", paid), ("Incurred", incurred)]:
        heading = f"{name} over premium"
        _show(book, sheet, heading, _derived(book, heading, losses, share_of(losses)), PERCENT)


def _of_counts(book: Book) -> None:
    workings, size = book.workings("Claims reported and closed"), _size(book)
    reported, closed = (workings.matrix(_cleaned(name), size, AMOUNT) for name in ("ReportedCounts", "ClosedCounts"))
    _derived(book, "Claims open", closed, lambda *cell: f"{reported.part(*cell)}-{closed.part(*cell)}", "OpenCounts")
    sheet = _exhibit(book, "Claims", "Diagnostic triangles of claim counts")
    _show(book, sheet, "Closed over reported", _quotient("ClosedCounts", "ReportedCounts"), PERCENT)
    _show(book, sheet, "Paid per closed claim", _quotient("Paid", "ClosedCounts"), MONEY)
    averages = Call.of("XA_BERQUIST_CASE", "Paid", "Incurred", "OpenCounts", "SeverityTrend").pick(output="averages")
    _show(book, sheet, "Case reserve per open claim", averages.otherwise(UNSUITED), MONEY)


def _cleaned(name: str) -> Call:
    return Call.of("XA_TRIANGLE_CONVERT", name)


def _quotient(top: str, bottom: str) -> Call:
    return Call.of("XA_RATIO_METHOD", top, bottom).pick(output="ratios").otherwise(UNSUITED)


def _size(book: Book) -> tuple[int, int]:
    return book.data.room("Paid"), book.data.room_across("Paid")


def _exhibit(book: Book, name: str, title: str) -> Sheet:
    sheet = book.exhibit(name, title)
    sheet.canvas.widen(1, book.data.label_width("Paid"))
    return sheet


def _show(book: Book, sheet: Sheet, heading: str, source: Call | Area, style: Style = AMOUNT) -> Area:
    sheet.heading(heading)
    return sheet.matrix(source, _size(book), style, width=_width(book), like="Paid")


def _width(book: Book) -> float:
    """The triangles of a sheet share its columns, so they have one width and are cut into the same panels."""
    return book.data.amount_width("Incurred") + 1


def _derived(book: Book, heading: str, like: Area, formula: Callable[[int, int], str], name: str = "") -> Area:
    """A triangle with the labels and cells of `like`. `formula` takes a cell's row and column in it."""

    def cell(down: int, across: int) -> Formula:
        own = like.part(down, across)
        return Formula(f'IF({own}="","",{f"IFERROR({formula(down, across)},{UNSUITED})" if down and across else own})')

    def column(across: int, style: Style) -> Column:
        return Column(f"c{across}", "", style, cells=[cell(down, across) for down in range(like.height)])

    columns = [column(across, GENERAL if across else PERIOD) for across in range(like.width)]
    sheet = book.workings(heading)
    body = sheet.table(columns, like.height, numbered=False).body
    sheet.canvas.name_area(name, body)
    return body
