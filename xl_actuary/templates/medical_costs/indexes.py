"""The second study of the medical costs template: indexes of price and utilization, and the effect of a reform."""

from dataclasses import replace

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, DATE, FACTOR, GENERAL, LABEL, MONEY, PERCENT, TEXT, Style
from xl_actuary.templates.kit import Book, Call, Chart, Column, Formula, LaidTable, Series, Sheet
from xl_actuary.templates.medical_costs import statuses
from xl_actuary.templates.medical_costs.inputs import EFFECTS

_CLEAN = Call.of("XA_BILL_CLEAN", "BillDates", "BillServices", "BillUnits", "BillPaid", claim="BillClaims")
_INDEX = Call.of(
    "XA_PRICE_INDEX",
    *("BillDates", "BillServices", "UnitsInUse", "PaidInUse"),
    claim="BillClaims",
    max_fee="BillFees",
    formula="IndexFormula",
)
_STUDY = Call.of("XA_EVENT_STUDY", "IndexTable", "FirstPost", lag="Lag", method="Forecast")

_MONTH = DATE | {"num_format": "yyyy-mm", "align": "left"}
_DAYS_A_MONTH, _USUAL_MONTHS = 30.4, 120
_CLEANING_ACTIONS, _INDEX_STATUSES = 11, 6
_SERIES = ("price", "utilization", "severity")
# Of all that was paid.
_MUCH_CLEANED = 0.1
# Of the month before.
_THIN_LAST_MONTH = 0.5
# No fee schedule moves prices by such a multiple from one month to the next.
_JUMP_OF_UNIT = 5
# Bills are seldom paid at above double, or below a quarter, of the fee.
_LOWEST_DEPARTURE, _HIGHEST_DEPARTURE = -0.75, 1


def lay_out(book: Book) -> None:
    indexes = _indexes(book)
    book.optional(lambda: _event_study(book, indexes), "FirstPost")
    _reconciliation(book)
    _bills_in_use(book)


def _month_room(book: Book) -> int:
    days = [day for day in book.data["BillDates"] if isinstance(day, float)]
    return book.data.room_for(round((max(days) - min(days)) / _DAYS_A_MONTH) + 1 if days else 0, _USUAL_MONTHS)


def _indexes(book: Book) -> LaidTable:
    def shown(name: str, header: str, style: Style, note: str = "", *spilled: str) -> Column:
        spill = _INDEX.pick(column=[name, *spilled]) if spilled else None
        return Column(name, header, style, spill=spill, note=note, width=10)

    in_month = 'BenchmarkMonths,">="&{period},BenchmarkMonths,"<"&EDATE({period},1)'
    benchmark = f'IF(COUNTIFS({in_month})=0,"",SUMIFS(BenchmarkValues,{in_month})/COUNTIFS({in_month}))'
    columns = [
        replace(shown("period", "Month", _MONTH, "", "paid", "active", "price", "utilization"), name="IndexMonths"),
        replace(shown("paid", "Paid", AMOUNT), width=14),
        shown("active", "Active claims", AMOUNT),
        replace(shown("price", "Price", FACTOR, "Chained, over the services in both of two months."), name="Prices"),
        shown("utilization", "Utilization", FACTOR, "The quantity index ÷ {active}, rebased to 1."),
        replace(shown("severity", "Severity", FACTOR, "= {price} × {utilization}"), formula="{price}*{utilization}"),
        shown("departure", "Departure", CHANGE, "Paid ÷ what the fee schedule allows − 1.", "coverage"),
        shown("coverage", "Coverage", PERCENT, "The share of {paid} that has a maximum fee."),
        replace(shown("benchmark", "Benchmark", MONEY), formula=benchmark, name="BenchmarkInUse"),
    ]
    sheet = book.exhibit("Indexes", "Medical price, utilization and severity")
    space = sheet.chart_space()
    sheet.take()
    table = sheet.table(columns, _month_room(book), name="IndexTable")
    sheet.assumptions("IndexFormula", "CleanBills")
    month, *lines = book.chart_data(table, "period", *_SERIES)
    series = [Series(name.title(), month, line) for name, line in zip(_SERIES, lines, strict=True)]
    sheet.chart(Chart("Medical indexes", "Month", "Index", series, "line", x_format="yyyy-mm", y_format="0.00"), space)
    _check_indexes(book, sheet, table)
    return table


def _check_indexes(book: Book, sheet: Sheet, indexes: LaidTable) -> None:
    link = "INDEX(Prices,{n})/INDEX(Prices,MAX(1,{n}-1))"
    columns = [
        Column("month", "Month", _MONTH, formula='IF(INDEX(IndexMonths,{n})="","",INDEX(IndexMonths,{n}))'),
        Column("jump", "Jump in price", FACTOR, formula=f"MAX({link},1/({link}))"),
    ]
    jumps = book.workings("Tests of the prices").table(columns, indexes.body.height, numbered=False)
    largest = f"MAX({jumps['jump']})"
    month = f'"prices jump in "&TEXT({jumps.first_where("jump", largest)},"yyyy-mm")'
    book.check("The bills are in one unit throughout", f"{largest}<{_JUMP_OF_UNIT}", month)
    last, before = (f"INDEX({indexes['paid']},COUNT(IndexMonths){back})" for back in ("", "-1"))
    sheet.warn("The last month looks incomplete", f"AND(COUNT(IndexMonths)>1,{last}<{_THIN_LAST_MONTH}*{before})")
    departure = f"AVERAGE({indexes['departure']})"
    sheet.warn(
        "The bills are far from their maximum fees, which should be for one unit",
        f"OR({departure}<{_LOWEST_DEPARTURE},{departure}>{_HIGHEST_DEPARTURE})",
    )


