"""The exhibits that lead from the triangle to selected factors."""

from xl_actuary.spreadsheet.styles import AMOUNT, FOOTNOTE
from xl_actuary.templates._reserving import factors
from xl_actuary.templates.kit import Book, Call, Chart, LaidTable, Series, check_cumulative
from xl_actuary.templates.loss_development.calls import PATTERN


def lay_out(book: Book) -> None:
    _triangle(book)
    _link_ratios(book)
    table = _factors(book)
    factors.tail(book, book.exhibit("Tail", "Tail factor"), PATTERN, table)


def _triangle(book: Book) -> None:
    sheet = book.exhibit("Triangle", "Cumulative amounts")
    size = book.data.room("Triangle"), book.data.room_across("Triangle")
    sheet.canvas.widen(1, book.data.label_width("Triangle"))
    cleaned, width = Call.of("XA_TRIANGLE_CONVERT", "Triangle"), book.data.amount_width("Triangle")
    sheet.matrix(cleaned, size, AMOUNT, width=width, like="Triangle")
    sheet.assumptions("Basis", "Valuation")
    check_cumulative(book, "Triangle")


def _link_ratios(book: Book) -> None:
    sheet = book.exhibit("Link ratios", "Link ratios")
    sheet.canvas.widen(1, book.data.label_width("Triangle"))
    exclusions = factors.link_ratios(book, sheet, PATTERN, book.data.room_across("Triangle") - 1)
    sheet.paragraph("A ratio that is struck out is excluded from every average.", FOOTNOTE)
    sheet.paragraph(exclusions, FOOTNOTE)


def _factors(book: Book) -> LaidTable:
    sheet = book.exhibit("Factors", "Age-to-age factors")
    table = factors.factor_table(book, sheet, PATTERN)
    step, volume, selected = book.chart_data(table, "step", "volume", "selected")
    series = [Series("Volume-weighted", step, volume, "points"), Series("Selected", step, selected)]
    sheet.chart(Chart("Age-to-age factors", "Months", "Factor", series, "line", y_format="0.00"))
    return table
