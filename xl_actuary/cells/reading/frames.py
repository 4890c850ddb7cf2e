"""Where a triangle stands in an exhibit: its header, its origins, and the cells that they enclose."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from xl_actuary.cells import words
from xl_actuary.cells.grid import Grid
from xl_actuary.cells.reading.axes import Axis, axis_in, is_exposure, is_other_line, periods_in
from xl_actuary.cells.reading.heading import SEARCHED_ROWS, entries, is_figure
from xl_actuary.cells.reading.margins import Labelling, are_alike, end_of_figures, header_of, is_name, title_height
from xl_actuary.cells.reading.origins import origin_rows
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, listed, show
from xl_actuary.core.notes import note
from xl_actuary.core.periods import is_prior
from xl_actuary.development.triangle import MAX_SIDE

ADD_LABELS = 'Add "labels" with both, origins, ages or none to say which labels the range includes.'


@dataclass(frozen=True, eq=False)
class Frame:
    """A row of cells for each origin. The columns are those of `header`, or else in order of age."""

    body: Grid
    origins: list[Label] | None
    header: Axis | None
    has_prior: bool = False


def frame_of(grid: Grid, labelling: Labelling, *, may_turn: bool = True) -> Frame:
    """The triangle in a range, without whatever stands above, below and beside it."""
    if max(grid.height, grid.width) > MAX_SIDE + 2 * SEARCHED_ROWS:
        raise InputError(f"{grid.name}: a triangle may have at most {MAX_SIDE:,} origins and {MAX_SIDE:,} ages.")
    rows = grid.as_labels()
    header, top, first = header_of(rows, labelling) if labelling in ("auto", "both", "ages") else (None, 0, 0)
    if header is None:
        if labelling in ("both", "ages"):
            raise InputError(f"{grid.name}: the first row holds no ages. Head each column with its age in months.")
        top = first = title_height(rows)
    if any(entries(row) for at, row in enumerate(rows[:first]) if header is None or at != top):
        note(f"{grid.name}: the amounts start in row {first + 1}, so the rows above were read as a heading.")
    end = end_of_figures(rows, first)
    if end < len(rows):
        note(f"{grid.name}: the footnotes from row {end + 1} were left out.")
    grid, rows = grid.part(slice(end)), rows[:end]
    below = grid.part(slice(first, None))
    if not below.filled.any():
        raise InputError(f"{grid.name} has labels but no amounts.")
    margin = int(below.filled.any(axis=0).argmax())
    if header:
        side = _side_before(header, rows[top], rows[first:], margin) if labelling != "ages" else None
        columns = np.array(header.places)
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
    if labels is None:
        return Frame(body.take(kept), None, header)
    return Frame(
        body.take(kept),
        [labels[row] for row in kept],
        header,
        any(map(is_prior, labels[: kept[0] if kept.size else 0])),
    )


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
    if is_other_line(rows[0][0]) and not is_prior(rows[0][0]) and len(rows) > 1:
        raise InputError(f"{name} starts with a row that is neither ages nor an origin. {ADD_LABELS}")
    if not edge:
        return margin if len(rows[0]) > 1 and isinstance(rows[0][0], str) and is_name(rows[0][0]) else None
    periods = periods_in(edge)
    are_words = not any(cell == "" or is_figure(cell) or words.is_mistyped_number(str(cell)) for cell in edge[:2])
    has_corner = is_figure(edge[0]) or edge[0] == ""
    if periods and periods.places[0] == 0 and (len(periods.places) > 2 or isinstance(edge[0], str)):
        note(f'{name}: the first column was read as origin periods. Add "labels", FALSE if it is data.')
        return margin
    if are_words and (len(rows) == 1 or are_alike(*edge[:2]) if len(edge) > 1 else len(rows) == 1):
        note(f"{name}: the first column was read as origins, and the first row as amounts.")
        return margin
    if not is_figure(rows[0][0]) and not is_other_line(rows[0][0]) and len(rows) > 1:
        raise InputError(f"{name} has a blank or text corner, but its first row does not look like ages. {ADD_LABELS}")
    later = periods_in(edge[1:])
    if has_corner and len(edge) > 2 and ((later and len(later.places) > 1) or not any(map(is_figure, edge[1:]))):
        raise InputError(f'{name} seems to have origin labels under a number in its corner. Clear it, or add "labels".')
    return None


def _account_for_other_columns(header: Axis, top: Grid, below: Grid, side: int | None) -> None:
    """Columns without an age are left out, unless they look like part of the triangle."""
    if repeated := [label for label, count in Counter(header.labels).items() if count > 1]:
        raise InputError(f"{top.name} has two columns headed {show(repeated[0])}. Select one triangle.")
    if len(header.places) + (side is not None) == below.width:
        return
    held = ~np.isnan(below.amounts())
    counts = held.sum(axis=0)
    others = [at for at in np.flatnonzero(counts).tolist() if at != side and at not in header.places]
    first, last = header.places[0], header.places[-1]
    for at in others:
        label = top.label(0, at)
        if is_exposure(label) or (isinstance(label, str) and "-" in label and at > last):
            continue
        # The first age is the one that the newest origin has, and the last is the one that fewest have.
        is_first = at == first - 1 and (held[:, at] & ~held[:, header.places].any(axis=1)).any()
        is_last = at == last + 1 and counts[at] <= counts[last] < counts[first]
        if (first < at < last and not is_other_line(label)) or ((is_first or is_last) and not header.periods):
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
