"""A treaty's cost: the exposure rating, moved by the experience as far as that is credible."""

from functools import partial

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, FINE_PERCENT, FOOTNOTE, PERCENT
from xl_actuary.templates.kit import Book, Chart, Column, Formula, LaidTable, Series, Sheet
from xl_actuary.templates.kit.canvas import gated
from xl_actuary.templates.property_exposure.inputs import COSTS, EXPERIENCE
from xl_actuary.templates.property_exposure.rating import layer_column

# Ratios between the credible layer's actual and exposure-rated losses.
_DOUBTFUL_RATIO, _RATIO_OF_UNITS = 3, 100


def lay_out(book: Book, layers: LaidTable) -> None:
    factor = book.optional(partial(_experience, book, layers), "ActualLosses", "Credibilities")
    _cost(book, layers, factor or "1")


def _amount(key: str, header: str, formula: str, note: str = "", name: str = "") -> Column:
    return Column(key, header, AMOUNT, formula=formula, total="sum", note=note, name=name)


def _experience(book: Book, layers: LaidTable) -> str:
    """Gives a formula for a row's experience factor."""
    mean = 'IF(INDEX(OpeningSizes,{n})="","",(INDEX(OpeningSizes,{n})+INDEX(ClosingSizes,{n}))/2)'
    sizes = [Column("mean", "Mean size", PERCENT, formula=mean, name="MeanSizes")]
    book.workings("Experience years").table(sizes, book.data.room("OpeningSizes"), numbered=False)
    scaled = "IFERROR(INDEX({actual.all},BaseLayer)*{past}/INDEX({past.all},BaseLayer),0)"
    columns = [
        layer_column(layers.same_row("layer")),
        _amount("actual", "Actual loss", "N(INDEX(ActualLosses,{n}))"),
        _amount(
            "past",
            "Exposure-rated loss",
            EXPERIENCE.entry("ExposureOverrides", "INDEX(LayerLosses,{n})*SUM(MeanSizes)"),
            "A year's expected loss × the sum of the years' mean sizes, unless overruled, as from past listings.",
        ),
        _amount(
            "complement",
            "Complement",
            EXPERIENCE.entry("ComplementOverrides", scaled),
            "= {past} × the credible layer's {actual} ÷ its {past}, unless overruled, as by a reinsurer's figure.",
        ),
        Column("weight", "Credibility", PERCENT, formula="N(INDEX(Credibilities,{n}))", width=10),
        _amount(
            "blended",
            "Blended loss",
            "{weight}*{actual}+(1-{weight})*{complement}",
            "= {weight} × {actual} + (1 − {weight}) × {complement}",
            "BlendedLosses",
        ),
        Column(
            "factor",
            "Experience factor",
            FACTOR,
            formula="IF({past}=0,1,{blended}/{past})",
            note="= {blended} ÷ {past}",
            width=10,
        ),
    ]
    sheet = book.exhibit("Experience", "The experience years, with credibility across layers")
    table = sheet.table(columns, book.data.room("Retentions"), total=True, judgment=EXPERIENCE)
    sheet.assumptions("BaseLayer")
    years = 'COUNT(MeanSizes)&", whose mean sizes add to "&TEXT(SUM(MeanSizes),"0.00")'
    sheet.paragraph(Formula(f'"Experience years: "&{years}&" times the book in force."'), FOOTNOTE)
    _check_experience(book, sheet, table)
    return gated(table.same_row("factor"), book.gate, "1")


def _check_experience(book: Book, sheet: Sheet, table: LaidTable) -> None:
    for name in ("ActualLosses", "Credibilities"):
        book.check(f"{name} has an entry for each layer", f'SUMPRODUCT(--(({name}="")<>(Retentions="")))=0')
    book.check(
        "The actual losses have their years, or each layer's exposure is overruled",
        "OR(SUM(MeanSizes)>0,COUNT(ExposureOverrides)=COUNT(Retentions))",
        '"give ExperienceYears"',
    )
    actual, past = (f"INDEX({table[key]},BaseLayer)" for key in ("actual", "past"))
    book.check("The credible layer has exposure", f"{past}>0")
    ratio = book.workings("The credible layer").figure("", "Actual over rated", f"IFERROR({actual}/{past},1)", FACTOR)
    said = f'"the actual loss is "&TEXT({ratio},"0.0%")&" of that rated"'

    def beyond(times: int) -> str:
        return f"OR({ratio}>{times},{ratio}<1/{times})"

    book.check("Actual losses and premium are in one unit", f"OR({ratio}=0,NOT({beyond(_RATIO_OF_UNITS)}))", said)
    sheet.warn("The credible layer's experience is far from its exposure rating", beyond(_DOUBTFUL_RATIO), said)


def _cost(book: Book, layers: LaidTable, factor: str) -> None:
    columns = [
        layer_column(layers.same_row("layer")),
        _amount("rated", "Exposure-rated loss", "INDEX(LayerLosses,{n})"),
        Column("factor", "Experience factor", FACTOR, formula=factor, note="1 without actual losses.", width=10),
        _amount("indicated", "Indicated cost", "{rated}*{factor}", "= {rated} × {factor}"),
        _amount("selected", "Selected cost", COSTS.entry("CostOverrides", "{indicated}"), name="TreatyCosts"),
        Column(
            "rate",
            "Share of premium",
            FINE_PERCENT,
            formula="{selected}/SUM(Premiums)",
            total="sum",
            note="= {selected} ÷ the book's premium, before the reinsurer's expenses and profit",
            width=9,
        ),
        Column(
            "line",
            "Loss on line",
            PERCENT,
            formula='IF(INDEX(Limits,{n})="","",{selected}/INDEX(Limits,{n}))',
            note="= {selected} ÷ the limit",
            width=9,
        ),
    ]
    sheet = book.exhibit("Treaty", "Treaty cost for the year to be priced")
    sheet.leads = True
    table = sheet.table(columns, book.data.room("Retentions"), total=True, judgment=COSTS)
    layer, rated, selected = book.chart_data(table, "layer", "rated", "selected")
    series = [Series("Exposure-rated", layer, rated), Series("Selected", layer, selected)]
    sheet.chart(Chart("A year's cost of each layer", "Layer", "Expected loss", series, kind="column"))
    book.headline("Selected treaty cost", "TreatyCost", AMOUNT, table.total("selected"))
    book.headline("As a share of premium", "TreatyRate", FINE_PERCENT, table.total("rate"))
    sheet.warn("The treaty costs more than the book's whole premium", "TreatyRate>1")
