"""A book of policies rolled forward in expected counts (Guven and McPhail 2013, section 3)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import finite, non_negative, probability, require
from xl_actuary.core.errors import InputError

_MOST_CELLS = 5_000_000


@dataclass(frozen=True, eq=False)
class Projection:
    """Counts with a row for each period, from period 0, and a column for each segment.

    Attributes:
        renewals: Policies offered renewal.
        renewals_retained: Those of them that are retained into the next period.
        quotes: New business quotes.
        converted: Those of them that are written.
        new_retained: New policies that are retained into the next period.
    """

    renewals: FloatArray
    renewals_retained: FloatArray
    quotes: FloatArray
    converted: FloatArray
    new_retained: FloatArray

    @property
    def offered(self) -> FloatArray:
        return self.renewals + self.quotes

    @property
    def written(self) -> FloatArray:
        return self.renewals + self.converted

    @property
    def retained(self) -> FloatArray:
        return self.renewals_retained + self.new_retained

    def amounts(self, premium: ArrayLike, margin: ArrayLike | None, cost: ArrayLike | None) -> dict[str, FloatArray]:
        """Earned premium and, given a margin on premium or a cost per policy, profit."""
        if margin is not None and cost is not None:
            raise InputError('Give "margin" or "cost", not both.')
        shape = self.written.shape
        earned = self.written * _by_period("premium", non_negative("premium", premium), shape)
        if margin is not None:
            return {"premium": earned, "profit": earned * _by_period("margin", finite("margin", margin), shape)}
        if cost is not None:
            return {
                "premium": earned,
                "profit": earned - self.written * _by_period("cost", finite("cost", cost), shape),
            }
        return {"premium": earned}


def project_book(
    in_force: ArrayLike,
    persistency: ArrayLike,
    quotes: ArrayLike,
    conversion: ArrayLike,
    new_persistency: ArrayLike,
    periods: int,
    *,
    quote_growth: float = 0.0,
) -> Projection:
    """Policies retained in one period, new business among them, are the next period's renewals.

    Each rate is one number, or has a row for each period, a column for each segment, or both. Rows of
    `persistency` start at period 0. There are no quotes in period 0, so the other rows start at period 1.

    Args:
        in_force: Policies offered renewal in period 0, by segment.
        persistency: The share of renewals retained into the next period.
        quotes: New business quotes, before growth.
        conversion: The share of quotes that is written.
        new_persistency: The share of new policies retained into the next period.
        periods: How many periods follow period 0.
        quote_growth: Growth in quotes each period after the first.

    Returns:
        The expected counts by period and segment.
    """
    opening = non_negative("in_force", in_force).ravel()
    require("quote_growth", quote_growth, quote_growth > -1, "above -1")
    if periods * len(opening) > _MOST_CELLS:
        raise InputError(f"periods times the values of in_force must not exceed {_MOST_CELLS:,}. Group the segments.")
    shape = periods + 1, len(opening)

    def new_business(name: str, values: FloatArray) -> FloatArray:
        return np.vstack([np.zeros(len(opening)), _by_period(name, values, (periods, len(opening)), first=1)])

    staying = _by_period("persistency", probability("persistency", persistency), shape)
    growth = (1 + quote_growth) ** np.arange(-1.0, periods)[:, np.newaxis]
    quoted = new_business("quotes", non_negative("quotes", quotes)) * growth
    converted = quoted * new_business("conversion", probability("conversion", conversion))
    new_retained = converted * new_business("new_persistency", probability("new_persistency", new_persistency))
    renewals = np.tile(opening, (periods + 1, 1))
    for period in range(periods):
        renewals[period + 1] = renewals[period] * staying[period] + new_retained[period]
    return Projection(renewals, renewals * staying, quoted, converted, new_retained)


def _by_period(name: str, values: FloatArray, shape: tuple[int, ...], first: int = 0) -> FloatArray:
    periods, segments = shape
    block = values.reshape(-1, 1) if segments == 1 and values.size in values.shape else np.atleast_2d(values)
    if block.shape[0] not in (1, periods) or block.shape[1] not in (1, segments):
        raise InputError(
            f"{name} is {block.shape[0]:,} by {block.shape[1]:,}, but needs one row or {periods:,} (periods {first} to "
            f"{first + periods - 1:,}), and one column or one for each of the {segments:,} values of in_force."
        )
    return np.broadcast_to(block, shape)
