"""The medical costs template: benefit durations, medical price and utilization indexes, and an event study."""

from dataclasses import replace

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, DATE, FACTOR, GENERAL, LABEL, MONEY, PERCENT, TEXT, Style
from xl_actuary.templates.fixed_kit import About, Book, Call, Chart, Column, LaidTable, Series
from xl_actuary.templates.medical_costs import durations
from xl_actuary.templates.medical_costs.inputs import BILLS, MONTHS, lay_inputs, lay_listings

ABOUT = About(
    title="Medical costs and benefit durations",
    purpose="Two studies of workers' compensation listings. One measures how much longer wage-loss benefits last on "
    "claims with a flag, such as a comorbidity. The other splits medical cost per claim into price and utilization, "
    "and measures what a fee schedule changed.",
    steps=(
        "For durations, paste Claims, Payments and Diagnoses. For the indexes, paste Bills and any Benchmark. Set the "
        "dates on Inputs.",
        "On Duration effect and Event study, overrule any result and give the reason.",
        "Print those two sheets, Indexes and Charts, once Checks shows no failure.",
    ),
    method="F. Schmid, C. Laws and M. Montero, Indemnity Benefit Duration and Obesity; F. Schmid and N. Lord, The "
    "Impact of Physician Fee Schedule Introductions in Workers Compensation: An Event Study. Both are in the CAS "
    "E-Forum (2013).",
    sample="Simulated, as neither paper's data are public. In the simulation flagged claims last 2.5 times as long, "
    "and the fee schedule cuts prices by 8% and the units of therapy by 3%. The results differ by sampling error.",
)

CLEAN = Call.of("XA_BILL_CLEAN", "BillDates", "BillServices", "BillUnits", "BillPaid", claim="BillClaims")
INDEX = Call.of(
    "XA_PRICE_INDEX",
    *("BillDates", "BillServices", "UnitsInUse", "PaidInUse"),
    claim="BillClaims",
    max_fee="BillFees",
    formula="IndexFormula",
    first_post="FirstPost",
    lag="Lag",
)
STUDY = Call.of("XA_EVENT_STUDY", "IndexTable", "FirstPost", lag="Lag", method="Forecast")
STATUSES = 12
MONTH = DATE | {"num_format": "yyyy-mm", "align": "left"}


def build() -> Book:
    book = Book(ABOUT, caption="Simulated claims and bills")
    lay_inputs(book)
    charts = durations.lay_effect(book)
    indexes = _indexes(book)
    charts += [_index_chart(book, indexes), _event_study(book, indexes)]
    _reconciliation(book)
    sheet = book.sheet("Charts", "Charts")
    for chart in charts:
        sheet.chart(chart)
    lay_listings(book)
    durations.lay_workings(book)
    _bills_in_use(book)
    return book


def _indexes(book: Book) -> LaidTable:
    def shown(name: str, header: str, style: Style, note: str = "", *spilled: str) -> Column:
        spill = INDEX.pick(column=[name, *spilled]) if spilled else None
        return Column(name, header, style, spill=spill, note=note, width=11)

    columns = [
        replace(shown("period", "Month", MONTH, "", "paid", "active", "price", "utilization"), name="IndexMonths"),
        shown("paid", "Paid", AMOUNT),
        shown("active", "Active claims", AMOUNT),
        replace(shown("price", "Price", FACTOR, "Chained, over the services in both of two months."), name="Prices"),
        shown("utilization", "Utilization", FACTOR, "The quantity index ÷ {active}, rebased to 1."),
        Column("severity", "Severity", FACTOR, formula="{price}*{utilization}", note="= {price} × {utilization}"),
        shown("departure", "Departure", CHANGE, "Paid ÷ what the fee schedule allows − 1.", "coverage"),
        shown("coverage", "Coverage", PERCENT, "The share of {paid} that has a maximum fee."),
        Column(
            "benchmark",
            "Benchmark",
            MONEY,
            formula='IFERROR(INDEX(BenchmarkValues,MATCH({period},BenchmarkMonths,0)),"")',
            name="BenchmarkInUse",
        ),
    ]
    return book.sheet("Indexes", "Medical price, utilization and severity").table(columns, MONTHS, name="IndexTable")


def _index_chart(book: Book, indexes: LaidTable) -> Chart:
    names = ("price", "utilization", "severity")
    month, *lines = book.chart_data(indexes, "period", *names)
    series = [Series(name.title(), month, line) for name, line in zip(names, lines, strict=True)]
    return Chart("Medical indexes", "Month", "Index", series, x_format="yyyy-mm", y_format="0.00")


