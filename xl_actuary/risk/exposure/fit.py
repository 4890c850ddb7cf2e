"""Fitting an exposure curve to damage ratios."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, one_each, positive
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.lazy import optimize
from xl_actuary.core.notes import note
from xl_actuary.fitting.likelihood import Maximum, maximize
from xl_actuary.risk.exposure.curves import LARGEST_C, LARGEST_LOG, MBBEFD

CurveFamily: TypeAlias = Literal["mbbefd", "swiss_re"]
FitMethod: TypeAlias = Literal["mle", "moments"]

# A heap is so many rows, and such a share of the losses, within rounding of each other.
_HEAP, _HEAP_SHARE, _ROUNDING = 3, 0.02, 1e-3


@dataclass(frozen=True, eq=False)
class DamageRatios:
    """Ratios above 0 and at most 1, and how many losses each stands for."""

    ratios: FloatArray
    weights: FloatArray

    @property
    def mean(self) -> float:
        return float(np.average(self.ratios, weights=self.weights))

    @property
    def total_loss_share(self) -> float:
        return float(np.average(self.ratios == 1, weights=self.weights))

    def curve(self, x: FloatArray) -> FloatArray:
        """The empirical exposure curve."""
        return np.array([np.average(np.minimum(self.ratios, cap), weights=self.weights) / self.mean for cap in x])

    def log_likelihood(self, curve: MBBEFD) -> float:
        return float(self.weights @ np.log(np.where(self.ratios == 1, curve.total_loss_share, curve.pdf(self.ratios))))


@dataclass(frozen=True, eq=False)
class CurveFit:
    """An exposure curve fitted to damage ratios.

    Attributes:
        data: The ratios and their weights.
        curve: The fitted curve.
        estimates: Its b and g, or its c.
        std_errors: Their standard errors; empty unless the fit is by maximum likelihood.
    """

    data: DamageRatios
    curve: MBBEFD
    estimates: dict[str, float]
    std_errors: dict[str, float]

    @property
    def log_likelihood(self) -> float:
        return self.data.log_likelihood(self.curve)


def fit_curve(
    damage_ratios: ArrayLike, family: CurveFamily = "mbbefd", method: FitMethod = "mle", weights: ArrayLike = 1.0
) -> CurveFit:
    """Fit an exposure curve to losses.

    Args:
        damage_ratios: Each loss over its insured value. 1 is a total loss.
        family: "mbbefd" has the parameters b and g, and "swiss_re" has only c.
        method: "mle" is maximum likelihood. "moments" matches the mean and, for mbbefd, the share of total losses.
        weights: How many losses each ratio stands for.

    Returns:
        The curve and its parameters.
    """
    data = _checked(damage_ratios, weights)
    if family == "swiss_re":
        return _swiss_re(data, method)
    if method == "moments":
        curve = MBBEFD.matching(data.mean, data.total_loss_share)
        return CurveFit(data, curve, {"b": float(curve.b), "g": float(curve.g)}, {})

    def curve_at(point: FloatArray) -> MBBEFD:
        return MBBEFD(point[0], np.logaddexp(0, point[1]))

    near = MBBEFD.swiss_re(max(_c_with_mean(data.mean), 0.1))
    starts = [[log_b, float(np.log(np.expm1(near.log_g)))] for log_b in (float(near.log_b), -3.0)]
    bounds = dict.fromkeys("bg", (-LARGEST_LOG / 2, LARGEST_LOG / 2))
    best = maximize(
        lambda point: data.log_likelihood(curve_at(point)), starts, "bg", bounds=bounds, cure="Try swiss_re."
    )
    _note_loose(best)
    curve, errors = curve_at(best.estimates), best.std_errors * np.exp(best.estimates)
    return CurveFit(data, curve, {"b": float(curve.b), "g": float(curve.g)}, dict(zip("bg", errors, strict=True)))


def _swiss_re(data: DamageRatios, method: FitMethod) -> CurveFit:
    c = _c_with_mean(data.mean)
    if method == "moments":
        if c == LARGEST_C:
            raise NumericalError(f"No Swiss Re curve has a mean as low as {data.mean:.3g}. Check the damage ratios.")
        return CurveFit(data, MBBEFD.swiss_re(c), {"c": c}, {})
    best = maximize(
        lambda point: data.log_likelihood(MBBEFD.swiss_re(np.clip(point[0], 0, LARGEST_C))),
        [[max(c, 0.1)], [3.0]],
        "c",
        bounds={"c": (0, LARGEST_C)},
        cure="Try the method moments.",
    )
    _note_loose(best)
    c = float(best.estimates[0])
    return CurveFit(data, MBBEFD.swiss_re(c), {"c": c}, {"c": float(best.std_errors[0])})


def _c_with_mean(mean: float) -> float:
    def gap(c: float) -> float:
        return float(MBBEFD.swiss_re(c).mean) - mean

    return LARGEST_C if gap(LARGEST_C) >= 0 else float(optimize.brentq(gap, 0, LARGEST_C))


def _note_loose(best: Maximum) -> None:
    if loose := best.at_boundary + best.unidentified:
        note(f"The data do not settle {' or '.join(loose)}. Judge the fit by its curve, not by its parameters.")


def _note_cap(ratios: FloatArray, counts: FloatArray) -> None:
    """Losses heaped at the largest ratio, if that is below 1, are total or capped, and not partial as they seem."""
    top = ratios.max()
    heaped = ratios >= top * (1 - _ROUNDING)
    if top < 1 and heaped.sum() >= _HEAP and counts[heaped].sum() >= _HEAP_SHARE * counts.sum():
        note(
            f"{heaped.sum():,} damage ratios are heaped at the largest, {top:.4g}, and were fitted as partial losses. "
            "If they are total or capped, divide by the most that can be paid, so that they are 1."
        )


def _checked(damage_ratios: ArrayLike, weights: ArrayLike) -> DamageRatios:
    ratios = positive("damage_ratios", damage_ratios).ravel()
    counts = non_negative("weights", one_each("weights", weights, len(ratios), "damage ratio"))
    ratios, counts = ratios[counts > 0], counts[counts > 0]
    if len(np.unique(ratios[ratios < 1])) < 2:
        raise InputError("damage_ratios needs at least two different partial losses, each as a share of insured value.")
    if above := int((ratios > 1).sum()):
        if ratios.max() > 5:
            raise InputError(f"damage_ratios go up to {ratios.max():,.6g}. Divide each loss by its insured value.")
        note(f"Damage ratios above 1, of which there are {above:,}, count as total losses.")
    _note_cap(ratios, counts)
    return DamageRatios(np.minimum(ratios, 1), counts)
