"""The rate indication template's exhibits in which a coverage's others come together."""

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, FACTOR, FINE_PERCENT, GENERAL, MONEY, PERCENT, PRECISE
from xl_actuary.templates.kit import Book, Call, Chart, Column, LaidTable, Series, check_units
from xl_actuary.templates.rate_indication.exhibits import Exhibit, Filing, listed_column, worked
from xl_actuary.templates.rate_indication.inputs import SELECTED_CHANGE

_YEARS = "COUNT(ExperienceYears)"
_TOTAL_PREMIUM = f"INDEX(ProjectedPremium,{_YEARS}+1)"
# Half of the last digit shown.
_ROUNDING = 0.0005
# How far a selection may lie outside zero and the indication before it is taken for a slip.
_FURTHEST_SELECTION = 0.25
# Multiples of the median year, either way. With few claims, the losses alone can really be that far out.
_ODD_YEAR, _ODD_PREMIUM, _WILD_YEAR, _FEW_CLAIMS = 2, 4, 8, 100


def lay_out(book: Book, filing: Filing) -> None:
    ratios = _loss_ratios(book, filing)
    _indication(book, filing, ratios)
    _chart(book, filing["Indication"], ratios)
    filing.optional(_pure_premium, "EarnedExposure")
    indication = Call.of(
        "XA_INDICATION",
        *(Call.of("XA_TRIM", name, rows=_YEARS) for name in ("ProjectedPremium", "ProjectedLoss")),
        weights="YearWeights",
        modelled_loss_ratio="ModelledLossRatio",
        fixed_expense="FixedExpense+Reinsurance",
        variable_expense="VariableExpense",
        profit="Profit",
    )
    direct = indication.pick(row="indicated_change", column="value")
    book.reconcile("The exhibits agree with XA_INDICATION", "IndicatedChange", direct, FINE_PERCENT)


def _loss_ratios(book: Book, filing: Filing) -> LaidTable:
    width, loss = filing.width(), "{reported}*{cdf}*{loss_trend}*{loads}"
    premium = "{earned}*{onlevel}*{premium_trend}"
    loads = f"For catastrophes, large losses and ULAE, from {filing['Provisions']}."
    columns = [
        filing["On-level"].copied("earned"),
        filing["On-level"].copied("onlevel", width=8),
        filing["Premium factors"].copied("premium_trend", "Premium trend factor", width=9),
        worked("premium", "Projected premium", premium, AMOUNT, name="ProjectedPremium", width=width),
        filing["Ultimates"].copied("reported", "Loss and ALAE"),
        filing["Ultimates"].copied("cdf"),
        filing["Loss factors"].copied("loss_trend", "Loss trend factor", width=8),
        Column("loads", "Loads", PRECISE, formula="LoadFactor", note=loads, width=7),
        worked("loss", "Projected loss and LAE", loss, AMOUNT, name="ProjectedLoss", width=width),
        worked("ratio", "Loss and LAE ratio", "{loss}/{premium}", PERCENT, total="{loss}/{premium}", width=8),
        Column(
            "weight",
            "Weight",
            PERCENT,
            formula=f"IF(COUNT(YearWeights)=0,{{premium}}/{_TOTAL_PREMIUM},N(INDEX(YearWeights,{{n}})))",
            total="sum",
            note="As selected; or, if none are, in proportion to {premium}.",
            name="Weights",
            width=7,
        ),
        worked("weighted", "Weighted ratio", "{ratio}*{weight}", FINE_PERCENT, total="sum", width=9),
    ]
    table = filing["Loss ratios"].by_year(columns, total=True)
    book.check(
        "Any weights on the years add to 100%",
        "OR(COUNT(YearWeights)=0,ABS(SUM(YearWeights)-1)<0.000001)",
        '"they add to "&TEXT(SUM(YearWeights),"0.00%")',
    )
    check_units(book, f"INDEX(ProjectedLoss,{_YEARS}+1)", _TOTAL_PREMIUM)
    _check_years(book, filing["Loss ratios"], table)
    return table


