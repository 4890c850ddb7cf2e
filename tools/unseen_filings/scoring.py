"""Counting the planted faults that a reviewer finds, and its alarms on the clean filing."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from tools.unseen_filings.workbook import Fault, Filing, addresses, build


@dataclass(frozen=True)
class Alarm:
    """An error or a warning. Two are the same if one check raised both at one place, whatever figures they quote."""

    sheet: str
    cell: str
    check: int
    severity: str
    message: str = field(compare=False)

    def is_on(self, fault: Fault) -> bool:
        return bool(self.cell) and any((self.sheet, cell) in fault.cells for cell in addresses(self.cell))


@dataclass
class Score:
    """How a reviewer did on one form of a filing."""

    on_clean: list[Alarm]
    found: list[Fault] = field(default_factory=list)
    missed: list[Fault] = field(default_factory=list)


def score(filing: Filing, reviewer: Callable[[bytes], Iterable[Alarm]]) -> dict[str, Score]:
    """Each form's score. A fault is found by an alarm on one of its cells that the clean filing does not raise."""
    scores = {form: Score(list(reviewer(file))) for form, file in build(filing).files.items()}
    for fault in filing.faults:
        for form, file in build(filing, fault).files.items():
            tally = scores[form]
            is_found = any(alarm.is_on(fault) and alarm not in tally.on_clean for alarm in reviewer(file))
            (tally.found if is_found else tally.missed).append(fault)
    return scores


def described(title: str, tally: Score) -> str:
    planted = len(tally.found) + len(tally.missed)
    lines = [f"{title}: found {len(tally.found)} of {planted}; alarms on the clean version: {len(tally.on_clean)}"]
    lines += [f"  missed {fault.kind} at {fault.sheet}!{fault.area}: {fault.name}" for fault in tally.missed]
    lines += [f"  clean, {alarm.severity} at {alarm.sheet}!{alarm.cell}: {alarm.message}" for alarm in tally.on_clean]
    return "\n".join(lines)
