"""Options and readers that the dependence functions share."""

from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias

import numpy as np

from xl_actuary.cells import Grid, LabelledGrid, Reader
from xl_actuary.cells.reading.columns import figures_in
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, find_label, label_key, listed, name_key
from xl_actuary.core.notes import note
from xl_actuary.fitting.copulas import Scores

CopulaName: TypeAlias = Literal["gaussian", "t"]


def freedom_of(copula: CopulaName | None, given: float | None) -> float:
    """The degrees of freedom, which are infinite for the Gaussian."""
    if given is None:
        if copula == "t":
            raise InputError('The t copula needs "degrees_of_freedom", such as 4.')
        return np.inf
    if copula == "gaussian":
        raise InputError('The Gaussian copula has no "degrees_of_freedom". Remove it, or choose the t.')
    require("degrees_of_freedom", given, 1 <= given <= 10_000, "from 1 to 10,000")
    return given


@dataclass(frozen=True)
class CopulaOptions:
    """Which copula.

    Args:
        copula: By default the Gaussian, unless degrees_of_freedom are given. The t makes extremes coincide more.
        degrees_of_freedom: Of the t copula, 1 or more.
    """

    copula: CopulaName | None = None
    degrees_of_freedom: float | None = None

    @property
    def freedom(self) -> float:
        return freedom_of(self.copula, self.degrees_of_freedom)


@dataclass(frozen=True, eq=False)
class NamedMatrix:
    """A matrix, and the labels of its variables if it has any."""

    values: FloatArray
    labels: tuple[Label, ...]

    @classmethod
    def read(cls, block: LabelledGrid) -> "NamedMatrix":
        """One triangle of the matrix may be blank."""
        grid, across, down = block.body, block.top, block.side
        values = grid.numbers(blanks=True)
        if grid.height == grid.width:
            values = np.where(np.isnan(values), values.T, values)
        if across and down and list(map(label_key, across)) != list(map(label_key, down)):
            raise InputError(f"{grid.name} must list the same names down its side as across its top, in one order.")
        labels = across or down
        if len(set(map(label_key, labels))) < len(labels):
            raise InputError(f"{grid.name} uses a name twice. Give each variable its own.")
        return cls(values, labels if values.size > 1 else ())

    def names(self, size: int) -> tuple[Label, ...]:
        return self.labels or numbered(size)

    def among(self, name: str, lines: tuple[Label, ...], unlabelled_order: list[Label]) -> FloatArray:
        """The correlations of `lines`. One number serves for every pair."""
        if self.values.size == 1:
            require(name, self.values, np.abs(self.values) <= 1, "from -1 to 1")
            return np.where(np.eye(len(lines)), 1.0, self.values)
        labels = self.labels or unlabelled_order
        if self.values.shape != (len(labels),) * 2:
            raise InputError(f"{name} needs a row and a column for each of: {listed(labels)}.")
        if not self.labels:
            note(f"{name} has no labels, so its lines are taken as they first appear: {listed(labels)}.")
        order = [find_label(f"Against {name}, the column line", line, labels) for line in lines]
        return self.values[np.ix_(order, order)]


Correlations: TypeAlias = Annotated[NamedMatrix, Reader("matrix", NamedMatrix.read, is_matrix=True)]


def numbered(size: int) -> tuple[str, ...]:
    return tuple(f"variable_{index + 1}" for index in range(size))


def read_variables(grid: Grid) -> dict[str, FloatArray]:
    """Columns of numbers, with or without headers. A blank is NaN."""
    return _by_name(*figures_in(grid))


def _by_name(names: tuple[str, ...], body: Grid) -> dict[str, FloatArray]:
    if "" in names or len(set(map(name_key, names))) < len(names):
        raise InputError(f"{body.name} needs a different header for every column.")
    return dict(zip(names or numbered(body.width), body.numbers(blanks=True).T, strict=True))


def read_beside(grid: Grid, rows: int) -> dict[str, FloatArray]:
    """The columns of a second range, which covers the same rows though its last cells may be blank."""
    names, body = figures_in(grid)
    columns, used = _by_name(names, body), body.height
    if not used <= rows <= grid.height - bool(names):
        raise InputError(f"{grid.name} has {used:,} rows of data but needs {rows:,}. Select the same rows for both.")
    return {name: np.append(values, np.full(rows - used, np.nan)) for name, values in columns.items()}


@dataclass(frozen=True)
class MarginOptions:
    """How observations are placed in their margins.

    Args:
        below: Where an observation is a mass, such as a count or a Tweedie zero, the same probability just below
            it: P(X < x) for a cdf. Blank elsewhere. With headers it needs only the columns that have masses.
        basis: Whether the values are fitted cdfs; fitted survival probabilities, which keep the digits of large
            claims; or raw data, whose empirical distributions are then used.
    """

    below: Grid | None = None
    basis: Literal["cdf", "survival", "data"] = "cdf"

    def scores(self, values: Grid) -> dict[str, Scores]:
        columns = read_variables(values)
        if self.basis == "data":
            if self.below is not None:
                raise InputError('"below" is not used with raw data, whose ties show the masses. Remove it.')
            return {name: Scores.of_data(x) for name, x in columns.items()}
        below, read = self._below(columns), Scores.of_cdf if self.basis == "cdf" else Scores.of_survival
        if continuous := [name for name in columns if name not in below]:
            note(f'Taken as continuous, having no "below": {listed(continuous)}.')
        return {name: read(x, below.get(name, np.nan), f"the {self.basis} of {name}") for name, x in columns.items()}

    def _below(self, columns: dict[str, FloatArray]) -> dict[str, FloatArray]:
        if self.below is None:
            return {}
        names, below = list(columns), read_beside(self.below, len(next(iter(columns.values()))))
        keys = dict(zip(map(label_key, names), names, strict=True))
        if figures_in(self.below)[0] and all(label_key(name) in keys for name in below):
            return {keys[label_key(name)]: values for name, values in below.items()}
        if not len(below) <= len(names) <= self.below.width or (
            figures_in(self.below)[0] and keys.keys() & set(map(label_key, below))
        ):
            raise InputError(f"below needs a column for each of {listed(names)}, or headers from among those.")
        return dict(zip(names, below.values(), strict=False))
