"""Forecasting a positive seasonal series, by TBATS or by regression of its log on time and harmonics."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.claims.fee_schedules.tbats import aic, fit_tbats
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import undefined
from xl_actuary.fitting.likelihood import fit_statistics

Method: TypeAlias = Literal["tbats", "regression"]

MOST_PERIODS = 1_200
_FEWEST_PERIODS, _MOST_HARMONICS = 8, 5


@dataclass(frozen=True, eq=False)
class SeasonalFit:
    """A model of a seasonal series.

    Attributes:
        fitted: Its value for each period of the series.
        forecast: Its values beyond the series.
        statistics: The likelihood, the noise and the parameters of the model chosen.
    """

    fitted: FloatArray
    forecast: FloatArray
    statistics: dict[str, float]


@dataclass(frozen=True)
class Seasonality:
    """How to model a series.

    Attributes:
        season: The periods in a cycle; 1 for none.
        method: TBATS, or a regression of the logarithm on time and harmonics.
        damped: Whether the trend of TBATS may die away.
    """

    season: int = 12
    method: Method = "tbats"
    damped: bool = True

    def fit(self, values: ArrayLike, horizon: int = 3, name: str = "values") -> SeasonalFit:
        series = positive(name, values).ravel()
        count, needed = len(series), max(2 * self.season, _FEWEST_PERIODS)
        if not needed <= count <= MOST_PERIODS:
            raise InputError(
                f"{name} has {count:,} periods but needs from {needed} (at least two seasonal cycles) to "
                f'{MOST_PERIODS:,}. For data without seasons, set "season" to 1.'
            )
        if np.ptp(np.log(series)) > 30:
            raise InputError(f"{name} spans more than 13 powers of ten, which no index does. Check its values.")
        unit = np.exp(np.log(series).mean())
        fitter = self._tbats if self.method == "tbats" else self._regression
        path, criterion, size, details = fitter(series / unit, horizon)
        if not (path > 0).all():
            undefined('The trend takes the series below 0. Use a shorter horizon, or "method", "regression".')
        path = np.where(path > 0, path * unit, np.nan)
        log_likelihood = size - criterion / 2 - count * (np.log(2 * np.pi * np.e) / 2 + np.log(unit))
        noise = float(np.sqrt(np.mean(np.log(series / path[:count]) ** 2)))
        statistics = fit_statistics(log_likelihood, size + 1, count) | {"noise": noise} | details
        return SeasonalFit(path[:count], path[count:], statistics)

    @property
    def _most_harmonics(self) -> int:
        return min(self.season // 2, _MOST_HARMONICS)

    def _tbats(self, series: FloatArray, horizon: int) -> tuple[FloatArray, float, int, dict[str, float]]:
        model = fit_tbats(series, self.season, self._most_harmonics, damped=self.damped)
        return model.path(horizon), model.aic, model.size, {"harmonics": model.harmonics, **model.parameters}

    def _regression(self, series: FloatArray, horizon: int) -> tuple[FloatArray, float, int, dict[str, float]]:
        time, logs = np.arange(len(series) + horizon), np.log(series)
        angles = 2 * np.pi / self.season * np.outer(np.arange(1, self._most_harmonics + 1), time)
        columns = np.column_stack([np.ones(len(time)), time, *(wave(x) for x in angles for wave in (np.cos, np.sin))])
        fits = []
        for harmonics in range(self._most_harmonics + 1):
            design = columns[:, : 2 + 2 * harmonics]
            coefficients, _, rank, _ = np.linalg.lstsq(design[: len(logs)], logs, rcond=1e-10)
            path, size = design @ coefficients, int(rank)
            details = {"harmonics": harmonics, "trend_per_period": np.expm1(coefficients[1])}
            fits.append((np.exp(path), aic(logs - path[: len(logs)], size), size, details))
        return min(fits, key=lambda fit: fit[1])
