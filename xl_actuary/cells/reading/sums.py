"""Whether a figure is the sum of others, and the odds against that being chance."""

from collections.abc import Iterator

import numpy as np

from xl_actuary.core.arrays import FloatArray

BEYOND_CHANCE = 5_000
FEWEST_TERMS = 3

# A total of figures that were rounded for show misses by less than this share, and one of exact figures by the next.
_NEAR, _EXACT = 1e-3, 1e-9
_MOST_COLUMNS = 20
_MOST_STATISTICS = 8
_SEARCHED_ROWS = 5_000
_MOST_GROUPS = 12
_FEWEST_STEPS = 20


def sum_odds(terms: float, total: float, step: float) -> float:
    """Roughly the odds against a number equalling the sum of several others by chance.

    There are total / step numbers that it might have been, and it is unlikely to dwarf many terms.
    """
    return abs(total) / step * terms**2


def step_of(values: FloatArray) -> float:
    """The largest amount, in whole cents, of which they are all multiples; 0 if there is none."""
    cents = values[np.abs(values) > 0] * 100
    if not cents.size or np.abs(cents).max() >= 2**53 or np.abs(cents - cents.round()).max() > 1e-4:
        return 0.0
    return float(np.gcd.reduce(cents.round().astype(np.int64)) / 100)


def odds_of(total: float, added: float, terms: float, step: float) -> float:
    """The odds against `total` equalling `added`, the sum of some terms, by chance; 0 if it does not."""
    miss = abs(added - total)
    step = max(step, _EXACT * abs(total))
    if not terms or not total or not miss <= _NEAR * abs(total):
        return 0.0
    if miss > min(step, 1.0) * np.sqrt(terms) and miss > _EXACT * abs(total):
        return 0.0
    return sum_odds(terms, total, max(step, 2 * miss))


def last_is_sum(column: FloatArray) -> float:
    """The odds against the last number being the sum of the others by chance; 0 if it is not their sum."""
    terms = column[:-1][np.abs(column[:-1]) > 0]
    if not terms.size or not abs(terms.sum() - column[-1]) <= _NEAR * abs(column[-1]):
        return 0.0
    odds = odds_of(column[-1], terms.sum(), terms.size, step_of(column))
    # Terms of both signs add up to something of their own size, which is no surprise.
    if abs(column[-1]) <= np.abs(terms).max():
        odds /= terms.size**2
    # In 25, 25, 50, 100 every number is such a sum.
    is_doubling = terms.size > 2 and terms[-1] == terms[:-1].sum()
    return min(odds, 1.0) if is_doubling else odds


def column_odds(amounts: FloatArray) -> FloatArray:
    """`last_is_sum` for each column."""
    odds = np.zeros(amounts.shape[1])
    near = np.abs(np.nansum(amounts[:-1], axis=0) - amounts[-1]) <= _NEAR * np.abs(amounts[-1])
    for column in np.flatnonzero(near):
        odds[column] = last_is_sum(amounts[:, column])
    return odds


def jointly(odds: FloatArray) -> float:
    """The odds against several coincidences at once."""
    return float(np.prod(odds[odds > 0].clip(max=BEYOND_CHANCE)[:_MOST_COLUMNS])) if odds.any() else 0.0


def ends_in_sums(block: FloatArray) -> bool:
    """Whether the last row of a block totals every column, beyond chance."""
    sums = np.nansum(block[:-1], axis=0)
    if len(block) <= FEWEST_TERMS or not np.all(np.abs(sums - np.nan_to_num(block[-1])) <= _NEAR * np.abs(sums)):
        return False
    odds = column_odds(block)
    # No row of a triangle is both the sum of the others and longer than the one before.
    juts_out = (np.isnan(block[-2]) & (np.abs(block[-1]) > 0)).any() and np.count_nonzero(odds) > 1
    return bool(juts_out) or jointly(odds) >= BEYOND_CHANCE


def may_hold_a_sum(amounts: FloatArray) -> bool:
    """Whether any number is near the sum of all those above it, or below it. In most data none is."""
    values = np.where(np.isnan(amounts), 0.0, amounts)
    if len(values) > 2 * _SEARCHED_ROWS:
        # Totals are sought near the ends, so the rows between matter only by their sum.
        middle = np.einsum("ij->j", values[_SEARCHED_ROWS:-_SEARCHED_ROWS])
        values = np.vstack([values[:_SEARCHED_ROWS], middle, values[-_SEARCHED_ROWS:]])
    running = values.cumsum(axis=0)
    nearness = _NEAR * np.abs(values)
    above, below = running - 2 * values, running[-1] - running - values
    between = above[-1] - values[0]
    return bool((np.minimum(np.abs(above), np.abs(below)) < nearness).any() or (np.abs(between) < nearness[-1]).any())


def inner_total(column: FloatArray) -> int | None:
    """The row of a total that comes first or has statistics after it, or of the first in a run of subtotals."""
    values = np.where(np.isnan(column), 0.0, column)
    for turned in (False, True):
        ordered = values[::-1] if turned else values
        if _has_subtotals(ordered[:_SEARCHED_ROWS]):
            row = next(_group_ends(ordered[:_SEARCHED_ROWS]))
            return len(values) - 1 - row if turned else row
    # Shares add up to 1, so one of a half is the sum of the rest.
    if last_is_sum(values[::-1]) >= BEYOND_CHANCE and values[0] not in (0.5, 50):
        return 0
    if values[0] == values[-1] and last_is_sum(values[1:]) >= BEYOND_CHANCE:
        return 0
    first = max(len(values) - 1 - _MOST_STATISTICS, FEWEST_TERMS)
    before = values[: first - 1].sum() + np.cumsum(values[first - 1 : -2])
    for row in (first + np.flatnonzero(np.abs(before - values[first:-1]) < _NEAR * np.abs(before))).tolist():
        data = values[:row]
        statistics = [data.mean(), np.median(data), data.max(), data.min(), len(data)]
        if (
            last_is_sum(values[: row + 1]) >= BEYOND_CHANCE
            and np.isclose(statistics, values[row + 1], rtol=_NEAR).any()
        ):
            return int(row)
    return None


def _has_subtotals(values: FloatArray) -> bool:
    start = 0
    odds = {}
    for end in _group_ends(values):
        group = values[start : end + 1]
        # A group of one row proves nothing, and nor does 1, 2, 3, however often it comes.
        if np.count_nonzero(group) > 2 and abs(group[-1]) > _FEWEST_STEPS * step_of(group):
            odds[group[-1]] = last_is_sum(group)
        start = end + 1
    if len(odds) < 2 or not all(odds.values()):
        return False
    reaches_the_end = start >= len(values) - 1
    return bool(jointly(np.array(list(odds.values()))) >= BEYOND_CHANCE ** (1.5 if reaches_the_end else 2.5))


def _group_ends(values: FloatArray) -> Iterator[int]:
    """Each row that equals the sum of those since the last such row."""
    start = 0
    for _ in range(_MOST_GROUPS):
        before = values[start:-1].cumsum()
        ends = np.abs(before - values[start + 1 :]) < _EXACT * np.abs(before)
        if not ends.any():
            return
        start += int(ends.argmax()) + 2
        yield start - 1
