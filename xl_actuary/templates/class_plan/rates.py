"""From the selected relativities to the base rate and the rate table."""

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, FOOTNOTE, LABEL, MONEY, TEXT
from xl_actuary.templates.class_plan.calls import HAS_CURRENT_RATES, RELATIVITY, on_cells, shows_current_rates
from xl_actuary.templates.class_plan.inputs import BASE_RATE, FEE, PURE_PREMIUM
from xl_actuary.templates.class_plan.plan import Plan
from xl_actuary.templates.class_plan.sizes import Sizes
from xl_actuary.templates.kit import Book, Column, Formula, LaidTable, Sheet, check_units

BOOK = {
    "exposure": "CellExposure",
    "weights": "CellPolicies",
    "max_increase": "MaxIncrease",
    "max_decrease": "MaxDecrease",
}

_PERMISSIBLE = "(1-N(VariableExpense)-N(Profit))"
_HAS_EXPENSES = "N(FixedExpense)+N(VariableExpense)>0"
_CURRENT_PREMIUM = "SUMPRODUCT(CellExposure,CellCurrent)"
_SOLVED = on_cells(
    "XA_BASE_RATE",
    "CellCurrent",
    "CellSelected",
    change=f"TargetPremium/{_CURRENT_PREMIUM}-1",
    fee="Fee",
    minimum="MinimumPremium",
    **BOOK,
)
_SELECTED = _SOLVED.using(selected="ProposedBaseRate")
# The premium may miss its target by this share, as rounding makes it, without a warning.
_NEAR_ENOUGH = 0.005


def lay_out(book: Book, sizes: Sizes, levels: LaidTable, plan: Plan) -> None:
    sheet = book.exhibit("Base rate", "The base rate")
    _costs(sheet)
    _target(sheet)
    _solution(sheet)
    proposed = _SELECTED.pick(output="policies", column="proposed")
    column = Column("proposed", "Before the caps", MONEY, spill=proposed, name="CellProposed")
    book.worksheet("Cell proposal", "The proposed rate of each row of Cells").table(
        [column], sizes.cells, numbered=False
    )
    _rate_table(book, sizes, levels, plan)


def _costs(sheet: Sheet) -> None:
    sheet.heading("Costs")
    sheet.figure("TotalExposure", "(1) Exposure", "SUM(CellExposure)", AMOUNT)
    sheet.figure(
        "RatedExposure", "(2) Exposure × selected relativities", "SUMPRODUCT(CellExposure,CellSelected)", AMOUNT
    )
    sheet.figure("TotalLosses", "(3) Losses, with no cap", "SUM(Losses)", AMOUNT)
    sheet.take()
    sheet.selections((PURE_PREMIUM, "TotalLosses/RatedExposure"), (FEE, f"N(FixedExpense)/{_PERMISSIBLE}"))
    sheet.paragraph("Base pure premium = (3) ÷ (2). Fee = fixed expense ÷ (1 − variable expense − profit).", FOOTNOTE)
    sheet.assumptions("LossFactor", "FixedExpense", "VariableExpense", "Profit")
    sheet.book.check("Variable expense and profit leave room for losses", f"{_PERMISSIBLE}>0")
    sheet.book.headline("Base pure premium", "BaseRate", MONEY)


def _target(sheet: Sheet) -> None:
    book = sheet.book
    sheet.heading("The premium to be raised")
    losses = 'BaseRate*RatedExposure*IF(LossFactor="",1,LossFactor)'
    sheet.figure(
        "ProjectedLosses", "(4) Projected losses", losses, AMOUNT, "= base pure premium × (2) × factor on losses"
    )
    needed = f"(ProjectedLosses+N(FixedExpense)*TotalExposure)/{_PERMISSIBLE}"
    hint = "= ((4) + fixed expense × (1)) ÷ (1 − variable expense − profit)"
    sheet.figure("IndicatedPremium", "(5) Premium that these costs indicate", needed, AMOUNT, hint)
    with book.provided(*HAS_CURRENT_RATES):
        sheet.figure("CurrentPremium", "(6) Premium at current rates", _CURRENT_PREMIUM, AMOUNT)
        check_units(book, "TotalLosses", "CurrentPremium")
        book.check(
            "Current rates are on Rates or on Policies, not on both", 'OR(CurrentBaseRate="",COUNT(CurrentRates)=0)'
        )
        sheet.warn(
            "The rates allow for no expenses: give them, or an overall change",
            f'AND(OverallChange="",NOT({_HAS_EXPENSES}))',
        )
        sheet.warn(
            "An overall change is given, so the base pure premium moves no rate",
            'AND(OverallChange<>"",BaseRateOverride<>"")',
        )
    target = 'IF(AND(HasCurrentRates,OverallChange<>""),N(CurrentPremium)*(1+OverallChange),IndicatedPremium)'
    sheet.figure(
        "TargetPremium",
        "(7) Target premium",
        target,
        AMOUNT,
        "= (6) × (1 + overall change) if one is given, otherwise (5)",
    )
    unfounded = "COUNT(OverallChange,MaxIncrease,MaxDecrease,CurrentFee,CurrentMinimum)"
    book.check(
        "An overall change, caps and a current fee or minimum come with current rates",
        f"OR(HasCurrentRates,{unfounded}=0)",
    )


