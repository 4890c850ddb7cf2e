"""The Mapping and Thresholds sheets of a report, read back."""

from dataclasses import fields

from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import suggest
from xl_actuary.review.blocks.mapping import Entry
from xl_actuary.review.blocks.tables import MOST_KEYS, MOST_LINES
from xl_actuary.review.blocks.vocabulary import NEEDS_KEYS, ONE_FIGURE, ROLES
from xl_actuary.review.reading import read
from xl_actuary.review.reading.book import Book, Sheet
from xl_actuary.review.thresholds import Thresholds
from xl_actuary.spreadsheet.areas import Area

FORMAT_VERSION = 1
VERSION_LABEL = "Format version"
MAPPING_HEADERS = ["Role", "Sheet", "Cells", "Keys", "Ages", "Total", "Label"]
THRESHOLD_HEADERS = ["Threshold", "Value", "Meaning"]
_MOST_ENTRIES, _MOST_CELLS = 5_000, 500_000


def read_settings(data: bytes, filing: Book) -> tuple[list[Entry], Thresholds]:
    sheets = read(data).sheets
    if "Mapping" not in sheets:
        raise InputError("The map has no sheet named Mapping. Give a report that this command wrote.")
    sheet = sheets["Mapping"]
    version = next(
        (sheet.values.get((row, 2)) for (row, _), text in sheet.values.items() if text == VERSION_LABEL), None
    )
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"The map is not in a format that this release reads: format version {FORMAT_VERSION} at most."
        )
    entries = [_entry(row, cells, filing) for row, cells in _rows(sheet, MAPPING_HEADERS).items()]
    if sum(entry.cells.height * entry.cells.width for entry in entries) > _MOST_CELLS:
        raise InputError(f"The map's ranges cover more than the limit of {_MOST_CELLS:,} cells.")
    return entries, _thresholds(sheets["Thresholds"]) if "Thresholds" in sheets else Thresholds()


def _rows(sheet: Sheet, headers: list[str]) -> dict[int, list[str]]:
    """The rows under a header whose first cell is filled, as text."""
    filled = [row for row in sheet.rows_by_column.get(1, []) if sheet.values.get((row, 1))]
    top = next((row for row in filled if sheet.values[row, 1] == headers[0]), None)
    if top is None or len(filled) > _MOST_ENTRIES:
        raise InputError(f'The sheet {sheet.name} needs the header "{headers[0]}" over at most {_MOST_ENTRIES:,} rows.')
    columns = range(1, len(headers) + 1)
    return {row: [_text(sheet.values.get((row, column), "")) for column in columns] for row in filled if row > top}


def _text(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _entry(row: int, texts: list[str], filing: Book) -> Entry:
    role, sheet, *addresses, label = texts
    role, where = role.strip().lower().replace(" ", "_"), f"Row {row} of the map"
    if role not in ROLES:
        raise InputError(f'{where} has the unknown role "{role}". {suggest(role, ROLES)}')
    cells, keys, ages, total = areas = [
        Area.parse(address, sheet) if address.strip() else None for address in addresses
    ]
    for area in filter(None, areas):
        if area.sheet not in filing.sheets:
            raise InputError(f'{where} names the sheet "{area.sheet}", which the filing lacks.')
        if area.height * area.width > MOST_KEYS * MOST_LINES or max(area.height, area.width) > MOST_KEYS:
            raise InputError(f"{where} has a range longer than the limit of {MOST_KEYS} cells.")
    if cells is None:
        raise InputError(f"{where} has no cells.")
    is_triangle = role in ("triangle", "link_ratios")
    if is_triangle and not (keys and min(keys.height, keys.width) == 1):
        raise InputError(f"{where} is a triangle, and needs its origins under Keys.")
    if role in NEEDS_KEYS and not keys:
        raise InputError(f"{where} needs the years, dates or classes of its cells under Keys.")
    if role in ONE_FIGURE and (keys or cells.height * cells.width > 1):
        raise InputError(f"{where} must be one cell, without keys. Give each {role} a row of its own.")
    if not is_triangle and keys and keys.height * keys.width != cells.height * cells.width:
        raise InputError(f"{where} needs one key for each of its cells.")
    return Entry(role, cells, label, keys, ages, total and total.part())


def _thresholds(sheet: Sheet) -> Thresholds:
    names, values = [item.name for item in fields(Thresholds)], {}
    for row, (name, _, _) in _rows(sheet, THRESHOLD_HEADERS).items():
        if name not in names:
            raise InputError(f'The map has the unknown threshold "{name}". {suggest(name, names)}')
        if not isinstance(value := sheet.values.get((row, 2)), float) or value < 0:
            raise InputError(f"The threshold {name} must be a number, 0 or more.")
        values[name] = value
    return Thresholds(**values)
