"""The exposure curve, and each layer's expected loss by it."""

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, FINE_PERCENT, FOOTNOTE, LABEL, MONEY, PERCENT, WHOLE
from xl_actuary.templates.kit import Book, Call, Chart, Column, Formula, LaidTable, Series, Sheet
from xl_actuary.templates.property_exposure.inputs import CURVE, LAYER_WIDTH, layer_formula

_DAMAGE_RATIOS = (0, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1)
_FIT = Call.of("XA_EXPOSURE_CURVE_FIT", "DamageRatios").pick(family="swiss_re")
_FEWEST_LOSSES = 30
# The widest gap between the selected curve and that of the losses which raises no doubt.
_WIDEST_GAP = 0.2
# A retention below this share of the median insured value is likely to be in thousands.
_LEAST_RETENTION = 0.001


def rated(number: str) -> Call:
    """The exposure rating of the layer with this number."""
    limit = f'IF(INDEX(Limits,{number})="","unlimited",INDEX(Limits,{number}))'
    options = {"premium": "Premiums", "loss_ratio": "LossRatios", "policy_c": "PolicyCurves"}
    return Call.of(
        "XA_EXPOSURE_RATE", "InsuredValues", f"INDEX(Retentions,{number})", limit, "SelectedCurve", **options
    )


def layer_column(formula: str) -> Column:
    return Column("layer", "Layer", LABEL, formula=formula, width=LAYER_WIDTH)


def curve(book: Book) -> None:
    sheet = book.exhibit("Curve", "Exposure curve")
    sheet.heading(
        "Selection",
        "Indicated by maximum likelihood. Curves 1.5, 2, 3 and 4 suit ever larger risks, 5 is Lloyd's, and 0 makes "
        "every loss total.",
    )
    sheet.selections((CURVE, _FIT.pick(row="c", column="estimate").otherwise('"No fit"')))
    advice = '"give DamageRatios that can be fitted, or SelectedCurveOverride"'
    book.check("A curve is fitted or selected", "ISNUMBER(SelectedCurve)", advice)
    book.headline("Selected Swiss Re c", "SelectedCurve", MONEY)
    sheet.heading("Share of expected loss below each damage ratio")
    selected = Call.of("XA_EXPOSURE_CURVE", "CurvePoints", "SelectedCurve").otherwise('""')
    points = [Formula(str(ratio)) for ratio in _DAMAGE_RATIOS]
    columns = [
        Column("ratio", "Damage ratio", PERCENT, cells=points, name="CurvePoints"),
        Column("selected", "Selected", PERCENT, spill=selected),
    ]
    has_losses = book.is_blank or book.data.has("DamageRatios")
    table = sheet.table(columns + _against_losses() * has_losses, len(points))
    series = [Series("Selected", table["ratio"], table["selected"])]
    if has_losses:
        series.append(Series("Losses", table["ratio"], table["actual"], "points"))
        gap = f"MAX(MAX({table['gap']}),-MIN({table['gap']}))"
        sheet.warn("The selected curve is far from that of the losses", f"{gap}>{_WIDEST_GAP}")
        few = f'AND(SelectedCurveOverride="",COUNT(DamageRatios)>0,COUNT(DamageRatios)<{_FEWEST_LOSSES})'
        sheet.warn("The curve is fitted to few losses", few)
        book.notes("the fitted curve", _FIT)
    titles = "Exposure curve", "Loss over insured value", "Share of expected loss below"
    sheet.chart(Chart(*titles, series, x_format="0%", y_format="0%", x_max=1, y_max=1))


def _against_losses() -> list[Column]:
    below = 'SUMIF(DamageRatios,"<="&{ratio})+{ratio}*COUNTIF(DamageRatios,">"&{ratio})'
    capped = 'SUMIF(DamageRatios,"<=1")+COUNTIF(DamageRatios,">1")'
    return [
        Column(
            "actual",
            "Losses",
            PERCENT,
            formula=f'IF(SUM(DamageRatios)=0,"",({below})/({capped}))',
            note="The losses' damage ratios, capped at {ratio}, over their total.",
        ),
        Column(
            "gap",
            "Difference",
            PERCENT,
            formula='IF(COUNT({selected},{actual})=2,ROUND({selected}-{actual},6),"")',
            note="= {selected} − {actual}",
        ),
    ]


