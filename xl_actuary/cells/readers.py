"""The annotations of a worksheet function's arguments, and how each is read from cells."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, replace
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeAlias, Union, get_args, get_origin

import numpy as np

from xl_actuary.cells import scalars
from xl_actuary.cells.data_table import DataTable
from xl_actuary.cells.grid import Grid
from xl_actuary.cells.reading.blocks import LabelledGrid
from xl_actuary.cells.reading.columns import Shape, aligned, vector
from xl_actuary.cells.reading.triangles import TriangleLayout, read_triangle
from xl_actuary.core.arrays import DateArray, FloatArray
from xl_actuary.core.checks import require
from xl_actuary.core.labels import Label, Labels, show
from xl_actuary.development.triangle import Triangle


@dataclass(frozen=True)
class Between:
    """Limits on a number, or on each of several: `Annotated[int, Between(1, 100)]`."""

    low: float
    high: float
    strictly: bool = False

    def __str__(self) -> str:
        low, high = f"{self.low:,.15g}", f"{self.high:,.15g}"
        return f"above {low} and below {high}" if self.strictly else f"from {low} to {high}"

    def check(self, name: str, value: Any) -> None:
        if self.strictly:
            outside = (value <= self.low) | (value >= self.high)
        else:
            outside = (value < self.low) | (value > self.high)
        if outside is not False:
            require(name, value, np.logical_not(outside), str(self))


@dataclass(frozen=True)
class Rows:
    """Puts a column in a second set of rows: `Annotated[NumberColumn, Rows("payments")]`."""

    name: str


@dataclass(frozen=True)
class Reader:
    """How an argument is read: `Annotated[T, Reader("what help calls it", read)]`.

    Attributes:
        kind: What the argument is, in a word or two.
        read: From a Grid to the value; for a scalar, from the argument's name and its cell.
        scalar: Whether the argument is one cell.
        shape: Set for a column that lines up with the function's other columns.
        rows: Which set of rows such a column belongs to.
        layout: A dataclass of further options, which `read` takes as its second argument.
        choices: The names allowed.
        limits: The numbers allowed.
        blank: What a wholly blank argument stands for, if it has a meaning even when required.
        is_matrix: Whether `read` takes a LabelledGrid, in the order of any others that share its labels.
    """

    kind: str
    read: Callable[..., Any]
    scalar: bool = False
    shape: Shape | None = None
    rows: str = ""
    layout: type | None = None
    choices: tuple[Label, ...] = ()
    limits: Between | None = None
    blank: float | None = None
    is_matrix: bool = False


def read_table(grid: Grid) -> DataTable:
    """A table with headers that stands alone."""
    used = grid.trimmed()
    return DataTable.of(aligned([(used, "table")])[0] if used.height > 1 else used)


def _matrix(read: Callable[[LabelledGrid], Any]) -> Reader:
    return Reader("matrix", read, is_matrix=True)


def _label_list(grid: Grid) -> tuple[Label, ...]:
    return tuple(grid.label(row, column) for row, column in np.argwhere(grid.filled))


def _label_columns(grid: Grid) -> tuple[Labels, ...]:
    return tuple(grid.part(columns=slice(index, index + 1)).labels() for index in range(grid.width))


# Ranges that stand alone. A single value is a range of one. "Sparse" keeps blanks, as NaN.
Numbers: TypeAlias = Annotated[FloatArray, Reader("numbers", lambda grid: vector(grid).numbers().ravel())]
SparseNumbers: TypeAlias = Annotated[
    FloatArray, Reader("numbers", lambda grid: vector(grid, keep_blanks=True).numbers(blanks=True).ravel())
]
Dates: TypeAlias = Annotated[DateArray, Reader("dates", lambda grid: vector(grid).dates().ravel())]
LabelList: TypeAlias = Annotated[tuple[Label, ...], Reader("labels", _label_list)]
Matrix: TypeAlias = Annotated[FloatArray, _matrix(lambda block: block.without_labels().numbers())]
SparseMatrix: TypeAlias = Annotated[FloatArray, _matrix(lambda block: block.without_labels().numbers(blanks=True))]
LabelledMatrix: TypeAlias = Annotated[LabelledGrid, _matrix(lambda block: block)]

# Columns of the same rows. They arrive equally long, without their headers.
NumberColumn: TypeAlias = Annotated[
    FloatArray, Reader("column of numbers", lambda grid: grid.numbers().ravel(), shape="numbers")
]
SparseColumn: TypeAlias = Annotated[
    FloatArray, Reader("column of numbers", lambda grid: grid.numbers(blanks=True).ravel(), shape="numbers")
]
DateColumn: TypeAlias = Annotated[
    DateArray, Reader("column of dates", lambda grid: grid.dates().ravel(), shape="dates")
]
# Ages, lags, years or dates, as numbers or as text. Like numbers, they show whether they have a header.
AgeColumn: TypeAlias = Annotated[Labels, Reader("column of ages or dates", Grid.labels, shape="numbers")]
LabelColumn: TypeAlias = Annotated[Labels, Reader("column of labels", Grid.labels, shape="labels")]
LabelColumns: TypeAlias = Annotated[
    tuple[Labels, ...], Reader("columns of labels", _label_columns, shape="label_columns")
]
DataColumns: TypeAlias = Annotated[DataTable, Reader("table with headers", DataTable.of, shape="table")]

Count: TypeAlias = Annotated[int, Between(0, 1_000_000)]
Level: TypeAlias = Annotated[float, Between(0, 1, strictly=True)]
Seed: TypeAlias = Annotated[int, Between(0, 2**32 - 1)]
Simulations: TypeAlias = Annotated[int, Between(2, 1_000_000)]

_BY_TYPE: dict[object, Reader] = {
    float: Reader("number", scalars.number, scalar=True),
    int: Reader("whole number", scalars.whole_number, scalar=True),
    bool: Reader("TRUE or FALSE", scalars.flag, scalar=True),
    str: Reader("text", scalars.text, scalar=True),
    dt.date: Reader("date", scalars.date, scalar=True),
    Grid: Reader("range", lambda grid: grid),
    DataTable: Reader("table with headers", read_table),
    Triangle: Reader("triangle", read_triangle, layout=TriangleLayout),
}


def reader_for(annotation: Any) -> Reader | None:
    """The reader that an annotation asks for, or None if it is no type of cell or range."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _annotated_reader(*parts)
    if origin is Literal:
        return Reader("choice", scalars.choice(parts), scalar=True, choices=parts)
    if origin in (Union, UnionType):
        readers = [reader_for(part) for part in parts if part is not NoneType]
        if len(readers) == 1:
            return readers[0]
        choices = tuple(name for reader in readers if reader for name in reader.choices)
        if not all(reader and (reader.choices or reader.kind == "number") for reader in readers):
            return None
        if all(reader and reader.choices for reader in readers):
            return Reader("choice", scalars.choice(choices), scalar=True, choices=choices)
        return Reader("number or choice", scalars.choice_or_number(choices), scalar=True, choices=choices)
    return _BY_TYPE.get(annotation)


def _annotated_reader(base: Any, *extras: object) -> Reader | None:
    reader = next((extra for extra in reversed(extras) if isinstance(extra, Reader)), None) or reader_for(base)
    for extra in extras:
        if reader and isinstance(extra, Between):
            reader = replace(reader, limits=extra)
        elif reader and isinstance(extra, Rows):
            reader = replace(reader, rows=extra.name)
    return reader


def describe(reader: Reader) -> str:
    """What an argument takes, for help."""
    if reader.choices:
        names = ", ".join(map(show, reader.choices))
        return f"a number, {names}" if reader.kind == "number or choice" else names
    return f"{reader.kind} {reader.limits}" if reader.limits else reader.kind
