"""The loss development template: a reserve review from link ratios to a range of reserves."""

from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, GENERAL, LABEL, PRECISE, REMARK, WHOLE
from xl_actuary.templates.kit import (
    About,
    Book,
    Call,
    Chart,
    Column,
    LaidTable,
    Series,
    Sheet,
    at_least,
    one_of,
    sample,
    whole,
)
from xl_actuary.templates.loss_development import methods, ranges
from xl_actuary.templates.loss_development.calls import AVERAGING, CHAIN_LADDER, LDF, SIZE, UNSUITED

ABOUT = About(
    title="Loss development",
    purpose="A reserve review: develops a triangle to ultimate by several methods, records each selection with its "
    "reason, and measures the uncertainty of the reserve.",
    steps=(
        "On Inputs, clear the sample and paste a cumulative triangle with its origins and ages. Replace or clear the "
        "sample on Premiums: only the methods that need it go without.",
        "Exclude link ratios on Exclusions. Make your selections on Factors, Tail and Selection, and give the reasons.",
        "Look over Diagnostics and the charts, and print the exhibits once Checks shows no failure.",
    ),
    method="The chain ladder; Bornhuetter and Ferguson (1972); Benktander (1976); Cape Cod with Gluck's (1997) decay; "
    "McClenahan's (1987) adjustment for growth. Standard errors and tests follow Mack (1993, 1994, 1999), the one-year "
    "view Merz and Wüthrich (2008), and the bootstrap England and Verrall (2002). A method that does not suit the data "
    "shows n/a, and Checks says why.",
    sample="G. Taylor and F. Ashe (1983), as printed in Mack (1993), table 1, with the premiums that Clark (2003) "
    "gives it. The expected loss ratio is an illustration, and the growth is that of those premiums.",
)

_POSITIVE = at_least(0, strictly=True)


def build() -> Book:
    book = Book(ABOUT, caption="Taylor and Ashe, paid losses")
    triangle = _inputs(book.inputs)
    methods.premiums(book)
    _exclusions(book)
    _link_ratios(book)
    factors = _factors(book)
    _tail(book)
    reserves = _reserves(book)
    ultimates = methods.lay_out(book, reserves)
    errors, distribution, *residuals = ranges.lay_out(book)
    for name, charts in [
        ("Development charts", [*_development_charts(book, triangle, factors), ultimates]),
        ("Range charts", [errors, distribution]),
        ("Residual charts", residuals),
    ]:
        sheet = book.sheet(name, name)
        for chart in charts:
            sheet.chart(chart)
    return book


def _inputs(sheet: Sheet) -> Area:
    sheet.heading("Averaging")
    sheet.field("Average", "Average", "volume", GENERAL, one_of("volume", "simple", "regression", "geometric"))
    sheet.field("Latest", "Latest ratios to use", None, WHOLE, whole(1, SIZE), "Blank uses them all.")
    sheet.field("DropHigh", "Highest ratios to drop", 0, WHOLE, whole(0, SIZE))
    sheet.field("DropLow", "Lowest ratios to drop", 0, WHOLE, whole(0, SIZE))
    ranges.settings(sheet)
    sheet.heading("Cumulative triangle", f"Origins down the side, ages in months on top; up to {SIZE} of each.")
    return sheet.grid("Triangle", sample("taylor_ashe"), (SIZE, SIZE), AMOUNT)


def _exclusions(book: Book) -> None:
    sheet = book.sheet("Exclusions", "Link ratios left out of every average")
    columns = [
        Column("origin", "Origin", LABEL, entry=()),
        Column("age", "From age", WHOLE, entry=(), rule=_POSITIVE),
        Column("reason", "Reason", REMARK, entry=(), width=60),
    ]
    table = sheet.table(columns, SIZE, numbered=False)
    sheet.canvas.name_area("Exclusions", table.body.part(height=SIZE, width=2))


def _link_ratios(book: Book) -> None:
    sheet = book.sheet("Link ratios", "Link ratios and their averages")
    sheet.canvas.widths |= {1: 27} | dict.fromkeys(range(2, SIZE + 1), 8)
    sheet.heading("Averages", "Each leaves out the ratios on Exclusions. The last row is the average chosen on Inputs.")
    sheet.matrix(LDF.pick(output="averages"), (10, SIZE - 1), FACTOR)
    sheet.heading("Link ratios")
    sheet.matrix(LDF.pick(output="ratios"), (SIZE, SIZE - 1), FACTOR)


