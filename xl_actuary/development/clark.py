"""Clark's (2003) growth curves, fitted to the increments by over-dispersed Poisson likelihood."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.notes import note
from xl_actuary.development.earning import Earning
from xl_actuary.development.interim import Interim
from xl_actuary.development.part_diagonal import under_true_ages
from xl_actuary.development.reserves import by_origin
from xl_actuary.development.triangle import Triangle
from xl_actuary.development.uncertainty import is_useless, losses_to_date, variance_multipliers, why_useless
from xl_actuary.fitting.likelihood import maximize

GrowthCurve: TypeAlias = Literal["loglogistic", "weibull"]

_CURE = "Try the other curve, or XA_MACK."
# A Weibull's late increments underflow. None is taken to be less than this share of the largest.
_LEAST_MEAN = 1e-100


@dataclass(frozen=True, eq=False)
class Clark:
    """A fitted curve and its reserves.

    Attributes:
        triangle: The cumulative amounts, with any part diagonal under its true ages.
        omega: The curve's shape.
        theta: Its scale, in months.
        loss_ratio: The Cape Cod form's expected loss ratio.
        dispersion: The variance of an increment per unit of its mean.
        log_likelihood: The paper's quasi-likelihood.
        parameters: How many were fitted.
        growth: The share developed at each age of the triangle.
        final_growth: The share developed where the curve is cut off.
        fitted: The expected amount since each origin's previous observation.
        residuals: Pearson residuals of those amounts, over the root of the dispersion.
        reserve: Each origin's reserve.
        parameter_variance: The part of each reserve's variance that comes from estimating the parameters.
        total_parameter_variance: The same for the total reserve.
        movement: What is expected to move beyond each reserve, at ages that the curve does not fit; usually 0.
        covered: The share of each origin's period that its reserve covers.
    """

    triangle: Triangle
    omega: float
    theta: float
    loss_ratio: float | None
    dispersion: float
    log_likelihood: float
    parameters: int
    growth: FloatArray
    final_growth: float
    fitted: FloatArray
    residuals: FloatArray
    reserve: FloatArray
    parameter_variance: FloatArray
    total_parameter_variance: float
    movement: FloatArray | float = 0.0
    covered: FloatArray | float = 1.0

    @property
    def cdf(self) -> FloatArray:
        """Each origin's factor to ultimate."""
        return self.covered * self.final_growth / self.growth[self.triangle.latest_index]

    @property
    def process_variance(self) -> FloatArray:
        return self.dispersion * (self.reserve + self.movement)


