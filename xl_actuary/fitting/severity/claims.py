"""What is known of each claim's ground-up loss."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import non_negative, one_each, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import show
from xl_actuary.core.notes import note

Basis: TypeAlias = Literal["ground_up", "payment"]
BelowDeductible: TypeAlias = Literal["refuse", "drop"]

# A payment plus its deductible may miss the cap by this share.
_FORMULA_ERROR = 1e-12
# Claims that fall short of their cap by no more than this share may have been capped, and then rounded.
_ROUNDING = 1e-4


@dataclass(frozen=True, eq=False)
class Claims:
    """Rows of claims; `Claims.of` makes them. All amounts are ground-up.

    Attributes:
        lower: The loss, or the least that it can have been.
        upper: The same as `lower` for an exact loss, the top of a band, or infinity for a capped claim.
        deductible: Losses below this would not have been seen.
        max_loss: Losses above this would have been capped.
        weights: The number of claims in the row. Rows left out have 0.
    """

    lower: FloatArray
    upper: FloatArray
    deductible: FloatArray
    max_loss: FloatArray
    weights: FloatArray

    @classmethod
    def of(
        cls,
        losses: ArrayLike,
        *,
        deductible: ArrayLike | None = None,
        max_loss: ArrayLike | None = None,
        limit: ArrayLike | None = None,
        basis: Basis = "ground_up",
        weights: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        below_deductible: BelowDeductible = "refuse",
    ) -> Claims:
        """Claims as they were recorded. NaN means no deductible, no cap, or a band without a top.

        Args:
            losses: Each claim's amount; with `upper`, the bottom of each band.
            deductible: Where cover starts.
            max_loss: The cap on the ground-up loss. An amount that reaches it is only known to be at least that.
            limit: The most paid above the deductible, which is another way to state the cap.
            basis: Whether `losses` and `upper` include the deductible, or are payments net of it.
            weights: The number of claims that each row stands for.
            upper: For grouped data, the top of each band.
            below_deductible: What to do with rows that do not exceed their deductible.
        """
        amounts = non_negative("losses", losses).ravel()

        def column(name: str, values: ArrayLike | None, blank: float) -> FloatArray:
            given = one_each(name, blank if values is None else values, len(amounts), "loss")
            return np.where(np.isnan(given), blank, given)

        start = non_negative("deductible", column("deductible", deductible, 0.0))
        cap, most = column("max_loss", max_loss, np.inf), column("limit", limit, np.inf)
        require("max_loss", cap, cap > start, "above the deductible, or blank for no cap")
        require("limit", most, most > 0, "above 0, or blank for no limit")
        tops = amounts if upper is None else column("upper", upper, np.inf)
        require("upper", tops, tops >= amounts, "at least the bottom of its band, in losses")
        if (open_ended := int(np.isinf(tops).sum())) > 1:
            note(f"{open_ended:,} rows have no upper, so each is a band with no top. Repeat an exact loss there.")
        net = start if basis == "payment" else 0.0
        counts = non_negative("weights", column("weights", weights, 1.0))
        claims = cls(amounts + net, tops + net, start, np.minimum(cap, start + most), counts)
        if upper is not None:
            claims = claims._without_gaps()
        return claims._above_deductibles(basis, below_deductible)._rounded_to_caps().capped()

    @property
    def count(self) -> float:
        return float(self.weights.sum())

    @property
    def exact(self) -> BoolArray:
        return np.equal(self.lower, self.upper)

    @property
    def censored(self) -> BoolArray:
        return np.isinf(self.upper)

    @property
    def banded(self) -> BoolArray:
        return ~self.exact & ~self.censored

    @property
    def typical(self) -> FloatArray:
        """One amount for each row: the loss, the cap or the middle of the band."""
        return np.where(self.banded, (self.lower + self.upper) / 2, self.lower)

    def take(self, rows: Any) -> Claims:
        return Claims(*(column[rows] for column in vars(self).values()))

    def scaled(self, factor: FloatArray | float) -> Claims:
        """Every amount times a factor, which may differ by row."""
        amounts = (self.lower, self.upper, self.deductible, self.max_loss)
        lower, upper, deductible, max_loss = (column * factor for column in amounts)
        return Claims(lower, upper, deductible, max_loss, self.weights)

    def capped(self) -> Claims:
        """The claims with those that reach their cap marked as censored there."""
        reaches = self.lower >= self.max_loss * (1 - _FORMULA_ERROR)
        if beyond := int(np.sum((self.lower > self.max_loss * (1 + _FORMULA_ERROR)) & (self.weights > 0))):
            note(f"{beyond:,} rows exceed their cap, and are treated as capped there.")
        # The band that ends at a cap holds the capped claims, unless they have a row of their own.
        holds_cap = (self.upper > self.max_loss) | (
            (self.upper == self.max_loss) & ~np.isin(self.max_loss, self.max_loss[reaches])
        )
        return replace(
            self,
            lower=np.where(reaches, self.max_loss, self.lower),
            upper=np.where(reaches | holds_cap, np.inf, self.upper),
        )

    def _rounded_to_caps(self) -> Claims:
        """Claims just short of their caps are put there, if they are more than chance would leave."""
        shortfall = 1 - self.lower / self.max_loss
        near = self.exact & (shortfall > _FORMULA_ERROR) & (shortfall <= _ROUNDING) & (self.weights > 0)
        further = self.exact & (shortfall > _ROUNDING) & (shortfall <= 20 * _ROUNDING)
        if self.weights[near].sum() <= 1 + self.weights[further].sum():
            return self
        note(f"{int(near.sum()):,} rows are within {_ROUNDING:.2%} of their cap, and are treated as capped there.")
        return replace(self, lower=np.where(near, self.max_loss, self.lower))

    def _without_gaps(self) -> Claims:
        """Tables print bands as 1 to 1,000 and 1,001 to 5,000. A gap between them would count as an empty band."""
        edges = np.unique(np.r_[0, self.upper[self.banded], self.deductible])
        previous = edges[np.searchsorted(edges, self.lower, side="right") - 1]
        gap = self.lower - previous
        printed = np.isclose(gap, 1, rtol=1e-6) | np.isclose(gap, 0.01, rtol=1e-4)
        closes = ~self.exact & printed & (gap < 0.05 * self.typical)
        if closes.any():
            note(f"{int(closes.sum()):,} bands start 1 or 0.01 above the end of the last, and were joined to it.")
        return replace(self, lower=np.where(closes, previous, self.lower))

    def _above_deductibles(self, basis: Basis, action: BelowDeductible) -> Claims:
        small = (self.upper <= self.deductible) & (self.weights > 0)
        # A listing of losses from a threshold up may well have some on the threshold itself.
        tied = self.exact & (self.upper == self.deductible) & (self.upper > 0) & (basis == "ground_up")
        if action == "refuse" and (small & ~tied).any():
            row = int(np.argmax(small & ~tied))
            cure = 'To leave such rows out, add "below_deductible", "drop".'
            if basis == "payment" or self.deductible[row] == 0:
                raise InputError(f"losses must be above 0, but entry {row + 1} is 0. {cure}")
            raise InputError(
                f"losses: entry {row + 1} is {show(self.lower[row])}, under its deductible of "
                f'{show(self.deductible[row])}. If the amounts are net of it, add "basis", "payment". {cure}'
            )
        if small.any():
            fate = "were left out" if action == "drop" else "equal it, and were kept"
            note(f"{int(small.sum()):,} rows that do not exceed their deductible {fate}.")
        weights = np.where(small & (action == "drop"), 0.0, self.weights)
        if not weights.any():
            raise InputError("losses has no claim with weight above its deductible.")
        if weights.sum() < 0.999:
            raise InputError(f"weights count claims, but add to {weights.sum():.3g}. Scale them to the sample's size.")
        return replace(self, lower=np.clip(self.deductible, self.lower, self.upper), weights=weights)
