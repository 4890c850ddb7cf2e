"""The rate indication template's exhibits of trend data, with their fits and charts."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, FACTOR, LABEL, MONEY, PERCENT, PRECISE, STRONG
from xl_actuary.templates.kit import Book, Call, Chart, Column, Series, Sheet
from xl_actuary.templates.rate_indication.exhibits import (
    FINE_CHANGE,
    NOT_AVAILABLE,
    Exhibit,
    Filing,
    by_row,
    listed_column,
    typed_or,
    worked,
)
from xl_actuary.templates.rate_indication.inputs import DAYS_A_YEAR, LEFT_DATE

_BENCHMARK_ROWS = 6
_MOST_TICKS = 10


def lay_out(book: Book, filing: Filing) -> None:
    filing.optional(_premium, "PremiumDates", "WrittenPremium", "WrittenExposure")
    filing.optional(_loss, "LossDates", "TrendExposure", "TrendLoss")


def fit(kind: str, values: str, points: str) -> Call:
    """The trend of a series on so many points. A check fails if it has fewer."""
    return Call.of("XA_TREND_EXP", values, points=f"MIN({points},COUNT({values}))", per_year=f"{kind}PerYear")


def _premium(book: Book, filing: Filing) -> None:
    data = filing.add("Premium series", "Average written premium")
    columns = [
        by_row("premium", "Written premium at current rates", "WrittenPremium", width=16),
        by_row("exposure", "Written exposure", "WrittenExposure", width=14),
        worked("average", "Average premium", "{premium}/{exposure}", MONEY, name="AverageWritten", width=14),
    ]
    _series(book, data, "Premium", columns)
    sheet = _fits(filing.add("Premium trend", "Premium trend"), "Premium", data, columns[-1:])
    _curves(book, sheet, "Premium", columns[-1], {"Fitted": "PremiumPoints"})


def _loss(book: Book, filing: Filing) -> None:
    def with_claims(column: Column) -> Column:
        return replace(column, formula=f'IF({{claims}}="","",{column.formula})')

    data = filing.add("Loss series", "Frequency, severity and pure premium")
    columns = [
        by_row("exposure", "Earned exposure", "TrendExposure", width=filing.width("TrendExposure")),
        Column("claims", "Claims", AMOUNT, formula=typed_or("TrendClaims", '""'), width=filing.width("TrendClaims")),
        by_row("loss", "Loss", "TrendLoss", width=filing.width("TrendLoss")),
        with_claims(worked("frequency", "Frequency", "{claims}/{exposure}", PRECISE, name="Frequencies")),
        with_claims(worked("severity", "Severity", "{loss}/{claims}", MONEY, name="Severities")),
        worked("pure", "Pure premium", "{loss}/{exposure}", MONEY, name="PurePremiums"),
    ]
    _series(book, data, "Loss", columns)
    book.check(
        "Every point has its claims, or none has", "OR(COUNT(TrendClaims)=0,COUNT(TrendClaims)=COUNT(LossDates))"
    )
    sheet = _fits(filing.add("Loss trend", "Loss trend"), "Loss", data, columns[-3:])
    _benchmark(book, sheet)
    curves = {"Fit for the past trend": "PastPoints", "Fit for the projected trend": "FuturePoints"}
    _curves(book, sheet, "Loss", columns[-1], curves)


def _series(book: Book, exhibit: Exhibit, kind: str, columns: Sequence[Column]) -> None:
    """The data of a trend, with the change in its last column over a year."""
    last, dates, per_year = columns[-1], f"{kind}Dates", f"{kind}PerYear"
    change = Column(
        "change",
        "Change over a year",
        CHANGE,
        formula=f'IF({{n}}>{per_year},{{{last.key}}}/INDEX({last.name},{{n}}-{per_year})-1,"")',
        note=f"The change in {{{last.key}}} since a year before.",
    )
    exhibit.table([listed_column("date", "Year ending", dates, LEFT_DATE), *columns, change], book.data.room(dates))
    cells = book.area(dates)
    earlier, later = (cells.part(down, height=cells.height - 1) for down in (0, 1))
    step = f"(({later}-{earlier})*{per_year}/{DAYS_A_YEAR}-1)"
    book.check(
        f"The {kind.lower()} series rises in even steps, as many a year as stated",
        f'SUMPRODUCT(({later}<>"")*({step}^2>0.1))=0',
    )


def _fits(exhibit: Exhibit, kind: str, data: Exhibit, shown: Sequence[Column]) -> Sheet:
    """A trend for each of some columns of `data`, and how well the last one fits."""

    def fitted(values: str, column: str) -> str:
        call = fit(kind, values, "{points}").pick(output="table", column=column)
        return f"IF({{points}}>COUNT({values}),{NOT_AVAILABLE},{call})"

    sheet, quality = exhibit.sheet, fitted(shown[-1].name, "r_squared")
    columns = [listed_column("points", "Latest points", f"{kind}Windows", width=18)]
    columns += [Column(own.key, own.header, FINE_CHANGE, formula=fitted(own.name, "trend")) for own in shown]
    columns.append(Column("fit", "R-squared", FACTOR, formula=quality, note=f"Of the fit in {{{shown[-1].key}}}."))
    sheet.heading("Exponential fits, as annual trends", f"By least squares on the logarithms of {data}.")
    exhibit.table(columns, sheet.book.data.room(f"{kind}Windows"))
    return sheet


def _benchmark(book: Book, sheet: Sheet) -> None:
    hint = "The row Selected is the benchmark: it weights each fit by its errors in three forecasts of three points."
    sheet.heading("Bayesian benchmark for the pure premium", hint)
    bayes = Call.of("XA_TREND_BAYES", "PurePremiums", per_year="LossPerYear")
    shown = bayes.pick(column=["method", "trend", "error", "weight"])
    # A short series has no benchmark, and the notes on Checks say why.
    columns = [
        Column("method", "Fit", LABEL, spill=shown.otherwise('"Too few points"')),
        Column("trend", "Annual trend", FINE_CHANGE),
        Column("error", "Sum of errors", PRECISE),
        Column("weight", "Weight", PERCENT),
    ]
    table = sheet.table(columns, _BENCHMARK_ROWS, numbered=False)
    sheet.canvas.highlights.append((table.body, f'${table.body.part().a1}="Selected"', STRONG))
    book.notes("trend benchmark", bayes)


def _curves(book: Book, sheet: Sheet, kind: str, values: Column, curves: Mapping[str, str]) -> None:
    """The series beside the curves fitted to its latest points, each named with the setting that counts them."""

    def points(heading: str, days: Call, amounts: Call) -> Series:
        # The curves cover different points, so the axis is one of years, which also has round ticks.
        years = Call.of("XA_TRIM", f"YEAR({last})+MONTH({last})/12+({days}-{last})/{DAYS_A_YEAR}")
        columns = [Column("x", "Year", FACTOR, spill=years), Column("y", values.header, MONEY, spill=amounts)]
        x, y = book.chart_columns(heading, book.data.room(dates), columns)
        return Series(heading, x, y, "line" if heading in curves else "points")

    dates = f"{kind}Dates"
    last = f"MAX({dates})"
    series = [points("Actual", Call.of("XA_TRIM", dates), Call.of("XA_TRIM", values.name))]
    for label, name in curves.items():
        curve = fit(kind, values.name, name).using(labels=dates).pick(output="fitted")
        series.append(points(label, curve.pick(column="point"), curve.pick(column="fitted")))
        detail = f'"it is "&{name}&", and there are "&COUNT({dates})'
        book.check(f"{name} is no more than the points of its series", f"N({name})<=COUNT({dates})", detail)
    sheet.assumptions(*curves.values())
    step = math.ceil(book.data.room(dates) / (book.data[f"{kind}PerYear"] or 1) / _MOST_TICKS)
    title = str(values.header)
    sheet.chart(Chart(title, "End of the twelve months", title, series, y_format="#,##0.00", x_step=step))
