"""The excess development template: smoothed factors by retention, and one layer's patterns and reserves."""

import numpy as np

from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, GENERAL, LABEL, PERCENT, PRECISE, REMARK, WHOLE
from xl_actuary.templates.fixed_kit import (
    About,
    Book,
    Call,
    Chart,
    Column,
    LaidTable,
    Series,
    at_least,
    between,
    sample,
    whole,
)

OBSERVED, STEPS, RETENTIONS, ORIGINS = 20, 50, 12, 30

ABOUT = About(
    title="Excess loss development",
    purpose="Smooths development factors across retentions and ages, and gives a layer's reported and paid patterns "
    "and its reserves.",
    steps=(
        "On Inputs, paste factors at several retentions (XA_EXCESS_TRIANGLE makes them from claims) and set the "
        "layer. On Layer inputs, paste its losses, the excess ratios and the paid ratios.",
        "Review Curves, Steps and Fit. Overrule a parameter, leave out a step, or tie the tail on Benchmark.",
        "Print Factors, Layer and Reserves, once Checks shows no failure.",
    ),
    method="E. Pinto and D. Gogol, An Analysis of Excess Loss Development, PCAS LXXIV (1987), with Levine's "
    "discussion. The factor of step n is a(n) × (retention ÷ base)^b(n). From step 2, a(n) = 1 + ca × n^da, "
    "and the sum of the b(n) grows by the factor 1 + cb × n^db.",
    sample="The paper's manufacturers' and contractors' bodily injury data, with allocated expense included: factors "
    "from exhibit 2, excess ratios from section 5 and paid ratios from exhibit 10. The layer's reported and paid "
    "losses are simulated.",
)

POSITIVE = at_least(0, strictly=True)
NAMING = {"first_age": "FirstAge", "step_months": "StepMonths"}
TOP = "LayerRetention+N(LayerLimit)"


def build() -> Book:
    book = Book(ABOUT, caption="Manufacturers and contractors, bodily injury")
    grid = _inputs(book)
    retentions, actual = grid.part(0, 1, width=RETENTIONS), grid.part(1, 1, OBSERVED, RETENTIONS)
    fit = Call.of("XA_EXCESS_LDF_FIT", retentions, actual, max_retention="MaxRetention", fitted_steps="UsedSteps")
    fit = fit.using(b1="FirstExponent", **NAMING)
    parameters, steps = _curves(book, fit, actual)
    sheet = book.sheet("Fit", "Errors of fit")
    sheet.heading("Fitted over actual, less 1", "For the factor over the months shown, before any overrule.")
    sheet.matrix(fit.pick(output="errors"), (OBSERVED, RETENTIONS), PERCENT, header=AMOUNT)
    _benchmark(book, parameters)

    def factors(at: object) -> Call:
        anchor = {"anchor_retention": "AnchorRetention", "anchor_factors": "AnchorFactors"}
        return Call.of("XA_EXCESS_LDF", parameters, at, horizon="Steps", **anchor)

    shown = factors("ShownRetentions").using(**NAMING)
    book.sheet("Factors", "Age-to-age factors by retention").matrix(shown, (STEPS, RETENTIONS), FACTOR, header=AMOUNT)
    sheet = book.sheet("To ultimate", "Factors to ultimate by retention")
    sheet.matrix(shown.pick(cumulative=True), (STEPS, RETENTIONS), FACTOR, header=AMOUNT)
    layer = _layer(book, *(factors(end).using(column=end).pick(cumulative=True) for end in ("LayerRetention", TOP)))
    _reserves(book, layer)
    _charts(book, steps, layer)
    book.notes("the fit", fit)
    book.notes("the factors shown", shown)
    book.notes("the layer's lower end", factors("LayerRetention"))
    book.notes("the layer's upper end", factors(TOP))
    return book


