"""The tobit model: a normal regression seen only above a known deductible (Frees 2014, section 6.3.1)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import finite, one_each, require
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import listed
from xl_actuary.core.lazy import special
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.likelihood import maximize
from xl_actuary.fitting.separation import separate

_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
# At this normal score the density and the probability are both 0 to a computer.
_NEVER_ABOVE = -50.0


@dataclass(frozen=True, eq=False)
class Tobit:
    """The regression of the latent amount. `covariance` has sigma in its last row and column."""

    design: Design
    coefficients: FloatArray
    sigma: float
    covariance: FloatArray
    log_likelihood: float
    censored: int
    parameters: int

    @property
    def std_errors(self) -> FloatArray:
        return np.sqrt(np.diag(self.covariance))

    def probability(self, rows: Design, deductible: ArrayLike = 0.0) -> FloatArray:
        """The chance of being above the deductible, for `design` or `design.on(...)`."""
        return np.asarray(special.ndtr(self._score(rows, deductible)))

    def mean(self, rows: Design, deductible: ArrayLike = 0.0) -> FloatArray:
        """The mean of what is observed: the larger of the latent amount and the deductible."""
        z = np.maximum(self._score(rows, deductible), _NEVER_ABOVE)
        excess = z * special.ndtr(z) + np.exp(-(z**2) / 2 - _LOG_ROOT_TWO_PI)
        return np.asarray(np.asarray(deductible, dtype=float) + self.sigma * excess)

    def _score(self, rows: Design, deductible: ArrayLike) -> FloatArray:
        return np.asarray((rows.times(self.coefficients) - np.asarray(deductible, dtype=float)) / self.sigma)


def fit_tobit(response: ArrayLike, design: Design, *, deductible: ArrayLike = 0.0) -> Tobit:
    """Maximise over b/sigma and 1/sigma, in which the likelihood is concave (Olsen 1978)."""
    response = finite("response", response).ravel()
    floor = finite("deductible", one_each("deductible", deductible, len(response), "row"))
    require("response", response, response >= floor, "at least the deductible (enter a censored row at its deductible)")
    above = response > floor
    seen, middle, unit = int(above.sum()), response.mean(), response.std()
    if seen < 2 or not 0 < unit < np.inf:
        raise InputError("response needs two or more amounts above the deductible, and must vary.")
    apart = separate(
        design, np.ones(len(above)), np.where(above, 0.0, -1.0), lower_edge="no amount above the deductible"
    )
    scaled, restore = apart.remainder.standardised()
    y, above = (response[apart.live] - middle) / unit, above[apart.live]

    def log_likelihood(point: FloatArray) -> float:
        z = point[-1] * y - scaled.times(point[:-1])
        uncensored = seen * (np.log(point[-1]) - _LOG_ROOT_TWO_PI) - z[above] @ z[above] / 2
        return float(uncensored + special.log_ndtr(z[~above]).sum())

    def derivatives(point: FloatArray) -> tuple[FloatArray, FloatArray]:
        z = point[-1] * y - scaled.times(point[:-1])
        mills = np.exp(-(z**2) / 2 - _LOG_ROOT_TWO_PI - special.log_ndtr(z))
        slope, bend = np.where(above, -z, mills), np.where(above, -1.0, -mills * (z + mills))
        cross = -scaled.transpose_times(bend * y)
        hessian = np.block([[scaled.gram(bend), cross[:, None]], [cross, bend @ y**2 - seen / point[-1] ** 2]])
        return np.append(-scaled.transpose_times(slope), slope @ y + seen / point[-1]), hessian

    start, names = np.append(np.zeros(scaled.width), 1.0), (*scaled.names, "sigma")
    best = maximize(log_likelihood, start, names, derivatives=derivatives, subject="The tobit model")
    if stuck := best.at_boundary + best.unidentified:
        raise NumericalError(
            f"Separation: the estimate of {listed(stuck)} runs to a limit, as when a predictor singles out the rows "
            "that are at the deductible. Band or remove that predictor."
        )
    sigma = unit / best.estimates[-1]
    estimates = np.append(restore @ best.estimates[:-1], 1.0) * sigma
    jacobian = np.zeros_like(best.covariance)
    jacobian[:-1, :-1], jacobian[:, -1] = restore * sigma, -estimates / best.estimates[-1]
    estimates[0] += middle
    return Tobit(
        apart.design,
        apart.coefficients(estimates[:-1]),
        sigma,
        apart.covariance(jacobian @ best.covariance @ jacobian.T),
        log_likelihood=best.log_likelihood - seen * math.log(unit),
        censored=len(response) - seen,
        parameters=apart.rank + 1,
    )
