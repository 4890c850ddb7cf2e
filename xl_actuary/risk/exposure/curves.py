"""Exposure curves. A damage ratio x is a loss over the insured value; G(x) is the share of expected loss below it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import finite, non_negative, positive, probability, require
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.lazy import optimize
from xl_actuary.core.notes import note

LARGEST_C = 20.0
# The largest log of b or g for which no formula overflows.
LARGEST_LOG = 200.0


class ExposureCurve(ABC):
    """A curve, and the distribution of damage ratios that it implies: survival is G′(x) ÷ G′(0)."""

    @abstractmethod
    def __call__(self, x: ArrayLike) -> FloatArray:
        """G(x)."""

    @abstractmethod
    def sf(self, x: ArrayLike) -> FloatArray:
        """P(X > x)."""

    @abstractmethod
    def pdf(self, x: ArrayLike) -> FloatArray:
        """The density of partial losses."""

    @abstractmethod
    def quantile(self, level: ArrayLike) -> FloatArray: ...

    @property
    @abstractmethod
    def mean(self) -> FloatArray: ...

    @property
    @abstractmethod
    def total_loss_share(self) -> FloatArray:
        """The probability that a loss is the whole insured value, or more."""

    def cdf(self, x: ArrayLike) -> FloatArray:
        return 1 - self.sf(x)


@dataclass(frozen=True, eq=False)
class MBBEFD(ExposureCurve):
    """Bernegger's curves. Build one with `MBBEFD.of` or `MBBEFD.swiss_re`.

    The formulas are in a form that keeps its digits at b = 1, g = 1 and gb = 1, where the usual one is 0 ÷ 0.

    Attributes:
        log_b: The log of b. It may be an array.
        log_g: The log of g, likewise. A loss is total with probability 1 ÷ g.
    """

    log_b: FloatArray
    log_g: FloatArray

    @classmethod
    def of(cls, b: ArrayLike, g: ArrayLike) -> MBBEFD:
        log_b, log_g = np.log(positive("The curve's b", b)), np.log(positive("The curve's g", g))
        require("The curve's b", b, np.abs(log_b) <= LARGEST_LOG, "from 1e-86 to 1e86")
        require("The curve's g, which comes after b,", g, (log_g >= 0) & (log_g <= LARGEST_LOG), "from 1 to 1e86")
        return cls(log_b, log_g)

    @classmethod
    def swiss_re(cls, c: ArrayLike) -> MBBEFD:
        """1.5, 2, 3 and 4 are Swiss Re's curves for ever larger risks, 5 is Lloyd's, and at 0 every loss is total."""
        c = finite("The curve's c", c)
        require("The curve's c", c, (c >= 0) & (c <= LARGEST_C), f"from 0 to {LARGEST_C:g}")
        return cls(3.1 - 0.15 * c * (1 + c), (0.78 + 0.12 * c) * c)

    @classmethod
    def matching(cls, mean: float, total_loss_share: float) -> MBBEFD:
        """The curve with this mean damage ratio and share of total losses."""
        if not np.exp(-LARGEST_LOG) < total_loss_share < mean < 1:
            raise InputError(
                f"The share of total losses, {total_loss_share:.4g}, must be above 0 and below the mean damage ratio, "
                f"{mean:.4g}, which must be below 1. Without total losses, use maximum likelihood."
            )
        log_g = np.asarray(-np.log(total_loss_share))

        def gap(log_b: float) -> float:
            return float(cls(np.asarray(log_b), log_g).mean) - mean

        if gap(-LARGEST_LOG) * gap(LARGEST_LOG) > 0:
            raise NumericalError("No curve has so extreme a mean for its share of total losses. Check the data.")
        return cls(np.asarray(optimize.brentq(gap, -LARGEST_LOG, LARGEST_LOG, xtol=1e-14)), log_g)

    @property
    def b(self) -> FloatArray:
        return np.exp(self.log_b)

    @property
    def g(self) -> FloatArray:
        return np.exp(self.log_g)

    @property
    def mean(self) -> FloatArray:
        return _exprel(self.log_b) / _exprel(self.log_b + self.log_g)

    @property
    def total_loss_share(self) -> FloatArray:
        return np.exp(-self.log_g)

    def __call__(self, x: ArrayLike) -> FloatArray:
        x = np.clip(x, 0, 1)
        return np.where(x == 1, 1.0, _log_blend(self.log_b + self.log_g, *self._shares(x)))

    def sf(self, x: ArrayLike) -> FloatArray:
        inside = np.clip(x, 0, 1)
        return np.where(np.greater_equal(x, 1), 0.0, np.exp(self.log_b * inside) / self._denominator(inside))

    def cdf(self, x: ArrayLike) -> FloatArray:
        inside = np.clip(x, 0, 1)
        partial = self._shares(inside)[0] * self.b * np.expm1(self.log_g) / self._denominator(inside)
        return np.where(np.greater_equal(x, 1), 1.0, partial)

    def pdf(self, x: ArrayLike) -> FloatArray:
        inside = np.clip(x, 0, 1)
        density = np.expm1(self.log_g) / _exprel(-self.log_b) * self.sf(inside) / self._denominator(inside)
        return np.where(np.less(x, 0), 0.0, density)

    def quantile(self, level: ArrayLike) -> FloatArray:
        below = probability("level", level)
        beyond = np.maximum((1 - below) * self.g - 1, 0)
        weight = below + self.b * beyond
        with np.errstate(invalid="ignore"):
            return np.where(beyond == 0, 1.0, _log_blend(self.log_b, below / weight, self.b * beyond / weight))

    def _shares(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """h = (b^x − 1) ÷ (b − 1), and 1 − h."""
        share = x * _exprel(x * self.log_b) / _exprel(self.log_b)
        return share, (1 - x) * _exprel((x - 1) * self.log_b) / _exprel(-self.log_b)

    def _denominator(self, x: FloatArray) -> FloatArray:
        share, rest = self._shares(x)
        return rest + share * np.exp(self.log_b + self.log_g)


class TabularCurve(ExposureCurve):
    """Straight lines through points (x, G) that rise ever more slowly to 1. A loss may exceed the insured value.

    Args:
        damage_ratios: The points' x, in rising order.
        shares: The share of expected loss below each.
    """

    def __init__(self, damage_ratios: ArrayLike, shares: ArrayLike) -> None:
        x, share = non_negative("The curve's damage ratios", damage_ratios), probability("The curve's shares", shares)
        require("The curve's damage ratios", x, np.diff(x, prepend=-1) > 0, "in rising order")
        require("The curve's share at a damage ratio of 0", share[0], x[0] > 0 or share[0] == 0, "0")
        require("The curve's last share", share[-1], abs(share[-1] - 1) < 1e-9, "1")
        require("The curve's shares", share, np.diff(share, prepend=0) >= 0, "in rising order")
        skip = int(x[0] == 0)
        self.x, self.shares = np.append(0.0, x[skip:]), np.append(0.0, share[skip:])
        widths = np.diff(self.x)
        slopes = np.diff(self.shares) / widths
        if (np.diff(slopes) > 1e-9 * slopes[0]).any():
            # These are the slopes of the lowest concave curve that is nowhere below the table.
            slopes = optimize.isotonic_regression(slopes, weights=widths, increasing=False).x
            gaps = np.append([0.0] * skip, np.cumsum(slopes * widths)) - share
            require("The curve's shares", share, gaps <= _rounding(share), "concave, never rising faster than before")
            note("The curve is concave only to within its rounding. Its shares stand; claim counts use a smoothed one.")
        self._mean, self._survival = 1 / slopes[0], np.append(np.minimum.accumulate(slopes) / slopes[0], 0.0)

    @property
    def mean(self) -> FloatArray:
        return np.asarray(self._mean)

    @property
    def total_loss_share(self) -> FloatArray:
        return self.sf(np.nextafter(1, 0))

    def __call__(self, x: ArrayLike) -> FloatArray:
        return np.asarray(np.interp(np.asarray(x, dtype=float), self.x, self.shares))

    def sf(self, x: ArrayLike) -> FloatArray:
        return np.asarray(self._survival[np.searchsorted(self.x[1:], np.asarray(x, dtype=float), side="right")])

    def pdf(self, x: ArrayLike) -> FloatArray:
        raise InputError("A curve given as a table puts every loss on its points, so it has no density. Use cdf.")

    def quantile(self, level: ArrayLike) -> FloatArray:
        return np.asarray(self.x[1:][np.searchsorted(1 - self._survival[1:], probability("level", level) - 1e-12)])


def _rounding(shares: FloatArray) -> float:
    """The last place to which they seem to be given, from whole percents down."""
    places = next((places for places in range(2, 9) if np.allclose(shares, shares.round(places), 0, 1e-12)), 9)
    return 10.0**-places + 1e-12


def _exprel(u: FloatArray) -> FloatArray:
    """(e^u − 1) ÷ u. This spares exposure rating the import of scipy."""
    u = np.where(u == 0, 1e-200, u)
    return np.asarray(np.expm1(u) / u)


def _log_blend(log_end: FloatArray, share: FloatArray, rest: FloatArray) -> FloatArray:
    """ln(rest + share × e^log_end) ÷ log_end, where share + rest = 1. It tends to `share` as log_end does to 0."""
    log_end = np.where(log_end == 0, 1e-100, log_end)
    rise = share * np.expm1(log_end)
    logs = np.where(rise > -0.5, np.log1p(np.maximum(rise, -0.5)), np.log(rest + share * np.exp(log_end)))
    return np.asarray(logs / log_end)
