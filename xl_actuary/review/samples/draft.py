"""A workbook whose formulas name their cells, so that one calculation can be laid out in any way."""

import datetime as dt
import io
import re
from dataclasses import dataclass, field
from typing import Any

import xlsxwriter

from xl_actuary.cells.values import CellError
from xl_actuary.core.date_text import serial
from xl_actuary.hosts.headless import calculate, with_results
from xl_actuary.review.reading.book import Ref
from xl_actuary.spreadsheet.areas import Area

# {name} is the cell level with the formula's own, {name[2]} the third, {name[1:3]} a range, {name[-]} the one before.
_PLACEHOLDER = re.compile(r"\{([a-z][a-z0-9 ]*)(?:\[([-+]|\d*:?\d*)\])?\}")


@dataclass
class Draft:
    """With `pasted`, the file holds values rounded as shown.

    `overtyped` replaces stored values after the calculation, and `links` are formulas that store a typed number.
    """

    pasted: bool = False
    contents: dict[Ref, Any] = field(default_factory=dict)
    formats: dict[Ref, str] = field(default_factory=dict)
    names: dict[str, list[Ref]] = field(default_factory=dict)
    merges: list[Area] = field(default_factory=list)
    hidden: list[Ref] = field(default_factory=list)
    overtyped: dict[Ref, Any] = field(default_factory=dict)
    links: dict[Ref, str] = field(default_factory=dict)

    def write(self, cell: Ref, content: Any, number_format: str = "", name: str = "") -> None:
        if content is not None:
            self.contents[cell] = serial(content) if isinstance(content, dt.date) else content
        self.formats[cell] = "m/d/yyyy" if isinstance(content, dt.date) else number_format
        if name:
            self.names.setdefault(name, []).append(cell)

    def put(self, name: str, index: int, content: Any) -> Ref:
        self.contents[cell := self.names[name][index]] = content
        return cell

    def rewrite(self, name: str, old: str, new: str) -> list[Ref]:
        """Change part of every formula of a name."""
        cells = [cell for cell in self.names[name] if old in str(self.contents.get(cell))]
        self.contents |= {cell: self.contents[cell].replace(old, new) for cell in cells}
        return cells

    def values(self) -> dict[Ref, Any]:
        results = calculate(self._written(self.contents, formulas=True)).results
        return self.contents | {Ref(area.sheet, area.row, area.column): rows[0][0] for area, rows in results.items()}

    def to_bytes(self) -> bytes:
        if self.pasted:
            shown = {cell: _as_shown(value, self.formats.get(cell, "")) for cell, value in self.values().items()}
            return self._written(shown | self.overtyped, formulas=False)
        calculation = calculate(self._written(self.contents, formulas=True))
        calculation.results |= {cell.area: [[value]] for cell, value in self.overtyped.items()}
        calculation.results |= {cell.area: [[self.contents[cell]]] for cell in self.links}
        return with_results(self._written(self.contents | self.links, formulas=True), calculation)

    def _written(self, contents: dict[Ref, Any], formulas: bool) -> bytes:
        buffer = io.BytesIO()
        places = {cell: index for cells in self.names.values() for index, cell in enumerate(cells)}
        with xlsxwriter.Workbook(buffer, {"in_memory": True, "strings_to_formulas": False}) as book:
            book.set_properties({"created": dt.datetime(2016, 6, 30)})
            sheets = {name: book.add_worksheet(name) for name in dict.fromkeys(cell.sheet for cell in contents)}
            looks = {
                code: book.add_format({"num_format": code or "General"})
                for code in sorted({"", *self.formats.values()})
            }
            for sheet in sheets.values():
                sheet.set_column(0, 60, 24)
            for area in self.merges:
                sheets[area.sheet].merge_range(area.a1, "", looks[""])
            for cell in self.hidden:
                sheets[cell.sheet].set_row(cell.row - 1, None, None, {"hidden": True})
            for cell, content in contents.items():
                sheet, at, look = sheets[cell.sheet], (cell.row - 1, cell.column - 1), looks[self.formats.get(cell, "")]
                if formulas and cell in places and str(content).startswith("="):
                    sheet.write_formula(*at, self._formula(content, cell, places[cell]), look)
                else:
                    sheet.write(*at, content.code if isinstance(content, CellError) else content, look)
        return buffer.getvalue()

    def _formula(self, text: str, cell: Ref, place: int) -> str:
        def address(match: re.Match[str]) -> str:
            cells, index = self.names[match[1]], match[2]
            if index and ":" in index:
                start, stop = (int(end) if end else None for end in index.split(":"))
                area, fixed = Area.around([other.area for other in cells[start:stop]]), False
            elif fixed := bool(index and index.isdigit()) or len(cells) == 1:
                area = cells[int(index or 0)].area
            else:
                area = cells[place + {"-": -1, "+": 1}.get(index, 0)].area
            return ("" if area.sheet == cell.sheet else f"'{area.sheet}'!") + (area.absolute if fixed else area.a1)

        return _PLACEHOLDER.sub(address, text)


def _as_shown(value: Any, number_format: str) -> Any:
    if not isinstance(value, float) or "0" not in number_format:
        return value
    return round(value, number_format.partition(".")[2].count("0") + 2 * ("%" in number_format))
