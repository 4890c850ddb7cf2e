"""Laying out a sheet from top to bottom, one block after another."""

from collections.abc import Sequence
from typing import Any

from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import Call
from xl_actuary.spreadsheet.styles import Style
from xl_actuary.templates.fixed_kit import charts
from xl_actuary.templates.fixed_kit.canvas import DEFAULT_WIDTH, TALL, Canvas, Formula
from xl_actuary.templates.fixed_kit.charts import Chart
from xl_actuary.templates.fixed_kit.rules import Rule
from xl_actuary.templates.fixed_kit.tables import Column, LaidTable, lay_body, lay_headers

_LONGEST_TABLE_WITH_NOTES_BELOW = 65
_LOWEST_FROZEN_ROW = 12


class Sheet:
    """A sheet with a cursor. Formulas are given without their = sign."""

    def __init__(self, name: str, title: str, subtitle: str = "") -> None:
        self.canvas = Canvas(name)
        self.canvas.put(Area(name, 1, 1), title, styles.TITLE)
        self.canvas.heights[1] = 24
        if subtitle:
            self.canvas.put(Area(name, 2, 1), Formula(subtitle), styles.SUBTITLE)
        self.cursor = Area(name, 4, 1)
        self._section_top = self.cursor.row
        self._right = self._bottom = 0

    def take(self, height: int = 1, width: int = 1) -> Area:
        """Claim the next rows, for a block of one's own."""
        area = self.cursor.part(height=height, width=width)
        self.cursor = self.cursor.part(height)
        self._right, self._bottom = max(self._right, area.last_column), max(self._bottom, area.last_row)
        return area

    def beside(self) -> None:
        """Go on to the right of the last section, level with its heading."""
        self.canvas.widths.setdefault(self._right + 1, 3)
        self.cursor = Area(self.cursor.sheet, self._section_top, self._right + 2)

    def below(self) -> None:
        """Go back to the left edge, under everything so far."""
        self.cursor = Area(self.cursor.sheet, self._bottom + 1, 1)

    def heading(self, text: str, hint: str = "") -> None:
        """Start a section."""
        if self.cursor.row > self._section_top:
            self.take()
        self._section_top, self._right = self.cursor.row, 0
        self.canvas.put(self.take(), text, styles.HEADING)
        if hint:
            self.canvas.put(self.take(), hint, styles.HINT | {"indent": 0})

    def paragraph(self, text: str, width: int, style: Style = styles.PARAGRAPH) -> None:
        """Text wrapped over so many columns."""
        self.canvas.wrap(self.take(width=width), text, style)

    def field(self, name: str, label: str, value: Any, style: Style, rule: Rule | None = None, hint: str = "") -> Area:
        """A named input cell. Text runs over three columns."""
        cell = self._labelled(label, name, value, style | styles.ENTRY, hint, 3 if style == styles.TEXT else 1)
        if rule:
            self.canvas.rules.append((cell, rule))
        return cell

    def figure(self, name: str, label: str, formula: str | Call, style: Style, hint: str = "") -> Area:
        """A calculated cell, named unless `name` is ""."""
        return self._labelled(label, name, Formula(str(formula)), style, hint, 1)

    def selections(
        self, *items: tuple[str, str, str | Call, Style], overruled: Sequence[tuple[float | None, str | None]] = ()
    ) -> LaidTable:
        """Judgment on single figures: each (name, label, indicated, style) can be overruled, with a reason.

        `name` is the selection in force, and `name` + "Override" its input cell. `overruled` gives the sample's
        overrule and reason for the first items.
        """
        columns = [
            Column(
                "item", "", styles.TEXT, cells=[item[1] for item in items], width=_label_width(*(i[1] for i in items))
            ),
            Column("indicated", "Indicated", styles.GENERAL, cells=[f"={item[2]}" for item in items]),
            Column("override", "Overrule", styles.GENERAL, entry=[value for value, _ in overruled]),
            Column("selected", "Selected", styles.GENERAL, formula='IF({override}="",{indicated},{override})'),
            Column("reason", "Reason", styles.REMARK, entry=[reason for _, reason in overruled], width=36),
        ]
        table = self.table(columns, len(items), numbered=False)
        for down, (name, _, _, style) in enumerate(items):
            for position in table.body.part(down, 1, width=3).positions():
                content, look = self.canvas.cells[position]
                self.canvas.cells[position] = content, look | style
            self.canvas.name_area(name, table["selected"].part(down))
            self.canvas.name_area(f"{name}Override", table["override"].part(down))
        return table

    def grid(
        self,
        name: str,
        values: Sequence[Sequence[Any]],
        size: tuple[int, int],
        style: Style,
        header: Style = styles.GENERAL,
    ) -> Area:
        """A named input block with room for `size` rows and columns, and a row and column of labels."""
        area = self.take(size[0] + 1, size[1] + 1)
        for row, column in area.positions():
            down, across = row - area.row, column - area.column
            value = values[down][across] if down < len(values) and across < len(values[down]) else None
            look = style if down and across else styles.STRONG | (header if across else styles.LABEL)
            self.canvas.put(area.part(down, across), value, look | styles.ENTRY)
        self.canvas.name_area(name, area)
        self.canvas.entry_edges += [area.part(area.height, width=area.width), area.part(0, area.width, area.height)]
        self.take()
        return area

    def matrix(
        self, call: Call, size: tuple[int, int], style: Style, *, name: str = "", header: Style = styles.GENERAL
    ) -> Area:
        """A spill with its own header row and label column, and room for `size` rows and columns more."""
        area = self.take(size[0] + 1, size[1] + 1)
        self.canvas.put(area.part(), Formula(str(call)), styles.LABEL)
        self.canvas.paint(area.part(0, 1, width=area.width - 1), header)
        self.canvas.paint(area.part(height=area.height), styles.LABEL)
        self.canvas.paint(area.part(1, 1, area.height - 1, area.width - 1), style)
        self.canvas.highlights.append((area.part(width=area.width), f'{area.part().a1}<>""', styles.SHOWN_HEADER))
        self.canvas.name_area(name, area)
        return area

    def table(
        self, columns: Sequence[Column], rows: int, *, total: bool = False, numbered: bool = True, name: str = ""
    ) -> LaidTable:
        """A table with room for `rows` rows, and its footnotes. `name` covers its headers and body.

        With `total`, the first column must end in "Total". A table of over 200 rows formats whole
        columns, so nothing may stand below it.
        """
        width = len(columns)
        notes = LaidTable(self.cursor, columns, total).footnotes() if numbered else []
        if rows > _LONGEST_TABLE_WITH_NOTES_BELOW:
            self._footnotes(notes, width)
        top = self.cursor.row
        if numbered:
            lay_headers(self.canvas, self.take(width=width), columns, numbers=True)
        header = self.take(width=width)
        lay_headers(self.canvas, header, columns)
        table = LaidTable(self.take(rows + total, width), columns, total)
        lay_body(self.canvas, table)
        if rows > _LONGEST_TABLE_WITH_NOTES_BELOW:
            self.canvas.long_tables.append(table.body)
        self.canvas.name_area(name, header.part(height=table.body.height + 1, width=width))
        if self.canvas.frozen is None and rows > 15 and header.row <= _LOWEST_FROZEN_ROW:
            self.canvas.frozen = header.row, int(header.column == 1)
            self.canvas.repeated_rows = (top, header.row) if rows > TALL else None
        if notes and rows <= _LONGEST_TABLE_WITH_NOTES_BELOW:
            self.take()
            self._footnotes(notes, width)
        return table

    def chart(self, chart: Chart) -> None:
        if self.cursor.row > 4:
            self.take()
        self.canvas.charts.append((self.take(charts.HEIGHT_ROWS), chart))

    def _labelled(self, label: str, name: str, content: Any, style: Style, hint: str, span: int) -> Area:
        row = self.take(width=1 + span)
        cell = row.part(0, 1)
        self.canvas.put(row.part(), label, styles.TEXT)
        if span > 1:
            self.canvas.wrap(row.part(0, 1, width=span), content, style, like="one line")
        else:
            self.canvas.put(cell, content, style)
        if hint:
            self.canvas.put(cell.part(0, span), hint, styles.HINT)
        self.canvas.widen(row.column, _label_width(label))
        self.canvas.widen(cell.column, DEFAULT_WIDTH + 2)
        self.canvas.name_area(name, cell)
        return cell

    def _footnotes(self, notes: Sequence[str], width: int) -> None:
        for text in notes:
            self.paragraph(text, width, styles.FOOTNOTE)


def _label_width(*labels: str) -> float:
    return 2 + 0.9 * max(map(len, labels))
