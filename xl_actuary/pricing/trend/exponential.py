"""The least squares exponential trend."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import finite, one_each, positive, require
from xl_actuary.core.lines import line


@dataclass(frozen=True)
class ExponentialTrend:
    """A fitted exponential trend.

    Attributes:
        trend: The annual rate.
        std_error: Of that rate; None with only two points.
        r_squared: Of the logarithms; None if they do not vary.
        fitted: The curve at each point fitted.
    """

    trend: float
    std_error: float | None
    r_squared: float | None
    fitted: FloatArray


def exponential_trend(
    values: ArrayLike, points: int | None = None, per_year: float = 1.0, *, periods: ArrayLike | None = None
) -> ExponentialTrend:
    """Regress the logarithms of a series on time.

    Args:
        values: Positive values at equal intervals, oldest first.
        points: How many of the latest to fit. By default all.
        per_year: Points in a year.
        periods: The number of each value's period, if some periods are missing.

    Returns:
        The annual trend and its fit.
    """
    series = finite("values", values).ravel()
    require("The number of values", len(series), len(series) >= 2, "2 or more")
    points = len(series) if points is None else points
    require("points", points, 2 <= points <= len(series), f"from 2 to the {len(series):,} values given")
    require("values", series, (series > 0) | (np.arange(len(series)) < len(series) - points), "above 0")
    logs = np.log(series[-points:])
    numbers = (np.arange(len(series)) if periods is None else one_each("periods", periods, len(series), "value"))[
        -points:
    ]
    time = (numbers - numbers.mean()) / positive("per_year", per_year)
    centred = logs - logs.mean()
    slope, _ = line(time, logs)
    residual = np.sum((centred - slope * time) ** 2)
    return ExponentialTrend(
        trend=float(np.expm1(slope)),
        std_error=float(np.exp(slope) * np.sqrt(residual / (points - 2) / (time @ time))) if points > 2 else None,
        r_squared=float(1 - residual / (centred @ centred)) if np.ptp(logs) else None,
        fitted=np.exp(logs.mean() + slope * time),
    )
