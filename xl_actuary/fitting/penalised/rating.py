"""A rating plan that is smoothed, banded, shrunk and held within limits in one fit (Semenovich 2013)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, show, suggest
from xl_actuary.core.lazy import sparse
from xl_actuary.core.notes import collect
from xl_actuary.fitting.design import BaseLevels, Design, Term, as_columns, build_design
from xl_actuary.fitting.design_terms import find_column, split_list
from xl_actuary.fitting.penalised.conic import Limit, Penalty, SparseArray
from xl_actuary.fitting.penalised.losses import Sample
from xl_actuary.fitting.penalised.operators import Graph, bands
from xl_actuary.fitting.penalised.problem import MAX_COEFFICIENTS, Problem
from xl_actuary.fitting.penalised.rules import EVERY_TERM, Levelling, Ratio, Rule, sizes_of
from xl_actuary.fitting.separation import infinite_estimates, note_infinite

_BINDS = 1e-6


@dataclass(frozen=True, eq=False)
class RatingPlan:
    """A plan and its data; `rating_plan` makes one. It is fitted when a result is first asked for.

    Every level has a coefficient, so that no penalty depends on the choice of base.

    Attributes:
        design: In the columns' own units, with a column for every level.
        data: The response and its loss.
        rules: Each rule, with the term that it applies to.
        ratios: Limits on the rate of one risk over that of another.
        graph: The map, if a rule runs along one.
        levelling: How the columns became ordered levels.
        bases: The base level of each factor, as a position.
        unbounded: The infinite estimates of levels that have no claims and no penalty, by name.
    """

    design: Design
    data: Sample
    rules: Sequence[tuple[Term, Rule]]
    ratios: Sequence[Ratio]
    graph: Graph | None
    levelling: Levelling
    bases: Mapping[str, int]
    unbounded: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def problem(self) -> Problem:
        """Its unknowns are the coefficients of standardised columns, before they are put relative to the base."""
        penalties = [
            Penalty(
                x.operator(term, self.graph, self.levelling.chains) @ self._cells(term),
                x.penalty,
                x.strength,
                cap=x.max_roughness,
                name=term.name,
            )
            for term, x in self.rules
            if x.strength or x.max_roughness is not None
        ]
        limits = [replace(limit, matrix=limit.matrix @ self.reporting) for limit in self._limits]
        flat = (np.arange(self.design.width) == 0).astype(float)
        matrix = sparse.csr_array(self._standardised[0].sparse())
        spare = [self._base_cell(term) for term in self.design.terms if term.factors]
        spare += np.flatnonzero(np.concatenate([term.base for term in self.design.terms])).tolist()
        data = self.data
        if self.unbounded:  # their rows are fitted exactly, and say nothing of the rest
            data = replace(data, weights=data.weights * (self.design.times(self._infinities) == 0))
            spare += self._spared_by_infinities()
        return Problem(matrix, data, self.design.names, flat, penalties, limits).identified(spare)

    @cached_property
    def reporting(self) -> SparseArray:
        """From the problem's unknowns to `estimates`."""
        rebase = sparse.eye_array(self.design.width, format="lil")
        for term in (term for term in self.design.terms if term.is_categorical):
            base = self._base_cell(term)
            rebase[self.design.columns_of(term), base] = -1.0
            rebase[base, base], rebase[0, base] = 0.0, 1.0
        return sparse.csr_array(rebase) @ self._standardised[1]

    @cached_property
    def estimates(self) -> FloatArray:
        """On the scale of the linear predictor, one for each of the design's names. Base levels are 0."""
        return self.reported(np.where(np.abs(self._solution) < 1e-9 * self.data.unit, 0.0, self._solution))

    def reported(self, unknowns: FloatArray) -> FloatArray:
        """The estimates from one solution of `problem`, or from a row for each of several."""
        return np.asarray((self.reporting @ unknowns.T).T + self._infinities)

    def statistics(self) -> dict[str, float]:
        return self.problem.statistics(self._solution)

    def predict(self, predictors: Any = None, offset: ArrayLike = 0.0) -> FloatArray:
        """The mean per unit of exposure for new rows, or else for those fitted, with their own offset."""
        if predictors is None:
            return self.data.loss.mean(self.problem.linear(self._solution) + self.design.times(self._infinities))
        design = self.design.on(self.levelling.on(as_columns(predictors)))
        return self.data.loss.mean(design.times(self.estimates) + np.asarray(offset))

    def bands(self) -> IntArray:
        """For each level of a smoothed term, its band of equal neighbours, from 1; otherwise 0."""
        numbers = np.zeros(self.design.width, np.intp)
        for term, rule in self.rules:
            if rule.compares_levels:
                cells = self._cells_in_order(term)
                steps = rule.steps(term, self.graph, self.levelling.chains)[:, cells]
                columns = self.design.columns_of(term)[cells]
                numbers[columns] = bands(steps, self._solution[columns], self.data.unit)
        return numbers

    def binding(self) -> list[str]:
        """For each estimate, the limits that it is up against."""
        found: list[dict[str, None]] = [{} for _ in self.design.names]
        for limit in self._limits:
            values, room = limit.matrix @ self.estimates, _BINDS * self.data.unit
            tight = limit.matrix[np.flatnonzero((values < limit.low + room) | (values > limit.high - room))]
            for column in tight.nonzero()[1]:
                found[column][limit.name] = None
        return ["; ".join(names) for names in found]

    def penalised_term(self, name: str) -> str:
        """The name of a term whose strength can be tuned."""
        known = [term.name for term, rule in self.rules if rule.strength]
        found = _find_term(self.design, name).name
        if found not in known:
            raise InputError(f"{found} has no penalty to tune. {suggest(name, known)}")
        return found

    @cached_property
    def _solution(self) -> FloatArray:
        return self.problem.solve()

    @cached_property
    def _standardised(self) -> tuple[Design, SparseArray]:
        """As `Design.standardised`, whose dense matrix need not cover the factors that no slope goes with."""
        slopes_are_free = all(term.is_categorical for term, _ in self.rules)
        design = self.design
        sloped = [term.factors.keys() for term in design.terms if not term.is_categorical]
        plain = [term for term in design.terms if term.factors and term.factors.keys() not in sloped]
        scaled, restore = design.without_terms(plain).standardised(self.data.weights, orthogonal=slopes_are_free)
        blocks = dict(zip(design.terms, design.blocks, strict=True)) | dict(
            zip(scaled.terms, scaled.blocks, strict=True)
        )
        columns = np.concatenate([design.columns_of(term) for term in scaled.terms])
        placing = sparse.eye_array(design.width, format="csc")[:, columns]
        others = sparse.eye_array(design.width) - placing @ placing.T
        whole = others + placing @ sparse.csr_array(restore) @ placing.T
        return replace(design, blocks=tuple(blocks.values())), sparse.csr_array(whole)

    @cached_property
    def _limits(self) -> list[Limit]:
        """On the estimates."""
        loss, limits = self.data.loss, []
        for term, rule in self.rules:
            differences_of = partial(rule.differences, term, self.levelling.chains)
            for limit in rule.bounds.limits(loss, differences_of, relative=True):
                limits.append(
                    Limit(limit.matrix @ self._cells(term), limit.low, limit.high, f"{term.name} {limit.name}")
                )
        for ratio in self.ratios:
            low = -np.inf if ratio.minimum is None else loss.of_relativity(f"The minimum for {ratio}", ratio.minimum)
            high = np.inf if ratio.maximum is None else loss.of_relativity(f"The maximum for {ratio}", ratio.maximum)
            gap = self._row(ratio.risk) - self._row(ratio.versus)
            if not gap.any() or np.isinf([low, high]).all():
                raise InputError(f"constraints: {ratio} needs two different risks, and a minimum or a maximum.")
            limits.append(Limit(sparse.csr_array(gap[np.newaxis]), low, high, str(ratio)))
        return limits

    def _row(self, risk: Mapping[str, Label]) -> FloatArray:
        """The design's row for a risk, whose other columns are at their base, at 0, or under a logarithm at 1."""
        values = {
            x.column: term.factors[x.column][self.bases[x.column]]
            if x.column in term.factors
            else float(bool(x.function))
            for term in self.design.terms
            for x in term.variables
        }
        values |= {find_column(name, values, "constraints"): value for name, value in risk.items()}
        design = self.design.on(self.levelling.on(as_columns({name: [value] for name, value in values.items()})))
        if design.unseen is not None:
            named = ", ".join(f"{name}={show(value)}" for name, value in risk.items())
            raise InputError(f"constraints: {named} has a level that is not in the data.")
        return design.transpose_times(np.ones(1))

    @cached_property
    def _infinities(self) -> FloatArray:
        return np.array([self.unbounded.get(name, 0.0) for name in self.design.names])

    def _spared_by_infinities(self) -> list[int]:
        """The columns that lose their data, then those of interactions that the other cells no longer settle."""
        live = self.data.weights * (self.design.times(self._infinities) == 0)
        emptied, settled_by_others = [], []
        for term in self.design.terms:
            columns = self.design.columns_of(term)
            had, has = (self.design.cell_sums(term, weights) > 0 for weights in (self.data.weights, live))
            emptied += columns[had & ~has].tolist()
            if len(term.factors) > 1 and had.all() and self._infinities[columns].any():
                settled_by_others += columns[::-1].tolist()
        return emptied + settled_by_others

    def _cells_in_order(self, term: Term) -> IntArray:
        """A term's cells with each factor's levels from lowest to highest, and then those that have no place."""
        cells = np.arange(len(term.base)).reshape(sizes_of(term))
        for axis, (name, levels) in enumerate(term.factors.items()):
            cells = cells.take(list(dict.fromkeys([*self.levelling.chains.get(name, ()), *range(len(levels))])), axis)
        return cells.ravel()

    def _cells(self, term: Term) -> SparseArray:
        return sparse.eye_array(self.design.width, format="csr")[self.design.columns_of(term)]

    def _base_cell(self, term: Term) -> int:
        cell = np.ravel_multi_index([self.bases[name] for name in term.factors], sizes_of(term))
        return int(self.design.columns_of(term)[cell])


