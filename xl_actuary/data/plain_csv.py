"""A few columns of a long CSV file that holds a header and data alone, without the work of reading the others."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from xl_actuary.cells import words
from xl_actuary.cells.reading.heading import SAMPLED_ROWS, heading_of
from xl_actuary.core.notes import collect
from xl_actuary.data import delimited
from xl_actuary.data.listings import Rows, as_grid, tidied

_SHORTEST_BYTES = 2**19
# Whatever needs the csv module's rules, and ruled lines.
_NOT_PLAIN = ('"', "\0", "\r", ", ", "\n ", "----", "====", "____")
_LETTER = re.compile(r"[^\W\d_eE]")


@dataclass(frozen=True)
class PlainListing:
    """`cells` are those below the header, row after row."""

    name: str
    header: Sequence[str | None]
    cells: list[str]

    @classmethod
    def of(cls, data: bytes, name: str) -> "PlainListing | None":
        """None unless the reader would leave nothing out: no title, total, blank row or footnote."""
        if len(data) < _SHORTEST_BYTES:
            return None
        with collect() as said:
            text = data.decode(delimited.encoding_of(data, name), delimited.OR_WINDOWS)
        text = text.replace("\r\n", "\n").rstrip("\n")
        if said or any(mark in text for mark in _NOT_PLAIN) or delimited.delimiter_of(text) != ",":
            return None
        lines = text.split("\n")
        commas = lines[0].count(",")
        is_even = set(map(str.count, lines, "," * len(lines))) == {commas}
        if not (commas and is_even) or "," * commas in lines or lines.count(lines[0]) > 1:
            return None
        header = _header(lines, name)
        listing = cls(name, header, ",".join(lines[1:]).split(","))
        return listing if header and not listing._may_hold_totals() else None

    def columns(self, positions: Sequence[int]) -> Rows:
        """The rows of some columns, without their headers."""
        return delimited.typed(list(zip(*map(self._column, positions), strict=True)), self.name, ".")

    def _column(self, position: int) -> list[str]:
        return self.cells[position :: len(self.header)]

    def _may_hold_totals(self) -> bool:
        """Subtotals without a label start or end a listing."""
        width = len(self.header)
        if any(not cell.strip() or words.is_no_label(cell) for cell in self.cells[:width] + self.cells[-width:]):
            return True
        columns = map(self._column, range(width))
        return any(_LETTER.search("".join(column)) and words.total_words(set(column)) for column in columns)


def _header(lines: Sequence[str], name: str) -> Sequence[str | None]:
    """The names in the first line, if the reader takes the file's two ends as they are; else none."""
    ends = delimited.typed([line.split(",") for line in (*lines[:SAMPLED_ROWS], *lines[-SAMPLED_ROWS:])], name, ".")
    with collect() as said:
        heading, kept = heading_of(as_grid(ends[:SAMPLED_ROWS], name)), tidied(ends, name, by_header=True)
    is_whole = heading is not None and (heading.header, heading.first) == (0, 1) and len(kept) == len(ends)
    return heading.names if heading and is_whole and all(heading.names) and not said else ()
