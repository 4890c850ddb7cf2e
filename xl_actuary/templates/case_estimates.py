"""The case estimates template: from listings of claims and payments to a reserve for each claim, and its back-test."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from xl_actuary.claims.case_estimates import sample
from xl_actuary.spreadsheet.styles import (
    AMOUNT,
    CHANGE,
    DATE,
    FACTOR,
    GENERAL,
    LABEL,
    MONEY,
    PERCENT,
    PRECISE,
    REMARK,
    STRONG,
    Style,
)
from xl_actuary.templates.fixed_kit import About, Book, Call, Chart, Column, Series, at_least, between, one_of, whole

CLAIMS, PAYMENTS, TYPES, STEPS, TABLE_ROWS = 2000, 20_000, 12, 10, 100
COEFFICIENTS, GROUPS, YEARS, PERIODS = 150, 1000, 100, 520
SAMPLE_SIZE, SAMPLE_SEED = 200, 1

ABOUT = About(
    title="Statistical case estimates",
    purpose="Estimates the future payments on each reported workers' compensation claim from the claims' own history "
    "of recovery, relapse, treatment and settlement. There is no allowance for claims not yet reported.",
    steps=(
        "Paste every claim, open or closed, on Claims and every payment on Payments. Set the basis on Inputs.",
        "On Types, give each type of payment its kind and its terms. Review Coefficients, and overrule any.",
        "Read Summary, Groups and Back-test, overrule single claims on Estimates, and print once Checks passes.",
    ),
    method="G. Taylor and M. Campbell, Statistical Case Estimation, University of Melbourne Research Paper 104 (2002).",
    sample=f"Simulated: {SAMPLE_SIZE} claims from a known model, with the seed {SAMPLE_SEED}.",
)

LISTINGS = ("Claims", "Payments", "PaymentTypes")
READING = {
    "period_days": "PeriodDays",
    "retirement_age": "RetirementAge",
    "time_limit": "TimeLimit",
    "status_lag": "StatusLag",
    "index": "PriceIndex",
}
FORECAST = READING | {"mortality": "Mortality", "horizon": "Horizon"}
VALUE = FORECAST | {
    "coefficients": "Coefficients",
    "interest": "Interest",
    "threshold": "Threshold",
    "dormant": "Dormant",
}
ESTIMATES = Call.of("XA_CASE_ESTIMATES", *LISTINGS, "Benefits", "Valuation", by="GroupBy", **VALUE)


def build() -> Book:
    book = Book(ABOUT, caption="Simulated workers' compensation book")
    _inputs(book)
    _types(book)
    _summary(book)
    _cash_flow(book)
    _backtest(book)
    _coefficients(book)
    _estimates(book)
    _reconciliation(book)
    _listings(book)
    return book


def _spilled(call: Call, columns: Sequence[tuple[str, str, Style, str]], **first: Any) -> list[Column]:
    """Columns of key, header, style and footnote, all filled by one call, as the listings are costly to pass."""
    spill = call.pick(column=[key for key, *_ in columns])
    head, *rest = columns
    return [Column(*head[:3], spill=spill, note=head[3], **first), *(Column(*x[:3], note=x[3], width=15) for x in rest)]


def _inputs(book: Book) -> None:
    sheet, rules = book.inputs, sample.RULES
    sheet.heading("The book")
    sheet.field("Valuation", "Valuation date", sample.VALUATION, DATE)
    sheet.field("PeriodDays", "Days in a period", 7, GENERAL, one_of("1", "7", "14", "28"), "Wages are by the period.")
    sheet.field("RetirementAge", "Retirement age", rules.retirement_age, GENERAL, between(1, 120), "Blank for none.")
    sheet.field("TimeLimit", "Time limit, in periods", rules.time_limit, GENERAL, whole(1, 40_000), "Blank for none.")
    hint = "How late wage loss can be paid. Blank is 0, unless the listing shows arrears."
    sheet.field("StatusLag", "Status lag, in periods", None, GENERAL, whole(0, 400), hint)
    sheet.heading("The basis")
    sheet.field("Interest", "Rate of discount", 0.05, PERCENT, between(-0.5, 0.5), "Inflation is on Types.")
    sheet.field("Horizon", "Horizon, in years", 60, GENERAL, whole(1, YEARS), "Nothing is paid after it.")
    sheet.field("Threshold", "Drop estimates below", None, AMOUNT, at_least(0), "Blank keeps all.")
    sheet.field("Dormant", "Drop claims unpaid for", None, GENERAL, whole(1, 40_000), "In periods. Blank keeps all.")
    sheet.heading("The exhibits")
    sheet.field("GroupBy", "Group claims by", "status", GENERAL, hint="A column of Claims, status or injury_year.")
    sheet.field("EarlierDate", "Back-test from", sample.VALUATION - dt.timedelta(364), DATE)
    hint = "Blank skips it, and is quicker. 30 is rough; file with 200."
    sheet.field("ErrorRuns", "Simulations of the error", 30, GENERAL, whole(10, 500), hint)
    sheet.heading("Wage-loss benefit", f"By periods off work in all. Up to {STEPS} steps.")
    columns = [
        Column("from", "From period", LABEL, entry=sample.BENEFITS.starts.tolist(), rule=whole(1, 40_000)),
        Column("multiple", "Multiple", PERCENT, entry=sample.BENEFITS.multiples.tolist(), rule=between(0, 10)),
        Column("cap", "Cap", AMOUNT, entry=(), rule=at_least(0)),
    ]
    sheet.table(columns, STEPS, numbered=False, name="Benefits")

    sheet = book.sheet("Tables", "Optional tables", subtitle='"Leave either blank to do without it."')
    for name, heading, columns in [
        (
            "Mortality",
            "Mortality",
            [Column("age", "From age", LABEL, entry=()), Column("q", "Yearly rate", PRECISE, entry=())],
        ),
        (
            "PriceIndex",
            "Price index",
            [Column("date", "Date", DATE, entry=()), Column("index", "Index", FACTOR, entry=())],
        ),
    ]:
        sheet.heading(heading, f"Up to {TABLE_ROWS} rows.")
        sheet.canvas.name_area(name, sheet.table(columns, TABLE_ROWS, numbered=False).body)
        sheet.beside()


def _types(book: Book) -> None:
    sheet, model = book.sheet("Types", "Types of payment, and the terms of their models"), sample.SPECIFICATION
    rows: list[dict[str, Any]] = [
        {"type": "recovery", "frequency": model.recovery.terms},
        {"type": "relapse", "frequency": model.relapse.terms},
    ]
    for item in model.types:
        row = {"type": item.name, "kind": item.kind, "frequency": item.frequency, "severity": item.severity}
        family = None if item.kind == "status" else item.family
        rows.append(row | {"family": family, "parent": item.parent, "lag": item.lag, "inflation": 0.03})
    yes_or_no = one_of("TRUE", "FALSE")
    layout = [
        ("type", LABEL, None, 12),
        ("kind", LABEL, one_of("status", "terminating", "recurring", "once", "linked"), 12),
        ("frequency", LABEL, None, 58),
        ("link", LABEL, one_of("logit", "cloglog", "probit"), 8),
        ("severity", LABEL, None, 22),
        ("family", LABEL, one_of("gamma", "lognormal", "power_gamma", "capped"), 13),
        ("power", GENERAL, between(0.05, 5), 7),
        ("cap", AMOUNT, at_least(0, strictly=True), 10),
        ("parent", REMARK, None, 11),
        ("lag", GENERAL, whole(0, 10_000), 6),
        ("alone", GENERAL, yes_or_no, 7),
        ("inflation", PERCENT, between(-0.5, 0.5), 9),
        ("sign", GENERAL, one_of("1", "-1"), 6),
        ("limited", GENERAL, yes_or_no, 8),
        ("bands", REMARK, None, 16),
    ]
    columns = [
        Column(key, key.capitalize(), style, entry=[row.get(key) or None for row in rows], rule=rule, width=width)
        for key, style, rule, width in layout
    ]
    sheet.table(columns, TYPES, numbered=False, name="PaymentTypes")
    sheet.take()
    for text in (
        "Kinds: status is wage loss, paid while off work. A terminating payment settles the claim. A recurring one may "
        "be paid in any period until then. Once is paid at most once. A linked one follows its parent after the lag; "
        "Alone lets it come without one too. Sign -1 marks recoveries. Limited FALSE runs past the limits.",
        "Terms may use the columns of Claims, and week (periods since the injury), incap (1 if off work), spell, "
        "duration (of the spell) and cum (periods off work in all): for example injury, min(age,35), "
        "incap*log(week), spell>1. Recovery and relapse also have a level for each band of duration; Bands lists "
        "where those start.",
    ):
        sheet.paragraph(text, 6)


def _summary(book: Book) -> None:
    sheet = book.sheet("Summary", "Case estimates")
    sheet.heading("The reserve")
    sheet.figure("ModelValue", "Present value of the estimates", "SUM(ClaimValues)", AMOUNT)
    sheet.figure("Overruled", "Change from overruled claims", "SUM(SelectedValues)-ModelValue", AMOUNT)
    sheet.figure("Reserve", "Selected reserve", "ModelValue+Overruled", AMOUNT | STRONG)
    error = Call.of(
        "XA_CASE_ERROR", *LISTINGS, "Benefits", "Valuation", simulations="ErrorRuns", sample_size="ErrorRuns", **VALUE
    )
    for name, label in (("process", "Process error"), ("parameter", "Parameter error")):
        figure = error.pick(row="Total", column=f"{name}_error")
        sheet.figure(label.title().replace(" ", ""), label, f'IF(ErrorRuns="","",{figure})', AMOUNT)
    sheet.figure("StandardError", "Standard error", 'IF(ErrorRuns="","",SQRT(ProcessError^2+ParameterError^2))', AMOUNT)
    sheet.heading("By type of payment")
    money = [
        ("total", "Future payments", AMOUNT, "With inflation."),
        ("present_value", "Present value", AMOUNT, "Discounted from the middle of each period."),
    ]
    columns = _spilled(ESTIMATES.pick(output="types"), [("type", "Type", LABEL, ""), *money])
    share = 'IF(ModelValue=0,"",{present_value}/ModelValue)'
    columns.append(Column("share", "Share", PERCENT, formula=share, total=share, note="= {present_value} ÷ its total"))
    types = sheet.table(columns, TYPES, total=True)
    book.reconcile("The types add up to the claims", types.total("present_value"), "ModelValue")
    sheet = book.sheet("Groups", "Estimates by group", subtitle='Caption&", by "&GroupBy')
    removed = ("removed", "Dropped", AMOUNT, "Small and dormant estimates, which are not in {total}.")
    layout = [("group", "Group", LABEL, ""), ("claims", "Claims", AMOUNT, ""), *money, removed]
    groups = sheet.table(_spilled(ESTIMATES.pick(output="groups"), layout, width=24), GROUPS, total=True)
    book.headline("Selected reserve, discounted", "Reserve", AMOUNT)
    book.headline("Its standard error", "StandardError", AMOUNT)
    book.reconcile("The groups add up to the claims", groups.total("present_value"), "ModelValue")
    book.reconcile("Every claim is in a group", groups.total("claims"), "COUNTA(ClaimIds)")
    book.notes("estimates", ESTIMATES)


def _cash_flow(book: Book) -> None:
    sheet = book.sheet("Cash flow", "Expected payments by year after the valuation date")
    layout = [
        ("year", "Year", LABEL, "Of 52 weeks."),
        ("total", "Payments", AMOUNT, "Before any claim is overruled."),
        ("present_value", "Present value", AMOUNT, ""),
    ]
    years = sheet.table(_spilled(ESTIMATES.pick(output="years"), layout), YEARS, total=True)
    year, total, value = book.chart_data(years, "year", "total", "present_value")
    series = [Series("Payments", year, total, "line_points"), Series("Present value", year, value, "dashed")]
    sheet.beside()
    sheet.chart(Chart("Run-off of the reported claims", "Year after the valuation date", "Payments", series))
    book.reconcile("The years add up to the claims", years.total("present_value"), "ModelValue")


def _backtest(book: Book) -> None:
    sheet = book.sheet("Back-test", "Actual against expected")
    test = Call.of("XA_CASE_BACKTEST", *LISTINGS, "Benefits", "EarlierDate", "Valuation", **FORECAST)
    sheet.heading("Payments since the earlier date", "The models are refitted at that date, without any overrule.")
    layout = [
        ("group", "Type", LABEL, ""),
        ("actual", "Actual", AMOUNT, "On the claims that had been reported by then."),
        ("expected", "Expected", AMOUNT, ""),
        ("deviation", "Deviation", AMOUNT, "= {actual} − {expected}"),
        ("relative", "Relative", CHANGE, "= {deviation} ÷ {expected}"),
        ("p_value", "p-value", FACTOR, "Two-sided. A small one means more than chance, or error in the coefficients."),
    ]
    table = sheet.table(_spilled(test, layout, width=16), TYPES, total=True)
    layout = [
        ("period", "Period", LABEL, ""),
        ("actual_to_date", "Actual", AMOUNT, ""),
        ("expected_to_date", "Expected", AMOUNT, ""),
    ]
    period, actual, expected = book.chart_columns("Back-test", PERIODS, _spilled(test.pick(output="periods"), layout))
    series = [Series("Actual", period, actual), Series("Expected", period, expected, "dashed")]
    sheet.chart(Chart("Actual against expected payments", "Periods since the earlier date", "Paid to date", series))
    book.headline("Back-test: actual over expected, less 1", "BacktestGap", CHANGE, table.total("relative"))
    book.notes("back-test", test)


def _with_overrule(key: str, style: Style, overrides: str, selected: str = "") -> list[Column]:
    return [
        Column("override", "Overrule", style, entry=(), name=overrides, note="It stays in its row if the rows change."),
        Column("selected", "Selected", style, formula=f'IF({{override}}="",{{{key}}},{{override}})', name=selected),
        Column("reason", "Reason", REMARK, entry=(), width=30),
    ]


def _coefficients(book: Book) -> None:
    fit = Call.of("XA_CASE_FIT", *LISTINGS, "Valuation", **READING)
    shown = ["model", "term", "estimate", "std_error", "chi_square", "p_value"]
    columns = [
        Column("model", "Model", LABEL, spill=fit.pick(column=shown), width=22),
        Column("term", "Term", LABEL, width=20),
        Column(
            "estimate", "Estimate", PRECISE, note="On the scale of the link: above 0 raises the chance or the size."
        ),
        Column("error", "Standard error", PRECISE),
        Column("chi", "Chi-square", MONEY, note="= ({estimate} ÷ {error})²"),
        Column("p", "p-value", FACTOR),
        *_with_overrule("estimate", PRECISE, "CoefficientOverrides"),
    ]
    book.sheet("Coefficients", "Coefficients").table(columns, COEFFICIENTS, name="Coefficients")
    book.notes("fit", fit)


def _estimates(book: Book) -> None:
    columns = [
        Column("claim", "Claim", LABEL, spill=ESTIMATES.pick(column=["claim", "status", "total", "present_value"])),
        Column("status", "Status", LABEL),
        Column("total", "Future payments", AMOUNT, note="A claimant at work may relapse, and so has an estimate too."),
        Column("value", "Present value", AMOUNT, name="ClaimValues"),
        *_with_overrule("value", AMOUNT, "ClaimOverrides", "SelectedValues"),
    ]
    book.sheet("Estimates", "Estimates by claim").table(columns, CLAIMS)


def _reconciliation(book: Book) -> None:
    parts = [
        ("after_valuation", "After the valuation", AMOUNT, "Or on claims reported after it."),
        ("credits", "Credits", AMOUNT, "Reversals of more than had been paid."),
        ("too_recent", "Too recent", AMOUNT, "In periods that are not complete, or within the status lag."),
        ("outside_cover", "Outside cover", AMOUNT, "Before the report, after the claim closed, or without a parent."),
        ("used", "Used", AMOUNT, "In the fit."),
    ]
    status = Call.of("XA_CASE_STATUS", *LISTINGS, "Valuation", **READING).pick(output="reconciliation")
    columns = _spilled(status, [("type", "Type", LABEL, ""), ("listed", "Listed", AMOUNT, "From Payments."), *parts])
    table = book.sheet("Reconciliation", "Where the listed payments went").table(columns, TYPES, total=True)
    book.reconcile("Every payment is accounted for", "+".join(table.total(key) for key, *_ in parts), "SUM(Amounts)")


def _listings(book: Book) -> None:
    claims, payments = sample.simulated_book(SAMPLE_SIZE, SAMPLE_SEED)

    def entries(data: dict[str, Any], styles: dict[str, Style], **names: str) -> list[Column]:
        return [
            Column(
                key,
                key.replace("_", " ").capitalize(),
                style,
                entry=data[key].tolist() if key in data else (),
                name=names.get(key, ""),
            )
            for key, style in styles.items()
        ]

    hint = f'"Up to {CLAIMS:,}. Age is at injury. Rename the headers from Sex on; unused columns may be blank."'
    styles = {
        "claim": LABEL,
        "injury_date": DATE,
        "report_date": DATE,
        "death_date": DATE,
        "age": GENERAL,
        "wage": AMOUNT,
    }
    styles |= dict.fromkeys(("sex", "injury", "industry", "employer", "region"), REMARK)
    sheet = book.sheet("Claims", "Claims", subtitle=hint)
    sheet.table(entries(claims, styles, claim="ClaimIds"), CLAIMS, numbered=False, name="Claims")
    hint = f'"Up to {PAYMENTS:,}. Wage loss needs the dates that it covers."'
    styles = {"claim": LABEL, "type": LABEL, "pay_date": DATE, "amount": MONEY, "from_date": DATE, "to_date": DATE}
    sheet = book.sheet("Payments", "Payments", subtitle=hint)
    sheet.table(entries(payments, styles, amount="Amounts"), PAYMENTS, numbered=False, name="Payments")
