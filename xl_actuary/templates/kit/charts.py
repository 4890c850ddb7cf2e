"""Native Excel charts in the shared style.

Levels and periods go in a "line", "column" or "bar" chart, which names them on its axis. An "xy" chart is for amounts.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.areas import Area

WIDTH_PIXELS, HEIGHT_PIXELS, HEIGHT_ROWS = 600, 312, 18
_FONT_SIZE = 10


@dataclass(frozen=True)
class Series:
    """One series. `name` may be a cell, and `errors` are (below, above).

    "stems" draws an XY series as columns. In a line chart, "bars" stand behind the lines, on an axis of their own.
    Or each "band" is stacked behind them on the one before: unseen without a colour, and in the legend if named.
    """

    name: str | Area
    x: Area
    y: Area
    look: Literal["line", "dashed", "points", "line_points", "stems", "bars", "band"] = "line"
    errors: tuple[Area, Area] | None = None
    colour: str = ""


@dataclass(frozen=True)
class Chart:
    title: str
    x_title: str
    y_title: str
    series: Sequence[Series]
    kind: Literal["xy", "line", "column", "bar"] = "xy"
    x_format: str = "General"
    y_format: str = "#,##0"
    log_x: bool = False
    log_y: bool = False
    legend: bool = True
    x_step: float | None = None
    x_max: float | None = None
    y_max: float | None = None


def draw(workbook: Any, chart: Chart) -> Any:
    """The XlsxWriter chart."""
    bars = [series for series in chart.series if series.look == "bars"]
    bands = [series for series in chart.series if series.look == "band"]
    drawn = main = workbook.add_chart({"type": "scatter" if chart.kind == "xy" else chart.kind})
    for index, series in enumerate(item for item in chart.series if item not in bars + bands):
        main.add_series(_data(series) | _look(chart, series, index) | {"y2_axis": bool(bars)})
    if bars:
        # What is on the second axis is drawn in front.
        drawn = workbook.add_chart({"type": "column"})
        for series in bars:
            drawn.add_series(_data(series) | {"fill": {"color": styles.RULE}, "gap": 60})
        drawn.combine(main)
    if bands:
        # Columns, as an area would slope down to 0 over the spare rows.
        drawn = workbook.add_chart({"type": "column", "subtype": "stacked"})
        for series in bands:
            fill = {"color": series.colour} if series.colour else {"none": True}
            drawn.add_series(_data(series) | {"fill": fill, "border": {"none": True}, "gap": 25})
        drawn.combine(main)
    x_axis = _axis(chart.x_title, chart.x_format, chart.log_x, gridlines=False)
    # Dates on an axis of categories stay evenly spaced labels.
    x_axis |= {"major_unit": chart.x_step, "max": chart.x_max} if chart.kind == "xy" else {"text_axis": True}
    y_axis = _axis(chart.y_title, chart.y_format, chart.log_y, gridlines=True) | {"max": chart.y_max}
    if bars:
        main.set_y2_axis(y_axis | {"label_position": "high"})
        y_axis = _axis(str(bars[0].name), "#,##0", log=False, gridlines=False)
    drawn.set_x_axis(y_axis if chart.kind == "bar" else x_axis)
    drawn.set_y_axis(x_axis | {"reverse": True} if chart.kind == "bar" else y_axis)
    drawn.set_title({"name": chart.title, "name_font": _font(12, styles.NAVY) | {"bold": True}, "overlay": False})
    shown = chart.legend and len(chart.series) > 1
    unnamed = [index for index, series in enumerate(bands) if not series.name]
    drawn.set_legend(
        {"position": "bottom", "font": _font(_FONT_SIZE), "delete_series": unnamed} if shown else {"none": True}
    )
    drawn.set_chartarea({"border": {"color": styles.RULE}})
    drawn.set_size({"width": WIDTH_PIXELS, "height": HEIGHT_PIXELS})
    return drawn


def _data(series: Series) -> dict[str, Any]:
    name = f"={series.name}" if isinstance(series.name, Area) else series.name
    return {"name": name, "categories": f"={series.x}", "values": f"={series.y}"}


def _look(chart: Chart, series: Series, index: int) -> dict[str, Any]:
    colour = series.colour or styles.SERIES_COLOURS[index % len(styles.SERIES_COLOURS)]
    look = _line_look(series, colour) if chart.kind in ("xy", "line") else {"fill": {"color": colour}, "gap": 60}
    if series.errors:
        below, above = series.errors
        bars = {"type": "custom", "minus_values": f"={below}", "plus_values": f"={above}", "line": {"color": colour}}
        look["x_error_bars" if chart.kind == "bar" else "y_error_bars"] = bars
    return look


def _line_look(series: Series, colour: str) -> dict[str, Any]:
    line = {"color": colour, "width": 1.75, "dash_type": "dash" if series.look == "dashed" else "solid"}
    marker = {"type": "circle", "size": 5, "fill": {"color": colour}, "border": {"color": colour}}
    look: dict[str, Any] = {
        "line": {"none": True} if series.look in ("points", "stems") else line,
        "marker": {"type": "none"} if series.look in ("line", "dashed") else marker,
    }
    if series.look == "stems":
        stem = {"type": "percentage", "value": 100, "direction": "minus", "end_style": 0}
        look["y_error_bars"] = stem | {"line": {"color": colour, "width": 4}}
    return look


def _axis(title: str, number_format: str, log: bool, *, gridlines: bool) -> dict[str, Any]:
    return {
        "name": title,
        "name_font": _font(_FONT_SIZE),
        "num_font": _font(_FONT_SIZE),
        "num_format": number_format,
        "label_position": "low",
        "line": {"color": styles.RULE},
        "major_gridlines": {"visible": gridlines, "line": {"color": "#E8EAEE"}},
    } | ({"log_base": 10} if log else {})


def _font(size: int, colour: str = styles.GREY) -> dict[str, Any]:
    return {"name": "Calibri", "size": size, "color": colour, "bold": False}
