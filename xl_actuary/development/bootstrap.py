"""England and Verrall's (1999, 2002) bootstrap of the over-dispersed Poisson chain ladder."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.notes import collect, note
from xl_actuary.development.curves import TailCurve
from xl_actuary.development.factors import VOLUME_WEIGHTED, Averaging, Factors, column_sums, development_factors
from xl_actuary.development.poisson import ResidualRule, expected_increments, poisson_fit
from xl_actuary.development.reserves import Reserves, develop
from xl_actuary.development.selections import averages_and_pattern, pairs_behind
from xl_actuary.development.triangle import Triangle
from xl_actuary.development.uncertainty import is_useless, losses_to_date, require_whole_steps, why_useless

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
        basis: The factors behind `fitted`, and the pairs that each run averages. By default, the reserves' own and all.
    """

    reserves: Reserves
    fitted: FloatArray
    expected: FloatArray
    residuals: FloatArray
    dispersion: float
    degrees_of_freedom: int
    multipliers: FloatArray | float = 1.0
    basis: Factors | None = None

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
            increments = pool.take(random.integers(pool.size, size=(rows, runs)))
            increments *= spreads[age, :rows]
            increments += fitted[age, :rows]
            if age:
                # Amounts are drawn in the gaps too, but a factor rests only on the pairs that count.
                paired = self._basis.used[order[:rows], age - 1].astype(float)
                base, expected_base = paired @ totals[:rows], paired @ expected_totals[age - 1, :rows]
                is_thin = expected_base**2 < _THIN_DEVIATIONS**2 * (paired @ variances[age - 1, :rows])
                floor = _THIN_FLOOR if is_thin else _USUAL_FLOOR
                low = base / expected_base < floor
                surprise = paired @ increments - (self._basis.values[age - 1] - 1) * base
                factors[age - 1] = self.reserves.pattern[age - 1] + surprise / np.where(
                    low, floor * expected_base, base
                )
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
    def _basis(self) -> Factors:
        return self.basis or Factors(self.reserves.pattern[:-1], self.reserves.triangle.pairs)

    @cached_property
    def _least_movement(self) -> FloatArray:
        """Where rises and falls cancel, what moves at each step for each unit at its start; elsewhere 0."""
        by_age = np.broadcast_to(self.multipliers, self.fitted.shape).min(axis=0)
        ahead = np.append(by_age[1:], 1.0)
        return np.where(ahead > 1, ahead * np.abs(np.append(self._basis.values, 1.0) - 1), 0.0)


def require_simulations(triangle: Triangle, simulations: int) -> None:
    """Refuse more runs than a triangle, or a whole stack, can be given in bounded memory and time."""
    cells = int((triangle.latest_index + 1)[triangle.observed.any(axis=-1)].sum())
    most = min(MAX_RESULTS // len(triangle.origins), MAX_DRAWS // cells)
    if not 1 <= simulations <= most:
        raise InputError(f"simulations must be from 1 to {most:,} for data of this size.")


def bootstrap(
    triangle: Triangle,
    averaging: Averaging = VOLUME_WEIGHTED,
    *,
    factors: ArrayLike | None = None,
    tail: float | TailCurve = 1.0,
    residual_rule: ResidualRule = "hat",
) -> Bootstrap:
    """Fit the over-dispersed Poisson chain ladder.

    Args:
        triangle: Cumulative losses. Increments may be negative.
        averaging: Which link ratios count. The fit weights them by volume; any other average acts as a selection.
        factors: Selected factors, about which each run's factors vary. NaN keeps the average.
        tail: The factor from the last age to ultimate, or the curve to fit for it.
        residual_rule: How the residuals are enlarged for the parameters fitted: each by its leverage, or all alike.

    Returns:
        The model, whose `simulate` gives the runs.
    """
    require_whole_steps(triangle, "The bootstrap")
    with collect():
        by_volume = development_factors(triangle, replace(averaging, average="volume"))
    if factors is None:  # before a tail curve is fitted to them
        _require_factors(triangle, by_volume.values, by_volume.used)
    _, pattern = averages_and_pattern(triangle, averaging, factors, tail)
    behind = pairs_behind(triangle, by_volume.used, pattern)
    basis = Factors(np.where(by_volume.used.any(axis=0), by_volume.values, pattern[:-1]), behind)
    _require_factors(triangle, np.where(column_sums(triangle.values[:, :-1], behind), basis.values, np.nan), behind)
    if (missing := triangle.pairs & np.isnan(pattern[:-1])).any():
        place = triangle.first_cell(missing)
        raise NumericalError(f'The step from {place} has no {averaging.average} average. Select one with "factors".')
    # With ratios left out, a factor may rest wholly on origins that later fall to 0.
    ends_empty = ~(behind & (triangle.latest != 0)[:, np.newaxis]).any(axis=0)
    if (vanishing := triangle.pairs & (basis.values == 0)).any() or (vanishing := behind & ends_empty).any():
        raise NumericalError(f"The amounts fall to 0 after {triangle.first_cell(vanishing)}, so nothing can be fitted.")
    reserves = develop(triangle, pattern)
    if pattern[-1] != 1:
        note("The tail adds process error, but its factor is the same in every run.")
    fit = poisson_fit(triangle, basis.values, by_volume.used, residual_rule)
    fitted = expected_increments(triangle, basis.values)
    return Bootstrap(reserves, fitted, fit.expected, fit.residuals, fit.dispersion, fit.freedom, fit.multipliers, basis)


def _require_factors(triangle: Triangle, factors: FloatArray, used: BoolArray) -> None:
    if not (missing := np.isnan(factors)).any():
        return
    step = int(missing.argmax())
    in_step = np.arange(missing.size) == step
    if (used & in_step).any():
        why = f"the amounts it starts from, first {triangle.first_cell(used & in_step)}, add to 0"
        cure = "Use XA_BF with selected factors"
    elif (triangle.pairs & in_step).any():
        why, cure = "every ratio in the window is excluded", 'Select one with "factors", or exclude fewer'
    else:
        why, cure = "no origin has amounts at both ages", "Use XA_BF with selected factors"
    raise NumericalError(f"The bootstrap needs a factor for {triangle.steps[step]}, but {why}. {cure}.")