def _event_study(book: Book, indexes: LaidTable) -> None:
    book.check("The reform is within the months of the bills", "AND(FirstPost>MIN(BillDates),FirstPost<MAX(BillDates))")
    sheet = book.exhibit("Event study", "The effect of the reform")
    sheet.heading("Step")
    columns = [
        Column("series", "Series", TEXT, spill=_STUDY.pick(column=["series", "counterfactual", "outcome"])),
        Column("without", "Without the reform", FACTOR, note="Forecast from the months before it."),
        Column("outcome", "With it", FACTOR, note="Fitted to the later months. Price is severity ÷ utilization."),
        Column("effect", "Effect", CHANGE, formula="{outcome}/{without}-1", note="= {outcome} ÷ {without} − 1"),
        Column(
            "noise", "Monthly noise", PERCENT, spill=_STUDY.pick(column="noise"), note="A smaller effect means little."
        ),
    ]
    effects = sheet.table(columns, len(_SERIES))
    sheet.assumptions("FirstPost", "Lag", "Forecast")
    effect, noise = (effects.at(key, '"Severity"') for key in ("effect", "noise"))
    sheet.warn("The effect on severity is within its monthly noise", f"ABS({effect})<{noise}")
    sheet.heading("Selections")
    sheet.selections(*((overrule, effects.at("effect", f'"{name}"')) for name, overrule in EFFECTS.items()))
    sheet.take()
    sheet.figure("SeverityEffect", "Selected severity effect", "(1+PriceEffect)*(1+UtilizationEffect)-1", CHANGE)
    for name in ("Price", "Utilization", "Severity"):
        book.headline(f"{name} effect of the reform", f"{name}Effect", CHANGE)
    book.notes("the event study", _STUDY)
    book.optional(lambda: _inflation(book, sheet), "BenchmarkValues")
    sheet.chart(_step_chart(book, indexes, effects))


def _inflation(book: Book, sheet: Sheet) -> None:
    lacking = 'TEXT(INDEX(IndexMonths,MATCH("",BenchmarkInUse,0)),"yyyy-mm")'
    book.check("The benchmark covers every month", "COUNT(BenchmarkInUse)=COUNT(IndexMonths)", f'"it lacks "&{lacking}')
    sheet.heading("Annual price inflation")
    trends = Call.of("XA_TREND_DID", "Prices", "BenchmarkInUse", "FirstPost", periods="IndexMonths", lag="Lag")
    columns = [
        Column("series", "Series", TEXT, cells=["Price", "Benchmark", "Difference"]),
        Column("before", "Before", CHANGE, spill=trends.pick(column=["before", "after", "change"])),
        Column("after", "After", CHANGE),
        Column("change", "Change", CHANGE, name="TrendChanges"),
    ]
    sheet.table(columns, len(columns[0].cells), numbered=False)


def _step_chart(book: Book, indexes: LaidTable, effects: LaidTable) -> Chart:
    read_in = Formula("INDEX(IndexMonths,MATCH(FirstPost,IndexMonths,1)+Lag-1)")
    points = [
        Column(key, header, FACTOR, cells=[Formula(effects.at(key, '"Severity"'))])
        for key, header in [("without", "Without the reform"), ("outcome", "With it")]
    ]
    month, without, outcome = book.chart_columns(
        "Step", 1, [Column("month", "Month", _MONTH, cells=[read_in]), *points]
    )
    months, severity = book.chart_data(indexes, "period", "severity")
    series = [
        Series("Severity", months, severity),
        Series("Forecast without the reform", month, without, "points"),
        Series("Fitted with it", month, outcome, "points"),
    ]
    return Chart("The step in severity", "Month", "Index", series, x_format="yyyy-mm", y_format="0.00")


def _reconciliation(book: Book) -> None:
    sheet = book.exhibit("Bill data", "What became of each bill line")
    sheet.heading("Indexes")
    indexed = statuses.lay_out(book, sheet, _INDEX, ["status", "rows", "paid"], _INDEX_STATUSES)
    sheet.heading("Cleaning", "It reaches the indexes only if the bills are cleaned.")
    cleaning = statuses.lay_out(book, sheet, _CLEAN, ["action", "rows", "paid", "change", "cleaned"], _CLEANING_ACTIONS)
    expected = f'IF(CleanBills="yes",{cleaning.total("cleaned")},SUM(BillPaid))'
    book.reconcile("The bills add to their listing", cleaning.total("paid"), "SUM(BillPaid)")
    book.reconcile("The indexes account for all that was paid", indexed.total("paid"), expected)
    changed = f'AND(CleanBills="yes",ABS({cleaning.total("change")})>{_MUCH_CLEANED}*SUM(BillPaid))'
    sheet.warn("The cleaning changes over a tenth of what was paid", changed)
    book.notes("cleaning", _CLEAN)
    book.notes("the indexes", _INDEX)


def _bills_in_use(book: Book) -> None:
    def in_use(column: str, listed: str) -> Call:
        return Call.of("IF", 'CleanBills="yes"', _CLEAN.pick(column=column), Call.of("XA_TRIM", listed))

    columns = [
        Column("row", "Line", LABEL, spill=_CLEAN.pick(column=["row", "action"])),
        Column("action", "Action of the cleaning", TEXT, width=24),
        Column("units", "Units in use", GENERAL, spill=in_use("units", "BillUnits"), name="UnitsInUse"),
        Column("paid", "Paid in use", MONEY, spill=in_use("paid", "BillPaid"), name="PaidInUse"),
    ]
    sheet = book.worksheet("Bills in use", "The bill lines as the indexes take them")
    sheet.table(columns, book.data.room("BillPaid"), numbered=False)
