"""One layer's reported and paid patterns, and its reserves."""

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, FOOTNOTE, PERCENT, PERIOD, PRECISE, WHOLE
from xl_actuary.templates.excess_development.curves import AGE, Factors, room_for_steps
from xl_actuary.templates.excess_development.inputs import ULTIMATES
from xl_actuary.templates.kit import Book, Call, Chart, Column, Formula, LaidTable, Series, Sheet

_TOP = "LayerRetention+N(LayerLimit)"
_LIMIT = 'IF(LayerLimit="","unlimited",LayerLimit)'
_LAYER = Call.of("XA_LAYER_LDF", "LayerRetention", _LIMIT, "RatioRetentions", "ExcessRatios", "LowerCdf", "UpperCdf")
_PAID = Call.of("XA_PAID_LDF", "ReportedFactors", "PaidRatios", decay="PaidDecay")
_HAS_ENDS = 'OR(LayerLimit="",COUNT(ExcessRatios)>0)'
_NO_PAID_RATIOS, _NO_PAID_LOSSES = "COUNT(PaidRatios)=0", "COUNT(PaidLosses)=0"
_STILL_DEVELOPING = 1.01
# Recoveries can leave a little more paid than is reported.
_SLIGHT_EXCESS = 1.01
_FAR_APART, _OTHER_UNIT = 2, 200


def lay_out(book: Book, factors: Factors) -> None:
    def with_its_reserves() -> None:
        book.check("A layer with a limit has its excess ratios", _HAS_ENDS)
        with book.provided("HasLayer", _HAS_ENDS, "LayerRetention, and ExcessRatios if there is a limit"):
            pattern = _pattern(book, factors)
            book.optional(lambda: _reserves(book, pattern), "ReportedLosses")

    book.optional(with_its_reserves, "LayerRetention")
    book.check("The layer of the losses is given", 'OR(LayerRetention<>"",COUNT(ReportedLosses,LayerLimit)=0)')


def _name_the_layer(sheet: Sheet) -> None:
    sheet.paragraph(Formula(f'"The layer is "&TEXT({_LIMIT},"#,##0")&" excess of "&TEXT(LayerRetention,"#,##0")&"."'))


def _pattern(book: Book, factors: Factors) -> LaidTable:
    sheet = book.exhibit("Layer", "Development of the layer")
    _name_the_layer(sheet)
    lower, upper = (factors(end).using(column=end).pick(cumulative=True) for end in ("LayerRetention", _TOP))
    paid = book.optional(_paid_columns, "PaidRatios") or []
    columns = [
        AGE,
        Column("lower", "To ultimate, lower end", FACTOR, spill=lower, name="LowerCdf", width=10),
        Column("upper", "To ultimate, upper end", FACTOR, spill=upper, name="UpperCdf", width=10),
        Column(
            "cdf",
            "Reported to ultimate",
            FACTOR,
            formula='IF(LayerLimit="",{lower},(LowerRatio-UpperRatio)/(LowerRatio/{lower}-UpperRatio/{upper}))',
            note="= (lower ratio − upper ratio) ÷ (lower ratio ÷ {lower} − upper ratio ÷ {upper})"
            "; with no limit, {lower}",
            name="LayerCdf",
            width=10,
        ),
        Column(
            "factor",
            "Reported age-to-age",
            FACTOR,
            formula="{cdf}/IF({n}<Steps,{cdf.below},1)",
            note="= {cdf} ÷ the next {cdf}",
            name="ReportedFactors",
            width=10,
        ),
        Column("reported", "Share reported", PERCENT, formula="1/{cdf}", note="= 1 ÷ {cdf}", width=9),
        *paid,
    ]
    table = sheet.table(columns, room_for_steps(book))
    _excess_ratios(book, sheet)
    book.headline(
        "Layer's reported factor to ultimate, first age", "FirstLayerCdf", FACTOR, table.at("cdf", "FirstAge")
    )
    _check_pattern(book, sheet)
    age, reported = book.chart_data(table, "age", "reported")
    series = [Series("Reported", age, reported)]
    if paid:
        sheet.assumptions("PaidDecay")
        ours, theirs = table.at("paid_cdf", "FirstAge"), _PAID.pick(row=1, column="cdf")
        book.reconcile("Any paid factors agree with XA_PAID_LDF", f"N({ours})", f"IF({_NO_PAID_RATIOS},0,{theirs})")
        series.append(Series("Paid", age, book.chart_data(table, "paid")[0], "dashed"))
    chart = Chart("Emergence of the layer", "Age in months", "Share of ultimate", series, y_format="0%", y_max=1)
    sheet.chart(chart)
    return table


def _paid_columns() -> list[Column]:
    def unless_blank(formula: str) -> str:
        return f'IF({_NO_PAID_RATIOS},"",{formula})'

    return [
        Column(
            "ratio",
            "Paid ÷ reported",
            PERCENT,
            formula=unless_blank(str(_PAID.using(row="{n}").pick(column="paid_ratio"))),
            note="As given; after them the unpaid share decays.",
            width=9,
        ),
        Column(
            "paid_cdf",
            "Paid to ultimate",
            FACTOR,
            formula=unless_blank("{cdf}/{ratio}"),
            note="= {cdf} ÷ {ratio}",
            width=9,
        ),
        Column("paid", "Share paid", PERCENT, formula=unless_blank("1/{paid_cdf}"), note="= 1 ÷ {paid_cdf}", width=9),
    ]


