"""The credibility template: estimates by class, methods side by side, intervals and a hold-out test."""

import numpy as np

from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.styles import (
    AMOUNT,
    FINE_PERCENT,
    GENERAL,
    LABEL,
    MONEY,
    PERCENT,
    PRECISE,
    REMARK,
    TEXT,
    WHOLE,
)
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
    one_of,
    whole,
)

CLASSES, PERIODS = 200, 12
# A variance may be of any size, with the units of the ratios.
VARIANCE = GENERAL | {"num_format": "[>=100]#,##0;[>=0.001]0.00000;0.000E+00"}

ABOUT = About(
    title="Credibility by class",
    purpose="Weights each class's own experience against that of all classes, shows how sure each estimate is, and "
    "tests the methods on the latest period.",
    steps=(
        "On Inputs, clear the sample and paste ratios or losses by class and period. Paste their weights on Weights.",
        "Compare Methods and Hold-out test, and choose the method on Inputs.",
        "On Estimates, overrule any class and give the reason. Print once Checks shows no failure.",
    ),
    method="Bühlmann-Straub credibility and Hachemeister's regression. The Bayesian intervals and the hold-out test "
    "follow S. Klugman, Credibility for Classification Ratemaking via the Hierarchical Normal Linear Model, "
    "PCAS LXXIV (1987).",
    sample="Simulated with a fixed seed: losses per 100 of payroll for 18 classes over 6 years.",
)

METHODS = {
    "own_mean": "Own mean",
    "overall_mean": "Overall mean",
    "unbiased": "Unbiased",
    "iterative": "Iterative",
    "unequal": "Unequal variances",
    "bayes": "Bayesian",
    "trend": "Trend",
}


def build() -> Book:
    book = Book(ABOUT, caption="Simulated workers' compensation classes")
    ratios, weights = _inputs(book)

    def call(function: str) -> Call:
        options = {"weights": _figures(weights), "amounts": 'Figures="amounts"', "period_header": "TRUE"}
        return Call.of(function, _classes(ratios), _figures(ratios), **options)

    fit, compare = call("XA_CREDIBILITY").using(method="Method"), call("XA_CREDIBILITY_COMPARE")
    bayes = call("XA_CREDIBILITY_BAYES").using(prior="Prior", level="Level")
    estimates = _estimates(book, fit)
    _methods(book, compare, estimates)
    intervals = _intervals(book, bayes)
    _holdout(book, compare)
    _charts(book, estimates, intervals)

    for part, what in [(_classes, "classes"), (_periods, "periods")]:
        book.check(
            f"Inputs and Weights list the same {what} in the same order",
            f"SUMPRODUCT(--({part(ratios, 1)}<>{part(weights, 1)}))=0",
        )
    book.reconcile(
        "The exhibit's estimates agree with XA_CREDIBILITY",
        f"SUM({estimates['indicated']})",
        f"SUM({fit.pick(column='estimate')})",
    )
    book.reconcile(
        "Every weight is used", f"SUM({estimates['weight']})", f"SUM({weights.part(1, 1, CLASSES, PERIODS)})"
    )
    for label, source in [("estimates", fit), ("intervals", bayes), ("methods and the hold-out test", compare)]:
        book.notes(label, source)
    return book


def _classes(grid: Area, skip: int = 0) -> Area:
    return grid.part(skip, 0, grid.height - skip)


def _periods(grid: Area, skip: int) -> Area:
    return grid.part(0, skip, width=grid.width - skip)


def _figures(grid: Area) -> Area:
    return grid.part(0, 1, grid.height, grid.width - 1)


def _sample() -> list[list[list[object]]]:
    rng = np.random.default_rng(4)
    payroll = np.round(rng.lognormal(9.3, 1.3, (18, 1)) * 1.03 ** np.arange(6), -1)
    mean, variance = rng.gamma(16, 2 / 16, (18, 1)), 6000 / payroll
    ratios = np.round(rng.gamma(mean**2 / variance, variance / mean), 2)
    header: list[object] = ["Class", *range(2019, 2025)]
    return [[header, *([1010 + 10 * at, *row] for at, row in enumerate(grid.tolist()))] for grid in (ratios, payroll)]


