"""Calculating a workbook in formualizer, with the XA_ functions and the reasons for their errors."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, count
from typing import Any, NamedTuple

import formualizer

from xl_actuary.cells.dispatch import call
from xl_actuary.cells.grid import MAX_CELLS
from xl_actuary.cells.values import Cell, CellError
from xl_actuary.core.date_text import date_system
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.headless.respelling import expanded, formula_names
from xl_actuary.hosts.headless.spills import Spills, caller, engine_values, held
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import anchors_in, calls_in, literal, with_calls_opened_by
from xl_actuary.spreadsheet.package import MAIN, Package
from xl_actuary.spreadsheet.sheet_xml import clear_value, set_value, sheets_of
from xl_actuary.spreadsheet.stored import StoredValues

_ENTRY = "XL_ACTUARY_CALL"
_CODES = {
    "Null": "#NULL!",
    "Div": "#DIV/0!",
    "Value": "#VALUE!",
    "Ref": "#REF!",
    "Name": "#NAME?",
    "Num": "#NUM!",
    "Na": "#N/A",
    "Spill": "#SPILL!",
    "Calc": "#CALC!",
}
_KINDS = {code: kind for kind, code in _CODES.items()}
_ENGINE_REASONS = {
    "Circ": "The formula is part of a circular reference.",
    "NImpl": "The formula uses something that cannot be calculated outside Excel.",
    "Name": "A name or function is unknown, or cannot be calculated outside Excel.",
    "Spill": "The result cannot spill, because cells in its way are not empty.",
    "Div": "The formula, or a cell that it uses, divides by zero.",
}
_FIRST_CELL_ONLY = re.compile(r"\b(IS(?:ERR|ERROR|NA|NUMBER|TEXT|NONTEXT|BLANK|LOGICAL)|LEN|ROW|COLUMN)\(([^()\"]*)\)")
_PASSED_ON = "The error comes from this formula's own arithmetic, or from a cell that it uses."


@dataclass(frozen=True)
class Problem:
    """An error cell, or (with no `code`) a place where the result may differ from Excel's."""

    cell: Area
    code: str
    reason: str

    def __str__(self) -> str:
        return f"{self.cell.sheet}!{self.cell.a1}: {self.code or 'warning:'} {self.reason}"


@dataclass
class Calculation:
    """A calculated workbook.

    Attributes:
        results: What each formula gave, by its cell: one value, or the rows that it spills.
        errors: Each error cell with its reason.
        warnings: Formulas that Excel might calculate differently.
    """

    package: Package
    engine: Any
    spills: Spills
    results: dict[Area, list[list[Cell]]] = field(default_factory=dict)
    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    def rows(self, reference: str | Area) -> list[list[Cell | None]]:
        """The values of a defined name or an address, with None for empty cells."""
        area = self.package.area(reference)
        if area.height * area.width > MAX_CELLS:
            raise InputError(f"{area} has more than the limit of {MAX_CELLS:,} cells.")
        return _values(self.engine, area)

    def value(self, reference: str | Area) -> Cell | None:
        return self.rows(reference)[0][0]

    def extent(self, anchor: Area) -> Area:
        """The cells that a formula's result fills."""
        rows = self.results[anchor]
        return anchor.part(height=len(rows), width=len(rows[0]))


def calculate(data: bytes) -> Calculation:
    """Calculate every formula of an .xlsx or .xlsm file. Its macros and links are never run or followed."""
    package = Package(data)
    doubts, from_1904 = list(_doubts(package)), package.dates_from_1904
    formulas = list(_prepare(package))
    reasons: dict[Area, dict[float, dict[tuple[int, int], CellError]]] = {}

    def entry(name: str, sheet: str, ordinal: float, row: Any, column: Any, *arguments: Any) -> Any:
        with date_system(from_1904=from_1904):
            rows = call(name, *map(_argument, arguments))
        errors = {
            (down, across): cell
            for down, cells in enumerate(rows)
            if CellError in map(type, cells)
            for across, cell in enumerate(cells)
            if isinstance(cell, CellError)
        }
        # A call may come first on inputs that have not spilled yet, so only its last outcome counts.
        reasons.setdefault(caller(sheet, row, column), {})[ordinal] = errors
        sent: list[list[Any]] = rows
        for (down, across), error in errors.items():
            sent[down][across] = {"type": "Error", "kind": _KINDS.get(error.code, "Value")}
        return sent if len(sent) * len(sent[0]) > 1 else sent[0][0]

    try:
        engine = _load(package)
        engine.register_function(_ENTRY, entry)
        arrays = {item.saved.part(): item.saved for item in formulas if item.is_array}
        spills = Spills(engine, arrays, [item.saved.part() for item in formulas if item.reads_spill])
        spills.settle()
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the engine's Rust code is no Exception
        raise InputError(f"The workbook cannot be calculated outside Excel: {str(error)[:300]}") from None
    calculation = Calculation(package, engine, spills, warnings=doubts)
    for item in formulas:
        _record(calculation, item, list(reasons.get(item.saved.part(), {}).values()))
    return calculation


def _load(package: Package) -> Any:
    settings = formualizer.EvaluationConfig()
    settings.date_system = "1904" if package.dates_from_1904 else "1900"  # it does not take this from the file
    settings.enable_parallel = False  # threads would only wait for Python
    config = formualizer.WorkbookConfig(eval_config=settings, enable_changelog=False)
    engine = formualizer.Workbook.from_bytes(package.to_bytes(), "native", config=config)
    _add_tables(engine, package)
    engine.set_temporal_egress("serial")
    return engine


