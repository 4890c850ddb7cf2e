"""A range as a host sent it, sorted by kind of cell without a Python call per cell."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import chain, filterfalse
from numbers import Real
from typing import Any, TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

from xl_actuary.cells import words
from xl_actuary.cells.values import COM_ERRORS, CellError
from xl_actuary.core.arrays import BoolArray, DateArray, FloatArray, IntArray, distinct
from xl_actuary.core.date_text import epoch, read_dates, serial
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, as_label, show
from xl_actuary.core.notes import collect, note
from xl_actuary.core.number_text import UnreadableTextError, is_number_text, read_numbers
from xl_actuary.core.periods import FIRST_YEAR, LAST_YEAR, calendar_periods, readings

MAX_CELLS = 25_000_000
_SAMPLE_CELLS = 20

Places: TypeAlias = range | IntArray

BLANK, NUMBER, LOGICAL, TEXT, _DATE, _UNUSABLE = range(6)

# Below this a "date" is far more likely a year or a count; above it is past the year 9999.
_FIRST_SERIAL, _LAST_SERIAL = 2200, 2_958_465


class _KindOfType(dict[type, int]):
    def __missing__(self, of: type) -> int:
        bases: list[tuple[Any, int]] = [
            (type(None), BLANK),
            (bool | np.bool_, LOGICAL),
            (Real | Decimal, NUMBER),
            (str, TEXT),
            (dt.date, _DATE),
        ]
        self[of] = next((kind for base, kind in bases if issubclass(of, base)), _UNUSABLE)
        return self[of]


_KIND_OF_TYPE = _KindOfType()


@dataclass(frozen=True, eq=False)
class Grid:
    """A rectangle of cells that knows its argument's name and its place in the range given.

    It never holds an error cell: `Grid.of` refuses those. Dates are held as serial numbers.
    `find_totals` is off when the user says that every row is data. `rows` and `columns` give each one's place in
    the range, and `texts` holds at least the distinct texts in its cells.
    """

    name: str
    cells: NDArray[np.object_]
    kinds: NDArray[np.uint8]
    values: FloatArray
    rows: Places
    columns: Places
    texts: frozenset[str] = frozenset()
    transposed: bool = False
    find_totals: bool = True

    @classmethod
    def of(cls, name: str, value: object) -> Grid:
        """Take a scalar, a flat sequence (one row), a sequence of rows, an array or a data frame."""
        if type(value) is np.ndarray and value.dtype.kind in "fiu" and value.ndim < 3 and 0 < value.size <= MAX_CELLS:
            return cls._of_numbers(name, np.atleast_2d(value))
        flat: Iterable[object]
        if type(value) is np.ndarray and value.dtype == object and value.ndim == 2 and 0 < value.size <= MAX_CELLS:
            cells = value.copy()
            flat, shape = cells.flat, cells.shape
        else:
            flat, shape = _flatten(name, value)
            cells = np.fromiter(flat, object, len(flat)).reshape(shape)
        kinds = np.frombuffer(bytearray(map(_KIND_OF_TYPE.__getitem__, map(type, flat))), np.uint8).reshape(shape)
        is_text = kinds == TEXT
        texts = frozenset(cells[is_text].tolist()) if is_text.any() else frozenset()
        grid = cls(name, cells, kinds, np.full(shape, np.nan), range(shape[0]), range(shape[1]), texts)
        if spaces := set(filterfalse(str.strip, texts)):
            kinds[grid.holds(spaces)] = BLANK
            grid = replace(grid, texts=texts - spaces)
        grid._read_values()
        return grid

    @classmethod
    def _of_numbers(cls, name: str, numbers: NDArray[Any]) -> Grid:
        kinds = np.full(numbers.shape, NUMBER, np.uint8)
        grid = cls(
            name, numbers.astype(object), kinds, numbers.astype(float), range(len(numbers)), range(numbers.shape[1])
        )
        grid._read_odd_numbers(grid.filled)
        return grid

    @classmethod
    def beside(cls, grids: Sequence[Grid]) -> Grid:
        """Ranges of one height as one table, under the name of the first."""
        if len(grids) == 1:
            return grids[0]
        cells, kinds, values = (np.hstack([getattr(x, part) for x in grids]) for part in ("cells", "kinds", "values"))
        texts = frozenset().union(*(grid.texts for grid in grids))
        # Its messages name only rows, as its columns are those of several ranges.
        return replace(grids[0], cells=cells, kinds=kinds, values=values, columns=range(0), texts=texts)

    def _read_values(self) -> None:
        cells, kinds, values = self.cells, self.kinds, self.values
        numeric = (kinds == NUMBER) | (kinds == LOGICAL)
        try:
            values[numeric] = cells[numeric]
        except OverflowError:
            raise InputError(f"{self.name} holds a number too large for a cell.") from None
        if kinds.max() >= _DATE:
            self._refuse_unusable(kinds == _UNUSABLE)
            dates = kinds == _DATE
            cells[dates] = values[dates] = [serial(day) if day == day else np.nan for day in cells[dates]]
            kinds[dates], numeric[dates] = NUMBER, True
        self._read_odd_numbers(numeric)

    def _read_odd_numbers(self, numeric: BoolArray) -> None:
        """NaN is a blank; infinity and the integers that stand for Excel's errors are refused."""
        cells, kinds, values = self.cells, self.kinds, self.values
        odd = numeric & ~(np.abs(values) < -max(COM_ERRORS))
        if odd.any():
            kinds[odd & np.isnan(values)] = BLANK
            codes = np.isin(values, list(COM_ERRORS))
            codes[codes] = [isinstance(cell, int) for cell in cells[codes]]
            self._refuse_unusable(codes | np.isinf(values))

    def _refuse_unusable(self, unusable: BoolArray) -> None:
        if not unusable.any():
            return
        row, column = np.argwhere(unusable)[0]
        cell = self.cells[row, column]
        if isinstance(cell, int):
            cell = CellError(COM_ERRORS[cell])
        if isinstance(cell, CellError):
            cause = f" ({cell.reason})" if cell.reason else ""
            raise InputError(f"{self.place(row, column)} holds the error {cell.code}{cause}. Correct that cell.")
        what = "infinity" if isinstance(cell, Real | Decimal) else f"a {type(cell).__name__}"
        raise InputError(f"{self.place(row, column)} holds {what}, which no cell can hold.")

    @property
    def height(self) -> int:
        return int(self.cells.shape[0])

    @property
    def width(self) -> int:
        return int(self.cells.shape[1])

    @property
    def filled(self) -> BoolArray:
        return np.not_equal(self.kinds, BLANK)

    def part(self, rows: slice = slice(None), columns: slice = slice(None)) -> Grid:
        """A block of the grid. Its messages still count rows and columns from the range given."""
        block = rows, columns
        parts = self.cells[block], self.kinds[block], self.values[block], self.rows[rows], self.columns[columns]
        return Grid(self.name, *parts, self.texts, self.transposed, self.find_totals)

    def take(self, rows: IntArray | None = None, columns: IntArray | None = None) -> Grid:
        """Some rows or columns, in any order."""
        if columns is not None:
            return self.take(rows).turned().take(columns).turned()
        if rows is None:
            return self
        parts = self.cells[rows], self.kinds[rows], self.values[rows], np.asarray(self.rows)[rows], self.columns
        return Grid(self.name, *parts, self.texts, self.transposed, self.find_totals)

    def where(self, rows: BoolArray | None) -> Grid:
        """The rows marked; all of them for None."""
        return self if rows is None else self.take(np.flatnonzero(rows))

    def turned(self) -> Grid:
        """With rows and columns exchanged."""
        parts = self.cells.T, self.kinds.T, self.values.T, self.columns, self.rows
        return Grid(self.name, *parts, self.texts, not self.transposed, self.find_totals)

    def repeated(self, rows: int) -> Grid:
        """One cell as a column."""
        parts: list[Any] = [np.broadcast_to(part, (rows, 1)) for part in (self.cells, self.kinds, self.values)]
        return replace(self, cells=parts[0], kinds=parts[1], values=parts[2], rows=range(rows))

    def without(self, cells: BoolArray) -> Grid:
        """With some cells of text made blank."""
        return replace(self, kinds=np.where(cells, np.uint8(BLANK), self.kinds)) if cells.any() else self

    def with_body(self, body: Grid) -> Grid:
        """With other cells below its first row."""
        cells, kinds, values = self.cells.copy(), self.kinds.copy(), self.values.copy()
        cells[1:], kinds[1:], values[1:] = body.cells, body.kinds, body.values
        return replace(self, cells=cells, kinds=kinds, values=values)

    def with_first_row(self, names: Sequence[str | None]) -> Grid:
        cells, kinds, values = self.cells.copy(), self.kinds.copy(), self.values.copy()
        for column, name in enumerate(names):
            cells[0, column] = name
        kinds[0], values[0] = [TEXT if name else BLANK for name in names], np.nan
        return replace(self, cells=cells, kinds=kinds, values=values, texts=self.texts | set(filter(None, names)))

    def trimmed(self) -> Grid:
        """Without trailing blank rows and columns."""
        filled = self.filled
        if filled.size and filled[-1, -1]:
            return self
        rows, columns = np.flatnonzero(filled.any(axis=1)), np.flatnonzero(filled.any(axis=0))
        if rows.size == 0:
            return self.part(slice(0), slice(0))
        return self.part(slice(int(rows[-1]) + 1), slice(int(columns[-1]) + 1))

    def as_column(self) -> Grid:
        """A row or a column, as a column that keeps its trailing blanks."""
        used = self.trimmed()
        if used.width <= 1 and (used.height > 1 or self.height >= self.width):
            return self.part(columns=slice(1))
        if used.height > 1:
            raise InputError(
                f"{self.name} must be one row or one column, but it has {used.height:,} rows "
                f"and {used.width:,} columns."
            )
        return self.part(slice(1)).turned()

    def is_title(self, row: int = 0, column: int = 0) -> bool:
        """Whether a cell holds text that is not a number, as a header does."""
        return bool(self.kinds[row, column] == TEXT) and not is_number_text(self.cells[row, column])

    def label(self, row: int, column: int) -> Label:
        """One cell as a label; "" if it is blank."""
        if self.kinds[row, column] == NUMBER:
            return float(self.values[row, column])
        return "" if self.kinds[row, column] == BLANK else as_label(self.cells[row, column])

    @overload
    def as_labels(self) -> list[list[Label]]: ...

    @overload
    def as_labels(self, column: int) -> list[Label]: ...

    def as_labels(self, column: int | None = None) -> list[list[Label]] | list[Label]:
        """The `label` of every cell, row by row; or of those in one column."""
        if column is not None:
            return [row[0] for row in self.part(columns=slice(column, column + 1)).as_labels()]
        cells = self.values.astype(object)
        cells[self.kinds == BLANK] = ""
        if (others := self.kinds > NUMBER).any():
            cells[others] = list(map(as_label, self.cells[others].tolist()))
        rows: list[list[Label]] = cells.tolist()
        return rows

    def holds(self, texts: Collection[str]) -> BoolArray:
        """The cells that hold one of some texts."""
        found = np.zeros(self.kinds.shape, dtype=bool)
        if texts:
            is_text = self.kinds == TEXT
            found[is_text] = np.fromiter(map(texts.__contains__, self.cells[is_text].tolist()), bool)
        return found

    def row_numbers(self, rows: BoolArray | IntArray) -> list[int]:
        """Where some rows stand in the range given, counting from 1."""
        return [int(place) + 1 for place in np.asarray(self.rows)[rows]]

    def place(self, row: int, column: int) -> str:
        """Where a cell stands, for a message."""
        across = int(self.columns[column]) + 1 if len(self.columns) else 1
        down = int(self.rows[row]) + 1
        if self.cells.size == 1 and down == across == 1:
            return self.name
        if len(self.columns) <= 1 and across == 1:
            return f"{self.name}, {'column' if self.transposed else 'row'} {down},"
        down, across = (across, down) if self.transposed else (down, across)
        return f"{self.name}, row {down}, column {across},"

    def refuse(self, cells: BoolArray, problem: str) -> None:
        """Raise for the first of these cells, if any: "losses, row 3, " + problem."""
        if cells.any():
            raise InputError(f"{self.place(*np.argwhere(cells)[0])} {problem}")

    def amounts(self) -> FloatArray:
        """The cells that can be read as numbers, and NaN elsewhere. It refuses nothing: `numbers` does that."""
        amounts = self.values
        for column in np.flatnonzero((self.kinds == TEXT).any(axis=0)).tolist() if self.texts else ():
            rows = np.flatnonzero(self.kinds[:, column] == TEXT)
            # A long column of words need not be read to its end.
            sample = self.cells[rows[:: max(len(rows) // _SAMPLE_CELLS, 1)], column].tolist()
            if any(map(words.is_figure, sample)):
                texts = self.cells[rows, column].tolist()
                with suppress(UnreadableTextError), collect():
                    meaning = read_numbers([text for text in set(texts) if is_number_text(text)], self.name)
                    amounts = amounts.copy() if amounts is self.values else amounts
                    amounts[rows, column] = [meaning.get(text, np.nan) for text in texts]
        return amounts

    def numbers(self, *, blanks: bool = False) -> FloatArray:
        """Every cell as a number. Where `blanks` are allowed, they and markers such as N/A are NaN."""
        logical = self.kinds == LOGICAL
        if logical.any() and (self.cells.size == 1 or (logical != self.filled).any()):
            self.refuse(logical, "holds TRUE or FALSE where a number is needed.")

        def read(texts: Collection[str]) -> dict[str, float]:
            # Alone, a dash could stand for anything.
            dashes = {text: 0.0 for text in texts if text.strip() in words.DASHES} if self.cells.size > 1 else {}
            if dashes:
                note(f"{self.name}: dashes were read as 0.")
            return read_numbers([text for text in texts if text not in dashes], self.name) | dashes

        return self._with_text_read(read, blanks, "a number")

    def dates(self, *, blanks: bool = False) -> DateArray:
        """Every cell as a day, with NaT for blanks where they are allowed. A month is its first day."""
        months = self.periods(longest=1)
        if months is not None:
            note(f"{self.name} holds months, each of which was read as its first day.")
            return months[0]
        serials = np.floor(self._with_text_read(read_dates, blanks, "a date"))
        if (compact := (serials > 19_000_000) & (serials < 22_000_000)).any():
            cells = self.cells.copy()
            cells[compact] = serials[compact].astype(int).astype(str).tolist()
            return replace(self, cells=cells, kinds=np.where(compact, np.uint8(TEXT), self.kinds)).dates(blanks=blanks)
        are_months = (serials > 100 * FIRST_YEAR) & (serials < 100 * LAST_YEAR) & (np.abs(serials % 100 - 6.5) < 6)
        self.refuse(are_months, "seems to be a year and a month, but other cells are not. Write them all alike.")
        self.refuse((serials < _FIRST_SERIAL) | (serials > _LAST_SERIAL), "is not a date. Write it like 2020-07-01.")
        return np.asarray(np.datetime64(epoch(), "D") + serials.astype("timedelta64[D]"))

    def periods(self, *, longest: int = 12) -> tuple[DateArray, int] | None:
        """Each cell's first day and the months in each, if they are all years, quarters or months and not dates."""
        likeliest = next(iter(readings(self.label(0, 0))), "day")
        if likeliest.startswith("day") or not self.filled.all():
            return None
        labels = self.labels()
        found = calendar_periods(labels.names)
        if found is None or found[1] > longest:
            return None
        return found[0][labels.codes].reshape(self.kinds.shape), found[1]

    def labels(self) -> Labels:
        """Every cell, row by row, as a label."""
        self.refuse(~self.filled, "is blank. Give it a label.")
        if (self.kinds == NUMBER).all():
            names, codes = distinct(self.values.ravel())
            return Labels(tuple(names.tolist()), codes)
        if (self.kinds == TEXT).all():
            return Labels.of(self.cells.ravel())
        cells, numbers, logical = self.cells.copy(), self.kinds == NUMBER, self.kinds == LOGICAL
        cells[numbers] = self.values[numbers]
        cells[logical] = [show(cell) for cell in cells[logical]]  # or TRUE would match the label 1
        return Labels.of(cells.ravel())

    def _with_text_read(
        self, read: Callable[[Collection[str]], dict[str, float]], blanks: bool, wanted: str
    ) -> FloatArray:
        if not blanks:
            self.refuse(~self.filled, f"is blank. Enter {wanted}.")
        values, text = self.values.copy(), self.kinds == TEXT
        if text.any():
            texts = self.cells[text].tolist()
            distinct_texts = dict.fromkeys(texts)
            missing = dict.fromkeys(filter(words.is_marker, distinct_texts), np.nan) if blanks else {}
            if missing:
                note(f'{self.name}: cells that hold "{min(missing).strip()}" were read as missing.')
            try:
                meaning = read([text for text in distinct_texts if text not in missing]) | missing
            except UnreadableTextError as error:
                place = self.place(*np.argwhere(text)[texts.index(error.text)])
                raise InputError(f'{place} holds "{error.text[:60]}", {error}') from None
            values[text] = list(map(meaning.__getitem__, texts))
        return values


def _flatten(name: str, value: Any) -> tuple[Sequence[object], tuple[int, int]]:
    if hasattr(value, "to_numpy"):
        body = value.astype(object).where(value.notna(), None).to_numpy().tolist()
        value = [list(value.columns), *body] if value.ndim == 2 else body
    if isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype.kind != "M" and 0 < value.size <= MAX_CELLS:
        return value.ravel().tolist(), (value.shape[0], value.shape[1])
    if isinstance(value, np.ndarray):
        value = (value.astype("datetime64[s]") if value.dtype.kind == "M" else value).tolist()
    if not isinstance(value, list | tuple):
        return [value], (1, 1)
    is_row = [issubclass(kind, list | tuple | np.ndarray) for kind in set(map(type, value))]
    if any(is_row) and not all(is_row):
        raise InputError(f"{name} mixes rows with single values. Give a list of rows.")
    rows = value if any(is_row) else [value]
    widths = set(map(len, rows))
    width = max(widths)
    if len(rows) * width > MAX_CELLS:
        raise InputError(f"{name} has {len(rows) * width:,} cells; the limit is {MAX_CELLS:,}. Select fewer.")
    if width == 0:
        return [None], (1, 1)
    if len(widths) > 1:
        rows = [[*row, *[None] * (width - len(row))] for row in rows]
    return list(chain.from_iterable(rows)), (len(rows), width)
