"""The calls that several of the asset share template's exhibits share."""

from collections.abc import Mapping, Sequence
from statistics import fmean

from xl_actuary.spreadsheet.styles import AMOUNT, GENERAL, MONEY, TEXT, Style
from xl_actuary.templates.kit import Book, Call, Column, Data, Formula, Sheet

_BY_YEAR = {
    "years": "Years",
    "variable_expense": "VariableExpense",
    "fixed_expense": "FixedExpense",
    "premium_index": "PremiumIndex",
    "capital": "Capital",
}
POLICY_OPTIONS = {
    "premium_trend": "PremiumTrend",
    "loss_trend": "LossTrend",
    "loss_improvement": "LossImprovement",
    "expense_trend": "ExpenseTrend",
    "loss_lag": "LossLag",
    "capital_return": "CapitalReturn",
}
# A selection that loses more than its whole premium is taken for a slip.
_WORST_MARGIN = -1
# A present value is seldom more than so many first-year amounts, and cents matter only below the other figure.
_LIFETIME_MULTIPLE, _LARGE_AMOUNT = 10, 1_000


def lay_options(book: Book, name: str, options: Mapping[str, str]) -> None:
    """A range of options, which keeps short the formulas that share them."""
    # Neither a schedule nor a column by class ends in a total.
    values = [Formula(f'IF({formula}="","",{formula})') for formula in options.values()]
    columns = [
        Column("option", "Option", TEXT, cells=[*options, "find_totals"], width=18),
        Column("value", "Value", GENERAL, cells=[*values, False]),
    ]
    sheet = book.workings("Options")
    sheet.canvas.name_area(name, sheet.table(columns, len(options) + 1, numbered=False).body)


def at_premium(premium: object, loss: object = "YearLoss", persistency: object = "YearStay") -> Call:
    """The one-class exhibit at some first-year premium."""
    return Call.of("XA_ASSET_SHARE", premium, loss, persistency, "DiscountRate", "Shared", **_BY_YEAR)


def solved(loss: object = "YearLoss", persistency: object = "YearStay") -> Call:
    """The premium that meets the target."""
    arguments = "TargetMargin", loss, persistency, "DiscountRate", "Shared"
    return Call.of("XA_ASSET_SHARE_PREMIUM", *arguments, target_profit="TargetProfit", **_BY_YEAR)


def statistic(exhibit: Call, name: str) -> Call:
    return exhibit.pick(output="summary", row=name, column="value")


def amounts(data: Data, names: Sequence[str], growth: float) -> tuple[Style, float]:
    """The style and width for amounts like those of some inputs, which trend multiplies by `growth`."""
    columns = ([cell for cell in data[name] if isinstance(cell, float)] for name in names)
    usual = max((fmean(cells) for cells in columns if cells), default=_LARGE_AMOUNT / 2)
    style, cents = (AMOUNT, 0) if usual >= _LARGE_AMOUNT else (MONEY, 2)
    largest = usual * max(_LIFETIME_MULTIPLE, 2 * growth)
    return style, min(max(len(f"({largest:,.{cents}f})") - 1, 8), 12)


def warn_of_short_terms(sheet: Sheet) -> None:
    sheet.warn("The terms on Records are not years, so each rate must be for a term", "NOT(TermsAreYears)")


def state_assumptions(sheet: Sheet) -> None:
    sheet.assumptions(
        "DiscountRate",
        "Years",
        "PremiumTrend",
        "LossTrend",
        "LossImprovement",
        "ExpenseTrend",
        "LossLag",
        "TargetMargin",
    )


def judge_margins(sheet: Sheet, margins: object, overrules: str) -> None:
    """`margins` are the lifetime margins at the selected premiums."""
    worst = f"MIN({margins})"
    sheet.book.check(
        f"{sheet.canvas.name}: no selected premium loses more than all of itself",
        f"OR(COUNT({overrules})=0,{worst}>{_WORST_MARGIN})",
        f'"a lifetime margin is "&TEXT({worst},"0%")',
    )
    sheet.warn("A selected premium loses money over a policy's lifetime", f"ROUND({worst},4)<0")
