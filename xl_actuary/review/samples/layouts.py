"""Four ways of laying out the same exhibits."""

import csv
import datetime as dt
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from xl_actuary.review.reading.book import Ref
from xl_actuary.review.samples.draft import Draft
from xl_actuary.review.samples.exhibits import Exhibit, Item, exhibits
from xl_actuary.spreadsheet.areas import Area


@dataclass(frozen=True)
class Manner:
    """`wording` picks among a label's wordings, and `quarter` spells the trend data's keys."""

    wording: int
    quarter: str = ""
    numbered: bool = False
    turned: bool = False
    one_sheet: bool = False
    merged: bool = False
    pasted: bool = False
    corner: int = 1


LAYOUTS = {
    "exhibits": Manner(0, "{year} - {quarter}", numbered=True),
    "one sheet, years across": Manner(1, "{year}Q{quarter}", turned=True, one_sheet=True, corner=2),
    "merged headers": Manner(2, merged=True, corner=3),
    "values only": Manner(3, "Q{quarter} {year}", merged=True, pasted=True, corner=2),
    "values only, years across": Manner(0, numbered=True, turned=True, pasted=True),
}


@cache
def _wordings() -> dict[str, list[str]]:
    lines = Path(__file__).with_name("wordings.csv").read_text(encoding="utf-8").splitlines()
    return {name: wordings for name, *wordings in csv.reader(lines[1:])}


def lay_out(manner: Manner) -> Draft:
    draft = Draft(manner.pasted)
    next_rows: dict[str, int] = {}
    for exhibit in exhibits():
        sheet = "Filing" if manner.one_sheet else exhibit.sheet
        page = _Page(draft, manner, exhibit, Ref(sheet, next_rows.get(sheet, manner.corner), manner.corner))
        page.draw()
        next_rows[sheet] = max(cell.row for cell in draft.contents if cell.sheet == sheet) + 3
    return draft


@dataclass
class _Page:
    draft: Draft
    manner: Manner
    exhibit: Exhibit
    corner: Ref

    def draw(self) -> None:
        self.draft.write(self.corner, self._worded(self.exhibit.title))
        if self.manner.merged:
            self.draft.merges.append(self.corner.area.part(width=len(self.exhibit.items) + 1))
        if self.exhibit.keys is None:
            self._lines()
        else:
            self._table(self.exhibit.keys)

    def _lines(self) -> None:
        sheet, top, left = self.corner
        for number, item in enumerate(self.exhibit.items, start=1):
            tag = f"({number}) " if self.manner.numbered else ""
            self.draft.write(Ref(sheet, top + number, left), tag + self._label(item))
            self.draft.write(Ref(sheet, top + number, left + 2), item.content, item.number_format, item.name)
            if item.note and tag:
                self.draft.write(Ref(sheet, top + number, left + 3), f"= {self._note(item)}")

    def _table(self, keys: Item) -> None:
        draft, exhibit, count = self.draft, self.exhibit, len(keys.content)
        numbered = self.manner.numbered and not exhibit.items[0].name.startswith(("age", "link"))
        for place, item in enumerate([keys, *exhibit.items]):
            self._header(place, item, f"({place})" if numbered and place else "")
            contents = [item.content] * count if isinstance(item.content, str) else item.content
            for row, content in enumerate(contents):
                draft.write(
                    self._at(row, place), content if place else self._key(content, keys), item.number_format, item.name
                )
            if item.total:
                draft.write(self._at(count, 0), "Total")
                draft.write(self._at(count, place), item.total, item.number_format, item.total_name)
        for row, foot in enumerate(exhibit.feet, start=count + 1):
            draft.write(self._at(row, 0), self._label(foot))
            for place, content in enumerate(foot.content, start=1):
                draft.write(self._at(row, place), content, foot.number_format, foot.name)
        bottom = max(cell.row for cell in draft.contents if cell.sheet == self.corner.sheet) + 2
        notes = [
            f"({place}) = {self._note(item)}"
            for place, item in enumerate(exhibit.items, start=1)
            if item.note and numbered
        ]
        for row, note in enumerate(notes, start=bottom):
            draft.write(self.corner._replace(row=row), note)

    def _header(self, place: int, item: Item, tag: str) -> None:
        label, cell = self._label(item), self._at(-1, place)
        first, _, rest = label.partition(" ")
        self.draft.names[f"{item.name} header"] = [cell]
        if self.manner.merged and rest and not label[0].isdigit():
            self.draft.write(self._at(-2, place), first)
            self.draft.write(cell, rest)
        elif self.manner.merged and not label[0].isdigit():
            self.draft.write(top := self._at(-2, place), label)
            self.draft.merges.append(Area.around([top.area, cell.area]))
        else:
            self.draft.write(cell, float(label) if label.isdigit() else label)
        if tag:
            self.draft.write(self._at(-2, place), tag)

    def _at(self, row: int, place: int) -> Ref:
        """Row 0 is the first key, and place 0 the column of keys."""
        sheet, top, left = self.corner
        if self.manner.turned:
            return Ref(sheet, top + 1 + place, left + 1 + self.manner.numbered + row)
        return Ref(sheet, top + 3 + row, left + place)

    def _key(self, key: Any, keys: Item) -> Any:
        if isinstance(key, dt.date) and keys.name.endswith("quarter") and self.manner.quarter:
            return self.manner.quarter.format(year=key.year, quarter=key.month // 3)
        return self._worded(key) if isinstance(key, str) else key

    def _label(self, item: Item) -> str:
        return _wordings()[item.name][self.manner.wording]

    def _worded(self, label: str) -> str:
        wordings = label.split("|")
        return wordings[self.manner.wording % len(wordings)]

    def _note(self, item: Item) -> str:
        numbers = {other.name: place for place, other in enumerate(self.exhibit.items, start=1)}
        return re.sub(r"\{(.*?)\}", lambda match: f"({numbers[match[1]]})", item.note)
