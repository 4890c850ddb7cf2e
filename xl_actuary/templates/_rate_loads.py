"""The rate indication template's exhibits for loads and expenses."""

from xl_actuary.templates._rate_inputs import CATEGORIES, EXPENSE_YEARS, LOAD_YEARS
from xl_actuary.templates.kit import Book, Call, Column, Sheet
from xl_actuary.templates.kit.styles import AMOUNT, FACTOR, FINE_PERCENT, LABEL, PERCENT


def add_exhibits(book: Book) -> None:
    catastrophes = Call.of("XA_LOSS_LOAD", "CatastropheLoss", "OtherLoss", years="CatastropheYears")
    ulae = Call.of("XA_LOSS_LOAD", "PaidUlae", "PaidLoss", years="UlaeYears")
    sheet = book.sheet("Catastrophe load", "Catastrophe load")
    _load(sheet, "CatastropheFactor", "Catastrophe factor", catastrophes, "Catastrophe losses", "Other losses")
    sheet = book.sheet("ULAE load", "Unallocated loss adjustment expense")
    _load(sheet, "UlaeFactor", "ULAE factor", ulae, "Paid ULAE", "Paid loss and ALAE")
    book.check(
        "Catastrophes taken out of the experience are replaced by a load",
        "OR(SUM(Catastrophes)=0,CatastropheFactor>1,ModelledLossRatio>0)",
    )
    _expenses(book)


def _load(sheet: Sheet, name: str, label: str, call: Call, amount: str, base: str) -> None:
    sheet.selections((name, label, call.pick(row="factor", column="value"), FACTOR))
    sheet.heading("By year")
    years = call.pick(output="years")
    columns = [
        Column("year", "Year", LABEL, spill=years.pick(column="year")),
        Column("amount", amount, AMOUNT, spill=years.pick(column="amount")),
        Column("base", base, AMOUNT, spill=years.pick(column="base")),
        Column(
            "ratio",
            "Ratio",
            FINE_PERCENT,
            formula="{amount}/{base}",
            total="{amount}/{base}",
            note="= {amount} ÷ {base}. The indicated factor is 1 + the total.",
        ),
    ]
    sheet.table(columns, LOAD_YEARS, total=True)


def _expenses(book: Book) -> None:
    sheet = book.sheet("Expenses", "Expense provisions")
    call = Call.of("XA_EXPENSE_PROVISIONS", "Expenses", "ExpenseWritten", "ExpenseEarned", at_issue="AtIssue")
    columns = [
        Column("category", "Category", LABEL, spill=call.pick(column="category"), width=22),
        Column(
            "ratio",
            "Ratio to premium",
            FINE_PERCENT,
            spill=call.pick(column="ratio"),
            note="All years together, to written premium if incurred at issue and otherwise to earned.",
        ),
        Column("share", "Share that is fixed", PERCENT, formula="N(INDEX(FixedShares,{n}))"),
        Column("fixed", "Fixed", FINE_PERCENT, formula="{ratio}*{share}", total="sum", note="= {ratio} × {share}"),
        Column(
            "variable", "Variable", FINE_PERCENT, formula="{ratio}-{fixed}", total="sum", note="= {ratio} − {fixed}"
        ),
    ]
    table = sheet.table(columns, CATEGORIES, total=True)
    sheet.heading("Selection")
    sheet.selections(
        ("FixedExpense", "Fixed expense", table.total("fixed"), FINE_PERCENT),
        ("VariableExpense", "Variable expense", table.total("variable"), FINE_PERCENT),
    )
    sheet.heading("Ratios by year")
    sheet.matrix(call.pick(output="years"), (CATEGORIES + 1, EXPENSE_YEARS), FINE_PERCENT)
    book.check("Every expense category says whether it is incurred at issue", f"COUNT(AtIssue)={table.count}")
