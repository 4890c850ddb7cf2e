"""What can be put on a sheet only once its width is known: paragraphs, entries, alerts and the print area."""

from collections.abc import Sequence

from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import literal
from xl_actuary.templates.kit import charts
from xl_actuary.templates.kit.canvas import DEFAULT_WIDTH, FIRST_ROW, LINE_HEIGHT, Canvas, Formula, gated
from xl_actuary.templates.kit.judgment import Entries
from xl_actuary.templates.kit.sheet import Sheet
from xl_actuary.templates.kit.status import ALL_WELL, Check, said_by

# In characters: room for a title, and for footnotes that are not a narrow ribbon.
_NARROWEST = 80
_WIDEST_PARAGRAPH = 150
_PIXELS_A_CHARACTER = 7
_HINT_LETTER = 0.85
_EDGES_A_CHECK = 5


def finish(sheet: Sheet) -> list[Entries]:
    """Gives the entries that it put beside the sheet's tables."""
    area = wrap_paragraphs(sheet)
    entries = _add_entries(sheet, area.last_column + 2)
    _check(sheet, max([area.last_column, *(item.body.last_column for item in entries)]))
    if sheet in sheet.book.exhibits:
        _make_exhibit(sheet, area)
    return entries


def _add_entries(sheet: Sheet, column: int) -> list[Entries]:
    canvas, added = sheet.canvas, []
    canvas.widths.setdefault(column - 1, 3)
    for judgment, labels, gate in sheet.judged:
        added.append(Entries.beside(judgment, sheet.book.data, canvas, labels, column))
        problems = f'_xlfn.TEXTJOIN(" ",TRUE,{added[-1].problems})'
        label = f"Each entry on {canvas.name} belongs to one {judgment.key.label.lower()} in its table"
        sheet.book.checks.append(Check(label, f'{problems}=""', gate, problems))
    return added


def _check(sheet: Sheet, width: int) -> None:
    book, canvas = sheet.book, sheet.canvas
    if sheet.last_row >= FIRST_ROW:
        cells = Area(canvas.name, FIRST_ROW, 1, sheet.last_row - FIRST_ROW + 1, width)
        book.check(f"{canvas.name} has no error cell", f"NOT(ISERROR(SUM({cells})))", always=True)
    for first in range(0, len(canvas.edges), _EDGES_A_CHECK):
        # Not COUNTA: Calc 7.4 counts the wrong cells for a range to the right of all that a sheet uses.
        filled = "+".join(f'SUMPRODUCT(--({edge}<>""))' for edge in canvas.edges[first : first + _EDGES_A_CHECK])
        advice = literal("carry the workbook forward, to make more")
        book.check(f"Nothing on {canvas.name} runs past the room it has", f"IFERROR({filled},0)=0", advice, always=True)


def _make_exhibit(sheet: Sheet, area: Area) -> None:
    """It says at its top what keeps it from being filed."""
    canvas = sheet.canvas
    alert = f'IF(Status={literal(ALL_WELL)},"","Not ready to file. See Checks.")'
    alert = gated(alert, sheet.gate, sheet.book.wanting.get(sheet.gate, ""))
    canvas.put(Area(canvas.name, FIRST_ROW - 1, 1), Formula(alert), styles.ALERT | styles.STRONG)
    # Frozen headers would head the later sections too.
    if canvas.frozen and any(row > canvas.frozen[0] for row in canvas.sections):
        canvas.frozen = None
    canvas.printed = area


def wrap_paragraphs(sheet: Sheet) -> Area:
    """Gives the area that the sheet's blocks, charts, hints and paragraphs cover."""
    canvas = sheet.canvas
    area = Area(canvas.name, 1, 1, sheet.last_row, sheet.last_column)
    # A last column makes up what the blocks lack.
    if (lacking := _least_width(sheet) - canvas.width_of(area)) > 0:
        area = area.part(height=area.height, width=area.width + 1)
        canvas.widths[area.last_column] = lacking
    neighbours = sorted({(row, column) for row, column in canvas.cells} | _starts(sheet))
    for start, content, style in sheet.paragraphs:
        ends = [column - 1 for row, column in neighbours if row == start.row and column > start.column]
        span = start.part(width=min([area.last_column, *ends]) - start.column + 1)
        while span.width > 1 and canvas.width_of(span) > _WIDEST_PARAGRAPH:
            span = span.part(width=span.width - 1)
        canvas.wrap(span, content, style)
    return area


def _starts(sheet: Sheet) -> set[tuple[int, int]]:
    return {(start.row, start.column) for start, _, _ in sheet.paragraphs}


def _least_width(sheet: Sheet) -> float:
    canvas = sheet.canvas

    def left_of(column: int) -> float:
        return sum(canvas.widths.get(earlier, DEFAULT_WIDTH) for earlier in range(1, column))

    chart = charts.WIDTH_PIXELS / _PIXELS_A_CHARACTER
    reaches = [left_of(area.column) + chart for area, _ in canvas.charts]
    reaches += [
        left_of(column) + _HINT_LETTER * len(text) + 2
        for (_, column), (text, style) in canvas.cells.items()
        if style is styles.HINT
    ]
    return max([_NARROWEST, *reaches])


def number_exhibits(exhibits: Sequence[Sheet]) -> None:
    for number, sheet in enumerate(exhibits, start=1):
        sheet.title = f"Exhibit {number}. {sheet.title}"
        sheet.canvas.cells[1, 1] = sheet.full_title, styles.TITLE


def say_warnings(canvas: Canvas, checks: Sequence[Check]) -> None:
    """Word an exhibit's warnings at its foot. They stand together among the `checks`."""
    own = [said_by(number) for number, check in enumerate(checks) if check.warns_on == canvas.name]
    if own and (area := canvas.printed):
        said = f'_xlfn.TEXTJOIN(". ",TRUE,{Area.around(own)})'
        foot = area.part(area.height, width=area.width)
        canvas.wrap(foot, Formula(f'IF({said}="","","Warning: "&{said}&".")'), styles.FOOTNOTE | styles.ALERT)
        canvas.heights[foot.row] = 2 * LINE_HEIGHT
        canvas.printed = Area.around([area, foot])
