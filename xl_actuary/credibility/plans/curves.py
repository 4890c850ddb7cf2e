"""How a risk's credibility grows with its size and its years of experience (Mahler 1987, section 2)."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import finite, non_negative, positive, probability, require
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import listed
from xl_actuary.core.lazy import linalg, optimize
from xl_actuary.core.notes import note
from xl_actuary.credibility.experience import quotient

Form: TypeAlias = Literal["uncertainty", "heterogeneity", "both", "shifting", "buhlmann"]

_FITTED: dict[Form, tuple[str, ...]] = {
    "buhlmann": ("constant",),
    "uncertainty": ("constant", "uncertainty"),
    "heterogeneity": ("constant", "heterogeneity"),
    "both": ("constant", "uncertainty", "heterogeneity"),
    "shifting": ("constant", "correlation"),
}
# Heterogeneity is searched for as a share of the constant.
_BOUNDS = {"constant": (0, np.inf), "uncertainty": (1, np.inf), "heterogeneity": (0, 1), "correlation": (0, 1)}


@dataclass(frozen=True)
class Curve:
    """Credibility by size of risk and years of experience: Mahler's formula 2.7.

    Attributes:
        constant: K, in the units of size.
        uncertainty: J, 1 or more. A year's credibility stays under 1 / J.
        heterogeneity: I, from 0 to K.
        correlation: ρ, between a risk's true means in adjacent years.
        lag: The years from the last year of experience to the year being rated.
    """

    constant: float
    uncertainty: float = 1.0
    heterogeneity: float = 0.0
    correlation: float = 1.0
    lag: float = 1.0

    def __post_init__(self) -> None:
        non_negative("constant", self.constant)
        non_negative("lag", self.lag)
        probability("correlation", self.correlation)
        require("uncertainty", self.uncertainty, self.uncertainty >= 1, "1 or more")
        require("heterogeneity", self.heterogeneity, 0 <= self.heterogeneity <= self.constant, "from 0 to the constant")

    def noise(self, size: ArrayLike) -> FloatArray:
        """A year's process variance, over the variance between risks of this size."""
        size = positive("size", size)
        return (self.uncertainty * size + self.constant) / (size + self.heterogeneity) - 1

    def credibility(self, size: ArrayLike = 1.0, years: ArrayLike = 1.0) -> FloatArray:
        """The total credibility of so many years, each of this size. Infinite years give the limit."""
        rho, years = self.correlation, np.asarray(years, dtype=float)
        require("years", years, years > 0, "above 0")
        effective = years if rho == 1 else (1 - rho**years) / (1 - rho)
        return np.asarray(rho**self.lag / (1 + self.noise(size) / effective))

    def at(self, form: Form, sizes: ArrayLike) -> FloatArray:
        """The credibility along the axis that `form` is fitted on: years if shifting, otherwise size."""
        return self.credibility(years=sizes) if form == "shifting" else self.credibility(sizes)

    def limit(self, form: Form) -> float:
        return float(self.credibility(years=np.inf)) if form == "shifting" else 1 / self.uncertainty


def implied_constant(sizes: FloatArray, credibility: FloatArray) -> FloatArray:
    """The K in size / (size + K). It is level under Bühlmann's formula, and linear under parameter uncertainty."""
    return np.where(credibility > 0, quotient(sizes * (1 - credibility), credibility), np.nan)


def fit_curve(sizes: ArrayLike, credibilities: ArrayLike, form: Form = "uncertainty", *, lag: float = 1.0) -> Curve:
    """The curve nearest to observed credibilities, by unweighted least squares.

    Args:
        sizes: The size of risk at each point; for the form "shifting", the years of experience.
        credibilities: The credibility observed there.
        form: What is fitted beside the constant.
        lag: The years from the last year of experience to the year being rated.

    Returns:
        The fitted curve.
    """
    points, observed, names = positive("sizes", sizes), probability("credibilities", credibilities), _FITTED[form]
    if len(np.unique(points)) < len(names):
        raise InputError(f'The form "{form}" has {len(names)} parameters, so it needs as many different sizes.')
    if not observed.any():
        raise InputError("Every credibility is 0, which no finite constant gives.")
    unit = 1.0 if form == "shifting" else float(np.median(points))

    def curve(x: FloatArray) -> Curve:
        values = dict(zip(names, x.tolist(), strict=True))
        values["constant"] *= unit
        values["heterogeneity"] = values.get("heterogeneity", 0) * values["constant"]
        return Curve(**values, lag=lag)

    def search(size: float, share: float) -> optimize.OptimizeResult:
        start = [size if _BOUNDS[name][1] > 1 else share for name in names]
        limits = {
            "bounds": np.transpose([_BOUNDS[name] for name in names]),
            "xtol": 1e-14,
            "ftol": 1e-14,
            "gtol": 1e-14,
        }
        return optimize.least_squares(lambda x: curve(x).at(form, points) - observed, start, x_scale="jac", **limits)

    best = min((search(*start) for start in [(5, 0.5), (1.2, 0.1), (30, 0.9)]), key=lambda result: result.cost)
    if not best.success:
        raise NumericalError("The curve's fit did not converge. Try a form with fewer parameters.")
    if bound := [
        name for name, x in zip(names, best.x, strict=True) if np.abs(np.subtract(_BOUNDS[name], x)).min() < 1e-7
    ]:
        note(f"At the limit of its range, so a simpler form may fit as well: {listed(bound)}.")
    return curve(best.x)


@dataclass(frozen=True, eq=False)
class YearWeights:
    """The best weights for past years.

    Attributes:
        weights: Of each year, oldest first.
        efficiency: The share of the variance between risks that they remove.
    """

    weights: FloatArray
    efficiency: float


def year_weights(years: int, noise: float, correlations: ArrayLike = 1.0, *, lag: int = 1) -> YearWeights:
    """The least squares weights of past years (appendices C and E).

    Args:
        years: The years of experience.
        noise: A year's process variance over the variance between risks, as from `Curve.noise`.
        correlations: Of a risk's true means 1, 2, ... years apart. A single one decays geometrically.
        lag: The years from the last year of experience to the year being rated.

    Returns:
        The weights and their efficiency.
    """
    given, span = finite("correlation", correlations).ravel(), years + lag
    require("correlation", given, np.abs(given) <= 1, "from -1 to 1")
    if 1 < len(given) < span - 1:
        raise InputError(f"correlation needs one value, or one for each distance from 1 to {span - 1} years.")
    by_distance = given[0] ** np.arange(span) if len(given) == 1 else np.r_[1, given[: span - 1]]
    if np.linalg.eigvalsh(linalg.toeplitz(by_distance))[0] < -1e-10:
        raise InputError("No risk could have these correlations together. Make them fall more smoothly.")
    with_rated = by_distance[lag:][::-1]
    weights = np.linalg.lstsq(linalg.toeplitz(by_distance[:years]) + noise * np.eye(years), with_rated)[0]
    return YearWeights(np.asarray(weights, dtype=float), float(weights @ with_rated))
