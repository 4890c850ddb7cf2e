"""The matrices that penalties and limits act through: differences along a line, a grid or a graph."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import finite, positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, listed, show
from xl_actuary.core.lazy import sparse, spatial
from xl_actuary.core.notes import note
from xl_actuary.core.ordering import natural_order
from xl_actuary.core.periods import readings, timeline
from xl_actuary.fitting.design import MAX_COLUMNS
from xl_actuary.fitting.penalised.conic import Limit, SparseArray

Shape: TypeAlias = Literal[
    "increasing",
    "decreasing",
    "convex",
    "concave",
    "increasing_convex",
    "increasing_concave",
    "decreasing_convex",
    "decreasing_concave",
]

MAX_ORDER = 4
# Neighbours closer than this, on the scale of the linear predictor, are in one band.
_SAME_BAND = 1e-4
_ORDER_AND_SIGN = {"increasing": (1, 1), "decreasing": (1, -1), "convex": (2, 1), "concave": (2, -1)}


def differences(
    sizes: Sequence[int],
    order: int,
    axes: Iterable[int] | None = None,
    chains: Mapping[int, Sequence[int]] | None = None,
) -> SparseArray:
    """Differences along axes of a grid whose cells are listed row by row. Order 0 is the identity.

    `chains` has, for any axis whose levels are not listed in order, the positions that the differences run through.
    """
    if order == 0:
        return sparse.eye_array(math.prod(sizes), format="csr")
    blocks = [sparse.csr_array((0, math.prod(sizes)))]
    weights = [(-1.0) ** (order - lag) * math.comb(order, lag) for lag in range(order + 1)]
    for axis in range(len(sizes)) if axes is None else axes:
        chain = chains[axis] if chains and axis in chains else range(sizes[axis])
        if len(chain) > order:
            line = sparse.diags_array(weights, offsets=range(order + 1), shape=(len(chain) - order, len(chain)))
            if not isinstance(chain, range):
                line = line @ sparse.eye_array(sizes[axis], format="csr")[chain]
            before, after = (sparse.eye_array(math.prod(part)) for part in (sizes[:axis], sizes[axis + 1 :]))
            blocks.append(sparse.kron(sparse.kron(before, line, format="csr"), after, format="csr"))
    return sparse.vstack(blocks, format="csr")


def shape_limits(shape: Shape | None, differences_of: Callable[[int], SparseArray]) -> list[Limit]:
    """The limits that give a curve or surface its shape, from its differences of each order."""
    limits = []
    for word in shape.split("_") if shape else ():
        order, sign = _ORDER_AND_SIGN[word]
        limits.append(Limit(sign * differences_of(order), low=0.0, name=word))
    return limits


def bands(steps: SparseArray, values: FloatArray, unit: float) -> IntArray:
    """Number, from 1, the connected pieces within which `steps @ values` is nil."""
    joined = abs(steps[np.flatnonzero(np.abs(steps @ values) < _SAME_BAND * unit)])
    return np.asarray(sparse.csgraph.connected_components(joined.T @ joined, directed=False)[1] + 1, dtype=np.intp)


def chain_of(name: str, levels: Sequence[Label], cure: str) -> list[int]:
    """The positions of the levels that have a place in an order, lowest first. A note gives the order of text."""
    ranked, unranked = natural_order(levels)
    if not any(isinstance(level, str) for level in levels):
        return ranked
    if not ranked:
        ordered = listed((levels[at] for at in unranked), 25)
        note(f"The names in {name} show no order, so they are taken in alphabetical order: {ordered}. {cure}")
        return unranked
    note(f"{name} is taken in this order, in equal steps: {listed((levels[at] for at in ranked), 25)}.")
    if unranked:
        note(f"{listed(levels[at] for at in unranked)} has no place in the order of {name}, so it is left free. {cure}")
    return ranked


def evenly_spaced(name: str, labels: Labels) -> Labels:
    """Numbered levels with their gaps filled by empty ones, since differences assume equal spacing."""
    if len(labels.names) < 2 or any(isinstance(level, str) for level in labels.names):
        return labels
    values = np.array(labels.names)
    steps = (values - values[0]) / np.diff(values).min()
    if steps[-1] >= MAX_COLUMNS or not np.allclose(steps, steps.round(), rtol=0, atol=1e-6):
        note(f"The values of {name} are unevenly spaced, but each is taken as one step from the last.")
        return labels
    places = steps.round().astype(np.intp)
    grid = np.array([float(f"{value:.12g}") for value in np.linspace(values[0], values[-1], places[-1] + 1)])
    grid[places] = values
    names = tuple(grid.tolist())
    # No month lies between 202112 and 202201.
    if (periods := timeline(labels.names)) and periods.kind in ("quarter", "month"):
        names = tuple(name for name in names if periods.kind in readings(name))
    return Labels(names, labels.positions_in(names))


@dataclass(frozen=True, eq=False)
class Graph:
    """Which places are neighbours.

    Attributes:
        nodes: The places.
        pairs: Each edge once, as two positions in `nodes`.
        weights: What multiplies the strength of each edge's penalty.
    """

    nodes: tuple[Label, ...]
    pairs: IntArray
    weights: FloatArray

    @classmethod
    def of_edges(cls, first: Iterable[Label], second: Iterable[Label], weights: ArrayLike = 1.0) -> Graph:
        """An edge may be listed in either direction or both. Its weight multiplies the strength of its penalty."""
        ends = Labels.of([*first, *second])
        pairs = np.sort(ends.codes.reshape(2, -1).T, axis=1)
        given = np.broadcast_to(positive("The weight of an edge", weights), len(pairs))
        distinct, at, which = np.unique(pairs, axis=0, return_index=True, return_inverse=True)
        if (clash := given != given[at][which.ravel()]).any():
            one, other = (show(ends.names[end]) for end in pairs[np.argmax(clash)])
            raise InputError(f"edges lists {one} and {other} twice, with different weights. Keep one.")
        proper = distinct[:, 0] != distinct[:, 1]
        return cls(ends.names, distinct[proper], given[at][proper])

    @classmethod
    def of_nearest(cls, ids: Iterable[Label], coordinates: ArrayLike, neighbours: int = 10) -> Graph:
        """Join each place to those nearest to it in a straight line."""
        places, points = Labels.of(ids), finite("coordinates", coordinates)
        if len(places.names) < len(places):
            repeated = show(places.names[int(np.argmax(np.bincount(places.codes)))])
            raise InputError(f"coordinates lists {repeated} more than once. Give each place one row.")
        # Sorting settles ties in distance the same way whatever the order of the rows.
        points = points[np.argsort(places.codes)]
        nearest = spatial.KDTree(points).query(points, k=range(1, min(neighbours + 1, len(points)) + 1))[1]
        if nearest.max() >= len(points):
            raise InputError("coordinates are too large to measure distances between. Use smaller units.")
        names = np.array(places.names, dtype=object)
        return cls.of_edges(np.repeat(names, nearest.shape[1]), names[nearest.ravel()])

    def covering(self, name: str, labels: Labels) -> Labels:
        """`labels` with an empty level for each node that they lack."""
        names = Labels.of([*labels.names, *self.nodes]).names
        linked = np.zeros(len(names), bool)
        linked[self._ends(names)] = True
        codes = labels.positions_in(names)
        if not linked[codes].any():
            raise InputError(f"No value of {name} has a neighbour. Use the same ids in the data and in the map.")
        if alone := [show(names[at]) for at in np.flatnonzero(~linked)]:
            note(f"{name}: {len(alone):,} without neighbours, such as {alone[0]}, and so not smoothed.")
        return Labels(names, codes)

    def differences(self, levels: Sequence[Label], order: int = 1, *, power: float = 0.0) -> SparseArray:
        """Order 1 has a row for each edge, times its weight to a `power`. Order 2 is the weighted Laplacian."""
        if order not in (1, 2):
            raise InputError(f"On a graph the order must be 1 (flat zones) or 2 (a smooth surface), not {order}.")
        edges = len(self.pairs)
        signs = np.outer(self.weights ** (power if order == 1 else 0.5), [1.0, -1.0]).ravel()
        where = np.repeat(np.arange(edges), 2), self._ends(levels).ravel()
        incidence = sparse.csr_array((signs, where), shape=(edges, len(levels)))
        return incidence if order == 1 else sparse.csr_array(incidence.T @ incidence)

    def penalised(self, levels: Sequence[Label], order: int, norm: str) -> SparseArray:
        """The differences, scaled so that an edge's weight multiplies its part in the norm."""
        return self.differences(levels, order, power=0.5 if norm in ("ridge", "group") else 1.0)

    def _ends(self, levels: Sequence[Label]) -> IntArray:
        return Labels(self.nodes, self.pairs.ravel()).positions_in(levels).reshape(-1, 2)
