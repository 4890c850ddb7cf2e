"""Risk measures of a discrete distribution. Loss is positive.

Each measure is a weighted sum of the outcomes. The same weights, put on the parts of a total, give its co-measure.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import finite, probability, require
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import suggest
from xl_actuary.core.lazy import special
from xl_actuary.core.notes import note

MeasureName: TypeAlias = Literal[
    "mean", "variance", "sd", "semivariance", "semisd", "var", "tvar", "xtvar", "cte", "wang", "xwang", "ph"
]
VarRule: TypeAlias = Literal["rank", "quantile"]

TAIL_MEASURES = ("var", "tvar", "xtvar", "cte")
DISTORTIONS = ("wang", "xwang", "ph")
_SPREADS = ("variance", "sd", "semivariance", "semisd")
# (1 − 0.95) × 20 is a hair above 1 in floating point, which must not move the rank.
_SLACK = 1e-12
# Totals of the same amounts, added in another order, are still tied.
_TIE = 1e-13
_FEW_TRIALS = 100
# Where outcomes have no ranks, a band is as wide as if this many trials lay in the tail, as in Robbin's exhibit 9.
_NOMINAL_TAIL_TRIALS = 50


@dataclass(frozen=True, eq=False)
class Outcomes:
    """A discrete distribution of losses. Build one with `Outcomes.of`.

    Attributes:
        losses: The loss in each outcome.
        probabilities: The probability of each.
        are_trials: Whether they are an equally likely sample.
    """

    losses: FloatArray
    probabilities: FloatArray
    are_trials: bool = False

    @classmethod
    def of(cls, losses: ArrayLike, probabilities: ArrayLike | None = None) -> Outcomes:
        values = finite("losses", losses)
        if values.ndim != 1 or not values.size:
            raise InputError("losses must be one column, with at least one trial.")
        if probabilities is None:
            return cls(values, np.full(len(values), 1 / len(values)), are_trials=True)
        chances = probability("probabilities", probabilities)
        if chances.shape != values.shape:
            raise InputError(f"probabilities has {chances.size:,} values but there are {values.size:,} rows of losses.")
        if abs(chances.sum() - 1) > 1e-6:
            raise InputError(
                f"probabilities add to {chances.sum():.7g}, not 1. Include the outcomes without loss; or, if the rows "
                'are separate events, give "event_probabilities" instead.'
            )
        return cls(values, chances / chances.sum(), are_trials=bool(np.ptp(chances) == 0))

    @property
    def mean(self) -> float:
        return float(self.probabilities @ self.losses)

    def distinct(self) -> tuple[FloatArray, FloatArray, IntArray]:
        """The different losses in rising order, their probabilities, and each outcome's place among them."""
        amounts, codes = np.unique(self.losses, return_inverse=True)
        new = np.diff(amounts, prepend=-np.inf) > _TIE * np.abs(amounts)
        codes = (np.cumsum(new) - 1)[codes]
        return amounts[new], np.asarray(np.bincount(codes, self.probabilities), dtype=float), codes

    def counting_down(self, share: float, *, past: bool = False) -> float:
        """The first loss, from the largest, at which the probability so far reaches `share`, or goes `past` it."""
        target, size = share + (_SLACK if past else -_SLACK), len(self.losses)
        if self.are_trials:
            at = size - int(np.clip(np.ceil(target * size), 1, size))
            return float(np.partition(self.losses, at)[at])
        order = np.argsort(-self.losses)
        order = order[self.probabilities[order] > 0]
        return float(self.losses[order[np.searchsorted(np.cumsum(self.probabilities[order])[:-1], target)]])

    def worst(self, share: float) -> FloatArray:
        """The part of each probability that lies in the worst `share`. Ties at the edge share what is left."""
        edge = self.counting_down(share)
        inside = np.where(self.losses > edge + _TIE * abs(edge), self.probabilities, 0.0)
        tied = np.flatnonzero(np.abs(self.losses - edge) <= _TIE * abs(edge))
        inside[tied] = (share - inside.sum()) * self.probabilities[tied] / self.probabilities[tied].sum()
        return inside


