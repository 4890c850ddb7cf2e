"""The lifetime margins of the classes that the policy records show."""

from xl_actuary.spreadsheet.styles import AMOUNT, FINE_PERCENT, FOOTNOTE, LABEL, MONEY, PERCENT, Style
from xl_actuary.templates.asset_share import calls, margins
from xl_actuary.templates.asset_share.inputs import BOOK_FIGURES
from xl_actuary.templates.asset_share.margins import Plan
from xl_actuary.templates.asset_share.records import Measured
from xl_actuary.templates.kit import Book, Call, Column, Formula, LaidTable

_BOOK_OPTIONS = {
    "terms": "Years",
    "profit": "TargetMargin",
    "premium_trend": "PremiumTrend",
    "loss_trend": "(1+LossTrend)/(1+LossImprovement)-1",
    "expense_trend": "ExpenseTrend",
    "loss_lag": "LossLag",
    "fixed_expense": "INDEX(FixedExpense,1)",
    "renewal_expense": "INDEX(FixedExpense,MAX(1,COUNT(FixedExpense)))",
    "capital": "INDEX(Capital,1)",
    "capital_return": "CapitalReturn",
}


def lay_out(book: Book, measured: Measured) -> None:
    if (by_class := measured.by_class) is not None:
        with book.provided(
            "HasClassRecords", "COUNTA(Policies)*COUNTA(Periods)*COUNTA(Classes)>0", "classes on Records"
        ):
            book.optional(lambda: _from_records(book, by_class), "TermLosses")


def _book_figures(book: Book, measured: LaidTable) -> LaidTable:
    sheet = book.exhibit("Book figures", "Premiums and losses of the classes in the policy records")
    # Records with no new policy have only the mix of their terms to go by.
    of_terms = f"{measured.same_row('terms')}/{measured.total('terms')}"
    mix = f"IF({measured.total('new_terms')}>0,{measured.same_row('mix')},{of_terms})"

    def selected(key: str, overrules: str, of: str, style: Style) -> Column:
        formula, note = BOOK_FIGURES.entry(overrules, f"{{{of}}}"), f"{{{of}}}, unless overruled."
        return Column(
            key.lower(), f"Selected {of.rpartition('_')[2]}", style, formula=formula, note=note, name=f"Book{key}"
        )

    columns = [
        Column("class", "Class", LABEL, spill=measured.data("class"), width=book.data.label_width("Classes")),
        Column("terms", "Terms", AMOUNT, formula=measured.same_row("terms"), width=8),
        Column("average_premium", "Average premium", MONEY, formula=measured.same_row("average_premium")),
        Column(
            "average_loss",
            "Average loss",
            MONEY,
            formula=measured.same_row("average_loss"),
            note="Neither developed nor trended to date. A policy that moves takes on its new class's figures.",
        ),
        Column(
            "new_mix",
            "Mix of new business",
            PERCENT,
            formula=mix,
            note="Policies in force when the records begin are not new. If none is new, it is the mix of {terms}.",
            width=10,
        ),
        selected("Current", "BookPremiumOverrides", "average_premium", MONEY),
        selected("Loss", "BookLossOverrides", "average_loss", MONEY),
        selected("Mix", "BookMixOverrides", "new_mix", PERCENT),
    ]
    sheet.warn("A class has no losses, as if a term's own claims set its class", "COUNTIF(BookLoss,0)>0")
    return sheet.table(columns, measured.body.height - 1, judgment=BOOK_FIGURES)


def _from_records(book: Book, measured: LaidTable) -> None:
    calls.lay_options(book, "BookOptions", _BOOK_OPTIONS)
    figures = _book_figures(book, measured)
    call = Call.of("XA_ASSET_SHARE_CLASSES", "BookTransitions", "BookLoss", "DiscountRate", "BookOptions")
    call = call.using(variable_expense="VariableExpense")
    plan = Plan("Book", figures, call, "TargetMargin", "BookCurrent", "BookMix")
    sheet = book.exhibit("Book margins", "Lifetime margins of the classes in the policy records")
    margins.premiums(book, sheet, plan)
    calls.state_assumptions(sheet)
    for name, label, pattern in [("FixedExpense", "Fixed", "#,##0.00"), ("VariableExpense", "Variable", "0.0%")]:
        first, last = (f'TEXT(INDEX({name},{row}),"{pattern}")' for row in (1, f"MAX(1,COUNT({name}))"))
        sheet.paragraph(
            Formula(f'"{label} expense: "&{first}&" at issue, and "&{last}&" at later renewals."'), FOOTNOTE
        )
    calls.warn_of_short_terms(sheet)
    book.headline("Records: margin at the selected premiums", "BookSelectedMargin", FINE_PERCENT)
    if book.is_blank or book.data.has("TermPremiums") or book.data.has("BookPremiumOverrides"):
        with book.provided("HasBookPremiums", "COUNT(BookCurrent)>0", "premiums on Records"):
            margins.at_current(book, sheet, plan)
            book.headline("Records: margin at the current premiums", "BookCurrentMargin", FINE_PERCENT)
    look = calls.amounts(book.data, ["TermLosses"], 1)
    margins.projection(book, plan, "Book projection", "Policy records", book.data["Years"], look)