def _excess_ratios(book: Book, sheet: Sheet) -> None:
    workings = book.workings("Excess ratios of the layer")
    for name, end in [("LowerRatio", "lower"), ("UpperRatio", "upper")]:
        ratio = _LAYER.pick(output="excess_ratios", row=end, column="excess_ratio")
        workings.figure(name, end.capitalize(), f'IF(COUNT(ExcessRatios)=0,"",{ratio})', PRECISE)
    said = '"Excess ratios: lower "&TEXT(LowerRatio,"0.0000")&", upper "&TEXT(UpperRatio,"0.0000")&"."'
    sheet.paragraph(Formula(f'IF(LayerLimit="","",{said})'), FOOTNOTE)


def _check_pattern(book: Book, sheet: Sheet) -> None:
    agreed = f'IF(LayerLimit="",SUM(LowerCdf),SUM({_LAYER}))'
    book.reconcile("The layer's factors agree with XA_LAYER_LDF", "SUM(LayerCdf)", agreed)
    book.check("No factor to ultimate of the layer is below 1", "MIN(LayerCdf)>=1")
    sheet.warn(
        "The layer reaches outside the retentions fitted", f"OR(LayerRetention<Curve_base,{_TOP}>Curve_max_retention)"
    )
    last = "INDEX(ReportedFactors,Steps)"
    sheet.warn("The last step still develops by over 1%, so the tail may be too short", f"{last}>{_STILL_DEVELOPING}")
    book.notes("the layer", _LAYER)


def _reserves(book: Book, layer: LaidTable) -> None:
    def summed(key: str, header: str, formula: str, note: str = "", unless: str = "") -> Column:
        total = f"SUM({{{key}.earlier}})"
        if unless:
            formula, total = (f'IF({unless},"n/a",{text})' for text in (formula, total))
        width = max(book.data.amount_width("ReportedLosses") + 3, 10)
        return Column(key, header, AMOUNT, formula=formula, total=total, note=note, width=width)

    def developed(amount: str, key: str) -> str:
        return f"{{{amount}}}*IF({{age}}>=FirstAge+StepMonths*Steps,1,{layer.at(key, '{age}')})"

    origin = 'IF({n}<=COUNTA(Origins),INDEX(Origins,{n}),IF({n}=COUNTA(Origins)+1,"Total",""))'
    columns = [
        Column("origin", "Origin", PERIOD, formula=origin, width=book.data.label_width("Origins")),
        Column("age", "Age", WHOLE, formula="N(INDEX(OriginAges,{n}))", width=5),
        summed("reported", "Reported", "N(INDEX(ReportedLosses,{n}))"),
        summed("paid", "Paid", "N(INDEX(PaidLosses,{n}))", unless=_NO_PAID_LOSSES),
        summed(
            "by_reported",
            "Ultimate from reported",
            developed("reported", "cdf"),
            "= {reported} × the layer's reported factor to ultimate",
        ),
    ]
    has_paid_pattern = any(column.key == "paid_cdf" for column in layer.columns)
    if has_paid_pattern:
        note, unless = "= {paid} × the layer's paid factor to ultimate", f"OR({_NO_PAID_LOSSES},{_NO_PAID_RATIOS})"
        columns.append(summed("by_paid", "Ultimate from paid", developed("paid", "paid_cdf"), note, unless))
    columns += [
        summed(
            "selected",
            "Selected ultimate",
            ULTIMATES.entry("UltimateOverrides", "{by_reported}"),
            "{by_reported}, unless overruled for the reason given.",
        ),
        summed("ibnr", "IBNR", "{selected}-{reported}", "= {selected} − {reported}"),
        summed("reserve", "Reserve", "{selected}-{paid}", "= {selected} − {paid}", _NO_PAID_LOSSES),
    ]
    sheet = book.exhibit("Reserves", "Reserves of the layer")
    sheet.leads = True
    _name_the_layer(sheet)
    table = sheet.table(columns, book.data.room("Origins"), total=True, judgment=ULTIMATES)
    book.headline("IBNR", "TotalIbnr", AMOUNT, table.total("ibnr"))
    book.headline("Reserve", "TotalReserve", AMOUNT, table.total("reserve"))
    _check_reserves(book, sheet, table)
    if has_paid_pattern:
        apart = f"ABS(LN({table.total('by_paid')}/{table.total('by_reported')}))"
        sheet.warn("The ultimates from paid and from reported are over twice apart", f"{apart}>LN({_FAR_APART})")


def _check_reserves(book: Book, sheet: Sheet, table: LaidTable) -> None:
    book.reconcile("Every reported loss is on Reserves", table.total("reported"), "SUM(ReportedLosses)")
    book.check(
        "Every origin's age is one of the layer's ages",
        f"ISNUMBER({table.total('by_reported')})",
        '"they start at "&FirstAge&" months, and are "&StepMonths&" apart"',
    )
    book.check("Paid losses are within reported, in total", f"SUM(PaidLosses)<={_SLIGHT_EXCESS}*SUM(ReportedLosses)")
    book.check(
        "Paid and reported losses are in one unit",
        f"OR(SUM(PaidLosses)=0,SUM(PaidLosses)*{_OTHER_UNIT}>SUM(ReportedLosses))",
    )
    lowest = f"MIN({table['reserve']})"
    book.check(
        "No ultimate is below what is paid", f"{lowest}>-0.000001", f'"origin "&{table.first_where("reserve", lowest)}'
    )
    empty = f'"origin "&{table.first_where("selected", "0")}'
    sheet.warn("Factors give no reserve where nothing is reported", f"COUNTIF({table['selected']},0)>0", empty)
