"""Whether one excess-of-loss treaty rate still fits the book, after Schmidt (1987)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, one_each, positive, probability, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note, undefined
from xl_actuary.fitting.families import Distribution

__all__ = ["InuringCredit", "TreatyMix", "inuring_credit", "treaty_mix"]


@dataclass(frozen=True, eq=False)
class TreatyMix:
    """The segments of a book under one treaty rate.

    Attributes:
        rates: Each segment's correct treaty rate.
        planned: Its subject premium as planned.
        actual: Its subject premium as written.
    """

    rates: FloatArray
    planned: FloatArray
    actual: FloatArray

    @property
    def treaty_rate(self) -> float:
        return float(np.average(self.rates, weights=self.planned))

    @property
    def required_rate(self) -> float:
        return float(np.average(self.rates, weights=self.actual))

    @property
    def shortfall(self) -> FloatArray:
        """What each segment should pay beyond the treaty rate. A positive sum favours the cedant."""
        return (self.rates - self.treaty_rate) * self.actual


def treaty_mix(rates: ArrayLike, planned_premium: ArrayLike, actual_premium: ArrayLike) -> TreatyMix:
    """The treaty rate set on the planned mix, against the rate that the actual mix needs.

    Args:
        rates: Each segment's correct treaty rate.
        planned_premium: The subject premium on which the treaty rate was set.
        actual_premium: The subject premium written.

    Returns:
        The two rates, and each segment's shortfall.
    """
    correct = probability("rates", rates).ravel()

    def premium(name: str, values: ArrayLike) -> FloatArray:
        amounts = non_negative(name, one_each(name, values, len(correct), "segment"))
        positive(f"The total of {name}", amounts.sum())
        return amounts

    return TreatyMix(correct, premium("planned_premium", planned_premium), premium("actual_premium", actual_premium))


@dataclass(frozen=True, eq=False)
class InuringCredit:
    """A treaty's share of loss, with and without cessions ahead of it.

    Attributes:
        treaty_share: Its share of the loss left after each cession.
        share_without: Its share with no cession.
    """

    treaty_share: FloatArray
    share_without: float

    @property
    def credit(self) -> FloatArray:
        """The fair cut in the treaty rate. A low, narrow layer can make it negative."""
        return 1 - self.treaty_share / (self.share_without or np.nan)

    def net_loss_ratio(self, loss_ratio: float, treaty_rate: float) -> FloatArray:
        """Before commissions, if the treaty rate gives no credit."""
        require("treaty_rate", treaty_rate, 0 <= treaty_rate < 1, "0 or more and below 1")
        return non_negative("loss_ratio", loss_ratio) * (1 - self.treaty_share) / (1 - treaty_rate)


def inuring_credit(
    ceded_share: ArrayLike, max_loss: float, retention: float, limit: float, severity: Distribution
) -> InuringCredit:
    """The effect on a treaty of ceding a share of each risk ahead of it.

    Args:
        ceded_share: One or more shares that are ceded first.
        max_loss: The policy limit.
        retention: Where the treaty starts, on the loss left after the cession.
        limit: The most that the treaty pays on a loss.
        severity: The size of a ground-up claim.

    Returns:
        The treaty's share of loss, and the credit, for each cession.
    """
    ceded = np.asarray(ceded_share, dtype=float)
    require("ceded_share", ceded, (ceded >= 0) & (ceded < 1), "0 or more and below 1")
    require("max_loss", max_loss, max_loss > 0, "above 0")
    require("limit", limit, limit > 0, "above 0")
    non_negative("retention", retention)
    if severity.batch_shape:
        raise InputError("parameters must be one row: the credit is for a whole book.")
    if (whole := severity.limited_mean(max_loss)) == np.inf:
        raise InputError("The severity has an infinite mean, so it needs a finite max_loss.")

    def treaty_share(kept: FloatArray) -> FloatArray:
        return (
            severity.layer_mean(*(np.minimum(max_loss, end / kept) for end in (retention, retention + limit))) / whole
        )

    result = InuringCredit(treaty_share(1 - ceded), float(treaty_share(np.ones(()))))
    if result.share_without == 0:
        undefined("No loss reaches the treaty even without a cession, so there is no rate to cut.")
    elif (result.credit < -1e-12).any():
        note("A credit is negative: the cession raises the treaty's share of what is left.")
    return result
