"""A review from start to finish: bytes in, plain data out."""

import numpy as np

from xl_actuary.cells.values import CellError
from xl_actuary.core import notes
from xl_actuary.core.date_text import date_system
from xl_actuary.core.garbage import uncollected
from xl_actuary.review import actuarial_checks, cell_checks
from xl_actuary.review.audit import Audit, Flag
from xl_actuary.review.blocks.layout import Layout
from xl_actuary.review.blocks.mapping import Mapping
from xl_actuary.review.blocks.naming import find_entries
from xl_actuary.review.causes import root_causes
from xl_actuary.review.changes import changes_between
from xl_actuary.review.effects import Effects
from xl_actuary.review.findings import CHECKS, SEVERITIES, Finding, Outcome, Review
from xl_actuary.review.reading import read
from xl_actuary.review.reading.recalculation import Recalculation
from xl_actuary.review.report.settings import read_settings
from xl_actuary.review.thresholds import Thresholds

_MOST_RELATED = 50


@uncollected()
def review(data: bytes, *, mapping: bytes | None = None, against: bytes | None = None) -> Review:
    """Review a workbook. An unusable one raises InputError.

    Args:
        data: The filing, as an .xlsx, .xlsm, .xls or .xlsb file.
        mapping: An earlier report, whose Mapping and Thresholds sheets replace what would be found and assumed.
        against: An earlier submission, to list what has changed since.

    Returns:
        The findings, the outcome of each check, and the mapping and thresholds that were used.
    """
    book = read(data)
    entries, thresholds = read_settings(mapping, book) if mapping is not None else (None, Thresholds())
    old = None if against is None else read(against)
    with notes.collect(), date_system(from_1904=False), np.errstate(all="ignore"):
        changes = None if old is None else changes_between(old, book)
        recalculation = Recalculation(data, book)
        layout = Layout.of(book)
        entries = find_entries(book, layout) if entries is None else entries
        audit = Audit(book, recalculation, layout, Mapping(book, entries), thresholds)
        for step in (*cell_checks.STEPS, *actuarial_checks.STEPS):
            step(audit)
        effects = Effects(audit)
        flags = root_causes(audit, effects)
        flags.sort(key=lambda flag: SEVERITIES.index(flag.severity))
        findings = [_finding(audit, flag, effects.of(flag)) for flag in flags]
    findings.sort(key=lambda item: (item.severity == "info", -round(abs(item.effect or 0), 9)))
    outcomes = [_outcome(audit, check, flags) for check in CHECKS]
    return Review(findings, outcomes, effects.indicated_change, entries, thresholds, changes)


def _finding(audit: Audit, flag: Flag, effect: float | None) -> Finding:
    cell, value = flag.cell, audit.book.value(flag.cell)
    filed = value.code if isinstance(value, CellError) else str(value) if isinstance(value, bool) else value
    related = tuple(map(str, flag.related[:_MOST_RELATED]))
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
    )


def _outcome(audit: Audit, check: int, flags: list[Flag]) -> Outcome:
    """A missing input is never a pass."""
    failed = [flag for flag in flags if flag.severity != "info" and (flag.check == check or check in flag.also)]
    gaps = " ".join(audit.gaps.get(check, [])[:3])
    if failed:
        return Outcome(
            check, CHECKS[check], "fail", f"Findings: {len(failed):,}, first at {failed[0].cell}. {gaps}".strip()
        )
    if audit.tested[check]:
        return Outcome(
            check, CHECKS[check], "pass", f"Tested: {audit.tested[check]:,}. {gaps and 'Not checked: '}{gaps}".strip()
        )
    return Outcome(
        check, CHECKS[check], "not checked", gaps or f"No {actuarial_checks.NEEDS.get(check, 'cell')} was found."
    )
