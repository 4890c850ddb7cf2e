"""The rate indication template: a complete set of filing exhibits."""

from xl_actuary.templates import _rate_classes, _rate_inputs, _rate_loads, _rate_trends
from xl_actuary.templates._rate_inputs import YEARS
from xl_actuary.templates.kit import About, Book, Call, Chart, Column, LaidTable, Series, Sheet
from xl_actuary.templates.kit.styles import (
    AMOUNT,
    CHANGE,
    DATE,
    FACTOR,
    FINE_PERCENT,
    LABEL,
    MONEY,
    PERCENT,
    PRECISE,
    Style,
)

ABOUT = About(
    title="Rate indication",
    purpose="Takes raw experience to a rate change that can be filed, with class relativities and the impact on "
    "policyholders. Every trend period follows from the effective date and the policy term.",
    steps=(
        "Replace the sample on Inputs and on the sheets whose names end in data.",
        "Review each selection. Clear the sample's overrules on Premium trend and Loss trend, and explain your own.",
        "Print the sheets from Indication to Impact, once Checks shows no failure.",
    ),
    method="G. Werner and C. Modlin, Basic Ratemaking (CAS). The trend benchmark is from F. Schmid, C. Laws and "
    "M. Montero, Bayesian Trend Selection, CAS E-Forum (2013). The workbook does not establish compliance with any "
    "state's rules.",
    sample="Experience, rate history, triangle and trend data are from Werner and Modlin, appendix A, whose indication "
    "is −6.2%. The loads and expenses are made up to give that appendix's provisions. The claim count, classes and "
    "policies are made up.",
)

INDICATION = Call.of(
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
    exposure="EarnedExposure",
    fixed_expense="FixedExpense",
    variable_expense="VariableExpense",
    profit="Profit",
    claims="ClaimCount",
    standard="FullStandard",
    complement="Complement",
)


def build() -> Book:
    book = Book(ABOUT, caption="Personal auto property damage liability, sample figures")
    _rate_inputs.add_inputs(book)
    summary = book.sheet("Indication", "Indicated rate change")
    _indication(book, summary, _projection(book))
    _rate_trends.add_exhibits(book)
    _rate_loads.add_exhibits(book)
    _credibility(book)
    _rate_classes.add_exhibits(book)
    _rate_inputs.add_data(book)
    weighted = INDICATION.pick(row="weighted_change", column="value")
    book.reconcile("The exhibits agree with XA_INDICATION", "WeightedChange", weighted)
    book.reconcile(
        "The loss ratio and pure premium methods agree", "IndicatedPremium/AveragePremium-1", "IndicatedChange"
    )
    book.check(
        "The selected change lies between zero and the credibility-weighted one",
        "AND(SelectedChange>=MIN(0,WeightedChange)-0.0005,SelectedChange<=MAX(0,WeightedChange)+0.0005)",
    )
    book.notes("indication", INDICATION)
    return book


def _lines(sheet: Sheet, first: int, *lines: tuple[str, str, str | Call, Style, str]) -> None:
    """Figures numbered on from `first`, each (name, label, formula, style, source)."""
    for number, (name, label, formula, style, source) in enumerate(lines, start=first):
        sheet.figure(name, f"({number}) {label}", formula, style, source)


def _indication(book: Book, sheet: Sheet, projection: LaidTable) -> None:
    sheet.heading("Loss ratio method")
    loss_ratio = f"{projection.total('weighted')}+ModelledLossRatio"
    _lines(
        sheet,
        1,
        (
            "LossRatio",
            "Projected loss and LAE ratio",
            loss_ratio,
            FINE_PERCENT,
            "Projection, plus modelled catastrophes",
        ),
        ("", "Fixed expense", "FixedExpense", FINE_PERCENT, "Expenses"),
        ("", "Variable expense", "VariableExpense", FINE_PERCENT, "Expenses"),
        ("", "Profit provision", "Profit", FINE_PERCENT, "Inputs"),
        ("Permissible", "Variable permissible loss ratio", "1-VariableExpense-Profit", FINE_PERCENT, "= 1 − (3) − (4)"),
        (
            "IndicatedChange",
            "Indicated change",
            "(LossRatio+FixedExpense)/Permissible-1",
            CHANGE,
            "= [(1) + (2)] ÷ (5) − 1",
        ),
    )
    sheet.heading("Pure premium method")
    average, pure = (INDICATION.pick(row=name, column="value") for name in ("average_premium", "pure_premium"))
    _lines(
        sheet,
        7,
        ("AveragePremium", "Projected average premium", average, MONEY, "Projection, per exposure at current rates"),
        ("PurePremium", "Projected loss and LAE per exposure", pure, MONEY, "Projection"),
        ("FixedPerExposure", "Fixed expense per exposure", "FixedExpense*AveragePremium", MONEY, "= (2) × (7)"),
        (
            "IndicatedPremium",
            "Indicated average premium",
            "(PurePremium+FixedPerExposure)/Permissible",
            MONEY,
            "= [(8) + (9)] ÷ (5)",
        ),
        ("", "Indicated change", "IndicatedPremium/AveragePremium-1", CHANGE, "= (10) ÷ (7) − 1"),
    )
    sheet.heading("Credibility")
    weighted = "Credibility*IndicatedChange+(1-Credibility)*Complement"
    _lines(
        sheet,
        12,
        ("", "Credibility", "Credibility", PERCENT, "Credibility"),
        ("", "Complement", "Complement", CHANGE, "Credibility"),
        ("WeightedChange", "Credibility-weighted change", weighted, CHANGE, "= (12) × (6) + [1 − (12)] × (13)"),
    )
    sheet.heading("Selection")
    sheet.selections(("SelectedChange", "Overall rate change", "WeightedChange", CHANGE))
    book.headline("Projected loss and LAE ratio", "LossRatio", PERCENT)
    book.headline("Indicated rate change", "IndicatedChange", CHANGE)
    book.headline("Selected rate change", "SelectedChange", CHANGE)


