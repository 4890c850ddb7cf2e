"""How far the review got: the outcome of each check, and the parts of the workbook that it did not understand."""

from collections.abc import Iterator

from xl_actuary.core.labels import listed
from xl_actuary.review.actuarial_checks import NEEDS
from xl_actuary.review.audit import Audit, Flag
from xl_actuary.review.blocks.labels import age_of
from xl_actuary.review.findings import CHECKS, Outcome

_MOST_GAPS = 3
# A sheet with fewer figures is a cover or a page of notes.
_FEWEST_FIGURES = 10


def outcome(audit: Audit, check: int, flags: list[Flag]) -> Outcome:
    """A missing input is never a pass."""
    failed = [flag for flag in flags if flag.severity != "info" and (flag.check == check or check in flag.also)]
    gaps = " ".join(audit.gaps.get(check, [])[:_MOST_GAPS])
    title, tested = CHECKS[check], audit.tested[check]
    if failed:
        return Outcome(check, title, "fail", f"Findings: {len(failed):,}, first at {failed[0].cell}. {gaps}".strip())
    if tested:
        return Outcome(check, title, "partly checked" if gaps else "pass", f"Tested: {tested:,}. {gaps}".strip())
    return Outcome(check, title, "not checked", gaps or f"No {NEEDS.get(check, 'cell')} was found.")


def not_understood(audit: Audit) -> Iterator[str]:
    mapping = audit.mapping
    if not mapping.all("indicated_change", "weighted_change", "indicated_changes", "ultimate_loss", "reserve"):
        yield "No indicated change, ultimate or reserve was found."
    with_roles = {entry.cells.sheet for entry in mapping.entries}
    sheets = [
        name
        for name, sheet in audit.book.sheets.items()
        if name not in with_roles
        and sum(isinstance(value, float) for value in sheet.values.values()) >= _FEWEST_FIGURES
    ]
    if sheets:
        yield f"Sheets in which nothing was recognised: {listed(sheets)}."
    if lines := list(_unknown_lines(audit)):
        yield f"Lines with no role, in tables that were otherwise recognised: {listed(lines, most=5)}."


def _unknown_lines(audit: Audit) -> Iterator[str]:
    entries = audit.mapping.entries
    known = {(entry.cells.sheet, entry.cells.row, entry.cells.column) for entry in entries}
    known |= {item.target for item in audit.comparisons}
    for table in audit.layout.tables:
        lines = [line for line in table.lines if line.label and age_of(audit.book.value(line.head)) is None]
        if table.kind == "period" and any(line.cells[0] in known for line in lines):
            yield from (f'"{line.label}" at {line.cells[0]}' for line in lines if known.isdisjoint(line.cells))
