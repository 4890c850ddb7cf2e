"""The reserve discounting template: a payout pattern, cash flows, present values and the effect on surplus."""

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, FINE_PERCENT, GENERAL, LABEL, MONEY, PRECISE, REMARK, WHOLE
from xl_actuary.templates.fixed_kit import (
    About,
    Book,
    Call,
    Chart,
    Column,
    LaidTable,
    Series,
    at_least,
    between,
    one_of,
    whole,
)

ORIGINS, YEARS, RATES = 40, 50, 8

ABOUT = About(
    title="Reserve discounting",
    purpose="Spreads reserves over future years with a paid pattern, discounts them, and shows the effect on surplus, "
    "leverage and the combined ratio. The result is not a tax-basis reserve.",
    steps=(
        "On Inputs, set the rate and the company's figures. On Data, paste the reserves by year and a paid pattern.",
        "On Pattern, overrule any share paid and give the reason.",
        "Print Reserves, Payments and Effects, once Checks shows no failure.",
    ),
    method="S. D'Arcy, Revisions in Loss Reserving Techniques Necessary to Discount Property-Liability Loss Reserves, "
    "PCAS LXXIV (1987). The pattern sets the timing of each reserve, never its amount.",
    sample="The total reserve, surplus, premium and ratios are the industry's, in thousands, from D'Arcy's table IV. "
    "The pattern is automobile liability's, from appendix B of C. McClenahan, Adjusting Loss Development Patterns for "
    "Growth, in the same volume. The split by year is an illustration: equal years paid by that pattern. So the "
    "discount is not the paper's.",
)

SAMPLE_PATTERN = [0.3427, 0.6528, 0.8038, 0.8918, 0.9394, 0.9665, 0.9788, 0.9855]
SAMPLE_RESERVE = 121_205_523
RATE = between(-0.5, 0.99)

PAYOUT = Call.of(
    "XA_PAYOUT_PATTERN",
    "ValuesInUse",
    kind='IF(PatternKind="diagonal","cumulative",PatternKind)',
    tail="Tail",
    tail_rule="TailRule",
    last_period="LastYear",
)
BOOK = "Reserves", "Ages", "Shares"
DISCOUNT = Call.of("XA_DISCOUNT_RESERVES", *BOOK, "RatesInUse", origins="Origins", timing="Timing")


def build() -> Book:
    book = Book(ABOUT, caption="Illustrative industry reserves, in thousands")
    _inputs(book)
    _data(book)
    pattern = _pattern(book)
    flows = Call.of("XA_RESERVE_CASHFLOW", *BOOK, origins="Origins")
    book.sheet("Cash flows", "Payments by origin and future year").matrix(flows, (ORIGINS + 1, YEARS), AMOUNT)
    reserves, payments = _reserves(book), _payments(book)
    _effects(book)
    _charts(book, pattern, payments)
    book.reconcile("The selected shares add to 1", "SUM(Shares)", 1)
    book.reconcile("The payments add to the reserves", payments.total("payment"), "SUM(Reserves)")
    book.reconcile(
        "The present value is the same by year as by origin", payments.total("value"), reserves.total("value")
    )
    book.notes("the pattern", PAYOUT)
    book.notes("discounting", DISCOUNT)
    return book


def _inputs(book: Book) -> None:
    sheet = book.inputs
    sheet.heading("Discounting")
    sheet.field("DiscountRate", "Annual rate", 0.05, FINE_PERCENT, RATE, "Data takes a spot rate for any year.")
    sheet.field("Timing", "Time of payment in the year", 0.5, FACTOR, between(0, 1), "0.5 is the middle, 1 the end.")
    sheet.heading("Pattern")
    kinds = one_of("cumulative", "incremental", "cdf", "link", "diagonal")
    sheet.field("PatternKind", "Kind of pattern", "cumulative", GENERAL, kinds, "diagonal is paid ÷ (paid + reserve).")
    sheet.field("Tail", "Tail factor", None, FACTOR, at_least(1), "Only for link, which is age-to-age factors.")
    rules = one_of("repeat", "even")
    sheet.field("TailRule", "Rule past the data", "repeat", GENERAL, rules, "Repeat the last share, or spread evenly.")
    sheet.field(
        "LastYear", "Last year of payment", None, WHOLE, whole(1, YEARS), "Blank is 18, or 10 past longer data."
    )
    sheet.heading("Company")
    sheet.field("Surplus", "Surplus", 65_835_979, AMOUNT, at_least(0, strictly=True))
    sheet.field("WrittenPremium", "Written premium", 109_263_815, AMOUNT, at_least(0))
    sheet.field("LossRatio", "Accident year loss ratio", 0.8243, FINE_PERCENT, between(0, 10))
    sheet.field("ExpenseRatio", "Expense ratio", 0.2844, FINE_PERCENT, between(0, 10))
    sheet.heading("Level rates to compare", f"Up to {RATES}.")
    sheet.table(
        [Column("rate", "Rate", FINE_PERCENT, entry=[0, 0.05, 0.1], rule=RATE, name="Rates")], RATES, numbered=False
    )


