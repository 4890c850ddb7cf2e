"""The deductibles template's rating plan, and the premiums that it gives."""

from xl_actuary.spreadsheet.styles import AMOUNT, FOOTNOTE, LABEL, MONEY
from xl_actuary.templates.kit import Book, Call, Column

_RATE = Call.of("XA_RATE", "RatingPlan", "Quotes")
_STEP = ("PlanVariables", "PlanForms", "PlanCoefficients", "PlanLevels", "PlanUnits", "PlanCoverages")
_FORMULAS = (
    "With b the coefficient and x the policy's variable, each form's factor is: constant, e^b; power, (x ÷ unit)^b; "
    "linear, e^(b × x ÷ unit); level, e^b for that level; credit, (1 − x)^b; endorsement, (1 + 100 × x ÷ coverage)^b. "
    "The plan stands alone: to use this study, enter its elasticity as the deductible's power."
)
_USUAL_VARIABLES = 12


def lay_out(book: Book) -> None:
    def repeated(name: str) -> Column:
        field, entry = data.inputs[name], f"INDEX({name},{{n}})"
        width = data.label_width(name) if field.style is LABEL else 14
        return Column(
            name.lower(), field.label, field.style, formula=f'IF({entry}="","",{entry})', width=width, wraps=True
        )

    sheet, data = book.exhibit("Rating plan", "Rating plan"), book.data
    sheet.table([repeated(name) for name in _STEP], data.room("PlanVariables"), numbered=False)
    sheet.paragraph(_FORMULAS, FOOTNOTE)
    sheet.take()
    sheet.figure("QuotedPremium", "Premium quoted", _RATE.pick(row="Total", column="premium"), MONEY)
    book.headline("Premium quoted", "QuotedPremium", AMOUNT)
    book.notes("the quotes", _RATE)

    sheet = book.worksheet("Premiums", "Factors and premiums")
    sheet.heading("By policy", "The premium is the product of the factors to its left.")
    # Besides the variables there are the base rate and the premium, and a row for the total.
    size = data.room("Quotes") + 1, data.room_for(len(data.labels("PlanVariables")), _USUAL_VARIABLES) + 2
    sheet.matrix(_RATE.pick(output="factors"), size, MONEY | {"num_format": "#,##0.000"}, labels=LABEL)
