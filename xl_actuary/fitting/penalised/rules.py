"""What a rating plan asks of each of its terms, and how columns of numbers become ordered levels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import finite, non_negative, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, listed, name_key, show
from xl_actuary.core.lazy import sparse
from xl_actuary.fitting.design import MAX_COLUMNS, Term
from xl_actuary.fitting.design_terms import Columns, find_column, split_list
from xl_actuary.fitting.penalised.conic import Norm, SparseArray
from xl_actuary.fitting.penalised.graduation import UNBOUNDED, Bounds
from xl_actuary.fitting.penalised.operators import Graph, chain_of, differences, evenly_spaced

EVERY_TERM = "*"
# For each ordered column of text, the positions of its levels from lowest to highest.
Chains: TypeAlias = Mapping[str, Sequence[int]]


@dataclass(frozen=True)
class Rule:
    """A penalty on one term, limits on it, or both. A term may have several: a lasso and a ridge are an elastic net.

    Attributes:
        term: A column, an interaction such as "age:year", or "*" for every term.
        penalty: The norm.
        strength: What multiplies the norm.
        order: Of the differences penalised; 0 penalises the coefficients themselves.
        along: One variable of an interaction, "graph" for neighbours on a map, or "grid" for neighbours in a table.
        bounds: On the relativities.
        max_roughness: The most that the norm may be.
        bins: Group a column of numbers into so many bins of equal width.
        levels: The lower edges of its bins, or the order of a factor's levels.
    """

    term: str
    penalty: Norm = "ridge"
    strength: float = 0.0
    order: int = 0
    along: str = ""
    bounds: Bounds = UNBOUNDED
    max_roughness: float | None = None
    bins: int | None = None
    levels: tuple[Label, ...] = ()

    def __post_init__(self) -> None:
        non_negative(f"The strength for {self.term}", self.strength)
        non_negative(f"The max_roughness for {self.term}", self.max_roughness or 0.0)

    @property
    def on_graph(self) -> bool:
        return name_key(self.along) == "graph"

    @property
    def restrains(self) -> bool:
        """Whether it penalises or limits its term, and does not only bin it."""
        return bool(self.strength) or self.max_roughness is not None or self.bounds != UNBOUNDED

    @property
    def compares_levels(self) -> bool:
        return bool(self.order or self.bounds.shape or self.bounds.max_step is not None or self.bins or self.levels)

    def axes(self, term: Term) -> list[int]:
        """Which of a term's factors the differences run along."""
        if name_key(self.along) in ("", "graph", "grid"):
            return list(range(len(term.factors)))
        return [list(term.factors).index(find_column(self.along, term.factors, f"along, for {term.name}"))]

    def differences(self, term: Term, chains: Chains, order: int) -> SparseArray:
        """Among a term's cells, along the factors that the rule names."""
        by_axis = {axis: chains[name] for axis, name in enumerate(term.factors) if name in chains}
        return differences(sizes_of(term), order, self.axes(term), by_axis)

    def steps(self, term: Term, graph: Graph | None, chains: Chains) -> SparseArray:
        """The first differences between neighbouring cells."""
        if graph and self.on_graph:
            return graph.differences(term.levels)
        return self.differences(term, chains, 1)

    def operator(self, term: Term, graph: Graph | None, chains: Chains) -> SparseArray:
        """What the norm is taken of."""
        if graph and self.on_graph:
            return graph.penalised(term.levels, self.order, self.penalty)
        if name_key(self.along) == "grid":
            require(f"The order on the grid of {term.name}", self.order, self.order in (1, 2), "1 or 2")
            steps = self.steps(term, graph, chains)
            return steps if self.order == 1 else sparse.csr_array(steps.T @ steps)
        matrix = self.differences(term, chains, self.order)
        if matrix.shape[0] == 0:
            raise InputError(f"{term.name} has too few levels for differences of order {self.order}.")
        return matrix


@dataclass(frozen=True)
class Ratio:
    """Limits on the rate of one risk over that of another. Levels that neither names are equal, or the base.

    Attributes:
        risk: Its levels, or its values of numeric columns, by column.
        versus: The other risk; by default the base.
        minimum: The least that the ratio may be.
        maximum: The most.
    """

    risk: Mapping[str, Label]
    versus: Mapping[str, Label] = field(default_factory=dict)
    minimum: float | None = None
    maximum: float | None = None

    def __str__(self) -> str:
        one, other = (", ".join(f"{name}={show(x)}" for name, x in side.items()) for side in (self.risk, self.versus))
        return f"{one} versus {other or 'base'}"


