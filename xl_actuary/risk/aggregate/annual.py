"""A year's gross, ceded and net loss under terms for each claim and for the year."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from xl_actuary.core.checks import require
from xl_actuary.core.errors import NumericalError
from xl_actuary.core.notes import collect, undefined
from xl_actuary.fitting.counts import CountDistribution
from xl_actuary.fitting.families import Distribution
from xl_actuary.risk.aggregate.compound import Compound, JointNet
from xl_actuary.risk.aggregate.terms import Payout, Terms
from xl_actuary.risk.aggregate.total import Total

WHOLE = Terms()


@dataclass(frozen=True, eq=False)
class AnnualLoss:
    """What one party pays in a year.

    Attributes:
        total: The sum of its payments on each claim.
        payout: What it pays of that sum.
        whole: A loss of which this is a part. Each has its own grid, whose error must not put the part above it.
    """

    total: Total
    payout: Payout = field(default_factory=Payout)
    whole: AnnualLoss | None = None

    @cached_property
    def mean(self) -> float:
        return self.payout.mean(self.total.layer_mean)

    @property
    def sd(self) -> float:
        if not isinstance(self.total, Compound):
            undefined("The net of both per-claim and annual terms has no formula for it. Simulate the years.", at="net")
            return np.nan
        return float(np.sqrt(self.payout.variance(self.total.limited_moment)))

    def quantile(self, level: float) -> float:
        """The value at risk: the least amount whose cdf reaches `level`."""
        own = float(self.payout(self.total.quantile(level)))
        return min(own, self._of_whole(lambda whole: whole.quantile(level), np.inf))

    def tail_value(self, level: float) -> float:
        """The mean of the worst 1 − `level` of years, which takes only its part of a tie at the quantile."""
        start = self.total.quantile(level)
        layer_mean = partial(self.total.layer_mean, beside=float(self.payout(start)) * (1 - level))
        own = float(self.payout(start)) + self.payout.mean(layer_mean, above=start) / (1 - level)
        return min(own, self._of_whole(lambda whole: whole.tail_value(level), np.inf))

    def cdf(self, amount: float) -> float:
        """The probability of paying `amount` or less."""
        own = self.total.cdf(self.payout.largest_loss(amount)) if amount >= 0 else 0.0
        return max(own, self._of_whole(lambda whole: whole.cdf(amount), 0.0))

    def _of_whole(self, figure: Callable[[AnnualLoss], float], otherwise: float) -> float:
        try:
            with collect():
                return otherwise if self.whole is None else figure(self.whole)
        except NumericalError:
            return otherwise


@dataclass(frozen=True)
class AggregateLoss:
    """A year's loss by party. Means add up, gross = ceded + net. Quantiles and tail values do not.

    Attributes:
        gross: The whole loss.
        ceded: What the cover pays.
        net: What is left.
    """

    gross: AnnualLoss
    ceded: AnnualLoss
    net: AnnualLoss


def aggregate_loss(
    count: CountDistribution,
    severity: Distribution,
    per_claim: Terms = WHOLE,
    annual: Terms = WHOLE,
    *,
    max_loss: float = np.inf,
    points: int | None = None,
) -> AggregateLoss:
    """The distribution of a year's loss, by FFT.

    Args:
        count: The number of claims in a year.
        severity: The size of a ground-up claim.
        per_claim: The part of each claim that is ceded.
        annual: What is ceded of the year's sum of those parts.
        max_loss: A cap on each gross claim, such as a policy limit.
        points: Fixes the size of the grid. By default it grows until the answer settles.

    Returns:
        The gross, ceded and net loss. Each figure is worked out when it is asked for.
    """
    require("max_loss", max_loss, max_loss > 0, "above 0")

    def summed(payout: Payout) -> Compound:
        return Compound(count, severity, payout.capped(max_loss), points)

    gross = summed(Payout())
    if per_claim.is_proportional:
        # A share of every claim is a share of the year, so one total serves all three.
        share = per_claim.share
        on_gross = Terms(annual.retention / share, annual.limit / share, annual.share * share) if share else per_claim
        return AggregateLoss(*(AnnualLoss(gross, part) for part in (Payout(), on_gross.payout, on_gross.payout.rest())))
    layer = summed(per_claim.payout)
    if annual.is_proportional or layer.zero_probability == 1:
        net: Total = summed(replace(per_claim, share=per_claim.share * annual.share).payout.rest())
    else:
        net = JointNet(summed(per_claim.payout.rest()), layer, annual.payout.rest())
    whole = AnnualLoss(gross)
    return AggregateLoss(whole, AnnualLoss(layer, annual.payout, whole), AnnualLoss(net, whole=whole))
