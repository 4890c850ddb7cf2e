"""How well the selected plan sorts the held-out policies, alone and against the current rates."""

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, FOOTNOTE, GENERAL, LABEL, MONEY, PERCENT
from xl_actuary.templates.class_plan.calls import HAS_CURRENT_RATES, on_cells, ratio, shows_current_rates
from xl_actuary.templates.kit import Book, Call, Chart, Column, Formula, Series, Sheet

_BANDS = 10
_LIFT = on_cells("XA_LIFT", "TestedLosses", "CellSelected", exposure="TestedExposure", bands=_BANDS)
_GINI = on_cells("XA_GINI", "TestedLosses", "CellSelected", exposure="TestedExposure", moments="CellMoments")
_TESTED_ON = Formula(
    'IF(N(HeldOutShare)>0,"On the policies held out of the fit, with their losses after any cap.",'
    '"On the policies that were fitted, so new business will show less lift.")'
)
# In standard errors.
_CLEARLY = 2


def lay_out(book: Book) -> None:
    _lift(book)
    if shows_current_rates(book):
        with book.provided(*HAS_CURRENT_RATES):
            _double_lift(book)


def _gini(sheet: Sheet, name: str, error: str, gini: Call, against: str) -> None:
    sheet.paragraph(_TESTED_ON, FOOTNOTE)
    columns = [
        Column("index", "Gini index", PERCENT, spill=gini.pick(column=["gini", "std_error"])),
        Column("error", "Standard error", PERCENT),
    ]
    found = sheet.book.workings(f"Against {against}").table(columns, 1, numbered=False)
    sheet.figure(name, "Gini index", str(found["index"]), PERCENT, f"Against {against}.")
    sheet.figure(error, "Its standard error", str(found["error"]), PERCENT)
    sheet.take()


def _lift(book: Book) -> None:
    sheet = book.exhibit("Lift", "Lift of the selected plan")
    _gini(sheet, "GiniIndex", "GiniError", _GINI, "one rate for all")
    base = book.workings("Base of the lift").figure(
        "", "Fitted losses ÷ rated exposure", "SUM(FittedLosses)/SUMPRODUCT(FittedExposure,CellSelected)", MONEY
    )
    spill = _LIFT.pick(column=["band", "exposure", "losses", "expected"])
    columns = [
        Column("band", "Band", LABEL, spill=spill, note="Of about equal exposure, from low rates to high."),
        Column("exposure", "Exposure", AMOUNT),
        Column("losses", "Actual losses", AMOUNT, width=14),
        Column("rated", "Exposure × relativity", AMOUNT),
        ratio("actual", "Actual pure premium", MONEY, "{losses}", "{exposure}"),
        Column(
            "rate",
            "Expected pure premium",
            MONEY,
            formula=(rate := f"{base}*{{rated}}/{{exposure}}"),
            total=rate,
            note="= {rated} ÷ {exposure} × the base at which the plan gives the fitted policies' losses",
        ),
        ratio("ratio", "Actual to expected", PERCENT, "{actual}", "{rate}"),
    ]
    table = sheet.table(columns, _BANDS, total=True)
    band, actual, expected = book.chart_data(table, "band", "actual", "rate")
    series = [Series("Actual", band, actual, "points"), Series("Selected plan", band, expected)]
    sheet.chart(Chart("Lift", "Band of equal exposure", "Pure premium", series, "line"))
    sheet.warn("The plan does not clearly sort the risks", f"GiniIndex<{_CLEARLY}*GiniError")
    book.headline("Gini index", "GiniIndex", PERCENT)
    book.headline("Gini index is measured", "GiniBasis", GENERAL, 'IF(N(HeldOutShare)>0,"Held out","In-sample")')


def _double_lift(book: Book) -> None:
    sheet = book.exhibit("Double lift", "The selected plan against the current rates")
    gini = _GINI.using(premium="CellCurrent")
    _gini(sheet, "GiniOverCurrent", "GiniOverCurrentError", gini, "the current rates")

    def index(key: str, header: str) -> Column:
        overall = f'INDEX({{{key}.all}},MATCH("Total",{{band.all}},0))'
        return Column(
            f"{key}_index",
            header,
            FACTOR,
            formula=f"{{{key}}}/{overall}",
            total="1",
            note=f"= {{{key}}} ÷ its Total",
            width=9,
        )

    spill = _LIFT.using(alternative="CellCurrent").pick(
        column=["band", "exposure", "actual", "predicted", "alternative"]
    )
    columns = [
        Column(
            "band", "Band", LABEL, spill=spill, note="From the lowest ratio of the selected plan to the current rate."
        ),
        Column("exposure", "Exposure", AMOUNT),
        Column("actual", "Actual pure premium", MONEY),
        Column("selected", "Selected relativity", FACTOR),
        Column("current", "Current rate", MONEY),
        index("actual", "Actual index"),
        index("selected", "Selected index"),
        index("current", "Current index"),
    ]
    table = sheet.table(columns, _BANDS, total=True)
    band, actual, selected, current = book.chart_data(table, "band", "actual_index", "selected_index", "current_index")
    series = [
        Series("Actual", band, actual, "points"),
        Series("Selected plan", band, selected),
        Series("Current rates", band, current),
    ]
    sheet.chart(Chart("Double lift", "Band of equal exposure", "Index", series, "line", y_format="0.00"))
    sheet.warn("The current rates sort the risks better", f"GiniOverCurrent<-{_CLEARLY}*GiniOverCurrentError")
