"""The rows above and below a triangle: its title, the header that holds its ages or periods, and its footnotes."""

from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.cells import words
from xl_actuary.cells.reading.axes import Axis, axis_in, periods_in
from xl_actuary.cells.reading.heading import SEARCHED_ROWS, are_column_numbers, entries, is_figure
from xl_actuary.core.labels import Label
from xl_actuary.core.periods import is_prior

Labelling: TypeAlias = Literal["auto", "both", "origins", "ages", "none"]

# Origins, and columns such as premium and ultimate, make a row of amounts wider than its ages.
_MOST_BESIDE = 3
_OLDEST_FIRST_AGE = 24


def header_of(rows: list[list[Label]], labelling: Labelling) -> tuple[Axis | None, int, int]:
    """The ages or periods along the top, their row, and the first row below the heading."""
    figures = [sum(map(is_figure, row)) for row in rows[: 2 * SEARCHED_ROWS]]
    widest = max(figures)
    found: dict[int, Axis] = {}
    for at, row in enumerate(rows[: min(SEARCHED_ROWS, len(rows) - 1)]):
        if not found and _numbers_the_periods(row, rows[at + 1]):
            continue
        axis = _axis_of(row, rows[at + 1 :], labelling, is_second=bool(found))
        if axis and any(len(other.places) > len(axis.places) for other in found.values()):
            axis = None
        if axis and 2 * len(axis.places) > widest - _MOST_BESIDE and len(axis.places) > (widest > 2):
            found[at] = axis
        elif _is_numbering(row, rows[max(at - 1, 0) : at + 2]):
            continue
        elif figures[at] and (found or 2 * figures[at] > widest) and not _is_caption(row):
            break
    if not found:
        return None, 0, 0
    # Of stacked headers, months say the most, and 1, 2, 3 the least.
    top = max(found, key=lambda at: (found[at].is_surely_ages and not found[at].counts_up, not found[at].counts_up))
    first = max(found) + 1
    while first < len(rows) - 1 and _continues_heading(rows[first], rows[first - 1], found[top]):
        first += 1
    return found[top], top, first


def title_height(rows: list[list[Label]]) -> int:
    """How many rows stand above a triangle that has no header."""
    for at, row in enumerate(rows[:-1]):
        cells = entries(row)
        is_lone_date = len(cells) == 1 and not entries(rows[at + 1]) and at > 0
        if cells and not (are_column_numbers(row) or _is_caption(row) or is_lone_date):
            is_words = all(isinstance(cell, str) and is_name(cell) for cell in cells)
            # A row of names as wide as the amounts is a header that was not understood.
            is_short = len(cells) == 1 or len(cells) < max(len(entries(other)) for other in rows) - 1
            if not is_words or not is_short or are_alike(row[0], rows[at + 1][0]):
                return at
    return len(rows) - 1


def end_of_figures(rows: list[list[Label]], first: int) -> int:
    """Where the footnotes begin: rows of prose at the bottom, in which only the first cell may be a number."""
    end = len(rows)
    for at in range(len(rows) - 1, first, -1):
        cells = entries(rows[at])
        if any(map(is_figure, cells[1:])) or (cells and periods_in(cells[:1])):
            break
        if any(isinstance(cell, str) and (words.is_footnote(cell) or cell.count(" ") > 2) for cell in cells):
            end = at
        elif cells:
            break
    return end


def is_name(text: str) -> bool:
    return words.could_be_header(text) or words.is_unit(text)


def are_alike(first: Label, second: Label) -> bool:
    """Whether two texts are periods, or differ only in their digits."""
    if not isinstance(first, str) or not isinstance(second, str):
        return False
    is_numbered = "0" in words.shape_of(first) and words.shape_of(first) == words.shape_of(second)
    periods = periods_in([first, second])
    return is_numbered or (periods is not None and len(periods.places) == 2)


def _axis_of(row: list[Label], below: list[list[Label]], labelling: Labelling, *, is_second: bool) -> Axis | None:
    """The axis that a row holds, unless it is an origin and its amounts."""
    corner = next((at for at, cell in enumerate(row) if cell != ""), None)
    if corner is None or are_column_numbers(row) or is_prior(row[corner]):
        return None
    if labelling != "auto" and not is_second:
        return axis_in(["", *row[1:]] if labelling == "both" else row, any_ages=True)
    under = next((cells[corner] for cells in below if cells[corner] != ""), "")
    has_no_side = all(cell == "" for cells in below for cell in cells[:corner])
    whole = axis_in(row)
    if whole and corner in whole.places and _needs_no_corner(whole, row, below[0], has_no_side):
        return whole
    if has_no_side:
        is_origin = are_alike(row[corner], under) or (is_second and periods_in([row[corner]]))
        if is_figure(row[corner]) or is_origin:
            return None
        return axis_in([*[""] * (corner + 1), *row[corner + 1 :]])
    return whole


def _needs_no_corner(axis: Axis, row: list[Label], below: list[Label], has_no_side: bool) -> bool:
    """Whether labels that start in a row's first filled cell are unmistakable."""
    if not has_no_side:
        return True
    if len(axis.places) < len(entries(row)) and not all(isinstance(label, str) for label in axis.labels):
        return False
    if all(isinstance(label, str) for label in axis.labels):
        return len(axis.places) > 1 and is_figure(below[axis.places[0]])
    if axis.periods:
        return len(axis.places) > 2
    step = axis.numbers[-1] / len(axis.numbers)
    are_multiples = axis.numbers == [step * (at + 1) for at in range(len(axis.numbers))]
    if are_multiples and step == 12:
        return len(axis.places) > 2
    # The oldest origin of a bare block is longer than the next; a header is not.
    is_as_long = below.count("") == row.count("") and not periods_in([below[axis.places[0]]])
    is_even = set(np.diff(axis.numbers)) in ({3}, {6}, {12}) and axis.numbers[0] <= _OLDEST_FIRST_AGE
    return len(axis.places) > 3 and is_as_long and (axis.counts_up or is_even)


def _is_numbering(row: list[Label], around: list[list[Label]]) -> bool:
    """Column numbers: (1), (2), (3), or plain ones next to a row that has words."""
    cells = entries(row)
    counts_up = len(cells) > 2 and cells == list(range(1, len(cells) + 1)) and row[0] != ""
    by_a_header = any(other != row and isinstance(other[0], str) and axis_in(["", *other[1:]]) for other in around)
    return are_column_numbers(row) or (counts_up and by_a_header)


def _numbers_the_periods(row: list[Label], below: list[Label]) -> bool:
    """Schedule P numbers every column, above the years and whatever stands beside them."""
    numbers = [cell for cell in row if not isinstance(cell, str)]
    periods = periods_in(["", *below[1:]]) if numbers[:3] == [1, 2, 3] else None
    return periods is not None and len(periods.places) > 2 and not is_figure(below[0])


def _is_caption(row: list[Label]) -> bool:
    cells = entries(row)
    return any(isinstance(cell, str) and words.is_caption(cell) and not periods_in([cell]) for cell in cells[:-1])


def _continues_heading(row: list[Label], above: list[Label], header: Axis) -> bool:
    under = [row[place] for place in header.places if row[place] != ""]
    if _is_numbering(row, [above]):
        return True
    is_origin = periods_in(row[: header.places[0]]) is not None
    return (
        not is_origin
        and all(isinstance(cell, str) and is_name(cell) for cell in under)
        and (bool(under) or not entries(row))
    )
