"""The two sets of classes whose transitions are typed: one with its own prices, and one that shares some."""

from xl_actuary.spreadsheet.styles import FINE_PERCENT, FOOTNOTE, GENERAL, LABEL, MONEY, PERCENT, PRECISE
from xl_actuary.templates.asset_share import calls, margins
from xl_actuary.templates.asset_share.margins import Plan
from xl_actuary.templates.kit import Book, Call, Column, Formula, LaidTable, Sheet

_PLAN_OPTIONS = {
    "premium_trend": "PlanPremiumTrend",
    "expense_trend": "PlanExpenseTrend",
    "compounding": "PlanCompounding",
    "variable_expense": "PlanVariableExpense",
    "profit": "PlanProfit",
    "capital_return": "PlanCapitalReturn",
    "loss_lag": "PlanLossLag",
    "terms": "PlanTerms",
}
# A typed plan's columns by class: the input's name without its prefix, and the option that takes it.
_BY_CLASS = {
    "LossTrend": "loss_trend",
    "FixedExpense": "fixed_expense",
    "RenewalExpense": "renewal_expense",
    "Capital": "capital",
    "Elasticity": "elasticity",
    "ReferencePremium": "reference_premium",
}


def lay_out(book: Book) -> None:
    calls.lay_options(book, "Plan", _PLAN_OPTIONS)
    rate = 'IF(PlanDiscountRate="",DiscountRate,PlanDiscountRate)'
    book.workings("Typed plans").figure("PlanRate", "Discount rate", rate, FINE_PERCENT)
    book.optional(lambda: _own_prices(book), "ClassTransitions", "ClassLoss")
    book.optional(lambda: _forgiveness(book), "ForgivenessTransitions", "ForgivenessLoss")


def _typed_plan(book: Book, prefix: str, title: str) -> Plan:
    """Lays out the plan's inputs in the order of its transitions, as its exhibit states them."""
    sheet = book.exhibit(f"{prefix} plan", f"{title}: assumptions")
    data, block = book.data, book.area(f"{prefix}Transitions")
    side, top = block.part(1, height=block.height - 1), block.part(0, 1, width=block.width - 1)
    room = data.room(f"{prefix}Transitions")
    columns = [
        Column("class", "Class", LABEL, spill=Call.of("XA_TRIM", side), width=data.label_width(f"{prefix}Transitions"))
    ]
    names = ["Loss", *_BY_CLASS, "Current", "Mix", *(["PricedAs"] if f"{prefix}PricedAs" in data.inputs else [])]
    for name in names:
        item, found = data.inputs[prefix + name], f"INDEX({prefix}{name},MATCH({{class}},{prefix}Names,0))"
        style = GENERAL if name == "PricedAs" else item.style
        formula = f'IF(IFERROR({found}="",TRUE),"",{found})'
        columns.append(Column(name.lower(), item.label, style, formula=formula, name=_in_order(prefix, name), width=10))
    sheet.heading("Figures by class")
    table = sheet.table(columns, room, numbered=False)
    _state_settings(sheet)
    sheet.heading("The chance of renewing from the row's class into the column's")
    sheet.matrix(block, (room, data.room_across(f"{prefix}Transitions")), PERCENT, width=10, labels=LABEL)
    book.check(f"{prefix}Transitions has as many rows as columns", f"COUNTA({side})=COUNTA({top})")
    for name in names[: len(_BY_CLASS) + 3]:
        given = f"COUNT({prefix}{name})"
        is_whole = f"AND({given}={table.count},COUNT({_in_order(prefix, name)})={table.count})"
        book.check(
            f"{prefix}{name} is given for each class of the transitions, or for none", f"OR({given}=0,{is_whole})"
        )
    options = {option: _in_order(prefix, name) for name, option in _BY_CLASS.items()}
    call = Call.of(
        "XA_ASSET_SHARE_CLASSES", f"{prefix}Transitions", _in_order(prefix, "Loss"), "PlanRate", "Plan", **options
    )
    shares = _in_order(prefix, "PricedAs") if "PricedAs" in names else ""
    return Plan(prefix, table, call, "PlanProfit", _in_order(prefix, "Current"), _in_order(prefix, "Mix"), shares)


def _in_order(prefix: str, name: str) -> str:
    """The name of an input's column in the order of the transitions. It is short, as formulas hold several."""
    return f"{prefix[0]}_{name}"


def _state_settings(sheet: Sheet) -> None:
    sheet.paragraph(Formula('"Discount rate: "&TEXT(PlanRate,"0.00%")&"."'), FOOTNOTE)
    sheet.assumptions(*_PLAN_OPTIONS.values())


def _typed_premiums(book: Book, sheet: Sheet, plan: Plan) -> LaidTable:
    table = margins.premiums(book, sheet, plan)
    _state_settings(sheet)
    book.optional(lambda: margins.at_current(book, sheet, plan), f"{plan.prefix}Current")
    return table


def _own_prices(book: Book) -> None:
    plan = _typed_plan(book, "Class", "Classes")
    sheet = book.exhibit("Classes", "Premiums when policies change class")
    table = _typed_premiums(book, sheet, plan)
    first, last = (f"INDEX({table['indicated']},{row})" for row in (1, table.count))
    book.headline("Classes: indicated for the first class", "FirstClassPremium", PRECISE, first)
    book.headline("Classes: indicated for the last class", "LastClassPremium", PRECISE, last)
    look = calls.amounts(book.data, ["ClassLoss"], 1)
    margins.projection(book, plan, "Projection", "Classes", book.data["PlanTerms"], look)
    margins.sensitivity(book, plan)


def _forgiveness(book: Book) -> None:
    plan = _typed_plan(book, "Forgiveness", "Forgiveness")
    sheet = book.exhibit("Forgiveness", "Accident forgiveness or a rate guarantee")
    indicated = _typed_premiums(book, sheet, plan)["indicated"]
    sheet.heading("What the shared price is worth")
    call = plan.solved
    columns = [
        Column("class", "Class", LABEL, spill=call.pick(column="class")),
        Column("priced_as", "Pays the price of", GENERAL, spill=call.pick(column="priced_as"), width=10),
        Column("unshared", "Premium if none shared", MONEY, spill=call.pick(column="unshared_premium")),
        Column(
            "option_value",
            "Option value",
            MONEY,
            spill=call.pick(column="option_value"),
            note="The present value of paying {unshared} of the class in {priced_as}, not of the class reached.",
        ),
        Column(
            "surcharge",
            "Surcharge per term",
            MONEY,
            spill=call.pick(column="surcharge"),
            note="{option_value} of the class in {priced_as}, spread over the terms in which its price is paid.",
        ),
    ]
    options = sheet.table(columns, plan.room)
    book.headline("Forgiveness: indicated for the first class", "ForgivenPremium", PRECISE, str(indicated.part()))
    book.headline("Forgiveness: option value", "OptionValue", PRECISE, str(options["option_value"].part()))
