"""The one likelihood of every count model, with its exact gradient and Hessian.

A row's likelihood depends on the parameters through a few parts, each linear in its own design: the log mean η,
the dispersion, the variance power P, and the log odds of an extra zero and an extra one.
"""

from __future__ import annotations

from itertools import combinations_with_replacement
from typing import Any, TypeAlias

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.lazy import special
from xl_actuary.fitting.counts.data import CountData
from xl_actuary.fitting.counts.distributions import CountDistribution
from xl_actuary.fitting.counts.models import ALPHA, INFLATIONS, LEAST_EXCESS, MEAN, ONE, POWER, ZERO, CountModel
from xl_actuary.fitting.design import Design

# The working arrays of this many rows stay in a processor's cache.
_BATCH_ROWS = 12_000
# How near a negative generalized Poisson α may come to ruling out an observed count, or to Consul's limit.
_EDGE = 1e-4

# Values by part, and by pair of parts. Each is one number or one for every row.
Parts: TypeAlias = dict[str, Any]
Pairs: TypeAlias = dict[tuple[str, str], Any]


def shares(log_weights: list[Any]) -> tuple[list[Any], Any]:
    """Weights as shares of their sum, and the logarithm of that sum, without overflow."""
    top = log_weights[0]
    for log_weight in log_weights[1:]:
        top = np.maximum(top, log_weight)
    weights = [np.exp(log_weight - top) for log_weight in log_weights]
    total = sum(weights)
    return [weight / total for weight in weights], top + np.log(total)


