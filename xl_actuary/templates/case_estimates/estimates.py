"""The fitted models, each claim's estimate, and the reserve by type, group and year."""

from dataclasses import replace

from xl_actuary.spreadsheet.styles import (
    AMOUNT,
    FACTOR,
    FOOTNOTE,
    LABEL,
    MONEY,
    PERCENT,
    PRECISE,
    REMARK,
    STRONG,
    WHOLE,
    Style,
)
from xl_actuary.templates.case_estimates.calls import (
    ESTIMATES,
    FIT,
    STATUS,
    VALUE,
    count_rows,
    on_listings,
    spilled,
    total_width,
)
from xl_actuary.templates.case_estimates.inputs import CLAIM_VALUES, COEFFICIENTS, JOINER
from xl_actuary.templates.kit import Book, Chart, Column, Formula, LaidTable, Series, Sheet, literal

_USUAL_TERMS, _USUAL_YEARS = 60, 60
# Room for any grouping by status or by a few years, so that it can be changed in place.
_USUAL_GROUPS = 12
_SPARE_OVERRULES = 8
# More groups than this are a listing, which does not print.
_MOST_GROUPS_PRINTED = 100
# Shares of the whole estimate.
_LARGE_OVERRULE, _LARGE_LAST_YEAR = 0.5, 0.01
_BEFORE_OVERRULES = "Before any claim is overruled."
_MONEY = [
    ("total", "Future payments", AMOUNT, "With inflation."),
    ("present_value", "Present value", AMOUNT, f"Discounted from the middle of each period. {_BEFORE_OVERRULES}"),
]


def lay_out(book: Book) -> None:
    summary = _summary(book)
    _groups(book, count_rows(book.data, ESTIMATES, "groups"))
    _cash_flow(book, count_rows(book.data, ESTIMATES, "years"))
    _coefficients(book)
    _overruled_claims(book, summary, _claims(book))
    book.notes("estimates", ESTIMATES)


def type_column(book: Book, key: str = "type") -> Column:
    return Column(key, "Type", LABEL, width=book.data.label_width("TypeNames"))


def type_room(book: Book) -> int:
    return book.data.room_for(len(book.data.records("TypeKinds")), book.data.room("TypeNames"))


def _summary(book: Book) -> Sheet:
    sheet = book.exhibit("Summary", "Case estimates")
    sheet.heading("The reserve")
    sheet.figure("ModelValue", "Present value of the estimates", "SUM(ClaimValues)", AMOUNT)
    sheet.figure("", "Claims overruled", "COUNT(ClaimOverrides)", AMOUNT)
    sheet.figure("Overruled", "Change from overruled claims", "SUM(SelectedValues)-ModelValue", AMOUNT)
    sheet.figure("Reserve", "Selected reserve", "ModelValue+Overruled", AMOUNT | STRONG)
    book.headline("Selected reserve, discounted", "Reserve", AMOUNT)
    book.optional(lambda: _error(book, sheet), "ErrorRuns")
    sheet.assumptions(
        "Valuation",
        "Interest",
        "Horizon",
        "PeriodDays",
        "RetirementAge",
        "TimeLimit",
        "StatusLag",
        "Threshold",
        "Dormant",
    )
    sheet.heading("By type of payment")
    share = 'IF(ModelValue=0,"",{present_value}/ModelValue)'
    columns = [
        *spilled(book, ESTIMATES.pick(output="types"), type_column(book), _MONEY),
        Column("share", "Share", PERCENT, formula=share, total=share, note="= {present_value} ÷ its total"),
    ]
    types = sheet.table(columns, type_room(book), total=True)
    book.reconcile("The types add up to the claims", types.total("present_value"), "ModelValue")
    book.check("The selected reserve is not negative", "Reserve>=0")
    sheet.warn("Overruled claims change the reserve by over half", f"ABS(Overruled)>{_LARGE_OVERRULE}*ModelValue")
    return sheet


