"""The payout pattern, and the present value by origin and by period of payment."""

import math

from xl_actuary.development.discounting.patterns import usual_last_period
from xl_actuary.spreadsheet.styles import AMOUNT, FINE_PERCENT, FOOTNOTE, LABEL, MONEY, PERIOD, PRECISE
from xl_actuary.templates.kit import Book, Call, Chart, Column, Data, Formula, LaidTable, Series, Sheet, literal
from xl_actuary.templates.reserve_discounting.inputs import PATTERN

RUN_OFF = "Reserves", "Ages", "Shares"
TIMING = {"timing": "Timing", "per_year": "PerYear"}

_PAYOUT = Call.of(
    "XA_PAYOUT_PATTERN",
    "ValuesInUse",
    kind='IF(PatternKind="diagonal","cumulative",PatternKind)',
    tail="Tail",
    tail_rule="TailRule",
    last_period="LastYear",
)
_DISCOUNT = Call.of("XA_DISCOUNT_RESERVES", *RUN_OFF, "RatesInUse", origins="Origins", **TIMING)
_MONTHS = "12/MAX(1,PerYear)"
# Recoveries take back a little of what was paid. A pattern that falls by more is of another kind.
_MOST_RECOVERED = 0.1
_MOST_EXTRAPOLATED = 0.25


def lay_out(book: Book) -> None:
    observed = _observed_periods(book.data)
    # Room for all that the rule past the data could fill, so that it can be changed.
    periods = int(book.data["LastYear"] or usual_last_period(observed + 1))
    _in_use(book, observed + 2, periods)
    _pattern(book, periods)
    reserves, payments = _reserves(book), _payments(book, periods)
    flows = Call.of("XA_RESERVE_CASHFLOW", *RUN_OFF, origins="Origins", per_year="PerYear")
    sheet = book.worksheet("Cash flows", "Payments by origin and future period")
    sheet.matrix(flows, (book.data.room("Origins") + 1, periods), AMOUNT, width=amount_width(book))
    book.reconcile("The payments add to the reserves", payments.total("payment"), "SUM(Reserves)")
    book.reconcile(
        "The present value is the same by period as by origin", payments.total("value"), reserves.total("value")
    )


def amount_width(book: Book) -> float:
    """Room for a total of reserves."""
    return max(book.data.amount_width("Reserves") + 3, 12)


def _observed_periods(data: Data) -> int:
    if data["PatternKind"] != "diagonal" and data.has("PatternValues"):
        return len(data["PatternValues"]) + int(data["PatternKind"] == "link")
    ages = [age for age in data["Ages"] if isinstance(age, float)]
    return math.ceil(max(ages) * (data["PerYear"] or 1) / 12) if ages else data.room("PatternValues")


def _period_header(prefix: str = "") -> Formula:
    year, period = (f"{prefix} {word}".strip().capitalize() for word in ("year", "period"))
    return Formula(f'IF(PerYear>1,"{period}","{year}")')


def _entry(name: str, otherwise: str) -> str:
    """This row's entry in a schedule, which may be shorter than the table."""
    return f'IF(IFERROR(INDEX({name},{{n}})="",TRUE),{otherwise},INDEX({name},{{n}}))'


def _in_use(book: Book, observed: int, periods: int) -> None:
    paid, unpaid = (f"SUMIF(Ages,{_MONTHS}*{{n}},{name})" for name in ("Paid", "Reserves"))
    diagonal = f'IF({paid}=0,"",{paid}/({paid}+{unpaid}))'
    value = f"""IF(PatternKind="diagonal",{diagonal},{_entry("PatternValues", '""')})"""
    rows = max(observed, book.data.room("PatternValues"))
    book.workings("Pattern").table(
        [Column("value", "In use", PRECISE, formula=value, name="ValuesInUse")], rows, numbered=False
    )
    rate = Column("rate", "In use", FINE_PERCENT, formula=_entry("SpotRates", "DiscountRate"), name="RatesInUse")
    book.workings("Spot rates").table([rate], periods, numbered=False)
    book.check(
        "A diagonal pattern has something paid at every whole age",
        f'OR(PatternKind<>"diagonal",COUNT(ValuesInUse)=ROUNDUP(MAX(Ages)/({_MONTHS}),0))',
        literal("give a pattern on Schedules instead"),
    )


def _pattern(book: Book, periods: int) -> None:
    table = _PAYOUT.pick(output="table")
    columns = [
        Column("period", _period_header(), LABEL, spill=table.pick(column="period"), width=7),
        Column(
            "indicated",
            "Paid to date, indicated",
            FINE_PERCENT,
            spill=table.pick(column="cumulative"),
            note="The pattern given, extended by the rule below.",
        ),
        Column(
            "selected",
            "Paid to date, selected",
            FINE_PERCENT,
            formula=PATTERN.entry("PatternOverrides", "{indicated}"),
            note="{indicated}, unless overruled for the reason given.",
        ),
        Column(
            "share",
            "Paid in the period",
            FINE_PERCENT,
            formula="{selected}-N({selected.above})",
            note="= {selected} − the one before",
            name="Shares",
        ),
    ]
    sheet = book.exhibit("Pattern", "Payout pattern")
    space = sheet.chart_space()
    laid = sheet.table(columns, periods, judgment=PATTERN)
    sheet.assumptions("PatternKind", "Tail", "TailRule", "LastYear")
    period, indicated, selected = book.chart_data(laid, "period", "indicated", "selected")
    series = [Series("Indicated", period, indicated, "points"), Series("Selected", period, selected)]
    sheet.chart(
        Chart("Share of ultimate paid", "Period", "Paid to date", series, "line", y_format="0%", y_max=1), space
    )
    _check_pattern(book, sheet, laid)


