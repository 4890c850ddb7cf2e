"""The asset share template: a policy's lifetime profit, and premiums when policies change class."""

from xl_actuary.spreadsheet.styles import CHANGE, FACTOR, FINE_PERCENT, LABEL, MONEY, PERCENT, WHOLE
from xl_actuary.templates.asset_share import classes, demand
from xl_actuary.templates.fixed_kit import About, Book, Call, Chart, Column, LaidTable, Series, at_least, between, whole

YEARS, YEARS_TYPED = 100, 40

ABOUT = About(
    title="Asset share pricing",
    purpose="Prices a customer's whole stay rather than one term: the profit year by year, the premium that meets a "
    "lifetime margin, class premiums when policies change class, and the cost of accident forgiveness.",
    steps=(
        "For one class, fill in Inputs. Read Exhibit, and select a premium on Premium.",
        "For several classes, fill in Class inputs, where each class pays its own price, and Forgiveness "
        "inputs, where some share one.",
        "Overrule any premium and give the reason. Print once Checks shows no failure.",
    ),
    method="S. Feldblum, Personal Automobile Premiums: An Asset Share Pricing Approach, PCAS 83 (1996), and "
    "G. McNulty, Extending the Asset Share Model, CAS E-Forum (Spring 2013).",
    sample="The one-class figures are made up. The two plans are McNulty's examples in sections 6.1 and 6.2, whose "
    "rates are continuous.",
)

POLICY = "Loss", "Persistency", "DiscountRate"
OPTIONS = {
    "years": "Years",
    "variable_expense": "VariableExpense",
    "fixed_expense": "FixedExpense",
    "premium_index": "PremiumIndex",
    "premium_trend": "PremiumTrend",
    "loss_trend": "LossTrend",
    "expense_trend": "ExpenseTrend",
    "loss_lag": "LossLag",
    "capital": "Capital",
    "capital_return": "CapitalReturn",
}
SOLVED = Call.of("XA_ASSET_SHARE_PREMIUM", "TargetMargin", *POLICY, target_profit="TargetProfit", **OPTIONS)
RESULTS = [
    ("pv_premium", "PV of premium", MONEY),
    ("pv_profit", "PV of profit", MONEY),
    ("return_on_premium", "Return on premium", FINE_PERCENT),
    ("return_on_surplus", "Return on surplus", FINE_PERCENT),
    ("irr", "Internal rate of return", FINE_PERCENT),
    ("payback_year", "Payback year", WHOLE),
    ("expected_terms", "Expected years in force", FACTOR),
]


def at_premium(premium: object, persistency: object = "Persistency") -> Call:
    """The exhibit of the one-class inputs at some first-year premium."""
    return Call.of("XA_ASSET_SHARE", premium, "Loss", persistency, "DiscountRate", **OPTIONS)


def statistic(premium: object, name: str) -> Call:
    return at_premium(premium).pick(output="summary", row=name, column="value")


def build() -> Book:
    book = Book(ABOUT, caption="Personal auto, sample figures")
    _inputs(book)
    _exhibit(book)
    _premium(book)
    demand.add_sheet(book, at_premium)
    classes.add_sheets(book)
    return book


def _inputs(book: Book) -> None:
    sheet, rate = book.inputs, between(-0.99, 0.99)
    sheet.heading("One class")
    sheet.field("Premium", "Current first-year premium", 800, MONEY, at_least(0, strictly=True))
    sheet.field("Years", "Policy years to follow", 15, WHOLE, whole(1, YEARS), f"Up to {YEARS}.")
    sheet.field("DiscountRate", "Discount rate", 0.12, FINE_PERCENT, rate, "Effective annual, as are the trends.")
    sheet.field("PremiumTrend", "Premium trend", 0.09, FINE_PERCENT, rate)
    sheet.field("LossTrend", "Loss trend", 1.1 / 1.03 - 1, FINE_PERCENT, rate, "Net of improvement with tenure.")
    sheet.field("ExpenseTrend", "Fixed expense trend", 0.05, FINE_PERCENT, rate)
    sheet.field("LossLag", "Years until losses are paid", 0, FACTOR, between(0, 100), "0 if already discounted.")
    sheet.field("CapitalReturn", "Return owed on capital", 0, FINE_PERCENT, rate, "Charged on the capital below.")
    sheet.field("PremiumToSurplus", "Premium to surplus", 2, FACTOR, at_least(0, strictly=True))
    sheet.field("TargetMargin", "Target lifetime margin", 0.05, FINE_PERCENT, rate, "A share of premium.")
    sheet.field("TargetProfit", "Target profit per policy", 0, MONEY, between(-1e9, 1e9), "On top of the margin.")
    sheet.heading("By policy year", "The last value in each column repeats. Amounts are at the first year's level.")
    share, amount = between(0, 1), at_least(0)
    renewals = [1, 0.85, 0.86, 0.87, 0.88, 0.89, 0.9, 0.9, 0.91, 0.91, 0.92]
    columns = [
        Column("year", "Policy year", LABEL, cells=range(1, YEARS_TYPED + 1)),
        Column("stay", "Chance of entering the year", PERCENT, entry=renewals, rule=share, name="Persistency"),
        Column("loss", "Loss", MONEY, entry=[656], rule=amount, name="Loss"),
        Column("variable", "Variable expense", PERCENT, entry=[0.302, 0.062], rule=share, name="VariableExpense"),
        Column("fixed", "Fixed expense", MONEY, entry=[142.4, 30.4], rule=amount, name="FixedExpense"),
        Column("index", "Premium index", FACTOR, entry=[1], rule=at_least(0, strictly=True), name="PremiumIndex"),
        Column("capital", "Capital held", MONEY, entry=[0], rule=amount, name="Capital"),
    ]
    sheet.table(columns, YEARS_TYPED, numbered=False)


