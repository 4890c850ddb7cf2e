"""Reading the inputs, selections and reasons of a workbook that a template made, in any released format."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy
from functools import cached_property
from itertools import count, takewhile
from typing import Any, Self

from xl_actuary.cells.values import is_blank
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed, name_key
from xl_actuary.core.notes import note
from xl_actuary.hosts.headless import Calculation, calculate
from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.package import MAIN, Package
from xl_actuary.spreadsheet.stored import FORMULA, StoredValues
from xl_actuary.templates.kit.about import FORMAT_VERSION
from xl_actuary.templates.kit.inputs import (
    Block,
    Declared,
    Field,
    Input,
    Judgment,
    Listing,
    Overrule,
    Setting,
    groups_in,
    members,
)
from xl_actuary.templates.kit.intake import read_cell
from xl_actuary.templates.kit.rules import DAY
from xl_actuary.templates.kit.segments import Segment, input_name

_DAYS_FROM_1900_TO_1904 = 1462
_OUR_FOOTER = "Page &P of &N"
# In format 1 a reason has no name. It stands this far to the right of its overrule.
_TO_THE_REASON = 2


class _File:
    """The cells of a workbook, and which of them have been read."""

    def __init__(self, data: bytes) -> None:
        self.data, self.package = data, Package(data)
        self.stored = StoredValues(self.package)
        self.taken: dict[str, list[Area]] = defaultdict(list)
        self._sheets: dict[str, dict[tuple[int, int], Any]] = {}
        self.names: dict[str, Area] = {}
        for item in self.package.defined_names():
            if item.sheet is None and Area.is_address(item.formula):
                area = Area.parse(item.formula)
                self.names |= {item.name.upper(): area} if area.sheet in self.package.sheet_parts else {}

    @cached_property
    def calculation(self) -> Calculation:
        return calculate(self.data)

    def cells(self, sheet: str) -> dict[tuple[int, int], Any]:
        """The XML of each cell that holds anything."""
        if sheet not in self._sheets:
            rows = self.stored.rows(sheet)
            self._sheets[sheet] = {(row, column): cell for row, xml in rows for column, cell in self.stored.cells(xml)}
        return self._sheets[sheet]

    def value(self, sheet: str, place: tuple[int, int]) -> Any:
        """A formula of the user's gives its result."""
        cell = self.cells(sheet).get(place)
        value = None if cell is None else self.stored.value(cell)
        if cell is not None and cell[0].tag == FORMULA and not value:
            value = self.calculation.value(Area(sheet, *place))
        return None if is_blank(value) else value


