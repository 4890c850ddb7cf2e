"""Check 1: error values, circular references, calculation settings, and stored values that are out of date."""

import math
from collections.abc import Collection, Iterable
from functools import partial

from xl_actuary.cells.values import Cell, CellError
from xl_actuary.review.audit import Audit
from xl_actuary.review.blocks.tables import Table
from xl_actuary.review.reading.book import Book, Ref, stored_decimals
from xl_actuary.review.reading.formulas import UNREAD, Formula

# A difference is laid at the filer's door only where the engine is known to calculate as Excel does.
_DEPENDABLE = """SUM SUMPRODUCT PRODUCT AVERAGE MEDIAN GEOMEAN MIN MAX LARGE SMALL COUNT ABS EXP LN LOG LOG10 SQRT POWER
ROUND ROUNDUP ROUNDDOWN IF AND OR NOT INDEX CHOOSE SLOPE INTERCEPT ANCHORARRAY ROWS COLUMNS"""
_TRUSTED = frozenset(_DEPENDABLE.split())
_MOST_CIRCULAR = 2_000


def check_calculation(audit: Audit) -> None:
    book, recalculation = audit.book, audit.recalculation
    circular = [
        cell
        for cell, value in recalculation.values.items()
        if isinstance(value, CellError) and recalculation.is_circular(cell)
    ]
    _circles(audit, circular)
    _errors(audit, set(circular))
    if not any(sheet.formulas for sheet in book.sheets.values()):
        for check in (1, 2, 3):
            audit.skip(
                check,
                "Only the values of an .xls or .xlsb file are read."
                if book.values_only
                else "The workbook has no formulas.",
            )
        return
    first = next(Ref(sheet.name, *positions[0]) for _, sheet, positions in book.patterns())
    for formula, sheet, positions in book.patterns():
        if UNREAD in formula.calls:
            audit.skip(1, f"Some formulas could not be read, first {Ref(sheet.name, *positions[0])}.")
            break
    if book.settings.get("calcMode") == "manual":
        audit.flag(1, "warning", [first], "Calculation is set to manual, so any result may be out of date.")
    if unsaved := recalculation.unsaved:
        message = f"Formulas without a stored value: {len(unsaved):,}. The review uses its own calculation of them."
        audit.flag(1, "info", unsaved[:1], message)
    if book.settings.get("fullPrecision") in ("0", "false"):
        audit.flag(1, "warning", [first], "Precision as displayed is on, so every figure is rounded to its format.")
        audit.skip(1, "Stored values were not compared with a recalculation, which keeps full precision.")
    elif recalculation.obstacle:
        audit.skip(1, recalculation.obstacle)
    else:
        _stale(audit)


def _circles(audit: Audit, circular: list[Ref]) -> None:
    """The engine marks the cells downstream as well; the cells of a circle are those that reach themselves."""
    among = audit.book.only(circular[:_MOST_CIRCULAR])
    uses = {cell: list(among.precedents(cell)) for cell in circular[:_MOST_CIRCULAR]}
    done: set[Ref] = set()
    for cell in uses:
        reached: set[Ref] = set()
        waiting = [] if cell in done else list(uses[cell])
        while waiting:
            if (other := waiting.pop()) not in reached:
                reached.add(other)
                waiting += uses.get(other, [])
        if cell in reached:
            done |= reached
            meant = audit.book.settings.get("iterate") in ("1", "true")
            audit.flag(
                1,
                "warning" if meant else "error",
                [cell, *sorted(reached - {cell})],
                "The formula is part of a circular reference.",
            )


def _errors(audit: Audit, circular: set[Ref]) -> None:
    book = audit.book
    errors = {
        Ref(s.name, *at) for s in book.sheets.values() for at, value in s.values.items() if isinstance(value, CellError)
    }
    errors -= set(filter(partial(_is_padding, book), errors))
    unsaved = set(audit.recalculation.unsaved)
    blocks: dict[tuple[str, str, Table | None], list[Ref]] = {}
    for cells in _by_pattern(book, _roots(book, errors - circular, errors)):
        value, formula = book.value(cells[0]), book.formula(cells[0])
        assert isinstance(value, CellError)
        if cells[0] in unsaved and not (formula and _is_trusted(formula) and value.code in ("#DIV/0!", "#REF!")):
            audit.skip(1, f"Some formulas cannot be calculated outside Excel, first {cells[0]}.")
        elif formula and "NA" in formula.functions:
            audit.flag(1, "info", cells, "The formula gives #N/A on purpose.")
        else:
            blocks.setdefault((cells[0].sheet, value.code, audit.layout.table_of(cells[0])), []).extend(cells)
    for (_, code, _), cells in blocks.items():
        message = f"The cell shows {code}." if len(cells) == 1 else f"{len(cells):,} cells show {code}."
        audit.flag(1, "error", sorted(cells), message)


