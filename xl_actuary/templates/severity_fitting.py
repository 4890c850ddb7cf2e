"""The severity template: ranked fits, the selected curve against the claims, and increased limit factors."""

from dataclasses import replace
from functools import partial

import numpy as np

from xl_actuary.fitting.families import FAMILIES, Burr
from xl_actuary.fitting.severity.search import MOST_COMPONENTS
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, FINE_PERCENT, GENERAL, LABEL, MONEY, PRECISE, REMARK, WHOLE
from xl_actuary.templates.fixed_kit import About, Book, Call, Chart, Column, LaidTable, Series, at_least, one_of, whole

CLAIMS, LIMITS, QQ_ROWS, CURVE_ROWS = 20_000, 20, 200, 40

ABOUT = About(
    title="Severity fitting",
    purpose="Fits size-of-loss distributions to claims that were seen through deductibles and caps, ranks them, and "
    "turns the selected one into increased limit factors.",
    steps=(
        "On Inputs, clear the sample and paste the claims, or the bands of a size-of-loss table.",
        "Read Ranking and Charts, above all the tail. Accept or overrule the family on Selected fit.",
        "On Increased limits, enter the limits and overrule any factor. Print once Checks shows no failure.",
    ),
    method="Maximum likelihood, in which each claim is truncated at its deductible and censored at its cap: G. Lee, "
    "Multivariate Insurance Loss Models with Applications in Risk Retention (2017), chapter 3. The empirical curve is "
    "the product-limit estimate of Kaplan and Meier.",
    sample="Simulated: 400 claims from a Burr distribution (shape1 0.8, shape2 1.6, scale 12,000), with assorted "
    "deductibles and caps.",
)

DATA = {
    "deductible": "Deductibles",
    "max_loss": "Caps",
    "basis": "Basis",
    "upper": "BandTops",
    "weights": "Counts",
    "below_deductible": "BelowDeductible",
}
COMPARE = Call.of("XA_SEVERITY_COMPARE", "Losses", **DATA, rank_by="RankBy")
FIT = Call.of("XA_SEVERITY_FIT", "Losses", "Family", **DATA)
BASE = {"basic_limit": "BasicLimit", "retention": "Retention"}
LAYERS = {"policy_limits": "PolicyLimits"} | BASE


def build() -> Book:
    book = Book(ABOUT, caption="Simulated liability claims")
    _inputs(book)
    _selected_fit(book, _ranking(book))
    limits = _increased_limits(book)
    _sensitivity(book)
    _charts(book, limits)
    book.notes("the claims", COMPARE)
    book.notes("the selected fit", FIT)
    return book


def _or_not_available(call: Call) -> Call:
    """A fit that fails has its reason in the status column, or among the notes on Checks."""
    return call.otherwise('"n/a"')


def _sample() -> list[list[float]]:
    generator = np.random.default_rng(12)
    deductibles = generator.choice([0.0, 1000, 5000], 400)
    caps = generator.choice([250_000.0, 500_000, 1_000_000], 400)
    losses = Burr(0.8, 1.6, 12_000).upper_quantile(generator.random(400), deductibles)
    return [np.minimum(np.ceil(losses), caps).tolist(), deductibles.tolist(), caps.tolist()]


def _inputs(book: Book) -> None:
    sheet, positive = book.inputs, at_least(0, strictly=True)
    basis, small = one_of("ground_up", "payment"), one_of("refuse", "drop")
    sheet.field("Basis", "The losses are", "ground_up", GENERAL, basis, "payment means net of the deductible.")
    sheet.field("BelowDeductible", "Losses under the deductible", "refuse", GENERAL, small)
    sheet.field("RankBy", "Rank the families by", "aic", GENERAL, one_of("aic", "bic", "ks", "ad"))
    sheet.field(
        "Simulations", "Simulations for p-values", 49, WHOLE, whole(19, 9999), "Each is a refit. Blank skips them."
    )
    sheet.heading("Claims", f"Up to {CLAIMS:,} rows. Only losses are required. With bands, a blank top means no top.")
    losses, deductibles, caps = _sample()
    columns = [
        Column("loss", "Loss, or bottom of band", AMOUNT, entry=losses, rule=at_least(0), name="Losses"),
        Column("deductible", "Deductible", AMOUNT, entry=deductibles, rule=at_least(0), name="Deductibles"),
        Column("cap", "Cap on the whole loss", AMOUNT, entry=caps, rule=positive, name="Caps", width=15),
        Column("top", "Top of band", AMOUNT, entry=(), rule=positive, name="BandTops", width=15),
        Column("count", "Number of claims", AMOUNT, entry=(), rule=at_least(0), name="Counts", width=15),
    ]
    sheet.table(columns, CLAIMS, numbered=False)


