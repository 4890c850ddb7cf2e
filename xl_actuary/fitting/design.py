"""The design matrix X of a regression, held as level codes and never as dense indicator columns.

design = build_design({"area": ["A", "A", "B"], "age": [30, 45, 60]}, terms="area:age")
scaled, restore = design.standardised()    # fit on `scaled`; then b = restore @ b_scaled
design.on(new_columns).times(b)            # the linear predictor of new rows
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, label_key, listed, show, suggest
from xl_actuary.core.lazy import sparse
from xl_actuary.core.notes import note, undefined
from xl_actuary.fitting.design_products import Block, BlockMatrix
from xl_actuary.fitting.design_terms import INTERCEPT, Columns, Term, Variable, find_column, parse_terms

__all__ = ["INTERCEPT", "MAX_COLUMNS", "BaseLevels", "Design", "Term", "as_columns", "build_design"]

BaseLevels: TypeAlias = Mapping[str, Label] | Literal["first", "largest"]

MAX_COLUMNS = 3_000
# A column is aliased when the earlier ones leave less than this share of its sum of squares unexplained.
_ALIASED = 1e-11


@dataclass(frozen=True, eq=False)
class Design:
    """A design matrix; `build_design` makes one. Its first column is the intercept.

    Attributes:
        terms: The intercept, then each predictor and interaction.
        blocks: Each term's entries on the rows.
        rows: The number of rows.
        kept: For the cells of all terms in turn, whether each has a column.
        aliased: The names of the columns dropped because earlier ones already span them.
        unseen: On new rows, which of them have a level that the fitted rows lacked.
    """

    terms: tuple[Term, ...]
    blocks: tuple[Block, ...]
    rows: int
    kept: BoolArray
    aliased: tuple[str, ...] = ()
    unseen: BoolArray | None = None

    @classmethod
    def intercept_only(cls, rows: int) -> Design:
        return build_design({}, rows=rows, drop_aliased=False)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The name of each column."""
        cells = [name for term in self.terms for name in term.cell_names]
        return tuple(name for name, kept in zip(cells, self.kept, strict=True) if kept)

    @property
    def width(self) -> int:
        return int(self.kept.sum())

    def term(self, name: str) -> Term:
        """The term called `name`, such as "area" or "area:age"."""
        terms = {term.name: term for term in self.terms}
        return terms[find_column(name, terms, "The model's terms")]

    def positions(self, term: Term) -> IntArray:
        """The column of each of a term's cells, or -1 for a base level or a dropped column."""
        start = sum(block.size for block in self.blocks[: self.terms.index(term)])
        return np.where(self.kept, np.cumsum(self.kept) - 1, -1)[start : start + len(term.base)]

    def columns_of(self, term: Term) -> IntArray:
        """The columns that belong to a term."""
        positions = self.positions(term)
        return positions[positions >= 0]

    def cell_sums(self, term: Term, values: FloatArray) -> FloatArray:
        """The sum of `values` over the rows in each of a term's cells."""
        block = self.blocks[self.terms.index(term)]
        return BlockMatrix([replace(block, values=None)], self.rows).transpose_times(values)

    def times(self, coefficients: FloatArray) -> FloatArray:
        """X·b. It is NaN for a new row with an unseen level."""
        by_cell = np.zeros(len(self.kept))
        by_cell[self.kept] = coefficients
        result = self._matrix.times(by_cell)
        return result if self.unseen is None else np.where(self.unseen, np.nan, result)

    def transpose_times(self, vector: FloatArray) -> FloatArray:
        """X'v."""
        return self._matrix.transpose_times(vector)[self.kept]

    def gram(self, weights: FloatArray | None = None, other: Design | None = None) -> FloatArray:
        """X'WX, or X'WZ with another design Z on the same rows. Weights may have either sign."""
        other = other or self
        table = self._matrix.cross(np.ones(self.rows) if weights is None else weights, other._matrix)
        return table[np.ix_(self.kept, other.kept)]

    def sparse(self) -> sparse.csc_array:
        """X as a scipy sparse array."""
        rows, parts = np.arange(self.rows), []
        for block in self.blocks:
            values = np.ones(self.rows) if block.values is None else block.values
            codes = np.zeros_like(rows) if block.codes is None else block.codes
            parts.append(sparse.csc_array((values, (rows, codes)), shape=(self.rows, block.size)))
        return sparse.hstack(parts, format="csc")[:, np.flatnonzero(self.kept)]

    def take(self, rows: BoolArray | IntArray) -> Design:
        """Some of the rows, with all the columns."""

        def cut(array: Any) -> Any:
            return None if array is None else array[rows]

        blocks = tuple(Block(block.size, cut(block.codes), cut(block.values)) for block in self.blocks)
        return replace(self, blocks=blocks, rows=len(np.arange(self.rows)[rows]), unseen=cut(self.unseen))

    def without(self, columns: BoolArray | IntArray) -> Design:
        """The design less some columns."""
        kept = self.kept.copy()
        kept[np.flatnonzero(kept)[columns]] = False
        design = replace(self, kept=kept)
        vars(design)["_matrix"] = self._matrix
        return design

    def without_terms(self, dropped: Collection[Term]) -> Design:
        """The design less some terms."""
        stays = [term not in dropped for term in self.terms]
        kept = self.kept[np.repeat(stays, [block.size for block in self.blocks])]
        return replace(
            self, terms=tuple(compress(self.terms, stays)), blocks=tuple(compress(self.blocks, stays)), kept=kept
        )

    def standardised(self, *, keep_zero: bool = False) -> tuple[Design, FloatArray]:
        """The design with its numeric columns centred and scaled, so that a fit does not depend on units.

        Also returns the matrix R that restores the units: b = R b_scaled, and the covariance is R C R'.
        With `keep_zero` a column whose range includes 0, such as an indicator, is scaled but not centred.
        """
        terms, blocks, restore = list(self.terms), list(self.blocks), np.eye(self.width)
        numeric = [(index, block.values) for index, block in enumerate(blocks) if block.values is not None]
        for index, values in numeric:
            term, columns = terms[index], self.columns_of(terms[index])
            stays = term.factors or (keep_zero and values.min() <= 0 <= values.max())
            centre, unit = _centre_and_unit(values, centred=bool(self.kept[0]) and not stays)
            terms[index] = replace(term, centre=term.centre + centre * term.unit, unit=term.unit * unit)
            blocks[index] = replace(blocks[index], values=(values - centre) / unit)
            restore[columns, columns] = 1 / unit
            restore[0, columns] -= centre / unit
        return replace(self, terms=tuple(terms), blocks=tuple(blocks)) if numeric else self, restore

    def find_aliased(self, weights: FloatArray | None = None) -> BoolArray:
        """For each column, whether the earlier ones span it on the rows that have weight."""
        gram = self.standardised()[0].gram(None if weights is None else (weights > 0).astype(float))
        root, aliased = np.zeros_like(gram), np.zeros(self.width, bool)
        for column in range(self.width):  # a Cholesky factorisation that skips the empty pivots
            rest = gram[column:, column] - root[column:, :column] @ root[column, :column]
            if rest[0] > _ALIASED * gram[column, column]:
                root[column:, column] = rest / math.sqrt(rest[0])
            else:
                aliased[column] = True
        return aliased

    def without_aliased(self, weights: FloatArray | None = None, *, among: BoolArray | None = None) -> Design:
        """The design less its aliased columns, which a note names. `among` leaves other columns out of account."""
        aliased = np.ones(self.width, bool) if among is None else among.copy()
        aliased[aliased] = self.without(~aliased).find_aliased(weights)
        if not aliased.any():
            return self
        names = tuple(self.names[column] for column in np.flatnonzero(aliased))
        note(f"Aliased, and so left out: {listed(names, 20)}. Each has no data or repeats what earlier columns say.")
        return replace(self, kept=self.without(aliased).kept, aliased=self.aliased + names)

    def on(self, predictors: Any) -> Design:
        """The same columns on new rows. Unseen levels are named, and `times` gives NaN for their rows."""
        given, rows = _with_rows(predictors)
        columns: dict[str, FloatArray | Labels] = {}
        for term in self.terms:
            for name in (variable.column for variable in term.variables if variable.column not in columns):
                column = given[find_column(name, given, "new_predictors")]
                if isinstance(column, Labels) and name not in term.factors:
                    raise InputError(f'new_predictors: "{name}" must hold numbers, as it does in predictors.')
                columns[name] = Labels.of(column) if name in term.factors else column
        blocks, unseen, named = [], np.zeros(rows, bool), []
        for term in self.terms:
            block = term.block(columns)
            if block.codes is not None and (lacking := (block.codes < 0) | ~term.seen[block.codes]).any():
                named += _cells_named(term, columns, lacking & ~unseen)
                unseen |= lacking
                block = replace(block, codes=np.maximum(block.codes, 0))
            blocks.append(block)
        return replace(self, blocks=tuple(blocks), rows=rows, unseen=None)._flagging(unseen, named)

    def seen_with(self, weights: FloatArray) -> Design:
        """The design for a fit with these weights, in which levels that have none count as unseen."""
        terms = tuple(replace(term, seen=self.cell_sums(term, weights) > 0) for term in self.terms)
        for term in terms:
            if len(term.variables) == 1 and (lacking := term.base & ~term.seen).any():
                name = term.cell_names[int(np.argmax(lacking))]
                raise InputError(f'The base level {name} has no claims or no weight. Choose other "base_levels".')
        return replace(self, terms=terms)

    def flagging_unseen(self) -> Design:
        """For predicting the design's own rows: those of a level that had no weight count as unseen."""
        unseen, named = np.zeros(self.rows, bool), []
        for term, block in zip(self.terms, self.blocks, strict=True):
            if block.codes is not None and not term.seen.all():
                lacking = ~term.seen[block.codes]
                named += [term.cell_names[cell] for cell in np.unique(block.codes[lacking & ~unseen])]
                unseen |= lacking
        return self._flagging(unseen, named)

    def _flagging(self, unseen: BoolArray, named: list[str]) -> Design:
        if named:
            undefined(f"The model was fitted without {listed(named)}, so it cannot predict there. Use a known level.")
        return replace(self, unseen=unseen) if named else self

    @cached_property
    def _matrix(self) -> BlockMatrix:
        return BlockMatrix(self.blocks, self.rows)


