"""What each model is fitted to: the claim-periods at risk, and what happened in them."""

from dataclasses import dataclass

import numpy as np

from xl_actuary.claims.case_estimates.book import Book
from xl_actuary.claims.case_estimates.model import naming, refuse_variables
from xl_actuary.claims.case_estimates.payments import Payments
from xl_actuary.claims.case_estimates.specification import ONSET, RECOVERY, RELAPSE, PaymentType
from xl_actuary.claims.case_estimates.terms import Terms
from xl_actuary.claims.listings import CLAIMS
from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.notes import note


@dataclass(frozen=True, eq=False)
class Sample:
    """Rows of the panel, and the response in each."""

    rows: IntArray
    response: FloatArray | BoolArray


def parents_of(children: Payments, parents: Payments, item: PaymentType) -> IntArray:
    """For each linked payment, the position of its parent, or -1.

    That is the one paid exactly `lag` periods earlier, or else the latest before it. If the type is also paid alone,
    a parent more than `lag` periods back does not count.
    """
    if not parents.claim.size:
        return np.full(children.claim.size, -1)
    keys = parents.keys
    exact, latest = (np.searchsorted(keys, children.keys - back, side="right") - 1 for back in (item.lag, 0))
    found = np.where(keys[exact] == children.keys - item.lag, exact, latest)
    near = children.period - parents.period[found] <= item.lag if item.alone else True
    return np.where((found >= 0) & (parents.claim[found] == children.claim) & near, found, -1)


