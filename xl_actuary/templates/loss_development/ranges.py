"""The reserve review's standard errors, percentiles and diagnostics."""

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, GENERAL, LABEL, PERCENT, PRECISE, TEXT, WHOLE
from xl_actuary.templates.kit import Book, Call, Chart, Column, LaidTable, Series, Sheet, at_least, one_of, whole
from xl_actuary.templates.loss_development.calls import AVERAGING, ORIGINS, SIZE, UNSUITED

_MACK = Call.of(
    "XA_MACK",
    "Triangle",
    tail="Tail",
    sigma_rule="SigmaRule",
    tail_sigma="TailSigma",
    tail_std_error="TailStdError",
    **AVERAGING,
).otherwise(UNSUITED)
_ONE_YEAR = Call.of("XA_CDR", "Triangle", sigma_rule="SigmaRule").otherwise(UNSUITED)
_BOOTSTRAP = Call.of(
    "XA_BOOTSTRAP", "Triangle", simulations="Simulations", random_state="RandomState", tail="Tail"
).otherwise(UNSUITED)
_FIGURES = {
    "mean": "Mean",
    "std_error": "Standard error",
    "p50": "Median",
    "p75": "75th percentile",
    "p90": "90th percentile",
    "p95": "95th percentile",
    "p99": "99th percentile",
    "p99_5": "99.5th percentile",
}


def settings(sheet: Sheet) -> None:
    sheet.heading("Uncertainty")
    sheet.field("SigmaRule", "Rule for the last sigma", "mack", GENERAL, one_of("mack", "log_linear"))
    sheet.field("TailSigma", "Sigma of the tail", None, FACTOR, at_least(0), "Blank extrapolates it.")
    sheet.field("TailStdError", "Standard error of the tail", None, PRECISE, at_least(0), "Blank extrapolates it.")
    sheet.field("Simulations", "Bootstrap runs", 10_000, AMOUNT, whole(100, 100_000))
    sheet.field("RandomState", "Random seed", 1, WHOLE, whole(0, 2**31))


def lay_out(book: Book) -> list[Chart]:
    origin, reserve, error = book.chart_data(_mack(book), "origin", "reserve", "error")
    _range(book)
    _diagnostics(book)
    series = [Series("Reserve", origin, reserve, "line_points"), Series("Standard error", origin, error, "line_points")]
    return [Chart("Reserves and Mack's standard errors", "Origin", "Amount", series), *_charted(book)]


def _mack(book: Book) -> LaidTable:
    def amount(key: str, header: str, call: Call, column: str, note: str = "") -> Column:
        return Column(key, header, AMOUNT, spill=call.pick(column=column), note=note, width=14)

    columns = [
        Column("origin", "Origin", LABEL, spill=ORIGINS),
        amount("reserve", "Reserve", _MACK, "reserve", "From the indicated factors, without overrules, and the tail."),
        amount("process", "Process error", _MACK, "process_error"),
        amount("parameter", "Parameter error", _MACK, "parameter_error"),
        amount(
            "error",
            "Standard error",
            _MACK,
            "std_error",
            "The root of the sum of the squares of {process} and {parameter}.",
        ),
        Column("cv", "Coefficient of variation", PERCENT, spill=_MACK.pick(column="cv"), note="= {error} ÷ {reserve}"),
        amount(
            "year",
            "One-year standard error",
            _ONE_YEAR,
            "std_error",
            "Of next year's change in the ultimate, on all-year volume-weighted factors without a tail.",
        ),
    ]
    table = book.sheet("Mack", "Standard error of the reserve").table(columns, SIZE, total=True)
    book.headline("Mack standard error", "TotalStdError", AMOUNT, _MACK.pick(row="Total", column="std_error"))
    book.check("Mack's standard error could be calculated", "ISNUMBER(TotalStdError)")
    book.notes("Mack", _MACK)
    return table


