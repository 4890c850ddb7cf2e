"""The credibility methods side by side, Bayesian intervals, and a test on the latest period."""

from xl_actuary.spreadsheet.styles import AMOUNT, GENERAL, LABEL, PERCENT, TEXT
from xl_actuary.templates.credibility.estimates import Source
from xl_actuary.templates.kit import Book, Call, Chart, Column, LaidTable, Series

METHODS = {
    "own_mean": "Own mean",
    "overall_mean": "Overall mean",
    "unbiased": "Unbiased",
    "iterative": "Iterative",
    "unequal": "Unequal variances",
    "bayes": "Bayesian",
    "trend": "Trend",
}
# An error may be of any size, with the units of the ratios and weights.
_ERROR = GENERAL | {"num_format": "[>=1000]#,##0;[>=0.1]0.00;0.000E+00"}
_UNSUITED = '""'


def lay_out(book: Book, source: Source, estimates: LaidTable) -> None:
    compare = source.call("XA_CREDIBILITY_COMPARE").using(**source.timing).otherwise(_UNSUITED)
    _methods(book, source, compare, estimates)
    _intervals(book, source)
    _holdout(book, compare)
    book.notes("methods and the hold-out test", compare)


def _methods(book: Book, source: Source, compare: Call, estimates: LaidTable) -> None:
    each = compare.pick(output="estimates")
    notes = {
        "overall_mean": "With complements, it is the class's own. Here and in Intervals they are always scaled.",
        "unbiased": "to {unequal} are Bühlmann-Straub credibility, with the variances estimated three ways.",
        "bayes": "Klugman's prior 2.",
        "trend": "Hachemeister's centred line, at the next period. A method that cannot be fitted is blank.",
    }
    columns = [source.ratio(key, title, each, notes.get(key, "")) for key, title in METHODS.items()]
    classical = [
        Column(
            "z",
            "Square root credibility",
            PERCENT,
            formula=f'IF(FullWeight="","",MIN(1,SQRT({estimates.same_row("weight")}/FullWeight)))',
            note="The root of the class's weight over any given for full credibility, at most 100%.",
            width=10,
        ),
        Column(
            "limited",
            "Limited fluctuation",
            source.style,
            formula='IF({z}="","",{z}*{own_mean}+(1-{z})*{overall_mean})',
            note="= {z} × {own_mean} + [1 − {z}] × {overall_mean}",
            name="LimitedFluctuation",
            width=10,
        ),
    ]
    sheet = book.exhibit("Methods", "Methods side by side")
    sheet.table([source.classes(each), *columns[:2], *classical, *columns[2:]], source.room)
    sheet.assumptions("FullWeight")


def _intervals(book: Book, source: Source) -> None:
    bayes = source.call("XA_CREDIBILITY_BAYES").using(prior="Prior", level="Level").otherwise(_UNSUITED)
    ahead = "to {prediction_upper} holds its next ratio, at its average weight. The model is normal, so it can pass 0."
    columns = [
        source.classes(bayes),
        source.ratio("mean", "Own mean", bayes),
        Column("z", "Credibility", PERCENT, spill=bayes.pick(column="credibility"), width=10),
        source.ratio("estimate", "Estimate", bayes),
        source.ratio("lower", "True mean, lower", bayes, "to {upper} holds the class's true mean."),
        source.ratio("upper", "True mean, upper", bayes),
        source.ratio("prediction_lower", "Next period, lower", bayes, ahead),
        source.ratio("prediction_upper", "Next period, upper", bayes),
    ]
    sheet = book.exhibit("Intervals", "Bayesian estimates and intervals")
    table = sheet.table(columns, source.room)
    sheet.assumptions("Level", "Prior")
    sheet.warn("The Bayesian model cannot be fitted; Checks says why", f"COUNT({table['estimate']})=0")
    book.notes("intervals", bayes)

    mean, estimate, lower, upper = map(table.same_row, ("mean", "estimate", "lower", "upper"))
    columns = [
        Column("class", "Class", LABEL, spill=table.data("class")),
        Column("own", "Own mean", source.style, formula=f'IF({mean}="",{estimate},{mean})'),
        Column("estimate", "Estimate", source.style, formula=estimate),
        Column("below", "Reach below", source.style, formula=f"N({estimate})-N({lower})"),
        Column("above", "Reach above", source.style, formula=f"N({upper})-N({estimate})"),
    ]
    points = book.workings("Intervals").table(columns, source.room, numbered=False)
    own, fitted, below, above = book.chart_data(points, "own", "estimate", "below", "above")
    series = [
        Series("Estimate, with its interval", own, fitted, "points", (below, above)),
        Series("Full credibility", own, own),
    ]
    sheet.chart(Chart("Own mean against Bayesian estimate", "Own mean", "Estimate", series, y_format="General"))


def _holdout(book: Book, compare: Call) -> None:
    sheet = book.exhibit("Hold-out test", "Predicting the latest period from the earlier ones")
    columns = [
        Column("method", "Method", TEXT, cells=list(METHODS.values()), width=17),
        Column(
            "mse",
            "Mean squared error",
            _ERROR,
            spill=compare.pick(column="mean_squared_error"),
            note="The average over classes of weight × (actual ratio − predicted ratio)², "
            "once predictions are scaled to the actual total.",
            width=19,
        ),
        Column(
            "squared",
            "Squared relative error",
            _ERROR,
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
    book.headline("Best in the hold-out test", "BestMethod", GENERAL, f'IFERROR({best},"None")')
    sheet.warn("The methods cannot be compared; Checks says why", f"COUNT({table['mse']})=0")
    series = [Series("Mean squared error", table["method"], table["mse"])]
    sheet.chart(
        Chart("Error in the latest period", "Method", "Mean squared error", series, "column", y_format="General")
    )
