"""The overall rate change, by the loss ratio and pure premium methods."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import annual_rate, finite, non_negative, one_each, positive, probability, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note
from xl_actuary.core.ratios import note_ratios_for_amounts
from xl_actuary.pricing._rates import permissible_ratio, rate_change


def loss_ratio_change(loss_ratio: float, fixed_expense: float, variable_expense: float, profit: float) -> float:
    """The loss ratio method.

    Args:
        loss_ratio: Projected loss and adjustment expense over premium at current rates.
        fixed_expense: As a share of premium at current rates.
        variable_expense: Expense as a share of premium.
        profit: The provision for profit, as a share of premium.

    Returns:
        The indicated change: (loss_ratio + fixed_expense) / (1 − variable_expense − profit) − 1.
    """
    cost = non_negative("loss_ratio", loss_ratio) + probability("fixed_expense", fixed_expense)
    return float(cost / permissible_ratio(variable_expense, profit) - 1)


def pure_premium_rate(pure_premium: float, fixed_expense: float, variable_expense: float, profit: float) -> float:
    """The pure premium method.

    Args:
        pure_premium: Projected loss and adjustment expense per exposure.
        fixed_expense: Per exposure.
        variable_expense: Expense as a share of premium.
        profit: The provision for profit, as a share of premium.

    Returns:
        The indicated average premium: (pure_premium + fixed_expense) / (1 − variable_expense − profit).
    """
    cost = non_negative("pure_premium", pure_premium) + non_negative("fixed_expense", fixed_expense)
    return float(cost / permissible_ratio(variable_expense, profit))


def trended_present_rates(
    last_indicated: float, last_taken: float, years: float, loss_trend: float = 0.0, premium_trend: float = 0.0
) -> float:
    """A complement of credibility: the part of the last indication not taken, with net trend.

    Args:
        last_indicated: The change that the last review indicated.
        last_taken: The change that was then made.
        years: From the effective date of that review to the new one.
        loss_trend: Annual.
        premium_trend: Annual.

    Returns:
        The complement, as a change in rates.
    """
    residual = (1 + rate_change("last_indicated", last_indicated)) / (1 + rate_change("last_taken", last_taken))
    net_trend = (1 + annual_rate("loss_trend", loss_trend)) / (1 + annual_rate("premium_trend", premium_trend))
    return float(residual * net_trend ** non_negative("The time since the last review", years) - 1)


def credibility_weighted(own: ArrayLike, complement: ArrayLike, credibility: ArrayLike) -> FloatArray:
    """Blend an estimate with its complement.

    Args:
        own: The estimate from the experience.
        complement: What takes the rest of the weight.
        credibility: From 0 to 1.

    Returns:
        credibility × own + (1 − credibility) × complement.
    """
    weight = probability("credibility", credibility)
    return weight * finite("own", own) + (1 - weight) * finite("complement", complement)


@dataclass(frozen=True)
class Indication:
    """Both methods on the same data. The amounts per exposure are None without exposures.

    Attributes:
        weights: Of the years, adding up to 1.
        loss_ratio: The weighted loss ratio, with any modelled losses.
        fixed_expense: All fixed expense, as a share of premium.
        permissible_ratio: 1 less variable expense and profit.
        change: The indicated change in rates.
        average_premium: Projected premium per exposure, at current rates.
        pure_premium: Projected loss per exposure.
        indicated_premium: The premium per exposure that is needed.
    """

    weights: FloatArray
    loss_ratio: float
    fixed_expense: float
    permissible_ratio: float
    change: float
    average_premium: float | None = None
    pure_premium: float | None = None
    indicated_premium: float | None = None


def indicate(
    premium: ArrayLike,
    loss: ArrayLike,
    *,
    fixed_expense: float = 0.0,
    variable_expense: float = 0.0,
    profit: float = 0.0,
    weights: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
    fixed_per_exposure: float = 0.0,
    modelled_loss_ratio: float = 0.0,
) -> Indication:
    """The indicated rate change, by the loss ratio method and, given exposures, the pure premium method.

    Args:
        premium: Each year's projected premium at current rates.
        loss: Each year's projected loss, with its adjustment expense.
        fixed_expense: As a share of premium.
        variable_expense: Expense as a share of premium.
        profit: The provision for profit, as a share of premium.
        weights: For the years' loss ratios. By default the premiums.
        exposure: Each year's earned exposure.
        fixed_per_exposure: Fixed expense as an amount, which adds to `fixed_expense`.
        modelled_loss_ratio: Modelled catastrophe loss over premium, which adds to the experience.

    Returns:
        The change, and the figures behind it.
    """
    premium = np.atleast_1d(positive("premium", premium))
    loss = one_each("loss", finite("loss", loss), len(premium), "year")
    note_ratios_for_amounts("loss", loss, "premium", premium)
    shares = premium / premium.sum() if weights is None else _shares(weights, len(premium))
    loss_ratio = float(shares @ (loss / premium) + non_negative("modelled_loss_ratio", modelled_loss_ratio))
    fixed = float(probability("fixed_expense", fixed_expense))
    average = pure = indicated = None
    if exposure is not None:
        # Averaging exposure per unit of premium, with the same weights, keeps the two methods equal.
        average = 1 / float(shares @ (positive("exposure", exposure) / premium))
        fixed += float(non_negative("fixed_per_exposure", fixed_per_exposure)) / average
        pure = loss_ratio * average
        indicated = pure_premium_rate(pure, fixed * average, variable_expense, profit)
    elif fixed_per_exposure:
        raise InputError("fixed_per_exposure needs exposure. Give it, or give fixed_expense as a share of premium.")
    change = loss_ratio_change(loss_ratio, fixed, variable_expense, profit)
    permissible = float(permissible_ratio(variable_expense, profit))
    return Indication(shares, loss_ratio, fixed, permissible, change, average, pure, indicated)


def _shares(weights: ArrayLike, years: int) -> FloatArray:
    given = one_each("weights", non_negative("weights", weights), years, "year")
    require("The sum of weights", given.sum(), given.sum() > 0, "above 0")
    if abs(given.sum() - 1) > 1e-9:
        note(f"weights sum to {given.sum():g}, and were scaled to sum to 1.")
    return np.asarray(given / given.sum())
