"""A review from start to finish: bytes in, plain data out."""

import numpy as np

from xl_actuary.cells.values import CellError
from xl_actuary.core import notes
from xl_actuary.core.date_text import date_system
from xl_actuary.core.errors import InputError
from xl_actuary.core.garbage import uncollected
from xl_actuary.review import actuarial_checks, cell_checks
from xl_actuary.review.audit import Audit, Flag
from xl_actuary.review.blocks.layout import Layout
from xl_actuary.review.blocks.mapping import Mapping
from xl_actuary.review.blocks.naming import find_entries
from xl_actuary.review.causes import root_causes
from xl_actuary.review.changes import changes_between
from xl_actuary.review.coverage import not_understood, outcome
from xl_actuary.review.effects import Effects
from xl_actuary.review.estimates import estimates
from xl_actuary.review.findings import CHECKS, SEVERITIES, Finding, Review
from xl_actuary.review.reading import read
from xl_actuary.review.reading.book import Book, Ref
from xl_actuary.review.reading.formulas import UNREAD
from xl_actuary.review.reading.recalculation import Recalculation
from xl_actuary.review.report.settings import read_settings
from xl_actuary.review.thresholds import Thresholds
from xl_actuary.spreadsheet.areas import Area

_MOST_RELATED = 50
_LONGEST_TEXT = 300


@uncollected()
def review(
    data: bytes, *, mapping: bytes | None = None, against: bytes | None = None, effect_on: str | None = None
) -> Review:
    """Review a workbook. An unusable one raises InputError.

    Args:
        data: The filing, as an .xlsx, .xlsm, .xls or .xlsb file.
        mapping: An earlier report, whose Mapping and Thresholds sheets replace what would be found and assumed.
        against: An earlier submission, to list what has changed since.
        effect_on: The cell to measure effects on, as Sheet!A1. By default the indication, or else the reserve.

    Returns:
        The findings, the outcome of each check, and the mapping and thresholds that were used.
    """
    book = read(data)
    entries, thresholds = read_settings(mapping, book) if mapping is not None else (None, Thresholds())
    named = None if effect_on is None else _named_cell(book, effect_on)
    old = None if against is None else read(against)
    with notes.collect(), date_system(from_1904=False), np.errstate(all="ignore"):
        changes = None if old is None else changes_between(old, book)
        recalculation = Recalculation(data, book)
        layout = Layout.of(book)
        entries = find_entries(book, layout) if entries is None else entries
        audit = Audit(book, recalculation, layout, Mapping(book, entries), thresholds)
        for step in (*cell_checks.STEPS, *actuarial_checks.STEPS):
            step(audit)
        effects = Effects(audit, named)
        flags = root_causes(audit, effects)
        flags.sort(key=lambda flag: SEVERITIES.index(flag.severity))
        findings = [_finding(audit, flag, *effects.of(flag)) for flag in flags]
        own = list(estimates(audit.mapping))
    findings.sort(key=lambda item: (item.severity == "info", -round(abs(item.effect or 0), 9)))
    outcomes = [outcome(audit, check, flags) for check in CHECKS]
    return Review(
        findings,
        outcomes,
        effects.indicated_change,
        entries,
        thresholds,
        changes,
        effects.measure,
        own,
        list(not_understood(audit)),
    )


def _named_cell(book: Book, address: str) -> Ref:
    area = Area.parse(address, next(iter(book.sheets)) if len(book.sheets) == 1 else "")
    if area.sheet not in book.sheets or area.height * area.width > 1:
        raise InputError(f'Effects need one cell of the filing with its sheet, as in Summary!E39, not "{address}".')
    cell = Ref(area.sheet, area.row, area.column)
    if book.number(cell) is None and not book.formula(cell):
        raise InputError(f"{cell} holds no number to measure effects on.")
    return cell


def _finding(audit: Audit, flag: Flag, effect: float | None, effect_on: str) -> Finding:
    cell, value = flag.cell, audit.book.value(flag.cell)
    filed = value.code if isinstance(value, CellError) else str(value) if isinstance(value, bool) else value
    related = tuple(map(str, flag.related[:_MOST_RELATED]))
    formula = audit.book.formula(cell)
    row_label, column_label = audit.layout.labels(audit.book, cell)
    return Finding(
        cell.sheet,
        cell.area.a1,
        flag.check,
        flag.severity,
        flag.message,
        filed,
        flag.corrections.get(cell),
        effect,
        related,
        row_label[:_LONGEST_TEXT],
        column_label[:_LONGEST_TEXT],
        formula.text(cell.row, cell.column)[:_LONGEST_TEXT] if formula and formula.tree != UNREAD else "",
        effect_on,
    )