def _ranking(book: Book) -> LaidTable:
    shown = ["family", "parameters", "log_likelihood", "aic", "bic", "ks", "ad", "tail_index", "status"]
    distance = "distance from the claims, allowing for deductibles and caps. Smaller is better"
    columns = [
        Column(
            "family", "Family", LABEL, spill=_or_not_available(COMPARE.pick(column=shown)), name="Families", width=20
        ),
        Column("count", "Parameters", WHOLE),
        Column("likelihood", "Log-likelihood", MONEY, width=15),
        Column("aic", "AIC", MONEY, note="= 2 × {count} − 2 × {likelihood}"),
        Column("bic", "BIC", MONEY),
        Column("ks", "KS", PRECISE, note=f"Kolmogorov-Smirnov {distance}.", width=9),
        Column("ad", "AD", FACTOR, note="Anderson-Darling, which weighs the tails more.", width=9),
        Column(
            "tail",
            "Tail index",
            FACTOR,
            note="Moments exist only below this order: at 1 or less the mean is infinite.",
            width=9,
        ),
        Column(
            "status",
            "Status",
            REMARK,
            note="A family at a boundary has all but become another. The best that is fitted is indicated.",
            width=54,
        ),
        Column(
            "gap",
            "AIC over best",
            MONEY,
            formula='IF(ISNUMBER({aic}),{aic}-MIN({aic.all}),"n/a")',
            note="= {aic} less the smallest. The data hardly separate families within about 2.",
        ),
    ]
    return book.sheet("Ranking", "Severity distributions, best first").table(columns, len(FAMILIES))


def _selected_fit(book: Book, ranking: LaidTable) -> None:
    sheet, summary = book.sheet("Selected fit", "The selected distribution"), FIT.pick(output="fit", column="value")
    best = f'INDEX(Families,MATCH("fitted",{ranking["status"]},0))'
    selection = sheet.selections(("Family", "Family", best, GENERAL))
    sheet.canvas.rules.append((selection["override"], one_of(*FAMILIES)))
    sheet.canvas.widths |= dict.fromkeys(range(2, 5), 19)
    sheet.take()
    status = sheet.figure("", "Status", ranking.at("status", "Family"), REMARK)
    sheet.figure("ClaimCount", "Claims", summary.pick(row="n"), AMOUNT)
    sheet.figure("TailIndex", "Tail index", ranking.at("tail", "Family"), FACTOR)
    sheet.figure("", "Its standard error", _or_not_available(summary.pick(row="tail_index_error")), FACTOR)
    sheet.heading("Tests of fit", "A p-value under 0.05 says that the claims do not look like this family.")
    tests = _or_not_available(FIT.using(simulations="Simulations").pick(output="tests", headers=False))
    columns = [
        Column("test", "Test", LABEL, spill=Call.of("IF", 'Simulations=""', '"Skipped"', tests)),
        Column("value", "Statistic", PRECISE, width=20),
        Column("freedom", "Degrees of freedom", WHOLE, width=16),
        Column("p", "p-value", FACTOR),
    ]
    sheet.table(columns, 3, numbered=False)
    sheet.heading("Parameters of the ground-up loss")
    columns = [
        Column(
            "parameter",
            "Parameter",
            LABEL,
            spill=_or_not_available(FIT.pick(column=["parameter", "estimate", "std_error"])),
        ),
        Column("estimate", "Estimate", PRECISE, name="Estimates"),
        Column("error", "Standard error", PRECISE),
    ]
    sheet.table(columns, 2 * MOST_COMPONENTS, numbered=False)
    sheet.canvas.frozen = None
    book.headline("Selected family", "Family", GENERAL)
    book.headline("Claims", "ClaimCount", AMOUNT)
    book.headline("Tail index", "TailIndex", FACTOR)
    book.check("No parameter of the selected fit is at a boundary", f'{status}="fitted"')