def _projection(book: Book) -> LaidTable:
    def taken(key: str, header: str, name: str, note: str, style: Style = PRECISE) -> Column:
        total = "sum" if style is AMOUNT else ""
        return Column(key, header, style, formula=f"INDEX({name},{{n}})", total=total, note=note, width=11)

    def product(key: str, header: str, *factors: str) -> Column:
        cells = [f"{{{factor}}}" for factor in factors]
        return Column(key, header, AMOUNT, formula="*".join(cells), total="sum", note=f"= {' × '.join(cells)}")

    by_year = INDICATION.pick(output="years").using(years="ExperienceYears")
    columns = [
        Column("year", "Year", LABEL, spill=by_year.pick(column="year"), width=7),
        taken("earned", "Earned premium", "EarnedPremium", "", AMOUNT),
        taken("onlevel", "On-level factor", "OnlevelFactors", "From On-level."),
        taken("premium_trend", "Premium trend factor", "PremiumTrendFactors", "From Trend factors."),
        product("premium", "Projected premium", "earned", "onlevel", "premium_trend"),
        taken("reported", "Loss and ALAE", "ReportedLoss", "From Development, without catastrophes.", AMOUNT),
        taken("cdf", "Factor to ultimate", "DevelopmentFactors", "From Development."),
        taken("loss_trend", "Loss trend factor", "LossTrendFactors", "From Trend factors."),
        Column(
            "cat", "Catastrophe factor", FACTOR, formula="CatastropheFactor", note="From Catastrophe load.", width=11
        ),
        Column("ulae", "ULAE factor", FACTOR, formula="UlaeFactor", note="From ULAE load.", width=8),
        product("loss", "Projected loss and LAE", "reported", "cdf", "loss_trend", "cat", "ulae"),
        Column(
            "ratio",
            "Loss and LAE ratio",
            PERCENT,
            formula="{loss}/{premium}",
            total="{loss}/{premium}",
            note="= {loss} ÷ {premium}",
            width=9,
        ),
        Column(
            "weight",
            "Weight",
            PERCENT,
            spill=by_year.pick(column="weight"),
            note="From Inputs; or, if none are given, in proportion to {premium}.",
            width=8,
        ),
        Column(
            "weighted",
            "Weighted ratio",
            FINE_PERCENT,
            formula="{ratio}*{weight}",
            total="sum",
            note="= {ratio} × {weight}",
            width=9,
        ),
    ]
    sheet = book.sheet("Projection", "Experience projected to the period priced")
    table = sheet.table(columns, YEARS, total=True)
    year, ratio = book.chart_data(table, "year", "ratio")
    sheet.chart(
        Chart(
            "Projected loss and LAE ratio",
            "Year",
            "Ratio",
            [Series("Ratio", year, ratio, "line_points")],
            x_format="0",
            y_format="0.0%",
        )
    )
    return table


def _credibility(book: Book) -> None:
    sheet = book.sheet("Credibility", "Credibility and its complement")
    standard = Call.of("XA_CREDIBILITY_STANDARD", level="CredibilityLevel", tolerance="CredibilityTolerance")
    sheet.selections(("FullStandard", "Claims for full credibility", standard, AMOUNT))
    sheet.heading("Square root rule")
    _lines(
        sheet,
        1,
        ("", "Claims in the experience", "ClaimCount", AMOUNT, "Inputs"),
        ("", "Claims for full credibility", "FullStandard", AMOUNT, "As selected"),
        (
            "Credibility",
            "Credibility",
            "MIN(1,SQRT(ClaimCount/FullStandard))",
            PERCENT,
            "The root of (1) ÷ (2), at most 1",
        ),
    )
    sheet.heading("Complement: trended present rates")
    dates = "LastIndicated", "LastTaken", "LastEffectiveDate", "EffectiveDate"
    complement = Call.of("XA_RATE_COMPLEMENT", *dates, loss_trend="FutureLossTrend", premium_trend="PremiumTrend")
    source = "= [1 + (4)] ÷ [1 + (5)] × {[1 + (6)] ÷ [1 + (7)]}^years − 1"
    _lines(
        sheet,
        4,
        ("", "Change last indicated", "LastIndicated", CHANGE, "Inputs"),
        ("", "Change last taken", "LastTaken", CHANGE, "Inputs"),
        ("", "Projected loss trend", "FutureLossTrend", CHANGE, "Loss trend"),
        ("", "Projected premium trend", "PremiumTrend", CHANGE, "Premium trend"),
        ("", "Trended from", "LastEffectiveDate", DATE, "The last review's effective date"),
        ("", "Trended to", "EffectiveDate", DATE, "The new effective date"),
        ("TrendedRates", "Change in trended present rates", complement, CHANGE, source),
    )
    sheet.heading("Selection")
    sheet.selections(("Complement", "Complement of credibility", "TrendedRates", CHANGE))
