"""Native Excel charts in the shared style.

Data of any length goes in an XY chart, which ignores the empty cells at the end of its ranges.
A "column" or "bar" chart keeps a slot for every cell, so it suits only tables of a fixed size.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.areas import Area

WIDTH_PIXELS, HEIGHT_PIXELS, HEIGHT_ROWS = 620, 330, 18


@dataclass(frozen=True)
class Series:
    """One series. `name` may be a cell; "stems" draws an XY series as columns; `errors` are (below, above)."""

    name: str | Area
    x: Area
    y: Area
    look: Literal["line", "dashed", "points", "line_points", "stems"] = "line"
    errors: tuple[Area, Area] | None = None


@dataclass(frozen=True)
class Chart:
    title: str
    x_title: str
    y_title: str
    series: Sequence[Series]
    kind: Literal["xy", "column", "bar"] = "xy"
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
    drawn = workbook.add_chart({"type": "scatter" if chart.kind == "xy" else chart.kind})
    for index, series in enumerate(chart.series):
        colour = styles.SERIES_COLOURS[index % len(styles.SERIES_COLOURS)]
        name = f"={series.name}" if isinstance(series.name, Area) else series.name
        look = _xy_look(series, colour) if chart.kind == "xy" else {"fill": {"color": colour}, "gap": 60}
        if series.errors:
            below, above = series.errors
            bars = {
                "type": "custom",
                "minus_values": f"={below}",
                "plus_values": f"={above}",
                "line": {"color": colour},
            }
            look["x_error_bars" if chart.kind == "bar" else "y_error_bars"] = bars
        drawn.add_series({"name": name, "categories": f"={series.x}", "values": f"={series.y}"} | look)
    x_axis = _axis(chart.x_title, chart.x_format, chart.log_x, gridlines=False)
    x_axis |= {"major_unit": chart.x_step, "max": chart.x_max}
    y_axis = _axis(chart.y_title, chart.y_format, chart.log_y, gridlines=True) | {"max": chart.y_max}
    drawn.set_x_axis(y_axis if chart.kind == "bar" else x_axis)
    drawn.set_y_axis(x_axis | {"reverse": True} if chart.kind == "bar" else y_axis)
    drawn.set_title({"name": chart.title, "name_font": _font(12, styles.NAVY) | {"bold": True}, "overlay": False})
    shown = chart.legend and len(chart.series) > 1
    drawn.set_legend({"position": "bottom", "font": _font(9)} if shown else {"none": True})
    drawn.set_chartarea({"border": {"color": styles.RULE}})
    drawn.set_size({"width": WIDTH_PIXELS, "height": HEIGHT_PIXELS})
    return drawn


def _xy_look(series: Series, colour: str) -> dict[str, Any]:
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
        "name_font": _font(9),
        "num_font": _font(9),
        "num_format": number_format,
        "label_position": "low",
        "line": {"color": styles.RULE},
        "major_gridlines": {"visible": gridlines, "line": {"color": "#E8EAEE"}},
    } | ({"log_base": 10} if log else {})


def _font(size: int, colour: str = styles.GREY) -> dict[str, Any]:
    return {"name": "Calibri", "size": size, "color": colour, "bold": False}
