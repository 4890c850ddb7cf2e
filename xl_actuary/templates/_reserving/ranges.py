"""The range exhibit: three models' percentiles about the selected reserve, and a fan chart of the ultimates."""

from collections.abc import Mapping
from dataclasses import dataclass

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, FOOTNOTE, GENERAL, NAVY, PERIOD, PRECISE, TEXT, WHOLE
from xl_actuary.templates._reserving.pattern import UNSUITED
from xl_actuary.templates.kit import (
    Book,
    Call,
    Chart,
    Column,
    Formula,
    LaidTable,
    Series,
    Setting,
    Sheet,
    at_least,
    one_of,
    whole,
)

SETTINGS = [
    Setting("SigmaRule", "Rule for the last sigma", GENERAL, one_of("mack", "log_linear"), default="mack"),
    Setting("TailSigma", "Sigma of the tail", FACTOR, at_least(0), hint="Blank extrapolates it."),
    Setting("TailStdError", "Standard error of the tail", PRECISE, at_least(0), hint="Blank extrapolates it."),
    Setting("Simulations", "Simulated runs", AMOUNT, whole(100, 100_000), default=10_000),
    Setting("RandomState", "Random seed", WHOLE, whole(0, 2**31), default=1),
]
SIGMAS = {"sigma_rule": "SigmaRule", "tail_sigma": "TailSigma", "tail_std_error": "TailStdError"}
RUNS = {"simulations": "Simulations", "random_state": "RandomState"}

_LEVELS = "{0.05,0.25,0.5,0.75,0.95,0.995}"
_PERCENTILES = {
    "p5": "5th percentile",
    "p25": "25th percentile",
    "p50": "Median",
    "p75": "75th percentile",
    "p95": "95th percentile",
    "p99_5": "99.5th percentile",
}
_FIGURES = {"mean": "Selected mean", "std_error": "Standard error", **_PERCENTILES}
_FAN = ("p5", "p25", "p75", "p95")
_OUTER, _INNER = "#DCE6F4", "#A9C1E3"
# Options that are ranges. The others stand in one block, which keeps the formulas short.
_RANGES = ("factors", "exclude", "cdfs", "cdf_ages")


@dataclass(frozen=True)
class Selected:
    """What a range is put about. Each field is formula text.

    Attributes:
        triangle: The name of the input that the models are fitted to.
        pattern: XA_CHAINLADDER's options for the selected pattern, such as factors, tail, exclude and valuation.
        ultimates: A column that starts with each origin's selected ultimate, in the triangle's order.
        basis: What the triangle holds: "paid" or "incurred", in quotes or as a name.
        case: The total case reserve, if it is to be added so that an incurred triangle gives unpaid losses.
    """

    triangle: str
    pattern: Mapping[str, str]
    ultimates: str
    basis: str = '"paid"'
    case: str = ""


def lay_out(book: Book, selected: Selected) -> LaidTable:
    """Add the exhibit Range. The template must declare SETTINGS.

    Returns:
        The table of the total reserve. RangeLow and RangeHigh name its calibrated 5th and 95th percentiles.
    """
    origins = _origins(book, selected)
    own = _models(book, selected)
    about = {
        "calibrated": own["calibrated"].using(ultimates="RangeUltimates"),
        **{key: own[key].using(ultimates="RangeUltimates").pick(centring="scale") for key in ("mack", "bootstrap")},
    }
    results = {key: _results(book, selected, key, call) for key, call in about.items()}
    own_means = {
        "calibrated": about["calibrated"].using(levels=_LEVELS).pick(row="Total", column="model_mean"),
        **{key: own[key].pick(row="Total", column="mean") for key in ("mack", "bootstrap")},
    }
    sheet = book.exhibit("Range", "Range of reserves")
    totals = _totals(sheet, selected, results, own_means)
    _by_origin(book, sheet, selected, origins, results["calibrated"])
    sheet.warn("The calibrated range does not suit the data. Checks says why", "NOT(ISNUMBER(RangeHigh))")
    book.notes("calibrated range", about["calibrated"].using(levels=_LEVELS))
    book.notes("bootstrap", about["bootstrap"].using(levels=_LEVELS))
    return totals