def _is_padding(book: Book, cell: Ref) -> bool:
    """A regression's block of statistics always has #N/A where there is no statistic to give."""
    anchor = book.sheets[cell.sheet].spilled.get(cell[1:])
    formula = book.formula(Ref(cell.sheet, *anchor)) if anchor else None
    is_missing = isinstance(value := book.value(cell), CellError) and value.code == "#N/A"
    return is_missing and formula is not None and not formula.functions.isdisjoint(("LINEST", "LOGEST"))


def _stale(audit: Audit) -> None:
    book, calculated = audit.book, audit.recalculation.values
    differing = {cell for cell, value in calculated.items() if _differs(book.value(cell), value)}
    audit.tested[1] += len(calculated.keys() - differing - audit.recalculation.doubtful)
    if kept := audit.recalculation.doubtful:
        audit.skip(1, f"Formulas that cannot be calculated outside Excel: {len(kept):,}, first {min(kept)}.")
    by_input: dict[tuple[Ref, ...], list[Ref]] = {}
    for cells in _by_pattern(book, _roots(book, differing, differing)):
        cell = cells[0]
        anchor = Ref(cell.sheet, *book.sheets[cell.sheet].spilled.get(cell[1:], cell[1:]))
        formula = book.formula(anchor)
        comparable = isinstance(calculated[cell], float) and isinstance(book.value(cell), float)
        if (
            comparable
            and formula
            and _is_trusted(formula)
            and not _is_rounding(audit, formula, cell)
            and anchor not in audit.recalculation.doubtful
        ):
            typed = tuple(other for other in book.precedents(cell) if book.is_typed(other))
            shared = next((key for key in by_input if set(key) & set(typed)), typed or (cell,))
            by_input.setdefault(shared, []).extend(cells)
        else:
            audit.skip(1, f"Some formulas may calculate differently outside Excel and were not compared, first {cell}.")
    for cells in by_input.values():
        audit.flag(1, "error", cells, "The stored value is not what the formula gives.")
        audit.flags[-1].corrections = {cell: value for cell in cells if isinstance(value := calculated[cell], float)}


def _is_trusted(formula: Formula) -> bool:
    equalities = [call for call in formula.calls if call.name in ("=", "<>")]
    return (
        all(name in _TRUSTED or name.startswith("XA_") for name in formula.functions)
        and all(any(isinstance(side, str) for side in call.arguments) for call in equalities)
        and not any(name.is_external for name in formula.names)
    )


def _is_rounding(audit: Audit, formula: Formula, cell: Ref) -> bool:
    """Excel rounds without the last bits, so a difference of one step in a rounded figure proves nothing."""
    stored, calculated = audit.book.number(cell) or 0.0, audit.recalculation.values[cell]
    if not isinstance(calculated, float) or not any(name.startswith("ROUND") for name in formula.functions):
        return False
    return abs(stored - calculated) <= 1.001 * 10.0 ** -max(stored_decimals(stored), stored_decimals(calculated))


def _differs(stored: Cell | None, calculated: Cell) -> bool:
    if isinstance(stored, float) and isinstance(calculated, float):
        return not math.isclose(stored, calculated, rel_tol=1e-7, abs_tol=1e-7)
    if isinstance(stored, CellError):
        return not isinstance(calculated, CellError)
    return (stored or "") != (calculated or "")


def _roots(book: Book, cells: Iterable[Ref], faulty: Collection[Ref]) -> list[Ref]:
    among = book.only(faulty)
    return sorted(cell for cell in cells if not any(other in faulty for other in among.precedents(cell)))


def _by_pattern(book: Book, cells: list[Ref]) -> Iterable[list[Ref]]:
    groups: dict[object, list[Ref]] = {}
    for cell in cells:
        groups.setdefault(
            (cell.sheet, book.formula(cell) or book.sheets[cell.sheet].spilled.get(cell[1:]) or str(book.value(cell))),
            [],
        ).append(cell)
    return groups.values()
