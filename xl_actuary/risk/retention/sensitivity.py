"""RM2: how far the value at risk moves for each unit of expected loss, as one term changes."""

from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import require
from xl_actuary.core.notes import note, undefined
from xl_actuary.risk.aggregate import Lattice
from xl_actuary.risk.retention.position import TERMS, Position
from xl_actuary.risk.retention.totals import WithRest

_STEP = 1e-3
# Relative changes below this are the lattice's error.
_NOISE = 2e-8
_KINK = 0.05


@dataclass(frozen=True)
class Sensitivity:
    """How a position responds to one term.

    Attributes:
        var_slope: The change in the value at risk for each unit of the term.
        mean_slope: The change in the retained mean.
    """

    var_slope: float
    mean_slope: float

    @property
    def rm2(self) -> float:
        """The break-even loading: ceding a little more pays if it costs less than this times its expected loss."""
        return self.var_slope / self.mean_slope + 0.0 if self.mean_slope else np.nan


def sensitivities(position: Position, level: float = 0.95, band: float | None = None) -> dict[str, Sensitivity]:
    """The slopes of the value at risk and the mean. A term that differs by policy moves equally in all.

    Args:
        position: The risk and its terms.
        level: The probability of the value at risk.
        band: With simulated totals for the rest of the book, the probability on each side of the level that a slope
            averages.

    Returns:
        The slopes by name, for each term on a loss and each annual term in force.
    """
    annual = [f"annual_{name}" for name in TERMS if getattr(position.annual, name) != getattr(Position.annual, name)]
    found = {name: sensitivity(position, name, level, band) for name in (*TERMS, *annual)}
    for name, slopes in found.items():
        if not np.isfinite(slopes.rm2):
            undefined(f"A small change in {name} moves the mean by nothing, or infinitely, so it has no RM2.", at=name)
    return found


def sensitivity(
    position: Position, name: str, level: float, band: float | None = None, direction: FloatArray | float = 1.0
) -> Sensitivity:
    """By central differences, as the term moves by `direction`; forward from a deductible of 0."""
    value = position.term(name)
    # A policy whose cap is under its deductible keeps nothing either way, so it does not set the step.
    room = _room(position, name) / direction
    step = _STEP * float(np.min(room, initial=np.inf, where=room > 0))
    if step == np.inf:
        return Sensitivity(0.0, 0.0)
    moves = (-step if np.min(value) > 0 else 0.0), step
    low, high = (position.with_term(name, value + move * direction) for move in moves)
    if isinstance(position.book.total, WithRest):
        rise = _rise_with_rest(position.book.total, low, high, level, band)
    else:
        below, here, above = (own.book.quantile(level) for own in (low, position, high))
        rise = _beyond_noise(above - below, here, _NOISE)
        if rise and moves[0] and abs(above - 2 * here + below) > _KINK * abs(rise):
            note(f"The value at risk has a corner in {name}. Its slope is the average of those on the two sides.")
    if name == "deductible" and position.retained.mean == np.inf and position.annual.deductible == 0:
        # The infinite part of the mean lies far above the deductible, and does not move with it.
        cap = 2 * (value + position.risk.typical_loss)
        position, low, high = (own.with_term("max_loss", cap) for own in (position, low, high))
    width = step - moves[0]
    return Sensitivity(rise / width, _mean_rise(position, low, high) / width)


def _room(position: Position, name: str) -> FloatArray:
    """The distance over which a term matters, and within which it stays valid."""
    kept = position.annual if name.startswith("annual_") else position.per_loss
    if name.endswith("coinsurance"):
        return np.where(kept.coinsurance > 0, kept.coinsurance, 0.1)
    width = np.subtract(kept.max_loss, kept.deductible)
    if name.endswith("max_loss"):
        return np.asarray(width)
    return np.asarray(
        np.minimum(width, np.where(kept.deductible > 0, kept.deductible, position.risk.typical_loss / 50))
    )


def _mean_rise(position: Position, low: Position, high: Position) -> float:
    if position.retained.mean < np.inf:
        exact = position.annual.deductible == 0 and position.annual.max_loss == np.inf
        return _beyond_noise(high.retained.mean - low.retained.mean, position.retained.mean, 1e-13 if exact else _NOISE)
    return np.nan


def _beyond_noise(change: float, size: float, noise: float) -> float:
    return change if abs(change) > noise * size else 0.0


def _rise_with_rest(book: WithRest, low: Position, high: Position, level: float, band: float | None) -> float:
    """Both sides share one grid, so that its error cancels however small the policy is against the book."""
    if isinstance(book.rest, np.ndarray):
        # The quantile of a list of totals moves in jumps, so those of a band of levels are averaged.
        band = band_around(level, band)
        lattice = book.lattice_for(level + band)
        below, above = (_band_mean(lattice, own.book.total.masses(lattice), level, band) for own in (low, high))
        return above - below
    lattice = book.lattice_for(level)
    masses = book.masses(lattice)
    quantile = lattice.quantile(masses, level)
    below, above = (lattice.cdf(own.book.total.masses(lattice), quantile) for own in (low, high))
    density = float(np.interp(quantile, lattice.amounts, masses)) / lattice.step
    return _beyond_noise(below - above, 1.0, 1e-13) / density


def band_around(level: float, band: float | None) -> float:
    """The probability on each side of `level` that is averaged: by default a tenth of the nearer tail."""
    tail = min(level, 1 - level)
    band = tail / 10 if band is None else band
    require("band", band, 0 < band < tail, f"above 0 and below {tail:.6g}")
    return band


def _band_mean(lattice: Lattice, masses: FloatArray, level: float, band: float) -> float:
    inside = np.diff(np.clip(np.cumsum(masses), level - band, level + band), prepend=level - band)
    return float(inside @ lattice.amounts / (2 * band))
