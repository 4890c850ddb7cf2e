"""Which rows of a triangle are origins, and which are prior years, totals, factors or footnotes."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from xl_actuary.cells import words
from xl_actuary.cells.grid import Grid
from xl_actuary.cells.reading import sums
from xl_actuary.cells.reading.axes import is_other_line, periods_in
from xl_actuary.cells.reading.totals import OVERRULE
from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, label_key, listed, show
from xl_actuary.core.notes import note
from xl_actuary.core.periods import is_prior

# Development factors lie in this range, and amounts this many times as large cannot be mistaken for them.
_FACTORS = (0.5, 100.0)
_AMOUNTS_TO_FACTORS = 20
_ROUNDING = 0.0051


def origin_rows(body: Grid, labels: Sequence[Label] | None, side: Grid) -> IntArray:
    """The rows of `body` that are origins. `side` holds their `labels`, if they have any."""
    filled = body.filled.any(axis=1)
    in_use = np.flatnonzero(filled if labels is None else filled | side.filled[:, 0])
    rows = _Rows(body, labels)
    end = rows.end_of_first_triangle()
    kept = np.array(
        [row for row in in_use.tolist() if not body.find_totals or (row < end and rows.is_origin(row))], int
    )
    if labels is not None:
        unlabelled = np.isin(np.arange(body.height), kept) & filled & ~side.filled[:, 0]
        side.refuse(unlabelled[:, np.newaxis], "is blank. Give the row an origin.")
    if len(kept) < len(in_use):
        _note_left_out(body, labels, np.setdiff1d(in_use, kept))
    return kept


def _note_left_out(body: Grid, labels: Sequence[Label] | None, rows: IntArray) -> None:
    numbers = body.row_numbers(rows)
    names = [(labels and labels[row]) or f"line {number}" for row, number in zip(rows, numbers, strict=True)]
    prior = [name for name in names if is_prior(name) and not words.statistic_in(show(name))]
    if prior:
        note(f'{body.name}: "{prior[0]}" is no origin, so it was left out of the factors and of the reserve.')
    if others := [show(name)[:30] for name in names if name not in prior]:
        note(f"{body.name}: totals and other lines that are not origins were left out: {listed(others)}.")


class _Rows:
    """`named` lists the rows whose labels are plainly those of origins."""

    def __init__(self, body: Grid, labels: Sequence[Label] | None) -> None:
        self._body, self._labels = body, labels
        self._amounts = body.amounts()
        self._lengths = np.count_nonzero(~np.isnan(self._amounts), axis=1).tolist()
        self._is_blank = np.asarray(~body.filled.any(axis=1))
        self._named = set(_named(labels)) if labels else set()
        self._origins: list[int] = []
        self._in_foot = False

    def end_of_first_triangle(self) -> int:
        """Below it, the origins may start again for their link ratios. Any other second triangle is refused."""
        labels = self._labels or ()
        firsts: dict[str, int] = {}
        again = [row for row in sorted(self._named) if firsts.setdefault(label_key(labels[row]), row) != row]
        if not again or again[0] - 1 in self._named or not self._body.find_totals:
            return len(self._lengths)
        for row in again:
            if not _are_link_ratios(self._amounts[row], self._amounts[firsts[label_key(labels[row])]]):
                raise InputError(f"{self._body.name} has the origin {show(labels[row])} twice. Select one triangle.")
        return max(row for row in self._named if row < again[0]) + 1

    def is_origin(self, row: int) -> bool:
        """Asked of each row in turn, from the top."""
        found = row in self._named or self._is_unnamed_origin(row)
        if found:
            self._origins.append(row)
        self._in_foot = not found and bool(self._origins) and row > max(self._named, default=-1)
        return found

    def _is_unnamed_origin(self, row: int) -> bool:
        label = self._body.label(row, 0) if self._labels is None else self._labels[row]
        if self._labels is not None and label != "" and self._is_newest(row, show(label)):
            return True
        if is_other_line(label):
            return False
        # Among years or numbered names, a plain word at either end names something else.
        is_at_an_end = bool(self._named) and not min(self._named) < row < max(self._named)
        if is_at_an_end and isinstance(label, str) and label and not any(map(str.isdigit, label)):
            return False
        if not self._origins:
            return bool(self._lengths[row]) or not self._is_blank[row]
        last = self._origins[-1]
        is_last = row > max(self._named, default=-1)
        is_apart = self._in_foot or row > last + 1
        if not self._lengths[row]:
            is_remark = isinstance(label, str) and (words.is_footnote(label) or bool(self._named) or is_apart)
            return not is_remark and not (label == "" and is_apart)
        if self._labels is None:
            return not self._holds_factors(row)
        if self._is_total(row) or self._holds_factors(row):
            return False
        is_longer = self._lengths[row] > self._lengths[last] and self._lengths[last] < self._lengths[self._origins[0]]
        return not (is_last and (is_longer or self._in_foot or (is_apart and bool(self._named))))

    def _is_newest(self, row: int, label: str) -> bool:
        """Whether a row, perhaps named "Current", is the next step at the short end of the staircase."""
        if words.statistic_in(label) not in (None, "count") or words.may_be_total(label) or words.is_usual_total(label):
            return False
        stairs = self._lengths[max(row - 2, 0) : row + 1][::-1] if self._origins else self._lengths[row : row + 3]
        is_next = not self._origins or self._origins[-1] == row - 1
        return is_next and len(stairs) == 3 and 0 < stairs[0] < stairs[1] < stairs[2]

    def _is_total(self, row: int) -> bool:
        """Whether a row sums all the origins above it, or the run of them directly above."""
        run = [other for other in self._origins if all(map(self._origins.__contains__, range(other, row)))]
        for terms in (self._origins, run):
            odds = sums.column_odds(self._amounts[[*terms, row]]) if len(terms) > 1 else np.zeros(1)
            if odds.any() and (odds > 0)[np.abs(self._amounts[row]) > 0].all():
                if sums.jointly(odds) >= sums.BEYOND_CHANCE or self._lengths[row] > self._lengths[terms[-1]]:
                    return True
                raise InputError(f"{self._body.place(row, 0)} seems to start a total. Leave it out, or {OVERRULE}.")
        return False

    def _holds_factors(self, row: int) -> bool:
        """Whether a row that breaks the staircase holds small numbers, where the origins hold amounts."""
        lengths = [self._lengths[other] for other in (self._origins[0], self._origins[-1], row)]
        continues = lengths[2] < lengths[1] or lengths[0] < lengths[1] < lengths[2] or len(set(lengths)) == 1
        if continues and row == self._origins[-1] + 1:
            return False
        values = self._amounts[row][~np.isnan(self._amounts[row])]
        amounts = np.abs(self._amounts[self._origins])
        typical = np.median(amounts[amounts > 0]) if (amounts > 0).any() else 0.0
        are_small = bool(((values >= _FACTORS[0]) & (values <= _FACTORS[1])).all() and (values % 1).any())
        return are_small and bool(typical > _AMOUNTS_TO_FACTORS * np.median(values))


def _named(labels: Sequence[Label]) -> list[int]:
    """The rows whose labels are periods, or else share their wording with most of the others."""
    # "2nd prior" and "1st prior" are single years.
    if len(priors := [row for row, x in enumerate(labels) if is_prior(x) and re.match(r"\d\w\w ", show(x))]) > 1:
        return priors
    shapes = [None if label == "" or is_other_line(label) else words.shape_of(show(label)) for label in labels]
    usual, count = Counter(filter(None, shapes)).most_common(1)[0] if any(shapes) else ("", 0)
    alike = [row for row, shape in enumerate(shapes) if shape == usual] if count > 1 and "0" in usual else []
    periods = periods_in(list(dict.fromkeys(labels)))
    own = set(periods.labels) if periods else set()
    dated = [row for row, label in enumerate(labels) if label in own]
    # AY10 could be a year, but not beside AY1. Any number has the shape of a year.
    if usual == "0" and 2 * len(dated) > len(alike):
        return dated
    return sorted({*dated, *alike})


def _are_link_ratios(ratios: FloatArray, amounts: FloatArray) -> bool:
    """Whether a row holds another's link ratios, under the age at which each starts or ends."""
    own = amounts[1:] / amounts[:-1]
    return all(np.isclose(own, ratio, rtol=0, atol=_ROUNDING).any() for ratio in ratios[~np.isnan(ratios)])
