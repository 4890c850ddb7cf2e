"""Laying out a sheet from top to bottom, one block after another."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import Call, literal
from xl_actuary.spreadsheet.styles import Style
from xl_actuary.templates.kit import charts, matrices, overrules, pages
from xl_actuary.templates.kit.canvas import DEFAULT_WIDTH, FIRST_ROW, Canvas, Formula, gated
from xl_actuary.templates.kit.charts import Chart
from xl_actuary.templates.kit.inputs import Judgment, Overrule, Setting
from xl_actuary.templates.kit.tables import Column, LaidTable, lay_body, lay_headers

if TYPE_CHECKING:
    from xl_actuary.templates.kit.book import Book

# A table of more rows may run over a page, and then repeats its headers.
_LONG_TABLE = 30
_LOWEST_FROZEN_ROW = 12
_REASON_WIDTH = 30
_PANEL_ROWS = 36


class Sheet:
    """A sheet with a cursor. Formulas are given without their = sign, and wait for the inputs of the part in hand.

    An exhibit that `leads` comes before the others, as a summary does. Its `subject` is a formula that ends its title.
    """

    def __init__(self, book: Book, name: str, title: str, subtitle: str) -> None:
        self.book, self.title, self.gate = book, title, book.gate
        self.leads = False
        self.line = ""
        self.subject = ""
        self.canvas = Canvas(name)
        self.canvas.put_title(title, subtitle)
        self.cursor = Area(name, FIRST_ROW, 1)
        self.judged: list[tuple[Judgment, Area, str]] = []
        self.paragraphs: list[tuple[Area, Any, Style]] = []
        self.last_row = self.last_column = 1
        self._section_top, self._right = FIRST_ROW, 0

    @property
    def full_title(self) -> str | Formula:
        if not self.subject:
            return self.title
        subject = gated(f'": "&{self.subject}', self.gate)
        return Formula(f"{literal(self.title)}&{subject}")

    def take(self, height: int = 1, width: int = 1) -> Area:
        """Claim the next rows, for a block of one's own."""
        area = self.cursor.part(height=height, width=width)
        self.cursor = self.cursor.part(height)
        self._right = max(self._right, area.last_column)
        self.last_row, self.last_column = max(self.last_row, area.last_row), max(self.last_column, area.last_column)
        return area

    def beside(self) -> None:
        """Go on to the right of the last section, level with its heading."""
        self.canvas.widths.setdefault(self._right + 1, 3)
        self.cursor = Area(self.cursor.sheet, self._section_top, self._right + 2)

    def below(self) -> None:
        """Go back to the left edge, under everything so far."""
        self.cursor = Area(self.cursor.sheet, self.last_row + 1, 1)

    def heading(self, text: str, hint: str = "") -> None:
        """Start a section, which is kept on one page if it fits."""
        self._start_section()
        self.canvas.put(self.take(), text, styles.HEADING)
        if hint:
            self.paragraph(hint, styles.FOOTNOTE)

    def paragraph(self, text: str | Formula, style: Style = styles.PARAGRAPH) -> None:
        """Text wrapped over the width of the sheet."""
        content = Formula(gated(text.text, self.book.gate)) if isinstance(text, Formula) else text
        self.paragraphs.append((self.take(), content, style))

    def figure(self, name: str, label: str, formula: str | Call, style: Style, hint: str = "") -> Area:
        """A calculated cell, named unless `name` is ""."""
        return self.labelled(label, name, Formula(gated(str(formula), self.book.gate)), style, hint)

    def assumptions(self, *names: str) -> None:
        """State some settings in one footnote."""
        said = []
        inputs = self.book.data.common.inputs | self.book.data.inputs
        for setting in (inputs[name] for name in names):
            assert isinstance(setting, Setting)
            pattern = setting.style.get("num_format", "").replace("_)", "").partition(";")[0].lstrip("+")
            shown = f'TEXT({setting.name},"{pattern}")' if pattern else setting.name
            said.append(f'IF({setting.name}="","","{setting.label}: "&{shown}&". ")')
        # A formula is kept short enough to read.
        for first in range(0, len(said), 3):
            self.paragraph(Formula("&".join(said[first : first + 3])), styles.FOOTNOTE)

    def selections(self, *items: tuple[Overrule, str | Call]) -> LaidTable:
        """Single figures, each with its indicated value, a cell to overrule it, the selection and a reason."""
        labels = [item.label for item, _ in items]
        columns = [
            Column("item", "", styles.TEXT, cells=labels, width=label_width(*labels)),
            Column("indicated", "Indicated", styles.GENERAL, cells=[Formula(str(formula)) for _, formula in items]),
            Column("override", "Overrule", styles.GENERAL | styles.ENTRY),
            Column("selected", "Selected", styles.GENERAL, formula='IF({override}="",{indicated},{override})'),
            Column("reason", "Reason", styles.REMARK | styles.ENTRY, width=_REASON_WIDTH),
        ]
        table, canvas = self.table(columns, len(items), numbered=False), self.canvas
        for down, (item, _) in enumerate(items):
            for position in table.body.part(down, 1, width=3).positions():
                content, look = canvas.cells[position]
                canvas.cells[position] = content, look | item.style
            override, reason = item.columns
            self.book.data.placed.add(override.name)
            cell = table["override"].part(down)
            canvas.put(cell, self.book.data[override.name], item.style | styles.ENTRY)
            canvas.wrap(table["reason"].part(down), self.book.data[reason.name], styles.REMARK | styles.ENTRY)
            for name, key in [(item.name, "selected"), (override.name, "override"), (reason.name, "reason")]:
                canvas.name_area(name, table[key].part(down))
            canvas.rules += [(cell, override.admits)] if override.admits else []
            overrules.check_figure(self, item, str(table["indicated"].part(down)))
        return table

    def table(
        self,
        columns: Sequence[Column],
        rows: int,
        *,
        total: bool = False,
        numbered: bool = True,
        name: str = "",
        judgment: Judgment | None = None,
        key: str = "",
        row_styles: Sequence[Style] = (),
    ) -> LaidTable:
        """A table with room for `rows` rows, and its footnotes. `name` covers its headers and body.

        With `total`, the first column must end in "Total". A table of over 200 rows formats whole columns, so only its
        footnotes may stand below it. A `judgment` stands off the page to the right, and finds its keys in the first
        column or the one named `key`; its reasons print in a last column. `row_styles` give each row's figures a
        format of its own.
        """
        if judgment:
            key = key or columns[0].key
            columns = _judged(columns, judgment, key)
        width, top = len(columns), self.cursor.row
        if numbered:
            lay_headers(self.canvas, self.take(width=width), columns, numbers=True)
        header = self.take(width=width)
        lay_headers(self.canvas, header, columns)
        table = LaidTable(self.take(rows + total, width), columns, total)
        lay_body(self.canvas, table, self.book.gate)
        for down, style in enumerate(row_styles):
            for position in table.body.part(down, 1, width=width - 1).positions():
                content, look = self.canvas.cells[position]
                self.canvas.cells[position] = content, look | style
        self.canvas.name_area(name, header.part(height=table.body.height + 1, width=width))
        self._keep_headers(top, table.body)
        if judgment:
            self.judged.append((judgment, table[key], self.book.gate))
            overrules.check_entries(self, judgment, table, key)
        # The row below stays empty, to show a spill that has outgrown the table.
        if columns[0].spill:
            self.canvas.heights[self.take().row] = 4
        for text in table.footnotes() if numbered else ():
            self.paragraph(text, styles.FOOTNOTE)
        return table

    def _keep_headers(self, top: int, body: Area) -> None:
        if body.height > _LONG_TABLE:
            self.canvas.long_tables.append((top, body))
            if body.row <= _LOWEST_FROZEN_ROW:
                self.canvas.frozen = body.row - 1, int(body.column == 1)

    def matrix(
        self,
        source: Call | Area,
        size: tuple[int, int],
        style: Style,
        *,
        name: str = "",
        header: Style = styles.GENERAL,
        labels: Style = styles.PERIOD,
        width: float = DEFAULT_WIDTH,
        kept: str = "",
        like: str = "",
    ) -> Area:
        """Cells with their own header row and label column, and room for `size` rows and columns more.

        Gives where the whole stands. What is too wide for a page is printed in panels, one below another.
        `kept` names cells of the same shape: where they are blank, these are struck out. `like` names a
        triangle among the inputs: a panel then ends where its columns do.
        """
        side = self.canvas.widths.get(self.cursor.column, DEFAULT_WIDTH)
        fitting = int((pages.WIDEST - pages.points(side, 1)) / pages.points(width, 1))
        if isinstance(source, Call) and (size[1] <= fitting or self not in self.book.exhibits):
            area = matrices.framed(self, size, style, header, labels, width)
            self.canvas.put(area.part(), Formula(gated(str(source), self.book.gate)), styles.PERIOD)
            self.canvas.name_area(name, area)
            matrices.strike_out(self, area, kept, 0, 0)
            self._keep_headers(area.row, area.part(1, 0, area.height - 1))
            self.canvas.edges += [area.part(area.height), area.part(0, area.width)]
            self.canvas.heights[self.take().row] = 4
            return area
        if isinstance(source, Call):
            source = self.book.workings(self.title).matrix(source, size, style, name=name, header=header, width=width)
        each = math.ceil(size[1] / math.ceil(size[1] / fitting))
        for first in range(0, size[1], each):
            rows = min(self.book.data.room_below(like, first), size[0]) if like else size[0]
            deep = math.ceil(rows / math.ceil(rows / _PANEL_ROWS))
            for above in range(0, rows, deep):
                if first or above:
                    self._start_section()
                panel = matrices.framed(
                    self, (min(deep, rows - above), min(each, size[1] - first)), style, header, labels, width
                )
                matrices.fill_panel(self, source, above, first, panel)
                matrices.strike_out(self, panel, kept, above, first)
        return source

    def chart(self, chart: Chart, space: Area | None = None) -> None:
        self.canvas.charts.append((space or self.chart_space(), chart))

    def chart_space(self) -> Area:
        """Room for a chart that stands above the table which it is made from."""
        self._start_section()
        return self.take(charts.HEIGHT_ROWS)

    def warn(self, doubt: str, condition: str, detail: str = "") -> None:
        """While `condition` holds, count a warning beside the status, and say `doubt` at the foot of this sheet."""
        self.book.warn_on(self.canvas.name, doubt, condition, detail)

    def labelled(self, label: str, name: str, content: Any, style: Style, hint: str = "", span: int = 1) -> Area:
        """A label, a cell that may run over `span` columns, and a hint."""
        row = self.take(width=1 + span)
        cell = row.part(0, 1)
        self.canvas.put(row.part(), label, styles.TEXT)
        if span > 1:
            self.canvas.wrap(row.part(0, 1, width=span), content, style)
        else:
            self.canvas.put(cell, content, style)
        if hint:
            self.canvas.put(cell.part(0, span), hint, styles.HINT)
        self.canvas.widen(row.column, label_width(label))
        self.canvas.widen(cell.column, DEFAULT_WIDTH + 2)
        self.canvas.name_area(name, cell)
        return cell

    def _start_section(self) -> None:
        if self.cursor.row > self._section_top:
            self.take()
        if self.cursor.column == 1:
            self.canvas.sections.append(self.cursor.row)
        self._section_top, self._right = self.cursor.row, 0


def _judged(columns: Sequence[Column], judgment: Judgment, key: str) -> list[Column]:
    """The columns with the table's key in their look-ups, and the reasons after them."""
    reason = Column("reason", "Reason", styles.REMARK, width=_REASON_WIDTH, wraps=True)
    reasons = [replace(reason, formula=judgment.entry(judgment.reason))] if judgment.reason else []
    return [replace(item, formula=item.formula.replace("{key}", f"{{{key}}}")) for item in [*columns, *reasons]]


def label_width(*labels: str) -> float:
    return 2 + 0.9 * max(map(len, labels))
