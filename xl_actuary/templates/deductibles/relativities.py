"""The deductibles template's relativities, and the costs of one exposure at each deductible."""

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, LABEL, PERCENT, PRECISE
from xl_actuary.templates._severity import NOT_AVAILABLE, say_doubts
from xl_actuary.templates.deductibles.inputs import RELATIVITIES
from xl_actuary.templates.deductibles.models import SEEN
from xl_actuary.templates.kit import Book, Call, Chart, Column, LaidTable, Series, Sheet

_PRICED = "XA_DEDUCTIBLE_RELATIVITY", "Deductibles", "BaseInUse"
_MODELLED = Call.of(*_PRICED, "Family", "Estimates", max_loss="InsuredValues", weights="Exposures", **SEEN)
_POWER = Call.of(*_PRICED, '"power"', "PowerCurve", **SEEN)
_LEFT_AMOUNT = LABEL | {"num_format": "#,##0"}


def lay_out(book: Book, frequency: Sheet | None, regression: Sheet | None) -> None:
    """The other two exhibits are None if they were left out."""
    sheet = book.exhibit("Relativities", "Deductible relativities")
    sheet.leads = True
    sheet.figure("BaseInUse", "Base deductible", 'IF(BaseDeductible="",MIN(Deductibles),BaseDeductible)', AMOUNT)
    sheet.take()
    table = sheet.table(_columns(regression), book.data.room("Deductibles"), judgment=RELATIVITIES)
    sheet.assumptions("ModelWeight")
    say_doubts(sheet)
    _check(book, table)
    book.headline("Credit at the highest deductible", "TopCredit", PERCENT, table.at("credit", "MAX(Deductibles)"))
    book.notes("the model's curve", _MODELLED)
    x, model, selected = book.chart_data(table, "deductible", "model", "selected")
    series = [Series("Ground-up model", x, model), Series("Selected", x, selected, "points")]
    if regression:
        curve = Column("power", "Relativity", FACTOR, spill=table.data("power").otherwise('""'))
        (power,) = book.chart_columns("Regression", x.height, [curve])
        series.append(Series("Regression", x, power, "dashed"))
    sheet.chart(Chart("Deductible relativities", "Deductible", "Relativity", series, x_format="#,##0", y_format="0.00"))
    if frequency:
        sheet.warn(
            "The model misses the payments made by over a quarter",
            "ABS(ModelledOverPaid-1)>0.25",
            '"it gives "&TEXT(ModelledOverPaid,"0%")&" of them"',
        )
        book.optional(lambda: _layer_costs(book, frequency), "LayerValue")


def _columns(regression: Sheet | None) -> list[Column]:
    power = (
        Call.of("IF", regression.gate, _POWER.pick(column="relativity").otherwise('""'), '""') if regression else None
    )
    deductible = 'IF(INDEX(Deductibles,{n})="","",INDEX(Deductibles,{n}))'
    blend = "ModelWeight*{model}+(1-ModelWeight)*{power}"
    return [
        Column("deductible", "Deductible", _LEFT_AMOUNT, formula=deductible),
        Column(
            "model",
            "Ground-up model",
            FACTOR,
            spill=_MODELLED.pick(column="relativity"),
            note="The cost of all the policies at this deductible, over their cost at the base. Without their insured "
            "values, losses have no cap.",
        ),
        Column(
            "power",
            "Regression",
            FACTOR,
            spill=power,
            note="Without a shift it is too steep at small deductibles and too flat at large ones. It needs each "
            "policy's claims.",
        ),
        Column(
            "indicated",
            "Indicated",
            FACTOR,
            formula=f"IF(ISNUMBER({{power}}),{blend},{{model}})",
            note="= weight × {model} + [1 − weight] × {power}",
            width=9,
        ),
        Column(
            "selected",
            "Selected",
            FACTOR,
            formula=RELATIVITIES.entry("RelativityOverrides", "{indicated}"),
            note="{indicated}, unless overruled for the reason given.",
            name="SelectedRelativities",
            width=9,
        ),
        Column("credit", "Credit", PERCENT, formula="1-{selected}", note="= 1 − {selected}", width=8),
    ]


def _check(book: Book, table: LaidTable) -> None:
    def count(key: str, comparison: str) -> str:
        earlier, later = (table[key].part(down, height=table.body.height - 1) for down in (0, 1))
        return f'SUMPRODUCT(({later}<>"")*({later}{comparison}{earlier}))'

    book.check("The deductibles to price rise", f"{count('deductible', '<')}=0")
    book.check(
        "The ground-up model has all the weight, or there is a regression to take the rest",
        f"AND(COUNT(ModelWeight)=1,OR(ModelWeight=1,COUNT({table['power']})={table.count}))",
    )
    book.check(
        "The base deductible's relativity is 1", f"ABS(IFERROR({table.at('selected', 'BaseInUse')},1)-1)<0.000001"
    )
    book.check("The selected relativities fall as the deductible rises", f"{count('selected', '>')}=0")


def _layer_costs(book: Book, frequency: Sheet) -> None:
    def costs(deductibles: str) -> Call:
        terms = {"max_loss": "LayerValue", "coinsurance": "Coinsurance"}
        return Call.of("XA_LAYER_COST", "Family", "Estimates", deductibles, **terms, **SEEN)

    with book.provided("HasLayer", frequency.gate, "policies"):
        sheet = book.exhibit("Layer costs", "Expected costs of one exposure")
        per_loss = costs("BaseInUse").pick(row=1, column="per_loss")
        sheet.figure("BaseCost", "Cost at the base", f"LossFrequency*{per_loss}", AMOUNT)
        sheet.take()
        shown = (
            costs("Deductibles").pick(column=["deductible", "survival", "per_claim", "ler"]).otherwise(NOT_AVAILABLE)
        )
        claims, cost = "LossFrequency*{survival}", "N({severity})*{claims}"
        columns = [
            Column("deductible", "Deductible", _LEFT_AMOUNT, spill=shown),
            Column("survival", "Losses reported", PERCENT, note="The share of ground-up losses above {deductible}."),
            Column("severity", "Cost per claim", AMOUNT),
            Column("ler", "Loss eliminated", PERCENT, note="Against the same cover with no deductible."),
            Column("claims", "Claims", PRECISE, formula=claims, note="= losses per exposure × {survival}"),
            Column("cost", "Modelled cost", AMOUNT, formula=cost, note="= {severity} × {claims}"),
            Column(
                "selected",
                "Cost as selected",
                AMOUNT,
                formula="BaseCost*INDEX(SelectedRelativities,{n})",
                note="The cost at the base deductible, times the relativity selected for the whole book.",
            ),
        ]
        table = sheet.table(columns, book.data.room("Deductibles"))
        sheet.assumptions("LayerValue", "Coinsurance")
        whole = costs("Deductibles").using(frequency="LossFrequency").pick(row="Total", column="aggregate")
        book.reconcile("Claims times cost per claim is the layer's cost", f"SUM({table['cost']})", whole)