def build_design(
    predictors: Any,
    *,
    terms: Label | Iterable[Label] = (),
    base_levels: BaseLevels = "first",
    weights: FloatArray | None = None,
    rows: int | None = None,
    drop_aliased: bool = True,
    every_column: bool = True,
) -> Design:
    """The design of an intercept, every predictor and any further terms.

    Args:
        predictors: A data frame, or columns by name. Text, `Labels` and pandas categories are factors.
        terms: Interactions and transforms to add, or columns to remove: "area:age, log(value), -value".
        base_levels: The "first" level in sorted order, the one with the "largest" weight, or levels by factor.
        weights: Decide the largest level; rows without weight do not count as data.
        rows: The number of rows, needed only if there are no predictors.
        drop_aliased: False keeps aliased columns, as a penalised fit may.
        every_column: False takes only the `terms` listed.
    """
    columns, rows = _with_rows(predictors, rows)
    model = [(), *parse_terms(terms, columns, every_column=every_column)]
    factors = {name: column for name, column in columns.items() if isinstance(column, Labels)}
    _refuse_too_wide(model, factors)
    bases = _bases(factors, base_levels, np.ones(rows) if weights is None else weights)
    present = set(map(frozenset, model))
    built, blocks = [], []
    for variables in model:
        own = {variable: factors[variable.column].names for variable in variables if variable.column in factors}
        base = np.zeros(1, bool)
        for variable, levels in own.items():
            # A factor gives up its base level only if the rest of the term is in the model to stand for it.
            at = bases[variable.column] if frozenset(variables) - {variable} in present else -1
            base = np.logical_or.outer(base, np.arange(len(levels)) == at).ravel()
        term = Term(variables, {variable.column: levels for variable, levels in own.items()}, base, np.ones_like(base))
        blocks.append(block := term.block(columns))
        built.append(
            term if block.codes is None else replace(term, seen=np.bincount(block.codes, weights, len(base)) > 0)
        )
    design = Design(tuple(built), tuple(blocks), rows, ~np.concatenate([term.base for term in built]))
    return design.without_aliased(weights) if drop_aliased else design


