"""The share of an origin's ultimate loss that is paid in each period (D'Arcy 1987)."""

import math
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import finite, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed
from xl_actuary.core.notes import note
from xl_actuary.development.factors import to_ultimate

PatternKind: TypeAlias = Literal["cumulative", "incremental", "cdf", "link"]
TailRule: TypeAlias = Literal["repeat", "even"]

MAX_PERIODS = 2_400
NOTHING = 1e-12
# The paper observes 8 years and allows 10 more.
_LAST_PERIOD, _TAIL_PERIODS = 18, 10
_PRINTED_ROUNDING = 0.005


def payout_pattern(
    values: ArrayLike,
    kind: PatternKind = "cumulative",
    *,
    tail: float = 1.0,
    tail_rule: TailRule = "repeat",
    last_period: int | None = None,
) -> FloatArray:
    """Each period's share, with whatever `values` leave unpaid spread over later periods.

    Args:
        values: A paid pattern, youngest age first.
        kind: What the values are: shares to date, shares in each period, factors to ultimate, or link ratios.
        tail: For link ratios, the factor from the last age to ultimate.
        tail_rule: "repeat" pays the last observed share again until nothing is left; "even" pays equal shares.
        last_period: The period by which all is paid. By default 18, or with 18 or more values 10 after them.

    Returns:
        The shares, which add to 1.
    """
    paid = _cumulative(finite("values", values).ravel(), kind, tail)
    observed, unpaid = paid.size, 1 - paid[-1]
    require("The number of values", observed, observed <= MAX_PERIODS - _TAIL_PERIODS, "at most 2,390")
    if unpaid < -NOTHING:
        raise InputError(
            f'values end with {paid[-1]:.6g} of the ultimate paid, which is more than all. Check "kind", '
            "and write 5% as 0.05."
        )
    if last_period is None:
        last_period = usual_last_period(observed)
    require("last_period", last_period, last_period >= observed, f"at least {observed}, the number of values")
    shares = np.diff(paid, prepend=0.0)
    if (shares < -NOTHING).any():
        note(f"The share paid falls in period {listed(np.flatnonzero(shares < -NOTHING) + 1)}; the recovery is kept.")
    room = last_period - observed
    if unpaid > NOTHING and room:
        if tail_rule == "repeat" and shares[-1] <= NOTHING:
            note("The last observed share is not above 0, so the rest is spread evenly instead of repeating it.")
        each = shares[-1] if tail_rule == "repeat" and shares[-1] > NOTHING else unpaid / room
        shares = np.append(shares, np.full(min(room, math.ceil(unpaid / each * (1 - 1e-9))), each))
    if unpaid > NOTHING:
        note(f"The {unpaid:.2%} unpaid after period {observed} is paid by period {shares.size}.")
    shares[-1] += 1 - shares.sum()
    return shares


def usual_last_period(observed: int) -> int:
    """The period by which all is paid, unless told, after so many periods of data."""
    return _LAST_PERIOD if observed < _LAST_PERIOD else observed + _TAIL_PERIODS


def _cumulative(values: FloatArray, kind: PatternKind, tail: float) -> FloatArray:
    if kind == "link":
        return 1 / to_ultimate(np.append(positive("values", values), positive("tail", tail)))
    if tail != 1:
        raise InputError('"tail" applies only to the kind "link". The other kinds already say what is left unpaid.')
    if kind == "cdf":
        return 1 / positive("values", values)
    return np.cumsum(values) if kind == "incremental" else values


def checked_pattern(pattern: ArrayLike) -> FloatArray:
    """Each period's share. A sum far from 1 is refused, since cumulative shares would pass for a slow pattern."""
    shares = finite("pattern", pattern).ravel()
    require("The length of pattern", shares.size, shares.size <= MAX_PERIODS, "at most 2,400")
    total = shares.sum()
    if not abs(total - 1) <= _PRINTED_ROUNDING:
        raise InputError(
            f"pattern adds to {total:.6g}, not 1. Give the share paid in each period, as XA_PAYOUT_PATTERN does."
        )
    if abs(total - 1) > 1e-9:
        note(f"pattern adds to {total:.6g}, and was scaled to 1.")
    return np.asarray(shares / total)
