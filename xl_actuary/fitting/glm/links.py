"""Link functions: how a mean follows from a linear predictor, eta."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.lazy import special

LinkName: TypeAlias = Literal["log", "identity", "inverse", "inverse_squared", "sqrt", "logit", "probit", "cloglog"]
_Curve: TypeAlias = Callable[[FloatArray], FloatArray]


@dataclass(frozen=True)
class Link:
    """A link function.

    Attributes:
        name: Such as "log".
        of: From the mean to eta.
        mean: From eta to the mean.
        slope: The derivative of the mean with respect to eta.
        complement: For links to a probability, 1 - mean without the rounding of that subtraction.
    """

    name: LinkName
    of: _Curve
    mean: _Curve
    slope: _Curve
    complement: _Curve | None = None

    @property
    def is_unit_free(self) -> bool:
        """Whether a change in eta means the same in any units. Such links reach a mean of 0 only in the limit."""
        return self.name == "log" or self.complement is not None

    @property
    def is_multiplicative(self) -> bool:
        """Whether exp(coefficient) is a ratio: of means, odds or hazards."""
        return self.name in ("log", "logit", "cloglog")


def _logistic(eta: FloatArray) -> FloatArray:
    return np.asarray(1 / (1 + np.exp(np.minimum(-eta, 709.0))))


LINKS: dict[LinkName, Link] = {
    link.name: link
    for link in (
        Link("log", np.log, np.exp, np.exp),
        Link("identity", np.positive, np.positive, np.ones_like),
        Link("inverse", np.reciprocal, np.reciprocal, lambda eta: -(eta**-2.0)),
        Link("inverse_squared", lambda mean: mean**-2.0, lambda eta: eta**-0.5, lambda eta: -(eta**-1.5) / 2),
        Link("sqrt", np.sqrt, lambda eta: np.where(eta > 0, eta**2, np.nan), lambda eta: 2 * eta),
        Link(
            "logit",
            lambda mean: np.log(mean / (1 - mean)),
            _logistic,
            lambda eta: _logistic(eta) * _logistic(-eta),
            lambda eta: _logistic(-eta),
        ),
        Link(
            "probit",
            lambda mean: special.ndtri(mean),
            lambda eta: special.ndtr(eta),
            lambda eta: np.exp(-(eta**2) / 2) / math.sqrt(2 * math.pi),
            lambda eta: special.ndtr(-eta),
        ),
        Link(
            "cloglog",
            lambda mean: np.log(-np.log1p(-mean)),
            lambda eta: -np.expm1(-np.exp(eta)),
            lambda eta: np.exp(eta - np.exp(eta)),
            lambda eta: np.exp(-np.exp(eta)),
        ),
    )
}
