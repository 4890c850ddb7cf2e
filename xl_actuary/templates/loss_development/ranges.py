"""The reserve review's standard errors, percentiles and diagnostics."""

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, GENERAL, PERCENT, PERIOD, TEXT
from xl_actuary.templates._reserving import ranges
from xl_actuary.templates.kit import Book, Call, Chart, Column, Formula, Series
from xl_actuary.templates.loss_development.calls import AVERAGING, ORIGINS, SELECTED, UNSUITED

_CHOSEN = SELECTED | AVERAGING
_MACK = Call.of("XA_MACK", "Triangle", **_CHOSEN, **ranges.SIGMAS).otherwise(UNSUITED)
_ONE_YEAR = Call.of("XA_CDR", "Triangle", **_CHOSEN, **ranges.SIGMAS).otherwise(UNSUITED)
_BOOTSTRAP = Call.of("XA_BOOTSTRAP", "Triangle", **_CHOSEN, **ranges.RUNS).otherwise(UNSUITED)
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


def lay_out(book: Book) -> None:
    _mack(book)
    ranges.lay_out(book, ranges.Selected("Triangle", _CHOSEN, "SelectedUltimates", "Basis"))
    _about_own_means(book)
    _diagnostics(book)


def _mack(book: Book) -> None:
    def amount(key: str, header: str, call: Call, column: str, note: str = "") -> Column:
        return Column(key, header, AMOUNT, spill=call.pick(column=column), note=note, width=14)

    columns = [
        Column("origin", "Origin", PERIOD, spill=ORIGINS),
        amount("reserve", "Reserve", _MACK, "reserve", "From the selected factors and the tail."),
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
        amount("year", "One-year standard error", _ONE_YEAR, "std_error", "Of next year's change in the ultimate."),
    ]
    sheet = book.exhibit("Mack", "Standard error of the reserve")
    table = sheet.table(columns, book.data.room("Triangle"), total=True)
    book.headline("Mack standard error", "TotalStdError", AMOUNT, table.total("error"))
    sheet.warn("Mack's model does not suit the data. Checks says why", "NOT(ISNUMBER(TotalStdError))")
    book.notes("Mack", _MACK)


def _about_own_means(book: Book) -> None:
    """The cells behind BootstrapRange and SelectedRange, which users' own formulas may name."""

    def totals(call: Call) -> list[Formula]:
        return [Formula(str(call.pick(row="Total", column=name))) for name in _FIGURES]

    scaled = f"IFERROR({{mack}}*SelectedReserve/INDEX({{mack.all}},1),{UNSUITED})"
    columns = [
        Column("figure", "Total reserve", TEXT, cells=list(_FIGURES.values()), width=20),
        Column("mack", "Mack", AMOUNT, cells=totals(_MACK.pick(output="percentiles")), width=16),
        Column("bootstrap", "Bootstrap", AMOUNT, cells=totals(_BOOTSTRAP), name="BootstrapRange", width=16),
        Column("selected", "Mack, scaled to the selection", AMOUNT, formula=scaled, name="SelectedRange", width=16),
    ]
    book.workings("Ranges about the chain ladder").table(columns, len(_FIGURES), numbered=False)


def _diagnostics(book: Book) -> None:
    sheet = book.exhibit("Diagnostics", "Diagnostics")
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
        Column("origin", "Origin", PERIOD, spill=emergence.pick(column="origin")),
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
    sheet.table(columns, book.data.room("Triangle"), total=True)
    residuals = _MACK.pick(output="residuals")
    axes = {"age": "Age in months", "diagonal": "Diagonal", "residual": "Residual"}
    columns = [Column(key, header, GENERAL, spill=residuals.pick(column=key)) for key, header in axes.items()]
    cells = book.data.room("Triangle") * book.data.room_across("Triangle")
    age, diagonal, residual = book.chart_columns("Mack's standardised residuals", cells, columns)
    for name, title, across in [("age", axes["age"], age), ("diagonal", axes["diagonal"], diagonal)]:
        series = [Series("Residual", across, residual, "points")]
        sheet.chart(Chart(f"Residuals by {name}", title, "Residual", series, y_format="0.0"))
