"""The margin to expect when the price is a loading on an uncertain forecast of cost."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.checks import non_negative, one_each, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.ratios import note_ratios_for_amounts
from xl_actuary.pricing._rates import permissible_ratio

Family: TypeAlias = Literal["lognormal", "gamma"]


@dataclass(frozen=True)
class ProfitGap:
    """The target, and how cost compares with its forecast.

    Attributes:
        target_margin: The provision for profit, as a share of premium.
        variable_expense: Expense as a share of premium.
        cost_ratio: The mean of actual cost over forecast cost, which sets the simple average of margins.
        weighted_cost_ratio: Total cost over total forecast, which sets total profit over total premium.
        std_error: Of `cost_ratio`, where that was estimated from two or more years.
    """

    target_margin: float
    variable_expense: float
    cost_ratio: float
    weighted_cost_ratio: float
    std_error: float | None = None

    @property
    def gap(self) -> float:
        return self._permissible * (self.cost_ratio - 1)

    @property
    def bias_part(self) -> float:
        return self._permissible * (self.weighted_cost_ratio - 1)

    @property
    def noise_part(self) -> float:
        return self.gap - self.bias_part

    @property
    def expected_margin(self) -> float:
        return self.target_margin - self.gap

    @property
    def weighted_margin(self) -> float:
        return self.target_margin - self.bias_part

    @property
    def provision_needed(self) -> float:
        """The provision at which margins average the target."""
        return 1 - self.variable_expense - self._permissible / self.cost_ratio

    @property
    def _permissible(self) -> float:
        return float(permissible_ratio(self.variable_expense, self.target_margin, "target_margin"))


def from_forecast_error(
    target_margin: float,
    forecast_cv: float,
    *,
    variable_expense: float = 0.0,
    bias: float = 0.0,
    family: Family = "lognormal",
    outcome_cv: float = 0.0,
    correlation: float = 0.0,
) -> ProfitGap:
    """The gap that follows from the bias and spread of the forecast of cost.

    Args:
        target_margin: The provision for profit, as a share of premium.
        forecast_cv: The forecast's coefficient of variation.
        variable_expense: Expense as a share of premium.
        bias: How far it is above the true expected cost on average, as a share of that.
        family: Its distribution.
        outcome_cv: The coefficient of variation of actual cost.
        correlation: Between the logarithms of the forecast and the actual cost.

    Returns:
        The gap, its parts and the provision that would close it.
    """
    variance = float(non_negative("forecast_cv", forecast_cv)) ** 2
    outcome_variance = float(non_negative("outcome_cv", outcome_cv)) ** 2
    require("bias", bias, bias > -1, "above -1")
    require("correlation", correlation, abs(correlation) <= 1, "from -1 to 1")
    if correlation and (family == "gamma" or not outcome_cv):
        raise InputError("correlation needs the lognormal family and an outcome_cv above 0.")
    if family == "gamma":
        require("forecast_cv", forecast_cv, forecast_cv < 1, "below 1 for a gamma forecast")
        noise = 1 / (1 - variance)
    else:
        noise = (1 + variance) * float(np.exp(-correlation * np.sqrt(np.log1p(variance) * np.log1p(outcome_variance))))
    return ProfitGap(target_margin, variable_expense, noise / (1 + bias), 1 / (1 + bias))


def from_history(
    forecast: ArrayLike, actual: ArrayLike, target_margin: float, variable_expense: float = 0.0
) -> ProfitGap:
    """The gap in a record of forecasts and outcomes.

    Args:
        forecast: The cost on which each price was based.
        actual: The cost that followed.
        target_margin: The provision for profit, as a share of premium.
        variable_expense: Expense as a share of premium.

    Returns:
        The gap, and the standard error of the mean ratio of actual to forecast cost.
    """
    forecast = positive("forecast", forecast).ravel()
    actual = one_each("actual", non_negative("actual", actual), len(forecast), "forecast")
    require("The sum of actual", actual.sum(), actual.any(), "above 0")
    note_ratios_for_amounts("actual", actual, "forecast", forecast)
    ratios = actual / forecast
    std_error = float(ratios.std(ddof=1) / np.sqrt(len(ratios))) if len(ratios) > 1 else None
    weighted = float(actual.sum() / forecast.sum())
    return ProfitGap(target_margin, variable_expense, float(ratios.mean()), weighted, std_error)
