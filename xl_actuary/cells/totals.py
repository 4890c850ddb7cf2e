"""Total rows and columns, which must never be read as data.

A labelled total is left out with a note. An unlabelled one is refused, since it could only be guessed away.
"""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from xl_actuary.cells.grid import BLANK, NUMBER, TEXT, Grid
from xl_actuary.core import notes
from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import show

# These match a whole cell, in the syntax that Python and DuckDB share. The second also fits "Temporary total".
PLAIN_LABEL = r"(?i)\s*((grand |sub[- ]?)?totals?|sum|summe|gesamt|gesamtergebnis|totaal|totale|all years):?\s*"
POSSIBLE_LABEL = rf"{PLAIN_LABEL}|(.* )?(sub-?)?totals?([ :(].*)?"
BEYOND_CHANCE = 5_000

_PLAIN, _POSSIBLE = re.compile(PLAIN_LABEL), re.compile(POSSIBLE_LABEL)
_OVERRULE = 'add "find_totals", FALSE if it is data'
_FEWEST_TERMS = 3


def is_total(label: object) -> bool:
    return isinstance(label, str) and _PLAIN.fullmatch(label) is not None


def may_be_total(label: object) -> bool:
    return isinstance(label, str) and _POSSIBLE.fullmatch(label) is not None


def data_height(grids: Sequence[Grid]) -> int:
    """How many rows of ranges that stand side by side, without their headers, come before a total."""
    first, height = grids[0], grids[0].height
    if height < 2 or not first.find_totals:
        return height
    labelled = any(may_be_total(cell) for grid in grids for cell in grid.cells[-1])
    if labelled and (totals := labelled_totals(grids)).any():
        end = height - int(totals[::-1].argmin())
        if totals[:end].any():
            raise InputError(f"{first.place(int(totals.argmax()), 0)} is a subtotal. Remove the subtotals.")
    elif _is_blank_beside_sum(grids):
        end = height - 1
    else:
        _refuse_sums(grids)
        return height
    notes.note(f"{first.name}: the total row was left out.")
    return max(grid.part(slice(end)).trimmed().height for grid in grids)


def labelled_totals(grids: Sequence[Grid], *, trust_label: bool = False) -> BoolArray:
    """The rows that are labelled as totals and act as such, for "Total" may also be a kind of loss.

    A last row that alone says "Total" but sums nothing is refused, or with `trust_label` taken at its word.
    """
    marked = np.zeros(grids[0].height, dtype=bool)
    for grid in grids:
        labels = set(filter(may_be_total, set(grid.cells[grid.kinds == TEXT].tolist())))
        marked |= np.vectorize(labels.__contains__, otypes=[bool])(grid.cells).any(axis=1) if labels else False
    rows = np.flatnonzero(marked)
    if rows.size in (0, marked.size):
        return np.zeros_like(marked)
    kinds = np.hstack([grid.kinds for grid in grids])
    data = kinds[~marked & (kinds != BLANK).any(axis=1)]
    always_filled, always_numbers = (data != BLANK).all(axis=0), (data == NUMBER).all(axis=0)
    amounts = np.hstack([_amounts(grid) for grid in grids])

    def acts_as_total(row: int, start: int) -> bool:
        if (kinds[row, always_filled] == BLANK).any() or np.isnan(amounts[row, always_numbers]).any():
            return True
        stated = np.abs(amounts[row]) > 0
        for block in (amounts[start:row], amounts[:row][~marked[:row]]):
            odds = _column_odds(np.vstack([block, amounts[row]]))[stated]
            if odds.size and (odds.max() > 1 or odds.all()):
                return True
        return False

    if all(map(acts_as_total, rows.tolist(), [0, *(rows[:-1] + 1)])):
        return marked
    if rows.size == 1 and any(is_total(cell) for grid in grids for cell in grid.cells[-1]):
        if trust_label:
            return marked
        raise InputError(
            f"{grids[0].place(int(rows[0]), 0)} is in a row labelled as a total, but is not the sum of the rows "
            f"above. Leave that row out, or {_OVERRULE}."
        )
    marked[:-1] = False
    # The last row may still total the others, if they merely share its label.
    return marked & bool(_joint_odds(amounts) >= BEYOND_CHANCE)


def block_without_totals(grid: Grid, top: int, left: int) -> Grid:
    """A triangle or matrix without its totals. It has `top` rows and `left` columns of labels."""
    if not grid.find_totals:
        return grid
    if left and grid.height > top + 1 and is_total(grid.cells[-1, 0]):
        notes.note(f"{grid.name}: the total row was left out.")
        grid = grid.part(slice(grid.height - 1)).trimmed()
    if top and grid.width > left + 1 and is_total(grid.cells[0, -1]):
        notes.note(f"{grid.name}: the total column was left out.")
        grid = grid.part(columns=slice(grid.width - 1)).trimmed()
    body = grid.part(slice(top, None), slice(left, None))
    if body.cells.size > _FEWEST_TERMS:
        amounts = _amounts(body)
        for line, block in [("row", amounts), ("column", amounts.T)]:
            if _ends_in_sums(block):
                raise InputError(
                    f"The last {line} of {grid.name} is the sum of the {line}s before it, so it seems to be a total. "
                    f"Leave it out, or {_OVERRULE}."
                )
    return grid


