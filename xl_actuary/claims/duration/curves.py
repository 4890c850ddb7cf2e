"""The share of claims that outlast each duration, without a model (Turnbull's estimate)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.claims.duration.spells import EXACT, INTERVAL, RIGHT, Spells
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative
from xl_actuary.core.errors import NumericalError

_TOLERANCE = 1e-9
# A round costs as much as a thousand days do, and one more for each day.
_MOST_WORK = 1e8


@dataclass(frozen=True, eq=False)
class SurvivalCurve:
    """A curve that falls in steps.

    Attributes:
        days: Where it may fall.
        survival: Its height just after each.
        known_to: The longest duration seen if that claim was still open; otherwise infinite.
        starts_in_waiting: Whether the first fall includes claims that ended at some time before it.
    """

    days: FloatArray
    survival: FloatArray
    known_to: float
    starts_in_waiting: bool

    def at(self, days: ArrayLike) -> FloatArray:
        """The share that lasts longer than each; NaN beyond the data. The first wait has a constant hazard."""
        days = non_negative("at", days)
        heights = np.append(1.0, self.survival)[np.searchsorted(self.days, days, side="right")]
        if self.starts_in_waiting:
            heights = np.where(days < self.days[0], self.survival[0] ** (days / self.days[0]), heights)
        return np.where(days > self.known_to, np.nan, heights)


def survival_curve(spells: Spells) -> SurvivalCurve:
    """The self-consistent curve, which is Kaplan and Meier's when no claim is of the interval kind.

    Args:
        spells: Each claim's duration and its kind.

    Returns:
        The share of claims that outlast each duration.
    """
    days = np.unique(spells.days[np.isin(spells.kinds, (EXACT, INTERVAL))])

    def up_to_each_day(kind: int) -> FloatArray:
        return np.searchsorted(np.sort(spells.days[spells.kinds == kind]), days, side="right").astype(float)

    exact, within = (np.diff(up_to_each_day(kind), prepend=0.0) for kind in (EXACT, INTERVAL))
    open_days = np.sort(spells.days[spells.kinds == RIGHT])
    # A claim still open at a duration was at risk there.
    known_at_risk = open_days.size - np.searchsorted(open_days, days) + _from_each(exact)
    shared, waits = np.zeros(days.size), slice(int(np.flatnonzero(within).max(initial=-1)) + 1)
    if within.any():
        shared[waits] = _shared_out(within[waits], exact[waits], known_at_risk[waits])
    survival = _product_limit(exact, known_at_risk, shared)
    unfinished = not days.size or survival[-1] > 0
    known_to = float(spells.days[spells.used].max()) if unfinished else np.inf
    return SurvivalCurve(days, survival, known_to, bool(within[:1].any()))


def _from_each(values: FloatArray) -> FloatArray:
    return np.cumsum(values[::-1])[::-1]


def _product_limit(exact: FloatArray, known_at_risk: FloatArray, shared: FloatArray) -> FloatArray:
    at_risk = np.maximum(known_at_risk + _from_each(shared), 1e-300)
    return np.cumprod(1 - (exact + shared) / at_risk, dtype=np.float64)


def _shared_out(within: FloatArray, exact: FloatArray, known_at_risk: FloatArray) -> FloatArray:
    """Share each interval claim over the days up to its own in proportion to the curve's falls, until they settle."""
    survival = np.linspace(1, 0, within.size + 2)[1:-1]
    for _ in range(int(_MOST_WORK / (1_000 + within.size))):
        falls = np.append(1.0, survival[:-1]) - survival
        shared = falls * _from_each(within / np.maximum(1 - survival, 1e-300))
        previous, survival = survival, _product_limit(exact, known_at_risk, shared)
        if np.abs(survival - previous).max() < _TOLERANCE:
            return np.asarray(shared)
    raise NumericalError("The survival curve did not settle. Round the interval claims' days, or merge small groups.")