def as_columns(predictors: Any) -> dict[str, FloatArray | Labels]:
    """A data frame, or a mapping of sequences, as columns of numbers or labels."""
    return {show(name): _as_column(values) for name, values in predictors.items()}


def _as_column(values: Any) -> FloatArray | Labels:
    if isinstance(values, Labels):
        return values
    if hasattr(values, "factorize") and values.dtype.kind not in "biuf":
        codes, distinct = values.factorize()  # pandas finds its own distinct values much the quicker
        labels = Labels.of([*distinct, *[None] * int(codes.min(initial=0) < 0)])
        return Labels(labels.names, labels.codes[codes])
    array = np.asarray(values)
    return np.asarray(array, dtype=float) if array.dtype.kind in "biuf" else Labels.of(array)


def _with_rows(predictors: Any, rows: int | None = None) -> tuple[dict[str, FloatArray | Labels], int]:
    columns = as_columns(predictors)
    lengths = {len(column) for column in columns.values()} | ({rows} if rows is not None else set())
    if len(lengths) != 1 or 0 in lengths:
        raise InputError("predictors needs one or more rows, and one for each row of the other data.")
    return columns, lengths.pop()


def _refuse_too_wide(model: list[tuple[Variable, ...]], factors: Mapping[str, Labels]) -> None:
    sizes = {term: math.prod(len(factors[x.column].names) for x in term if x.column in factors) for term in model}
    if sum(sizes.values()) > MAX_COLUMNS:
        widest = max(sizes, key=sizes.__getitem__)
        raise InputError(
            f"The model has {sum(sizes.values()):,} columns; the limit is {MAX_COLUMNS:,}. "
            f"{':'.join(x.name for x in widest)} has {sizes[widest]:,} levels: group them, or leave it out."
        )


