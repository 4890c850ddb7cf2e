"""Laying out the declared inputs around their values, with the checks that every input gets."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from xl_actuary.core.labels import show
from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.templates.kit.canvas import DEFAULT_WIDTH, TALL
from xl_actuary.templates.kit.inputs import Block, Field, Input, Listing, OwnColumns, Page, Setting
from xl_actuary.templates.kit.sheet import Sheet
from xl_actuary.templates.kit.tables import Column, lay_headers

if TYPE_CHECKING:
    from xl_actuary.templates.kit.book import Book

_TEXT_SPAN = 3
_OWN_HEADER = styles.STRONG | styles.ENTRY
_WIDEST_LABELS = 40


def lay_out(book: Book, page: Page, sheet: Sheet) -> None:
    is_tall = False
    for item in page.items:
        if is_tall:
            # A tall listing formats whole columns, so nothing can stand below it.
            sheet.beside()
            is_tall = False
        if isinstance(item, str):
            sheet.heading(item)
        elif isinstance(item, Setting):
            _setting(book, sheet, item)
        else:
            is_tall = (_block(book, sheet, item) if isinstance(item, Block) else _listing(book, sheet, item)) > TALL


def _setting(book: Book, sheet: Sheet, item: Setting) -> None:
    span = _TEXT_SPAN if item.style == styles.TEXT else 1
    cell = sheet.labelled(item.label, item.name, book.data[item.name], item.style | styles.ENTRY, item.hint, span)
    if item.admits:
        sheet.canvas.rules.append((cell, item.admits))
        sheet.canvas.widen(cell.column, max(map(len, item.admits.choices), default=0))
    book.check_rule(item)


def _block(book: Book, sheet: Sheet, item: Block) -> int:
    sheet.heading(item.label, item.hint)
    rows, canvas = book.data[item.name], sheet.canvas
    area = sheet.take(book.data.room(item.name) + 1, book.data.room_across(item.name) + 1)
    side = styles.PERIOD if item.kind == "triangle" else styles.LABEL
    for across in range(area.width):
        header, *values = _column(rows, across)
        canvas.put(area.part(0, across), header, ((item.header or styles.GENERAL) if across else side) | _OWN_HEADER)
        look = item.style | styles.ENTRY if across else side | _OWN_HEADER
        canvas.fill(area.part(1, across, area.height - 1), values, look)
        canvas.widen(area.column + across, DEFAULT_WIDTH + 2 if across else book.data.label_width(item.name))
    canvas.name_area(item.name, area)
    canvas.edges += [area.part(area.height, width=area.width), area.part(0, area.width, area.height)]
    canvas.rules += [(body_of(area), item.admits)] if item.admits else []
    sheet.take()
    return area.height


def body_of(block: Area) -> Area:
    """A Block without its labels."""
    return block.part(1, 1, block.height - 1, block.width - 1)


def _column(rows: list[list[Any]], across: int) -> list[Any]:
    return [row[across] if across < len(row) else None for row in rows or [[]]]


def _listing(book: Book, sheet: Sheet, listing: Listing) -> int:
    sheet.heading(listing.heading, listing.hint)
    data, canvas = book.data, sheet.canvas
    widths = [1 if isinstance(column, Field) else data.room_across(column.name) for column in listing.columns]
    area = sheet.take(data.room(listing.columns[0].name) + 1, sum(widths))
    for place, column in enumerate(listing.columns):
        cells = area.part(0, sum(widths[:place]), area.height, widths[place])
        if isinstance(column, Field):
            _field(book, sheet, column, cells)
        else:
            _own_columns(book, sheet, column, cells)
    spanned = area.part(1, 0, area.height - 1, listing.name_spans) if listing.name_spans else area
    canvas.name_area(listing.name, spanned)
    canvas.edges.append(area.part(area.height, width=area.width))
    if area.height > TALL and area.column == 1 and area.row < 10:
        canvas.frozen = area.row, 0
    fields = [item for item in listing.columns if isinstance(item, Field) and not item.sparse]
    required = [item.name for item in fields if item.required or item.in_full]
    for name in required[1:]:
        book.check(
            f"{name} has an entry in each row of {required[0]}", f'SUMPRODUCT(--(({name}="")<>({required[0]}="")))=0'
        )
    if listing.keyed and area.height <= TALL:
        _check_distinct(book, listing.columns[0])
    sheet.take()
    return area.height


def _check_distinct(book: Book, keys: Input) -> None:
    key = f"INDEX({keys.name},{{n}})"
    repeated = f'IF({key}="","",IF(MATCH({key},{keys.name},0)<{{n}},{key},""))'
    columns = [Column("repeated", keys.label, keys.style, formula=repeated)]
    table = book.workings("Repeated").table(columns, book.data.room(keys.name), numbered=False)
    named = f'_xlfn.TEXTJOIN(", ",TRUE,{table.labels})'
    book.check(f"{keys.name} has each {keys.label.lower()} once", f'{named}=""', named)


def _field(book: Book, sheet: Sheet, field: Field, cells: Area) -> None:
    body = cells.part(1, 0, cells.height - 1)
    lay_headers(sheet.canvas, cells.part(), [Column(field.name, field.label, field.style, width=field.width)])
    sheet.canvas.fill(body, book.data[field.name], field.style | styles.ENTRY)
    sheet.canvas.name_area(field.name, body)
    sheet.canvas.rules += [(body, field.admits)] if field.admits else []
    book.check_rule(field)


def _own_columns(book: Book, sheet: Sheet, item: OwnColumns, cells: Area) -> None:
    for across in range(cells.width):
        header, *values = _column(book.data[item.name], across)
        sheet.canvas.put(cells.part(0, across), header, item.style | _OWN_HEADER)
        sheet.canvas.fill(cells.part(1, across, cells.height - 1), values, item.style | styles.ENTRY)
        sheet.canvas.widen(cells.column + across, min(max(DEFAULT_WIDTH, len(show(header)) + 2), _WIDEST_LABELS))
    sheet.canvas.name_area(item.name, cells)
    sheet.canvas.edges.append(cells.part(0, cells.width))
