"""Totals and subtotals among the rows of a listing. The sum is the evidence, and the label only a hint.

A row with both is left out. A sum without a hint is refused, since it could only be guessed away.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from xl_actuary.cells import words
from xl_actuary.cells.grid import NUMBER, TEXT, Grid
from xl_actuary.cells.reading import sums
from xl_actuary.cells.reading.sums import BEYOND_CHANCE, FEWEST_TERMS
from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import label_key, show
from xl_actuary.core.notes import note
from xl_actuary.core.periods import period_of

OVERRULE = 'add "find_totals", FALSE if it is data'

# The odds that make a sum likely, given a hint.
_LIKELY = 100
# Rows with a hint that sum nothing, after which the rest are not tried.
_MOST_MISSES = 5


@dataclass(frozen=True, eq=False)
class _Hint:
    """The rows that have one kind of hint in one column: "Total", a usual word such as "Statewide", or no label."""

    kind: Literal["total", "usual", "none"]
    column: int
    rows: BoolArray


def total_rows(table: Grid, *, trust_label: bool = False) -> BoolArray:
    """The rows that are labelled as totals and act as such, for "Total" may also be a kind of loss.

    A last row that alone says "Total" but sums nothing is refused, or with `trust_label` taken at its word.
    """
    totals = np.zeros(table.height, dtype=bool)
    hints = sorted(_hints(table), key=lambda hint: (hint.kind == "none", -np.count_nonzero(hint.rows)))
    worded = np.any([totals, *(hint.rows for hint in hints if hint.kind != "none")], axis=0)
    listing = _Listing(table)
    unlabelled = [hint.rows for hint in hints if hint.kind == "none" and listing.are_labels(hint)]
    every_hint = np.any([worded, *unlabelled], axis=0)
    for hint in hints:
        rows = hint.rows & ~totals
        if rows.any() and not listing.is_blank[~rows].all():
            # Which of the other hinted rows are totals too is not yet known.
            others = [worded | totals | rows, totals | rows, every_hint | totals | rows]
            totals |= listing.confirmed(hint, rows, others, trust_label)
    return totals


def refuse_hidden_totals(grids: Sequence[Grid]) -> None:
    """Refuse ranges that stand side by side if they hold a sum of their other rows that no label marks."""
    if grids[0].height <= FEWEST_TERMS:
        return
    blocks = [grid.amounts() for grid in grids]
    if not any(map(sums.may_hold_a_sum, blocks)):
        return
    odds = [sums.column_odds(block) for block in blocks]
    for grid, block, own in zip(grids, blocks, odds, strict=True):
        if own.any():
            column = int(own.argmax())
            found = f"{grid.place(grid.height - 1, column)} holds {show(block[-1, column])}, the sum of those before it"
            if sums.jointly(np.hstack(odds)) >= BEYOND_CHANCE:
                raise InputError(f"{found}, so it seems to be a total. Leave it out, or {OVERRULE}.")
            note(f"{found}. That may be chance, so it was read as data.")
            return
        for column in np.flatnonzero(~np.isnan(block[0])).tolist() if grid.height > FEWEST_TERMS + 1 else ():
            if (row := sums.inner_total(block[:, column])) is not None:
                raise InputError(
                    f"{grid.place(row, column)} holds {show(block[row, column])}, the sum of the rows next to it, so "
                    f"it seems to be a total. Include the column that labels it, leave it out, or {OVERRULE}."
                )


def refuse_unlabelled_edge(name: str, amounts: FloatArray) -> None:
    """Refuse a triangle or matrix whose last row or column totals the others."""
    for line, block in [("row", amounts), ("column", amounts.T)]:
        if len(block) > FEWEST_TERMS and sums.ends_in_sums(block):
            raise InputError(
                f"The last {line} of {name} is the sum of the {line}s before it, so it seems to be a total. "
                f"Leave it out, or {OVERRULE}."
            )


def _hints(table: Grid) -> Iterator[_Hint]:
    said = words.total_words(table.texts)
    kinds = {"total": set(filter(words.may_be_total, said))}
    kinds["usual"] = said - kinds["total"]
    no_labels = table.holds(set(filter(words.is_no_label, table.texts))) | ~table.filled
    if not said and not no_labels.any():
        return
    no_labels &= table.filled.any(axis=1, keepdims=True)
    # Among amounts, a blank is a missing value and not a missing label.
    if no_labels.any():
        no_labels &= np.all(np.isnan(table.values) | (table.values % 1 == 0), axis=0)
    marks: list[tuple[Literal["total", "usual", "none"], BoolArray]] = [
        ("total", table.holds(kinds["total"])),
        ("usual", table.holds(kinds["usual"])),
        ("none", no_labels),
    ]
    for kind, cells in marks:
        for column in np.flatnonzero(cells.any(axis=0)).tolist():
            yield _Hint(kind, column, cells[:, column])


class _Listing:
    def __init__(self, table: Grid) -> None:
        self._table = table

    @cached_property
    def is_blank(self) -> BoolArray:
        return np.asarray(~self._table.filled.any(axis=1))

    def confirmed(self, hint: _Hint, rows: BoolArray, others: Sequence[BoolArray], trust: bool) -> BoolArray:
        """`rows` if they are totals; else none. Each of `others` is a guess at all the rows that are not data."""
        hinted, known = others[:2]
        guesses = [guess for at, guess in enumerate(others) if not any((guess == x).all() for x in others[:at])]
        attempts = [self._odds(hint, rows, ~guess) for guess in guesses]
        # One subtotal alone, amid the data, needs better evidence than a small sum.
        if np.count_nonzero(rows) == 1 and 0 < rows.argmax() < self._last_row:
            attempts = [(odds * (odds >= _LIKELY), all_agree) for odds, all_agree in attempts]
        for odds, all_agree in attempts:
            if odds.all() and self._is_convincing(hint, sums.jointly(odds), all_agree):
                return rows
        odds = max((odds for odds, _ in attempts), key=np.count_nonzero)
        places = np.flatnonzero(rows)
        if hint.kind == "total":
            if all(odds[at] or self._lacks_a_cell(row, ~hinted) for at, row in enumerate(places[: len(odds)])):
                return rows if (odds > 1).any() or not odds.all() or self._is_plain(hint, places[-1]) else rows & False
            if places.tolist() == [self._last_row] and self._is_plain(hint, places[0]):
                if trust or all(map(period_of, self._table.part(slice(places[0])).as_labels(hint.column))):
                    return rows
                raise InputError(
                    f"{self._table.place(places[0], 0)} is in a row labelled as a total, but is not the sum of the "
                    f"rows above. Leave that row out, or {OVERRULE}."
                )
        are_mostly_sums = sums.jointly(odds) >= BEYOND_CHANCE**1.5 and 2 * np.count_nonzero(odds) >= len(odds)
        if are_mostly_sums and (hint.kind != "none" or self.are_labels(hint)):
            raise InputError(
                f"{self._table.place(places[odds.argmin()], hint.column)} is labelled like the subtotals around it, "
                f"but is not a sum. Remove the subtotals, or {OVERRULE}."
            )
        # The last row may still total the others, if they merely share its label.
        last = np.arange(len(rows)) == self._last_row
        if places[-1] == self._last_row and places.size > 1 and self._last_row >= FEWEST_TERMS:
            return np.asarray(last & (sums.jointly(sums.column_odds(self._amounts[~known | rows])) >= BEYOND_CHANCE))
        return rows & False

    def _is_convincing(self, hint: _Hint, odds: float, all_agree: bool) -> bool:
        if hint.kind == "none":
            return odds >= (_LIKELY if self.are_labels(hint) and all_agree else BEYOND_CHANCE)
        return odds >= _LIKELY or (all_agree and odds > 1)

    def are_labels(self, hint: _Hint) -> bool:
        return bool((self._table.kinds[~hint.rows & ~self.is_blank, hint.column] == TEXT).all())

    def _is_plain(self, hint: _Hint, row: int) -> bool:
        return words.is_total(self._table.cells[row, hint.column])

    def _odds(self, hint: _Hint, rows: BoolArray, data: BoolArray) -> tuple[FloatArray, bool]:
        """For each row in turn, the odds against its being a sum by chance; and whether all their figures are sums."""
        running = np.vstack([np.zeros(self._table.width), np.cumsum(self._zeroed * data[:, np.newaxis], axis=0)])
        terms = np.append(0, np.cumsum(data & ~self.is_blank))
        own, others = np.flatnonzero(rows), np.flatnonzero(~data)
        found: list[tuple[float, bool]] = []
        for row in own.tolist():
            # The rows back to the last such total, the last total of any kind, or the top; and likewise downwards.
            edges = {0, len(data)}
            for marks in (own, others):
                at = int(np.searchsorted(marks, row))
                edges.update(marks[max(at - 1, 0) : at + 2].tolist())
            spans = [sorted((edge, row)) for edge in edges]
            best = max(
                self._match(row, running[end] - running[start], terms[end] - terms[start]) for start, end in spans
            )
            if not best[0]:
                members = data & self._shares_labels(row, hint.column)
                best = self._match(row, self._zeroed[members].sum(axis=0), int(members.sum()))
            found.append(best)
            if sum(not odds for odds, _ in found[-2 * _MOST_MISSES :]) >= _MOST_MISSES and hint.kind != "total":
                break
        return np.array([odds for odds, _ in found]), all(agrees for _, agrees in found)

    def _match(self, row: int, added: FloatArray, terms: int) -> tuple[float, bool]:
        """The odds against a row's figures matching some sums by chance, and whether they all match."""
        stated = np.flatnonzero(~np.isnan(self._amounts[row]))
        figures = self._amounts[row, stated]
        if not terms or not stated.size:
            return 0.0, False
        odds = np.array([sums.odds_of(self._amounts[row, at], added[at], terms, self._steps[at]) for at in stated])
        all_agree = bool(((odds > 0) | (figures == added[stated])).all())
        # A group of one row, or of nothing but zeros, fits without proving anything.
        if terms == 1 or not figures.any():
            return float(all_agree), all_agree
        return sums.jointly(odds), all_agree

    def _shares_labels(self, row: int, hinted_column: int) -> BoolArray:
        """The rows that a subtotal covers wherever they stand: "A, All classes" and "A Total" cover those of A."""
        table = self._table
        members = np.ones(table.height, dtype=bool)
        for column in np.flatnonzero(table.filled[row]).tolist():
            label = table.cells[row, column]
            if column == hinted_column and words.may_be_total(label) and not words.is_total(label):
                group = " ".join(word for word in label_key(label).split() if not words.is_total(word))
                cells = table.part(columns=slice(column, column + 1))
                members &= cells.holds({text for text in table.texts if label_key(text) == group}).ravel()
            elif isinstance(label, str) and np.isnan(self._amounts[row, column]):
                if not (column == hinted_column or words.total_words([label]) or words.is_no_label(label)):
                    members &= table.cells[:, column] == label
            elif column < hinted_column:
                members &= table.values[:, column] == table.values[row, column]
        return members

    def _lacks_a_cell(self, row: int, data: BoolArray) -> bool:
        """Whether a row has no entry, or no number, where every row of data has one."""
        data = data & ~self.is_blank
        always_filled = self._table.filled[data].all(axis=0)
        always_numbers = (self._table.kinds[data] == NUMBER).all(axis=0)
        return bool(
            (~self._table.filled[row] & always_filled).any() or np.isnan(self._amounts[row, always_numbers]).any()
        )

    @cached_property
    def _last_row(self) -> int:
        return int(np.flatnonzero(~self.is_blank)[-1])

    @cached_property
    def _amounts(self) -> FloatArray:
        return self._table.amounts()

    @cached_property
    def _zeroed(self) -> FloatArray:
        return np.where(np.isnan(self._amounts), 0.0, self._amounts)

    @cached_property
    def _steps(self) -> list[float]:
        return list(map(sums.step_of, self._amounts.T))