def rating_plan(
    data: Sample,
    predictors: Any,
    rules: Sequence[Rule],
    *,
    ratios: Sequence[Ratio] = (),
    graph: Graph | None = None,
    terms: Label | Iterable[Label] = (),
    base_levels: BaseLevels = "first",
) -> RatingPlan:
    """A plan with an intercept, every predictor, and each interaction that `terms` or a rule names.

    A column of numbers is one standardised slope, unless a rule smooths, shapes or bins it.

    Args:
        data: The response and its loss.
        predictors: A data frame, or columns by name.
        rules: The penalties and limits on each term.
        ratios: Limits on the rate of one risk over that of another.
        graph: The map, for a rule that runs along "graph".
        terms: As for `build_design`.
        base_levels: As for `build_design`.

    Returns:
        The plan, which is fitted when a result is first asked for.
    """
    levelling = Levelling.of(as_columns(predictors), rules, graph)
    columns = levelling.columns
    interactions = [rule.term for rule in rules if len(split_list(rule.term, columns, ":")) > 1]
    options: dict[str, Any] = {"base_levels": base_levels, "weights": data.weights, "rows": len(data.response)}
    options["most_columns"] = MAX_COEFFICIENTS
    listed_terms = [*split_list(terms, columns), *interactions]
    design = build_design(columns, terms=listed_terms, drop_aliased=False, **options)
    factors = {name: columns[name] for term in design.terms for name in term.factors}
    ruled = list(_by_term(design, rules))
    unbounded = {} if ratios else _unbounded(design, data, ruled)
    main_effects = build_design(factors, drop_aliased=False, **options).rebased(unbounded).terms[1:]
    with collect():
        design = design.rebased(unbounded)
    # The penalties fill levels that have no data, so none is unseen.
    every_level = tuple(replace(term, seen=np.ones_like(term.seen)) for term in design.terms)
    design = replace(design, terms=every_level, kept=np.ones_like(design.kept))
    bases = {term.name: int(np.argmax(term.base)) for term in main_effects}
    return RatingPlan(design, data, list(_by_term(design, rules)), ratios, graph, levelling, bases, unbounded)


def _unbounded(design: Design, data: Sample, rules: Sequence[tuple[Term, Rule]]) -> dict[str, float]:
    """The infinite estimates, among the terms that no rule restrains."""
    if not data.loss.is_multiplicative:
        return {}
    held = {name for term, rule in rules if rule.restrains for name in term.cell_names}
    limits, live = infinite_estimates(design, data.weights > 0, data.loss.family.pull(data.response), held)
    if not live.any():
        return {}
    note_infinite(limits)
    return limits


def _by_term(design: Design, rules: Sequence[Rule]) -> Iterator[tuple[Term, Rule]]:
    for rule in rules:
        for term in design.terms[1:] if rule.term == EVERY_TERM else [_find_term(design, rule.term)]:
            yield term, rule


def _find_term(design: Design, name: str) -> Term:
    """An interaction's columns may be named in any order. The intercept is never penalised."""
    terms = {":".join(sorted(x.name for x in term.variables)): term for term in design.terms[1:]}
    variables = {x.name for term in design.terms for x in term.variables}
    parts = sorted(find_column(part, sorted(variables), "penalties") for part in split_list(name, variables, ":"))
    return terms[find_column(":".join(parts), terms, "penalties")]