def _inputs(book: Book) -> Area:
    sheet = book.inputs
    sheet.heading("Curves")
    sheet.field("MaxRetention", "Highest retention to fit", 250_000, AMOUNT, POSITIVE, "Blank fits them all.")
    sheet.field("FirstExponent", "First exponent for smoothing", None, PRECISE, POSITIVE, "Blank uses the observed b1.")
    sheet.field(
        "Steps", "Steps to ultimate", 28, WHOLE, whole(3, STEPS), "The curves never stop, so this sets the tail."
    )
    sheet.field(
        "AnchorRetention", "Retention of the benchmark", 250_000, AMOUNT, POSITIVE, "Above the lowest retention."
    )
    sheet.heading("Layer")
    sheet.field("LayerRetention", "Retention", 50_000, AMOUNT, POSITIVE)
    sheet.field("LayerLimit", "Limit above the retention", 200_000, AMOUNT, POSITIVE, "Blank is unlimited.")
    sheet.field(
        "PaidDecay", "Decay of the unpaid share", 0.67, FACTOR, between(0, 1), "Each step, past the paid ratios."
    )
    sheet.heading(
        "Actual age-to-age factors",
        f"Retentions on top, up to {RETENTIONS}; each step's starting age in months down the side, up to {OBSERVED}.",
    )
    grid = sheet.grid("ActualFactors", sample("pinto_gogol"), (OBSERVED, RETENTIONS), PRECISE, header=AMOUNT)
    first, second = grid.part(1), grid.part(2)
    sheet.figure("FirstAge", "First age", first.absolute, WHOLE)
    sheet.figure("StepMonths", "Months in a step", f"{second.absolute}-{first.absolute}", WHOLE)
    ages = grid.part(1, 0, OBSERVED)
    book.reconcile(
        "The ages of the actual factors are evenly spaced", f"MAX({ages})", f"FirstAge+StepMonths*(COUNT({ages})-1)"
    )

    sheet = book.sheet("Layer inputs", "Inputs for the layer and the exhibits")
    points = [10_000, 25_000, 50_000, 100_000, 250_000, 500_000, 1_000_000]
    ratios = [0.802, 0.755, 0.674, 0.543, 0.319, 0.148, 0.041]
    sheet.heading("Losses in the layer", f"Up to {ORIGINS} origins.")
    years, age, reported, paid = _simulated_losses()
    columns = [
        Column("origin", "Origin", LABEL, entry=years, name="Origins"),
        Column("age", "Age in months", WHOLE, entry=age, rule=POSITIVE, name="OriginAges"),
        Column("reported", "Reported", AMOUNT, entry=reported, name="ReportedLosses"),
        Column("paid", "Paid", AMOUNT, entry=paid, name="PaidLosses"),
    ]
    sheet.table(columns, ORIGINS, numbered=False)
    sheet.beside()
    sheet.heading("Excess ratios", "Excess over ground-up loss.")
    columns = [
        Column("retention", "Retention", AMOUNT, entry=points, rule=at_least(0), name="RatioRetentions"),
        Column("ratio", "Excess ratio", FACTOR, entry=ratios, rule=between(0, 1), name="ExcessRatios"),
    ]
    sheet.table(columns, ORIGINS, numbered=False)
    sheet.beside()
    sheet.heading("Paid ratios", "From the first age.")
    entry = [0.1425, 0.2358, 0.4069, 0.5294]
    column = Column("ratio", "Paid ÷ reported", PRECISE, entry=entry, rule=between(0, 1), name="PaidRatios", width=15)
    sheet.table([column], ORIGINS, numbered=False)
    sheet.beside()
    sheet.heading("Exhibits", f"Up to {RETENTIONS}.")
    column = Column(
        "shown", "Retentions to show", AMOUNT, entry=points, rule=POSITIVE, name="ShownRetentions", width=18
    )
    sheet.table([column], RETENTIONS, numbered=False)
    return grid


def _simulated_losses() -> list[list[float]]:
    """Origins, ages, and reported and paid amounts for eight policy years."""
    random, steps = np.random.default_rng(1987), np.arange(8)[::-1]
    reported = 2e6 * random.lognormal(0, 0.1, 8) * (1 - 0.68 * 0.62**steps) / 1.06**steps
    paid = reported * random.lognormal(0, 0.05, 8) * (1 - 0.9 * 0.78**steps)
    return [values.tolist() for values in (1982 - steps, 27 + 12 * steps, reported.round(-3), paid.round(-3))]


