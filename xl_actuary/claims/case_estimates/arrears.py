"""Noticing wage loss that is paid in arrears, which makes those who are still off work look recovered."""

from dataclasses import dataclass

import numpy as np

from xl_actuary.claims.case_estimates.book import Book

# Recoveries in the last 8 weeks are compared with those of the half year before.
_RECENT_DAYS, _EARLIER_DAYS = 56, 182
# The standard errors by which a period's recoveries must pass the usual to prove arrears, and to count among them.
_PROOF, _SIGN = 4.5, 2.5


@dataclass(frozen=True)
class Arrears:
    """In the last `periods` of a book's panel, so many spells off work end, against so many expected."""

    periods: int
    recoveries: int
    expected: float


def unseen_arrears(book: Book) -> Arrears | None:
    """Look for wage loss in arrears that the book's status lag does not cover.

    Args:
        book: The claims and payments at the valuation date.

    Returns:
        How far back the excess of recoveries reaches, and its size; None if it could be chance.
    """
    claims, off, week = book.claims, book.panel["incap"] == 1, book.panel["week"]
    recent, earlier = (days // book.rules.period_days for days in (_RECENT_DAYS, _EARLIER_DAYS))
    rows = np.flatnonzero(off)
    own = book.claim[rows]
    back = claims.known[own] - week[rows]
    seen = (back > 0) & (back <= recent + earlier) & (week[rows] < book.closes[own]) & ~claims.dead[own]
    at_risk, ended = (np.bincount(back[seen] - 1, x, recent + earlier) for x in (None, ~off[rows[seen] + 1]))
    if np.count_nonzero(at_risk[recent:]) < recent:
        return None  # the book is too young to show what is usual
    # Half a recovery either way keeps a short history from seeming certain.
    usual = (ended[recent:].sum() + 0.5) / (at_risk[recent:].sum() + 1)
    expected = usual * at_risk[:recent]
    scores = (ended[:recent] - expected) / np.sqrt(expected * (1 - usual) + 1) * (ended[:recent] > 1.5 * expected)
    if scores.max() < _PROOF:
        return None
    periods = int(np.flatnonzero(scores > _SIGN)[-1]) + 1
    return Arrears(periods, int(ended[:periods].sum()), float(expected[:periods].sum()))
