"""What discounting at each of several level rates does to surplus, leverage and the combined ratio."""

from xl_actuary.spreadsheet.styles import AMOUNT, FINE_PERCENT, MONEY
from xl_actuary.templates.kit import Book, Call, Column, Sheet
from xl_actuary.templates.reserve_discounting.inputs import LOSS_RATIO, RESERVE
from xl_actuary.templates.reserve_discounting.values import RUN_OFF, TIMING, amount_width

# With no rates to compare, there is one row: the annual rate's.
_RATE = Column(
    "rate", "Rate", FINE_PERCENT, formula='IF({n}<=COUNT(Rates),SMALL(Rates,{n}),IF({n}=1,DiscountRate,""))', width=8
)
# One line's reserves may be a small part of its company's surplus, but units differ by a thousand or more.
_LEAST_LEVERAGE, _MOST_LEVERAGE = 0.005, 50


def lay_out(book: Book) -> None:
    is_wanted = book.is_blank or any(map(book.data.has, ("Rates", "Surplus", "LossRatio", "ReserveOverrides")))
    sheet = (book.exhibit if is_wanted else book.worksheet)("Effects", "The effect of discounting, before tax")
    _balance_sheet(book, sheet)
    book.optional(lambda: _accident_year(book, sheet), "LossRatio")


def _balance_sheet(book: Book, sheet: Sheet) -> None:
    value = Call.of("XA_DISCOUNT_RESERVES", *RUN_OFF, "{rate}", **TIMING).pick(row="Total", column="present_value")
    width = amount_width(book)
    columns = [
        _RATE,
        Column("value", "Discounted reserve", AMOUNT, formula=str(value), note="At the level rate.", width=width),
        Column(
            "selected",
            "Selected",
            AMOUNT,
            formula=RESERVE.entry("ReserveOverrides", "{value}"),
            note="{value}, unless overruled for the reason given.",
            width=width,
        ),
        *(book.optional(lambda: _surplus(book), "Surplus") or []),
    ]
    sheet.heading("Balance sheet")
    sheet.table(columns, book.data.room("Rates"), judgment=RESERVE)
    sheet.assumptions("Surplus", "WrittenPremium")


def _surplus(book: Book) -> list[Column]:
    for name, amount in [("Reserves", "SUM(Reserves)"), ("Written premium", "N(WrittenPremium)")]:
        ratio = f"{amount}/Surplus"
        book.check(
            f"{name} and surplus are in one unit",
            f"OR({amount}=0,AND({ratio}>{_LEAST_LEVERAGE},{ratio}<{_MOST_LEVERAGE}))",
            f'"their ratio is "&TEXT({ratio},"#,##0.000")',
        )
    return [
        Column(
            "surplus",
            "Surplus",
            AMOUNT,
            formula='IF(Surplus="","",Surplus+SUM(Reserves)-{selected})',
            note="= surplus + undiscounted reserve − {selected}",
            name="RestatedSurplus",
            width=max(amount_width(book), len(f"{book.data['Surplus'] or 0:,.0f}") + 3),
        ),
        Column(
            "leverage",
            "Premium to surplus",
            MONEY,
            formula='IF(OR(Surplus="",WrittenPremium=""),"",WrittenPremium/{surplus})',
            note="= written premium ÷ {surplus}",
            name="PremiumToSurplus",
        ),
    ]


def _accident_year(book: Book, sheet: Sheet) -> None:
    ratio = Call.of("XA_DISCOUNTED_LOSS_RATIO", "LossRatio", "Shares", "{rate}", **TIMING)
    columns = [
        _RATE,
        Column(
            "ratio",
            "Discounted loss ratio",
            FINE_PERCENT,
            formula=str(ratio),
            note="Valued at the end of the accident year, whose own payments are not discounted.",
        ),
        Column(
            "selected",
            "Selected",
            FINE_PERCENT,
            formula=LOSS_RATIO.entry("LossRatioOverrides", "{ratio}"),
            note="{ratio}, unless overruled for the reason given.",
        ),
        Column("expense", "Expense ratio", FINE_PERCENT, formula='IF(ExpenseRatio="","",ExpenseRatio)'),
        Column(
            "combined",
            "Combined ratio",
            FINE_PERCENT,
            formula='IF(ExpenseRatio="","",{selected}+{expense})',
            note="= {selected} + {expense}",
            name="CombinedRatios",
        ),
    ]
    sheet.heading("Accident year")
    sheet.table(columns, book.data.room("Rates"), judgment=LOSS_RATIO)
    sheet.assumptions("LossRatio")
