"""Each basis's link ratios, averages and selected factors: a sheet to select on, and a page to print."""

from collections.abc import Callable
from functools import partial

from xl_actuary.spreadsheet.styles import FACTOR, FOOTNOTE, GENERAL, REMARK, TEXT
from xl_actuary.templates._reserving import factors
from xl_actuary.templates._reserving.pattern import UNSUITED, Pattern
from xl_actuary.templates.kit import Book, Call, Column, Formula, LaidTable, Sheet
from xl_actuary.templates.reserve_review.columns import number_or
from xl_actuary.templates.reserve_review.inputs import DATING, INCURRED, PAID, TO_INCURRED

_LABEL_WIDTH = 15
_AVERAGES = {"volume": "Volume", "simple": "Simple", "recent": "Volume, latest 5", "indicated": "Indicated"}
_OLDEST = "MATCH(MAX(TrueAges),TrueAges,0)"
_MEETING_INCURRED = f"IFERROR(INDEX(LatestIncurred,{_OLDEST})*IncurredTail/INDEX(LatestPaid,{_OLDEST}),1)"


def lay_out(book: Book) -> None:
    def by_age(pattern: Pattern, column: str) -> Call:
        return Call.of("XA_CHAINLADDER", pattern.triangle, **pattern.selected).pick(output="pattern", column=column)

    columns = [
        Column("age", "Age", GENERAL, spill=by_age(PAID, "age"), name="PatternAges"),
        Column("paid", "Paid", FACTOR, spill=by_age(PAID, "cdf"), name="PaidCdfs"),
        Column("incurred", "Incurred", FACTOR, spill=by_age(INCURRED, "cdf")),
    ]
    workings = book.workings("Selected factors to ultimate")
    workings.table(columns, book.data.room_across("Paid"), numbered=False, name="ThisPattern")
    for pattern in (PAID, INCURRED):
        _basis(book, pattern)


def _basis(book: Book, pattern: Pattern) -> None:
    others = _comparisons(book, pattern)
    beside = [
        Column(label.lower(), label, FACTOR, formula=f"INDEX({cells},{{n}})", width=10)
        for label, cells in others.items()
    ]
    selections = book.worksheet(f"{pattern.prefix} selections", f"Selections for {pattern.prefix.lower()} losses")
    table = factors.factor_table(book, selections, pattern, beside)
    choices = {}
    if pattern is PAID:
        meeting = book.workings("Tails").figure("", "Paid to incurred", _MEETING_INCURRED, FACTOR)
        choices[TO_INCURRED] = f"IF({meeting}>0,{meeting},1)"
    factors.tail(book, selections, pattern, table, choices)

    sheet = book.exhibit(f"{pattern.prefix} factors", f"Development of {pattern.prefix.lower()} losses")
    sheet.canvas.widen(1, max(_LABEL_WIDTH, book.data.label_width("Paid")))
    sheet.heading("Link ratios")
    exclusions = factors.link_ratios(book, sheet, pattern, book.data.room_across("Paid"))
    sheet.heading("Averages and selections")
    _rows(book, sheet, pattern, table, others)
    sheet.paragraph("A ratio that is struck out is excluded from every average.", FOOTNOTE)
    sheet.assumptions("Average", "Latest", "DropHigh", "DropLow", pattern["TailCurve"])
    sheet.paragraph(Formula(f'TRIM({exclusions.text}&" "&{_overrules(book, pattern, table)})'), FOOTNOTE)


def _comparisons(book: Book, pattern: Pattern) -> dict[str, str]:
    """The cells of the prior and the benchmark factors, at this triangle's steps and then its tail."""

    def at_own_ages(label: str, cdfs: str, ages: str) -> str:
        call = Call.of("XA_CHAINLADDER", pattern.triangle, cdfs=cdfs, cdf_ages=ages, term_months="TermMonths", **DATING)
        call = call.pick(output="pattern", column="factor").otherwise(UNSUITED)
        columns = [
            Column("spilled", label, FACTOR, spill=call),
            Column("factor", "Or blank", FACTOR, formula="{spilled}"),
        ]
        table = book.workings(pattern.label(label)).table(columns, book.data.room_across("Paid"), numbered=False)
        return str(table["factor"])

    sources = {
        "Prior": (f"Prior{pattern.prefix}Cdfs", "PriorPatternAges"),
        "Benchmark": (pattern["Benchmark"], "BenchmarkAges"),
    }
    found = {label: book.optional(partial(at_own_ages, label, *names), names[0]) for label, names in sources.items()}
    return {label: cells for label, cells in found.items() if cells}


def _rows(book: Book, sheet: Sheet, pattern: Pattern, table: LaidTable, others: dict[str, str]) -> None:
    """The selections turned to run along the link ratios, with the tail after the last step."""

    def by_step(key: str, for_tail: str = '""') -> Callable[[int], str]:
        def formula(step: int) -> str:
            cell = table[key].part(step) if step < table.body.height else '""'
            return (
                f'IF({step}<{count},{number_or(str(cell)) if key != "step" else cell},IF({step}={count},{for_tail},""))'
            )

        return formula

    def listed(cells: str) -> Callable[[int], str]:
        return lambda step: f"INDEX({cells},{step + 1})"

    workings, steps = book.workings(pattern.label("Averages and selections")), book.data.room_across("Paid")
    count = workings.figure("", "Steps", table.count, GENERAL)
    rows = {
        "Months": by_step("step", '"Tail"'),
        **{label: by_step(key) for key, label in _AVERAGES.items()},
        **{label: listed(cells) for label, cells in others.items()},
        "Selected": by_step("selected", pattern["Tail"]),
        "To ultimate": by_step("cdf", pattern["Tail"]),
    }
    columns = [Column("label", "", TEXT, cells=list(rows))]
    columns += [
        Column(f"s{step}", "", FACTOR, cells=[Formula(row(step)) for row in rows.values()]) for step in range(steps)
    ]
    turned = workings.table(columns, len(rows), numbered=False).body
    sheet.matrix(turned, (len(rows) - 1, steps), FACTOR, width=factors.RATIO_WIDTH)


def _overrules(book: Book, pattern: Pattern, table: LaidTable) -> str:
    """A formula for the footnote that gives the reasons."""
    said = f'IF({{typed}}="","","Overruled: "&{table.same_row("step")}&" ("&{table.same_row("reason")}&").")'
    columns = [
        Column("age", "From age", GENERAL, formula=f'IF({table.same_row("age")}="","",{table.same_row("age")})'),
        Column("typed", "Overrule", FACTOR, formula=pattern.factors.entry(pattern["FactorOverrides"], key="{age}")),
        Column("said", "On the exhibit", REMARK, formula=said, width=40),
    ]
    cells = book.workings(pattern.label("Overrules")).table(columns, table.body.height, numbered=False)["said"]
    tail = f'IF({pattern["TailOverride"]}="","","Overruled: the tail ("&{pattern["TailReason"]}&").")'
    return f'_xlfn.TEXTJOIN(" ",TRUE,{cells},{tail})'