def _curves(book: Book, fit: Call, actual: Area) -> tuple[Area, LaidTable]:
    sheet = book.sheet("Curves", "Curves through the actual factors")
    labels = {
        "a1": "a1, the first factor at the base",
        "b1": "b1, the first exponent",
        "ca": "ca, the level of a",
        "da": "da, the decline of a",
        "cb": "cb, the level of b's growth",
        "db": "db, the decline of b's growth",
        "base": "Base retention",
        "max_retention": "Highest retention fitted",
    }
    items = [
        (f"Curve_{key}", label, fit.pick(row=key, column="estimate"), PRECISE if len(key) == 2 else AMOUNT)
        for key, label in labels.items()
    ]
    parameters = sheet.selections(*items)["selected"]
    by_step = fit.pick(output="steps")
    columns = [
        Column("step", "Step", LABEL, formula=f'IF(COUNT(INDEX({actual},{{n}},0))>0,{{n}},"")', width=6),
        Column("months", "Months", GENERAL, spill=by_step.pick(column="step"), width=9),
        Column("a", "Own a", PRECISE, spill=by_step.pick(column="a"), note="From the step's factors alone.", width=9),
        Column("fitted_a", "Smooth a", PRECISE, spill=by_step.pick(column="fitted_a"), width=9),
        Column("b", "Own b", PRECISE, spill=by_step.pick(column="b"), width=9),
        Column("fitted_b", "Smooth b", PRECISE, spill=by_step.pick(column="fitted_b"), width=9),
        Column("omit", "Leave out", GENERAL, entry=(), note="Type x to leave it out.", name="OmittedSteps", width=10),
        Column("used", "Step used", WHOLE, formula='IF({omit}="",{step},"")', name="UsedSteps", width=10),
        Column("reason", "Reason", REMARK, entry=(), width=36),
    ]
    return parameters, book.sheet("Steps", "Each step before and after smoothing").table(columns, OBSERVED)


def _age_column() -> Column:
    return Column("age", "From age", LABEL, formula='IF({n}<=Steps,FirstAge+StepMonths*({n}-1),"")', width=8)


def _benchmark(book: Book, parameters: Area) -> None:
    fitted = Call.of("XA_EXCESS_LDF", parameters, "AnchorRetention", horizon="Steps", column="AnchorRetention")
    columns = [
        _age_column(),
        Column("fitted", "Fitted", PRECISE, spill=fitted, note="The factor at the benchmark's retention on Inputs."),
        Column(
            "benchmark",
            "Benchmark",
            PRECISE,
            entry=(),
            rule=POSITIVE,
            note="Resets the step's exponent, so every retention but the base moves. See XA_EXCESS_BENCHMARK.",
            name="BenchmarkFactors",
        ),
        Column(
            "selected",
            "Selected",
            PRECISE,
            formula='IF({benchmark}="",{fitted},{benchmark})',
            note="{benchmark} where given, otherwise {fitted}.",
            name="AnchorFactors",
        ),
        Column("reason", "Reason", REMARK, entry=(), width=44),
    ]
    book.sheet("Benchmark", "Tying the factors to a benchmark").table(columns, STEPS)


def _layer(book: Book, lower: Call, upper: Call) -> LaidTable:
    limit = 'IF(LayerLimit="","unlimited",LayerLimit)'
    title = f'Caption&", "&TEXT({limit},"#,##0")&" excess of "&TEXT(LayerRetention,"#,##0")'
    sheet = book.sheet("Layer", "Development of the layer", subtitle=title)
    call = Call.of("XA_LAYER_LDF", "LayerRetention", limit, "RatioRetentions", "ExcessRatios", "LowerCdf", "UpperCdf")
    for name, end in [("LowerRatio", "lower"), ("UpperRatio", "upper")]:
        ratio = call.pick(output="excess_ratios", row=end, column="excess_ratio")
        sheet.figure(name, f"{end.capitalize()} excess ratio", ratio, PRECISE)
    sheet.take()
    paid = Call.of("XA_PAID_LDF", "ReportedFactors", "PaidRatios", decay="PaidDecay")
    columns = [
        _age_column(),
        Column("lower", "To ultimate, lower end", FACTOR, spill=lower, name="LowerCdf"),
        Column("upper", "To ultimate, upper end", FACTOR, spill=upper, name="UpperCdf"),
        Column(
            "cdf",
            "Reported to ultimate",
            FACTOR,
            formula="(LowerRatio-UpperRatio)/(LowerRatio/{lower}-UpperRatio/{upper})",
            note="= (lower ratio − upper ratio) ÷ (lower ratio ÷ {lower} − upper ratio ÷ {upper})",
            name="LayerCdf",
        ),
        Column(
            "factor",
            "Reported age-to-age",
            FACTOR,
            formula="{cdf}/IF({n}<Steps,{cdf.below},1)",
            note="= {cdf} ÷ the next {cdf}",
            name="ReportedFactors",
        ),
        Column(
            "ratio",
            "Paid ÷ reported",
            PERCENT,
            spill=paid.pick(column="paid_ratio"),
            note="From Layer inputs; after them the unpaid share decays.",
        ),
        Column("paid_cdf", "Paid to ultimate", FACTOR, formula="{cdf}/{ratio}", note="= {cdf} ÷ {ratio}"),
        Column("reported", "Share reported", PERCENT, formula="1/{cdf}", note="= 1 ÷ {cdf}"),
        Column("paid", "Share paid", PERCENT, formula="1/{paid_cdf}", note="= 1 ÷ {paid_cdf}"),
    ]
    table = sheet.table(columns, STEPS)
    book.headline(
        "Layer's reported factor to ultimate, first age", "FirstLayerCdf", FACTOR, table.at("cdf", "FirstAge")
    )
    book.reconcile("The layer's factors agree with XA_LAYER_LDF", "SUM(LayerCdf)", f"SUM({call})")
    first_paid = paid.pick(row=1, column="cdf")
    book.reconcile("The paid factors agree with XA_PAID_LDF", table.at("paid_cdf", "FirstAge"), first_paid)
    book.check("No factor to ultimate of the layer is below 1", "MIN(LayerCdf)>=1")
    book.notes("the layer", call)
    return table


