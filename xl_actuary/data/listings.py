"""The listing in a file, without the title, blank rows, totals and footnotes around it."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from xl_actuary.cells.grid import Grid
from xl_actuary.cells.headers import header_row
from xl_actuary.cells.totals import labelled_totals, may_be_total
from xl_actuary.cells.values import CellError, is_blank
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed, name_key, show, suggest
from xl_actuary.core.notes import note

Rows: TypeAlias = list[list[Any]]


def tidied(rows: Rows, name: str) -> Rows:
    """The header and data of a rectangle that has a header row of words. Any other stays as it is."""
    top = header_row(rows)
    if top is None:
        return rows
    used = [at for at, column in enumerate(zip(*rows[top:], strict=True)) if not all(map(is_blank, column))]
    counts = [len(row) - sum(map(is_blank, row)) for row in rows]
    end = _end_of_data(rows, counts) if len(used) > 2 else len(rows)
    # In a single column, a blank row may be a missing value.
    body = [at for at in range(top + 1, end) if counts[at] or len(used) == 1]
    cells = [[cell.code if isinstance(cell, CellError) else cell for cell in rows[at]] for at in body]
    is_total = labelled_totals([Grid.of(name, cells)], trust_label=True).tolist() if body else []
    left_out = {
        "above the header": [at for at in range(top) if counts[at]],
        "of totals": [at for at, total in zip(body, is_total, strict=True) if total],
        "below the data": [at for at in range(end, len(rows)) if counts[at]],
    }
    for what, places in left_out.items():
        if places:
            note(f"{name}: rows {what} were left out: {listed(at + 1 for at in places)}.")
    kept = [top, *(at for at, total in zip(body, is_total, strict=True) if not total)]
    return [[rows[at][column] for column in used] for at in kept]


def _end_of_data(rows: Rows, counts: Sequence[int]) -> int:
    """Lone lines of text at the end are footnotes, if a blank row or a total sets them apart."""
    end = len(rows)
    for at in reversed(range(len(rows))):
        if counts[at] == 0 or any(map(may_be_total, rows[at])):
            end = at + bool(counts[at])
        if counts[at] > 1 or (counts[at] and not any(isinstance(cell, str) for cell in rows[at])):
            break
    return end


def named_in(text: str, header: Sequence[Any]) -> list[str]:
    """The headers that a text names: one, or several with commas between them."""
    return (
        [text]
        if text.strip() and name_key(text) in map(name_key, header)
        else [part for part in text.split(",") if part.strip()]
    )


def column_positions(header: Sequence[Any], wanted: Sequence[str], name: str) -> list[int]:
    """Where some headers stand."""
    keys = ["" if is_blank(cell) else name_key(cell) for cell in header]
    positions = []
    for title in wanted:
        if not name_key(title) or name_key(title) not in keys:
            known = [show(cell) for cell in header if not is_blank(cell)]
            raise InputError(f'{name} has no column "{title.strip()}". {suggest(title, known)}')
        if keys.count(name_key(title)) > 1:
            raise InputError(f'{name} has two columns named "{title.strip()}". Rename one.')
        positions.append(keys.index(name_key(title)))
    return positions
