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
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, label_key, listed, show, suggest
from xl_actuary.core.lazy import sparse
from xl_actuary.core.notes import note, undefined
from xl_actuary.fitting.design_products import Block, BlockMatrix
from xl_actuary.fitting.design_scaling import ScaledTerm, aliased_columns, nearly_aliased, null_direction, rescaled
from xl_actuary.fitting.design_terms import INTERCEPT, Columns, Term, Variable, find_column, parse_terms

__all__ = ["INTERCEPT", "MAX_COLUMNS", "BaseLevels", "Design", "Term", "as_columns", "build_design"]

BaseLevels: TypeAlias = Mapping[str, Label] | Literal["first", "largest"]

MAX_COLUMNS = 3_000
# A row breaks a relation among standardised columns if it misses by more than this.
_LEAST_BREACH = 1e-6


class BlindSpot(NamedTuple):
    """A change of coefficients, one for each cell, that moves no fitted row by more than `tolerance`.

    The data cannot say what to predict for a row that it does move.
    """

    direction: FloatArray
    tolerance: float


@dataclass(frozen=True, eq=False)
class Design:
    """A design matrix; `build_design` makes one. Its first column is the intercept.

    Attributes:
        terms: The intercept, then each predictor and interaction.
        blocks: Each term's entries on the rows.
        rows: The number of rows.
        kept: For the cells of all terms in turn, whether each has a column.
        aliased: The names of the columns dropped because earlier ones already span them.
        blind_spots: What dropping them leaves undecided.
        unseen: On rows to predict, which of them are of a kind that the fitted rows say nothing about.
        recipes: In a standardised design, a row for each term that gives its values from the original ones.
    """

    terms: tuple[Term, ...]
    blocks: tuple[Block, ...]
    rows: int
    kept: BoolArray
    aliased: tuple[str, ...] = ()
    blind_spots: tuple[BlindSpot, ...] = ()
    unseen: BoolArray | None = None
    recipes: FloatArray | None = None

    @classmethod
    def intercept_only(cls, rows: int) -> Design:
        return build_design({}, rows=rows, drop_aliased=False)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The name of each column."""
        return tuple(compress(self._cell_names, self.kept))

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

    def cells(self, term: Term) -> IntArray:
        """The cell of a term that each row is in."""
        codes = self.blocks[self.terms.index(term)].codes
        return np.zeros(self.rows, np.intp) if codes is None else codes

    def cell_sums(self, term: Term, values: FloatArray) -> FloatArray:
        """The sum of `values` over the rows in each of a term's cells."""
        block = self.blocks[self.terms.index(term)]
        return BlockMatrix([replace(block, values=None)], self.rows).transpose_times(values)

    def times(self, coefficients: FloatArray) -> FloatArray:
        """X·b. It is NaN for a row that is `unseen`."""
        by_cell = np.zeros(len(self.kept))
        by_cell[self.kept] = coefficients
        result = self._matrix.times(by_cell)
        return result if self.unseen is None else np.where(self.unseen, np.nan, result)

    @property
    def offset(self) -> FloatArray | float:
        """What the fixed coefficients add to each row's linear predictor."""
        if not any(term.fixed for term in self.terms):
            return 0.0
        by_cell = [term.fixed.get(cell, 0.0) for term in self.terms for cell in range(len(term.base))]
        return self._matrix.times(np.array(by_cell))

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

    def with_columns(self, names: Collection[str]) -> Design:
        """The design with a column for each of these cells, even a base level or one that was dropped."""
        kept = self.kept | np.isin(self._cell_names, list(names))
        return replace(self, kept=kept, aliased=tuple(name for name in self.aliased if name not in names))

    def with_fixed(self, coefficients: Mapping[str, float]) -> Design:
        """The design with these cells' coefficients given, in its `offset`. Names that it lacks are passed over."""
        terms = []
        for term in self.terms:
            fixed = {cell: coefficients[name] for cell, name in enumerate(term.cell_names) if name in coefficients}
            term = replace(term, fixed=fixed)
            terms.append(replace(term, seen=term.seen | term.settled))
        return replace(self, terms=tuple(terms), kept=self.kept & ~np.isin(self._cell_names, list(coefficients)))

    def without_terms(self, dropped: Collection[Term]) -> Design:
        """The design less some terms. Aliased columns return, since what they repeated may have gone."""
        stays = [term not in dropped for term in self.terms]
        kept = self.with_columns(self.aliased).kept[np.repeat(stays, [block.size for block in self.blocks])]
        return Design(tuple(compress(self.terms, stays)), tuple(compress(self.blocks, stays)), self.rows, kept)

    def rebased(self, unfit: Collection[str]) -> Design:
        """The design with any base level named in `unfit` changed for the first level with data that is not."""
        design = self
        for term in (term for term in self.terms if term.is_categorical and len(term.variables) == 1):
            is_unfit = np.isin(term.cell_names, list(unfit))
            usable = term.seen & ~is_unfit
            if (term.base & is_unfit).any() and usable.any() and not term.fixed:
                old, new = int(np.argmax(term.base)), int(np.argmax(usable))
                note(f"{term.cell_names[old]} has no finite estimate, so the base level is {term.cell_names[new]}.")
                design = design._with_base(term.name, old, new)
        return design

    def _with_base(self, factor: str, old: int, new: int) -> Design:
        terms = list(self.terms)
        for index, term in enumerate(terms):
            if factor in term.factors:
                levels = np.arange(len(term.factors[factor]))
                levels[[old, new]] = new, old
                table = term.base.reshape([len(names) for names in term.factors.values()])
                terms[index] = replace(term, base=table.take(levels, list(term.factors).index(factor)).ravel())
        return Design(tuple(terms), self.blocks, self.rows, ~np.concatenate([x.base | x.settled for x in terms]))

    def standardised(
        self, weights: FloatArray | None = None, *, keep_zero: bool = False, orthogonal: bool = True
    ) -> tuple[Design, FloatArray]:
        """The design with its numeric columns centred and scaled, so that a fit does not depend on units.

        Also returns the matrix R that restores the units: b = R b_scaled, and the covariance is R C R'.
        With `keep_zero` a column whose range includes 0, such as an indicator, is scaled but not centred.
        A column that earlier ones all but span, such as the cube of a calendar year, is made orthogonal to them.
        A penalty on single coefficients needs `orthogonal` to be False, and `weights` so that the scale does not
        depend on how the rows are grouped.
        """
        restore = np.eye(self.width)
        numeric = {index: block.values for index, block in enumerate(self.blocks) if block.values is not None}
        if not numeric:
            return self, restore
        terms = [
            ScaledTerm(tuple(term.factors), self.positions(term), block.values, recipe)
            for term, block, recipe in zip(self.terms, self.blocks, np.eye(len(self.terms)), strict=True)
        ]
        for index, values in numeric.items():
            stays = terms[index].factors or (keep_zero and values.min() <= 0 <= values.max())
            terms[index].rescale(restore, weights, centred=bool(self.kept[0]) and not stays)
        if orthogonal and len(numeric) > 1:
            for index in compress(numeric, nearly_aliased([x.values for x in terms if x.values is not None])):
                terms[index].orthogonalise(terms[:index], restore)
        blocks = tuple(replace(block, values=term.values) for block, term in zip(self.blocks, terms, strict=True))
        recipes = np.array([term.recipe for term in terms])
        recipes = recipes if self.recipes is None else recipes @ self.recipes
        return replace(self, blocks=blocks, blind_spots=(), recipes=recipes), restore

    def without_aliased(
        self, weights: FloatArray | None = None, *, among: BoolArray | None = None, infinite: Collection[str] = ()
    ) -> Design:
        """The design less the columns that earlier ones span on the rows with weight. A note names them.

        Args:
            weights: Only whether each is above 0 matters.
            among: Which columns to take into account; by default all.
            infinite: Columns with infinite estimates. They stay, and decide the prediction of every row in them.
        """
        judged = ~np.isin(self.names, list(infinite)) & (True if among is None else among)
        fitted = self.without(~judged)
        if weights is not None and not (weights > 0).all() and weights.any():
            fitted = fitted.take(weights > 0)
        scaled, restore = fitted.standardised()
        gram = scaled.gram()
        if not (aliased := aliased_columns(gram)).any():
            return self
        names = tuple(compress(fitted.names, aliased))
        note(f"Aliased, and so left out: {listed(names, 20)}. Each has no data or repeats what earlier columns say.")
        direction = np.zeros(len(self.kept))
        direction[fitted.kept] = restore @ null_direction(gram, aliased)
        tolerance = max(_LEAST_BREACH, 10 * float(np.abs(fitted._matrix.times(direction)).max()))
        direction[np.isin(self._cell_names, list(infinite))] = np.nan  # NaN exceeds no tolerance
        kept = self.without(np.flatnonzero(judged)[aliased]).kept
        spots = (*self.blind_spots, BlindSpot(direction, tolerance))
        return replace(self, kept=kept, aliased=self.aliased + names, blind_spots=spots)

    def on(self, predictors: Any) -> Design:
        """The same columns on new rows. Where the fitted rows cannot decide a prediction, `times` gives NaN."""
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
        if self.recipes is not None:
            blocks = rescaled(blocks, self.recipes)
        return replace(self, blocks=tuple(blocks), rows=rows, unseen=None)._flagging(unseen, named)

    def seen_with(self, weights: FloatArray) -> Design:
        """The design for a fit with these weights, in which levels that have none count as unseen."""
        terms = tuple(replace(term, seen=(self.cell_sums(term, weights) > 0) | term.settled) for term in self.terms)
        lacking = [term.cell_names[cell] for term in terms for cell in np.flatnonzero(term.base & ~term.seen)]
        return replace(self, terms=terms).rebased(lacking)

    def flagging_unseen(self) -> Design:
        """For predicting the design's own rows: those unlike any that had weight count as unseen."""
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
        for direction, tolerance in self.blind_spots:
            undecided = (np.abs(self._matrix.times(direction)) > tolerance) & ~unseen
            if undecided.any():
                undefined(
                    f"The data cannot tell {listed(self.aliased) or 'some columns'} from other columns, so they give "
                    f"no prediction for row {listed(np.flatnonzero(undecided) + 1)}. Leave out a predictor."
                )
                unseen = unseen | undecided
        return replace(self, unseen=unseen) if unseen.any() else self

    @cached_property
    def _cell_names(self) -> list[str]:
        return [name for term in self.terms for name in term.cell_names]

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
    most_columns: int = MAX_COLUMNS,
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
        most_columns: A fit that forms no dense matrix can take more.

    Returns:
        The design matrix, with the name of each column.
    """
    columns, rows = _with_rows(predictors, rows)
    model = [(), *parse_terms(terms, columns, every_column=every_column)]
    factors = {name: column for name, column in columns.items() if isinstance(column, Labels)}
    _refuse_too_wide(model, factors, most_columns)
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
    """Tell the numeric predictors from the categorical ones.

    Args:
        predictors: A data frame, or sequences by name.

    Returns:
        By name, an array for each column of numbers and `Labels` for each other column.
    """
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


def _refuse_too_wide(model: list[tuple[Variable, ...]], factors: Mapping[str, Labels], most: int) -> None:
    sizes = {term: math.prod(len(factors[x.column].names) for x in term if x.column in factors) for term in model}
    if sum(sizes.values()) > most:
        widest = max(sizes, key=sizes.__getitem__)
        raise InputError(
            f"The model has {sum(sizes.values()):,} columns; the limit is {most:,}. "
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


def _cells_named(term: Term, columns: Columns, rows: BoolArray) -> list[str]:
    factors = {name: Labels.of(columns[name]) for name in term.factors}
    cells = np.unique([labels.codes[rows] for labels in factors.values()], axis=1).T
    return [
        ":".join(f"{name}={show(x.names[code])}" for (name, x), code in zip(factors.items(), cell, strict=True))
        for cell in cells
    ]
