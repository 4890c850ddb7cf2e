"""From the triangle to selected factors: link ratios, exclusions, averages and the tail."""

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, FOOTNOTE, GENERAL, LABEL, PERIOD, PRECISE, REMARK, WHOLE
from xl_actuary.templates.kit import Book, Call, Chart, Column, Formula, LaidTable, Series, check_cumulative
from xl_actuary.templates.loss_development.calls import DATED, LDF, UNSUITED
from xl_actuary.templates.loss_development.inputs import CURVES, FACTORS, TAIL

_RATIO_WIDTH = 8
_STEPS = DATED.pick(output="table")


def lay_out(book: Book) -> None:
    _triangle(book)
    _link_ratios(book)
    _tail(book, _factors(book))


def _triangle(book: Book) -> None:
    sheet = book.exhibit("Triangle", "Cumulative amounts")
    size = book.data.room("Triangle"), book.data.room_across("Triangle")
    sheet.canvas.widen(1, book.data.label_width("Triangle"))
    cleaned, width = Call.of("XA_TRIANGLE_CONVERT", "Triangle"), book.data.amount_width("Triangle")
    sheet.matrix(cleaned, size, AMOUNT, width=width, like="Triangle")
    sheet.assumptions("Basis", "Valuation")
    check_cumulative(book, "Triangle")


def _link_ratios(book: Book) -> None:
    sheet = book.exhibit("Link ratios", "Link ratios")
    size = book.data.room("Triangle"), book.data.room_across("Triangle") - 1
    sheet.canvas.widen(1, book.data.label_width("Triangle"))
    book.workings("Link ratios in use").matrix(LDF.pick(output="used"), size, FACTOR, name="UsedRatios")
    ratios = DATED.pick(output="ratios").otherwise(UNSUITED)
    sheet.matrix(ratios, size, FACTOR, width=_RATIO_WIDTH, kept="UsedRatios", like="Triangle")
    sheet.paragraph("A ratio that is struck out is not in the indicated factor.", FOOTNOTE)
    sheet.paragraph(Formula(f'_xlfn.TEXTJOIN(" ",TRUE,{_exclusions(book)["said"]})'), FOOTNOTE)


def _exclusions(book: Book) -> LaidTable:
    """One exclusion that the triangle lacks fails a check, but leaves the factors standing."""
    typed = Call.of("XA_LDF", "Triangle", exclude="{typed_origin}:{typed_age}").pick(output="table", column="age")
    columns = [
        Column("typed_origin", "Origin", PERIOD, formula=_typed("ExcludedOrigins")),
        Column("typed_age", "From age", GENERAL, formula=_typed("ExcludedAges")),
        Column("found", "In the triangle", WHOLE, formula=f"IF(IFERROR(COUNT({typed}),0)>0,1,0)"),
        Column("origin", "Origin in force", PERIOD, formula='IF({found}=1,{typed_origin},"")'),
        Column("age", "From age", GENERAL, formula='IF({found}=1,{typed_age},"")'),
        Column(
            "said",
            "On the exhibit",
            REMARK,
            formula='"Excluded: "&{typed_origin}&" from age "&{typed_age}&" ("&INDEX(ExclusionReasons,{n})&")."',
            width=40,
        ),
    ]
    sheet = book.workings("Exclusions")
    table = sheet.table(columns, book.data.room("ExcludedOrigins"), numbered=False)
    sheet.canvas.name_area("ExclusionsInForce", table["origin"].part(height=table.body.height, width=2))
    stale = f'"origin "&{table.first_where("found", "0")}&" has no such ratio"'
    book.check("Every exclusion is a link ratio of the triangle", f"COUNTIF({table['found']},0)=0", stale)
    return table


def _typed(name: str) -> str:
    return f'IF(INDEX({name},{{n}})="","",INDEX({name},{{n}}))'


