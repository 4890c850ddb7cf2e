"""What the estimates are held against: a back-test, and the listings themselves."""

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, FACTOR, LABEL, PERCENT
from xl_actuary.templates.case_estimates.calls import FORECAST, STATUS, on_listings, spilled
from xl_actuary.templates.case_estimates.estimates import type_column, type_room
from xl_actuary.templates.kit import Book, Chart, Column, LaidTable, Series, Sheet

_USUAL_PERIODS = 104
_REJECTED = 0.01
# Where next to nothing was expected, the ratio would not fit its column.
_RELATIVE = PERCENT | {"num_format": '[>=100]"large";0.0%'}
# Days without any payment before the valuation date. Even a small book pays something in a quarter.
_LONGEST_SILENCE = 92
_MUCH_OUTSIDE_COVER = 0.1
# Wage loss paid, over what the wages and the benefit imply. Caps and part periods lower it; a yearly wage, far more.
_LEAST_OF_BENEFIT, _DOUBTFUL_OF_BENEFIT, _MOST_OF_BENEFIT = 0.1, 0.35, 1.75


def lay_out(book: Book) -> None:
    book.optional(lambda: _backtest(book), "EarlierDate")
    _reconciliation(book)


def _period_room(book: Book) -> int:
    earlier, later, days = (book.data[name] for name in ("EarlierDate", "Valuation", "PeriodDays"))
    periods = (later - earlier) // days if all(isinstance(x, float) and x for x in (earlier, later, days)) else 0
    return max(book.data.room_for(int(periods), _USUAL_PERIODS), _USUAL_PERIODS)


def _backtest(book: Book) -> None:
    test = on_listings("XA_CASE_BACKTEST", "Benefits", "EarlierDate", "Valuation", **FORECAST)
    book.check("The back-test starts before the valuation date", "EarlierDate<Valuation")
    sheet = book.exhibit("Back-test", "Actual against expected")
    sheet.heading("Payments since the earlier date", "The models are refitted at that date, without any overrule.")
    figures = [
        ("actual", "Actual", AMOUNT, "On the claims that had been reported by then."),
        ("expected", "Expected", AMOUNT, ""),
        ("deviation", "Deviation", AMOUNT, "= {actual} − {expected}"),
        ("relative", "Relative", _RELATIVE, "= {deviation} ÷ {expected}"),
        ("p_value", "p-value", FACTOR, "Two-sided. A small one means more than chance, or error in the coefficients."),
    ]
    table = sheet.table(spilled(book, test, type_column(book, "group"), figures), type_room(book), total=True)
    sheet.assumptions("EarlierDate", "Valuation")
    sheet.warn("The back-test misses by more than chance explains", f"{table.total('p_value')}<{_REJECTED}")
    figures = [("actual_to_date", "Actual", AMOUNT, ""), ("expected_to_date", "Expected", AMOUNT, "")]
    columns = spilled(book, test.pick(output="periods"), Column("period", "Period", LABEL), figures)
    period, actual, expected = book.chart_columns("Back-test", _period_room(book), columns)
    series = [Series("Actual", period, actual), Series("Expected", period, expected, "dashed")]
    sheet.chart(Chart("Actual against expected payments", "Periods since the earlier date", "Paid to date", series))
    book.headline("Back-test: actual over expected, less 1", "BacktestGap", CHANGE, table.total("relative"))
    book.notes("back-test", test)


def _reconciliation(book: Book) -> None:
    parts = [
        ("after_valuation", "After the valuation", AMOUNT, "Or on claims reported after it."),
        ("credits", "Credits", AMOUNT, "Reversals of more than had been paid."),
        ("too_recent", "Too recent", AMOUNT, "In periods that are not complete, or within the status lag."),
        ("outside_cover", "Outside cover", AMOUNT, "Before the report, after the claim closed, or without a parent."),
        ("used", "Used", AMOUNT, "In the fit."),
    ]
    figures = [("listed", "Listed", AMOUNT, "From Payments."), *parts]
    columns = spilled(book, STATUS.pick(output="reconciliation"), type_column(book), figures)
    sheet = book.exhibit("Reconciliation", "Where the listed payments went")
    table = sheet.table(columns, type_room(book), total=True)
    total = f'MATCH("Total",{table.labels},0)'
    placed = f"SUM(INDEX({table.body.part(0, 2, table.body.height, len(parts))},{total},0))"
    book.reconcile("Every payment is accounted for", placed, "SUM(Amounts)")
    book.check(
        "The payments run up to the valuation date",
        f"Valuation-MAX(PayDates)<={_LONGEST_SILENCE}",
        '"the last is on "&TEXT(MAX(PayDates),"yyyy-mm-dd")',
    )
    sheet.warn("Some payments are after the valuation date", "MAX(PayDates)>=Valuation+1")
    outside = f"{table.total('outside_cover')}>{_MUCH_OUTSIDE_COVER}*{table.total('listed')}"
    sheet.warn("Much was paid outside cover, and is in no model", outside)
    _check_wages(book, sheet, table)


def _check_wages(book: Book, sheet: Sheet, table: LaidTable) -> None:
    """The forecast of wage loss is the wage times the multiple, so past wage loss should have been that too."""
    paid = table.at("used", 'INDEX(TypeNames,MATCH("status",TypeKinds,0))')
    tests = book.workings("Test of the wages")
    share = tests.figure("", "Wage loss over wages", f'IFERROR({paid}/SUMPRODUCT(PeriodsOff,Wages),"")', PERCENT)
    low, high = f"{share}/MIN(BenefitMultiples)", f"{share}/MAX(BenefitMultiples)"
    said = f'"past wage loss is "&TEXT({share},"0.0%")&" of the wages. A wage is for one period"'
    book.check(
        "The wages and the benefit agree with the wage loss that was paid",
        f'IF({share}="",TRUE,AND({share}>={_LEAST_OF_BENEFIT}*MIN(BenefitMultiples),{high}<{_MOST_OF_BENEFIT}))',
        said,
    )
    sheet.warn("Wage loss was paid well below the benefit", f"{low}<{_DOUBTFUL_OF_BENEFIT}", said)
