"""The asset share template's sheets for policies that change class."""

from collections.abc import Sequence
from dataclasses import dataclass

from xl_actuary.spreadsheet.styles import FACTOR, FINE_PERCENT, GENERAL, LABEL, MONEY, PERCENT, PRECISE, REMARK, WHOLE
from xl_actuary.templates.fixed_kit import (
    Book,
    Call,
    Chart,
    Column,
    LaidTable,
    Series,
    Sheet,
    at_least,
    between,
    one_of,
    whole,
)

CLASSES, TERMS_SHOWN = 10, 20
_SENSITIVITIES = CLASSES**2 + 5 * CLASSES + 5
_RATE = between(-0.99, 0.99)


@dataclass(frozen=True)
class Plan:
    """One set of classes, with its sample. `prefix` starts its defined names."""

    prefix: str
    classes: Sequence[str]
    transitions: Sequence[Sequence[float]]
    loss: Sequence[float]
    loss_trend: Sequence[float]
    priced_as: Sequence[str | None] = ()

    @property
    def call(self) -> Call:
        own = {"loss_trend": "LossTrend", "fixed_expense": "FixedExpense", "renewal_expense": "RenewalExpense"}
        own |= {"capital": "Capital", "reference_premium": "ReferencePremium"}
        if self.priced_as:
            own["priced_as"] = "PricedAs"
        shared = {option: name for name, option, *_ in _SHARED if option != "discount_rate"}
        arguments = f"{self.prefix}Transitions", f"{self.prefix}Loss", "PlanDiscountRate"
        options = {option: self.prefix + name for option, name in own.items()} | shared
        return Call.of("XA_ASSET_SHARE_CLASSES", *arguments, **options, elasticity=f"{self.prefix}Elasticity")


OWN_PRICES = Plan("Class", ["Low", "High"], [[0.83, 0.07], [0, 0.7]], [50, 70], [0.01, 0.03])
FORGIVENESS = Plan(
    "Forgiveness",
    ["Low", "Medium", "High"],
    [[0.805, 0.095, 0], [0, 0.775, 0.175], [0, 0, 0.7]],
    [50, 55, 70],
    [0.01, 0.02, 0.03],
    priced_as=[None, "Low"],
)

# Defined name, option, label, sample, style, rule and hint.
_SHARED = [
    ("PlanDiscountRate", "discount_rate", "Discount rate", 0.05, FINE_PERCENT, _RATE, ""),
    ("PlanPremiumTrend", "premium_trend", "Premium trend", 0.04, FINE_PERCENT, _RATE, ""),
    ("PlanExpenseTrend", "expense_trend", "Renewal expense trend", 0, FINE_PERCENT, _RATE, ""),
    ("PlanCompounding", "compounding", "Rates are", "continuous", GENERAL, one_of("effective", "continuous"), ""),
    ("PlanVariableExpense", "variable_expense", "Variable expense", 0.2, FINE_PERCENT, between(0, 1), ""),
    ("PlanProfit", "profit", "Target lifetime margin", 0.05, FINE_PERCENT, _RATE, ""),
    ("PlanCapitalReturn", "capital_return", "Return owed on capital", 0, FINE_PERCENT, _RATE, ""),
    ("PlanLossLag", "loss_lag", "Years until losses are paid", 1, FACTOR, between(0, 100), ""),
    ("PlanTerms", "terms", "Terms to follow", None, WHOLE, whole(1, 500), "Blank for no end."),
]


def add_sheets(book: Book) -> None:
    inputs = book.sheet("Class inputs", "Inputs for several classes")
    inputs.heading("Both plans", "These also apply to Forgiveness.")
    for name, _, label, sample, style, rule, hint in _SHARED:
        inputs.field(name, label, sample, style, rule, hint)
    _plan_inputs(book, inputs, OWN_PRICES, "Plan on Classes")
    inputs = book.sheet("Forgiveness inputs", "Inputs for classes that share a price")
    _plan_inputs(book, inputs, FORGIVENESS, "Plan on Forgiveness")
    own = _premiums(book, OWN_PRICES, book.sheet("Classes", "Premiums when policies change class"))
    book.headline("Classes: premium of the first class", "FirstClassPremium", PRECISE, str(own["premium"].part()))
    last = f"INDEX({own['premium']},{own.count})"
    book.headline("Classes: premium of the last class", "LastClassPremium", PRECISE, last)
    _projection(book)
    _sensitivity(book)
    sheet = book.sheet("Forgiveness", "Accident forgiveness or a rate guarantee")
    shared = _premiums(book, FORGIVENESS, sheet)
    options = _option_values(sheet)
    book.headline("Forgiveness: premium of the first class", "ForgivenPremium", PRECISE, str(shared["premium"].part()))
    book.headline("Forgiveness: option value", "OptionValue", PRECISE, str(options["option_value"].part()))


