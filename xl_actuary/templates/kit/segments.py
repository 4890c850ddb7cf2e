"""One workbook for several lines or coverages. Each is laid out under the same names, which then take its number."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from xl_actuary.core.labels import show
from xl_actuary.templates.kit.about import Headline
from xl_actuary.templates.kit.canvas import Canvas, Formula
from xl_actuary.templates.kit.status import Check, Remark

if TYPE_CHECKING:
    from xl_actuary.templates.kit.book import Book

MOST_SEGMENTS = 20

_NUMBERED = re.compile(r"(?P<name>.+)_(?P<number>[1-9][0-9]?)")
# Text and sheet names are matched so that they are passed over.
_WORD = re.compile(r""""(?:[^"]|"")*"|'(?:[^']|'')*'|(?<![\w.$])(?P<name>[A-Za-z]\w*)(?![\w(!.$])""")


def input_name(name: str, number: int) -> str:
    """The first segment's inputs keep their plain names: Paid, then Paid_2."""
    return name if number == 1 else f"{name}_{number}"


def split_name(name: str) -> tuple[str, int]:
    found = _NUMBERED.fullmatch(name)
    return (found["name"], int(found["number"])) if found else (name, 1)


@dataclass(frozen=True)
class Segment:
    """One of `count` lines. Outside its own layout, `segment["Total"]` is the name that its Total has taken."""

    number: int
    count: int
    inputs: Collection[str]

    def __getitem__(self, name: str) -> str:
        if name in self.inputs or self.count == 1:
            return input_name(name, self.number)
        return f"{name}_{self.number}"

    def sheet_name(self, name: str) -> str:
        return name if self.count == 1 else f"{name} {self.number}"


@contextmanager
def number_names(book: Book, segment: Segment) -> Iterator[None]:
    """Give the segment's number to each name that is defined in a `with` block."""
    sheets, checks, gates = len(book.sheets), len(book.checks), len(book.gates)
    remarks, headlines = len(book.remarks), len(book.headlines)
    yield
    if segment.count == 1:
        return
    canvases = [sheet.canvas for sheet in book.sheets[sheets:]]
    names = {name for canvas in canvases for name in canvas.names} | {gate.name for gate in book.gates[gates:]}
    names |= {item.name for item in book.headlines[headlines:] if item.formula}
    renaming = _Renaming(segment, names, show(book.data[next(iter(book.data.inputs))] or segment.number))
    for canvas in canvases:
        renaming.canvas(canvas)
    for sheet in book.sheets[sheets:]:
        sheet.line = renaming.title
    book.checks[checks:] = map(renaming.check, book.checks[checks:])
    book.gates[gates:] = map(renaming.remark, book.gates[gates:])
    book.remarks[remarks:] = map(renaming.remark, book.remarks[remarks:])
    book.headlines[headlines:] = map(renaming.headline, book.headlines[headlines:])


@dataclass(frozen=True)
class _Renaming:
    """Gives a segment's number to the `names` that it defined, wherever they occur."""

    segment: Segment
    names: Collection[str]
    title: str

    def text(self, formula: str) -> str:
        return _WORD.sub(lambda word: self.segment[word[0]] if word["name"] in self.names else word[0], formula)

    def canvas(self, canvas: Canvas) -> None:
        for place, (content, style) in canvas.cells.items():
            if isinstance(content, Formula):
                canvas.cells[place] = Formula(self.text(content.text)), style
        canvas.highlights = [(area, self.text(condition), style) for area, condition, style in canvas.highlights]
        canvas.names = {self.segment[name]: area for name, area in canvas.names.items()}

    def check(self, check: Check) -> Check:
        return replace(
            check,
            label=self.label(check.label),
            condition=self.text(check.condition),
            gate=self.text(check.gate),
            detail=self.text(check.detail),
            figures=tuple(map(self.text, check.figures)),
        )

    def remark(self, remark: Remark) -> Remark:
        return Remark(self.label(remark.label), self.text(remark.formula), self.text(remark.name))

    def headline(self, headline: Headline) -> Headline:
        formula = self.text(headline.formula)
        return replace(headline, label=self.label(headline.label), name=self.text(headline.name), formula=formula)

    def label(self, label: str) -> str:
        return f"{label} ({self.title})"