def _data(book: Book) -> None:
    paid = SAMPLE_PATTERN[::-1]
    ultimate = SAMPLE_RESERVE / sum(1 - share for share in paid)
    reserves = [round(ultimate * (1 - share)) for share in paid[:-1]]
    reserves.append(SAMPLE_RESERVE - sum(reserves))
    sheet = book.sheet("Data", "Reserves, pattern and rates")
    sheet.heading("Reserves", f"Up to {ORIGINS}. Make prior years 12 months older than the rest.")
    columns = [
        Column("origin", "Origin", LABEL, entry=range(1976, 1984), name="Origins", width=9),
        Column("age", "Age in months", WHOLE, entry=range(96, 0, -12), rule=whole(0, 1_200), name="Ages", width=9),
        Column("reserve", "Reserve", AMOUNT, entry=reserves, name="Reserves", width=15),
        Column(
            "paid", "Paid, for a diagonal", AMOUNT, entry=[round(ultimate * x) for x in paid], name="Paid", width=15
        ),
    ]
    sheet.table(columns, ORIGINS, numbered=False)
    sheet.beside()
    sheet.heading("Paid pattern", "Of the kind chosen on Inputs.")
    to_date, unpaid = (f"SUMIF(Ages,12*{{year}},{name})" for name in ("Paid", "Reserves"))
    diagonal = f'IF({to_date}=0,"",{to_date}/({to_date}+{unpaid}))'
    in_use = f'IF(PatternKind="diagonal",{diagonal},IF({{value}}="","",{{value}}))'
    columns = [
        Column("year", "Year", LABEL, cells=range(1, ORIGINS + 1), width=6),
        Column("value", "Value", PRECISE, entry=SAMPLE_PATTERN, name="PatternValues", width=10),
        Column("used", "In use", PRECISE, formula=in_use, name="ValuesInUse", width=10),
    ]
    sheet.table(columns, ORIGINS, numbered=False)
    sheet.beside()
    sheet.heading("Spot rates", "Blank takes the rate on Inputs.")
    columns = [
        Column("year", "Future year", LABEL, cells=range(1, YEARS + 1), width=7),
        Column("spot", "Rate", FINE_PERCENT, entry=(), rule=RATE, name="SpotRates", width=10),
        Column(
            "used", "In use", FINE_PERCENT, formula='IF({spot}="",DiscountRate,{spot})', name="RatesInUse", width=10
        ),
    ]
    sheet.table(columns, YEARS, numbered=False)


def _pattern(book: Book) -> LaidTable:
    table = PAYOUT.pick(output="table")
    columns = [
        Column("year", "Year", LABEL, spill=table.pick(column="period"), width=7),
        Column(
            "indicated",
            "Paid to date, indicated",
            FINE_PERCENT,
            spill=table.pick(column="cumulative"),
            note="The pattern on Data, extended by the rule on Inputs.",
        ),
        Column("override", "Overrule", FINE_PERCENT, entry=(), rule=between(0, 1), name="PatternOverrides"),
        Column(
            "selected",
            "Paid to date, selected",
            FINE_PERCENT,
            formula='IF({override}="",{indicated},{override})',
            note="{override} where given, otherwise {indicated}. The last must be 100%.",
        ),
        Column(
            "share",
            "Paid in the year",
            FINE_PERCENT,
            formula="{selected}-N({selected.above})",
            note="= {selected} − the year before's",
            name="Shares",
        ),
        Column("reason", "Reason", REMARK, entry=(), width=36),
    ]
    return book.sheet("Pattern", "Payout pattern").table(columns, YEARS)