def _factors(book: Book) -> LaidTable:
    chosen = LDF.pick(output="table")
    usual = (
        Call.of("XA_LDF", "Triangle", exclude="Exclusions").pick(output="table", column="factor").otherwise(UNSUITED)
    )
    steps = Call.of("XA_LDF", "Triangle").pick(output="table")
    columns = [
        Column("step", "Months", LABEL, spill=steps.pick(column="step"), width=9),
        Column("age", "From age", WHOLE, spill=steps.pick(column="age"), width=7),
        Column("volume", "Volume, all", FACTOR, spill=usual, width=9),
        Column("simple", "Simple, all", FACTOR, spill=usual.pick(average="simple"), width=9),
        Column("recent", "Volume, latest 5", FACTOR, spill=usual.pick(latest=5), width=9),
        Column(
            "indicated",
            "Indicated",
            FACTOR,
            spill=chosen.pick(column="factor"),
            note="The average chosen on Inputs.",
            width=9,
        ),
        Column("count", "Ratios used", WHOLE, spill=chosen.pick(column="count"), width=7),
        Column("override", "Overrule", FACTOR, entry=(), rule=_POSITIVE, name="FactorOverrides", width=9),
        Column(
            "selected",
            "Selected",
            FACTOR,
            formula='IF({override}<>"",{override},IF(ISNUMBER({indicated}),{indicated},""))',
            note="{override} where given, otherwise {indicated}.",
            name="SelectedFactors",
            width=9,
        ),
        Column(
            "cdf",
            "To ultimate",
            FACTOR,
            formula=f'IFERROR({{selected}}*IF({{step.below}}="",Tail,{{cdf.below}}),{UNSUITED})',
            note="The product of {selected} from this row on, and the tail.",
            width=9,
        ),
        Column("reason", "Reason", REMARK, entry=(), width=36),
    ]
    book.check(
        "Every step has a factor; if not, overrule it", f"COUNT(SelectedFactors)=ROWS({steps.pick(column='age')})"
    )
    book.notes("factors", Call.of("XA_LDF", "Triangle", **AVERAGING))
    return book.sheet("Factors", "Age-to-age factors").table(columns, SIZE)


def _tail(book: Book) -> None:
    sheet = book.sheet("Tail", "Tail factor")
    names = ("exponential", "inverse_power", "weibull", "bondy")
    sheet.field("TailCurve", "Curve to use", "none", GENERAL, one_of("none", *names))
    sheet.field("TailFirstStep", "First step to fit", 1, WHOLE, whole(1, SIZE), "The first row of Factors is step 1.")
    sheet.field("TailHorizon", "Further steps to multiply", 100, WHOLE, whole(1, 10_000))
    sheet.heading("Curves through the selected factors")
    fit = Call.of("XA_TAIL", "SelectedFactors", first_step="TailFirstStep", horizon="TailHorizon")
    curves = fit.pick(output="curves").otherwise(UNSUITED)
    columns = [
        Column("curve", "Curve", LABEL, cells=names),
        Column("tail", "Tail", PRECISE, spill=curves.pick(column="tail")),
        Column("slope", "Slope", PRECISE, spill=curves.pick(column="slope")),
        Column("fit", "R²", FACTOR, spill=curves.pick(column="r_squared")),
        Column("status", "Status", REMARK, spill=curves.pick(column="status"), width=76),
    ]
    sheet.table(columns, len(names), numbered=False)
    sheet.heading("Selection")
    indicated = f'IF(OR(TailCurve="none",TailCurve=""),1,{fit.using(curve="TailCurve")})'
    sheet.selections(("Tail", "Last age to ultimate", indicated, PRECISE))


def _reserves(book: Book) -> LaidTable:
    columns = [
        Column("origin", "Origin", LABEL, spill=CHAIN_LADDER.pick(column="origin")),
        Column("latest", "Latest", AMOUNT, spill=CHAIN_LADDER.pick(column="latest"), width=16),
        Column("cdf", "Factor to ultimate", FACTOR, spill=CHAIN_LADDER.pick(column="cdf"), note="From Factors."),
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
    table = book.sheet("Reserves", "Chain ladder reserves").table(columns, SIZE, total=True)
    book.headline("Chain ladder reserve", "TotalReserve", AMOUNT, table.total("reserve"))
    agreed = CHAIN_LADDER.pick(row="Total", column="reserve")
    book.reconcile("The exhibit's reserve agrees with XA_CHAINLADDER", "TotalReserve", agreed)
    book.notes("chain ladder", CHAIN_LADDER)
    return table


def _development_charts(book: Book, triangle: Area, factors: LaidTable) -> list[Chart]:
    ages = triangle.part(0, 1, width=SIZE)
    origins = [
        Series(triangle.part(row), ages, triangle.part(row, 1, width=SIZE), "line_points") for row in range(1, SIZE + 1)
    ]
    age, volume, selected = book.chart_data(factors, "age", "volume", "selected")
    averages = [Series("Volume-weighted", age, volume, "points"), Series("Selected", age, selected)]
    return [
        Chart("Development of each origin", "Age in months", "Cumulative amount", origins, legend=False),
        Chart("Age-to-age factors", "Age in months", "Factor", averages, y_format="0.00"),
    ]
