"""The likelihood optimiser, and the statistics that every fit reports.

Newton's method in a trust region. A search has converged when a full Newton step promises next to no
log-likelihood, a test that the units of neither the data nor the parameters can affect.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.errors import NumericalError
from xl_actuary.core.notes import undefined
from xl_actuary.fitting.definite import FEWEST_LEVELS, Definite
from xl_actuary.fitting.differences import Differences, rounding, small_change

Derivatives: TypeAlias = Callable[[FloatArray], tuple[FloatArray, FloatArray]]

_TOLERANCE = 1e-9
# A last step that promises less than this moves no parameter by a ten-millionth of its standard error.
_UNMOVED = 5e-15
# Where rounding stops all progress, this much promised log-likelihood is forgiven.
_STALLED_TOLERANCE = 1e-4
# Eigenvalues of the information, scaled to a unit diagonal, that count as 0.
_FLAT = 1e-9
_PLAINLY_FIRM = 1e-5


@dataclass(frozen=True, eq=False)
class Maximum:
    """Maximum likelihood estimates.

    Attributes:
        names: The parameters, in order.
        estimates: Their values.
        log_likelihood: Its value there.
        covariance: The inverse of the observed information; NaN for the parameters named below.
        at_boundary: Parameters that are on a bound, or are running off to infinity.
        unidentified: Parameters that can move, alone or together, without changing the likelihood.
    """

    names: tuple[str, ...]
    estimates: FloatArray
    log_likelihood: float
    covariance: FloatArray
    at_boundary: tuple[str, ...]
    unidentified: tuple[str, ...]

    @property
    def std_errors(self) -> FloatArray:
        return np.sqrt(np.diag(self.covariance))


def fit_statistics(log_likelihood: float, parameters: float, n: float) -> dict[str, float]:
    """The rows that begin every fit's `"output", "fit"`, for `parameters` estimated from `n` observations."""
    if log_likelihood == np.inf:
        undefined("The model fits exactly, so its likelihood has no maximum.")
    return {
        "log_likelihood": log_likelihood,
        "aic": 2 * parameters - 2 * log_likelihood,
        "bic": parameters * float(np.log(n)) - 2 * log_likelihood,
        "n": n,
        "parameters": parameters,
    }


def maximize(
    log_likelihood: Callable[[FloatArray], float],
    starts: ArrayLike,
    names: Sequence[str],
    *,
    gradient: Callable[[FloatArray], FloatArray] | None = None,
    derivatives: Derivatives | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    subject: str = "The fit",
    cure: str = "Try a simpler model.",
    iterations: int = 300,
    firm_error: float = 0.0,
) -> Maximum:
    """The highest maximum reached from any of the starts. The caller words the notes on boundaries.

    Args:
        log_likelihood: Summed over the observations, not averaged. NaN or infinity rejects a step.
        starts: One starting point, or one to a row.
        names: A name for each parameter.
        gradient: The first derivatives, if known. Whatever is not supplied is differenced.
        derivatives: The gradient and the Hessian together, if both are known. Much the quickest.
        bounds: The lowest and highest value of some parameters, by name; either may be infinite.
        subject: What the error calls this fit.
        cure: What the error advises.
        iterations: The most Newton steps from each start.
        firm_error: A standard error below this is proof of a peak, which saves two likelihoods per parameter.

    Raises:
        NumericalError: No search converged, or one that did not went higher than those that did.
    """
    limits = dict.fromkeys(names, (-np.inf, np.inf)) | dict(bounds or {})
    lower, upper = np.array([limits[name] for name in names], dtype=float).T

    def height(point: FloatArray) -> float:
        value = float(log_likelihood(point))
        return value if np.isfinite(value) else -np.inf

    searches = []
    with np.errstate(all="ignore"):
        for start in np.clip(np.atleast_2d(np.asarray(starts, dtype=float)), lower, upper):
            if np.isfinite(start).all() and (value := height(start)) > -np.inf:
                slopes = derivatives or Differences(height, gradient, start, lower, upper)
                searches.append(_Search(height, slopes, lower, upper, start, value).run(iterations))
        if not searches:
            raise NumericalError(f"{subject} cannot start: the data have no likelihood under this model. {cure}")
        best = max(searches, key=lambda search: search.value + 1e-3 * search.converged)
        if not best.converged:
            moving = names[int(np.argmax(np.abs(best.last_step) * best.units))]
            raise NumericalError(f"{subject} did not converge: {moving} had not settled. {cure}")
        return best.maximum(tuple(names), firm_error)