class Earlier:
    """A filled-in workbook, which is only ever read. `line` narrows it to one of several lines or coverages."""

    def __init__(self, data: bytes) -> None:
        self._file = _File(data)
        self._segment = Segment(1, 1, ())
        self.version = self.typed("FormatVersion")[0][0] if self.has("FormatVersion") else 1
        if not isinstance(self.version, int | float) or self.version > FORMAT_VERSION:
            raise InputError("The workbook was made by a later release of xl_actuary. Upgrade to carry it forward.")

    def count_lines(self, label: str) -> int:
        """How many lines it has, going by the first of their inputs."""
        return 1 + len(list(takewhile(self.has, (input_name(label, number) for number in count(2)))))

    def line(self, segment: Segment) -> Self:
        narrowed = copy(self)
        narrowed._segment = segment
        return narrowed

    def has(self, name: str) -> bool:
        return self._segment[name].upper() in self._file.names

    def area(self, reference: str | Area) -> Area:
        """The cells of a defined name, or of an address with its sheet."""
        if isinstance(reference, Area):
            return reference
        return Area.parse(reference) if "!" in reference else self._file.names[self._segment[reference].upper()]

    def results(self, reference: str | Area) -> list[list[Any]]:
        """What some cells show, calculated afresh."""
        return self._file.calculation.rows(self.area(reference))

    def typed(self, reference: str | Area) -> list[list[Any]]:
        """What the user entered in some cells, without blank rows and columns at the end. They count as carried."""
        area, file = self.area(reference), self._file
        file.taken[area.sheet].append(area)
        held = file.cells(area.sheet)
        places = filter(held.__contains__, area.positions()) if area.height * area.width < len(held) else held
        values = {place: file.value(area.sheet, place) for place in places if place in area}
        used = [place for place, value in values.items() if value is not None]
        last_row, last_column = map(max, zip((area.row, area.column), *used, strict=True))
        return [
            [values.get((row, column)) for column in range(area.column, last_column + 1)]
            for row in range(area.row, last_row + 1)
        ]

    def inputs(self, declared: Sequence[Declared]) -> dict[str, Any]:
        """The value of each declared input that it has, as `Data` holds them."""
        values: dict[str, Any] = {}
        for group in groups_in(declared):
            areas = {item.name: self.area(item.name) for item in members(group) if self.has(item.name)}
            if isinstance(group, Overrule) and self.version == 1 and areas:
                override, reason = group.columns
                areas[reason.name] = areas[override.name].part(0, _TO_THE_REASON)
            if isinstance(group, Listing | Judgment) and self.version == 1:
                areas = self._by_header(group, list(areas.values())) | areas
            if isinstance(group, Listing | Block) and self.version > 1 and areas:
                areas = self._with_overflow(areas, members(group)[-1])
            values |= {item.name: self._read(item, areas[item.name]) for item in members(group) if item.name in areas}
            if isinstance(group, Judgment) and self.version == 1 and group.key.name in areas:
                # Its selections stood by row, so they belong to the keys that its table shows.
                is_used = any(any(cell is not None for cell in values.get(item.name, ())) for item in group.columns[1:])
                values[group.key.name] = [row[0] for row in self.results(areas[group.key.name])] if is_used else []
        return values

    def _with_overflow(self, areas: dict[str, Area], last: Input) -> dict[str, Area]:
        """Inputs of the same rows, with whatever was pasted past their room."""
        whole = Area.around(list(areas.values()))

        def is_used(cells: Area) -> bool:
            return any(self._file.value(cells.sheet, place) is not None for place in cells.positions())

        below = (whole.part(down, width=whole.width) for down in count(whole.height))
        beside = (whole.part(0, across) for across in count(whole.width))
        rows = len(list(takewhile(is_used, below)))
        columns = 0 if isinstance(last, Field) else len(list(takewhile(is_used, beside)))
        return {
            name: area.part(0, 0, area.height + rows, area.width + columns * (name == last.name))
            for name, area in areas.items()
        }

    def _by_header(self, group: Listing | Judgment, named: Sequence[Area]) -> dict[str, Area]:
        """The columns that had no name in format 1, found in the table of those that had."""
        if isinstance(group, Listing) and group.name and self.has(group.name):
            whole = self.area(group.name)
            body = whole if group.name_spans else whole.part(1, 0, whole.height - 1)
        elif named and isinstance(group.columns[0], Field):
            body = named[0]
        else:
            return {}

        def header(column: int) -> Any:
            return self._file.value(body.sheet, (body.row - 1, column))

        left = list(takewhile(header, range(body.column - 1, 0, -1)))
        columns = [*reversed(left), *takewhile(header, count(body.column))] or [body.column]
        places = {name_key(header(column)): column for column in reversed(columns)}
        fields = [item for item in group.columns if isinstance(item, Field)]
        found = {
            item.name: next((places[key] for key in map(name_key, item.headers) if key in places), None)
            for item in fields
        }
        if isinstance(group, Judgment):
            found[group.key.name] = found[group.key.name] or columns[0]
        return {name: Area(body.sheet, body.row, column, body.height) for name, column in found.items() if column}

    def _read(self, item: Input, area: Area) -> Any:
        rows = self.typed(area)
        if not isinstance(item, Setting | Field):
            return rows if any(cell is not None for row in rows for cell in row) else []
        cells = [self._current(item, row[0]) for row in rows]
        return cells[0] if isinstance(item, Setting) else cells if cells != [None] else []

    def _current(self, item: Input, cell: Any) -> Any:
        """A choice in today's spelling, and a date in the usual system."""
        if item.admits is DAY and isinstance(cell, float) and self._file.package.dates_from_1904:
            return cell + _DAYS_FROM_1900_TO_1904
        if item.admits and item.admits.choices:
            with suppress(InputError):
                return read_cell(item, cell)
        return cell

    def note_what_is_left(self) -> None:
        """Say what stays behind: entries that no input took, formulas in those that one did, and the user's sheets."""
        file, pale = self._file, set(_pale_styles(self._file.package))
        own, left, formulas = [], [], []
        for sheet, part in file.package.sheet_parts.items():
            if _OUR_FOOTER not in (file.package.xml(part).findtext(f"{MAIN}headerFooter/{MAIN}oddFooter") or ""):
                own += [sheet] if not file.taken[sheet] else []
            for place, cell in file.cells(sheet).items():
                if cell.get("s") not in pale:
                    continue
                if not any(place in area for area in file.taken[sheet]):
                    left += [f"{sheet}!{Area(sheet, *place).a1}"] if file.value(sheet, place) is not None else []
                elif cell[0].tag == FORMULA:
                    formulas.append(f"{sheet}!{Area(sheet, *place).a1}")
        for what, items in [
            ("Not carried: entries with no place in the new workbook, in", left),
            ("Not carried: the formulas, though their values were, in", formulas),
            ("Not carried: your own sheets, which stay in the old file:", own),
        ]:
            if items:
                note(f"{what} {listed(items)}.")


def _pale_styles(package: Package) -> Iterator[str]:
    """The numbers of the cell styles that mark an input."""
    for sheet in map(package.xml, package.related("styles")):
        fills = [fill.find(f".//{MAIN}fgColor") for fill in sheet.iterfind(f"{MAIN}fills/{MAIN}fill")]
        pale = {
            str(at) for at, fill in enumerate(fills) if fill is not None and fill.get("rgb", "")[2:] == styles.PALE[1:]
        }
        cell_styles = sheet.iterfind(f"{MAIN}cellXfs/{MAIN}xf")
        yield from (str(number) for number, style in enumerate(cell_styles) if style.get("fillId") in pale)