def _factors(book: Book) -> LaidTable:
    chosen = LDF.pick(output="table")
    usual = _STEPS.using(exclude="ExclusionsInForce").pick(column="factor").otherwise(UNSUITED)
    columns = [
        Column("step", "Months", LABEL, spill=_STEPS.pick(column="step"), width=9),
        Column("age", "From age", WHOLE, spill=_STEPS.pick(column="age"), width=6),
        Column("volume", "Volume, all", FACTOR, spill=usual, width=9),
        Column("simple", "Simple, all", FACTOR, spill=usual.pick(average="simple"), width=9),
        Column("recent", "Volume, latest 5", FACTOR, spill=usual.pick(latest=5), width=9),
        Column(
            "indicated",
            "Indicated",
            FACTOR,
            spill=chosen.pick(column="factor"),
            note="The average stated below. It and {volume} to {recent} leave out any excluded ratios.",
            width=9,
        ),
        Column("count", "Ratios used", WHOLE, spill=chosen.pick(column="count"), width=7),
        Column(
            "selected",
            "Selected",
            FACTOR,
            formula=FACTORS.entry("FactorOverrides", 'IF(ISNUMBER({indicated}),{indicated},"")'),
            note="{indicated}, unless overruled for the reason given.",
            name="SelectedFactors",
            width=9,
        ),
        Column(
            "cdf",
            "To ultimate",
            FACTOR,
            formula=f'IFERROR({{selected}}*IF({{step.below}}="",Tail,{{cdf.below}}),{UNSUITED})',
            note="The product of {selected} from this row on, and the tail.",
            width=9,
        ),
    ]
    sheet = book.exhibit("Factors", "Age-to-age factors")
    table = sheet.table(columns, book.data.room_across("Triangle") - 1, judgment=FACTORS, key="age")
    sheet.assumptions("Average", "Latest", "DropHigh", "DropLow")
    book.check("Every step has a factor", f"COUNT(SelectedFactors)={table.count}", '"overrule the step that has none"')
    sheet.warn("An exclusion has no reason", 'SUMPRODUCT((ExcludedOrigins<>"")*(ExclusionReasons=""))>0')
    book.notes("factors", LDF)
    step, volume, selected = book.chart_data(table, "step", "volume", "selected")
    series = [Series("Volume-weighted", step, volume, "points"), Series("Selected", step, selected)]
    sheet.chart(Chart("Age-to-age factors", "Months", "Factor", series, "line", y_format="0.00"))
    return table


def _tail(book: Book, factors: LaidTable) -> None:
    sheet = book.exhibit("Tail", "Tail factor")
    sheet.heading("Curves through the selected factors")
    fit = Call.of("XA_TAIL", "SelectedFactors", first_step="TailFirstStep", horizon="TailHorizon")
    curves = fit.pick(output="curves").otherwise(UNSUITED)
    columns = [
        Column("curve", "Curve", LABEL, cells=[name.replace("_", " ").capitalize() for name in CURVES]),
        Column("tail", "Tail", PRECISE, spill=curves.pick(column="tail")),
        Column("slope", "Slope", PRECISE, spill=curves.pick(column="slope")),
        Column("fit", "R²", FACTOR, spill=curves.pick(column="r_squared")),
        Column("status", "Status", REMARK, spill=curves.pick(column="status"), width=40, wraps=True),
    ]
    sheet.table(columns, len(CURVES), numbered=False)
    sheet.heading("Selection")
    sheet.selections((TAIL, f'IF(OR(TailCurve="none",TailCurve=""),1,{fit.using(curve="TailCurve")})'))
    sheet.assumptions("TailCurve", "TailFirstStep", "TailHorizon")
    last_age = f"MAX({Call.of('XA_TRIANGLE_CONVERT', 'Triangle').pick(output='latest', column='age')})"
    book.check(
        "An overruled tail starts at the triangle's last age",
        f'OR(TailOverride="",TailAge="",TailAge={last_age})',
        '"it was typed for age "&TailAge',
    )
    last_factor = f"INDEX(SelectedFactors,{factors.count})"
    sheet.warn("There is no tail, though the last step develops by over 2%", f"AND(Tail=1,{last_factor}>1.02)")
