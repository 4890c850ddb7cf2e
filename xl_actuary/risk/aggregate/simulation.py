"""Simulated years of the same model, for uses that need trials."""

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note
from xl_actuary.fitting.counts import CountDistribution
from xl_actuary.fitting.families import Distribution
from xl_actuary.risk.aggregate.annual import WHOLE
from xl_actuary.risk.aggregate.terms import Terms

MOST_CLAIMS = 50_000_000
_BATCH = 500_000


def simulate_years(
    count: CountDistribution,
    severity: Distribution,
    per_claim: Terms = WHOLE,
    annual: Terms = WHOLE,
    *,
    max_loss: float = np.inf,
    simulations: int = 10_000,
    random_state: int = 1,
) -> dict[str, FloatArray]:
    """Simulated years of the model of `aggregate_loss`.

    Args:
        count: The number of claims in a year.
        severity: The size of a ground-up claim.
        per_claim: The part of each claim that is ceded.
        annual: What is ceded of the year's sum of those parts.
        max_loss: A cap on each gross claim, such as a policy limit.
        simulations: The number of years.
        random_state: The seed. Give different ones to risks whose years will be added.

    Returns:
        Each year's "claims" and its "gross", "ceded" and "net" loss.
    """
    random = np.random.default_rng(random_state)
    claims = _counts(count, random.random(simulations))
    ends = np.cumsum(claims)
    if ends[-1] > MOST_CLAIMS:
        raise InputError(f"These years hold {ends[-1]:,.0f} claims, and the most is {MOST_CLAIMS:,}. Simulate fewer.")
    if max_loss == np.inf and severity.tail_index <= 2:
        note("The severity has no finite variance, so the averages of simulated years are unreliable.")
    gross, layer = np.zeros((2, simulations))
    for first in range(0, int(ends[-1]), _BATCH):
        years = np.searchsorted(ends, np.arange(first, min(first + _BATCH, ends[-1])), side="right")
        losses = np.minimum(severity.quantile(random.random(len(years))), max_loss)
        gross += np.bincount(years, losses, simulations)
        layer += np.bincount(years, per_claim.payout(losses), simulations)
    ceded = annual.payout(layer)
    return {"claims": claims, "gross": gross, "ceded": ceded, "net": gross - ceded}


def _counts(count: CountDistribution, levels: FloatArray) -> FloatArray:
    """Quantiles, read from one table of the cdf."""
    least, most = count.quantile([levels.min(), levels.max()])
    if most > MOST_CLAIMS / 10:
        raise InputError(f"A year can have {most:,.0f} claims, too many to simulate. Check the count.")
    return np.asarray(least + np.searchsorted(count.cdf(np.arange(least, most)), levels))