def _reserves(book: Book) -> LaidTable:
    columns = [
        Column("origin", "Origin", LABEL, spill=DISCOUNT.pick(column="origin")),
        Column("reserve", "Reserve", AMOUNT, spill=DISCOUNT.pick(column="reserve"), width=16),
        Column(
            "factor",
            "Discount factor",
            PRECISE,
            spill=DISCOUNT.pick(column="factor"),
            note="The factors on Payments, weighted by the origin's row of Cash flows.",
        ),
        Column(
            "value",
            "Discounted reserve",
            AMOUNT,
            formula="{reserve}*{factor}",
            total="sum",
            note="= {reserve} × {factor}",
            width=16,
        ),
        Column(
            "discount",
            "Discount",
            AMOUNT,
            formula="{reserve}-{value}",
            total="sum",
            note="= {reserve} − {value}",
            width=16,
        ),
        Column(
            "duration",
            "Duration in years",
            MONEY,
            spill=DISCOUNT.pick(column="duration"),
            note="The time to payment, weighted by present value.",
        ),
    ]
    table = book.sheet("Reserves", "Discounted reserves").table(columns, ORIGINS, total=True)
    book.headline("Undiscounted reserve", "TotalReserve", AMOUNT, table.total("reserve"))
    book.headline("Discounted reserve", "DiscountedReserve", AMOUNT, table.total("value"))
    book.headline("Discount", "TotalDiscount", AMOUNT, table.total("discount"))
    return table


def _payments(book: Book) -> LaidTable:
    by_year = DISCOUNT.pick(output="payments")
    columns = [
        Column("year", "Future year", LABEL, spill=by_year.pick(column="period")),
        Column("payment", "Payment", AMOUNT, spill=by_year.pick(column="payment"), note="From Cash flows.", width=16),
        Column("time", "Years to payment", MONEY, spill=by_year.pick(column="time")),
        Column("rate", "Rate", FINE_PERCENT, formula="INDEX(RatesInUse,{year})"),
        Column("factor", "Discount factor", PRECISE, formula="1/(1+{rate})^{time}", note="= 1 ÷ (1 + {rate})^{time}"),
        Column(
            "value",
            "Present value",
            AMOUNT,
            formula="{payment}*{factor}",
            total="sum",
            note="= {payment} × {factor}",
            width=16,
        ),
    ]
    return book.sheet("Payments", "Present value by year of payment").table(columns, YEARS, total=True)


def _effects(book: Book) -> None:
    value = Call.of("XA_DISCOUNT_RESERVES", *BOOK, "{rate}", timing="Timing").pick(row="Total", column="present_value")
    ratio = Call.of("XA_DISCOUNTED_LOSS_RATIO", "LossRatio", "Shares", "{rate}", timing="Timing")
    rate = Column("rate", "Rate", FINE_PERCENT, formula='IF({n}<=COUNT(Rates),SMALL(Rates,{n}),"")', width=8)
    reason = Column("reason", "Reason", REMARK, entry=(), width=30)
    sheet = book.sheet("Effects", "The effect of discounting, before tax")
    sheet.heading("Balance sheet")
    columns = [
        rate,
        Column("value", "Discounted reserve", AMOUNT, formula=str(value), width=15),
        Column("override", "Overrule", AMOUNT, entry=(), name="ReserveOverrides", width=15),
        Column(
            "surplus",
            "Surplus",
            AMOUNT,
            formula='Surplus+SUM(Reserves)-IF({override}="",{value},{override})',
            note="= surplus + undiscounted reserve − {value}, or {override} where given",
            name="RestatedSurplus",
            width=15,
        ),
        Column(
            "leverage",
            "Premium to surplus",
            MONEY,
            formula="WrittenPremium/{surplus}",
            note="= written premium ÷ {surplus}",
            name="PremiumToSurplus",
        ),
        reason,
    ]
    sheet.table(columns, RATES)
    sheet.heading("Accident year")
    columns = [
        rate,
        Column(
            "ratio",
            "Discounted loss ratio",
            FINE_PERCENT,
            formula=str(ratio),
            note="Valued at the end of the accident year, whose own payments are not discounted.",
        ),
        Column("override", "Overrule", FINE_PERCENT, entry=(), name="LossRatioOverrides"),
        Column("expense", "Expense ratio", FINE_PERCENT, formula="ExpenseRatio"),
        Column(
            "combined",
            "Combined ratio",
            FINE_PERCENT,
            formula='IF({override}="",{ratio},{override})+{expense}',
            note="= {expense} + {ratio}, or {override} where given",
            name="CombinedRatios",
        ),
        reason,
    ]
    sheet.table(columns, RATES)


def _charts(book: Book, pattern: LaidTable, payments: LaidTable) -> None:
    sheet = book.sheet("Charts", "Charts")
    year, indicated, selected = book.chart_data(pattern, "year", "indicated", "selected")
    series = [Series("Indicated", year, indicated, "points"), Series("Selected", year, selected)]
    sheet.chart(Chart("Share of ultimate paid", "Development year", "Paid to date", series, y_format="0%"))
    year, payment, value = book.chart_data(payments, "year", "payment", "value")
    series = [Series("Payment", year, payment, "stems"), Series("Present value", year, value, "line_points")]
    sheet.chart(Chart("Future payments", "Future year", "Amount", series))