def _reserves(book: Book, layer: LaidTable) -> None:
    def given(name: str) -> str:
        return f"N(INDEX({name},{{n}}))"

    def developed(amount: str, key: str) -> str:
        return f"{{{amount}}}*IF({{age}}>=FirstAge+StepMonths*Steps,1,{layer.at(key, '{age}')})"

    label = 'IF({n}<=COUNTA(Origins),INDEX(Origins,{n}),IF({n}=COUNTA(Origins)+1,"Total",""))'
    columns = [
        Column("origin", "Origin", LABEL, formula=label, width=8),
        Column("age", "Age", WHOLE, formula=given("OriginAges"), note="Must be one of the ages on Layer.", width=6),
        Column("reported", "Reported", AMOUNT, formula=given("ReportedLosses"), total="sum"),
        Column("paid", "Paid", AMOUNT, formula=given("PaidLosses"), total="sum"),
        Column(
            "by_reported",
            "Ultimate from reported",
            AMOUNT,
            formula=developed("reported", "cdf"),
            total="sum",
            note="= {reported} × the layer's reported factor to ultimate",
        ),
        Column(
            "by_paid",
            "Ultimate from paid",
            AMOUNT,
            formula=developed("paid", "paid_cdf"),
            total="sum",
            note="= {paid} × the layer's paid factor to ultimate",
        ),
        Column("override", "Overrule", AMOUNT, entry=(), name="UltimateOverrides"),
        Column(
            "selected",
            "Selected ultimate",
            AMOUNT,
            formula='IF({override}="",{by_reported},{override})',
            total="sum",
            note="{override} where given, otherwise {by_reported}.",
        ),
        Column("ibnr", "IBNR", AMOUNT, formula="{selected}-{reported}", total="sum", note="= {selected} − {reported}"),
        Column("reserve", "Reserve", AMOUNT, formula="{selected}-{paid}", total="sum", note="= {selected} − {paid}"),
        Column("reason", "Reason", REMARK, entry=(), width=26),
    ]
    table = book.sheet("Reserves", "Reserves of the layer").table(columns, ORIGINS, total=True)
    book.headline("IBNR", "TotalIbnr", AMOUNT, table.total("ibnr"))
    book.headline("Reserve", "TotalReserve", AMOUNT, table.total("reserve"))
    book.reconcile("Every reported loss is on Reserves", table.total("reported"), "SUM(ReportedLosses)")
    book.check("Every origin's age is one of the layer's ages", f"ISNUMBER({table.total('by_reported')})")


def _charts(book: Book, steps: LaidTable, layer: LaidTable) -> None:
    sheet = book.sheet("Charts", "Charts")
    age, reported, paid = book.chart_data(layer, "age", "reported", "paid")
    series = [Series("Reported", age, reported), Series("Paid", age, paid, "dashed")]
    sheet.chart(Chart("Emergence of the layer", "Age in months", "Share of ultimate", series, y_format="0%"))
    for title, key in [("Factor at the base retention", "a"), ("Exponent", "b")]:
        step, own, smooth = book.chart_data(steps, "step", key, f"fitted_{key}")
        series = [Series("Each step's own", step, own, "points"), Series("Smoothed", step, smooth)]
        sheet.chart(Chart(title, "Step", key, series, y_format="0.000"))
