"""Each claim's benefit duration, from its payments."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.claims.duration._ledger import days_since, firsts
from xl_actuary.claims.duration.spells import EXACT, EXCLUDED, INTERVAL, RIGHT, Spells
from xl_actuary.claims.listings import CLAIMS, PAYMENTS, claim_rows
from xl_actuary.claims.reversals import reversed_rows
from xl_actuary.core.arrays import BoolArray, DateArray, FloatArray, IntArray
from xl_actuary.core.checks import one_each, require
from xl_actuary.core.labels import Labels, name_key, show
from xl_actuary.core.notes import note

_BENEFITS = {
    "TT": "temporary total",
    "PT": "permanent total",
    "PP": "permanent partial",
    "TP": "temporary partial",
    "fatal": "death",
    "other": "medical",
}
# What became of a payment, and what the notes say of those left out. The first status that applies is taken.
_LEFT_OUT = {
    "after_valuation": "paid after the valuation date",
    "reversed": "reversals and the payments that they cancel",
    "fatal_claim": "on fatal claims",
    "other_benefit": "of benefits that do not count",
    "adjustment": "amounts of 0 or less that cancel no payment, so change no days",
    "reopened": "paid after the claim had become dormant",
}
STATUSES = ("counted", *_LEFT_OUT)
_MOST_UNDATED = 0.2


@dataclass(frozen=True, eq=False)
class BenefitPayments:
    """A row for each payment.

    Attributes:
        claims: Its claim's id.
        paid: The day it was paid.
        starts: The first day that it compensates, or NaT.
        ends: The last such day, or NaT.
        amounts: Negative for a reversal. Without them no row is one.
        benefits: TT, PT, PP, TP, fatal or other. Without them every row counts.
    """

    claims: Labels
    paid: DateArray
    starts: DateArray
    ends: DateArray
    amounts: FloatArray | None = None
    benefits: Labels | None = None


@dataclass(frozen=True, eq=False)
class MeasuredDurations:
    """Durations measured from payments.

    Attributes:
        spells: Each claim's duration and its kind.
        waiting: Each claim's waiting period, in calendar days.
        counted: Its number of payments that count.
        statuses: What became of each payment, as a place in STATUSES.
    """

    spells: Spells
    waiting: FloatArray
    counted: IntArray
    statuses: IntArray


def waiting_days(injury_dates: ArrayLike, workdays: ArrayLike) -> FloatArray:
    """A waiting period in calendar days.

    Saturday and Sunday are off, except that someone hurt at a weekend has Tuesday and Wednesday off.

    Args:
        injury_dates: The day of each claim's injury.
        workdays: The waiting period in workdays, for each injury or for all.

    Returns:
        The days, the injury's included, until so many workdays are lost.
    """
    injured = np.asarray(injury_dates, dtype="datetime64[D]").ravel()
    wait = one_each("workdays", workdays, injured.size, "injury date")
    require("workdays", wait, (wait >= 1) & (wait <= 365) & (wait % 1 == 0), "a whole number from 1 to 365")
    weekday = (injured.astype(np.int64) + 3) % 7  # from Monday, as day 0 was a Thursday
    already_worked = np.where(weekday < 5, weekday, weekday - 3)
    return np.asarray(wait + 2 * ((already_worked + wait - 1) // 5))


def measure_durations(
    claims: Labels | Iterable[Any],
    injury_dates: DateArray,
    workdays: ArrayLike,
    payments: BenefitPayments,
    valuation: np.datetime64,
    *,
    concept: Literal["compensated", "elapsed"] = "compensated",
    dormancy: int = 180,
    partial: bool = False,
) -> MeasuredDurations:
    """How long each claim's wage-loss benefits lasted.

    Args:
        claims: Each claim's id.
        injury_dates: The day of each claim's injury.
        workdays: The waiting period in workdays, for each claim or for all.
        payments: A row for each payment.
        valuation: The last day of the data.
        concept: "compensated" is the paper's concept I: the waiting period and the days paid for. "elapsed" is its
            concept II: from the injury to the last day paid for.
        dormancy: A claim ends at its first payment that so many days without another follow.
        partial: Whether permanent partial benefits count too.

    Returns:
        Each claim's spell, and what became of each payment.
    """
    owner = claim_rows(claims, payments.claims)
    CLAIMS.refuse(
        injury_dates > valuation, lambda _: f"has an injury after the valuation date, {valuation}. Remove it."
    )
    dates = {"pay_date": payments.paid, "from_date": payments.starts, "to_date": payments.ends}
    paid, start, end = (days_since(injury_dates[owner], days, what, PAYMENTS) for what, days in dates.items())
    PAYMENTS.refuse(end < start, lambda _: "has a to_date before its from_date. Correct the period.")
    observed = (valuation - injury_dates) / np.timedelta64(1, "D")
    waiting, size = waiting_days(injury_dates, workdays), len(injury_dates)

    left_out, fatal = _screen(payments, owner, size, paid, paid > observed[owner], partial)
    rows = np.flatnonzero(~np.any(left_out, axis=0))
    dormant_from = _dormant_from(owner[rows], paid[rows], observed, dormancy)
    statuses = np.select([*left_out, paid > dormant_from[owner]], range(1, len(STATUSES)))
    for status, reason in enumerate(_LEFT_OUT.values(), start=1):
        if (statuses == status).any():
            note(f"Left out, as {reason}: {PAYMENTS.rows(statuses == status)}.")

    counted = statuses == 0
    count = np.bincount(owner[counted], minlength=size)
    kinds = np.select([fatal, count == 0, np.isfinite(dormant_from)], [EXCLUDED, INTERVAL, EXACT], RIGHT)
    if concept == "compensated":
        dated = counted & ~np.isnan(start + end)
        days = waiting + _days_covered(owner, start, end, dated, waiting)
        unreliable = np.bincount(owner[counted & ~dated], minlength=size) > _MOST_UNDATED * count
        days[unreliable], kinds[unreliable] = waiting[unreliable], RIGHT
        if (counted & ~dated).any():
            note(f"No period is given, so no days are counted: {PAYMENTS.rows(counted & ~dated)}.")
        if unreliable.any():
            note(f"Censored at the waiting period, as over 20% of payments lack a period: {CLAIMS.rows(unreliable)}.")
    else:
        days = np.where(count == 0, waiting, 0.0)
        np.maximum.at(days, owner[counted], np.where(np.isnan(end), paid, end)[counted] + 1)
    if fatal.any():
        note(f"Excluded as fatal: {CLAIMS.rows(fatal)}.")
    if (young := (kinds == INTERVAL) & (observed < dormancy)).any():
        note(f"Taken to end within the waiting period, though recent enough to be paid yet: {CLAIMS.rows(young)}.")
    return MeasuredDurations(Spells(np.where(fatal, np.nan, days), kinds), waiting, count, statuses)


def _screen(
    payments: BenefitPayments, owner: IntArray, claims: int, paid: FloatArray, late: BoolArray, partial: bool
) -> tuple[list[BoolArray], BoolArray]:
    """The rows with each reason to be left out but the last, and which claims are fatal."""
    amounts = np.ones(owner.size) if payments.amounts is None else payments.amounts
    benefits = np.full(owner.size, "TT") if payments.benefits is None else _benefit_codes(payments.benefits)
    cancelled = reversed_rows(amounts, [owner, payments.starts, payments.ends, benefits, late], paid)
    fatal = np.bincount(owner[(benefits == "fatal") & ~cancelled & ~late], minlength=claims) > 0
    counts = np.isin(benefits, ["TT", "PT", "PP"] if partial else ["TT", "PT"])
    return [late, cancelled, fatal[owner], ~counts, amounts <= 0], fatal


def _benefit_codes(benefits: Labels) -> np.typing.NDArray[np.str_]:
    known = {name_key(name): code for code, words in _BENEFITS.items() for name in (code, words, f"{code}D")}
    codes = np.array([known.get(name_key(name), "") for name in benefits.names])[benefits.codes]
    PAYMENTS.refuse(
        codes == "",
        lambda row: f'has the benefit "{show(benefits.tolist()[row])}". Use one of: {", ".join(_BENEFITS)}.',
    )
    return codes


def _dormant_from(owner: IntArray, paid: FloatArray, observed: FloatArray, dormancy: int) -> FloatArray:
    """The day of each claim's first payment to be followed by a long enough gap; infinite if it has none."""
    order = np.lexsort((paid, owner))
    owner, paid = owner[order], paid[order]
    following = np.where(np.roll(firsts(owner), -1), observed[owner] + 1, np.roll(paid, -1))
    quiet = following - paid > dormancy
    days = np.full(observed.size, np.inf)
    np.minimum.at(days, owner[quiet], paid[quiet])
    return days


def _days_covered(
    owner: IntArray, start: FloatArray, end: FloatArray, used: BoolArray, waiting: FloatArray
) -> FloatArray:
    """For each claim, the days after its waiting period that one or more of the rows in use cover."""
    rows = np.flatnonzero(used)[np.lexsort((start[used], owner[used]))]
    claim, first, after = owner[rows], start[rows], end[rows] + 1
    # Laying the claims end to end on one line lets a single running maximum serve them all.
    offset = claim * (after.max(initial=0) + 1)
    covered_to = np.maximum.accumulate(np.append(0, after + offset))[:-1] - offset
    overlapping = np.zeros_like(used)
    overlapping[rows] = first < covered_to
    if overlapping.any():
        note(f"Overlapping an earlier period, whose days count once: {PAYMENTS.rows(overlapping)}.")
    new_days = after - np.maximum.reduce([first, covered_to, waiting[claim]])
    return np.asarray(np.bincount(claim, np.maximum(new_days, 0), waiting.size), dtype=float)
