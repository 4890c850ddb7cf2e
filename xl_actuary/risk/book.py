"""Simulating a book of policies whose lines depend on each other (Lee, 2017). Different policies are independent."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, show
from xl_actuary.core.lazy import special
from xl_actuary.fitting.copulas import Copula
from xl_actuary.fitting.counts import CountDistribution
from xl_actuary.fitting.families import Distribution
from xl_actuary.fitting.tweedie import Tweedie


@dataclass(frozen=True, eq=False)
class TweedieCover:
    """One line of one policy, with a Tweedie total.

    Attributes:
        total: The distribution of its year's loss.
    """

    total: Tweedie
    tail_index = np.inf

    def losses(self, levels: FloatArray, size_levels: FloatArray, random: np.random.Generator) -> FloatArray:
        """Totals drawn directly and put in the order of `levels`, which is far quicker than inverting the cdf."""
        claims, losses = random.poisson(self.total.frequency, len(levels)), np.empty(len(levels))
        losses[np.argsort(levels)] = np.sort(random.gamma(claims * self.total.shape, self.total.scale))
        return losses


@dataclass(frozen=True, eq=False)
class ClaimsCover:
    """One line of one policy, whose total is a count times an average claim.

    Attributes:
        count: The number of claims.
        average_claim: Their average size, if there are any.
        correlation: Of the Gaussian copula between that average and the count above 0.
        max_loss: A cap on the average claim.
    """

    count: CountDistribution
    average_claim: Distribution
    correlation: float = 0.0
    max_loss: float = np.inf

    @property
    def tail_index(self) -> float:
        return float(self.average_claim.tail_index) if self.max_loss == np.inf else np.inf

    def losses(self, levels: FloatArray, size_levels: FloatArray, random: np.random.Generator) -> FloatArray:
        some, losses = float(self.count.survival(0)), np.zeros(len(levels))
        if (claimed := 1 - levels < some).any():
            among_claims = -special.ndtri((1 - levels[claimed]) / some)
            own = special.ndtri(size_levels[claimed])
            scores = self.correlation * among_claims + np.sqrt(1 - self.correlation**2) * own
            sizes = np.minimum(self.average_claim.upper_quantile(special.ndtr(-scores)), self.max_loss)
            losses[claimed] = self._counts(levels[claimed]) * sizes
        return losses

    def _counts(self, levels: FloatArray) -> FloatArray:
        most = float(self.count.quantile(levels.max()))
        if most > 10 * len(levels):
            return self.count.quantile(levels)
        return np.searchsorted(self.count.cdf(np.arange(most)), levels).astype(float)


Cover: TypeAlias = TweedieCover | ClaimsCover


def simulate_book(
    covers: Sequence[Cover],
    policies: Labels,
    lines: Labels,
    copula: Copula,
    *,
    severity_copula: Copula | None = None,
    simulations: int = 10_000,
    random_state: int = 1,
) -> FloatArray:
    """Simulated years of a book's losses.

    Args:
        covers: One for each line of each policy.
        policies: The policy of each cover.
        lines: The line of each cover.
        copula: Joins a policy's counts, or Tweedie totals, in the order of `lines.names`.
        severity_copula: Joins the part of its average claims that their counts leave open. By default nothing does.
        simulations: How many years to draw.
        random_state: The seed.

    Returns:
        A row for each simulation and a column for each of `lines.names`.
    """
    _refuse_repeats(policies, lines)
    size = len(lines.names)
    if any(joint and len(joint.correlation) != max(size, 2) for joint in (copula, severity_copula)):
        raise InputError(f"The book has {size} lines, so each correlation matrix needs {size} rows.")
    random, totals = np.random.default_rng(random_state), np.zeros((size, simulations))
    # The lines' own draws have a stream apart, so a change of copula leaves them as they were.
    own_random = np.random.default_rng([random_state, 1])
    order = np.lexsort([lines.codes, policies.codes])
    for rows in np.split(order, np.flatnonzero(np.diff(policies.codes[order])) + 1):
        levels = copula.simulate(simulations, random, lines.codes[rows])
        size_levels = (
            severity_copula.simulate(simulations, random, lines.codes[rows])
            if severity_copula
            else random.uniform(1e-16, 1, levels.shape)
        )
        for place, row in enumerate(rows):
            totals[lines.codes[row]] += covers[row].losses(levels[:, place], size_levels[:, place], own_random)
    return totals.T


def _refuse_repeats(policies: Labels, lines: Labels) -> None:
    pairs = policies.codes.astype(np.int64) * len(lines.names) + lines.codes
    repeats = np.setdiff1d(np.arange(len(pairs)), np.unique(pairs, return_index=True)[1])
    if repeats.size:
        raise InputError(
            f"Cover {repeats[0] + 1:,} repeats the line {show(lines.tolist()[repeats[0]])} within a policy. "
            'Give each policy one row for each line, and name it in a column "policy".'
        )