def _range(book: Book) -> None:
    def totals(call: Call) -> list[str]:
        return [f"={call.pick(row='Total', column=name)}" for name in _FIGURES]

    columns = [
        Column("figure", "Total reserve", TEXT, cells=list(_FIGURES.values()), width=20),
        Column(
            "mack",
            "Mack",
            AMOUNT,
            cells=totals(_MACK.pick(output="percentiles")),
            width=18,
            note="A lognormal with the reserve and standard error on the Mack sheet.",
        ),
        Column(
            "bootstrap",
            "Bootstrap",
            AMOUNT,
            cells=totals(_BOOTSTRAP),
            name="BootstrapRange",
            width=18,
            note="Over-dispersed Poisson, on all-year volume-weighted factors and the tail.",
        ),
        Column(
            "selected",
            "Around the selected reserve",
            AMOUNT,
            name="SelectedRange",
            width=18,
            formula=f"IFERROR({{mack}}*SelectedReserve/INDEX({{mack.all}},1),{UNSUITED})",
            note="{mack}, scaled so that its mean is the selected reserve.",
        ),
    ]
    sheet = book.sheet("Range", "Range of reserves")
    sheet.table(columns, len(_FIGURES))
    sheet.take()
    sheet.paragraph(
        "Both models assume that the future will develop as the past did. On US insurers' Schedule P triangles, "
        "outcomes fell outside such ranges far more often than the percentiles imply, so read them as a floor on "
        "the uncertainty.",
        len(columns),
    )
    book.notes("bootstrap", _BOOTSTRAP)


def _diagnostics(book: Book) -> None:
    sheet = book.sheet("Diagnostics", "Diagnostics")
    sheet.heading("Mack's tests of the chain ladder", "A p-value below 5% casts doubt on the assumption.")
    tests = _MACK.pick(output="tests")
    figures = {"statistic": "Statistic", "expected": "Expected", "std_error": "Standard error"}
    columns = [
        Column("test", "Assumption", TEXT, cells=["Factors are uncorrelated", "No calendar effects"], width=24),
        *(Column(key, header, FACTOR, spill=tests.pick(column=key)) for key, header in figures.items()),
        Column("p", "p-value", PERCENT, spill=tests.pick(column="p_value")),
    ]
    sheet.table(columns, 2, numbered=False)
    sheet.heading("Actual against expected on the latest diagonal")
    rules = {name: given for name, given in AVERAGING.items() if name != "exclude"}
    emergence = Call.of("XA_ACTUAL_EXPECTED", "Triangle", **rules).otherwise(UNSUITED)
    columns = [
        Column("origin", "Origin", LABEL, spill=emergence.pick(column="origin")),
        Column("prior", "One step ago", AMOUNT, spill=emergence.pick(column="prior")),
        Column(
            "expected",
            "Expected change",
            AMOUNT,
            spill=emergence.pick(column="expected"),
            note="By the average chosen on Inputs, on the triangle as it stood then, with no exclusions.",
        ),
        Column("actual", "Actual change", AMOUNT, spill=emergence.pick(column="actual")),
        Column(
            "difference",
            "Difference",
            AMOUNT,
            spill=emergence.pick(column="difference"),
            note="= {actual} − {expected}",
        ),
        Column("ratio", "Ratio", PERCENT, spill=emergence.pick(column="ratio"), note="= {actual} ÷ {expected}"),
    ]
    sheet.table(columns, SIZE, total=True)


def _charted(book: Book) -> list[Chart]:
    """The charts that need more rows than any exhibit has."""
    sheet = book.sheet("Residuals", "Mack's standardised residuals")
    residuals, distribution = _MACK.pick(output="residuals"), _BOOTSTRAP.pick(output="distribution")
    axes = {"origin": "Origin", "age": "Age in months", "diagonal": "Diagonal"}
    columns = [Column(key, header, GENERAL, spill=residuals.pick(column=key)) for key, header in axes.items()]
    columns.append(Column("residual", "Residual", FACTOR, spill=residuals.pick(column="residual")))
    table = sheet.table(columns, SIZE * SIZE, numbered=False)
    columns = [
        Column("level", "Level", PERCENT, spill=distribution.pick(column="level")),
        Column("reserve", "Total reserve", AMOUNT, spill=distribution.pick(column="reserve"), width=16),
    ]
    level, reserve = book.chart_columns("Bootstrap", 99, columns)
    series = [Series("Bootstrap", level, reserve)]
    return [
        Chart("Bootstrap distribution of the total reserve", "Percentile", "Reserve", series, x_format="0%", x_max=1),
        *(
            Chart(
                f"Residuals by {key}",
                title,
                "Residual",
                [Series("Residual", table[key], table["residual"], "points")],
                y_format="0.0",
            )
            for key, title in axes.items()
        ),
    ]