def _inputs(book: Book) -> tuple[Area, Area]:
    sheet, (ratios, weights) = book.inputs, _sample()
    sheet.heading("Choices")
    sheet.field(
        "Figures",
        "The grid holds",
        "ratios",
        GENERAL,
        one_of("ratios", "amounts"),
        "Amounts are divided by the weights.",
    )
    sheet.field("Method", "Method", "unbiased", GENERAL, one_of("unbiased", "iterative", "unequal"), "For Estimates.")
    sheet.field(
        "FullWeight",
        "Weight for full credibility",
        500_000,
        AMOUNT,
        at_least(0, strictly=True),
        "For limited fluctuation.",
    )
    sheet.field("Prior", "Klugman's prior", 2, WHOLE, whole(1, 3), "For Intervals.")
    sheet.field("Level", "Probability of an interval", 0.9, PERCENT, between(0.5, 0.999))
    hint = f"Up to {CLASSES} classes down the side and {PERIODS} periods on top. Leave a cell blank if it has no data."
    sheet.heading("Experience", hint)
    experience = sheet.grid("Ratios", ratios, (CLASSES, PERIODS), MONEY)
    sheet = book.sheet("Weights", "Weights")
    sheet.heading("Exposure, premium or claim count", "The same classes and periods as on Inputs, in the same order.")
    return experience, sheet.grid("Weights", weights, (CLASSES, PERIODS), AMOUNT)


def _estimates(book: Book, fit: Call) -> LaidTable:
    sheet = book.sheet("Estimates", "Credibility estimates")
    parameters = fit.pick(output="parameters", column="value")
    sheet.figure("Collective", "Collective mean", parameters.pick(row="collective"), PRECISE)
    sheet.figure("WithinVariance", "Variance within", parameters.pick(row="within_variance"), VARIANCE)
    sheet.figure("BetweenVariance", "Variance between", parameters.pick(row="between_variance"), VARIANCE)
    sheet.take()
    columns = [
        Column("class", "Class", LABEL, spill=fit.pick(column="class")),
        Column("weight", "Weight", AMOUNT, spill=fit.pick(column="weight"), width=14),
        Column("mean", "Own mean", PRECISE, spill=fit.pick(column="mean")),
        Column(
            "z",
            "Credibility",
            PERCENT,
            spill=fit.pick(column="credibility"),
            name="Credibilities",
            note="= {weight} ÷ ({weight} + variance within ÷ variance between). "
            "Under unequal, each class has its own variance within.",
        ),
        Column(
            "indicated",
            "Indicated",
            PRECISE,
            formula='IF({mean}="",0,{z}*{mean})+(1-{z})*Collective',
            note="= {z} × {mean} + (1 − {z}) × collective mean",
        ),
        Column("override", "Overrule", PRECISE, entry=(), name="Overrides"),
        Column(
            "selected",
            "Selected",
            PRECISE,
            formula='IF({override}="",{indicated},{override})',
            note="{override} where given, otherwise {indicated}.",
            name="Selected",
        ),
        Column("reason", "Reason", REMARK, entry=(), width=30),
    ]
    table = sheet.table(columns, CLASSES)
    book.headline("Collective mean", "Collective", PRECISE)
    book.headline("Average credibility", "AverageCredibility", PERCENT, "AVERAGE(Credibilities)")
    selected, own = (f"SUMPRODUCT({table['weight']},{table[key]})" for key in ("selected", "mean"))
    book.headline("Selections over experience, less 1", "OffBalance", FINE_PERCENT, f"ROUND({selected}/{own}-1,10)")
    return table


def _methods(book: Book, compare: Call, estimates: LaidTable) -> None:
    each = compare.pick(output="estimates")
    notes = {
        "unbiased": "to {unequal} are Bühlmann-Straub credibility, with the variances estimated three ways.",
        "bayes": "Klugman's prior 2.",
        "trend": "Hachemeister's centred line, at the next period. A method that cannot be fitted is blank.",
    }
    columns = [
        Column(key, title, PRECISE, spill=each.pick(column=key), note=notes.get(key, ""))
        for key, title in METHODS.items()
    ]
    classical = [
        Column(
            "z",
            "Square root credibility",
            PERCENT,
            formula=f"MIN(1,SQRT(INDEX({estimates['weight']},{{n}})/FullWeight))",
            note="The root of the class's weight over that for full credibility, at most 100%.",
        ),
        Column(
            "limited",
            "Limited fluctuation",
            PRECISE,
            formula="{z}*{own_mean}+(1-{z})*{overall_mean}",
            note="= {z} × {own_mean} + (1 − {z}) × {overall_mean}",
            name="LimitedFluctuation",
        ),
    ]
    first = Column("class", "Class", LABEL, spill=each.pick(column="class"))
    book.sheet("Methods", "Methods side by side").table([first, *columns[:2], *classical, *columns[2:]], CLASSES)


