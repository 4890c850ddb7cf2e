"""Each account's claim on a portfolio's capital."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note, undefined
from xl_actuary.risk.measures.measures import Measure
from xl_actuary.risk.measures.portfolios import Portfolio

Method: TypeAlias = Literal["standalone", "marginal", "shapley", "co", "percentile"]

_MOST_SHAPLEY_ACCOUNTS = 12
_MOST_WORK = 2e9


@dataclass(frozen=True, eq=False)
class Allocation:
    """Capital, shared among accounts in proportion to their bases.

    Attributes:
        base: Each account's measure under the method.
        share: Its base over the sum of the bases.
        total: The capital shared out.
    """

    base: FloatArray
    share: FloatArray
    total: float

    @property
    def capital(self) -> FloatArray:
        return self.total * self.share


def allocate_capital(
    portfolio: Portfolio, measure: Measure, method: Method = "co", capital: float | None = None
) -> Allocation:
    """Share a portfolio's capital among its accounts.

    Args:
        portfolio: The accounts' losses.
        measure: The risk measure.
        method: How each account's base is found: as in `bases`, or by Bodoff's percentile layers.
        capital: What to share out. By default, the measure of the portfolio's total.

    Returns:
        Each account's base, share and capital.
    """
    total = measure(portfolio.total) if capital is None else capital
    base = _percentile_layers(portfolio, total) if method == "percentile" else bases(portfolio, measure, method)
    if abs(base.sum()) <= 1e-12 * np.abs(base).sum():
        undefined("The accounts' bases add to 0, so they give no shares. Use another method or measure.")
        return Allocation(base, np.full_like(base, np.nan), total)
    if (base < 0).any():
        note("Some accounts have a negative base, as they lower the measure.")
    return Allocation(base, base / base.sum(), total)


def bases(portfolio: Portfolio, measure: Measure, method: Method) -> FloatArray:
    """Each account's claim on the portfolio's risk measure.

    Args:
        portfolio: The accounts' losses.
        measure: The risk measure.
        method: "standalone", "marginal", "shapley" or "co". The last two add up to the portfolio's measure.

    Returns:
        One figure for each account.
    """
    accounts = range(portfolio.accounts)
    if method == "co" or (method == "shapley" and measure.name in ("mean", "variance")):
        return portfolio.weighted(measure.weights(portfolio.total))
    if method == "shapley":
        return _shapley(portfolio, measure)
    _refuse_too_many(portfolio, portfolio.accounts)
    if method == "standalone":
        return np.array([measure(portfolio.subtotal([account])) for account in accounts])
    if method == "marginal":
        rest = [measure(portfolio.without(account)) for account in accounts] if len(accounts) > 1 else [0.0]
        return np.asarray(measure(portfolio.total) - np.array(rest))
    raise InputError(f'The method "{method}" has no base apart from an amount of capital.')


def consolidation(portfolio: Portfolio, measure: Measure) -> dict[str, float]:
    """What holding the accounts together saves. With the value at risk it can be negative."""
    apart, together = float(bases(portfolio, measure, "standalone").sum()), measure(portfolio.total)
    return {"standalone": apart, "combined": together, "benefit": apart - together}


def _shapley(portfolio: Portfolio, measure: Measure) -> FloatArray:
    """The marginal measure, averaged over every order in which the accounts could enter."""
    count = portfolio.accounts
    if count > _MOST_SHAPLEY_ACCOUNTS:
        raise InputError(
            f"shapley takes at most {_MOST_SHAPLEY_ACCOUNTS} accounts, not {count:,}. Group them, or use co."
        )
    _refuse_too_many(portfolio, 2**count)
    values = np.zeros(count)
    for subset in range(1, 2**count):
        inside = (subset >> np.arange(count)) % 2 == 1
        size, value = int(inside.sum()), measure(portfolio.subtotal(np.flatnonzero(inside).tolist()))
        # A subset is what stands just after one of its members enters, and just before an outsider does.
        values[inside] += value / (count * math.comb(count - 1, size - 1))
        if size < count:
            values[~inside] -= value / (count * math.comb(count - 1, size))
    return values


def _percentile_layers(portfolio: Portfolio, capital: float) -> FloatArray:
    """Bodoff (2009): each layer of capital goes to the outcomes that pierce it, and within them by loss."""
    non_negative("For the percentile method, losses", portfolio.losses)
    non_negative("For the percentile method, capital", capital)
    total = portfolio.total
    amounts, masses, codes = total.distinct()
    reaching = np.cumsum(masses[::-1])[::-1]
    widths = np.diff(np.minimum(amounts, capital), prepend=0.0)
    charges = np.cumsum(widths / np.where(reaching > 0, reaching, np.inf))
    if capital > amounts[reaching > 0][-1]:
        note("No outcome reaches the top of the capital, so that part is shared like the rest.")
    return portfolio.weighted(total.probabilities * (charges / np.where(amounts > 0, amounts, 1.0))[codes])


def _refuse_too_many(portfolio: Portfolio, subtotals: int) -> None:
    if subtotals * portfolio.work > _MOST_WORK:
        raise InputError(
            f"This method needs {subtotals:,} subtotals, too many for so many rows. Group the accounts, or use co."
        )
