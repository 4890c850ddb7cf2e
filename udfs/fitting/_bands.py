"""The lower edges of bands, as a user gives them, and tables whose numbers are read as bands."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, TypeAlias, TypeVar

import numpy as np

from xl_actuary.cells import DataTable, Grid, Reader
from xl_actuary.cells.data_table import BLANK_LEVEL
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, name_key, show
from xl_actuary.core.notes import note
from xl_actuary.core.number_text import is_number_text
from xl_actuary.fitting.bands import band_names, band_numbers
from xl_actuary.fitting.design import MAX_COLUMNS
from xl_actuary.fitting.design_terms import find_column

from ._design import DesignOptions

UNNAMED = ""
UNBANDED = "none"
_HEADER = re.compile(r"(lower|band)?edges?|bands?")
_BETWEEN_EDGES = re.compile(r"\s*;\s*|,\s+")

_Design = TypeVar("_Design", bound=DesignOptions)


def read_edges(grid: Grid) -> dict[str, FloatArray]:
    """Lower edges by variable, from a row or a column for each. A lone list has the name UNNAMED."""
    used = grid.trimmed()
    rows = used.as_labels()
    if used.width == 1 and not any(":" in show(row[0]) for row in rows):
        rows = used.turned().as_labels()
    elif used.width == 1:
        rows = [list(show(row[0]).partition(":")[::2]) for row in rows]
    elif used.height > 1 and _HEADER.fullmatch(name_key(rows[0][1])):
        rows = rows[1:]
    elif used.height > 1 and all(_is_name(cell) or cell == "" for cell in rows[0]) and not _is_name(rows[1][0]):
        rows = used.turned().as_labels()
    lists: dict[str, list[Label]] = {}
    for row in rows:
        name, cells = (show(row[0]), row[1:]) if _is_name(row[0]) else (UNNAMED, row)
        lists.setdefault(name, []).extend(cell for cell in cells if name_key(cell) not in ("", UNBANDED))
    return {name: _edges(f"{grid.name} of {name}" if name else grid.name, x) for name, x in lists.items() if x}


def _is_name(cell: Label) -> bool:
    return isinstance(cell, str) and cell != "" and not is_number_text(_BETWEEN_EDGES.split(cell)[0].split(",")[0])


def _edges(name: str, cells: list[Label]) -> FloatArray:
    entries = [entry for cell in cells for entry in ([cell] if isinstance(cell, float) else _entries(name, cell))]
    edges = Grid.of(name, [[entry] for entry in entries]).numbers().ravel()
    require(f"The number of {name}", len(edges), len(edges) <= MAX_COLUMNS, f"at most {MAX_COLUMNS:,}")
    require(name, edges, np.diff(edges, prepend=-np.inf) > 0, "in rising order")
    return edges


def _entries(name: str, text: str) -> list[Label]:
    """The numbers that one cell lists. A comma with no space after it may belong to a number."""
    parts = _BETWEEN_EDGES.split(text.strip(",; "))
    if len(parts) == 1 and "," in text:
        if is_number_text(text) and ",0" not in text:
            raise InputError(f'{name}: "{text[:60]}" may be one number or several. Put a space after each comma.')
        parts = parts if is_number_text(text) else text.split(",")
    return [float(part) if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", part) else part for part in parts]


Edges: TypeAlias = Annotated[dict[str, FloatArray], Reader("lists of numbers", read_edges)]


def banded(column: Grid, edges: FloatArray) -> Labels:
    """A column of numbers as the bands that occur in it, lowest first. Blanks form a last level."""
    values = column.numbers(blanks=True).ravel()
    names, blank = [*band_names(edges), BLANK_LEVEL], np.isnan(values)
    if blank.any():
        note(f'{column.name} is blank in {blank.sum():,} of {blank.size:,} rows, which form the level "{BLANK_LEVEL}".')
    occupied, codes = np.unique(np.where(blank, len(names) - 1, band_numbers(values, edges)), return_inverse=True)
    return Labels(tuple(names[band] for band in occupied), codes)


@dataclass(frozen=True, eq=False)
class BandedTable(DataTable):
    """A table in which the columns that have `edges` are categorical, with their bands for levels."""

    edges: Mapping[str, FloatArray] = field(default_factory=dict)

    def levels(self, name: Label) -> Labels:
        edges = self.edges.get(self.spelling(name))
        return super().levels(name) if edges is None else banded(self.column(name), edges)

    def columns(self, factors: Iterable[Label] = ()) -> dict[str, FloatArray | Labels]:
        return super().columns([*factors, *self.edges])


@dataclass(frozen=True)
class Banding:
    """Predictors that are cut into bands.

    Args:
        band_edges: The lower edges of bands, as for XA_BAND: a row for each predictor, with its name and then its
            edges, such as {"age","18, 26, 41"}. That predictor is then categorical.
    """

    band_edges: Edges | None = None

    def of(self, table: DataTable, beside: DataTable | None = None) -> DataTable:
        """The table with its columns banded. Each list of edges must be for a column of it, or of the one `beside`."""
        if not self.band_edges:
            return table
        names = list(dict.fromkeys([*table.names, *(beside.names if beside else ())]))
        if UNNAMED in self.band_edges and len(names) != 1:
            raise InputError("The edges must say which column they are for. Start each row with its name.")
        named = {find_column(name or names[0], names, "The edges"): x for name, x in self.band_edges.items()}
        own = {table.spelling(name): edges for name, edges in named.items() if name in table}
        return BandedTable(table.names, table.body, table.other_names, own)

    def for_new_rows(self, design: _Design, *fitted: DataTable | None) -> _Design:
        """The options with their new_predictors banded as the `fitted` tables are."""
        new = design.new_predictors
        if new is None or not self.band_edges:
            return design
        tables = [table for table in fitted if isinstance(table, BandedTable)]
        own = {new.spelling(name): edges for table in tables for name, edges in table.edges.items() if name in new}
        return replace(design, new_predictors=BandedTable(new.names, new.body, new.other_names, own))