def _origins(book: Book, selected: Selected) -> LaidTable:
    latest = Call.of("XA_TRIANGLE_CONVERT", selected.triangle).pick(output="latest")
    columns = [
        Column("origin", "Origin", PERIOD, spill=latest.pick(column="origin")),
        Column("latest", "Latest", AMOUNT, spill=latest.pick(column="latest")),
        Column("ultimate", "Ultimate", AMOUNT, formula=f"INDEX({selected.ultimates},{{n}})", name="RangeUltimates"),
    ]
    sheet = book.workings("What the ranges are put about")
    return sheet.table(columns, book.data.room(selected.triangle), numbered=False)


def _models(book: Book, selected: Selected) -> dict[str, Call]:
    """Each model's percentiles about its own mean. The calibrated one takes its tail's error from Mack's."""
    triangle, pattern = selected.triangle, selected.pattern
    ranges = {name: given for name, given in pattern.items() if name in _RANGES}
    cells = {name: Formula(f'IF({given}="","",{given})') for name, given in pattern.items() if name not in ranges}
    columns = [
        Column("name", "Option", TEXT, cells=list(cells)),
        Column("value", "Value", GENERAL, cells=list(cells.values())),
    ]
    sheet = book.workings("Options of the ranges")
    sheet.canvas.name_area("RangeOptions", sheet.table(columns, len(cells), numbered=False).body)
    mack = Call.of("XA_MACK", triangle, "RangeOptions", **ranges, **SIGMAS)
    last_age = f"MAX({Call.of('XA_TRIANGLE_CONVERT', triangle).pick(output='latest', column='age')})"
    extrapolated = mack.using(row=last_age).pick(output="pattern", column="std_error").otherwise("N(TailStdError)")
    sheet.figure("RangeTailError", "Tail's error", extrapolated, PRECISE)
    shared = {name: given for name, given in pattern.items() if name in ("tail", "valuation", "first_month")}
    return {
        "calibrated": Call.of(
            "XA_RESERVE_RANGE", triangle, basis=selected.basis, **shared, tail_std_error="RangeTailError", **RUNS
        ),
        "mack": mack.pick(output="percentiles"),
        "bootstrap": Call.of("XA_BOOTSTRAP", triangle, "RangeOptions", **ranges, **RUNS),
    }


def _results(book: Book, selected: Selected, model: str, call: Call) -> LaidTable:
    """One model's whole table, from a single formula."""
    whole_table = call.using(levels=_LEVELS).pick(headers=False).otherwise(UNSUITED)
    figures = _FIGURES | ({"model_mean": "Own mean"} if model == "calibrated" else {})
    columns = [Column("origin", "Origin", PERIOD, spill=whole_table)]
    columns += [Column(key, header, AMOUNT) for key, header in figures.items()]
    sheet = book.workings(f"Range: {model}")
    return sheet.table(columns, book.data.room(selected.triangle), total=True, numbered=False)


def _totals(sheet: Sheet, selected: Selected, results: Mapping[str, LaidTable], own: Mapping[str, Call]) -> LaidTable:
    case = f"+{selected.case}" if selected.case else ""

    def model(key: str, header: str, note: str) -> Column:
        figures = [results[key].total(name) + ("" if name == "std_error" else case) for name in _FIGURES]
        cells = [Formula(f"IFERROR({figure},{UNSUITED})") for figure in (*figures, f"{own[key]}{case}")]
        return Column(key, header, AMOUNT, cells=cells, note=note, width=_width(sheet.book, selected))

    labels = [*_FIGURES.values(), "Model's own mean"]
    columns = [
        Column("figure", "Total reserve", TEXT, cells=labels, width=18),
        model(
            "calibrated", "Calibrated", "Meyers' Bayesian model, with each origin's ultimate scaled to the selection."
        ),
        model("mack", "Mack", "A lognormal with Mack's error on the selected factors, moved to the selected reserve."),
        model(
            "bootstrap", "Bootstrap", "Over-dispersed Poisson on the selected factors, moved to the selected reserve."
        ),
    ]
    table = sheet.table(columns, len(labels))
    for name, key in [("RangeLow", "p5"), ("RangeHigh", "p95")]:
        sheet.canvas.name_area(name, table["calibrated"].part(list(_FIGURES).index(key)))
    sheet.paragraph(
        "These are possible outcomes, not a range of reasonable estimates. On US insurers' Schedule P triangles, about "
        "nine outcomes in ten fell between the 5th and 95th percentiles of (2). Those of (3) and (4) held far fewer, "
        "so read them as a floor on the uncertainty. No test supports the 99.5th percentile.",
        FOOTNOTE,
    )
    return table