def _error(book: Book, sheet: Sheet) -> None:
    error = on_listings(
        "XA_CASE_ERROR", "Benefits", "Valuation", simulations="ErrorRuns", sample_size="ErrorRuns", **VALUE
    ).pick(row="Total")
    sheet.figure("ProcessError", "Process error", error.pick(column="process_error"), AMOUNT)
    sheet.figure("ParameterError", "Parameter error", error.pick(column="parameter_error"), AMOUNT)
    sheet.figure("StandardError", "Standard error", "SQRT(ProcessError^2+ParameterError^2)", AMOUNT)
    sheet.paragraph(Formula(f'"The errors are from "&ErrorRuns&" simulations. {_BEFORE_OVERRULES}"'), FOOTNOTE)
    book.headline("Its standard error", "StandardError", AMOUNT)


def _groups(book: Book, count: int) -> None:
    rows = max(book.data.room_for(count, _USUAL_GROUPS), _USUAL_GROUPS)
    dropped = ("removed", "Dropped", AMOUNT, "Small and dormant estimates, which are not in {total}.")
    figures = [("claims", "Claims", AMOUNT, ""), *_MONEY, dropped]
    listed = spilled(book, ESTIMATES.pick(output="groups"), Column("group", "Group", LABEL), figures)
    found = book.workings("Groups").table(listed, rows, total=True, numbered=False)
    group = found.same_row("group")
    label = f'IF({group}="","",IF(ISTEXT({group}),SUBSTITUTE({group},"_"," "),{group}))'
    columns = [Column("group", Formula('PROPER(SUBSTITUTE(GroupBy,"_"," "))'), LABEL, formula=label, width=28)]
    for column in listed[1:]:
        columns.append(replace(column, formula=found.same_row(column.key), total=found.same_row(column.key)))
    sheet = (book.exhibit if count <= _MOST_GROUPS_PRINTED else book.worksheet)("Groups", "Estimates by group")
    groups = sheet.table(columns, rows, total=True)
    book.reconcile("The groups add up to the claims", groups.total("present_value"), "ModelValue")
    book.reconcile("Every claim is in a group", groups.total("claims"), "COUNTA(ClaimIds)", AMOUNT)


def _cash_flow(book: Book, count: int) -> None:
    sheet = book.exhibit("Cash flow", "Expected payments by year after the valuation date")
    space = sheet.chart_space()
    sheet.take()
    label = Column("year", "Year", LABEL, note="Of 52 weeks.")
    columns = spilled(book, ESTIMATES.pick(output="years"), label, _MONEY)
    years = sheet.table(columns, book.data.room_for(count, _USUAL_YEARS), total=True)
    year, total, value = book.chart_data(years, "year", "total", "present_value")
    series = [Series("Payments", year, total, "line_points"), Series("Present value", year, value, "dashed")]
    chart = Chart("Run-off of the reported claims", "Year after the valuation date", "Payments", series, "line")
    sheet.chart(chart, space)
    book.reconcile("The years add up to the claims", years.total("present_value"), "ModelValue")
    last = years.at("present_value", "Horizon")
    sheet.warn("The horizon cuts off payments that matter", f"{last}>{_LARGE_LAST_YEAR}*ModelValue")


