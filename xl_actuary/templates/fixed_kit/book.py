"""A template: its own sheets between the About and Checks sheets that every template has."""

from collections.abc import Sequence
from dataclasses import dataclass

from xl_actuary.core.labels import show
from xl_actuary.hosts.headless import calculate
from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import Call, literal
from xl_actuary.spreadsheet.styles import Style
from xl_actuary.templates.fixed_kit.canvas import Canvas, Formula
from xl_actuary.templates.fixed_kit.sheet import Sheet
from xl_actuary.templates.fixed_kit.tables import Column, LaidTable
from xl_actuary.templates.fixed_kit.writer import write

ALL_WELL = "All checks pass"


@dataclass(frozen=True)
class About:
    """The text of the first sheet. `method` cites the papers, and `sample` says where the data come from."""

    title: str
    purpose: str
    steps: tuple[str, str, str]
    method: str
    sample: str


@dataclass(frozen=True)
class Headline:
    """A result that the first sheet repeats and `xl-actuary demo` prints."""

    label: str
    name: str
    style: Style
    formula: str

    def shown(self, value: object) -> str:
        """A value much as its number format shows it."""
        pattern = self.style.get("num_format", "General").partition(";")[0]
        if not isinstance(value, float) or "0" not in pattern:
            return show(value)
        sign, decimals = "+" * pattern.startswith("+"), pattern.partition(".")[2].count("0")
        return f"{value:{sign}{',' * (',' in pattern)}.{decimals}{'%' if '%' in pattern else 'f'}}"