def _plan_inputs(book: Book, sheet: Sheet, plan: Plan, title: str) -> None:
    prefix, count = plan.prefix, len(plan.classes)
    sheet.heading(title, f"The chance of renewing from the row's class into the column's; up to {CLASSES} classes.")
    rows = [[name, *row] for name, row in zip(plan.classes, plan.transitions, strict=True)]
    grid = sheet.grid(f"{prefix}Transitions", [["From / to", *plan.classes], *rows], (CLASSES, CLASSES), PERCENT)
    labels = grid.part(1, height=CLASSES)
    sheet.canvas.rules.append((grid.part(1, 1, CLASSES, CLASSES), between(0, 1)))

    def amount(name: str, header: str, sample: Sequence[float] = ()) -> Column:
        return Column(name, header, MONEY, entry=sample, rule=at_least(0), name=prefix + name)

    columns = [
        Column("class", "Class", LABEL, formula=f'IF(INDEX({labels},{{n}})="","",INDEX({labels},{{n}}))'),
        amount("Loss", "First-term loss", plan.loss),
        Column("trend", "Loss trend", FINE_PERCENT, entry=plan.loss_trend, rule=_RATE, name=f"{prefix}LossTrend"),
        amount("FixedExpense", "Expense at issue", [10] * count),
        amount("RenewalExpense", "Expense at renewal"),
        amount("Capital", "Capital held"),
        amount("Elasticity", "Elasticity of renewals"),
        amount("ReferencePremium", "Premium at which the chances hold"),
    ]
    if plan.priced_as:
        columns.append(Column("as", "Pays the price of", REMARK, entry=plan.priced_as, name=f"{prefix}PricedAs"))
    table = sheet.table(columns, CLASSES, numbered=False)
    whole_or_empty = (f"OR(COUNTA({item.name})=0,COUNTA({item.name})={table.count})" for item in columns[1:8])
    book.check(f"{title}: each column is filled for every class or for none", f"AND({','.join(whole_or_empty)})")


def _premiums(book: Book, plan: Plan, sheet: Sheet) -> LaidTable:
    call = plan.call
    columns = [
        Column("class", "Class", LABEL, spill=call.pick(column="class")),
        Column("terms", "Expected terms", FACTOR, spill=call.pick(column="expected_terms"), width=10),
        Column(
            "premium",
            "Indicated premium",
            PRECISE,
            spill=call.pick(column="premium"),
            note="The first-term premium at which new business meets the lifetime margin.",
        ),
        Column("pv_premium", "PV of premium", MONEY, spill=call.pick(column="pv_premium")),
        Column(
            "pv_cost",
            "PV of cost",
            MONEY,
            spill=call.pick(column="pv_cost"),
            note="Losses, expenses and the cost of capital, over the lifetime of a policy issued in the class.",
        ),
        Column(
            "margin",
            "Lifetime margin",
            FINE_PERCENT,
            formula="1-{pv_cost}/{pv_premium}",
            note="= 1 − {pv_cost} ÷ {pv_premium}",
        ),
        Column(
            "override", "Overrule", MONEY, entry=(), rule=at_least(0, strictly=True), name=f"{plan.prefix}Overrides"
        ),
        Column(
            "selected",
            "Selected premium",
            MONEY,
            formula='IF({override}="",{premium},{override})',
            note="{override} where given, otherwise {premium}. The other columns and sheets are at {premium}.",
            name=f"{plan.prefix}Selected",
        ),
        Column(
            "relativity",
            "Relativity",
            FACTOR,
            formula="{selected}/INDEX({selected.all},1)",
            note="= {selected} ÷ {selected} of the first class",
            width=10,
        ),
        Column("reason", "Reason", REMARK, entry=(), width=28),
    ]
    table = sheet.table(columns, CLASSES)
    name = sheet.canvas.name
    payer = call.pick(column="priced_as")
    book.reconcile(
        f"{name}: the first price earns the target margin", table.at("margin", f"INDEX({payer},1,1)"), "PlanProfit"
    )
    book.check(f"{name}: no premium is negative", f"MIN({table['premium']})>0")
    book.notes(name.lower(), call)
    return table


