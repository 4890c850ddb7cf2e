"""A range as a host sent it, sorted by kind of cell without a Python call per cell."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import chain, filterfalse
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_actuary.cells.values import COM_ERRORS, CellError
from xl_actuary.core.arrays import BoolArray, DateArray, FloatArray, distinct
from xl_actuary.core.date_text import epoch, read_dates, serial
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, as_label, show
from xl_actuary.core.number_text import UnreadableTextError, is_number_text, read_numbers

MAX_CELLS = 25_000_000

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
    `find_totals` is off when the user says that every row is data.
    """

    name: str
    cells: NDArray[np.object_]
    kinds: NDArray[np.uint8]
    values: FloatArray
    top: int = 0
    left: int = 0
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
        grid = cls(name, cells, kinds, np.full(shape, np.nan))
        grid._read_values()
        return grid

    @classmethod
    def _of_numbers(cls, name: str, numbers: NDArray[Any]) -> Grid:
        grid = cls(name, numbers.astype(object), np.full(numbers.shape, NUMBER, np.uint8), numbers.astype(float))
        grid._read_odd_numbers(grid.filled)
        return grid

    def _read_values(self) -> None:
        cells, kinds, values = self.cells, self.kinds, self.values
        numeric = (kinds == NUMBER) | (kinds == LOGICAL)
        try:
            values[numeric] = cells[numeric]
        except OverflowError:
            raise InputError(f"{self.name} holds a number too large for a cell.") from None
        highest = kinds.max()
        if highest >= _DATE:
            self._refuse_unusable(kinds == _UNUSABLE)
            dates = kinds == _DATE
            cells[dates] = values[dates] = [serial(day) if day == day else np.nan for day in cells[dates]]
            kinds[dates], numeric[dates] = NUMBER, True
        if highest >= TEXT:
            text = kinds == TEXT
            texts = cells[text].tolist()
            if spaces := set(filterfalse(str.strip, set(texts))):
                kinds[text] = np.where(np.fromiter(map(spaces.__contains__, texts), bool), BLANK, TEXT)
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
        top, left = self.top + (rows.start or 0), self.left + (columns.start or 0)
        parts = self.cells[block], self.kinds[block], self.values[block]
        return Grid(self.name, *parts, top, left, self.transposed, self.find_totals)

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
        row = self.part(slice(1))
        turned = replace(row, cells=row.cells.T, kinds=row.kinds.T, values=row.values.T)
        return replace(turned, top=row.left, left=row.top, transposed=not row.transposed)

    def is_title(self, row: int = 0, column: int = 0) -> bool:
        """Whether a cell holds text that is not a number, as a header does."""
        return bool(self.kinds[row, column] == TEXT) and not is_number_text(self.cells[row, column])

    def label(self, row: int, column: int) -> Label:
        """One cell as a label; "" if it is blank."""
        if self.kinds[row, column] == NUMBER:
            return float(self.values[row, column])
        return "" if self.kinds[row, column] == BLANK else as_label(self.cells[row, column])

    def place(self, row: int, column: int) -> str:
        """Where a cell stands, for a message."""
        row, column = self.top + row + 1, self.left + column + 1
        if self.cells.size == 1 and row == column == 1:
            return self.name
        if self.width == 1 and column == 1:
            return f"{self.name}, {'column' if self.transposed else 'row'} {row},"
        return f"{self.name}, row {row}, column {column},"

    def refuse(self, cells: BoolArray, problem: str) -> None:
        """Raise for the first of these cells, if any: "losses, row 3, " + problem."""
        if cells.any():
            raise InputError(f"{self.place(*np.argwhere(cells)[0])} {problem}")

    def numbers(self, *, blanks: bool = False) -> FloatArray:
        """Every cell as a number, with NaN for blanks where they are allowed."""
        logical = self.kinds == LOGICAL
        if logical.any() and (self.cells.size == 1 or (logical != self.filled).any()):
            self.refuse(logical, "holds TRUE or FALSE where a number is needed.")
        return self._with_text_read(lambda texts: read_numbers(texts, self.name), blanks, "a number")

    def dates(self, *, blanks: bool = False) -> DateArray:
        """Every cell as a day, with NaT for blanks where they are allowed."""
        serials = np.floor(self._with_text_read(read_dates, blanks, "a date"))
        if (compact := (serials > 19_000_000) & (serials < 22_000_000)).any():
            cells = self.cells.copy()
            cells[compact] = serials[compact].astype(int).astype(str).tolist()
            return replace(self, cells=cells, kinds=np.where(compact, np.uint8(TEXT), self.kinds)).dates(blanks=blanks)
        self.refuse((serials < _FIRST_SERIAL) | (serials > _LAST_SERIAL), "is not a date. Write it like 2020-07-01.")
        return np.asarray(np.datetime64(epoch(), "D") + serials.astype("timedelta64[D]"))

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
            try:
                meaning = read(dict.fromkeys(texts))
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
