"""How many variables, levels and cells the policies have, and so how much room the class plan's tables take."""

from dataclasses import dataclass
from typing import Any

from xl_actuary.cells.dispatch import call
from xl_actuary.cells.values import CellError, CellRows
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import label_key, listed, show
from xl_actuary.core.notes import note
from xl_actuary.templates.class_plan.inputs import MOST_LEVELS
from xl_actuary.templates.kit import Data

# Room for a new level, or to split some bands.
_SPARE_LEVELS, _SPARE_BANDS, _SPARE_IN_ALL = 1, 2, 3
# The cells may double, unless they are many.
_CELL_GROWTH, _SPARE_CELLS = 0.25, 2_000
_USUAL_LEVELS = 20
_NARROWEST, _WIDEST = 12, 32


@dataclass(frozen=True)
class Sizes:
    """The rows of room for each variable's levels, for all levels and for the cells; and the widths of their names."""

    by_variable: list[int]
    levels: int
    cells: int
    name_width: float = _NARROWEST + 6
    level_width: float = _NARROWEST + 6

    @property
    def variables(self) -> int:
        return len(self.by_variable)

    @property
    def term_width(self) -> float:
        return min(self.name_width + self.level_width - 2, _WIDEST)

    @classmethod
    def of(cls, data: Data) -> "Sizes":
        variables, rows = data.room_across("Variables"), data.room("Exposure")
        if not data.has("Variables"):
            return cls([_USUAL_LEVELS] * variables, _USUAL_LEVELS * (variables - 1), rows)
        edges, rates = _edges(data), _column(data, "CurrentRates")
        in_force = [["Variable", "Edges"], *map(list, edges.items())]
        header, *cells = _result("XA_CELLS", data["Variables"], 1, "band_edges", in_force, "rates", rates)
        used = header.index("policies")
        levels = {show(name): {row[place] for row in cells} for place, name in enumerate(header[:used])}
        total = sum(map(len, levels.values()))
        if total > MOST_LEVELS:
            name = max(levels, key=lambda name: len(levels[name]))
            raise InputError(
                f"Variables has {total:,} levels in all; the limit is {MOST_LEVELS:,}. "
                f"{name} has {len(levels[name]):,}: group them, or leave it out."
            )
        spare_cells = max(int(_CELL_GROWTH * len(cells)), min(len(cells) + _USUAL_LEVELS, _SPARE_CELLS))
        return cls(
            [len(own) + (_SPARE_BANDS if edges[name] else _SPARE_LEVELS) for name, own in levels.items()],
            total + _SPARE_IN_ALL,
            min(rows, len(cells) + spare_cells),
            _width(list(levels)),
            _width([level for own in levels.values() for level in own]),
        )


def _width(labels: list[Any]) -> float:
    return min(max(_NARROWEST, 1 + max(len(show(label)) for label in labels)), _WIDEST)


def _column(data: Data, name: str) -> list[list[Any]] | None:
    return [[cell] for cell in data[name]] or None


def _edges(data: Data) -> dict[str, Any]:
    """Each variable's, as the workbook's formulas will give them."""
    options = "weights", _column(data, "Exposure"), "bands", data["MostBands"], "output", "edges", "headers", False
    suggested = _result("XA_BAND", data["Variables"], "auto", *options)
    own = {label_key(name): edges for name, edges in data.records("BandedVariables", "BandEdges") if name and edges}
    if chosen := [name for name, edges in suggested if edges and label_key(name) not in own]:
        note(f"Cut into bands of about equal exposure: {listed(chosen)}. Give your own on Bands, or none for codes.")
    return {show(name): own.get(label_key(name), edges) for name, edges in suggested}


def _result(function: str, *arguments: object) -> CellRows:
    rows = call(function, *arguments)
    if isinstance(rows[0][0], CellError):
        raise InputError(f"The policies cannot be banded and summed: {rows[0][0].reason}")
    return rows
