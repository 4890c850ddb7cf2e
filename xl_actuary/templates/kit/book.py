"""A workbook in the making: a template's exhibits and checks, between the sheets that every workbook has."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import TypeVar

from xl_actuary.core.labels import listed
from xl_actuary.hosts.headless import Calculation, calculate
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import Call, literal
from xl_actuary.spreadsheet.styles import Style
from xl_actuary.templates.kit import about, finishing, input_sheets, status
from xl_actuary.templates.kit.about import About, Headline
from xl_actuary.templates.kit.canvas import Canvas, gated
from xl_actuary.templates.kit.checklist import Checklist, is_filled
from xl_actuary.templates.kit.data import Data
from xl_actuary.templates.kit.inputs import Block, OwnColumns, Page, names_in
from xl_actuary.templates.kit.judgment import Entries, account_for_homeless
from xl_actuary.templates.kit.segments import Segment, number_names
from xl_actuary.templates.kit.sheet import Sheet
from xl_actuary.templates.kit.tables import Column, LaidTable
from xl_actuary.templates.kit.writer import write

_Result = TypeVar("_Result")

_CAPTION = 'Caption&""'
_ALONE = Segment(1, 1, ())


class Book(Checklist):
    """Its inputs are laid out at once. A template adds exhibits, checks and headlines.

    Attributes:
        data: The values of the inputs; within `segments`, those of the line in hand.
        lines: The data of each line or coverage, for a template with repeated inputs.
        is_blank: Whether no required input is given, so that every part is laid out, to be filled in.
        stores_results: Whether the file holds the results of its formulas, so that a previewer shows them.
        calculation: The results, once the file is made.
    """

    def __init__(
        self, name: str, about: About, data: Data, lines: Sequence[Data] = (), is_sample: bool = False
    ) -> None:
        super().__init__()
        self.name, self.about, self.data, self.lines, self.is_sample = name, about, data, lines, is_sample
        self.is_blank = not any(
            part.has(name) for part in (data, *lines) for own in part.required for name in part.inputs[own].alternatives
        )
        self.stores_results = True
        self.calculation: Calculation | None = None
        self.headlines: list[Headline] = []
        self.sheets: list[Sheet] = []
        self.exhibits: list[Sheet] = []
        self._segment, self._subtitle = _ALONE, _CAPTION
        self._unfinished: list[Sheet] = []
        self._pages: list[Sheet] = []
        self._workings: list[Sheet] = []
        self._entries: list[Entries] = []
        self._areas: dict[str, Area] = {}
        self._lay_inputs("HasInputs")

    def exhibit(self, name: str, title: str) -> Sheet:
        """A sheet that prints, and is numbered."""
        self.exhibits.append(self.worksheet(name, title))
        return self.exhibits[-1]

    def worksheet(self, name: str, title: str) -> Sheet:
        """A sheet that does not print, for a listing or for steps that no reader needs on paper."""
        sheet = Sheet(self, self._segment.sheet_name(name), title, self._subtitle)
        self.sheets.append(sheet)
        self._unfinished.append(sheet)
        return sheet

    def workings(self, heading: str) -> Sheet:
        """A new section of the sheet for such things as the data behind charts."""
        if self._workings and self._workings[-1] in self._unfinished:
            self._workings[-1].beside()
        else:
            name = "Workings" if self._segment.count > 1 or not self._workings else "More workings"
            self._workings.append(self.worksheet(name, "Workings, and the data behind the charts"))
        self._workings[-1].heading(heading)
        return self._workings[-1]

    def area(self, name: str) -> Area:
        """Where an input on a Page stands."""
        return self._areas[name]

    def headline(self, label: str, name: str, style: Style, formula: str | Call = "") -> None:
        """Show the cell `name` on the first sheet; or, given a formula, make that cell there."""
        self.headlines.append(Headline(label, name, style, gated(str(formula), self.gate) if formula else ""))

    def optional(self, lay_out: Callable[[], _Result], *needs: str) -> _Result | None:
        """Lay out a part that needs some optional inputs, or leave it out if it has none of them."""
        if self.is_blank or any(map(self.data.has, needs)):
            with self.needing(*needs):
                return lay_out()
        given = ",".join(is_filled(self._values_of(name)) for name in needs)
        advice = '"carry the workbook forward, to add its exhibits"'
        self.check(f"The part for {listed(needs)} was left out, and has no inputs", f"NOT(OR({given}))", advice)
        return None

    @contextmanager
    def needing(self, *needs: str) -> Iterator[None]:
        """What is made in a `with` block waits for these inputs too. To give only some of them fails a check."""
        outer, cells = self.gate, list(map(self._values_of, needs))
        name = (outer if outer.startswith("Has_") else "Has") + "".join(f"_{need}" for need in needs[:2])
        if len(needs) > 1 and name not in self.wanting:
            given = ",".join(map(is_filled, cells))
            self.check(f"{listed(needs)} are all given, or none is", f"AND({given})=OR({given})")
        self.open_gate(name, needs, [[area] for area in cells])
        yield
        self.gate = outer

    @contextmanager
    def provided(self, name: str, condition: str, needs: str) -> Iterator[None]:
        """As `needing`, for a part that can have its inputs in several ways. `needs` puts the `condition` in words."""
        outer = self.gate
        if name not in self.wanting:
            self.gates.append(status.Remark(needs[:1].upper() + needs[1:], gated(condition, outer, "FALSE"), name))
            self.wanting[name] = literal(f"This exhibit needs {needs}.")
        self.gate = name
        yield
        self.gate = outer

    def segments(self) -> Iterator[Segment]:
        """Lay out each line or coverage in turn, under the plain names. Several then have theirs numbered."""
        common, outer, wanting, gates = self.data, self.gate, self.wanting, []
        waiting, self._unfinished = self._unfinished, []
        for number, data in enumerate(self.lines, start=1):
            self.data, self.gate, self.wanting = data, outer, dict(wanting)
            self._segment = Segment(number, len(self.lines), names_in(data.declared))
            label = next(iter(data.inputs))
            self._subtitle = f'Caption&IF(OR(Caption="",{label}=""),"",": ")&{label}'
            with number_names(self, self._segment):
                self._lay_inputs("HasOwnInputs")
                gates.append(self._segment[self.gate])
                yield self._segment
                self._finish_sheets()
        self.data, self._segment, self._subtitle, self._unfinished = common, _ALONE, _CAPTION, waiting
        self.gates.append(status.Remark("The required inputs of each", f"AND({','.join(gates)})", "HasEveryInput"))
        self.gate, self.wanting = (
            "HasEveryInput",
            wanting | {"HasEveryInput": '"This exhibit needs inputs. See Checks."'},
        )

    def chart_data(self, table: LaidTable, *keys: str, rows: str = "") -> list[Area]:
        """Copies of some columns that end in truly empty cells, without the Total, as charts need.

        `rows` is a formula for how many rows to copy, if not all that are in use.
        """
        wanted = [next(column for column in table.columns if column.key == key) for key in keys]
        columns = [Column(item.key, item.header, item.style, spill=table.data(item.key, rows)) for item in wanted]
        return self.chart_columns(table.body.sheet, table.body.height - table.has_total, columns)

    def chart_columns(self, heading: str, rows: int, columns: Sequence[Column]) -> list[Area]:
        """Spills that only a chart shows."""
        table = self.workings(heading).table(columns, rows, numbered=False)
        return [table[column.key] for column in columns]

    def to_bytes(self) -> bytes:
        """The .xlsx file."""
        title, canvases = self.about.title, self._canvases
        # Placing an entry can change the rows of a later table, so it may take a pass for each.
        for _ in range(len(self._entries) + 1 if self.stores_results else 0):
            self.calculation = calculate(write(title, canvases, None))
            moved = [entries.line_up(self.calculation) for entries in self._entries]
            if not any(moved):
                break
        return write(title, canvases, self.calculation)

    @cached_property
    def _canvases(self) -> list[Canvas]:
        self._finish_sheets()
        for data in (self.data, *self.lines):
            account_for_homeless(data)
        self.exhibits.sort(key=lambda sheet: not sheet.leads)
        finishing.number_exhibits(self.exhibits)
        others = [sheet for sheet in self.sheets if sheet not in (*self._pages, *self.exhibits, *self._workings)]
        checks = sorted(dict.fromkeys(self.checks), key=lambda check: check.warns_on or "")
        for sheet in self.exhibits:
            finishing.say_warnings(sheet.canvas, checks)
        own = [sheet.canvas for sheet in (*self._pages, *self.exhibits, *others)]
        last = [status.lay_out(checks, self.gates, self.remarks), *(sheet.canvas for sheet in self._workings)]
        return [about.lay_out(self), *own, *last]

    def _lay_inputs(self, gate: str) -> None:
        first, outer, required = len(self.checks), self.gate, self.data.required
        self.gate = gate if required else outer
        for page in self.data.declared:
            if isinstance(page, Page):
                self._pages.append(self.worksheet(page.name, page.title))
                input_sheets.lay_out(self, page, self._pages[-1])
                self._areas |= self._pages[-1].canvas.names
        self.gate = outer
        choices = [self.data.inputs[name].alternatives for name in required]
        cells = {" or ".join(names): list(map(self._values_of, names)) for names in choices}
        self.checks[first:first] = [status.Check(f"{need} is given", is_filled(*cells[need])) for need in cells]
        if required:
            self.open_gate(gate, list(cells), list(cells.values()))

    def _values_of(self, name: str) -> Area:
        area, has_header = self._areas[name], isinstance(self.data.inputs.get(name), Block | OwnColumns)
        return area.part(1, 0, area.height - 1, area.width) if has_header else area

    def _finish_sheets(self) -> None:
        for sheet in self._unfinished:
            self._entries += finishing.finish(sheet)
        self._unfinished = []
