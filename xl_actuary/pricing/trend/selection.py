"""Bayesian trend selection (Schmid, Laws and Montero 2013), in closed form."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import finite, one_each, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed
from xl_actuary.core.notes import note
from xl_actuary.pricing.trend.exponential import exponential_trend

# The paper's gamma prior on the precision of the Laplace errors.
_SHAPE = _RATE = 0.001
_MOST_FITS = 50_000


@dataclass(frozen=True)
class Selection:
    """Candidate trends, and how well each forecast.

    Attributes:
        windows: How many points each is fitted to.
        trends: Each window's annual trend through the latest point.
        errors: Its absolute holdout error, with a row for each vintage.
        prior: Its prior weight.
    """

    windows: IntArray
    trends: FloatArray
    errors: FloatArray
    prior: FloatArray

    @property
    def weights(self) -> FloatArray:
        """The posterior chance of each window, once the precision and the Dirichlet prior are integrated out."""
        logs = np.log(self.prior) - (_SHAPE + len(self.errors)) * np.log(_RATE + self.errors.sum(axis=0))
        weights = np.exp(logs - logs.max())
        return np.asarray(weights / weights.sum())

    @property
    def trend(self) -> float:
        return float(self.weights @ self.trends)

    @property
    def error_sd(self) -> float | None:
        """The posterior mean of the forecast error's standard deviation; infinite, so None, with one vintage."""
        if len(self.errors) < 2:
            return None
        return float(np.sqrt(2) * self.weights @ (_RATE + self.errors.sum(axis=0)) / (_SHAPE + len(self.errors) - 1))

    def leave_one_out(self) -> list[float]:
        """The selection without each vintage in turn."""
        return [replace(self, errors=np.delete(self.errors, row, axis=0)).trend for row in range(len(self.errors))]


@dataclass(frozen=True)
class Backtest:
    """Forecasts of growth made from earlier points of a series.

    Attributes:
        windows: How many points each trend is fitted to.
        origins: The number of points known at each forecast.
        realised: The annual growth that followed.
        forecasts: A row for each origin. The columns are the windows, the selection, and the latest year's growth.
    """

    windows: IntArray
    origins: IntArray
    realised: FloatArray
    forecasts: FloatArray

    @property
    def errors(self) -> FloatArray:
        return np.asarray(np.abs(self.forecasts - self.realised[:, np.newaxis]))


@dataclass(frozen=True)
class Selector:
    """How trends are compared.

    Attributes:
        windows: How many points each trend is fitted to.
        holdout: How many points each must forecast.
        vintages: How many holdouts are scored, each ending one point before the next.
        per_year: Points in a year. Every rate is annual.
        prior: The prior weight of each window.
    """

    windows: ArrayLike = (5, 8, 15)
    holdout: int = 3
    vintages: int = 3
    per_year: int = 1
    prior: ArrayLike = 1.0

    def select(self, values: ArrayLike) -> Selection:
        """From one series, whose vintages are made by dropping points from its end."""
        series = positive("values", values).ravel()
        fitting = self._fitting(len(series), self.holdout + self.vintages - 1)
        return fitting._among([series[: len(series) - dropped] for dropped in reversed(range(self.vintages))])

    def select_from_vintages(self, vintages: Sequence[ArrayLike]) -> Selection:
        """From the series as successive filings showed it, the newest last."""
        series = [positive(f"values, vintage {n},", values).ravel() for n, values in enumerate(vintages, start=1)]
        return self._fitting(min(map(len, series)), self.holdout)._among(series)

    def backtest(self, values: ArrayLike) -> Backtest:
        """Forecast from every point that has enough history, and a holdout after it."""
        series = positive("values", values).ravel()
        spare = self.holdout + self.vintages - 1
        fitting = self._fitting(len(series), spare + self.holdout)
        windows = np.asarray(fitting.windows)
        origins = np.arange(max(windows.max() + spare, self.per_year + 1), len(series) - self.holdout + 1)
        if not len(origins):
            raise InputError("values is too short: the random walk needs a full year before the holdout.")
        if len(origins) * len(windows) * (self.vintages + 1) > _MOST_FITS:
            raise InputError(f"The back-test would fit over {_MOST_FITS:,} trends. Give fewer values or windows.")
        selections = [fitting.select(series[:origin]) for origin in origins]
        walk = series[origins - 1] / series[origins - 1 - self.per_year] - 1
        realised = np.array([self._holdout_growth(series[: origin + self.holdout]) for origin in origins])
        forecasts = np.column_stack([[[*item.trends, item.trend] for item in selections], walk])
        return Backtest(windows, origins, realised, forecasts)

    def _fitting(self, points: int, spare: int) -> "Selector":
        """Without the windows that leave fewer than `spare` of the points."""
        require("holdout and vintages", min(self.holdout, self.vintages), self.holdout > 0 < self.vintages, "1 or more")
        windows = np.atleast_1d(finite("windows", self.windows))
        require("windows", windows, (windows >= 2) & (windows % 1 == 0), "whole numbers of 2 or more")
        if len(np.unique(windows)) < len(windows) or len(windows) > 100:
            raise InputError("windows must be at most 100 different numbers of points. Remove the repeats.")
        prior = one_each("prior", positive("prior", self.prior), len(windows), "window")
        fits = windows + spare <= points
        if not fits.any():
            raise InputError(
                f"values has {points} points, but the shortest window needs {windows.min() + spare:g} with its "
                "holdouts. Give more, or lower windows, holdout or vintages."
            )
        if not fits.all():
            note(f"With {points} points these windows do not fit, and are left out: {listed(windows[~fits])}.")
        return replace(self, windows=windows[fits].astype(np.intp), prior=prior[fits])

    def _among(self, vintages: Sequence[FloatArray]) -> Selection:
        errors = [np.abs(self._holdout_growth(series) - self._trends(series[: -self.holdout])) for series in vintages]
        return Selection(np.asarray(self.windows), self._trends(vintages[-1]), np.array(errors), np.asarray(self.prior))

    def _trends(self, series: FloatArray) -> FloatArray:
        return np.array([exponential_trend(series[-n:], n, self.per_year).trend for n in np.asarray(self.windows)])

    def _holdout_growth(self, series: FloatArray) -> float:
        return float((series[-1] / series[-1 - self.holdout]) ** (self.per_year / self.holdout) - 1)


def severity_trend(loss_ratio_trend: ArrayLike, frequency_trend: ArrayLike) -> FloatArray:
    """The trend in severity that the other two imply.

    Args:
        loss_ratio_trend: Annual.
        frequency_trend: Annual, of claims per unit of premium.

    Returns:
        (1 + loss_ratio_trend) / (1 + frequency_trend) − 1.
    """
    return np.asarray(np.add(1, loss_ratio_trend) / np.add(1, frequency_trend) - 1)
