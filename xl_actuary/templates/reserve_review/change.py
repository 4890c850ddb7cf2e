"""Since the prior review: actual against expected, and the analysis of change."""

from xl_actuary.spreadsheet.styles import FOOTNOTE, PERCENT, PERIOD
from xl_actuary.templates.kit import Book, Call, Column, Formula, LaidTable
from xl_actuary.templates.reserve_review.columns import COVER, origin_table, spilled, summed

_CHANGE = Call.of(
    "XA_RESERVE_CHANGE",
    "PriorReview",
    "PriorPattern",
    "ThisReview",
    "ThisPattern",
    weights="PriorWeights",
    origin_months="OriginMonths",
    find_totals="FALSE",
    **COVER,
)
_STEPS = {
    "data": ("New data", "The latest amounts, on the prior patterns, expected losses and weights."),
    "pattern": ("Factors and tails", "Then this review's patterns."),
    "expected": ("Expected losses", "Then its expected losses."),
    "other_methods": ("Other methods", "Then its ultimates by methods other than the chain ladder and BF."),
    "selection": ("Weights and overrules", "Then its weights and overrules. Another order would give another split."),
    "new_exposure": ("New exposure", "New origins, and exposure earned since."),
}


def lay_out(book: Book) -> LaidTable:
    """Gives the analysis of change."""
    _actual_against_expected(book)
    sheet = book.exhibit("Change", "Analysis of change since the prior review")
    sheet.heading("Ultimate losses")
    columns = [
        spilled(book, "prior", "Prior ultimate", _CHANGE.pick(column="prior_ultimate")),
        *(spilled(book, key, header, _CHANGE.pick(column=key), note) for key, (header, note) in _STEPS.items()),
        summed(book, "ultimate", "Ultimate", "SUM({prior}:{new_exposure})", "The sum of {prior} to {new_exposure}."),
    ]
    table = origin_table(book, sheet, columns)
    sheet.heading("Unpaid losses")
    unpaid = _CHANGE.pick(output="unpaid")
    columns = [
        spilled(book, "prior", "Prior unpaid", unpaid.pick(column="prior_unpaid")),
        spilled(book, "payments", "Paid since", unpaid.pick(column="payments")),
        spilled(book, "change", "Change in estimate", unpaid.pick(column="change")),
        spilled(book, "new", "New exposure", unpaid.pick(column="new_exposure")),
        summed(
            book, "unpaid", "Unpaid", "{prior}-{payments}+{change}+{new}", "= {prior} − {payments} + {change} + {new}"
        ),
    ]
    rolled = origin_table(book, sheet, columns)
    sheet.assumptions("PriorValuation", "Valuation")
    gone = book.workings("Origins no longer shown").figure(
        "", "Their prior unpaid", f"SUM(PriorUltimates)-SUM(PriorPaid)-{rolled.total('prior')}", columns[0].style
    )
    said = (
        f'"Origins that are no longer in the triangles are left out. Their prior unpaid was "&TEXT({gone},"#,##0")&"."'
    )
    sheet.paragraph(Formula(f'IF(ABS({gone})<0.5,"",{said})'), FOOTNOTE)
    book.reconcile(
        "The analysis of change ends at the selected ultimate", table.total("ultimate"), "SUM(SelectedUltimates)"
    )
    book.reconcile(
        "The prior unpaid rolls forward to the unpaid", rolled.total("unpaid"), "SUM(SelectedUltimates)-SUM(LatestPaid)"
    )
    book.notes("analysis of change", _CHANGE)
    return table


def _actual_against_expected(book: Book) -> None:
    sheet = book.exhibit("Emergence", "Actual against expected since the prior review")
    for basis in ("paid", "incurred"):
        call = _CHANGE.pick(output=basis)
        columns = [
            Column("origin", "Origin", PERIOD, spill=call.pick(column="origin"), width=book.data.label_width("Paid")),
            spilled(book, "prior", f"Prior {basis}", call.pick(column="prior")),
            spilled(book, "actual", "Actual change", call.pick(column="actual")),
            spilled(
                book, "expected", "Expected", call.pick(column="expected"), "{prior} developed on the prior pattern."
            ),
            summed(book, "difference", "Actual less expected", "{actual}-{expected}"),
            Column("ratio", "Actual over expected", PERCENT, spill=call.pick(column="ratio"), width=9),
            spilled(
                book,
                "indirect",
                "Expected from the reserve",
                call.pick(column="indirect"),
                "The prior ultimate less {prior}, run off on that pattern.",
            ),
            summed(book, "beyond", "Actual less that", "{actual}-{indirect}"),
        ]
        sheet.heading(f"{basis.capitalize()} losses")
        sheet.table(columns, book.data.room("PriorOrigins"), total=True)
    sheet.paragraph("The prior tail is expected to emerge within one more step.", FOOTNOTE)
    sheet.assumptions("PriorValuation", "Valuation")