class CountLikelihood:
    """One model on some rows, all of which have weight.

    The dispersion searched for is that at the average count, so it has one meaning for every power and hardly
    moves with it: a row's α, as the kernels take it, is that dispersion times (μ / average)^(P - 2).

    Attributes:
        met_edge: Whether a search has run into the least α that a generalized Poisson allows on these rows.
    """

    def __init__(self, model: CountModel, data: CountData) -> None:
        self.model, self.designs = model, _designs(model, data)
        widths = {part: self.designs[part].width if part in self.designs else 1 for part in model.parts}
        ends = np.cumsum(list(widths.values()))
        self.places = {part: slice(end - width, end) for (part, width), end in zip(widths.items(), ends, strict=True)}
        self.size, self.met_edge = int(ends[-1]), False
        self.log_average = float(np.log(np.average(data.counts, weights=data.weights)))
        rows = np.arange(len(data.counts))
        self._batches = [
            _Batch(model, data.take(batch), self.places, self.log_average)
            for batch in np.array_split(rows, -(-len(rows) // _BATCH_ROWS))
        ]

    def __call__(self, point: FloatArray) -> float:
        return sum(batch.log_likelihood(point) for batch in self._batches)

    def derivatives(self, point: FloatArray) -> tuple[FloatArray, FloatArray]:
        gradient, hessian = np.zeros(self.size), np.zeros((self.size, self.size))
        for batch in self._batches:
            if not batch.add_derivatives(point, gradient, hessian):
                self.met_edge, gradient[:] = True, np.nan  # ends the search, which could only creep along the edge
        return gradient, hessian

    def bases(self, point: FloatArray) -> list[CountDistribution]:
        """The rows' counts before any inflation, a batch at a time."""
        return [batch.base(point) for batch in self._batches]


def _designs(model: CountModel, data: CountData) -> dict[str, Design]:
    return {MEAN: data.design} | dict.fromkeys(INFLATIONS[: model.inflated], data.zero_design)


class _Batch:
    """The arithmetic on some of the rows."""

    def __init__(self, model: CountModel, data: CountData, places: dict[str, slice], log_average: float) -> None:
        self.model, self.data, self.places, self.log_average = model, data, places, log_average
        self.designs, self.inflations = _designs(model, data), INFLATIONS[: model.inflated]
        self._offset = np.log(data.exposure)
        self._log_factorials = special.gammaln(data.counts + 1)
        # The chance that an extra zero, and an extra one, would show as the row's count.
        zero, one = data.counts == 0, data.counts == 1
        chances = {ZERO: 1.0 * zero, ONE: one * data.reported_share + zero * (1 - data.reported_share)}
        with np.errstate(divide="ignore"):
            self._log_chances = {part: np.log(chances[part]) for part in self.inflations}

    def log_likelihood(self, point: FloatArray) -> float:
        parts = self._parts(point)
        mean, alpha, _ = self._mean_and_alpha(parts)
        if parts[ALPHA] < 0 and (alpha * mean).min() < LEAST_EXCESS:
            return -np.inf
        each = self._log_base(mean, alpha)
        if self.inflations:
            each = self._posterior(parts, each)[1] - self._prior(parts)[1]
        return float(self.data.weights @ each)

    def add_derivatives(self, point: FloatArray, gradient: FloatArray, hessian: FloatArray) -> bool:
        """False, with nothing added, at the edge of what a negative α allows."""
        parts, weights = self._parts(point), self.data.weights
        mean, alpha, stretch = self._mean_and_alpha(parts)
        if parts[ALPHA] < 0 and min((alpha * mean).min() - LEAST_EXCESS, 1 + (alpha * self.data.counts).min()) < _EDGE:
            return False
        first, second = self._base_slopes(parts, mean, alpha, stretch)
        if self.inflations:
            self._inflate(first, second, parts, self._log_base(mean, alpha))
        for part, slope in first.items():
            gradient[self.places[part]] += self._sum(part, weights * slope)
        for (left, right), bend in second.items():
            block = self._cross(left, right, weights * bend)
            hessian[self.places[left], self.places[right]] += block
            if left != right:
                hessian[self.places[right], self.places[left]] += block.T
        return True

    def base(self, point: FloatArray) -> CountDistribution:
        return self.model.family.distribution(*self._mean_and_alpha(self._parts(point))[:2])

    def _parts(self, point: FloatArray) -> Parts:
        parts: Parts = {ALPHA: 0.0, POWER: self.model.power}
        for part, place in self.places.items():
            parts[part] = point[place.start] if self._is_constant(part) else self.designs[part].times(point[place])
        parts[MEAN] = parts[MEAN] + self._offset
        return parts

    def _mean_and_alpha(self, parts: Parts) -> tuple[FloatArray, Any, Any]:
        """The reported mean, each row's α, and that α over the dispersion. Thinning leaves α as it was."""
        stretch = 1.0 if self.model.power == 2 else np.exp((parts[POWER] - 2) * (parts[MEAN] - self.log_average))
        return np.exp(parts[MEAN]) * self.data.reported_share, parts[ALPHA] * stretch, stretch

    def _log_base(self, mean: FloatArray, alpha: Any) -> FloatArray:
        return np.asarray(self.model.family.kernel(self.data.counts, mean, alpha) - self._log_factorials)

    def _prior(self, parts: Parts) -> tuple[list[Any], Any]:
        return shares([0.0, *(parts[part] for part in self.inflations)])

    def _posterior(self, parts: Parts, base: FloatArray) -> tuple[list[Any], Any]:
        return shares([base, *(parts[part] + self._log_chances[part] for part in self.inflations)])

    def _base_slopes(self, parts: Parts, mean: FloatArray, alpha: Any, stretch: Any) -> tuple[Parts, Pairs]:
        """The chain rule, from the kernel's ln μ and α to the parts."""
        own = self.model.family.slopes(self.data.counts, mean, alpha)
        if not self.model.dispersed:
            return {MEAN: own.mean}, {(MEAN, MEAN): own.mean_mean}
        tilt = parts[POWER] - 2
        # The derivatives in ln(stretch), which is tilt times the centred log mean.
        slope, mixed = alpha * own.alpha, alpha * own.mean_alpha
        rise = own.alpha + alpha * own.alpha_alpha
        bend = alpha * rise
        first = {MEAN: own.mean + tilt * slope, ALPHA: stretch * own.alpha}
        second = {
            (MEAN, MEAN): own.mean_mean + tilt * (2 * mixed + tilt * bend),
            (MEAN, ALPHA): stretch * (own.mean_alpha + tilt * rise),
            (ALPHA, ALPHA): stretch**2 * own.alpha_alpha,
        }
        if POWER in self.places:
            centred = parts[MEAN] - self.log_average
            first[POWER] = centred * slope
            second[MEAN, POWER] = slope + centred * (mixed + tilt * bend)
            second[ALPHA, POWER] = centred * stretch * rise
            second[POWER, POWER] = centred**2 * bend
        return first, second

    def _inflate(self, first: Parts, second: Pairs, parts: Parts, base: FloatArray) -> None:
        """Turn the base count's derivatives into the mixture's."""
        (own, *after), (_, *before) = self._posterior(parts, base)[0], self._prior(parts)[0]
        posterior, prior = (dict(zip(self.inflations, x, strict=True)) for x in (after, before))
        others = sum(after)
        for (left, right), bend in second.items():
            second[left, right] = own * (bend + others * first[left] * first[right])
        for part, slope in first.items():
            first[part] = own * slope
            second.update({(part, extra): -posterior[extra] * first[part] for extra in self.inflations})
        first.update({part: posterior[part] - prior[part] for part in self.inflations})
        for left, right in combinations_with_replacement(self.inflations, 2):
            same = left == right
            second[left, right] = posterior[left] * (same - posterior[right]) - prior[left] * (same - prior[right])

    def _is_constant(self, part: str) -> bool:
        return part not in self.designs or self.designs[part].width == 1

    def _sum(self, part: str, values: FloatArray) -> FloatArray:
        return values.sum(keepdims=True) if self._is_constant(part) else self.designs[part].transpose_times(values)

    def _cross(self, left: str, right: str, values: FloatArray) -> FloatArray:
        if self._is_constant(right):
            return self._sum(left, values)[:, np.newaxis]
        if self._is_constant(left):
            return self._sum(right, values)[np.newaxis]
        return self.designs[left].gram(values, self.designs[right])