@dataclass(frozen=True)
class Measure:
    """A risk measure: `Measure("tvar", 0.99)(Outcomes.of(losses))`.

    Attributes:
        name: Which. Those that start with x are net of the mean; ph is proportional hazards.
        level: The probability of the tail measures, and the source of Wang's default shift.
        parameter: Wang's shift, or the power to which ph raises the survival function.
        var_rule: "rank" takes the k-th largest of n trials, k = (1 − level) n; "quantile" the least loss whose cdf
            reaches the level, which is the next one down when k is whole.
        band: How many ranks on each side of the value at risk its co-measure averages.
    """

    name: MeasureName = "tvar"
    level: float = 0.99
    parameter: float | None = None
    var_rule: VarRule = "rank"
    band: int = 2

    def __post_init__(self) -> None:
        if self.name not in get_args(MeasureName):
            raise InputError(f'measure cannot be "{self.name}". {suggest(self.name, get_args(MeasureName))}')
        require("level", self.level, 0 < self.level < 1 - 1e-10, "above 0 and below 1")
        require("band", self.band, self.band >= 0, "0 or more")
        if self.name == "ph":
            if self.parameter is None or not 0 < self.parameter <= 1:
                raise InputError('The measure ph needs "parameter", a power above 0 and at most 1, such as 0.5.')
        elif self.parameter is not None and self.name not in DISTORTIONS:
            raise InputError(f'"parameter" is for wang, xwang and ph, not {self.name}. Remove it.')

    def __call__(self, outcomes: Outcomes) -> float:
        if self.name == "var":
            return self._value_at_risk(outcomes)
        centre = outcomes.mean if self.name in _SPREADS else 0.0
        return float(self.weights(outcomes) @ (outcomes.losses - centre))

    def weights(self, outcomes: Outcomes) -> FloatArray:
        """The weight of each outcome in the measure; for the value at risk, in the mean of a band around it."""
        chances = outcomes.probabilities
        if self.name in _SPREADS:
            return self._spread_weights(outcomes)
        if self.name in DISTORTIONS:
            weights = self._distorted(outcomes)
        elif self.name == "var":
            weights = self._band(outcomes)
        elif self.name == "cte":
            weights = self._beyond(outcomes)
        elif self.name == "mean":
            weights = chances
        else:
            weights = outcomes.worst(self._tail(outcomes)) / (1 - self.level)
        return weights - chances if self.name.startswith("x") else weights

    def _tail(self, outcomes: Outcomes) -> float:
        """The probability of the tail, if there are trials enough to show it."""
        tail, size = 1 - self.level, len(outcomes.losses)
        if outcomes.are_trials and tail + _SLACK < 1 / size:
            raise InputError(
                f"{size:,} trials are too few for the level {self.level:.10g}, which needs at least "
                f"{np.ceil(1 / (tail + _SLACK)):,.0f}. Give more, counting those without loss, or lower the level."
            )
        if outcomes.are_trials and (tail + _SLACK) * size < _FEW_TRIALS:
            note(f"The tail holds only {tail * size:.3g} of the trials, so the result is unstable.")
        return tail

    def _value_at_risk(self, outcomes: Outcomes) -> float:
        return outcomes.counting_down(self._tail(outcomes), past=self.var_rule == "quantile")

    def _band(self, outcomes: Outcomes) -> FloatArray:
        tail = self._tail(outcomes)
        one = 1 / len(outcomes.losses) if outcomes.are_trials else tail / _NOMINAL_TAIL_TRIALS
        rank = np.ceil((tail + (_SLACK if self.var_rule == "quantile" else -_SLACK)) / one)
        first, last = (rank - self.band - 1) * one, (rank + self.band) * one
        if first < -_SLACK or last > 1 + _SLACK:
            note("The band runs past the last trial, so it is cut short on that side.")
        first, last = max(first, 0.0), min(last, 1.0)
        return np.asarray((outcomes.worst(last) - outcomes.worst(first)) / (last - first))

    def _beyond(self, outcomes: Outcomes) -> FloatArray:
        edge = self._value_at_risk(outcomes)
        weights = np.where(outcomes.losses > edge + _TIE * abs(edge), outcomes.probabilities, 0.0)
        if not weights.any():
            raise NumericalError(f"No loss is above the value at risk, {edge:,.10g}, so there is no cte. Use tvar.")
        return np.asarray(weights / weights.sum())

    def _spread_weights(self, outcomes: Outcomes) -> FloatArray:
        deviations = outcomes.losses - outcomes.mean
        counted = np.maximum(deviations, 0) if self.name.startswith("semi") else deviations
        weights = outcomes.probabilities * (counted - outcomes.probabilities @ counted)
        square = float(weights @ deviations)
        return np.asarray(weights / np.sqrt(square) if self.name.endswith("sd") and square > 0 else weights)

    def _distorted(self, outcomes: Outcomes) -> FloatArray:
        """Worked from the largest loss down, where small probabilities keep their digits."""
        _, masses, codes = outcomes.distinct()
        reached = np.cumsum(masses[::-1])
        reached /= reached[-1]
        if self.name == "ph" and self.parameter:
            distorted = reached**self.parameter
        else:
            shift = special.ndtri(self.level) if self.parameter is None else self.parameter
            distorted = special.ndtr(special.ndtri(reached) + shift)
        gains = np.diff(distorted, prepend=0.0)[::-1] / np.where(masses > 0, masses, 1.0)
        return np.asarray(outcomes.probabilities * gains[codes])
