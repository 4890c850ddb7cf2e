"""The curves through the actual factors, how well they fit, and the factors that they give."""

from collections.abc import Callable
from typing import TypeAlias

from xl_actuary.development.excess.curves import PAPER_STEPS
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, GENERAL, LABEL, PERCENT, PRECISE, WHOLE
from xl_actuary.templates.excess_development.inputs import BENCHMARK, PARAMETERS, STEPS
from xl_actuary.templates.kit import Book, Call, Chart, Column, Series, literal

# The call for the selected factors at some retentions.
Factors: TypeAlias = Callable[[str], Call]

AGE = Column("age", "From age", LABEL, formula='IF({n}<=Steps,FirstAge+StepMonths*({n}-1),"")', width=8)
IS_FITTED = "ISNUMBER(FitOutcome)"

_NAMING = {"first_age": "FirstAge", "step_months": "StepMonths"}
_LARGEST_FACTOR = 100
_POOR_FIT = 0.25


def fit(book: Book) -> Call:
    """The exhibit of each step, which stands even if no curves can be fitted. Gives the call that fits them."""
    grid = book.area("ActualFactors")
    actual = grid.part(1, 1, grid.height - 1, grid.width - 1)
    _ages(book, grid.part(1, 0, grid.height - 1))
    book.check("ActualFactors holds factors, not amounts or percentages", f"MAX({actual})<{_LARGEST_FACTOR}")
    call = Call.of(
        "XA_EXCESS_LDF_FIT", _retentions(book), actual, max_retention="MaxRetention", fitted_steps="UsedSteps"
    )
    call = call.using(b1="FirstExponent", **_NAMING)
    first = call.pick(row="a1", column="estimate", errors="text")
    book.workings("Fit").figure("FitOutcome", "a1, or why not", first, GENERAL)
    advice = literal(" On Inputs, lower the highest retention to fit or give the first exponent; or leave a step out.")
    book.check("The curves could be fitted", IS_FITTED, f"FitOutcome&{advice}")
    book.notes("the fit", call)
    _steps(book, call, actual)
    return call


def lay_out(book: Book, fit: Call) -> Factors:
    """The selected curves, and the exhibits of factors by retention."""
    sheet = book.exhibit("Curves", "Curves through the actual factors")
    indicated = [(item, fit.pick(row=key, column="estimate")) for key, item in PARAMETERS.items()]
    parameters = sheet.selections(*indicated)["selected"]
    sheet.assumptions("MaxRetention", "FirstExponent", "Steps")
    _errors(book, fit)
    anchor = book.optional(lambda: _benchmark(book, parameters), "AnchorRetention") or {}

    def factors(at: str) -> Call:
        return Call.of("XA_EXCESS_LDF", parameters, at, horizon="Steps", **anchor)

    _by_retention(book, factors, _retentions(book))
    return factors


def _retentions(book: Book) -> Area:
    grid = book.area("ActualFactors")
    return grid.part(0, 1, width=grid.width - 1)


def room_for_steps(book: Book) -> int:
    return book.data.room_for(int(book.data["Steps"] or 0), PAPER_STEPS)


def _ages(book: Book, labels: Area) -> None:
    label = f"INDEX({labels},{{n}})"
    start = f'IF({label}="","",IF(ISNUMBER({label}),{label},VALUE(LEFT({label},FIND("-",{label}&"-")-1))))'
    sheet = book.workings("Ages")
    ages = sheet.table([Column("age", "From age", GENERAL, formula=start)], labels.height, numbered=False).labels
    sheet.figure("FirstAge", "First age", ages.part().absolute, GENERAL)
    sheet.figure("StepMonths", "Months in a step", f"{ages.part(1).absolute}-FirstAge", GENERAL)
    even = f"SUM({ages})", f"COUNT({ages})*(FirstAge+StepMonths*(COUNT({ages})-1)/2)"
    book.reconcile("The ages of the actual factors are evenly spaced: their sum", *even, WHOLE)
    book.check(
        "The steps to ultimate cover the actual factors", f"Steps>=COUNT({ages})", literal("raise Steps on Inputs")
    )


