"""The rate indication template's exhibits for loads, expenses and credibility."""

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, DATE, FACTOR, FINE_PERCENT, GENERAL, LABEL, PERCENT
from xl_actuary.templates.fixed_kit import Book, Call, Column
from xl_actuary.templates.rate_indication.exhibits import FINE_CHANGE, Exhibit, Filing, by_row, worked
from xl_actuary.templates.rate_indication.inputs import CATEGORIES, EXPENSE_YEARS, LOAD_YEARS

_EXPENSES = Call.of("XA_EXPENSE_PROVISIONS", "Expenses", "ExpenseWritten", "ExpenseEarned", at_issue="AtIssue")


def add_exhibits(book: Book, filing: Filing) -> None:
    catastrophes = Call.of("XA_LOSS_LOAD", "CatastropheLoss", "OtherLoss", years="CatastropheYears")
    ulae = Call.of("XA_LOSS_LOAD", "PaidUlae", "PaidLoss", years="UlaeYears")
    headers = "Catastrophe losses", "Other losses"
    _load(filing["Catastrophes"], "CatastropheFactor", "Catastrophe factor", catastrophes, *headers)
    _load(filing["ULAE"], "UlaeFactor", "ULAE factor", ulae, "Paid ULAE", "Paid loss and ALAE")
    book.check(
        "Catastrophes taken out of the experience are replaced by a load",
        "OR(SUM(Catastrophes)=0,CatastropheFactor>1,ModelledLossRatio>0)",
    )
    _expense_ratios(filing["Expense ratios"])
    _provisions(book, filing["Provisions"], filing["Expense ratios"])
    _credibility(filing)


def _load(exhibit: Exhibit, name: str, label: str, call: Call, amount: str, base: str) -> None:
    empty = f"COUNTA({','.join(map(str, call.arguments))})=0"
    exhibit.selections((name, label, f"IF({empty},1,{call.pick(row='factor', column='value')})", FACTOR))
    exhibit.sheet.heading("By year", "The indicated factor is 1 plus the ratio of the totals, or 1 without data.")
    years = call.pick(output="years").otherwise('""')
    columns = [
        Column("year", "Year", LABEL, spill=years.pick(column="year")),
        Column("amount", amount, AMOUNT, spill=years.pick(column="amount"), width=14),
        Column("base", base, AMOUNT, spill=years.pick(column="base"), width=14),
        worked("ratio", "Ratio", "{amount}/{base}", FINE_PERCENT, total="{amount}/{base}"),
    ]
    exhibit.table(columns, LOAD_YEARS, total=True)


def _expense_ratios(exhibit: Exhibit) -> None:
    sheet = exhibit.sheet
    sheet.heading("Premium")
    columns = [
        Column("year", "Year", LABEL, spill=Call.of("XA_TRIM", "ExpenseYears"), width=24),
        by_row("written", "Written", "ExpenseWritten"),
        by_row("earned", "Earned", "ExpenseEarned"),
    ]
    sheet.table(columns, EXPENSE_YEARS, numbered=False)
    sheet.heading("Expenses")
    exhibit.matrix("Category", Call.of("XA_TRIM", "Expenses"), (CATEGORIES, EXPENSE_YEARS), AMOUNT, width=14)
    sheet.heading("Ratios", "To written premium for expenses incurred at issue, and to earned premium for the rest.")
    ratios = exhibit.matrix("Category", _EXPENSES.pick(output="years"), (CATEGORIES + 1, EXPENSE_YEARS), FINE_PERCENT)
    sheet.canvas.highlights.append((ratios, f'${ratios.part().a1}="Total"', {"bold": True}))


def _provisions(book: Book, exhibit: Exhibit, ratios: Exhibit) -> None:
    sheet = exhibit.sheet
    columns = [
        Column("category", "Category", LABEL, spill=_EXPENSES.pick(column="category"), width=22),
        Column("basis", "Premium used", GENERAL, formula='IF(INDEX(AtIssue,{n})=1,"Written","Earned")'),
        Column(
            "ratio",
            "Ratio to premium",
            FINE_PERCENT,
            spill=_EXPENSES.pick(column="ratio"),
            note=f"All the years of {ratios} together.",
        ),
        by_row("share", "Share that is fixed", "FixedShares", PERCENT),
        worked("fixed", "Fixed", "{ratio}*{share}", FINE_PERCENT, total="sum"),
        worked("variable", "Variable", "{ratio}-{fixed}", FINE_PERCENT, total="sum"),
    ]
    table = exhibit.table(columns, CATEGORIES, total=True)
    sheet.heading("Selection")
    exhibit.selections(
        ("FixedExpense", "Fixed expense", table.total("fixed"), FINE_PERCENT),
        ("VariableExpense", "Variable expense", table.total("variable"), FINE_PERCENT),
    )
    sheet.heading("Other provisions")
    sheet.figure("", "Profit provision", "Profit", FINE_PERCENT)
    sheet.figure("", "Net cost of reinsurance", "N(Reinsurance)", FINE_PERCENT, "Treated as fixed.")
    book.check("Every expense category says whether it is incurred at issue", f"COUNT(AtIssue)={table.count}")


def _credibility(filing: Filing) -> None:
    exhibit = filing["Credibility"]
    sheet, line = exhibit.sheet, exhibit.line
    sheet.heading("Standard")
    line("level", "Probability", "CredibilityLevel", PERCENT, "That the claim count is near its mean")
    line("tolerance", "Of being within", "CredibilityTolerance", PERCENT)
    standard = Call.of("XA_CREDIBILITY_STANDARD", level="CredibilityLevel", tolerance="CredibilityTolerance")
    exhibit.selections(("FullStandard", "Claims for full credibility", standard, AMOUNT))
    sheet.heading("Square root rule")
    line("claims", "Claims in the experience", "ClaimCount", AMOUNT)
    line("standard", "Claims for full credibility", "FullStandard", AMOUNT, "As selected")
    root = "MIN(1,SQRT(ClaimCount/FullStandard))"
    line("Credibility", "Credibility", root, PERCENT, "The root of {claims} ÷ {standard}, at most 1")
    sheet.heading("Complement: trended present rates")
    line("indicated", "Change last indicated", "N(LastIndicated)", CHANGE)
    line("taken", "Change last taken", "N(LastTaken)", CHANGE)
    line("loss", "Projected loss trend", "FutureLossTrend", FINE_CHANGE, filing["Loss trend"])
    line("premium", "Projected premium trend", "PremiumTrend", FINE_CHANGE, filing["Premium trend"])
    line(
        "start",
        "Trended from",
        'IF(LastEffectiveDate="","None",LastEffectiveDate)',
        DATE,
        "The last review's effective date",
    )
    line("end", "Trended to", "EffectiveDate", DATE, "The new effective date")
    net = "(1+FutureLossTrend)/(1+PremiumTrend)-1"
    line("net", "Net annual trend", net, FINE_CHANGE, "= [1 + {loss}] ÷ [1 + {premium}] − 1")
    dates = "LastIndicated", "LastTaken", "LastEffectiveDate", "EffectiveDate"
    complement = Call.of("XA_RATE_COMPLEMENT", *dates, loss_trend="FutureLossTrend", premium_trend="PremiumTrend")
    source = "= [1 + {indicated}] ÷ [1 + {taken}] × [1 + {net}] ^ the years from {start} to {end} − 1"
    line("TrendedRates", "Change in trended present rates", f'IF(LastEffectiveDate="",0,{complement})', CHANGE, source)
    sheet.heading("Selection")
    exhibit.selections(("Complement", "Complement of credibility", "TrendedRates", CHANGE))