def _bases(factors: Mapping[str, Labels], base_levels: BaseLevels, weights: FloatArray) -> dict[str, int]:
    sums = {name: labels.sums(weights) for name, labels in factors.items()}
    # Rounding lets a tie go to the first level whatever the order of the rows.
    bases = {
        name: int(np.argmax(x.astype(np.float32) if base_levels == "largest" else x > 0)) for name, x in sums.items()
    }
    for given, level in () if isinstance(base_levels, str) else base_levels.items():
        name = find_column(given, factors, "base_levels, which takes categorical predictors")
        keys = [label_key(known) for known in factors[name].names]
        if label_key(level) not in keys:
            raise InputError(f'base_levels: {name} has no level "{show(level)}". {suggest(level, factors[name].names)}')
        bases[name] = keys.index(label_key(level))
        if sums[name][bases[name]] == 0:
            raise InputError(f"base_levels: {name}={show(level)} has no weight. Choose another level.")
    return bases


def _centre_and_unit(values: FloatArray, *, centred: bool) -> tuple[float, float]:
    size = float(np.abs(values).max()) or 1.0
    shrunk = values / size
    centre = float(shrunk.mean()) if centred else 0.0
    spread = math.sqrt(np.mean((shrunk - centre) ** 2))
    return centre * size, size * (spread or 1.0)


def _cells_named(term: Term, columns: Columns, rows: BoolArray) -> list[str]:
    factors = {name: Labels.of(columns[name]) for name in term.factors}
    cells = np.unique([labels.codes[rows] for labels in factors.values()], axis=1).T
    return [
        ":".join(f"{name}={show(x.names[code])}" for (name, x), code in zip(factors.items(), cell, strict=True))
        for cell in cells
    ]