def _option_values(sheet: Sheet) -> LaidTable:
    call = FORGIVENESS.call
    sheet.heading("What the shared price is worth")
    columns = [
        Column("class", "Class", LABEL, spill=call.pick(column="class")),
        Column("priced_as", "Pays the price of", GENERAL, spill=call.pick(column="priced_as"), width=10),
        Column("unshared", "Premium if none shared", PRECISE, spill=call.pick(column="unshared_premium")),
        Column(
            "option_value",
            "Option value",
            PRECISE,
            spill=call.pick(column="option_value"),
            note="The present value of paying {unshared} of the class in {priced_as}, not of the class reached.",
        ),
        Column(
            "surcharge",
            "Surcharge per term",
            PRECISE,
            spill=call.pick(column="surcharge"),
            note="{option_value} of the class in {priced_as}, spread over the terms in which its price is paid.",
        ),
    ]
    return sheet.table(columns, CLASSES)


def _projection(book: Book) -> None:
    call = OWN_PRICES.call.pick(output="projection", projection_terms=TERMS_SHOWN)

    def amount(key: str, header: str, note: str = "") -> Column:
        return Column(key, header, MONEY, spill=call.pick(column=key), note=note, width=10)

    first_class = call.using(column='"class="&INDEX(ClassTransitions,2,1)')
    columns = [
        Column("term", "Term", LABEL, spill=call.pick(column="term"), note="Later covers all further terms.", width=7),
        Column("in_force", "In force", PERCENT, spill=call.pick(column="in_force"), width=10),
        Column("first", "In the first class", PERCENT, spill=first_class, width=10),
        amount("premium", "Premium"),
        amount("loss", "Loss", "Valued at the start of the term."),
        amount("variable_expense", "Variable expense"),
        amount("fixed_expense", "Fixed expense"),
        amount("capital_cost", "Cost of capital"),
        amount("profit", "Profit", "= {premium} − {loss} − {variable_expense} − {fixed_expense} − {capital_cost}"),
        amount("pv_profit", "PV of profit"),
        amount("pv_premium", "PV of premium"),
    ]
    sheet = book.sheet("Projection", "One policy issued in the first class, term by term")
    table = sheet.table(columns, TERMS_SHOWN + 1, total=True)
    book.reconcile(
        "The projection earns the target margin", table.total("pv_profit"), f"PlanProfit*{table.total('pv_premium')}"
    )
    # The row Later has no place on the axis.
    term, in_force, first = book.chart_data(table, "term", "in_force", "first", rows=f"COUNT({table.labels})")
    series = [Series("In force", term, in_force), Series("Still in the first class", term, first)]
    sheet.chart(Chart("Where the policies go", "Term", "Share of those issued", series, y_format="0%", y_max=1))


def _sensitivity(book: Book) -> None:
    call = OWN_PRICES.call.pick(output="sensitivity")
    columns = [
        Column("input", "Input", LABEL, spill=call.pick(column="parameter"), width=34),
        Column(
            "value", "Value", PRECISE, spill=call.pick(column="value"), note="Trends and discount are annual factors."
        ),
        Column(
            "derivative",
            "Derivative of the premium",
            PRECISE,
            spill=call.pick(column="derivative"),
            note="Lapses take up a change in a transition.",
            width=14,
        ),
        Column(
            "elasticity",
            "Elasticity",
            FACTOR,
            spill=call.pick(column="elasticity"),
            note="= {derivative} × {value} ÷ the premium",
        ),
    ]
    book.sheet("Sensitivity", "What moves the premium of the first class").table(columns, _SENSITIVITIES)