def _solution(sheet: Sheet) -> None:
    book = sheet.book
    sheet.heading("The base rate that raises it")
    sheet.selections((BASE_RATE, _SOLVED.using(rounding="Rounding").pick(row="base_rate", column="value")))
    sheet.paragraph("With no minimum or caps it is ((7) − fee × (1)) ÷ (2). It is rounded last.", FOOTNOTE)
    sheet.assumptions("OverallChange", "MinimumPremium", "MaxIncrease", "MaxDecrease", "Rounding")
    sheet.take()
    # One call fills all three cells.
    totals = _SELECTED.pick(row=["proposed_premium", "policies_at_minimum", "policies_capped"], column="value")
    sheet.figure("ProposedPremium", "(8) Premium at the proposed rates", totals, AMOUNT)
    sheet.labelled("Policies at the minimum premium", "PoliciesAtMinimum", None, AMOUNT)
    sheet.labelled("Policies whose change is capped", "PoliciesCapped", None, AMOUNT)
    book.headline("Proposed base rate", "ProposedBaseRate", MONEY)
    with book.provided(*HAS_CURRENT_RATES):
        sheet.figure(
            "AchievedChange", "Overall change achieved", "ProposedPremium/CurrentPremium-1", CHANGE, "= (8) ÷ (6) − 1"
        )
    if shows_current_rates(book):
        book.headline("Overall change", "AchievedChange", CHANGE)
    missed = "ProposedPremium/TargetPremium-1"
    sheet.warn("The premium misses its target", f"ABS({missed})>{_NEAR_ENOUGH}", f'"by "&TEXT({missed},"0.0%")')


def _rate_table(book: Book, sizes: Sizes, levels: LaidTable, plan: Plan) -> None:
    sheet = book.exhibit("Rate table", "Rate table")
    sheet.leads = True
    sheet.paragraph(
        "Rate for a unit of exposure = base rate × the relativity of each variable + fee, and at least the minimum."
    )

    def amounts(*names: str) -> list[Formula]:
        return [Formula(f'IF({name}="","",{name})') for name in names]

    columns = [
        Column("item", "", TEXT, cells=["Base rate", "Fee", "Minimum"]),
        Column("current", "Current", MONEY, cells=amounts("CurrentBaseRate", "CurrentFee", "CurrentMinimum")),
        Column("proposed", "Proposed", MONEY, cells=amounts("ProposedBaseRate", "Fee", "MinimumPremium")),
    ]
    sheet.table(columns, 3, numbered=False)
    sheet.assumptions("MaxIncrease", "MaxDecrease")
    current = f'IF(COUNT(CurrentBaseRate,CurrentRelativities)=0,"",{levels.same_row("current")})'
    columns = [
        Column("variable", "Variable", LABEL, formula='INDEX(TermVariables,{n})&""', width=sizes.name_width),
        Column("level", "Level", LABEL, formula=levels.same_row("level"), width=sizes.level_width),
        Column("exposure", "Exposure", AMOUNT, formula=levels.same_row("exposure")),
        Column(
            "current",
            "Current",
            RELATIVITY,
            formula=current,
            note="Its base levels may differ from those of {proposed}.",
        ),
        Column(
            "indicated",
            "Indicated",
            RELATIVITY,
            formula=plan.selection.same_row("indicated"),
            note="and {proposed} are from Plan.",
        ),
        Column("proposed", "Proposed", RELATIVITY, formula=plan.selection.same_row("selected")),
    ]
    sheet.table(columns, sizes.levels)
