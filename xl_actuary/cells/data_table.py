"""A range with a header row, read column by column."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from xl_actuary.cells import words
from xl_actuary.cells.grid import NUMBER, TEXT, Grid
from xl_actuary.cells.reading.heading import other_names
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
    """Named columns. Names match without regard to case, spaces, hyphens and underscores.

    `other_names` leads from the key of a name in stacked headers to the column's own.
    """

    names: tuple[str, ...]
    body: Grid
    other_names: Mapping[str, str] = field(default_factory=dict)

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
        return cls(names, grid.part(slice(1, None)), other_names(header.cells[0].tolist()))

    def __len__(self) -> int:
        return self.body.height

    def __contains__(self, name: Label) -> bool:
        return name_key(name) in map(name_key, self.names) or name_key(name) in self.other_names

    def spelling(self, name: Label) -> str:
        """A column's name as its header spells it."""
        for key in (name_key, word_key):
            for known in self.names:
                if key(known) == key(name):
                    return known
        if name_key(name) in self.other_names:
            return self.other_names[name_key(name)]
        raise InputError(f'{self.body.name} has no column "{show(name)}". {suggest(name, self.names)}')

    def column(self, name: Label) -> Grid:
        """The cells below one header."""
        spelling = self.spelling(name)
        index = self.names.index(spelling)
        cells = self.body.part(columns=slice(index, index + 1))
        return replace(cells, name=f'{self.body.name}, column "{spelling}"', columns=range(1))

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
        if not blank.any():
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
        return self.levels(name) if _is_categorical(column) else self.numbers(name)


def _is_categorical(column: Grid) -> bool:
    """Whether a column holds words or codes. A missing or mistyped value among numbers is refused."""
    texts = set(column.cells[column.kinds == TEXT].tolist())
    names = {text for text in texts if not is_number_text(text)}
    numbers = len(texts - names) + len(np.unique(column.values[column.kinds == NUMBER])) if texts else 0
    if codes := words.codes_among(texts):
        note(f'{column.name} holds codes such as "{min(codes)}", so it is categorical.')
        return True
    if not names or not numbers:
        return bool(names)
    are_slips = all(words.is_marker(text) or words.is_mistyped_number(text) for text in names)
    if are_slips or numbers > max(_MOST_NUMBERED_LEVELS, len(names)):
        cells = column.holds(names)
        found = column.cells[cells][0].strip()[:60]
        column.refuse(cells, f'holds "{found}", text among numbers. Correct it, or name the column in "factors".')
    note(f'{column.name} mixes numbers with text such as "{min(names)}", so it is categorical.')
    return True