class _Curvature:
    """The information matrix of the free parameters, scaled to a unit diagonal and split into directions."""

    def __init__(self, hessian: FloatArray, free: BoolArray) -> None:
        self._free, self._information = free, -hessian[np.ix_(free, free)]
        # Splitting a large matrix is slow, and needless where it is plainly that of a peak.
        factored = Definite(self._information) if np.count_nonzero(free) > FEWEST_LEVELS else None
        self.peak = factored if factored and factored.least_pivot > _PLAINLY_FIRM else None

    @cached_property
    def _split(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        scale = np.sqrt(np.abs(np.diag(self._information)))
        scale[scale < 1e-150] = 1.0
        values, vectors = np.linalg.eigh(self._information / np.outer(scale, scale))
        loadings, directions = np.zeros((2, len(self._free), len(scale)))
        loadings[self._free], directions[self._free] = vectors, vectors / scale[:, np.newaxis]
        return values, loadings, directions

    @property
    def values(self) -> FloatArray:
        return self._split[0]

    @property
    def directions(self) -> FloatArray:
        return self._split[2]

    @property
    def _firm(self) -> FloatArray:
        """Absolute values turn a saddle's step uphill."""
        return np.maximum(np.abs(self.values), _FLAT / 100)

    def covariance(self) -> tuple[FloatArray, BoolArray]:
        """The inverse along the firm directions, and which parameters take part in the others."""
        if self.peak:
            covariance = np.zeros((len(self._free), len(self._free)))
            covariance[np.ix_(self._free, self._free)] = self.peak.inverse()
            return covariance, np.zeros_like(self._free)
        values, loadings, directions = self._split
        firm = values > _FLAT
        flat = np.linalg.norm(loadings[:, ~firm], axis=1) > 1e-3
        return (directions[:, firm] / values[firm]) @ directions[:, firm].T, flat

    def _damped_step(self, gradient: FloatArray, units: FloatArray, radius: float) -> tuple[FloatArray, float]:
        """As `step`, by solving afresh for each strength of damping."""
        slope, scale, factored = gradient[self._free], units[self._free], self.peak
        for damping in np.geomspace(1e-6, 1e30, 61):
            if (
                factored
                and factored.least_pivot > 0
                and np.linalg.norm((move := factored.solve(slope)) * scale) <= radius
            ):
                break
            factored, move = Definite(self._information + np.diag(damping * scale**2)), np.zeros_like(slope)
        step = np.zeros_like(gradient)
        step[self._free] = move
        return step, float(slope @ move - move @ self._information @ move / 2)

    def step(self, gradient: FloatArray, units: FloatArray, radius: float = np.inf) -> tuple[FloatArray, float]:
        """The best step no longer than `radius`, and the gain that it promises."""
        if self.peak:
            return self._damped_step(gradient, units, radius)
        slope = gradient @ self.directions
        move = slope / self._firm
        stretch = self.directions * units[:, np.newaxis]
        if np.linalg.norm(stretch @ move) > radius:
            # Levenberg and Marquardt's damping, on a ladder of strengths; the weakest that is short enough wins.
            _, lengths, axes = np.linalg.svd(stretch / np.sqrt(self._firm), full_matrices=False)
            damping = np.geomspace(1e-3 / lengths[0] ** 2, 1e30, 600)[:, np.newaxis]
            moves = (axes @ (slope / np.sqrt(self._firm))) / (1 + damping * lengths**2)
            short = np.linalg.norm(moves * lengths, axis=1) <= radius
            move = moves[np.argmax(short) if short.any() else -1] @ axes / np.sqrt(self._firm)
        return self.directions @ move, float(slope @ move - self._firm @ move**2 / 2)


@dataclass(eq=False)
class _Search:
    """The climb from one start."""

    height: Callable[[FloatArray], float]
    derivatives: Derivatives
    lower: FloatArray
    upper: FloatArray
    point: FloatArray
    value: float
    converged: bool = False
    radius: float = np.inf

    def run(self, iterations: int) -> "_Search":
        self.units = self.last_step = np.zeros_like(self.point)
        stalls = 0
        for _ in range(iterations):
            gradient, hessian = self.derivatives(self.point)
            if not (np.isfinite(gradient).all() and np.isfinite(hessian).all()):
                break
            # Steps are measured against the sharpest curvature yet seen, so a flat stretch invites no leap.
            self.units = np.maximum(self.units, np.sqrt(np.abs(np.diag(hessian))) + 1e-100)
            newton, promised = self._free_step(gradient, hessian)
            before, tolerance = self.value, max(_TOLERANCE, 10 * rounding(self.value))
            if promised < tolerance or (stalls >= 3 and promised < max(_STALLED_TOLERANCE, 100 * tolerance)):
                if not self._leave_saddle():
                    if self._move(newton, least_gain=-10 * rounding(self.value)) and promised > _UNMOVED:
                        self._measure_again(hessian)
                    self.converged = True
                    break
            elif stalls >= 10:
                break
            else:
                self._climb(gradient)
            stalls = stalls + 1 if self.value - before < 10 * tolerance else 0
        return self

    def _measure_again(self, before: FloatArray) -> None:
        """Standard errors belong to the final point, or their last digits would depend on the path to it."""
        _, hessian = self.derivatives(self.point)
        # On an asymptote the curvature keeps shrinking towards rounding, so the earlier one is the better.
        if np.isfinite(hessian).all() and np.allclose(np.diag(hessian), np.diag(before), rtol=0.01, atol=0):
            self.curvature = _Curvature(hessian, self.free)

    def _free_step(self, gradient: FloatArray, hessian: FloatArray) -> tuple[FloatArray, float]:
        """Newton's step, holding the parameters that press against a bound."""
        self.free = ~self._blocked(gradient) & (self.lower < self.upper)
        while True:
            self.curvature = _Curvature(hessian, self.free)
            step, promised = self.curvature.step(gradient, self.units)
            if not self._blocked(step).any():
                return step, promised
            self.free &= ~self._blocked(step)

    def _blocked(self, direction: FloatArray) -> BoolArray:
        return ((self.point <= self.lower) & (direction < 0)) | ((self.point >= self.upper) & (direction > 0))

    def _climb(self, gradient: FloatArray) -> None:
        """Shorten the step until it delivers a fair part of what it promises."""
        for _ in range(40):
            step, promised = self.curvature.step(gradient, self.units, self.radius)
            step[self._blocked(step)] = 0
            room = np.where(step > 0, self.upper - self.point, self.lower - self.point) / step
            share = min(1.0, float(room[step != 0].min(initial=1.0)) * (1 + 1e-9))
            length, before = share * float(np.linalg.norm(step * self.units)), self.value
            if self._move(share * step, least_gain=0.1 * share * promised - rounding(before)):
                if self.value - before > 0.6 * share * promised:
                    self.radius = max(self.radius, 3 * length)
                return
            if promised < rounding(before):
                break
            self.radius = min(length / 3, 100 * float(np.linalg.norm((gradient / self.units)[self.free])) + 1)
        self.radius = np.inf

    def _move(self, step: FloatArray, least_gain: float) -> bool:
        point = np.clip(self.point + step, self.lower, self.upper)
        value = self.height(point)
        if value - self.value < least_gain:
            return False
        self.point, self.value, self.last_step = point, value, step
        return True

    def _leave_saddle(self) -> bool:
        if self.curvature.peak or not (self.curvature.values < -1e-6).any():
            return False
        change = small_change(self.value)
        step = self.curvature.directions[:, 0] * np.sqrt(change / -self.curvature.values[0])
        return any(self._move(size * step, least_gain=change / 10) for size in (100, -100, 1, -1))

    def maximum(self, names: tuple[str, ...], firm_error: float) -> Maximum:
        covariance, flat = self.curvature.covariance()
        boundary = (self.point <= self.lower) | (self.point >= self.upper)
        for index in np.flatnonzero(~flat & ~boundary & (np.diag(covariance) >= firm_error**2)):
            boundary[index] = not self._is_peak(covariance[index] / np.sqrt(covariance[index, index]))
        for index in np.flatnonzero(flat & ~boundary):
            boundary[index] = self._is_on_plateau(index)
        void = boundary | flat
        covariance[void] = covariance[:, void] = np.nan
        at_boundary, unidentified = (
            tuple(names[i] for i in np.flatnonzero(mask)) for mask in (boundary, void & ~boundary)
        )
        return Maximum(names, self.point, self.value, covariance, at_boundary, unidentified)

    def _is_on_plateau(self, index: np.intp) -> bool:
        """Whether a parameter has run so far off that the likelihood is level there, and falls only on the way back."""
        step = np.zeros_like(self.point)
        step[index] = max(abs(self.point[index]), 1.0)
        points = (np.clip(self.point + side * step, self.lower, self.upper) for side in (1, -1))
        return sum(self.value - self.height(point) > small_change(self.value) for point in points) == 1

    def _is_peak(self, one_error: FloatArray) -> bool:
        """Whether the likelihood falls away on both sides as its curvature says. On an asymptote it does not."""
        change = small_change(self.value)
        points = [self.point + side * np.sqrt(2 * change) * one_error for side in (1, -1)]
        falls = [self.value - self.height(x) for x in points if ((x >= self.lower) & (x <= self.upper)).all()]
        return bool(falls) and all(0.1 * change < fall < 30 * change for fall in falls)
