"""A range with a header row, read column by column."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from xl_actuary.cells.grid import NUMBER, TEXT, Grid
from xl_actuary.core.arrays import DateArray, FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, name_key, show, suggest, word_key
from xl_actuary.core.notes import note
from xl_actuary.core.number_text import is_number_text

# A mixed column with more distinct numbers than this is a numeric column with a typing slip.
_MOST_NUMBERED_LEVELS = 12
BLANK_LEVEL = "(blank)"


@dataclass(frozen=True, eq=False)
class DataTable:
    """Named columns. Names match without regard to case, spaces, hyphens and underscores."""

    names: tuple[str, ...]
    body: Grid

    @classmethod
    def of(cls, grid: Grid) -> DataTable:
        """Split a range into its header row and the rows below."""
        grid = grid.part(columns=slice(grid.trimmed().width))
        header = grid.part(slice(1))
        header.refuse(~header.filled, "is blank. Give every column a header.")
        if not any(header.is_title(0, column) for column in range(header.width)):
            raise InputError(f"{grid.name} has no header row. Include the column names in the range.")
        if grid.height < 2:
            raise InputError(f"{grid.name} has a header row but no data.")
        names = tuple(show(header.label(0, column)) for column in range(header.width))
        keys = [name_key(name) for name in names]
        for column, key in enumerate(keys):
            if key in keys[:column]:
                raise InputError(f'{grid.name} has two columns named "{names[column]}". Rename one.')
        return cls(names, grid.part(slice(1, None)))

    def __len__(self) -> int:
        return self.body.height

    def __contains__(self, name: Label) -> bool:
        return name_key(name) in map(name_key, self.names)

    def spelling(self, name: Label) -> str:
        """A column's name as its header spells it."""
        for key in (name_key, word_key):
            for known in self.names:
                if key(known) == key(name):
                    return known
        raise InputError(f'{self.body.name} has no column "{show(name)}". {suggest(name, self.names)}')

    def column(self, name: Label) -> Grid:
        """The cells below one header."""
        spelling = self.spelling(name)
        index = self.names.index(spelling)
        cells = self.body.part(columns=slice(index, index + 1))
        return replace(cells, name=f'{self.body.name}, column "{spelling}"', left=0)

    def numbers(self, name: Label, *, blanks: bool = False) -> FloatArray:
        return self.column(name).numbers(blanks=blanks).ravel()

    def dates(self, name: Label, *, blanks: bool = False) -> DateArray:
        return self.column(name).dates(blanks=blanks).ravel()

    def labels(self, name: Label) -> Labels:
        return self.column(name).labels()

    def levels(self, name: Label) -> Labels:
        """A rating variable's labels, among which a blank cell is a level of its own."""
        column = self.column(name)
        blank = ~column.filled
        if not blank.any() or blank.all():
            return column.labels()
        note(f'{column.name} is blank in {blank.sum():,} of {blank.size:,} rows, which form the level "{BLANK_LEVEL}".')
        cells, kinds = np.where(blank, BLANK_LEVEL, column.cells), np.where(blank, np.uint8(TEXT), column.kinds)
        labels = replace(column, cells=cells, kinds=kinds).labels()
        # Listed last, it is never the base level by default.
        names = tuple(sorted(labels.names, key=lambda level: level == BLANK_LEVEL))
        return Labels(names, labels.positions_in(names))

    def columns(self, factors: Iterable[Label] = ()) -> dict[str, FloatArray | Labels]:
        """Every column: as labels if it holds text or is named in `factors`, else as numbers."""
        categorical = {self.spelling(name) for name in factors}
        return {name: self.levels(name) if name in categorical else self._as_found(name) for name in self.names}

    def _as_found(self, name: str) -> FloatArray | Labels:
        column = self.column(name)
        # A column of words alone, the usual case, is then read only once.
        if (column.kinds == TEXT).all() and not is_number_text(column.cells[0, 0]):
            labels = column.labels()
            if not any(is_number_text(show(label)) for label in labels.names):
                return labels
        return self.levels(name) if self._holds_text(name) else self.numbers(name)

    def _holds_text(self, name: str) -> bool:
        column = self.column(name)
        texts = set(column.cells[column.kinds == TEXT].tolist())
        words = {text for text in texts if not is_number_text(text)}
        numbers = len(texts - words) + len(np.unique(column.values[column.kinds == NUMBER]))
        if words and numbers > max(_MOST_NUMBERED_LEVELS, len(words)):
            column.refuse(
                np.vectorize(words.__contains__)(column.cells),
                'holds text among numbers. Correct it, or name the column in "factors".',
            )
        if words and numbers:
            note(f'{column.name} mixes numbers with text such as "{min(words)}", so it is categorical.')
        return bool(words)
