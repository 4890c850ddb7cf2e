"""How many planted faults the review finds: python -m tools.planted_faults [SEEDS [LAYOUT ...]]"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from random import Random
from typing import NamedTuple

from tools import filings, held_out_layout
from tools.faults import FAULTS, Fault
from xl_actuary.review import Finding, review
from xl_actuary.review.samples.draft import Draft
from xl_actuary.review.samples.layouts import LAYOUTS, lay_out

# Werner and Modlin's indication, which takes the faults of tools/faults.py.
TEXTBOOK: dict[str, Callable[[], Draft]] = {name: partial(lay_out, manner) for name, manner in LAYOUTS.items()} | {
    "held out": partial(held_out_layout.lay_out, False),
    "held out, values only": partial(held_out_layout.lay_out, True),
}
BUILDERS = TEXTBOOK | {
    name + ", values only" * pasted: partial(filings.lay_out, name, pasted)
    for name in filings.FILINGS
    for pasted in (False, True)
}


class Trial(NamedTuple):
    """`found` if an error or warning is at a planted cell; `others` are those anywhere else."""

    fault: Fault
    cells: list[str]
    found: bool
    others: list[Finding]


def raised(draft: Draft) -> list[Finding]:
    return [finding for finding in review(draft.to_bytes()).findings if finding.severity != "info"]


def faults_of(layout: str) -> list[Fault]:
    """Those for which the layout has a place."""
    if layout not in TEXTBOOK:
        return filings.faults(layout.removesuffix(", values only"))
    draft = BUILDERS[layout]()
    footnotes = any(str(content).startswith(("(1)", "[A]")) for content in draft.contents.values())
    has = {"": True, "formulas": not draft.pasted, "values": draft.pasted, "footnotes": footnotes}
    return [fault for fault in FAULTS if has[fault.needs]]


def trial(layout: str, fault: Fault, seed: int) -> Trial:
    draft = BUILDERS[layout]()
    cells = list(map(str, fault.plant(draft, Random(f"{layout} {fault.name} {seed}"))))
    findings = raised(draft)
    others = [finding for finding in findings if f"{finding.sheet}!{finding.cell}" not in cells]
    return Trial(fault, cells, len(others) < len(findings), others)


def trials(layout: str, seeds: range) -> Iterator[Trial]:
    return (trial(layout, fault, seed) for seed in seeds for fault in faults_of(layout))


def main(seeds: str = "1", *layouts: str) -> None:
    for layout in layouts or BUILDERS:
        results = list(trials(layout, range(int(seeds))))
        found, alone = sum(item.found for item in results), sum(item.found and not item.others for item in results)
        clean = [finding.severity for finding in raised(BUILDERS[layout]())]
        print(f"{layout}: {found} of {len(results)} found at the right cell, {alone} of them with no other finding")
        print(f"  raised on the clean workbook: {clean.count('error')} errors, {clean.count('warning')} warnings")
        for item in results:
            if not item.found:
                print(f"  missed: {item.fault.name} at {item.cells[0]}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
