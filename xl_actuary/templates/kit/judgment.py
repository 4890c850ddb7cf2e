"""The entries beside an exhibit's table, which its formulas find by key and never by row."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from xl_actuary.cells.values import CellError, is_blank
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import label_key, listed
from xl_actuary.core.notes import note
from xl_actuary.hosts.headless import Calculation
from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import literal
from xl_actuary.templates.kit.canvas import Canvas, Formula
from xl_actuary.templates.kit.data import Data
from xl_actuary.templates.kit.inputs import Judgment, Overrule
from xl_actuary.templates.kit.intake import by_keys
from xl_actuary.templates.kit.tables import Column, lay_headers, worded

_PROBLEM_WIDTH = 40


def account_for_homeless(data: Data) -> None:
    """Selections whose exhibit was left out are refused if given, and named if carried."""
    for group in data.declared:
        if isinstance(group, Judgment | Overrule) and group.columns[0].name not in data.placed:
            entries = group.columns[isinstance(group, Judgment) :]
            names = [item.name for item in entries if data.has(item.name) or item.name in data.unplaced]
            if given := [name for name in names if name in data.given]:
                raise InputError(f"{listed(given)} would not be used: its exhibit is left out, for want of its inputs.")
            if names:
                note(f"Not carried: {listed(names)}, as its exhibit is left out, for want of its inputs.")


@dataclass
class Entries:
    """`labels` are the table's own keys, and `body` is where the entries stand, level with them."""

    judgment: Judgment
    data: Data
    canvas: Canvas
    labels: Area
    body: Area

    @classmethod
    def beside(cls, judgment: Judgment, data: Data, canvas: Canvas, labels: Area, column: int) -> "Entries":
        height = max(labels.height, *(len(data[field.name]) for field in judgment.columns))
        body = Area(canvas.name, labels.row, column, height, len(judgment.columns))
        entries = cls(judgment, data, canvas, labels, body)
        entries._lay_out()
        data.placed.add(judgment.key.name)
        return entries

    @property
    def problems(self) -> Area:
        return self.body.part(0, self.body.width, self.body.height)

    def _lay_out(self) -> None:
        fields, canvas = self.judgment.columns, self.canvas
        headers = [Column(field.name, field.label, field.style, width=field.width) for field in fields]
        headers.append(Column("problem", "Problem", styles.REMARK, width=_PROBLEM_WIDTH))
        lay_headers(canvas, self.body.part(-1), headers)
        for across, field in enumerate(fields):
            cells = self.body.part(0, across, self.body.height)
            canvas.name_area(field.name, cells)
            canvas.rules += [(cells, field.admits)] if field.admits else []
        for down in range(self.body.height):
            canvas.put(self.problems.part(down), Formula(self._problem(down)), styles.REMARK | styles.ALERT)
        # An entry whose key has moved to another row still applies, to that row.
        has_moved = f'AND({self.body.part().a1}<>"",{self.body.part().a1}<>{self.labels.part().a1})'
        canvas.highlights.append((self.body.part(height=self.body.height), has_moved, styles.DOUBTFUL))
        self._write()

    def _problem(self, down: int) -> str:
        key, entries = self.body.part(down).a1, self.body.part(down, 1, width=self.body.width - 1).a1
        keys, label = self.judgment.key.name, self.judgment.key.label
        named = f"{literal(label + ' ')}&{worded(key, self.judgment.key.style)}"
        return (
            f'IF(SUMPRODUCT(--({entries}<>""))=0,"",'
            f'IF({key}="",{literal(f"Row {self.body.row + down} has no {label.lower()}.")},'
            f'IF(ISERROR(MATCH({key},{self.labels.absolute},0)),{named}&" is not in the table.",'
            f'IF(MATCH({key},{keys},0)<{down + 1},{named}&" is here twice.",""))))'
        )

    def _write(self) -> None:
        for across, field in enumerate(self.judgment.columns):
            values = self.data[field.name]
            for down in range(self.body.height):
                value = values[down] if down < len(values) else None
                self.canvas.cells[self.body.row + down, self.body.column + across] = value, field.style | styles.ENTRY

    def line_up(self, calculation: Calculation) -> bool:
        """Put each entry level with its key in the calculated table. Says whether a result may have changed."""
        cells = [row[0] for row in calculation.rows(self.labels)]
        keys = [cell for cell in cells if not is_blank(cell) and cell != "Total"]
        key, names = self.judgment.key.name, [field.name for field in self.judgment.columns]
        unplaced = {name: self.data.unplaced.pop(name) for name in names if name in self.data.unplaced}
        if not keys or any(isinstance(cell, CellError) for cell in keys):
            if unplaced:
                raise InputError(f"{listed(unplaced)} cannot be placed, as its table cannot be calculated yet.")
            return False
        before = self._in_use()
        self._drop_strays(before, keys)
        self.data.values |= by_keys(key, {name: self.data[name] for name in names}, keys)
        for name, value in unplaced.items():
            if isinstance(value, list) and len(value) > len(keys):
                raise InputError(f"{name} has {len(value):,} entries, but its table has only {len(keys):,} rows.")
            self.data.values[name] = value if isinstance(value, list) else [value] * len(keys)
        self._write()
        # Formulas find an entry by its key, so one that has only moved changes nothing.
        return sorted(map(repr, self._in_use().values())) != sorted(map(repr, before.values()))

    def _in_use(self) -> dict[int, list[Any]]:
        """The rows that hold more than a key."""
        columns = [self.data[field.name] for field in self.judgment.columns]
        height = max(map(len, columns))
        rows = [[cells[down] if down < len(cells) else None for cells in columns] for down in range(height)]
        return {down: row for down, row in enumerate(rows) if not all(map(is_blank, row[1:]))}

    def _drop_strays(self, rows: dict[int, list[Any]], keys: Sequence[Any]) -> None:
        known, label = set(map(label_key, keys)), self.judgment.key.label.lower()
        given = set(map(label_key, self.data.given_keys.get(self.judgment.key.name, ())))
        for key, *entries in rows.values():
            found = "" if is_blank(key) else label_key(key)
            if found in known:
                known.remove(found)
            elif found in given:
                raise InputError(f"{self.canvas.name} has no {label} {listed([key])}. It has {listed(keys)}.")
            else:
                lost = listed(entry for entry in entries if not is_blank(entry))
                whose = f"{label} {listed([key])}" if found else f"a row with no {label}"
                note(f"Not carried: on {self.canvas.name}, the entries of {whose}, which has no place now: {lost}.")
