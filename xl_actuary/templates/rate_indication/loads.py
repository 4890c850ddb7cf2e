"""The rate indication template's exhibits of the data behind its loads and expenses."""

from xl_actuary.spreadsheet.styles import AMOUNT, FINE_PERCENT, GENERAL, LABEL, PERCENT, STRONG, WHOLE
from xl_actuary.templates.kit import Book, Call, Column, LaidTable
from xl_actuary.templates.rate_indication.exhibits import Exhibit, Filing, by_row, listed_column, worked
from xl_actuary.templates.rate_indication.inputs import CATEGORIES

# Expenses and premium that differ in unit give a ratio outside these.
_LEAST_EXPENSE, _MOST_EXPENSE = 0.005, 1


def lay_out(book: Book, filing: Filing) -> None:
    filing.optional(_catastrophes, "CatastropheYears", "CatastropheLoss", "OtherLoss")
    filing.optional(_ulae, "UlaeYears", "PaidUlae", "PaidLoss")
    filing.optional(_expenses, "Expenses", "ExpenseWritten")


def _catastrophes(book: Book, filing: Filing) -> None:
    exhibit = filing.add("Catastrophes", "Catastrophe load")
    _load(book, filing, exhibit, "CatastropheYears", "CatastropheLoss", "OtherLoss")


def _ulae(book: Book, filing: Filing) -> None:
    exhibit = filing.add("ULAE", "Unallocated loss adjustment expense")
    _load(book, filing, exhibit, "UlaeYears", "PaidUlae", "PaidLoss")
    book.check("Paid ULAE is less than the paid loss", "SUM(PaidUlae)<SUM(PaidLoss)")


def _load(book: Book, filing: Filing, exhibit: Exhibit, years: str, amount: str, base: str) -> None:
    inputs, width = book.data.inputs, max(filing.width(base), 14)
    columns = [
        listed_column("year", "Year", years, total=True),
        by_row("amount", inputs[amount].label, amount, width=width),
        by_row("base", inputs[base].label, base, width=width),
        worked("ratio", "Ratio", "{amount}/{base}", FINE_PERCENT, total="{amount}/{base}"),
    ]
    exhibit.table(columns, book.data.room(years), total=True)
    exhibit.footnote("The indicated factor is 1 plus the ratio of the totals.")


def _expenses(book: Book, filing: Filing) -> None:
    exhibit, data = filing.add("Expenses", "Expenses"), book.data
    sheet, width = exhibit.sheet, filing.width("ExpenseWritten")
    size = data.room("Expenses"), data.room_across("Expenses")
    sheet.canvas.widen(1, data.label_width("Expenses"))
    premium = _premium(book, exhibit, width)
    sheet.heading("Expenses")
    sheet.matrix(book.area("Expenses"), size, AMOUNT, labels=LABEL, width=width)
    call = Call.of("XA_EXPENSE_PROVISIONS", "Expenses", premium["written"], premium["earned"], at_issue="IssueFlags")
    sheet.heading("Ratios", "To written premium for expenses incurred at issue, and to earned premium for the rest.")
    ratios = sheet.matrix(call.pick(output="years"), (size[0] + 1, size[1]), FINE_PERCENT, labels=LABEL, width=width)
    if ratios.sheet == sheet.canvas.name:
        sheet.canvas.highlights.append((ratios, f'${ratios.part().a1}="Total"', STRONG))
    _categories(book, filing.add("Expense ratios", "Fixed and variable expenses"), exhibit, call)


def _premium(book: Book, exhibit: Exhibit, width: float) -> LaidTable:
    """The premium of each column of Expenses, found by its year."""
    year, row = "INDEX(Expenses,1,{n}+1)", "MATCH({year},ExpenseYears,0)"
    earned = f'IF(INDEX(ExpenseEarned,{row})="",{{written}},INDEX(ExpenseEarned,{row}))'
    columns = [
        Column("year", "Year", LABEL, formula=f'IF({year}="","",{year})'),
        Column("written", "Written", AMOUNT, formula=f"INDEX(ExpenseWritten,{row})", width=width),
        Column("earned", "Earned", AMOUNT, formula=earned, width=width),
    ]
    exhibit.sheet.heading("Premium")
    table = exhibit.sheet.table(columns, book.data.room_across("Expenses"), numbered=False)
    book.check("Every year of Expenses has its premium", f"COUNT({table['written']})={table.count}")
    return table


def _categories(book: Book, exhibit: Exhibit, by_year: Exhibit, call: Call) -> None:
    rows = book.data.room("Expenses")
    names = book.area("Expenses").part(1, height=rows)
    columns = [
        listed_column("category", "Category", str(names), width=22),
        Column(
            "flag", "At issue", WHOLE, formula=CATEGORIES.entry("AtIssue", "1", key="{category}"), name="IssueFlags"
        ),
    ]
    book.workings("Expenses incurred at issue").table(columns, rows, numbered=False)
    columns = [
        listed_column("category", "Category", str(names), total=True, width=book.data.label_width("Expenses")),
        Column("basis", "Premium used", GENERAL, formula='IF(INDEX(IssueFlags,{n})=1,"Written","Earned")'),
        Column(
            "ratio",
            "Ratio to premium",
            FINE_PERCENT,
            spill=call.pick(column="ratio"),
            note=f"All the years of {by_year} together.",
        ),
        Column("share", "Share that is fixed", PERCENT, formula=CATEGORIES.entry("FixedShares", "0")),
        worked("fixed", "Fixed", "{ratio}*{share}", FINE_PERCENT, total="sum", name="FixedRatios"),
        worked("variable", "Variable", "{ratio}-{fixed}", FINE_PERCENT, total="sum", name="VariableRatios"),
    ]
    total = exhibit.table(columns, rows, total=True, judgment=CATEGORIES).total("ratio")
    book.check(
        "Expenses and their premium are in one unit",
        f"AND({total}>{_LEAST_EXPENSE},{total}<{_MOST_EXPENSE})",
        f'"the expense ratio is "&TEXT({total},"0.00%")',
    )
