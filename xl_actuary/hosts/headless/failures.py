"""Putting back stored values where the engine has failed on a formula that Excel could calculate."""

from collections.abc import Sequence
from typing import Any

from xl_actuary.cells.values import Cell, CellError
from xl_actuary.hosts.headless.preparation import Formula
from xl_actuary.hosts.headless.spills import Spills
from xl_actuary.hosts.headless.values import engine_error
from xl_actuary.spreadsheet.package import Package
from xl_actuary.spreadsheet.sheet_xml import sheets_of
from xl_actuary.spreadsheet.stored import StoredValues

_CIRCLE = "a circular reference"
_GAP = "something that gives an error only outside Excel"
_TEMPLATE_NAMES = {"Caption", "Status"}


def keep_where_failed(spills: Spills, formulas: Sequence[Formula], original: Package) -> None:
    """Give each such formula its obstacle, and calculate the others from its stored value."""
    engine = spills.engine
    good = [item for item in formulas if not item.obstacle and not isinstance(item.stored, CellError | None)]
    circular = [item for item in good if _error(engine.get_value(*_place(item))) == "Circ"]
    if circular:
        _keep(spills, circular, _CIRCLE, original)
    # In such a file the inputs may have changed since the values were stored, so an error may be right.
    if original.calculation_setting("calcMode") == "manual" or original.calculation_setting("calcCompleted") == "0":
        return
    # A template holds nothing that the engine lacks, and its status must see every error.
    if {item.name for item in original.defined_names()} >= _TEMPLATE_NAMES and any(x.calls_addin for x in formulas):
        return
    failed = [item for item in good if _error(engine.get_value(*_place(item))) not in ("", "Div")]
    # The same goes for one in which an XA_ function now refuses, or a result cannot spill.
    if failed and not any(item.calls_addin or _error(engine.get_value(*_place(item))) == "Spill" for item in failed):
        _keep(spills, _sources(engine, failed), _GAP, original)


def _sources(engine: Any, failed: Sequence[Formula]) -> list[Formula]:
    """Those that fail even while all the others have their stored values."""
    texts = [engine.get_formula(*_place(item)) for item in failed]
    for item in failed:
        engine.set_value(*_place(item), item.stored)
    sources = []
    for item, text in zip(failed, texts, strict=True):
        engine.set_formula(*_place(item), text)
        if _error(engine.evaluate_cell(*_place(item))):
            sources.append(item)
        engine.set_value(*_place(item), item.stored)
    for item, text in zip(failed, texts, strict=True):
        engine.set_formula(*_place(item), text)
    return sources


def _keep(spills: Spills, formulas: Sequence[Formula], obstacle: str, original: Package) -> None:
    values, sheets = StoredValues(original), sheets_of(original)
    for item in formulas:
        item.obstacle = obstacle
        area, sheet = item.saved, sheets[item.saved.sheet]
        cells = [_sent(values.value(sheet.cell(*position))) for position in area.positions()]
        spills.freeze(area, [cells[at : at + area.width] for at in range(0, len(cells), area.width)])
    spills.settle()


def _sent(value: Cell | None) -> Any:
    return engine_error(value) if isinstance(value, CellError) else value


def _error(value: Any) -> str:
    """The kind of an error, or ""."""
    return value["kind"] if isinstance(value, dict) else ""


def _place(formula: Formula) -> tuple[str, int, int]:
    return formula.cell.sheet, formula.cell.row, formula.cell.column
