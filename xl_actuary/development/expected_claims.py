"""Expected losses from the loss ratios of past origins, brought to one level of prices and costs."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import annual_rate, finite, non_negative, one_each, positive
from xl_actuary.core.errors import InputError


@dataclass(frozen=True, eq=False)
class ExpectedClaims:
    """Each origin's expected loss ratio.

    Attributes:
        onlevel_premium: Premium at the current rate level.
        trended: Ultimate losses at the newest origin's costs.
        indicated: The average of the one over the other.
        loss_ratio: The selected ratio, taken back to each origin's own level.
    """

    onlevel_premium: FloatArray
    trended: FloatArray
    indicated: float
    loss_ratio: FloatArray


def expected_claims(
    ultimates: ArrayLike,
    premium: ArrayLike,
    years_old: FloatArray,
    *,
    trend: float = 0.0,
    onlevel_factors: ArrayLike = 1.0,
    weights: ArrayLike = 1.0,
    loss_ratio: float | None = None,
) -> ExpectedClaims:
    """Loss ratio = Σ weight × trended ultimate / Σ weight × on-level premium.

    Args:
        ultimates: A first estimate of each origin's ultimate loss.
        premium: Each origin's earned premium or exposure.
        years_old: How many years before the newest each origin is.
        trend: The yearly growth of losses per unit of on-level premium.
        onlevel_factors: Each origin's factor to the current rate level.
        weights: How much each origin counts in the average, beside its premium. 0 leaves it out.
        loss_ratio: A selected ratio at the current level, in place of the average.

    Returns:
        The average, and each origin's expected loss ratio.
    """

    def each(name: str, values: FloatArray) -> FloatArray:
        return one_each(name, values, years_old.size, "origin")

    onlevel = each("onlevel_factors", positive("onlevel_factors", onlevel_factors))
    onlevel_premium = each("premium", non_negative("premium", premium)) * onlevel
    counted = each("weights", non_negative("weights", weights)) * (onlevel_premium > 0)
    if not counted.any():
        raise InputError("No origin has both a weight and premium above 0, so there is no loss ratio to average.")
    to_newest = (1 + annual_rate("trend", trend)) ** years_old
    trended = each("ultimates", finite("ultimates", ultimates)) * to_newest
    indicated = float(counted @ trended / (counted @ onlevel_premium))
    selected = indicated if loss_ratio is None else non_negative("loss_ratio", loss_ratio)
    return ExpectedClaims(onlevel_premium, trended, indicated, selected * onlevel / to_newest)
