"""How the review does on workbooks that others made: `python -m tools.others_workbooks real|filing|excelint FOLDER`.

real      Working files, with the faults that their authors made. Every error and warning is listed, to be judged.
filing    A correct filing, clean.xlsx, and faults.csv, whose faults are planted one at a time.
excelint  Workbooks of ExceLint's benchmark, with its annotations.json (Barowy, Berger and Zorn, 2018).
"""

import csv
import io
import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import openpyxl

from xl_actuary.hosts.headless import recalculated
from xl_actuary.review import Finding, review
from xl_actuary.review.reading import read
from xl_actuary.review.reading.book import Ref
from xl_actuary.spreadsheet.areas import Area

# Model-labelled. Each has its file, the places where a finding may stand, and the checks that would be about it.
REAL_FAULTS = {
    "an incurred diagonal reads paid medical": ("bureau_triangles", "indincd!AE5;indincd!AD6;indincd!Z10", {2}),
    "a paid diagonal reads the incurred triangle": ("bureau_triangles", "indpaid!AA9", {2, 26}),
    "one year's paid repeats the last": ("bureau_triangles", "Exhibit1!C6", {26}),
    "reported losses sum from the paid triangle": ("case_study_reserving", "1a. physdam!P23:X32", {2, 4}),
    "age-to-age factors used as cumulative": ("case_study_reserving", "2d. born-ferg!E38:E47", {9}),
    "the expected loss ratio is paid over premium": ("case_study_reserving", "2c. expected!C38:C47", {24}),
    "negative ultimates": ("case_study_reserving", "3. summary!G23:G33;2e. case out!X121:X131", {25}),
}
_FORMULA_ERRORS = ("ref", "refi", "calc")
_ADDRESS = re.compile(r"[A-Z]+\d+(?::[A-Z]+\d+)?")


def raised(data: bytes) -> list[Finding]:
    return [finding for finding in review(data).findings if finding.severity != "info"]


def cells_of(place: str) -> list[Ref]:
    sheet, _, address = place.rpartition("!")
    return Ref.all_of(Area.parse(address, sheet))


def stands_at(finding: Finding, places: str) -> bool:
    return any(cells_of(f"{finding.sheet}!{finding.cell}")[0] in cells_of(place) for place in places.split(";"))


def real(folder: Path) -> Iterator[str]:
    findings = {path.stem: raised(path.read_bytes()) for path in sorted(folder.glob("*.xlsx"))}
    for name, own in findings.items():
        errors = sum(finding.severity == "error" for finding in own)
        yield f"{name}: {errors} errors, {len(own) - errors} warnings"
        yield from (f"  {item.severity} {item.sheet}!{item.cell} ({item.check}): {item.message}" for item in own)
    for fault, (name, places, checks) in REAL_FAULTS.items():
        found = any(item.check in checks and stands_at(item, places) for item in findings[name])
        yield f"{'found' if found else 'missed'}: {fault}"


def filing(folder: Path) -> Iterator[str]:
    """A fault is found if a finding that the correct filing lacks stands at one of its right places."""
    with (folder / "faults.csv").open(encoding="utf-8") as file:
        faults = list(csv.DictReader(file))
    for values in (False, True):
        alarms = {(item.sheet, item.cell, item.check) for item in raised(planted(folder, "", {}, values))}
        missed = []
        for fault in faults:
            findings = raised(planted(folder, fault["sheet"], json.loads(fault["replacements"]), values))
            fresh = [item for item in findings if (item.sheet, item.cell, item.check) not in alarms]
            if not any(stands_at(item, fault["right_places"]) for item in fresh):
                missed.append(fault["fault"])
        found = f"{len(faults) - len(missed)} of {len(faults)} found"
        yield f"{'As values' if values else 'With formulas'}: {found}, {len(alarms)} raised on the correct filing"
        yield from (f"  missed: {fault}" for fault in missed)


def planted(folder: Path, sheet: str, replacements: dict[str, float | str], values: bool) -> bytes:
    book, buffer = openpyxl.load_workbook(folder / "clean.xlsx"), io.BytesIO()
    for address, content in replacements.items():
        book[sheet][address] = content
    book.save(buffer)
    data, _ = recalculated(buffer.getvalue(), values=False)
    if not values:
        return data
    pasted = io.BytesIO()
    openpyxl.load_workbook(io.BytesIO(data), data_only=True).save(pasted)
    return pasted.getvalue()


def excelint(folder: Path) -> Iterator[str]:
    """A flag is a formula with an error or warning of check 2 or 4. Each group of labels is worth its smaller side."""
    labels = json.loads((folder / "annotations.json").read_text(encoding="utf-8"))
    scores = {}
    for path in sorted(folder.glob("*.xlsx")):
        book = read(data := path.read_bytes())
        cells = (cells_of(f"{item.sheet}!{item.cell}")[0] for item in raised(data) if item.check in (2, 4))
        flags = {cell._replace(sheet=cell.sheet.strip()) for cell in cells if book.formula(cell)}
        groups = _groups([label for label in labels if label["Workbook"] == path.name])
        true = sum(min(len(flags & group), worth) for group, worth in groups.items())
        scores[path.stem] = true, len(flags.difference(*groups)), sum(groups.values())
    largest = max(scores, key=lambda name: scores[name][2])
    for title, names in (("All", list(scores)), (f"Without {largest}", [name for name in scores if name != largest])):
        true, false, worth = map(sum, zip(*(scores[name] for name in names), strict=True))
        shares = f"precision {true / max(true + false, 1):.1%}, recall {true / worth:.1%}"
        yield f"{title}: {true} true and {false} false, of {worth} labelled: {shares}"


def _groups(labels: list[dict[str, str]]) -> dict[frozenset[Ref], int]:
    """The cells of each error, with those that they disagree with, and what finding it is worth."""
    groups: dict[frozenset[Ref], int] = {}
    sides: dict[frozenset[Ref], set[Ref]] = {}
    for label in (label for label in labels if label["BugKind"] in _FORMULA_ERRORS):
        sheet = label["Worksheet"].strip()
        own = cells_of(f"{sheet}!{label['Address']}")
        addresses = _ADDRESS.findall(label["Notes"].partition("dual")[2])
        if dual := frozenset(cell for address in addresses for cell in cells_of(f"{sheet}!{address}")):
            sides.setdefault(dual, set()).update(own)
        else:
            groups[frozenset(own)] = 1
    return groups | {dual | own: min(len(dual), len(own)) for dual, own in sides.items()}


if __name__ == "__main__":
    scorers = {"real": real, "filing": filing, "excelint": excelint}
    is_understood = len(sys.argv) == 3 and sys.argv[1] in scorers
    for line in scorers[sys.argv[1]](Path(sys.argv[2])) if is_understood else [__doc__]:
        print(line, flush=True)
