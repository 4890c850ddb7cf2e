"""Tables of what became of the rows of a listing."""

from collections.abc import Sequence

from xl_actuary.spreadsheet.styles import AMOUNT, TEXT
from xl_actuary.templates.kit import Book, Call, Column, LaidTable, Sheet


def lay_out(book: Book, sheet: Sheet, call: Call, columns: Sequence[str], rows: int) -> LaidTable:
    """A call's reconciliation, with its statuses in words. The first of the `columns` holds them."""
    status, *figures = columns
    spill = call.pick(output="reconciliation", column=list(columns))
    listed = [Column(status, status.capitalize(), TEXT, spill=spill), *(Column(x, x.title(), AMOUNT) for x in figures)]
    found = book.workings(sheet.title).table(listed, rows, total=True, numbered=False)
    named = found.same_row(status)
    words = f'UPPER(LEFT({named},1))&SUBSTITUTE(MID({named},2,99),"_"," ")'
    shown = [Column(status, status.capitalize(), TEXT, formula=words, width=24)]
    shown += [
        Column(x, x.title(), AMOUNT, formula=found.same_row(x), total=found.same_row(x), width=15) for x in figures
    ]
    return sheet.table(shown, rows, total=True, numbered=False)
