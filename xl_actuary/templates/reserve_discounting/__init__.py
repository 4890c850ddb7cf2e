"""The reserve discounting template: a payout pattern, cash flows, present values and the effect on surplus."""

from xl_actuary.templates.kit import About, Book, Template
from xl_actuary.templates.reserve_discounting import effects, inputs, values

ABOUT = About(
    title="Reserve discounting",
    purpose="Spreads reserves over future years with a paid pattern, discounts them, and shows the effect on surplus, "
    "leverage and the combined ratio. The result is not a tax-basis reserve.",
    steps=(
        "On Inputs, set the rate and put the reserves by origin. Give what is paid, or a pattern on Schedules.",
        "On Pattern, overrule any share paid in the pale cells, with the reason. The company's figures are optional.",
        "Print the workbook once Checks shows no failure.",
    ),
    method="S. D'Arcy, Revisions in Loss Reserving Techniques Necessary to Discount Property-Liability Loss Reserves, "
    "PCAS LXXIV (1987). The pattern sets the timing of each reserve, never its amount.",
    sample="The total reserve, surplus, premium and ratios are the industry's, in thousands, from D'Arcy's table IV. "
    "The pattern is automobile liability's, from appendix B of C. McClenahan, Adjusting Loss Development Patterns for "
    "Growth, in the same volume. The split by year is an illustration: equal years paid by that pattern. So the "
    "discount is not the paper's.",
)


def lay_out(book: Book) -> None:
    values.lay_out(book)
    effects.lay_out(book)


TEMPLATE = Template(ABOUT, inputs.INPUTS, inputs.industry, lay_out, complete=inputs.complete)