def _check_years(book: Book, exhibit: Exhibit, ratios: LaidTable) -> None:
    """A digit too many or too few in one year's premium or losses."""

    def apart(key: str) -> str:
        median = f"MEDIAN({{{key}.all}})"
        return f"IFERROR(MAX({{{key}}}/{median},{median}/{{{key}}}),1)"

    has_claims = f'OR(ClaimCount="",ClaimCount>={_FEW_CLAIMS})'
    is_wild = f"OR(AND({{far}}>{_WILD_YEAR},{has_claims}),MIN({{far}},{{size}})>{_ODD_PREMIUM})"
    is_odd = f"OR({{far}}>{_ODD_YEAR},{{ratio}}=0)"
    columns = [
        listed_column("year", "Year", "ExperienceYears"),
        Column("ratio", "Loss ratio", PERCENT, formula=f'IFERROR({ratios.same_row("ratio")},"")'),
        Column("premium", "Premium", AMOUNT, formula="N(INDEX(EarnedPremium,{n}))", width=16),
        Column("far", "Loss ratio, times apart", FACTOR, formula=apart("ratio")),
        Column("size", "Premium, times apart", FACTOR, formula=apart("premium")),
        Column("odd", "Doubtful", GENERAL, formula=f'IF({is_odd},{{year}},"")'),
        Column("wild", "At fault", GENERAL, formula=f'IF({is_wild},{{year}},"")'),
    ]
    table = book.workings("Years against the median").table(columns, book.data.room("ExperienceYears"), numbered=False)
    odd, wild = (f'_xlfn.TEXTJOIN(", ",TRUE,{table[key]})' for key in ("odd", "wild"))
    advice = f'"check the premium and losses of "&{wild}&". If the claims are few, give ClaimCount"'
    book.check("Every year's loss ratio is of the same order", f'{wild}=""', advice)
    exhibit.sheet.warn("A year's loss ratio is over twice the median, or under half", f'{odd}<>""', odd)


def _indication(book: Book, filing: Filing, ratios: LaidTable) -> None:
    exhibit, provisions, credibility = filing["Indication"], filing["Provisions"], filing["Credibility"]
    sheet, line = exhibit.sheet, exhibit.line
    sheet.heading("Loss ratio method")
    source = filing["Loss ratios"].cite("weighted")
    line("ExperienceRatio", "Loss and LAE ratio from experience", ratios.total("weighted"), FINE_PERCENT, source)
    line("modelled", "Modelled catastrophes, with LAE", "N(ModelledLossRatio)", FINE_PERCENT)
    total = "ExperienceRatio+ModelledLossRatio"
    line("LossRatio", "Projected loss and LAE ratio", total, FINE_PERCENT, "= {ExperienceRatio} + {modelled}")
    line("fixed", "Fixed expense", "FixedExpense", FINE_PERCENT, provisions)
    line("reinsurance", "Net cost of reinsurance", "N(Reinsurance)", FINE_PERCENT, provisions)
    line("variable", "Variable expense", "VariableExpense", FINE_PERCENT, provisions)
    line("profit", "Profit provision", "N(Profit)", FINE_PERCENT, provisions)
    permissible = "1-VariableExpense-Profit"
    line("Permissible", "Variable permissible loss ratio", permissible, FINE_PERCENT, "= 1 − {variable} − {profit}")
    change = "(LossRatio+FixedExpense+Reinsurance)/Permissible-1"
    source = "= [{LossRatio} + {fixed} + {reinsurance}] ÷ {Permissible} − 1"
    line("IndicatedChange", "Indicated change", change, CHANGE, source)
    sheet.heading("Credibility")
    line("weight", "Credibility", "Credibility", PERCENT, credibility.cite("Credibility"))
    line("complement", "Complement", "Complement", CHANGE, credibility)
    weighted = "Credibility*IndicatedChange+(1-Credibility)*Complement"
    source = "= {weight} × {IndicatedChange} + [1 − {weight}] × {complement}"
    line("WeightedChange", "Credibility-weighted change", weighted, CHANGE, source)
    sheet.heading("Selection")
    sheet.selections((SELECTED_CHANGE, "WeightedChange"))
    sheet.assumptions("EffectiveDate", "InForceMonths", "TermMonths")
    outside = "MAX(MIN(0,WeightedChange)-SelectedChange,SelectedChange-MAX(0,WeightedChange))"
    book.check(
        "The selected change is in keeping with the indication",
        f"{outside}<={_FURTHEST_SELECTION}",
        '"it is "&TEXT(SelectedChange,"0.0%")&" against "&TEXT(WeightedChange,"0.0%")&". Write 5% as 5% or 0.05"',
    )
    sheet.warn("The selected change is not between zero and the credibility-weighted one", f"{outside}>{_ROUNDING}")
    if len(book.lines) == 1:
        book.headline("Projected loss and LAE ratio", "LossRatio", PERCENT)
        book.headline("Indicated rate change", "IndicatedChange", CHANGE)
    book.headline("Selected rate change", "SelectedChange", CHANGE)


