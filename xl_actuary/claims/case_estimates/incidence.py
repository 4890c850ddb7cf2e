"""The exact chance of being off work in each future period.

Future time runs on two clocks: n periods off work and g at work. Given the number of spells, n and g are independent,
so anything that depends on the time off work so far (a step down in benefit, the chance of a settlement) is a weight
on the first clock, and a convolution with the second turns it into a flow over calendar time.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import finite, probability, require
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.lazy import fft


def staying(exits: FloatArray) -> FloatArray:
    """Along the last axis, the chance of no exit before each place."""
    survival = np.ones_like(exits)
    np.cumprod(1 - exits[..., :-1], axis=-1, out=survival[..., 1:])
    return survival


def time_off_flows(
    off: BoolArray,
    present: FloatArray,
    later: Callable[[IntArray, bool, int], FloatArray],
    distinct_spells: int,
    weights: FloatArray,
    negligible: float = 1e-15,
) -> FloatArray:
    """For each weight, claim and future period t: the mean of w(n) if t is the nth period off work to come, else 0.

    Every array runs over 0 to the horizon on its last axis.

    Args:
        off: Whether each claim is off work now.
        present: The chance that the present spell ends at each period's end, if it has lasted; 0 is the last known.
        later: Gives, for some claims, for spells off work (True) or at work, and so many spell numbers on, the chance
            of an exit at each duration.
        distinct_spells: So many spell numbers on, the spells are all alike.
        weights: w(n), by weight and claim.
        negligible: A claim's recursion stops when yet another spell within the horizon is less likely than this.
    """
    length = present.shape[1]
    size = fft.next_fast_len(2 * length, real=True)

    def spectrum(values: FloatArray) -> Any:
        return fft.rfft(values, size)

    def values(transform: Any) -> FloatArray:
        return np.asarray(fft.irfft(transform, size)[..., :length])

    def spell(claims: IntArray, is_off: bool, on: int) -> FloatArray:
        """The chances that its length is each number. They may sum to less than 1."""
        exits = np.broadcast_to(later(claims, is_off, on), (len(claims), length)).copy()
        exits[:, 0] = 0
        return staying(exits) * exits

    lasts = staying(present)
    flows = weights * (lasts * off[:, np.newaxis])
    flows[..., 0] = 0
    # The distributions of the time on each clock when the next spell off work starts.
    time_at_work = lasts * present
    time_off = np.where(off[:, np.newaxis], time_at_work, np.arange(length) == 0)
    time_at_work[off] = spell(np.flatnonzero(off), False, 0)
    live, total = np.arange(len(off)), np.zeros((*weights.shape[:2], size // 2 + 1), complex)
    finished, padded = np.zeros_like(total), np.zeros((*weights.shape[:2], size))
    for on in range(1, length):
        if on <= max(distinct_spells, 1):
            spells = spectrum(np.array([spell(live, True, on), spell(live, False, on)]))
        goes_on = time_off.sum(axis=1) * time_at_work.sum(axis=1) >= negligible
        if not goes_on.any():
            break
        if not goes_on.all():
            finished[:, live[~goes_on]] = total[:, ~goes_on]
            live, time_off, time_at_work = live[goes_on], time_off[goes_on], time_at_work[goes_on]
            spells, weights, total = spells[:, goes_on], weights[:, goes_on], total[:, goes_on]
        at_start, at_work_so_far = time_off, spectrum(time_at_work)
        time_off, time_at_work = values(spectrum(at_start) * spells[0]), values(at_work_so_far * spells[1])
        # The nth period off work is in this spell if the spell has started, and not ended, by the one before.
        weighted = padded[:, : len(live)]
        np.multiply(weights[..., 1:], np.cumsum(at_start - time_off, axis=1)[:, :-1], out=weighted[..., 1:length])
        flow = spectrum(weighted)
        flow *= at_work_so_far
        total += flow
    finished[:, live] = total
    return np.asarray(np.maximum(flows + values(finished), 0))


def incidence(
    recovery: ArrayLike,
    relapse: ArrayLike,
    periods: int,
    *,
    off_work: bool = True,
    spell: int = 1,
    elapsed: int = 1,
    weights: ArrayLike = 1.0,
    tail_from: int | None = None,
) -> FloatArray:
    """Follow one claimant through any number of recoveries and relapses.

    Args:
        recovery: The chance that a spell off work ends, by duration (rows) and spell (columns, from 1). The last row
            and column go on.
        relapse: Likewise for the spell at work after each of those. Spell 0, before any time off, uses the first.
        periods: How many periods to look ahead.
        off_work: Whether the claimant is off work now.
        spell: The number of the present spell.
        elapsed: Its periods so far.
        weights: What the 1st, 2nd, ... further period off work counts for. The last goes on. None may be negative.
        tail_from: After this period, follow the Weibull curve through it and the period half as far.

    Returns:
        The chance of being off work in each future period, times its weight.
    """
    tables = [probability(name, table) for name, table in (("relapse", relapse), ("recovery", recovery))]
    tables = [table.reshape(len(table), -1) for table in map(np.atleast_1d, tables)]
    require("spell", spell, spell >= off_work, "1 or more off work, and 0 or more at work")
    if tail_from is not None and not 2 <= tail_from < periods:
        raise InputError("tail_from must be 2 or more, and less than periods.")
    steps = np.arange((tail_from or periods) + 1)

    def exits(is_off: bool, on: int, durations: IntArray) -> FloatArray:
        table = tables[is_off]
        return np.asarray(table[durations.clip(1, len(table)) - 1, np.clip(spell + on, 1, table.shape[1]) - 1])

    counts = finite("weights", weights).ravel()
    require("weights", counts, counts >= 0, "0 or more")
    flow = time_off_flows(
        np.array([off_work]),
        exits(off_work, 0, elapsed + steps)[np.newaxis],
        lambda _, is_off, on: exits(is_off, on, steps),
        max(table.shape[1] for table in tables),
        counts[steps.clip(1, counts.size) - 1].reshape(1, 1, -1),
    )[0, 0, 1:]
    return flow if tail_from is None else _with_weibull_tail(flow, periods)


def _with_weibull_tail(flow: FloatArray, periods: int) -> FloatArray:
    """Extend by a straight line of ln(-ln flow) against ln t."""
    anchors = np.array([len(flow) // 2, len(flow)])
    near, far = flow[anchors - 1]
    if not 0 < far <= near < 1:
        raise NumericalError("A Weibull tail needs a chance below 1 that is falling by tail_from. Start it later.")
    shape = np.log(np.log(far) / np.log(near)) / np.log(anchors[1] / anchors[0])
    return np.append(flow, far ** ((np.arange(len(flow) + 1, periods + 1) / len(flow)) ** shape))
