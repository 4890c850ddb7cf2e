"""The gap between the target underwriting margin and the average one earned."""

from xl_actuary.cells import NumberColumn, Table, worksheet_function
from xl_actuary.core.notes import note
from xl_actuary.pricing.profit_gap import from_forecast_error, from_history
from xl_actuary.pricing.profit_gap.margins import Family


@worksheet_function(source="Venezian (1987)")
def profit_gap(
    target_margin: float,
    forecast_cv: float,
    *,
    variable_expense: float = 0.0,
    bias: float = 0.0,
    family: Family = "lognormal",
    outcome_cv: float = 0.0,
    correlation: float = 0.0,
) -> Table:
    """How far the average margin falls short of the provision because the forecast of cost is uncertain.

    The gap is in the simple average of margins. Without bias, total profit over total premium (weighted_margin)
    still meets the target.

    Args:
        target_margin: The profit provision, as a share of premium.
        forecast_cv: The coefficient of variation of the forecast alone. The spread of past results overstates it.
        variable_expense: Expense as a share of premium.
        bias: How far the forecast is above the true expected cost on average, such as -0.05.
        family: The distribution of the forecast.
        outcome_cv: The coefficient of variation of actual cost. It matters only with a correlation.
        correlation: Between the logarithms of the forecast and the actual cost.

    Keywords:
        underwriting profit provision, contingency provision, winner's curse

    Example:
        =XA_PROFIT_GAP(0.05, 0.3, "variable_expense", 0.25)
    """
    if outcome_cv and not correlation:
        note("outcome_cv has no effect without a correlation.")
    result = from_forecast_error(
        target_margin,
        forecast_cv,
        variable_expense=variable_expense,
        bias=bias,
        family=family,
        outcome_cv=outcome_cv,
        correlation=correlation,
    )
    names = "expected_margin", "gap", "bias_part", "noise_part", "weighted_margin", "provision_needed", "cost_ratio"
    return Table.statistics({name: getattr(result, name) for name in names})


@worksheet_function(source="Venezian (1987)")
def profit_gap_history(
    forecast: NumberColumn, actual: NumberColumn, target_margin: float, *, variable_expense: float = 0.0
) -> Table:
    """The gap between the target and the average margin, from a record of forecasts and outcomes.

    cost_ratio is the mean of actual over forecast cost, and std_error is its standard error.

    Args:
        forecast: The cost on which each price was based.
        actual: The cost that followed.
        target_margin: The profit provision, as a share of premium.
        variable_expense: Expense as a share of premium.

    Keywords:
        contingency provision, profit shortfall

    Example:
        =XA_PROFIT_GAP_HISTORY({90;110;100}, {102;99;101}, 0.05)
    """
    result = from_history(forecast, actual, target_margin, variable_expense)
    names = "expected_margin", "gap", "weighted_margin", "provision_needed", "cost_ratio", "std_error"
    return Table.statistics({name: getattr(result, name) for name in names})