def _steps(book: Book, fit: Call, actual: Area) -> None:
    by_step = fit.pick(output="steps").otherwise('"n/a"')
    columns = [
        Column("step", "Step", LABEL, formula=f'IF(COUNT(INDEX({actual},{{n}},0))>0,{{n}},"")', width=6),
        Column("months", "Months", GENERAL, spill=by_step.pick(column="step"), width=9),
        Column("a", "Own a", PRECISE, spill=by_step.pick(column="a"), note="From the step's factors alone.", width=9),
        Column("fitted_a", "Smooth a", PRECISE, spill=by_step.pick(column="fitted_a"), width=9),
        Column("b", "Own b", PRECISE, spill=by_step.pick(column="b"), width=9),
        Column("fitted_b", "Smooth b", PRECISE, spill=by_step.pick(column="fitted_b"), width=9),
        Column(
            "used",
            "Step used",
            WHOLE,
            formula=f'IF({STEPS.entry("OmittedSteps")}="",{{step}},"")',
            note="Blank where a step is left out of the smoothing, for the reason given.",
            name="UsedSteps",
            width=7,
        ),
    ]
    sheet = book.exhibit("Steps", "Each step before and after smoothing")
    table = sheet.table(columns, actual.height, judgment=STEPS)
    for title, key in [("Factor at the base retention", "a"), ("Exponent", "b")]:
        months, own, smooth = book.chart_data(table, "months", key, f"fitted_{key}")
        series = [Series("Each step's own", months, own, "points"), Series("Smoothed", months, smooth)]
        sheet.chart(Chart(title, "Months", key, series, "line", y_format="0.000"))


def _errors(book: Book, fit: Call) -> None:
    errors = fit.pick(output="errors").otherwise('"n/a"')
    sheet = book.exhibit("Fit", "Errors of fit")
    sheet.heading("Fitted over actual, less 1", "For the factor over the months shown, before any overrule.")
    size = book.data.room("ActualFactors"), book.data.room_across("ActualFactors")
    area = sheet.matrix(errors, size, PERCENT, header=AMOUNT, width=11, labels=LABEL)
    retentions, overall = (area.part(down, 1, width=size[1]) for down in (0, 1))
    misses = [f'COUNTIFS({retentions},"<="&Curve_max_retention,{overall},"{test}{_POOR_FIT}")' for test in (">", "<-")]
    sheet.warn("The curves miss the development at a fitted retention by over a quarter", f"{'+'.join(misses)}>0")


def _benchmark(book: Book, parameters: Area) -> dict[str, str]:
    """Gives the options that tie the curves to it."""
    fitted = Call.of("XA_EXCESS_LDF", parameters, "AnchorRetention", horizon="Steps", column="AnchorRetention")
    columns = [
        AGE,
        Column("fitted", "Fitted", PRECISE, spill=fitted, note="The curves' factor at the benchmark's retention."),
        Column(
            "selected",
            "Selected",
            PRECISE,
            formula=BENCHMARK.entry("BenchmarkFactors", "{fitted}"),
            note="{fitted}, unless a benchmark is given. That resets the step's exponent, so every retention but the "
            "base moves.",
            name="AnchorFactors",
        ),
    ]
    sheet = book.exhibit("Benchmark", "Tying the factors to a benchmark")
    sheet.table(columns, room_for_steps(book), judgment=BENCHMARK)
    sheet.assumptions("AnchorRetention")
    return {"anchor_retention": "AnchorRetention", "anchor_factors": "AnchorFactors"}


def _by_retention(book: Book, factors: Factors, actual: Area) -> None:
    count = book.data.room_for(len(book.data.labels("ShownRetentions")), actual.width)
    chosen = f"IF(COUNT(ShownRetentions)>0,SMALL(ShownRetentions,{{n}}),SMALL({actual},{{n}}+COUNTIF({actual},0)))"
    column = Column("retention", "Retention", AMOUNT, formula=f'IFERROR({chosen},"")', name="RetentionsInUse")
    book.workings("Retentions shown").table([column], count, numbered=False)
    book.check(
        "Every retention to show has a column",
        f"COUNT(ShownRetentions)<={count}",
        literal("carry the workbook forward"),
    )
    shown = factors("RetentionsInUse").using(**_NAMING)
    for name, title, call in [
        ("Factors", "Age-to-age factors by retention", shown),
        ("To ultimate", "Factors to ultimate by retention", shown.pick(cumulative=True)),
    ]:
        book.exhibit(name, title).matrix(
            call, (room_for_steps(book), count), FACTOR, header=AMOUNT, width=11, labels=LABEL
        )
    at_base = factors("Curve_base").using(column="Curve_base").pick(cumulative=True, row=1)
    book.headline("Factor to ultimate at the base retention, first age", "FirstBaseCdf", FACTOR, at_base)
    book.notes("the factors shown", shown)
