"""The lifetime claims template: one accident's reserve by layer, its payments by year, and its sensitivity."""

from xl_actuary.templates.kit import About, Book, Template
from xl_actuary.templates.lifetime_claims import claim, inputs, reserve, sensitivity

ABOUT = About(
    title="Lifetime claims",
    purpose="Values the claims from one accident that are paid for life, with inflation, interest and impaired "
    "mortality, and splits the reserve between the insurer and each excess layer.",
    steps=(
        "List the lives on Inputs and their payments on Payments, and fill Life table. Rates and Layers are optional.",
        "On Selected, overrule the gross or ceded reserve and give the reason. Try other bases on Scenarios and Grid.",
        "Print the workbook once Checks shows no failure.",
    ),
    method="R. Snader, Reserving Long Term Medical Claims, PCAS LXXIV (1987). Payments are inflated and accumulated "
    "through the layers first, and only then weighted by survival and discounted.",
    sample="Scenario 3 of Snader's appendix B, and the scenarios of his tables 1 to 4. The life table is the one that "
    "his scenario 1 implies (United States, 1969-71): replace it with your own. His third layer is split here at the "
    "top of the cover, 11 million. For a new claim, mid is the better timing.",
)


def lay_out(book: Book) -> None:
    reserve.lay_out(book, claim.lay_out(book))
    sensitivity.lay_out(book)


TEMPLATE = Template(ABOUT, inputs.INPUTS, inputs.appendix_b, lay_out, carry=inputs.carry, complete=inputs.complete)