class Experience:
    """A book's samples by model, and for each type how the amounts listed divide.

    Args:
        book: The claims and payments at the valuation date.

    Attributes:
        reconciliation: By type: listed = after_valuation + credits + too_recent + outside_cover + used.
    """

    def __init__(self, book: Book) -> None:
        self.book, self.samples = book, dict[str, Sample]()
        self.reconciliation: dict[str, dict[str, float]] = {}
        self.terms = {name: _terms(name, book) for name in book.specification.regressions}
        self._week, self._off = book.panel["week"], book.panel["incap"] == 1
        self._reported = self._week >= self._each(book.claims.first)
        self._open = self._reported & (self._week <= self._each(book.closes))
        self._settling = np.zeros(len(book.claim), bool)
        self._add_transitions()
        for item in book.specification.types:
            self._add(item, book.payments[item.name])

    def _each(self, values: IntArray) -> IntArray:
        return np.repeat(values, self.book.claims.known)

    def _add_transitions(self) -> None:
        book, off = self.book, self._off
        # The change at the end of a claim's last period is unseen.
        seen = self._reported & (self._week < self._each(np.minimum(book.closes, book.claims.known)))
        changes = off != np.roll(off, -1)
        self._add_trials(RECOVERY, seen & off, changes)
        self._add_trials(RELAPSE, seen & ~off, changes)
        self._add_trials(ONSET, (self._week == 1) & self._each(book.closes > 0), off)

    def _add_trials(self, name: str, at_risk: BoolArray, happened: BoolArray) -> None:
        rows = np.flatnonzero(at_risk)
        self.samples[name] = Sample(rows, happened[rows])

    def _add(self, item: PaymentType, paid: Payments) -> None:
        book = self.book
        known = book.claims.known[paid.claim]
        recent = paid.period > known
        if item.kind == "status":
            used = ~recent & (paid.period <= book.closes[paid.claim])
        elif item.kind == "recurring":
            unsettled = self._week <= self._each(book.settled)
            used = self._add_events(
                item.name, item, self._covered(item) & unsettled, book.rows(paid.claim, paid.period)
            )
        elif item.kind == "linked":
            used, immature = self._add_linked(item, paid)
            recent = (recent | immature) & ~used
        else:
            # Instalments of a payment that is made only once count as one, in the period of the first.
            first = paid.first_period(len(book))
            rows, recent = book.rows(paid.claim, first[paid.claim]), first[paid.claim] > known
            at_risk = self._covered(item) & (self._week <= self._each(first))
            self._note(paid.claim[paid.period > first[paid.claim]], f"Instalments of {item.name} count as one payment")
            if item.kind == "terminating":
                at_risk, rows = self._settlement_risk(item, at_risk, rows)
            used = self._add_events(item.name, item, at_risk, rows)
        self._reconcile(item, paid, used, recent)

    def _covered(self, item: PaymentType) -> BoolArray:
        return np.asarray(self._reported & (self._week <= self._each(self.book.claims.limit) if item.limited else True))

    def _settlement_risk(self, item: PaymentType, at_risk: BoolArray, rows: IntArray) -> tuple[BoolArray, IntArray]:
        """Unless its terms include incap, a claim settles only while off work, and a later settlement is moved back."""
        at_risk = at_risk & self._open & ~self._settling
        rows = np.where(np.append(at_risk, False)[rows], rows, -1)
        self._settling[rows[rows >= 0]] = True
        if "incap" in self.terms[f"{item.name} frequency"].dynamic:
            return at_risk, rows
        at_risk &= self._off
        inside = rows[rows >= 0]
        moved = np.maximum.accumulate(np.where(at_risk, np.arange(len(at_risk)), -1))[inside]
        moved[self.book.claim[moved] != self.book.claim[inside]] = -1
        self._note(
            self.book.claim[inside[(moved != inside) & (moved >= 0)]],
            f"A {item.name} paid while at work counts in the last period off work (or add the frequency term incap)",
        )
        rows[rows >= 0] = moved
        return at_risk, rows

    def _add_events(self, part: str, item: PaymentType, at_risk: BoolArray, rows: IntArray) -> BoolArray:
        """A frequency and a severity, from payments that belong to `rows`. Gives which payments were used."""
        used = np.append(at_risk, False)[rows]
        totals = np.bincount(rows[used], self.book.payments[item.name].restated[used], len(at_risk)).astype(float)
        self._add_trials(f"{part} frequency", at_risk, totals > 0)
        rows = np.flatnonzero(totals > 0)
        if item.family != "capped":
            self.samples[f"{part} severity"] = Sample(rows, totals[rows])
            return used
        shares = totals[rows] / item.cap
        self._note(self.book.claim[rows[shares > 1 + 1e-6]], f"A {item.name} above its cap counts as the cap")
        full = shares > 1 - 1e-6
        self.samples[f"{part} cap"] = Sample(rows, full)
        self.samples[f"{part} severity"] = Sample(rows[~full], shares[~full])
        return used

    def _add_linked(self, item: PaymentType, paid: Payments) -> tuple[BoolArray, BoolArray]:
        """Gives which payments were used, and which belong to a parent whose lag is still running."""
        book = self.book
        parents = book.payments[book.specification.parent_of(item).name]
        found, due = parents_of(paid, parents, item), book.rows(parents.claim, parents.period + item.lag)
        mature = np.append(self._covered(item), False)[due] & (parents.restated > 0)
        used = np.append(mature, False)[found]
        totals = np.bincount(found[used], paid.restated[used], len(mature))[mature]
        rows, followed = due[mature] - item.lag, totals > 0
        self.samples[f"{item.name} frequency"] = Sample(rows, followed)
        self.samples[f"{item.name} severity"] = Sample(rows[followed], (totals / parents.restated[mature])[followed])
        if item.alone:
            at_risk = self._covered(item)
            at_risk[due[due >= 0]] = False
            rows = np.where(found < 0, book.rows(paid.claim, paid.period), -1)
            used |= self._add_events(item.parts[1], item, at_risk, rows)
        return used, np.append(due < 0, False)[found]

    def _reconcile(self, item: PaymentType, paid: Payments, used: BoolArray, recent: BoolArray) -> None:
        outside = ~used & ~recent
        parts = {"too_recent": recent, "outside_cover": outside, "used": used}
        totals = {name: item.sign * float(paid.amount[chosen].sum()) for name, chosen in parts.items()}
        self.reconciliation[item.name] = {
            "listed": paid.listed,
            "after_valuation": paid.later,
            "credits": paid.credits,
        } | totals
        cause = {"linked": ', or without a parent (see "alone")', "terminating": ", or never off work"}.get(
            item.kind, ""
        )
        self._note(
            paid.claim[outside],
            f"{totals['outside_cover']:,.0f} of {item.name} is not modelled, being paid before the report, after the "
            f"claim closed{cause}",
        )

    def _note(self, claims: IntArray, text: str) -> None:
        if claims.size:
            note(f"{text}: {CLAIMS.rows(np.bincount(claims) > 0)}.")


def _terms(name: str, book: Book) -> Terms:
    regression = book.specification.regressions[name]
    with naming(name):
        terms = Terms(regression.terms, book.claims)
    refuse_variables(name, regression, terms.dynamic)
    return terms