def _event_study(book: Book, indexes: LaidTable) -> Chart:
    sheet = book.sheet("Event study", "The effect of the reform")
    sheet.heading("Step")
    shown = ["series", "counterfactual", "outcome"]
    columns = [
        Column("series", "Series", TEXT, spill=STUDY.pick(column=shown)),
        Column("without", "Without the reform", FACTOR, note="Forecast from the months before it."),
        Column("outcome", "With it", FACTOR, note="Fitted to the later months. Price is severity ÷ utilization."),
        Column("effect", "Effect", CHANGE, formula="{outcome}/{without}-1", note="= {outcome} ÷ {without} − 1"),
        Column(
            "noise", "Monthly noise", PERCENT, spill=STUDY.pick(column="noise"), note="A smaller effect means little."
        ),
    ]
    effects = sheet.table(columns, 3)
    sheet.heading("Selections")
    sheet.selections(
        *((f"{x}Effect", f"{x} effect", effects.at("effect", f'"{x}"'), CHANGE) for x in ("Price", "Utilization"))
    )
    sheet.figure("SeverityEffect", "Severity effect", "(1+PriceEffect)*(1+UtilizationEffect)-1", CHANGE)
    for name in ("Price", "Utilization", "Severity"):
        book.headline(f"{name} effect of the reform", f"{name}Effect", CHANGE)
    sheet.heading("Annual price inflation", "Empty without a benchmark.")
    trends = Call.of("XA_TREND_DID", "Prices", "BenchmarkInUse", "FirstPost", periods="IndexMonths", lag="Lag")
    columns = [
        Column("series", "Series", TEXT, spill=trends.pick(headers=False).otherwise('""')),
        *(Column(name, name.title(), CHANGE) for name in ("before", "after")),
        Column("change", "Change", CHANGE, name="TrendChanges"),
    ]
    sheet.table(columns, 3, numbered=False)
    book.check("Any benchmark covers every month", "OR(COUNT(BenchmarkValues)=0,COUNT(TrendChanges)=3)")
    book.notes("the event study", STUDY)
    return _step_chart(book, indexes, effects)


def _step_chart(book: Book, indexes: LaidTable, effects: LaidTable) -> Chart:
    read_in = "=INDEX(IndexMonths,MATCH(FirstPost,IndexMonths,1)+Lag-1)"
    points = [
        Column(key, header, FACTOR, cells=["=" + effects.at(key, '"Severity"')])
        for key, header in [("without", "Without the reform"), ("outcome", "With it")]
    ]
    month, without, outcome = book.chart_columns("Step", 1, [Column("month", "Month", MONTH, cells=[read_in]), *points])
    months, severity = book.chart_data(indexes, "period", "severity")
    series = [
        Series("Severity", months, severity),
        Series("Forecast without the reform", month, without, "points"),
        Series("Fitted with it", month, outcome, "points"),
    ]
    return Chart("The step in severity", "Month", "Index", series, x_format="yyyy-mm", y_format="0.00")


def _reconciliation(book: Book) -> None:
    sheet = book.sheet("Bill data", "What became of each bill line")
    sheet.heading("Cleaning", "It reaches the indexes only if Inputs says so.")
    columns = [
        Column("action", "Action", TEXT, spill=CLEAN.pick(output="reconciliation", headers=False), width=24),
        *(Column(name, name.title(), AMOUNT) for name in ("rows", "paid", "change", "cleaned")),
    ]
    cleaning = sheet.table(columns, STATUSES, total=True, numbered=False)
    sheet.heading("Indexes")
    columns = [
        Column("status", "Status", TEXT, spill=INDEX.pick(output="reconciliation", headers=False)),
        *(Column(name, name.title(), AMOUNT) for name in ("rows", "paid")),
    ]
    indexed = sheet.table(columns, STATUSES, total=True, numbered=False)
    expected = f'IF(CleanBills="yes",{cleaning.total("cleaned")},SUM(BillPaid))'
    book.reconcile("The bills add to their listing", cleaning.total("paid"), "SUM(BillPaid)")
    book.reconcile("The indexes account for all that was paid", indexed.total("paid"), expected)
    book.notes("cleaning", CLEAN)
    book.notes("the indexes", INDEX)


def _bills_in_use(book: Book) -> None:
    def in_use(column: str, listed: str) -> Call:
        return Call.of("IF", 'CleanBills="yes"', CLEAN.pick(column=column), Call.of("XA_TRIM", listed))

    columns = [
        Column("row", "Line", LABEL, spill=CLEAN.pick(column=["row", "action"])),
        Column("action", "Action of the cleaning", TEXT, width=24),
        Column("units", "Units in use", GENERAL, spill=in_use("units", "BillUnits"), name="UnitsInUse"),
        Column("paid", "Paid in use", MONEY, spill=in_use("paid", "BillPaid"), name="PaidInUse"),
    ]
    book.sheet("Bills in use", "The bill lines as the indexes take them").table(columns, BILLS, numbered=False)
