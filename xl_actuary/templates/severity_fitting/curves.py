"""The severity template's charts of the selected curve against the claims."""

from dataclasses import replace
from functools import partial

from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.styles import AMOUNT, FINE_PERCENT
from xl_actuary.templates.kit import Book, Chart, Column, Series
from xl_actuary.templates.severity_fitting.inputs import FIT

# The most rows that XA_SEVERITY_FIT gives.
_QUANTILES, _AMOUNTS = 200, 40


def lay_out(book: Book) -> None:
    def curve(heading: str, output: str, rows: int, *columns: Column) -> list[Area]:
        first = replace(columns[0], spill=FIT.pick(output=output, column=[column.key for column in columns]))
        return book.chart_columns(heading, rows, [first, *columns[1:]])

    sheet = book.exhibit("Charts", "The selected distribution and the claims")
    chart = partial(Chart, x_format="#,##0", log_x=True)
    amount = Column("amount", "Amount", AMOUNT)
    empirical, fitted = Column("empirical", "Empirical", AMOUNT), Column("fitted", "Fitted", AMOUNT)

    seen, expected = curve("Quantiles", "qq", _QUANTILES, empirical, fitted)
    series = [Series("Claims", expected, seen, "points"), Series("Perfect fit", expected, expected)]
    sheet.chart(chart("Q-Q plot", "Fitted quantile", "Empirical quantile", series, log_y=True))

    shares = (replace(column, style=FINE_PERCENT) for column in (empirical, fitted))
    x, seen, expected = curve("Share of claims above", "survival", _AMOUNTS, amount, *shares)
    series = [Series("Empirical", x, seen, "points"), Series("Fitted", x, expected)]
    sheet.chart(chart("Survival", "Loss", "Share of claims above", series, y_format="0.00%", log_y=True))

    title, limited = "Mean excess, up to the largest loss", replace(fitted, key="fitted_limited")
    x, seen, expected = curve(title, "mean_excess", _AMOUNTS, amount, empirical, limited)
    series = [Series("Empirical", x, seen, "points"), Series("Fitted", x, expected)]
    sheet.chart(chart(title, "Threshold", "Mean excess", series))