def _doubts(package: Package) -> Iterator[Problem]:
    """formualizer applies IS functions, LEN, ROW and COLUMN to the first cell of a range only, and shows no error."""
    ranges = {item.name.upper() for item in package.defined_names() if ":" in item.formula}
    for sheet in sheets_of(package).values():
        for item in sheet.formulas():
            for function, argument in _FIRST_CELL_ONLY.findall(item.text.upper()):
                if ":" in argument or argument.strip() in ranges:
                    reason = f"{function} over a range is only right in Excel. Check this result there."
                    yield Problem(item.area.part(), "", reason)


def _add_tables(engine: Any, package: Package) -> None:
    """The native reader skips tables. The other one has them, but misreads filled formulas and text such as 007."""
    for sheet, part in package.sheet_parts.items():
        for table in map(package.xml, package.related("table", part)):
            area = Area.parse(table.get("ref", ""))
            engine.add_table(
                table.get("displayName"),
                sheet,
                (area.row, area.column, area.last_row, area.last_column),
                [column.get("name") for column in table.iter(f"{MAIN}tableColumn")],
                header_row=table.get("headerRowCount") != "0",
                totals_row=table.get("totalsRowCount", "0") != "0",
            )


class _Formula(NamedTuple):
    """`saved` is the range that it last filled, which is meant to stay so unless it `spills`."""

    saved: Area
    is_array: bool
    spills: bool
    reads_spill: bool


def _prepare(package: Package) -> Iterator[_Formula]:
    """Respell each formula of the copy for the engine."""
    for name, sheet in sheets_of(package).items():
        names = formula_names(package, name)
        # The engine would take a date stored as ISO text for text.
        for cell in sheet.root.xpath("//*[@t='d']") if b't="d"' in package.parts[package.sheet_parts[name]] else ():
            set_value(cell, StoredValues(package).value(cell))
        # A cell that was filled from another has no text of its own.
        filled_from: dict[str | None, _Formula] = {}
        for item in sheet.formulas():
            if item.formula.get("t") == "dataTable":
                raise InputError(f"{item.area} is a what-if data table, which only Excel can calculate.")
            clear_value(item.cell)
            if not item.text and (source := filled_from.get(item.formula.get("si"))):
                yield source._replace(saved=item.area)
                continue
            text = expanded(item.text, names)
            spills = bool(calls_in(text)) or item.cell.get("cm") is not None
            formula = _Formula(item.area, spills or item.is_array, spills, bool(anchors_in(text)))
            if item.formula.get("t") == "shared":
                filled_from[item.formula.get("si")] = formula
            elif item.is_array:
                item.formula.attrib.clear()
                item.cell.attrib.pop("cm", None)
            item.formula.text = (held(_routed(text, name), name) if formula.is_array else text) or None
            yield formula


def _routed(formula: str, sheet: str) -> str:
    """Send every XA_ call through one entry that learns the calling cell, to tie reasons to cells."""
    if not calls_in(formula):
        return formula
    ordinals = count()
    return with_calls_opened_by(
        formula, lambda name: f"{_ENTRY}({literal(name)},{literal(sheet)},{next(ordinals)},ROW(),COLUMN(),"
    )


def _record(calculation: Calculation, formula: _Formula, reasons: list[dict[tuple[int, int], CellError]]) -> None:
    cell = formula.saved.part()
    if formula.is_array:
        extent = calculation.spills.extents[cell]
    else:
        spill = calculation.engine.inspect_cell(str(cell), include_values=False).cell.spill
        extent = Area.parse(spill.extent) if spill and spill.extent else cell
    rows = [[0.0 if value is None else value for value in row] for row in _values(calculation.engine, extent)]
    calculation.results[cell] = rows
    if not formula.spills and formula.saved != extent and not isinstance(rows[0][0], CellError):
        reason = f"The formula was saved for {formula.saved.a1}, but its result now fills {extent.a1}."
        calculation.warnings.append(Problem(cell, "", reason))
    calculation.errors += _problems(cell, rows, reasons)


def _problems(cell: Area, rows: list[list[Cell]], reasons: list[dict[tuple[int, int], CellError]]) -> Iterator[Problem]:
    anywhere = next((error for errors in reasons for error in errors.values()), None)
    for down, row in enumerate(rows):
        for across, value in enumerate(row):
            if isinstance(value, CellError):
                here = (errors[down, across] for errors in reasons if (down, across) in errors)
                own = None if value.code == "#SPILL!" else next(here, anywhere)
                yield Problem(cell.part(down, across), value.code, own.reason if own else value.reason or _PASSED_ON)


def _values(engine: Any, area: Area) -> list[list[Cell | None]]:
    return [list(map(_cell, row)) for row in engine_values(engine, area)]


def _cell(value: Any) -> Cell | None:
    if isinstance(value, dict):
        kind = value.get("kind", "")
        return CellError(_CODES.get(kind, "#VALUE!"), _ENGINE_REASONS.get(kind, ""))
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if math.isfinite(value) else CellError("#NUM!", "The result is too large or undefined.")
    known: Cell | None = value
    return known


def _argument(value: Any) -> Any:
    if isinstance(value, dict):
        return CellError(_CODES.get(value.get("kind", ""), "#VALUE!"))
    if isinstance(value, list) and dict in set(map(type, chain.from_iterable(value))):
        return [list(map(_argument, row)) if dict in map(type, row) else row for row in value]
    return value
