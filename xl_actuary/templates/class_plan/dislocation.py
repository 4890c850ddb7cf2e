"""What the proposed rates do to policyholders: by size of change, and by level."""

from dataclasses import replace

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, FOOTNOTE, LABEL, MONEY, PERCENT, REMARK, TEXT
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


def _has_caps(book: Book) -> bool:
    """Without any, only the final figures are shown. They stay right if a cap is typed in later."""
    return book.is_blank or book.data.has("MaxIncrease") or book.data.has("MaxDecrease")


def _histogram(sheet: Sheet) -> None:
    shown = [Column("capped_policies", "Policies", AMOUNT), Column("capped_share", "Share", PERCENT)]
    shares = {"capped_share": "Policies"}
    if _has_caps(sheet.book):
        shown = [
            Column("policies", "Policies", AMOUNT),
            Column("share", "Share", PERCENT),
            Column("premium", "Current premium", AMOUNT, width=15),
            *(replace(column, header=f"{column.header} after the caps") for column in shown),
        ]
        shares = {"share": "Before the caps", "capped_share": "After the caps"}
    spill = _IMPACT.pick(band_width="auto", column=["band", *(column.key for column in shown)])
    space = sheet.chart_space()
    # The bands vary in number, so their notes stand above them.
    sheet.paragraph("A band includes its upper edge.", FOOTNOTE)
    sheet.assumptions("MaxIncrease", "MaxDecrease")
    table = sheet.table(
        [Column("band", "Change", LABEL, spill=spill, width=18), *shown], _BANDS, total=True, numbered=False
    )
    band, *heights = sheet.book.chart_data(table, "band", *shares)
    series = [Series(name, band, height) for name, height in zip(shares.values(), heights, strict=True)]
    sheet.chart(Chart("Dislocation", "Change in premium", "Share of policies", series, "column", y_format="0%"), space)


def _extremes(sheet: Sheet) -> None:
    figures = {"current": MONEY, "proposed": MONEY, "change": CHANGE, "capped_change": CHANGE, "risk": REMARK}
    spill = _BY_LEVEL.pick(output="extremes", column=list(figures))
    columns = [
        Column(key, key.replace("_", " "), style, spill=spill if key == "current" else None)
        for key, style in figures.items()
    ]
    found = sheet.book.workings("The extreme changes").table(columns, 2, numbered=False)
    sheet.heading("The least and the greatest change")
    headers = {"current": "Current rate", "proposed": "Proposed rate", "change": "Change"}
    if _has_caps(sheet.book):
        headers["capped_change"] = "After the caps"
    columns = [Column(key, header, figures[key], formula=found.same_row(key)) for key, header in headers.items()]
    sheet.table([Column("which", "", TEXT, cells=["Least", "Greatest"]), *columns], 2, numbered=False)
    for row, which in enumerate(("Least", "Greatest")):
        sheet.paragraph(Formula(f'"{which}: "&{found["risk"].part(row)}'))


def _segments(book: Book, sizes: Sizes) -> None:
    sheet = book.exhibit("Segments", "The change by level of each variable")
    span = [Column("least_change", "Least", CHANGE, width=9), Column("greatest_change", "Greatest", CHANGE, width=9)]
    changes = [Column("capped_change", "Change", CHANGE, note="Averaged by premium.", width=9), *span]
    if _has_caps(book):
        note = "to {greatest_change} are before the caps. Changes are averaged by premium."
        changes = [
            Column("change", "Change", CHANGE, note=note, width=9),
            *span,
            Column("policies_capped", "Policies capped", AMOUNT, width=9),
            Column("capped_change", "Change after the caps", CHANGE, width=9),
        ]
    shown = [
        Column("policies", "Policies", AMOUNT, width=9),
        Column("premium", "Current premium", AMOUNT, width=14),
        *changes,
    ]
    spill = _BY_LEVEL.pick(output="groups", column=["term", *(column.key for column in shown)])
    columns = [Column("term", "Level", LABEL, spill=spill, width=sizes.term_width), *shown]
    table = sheet.table(columns, sizes.levels, total=True)
    book.reconcile(
        "The policies' changes give the overall change", table.total("capped_change"), "AchievedChange", CHANGE
    )