def _increased_limits(book: Book) -> LaidTable:
    sheet, positive = book.sheet("Increased limits", "Increased limit factors"), at_least(0, strictly=True)
    layers = FIT.using(**LAYERS).pick(output="increased_limits")
    sheet.field("BasicLimit", "Basic limit", 100_000, AMOUNT, positive)
    sheet.field("Retention", "Retention", 0, AMOUNT, at_least(0), "Where the limits start; 0 is ground-up.")
    basic = layers.using(policy_limits="BasicLimit").pick(column="limited_mean")
    sheet.figure("BasicSeverity", "Basic limit severity", basic, AMOUNT)
    sheet.heading("Factors", f"Up to {LIMITS} limits, in rising order.")
    sample = [25_000, 50_000, 100_000, 250_000, 500_000, 1_000_000, 2_000_000, 5_000_000]
    columns = [
        Column("limit", "Limit", AMOUNT, entry=sample, rule=positive, name="PolicyLimits"),
        Column(
            "mean",
            "Limited severity",
            AMOUNT,
            spill=layers.pick(column=["limited_mean", "empirical_factor"]),
            note="The selected distribution's mean payment per claim, limited to {limit}.",
            width=15,
        ),
        Column(
            "empirical",
            "Empirical",
            FACTOR,
            note="From the claims alone. Blank where caps or deductibles hide part of the layer.",
        ),
        Column(
            "indicated", "Indicated", FACTOR, formula="{mean}/BasicSeverity", note="= {mean} ÷ basic limit severity"
        ),
        Column("override", "Overrule", FACTOR, entry=(), rule=positive, name="FactorOverrides"),
        Column(
            "selected",
            "Selected",
            FACTOR,
            formula='IF({override}="",{indicated},{override})',
            note="{override} where given, otherwise {indicated}.",
            name="SelectedFactors",
        ),
        Column(
            "slope",
            "Rise per million",
            FACTOR,
            formula="ROUND(1000000*({selected}-N({selected.above}))/({limit}-N({limit.above})),8)",
            note="The rise in {selected} over the rise in {limit}. Consistent factors never make it grow.",
            width=15,
        ),
        Column("reason", "Reason", REMARK, entry=(), width=30),
    ]
    table = sheet.table(columns, LIMITS)
    book.headline("Basic limit severity", "BasicSeverity", AMOUNT)
    book.headline("Factor at the highest limit", "TopFactor", FACTOR, table.at("selected", "MAX(PolicyLimits)"))
    direct = Call.of("XA_INCREASED_LIMITS", "PolicyLimits", "Family", "Estimates", **BASE)
    book.reconcile(
        "The indicated factors follow from the printed parameters",
        f"SUM({table['indicated']})",
        f"SUM({direct.pick(column='factor')})",
    )
    earlier, later = (table["slope"].part(down, height=LIMITS - 1) for down in (0, 1))
    book.check(
        "The selected factors rise, and ever more slowly",
        f'AND(MIN({table["slope"]})>=0,SUMPRODUCT(({later}<>"")*({later}>{earlier}))=0)',
    )
    return table


def _sensitivity(book: Book) -> None:
    sheet = book.sheet("By family", "Increased limit factors under each family")
    sheet.heading("Best-ranked first", "Families that fit about equally well can differ widely above the data.")
    factors = _or_not_available(COMPARE.using(**LAYERS).pick(output="increased_limits"))
    sheet.matrix(factors, (len(FAMILIES), LIMITS), FACTOR, header=AMOUNT)
    sheet.canvas.widen(1, 20)


def _charts(book: Book, limits: LaidTable) -> None:
    charts, sheet = book.sheet("Charts", "Charts"), book.sheet("Curves", "The selected curve and the claims")

    def curve(heading: str, output: str, rows: int, *columns: Column) -> list[Area]:
        sheet.heading(heading)
        first = replace(columns[0], spill=FIT.pick(output=output, column=[column.key for column in columns]))
        table = sheet.table([first, *columns[1:]], rows, numbered=False)
        sheet.beside()
        return [table[column.key] for column in columns]

    chart = partial(Chart, x_format="#,##0", log_x=True)
    amount = Column("amount", "Amount", AMOUNT)
    empirical, fitted = Column("empirical", "Empirical", AMOUNT), Column("fitted", "Fitted", AMOUNT)
    seen, expected = curve("Quantiles", "qq", QQ_ROWS, empirical, fitted)
    series = [Series("Claims", expected, seen, "points"), Series("Perfect fit", expected, expected)]
    charts.chart(chart("Q-Q plot", "Fitted quantile", "Empirical quantile", series, log_y=True))

    shares = (replace(column, style=FINE_PERCENT) for column in (empirical, fitted))
    x, seen, expected = curve("Share of claims above", "survival", CURVE_ROWS, amount, *shares)
    series = [Series("Empirical", x, seen, "points"), Series("Fitted", x, expected)]
    charts.chart(chart("Survival", "Loss", "Share of claims above", series, y_format="0.0%", log_y=True))

    limited = replace(fitted, key="fitted_limited")
    x, seen, expected = curve(
        "Mean excess, up to the largest loss", "mean_excess", CURVE_ROWS, amount, empirical, limited
    )
    series = [Series("Empirical", x, seen, "points"), Series("Fitted", x, expected)]
    charts.chart(chart("Mean excess, up to the largest loss", "Threshold", "Mean excess", series))

    x, indicated, selected = book.chart_data(limits, "limit", "indicated", "selected")
    series = [Series("Selected", x, selected, "points"), Series("Indicated", x, indicated)]
    charts.chart(chart("Increased limit factors", "Limit", "Factor", series, y_format="0.00"))
