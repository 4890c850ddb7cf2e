"""The loss development template: factors, selections, reserves and their standard errors."""

from xl_actuary.templates.kit import (
    About,
    Book,
    Call,
    Chart,
    Column,
    LaidTable,
    Series,
    at_least,
    one_of,
    sample,
    whole,
)
from xl_actuary.templates.kit.styles import AMOUNT, FACTOR, GENERAL, LABEL, PERCENT, REMARK, WHOLE

SIZE = 40

ABOUT = About(
    title="Loss development",
    purpose="Develops a triangle of losses to ultimate, and measures the uncertainty of the reserve.",
    steps=(
        "On Inputs, clear the sample and paste a cumulative triangle with its origins and ages.",
        "On Factors, overrule any factor and give the reason. Set the tail on Inputs.",
        "Print Reserves and Mack, once Checks shows no failure.",
    ),
    method="The chain ladder. Standard errors follow T. Mack, Distribution-free Calculation of the Standard Error of "
    "Chain Ladder Reserve Estimates, ASTIN Bulletin 23 (1993), and his extension to tails in volume 29 (1999).",
    sample="G. Taylor and F. Ashe (1983), as printed in Mack (1993), table 1.",
)

AVERAGING = {"average": "Average", "latest": "Latest", "drop_high": "DropHigh", "drop_low": "DropLow"}
LDF = Call.of("XA_LDF", "Triangle")
MACK = Call.of("XA_MACK", "Triangle", tail="Tail", sigma_rule="SigmaRule", **AVERAGING)
CHAIN_LADDER = Call.of("XA_CHAINLADDER", "Triangle", factors="SelectedFactors", tail="Tail")


def build() -> Book:
    book = Book(ABOUT, caption="Taylor and Ashe, paid losses")
    _inputs(book)
    book.sheet("Link ratios", "Link ratios").matrix(LDF.pick(output="ratios"), (SIZE, SIZE - 1), FACTOR)
    factors = _factors(book)
    reserves = _reserves(book)
    mack = _mack(book)
    _charts(book, factors, mack)
    book.reconcile(
        "The exhibit's reserve agrees with XA_CHAINLADDER",
        reserves.total("reserve"),
        CHAIN_LADDER.pick(row="Total", column="reserve"),
    )
    book.check("Mack's standard error could be calculated", "ISNUMBER(TotalStdError)")
    book.notes("factors and standard errors", MACK)
    return book


def _inputs(book: Book) -> None:
    sheet = book.inputs
    sheet.heading("Averaging")
    sheet.field("Average", "Average", "volume", GENERAL, one_of("volume", "simple", "regression"))
    sheet.field("Latest", "Latest ratios to use", None, WHOLE, whole(1, SIZE), "Blank uses them all.")
    sheet.field("DropHigh", "Highest ratios to drop", 0, WHOLE, whole(0, SIZE))
    sheet.field("DropLow", "Lowest ratios to drop", 0, WHOLE, whole(0, SIZE))
    sheet.field("Tail", "Tail factor", 1, FACTOR, at_least(0, strictly=True), "From the last age to ultimate.")
    sheet.field("SigmaRule", "Rule for the last sigma", "mack", GENERAL, one_of("mack", "log_linear"))
    sheet.heading("Cumulative triangle", f"Origins down the side, ages in months on top; up to {SIZE} of each.")
    sheet.grid("Triangle", sample("taylor_ashe"), (SIZE, SIZE), AMOUNT)


def _factors(book: Book) -> LaidTable:
    table = LDF.pick(output="table")
    factor = table.pick(column="factor")
    columns = [
        Column("step", "Months", LABEL, spill=table.pick(column="step"), width=9),
        Column("age", "From age", WHOLE, spill=table.pick(column="age"), width=7),
        Column("volume", "Volume, all", FACTOR, spill=factor, width=9),
        Column("simple", "Simple, all", FACTOR, spill=factor.pick(average="simple"), width=9),
        Column("recent", "Volume, latest 5", FACTOR, spill=factor.pick(latest=5), width=9),
        Column(
            "indicated",
            "Indicated",
            FACTOR,
            spill=factor.using(**AVERAGING),
            note="The average chosen on Inputs.",
            width=9,
        ),
        Column(
            "override", "Overrule", FACTOR, entry=(), rule=at_least(0, strictly=True), name="FactorOverrides", width=9
        ),
        Column(
            "selected",
            "Selected",
            FACTOR,
            formula='IF({override}="",{indicated},{override})',
            note="{override} where given, otherwise {indicated}.",
            name="SelectedFactors",
            width=9,
        ),
        Column("reason", "Reason", REMARK, entry=(), width=36),
    ]
    return book.sheet("Factors", "Age-to-age factors").table(columns, SIZE)


def _reserves(book: Book) -> LaidTable:
    columns = [
        Column("origin", "Origin", LABEL, spill=CHAIN_LADDER.pick(column="origin")),
        Column("latest", "Latest", AMOUNT, spill=CHAIN_LADDER.pick(column="latest"), width=16),
        Column(
            "cdf",
            "Factor to ultimate",
            FACTOR,
            spill=CHAIN_LADDER.pick(column="cdf"),
            note="The product of the selected factors and the tail.",
        ),
        Column(
            "ultimate", "Ultimate", AMOUNT, formula="{latest}*{cdf}", total="sum", note="= {latest} × {cdf}", width=16
        ),
        Column(
            "reserve",
            "Reserve",
            AMOUNT,
            formula="{ultimate}-{latest}",
            total="sum",
            note="= {ultimate} − {latest}",
            width=16,
        ),
    ]
    sheet = book.sheet("Reserves", "Chain ladder reserves")
    table = sheet.table(columns, SIZE, total=True)
    book.headline("Chain ladder reserve", "TotalReserve", AMOUNT, table.total("reserve"))
    return table


def _mack(book: Book) -> LaidTable:
    columns = [
        Column("origin", "Origin", LABEL, spill=MACK.pick(column="origin")),
        Column(
            "reserve",
            "Reserve",
            AMOUNT,
            spill=MACK.pick(column="reserve"),
            note="From the indicated factors, without overrules.",
            width=16,
        ),
        Column("process", "Process error", AMOUNT, spill=MACK.pick(column="process_error"), width=16),
        Column("parameter", "Parameter error", AMOUNT, spill=MACK.pick(column="parameter_error"), width=16),
        Column(
            "error",
            "Standard error",
            AMOUNT,
            spill=MACK.pick(column="std_error"),
            note="The root of the sum of the squares of {process} and {parameter}.",
            width=16,
        ),
        Column("cv", "Coefficient of variation", PERCENT, spill=MACK.pick(column="cv"), note="= {error} ÷ {reserve}"),
    ]
    sheet = book.sheet("Mack", "Standard error of the reserve")
    table = sheet.table(columns, SIZE, total=True)
    book.headline("Mack standard error", "TotalStdError", AMOUNT, table.total("error"))
    return table


def _charts(book: Book, factors: LaidTable, mack: LaidTable) -> None:
    sheet = book.sheet("Charts", "Charts")
    age, volume, selected = book.chart_data(factors, "age", "volume", "selected")
    series = [Series("Volume-weighted", age, volume, "points"), Series("Selected", age, selected)]
    sheet.chart(Chart("Age-to-age factors", "Age in months", "Factor", series, y_format="0.00"))
    origin, reserve, error = book.chart_data(mack, "origin", "reserve", "error")
    series = [Series("Reserve", origin, reserve, "points", errors=(error, error))]
    sheet.chart(Chart("Reserves, plus and minus one standard error", "Origin", "Reserve", series))