class Book:
    """Add sheets, checks and headlines, then call `to_bytes`.

    `inputs` is the first input sheet. It starts with a cell named Caption, which heads every exhibit.
    """

    def __init__(self, about: About, caption: str, *, store_results: bool = True) -> None:
        self.about = about
        self.store_results = store_results
        self.headlines: list[Headline] = []
        self._sheets: list[Sheet] = []
        self._checks: list[tuple[str, str]] = []
        self._notes: list[tuple[str, str]] = []
        self._chart_data: Sheet | None = None
        self.inputs = self.sheet("Inputs", "Inputs", subtitle='"Type or paste values in the pale cells."')
        self.inputs.field("Caption", "Caption for the exhibits", caption, styles.TEXT)

    def sheet(self, name: str, title: str, *, subtitle: str = 'Caption&""') -> Sheet:
        self._sheets.append(Sheet(name, title, subtitle))
        return self._sheets[-1]

    def headline(self, label: str, name: str, style: Style, formula: str | Call = "") -> None:
        """Show the cell `name` on the first sheet; or, given a formula, make that cell there."""
        self.headlines.append(Headline(label, name, style, str(formula)))

    def check(self, label: str, condition: str) -> None:
        """A formula that should be TRUE. An error counts as a failure."""
        self._checks.append((label, condition))

    def reconcile(self, label: str, first: object, second: object) -> None:
        """Two formulas that should agree but for floating-point rounding."""
        self.check(label, f"ABS(({first})-({second}))<=0.000001*(1+ABS({second}))")

    def notes(self, label: str, call: Call, *, needs: str = "") -> None:
        """Show a call's notes, or the reason for its error, on the Checks sheet. It `needs` numbers in a range."""
        joined = f'_xlfn.TEXTJOIN(" ",TRUE,{call.pick(output="notes", headers=False, errors="text")})'
        shown = f'IF({joined}="","None.",{joined})'
        self._notes.append((label, f'IF(COUNT({needs})=0,"Not used: it has no inputs.",{shown})' if needs else shown))

    def chart_data(self, table: LaidTable, *keys: str, rows: str = "") -> list[Area]:
        """Copies of some columns that end in truly empty cells, without the Total, as charts need.

        `rows` is a formula for how many rows to copy, if not all that are in use.
        """
        wanted = [next(column for column in table.columns if column.key == key) for key in keys]
        columns = [Column(item.key, item.header, item.style, spill=table.data(item.key, rows)) for item in wanted]
        return self.chart_columns(table.body.sheet, table.body.height, columns)

    def chart_columns(self, heading: str, rows: int, columns: Sequence[Column]) -> list[Area]:
        """Spills that only a chart shows, on the sheet of chart data."""
        if self._chart_data is None:
            self._chart_data = Sheet("Chart data", "Data behind the charts")
        else:
            self._chart_data.beside()
        self._chart_data.heading(heading)
        table = self._chart_data.table(columns, rows, numbered=False)
        self._chart_data.canvas.entry_edges.clear()
        return [table[column.key] for column in columns]

    def to_bytes(self) -> bytes:
        """The .xlsx file, with every result stored so that a previewer shows it."""
        own = [sheet.canvas for sheet in self._sheets]
        last = [self._chart_data.canvas] if self._chart_data else []
        canvases = [self._about_sheet(), *own, self._checks_sheet(own), *last]
        draft = write(self.about.title, canvases, None)
        self.calculation, self.checks = calculate(draft), ["one"]
        return write(self.about.title, canvases, self.calculation)

    def _about_sheet(self) -> Canvas:
        sheet = Sheet("About", self.about.title)
        sheet.canvas.widths |= {1: 44, 2: 22, 3: 30}
        sheet.paragraph(self.about.purpose, 3)
        sheet.heading("Results")
        for item in self.headlines:
            sheet.figure(item.formula and item.name, item.label, item.formula or item.name, item.style | styles.STRONG)
        _colour_status(sheet, sheet.figure("", "Checks", "Status", styles.GENERAL | styles.STRONG), ALL_WELL)
        sheet.heading("Three steps")
        for number, step in enumerate(self.about.steps, start=1):
            sheet.paragraph(f"{number}. {step}", 3)
        for heading, text in [("Method", self.about.method), ("Sample data", self.about.sample), ("Add-in", _ADD_IN)]:
            sheet.heading(heading)
            sheet.paragraph(text, 3)
        return sheet.canvas

    def _checks_sheet(self, canvases: Sequence[Canvas]) -> Canvas:
        checks = list(self._checks)
        for canvas in canvases:
            if canvas.entry_edges:
                # Not COUNTA: Calc 7.4 counts the wrong cells for a range to the right of all that a sheet uses.
                filled = "+".join(f'SUMPRODUCT(--({edge}<>""))' for edge in canvas.entry_edges)
                checks.append((f"Nothing on {canvas.name} runs past the room it has", f"{filled}=0"))
        sheet = Sheet("Checks", "Checks", 'Caption&""')
        status = sheet.take(width=2)
        sheet.heading("Reconciliations")
        tests = [f'=IF(IFERROR({condition},FALSE),"OK","Fails")' for _, condition in checks]
        columns = [
            Column("check", "Check", styles.TEXT, cells=[label for label, _ in checks], width=84),
            Column("result", "Result", styles.GENERAL, cells=tests, width=18),
        ]
        results = sheet.table(columns, len(checks), numbered=False)["result"]
        sheet.canvas.frozen = None
        failing = f'(ROWS({results.absolute})-COUNTIF({results.absolute},"OK"))'
        overall = Formula(f'IF({failing}=0,{literal(ALL_WELL)},{failing}&" failing")')
        sheet.canvas.put(status.part(), "Overall", styles.STRONG)
        sheet.canvas.put(status.part(0, 1), overall, styles.GENERAL | styles.STRONG)
        sheet.canvas.name_area("Status", status.part(0, 1))
        _colour_status(sheet, status.part(0, 1), ALL_WELL)
        _colour_status(sheet, results, "OK")
        for label, formula in self._notes:
            sheet.heading(f"Notes: {label}")
            row = sheet.take()
            sheet.canvas.put(row, Formula(formula), styles.PARAGRAPH)
            sheet.canvas.heights[row.row] = 68
        return sheet.canvas


_ADD_IN = (
    "Formulas that start with XA_ need the xl_actuary add-in, or the command xl-actuary calc. If they show #NAME?, "
    "press Relink on the Actuary tab. For a reader without the add-in, use Save values-only copy."
)


def _colour_status(sheet: Sheet, area: Area, good: str) -> None:
    passed = f"{area.part().a1}={literal(good)}"
    sheet.canvas.highlights += [(area, passed, styles.GOOD), (area, f"NOT({passed})", styles.BAD)]
