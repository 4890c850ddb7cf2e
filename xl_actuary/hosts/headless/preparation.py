"""Making a copy of a workbook ready for the engine: each formula is translated, or else becomes its stored value."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from xl_actuary.cells.values import Cell, CellError
from xl_actuary.hosts.headless.references import ObstacleError
from xl_actuary.hosts.headless.scope import Scope
from xl_actuary.hosts.headless.spills import held
from xl_actuary.hosts.headless.translation import Translator
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import anchors_in, calls_in, literal, with_calls_opened_by
from xl_actuary.spreadsheet.package import MAIN, Package
from xl_actuary.spreadsheet.sheet_xml import FormulaCell, SheetXml, clear_value, make_constant, set_value, sheets_of
from xl_actuary.spreadsheet.stored import StoredValues
from xl_actuary.spreadsheet.syntax import shifted

ENTRY = "XL_ACTUARY_CALL"
UNKNOWN = CellError("#NAME?")

_RANDOM = re.compile(r"\bRAND(?:ARRAY|BETWEEN)?\(", re.IGNORECASE)


@dataclass(slots=True)
class Formula:
    """What is known of a formula before it is calculated.

    Attributes:
        saved: The range that it last filled, which stays so unless it `spills`.
        stored: The value that the file holds for its first cell.
        obstacle: What it uses that cannot be calculated, if anything.
    """

    cell: Area
    saved: Area
    stored: Cell | None
    is_array: bool
    calls_addin: bool = False
    spills: bool = False
    reads_spill: bool = False
    obstacle: str = ""


def prepare(package: Package) -> list[Formula]:
    """Edit the package, and list its formulas."""
    sheets, values, scope = sheets_of(package), StoredValues(package), Scope(package)
    items = {name: sheet.formulas() for name, sheet in sheets.items()}
    # Some programs that write formulas without calculating them store 0 in every one.
    uncalculated = package.calculation_setting("fullCalcOnLoad") == "1" and all(
        item.cell.findtext(f"{MAIN}v") in (None, "", "0") for listed in items.values() for item in listed
    )
    rounds = package.calculation_setting("fullPrecision") == "0"
    formulas: list[Formula] = []
    for name, sheet in sheets.items():
        # The engine would take a date stored as ISO text for text.
        for cell in sheet.root.xpath("//*[@t='d']") if b't="d"' in package.parts[package.sheet_parts[name]] else ():
            set_value(cell, values.value(cell))
        preparer = _SheetPreparer(sheet, Translator(scope, name), rounds)
        formulas += preparer.prepared(items[name], None if uncalculated else values)
    return formulas


class _SheetPreparer:
    def __init__(self, sheet: SheetXml, translator: Translator, rounds_as_displayed: bool) -> None:
        self._sheet, self._translator = sheet, translator
        self._rounds_as_displayed = rounds_as_displayed
        # A cell that was filled from another has no text of its own. These are by the number that they share.
        self._sources: dict[str | None, tuple[Area, str]] = {}
        self._still_shared: set[str | None] = set()

    def prepared(self, items: list[FormulaCell], values: StoredValues | None) -> Iterator[Formula]:
        shared = (item for item in items if item.text and item.formula.get("t") == "shared")
        self._sources = {item.formula.get("si"): (item.area, item.text) for item in shared}
        for item in items:
            cell = item.area.part() if item.is_array else item.area
            formula = Formula(cell, item.area, values.value(item.cell) if values else None, item.is_array)
            try:
                self._translate(item, formula)
                clear_value(item.cell)
            except ObstacleError as obstacle:
                formula.obstacle = str(obstacle)
                self._keep(item, formula)
            yield formula

    def _translate(self, item: FormulaCell, formula: Formula) -> None:
        group = item.formula.get("si")
        if item.formula.get("t") == "dataTable":
            raise ObstacleError("a what-if data table")
        if not item.text and group in self._still_shared:
            return
        original = item.text or self._filled(item.area, group)
        formula.is_array = item.is_array or item.cell.get("cm") is not None or bool(calls_in(original))
        anywhere, text = self._translated(original, formula)
        if not formula.is_array and calls_in(text):  # through a name
            formula.is_array = True
            anywhere, text = self._translated(original, formula)
        formula.calls_addin = bool(calls_in(text))
        formula.spills = formula.calls_addin or item.cell.get("cm") is not None
        formula.reads_spill = bool(anchors_in(text))
        if formula.stored is not None and not formula.calls_addin:
            self._refuse_to_differ(text)
        if anywhere and item.text and group is not None and not (formula.is_array or formula.reads_spill):
            self._still_shared.add(group)
        else:
            item.formula.attrib.clear()
            item.cell.attrib.pop("cm", None)
        name = self._sheet.name
        item.formula.text = held(_routed(text, name), name) if formula.is_array else text

    def _refuse_to_differ(self, text: str) -> None:
        """These can be calculated, but not to the value that Excel stored."""
        if self._rounds_as_displayed:
            raise ObstacleError('the option "Set precision as displayed"')
        if _RANDOM.search(text):
            raise ObstacleError("random numbers")

    def _translated(self, original: str, formula: Formula) -> tuple[bool, str]:
        """Whether the translation serves for copies too, and its text."""
        text = self._translator.anywhere(original, formula.is_array)
        return text is not None, text or self._translator.at(original, formula.is_array, formula.cell)

    def _filled(self, cell: Area, group: str | None) -> str:
        if group not in self._sources:
            raise ObstacleError("syntax that cannot be read here")
        source, text = self._sources[group]
        return shifted(text, cell.row - source.row, cell.column - source.column)

    def _keep(self, item: FormulaCell, formula: Formula) -> None:
        for cell in self._sheet.existing(item.area) if item.is_array else [item.cell]:
            if formula.stored is None:
                set_value(cell, UNKNOWN)
            if cell is item.cell and formula.stored == "":
                # As a constant it would be a blank.
                item.formula.attrib.clear()
                item.formula.text = '""'
            else:
                make_constant(cell)


def _routed(formula: str, sheet: str) -> str:
    """Send every XA_ call through one entry that learns the calling cell, to tie reasons to cells."""
    if not calls_in(formula):
        return formula
    ordinals = count()
    return with_calls_opened_by(
        formula, lambda name: f"{ENTRY}({literal(name)},{literal(sheet)},{next(ordinals)},ROW(),COLUMN(),"
    )
