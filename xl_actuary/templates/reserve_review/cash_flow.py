"""When the unpaid losses will be paid, and their present value. The working is by month, so any valuation fits it."""

import math

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, FOOTNOTE, GENERAL, PERCENT, TEXT, WHOLE
from xl_actuary.templates.kit import Book, Call, Column, LaidTable
from xl_actuary.templates.reserve_review.columns import origin_workings, summed

_MOST_YEARS_SHOWN = 20
_USUAL_LAST_AGE = 144


def lay_out(book: Book, reserves: LaidTable) -> dict[str, str]:
    """Gives a formula for the present value."""
    months = _room(book)
    _monthly_pattern(book, months)
    age = "INDEX(TrueAges,{n})"
    # Accidents that have happened are older than those of a whole origin of the same age.
    like = f"ROUND(IF(AND(EarnedOnly=TRUE,{age}<OriginMonths),({age}+OriginMonths)/2,{age}),0)"
    columns = [
        Column("unpaid", "Unpaid", AMOUNT, formula=reserves.same_row("unpaid"), name="UnpaidByOrigin"),
        Column("age", "Pays as if aged", WHOLE, formula=like, name="PayingAges"),
    ]
    origin_workings(book, "Unpaid losses", columns)
    shares = Call.of(
        "XA_PAYOUT_PATTERN", "MonthlyPaid", last_period="COUNT(MonthlyPaid)+12*TailYears", find_totals="FALSE"
    )
    call = Call.of(
        "XA_DISCOUNT_RESERVES", "UnpaidByOrigin", "PayingAges", shares.pick(tail_rule="even"), "N(DiscountRate)"
    ).pick(per_year=12, find_totals=False)
    table = _by_year(book, call.pick(output="payments"), months + 12 * int(book.data["TailYears"] or 0))
    book.reconcile("The cash flows add to the unpaid losses", table.total("payment"), reserves.total("unpaid"))
    return {"present_value": f'IF(DiscountRate="","",{table.total("present_value")})'}


def _room(book: Book) -> int:
    """Months enough for the last age, and for the ages that the triangle has room to gain."""
    ages = [age for row in book.data["Paid"][:1] for age in row[1:] if isinstance(age, float)]
    return math.ceil(max(ages, default=_USUAL_LAST_AGE)) + 24


def _monthly_pattern(book: Book, months: int) -> None:
    cdfs = Call.of(
        "XA_CDF_INTERPOLATE",
        "PatternAges",
        "PaidCdfs",
        "Months",
        origin_months="OriginMonths",
        term_months="TermMonths",
    )
    columns = [
        Column("month", "Age", GENERAL, formula='IF({n}<=PaidLastAge,{n},"")', name="Months"),
        Column("cdf", "To ultimate", FACTOR, spill=cdfs.pick(column="cdf", find_totals=False)),
        Column("paid", "Share paid", PERCENT, formula="MIN(1,MAX(1/{cdf},N({paid.above})))", name="MonthlyPaid"),
    ]
    book.workings("The paid pattern by month").table(columns, months, numbered=False)
    book.check("The cash flows have room for every age", f"PaidLastAge<={months}", '"carry the workbook forward"')


def _by_year(book: Book, payments: Call, months: int) -> LaidTable:
    columns = [
        Column(key, header, AMOUNT, spill=payments.pick(column=key))
        for key, header in [("period", "Month"), ("payment", "Payment"), ("present_value", "Present value")]
    ]
    monthly = book.workings("Payments by month").table(columns, months, numbered=False)
    years = min(math.ceil(months / 12) - 3, _MOST_YEARS_SHOWN)

    def in_year(key: str) -> str:
        after = f'SUMIF({monthly["period"]},">"&12*({{n}}-1),{monthly[key]})'
        return f'{after}-IF({{n}}>{years},0,SUMIF({monthly["period"]},">"&12*{{n}},{monthly[key]}))'

    share = 'IFERROR({payment}/SUM(UnpaidByOrigin),"")'
    columns = [
        Column("year", "Paid in", TEXT, cells=[*(f"Year {year + 1}" for year in range(years)), "Later", "Total"]),
        summed(book, "payment", "Payments", in_year("payment")),
        Column("share", "Share", PERCENT, formula=share, total=share, width=9),
        summed(book, "present_value", "Present value", in_year("present_value"), "At the valuation date."),
    ]
    sheet = book.exhibit("Cash flow", "Payment of the unpaid losses")
    table = sheet.table(columns, years + 1, total=True)
    sheet.paragraph(
        "Each origin's unpaid losses are spread by month on the selected paid pattern, held level where that falls. "
        "They are before ULAE, salvage and reinsurance. With no discount rate, they are not discounted.",
        FOOTNOTE,
    )
    sheet.assumptions("DiscountRate", "TailYears")
    return table
