"""A risk, the terms on which it is kept, and the total that results."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.checks import non_negative, one_each, probability, require
from xl_actuary.core.errors import InputError
from xl_actuary.fitting.counts import CountDistribution
from xl_actuary.fitting.counts.distributions import Binomial
from xl_actuary.fitting.families import Distribution
from xl_actuary.risk.aggregate import AnnualLoss, Compound, Payout, Total
from xl_actuary.risk.retention.totals import Block, Rest, WithRest

MOST_POLICIES = 100
ONE_LOSS = Binomial(1.0, 1.0)
TERMS = ("deductible", "max_loss", "coinsurance")


@dataclass(frozen=True, eq=False)
class Kept:
    """Of a loss Y, coinsurance × (min(Y, max_loss) − min(Y, deductible)) is kept. Each may differ by policy.

    Attributes:
        deductible: Where what is kept starts.
        max_loss: Where it ends, on the ground-up scale.
        coinsurance: The share kept between the two.
    """

    deductible: Any = 0.0
    max_loss: Any = np.inf
    coinsurance: Any = 1.0

    def checked(self, prefix: str = "") -> Kept:
        non_negative(f"{prefix}deductible", self.deductible)
        probability(f"{prefix}coinsurance", self.coinsurance)
        require(f"{prefix}max_loss", self.max_loss, np.greater(self.max_loss, self.deductible), "above the deductible")
        return self

    def payouts(self, policies: int) -> list[Payout]:
        starts, ends, shares = (one_each(name, getattr(self, name), policies, "policy").tolist() for name in TERMS)
        return [
            Payout((0.0, min(start, end), end), (0.0, share, 0.0))
            for start, end, share in zip(starts, ends, shares, strict=True)
        ]


@dataclass(frozen=True, eq=False)
class Risk:
    """Independent policies, and the rest of the book. Build one with `Risk.of`.

    Attributes:
        counts: Each policy's number of losses in a year.
        severities: Each policy's size of loss.
        rest: The rest of the book: a distribution, or equally likely totals.
        points: Fixes the size of the grids. By default they grow until each answer settles.
    """

    counts: tuple[CountDistribution, ...]
    severities: tuple[Distribution, ...]
    rest: Rest | None = None
    points: int | None = None
    _latest: dict[Kept, Total] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(
        cls, severity: Distribution, *counts: CountDistribution, rest: Distribution | ArrayLike | None = None
    ) -> Risk:
        """A severity with parameters per policy, or a count for each, makes a block. No count means one sure loss."""
        counts = counts or (ONE_LOSS,)
        policies = max((*severity.batch_shape, len(counts)))
        if len(counts) not in (1, policies) or severity.batch_shape not in ((), (policies,)):
            raise InputError("claim_count and parameters must have one row per policy, or just one.")
        require("The number of policies", policies, policies <= MOST_POLICIES, f"at most {MOST_POLICIES}")
        if isinstance(rest, Distribution) and rest.batch_shape:
            raise InputError("rest_parameters describes one total. Give one row.")
        others = rest if rest is None or isinstance(rest, Distribution) else non_negative("rest", rest).ravel()
        severities = tuple(severity[row] if severity.batch_shape else severity for row in range(policies))
        return cls(counts * (policies // len(counts)), severities, others)

    @cached_property
    def typical_loss(self) -> float:
        return float(np.mean([severity.quantile(0.75) for severity in self.severities]))

    def total(self, kept: Kept) -> Total:
        """The year's sum of what is kept of each loss. The latest is remembered, for trying annual terms on it."""
        total = self._latest.get(kept)
        if total is None:
            parts = zip(self.counts, self.severities, kept.payouts(len(self.counts)), strict=True)
            policies = [Compound(*part, self.points) for part in parts]
            total = policies[0] if len(policies) == 1 else Block(policies, self.points)
            self._latest.clear()
            self._latest[kept] = total
        return total


@dataclass(frozen=True, eq=False)
class Position:
    """A risk and the terms on which it is kept.

    Attributes:
        risk: The policies.
        per_loss: The terms on each loss.
        annual: The terms on the year's sum over all the policies.
    """

    risk: Risk
    per_loss: Kept = Kept()
    annual: Kept = Kept()

    @cached_property
    def retained(self) -> AnnualLoss:
        """The policies' own retained loss. Its mean is the premium of the optimisation."""
        return AnnualLoss(self.risk.total(self.per_loss), self.annual.payouts(1)[0])

    @cached_property
    def book(self) -> AnnualLoss:
        """The retained loss plus the rest of the book."""
        return self.retained if self.risk.rest is None else AnnualLoss(WithRest(self.retained, self.risk.rest))

    def term(self, name: str) -> Any:
        """A term by its name, such as max_loss or annual_max_loss."""
        return getattr(self.annual if name.startswith("annual_") else self.per_loss, name.removeprefix("annual_"))

    def with_term(self, name: str, value: Any) -> Position:
        if name.startswith("annual_"):
            return replace(self, annual=replace(self.annual, **{name.removeprefix("annual_"): value}))
        return replace(self, per_loss=replace(self.per_loss, **{name: value}))
