"""What a reform changed: the step in a series, and the lasting change in its trend.

`first_post` is the place, counted from 0, of the first period under the reform. Its effect is read in the reform's
`lag`th period, so the periods between take no part.
"""

from __future__ import annotations

from dataclasses import dataclass

from numpy.typing import ArrayLike

from xl_actuary.claims.fee_schedules.seasonal import SeasonalFit, Seasonality
from xl_actuary.core.checks import positive
from xl_actuary.core.errors import InputError


@dataclass(frozen=True)
class Effect:
    """A level with and without a reform.

    Attributes:
        counterfactual: As it would have been.
        outcome: As it was.
    """

    counterfactual: float
    outcome: float

    @property
    def effect(self) -> float:
        return self.outcome / self.counterfactual - 1

    def __mul__(self, other: Effect) -> Effect:
        return Effect(self.counterfactual * other.counterfactual, self.outcome * other.outcome)

    def __truediv__(self, other: Effect) -> Effect:
        return Effect(self.counterfactual / other.counterfactual, self.outcome / other.outcome)


@dataclass(frozen=True, eq=False)
class EventStudy:
    """Two models of one series.

    Attributes:
        before: Of the periods before the reform, with its forecast.
        after: Of those from the period in which the effect is read.
    """

    before: SeasonalFit
    after: SeasonalFit

    @property
    def step(self) -> Effect:
        """The first model's last forecast, against the second's first fitted value."""
        return Effect(float(self.before.forecast[-1]), float(self.after.fitted[0]))


def event_study(
    values: ArrayLike, first_post: int, lag: int = 3, model: Seasonality | None = None, name: str = "series"
) -> EventStudy:
    """Model a series on each side of a reform.

    Args:
        values: Positive, oldest first.
        first_post: The place, counted from 0, of the first period under the reform.
        lag: The period of the reform, counted from 1, in which the effect is read.
        model: How each side is modelled. By default monthly TBATS.
        name: What a refusal calls the series.

    Returns:
        The two fits, whose `step` is the effect.
    """
    series, model = positive(name, values).ravel(), model or Seasonality()
    return EventStudy(
        model.fit(series[:first_post], lag, f"{name} before first_post"),
        model.fit(series[first_post + lag - 1 :], 0, f"{name} after the lag"),
    )


def direct_effect(values: ArrayLike, first_post: int, lag: int = 3, name: str = "price") -> Effect:
    """The step read straight from a series without seasons, such as a price index."""
    series = positive(name, values).ravel()
    return Effect(float(series[first_post - 1]), float(series[first_post + lag - 1]))


@dataclass(frozen=True)
class TrendChange:
    """Annual rates of growth on each side of a reform.

    Attributes:
        before: Up to the reform.
        after: From the end of its lag.
    """

    before: float
    after: float

    @property
    def change(self) -> float:
        return self.after - self.before


def trend_change(
    values: ArrayLike, first_post: int, lag: int = 3, per_year: int = 12, name: str = "index"
) -> TrendChange:
    """Measure growth on each side of a reform, from the first period of each stretch to its last.

    Args:
        values: A positive index, oldest first.
        first_post: The place, counted from 0, of the first period under the reform.
        lag: The period of the reform, counted from 1, from which later growth is measured.
        per_year: The periods in a year.
        name: What a refusal calls the series.

    Returns:
        The two annual rates.
    """
    series = positive(name, values).ravel()
    stretches = series[:first_post], series[first_post + lag - 1 :]
    if min(map(len, stretches)) < 2:
        raise InputError(f"{name} needs two periods before first_post, and {lag + 1} from it onward.")
    return TrendChange(*(float((x[-1] / x[0]) ** (per_year / (len(x) - 1)) - 1) for x in stretches))
