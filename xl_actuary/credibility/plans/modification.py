"""One risk's experience modification, and the weight-and-ballast plan (Mahler 1987, section 10)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, positive, probability, require
from xl_actuary.credibility.experience import quotient


@dataclass(frozen=True, eq=False)
class Modification:
    """One risk's experience modification. Each field has a figure for primary losses and one for excess.

    Attributes:
        actual: The risk's losses.
        expected: Those expected of a risk of its class and size.
        credibility: The weight of its own.
    """

    actual: FloatArray
    expected: FloatArray
    credibility: FloatArray

    def __post_init__(self) -> None:
        non_negative("The expected losses", self.expected)
        positive("The total expected loss", self.expected.sum())

    @property
    def estimate(self) -> FloatArray:
        return self.expected + self.credibility * (self.actual - self.expected)

    @property
    def factor(self) -> float:
        return float(self.estimate.sum() / self.expected.sum())


@dataclass(frozen=True, eq=False)
class Ballast:
    """The plan [Ap + W Ae + (1 − W)(Ee + K)] / [E + (1 − W) K].

    Attributes:
        expected: E, the risk's expected losses.
        ballast: K.
        excess_weight: W.
    """

    expected: FloatArray | float
    ballast: FloatArray | float
    excess_weight: FloatArray | float

    def __post_init__(self) -> None:
        positive("The expected loss", self.expected)
        non_negative("ballast", self.ballast)
        probability("excess_weight", self.excess_weight)

    @property
    def primary_constant(self) -> FloatArray:
        return np.asarray((1 - self.excess_weight) * self.ballast)

    @property
    def excess_constant(self) -> FloatArray:
        """NaN where excess losses have no weight."""
        weight = np.asarray(self.excess_weight)
        return np.where(weight > 0, quotient((1 - weight) * (self.ballast + self.expected), weight), np.nan)

    @property
    def credibility(self) -> FloatArray:
        """Of primary and of excess losses."""
        primary = self.expected / (self.expected + self.primary_constant)
        return np.array([primary, self.excess_weight * primary])


@dataclass(frozen=True, eq=False)
class BureauBallast(Ballast):
    """NCCI's form, [Ap + W Ae + (1 − W) Ee + B] / (E + B). Its `ballast` is the published B, which is (1 − W) K."""

    @property
    def primary_constant(self) -> FloatArray:
        return np.asarray(self.ballast)

    @property
    def excess_constant(self) -> FloatArray:
        weight = np.asarray(self.excess_weight)
        return np.where(weight > 0, quotient(self.ballast + (1 - weight) * self.expected, weight), np.nan)


def graded_excess_weight(expected: ArrayLike, q_point: float, self_rating_point: float) -> FloatArray:
    """W rising in a straight line from 0 at the Q point to 1 at the self-rating point, in steps of 0.01.

    Args:
        expected: Each risk's expected losses.
        q_point: The expected loss up to which W is 0.
        self_rating_point: The expected loss from which W is 1.

    Returns:
        Each risk's W.
    """
    require("self_rating_point", self_rating_point, self_rating_point > q_point, "above q_point")
    share = np.clip((np.asarray(expected, dtype=float) - q_point) / (self_rating_point - q_point), 0, 1)
    return np.asarray(np.floor(100 * share + 0.5 + 1e-9) / 100)
