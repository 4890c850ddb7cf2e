"""Made-up filings in the styles of several lines of business, each written out as text in this folder.

    [Sheet]                      starts a sheet
    7 | a | b                    is row 7, from column A
    8-12 | a;b;c | =A8*2 ~0.00   is rows 8 to 12: a list runs down, and one formula fills them all in its format
    ^  <  >                      fill from above (in a list), fill from the left, and merge with the left
    *1.05;1.02                   are typed, but were calculated elsewhere from figures that the filing shows
    ! name | Sheet!B8 | old | new    is a mistake of method: an edit to every cell of the line that starts there

A number's spelling is its format, and a leading ' keeps it as text.
"""

import datetime as dt
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from random import Random

from openpyxl.formula.translate import Translator

from tools.faults import Fault, typed
from xl_actuary.review.reading.book import Ref
from xl_actuary.review.samples.draft import Draft
from xl_actuary.spreadsheet.areas import Area

FILINGS = {path.stem.replace("_", " "): path for path in sorted(Path(__file__).parent.glob("*.txt"))}
_NUMBER = re.compile(r"(\$?)(-?[\d,]+)(?:\.(\d+))?(%?)")


def lay_out(name: str, pasted: bool) -> Draft:
    """Each calculated line is named by its first cell."""
    draft, sheet = Draft(pasted), ""
    for first, *texts in _records(name):
        if first.startswith("["):
            sheet = first.strip("[]")
        elif first[0].isdigit():
            top, _, bottom = first.partition("-")
            for column, text in enumerate(texts, start=1):
                _write(draft, [Ref(sheet, row, column) for row in range(int(top), int(bottom or top) + 1)], text)
    return draft


def faults(name: str) -> list[Fault]:
    """A wrong number typed into each calculated line, and the filing's own mistakes of method."""
    numbers = [Fault(0, f"wrong number in the line from {line}", typed(line)) for line in lay_out(name, False).names]
    mistakes = [(first[2:], edit) for first, *edit in _records(name) if first.startswith("!")]
    return numbers + [Fault(0, title, partial(_edit, line, old, new)) for title, (line, old, new) in mistakes]


def _edit(line: str, old: str, new: str, draft: Draft, _: Random) -> list[Ref]:
    first, *rest = cells = draft.names[line]
    assert old in draft.contents[first], f"{line} lacks {old}"
    draft.contents[first] = draft.contents[first].replace(old, new)
    draft.contents |= {cell: _filled(draft, first, cell) for cell in rest}
    return cells


def _records(name: str) -> Iterator[list[str]]:
    for line in FILINGS[name].read_text(encoding="utf-8").replace("\n    ", " ").splitlines():
        if line and not line.startswith("#"):
            yield [text.strip() for text in line.split("|")]


def _write(draft: Draft, cells: list[Ref], text: str) -> None:
    text, _, number_format = text.partition(" ~")
    entries = [entry.strip() for entry in text.removeprefix("*").split(";")] if len(cells) > 1 else [text.lstrip("*")]
    if len(entries) == 1:
        entries += ["^" if text.startswith("=") else entries[0]] * (len(cells) - 1)
    for cell, entry in zip(cells, entries, strict=False):
        left, above = cell._replace(column=cell.column - 1), cell._replace(row=cell.row - 1)
        if entry in ("^", "<"):
            source = above if entry == "^" else left
            line = next(line for line, members in draft.names.items() if source in members)
            draft.write(cell, _filled(draft, source, cell), draft.formats[source], line)
        elif entry == ">":
            continued = draft.merges and draft.merges[-1].last_column == left.column and left not in draft.contents
            draft.merges.append(Area.around([draft.merges.pop() if continued else left.area, cell.area]))
        elif entry.startswith("=") or (entry and text.startswith("*")):
            content, spelled = _read(entry)
            draft.write(cell, content, number_format or spelled, str(cells[0]))
        elif entry:
            draft.write(cell, *_read(entry))


def _filled(draft: Draft, source: Ref, cell: Ref) -> str:
    return str(Translator(draft.contents[source], source.area.a1).translate_formula(cell.area.a1))


def _read(entry: str) -> tuple[object, str]:
    if found := _NUMBER.fullmatch(entry):
        dollar, whole, decimals, percent = found.groups("")
        number = float(f"{whole.replace(',', '')}.{decimals}") / (100 if percent else 1)
        digits = ("#,##0" if "," in whole else "0") + ("." + "0" * len(decimals) if decimals else "")
        return number, dollar + digits + percent
    if re.fullmatch(r"\d+/\d+/\d{4}", entry):
        month, day, year = map(int, entry.split("/"))
        return dt.date(year, month, day), ""
    return entry.removeprefix("'").replace("\\n", "\n"), ""