def layers(book: Book) -> LaidTable:
    def figure(name: str) -> str:
        return str(rated("{n}").pick(output="summary", row=name, column="value"))

    terms = _terms(book)
    label = f'IF({{n}}<=COUNT(Retentions),{terms.same_row("layer")},IF({{n}}=COUNT(Retentions)+1,"Total",""))'
    columns = [
        layer_column(label),
        Column(
            "claims",
            "Claim count",
            FACTOR,
            formula=figure("layer_claims"),
            note="The claims expected to reach the layer.",
        ),
        Column(
            "factor",
            "Exposure factor",
            FINE_PERCENT,
            formula=figure("exposure_factor"),
            total="sum",
            note="The layer's share of each policy's expected loss, by its curve, averaged over that loss.",
        ),
        Column(
            "loss",
            "Expected loss",
            AMOUNT,
            formula="{factor}*SUMPRODUCT(Premiums,LossRatios)",
            total="sum",
            note="= {factor} × the sum of premium × loss ratio",
            name="LayerLosses",
            width=15,
        ),
        Column(
            "cost",
            "Share of premium",
            FINE_PERCENT,
            formula="{loss}/SUM(Premiums)",
            total="sum",
            note="= {loss} ÷ the book's premium",
        ),
    ]
    sheet = book.exhibit("Layers", "Exposure rating by layer, for one year")
    table = sheet.table(columns, book.data.room("Retentions"), total=True)
    _describe_book(sheet)
    book.headline("Exposure-rated loss in the layers", "RatedLoss", AMOUNT, table.total("loss"))
    book.check("Some policy reaches the lowest layer", "MAX(InsuredValues)>MIN(Retentions)", '"check the units"')
    sheet.warn(
        "The lowest retention is so far below the insured values that it may be in another unit",
        f"AND(MIN(Retentions)>0,MIN(Retentions)<{_LEAST_RETENTION}*MEDIAN(InsuredValues))",
    )
    return table


def _terms(book: Book) -> LaidTable:
    starts_within = (
        'COUNTIF(Retentions,">="&{retention})-IF({limit}="",0,COUNTIF(Retentions,">="&({retention}+{limit})))'
    )
    columns = [
        Column("retention", "Retention", AMOUNT, formula='IF(INDEX(Retentions,{n})="","",INDEX(Retentions,{n}))'),
        Column("limit", "Limit", AMOUNT, formula='IF(INDEX(Limits,{n})="","",INDEX(Limits,{n}))'),
        layer_column(layer_formula("{retention}", "{limit}")),
        Column("overlaps", "Overlaps", WHOLE, formula=f"SIGN({starts_within}-1)"),
    ]
    table = book.workings("Layers").table(columns, book.data.room("Retentions"), numbered=False)
    culprit = f"INDEX({table['layer']},MATCH(1,{table['overlaps']},0))"
    book.check("No layer overlaps another", f"MAX({table['overlaps']})<=0", culprit)
    book.check("The layers are listed without gaps", f'IFERROR(MATCH("",{table.labels},0)>COUNT(Retentions),TRUE)')
    book.check("The credible layer and that to allocate are listed", "MAX(BaseLayer,LayerNumber)<=COUNT(Retentions)")
    return table


def _describe_book(sheet: Sheet) -> None:
    sheet.heading("The book in force")
    sheet.figure("", "Policies or bands", "COUNT(InsuredValues)", AMOUNT)
    sheet.figure("", "Largest insured value", "MAX(InsuredValues)", AMOUNT)
    sheet.figure("", "Premium", "SUM(Premiums)", AMOUNT)
    ratio = sheet.figure("", "Loss ratio", "SUMPRODUCT(Premiums,LossRatios)/SUM(Premiums)", PERCENT)
    own = 'IF(COUNT(PolicyCurves)=0,"",", but for "&TEXT(COUNT(PolicyCurves),"#,##0")&" policies with their own")'
    sheet.paragraph(Formula(f'"Swiss Re c: "&TEXT(SelectedCurve,"0.00")&{own}&"."'), FOOTNOTE)
    sheet.warn("The book's loss ratio is under 10% or over 150%", f"OR({ratio}<0.1,{ratio}>1.5)")