def _coefficients(book: Book) -> None:
    rows = book.data.room_for(count_rows(book.data, FIT, "coefficients"), _USUAL_TERMS)
    shown = ["model", "term", "estimate", "std_error", "chi_square", "p_value"]
    columns = [
        Column("model", "Model", LABEL, spill=FIT.pick(column=shown), width=22),
        Column("term", "Term", LABEL, width=20),
        Column("estimate", "Estimate", PRECISE),
        Column("error", "Standard error", PRECISE),
        Column("chi", "Chi-square", MONEY),
        Column("p", "p-value", FACTOR),
        Column("selected", "Selected", PRECISE, formula="INDEX(SelectedCoefficients,{n})"),
    ]
    fit = book.worksheet("Fit", "The coefficients as the forecast reads them").table(
        columns, rows, numbered=False, name="Coefficients"
    )

    def copied(key: str, header: str, note: str = "") -> Column:
        style = next(column.style for column in fit.columns if column.key == key)
        return Column(key, header, style, formula=fit.same_row(key), note=note, width=9)

    term = f'IF({fit.same_row("model")}="","",{fit.same_row("model")}&{literal(JOINER)}&{fit.same_row("term")})'
    columns = [
        Column("term", "Model and term", LABEL, formula=term, width=36, wraps=True),
        copied("estimate", "Estimate", "On the scale of the link: above 0 raises the chance or the size."),
        copied("error", "Standard error"),
        copied("p", "p-value", "Two-sided, from {estimate} ÷ {error}."),
        Column(
            "selected",
            "Selected",
            PRECISE,
            formula=COEFFICIENTS.entry("CoefficientOverrides", "{estimate}"),
            note="{estimate}, unless overruled for the reason given.",
            name="SelectedCoefficients",
            width=9,
        ),
    ]
    sheet = book.exhibit("Coefficients", "Coefficients")
    sheet.table(columns, rows, judgment=COEFFICIENTS)
    sheet.warn(
        "A recurring type has no terms of frequency, so its payments never slow. Try incap*log(week)",
        'SUMPRODUCT(--(TypeKinds="recurring"),--(FrequencyTerms=""))>0',
    )
    book.notes("fit", FIT)


def _claims(book: Book) -> LaidTable:
    estimates = ESTIMATES.pick(column=["claim", "status", "total", "present_value"], total=False)
    width, overrule = total_width(book), CLAIM_VALUES.entry("ClaimOverrides")
    columns = [
        Column("claim", "Claim", LABEL, spill=estimates, width=book.data.label_width("ClaimIds")),
        Column("status", "Status", LABEL, width=13),
        Column("total", "Future payments", AMOUNT, note="A claimant at work may relapse.", width=width),
        Column("value", "Present value", AMOUNT, name="ClaimValues", width=width),
        Column(
            "off", "Periods off work so far", WHOLE, spill=STATUS.pick(column="cum", total=False), name="PeriodsOff"
        ),
        Column(
            "selected",
            "Selected",
            AMOUNT,
            formula=CLAIM_VALUES.entry("ClaimOverrides", "{value}"),
            name="SelectedValues",
            width=width,
        ),
        Column("count", "Overruled so far", WHOLE, formula=f'N({{count.above}})+IF({overrule}="",0,1)'),
    ]
    sheet = book.worksheet("Estimates", "Estimates by claim")
    return sheet.table(columns, book.data.room("ClaimIds"), judgment=CLAIM_VALUES)


def _overruled_claims(book: Book, sheet: Sheet, claims: LaidTable) -> None:
    def of_claim(key: str, header: str, style: Style) -> Column:
        found = f"INDEX({claims[key]},MATCH({{n}},{claims['count']},0))"
        return Column(key, header, style, formula=f'IFERROR({found},"")')

    columns = [
        replace(of_claim("claim", "Claim", LABEL), width=book.data.label_width("ClaimIds")),
        of_claim("value", "Present value", AMOUNT),
        of_claim("selected", "Selected", AMOUNT),
        Column("change", "Change", AMOUNT, formula="{selected}-{value}"),
        replace(of_claim("reason", "Reason", REMARK), width=30, wraps=True),
    ]
    rows = book.data.room_for(len(book.data.records("ClaimOverrides")), 0) + _SPARE_OVERRULES
    sheet.heading("Overruled claims")
    sheet.table(columns, rows, numbered=False)
    sheet.warn("More claims are overruled than Summary has room to list", f"COUNT(ClaimOverrides)>{rows}")
