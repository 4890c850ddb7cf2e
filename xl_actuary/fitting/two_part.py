"""The chance of a loss times its size, for part-year exposures and over-sampled claims (Frees 2014, section 6.6)."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, one_each, require
from xl_actuary.core.errors import NumericalError
from xl_actuary.core.labels import listed
from xl_actuary.core.lazy import special
from xl_actuary.core.notes import note
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.frequency_severity import fit_average_claim
from xl_actuary.fitting.glm import GlmFit, fit_glm
from xl_actuary.fitting.likelihood import maximize

ExposureRule: TypeAlias = Literal["uniform", "constant_hazard", "balducci"]

# 366 days over 365, rounded up.
_LEAP_YEAR = 1.003
# Log odds that stand for certainty, while their exponential is still a number.
_CERTAIN = 700.0


@dataclass(frozen=True, eq=False)
class TwoPart:
    """A logistic model for the chance of a loss in one unit of exposure, and a gamma model for its size.

    `coefficients`, `covariance`, `log_likelihood` and `parameters` are those of the logistic part.
    """

    design: Design
    rule: ExposureRule
    coefficients: FloatArray
    covariance: FloatArray
    log_likelihood: float
    parameters: int
    severity: GlmFit

    @property
    def std_errors(self) -> FloatArray:
        return np.sqrt(np.diag(self.covariance))

    def probability(self, rows: Design, exposure: ArrayLike = 1.0) -> FloatArray:
        """The chance of a loss in the population, not the sample, for `design` or `design.on(...)`."""
        eta = rows.times(self.coefficients)
        log_odds = _log_odds(np.minimum(eta, _CERTAIN), _checked(exposure, rows.rows, self.rule), self.rule)[0]
        return np.asarray(special.expit(log_odds))


def fit_two_part(
    losses: ArrayLike,
    design: Design,
    *,
    exposure: ArrayLike = 1.0,
    rule: ExposureRule = "uniform",
    claim_sampling: float = 1.0,
    nonclaim_sampling: float = 1.0,
) -> TwoPart:
    """Fit both parts. The sampling rates are the shares of rows with and without a loss that were kept."""
    losses = non_negative("losses", losses).ravel()
    years = _checked(exposure, len(losses), rule)
    for name, rate in (("claim_sampling", claim_sampling), ("nonclaim_sampling", nonclaim_sampling)):
        require(name, rate, 0 < rate <= 1, "above 0 and at most 1")
    require("exposure", years, (years > 0) | (losses == 0), "above 0 on a row with a loss")
    if not (used := years > 0).all():
        note(f"Rows left out for having no exposure: {np.count_nonzero(~used):,}.")
    claimed, tilt = (losses > 0).astype(float), np.log(claim_sampling / nonclaim_sampling)
    # Balducci's rule is a logistic GLM with an offset. It starts the others, and names any separation.
    offset = np.log(np.where(used, years, 1.0)) + tilt
    logistic = fit_glm(claimed, design, family="binomial", weights=used, offset=offset, allow_unbounded=True)
    apart = logistic.separation
    severity = fit_average_claim(losses, claimed, design.rebased(apart.limits))
    # Under the uniform rule, a loss that is certain in a full year is still in doubt in part of one.
    certain = _log_odds(np.array(_CERTAIN), years[(claimed > 0) & ~apart.live], rule)[0] + tilt
    scaled, restore = apart.remainder.standardised()
    claimed, years = claimed[apart.live], years[apart.live]

    def log_likelihood(point: FloatArray) -> float:
        log_odds = _log_odds(scaled.times(point), years, rule)[0] + tilt
        return float(claimed @ log_odds - np.logaddexp(0, log_odds).sum())

    def derivatives(point: FloatArray) -> tuple[FloatArray, FloatArray]:
        log_odds, slope, bend = _log_odds(scaled.times(point), years, rule)
        chance = special.expit(log_odds + tilt)
        surprise = claimed - chance
        return scaled.transpose_times(surprise * slope), scaled.gram(surprise * bend - chance * (1 - chance) * slope**2)

    start = np.linalg.solve(restore, logistic.coefficients[apart.bounded])
    best = maximize(log_likelihood, start, scaled.names, derivatives=derivatives, subject="The chance of a loss")
    if stuck := best.at_boundary + best.unidentified:
        raise NumericalError(
            f"Under the {rule} rule the chance of a loss in a full year runs to 1 with {listed(stuck)}. "
            'Use "rule", "balducci", or merge levels.'
        )
    coefficients = apart.coefficients(restore @ best.estimates)
    covariance = apart.covariance(restore @ best.covariance @ restore.T)
    maximum = best.log_likelihood + float(special.log_expit(certain).sum())
    return TwoPart(apart.design, rule, coefficients, covariance, maximum, apart.rank, severity)


def _checked(exposure: ArrayLike, rows: int, rule: ExposureRule) -> FloatArray:
    years = non_negative("exposure", one_each("exposure", exposure, rows, "row"))
    if rule == "uniform":
        require(
            "exposure",
            years,
            years <= _LEAP_YEAR,
            "at most a year under the uniform rule (constant_hazard allows more)",
        )
    return years


def _log_odds(eta: FloatArray, years: FloatArray, rule: ExposureRule) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The log odds of a loss within `years`, and two derivatives in eta, the log odds for one year."""
    with np.errstate(all="ignore"):
        if rule == "constant_hazard":
            hazard = years * np.logaddexp(0, eta)
            chance = -np.expm1(-hazard)
            slope = years * special.expit(eta) / chance
            return np.log(chance) + hazard, slope, slope * (special.expit(-eta) - slope * (1 - chance))
        # The odds of a loss in the rest of the year, which Balducci's rule leaves out.
        later = np.maximum((1 - years) * np.exp(np.minimum(eta, _CERTAIN)), -1) * (rule == "uniform")
        share = later / (1 + later)
        return eta + np.log(years) - np.log1p(later), 1 - share, -share * (1 - share)
