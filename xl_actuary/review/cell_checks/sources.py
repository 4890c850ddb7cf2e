"""Check 6: inputs that a reader cannot see, broken names, and approximate lookups on unsorted keys."""

from collections.abc import Iterator
from itertools import pairwise

from xl_actuary.review.audit import Audit
from xl_actuary.review.reading.book import Book, Ref, Sheet
from xl_actuary.review.reading.formulas import Call, Formula, walk
from xl_actuary.spreadsheet.areas import Area


def check_sources(audit: Audit) -> None:
    book = audit.book
    if not any(sheet.formulas for sheet in book.sheets.values()):
        audit.skip(6, "Without formulas, what feeds the results cannot be traced.")
        for sheet in book.sheets.values():
            for place, cells in _hidden_cells(sheet).items():
                audit.flag(6, "info", cells[:1], f"{place} holds figures.")
        return
    audit.tested[6] += 1
    _hidden(audit)
    for formula, sheet, positions in book.patterns():
        if formula.functions:
            cells = [Ref(sheet.name, *position) for position in positions]
            _lookups(audit, formula, cells)
    _links(audit)
    used = {name.text.upper() for formula, _, _ in book.patterns() for name in formula.names}
    if unused := [name for (_, name), meaning in book.names.items() if _is_broken(meaning) and name not in used]:
        first = Ref(next(iter(book.sheets)), 1, 1)
        audit.flag(6, "info", [first], f"Names that no formula uses point to deleted cells: {', '.join(unused[:10])}.")


def _hidden_cells(sheet: Sheet) -> dict[str, list[Ref]]:
    """The hidden numbers of a sheet, by what hides them."""
    found: dict[str, list[Ref]] = {}
    if sheet.hidden or sheet.hidden_rows or sheet.hidden_columns:
        for (row, column), value in sheet.values.items():
            if isinstance(value, float) and (place := _hiding(sheet, row, column)):
                found.setdefault(place, []).append(Ref(sheet.name, row, column))
    return found


def _hiding(sheet: Sheet, row: int, column: int) -> str:
    if sheet.hidden:
        return f'The hidden sheet "{sheet.name}"'
    if column in sheet.hidden_columns:
        return "A hidden column"
    return "A hidden row" if row in sheet.hidden_rows else ""


def _hidden(audit: Audit) -> None:
    book = audit.book
    places = {
        cell: (sheet.name, place)
        for sheet in book.sheets.values()
        for place, cells in _hidden_cells(sheet).items()
        for cell in cells
    }
    sheets = {cell.sheet for cell in places}
    users: dict[Area, Ref] = {}
    for formula, sheet, positions in book.patterns() if places else ():
        if any(area.sheet in sheets for area in book.areas(formula, Ref(sheet.name, *positions[0]))):
            for cell in (Ref(sheet.name, *position) for position in positions if not _hiding(sheet, *position)):
                users |= {
                    area: cell for area in book.areas(formula, cell) if area.sheet in sheets and area not in users
                }
    feeding: dict[tuple[str, str], dict[Ref, Ref]] = {}
    for area, user in users.items():
        for cell in (Ref(area.sheet, *position) for position in book.sheets[area.sheet].filled(area)):
            if cell in places:
                feeding.setdefault(places[cell], {}).setdefault(cell, user)
    for (_, place), fed in feeding.items():
        cells = sorted(fed)
        audit.flag(6, "warning", cells, f"{place} feeds the results, first {fed[cells[0]]}.")


def _links(audit: Audit) -> None:
    """One finding for each other workbook and each broken name, however many formulas use it."""
    book = audit.book
    linked: dict[str, list[Ref]] = {}
    broken: dict[str, list[Ref]] = {}
    for formula, sheet, positions in book.patterns():
        meanings = {name.text: meaning for name in formula.names if (meaning := book.meaning(name.text, sheet.name))}
        names = [name for part in (formula, *meanings.values()) for name in part.names]
        for workbook in {name.workbook for name in names if name.is_external}:
            linked.setdefault(workbook, []).extend(Ref(sheet.name, *at) for at in positions)
        for text in (text for text, meaning in meanings.items() if _is_broken(meaning)):
            broken.setdefault(text, []).extend(Ref(sheet.name, *at) for at in positions)
    for workbook, cells in linked.items():
        message = f"Formulas that read the linked workbook {workbook}, which was not opened: {len(cells):,}."
        audit.flag(6, "warning", cells, message)
    for text, cells in broken.items():
        audit.flag(6, "error", cells, f"The name {text} points to deleted cells.")


def _is_broken(meaning: Formula) -> bool:
    return "#REF!" in walk(meaning.tree)


def _lookups(audit: Audit, formula: Formula, cells: list[Ref]) -> None:
    book = audit.book
    for call in filter(_is_approximate, formula.calls):
        for area in book.areas(Formula(call.arguments[1]), cells[0]) if not isinstance(call.arguments[1], Call) else ():
            across = call.name == "HLOOKUP" or (call.name != "VLOOKUP" and area.width > area.height)
            keys = list(_keys(book, area.part(width=area.width) if across else area.part(height=area.height)))
            if any(type(before) is type(after) and before > after for before, after in pairwise(keys)):  # type: ignore[operator]
                message = f"{call.name} matches approximately, but its keys in {area.a1} are not in rising order."
                audit.flag(6, "warning", cells, message)


def _is_approximate(call: Call) -> bool:
    place = {"VLOOKUP": 3, "HLOOKUP": 3, "MATCH": 2, "LOOKUP": 9}.get(call.name)
    if place is None or len(call.arguments) < 2:
        return False
    sought = call.arguments[0]
    finds_the_last = isinstance(sought, float) and sought > 1e9
    return not finds_the_last and (len(call.arguments) <= place or call.arguments[place] in (True, 1.0))


def _keys(book: Book, area: Area) -> Iterator[float | str]:
    """The keys of a lookup, without a header."""
    sheet = book.sheets[area.sheet]
    for position in sheet.filled(area):
        value = sheet.values.get(position)
        if isinstance(value, float) or (isinstance(value, str) and value and position[0] > 1):
            yield value.lower() if isinstance(value, str) else value
