"""Laying out the results that spill, in formualizer's place.

By itself it spills at most 10,000 cells, and where one spill feeds another it can leave a cell stale with no error.
So each array formula hands its result to `Spills` and keeps only the first value. The rest go in as constants, and the
workbook is calculated again until they stop changing.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import formualizer

from xl_actuary.cells.values import MAX_COLUMNS, MAX_ROWS
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.headless.interrupts import interruptible
from xl_actuary.hosts.headless.respelling import with_fixed_spills
from xl_actuary.hosts.headless.values import as_rows, fitted
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import literal
from xl_actuary.spreadsheet.sheet_xml import MAX_ARRAY_CELLS

LONGEST_CHAIN = 100
_HOLD = "XL_ACTUARY_HOLD"
_BLOCKED = {"type": "Error", "kind": "Spill"}


def held(formula: str, sheet: str) -> str:
    """An array formula that hands its result to `Spills`."""
    return f"{_HOLD}({literal(sheet)},ROW(),COLUMN(),{formula})"


def caller(sheet: str, row: Any, column: Any) -> Area:
    """The cell that ROW() and COLUMN() gave, each as a number or an array of one."""
    return Area(sheet, *(int(value[0][0] if isinstance(value, list) else value) for value in (row, column)))


def engine_values(engine: Any, area: Area) -> list[list[Any]]:
    if area.height == area.width == 1:
        return [[engine.get_value(area.sheet, area.row, area.column)]]
    address = formualizer.RangeAddress(area.sheet, area.row, area.column, area.last_row, area.last_column)
    rows: list[list[Any]] = engine.sheet(area.sheet).get_values(address)
    return rows


class Spills:
    """`extents` says which cells each array formula fills. They start as saved, with the values that the file stores.

    `readers` are the cells whose formulas hold a reference such as A1#. `fixed` are those of arrays entered
    with Ctrl+Shift+Enter, which keep their size.
    """

    def __init__(
        self, engine: Any, extents: Mapping[Area, Area], readers: Iterable[Area], fixed: Iterable[Area]
    ) -> None:
        self.engine, self.extents = engine, dict(extents)
        self._fixed = set(fixed)
        self._results: dict[Area, list[list[Any]]] = {}
        self._sizes: dict[Area, int] = {}
        self._blocked: dict[Area, list[list[Any]]] = {}
        self._cells = 0
        self._readers = {cell: engine.get_formula(*_place(cell)) for cell in readers}
        self._entered: dict[Area, str] = {}
        engine.register_function(_HOLD, self._hold)

    def settle(self) -> None:
        """Calculate whatever is out of date."""
        for _ in range(LONGEST_CHAIN):
            self._point_readers()
            with interruptible(self.engine):
                self.engine.evaluate_all()
            if self._cells > MAX_ARRAY_CELLS:
                raise InputError(f"The workbook's arrays have more than the limit of {MAX_ARRAY_CELLS:,} cells in all.")
            if not (changed := self._lay_out()):
                return
        raise InputError(
            f"The array at {changed[0]} uses its own result, or ends a chain of more than {LONGEST_CHAIN} arrays."
        )

    def freeze(self, area: Area, rows: list[list[Any]]) -> None:
        """Put constants in place of a formula and the cells that it fills."""
        anchor = area.part()
        self._results.pop(anchor, None)
        self._readers.pop(anchor, None)
        if anchor in self.extents:
            self.extents[anchor] = area
        self.engine.set_values_batch(*_place(area), rows)

    def _hold(self, sheet: str, row: Any, column: Any, result: Any) -> Any:
        anchor, rows = caller(sheet, row, column), as_rows(result)
        if anchor in self._fixed:
            rows = fitted(rows, self.extents[anchor].height, self.extents[anchor].width)
        size = len(rows) * len(rows[0])
        self._cells += size - self._sizes.get(anchor, 0)
        self._sizes[anchor] = size
        if self._cells <= MAX_ARRAY_CELLS:
            self._results[anchor] = [[0.0 if x is None else x for x in row] if None in row else row for row in rows]
        return _BLOCKED if anchor in self._blocked else 0.0 if rows[0][0] is None else rows[0][0]

    def _lay_out(self) -> list[Area]:
        """Write the new results, and give the cells of those that changed anything."""
        results, self._results = self._blocked | self._results, {}
        wanted = {anchor: anchor.part(height=len(rows), width=len(rows[0])) for anchor, rows in results.items()}
        # All make room first, as one may grow into cells that another has just left.
        changed = [anchor for anchor in results if self.extents[anchor] not in (anchor, wanted[anchor])]
        for anchor in changed:
            self._write(anchor, [[None] * self.extents[anchor].width] * self.extents[anchor].height)
            self.extents[anchor] = anchor
        for anchor in sorted(results):
            was_blocked = self._blocked.pop(anchor, None) is not None
            if self.extents[anchor] == wanted[anchor] or self._has_room(wanted[anchor]):
                self.extents[anchor] = wanted[anchor]
                if self._write(anchor, results[anchor]):
                    changed.append(anchor)
            else:
                self._blocked[anchor] = results[anchor]
            if was_blocked != (anchor in self._blocked):
                self.engine.set_formula(*_place(anchor), self.engine.get_formula(*_place(anchor)))
                changed.append(anchor)
        return changed

    def _has_room(self, extent: Area) -> bool:
        if extent.last_row > MAX_ROWS or extent.last_column > MAX_COLUMNS:
            return False
        first, *rest = engine_values(self.engine, extent)
        return all(row.count(None) == len(row) for row in (first[1:], *rest))

    def _write(self, anchor: Area, rows: list[list[Any]]) -> bool:
        """Put all but the first value beside and below the formula. Says whether any was new."""
        first, *rest = rows
        parts = [(anchor.part(0, 1), [first[1:]]), (anchor.part(1, 0), rest)]
        new = [
            (corner, part)
            for corner, part in parts
            if part and part[0] and not self._holds(corner.part(height=len(part), width=len(part[0])), part)
        ]
        for corner, part in new:
            self.engine.set_values_batch(*_place(corner), part)
        return bool(new)

    def _holds(self, area: Area, rows: list[list[Any]]) -> bool:
        present = engine_values(self.engine, area)
        return list(map(_comparable, present)) == list(map(_comparable, rows))

    def _point_readers(self) -> None:
        extents = {anchor: extent for anchor, extent in self.extents.items() if anchor not in self._blocked}
        for cell, formula in self._readers.items():
            if (text := with_fixed_spills(formula, cell.sheet, extents)) != self._entered.get(cell):
                self._entered[cell] = text
                self.engine.set_formula(*_place(cell), text)


def _comparable(row: list[Any]) -> list[Any]:
    """To Python TRUE equals 1; and the engine keeps only the kind of an error."""
    if not {bool, dict} & set(map(type, row)):
        return row
    return [(x["kind"],) if isinstance(x, dict) else (x,) if isinstance(x, bool) else x for x in row]


def _place(cell: Area) -> tuple[str, int, int]:
    return cell.sheet, cell.row, cell.column