def _exhibit(book: Book) -> None:
    call = at_premium("Premium")

    def amount(key: str, header: str, note: str = "") -> Column:
        return Column(key, header, MONEY, spill=call.pick(column=key), note=note, width=10)

    def summed(key: str, header: str, formula: str, note: str) -> Column:
        return Column(key, header, MONEY, formula=formula, total="sum", note=note, width=10)

    columns = [
        Column("year", "Policy year", LABEL, spill=call.pick(column="year"), width=7),
        amount("premium", "Premium", "The current premium, with its index and trend."),
        amount("loss", "Loss", "With trend, valued at the start of the year."),
        amount("variable_expense", "Variable expense"),
        amount("fixed_expense", "Fixed expense"),
        amount("capital_cost", "Cost of capital"),
        Column("stay", "Persistency", PERCENT, spill=call.pick(column="persistency"), width=11),
        Column(
            "in_force",
            "Cumulative persistency",
            PERCENT,
            formula="IF({n}=1,1,{in_force.above})*{stay}",
            note="The product of {stay} so far.",
            width=11,
        ),
        summed(
            "profit",
            "Profit",
            "{in_force}*({premium}-{loss}-{variable_expense}-{fixed_expense}-{capital_cost})",
            "= {in_force} × [{premium} − {loss} − {variable_expense} − {fixed_expense} − {capital_cost}]",
        ),
        Column("discount", "Discount factor", FACTOR, formula="(1+DiscountRate)^({year}-1)", width=9),
        summed("pv_profit", "PV of profit", "{profit}/{discount}", "= {profit} ÷ {discount}"),
        summed(
            "pv_premium", "PV of premium", "{premium}*{in_force}/{discount}", "= {premium} × {in_force} ÷ {discount}"
        ),
        Column("to_date", "PV of profit to date", MONEY, formula="N({to_date.above})+{pv_profit}", width=10),
    ]
    table = book.sheet("Exhibit", "Asset share exhibit, for one policy issued").table(columns, YEARS, total=True)
    margin = f"{table.total('pv_profit')}/{table.total('pv_premium')}"
    book.headline("One class: lifetime return on premium", "ReturnOnPremium", FINE_PERCENT, margin)
    book.reconcile(
        "The exhibit's profit agrees with XA_ASSET_SHARE", table.total("pv_profit"), statistic("Premium", "pv_profit")
    )
    book.notes("one class", call)
    _charts(book, table)


def _charts(book: Book, exhibit: LaidTable) -> None:
    sheet = book.sheet("Charts", "One class, by policy year")
    year, profit, to_date, in_force = book.chart_data(exhibit, "year", "pv_profit", "to_date", "in_force")
    series = [Series("In the year", year, profit, "stems"), Series("To date", year, to_date)]
    sheet.chart(Chart("Present value of profit", "Policy year", "Per policy issued", series))
    series = [Series("In force", year, in_force, "line_points")]
    sheet.chart(
        Chart("Policies still in force", "Policy year", "Share of those issued", series, y_format="0%", y_max=1)
    )


def _premium(book: Book) -> None:
    sheet = book.sheet("Premium", "The premium for a lifetime margin")
    sheet.selections(("SelectedPremium", "First-year premium", SOLVED, MONEY))
    book.headline("One class: selected premium", "SelectedPremium", MONEY)
    sheet.figure("PremiumChange", "Change from the current premium", "SelectedPremium/Premium-1", CHANGE)
    for which, premium in [("current", "Premium"), ("selected", "SelectedPremium")]:
        sheet.heading(f"Lifetime results at the {which} premium")
        for name, label, style in RESULTS:
            figure = statistic(premium, name).using(premium_to_surplus="PremiumToSurplus")
            # A policy that never pays back, or never loses, has no such figure; that is no fault.
            sheet.figure("", label, f'IFERROR({figure},"None")' if name in ("irr", "payback_year") else figure, style)
    book.reconcile(
        "The indicated premium earns the target",
        statistic(SOLVED, "pv_profit"),
        f"TargetProfit+TargetMargin*{statistic(SOLVED, 'pv_premium')}",
    )
