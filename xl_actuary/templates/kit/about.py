"""The first sheet: what the workbook is for and its main results. Its upper part prints as a cover."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from xl_actuary.core.labels import show
from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.styles import Style
from xl_actuary.templates.kit.canvas import Canvas, Formula
from xl_actuary.templates.kit.finishing import wrap_paragraphs
from xl_actuary.templates.kit.sheet import Sheet
from xl_actuary.templates.kit.status import colour_status

if TYPE_CHECKING:
    from xl_actuary.templates.kit.book import Book

# Format 1 has no mark, fixed sizes, and selections that stand by row.
FORMAT_VERSION = 2

_ADD_IN = (
    "Formulas that start with XA_ need the xl_actuary add-in, or the command xl-actuary calc. If they show #NAME?, "
    "press Relink on the Actuary tab. For a reader without the add-in, use Save values-only copy."
)
_ROOM = (
    "Pale cells are inputs. Every table was sized from the data, with a little room to grow. For more, or to start "
    "the next valuation, press Carry forward on the Actuary tab: it makes a new workbook with this one's inputs, "
    "selections and reasons."
)


@dataclass(frozen=True)
class About:
    """The text of the first sheet. `method` cites the papers, and `sample` says where the sample comes from."""

    title: str
    purpose: str
    steps: tuple[str, str, str]
    method: str
    sample: str


@dataclass(frozen=True)
class Headline:
    """A result that the first sheet repeats and the command line prints. `formula` is "" if it stands elsewhere."""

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


def lay_out(book: Book) -> Canvas:
    about = book.about
    sheet = Sheet(book, "About", about.title, 'Caption&""')
    sheet.canvas.widths |= {1: 40, 2: 20, 3: 28}
    sheet.paragraph(about.purpose)
    sheet.heading("Results")
    for item in book.headlines:
        formula = Formula(item.formula or item.name)
        sheet.labelled(item.label, item.formula and item.name, formula, item.style | styles.STRONG)
    status = sheet.labelled("Checks", "", Formula("Status"), styles.TEXT | styles.STRONG, span=2)
    sheet.canvas.heights[status.row] = 30
    colour_status(sheet.canvas, status, sheet.labelled("Warnings", "", Formula("Warnings"), styles.WHOLE))
    sheet.heading("Exhibits")
    for exhibit in book.exhibits:
        title = exhibit.full_title
        title = f"{title} ({exhibit.line})" if exhibit.line and isinstance(title, str) else title
        sheet.paragraphs.append((sheet.take(), title, styles.PARAGRAPH))
    for heading, text in [("Method", about.method), ("Sample data", about.sample if book.is_sample else "")]:
        if text:
            sheet.heading(heading)
            sheet.paragraph(text)
    cover = sheet.last_row
    sheet.heading("Three steps")
    for number, step in enumerate(about.steps, start=1):
        sheet.paragraph(f"{number}. {step}")
    sheet.heading("This workbook")
    sheet.paragraph(_ROOM)
    sheet.paragraph(_ADD_IN)
    sheet.labelled("Template", "Template", book.name.replace("_", " "), styles.GENERAL)
    sheet.labelled("Format version", "FormatVersion", FORMAT_VERSION, styles.WHOLE)
    area = wrap_paragraphs(sheet)
    sheet.canvas.printed = area.part(height=cover, width=area.width)
    sheet.canvas.sections.clear()
    return sheet.canvas
