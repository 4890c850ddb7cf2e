"""From a listing of payments to net amounts by type, claim and period."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuary.claims.case_estimates.claims import NEVER, Claims
from xl_actuary.claims.case_estimates.specification import PaymentType, Specification
from xl_actuary.claims.listings import PAYMENTS, claim_rows
from xl_actuary.claims.reversals import net_of_reversals
from xl_actuary.core.arrays import BoolArray, DateArray, FloatArray, IntArray, distinct
from xl_actuary.core.checks import finite
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, show, suggest
from xl_actuary.core.notes import note
from xl_actuary.fitting.design_terms import find_column

MAX_CLAIM_PERIODS = 25_000_000
# What is left of a reversed amount by rounding, as a share of it.
_DUST = 1e-9
_UNMATCHED = "Reversals of more than was paid are left out (give recoveries their own type, with the sign -1)"


@dataclass(frozen=True, eq=False)
class Payments:
    """One type's net payments, one for each claim and period that has any, in that order. Recoveries are positive.

    Attributes:
        amount: As paid.
        restated: In the money of the valuation date.
        days: For wage loss, how many of the period's days it covers.
        listed: The type's total in the listing, with its own sign, as are the next two.
        later: The part of that which was paid after the valuation date, or on claims not yet reported.
        credits: The part which reverses more than had been paid.
    """

    claim: IntArray
    period: IntArray
    amount: FloatArray
    restated: FloatArray
    days: FloatArray
    listed: float
    later: float
    credits: float

    @property
    def keys(self) -> IntArray:
        return self.claim * NEVER + self.period

    def first_period(self, claims: int) -> IntArray:
        """For each claim; NEVER if it has no payment."""
        periods = np.full(claims, NEVER)
        np.minimum.at(periods, self.claim, self.period)
        return periods

    def by_claim(self, claims: int, chosen: BoolArray | bool = True) -> FloatArray:
        return np.asarray(np.bincount(self.claim, self.amount * chosen, claims), dtype=float)


def read_payments(table: Mapping[str, Any], claims: Claims, specification: Specification) -> dict[str, Payments]:
    """`table` has the columns claim, type, pay_date and amount; and from_date and to_date for wage loss."""
    listing = _Listing(table, claims, specification)
    return {item.name: listing.net(item, listing.type == index) for index, item in enumerate(specification.types)}


class _Listing:
    def __init__(self, table: Mapping[str, Any], claims: Claims, specification: Specification) -> None:
        def column(name: str) -> Any:
            return table[find_column(name, list(table), "payments")]

        self.claims, self.claim = claims, claim_rows(claims.ids, column("claim"))
        self.listed = finite("amount", column("amount"))
        self.amount = self.listed.copy()
        types = Labels.of(column("type"))
        self.type = types.positions_in(specification.names)
        PAYMENTS.refuse(
            self.type < 0,
            lambda row: (
                f'has the type "{show(name := types.names[types.codes[row]])}", which is not in payment_types. '
                f"{suggest(name, specification.names)}"
            ),
        )
        every, wage_loss = self.type >= 0, self.type == specification.types.index(specification.wage_loss)
        self.paid = self._dates("pay_date", column("pay_date"), every)
        self.start, self.stop = (self._dates(name, column(name), wage_loss) for name in ("from_date", "to_date"))
        PAYMENTS.refuse(
            wage_loss & (self.stop < self.start),
            lambda row: f"runs backwards, from {self.start[row]} to {self.stop[row]}. Swap the dates.",
        )
        PAYMENTS.refuse(
            wage_loss & (self.stop > self.paid + 2 * 366),
            lambda row: f"pays wage loss to {self.stop[row]}, over two years ahead. Correct the date.",
        )
        self.known = (self.paid <= claims.valuation) & claims.reported[self.claim]
        # The user's status lag says that the status is known up to this day, whenever the wage loss was paid.
        self.status_day = (claims.injury + claims.known * claims.rules.period_days - 1)[self.claim]
        self.accrued = wage_loss & ~self.known & (self.start <= self.status_day)
        unused = np.flatnonzero(~self.known & ~self.accrued)
        self._note(unused, f"Paid after {claims.valuation} or on unreported claims, so not used")
        self._note(
            np.flatnonzero(self.accrued),
            f"Wage loss paid after {claims.valuation} for days before the status is read counts as known and paid "
            '(if such arrears are usual, raise "status_lag")',
        )
        self._cut_accrued()

    def _cut_accrued(self) -> None:
        """Keep only those days, and their share of the amount, that come before the status is read."""
        rows = np.flatnonzero(self.accrued)
        stop = np.minimum(self.stop[rows], self.status_day[rows])
        self.amount[rows] *= (stop - self.start[rows] + 1) / (self.stop[rows] - self.start[rows] + 1)
        self.stop[rows] = stop
        self.known |= self.accrued

    def _dates(self, name: str, column: Any, needed: BoolArray) -> DateArray:
        days, injury = np.array(column, "datetime64[D]"), self.claims.injury[self.claim]
        PAYMENTS.refuse(needed & np.isnat(days), lambda _: f"has no {name}. Enter one.")
        PAYMENTS.refuse(
            needed & (days < injury),
            lambda row: f"has the {name} {days[row]}, before the injury on {injury[row]}. Correct one of the dates.",
        )
        return days

    def net(self, item: PaymentType, own: BoolArray) -> Payments:
        rows = np.flatnonzero(own & self.known)
        rows = rows[np.lexsort((self.paid[rows], self.claim[rows]))]
        if item.kind == "status":
            rows, period, amount, days = self._spread(rows)
        else:
            amount = net_of_reversals(item.sign * self.amount[rows], [self.claim[rows]], self.paid[rows], _DUST)
            rows, amount = rows[amount != 0], amount[amount != 0]
            period, days = self.claims.period_of(self.paid[rows], self.claim[rows]), np.zeros(len(rows))
        keys, codes = distinct(self.claim[rows] * NEVER + period)
        restated = amount * self.claims.rules.restatement(self.paid[rows], self.claims.valuation)
        sums = [np.bincount(codes, x, len(keys)) for x in (amount, restated, days, abs(amount))]
        net, restated, days, gross = np.array(sums, dtype=float)
        # Wage loss of nothing, as in a waiting period, still shows time off work.
        stands = (net > _DUST * gross) | (gross == 0)
        if (overdrawn := net < -_DUST * gross).any():
            self._note(rows[overdrawn[codes] & (amount < 0)], _UNMATCHED)
        listed, later = self.listed[own].sum(), (self.listed - self.amount * self.known)[own].sum()
        credits = item.sign * net[overdrawn].sum()
        claim, period = np.divmod(keys[stands], NEVER)
        days = np.clip(days[stands], 1, self.claims.rules.period_days)
        return Payments(claim, period, net[stands], restated[stands], days, listed, later, credits)

    def _spread(self, rows: IntArray) -> tuple[IntArray, IntArray, FloatArray, FloatArray]:
        """Share wage loss among the periods that it touches, by days: each piece's row, period, amount and days."""
        injury, length = self.claims.injury[self.claim[rows]], self.claims.rules.period_days
        start, stop = ((days[rows] - injury).astype(np.intp) for days in (self.start, self.stop))
        amount = net_of_reversals(self.amount[rows], [self.claim[rows], start, stop], self.paid[rows], _DUST)
        stands = (amount != 0) | (self.amount[rows] == 0)
        rows, start, stop, amount = rows[stands], start[stands], stop[stands], amount[stands]
        self._note_overlaps(rows[amount >= 0], start[amount >= 0], stop[amount >= 0])
        counts = stop // length - start // length + 1
        if counts.sum() > MAX_CLAIM_PERIODS:
            raise InputError(f"Wage loss covers over {MAX_CLAIM_PERIODS:,} periods. Raise period_days.")
        source = np.repeat(np.arange(len(rows)), counts)
        index = (start // length - np.cumsum(counts) + counts)[source] + np.arange(len(source))
        days = np.minimum(stop[source] + 1, (index + 1) * length) - np.maximum(start[source], index * length)
        daily = (amount / (stop - start + 1))[source]
        return rows[source], index + 1, daily * days, np.sign(daily) * days

    def _note_overlaps(self, rows: IntArray, start: IntArray, stop: IntArray) -> None:
        start, stop = (self.claim[rows] * NEVER + days for days in (start, stop))
        order = np.argsort(start, kind="stable")
        overlaps = start[order][1:] <= np.maximum.accumulate(stop[order])[:-1]
        self._note(rows[order][1:][overlaps], "Wage loss overlaps another row's; the days count once, the amounts add")

    def _note(self, rows: IntArray, text: str) -> None:
        if rows.size:
            note(f"{text}: {PAYMENTS.rows(np.bincount(rows) > 0)}.")
