"""A triangle that was found on a sheet, put to the reader that formulas use."""

from collections.abc import Sequence

from xl_actuary.cells.grid import Grid
from xl_actuary.cells.reading.triangles import places_by_origin
from xl_actuary.core.errors import InputError
from xl_actuary.review.reading.book import Book, Ref


def cells_to_date(book: Book, origins: Sequence[Ref], heads: Sequence[Ref]) -> dict[Ref, list[Ref]] | None:
    """Each origin's cells by age, up to the valuation. None if the reader makes no triangle of them."""
    runs_down = origins[0].column == origins[-1].column
    body = [
        [head._replace(row=origin.row) if runs_down else head._replace(column=origin.column) for head in heads]
        for origin in origins
    ]
    header = [None, *(_label(book, head) for head in heads)]
    rows = [[_label(book, origin), *map(book.number, cells)] for origin, cells in zip(origins, body, strict=True)]
    try:
        places = places_by_origin(Grid.of("triangle", [header, *rows]))
    except InputError:
        return None
    return {origins[row - 1]: [body[row - 1][column - 1] for column in columns] for row, columns in places.items()}


def _label(book: Book, cell: Ref) -> object:
    return book.number(cell) if book.is_date(cell) else book.value(cell)
