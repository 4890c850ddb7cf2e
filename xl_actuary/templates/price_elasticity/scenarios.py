"""The renewal book under each set of rates, and beside the efficient frontier."""

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, LABEL, MONEY, PERCENT, Style
from xl_actuary.templates.kit import Book, Call, Chart, Column, Formula, LaidTable, Series, Sheet
from xl_actuary.templates.kit.canvas import gated
from xl_actuary.templates.price_elasticity.inputs import OPTIMISED, SCENARIOS, renewed_at, segment_column, total_at

_POINTS = 15


def lay_out(book: Book) -> None:
    gates = {change: book.optional(lambda: book.gate, change) for change in SCENARIOS.values()}
    tried = {label: change for label, change in SCENARIOS.items() if gates[change]}
    sheet = book.exhibit("Scenarios", "The renewal book under each set of rates")
    sheet.leads = True
    totals = _totals(book, sheet, {"Current": "0", **tried, "Selected": "SelectedChange"}, gates)
    for label, change in tried.items():
        with book.needing(change):
            _by_segment(book, sheet, label, change)
    _frontier(book, totals)


def _totals(book: Book, sheet: Sheet, cases: dict[str, str], gates: dict[str, str | None]) -> LaidTable:
    def each(calls: dict[str, Call]) -> list[Formula]:
        return [Formula(gated(str(call), gates.get(change) or "")) for change, call in calls.items()]

    def figure(key: str, header: str, style: Style, note: str = "", width: float = 14) -> Column:
        cells = each({change: total_at(change, key) for change in cases.values()})
        return Column(key, header, style, cells=cells, note=note, width=width)

    overall = each({change: renewed_at(change).pick(row="Total", column="change") for change in cases.values()})
    columns = [
        Column("case", "Rates", LABEL, cells=list(cases)),
        Column("change", "Overall change", CHANGE, cells=overall, note="On all the policies offered renewal.", width=8),
        figure("volume", "Policies renewed", AMOUNT, width=10),
        Column(
            "kept",
            "Retention",
            PERCENT,
            formula='IF({volume}="","",{volume}/SUM(Renewals))',
            note="= {volume} ÷ renewal offers",
            width=9,
        ),
        figure("revenue", "Premium", AMOUNT),
        figure("loss_ratio", "Cost ratio", PERCENT, "Loss and fixed expense over {revenue}.", 8),
        figure("profit", "Profit", AMOUNT, "= {revenue} × [1 − variable expense − {loss_ratio}]"),
        Column(
            "gain",
            "Gain in profit",
            AMOUNT,
            formula='IF({profit}="","",{profit}-INDEX({profit.all},1))',
            note="Over the current rates.",
        ),
    ]
    table = sheet.table(columns, len(cases))
    sheet.assumptions("VariableExpense")
    book.headline("Selected rates: policies renewed", "SelectedVolume", AMOUNT, table.at("volume", '"Selected"'))
    book.headline("Selected rates: gain in profit", "ProfitGain", AMOUNT, table.at("gain", '"Selected"'))
    sheet.warn("The book loses money at the selected rates", table.at("profit", '"Selected"') + "<0")
    return table


def _by_segment(book: Book, sheet: Sheet, label: str, change: str) -> None:
    book.check(f"{change} has an entry for each segment", f"COUNT({change})=COUNTA(Segments)")
    shown = renewed_at(change).pick(column=["change", "volume", "demand", "revenue"])
    columns = [
        segment_column(book.data),
        Column("change", "Change", CHANGE, spill=shown, width=8),
        Column("volume", "Policies renewed", AMOUNT, width=10),
        Column("demand", "Retention", PERCENT, width=9),
        Column("revenue", "Premium", AMOUNT),
        Column("ratio", "Cost ratio", PERCENT, formula="INDEX(Cost,{n})/INDEX(Premium,{n})/(1+{change})", width=8),
        Column("profit", "Profit", AMOUNT, spill=renewed_at(change).pick(column="profit")),
    ]
    sheet.heading(f"{label}, by segment")
    sheet.table(columns, book.data.room("Segments"), numbered=False)


def _frontier(book: Book, totals: LaidTable) -> None:
    shown = ["point", "volume", "profit", "revenue", "loss_ratio", "shadow_price"]
    columns = [
        Column("point", "Point", LABEL, spill=OPTIMISED.pick(output="frontier", points=_POINTS, column=shown)),
        Column(
            "volume",
            "Policies renewed",
            AMOUNT,
            note="From the most profitable book to the largest within the changes allowed.",
        ),
        Column("profit", "Profit", AMOUNT, width=15),
        Column("revenue", "Premium", AMOUNT, width=15),
        Column("loss_ratio", "Cost ratio", PERCENT),
        Column("shadow_price", "Cost of one more policy", MONEY, note="The profit given up to renew one more."),
    ]
    sheet = book.exhibit("Frontier", "The most profit available at each volume")
    table = sheet.table(columns, _POINTS)
    sheet.assumptions("MinChange", "MaxChange")
    series = [Series("Frontier", table["volume"], table["profit"])]
    for row in range(totals.body.height):
        name, volume, profit = (totals[key].part(row) for key in ("case", "volume", "profit"))
        series.append(Series(name, volume, profit, "points"))
    sheet.chart(Chart("Efficient frontier", "Policies renewed", "Profit", series, x_format="#,##0"))