def _intervals(book: Book, bayes: Call) -> LaidTable:
    def figure(key: str, header: str, note: str = "") -> Column:
        return Column(key, header, PRECISE, spill=bayes.pick(column=key), note=note, width=11)

    columns = [
        Column("class", "Class", LABEL, spill=bayes.pick(column="class")),
        figure("mean", "Own mean"),
        Column("z", "Credibility", PERCENT, spill=bayes.pick(column="credibility"), width=11),
        figure("estimate", "Estimate"),
        figure("lower", "True mean, lower", "to {upper} holds the class's true mean, with the probability on Inputs."),
        figure("upper", "True mean, upper"),
        figure(
            "prediction_lower",
            "Next period, lower",
            "to {prediction_upper} holds its next ratio, at its average weight. "
            "The model is normal, so a bound can fall below 0.",
        ),
        figure("prediction_upper", "Next period, upper"),
        Column("below", "Reach below", PRECISE, formula="{estimate}-{lower}", note="= {estimate} − {lower}", width=11),
        Column("above", "Reach above", PRECISE, formula="{upper}-{estimate}", note="= {upper} − {estimate}", width=11),
        Column(
            "plotted",
            "Charted at",
            PRECISE,
            formula='IF({mean}="",{estimate},{mean})',
            note="{mean}, or {estimate} for a class without data.",
            width=11,
        ),
    ]
    return book.sheet("Intervals", "Bayesian estimates and intervals").table(columns, CLASSES)


def _holdout(book: Book, compare: Call) -> None:
    sheet = book.sheet("Hold-out test", "Predicting the latest period from the earlier ones")
    columns = [
        Column("method", "Method", TEXT, cells=list(METHODS.values()), width=20),
        Column(
            "mse",
            "Mean squared error",
            MONEY,
            spill=compare.pick(column="mean_squared_error"),
            note="The average over classes of weight × (actual ratio − predicted ratio)², "
            "once predictions are scaled to the actual total.",
            width=16,
        ),
        Column(
            "squared",
            "Squared relative error",
            MONEY,
            spill=compare.pick(column="squared_error"),
            note="The average of weight × (actual ÷ predicted − 1)².",
            width=16,
        ),
        Column(
            "relative",
            "Relative error",
            PERCENT,
            spill=compare.pick(column="relative_error"),
            note="The weighted average distance of actual ÷ predicted from 1.",
        ),
        Column(
            "profit",
            "Entrant's profit",
            AMOUNT,
            spill=compare.pick(column="profit"),
            note="From winning, at its own mean, each class that the method rates lower than that.",
            width=16,
        ),
        Column(
            "loss_ratio",
            "Entrant's loss ratio",
            PERCENT,
            spill=compare.pick(column="loss_ratio"),
            note="On the same classes. One period is a small test: prefer a method for its reasons too.",
        ),
    ]
    table = sheet.table(columns, len(METHODS))
    best = f"INDEX({table['method']},MATCH(MIN({table['mse']}),{table['mse']},0))"
    book.headline("Best in the hold-out test", "BestMethod", GENERAL, best)
    series = [Series("Mean squared error", table["method"], table["mse"])]
    sheet.chart(
        Chart(
            "Error in the latest period",
            "Method",
            "Mean squared error",
            series,
            "column",
            y_format="General",
            legend=False,
        )
    )


def _charts(book: Book, estimates: LaidTable, intervals: LaidTable) -> None:
    sheet = book.sheet("Charts", "Charts")
    own, estimate, below, above = book.chart_data(intervals, "plotted", "estimate", "below", "above")
    series = [
        Series("Estimate, with its interval", own, estimate, "points", (below, above)),
        Series("Full credibility", own, own),
    ]
    sheet.chart(Chart("Own mean against Bayesian estimate", "Own mean", "Estimate", series, y_format="General"))
    weight, z = book.chart_data(estimates, "weight", "z")
    series = [Series("Credibility", weight, z, "points")]
    sheet.chart(
        Chart(
            "Credibility by weight",
            "Weight",
            "Credibility",
            series,
            x_format="#,##0",
            y_format="0%",
            y_max=1,
            legend=False,
        )
    )
