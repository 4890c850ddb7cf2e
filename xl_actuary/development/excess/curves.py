"""Pinto and Gogol's (1987) smoothing: the factor of step n at retention r is a_n (r / base)^b_n."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import finite, non_negative, one_each, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed, show
from xl_actuary.core.lines import line
from xl_actuary.core.notes import note, undefined

PAPER_STEPS = 28


@dataclass(frozen=True)
class ExcessCurves:
    """After the first step, a_n = 1 + ca n^da, and b_1 + ... + b_n grows by the factor 1 + cb n^db.

    Attributes:
        a1: The first step's factor at the base retention.
        b1: The first step's exponent of the retention.
        ca: The level of a_n − 1.
        da: The power of the step in a_n − 1.
        cb: The level of the cumulative exponent's growth.
        db: The power of the step in that growth.
        base: The retention whose factors are the a_n.
        max_retention: The highest retention that the curves were fitted to, if it is known.
    """

    a1: float
    b1: float
    ca: float
    da: float
    cb: float
    db: float
    base: float
    max_retention: float = np.inf

    def __post_init__(self) -> None:
        positive("a1", self.a1)
        positive("base", self.base)
        non_negative("ca", self.ca)
        non_negative("cb", self.cb)

    def coefficients(self, steps: int) -> tuple[FloatArray, FloatArray]:
        """a_n and b_n for the first so many steps."""
        later = np.arange(2.0, steps + 1)
        cumulative = np.cumprod(np.append(self.b1, 1 + self.cb * later**self.db))
        return np.append(self.a1, 1 + self.ca * later**self.da), np.diff(cumulative, prepend=0.0)

    def factors(
        self, retentions: ArrayLike, horizon: int = PAPER_STEPS, anchor: tuple[float, ArrayLike] | None = None
    ) -> FloatArray:
        """Age-to-age factors: a row for each step and a column for each retention.

        `anchor` is a retention and its factor at each step, which b_n is reset to meet; NaN keeps the curve.
        """
        points = positive("retentions", retentions).ravel()
        if (outside := (points < self.base) | (points > self.max_retention)).any():
            note(f"The curves can be far out at retentions outside those fitted: {listed(points[outside])}.")
        if max(self.da, self.db) >= -1:
            note("da or db is -1 or more, so the factor to ultimate grows without limit as steps are added.")
        a, b = self.coefficients(horizon)
        if anchor is not None:
            b = self._anchored(a, b, *anchor)
        return np.asarray(a[:, np.newaxis] * (points / self.base) ** b[:, np.newaxis])

    def _anchored(self, a: FloatArray, b: FloatArray, retention: float, factors: ArrayLike) -> FloatArray:
        require("anchor_retention", retention, retention > self.base, f"above the base, {show(self.base)}")
        targets = _by_step("anchor_factors", factors, a.size)
        if (below := np.flatnonzero(targets < a)).size:
            note(f"Higher retentions develop less than the base, as anchored, at step {listed(below + 1)}.")
        return np.where(np.isnan(targets), b, np.log(targets / a) / np.log(retention / self.base))


@dataclass(frozen=True, eq=False)
class ExcessFit:
    """Smoothed curves, beside what they were fitted to.

    Attributes:
        curves: The curves.
        a: Each step's own a, before smoothing across steps.
        b: Each step's own b.
        retentions: The retentions above 0.
        actual: Their factors, with a row for each step.
    """

    curves: ExcessCurves
    a: FloatArray
    b: FloatArray
    retentions: FloatArray
    actual: FloatArray

    def errors(self) -> FloatArray:
        """Fitted over actual, less 1, for the factor from each step to the last observed age."""
        fitted = self.curves.factors(self.retentions, len(self.actual))
        return np.asarray((fitted / self.actual)[::-1].cumprod(axis=0)[::-1] - 1)


def fit_excess_curves(
    retentions: ArrayLike,
    factors: ArrayLike,
    *,
    base: float | None = None,
    max_retention: float = np.inf,
    fitted_steps: ArrayLike | None = None,
    b1: float | None = None,
) -> ExcessFit:
    """Smooth excess development factors across retentions and then across steps.

    Args:
        retentions: The retention of each column. One of 0 is left out.
        factors: Age-to-age factors, with a row for each step.
        base: The retention whose factors are the a_n. By default the lowest above 0.
        max_retention: Higher retentions are left out.
        fitted_steps: The steps, from 2 on, that the second smoothing uses. By default all.
        b1: Overrules the first exponent, and leaves the later cumulative ones as observed.

    Returns:
        The curves, and each step's own coefficients.
    """
    points, actual = non_negative("retentions", retentions).ravel(), np.atleast_2d(np.asarray(factors, dtype=float))
    if actual.shape[1] != points.size:
        raise InputError(f"factors has {actual.shape[1]} columns but needs {points.size}, one for each retention.")
    credible = (points > 0) & (points <= max_retention)
    require("factors", actual, (actual > 0) | (~credible & np.isnan(actual)), "above 0")
    if np.unique(points[credible]).size < 2:
        raise InputError('The fit needs two or more retentions above 0 and within "max_retention".')
    if not credible.all():
        note(f"These retentions were left out of the fit: {listed(points[~credible])}.")
    base = float(points[credible].min() if base is None else positive("base", base))
    a, b = _power_curve(points[credible] / base, actual[:, credible].T)
    cumulative = np.cumsum(b)
    if b1 is not None:
        cumulative[0] = positive("b1", b1)
    chosen = _chosen_steps(len(a), fitted_steps)
    _refuse_rough(a, cumulative, chosen)
    steps = np.flatnonzero(chosen)
    ca, da = _power_curve(steps + 1.0, a[steps] - 1)
    cb, db = _power_curve(steps + 1.0, cumulative[steps] / cumulative[steps - 1] - 1)
    if cumulative[0] < cumulative[1] / 5:
        note(
            f'The first exponent, {cumulative[0]:.4f}, is small beside the second and may distort cb and db. See "b1".'
        )
    curves = ExcessCurves(*map(float, (a[0], cumulative[0], ca, da, cb, db, base, points[credible].max())))
    return ExcessFit(curves, a, b, points[points > 0], actual[:, points > 0])


def _by_step(name: str, factors: ArrayLike, steps: int) -> FloatArray:
    """One factor for each step, with NaN where none is given."""
    given = np.array(factors, dtype=float).ravel()
    require(name, given, ~(given <= 0), "above 0")
    if not np.isnan(given[steps:]).all():
        raise InputError(f"{name} runs past the last step, {steps}. Shorten it, or lengthen the horizon.")
    return np.append(given, np.full(steps, np.nan))[:steps]


def _power_curve(x: ArrayLike, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """c and d of y = c x^d, by least squares on the logs, for each column of y."""
    slope, intercept = line(np.log(x), np.log(y).T)
    return np.exp(intercept), slope


def _chosen_steps(count: int, fitted_steps: ArrayLike | None) -> BoolArray:
    steps = np.arange(1, count + 1)
    chosen = steps > 1
    if fitted_steps is not None:
        require("fitted_steps", fitted_steps, np.isin(fitted_steps, steps), f"step numbers from 1 to {count}")
        chosen &= np.isin(steps, fitted_steps)
    if chosen.sum() < 2:
        raise InputError("The curves need two or more steps after the first. Give factors for more steps.")
    return chosen


def _refuse_rough(a: FloatArray, cumulative: FloatArray, chosen: BoolArray) -> None:
    if cumulative[0] <= 0:
        raise InputError(
            f'The first step\'s factors do not rise with the retention (b is {cumulative[0]:.4g}). Give "b1".'
        )
    before = np.append(0.0, cumulative[:-1])
    for rough, problem in [
        (a <= 1, "the factor at the base retention is not above 1"),
        ((cumulative <= before) | (before <= 0), "the cumulative exponent does not rise from above 0"),
    ]:
        if (rough & chosen).any():
            steps = listed(np.flatnonzero(rough & chosen) + 1)
            raise InputError(f'At step {steps}, {problem}. Change the factors, or leave it out of "fitted_steps".')


def scale_to_benchmark(factors: ArrayLike, benchmark: ArrayLike, weights: ArrayLike = 1.0) -> FloatArray:
    """Scale several lines' development at each step, so that their mean factor is the benchmark.

    Args:
        factors: A row for each step and a column for each line.
        benchmark: Its factor at each step. A step that is NaN here, or beyond the end, stays as it is.
        weights: Each line's share of the benchmark.

    Returns:
        The scaled factors, in the same shape.
    """
    development = np.atleast_2d(finite("factors", factors)) - 1
    steps, lines = development.shape
    mix = one_each("weights", positive("weights", weights), lines, "column of factors")
    target = _by_step("benchmark", benchmark, steps) - 1
    mean = development @ mix / mix.sum()
    if (flat := (mean == 0) & ~np.isnan(target)).any():
        undefined(f"The mean factor is 1 at step {listed(np.flatnonzero(flat) + 1)}, so no scale meets the benchmark.")
    scale = np.where(np.isnan(target), 1.0, target / np.where(flat, np.nan, mean))
    return np.asarray(1 + development * scale[:, np.newaxis])


def on_policy_years(accident_year_factors: FloatArray) -> FloatArray:
    """Factors from 27 months on for policy years, from those for accident years from 12 months on."""
    return 0.25 * accident_year_factors[:-1] + 0.75 * accident_year_factors[1:]