def _chart(book: Book, exhibit: Exhibit, ratios: LaidTable) -> None:
    year, ratio = book.chart_data(ratios, "year", "ratio")
    level = Call.of("XA_TRIM", f"0*{ratios.data('year')}+Permissible-FixedExpense-Reinsurance-ModelledLossRatio")
    (target,) = book.chart_columns("No change", year.height, [Column("target", "Ratio", PERCENT, spill=level)])
    series = [Series("Projected", year, ratio, "line_points"), Series("Needing no change", year, target, "dashed")]
    exhibit.sheet.chart(Chart("Loss and LAE ratio from experience", "Year", "Ratio", series, "line", y_format="0%"))


def _pure_premium(book: Book, filing: Filing) -> None:
    exhibit = filing.add("Pure premium", "Pure premium method")
    ratios, summary = filing["Loss ratios"], filing["Indication"]

    def averaged(key: str, header: str, formula: str) -> Column:
        return worked(key, header, formula, MONEY, total=f"SUMPRODUCT({{{key}.earlier}},{{scaled.earlier}})/{{scaled}}")

    columns = [
        filing["On-level"].copied("exposure"),
        ratios.copied("premium"),
        ratios.copied("loss"),
        averaged("average", "Projected average rate", "{premium}/{exposure}"),
        averaged("pure", "Pure premium", "{loss}/{exposure}"),
        Column(
            "scaled",
            "Weighted exposure",
            AMOUNT,
            formula=f"INDEX(Weights,{{n}})*{_TOTAL_PREMIUM}*{{exposure}}/{{premium}}",
            total="sum",
            note=f"The total of {{premium}}, shared out by {ratios.cite('weight')}, over {{average}}. "
            "It weights the totals of {average} and {pure}.",
        ),
    ]
    table, line = exhibit.by_year(columns, total=True), exhibit.line
    exhibit.sheet.heading("Indication")
    line("AveragePremium", "Projected average premium", table.total("average"), MONEY, "At current rates")
    pure = f"{table.total('pure')}+ModelledLossRatio*AveragePremium"
    line("PurePremium", "Loss and LAE per exposure", pure, MONEY, "With modelled catastrophes")
    fixed, source = "(FixedExpense+Reinsurance)*AveragePremium", "Fixed expense and reinsurance, on {AveragePremium}"
    line("FixedPerExposure", "Fixed costs per exposure", fixed, MONEY, source)
    line("permissible", "Variable permissible loss ratio", "Permissible", FINE_PERCENT, summary.cite("Permissible"))
    source = "= [{PurePremium} + {FixedPerExposure}] ÷ {permissible}"
    line("IndicatedPremium", "Indicated average premium", "(PurePremium+FixedPerExposure)/Permissible", MONEY, source)
    change, source = "IndicatedPremium/AveragePremium-1", "= {IndicatedPremium} ÷ {AveragePremium} − 1"
    line("PurePremiumChange", "Indicated change", change, CHANGE, source)
    book.reconcile(
        "The loss ratio and pure premium methods agree", "PurePremiumChange", "IndicatedChange", FINE_PERCENT
    )
