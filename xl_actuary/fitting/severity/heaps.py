"""Notes on amounts that pile up: at a cap that was not given, or on round figures."""

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.notes import note
from xl_actuary.fitting.severity.claims import Claims

# Amounts this close, as a share of their size, may differ only by rounding.
_SAME_AMOUNT = 1e-3
_SMALLEST_HEAP = 3
# A cap holds more than twice as many claims as any of so many amounts below it. Only the largest amounts are tried.
_NEIGHBOURS, _AMOUNTS_TRIED = 5, 200
# A step in the empirical curve matters at this many times 1 / sqrt(claims), the scale of Kolmogorov's statistic.
_TELLING_STEP = 0.3


def note_caps(claims: Claims) -> None:
    """Note a heap of exact claims with few above it, whether in the losses or in the payments."""
    exact = claims.take(claims.exact & (claims.weights > 0))
    capped = {"max_loss": exact.lower} | ({"limit": exact.lower - exact.deductible} if exact.deductible.any() else {})
    for option, amounts in capped.items():
        if heap := _top_heap(amounts, exact.weights, claims.lower[claims.censored], claims.weights[claims.censored]):
            amount, count = heap
            note(
                f"{count:,.6g} claims are at about {amount:,.6g}, which looks like a cap, but are fitted as exact. "
                f'That makes the tail too thin. If it is a cap, give it as "{option}".'
            )
            return


def note_rounding(claims: Claims) -> None:
    """Note ties that are large enough to sway the tests of fit."""
    exact = claims.take(claims.exact & (claims.weights > 0))
    ties = np.bincount(np.unique(exact.lower, return_inverse=True)[1], exact.weights)
    largest = ties.max(initial=0)
    tied = ties[ties > 1].sum()
    if largest >= _SMALLEST_HEAP and (largest > _TELLING_STEP * np.sqrt(claims.count) or tied > claims.count / 2):
        note(
            f"Many losses are tied, as rounded amounts are: {largest:,.6g} share one amount. The tests ks and ad "
            "assume no ties, so they reject a good fit too often. To allow for rounding, give each loss as a band, "
            'with "upper".'
        )


def _top_heap(
    amounts: FloatArray, weights: FloatArray, caps: FloatArray, capped: FloatArray
) -> tuple[float, float] | None:
    """The largest amount that holds more claims than all above it together, and its count."""
    order = np.argsort(amounts)
    amounts, running = amounts[order], np.append(0.0, np.cumsum(weights[order]))
    tops: list[float] = []
    counts: list[float] = []
    end = len(amounts)
    while end and len(tops) < _AMOUNTS_TRIED:
        start = int(np.searchsorted(amounts, amounts[end - 1] * (1 - _SAME_AMOUNT)))
        tops.append(float(amounts[end - 1]))
        counts.append(float(running[end] - running[start]))
        end = start
    for index, (top, count) in enumerate(zip(tops[:-1], counts, strict=False)):
        above = sum(counts[:index]) + capped[caps >= top].sum()
        if count >= _SMALLEST_HEAP and count > above and count > 2 * max(counts[index + 1 :][:_NEIGHBOURS]):
            return top, count
    return None
