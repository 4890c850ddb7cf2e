"""Refusals that every pricing method needs."""

from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import annual_rate, finite, probability, require
from xl_actuary.core.notes import note


def permissible_ratio(variable_expense: ArrayLike, profit: ArrayLike, profit_name: str = "profit") -> FloatArray:
    """The share of premium left for losses and fixed expenses: 1 - V - Q."""
    load = probability("variable_expense", variable_expense) + annual_rate(profit_name, profit)
    require(f"variable_expense plus {profit_name}", load, load < 1 - 1e-12, "below 1")
    return 1 - load


def rate_change(name: str, values: ArrayLike) -> FloatArray:
    """`values` as changes in a rate level, which may pass +100% but seldom do."""
    changes = finite(name, values)
    require(name, changes, changes > -1, "above -1 (write -5% as -0.05)")
    if (changes >= 1).any():
        note(f"{name} holds {changes.max():g}, which is read as {changes.max():+.0%}. Write 5% as 0.05.")
    return changes
