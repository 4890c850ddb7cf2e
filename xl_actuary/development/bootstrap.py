"""England and Verrall's (1999, 2002) bootstrap of the over-dispersed Poisson chain ladder."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.notes import note
from xl_actuary.development.curves import TailCurve
from xl_actuary.development.factors import to_ultimate
from xl_actuary.development.patterns import volume_factors, with_tail
from xl_actuary.development.reserves import Reserves, develop
from xl_actuary.development.triangle import Triangle
from xl_actuary.development.uncertainty import is_useless, losses_to_date, variance_multipliers, why_useless

ResidualRule: TypeAlias = Literal["hat", "degrees_of_freedom"]

MAX_RESULTS, MAX_DRAWS = 12_000_000, 1_000_000_000
# Origins × simulations worked on at once: small enough to stay in the processor's cache.
_BLOCK = 32_768
# A ratio whose base can reach 0 has no mean, so no run divides by less than a share of the expected base.
# A thin base is within so many standard deviations of 0. Any other meets its floor in next to no run.
_THIN_DEVIATIONS = 4.0
_THIN_FLOOR, _USUAL_FLOOR = 0.5, 0.25
# The share of the runs that may meet a floor without a note.
_FEW_RUNS = 0.1


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """The fitted model, ready to simulate.

    Attributes:
        reserves: The chain ladder that it reproduces.
        fitted: The expected increments, in gaps too.
        expected: The expected change since each origin's previous observation.
        residuals: Adjusted Pearson residuals; NaN where the fit leaves none.
        dispersion: The variance of an increment per unit of its mean.
        degrees_of_freedom: The increments fitted, less the parameters.
        multipliers: What each cell's variance is multiplied by: 1, unless rises and falls cancel.
    """

    reserves: Reserves
    fitted: FloatArray
    expected: FloatArray
    residuals: FloatArray
    dispersion: float
    degrees_of_freedom: int
    multipliers: FloatArray | float = 1.0

    def simulate(self, simulations: int = 10_000, random_state: int = 1) -> FloatArray:
        """Reserves with parameter and process error, one row for each origin and one column for each run."""
        triangle = self.reserves.triangle
        origins = len(triangle.origins)
        require_simulations(triangle, simulations)
        # Longest rows first, so that those observed at any age are the first few.
        order = triangle.oldest_first[np.argsort(-triangle.latest_index[triangle.oldest_first], kind="stable")]
        pool = np.sort(self.residuals[~np.isnan(self.residuals)])
        pool -= pool.mean()
        random, results = np.random.default_rng(random_state), np.empty((origins, simulations))
        floored = np.zeros(len(triangle.ages))
        for first in range(0, simulations, width := max(_BLOCK // origins, 256)):
            block = slice(first, min(first + width, simulations))
            latest, factors, floors = self._refit(order, pool, block.stop - first, random)
            results[order, block] = self._run_off(latest, factors, order, random)
            floored += floors
        if is_useless(results.sum(axis=0).std(), self.reserves.reserve.sum(), losses_to_date(triangle)):
            raise NumericalError(why_useless(triangle.first_cell(triangle.observed)))
        if floored.max() > _FEW_RUNS * simulations:
            note(
                f"The amounts behind the factor for {triangle.steps[floored.argmax()]} are thin. In "
                f"{floored.max() / simulations:.0%} of the runs they fell below half their expected sum, which was "
                "used instead to keep the factor from running wild. The range is rough; compare XA_MACK."
            )
        return results

    def _refit(
        self, order: IntArray, pool: FloatArray, runs: int, random: np.random.Generator
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Each resampled triangle's latest amounts and factors, and how many runs met the floor at each step.

        The triangles are built an age at a time, and never held whole.
        """
        triangle, fitted = self.reserves.triangle, self.fitted[order].T[:, :, np.newaxis]
        spreads = np.sqrt(np.abs(self.fitted) * self.multipliers)[order].T[:, :, np.newaxis]
        expected_totals, variances = fitted[:, :, 0].cumsum(axis=0), pool.var() * (spreads[:, :, 0] ** 2).cumsum(axis=0)
        totals = np.zeros((len(order), runs))
        factors = np.full((len(fitted), runs), self.reserves.pattern[-1])
        floored = np.zeros(len(fitted))
        for age, rows in enumerate((~triangle.future).sum(axis=0).tolist()):
            increments = pool[random.integers(pool.size, size=(rows, runs))]
            increments *= spreads[age, :rows]
            increments += fitted[age, :rows]
            if age:
                # Amounts are drawn in the gaps too, but a factor rests only on the pairs that were observed.
                paired = triangle.pairs[order[:rows], age - 1].astype(float)
                base, expected_base = paired @ totals[:rows], paired @ expected_totals[age - 1, :rows]
                factor = self.reserves.pattern[age - 1]
                is_thin = expected_base**2 < _THIN_DEVIATIONS**2 * (paired @ variances[age - 1, :rows])
                floor = _THIN_FLOOR if is_thin else _USUAL_FLOOR
                low = base / expected_base < floor
                surprise = paired @ increments - (factor - 1) * base
                factors[age - 1] = factor + surprise / np.where(low, floor * expected_base, base)
                floored[age - 1] = low.sum()
            totals[:rows] += increments
        return totals, factors, floored

    def _run_off(
        self, latest: FloatArray, factors: FloatArray, order: IntArray, random: np.random.Generator
    ) -> FloatArray:
        """Each future cell is a gamma with its mean's sign. Gammas of one scale add up, so two serve an origin."""
        net, gross = factors - 1, np.maximum(np.abs(factors - 1), self._least_movement[:, np.newaxis])
        for age in range(len(factors) - 2, -1, -1):
            net[age] += factors[age] * net[age + 1]
            gross[age] += np.abs(factors[age]) * gross[age + 1]
        ages = self.reserves.triangle.latest_index[order]
        mean, size = latest * net[ages], np.abs(latest) * gross[ages]
        if self.dispersion == 0:
            return np.asarray(mean)
        rising, falling = (np.maximum(size + sign * mean, 0) / (2 * self.dispersion) for sign in (1, -1))
        return np.asarray(self.dispersion * (random.standard_gamma(rising) - random.standard_gamma(falling)))

    @cached_property
    def _least_movement(self) -> FloatArray:
        """Where rises and falls cancel, what moves at each step for each unit at its start; elsewhere 0."""
        by_age = np.broadcast_to(self.multipliers, self.fitted.shape).min(axis=0)
        ahead = np.append(by_age[1:], 1.0)
        return np.where(ahead > 1, ahead * np.abs(self.reserves.pattern - 1), 0.0)


