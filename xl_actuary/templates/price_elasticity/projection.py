"""The book rolled forward with new business, at the current rates and at those selected."""

from xl_actuary.spreadsheet.styles import AMOUNT, LABEL, MONEY, PERCENT
from xl_actuary.templates.kit import Book, Call, Chart, Column, Series
from xl_actuary.templates.price_elasticity.inputs import renewed_at, segment_column, total_at

NEW_BUSINESS = "Quotes", "Conversion", "ConversionElasticity"


def lay_out(book: Book) -> None:
    for name in NEW_BUSINESS:
        book.check(f"{name} has an entry for each segment", f"COUNT({name})=COUNTA(Segments)")
    book.check("NewPersistency is given, for the projection", 'NewPersistency<>""')
    with book.needing("NewPersistency"):
        _exhibit(book)


def _exhibit(book: Book) -> None:
    current, selected = _projected(book, "Current rates", "0"), _projected(book, "Selected rates", "SelectedChange")
    written = "Period 0 is the coming renewal. Later periods add new business, at unchanged prices and costs."
    columns = [
        Column("period", "Period", LABEL, spill=current.pick(column="period"), width=8),
        Column("policies", "Policies at current rates", AMOUNT, spill=current.pick(column="written"), note=written),
        Column("before", "Profit at current rates", AMOUNT, spill=current.pick(column="profit"), width=15),
        Column("written", "Policies at selected rates", AMOUNT, spill=selected.pick(column="written")),
        Column("after", "Profit at selected rates", AMOUNT, spill=selected.pick(column="profit"), width=15),
        Column(
            "gain",
            "Gain in profit",
            AMOUNT,
            formula="{after}-{before}",
            total="sum",
            note="= {after} − {before}",
            width=15,
        ),
    ]
    sheet, periods = book.exhibit("Projection", "The book rolled forward, with new business"), book.data["Periods"]
    table = sheet.table(
        columns, book.data.room_for(int(periods) + 1 if isinstance(periods, float) else 0, 8), total=True
    )
    sheet.assumptions("QuoteGrowth", "NewPersistency")
    profit = total_at("SelectedChange", "profit")
    book.reconcile("The projection starts from the selected book", table.at("after", "0"), profit)
    period, before, after = book.chart_data(table, "period", "before", "after")
    series = [
        Series("Current rates", period, before, "line_points"),
        Series("Selected rates", period, after, "line_points"),
    ]
    sheet.chart(Chart("Profit by period", "Period", "Profit", series, kind="line"))


def _projected(book: Book, rates: str, change: str) -> Call:
    converted = Call.of("XA_PRICE_SCENARIO", "Conversion", "ConversionElasticity", change, link="Link")
    columns = [
        segment_column(book.data),
        Column("volume", "Renewed", AMOUNT, spill=renewed_at(change).pick(column=["volume", "demand", "new_premium"])),
        Column("retention", "Retention", PERCENT),
        Column("premium", "Premium", MONEY),
        Column("conversion", "Conversion", PERCENT, spill=converted.pick(column="demand")),
        Column("margin", "Margin", PERCENT, formula="1-VariableExpense-INDEX(Cost,{n})/{premium}"),
    ]
    table = book.workings(rates).table(columns, book.data.room("Segments"), numbered=False)

    def across(cells: object) -> str:
        """XA_BOOK_PROJECT takes a column for each segment."""
        return f"TRANSPOSE(XA_TRIM({cells}))"

    return Call.of(
        "XA_BOOK_PROJECT",
        table["volume"],
        across(table["retention"]),
        across("Quotes"),
        across(table["conversion"]),
        "NewPersistency",
        "Periods",
        quote_growth="QuoteGrowth",
        premium=across(table["premium"]),
        margin=across(table["margin"]),
    )
