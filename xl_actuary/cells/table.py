"""What a worksheet function returns."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xl_actuary.core.arrays import BoolArray
from xl_actuary.core.labels import Label

Column: TypeAlias = Collection[Any]


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of equal length, labels first.

    NaN shows as an error in its own cell; None and masked elements show as blanks.

    Attributes:
        columns: Values by header, which is a lower_snake name or, in a matrix, a label.
        total: The Total row by header, if there is one; other columns are blank there.
        bare: Whether the headers only serve to pick a column, and are not shown.
    """

    columns: Mapping[Any, Column]
    total: Mapping[Any, Any] | None = None
    bare: bool = False

    @classmethod
    def of(cls, frame: Any) -> Table:
        """The columns of a pandas data frame, without its index."""
        return cls({name: frame[name].to_numpy() for name in frame.columns})

    @classmethod
    def statistics(cls, values: Mapping[str, Any]) -> Table:
        """Named figures, one to a row."""
        return cls({"statistic": list(values), "value": list(values.values())})

    @classmethod
    def matrix(
        cls, corner: str, rows: Column, columns: Column, values: ArrayLike, *, blank: BoolArray | bool = False
    ) -> Table:
        """A block with a label for each row and column, such as a triangle."""
        body = np.ma.masked_array(values, blank)
        return cls({corner: rows} | {name: body[:, index] for index, name in enumerate(columns)})

    @classmethod
    def row(cls, names: Sequence[Label], values: Column) -> Table:
        """One row of values, shown without its names."""
        return cls({name: [value] for name, value in zip(names, values, strict=True)}, bare=True)

    def with_total(self, *summed: Label, **given: Any) -> Table:
        """Add a Total row that sums some columns and states others."""
        return replace(
            self, total={name: np.sum(np.asanyarray(self.columns[name])) for name in summed} | dict(given.items())
        )


# A 1-D array is a column and a 2-D array a block, both without headers.
Result: TypeAlias = Table | NDArray[Any] | float | str | bool

# The tables of a function that has several, named as in its docstring. Only the one asked for is made.
Outputs: TypeAlias = Mapping[str, Callable[[], Result]]