def sum_odds(terms: int, total: float, step: float) -> float:
    """Roughly the odds against a number equalling the sum of several others by chance.

    There are total / step numbers that it might have been, and it is unlikely to dwarf many terms.
    """
    return abs(total) / step * terms**2


def _odds(column: FloatArray, total: float) -> float:
    """The odds against `total` being the sum of a column by chance; 0 if it is not the sum."""
    terms = column[np.abs(column) > 0]
    miss = abs(terms.sum() - total)
    if not terms.size or not total or not miss <= 1e-3 * abs(total):
        return 0.0
    cents = np.append(terms, total) * 100
    if np.abs(cents).max() < 2**53 and np.allclose(cents, cents.round(), rtol=0, atol=1e-4):
        step = np.gcd.reduce(cents.round().astype(np.int64)) / 100
    else:
        step = 0.0
    # Figures rounded for show may miss their total by a little.
    step = max(step, 1e-9 * abs(total))
    if miss > min(step, 1.0) * np.sqrt(terms.size) and miss > 1e-9 * abs(total):
        return 0.0
    # In 25, 25, 50, 100 every number is such a sum.
    doubling = terms.size > 2 and terms[-1] == terms[:-1].sum()
    return 1.0 if doubling else sum_odds(terms.size, total, max(step, 2 * miss))


def _column_odds(amounts: FloatArray) -> FloatArray:
    """For each column, the odds against its last number being the sum of the others by chance."""
    odds, last = np.zeros(amounts.shape[1]), amounts[-1]
    near = np.abs(np.nansum(amounts[:-1], axis=0) - last) <= 1e-3 * np.abs(last)
    for column in np.flatnonzero(near & (last != 0)):
        odds[column] = _odds(amounts[:-1, column], last[column])
    return odds


def _joint_odds(amounts: FloatArray) -> float:
    odds = _column_odds(amounts)
    return float(np.prod(odds[odds > 0].clip(max=BEYOND_CHANCE)[:20])) if len(amounts) > _FEWEST_TERMS else 0.0


def _ends_in_sums(block: FloatArray) -> bool:
    """Whether the last row of a block totals every column."""
    sums = np.nansum(block[:-1], axis=0)
    if len(block) <= _FEWEST_TERMS or not np.all(np.abs(sums - np.nan_to_num(block[-1])) <= 1e-3 * np.abs(sums)):
        return False
    # No row of a triangle is both the sum of the others and longer than the one before.
    juts_out = (np.isnan(block[-2]) & (np.abs(block[-1]) > 0)).any() and np.count_nonzero(_column_odds(block)) > 1
    return bool(juts_out) or _joint_odds(block) >= BEYOND_CHANCE


def _is_blank_beside_sum(grids: Sequence[Grid]) -> bool:
    """Whether the last row has sums but no labels, as when its "Total" is in a column that was not selected."""
    unlabelled = any(((grid.kinds[-1] == BLANK) & (grid.kinds[0] == TEXT)).any() for grid in grids)
    return unlabelled and _joint_odds(np.hstack([_amounts(grid) for grid in grids])) >= BEYOND_CHANCE


def _refuse_sums(grids: Sequence[Grid]) -> None:
    if grids[0].height <= _FEWEST_TERMS:
        return
    blocks = [_amounts(grid) for grid in grids]
    for grid, block in zip(grids, blocks, strict=True):
        if (odds := _column_odds(block)).any():
            column = int(odds.argmax())
            found = f"{grid.place(grid.height - 1, column)} holds {show(block[-1, column])}, the sum of those before it"
            if _joint_odds(np.hstack(blocks)) >= BEYOND_CHANCE:
                raise InputError(f"{found}, so it seems to be a total. Leave it out, or {_OVERRULE}.")
            notes.note(f"{found}. That may be chance, so it was read as data.")
            return


def _amounts(grid: Grid) -> FloatArray:
    """The numbers of a grid, with those stored as text wherever a column's last cell is one, and NaN elsewhere."""
    amounts = grid.values
    for column in np.flatnonzero(grid.kinds[-1] == TEXT).tolist():
        if not grid.is_title(grid.height - 1, column):
            amounts = amounts.copy() if amounts is grid.values else amounts
            # The argument's own reader reports what cannot be read.
            with suppress(InputError), notes.collect():
                amounts[:, [column]] = grid.part(columns=slice(column, column + 1)).numbers(blanks=True)
    return amounts
