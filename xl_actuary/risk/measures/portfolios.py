"""The losses of several accounts together."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import finite
from xl_actuary.core.errors import InputError
from xl_actuary.risk.measures.measures import Outcomes


class Portfolio(ABC):
    """Accounts whose joint distribution is known.

    Args:
        losses: A column for each account.
    """

    def __init__(self, losses: ArrayLike) -> None:
        values = np.asarray(losses, dtype=float)
        if values.ndim not in (1, 2) or not values.size:
            raise InputError("losses must have at least one row, and one column per account.")
        self.losses = values.reshape(len(values), -1)
        self.accounts = self.losses.shape[1]

    @property
    @abstractmethod
    def total(self) -> Outcomes: ...

    @property
    @abstractmethod
    def parts(self) -> FloatArray:
        """Each account's mean loss in each outcome of the total."""

    @abstractmethod
    def subtotal(self, members: Sequence[int]) -> Outcomes:
        """The sum of some of the accounts."""

    @property
    @abstractmethod
    def work(self) -> float:
        """About how many numbers one subtotal takes to find and measure."""

    def without(self, account: int) -> Outcomes:
        return self.subtotal([other for other in range(self.accounts) if other != account])

    def weighted(self, weights: FloatArray) -> FloatArray:
        """Each account's parts, summed with weights on the total's outcomes."""
        rows = np.flatnonzero(weights != 0)
        return weights[rows] @ self.parts[rows] if 4 * len(rows) < len(weights) else weights @ self.parts


class Trials(Portfolio):
    """Accounts' losses in trials, such as simulated years.

    Args:
        losses: A row for each trial and a column for each account.
        probabilities: The probability of each row. By default they are equally likely.
    """

    def __init__(self, losses: ArrayLike, probabilities: ArrayLike | None = None) -> None:
        super().__init__(losses)
        with np.errstate(invalid="ignore"):
            sums = self.losses.sum(axis=1)
        if not np.isfinite(sums).all():
            finite("losses", self.losses)
        self._total = Outcomes.of(sums, probabilities)

    @property
    def total(self) -> Outcomes:
        return self._total

    @property
    def parts(self) -> FloatArray:
        return self.losses

    @property
    def work(self) -> float:
        return len(self.losses) * (2 if self._total.are_trials else 8)

    def subtotal(self, members: Sequence[int]) -> Outcomes:
        return self._outcomes(self._by_account[list(members)].sum(axis=0))

    def without(self, account: int) -> Outcomes:
        # Subtracting from the total is quicker, but its rounding would break the ties that the cte depends on.
        before, after = self._running_sums
        return self._outcomes(before[account] + after[account + 1])

    def _outcomes(self, sums: FloatArray) -> Outcomes:
        return Outcomes(sums, self._total.probabilities, self._total.are_trials)

    @cached_property
    def _by_account(self) -> FloatArray:
        return np.ascontiguousarray(self.losses.T)

    @cached_property
    def _running_sums(self) -> tuple[FloatArray, FloatArray]:
        """The sum of the accounts before each, and from each on."""
        padded = np.pad(self._by_account, ((1, 1), (0, 0)))
        return np.cumsum(padded[:-1], axis=0), np.cumsum(padded[:0:-1], axis=0)[::-1]
