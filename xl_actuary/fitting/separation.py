"""Levels and cells in which every response is at one edge, such as those without a claim.

Their estimates are infinite. Each is given a column of its own, and the model is fitted to the other rows.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.errors import NumericalError
from xl_actuary.core.labels import listed
from xl_actuary.core.notes import collect, undefined
from xl_actuary.fitting.design import Design

_NO_CLAIMS = "no claims (a response of 0 throughout)"
_ALL_SUCCESSES = "a success in every trial"


@dataclass(frozen=True, eq=False)
class Separation:
    """A design with its infinite estimates set apart; `separate` makes one.

    Attributes:
        design: Less its aliased columns, and with a column for each infinite estimate.
        limits: The infinite estimates, by name.
        live: The rows that have weight and a finite linear predictor.
        rank: The number of parameters in the model.
    """

    design: Design
    limits: Mapping[str, float]
    live: BoolArray
    rank: int

    @property
    def bounded(self) -> BoolArray:
        """For each column, whether its estimate is finite."""
        return ~np.isin(self.design.names, list(self.limits))

    @property
    def remainder(self) -> Design:
        """What is left to fit."""
        design = self.design.without(~self.bounded)
        return design if self.live.all() else design.take(self.live)

    def coefficients(self, finite: FloatArray) -> FloatArray:
        """One for each column, from those of the remainder."""
        coefficients = np.array([self.limits.get(name, 0.0) for name in self.design.names])
        coefficients[self.bounded] = finite
        return coefficients

    def covariance(self, finite: FloatArray) -> FloatArray:
        """The same, with NaN for the infinite estimates. Parameters beyond the columns stay at the end."""
        known = np.append(self.bounded, np.ones(len(finite) - self.bounded.sum(), bool))
        covariance = np.full((len(known),) * 2, np.nan)
        covariance[np.ix_(known, known)] = finite
        return covariance


def separate(
    design: Design,
    weights: FloatArray,
    pull: FloatArray,
    *,
    shrunk: Collection[str] = (),
    allowed: bool = True,
    lower_edge: str = _NO_CLAIMS,
) -> Separation:
    """Find the infinite estimates, move any base level off them, and leave out the aliased columns.

    Args:
        design: With its aliased columns.
        weights: Rows without weight do not count as data.
        pull: -1 or 1 for a row that is fitted best as its linear predictor runs off that way; else 0.
        shrunk: Columns that a penalty keeps finite.
        allowed: False refuses an infinite estimate.
        lower_edge: What a level has, in a message, if its estimate runs to minus infinity.
    """
    edges = {-np.inf: lower_edge, np.inf: _ALL_SUCCESSES}
    for limit, edge in edges.items():
        if (pull[weights > 0] == np.sign(limit)).all():
            raise NumericalError(f"The data have {edge}, so there is nothing to fit.")
    limits, live = infinite_estimates(design, weights > 0, pull, shrunk)
    if not limits:
        design = design.without_aliased(weights, among=~np.isin(design.names, list(shrunk)))
        return Separation(design, limits, live, design.width)
    if not (allowed and live.any()):
        first = next(iter(limits.values()))
        names = listed(name for name, limit in limits.items() if limit == first)
        raise NumericalError(
            f"{names} has {edges[first]}, so its estimate runs to infinity (separation). Merge it with another level."
        )
    note_infinite(limits, lower_edge)
    design = design.rebased(limits)
    with collect():
        whole = design.without_aliased(weights, among=~np.isin(design.names, list(shrunk)))
    design = replace(design.with_columns(limits), blind_spots=whole.blind_spots)
    # Without those cells' rows, other columns may have nothing left to tell them apart.
    design = design.without_aliased(weights * live, among=~np.isin(design.names, list(shrunk)), infinite=limits)
    return Separation(design, limits, live, whole.width)


def note_infinite(limits: Mapping[str, float], lower_edge: str = _NO_CLAIMS) -> None:
    for name, limit in limits.items():
        edge = lower_edge if limit < 0 else _ALL_SUCCESSES
        undefined(f"{name} has {edge}, so its estimate runs to infinity (separation). Merge it.", at=name)


def infinite_estimates(
    design: Design, used: BoolArray, pull: FloatArray, shrunk: Collection[str]
) -> tuple[dict[str, float], BoolArray]:
    """The infinite estimates by name, and the other rows in use.

    Main effects are judged together and then interactions, so that the order of the columns does not matter.
    """
    limits: dict[str, float] = {}
    terms = [term for term in design.terms if term.is_categorical and not any(x in shrunk for x in term.cell_names)]
    others = {sign: (used & (pull != sign)).astype(float) for sign in (-1, 1) if (pull == sign).any()}
    live = used
    for _, alike in groupby(terms, key=lambda term: len(term.variables)):
        unexplained = live
        for term in alike:
            for sign, rows in others.items():
                if (empty := (design.cell_sums(term, rows) == 0) & ~term.settled).any():
                    empty &= design.cell_sums(term, unexplained.astype(float)) > 0
                    limits |= {term.cell_names[cell]: sign * np.inf for cell in np.flatnonzero(empty)}
                    live = live & ~empty[design.cells(term)]
    return limits, live
