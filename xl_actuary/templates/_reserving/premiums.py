"""What the premiums say of the triangle and of the selection: an origin left out, or a loss ratio out of line."""

from dataclasses import dataclass

from xl_actuary.spreadsheet.styles import AMOUNT, GENERAL, PERCENT, PERIOD, WHOLE
from xl_actuary.templates._reserving.pattern import Pattern
from xl_actuary.templates.kit import Book, Call, Column, LaidTable, Sheet

# Multiples of the median loss ratio.
_UNUSUAL, _ABSURD = 2, 8
# A line with few claims can have a median near 0, so a ratio must also be high in itself.
_HIGH_LOSS_RATIO = 2
# A catastrophe is a fact. An ultimate is absurd only if it is also this multiple of the losses to date.
_MOSTLY_ESTIMATED = 2


@dataclass(frozen=True)
class Selection:
    """Formulas for an origin's losses to date and selected ultimate, in a row of any table by origin."""

    latest: str
    ultimate: str


def check(book: Book, sheet: Sheet, pattern: Pattern, selection: Selection) -> LaidTable:
    """Warnings go on `sheet`. Gives a table of each origin's age and premium."""
    table = _by_origin(book, pattern, selection)
    book.check(
        f"No selected or expected loss ratio is over {_ABSURD} times the median",
        f"SUM({table['absurd']})=0",
        f'"origin "&{table.first_where("absurd", "1")}&". Check the units of its overrule, premium and loss ratio"',
    )
    sheet.warn(
        "A loss ratio is over twice the median, or under half",
        f"SUM({table['unusual']})>0",
        f'"origin "&{table.first_where("unusual", "1")}',
    )
    _check_origins(book, sheet, table)
    return table


def _by_origin(book: Book, pattern: Pattern, selection: Selection) -> LaidTable:
    def given(name: str) -> str:
        return f"IFERROR(N(INDEX({name},MATCH({{origin}},PremiumOrigins,0))),0)"

    latest = Call.of("XA_TRIANGLE_CONVERT", pattern.triangle, **pattern.dating).pick(output="latest")
    estimated = f"IF({selection.ultimate}>{_MOSTLY_ESTIMATED}*{selection.latest},{{ratio}},0)"
    is_unusual = f"OR({{multiple}}>{_UNUSUAL},{{multiple}}<1/{_UNUSUAL})"
    is_absurd = f"MAX({estimated},{{expected}})>MAX({_HIGH_LOSS_RATIO},{_ABSURD}*MEDIAN({{ratio.all}}))"
    columns = [
        Column("origin", "Origin", PERIOD, spill=latest.pick(column="origin")),
        Column("age", "Age", GENERAL, spill=latest.pick(column="age")),
        Column("premium", "Premium", AMOUNT, formula=given("Premiums")),
        Column("expected", "Expected, if given", PERCENT, formula=given("LossRatios")),
        Column("ratio", "Loss ratio", PERCENT, formula=f'IFERROR({selection.ultimate}/{{premium}},"")'),
        Column("multiple", "Multiple of the usual", PERCENT, formula='IFERROR({ratio}/MEDIAN({ratio.all}),"")'),
        Column("unusual", "Unusual", WHOLE, formula=f"IF(ISNUMBER({{multiple}}),IF({is_unusual},1,0),0)"),
        Column("absurd", "Absurd", WHOLE, formula=f"IFERROR(IF({is_absurd},1,0),0)"),
    ]
    return book.workings("Tests of the loss ratios").table(columns, book.data.room(pattern.triangle), numbered=False)


def _check_origins(book: Book, sheet: Sheet, by_origin: LaidTable) -> None:
    workings, ages = book.workings("The newest origin"), by_origin["age"]
    newest = workings.figure("", "Origin", f"INDEX({by_origin.labels},MATCH(MIN({ages}),{ages},0))", PERIOD)
    # It is older than the gap between origins.
    is_over = f"IFERROR(MIN({ages})>SMALL({ages},2)-MIN({ages}),FALSE)"
    has_successor = workings.figure("", "The next has begun", is_over, GENERAL)
    typed = "INDEX(PremiumOrigins,{n})"
    is_left_out = f"AND(N(INDEX(Premiums,{{n}}))>0,ISNA(MATCH({{origin}},{by_origin.labels},0)))"
    is_due = f"AND({{left_out}}=1,{{origin}}>{newest},{has_successor})"
    columns = [
        Column("origin", "Origin", PERIOD, formula=f'IF({typed}="","",{typed})'),
        Column("left_out", "Not in the triangle", WHOLE, formula=f"IF({is_left_out},1,0)"),
        Column("due", "Newer, and begun", WHOLE, formula=f"IF({is_due},1,0)"),
    ]
    table = book.workings("Origins on Premiums").table(columns, book.data.room("PremiumOrigins"), numbered=False)
    book.check(
        "The triangle has every new origin that has begun and has a premium",
        f"SUM({table['due']})=0",
        f'"origin "&{table.first_where("due", "1")}&" gets no reserve. If it has no losses yet, give it 0"',
    )
    sheet.warn(
        "An origin has a premium but is not in the triangle, so it is left out",
        f"SUM({table['left_out']})>0",
        f'"origin "&{table.first_where("left_out", "1")}',
    )
