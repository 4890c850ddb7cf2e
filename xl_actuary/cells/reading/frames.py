"""Where a triangle stands in an exhibit: its header, its origins, and the cells that they enclose."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.cells import words
from xl_actuary.cells.grid import Grid
from xl_actuary.cells.reading.axes import Axis, axis_in, is_other_line, periods_in
from xl_actuary.cells.reading.heading import SEARCHED_ROWS, are_column_numbers, entries, is_figure
from xl_actuary.cells.reading.origins import origin_rows
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, listed, show
from xl_actuary.core.notes import note
from xl_actuary.core.periods import is_prior
from xl_actuary.development.triangle import MAX_SIDE

Labelling: TypeAlias = Literal["auto", "both", "origins", "ages", "none"]

_ADD_LABELS = 'Add "labels" with both, origins, ages or none to say which labels the range includes.'
# Origins, and columns such as premium and ultimate, make a row of amounts wider than its ages.
_MOST_BESIDE = 3


@dataclass(frozen=True, eq=False)
class Frame:
    """A row of cells for each origin. The columns are those of `header`, or else in order of age."""

    body: Grid
    origins: list[Label] | None
    header: Axis | None


def frame_of(grid: Grid, labelling: Labelling, *, may_turn: bool = True) -> Frame:
    """The triangle in a range, without whatever stands above, below and beside it."""
    if max(grid.height, grid.width) > MAX_SIDE + 2 * SEARCHED_ROWS:
        raise InputError(f"{grid.name}: a triangle may have at most {MAX_SIDE:,} origins and {MAX_SIDE:,} ages.")
    rows = grid.as_labels()
    header, top, first = _header(rows, labelling) if labelling in ("auto", "both", "ages") else (None, 0, 0)
    if header is None:
        if labelling in ("both", "ages"):
            raise InputError(f"{grid.name}: the first row holds no ages. Head each column with its age in months.")
        top = first = _title_height(rows)
    if any(entries(row) for at, row in enumerate(rows[:first]) if header is None or at != top):
        note(f"{grid.name}: the amounts start in row {first + 1}, so the rows above were read as a heading.")
    end = _end_of_figures(rows, first)
    if end < len(rows):
        note(f"{grid.name}: the footnotes from row {end + 1} were left out.")
    grid, rows = grid.part(slice(end)), rows[:end]
    below = grid.part(slice(first, None))
    if not below.filled.any():
        raise InputError(f"{grid.name} has labels but no amounts.")
    margin = int(below.filled.any(axis=0).argmax())
    if header:
        side = _side_before(header, rows[top], rows[first:], margin) if labelling != "ages" else None
        columns = _columns_under(header, grid.part(slice(top, top + 1)), below, side)
    else:
        side = margin if labelling == "origins" else None
        side = _side_alone(grid.name, [row[margin:] for row in rows[first:]], margin) if labelling == "auto" else side
        columns = np.arange(margin + (side is not None), grid.width)
    labels = None if side is None else [row[side] for row in rows[first:]]
    if may_turn and _is_turned(header, labels, below.take(columns=columns), labelling):
        note(f"{grid.name}: the origins run across the top.")
        kept = np.append([top] if header else [], np.arange(first, grid.height)).astype(int)
        return frame_of(grid.take(kept).turned(), "auto", may_turn=False)
    if header:
        _account_for_other_columns(header, grid.part(slice(top, top + 1)), below, side)
    body = below.take(columns=columns)
    kept = origin_rows(body, labels, below.part(columns=slice(side or 0, (side or 0) + 1)))
    return Frame(body.take(kept), None if labels is None else [labels[row] for row in kept], header)


def _header(rows: list[list[Label]], labelling: Labelling) -> tuple[Axis | None, int, int]:
    """The ages or periods along the top, their row, and the first row below the heading."""
    figures = [sum(map(is_figure, row)) for row in rows[: 2 * SEARCHED_ROWS]]
    widest = max(figures)
    found: dict[int, Axis] = {}
    for at, row in enumerate(rows[: min(SEARCHED_ROWS, len(rows) - 1)]):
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
        is_origin = _are_alike(row[corner], under) or (is_second and periods_in([row[corner]]))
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
    return len(axis.places) > 3 and is_as_long and (axis.counts_up or (are_multiples and step in (3, 6)))


def _is_numbering(row: list[Label], around: list[list[Label]]) -> bool:
    """Column numbers: (1), (2), (3), or plain ones next to a row that has words."""
    cells = entries(row)
    counts_up = len(cells) > 2 and cells == list(range(1, len(cells) + 1)) and row[0] != ""
    by_a_header = any(other != row and isinstance(other[0], str) and axis_in(["", *other[1:]]) for other in around)
    return are_column_numbers(row) or (counts_up and by_a_header)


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
        and all(isinstance(cell, str) and _is_name(cell) for cell in under)
        and (bool(under) or not entries(row))
    )


def _title_height(rows: list[list[Label]]) -> int:
    """How many rows stand above a triangle that has no header."""
    for at, row in enumerate(rows[:-1]):
        cells = entries(row)
        is_lone_date = len(cells) == 1 and not entries(rows[at + 1]) and at > 0
        if cells and not (are_column_numbers(row) or _is_caption(row) or is_lone_date):
            is_words = all(isinstance(cell, str) and _is_name(cell) for cell in cells)
            # A row of names as wide as the amounts is a header that was not understood.
            is_short = len(cells) == 1 or len(cells) < max(len(entries(other)) for other in rows) - 1
            if not is_words or not is_short or _are_alike(row[0], rows[at + 1][0]):
                return at
    return len(rows) - 1


def _end_of_figures(rows: list[list[Label]], first: int) -> int:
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


def _side_before(header: Axis, top: list[Label], rows: list[list[Label]], margin: int) -> int | None:
    """Which of the columns to the left of the ages holds the origins."""
    columns = {at: [row[at] for row in rows] for at in range(margin, header.places[0])}
    candidates = [at for at in columns if not is_other_line(top[at])]
    if len(columns) == 1:
        is_amounts = not candidates and not periods_in(columns[margin]) and all(map(is_figure, columns[margin][:2]))
        return None if is_amounts else margin
    periods = {at: axis for at, labels in columns.items() if (axis := periods_in(list(dict.fromkeys(labels))))}
    if periods:
        return max(periods, key=lambda at: len(periods[at].places))
    return max(candidates, key=lambda at: len(set(columns[at]) - {""}), default=None)


def _side_alone(name: str, rows: list[list[Label]], margin: int) -> int | None:
    """Without a header, the first column holds origins only if it has words, or unmistakable periods."""
    edge = [row[0] for row in rows if sum(map(is_figure, row[1:])) and not is_other_line(row[0])]
    if not edge:
        return margin if len(rows[0]) > 1 and isinstance(rows[0][0], str) and _is_name(rows[0][0]) else None
    periods = periods_in(edge)
    are_words = not any(cell == "" or is_figure(cell) or words.is_mistyped_number(str(cell)) for cell in edge[:2])
    has_corner = is_figure(edge[0]) or edge[0] == ""
    if periods and periods.places[0] == 0 and (len(periods.places) > 2 or isinstance(edge[0], str)):
        note(f'{name}: the first column was read as origin periods. Add "labels", FALSE if it is data.')
        return margin
    if are_words and (len(rows) == 1 or _are_alike(*edge[:2]) if len(edge) > 1 else len(rows) == 1):
        note(f"{name}: the first column was read as origins, and the first row as amounts.")
        return margin
    if not is_figure(rows[0][0]) and not is_other_line(rows[0][0]) and len(rows) > 1:
        raise InputError(f"{name} has a blank or text corner, but its first row does not look like ages. {_ADD_LABELS}")
    later = periods_in(edge[1:])
    if has_corner and len(edge) > 2 and ((later and len(later.places) > 1) or not any(map(is_figure, edge[1:]))):
        raise InputError(f'{name} seems to have origin labels under a number in its corner. Clear it, or add "labels".')
    return None


def _columns_under(header: Axis, top: Grid, below: Grid, side: int | None) -> np.ndarray:
    repeated = [label for label, count in Counter(header.labels).items() if count > 1]
    if repeated:
        raise InputError(f"{top.name} has two columns headed {show(repeated[0])}. Select one triangle.")
    return np.array(header.places)


def _account_for_other_columns(header: Axis, top: Grid, below: Grid, side: int | None) -> None:
    """Columns without an age are left out, unless they look like part of the triangle."""
    if len(header.places) + (side is not None) == below.width:
        return
    counts = np.count_nonzero(~np.isnan(below.amounts()), axis=0)
    others = [at for at in np.flatnonzero(counts).tolist() if at != side and at not in header.places]
    first, last = header.places[0], header.places[-1]
    for at in others:
        label = top.label(0, at)
        is_named = isinstance(label, str) and words.is_usual_header(label) and not first < at < last
        if is_other_line(label) or is_named or (isinstance(label, str) and "-" in label and at > last):
            continue
        lengthens_the_first = at == first - 1 and counts[at] > counts[first] and not header.periods
        continues_the_last = at == last + 1 and counts[at] < counts[last] and not header.periods
        if first < at < last or lengthens_the_first or continues_the_last:
            raise InputError(f"{top.place(0, at)} is not an age. Head each column with its age in months.")
    if others:
        names = [top.label(0, at) or f"column {at + 1}" for at in others]
        note(f"{top.name}: the lines beside the triangle were left out: {listed(names)}.")


def _is_turned(header: Axis | None, side: list[Label] | None, body: Grid, labelling: Labelling) -> bool:
    """Whether the origins run across the top and the ages down the side."""
    if header is None:
        edge = body.values[:, 0].tolist() if body.width else []
        return (
            labelling == "auto"
            and side is None
            and len(edge) > 2
            and edge == [12 * (at + 1) for at in range(len(edge))]
        )
    if header.is_surely_ages:
        return False
    down = axis_in(side) if side else None
    if header.periods is None:
        return down is not None and down.is_surely_ages
    held = np.abs(body.amounts()) > 0
    if down and down.periods:
        # Nothing can be valued before it began.
        early = header.periods.valuations <= down.periods.starts[:, np.newaxis]
        late = down.periods.valuations[:, np.newaxis] <= header.periods.starts
        rows = held[list(down.places)]
        return bool((rows & early).any() and not (rows & late).any())
    newest = int(header.periods.starts.argmax())
    oldest = int(header.periods.starts.argmin())
    # Under valuation dates every row reaches the newest column; under origins, the oldest.
    return (down is not None and down.is_surely_ages) or bool(held[:, newest].sum() <= held[:, oldest].sum())


def _is_name(text: str) -> bool:
    return words.could_be_header(text) or words.is_unit(text)


def _are_alike(first: Label, second: Label) -> bool:
    """Whether two texts are periods, or differ only in their digits."""
    if not isinstance(first, str) or not isinstance(second, str):
        return False
    is_numbered = "0" in words.shape_of(first) and words.shape_of(first) == words.shape_of(second)
    periods = periods_in([first, second])
    return is_numbered or (periods is not None and len(periods.places) == 2)
