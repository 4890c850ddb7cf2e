"""The rate indication template's first exhibits, where the others come together."""

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, FACTOR, FINE_PERCENT, LABEL, MONEY, PERCENT
from xl_actuary.templates.fixed_kit import Book, Call, Chart, Column, LaidTable, Series
from xl_actuary.templates.rate_indication.exhibits import Exhibit, Filing, worked
from xl_actuary.templates.rate_indication.inputs import YEARS

_INDICATION = Call.of(
    "XA_INDICATION",
    "EarnedPremium",
    "ReportedLoss",
    onlevel_factors="OnlevelFactors",
    premium_trend_factors="PremiumTrendFactors",
    development_factors="DevelopmentFactors",
    loss_trend_factors="LossTrendFactors",
    catastrophe_factor="CatastropheFactor",
    lae_factor="UlaeFactor",
    modelled_loss_ratio="ModelledLossRatio",
    weights="YearWeights",
    fixed_expense="FixedExpense+Reinsurance",
    variable_expense="VariableExpense",
    profit="Profit",
    claims="ClaimCount",
    standard="FullStandard",
    complement="Complement",
)
_BY_YEAR = _INDICATION.pick(output="years").using(years="ExperienceYears")
_YEAR = Column("year", "Year", LABEL, spill=_BY_YEAR.pick(column="year"), width=7)


def add_exhibits(book: Book, filing: Filing) -> None:
    ratios = _loss_ratios(filing)
    _indication(book, filing, ratios)
    _pure_premium(filing)
    weighted = _INDICATION.pick(row="weighted_change", column="value")
    book.reconcile("The exhibits agree with XA_INDICATION", "WeightedChange", weighted)
    book.reconcile("The loss ratio and pure premium methods agree", "PurePremiumChange", "IndicatedChange")
    book.check(
        "The selected change lies between zero and the credibility-weighted one",
        "AND(SelectedChange>=MIN(0,WeightedChange)-0.0005,SelectedChange<=MAX(0,WeightedChange)+0.0005)",
    )
    book.notes("indication", _INDICATION)


def _loss_ratios(filing: Filing) -> LaidTable:
    def load(key: str, header: str, name: str, source: Exhibit, width: float) -> Column:
        return Column(key, header, FACTOR, formula=name, note=f"From {source}.", width=width)

    projected_loss = "{reported}*{cdf}*{loss_trend}*{cat}*{ulae}"
    columns = [
        _YEAR,
        filing["On-level"].copied("earned", width=13),
        filing["On-level"].copied("onlevel", width=8),
        filing["Premium factors"].copied("premium_trend", "Premium trend factor", width=9),
        worked(
            "premium",
            "Projected premium",
            "{earned}*{onlevel}*{premium_trend}",
            AMOUNT,
            name="ProjectedPremium",
            width=13,
        ),
        filing["Ultimates"].copied("reported", "Reported loss and ALAE", width=13),
        filing["Ultimates"].copied("cdf", width=9),
        filing["Loss factors"].copied("loss_trend", "Loss trend factor", width=8),
        load("cat", "Catastrophe factor", "CatastropheFactor", filing["Catastrophes"], 11),
        load("ulae", "ULAE factor", "UlaeFactor", filing["ULAE"], 7),
        worked("loss", "Projected loss and LAE", projected_loss, AMOUNT, name="ProjectedLoss", width=13),
        worked("ratio", "Loss and LAE ratio", "{loss}/{premium}", PERCENT, total="{loss}/{premium}", width=9),
        Column(
            "weight",
            "Weight",
            PERCENT,
            spill=_BY_YEAR.pick(column="weight"),
            note="As selected; or, if none are, in proportion to {premium}.",
            name="Weights",
            width=8,
        ),
        worked("weighted", "Weighted ratio", "{ratio}*{weight}", FINE_PERCENT, total="sum", width=9),
    ]
    return filing["Loss ratios"].table(columns, YEARS, total=True)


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
    line("profit", "Profit provision", "Profit", FINE_PERCENT, provisions)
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
    exhibit.selections(("SelectedChange", "Overall rate change", "WeightedChange", CHANGE))
    book.headline("Projected loss and LAE ratio", "LossRatio", PERCENT)
    book.headline("Indicated rate change", "IndicatedChange", CHANGE)
    book.headline("Selected rate change", "SelectedChange", CHANGE)
    _chart(book, exhibit, ratios)


def _chart(book: Book, exhibit: Exhibit, ratios: LaidTable) -> None:
    year, ratio = book.chart_data(ratios, "year", "ratio")
    level = Call.of("XA_TRIM", f"0*{ratios.data('year')}+Permissible-FixedExpense-Reinsurance-ModelledLossRatio")
    (target,) = book.chart_columns("No change", YEARS, [Column("target", "Ratio", PERCENT, spill=level)])
    series = [Series("Projected", year, ratio, "line_points"), Series("Needing no change", year, target, "dashed")]
    exhibit.sheet.chart(Chart("Loss and LAE ratio from experience", "Year", "Ratio", series, y_format="0.0%", x_step=1))


def _pure_premium(filing: Filing) -> None:
    exhibit, ratios, summary = filing["Pure premium"], filing["Loss ratios"], filing["Indication"]

    def averaged(key: str, header: str, formula: str) -> Column:
        return worked(key, header, formula, MONEY, total=f"SUMPRODUCT({{{key}.earlier}},{{scaled.earlier}})/{{scaled}}")

    columns = [
        _YEAR,
        filing["On-level"].copied("exposure"),
        ratios.copied("premium", width=13),
        ratios.copied("loss", width=13),
        averaged("average", "Average premium", "{premium}/{exposure}"),
        averaged("pure", "Pure premium", "{loss}/{exposure}"),
        Column(
            "scaled",
            "Weighted exposure",
            AMOUNT,
            formula="INDEX(Weights,{n})*INDEX(ProjectedPremium,COUNT(ProjectedPremium))*{exposure}/{premium}",
            total="sum",
            note=f"The total of {{premium}}, shared out by {ratios.cite('weight')}, over {{average}}. "
            "It weights the totals of {average} and {pure}.",
        ),
    ]
    table, line = exhibit.table(columns, YEARS, total=True), exhibit.line
    exhibit.sheet.heading("Indication")
    line("AveragePremium", "Projected average premium", table.total("average"), MONEY, "At current rates")
    pure = f"{table.total('pure')}+ModelledLossRatio*AveragePremium"
    line("PurePremium", "Loss and LAE per exposure", pure, MONEY, "With modelled catastrophes")
    fixed = "(FixedExpense+Reinsurance)*AveragePremium"
    line(
        "FixedPerExposure",
        "Fixed costs per exposure",
        fixed,
        MONEY,
        "Fixed expense and reinsurance, on {AveragePremium}",
    )
    line("permissible", "Variable permissible loss ratio", "Permissible", FINE_PERCENT, summary.cite("Permissible"))
    premium, source = (
        "(PurePremium+FixedPerExposure)/Permissible",
        "= [{PurePremium} + {FixedPerExposure}] ÷ {permissible}",
    )
    line("IndicatedPremium", "Indicated average premium", premium, MONEY, source)
    change, source = "IndicatedPremium/AveragePremium-1", "= {IndicatedPremium} ÷ {AveragePremium} − 1"
    line("PurePremiumChange", "Indicated change", change, CHANGE, source)