@dataclass(frozen=True)
class _Curve:
    """G(z) with z = a + ω ln(x / period), x being the average age of the losses. The parameters are a and ω."""

    name: GrowthCurve
    period: float

    def __call__(self, point: FloatArray, ages: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The share still to come at each age, its gradient and its Hessian. Late increments need that precision."""
        # Until an origin period is over, only part of it is exposed (appendix B).
        exposed = np.minimum(ages / self.period, 1.0)
        average_age = np.maximum(ages - self.period / 2, ages / 2)
        terms = np.column_stack([np.ones_like(ages), np.log(np.where(ages > 0, average_age / self.period, 1.0))])
        odds = np.exp(np.clip(terms @ point, -300, 300))
        if self.name == "weibull":
            left = np.exp(-odds)
            slope, bend = odds * left, odds * left * (1 - odds)
        else:
            left = 1 / (1 + odds)
            slope, bend = odds * left**2, odds * left**2 * (2 * left - 1)
        return (
            1 - exposed + exposed * left,
            np.einsum("i,ij->ij", -exposed * slope, terms),
            np.einsum("i,ij,ik->ijk", -exposed * bend, terms, terms),
        )


@dataclass(frozen=True, eq=False)
class _Model:
    """Each amount has the mean level × exposure × growth from `start` to `end`, with one level to a `group`."""

    curve: _Curve
    ages: FloatArray
    start: IntArray
    end: IntArray
    amounts: FloatArray
    exposure: FloatArray
    group: IntArray

    def growth(self, point: FloatArray) -> list[FloatArray]:
        return [part[self.start] - part[self.end] for part in self.curve(point, self.ages)]

    def by_group(self, values: FloatArray) -> FloatArray:
        sums = np.zeros((self.group.max() + 1, *values.shape[1:]))
        np.add.at(sums, self.group, values)
        return sums

    def levels(self, growth: FloatArray) -> FloatArray:
        """The best levels for a curve, which leaves only its two parameters to search for."""
        return self.by_group(self.amounts) / self.by_group(self.exposure * growth)

    def log_likelihood(self, point: FloatArray) -> float:
        growth = self.growth(point)[0]
        means = self.levels(growth)[self.group] * self.exposure * growth
        return float(self.amounts @ np.log(np.where(self.amounts == 0, 1.0, means)) - means.sum())

    def derivatives(self, point: FloatArray) -> tuple[FloatArray, FloatArray]:
        growth = self.growth(point)
        paid = self.amounts != 0
        cells = _log_derivatives(self.amounts[paid], *(part[paid] for part in growth))
        groups = _log_derivatives(self.by_group(self.amounts), *self.exposed(growth))
        return cells[0] - groups[0], cells[1] - groups[1]

    def exposed(self, growth: list[FloatArray]) -> list[FloatArray]:
        return [self.by_group((self.exposure * part.T).T) for part in growth]


def _log_derivatives(
    weights: FloatArray, value: FloatArray, gradient: FloatArray, hessian: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The gradient and Hessian of Σ weight × ln value."""
    relative = gradient / value[:, np.newaxis]
    return weights @ relative, np.einsum("i,ijk->jk", weights / value, hessian) - (weights * relative.T) @ relative


def clark(
    triangle: Triangle,
    premium: ArrayLike | None = None,
    *,
    curve: GrowthCurve = "loglogistic",
    max_age: float | None = None,
    origin_months: float | None = None,
    earned_only: bool = False,
) -> Clark:
    """One ultimate for each origin; or with `premium`, the Cape Cod form's one loss ratio for all.

    Args:
        triangle: Cumulative losses.
        premium: Each origin's on-level premium, for as much of its period as is covered.
        curve: The shape of development.
        max_age: The age in months at which development ends. By default it never does.
        origin_months: The length of an origin period. By default it is read off the latest diagonal.
        earned_only: Whether a reserve covers only the accidents that have happened, not the whole origin period.

    Returns:
        The curve, and each origin's reserve and variances.
    """
    triangle = under_true_ages(triangle)
    if max_age is not None and not max_age >= triangle.ages[-1]:
        raise InputError(f"max_age must be at least the triangle's last age, {triangle.ages[-1]:g} months.")
    exposure = (triangle.latest > 0).astype(float) if premium is None else by_origin("premium", premium, triangle)
    cells = _cells_to_fit(triangle, exposure, pooled=premium is not None)
    group = np.cumsum(exposure > 0).clip(1) - 1 if premium is None else np.zeros(exposure.size, np.intp)
    shape = _Curve(curve, origin_months or triangle.origin_months)
    earning = Earning(shape.period)
    covered = earning.share(triangle.latest_ages) if earned_only else np.ones(exposure.size)
    if premium is not None:
        exposure = exposure / covered
    model = _model(triangle, cells, shape, exposure, group)
    parameters = int(group.max()) + 3
    if cells.sum() <= parameters:
        raise NumericalError(
            f"The amounts from {triangle.first_cell(cells)} on are too few for {parameters} parameters."
        )
    point, covariance = _fit(model, triangle, cells)

    growth = model.growth(point)
    used, used_slope, _ = model.exposed(growth)
    levels = model.levels(growth[0])
    fitted = np.full(cells.shape, np.nan)
    fitted[cells] = levels[model.group] * model.exposure * growth[0]
    misses, sizes = triangle.changes(triangle.values) - fitted, np.maximum(fitted, _LEAST_MEAN * np.nanmax(fitted))
    multipliers = variance_multipliers(triangle, misses, sizes)
    residuals = misses / np.sqrt(sizes * multipliers)
    dispersion = float(np.nansum(residuals**2) / (cells.sum() - parameters))

    left, left_slope, _ = shape(point, np.append(triangle.ages, max_age or triangle.ages[-1]))
    if max_age is None:
        left[-1], left_slope[-1] = 0.0, 0.0
    if (unborn := triangle.diagonal & (left[:-1] > 1 - 1e-9)).any():
        raise NumericalError(f"Clark's curve has next to nothing developed for {triangle.first_cell(unborn)}. {_CURE}")
    to_come = exposure * (left[triangle.latest_index] - (1 - covered) - covered * left[-1])
    reserve = levels[group] * to_come
    # The delta method. Given the curve, a level has the variance level ÷ used; it also moves with the curve.
    to_come_slope = left_slope[triangle.latest_index] - np.outer(covered, left_slope[-1])
    slopes = (levels[group] * exposure)[:, np.newaxis] * to_come_slope
    slopes -= (reserve / used[group])[:, np.newaxis] * used_slope[group]
    variance = to_come**2 * (levels / used)[group] + np.einsum("ij,jk,ik->i", slopes, covariance, slopes)
    total = np.bincount(group, to_come) ** 2 @ (levels / used) + slopes.sum(axis=0) @ covariance @ slopes.sum(axis=0)
    future_means = np.outer(levels[group] * exposure, -np.diff(left[:-1], prepend=1.0))
    movement = covered * (future_means * (multipliers - 1)).sum(axis=1, where=triangle.future)
    std_error = np.sqrt(dispersion * (reserve.sum() + movement.sum() + total))
    if is_useless(std_error, reserve.sum(), losses_to_date(triangle)):
        raise NumericalError(why_useless(triangle.first_cell(cells)) + ' Or cut the curve off with "max_age".')
    Interim(earned_only).note_unearned(triangle, None if premium is None else "premium", earning)
    if (beyond := (1 - left[-1]) / (1 - left[-2])) > 1.25:
        note(f'The curve implies a tail factor of {beyond:.3f} after the last age. "max_age" cuts it off.')
    return Clark(
        triangle,
        omega=float(point[1]),
        theta=float(shape.period * np.exp(-point[0] / point[1])),
        loss_ratio=None if premium is None else float(levels[0]),
        dispersion=dispersion,
        log_likelihood=model.log_likelihood(point),
        parameters=parameters,
        growth=1 - left[:-1],
        final_growth=float(1 - left[-1]),
        fitted=fitted,
        residuals=residuals / np.sqrt(dispersion),
        reserve=reserve,
        parameter_variance=dispersion * variance,
        total_parameter_variance=dispersion * float(total),
        movement=movement,
        covered=covered,
    )


def _cells_to_fit(triangle: Triangle, exposure: FloatArray, *, pooled: bool) -> BoolArray:
    def latest_cell(rows: BoolArray) -> str:
        return triangle.first_cell(triangle.diagonal & rows[:, np.newaxis])

    if not triangle.latest[exposure > 0].sum() > 0:
        raise NumericalError(
            f"The amounts to fit, from {latest_cell(triangle.latest <= 0)} on, are not above 0 in all."
        )
    if (exposure == 0).any():
        what = "premium is 0" if pooled else "latest amount is 0 or less"
        note(f"Origins whose {what} are not fitted and get no reserve, first {latest_cell(exposure == 0)}.")
    return triangle.observed & (exposure > 0)[:, np.newaxis]


def _model(triangle: Triangle, cells: BoolArray, curve: _Curve, exposure: FloatArray, group: IntArray) -> _Model:
    """Each observation less the one before it, so that a gap merely makes a longer step."""
    rows, columns = np.nonzero(cells)
    start, amounts = triangle.previous[cells], triangle.changes(triangle.values)[cells]
    return _Model(curve, np.append(0.0, triangle.ages), start, columns + 1, amounts, exposure[rows], group[rows])


def _fit(model: _Model, triangle: Triangle, cells: BoolArray) -> tuple[FloatArray, FloatArray]:
    """The curve's parameters, and their covariance per unit of dispersion."""
    unit = np.abs(model.amounts).mean()  # so that convergence does not depend on the currency
    halfway = np.log(np.average(model.ages[model.end], weights=np.abs(model.amounts)) / model.curve.period)
    falling = np.zeros_like(cells)
    falling[cells] = model.amounts < 0
    hint = "the increment for {} is negative" if falling.any() else "the amounts from {} on do not level off smoothly"
    why = f"Note that {hint.format(triangle.first_cell(falling if falling.any() else cells))}. {_CURE}"

    def derivatives(point: FloatArray) -> tuple[FloatArray, FloatArray]:
        gradient, hessian = model.derivatives(point)
        return gradient / unit, hessian / unit

    best = maximize(
        lambda point: model.log_likelihood(point) / unit,
        [-halfway, 1.0],
        ("theta", "omega"),
        derivatives=derivatives,
        bounds={"theta": (-40, 40), "omega": (0.02, 20)},
        subject="Clark's curve",
        cure=why,
        iterations=60,
    )
    if best.at_boundary or best.unidentified:
        raise NumericalError(f"Clark's curve has no best {(best.at_boundary + best.unidentified)[0]}. {why}")
    return best.estimates, best.covariance / unit
