"""Calculating a workbook in formualizer, with the XA_ functions and the reasons for their errors."""

from __future__ import annotations

import hashlib
import marshal
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import formualizer

from xl_actuary.cells.dispatch import call
from xl_actuary.cells.grid import MAX_CELLS
from xl_actuary.cells.values import Cell, CellError
from xl_actuary.core.date_text import date_system
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.headless.bridges import bridges
from xl_actuary.hosts.headless.failures import keep_where_failed
from xl_actuary.hosts.headless.preparation import ENTRY, UNKNOWN, Formula, prepare
from xl_actuary.hosts.headless.spills import Spills, caller, engine_values
from xl_actuary.hosts.headless.translation import NOWHERE
from xl_actuary.hosts.headless.values import Rows, argument_value, cell_value, engine_error
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.package import Package
from xl_actuary.spreadsheet.tables import tables_of

_Errors: TypeAlias = dict[tuple[int, int], CellError]

_ROUNDING = 1e-9
_MARSHAL_WITHOUT_SHARING = 2
_MOST_CELLS_REMEMBERED = 200_000
_PASSED_ON = "The error comes from this formula's own arithmetic, or from a cell that it uses."


@dataclass(frozen=True)
class Problem:
    """An error cell, or (with no `code`) a warning."""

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
        warnings: One for each cause in `kept`, at its first cell.
        kept: The formulas that could not be calculated and keep their stored values, with what each uses.
        changed: The value that was stored for each formula whose result is now another.
    """

    package: Package
    engine: Any
    spills: Spills
    results: dict[Area, list[list[Cell]]] = field(default_factory=dict)
    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    kept: dict[Area, str] = field(default_factory=dict)
    changed: dict[Area, Cell] = field(default_factory=dict)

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


def calculate(data: bytes, *, keep_on_failure: bool = False) -> Calculation:
    """Calculate every formula of an .xlsx or .xlsm file. Its macros and links are never run or followed.

    Args:
        data: The file.
        keep_on_failure: Whether stored values also stand in circular references, and where only this engine fails.
    """
    package = Package(data)
    formulas = prepare(package)
    entry = _Entry(package.dates_from_1904)
    try:
        engine = _load(package)
        engine.register_function(ENTRY, entry)
        spills = Spills(
            engine,
            extents={item.cell: item.saved for item in formulas if item.is_array},
            readers=[item.cell for item in formulas if item.reads_spill],
            fixed=[item.cell for item in formulas if item.is_array and not item.spills],
        )
        spills.settle()
        if keep_on_failure:
            keep_where_failed(spills, formulas, Package(data))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the engine's Rust code is no Exception
        raise InputError(f"The workbook cannot be calculated outside Excel: {str(error)[:300]}") from None
    calculation = Calculation(package, engine, spills)
    for item in formulas:
        _record(calculation, item, list(entry.reasons.get(item.cell, {}).values()))
    calculation.warnings += _by_cause(calculation.kept)
    return calculation


class _Entry:
    """The function through which formulas call the XA_ functions. `reasons` has the errors of each call, by cell."""

    def __init__(self, from_1904: bool) -> None:
        self._from_1904 = from_1904
        self.reasons: dict[Area, dict[float, _Errors]] = {}
        # The same call comes from several cells, and again in each pass over the spills.
        self._outcomes: dict[bytes, tuple[Rows, _Errors]] = {}
        self._cells_remembered = 0

    def __call__(self, name: str, sheet: str, ordinal: float, row: Any, column: Any, *arguments: Any) -> Any:
        key = hashlib.blake2b(marshal.dumps((name, arguments), _MARSHAL_WITHOUT_SHARING)).digest()
        rows, errors = self._outcomes.get(key) or self._outcome(name, arguments)
        size = len(rows) * len(rows[0])
        if key not in self._outcomes and self._cells_remembered + size <= _MOST_CELLS_REMEMBERED:
            self._outcomes[key] = rows, errors
            self._cells_remembered += size
        # A call may come first on inputs that have not spilled yet, so only its last outcome counts.
        self.reasons.setdefault(caller(sheet, row, column), {})[ordinal] = errors
        return rows if size > 1 else rows[0][0]

    def _outcome(self, name: str, arguments: tuple[Any, ...]) -> tuple[Rows, _Errors]:
        with date_system(from_1904=self._from_1904):
            rows: Rows = call(name, *map(argument_value, arguments))
        errors = {
            (down, across): cell
            for down, cells in enumerate(rows)
            if CellError in map(type, cells)
            for across, cell in enumerate(cells)
            if isinstance(cell, CellError)
        }
        for (down, across), error in errors.items():
            rows[down][across] = engine_error(error)
        return rows, errors


def _load(package: Package) -> Any:
    settings = formualizer.EvaluationConfig()
    settings.date_system = "1904" if package.dates_from_1904 else "1900"  # it does not take this from the file
    settings.enable_parallel = False  # threads would only wait for Python
    settings.cycle_detection = "runtime"  # as in Excel, a reference that is never read makes no circle
    config = formualizer.WorkbookConfig(eval_config=settings, enable_changelog=False)
    engine = formualizer.Workbook.from_bytes(package.to_bytes(compress=False), "native", config=config)
    engine.add_sheet(NOWHERE)
    # The native reader skips tables. The other one has them, but misreads filled formulas and text such as 007.
    for table in tables_of(package):
        area = table.area
        corners = (area.row, area.column, area.last_row, area.last_column)
        engine.add_table(
            table.name, area.sheet, corners, table.columns, header_row=table.has_headers, totals_row=table.has_totals
        )
    for name, function in bridges(config).items():
        engine.register_function(name, function)
    engine.set_temporal_egress("serial")
    return engine


def _record(calculation: Calculation, formula: Formula, reasons: list[_Errors]) -> None:
    cell = formula.cell
    extent = calculation.spills.extents[cell] if formula.is_array else cell
    rows = [[0.0 if value is None else value for value in row] for row in _values(calculation.engine, extent)]
    calculation.results[cell] = rows
    if formula.obstacle and formula.stored is None:
        reason = f"The formula uses {formula.obstacle}, which cannot be calculated here, and has no stored value."
        calculation.errors.append(Problem(cell, UNKNOWN.code, reason))
    elif formula.obstacle:
        calculation.kept[cell] = formula.obstacle
    else:
        calculation.errors += _problems(cell, rows, reasons)
        if formula.stored is not None and not _agree(formula.stored, rows[0][0]):
            calculation.changed[cell] = formula.stored


def _agree(stored: Cell, result: Cell) -> bool:
    if isinstance(stored, float) and isinstance(result, float):
        return math.isclose(stored, result, rel_tol=_ROUNDING, abs_tol=_ROUNDING)
    return type(stored) is type(result) and (isinstance(stored, CellError) or stored == result)


def _by_cause(kept: dict[Area, str]) -> Iterator[Problem]:
    cells: dict[str, list[Area]] = {}
    for cell, cause in kept.items():
        cells.setdefault(cause, []).append(cell)
    for cause, (first, *others) in cells.items():
        if others:
            reason = f"This formula and {len(others):,} more use {cause}, and keep their stored values."
        else:
            reason = f"This formula uses {cause}, and keeps its stored value."
        yield Problem(first, "", reason)


def _problems(cell: Area, rows: list[list[Cell]], reasons: list[_Errors]) -> Iterator[Problem]:
    anywhere = next((error for errors in reasons for error in errors.values()), None)
    for down, row in enumerate(rows):
        for across, value in enumerate(row):
            if isinstance(value, CellError):
                here = (errors[down, across] for errors in reasons if (down, across) in errors)
                own = None if value.code == "#SPILL!" else next(here, anywhere)
                yield Problem(cell.part(down, across), value.code, own.reason if own else value.reason or _PASSED_ON)


def _values(engine: Any, area: Area) -> list[list[Cell | None]]:
    return [list(map(cell_value, row)) for row in engine_values(engine, area)]