def require_simulations(triangle: Triangle, simulations: int) -> None:
    """Refuse more runs than a triangle, or a whole stack, can be given in bounded memory and time."""
    cells = int((triangle.latest_index + 1)[triangle.observed.any(axis=-1)].sum())
    most = min(MAX_RESULTS // len(triangle.origins), MAX_DRAWS // cells)
    if not 1 <= simulations <= most:
        raise InputError(f"simulations must be from 1 to {most:,} for data of this size.")


def bootstrap(triangle: Triangle, *, tail: float | TailCurve = 1.0, residual_rule: ResidualRule = "hat") -> Bootstrap:
    """Fit the over-dispersed Poisson chain ladder.

    Args:
        triangle: Cumulative losses. Increments may be negative.
        tail: The factor from the last age to ultimate, or the curve to fit for it.
        residual_rule: How the residuals are enlarged for the parameters fitted: each by its leverage, or all alike.

    Returns:
        The model, whose `simulate` gives the runs.
    """
    factors = volume_factors(triangle, "The bootstrap")
    if (vanishing := triangle.pairs & (factors == 0)).any():
        raise NumericalError(f"The amounts fall to 0 after {triangle.first_cell(vanishing)}, so nothing can be fitted.")
    reserves = develop(triangle, with_tail(triangle, factors, tail))
    if reserves.pattern[-1] != 1:
        note("The tail adds process error, but its factor is the same in every run.")
    fitted = np.diff(reserves.ultimate[:, np.newaxis] / to_ultimate(reserves.pattern), axis=1, prepend=0.0)
    fitted[triangle.future] = np.nan
    sizes = np.where(np.abs(fitted) > 1e-12 * np.nanmax(np.abs(fitted)), np.abs(fitted), 0.0)
    actual, expected, weights = map(triangle.changes, (triangle.values, fitted.cumsum(axis=1), sizes.cumsum(axis=1)))
    live = weights > 0
    if (lost := triangle.observed & ~live & (actual != 0)).any():
        note(f"Increments that are expected to be 0 have no residual, first {triangle.first_cell(lost)}.")
    freedom = int(live.sum() - sizes.any(axis=0).sum() - sizes.any(axis=1).sum() + 1)
    if freedom < 1 or not live.any():
        place = triangle.first_cell(live if live.any() else triangle.observed)
        raise NumericalError(f"The increments that are not 0, from {place} on, are too few to leave any residuals.")
    weights = np.where(live, weights, np.nan)
    multipliers = variance_multipliers(triangle, actual - expected, weights)
    residuals = (actual - expected) / np.sqrt(weights * multipliers)
    dispersion = float(np.nansum(residuals**2) / freedom)
    if has_gaps := triangle.gaps.any():
        note(
            f"The change across a gap, first {triangle.first_cell(triangle.gaps)}, has one residual. "
            "All residuals are enlarged by the degrees of freedom."
        )
    kept = _unexplained(sizes, live) if residual_rule == "hat" and not has_gaps else freedom / live.sum()
    return Bootstrap(reserves, fitted, expected, residuals / np.sqrt(kept), dispersion, freedom, multipliers)


def _unexplained(weights: FloatArray, live: BoolArray) -> FloatArray:
    """One less each cell's leverage in the model of an effect per origin and per age; NaN where the fit is exact."""
    rows = len(weights)
    information = np.block([[np.diag(weights.sum(axis=1)), weights], [weights.T, np.diag(weights.sum(axis=0))]])
    size = np.sqrt(np.where(np.diag(information) > 0, np.diag(information), 1.0))
    inverse = np.linalg.pinv(information / np.outer(size, size), 1e-12, hermitian=True) / np.outer(size, size)
    own = np.diag(inverse)
    left = 1 - weights * (own[:rows, np.newaxis] + own[rows:] + 2 * inverse[:rows, rows:])
    return np.where(live & (left > 1e-9), left, np.nan)