def _check_pattern(book: Book, sheet: Sheet, pattern: LaidTable) -> None:
    book.reconcile("The selected shares add to 1", "SUM(Shares)", 1, FINE_PERCENT)
    book.check(
        "The pattern is of the kind chosen",
        f'OR(PatternKind="diagonal",-SUMIF(Shares,"<0")<{_MOST_RECOVERED})',
        literal("the share paid to date falls too far; see Kind of pattern on Inputs"),
    )
    falling = f'"period "&{pattern.first_where("share", "MIN(Shares)")}'
    sheet.warn("The share paid to date falls", "MIN(Shares)<-0.000001", falling)
    last_given = f'INDEX({pattern["selected"]},COUNT(ValuesInUse)+(PatternKind="link"))'
    sheet.warn(
        "Over a quarter of the ultimate is timed by the rule past the data", f"1-{last_given}>{_MOST_EXTRAPOLATED}"
    )
    beyond = f'SUMIF(Ages,">="&{_MONTHS}*COUNT(Shares),Reserves)'
    sheet.warn(
        "Reserves older than the pattern are paid at once", f"{beyond}>0.01*SUM(Reserves)", f'TEXT({beyond},"#,##0")'
    )
    book.notes("the pattern", _PAYOUT)


def _reserves(book: Book) -> LaidTable:
    def summed(key: str, header: str, formula: str, note: str) -> Column:
        return Column(key, header, AMOUNT, formula=formula, total="sum", note=note, width=amount_width(book))

    columns = [
        Column(
            "origin", "Origin", PERIOD, spill=_DISCOUNT.pick(column="origin"), width=book.data.label_width("Origins")
        ),
        Column("reserve", "Reserve", AMOUNT, spill=_DISCOUNT.pick(column="reserve"), width=amount_width(book)),
        Column(
            "factor",
            "Discount factor",
            PRECISE,
            spill=_DISCOUNT.pick(column="factor"),
            note="The factors on Payments, weighted by what Pattern leaves to pay after the origin's age.",
        ),
        summed("value", "Discounted reserve", "{reserve}*{factor}", "= {reserve} × {factor}"),
        summed("discount", "Discount", "{reserve}-{value}", "= {reserve} − {value}"),
        Column(
            "duration",
            "Duration in years",
            MONEY,
            spill=_DISCOUNT.pick(column="duration"),
            note="The time to payment, weighted by present value.",
        ),
    ]
    sheet = book.exhibit("Reserves", "Discounted reserves")
    sheet.leads = True
    table = sheet.table(columns, book.data.room("Origins"), total=True)
    sheet.assumptions("DiscountRate", "Timing")
    sheet.paragraph(Formula('IF(COUNT(SpotRates)=0,"","Spot rates replace the annual rate: see Payments.")'), FOOTNOTE)
    book.headline("Undiscounted reserve", "TotalReserve", AMOUNT, table.total("reserve"))
    book.headline("Discounted reserve", "DiscountedReserve", AMOUNT, table.total("value"))
    book.headline("Discount", "TotalDiscount", AMOUNT, table.total("discount"))
    newest, oldest = (f"INDEX(Ages,MATCH({end}(Origins),Origins,0))" for end in ("MAX", "MIN"))
    book.check("Later origins are younger", f"IF(COUNT(Origins)<2,TRUE,{newest}<={oldest})")
    book.check("The total reserve is not negative", "SUM(Reserves)>=0")
    negative = f'"origin "&{table.first_where("reserve", "MIN(Reserves)")}'
    sheet.warn("A reserve is negative", "MIN(Reserves)<0", negative)
    book.notes("discounting", _DISCOUNT)
    return table


def _payments(book: Book, periods: int) -> LaidTable:
    by_period, width = _DISCOUNT.pick(output="payments"), amount_width(book)
    columns = [
        Column("period", _period_header("future"), LABEL, spill=by_period.pick(column="period"), width=8),
        Column(
            "payment",
            "Payment",
            AMOUNT,
            spill=by_period.pick(column="payment"),
            note="Each reserve, spread by Pattern.",
            width=width,
        ),
        Column("time", "Years to payment", MONEY, spill=by_period.pick(column="time")),
        Column("rate", "Rate", FINE_PERCENT, formula="INDEX(RatesInUse,{period})"),
        Column("factor", "Discount factor", PRECISE, formula="1/(1+{rate})^{time}", note="= 1 ÷ (1 + {rate})^{time}"),
        Column(
            "value",
            "Present value",
            AMOUNT,
            formula="{payment}*{factor}",
            total="sum",
            note="= {payment} × {factor}",
            width=width,
        ),
    ]
    sheet = book.exhibit("Payments", "Present value by period of payment")
    space = sheet.chart_space()
    table = sheet.table(columns, periods, total=True)
    period, payment, value = book.chart_data(table, "period", "payment", "value")
    series = [Series("Payment", period, payment), Series("Present value", period, value)]
    sheet.chart(Chart("Future payments", "Future period", "Amount", series, "column"), space)
    return table