@dataclass(frozen=True, eq=False)
class Levelling:
    """The columns that the rules turn into ordered levels, the lower edges of their bins, and the order of text."""

    columns: dict[str, FloatArray | Labels]
    edges: dict[str, FloatArray]
    chains: Chains

    @classmethod
    def of(cls, predictors: Columns, rules: Sequence[Rule], graph: Graph | None) -> Levelling:
        columns, edges = dict(predictors), {}
        chains: dict[str, list[int]] = {}
        done: dict[str, object] = {}
        if any(rule.on_graph for rule in rules) != (graph is not None):
            raise InputError(
                '"edges" or "coordinates" goes with a penalty whose along is "graph". Give both or neither.'
            )
        # A rule that says how to form the levels goes before those that only use them.
        for rule in sorted(rules, key=lambda rule: not (rule.bins or rule.levels or rule.on_graph)):
            for name in _ordered_columns(rule, predictors):
                column = columns[name]
                if name in done:
                    if (rule.bins or rule.levels) and (rule.bins, rule.levels) != done[name]:
                        raise InputError(f"{name} is given bins or levels in two ways. Keep one.")
                    continue
                done[name] = rule.bins, rule.levels
                if graph and rule.on_graph:
                    columns[name] = graph.covering(name, Labels.of(column))
                elif rule.bins or (rule.levels and not isinstance(column, Labels)):
                    edges[name] = _edges(name, column, rule)
                    columns[name] = _binned(name, column, edges[name])
                elif rule.levels:
                    columns[name] = _in_order(name, Labels.of(column), rule.levels)
                else:
                    columns[name] = levels = evenly_spaced(name, Labels.of(column))
                    chains[name] = chain_of(name, levels.names, 'The column "levels" of penalties gives an order.')
        return cls(columns, edges, chains)

    def on(self, predictors: Columns) -> dict[str, FloatArray | Labels]:
        """New rows, in the same bins. Values beyond the first or last bin join it."""
        columns = {
            find_column(name, self.columns, "predictors"): x for name, x in predictors.items() if self._has(name)
        }
        return columns | {x: _binned(x, columns[x], edges) for x, edges in self.edges.items() if x in columns}

    def _has(self, name: str) -> bool:
        return name_key(name) in map(name_key, self.columns)


def sizes_of(term: Term) -> tuple[int, ...]:
    return tuple(map(len, term.factors.values())) or (1,)


def _ordered_columns(rule: Rule, predictors: Columns) -> list[str]:
    if not (rule.compares_levels or rule.on_graph):
        return []
    if rule.term == EVERY_TERM:
        raise InputError('The term "*" takes only order 0 and bounds. Name each term to smooth, shape or bin it.')
    names = [find_column(part, predictors, "penalties") for part in split_list(rule.term, predictors, ":")]
    if len(names) > 1 and (rule.bins or rule.levels or rule.on_graph):
        raise InputError(f"{rule.term}: bins, levels and a graph belong to one column. Give them a row of their own.")
    if rule.on_graph and (rule.bounds.shape or rule.bounds.max_step is not None or rule.bins or rule.levels):
        raise InputError(f"{rule.term}: places on a graph have no order, so no shape, max_step, bins or levels.")
    along = name_key(rule.along) not in ("", "graph", "grid")
    return [find_column(rule.along, names, f"along, for {rule.term}")] if along else names


def _edges(name: str, column: FloatArray | Labels, rule: Rule) -> FloatArray:
    if rule.bins and rule.levels:
        raise InputError(f"{name}: give bins or levels, not both.")
    values = _numbers(name, column)
    if rule.bins:
        require(f"bins for {name}", rule.bins, 2 <= rule.bins <= MAX_COLUMNS, f"from 2 to {MAX_COLUMNS:,}")
        return np.unique([float(f"{x:.12g}") for x in np.linspace(values.min(), values.max(), rule.bins + 1)[:-1]])
    try:
        return np.unique(finite(f"levels for {name}", [float(show(edge).replace(",", "")) for edge in rule.levels]))
    except ValueError:
        raise InputError(f"{name} holds numbers, so its levels must be the lower edges of its bins.") from None


def _numbers(name: str, column: FloatArray | Labels) -> FloatArray:
    if not isinstance(column, Labels):
        return finite(name, column)
    if any(isinstance(level, str) for level in column.names):
        raise InputError(f"{name} holds text, so it cannot be put in bins.")
    return np.asarray(np.array(column.names)[column.codes])


def _binned(name: str, column: FloatArray | Labels, edges: FloatArray) -> Labels:
    return Labels(tuple(edges.tolist()), np.searchsorted(edges[1:], _numbers(name, column), side="right"))


def _in_order(name: str, labels: Labels, levels: Sequence[Label]) -> Labels:
    wanted = Labels.of(levels)
    names = tuple(wanted.tolist())
    codes = labels.positions_in(names)
    if len(wanted.names) < len(names) or (codes < 0).any():
        raise InputError(f"levels for {name} must list each of these once: {listed(labels.names, 20)}.")
    return Labels(names, codes)
