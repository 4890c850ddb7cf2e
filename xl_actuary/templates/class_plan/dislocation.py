"""What the proposed rates do to policyholders: by size of change, and by level."""

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, LABEL, MONEY, PERCENT, REMARK, TEXT
from xl_actuary.templates.class_plan.calls import on_cells, shows_current_rates
from xl_actuary.templates.class_plan.rates import BOOK
from xl_actuary.templates.class_plan.sizes import Sizes
from xl_actuary.templates.kit import Book, Chart, Column, Formula, Series, Sheet

_IMPACT = on_cells("XA_RATE_IMPACT", "CellCurrent", "CellProposed", **BOOK)
_BY_LEVEL = _IMPACT.using(predictors="CellVariables").pick(order="natural")
# The most that "band_width", "auto" gives.
_BANDS = 20


def lay_out(book: Book, sizes: Sizes) -> None:
    if not shows_current_rates(book):
        advice = '"carry the workbook forward, to add its exhibits"'
        book.check("The dislocation was left out, and there are no current rates", "NOT(HasCurrentRates)", advice)
        return
    with book.provided("HasDislocation", "HasCurrentRates", "current rates, on Rates or on Policies"):
        sheet = book.exhibit("Dislocation", "Policies by size of change")
        _histogram(sheet)
        _extremes(sheet)
        _segments(book, sizes)


def _histogram(sheet: Sheet) -> None:
    picked = ["band", "policies", "share", "premium", "capped_policies", "capped_share"]
    spill = _IMPACT.pick(band_width="auto", column=picked)
    columns = [
        Column("band", "Change", LABEL, spill=spill, note="A band includes its upper edge.", width=18),
        Column("policies", "Policies", AMOUNT),
        Column("share", "Share", PERCENT),
        Column("premium", "Current premium", AMOUNT, width=15),
        Column("capped", "Policies after the caps", AMOUNT),
        Column("capped_share", "Share after the caps", PERCENT),
    ]
    space = sheet.chart_space()
    table = sheet.table(columns, _BANDS, total=True)
    band, before, after = sheet.book.chart_data(table, "band", "share", "capped_share")
    series = [Series("Before the caps", band, before), Series("After the caps", band, after)]
    sheet.chart(Chart("Dislocation", "Change in premium", "Share of policies", series, "column", y_format="0%"), space)
    sheet.assumptions("MaxIncrease", "MaxDecrease")


def _extremes(sheet: Sheet) -> None:
    figures = {"current": MONEY, "proposed": MONEY, "change": CHANGE, "capped_change": CHANGE, "risk": REMARK}
    spill = _BY_LEVEL.pick(output="extremes", column=list(figures))
    columns = [
        Column(key, key.replace("_", " "), style, spill=spill if key == "current" else None)
        for key, style in figures.items()
    ]
    found = sheet.book.workings("The extreme changes").table(columns, 2, numbered=False)
    sheet.heading("The least and the greatest change")
    headers = {
        "current": "Current rate",
        "proposed": "Proposed rate",
        "change": "Change",
        "capped_change": "After the caps",
    }
    columns = [Column(key, header, figures[key], formula=found.same_row(key)) for key, header in headers.items()]
    sheet.table([Column("which", "", TEXT, cells=["Least", "Greatest"]), *columns], 2, numbered=False)
    for row, which in enumerate(("Least", "Greatest")):
        sheet.paragraph(Formula(f'"{which}: "&{found["risk"].part(row)}'))


def _segments(book: Book, sizes: Sizes) -> None:
    sheet = book.exhibit("Segments", "The change by level of each variable")
    picked = [
        "term",
        "policies",
        "premium",
        "change",
        "least_change",
        "greatest_change",
        "policies_capped",
        "capped_change",
    ]
    columns = [
        Column("term", "Level", LABEL, spill=_BY_LEVEL.pick(output="groups", column=picked), width=sizes.term_width),
        Column("policies", "Policies", AMOUNT, width=9),
        Column("premium", "Current premium", AMOUNT, width=14),
        Column(
            "change",
            "Change",
            CHANGE,
            note="to {greatest} are before the caps. Changes are averaged by premium.",
            width=9,
        ),
        Column("least", "Least", CHANGE, width=9),
        Column("greatest", "Greatest", CHANGE, width=9),
        Column("capped", "Policies capped", AMOUNT, width=9),
        Column("capped_change", "Change after the caps", CHANGE, width=9),
    ]
    table = sheet.table(columns, sizes.levels, total=True)
    book.reconcile(
        "The policies' changes give the overall change", table.total("capped_change"), "AchievedChange", CHANGE
    )
