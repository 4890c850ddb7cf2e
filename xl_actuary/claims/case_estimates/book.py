"""A book of claims as a panel: one row for each claim and period, with the claimant's status in it."""

import datetime as dt
from collections.abc import Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from xl_actuary.claims.case_estimates.claims import NEVER, Claims, Rules
from xl_actuary.claims.case_estimates.payments import MAX_CLAIM_PERIODS, Payments, read_payments
from xl_actuary.claims.case_estimates.specification import Specification
from xl_actuary.core.arrays import IntArray
from xl_actuary.core.errors import InputError

# Whole numbers that describe claim-periods, as arrays that broadcast together:
#   week      periods since the injury
#   incap     1 if off work
#   spell     spells off work begun; the spell at work that follows one has the same number
#   duration  periods in the present spell
#   cum       periods off work in all
# Each counts the period itself.
State: TypeAlias = Mapping[str, Any]


class Book:
    """Claims and their payments, as they were known at a valuation date.

    Args:
        claims: Columns by name: claim, injury_date, wage, and any that the rules and terms use.
        payments: Columns by name: claim, type, pay_date, amount, from_date and to_date. The attribute holds the net
            payments by type.
        specification: The types of payment and the terms of their models.
        valuation: The last day of the data.
        rules: How time is counted, and when cover ends.

    Attributes:
        settled: Each claim's period of settlement, or NEVER.
        closes: The last period in which it can be off work.
        claim: For each row of the panel, its claim.
        panel: The state in each row.
    """

    def __init__(
        self,
        claims: Mapping[str, Any],
        payments: Mapping[str, Any],
        specification: Specification,
        valuation: dt.date,
        rules: Rules | None = None,
    ) -> None:
        self.specification, self.rules = specification, rules or Rules()
        self.claims = Claims(claims, valuation, self.rules)
        self.payments = read_payments(payments, self.claims, specification)
        settlements = [
            self.payments[item.name].first_period(len(self)) for item in specification.of_kind("terminating")
        ]
        self.settled = np.min([np.full(len(self), NEVER), *settlements], axis=0)
        self.closes = np.minimum(self.settled, self.claims.limit)
        known = self.claims.known
        if known.sum() > MAX_CLAIM_PERIODS:
            raise InputError(
                f"The claims have {known.sum():,} periods in all; the limit is {MAX_CLAIM_PERIODS:,}. "
                "Raise period_days, or split the book."
            )
        self._before = np.cumsum(known) - known
        self.claim = np.repeat(np.arange(len(self)), known)
        self.panel = self._panel()

    def __len__(self) -> int:
        return len(self.claims)

    @property
    def wage_loss(self) -> Payments:
        return self.payments[self.specification.wage_loss.name]

    def rows(self, claims: IntArray, periods: IntArray) -> IntArray:
        """Places in the panel, or -1 for periods that are not in it."""
        inside = (periods >= 1) & (periods <= self.claims.known[claims])
        return np.where(inside, self._before[claims] + periods - 1, -1)

    @cached_property
    def state(self) -> State:
        """Each claim's state in its last known period; all 0 if it has none."""
        rows = self.rows(np.arange(len(self)), self.claims.known)
        return {name: np.append(values, 0)[rows].astype(np.intp) for name, values in self.panel.items()}

    @cached_property
    def status(self) -> list[str]:
        """Each claim's status in a word."""
        claims = self.claims
        cases = {
            "not_reported": ~claims.reported,
            "dead": claims.dead,
            "settled": self.settled < NEVER,
            "expired": claims.limit <= claims.known,
            "new": claims.known == 0,
            "off_work": self.state["incap"] == 1,
        }
        return list(np.select(list(cases.values()), list(cases), "at_work").tolist())

    @cached_property
    def quiet(self) -> IntArray:
        """The complete periods since each claim's last payment, or since its report."""
        latest = self.claims.first.copy()
        for payments in self.payments.values():
            np.maximum.at(latest, payments.claim, payments.period)
        return np.asarray(np.maximum(self.claims.complete - latest, 0))

    def _panel(self) -> State:
        rows = np.arange(len(self.claim), dtype=np.int32)
        first_row = self._before.astype(np.int32)[self.claim]
        paid = self.rows(self.wage_loss.claim, self.wage_loss.period)
        off = np.zeros(len(rows), np.int8)
        off[paid[(paid >= 0) & (self.wage_loss.period <= self.closes[self.wage_loss.claim])]] = 1
        opens = (rows == first_row) | (off != np.roll(off, 1))

        def running(counts: Any) -> Any:
            totals = np.cumsum(counts, dtype=np.int32)
            return totals - (totals - counts)[first_row]

        return {
            "week": rows - first_row + 1,
            "incap": off,
            "spell": running(opens * off),
            "duration": rows - np.maximum.accumulate(rows * opens) + 1,
            "cum": running(off),
        }