def _by_origin(book: Book, sheet: Sheet, selected: Selected, origins: LaidTable, calibrated: LaidTable) -> None:
    def ultimate(key: str) -> Column:
        reserve = calibrated.same_row(key)
        formula = f"IF(ISNUMBER({reserve}),{{latest}}+{reserve},{UNSUITED})"
        return Column(key, _PERCENTILES[key], AMOUNT, formula=formula, total=formula, width=width)

    width, rows = _width(book, selected), book.data.room(selected.triangle)
    labels = Call.of("XA_TRIANGLE_CONVERT", selected.triangle).pick(output="latest", column="origin")
    columns = [
        Column("origin", "Origin", PERIOD, spill=labels, width=book.data.label_width(selected.triangle)),
        Column("latest", "Latest", AMOUNT, formula=origins.same_row("latest"), total="sum", width=width),
        Column("selected", "Selected", AMOUNT, formula=origins.same_row("ultimate"), total="sum", width=width),
        *map(ultimate, _FAN),
    ]
    space = sheet.chart_space()
    sheet.heading("Ultimates by origin, in the calibrated model")
    table = sheet.table(columns, rows, total=True, numbered=False)
    below = f"SUMPRODUCT(--ISNUMBER({table['p5']}),--({table['p5']}<{table['latest']}))>0"
    explanation = (
        '" The model does not tie an ultimate to the amount paid, so a low percentile can lie below it. That forecasts '
        'no recovery: read it as next to nothing more to pay."'
    )
    remark = f'"Percentiles do not add to the total\'s."&IF(AND({selected.basis}="paid",{below}),{explanation},"")'
    sheet.paragraph(Formula(remark), FOOTNOTE)
    sheet.chart(_fan(book, table, rows), space)


def _fan(book: Book, table: LaidTable, rows: int) -> Chart:
    """Each band is stacked on the one below, and the lowest is not drawn."""
    floors = ["0", *(f"N({table.same_row(key)})" for key in _FAN)]
    columns = [Column("origin", "Origin", PERIOD, spill=table.data("origin"))]
    columns += [
        Column(key, f"Up to the {_PERCENTILES[key]}", AMOUNT, formula=f"{top}-{floor}")
        for key, floor, top in zip(_FAN, floors, floors[1:], strict=False)
    ]
    depths = book.workings("Depths of the fan's bands").table(columns, rows, numbered=False)
    origin, *bands = book.chart_data(depths, "origin", *_FAN)
    latest, selected = book.chart_data(table, "latest", "selected")
    looks = [("", ""), ("5th to 95th percentile", _OUTER), ("25th to 75th percentile", _INNER), ("", _OUTER)]
    series = [
        Series(name, origin, band, "band", colour=colour) for band, (name, colour) in zip(bands, looks, strict=True)
    ]
    series += [
        Series("Selected", origin, selected, "line_points", colour=NAVY),
        Series("Latest", origin, latest, "dashed"),
    ]
    return Chart("Range of ultimates", "Origin", "Ultimate", series, "line", x_format=PERIOD["num_format"])


def _width(book: Book, selected: Selected) -> float:
    return max(book.data.amount_width(selected.triangle) + 3, 11)
