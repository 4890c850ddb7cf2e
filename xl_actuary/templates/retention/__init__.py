"""The retention template: what is kept under present terms, what each term is worth, and the frontier."""

from xl_actuary.templates.kit import About, Book, Template
from xl_actuary.templates.retention import frontier, inputs, terms

ABOUT = About(
    title="Risk retention",
    purpose="Shows what a deductible, cap or share does to the value at risk, finds the terms with the lowest value "
    "at risk for the expected loss kept, and tells whether reinsurance is worth its loading.",
    steps=(
        "On Inputs, describe the losses and the present terms. Simulated totals of other business go on Rest of book.",
        "Read Present terms and Frontier: RM2 is the most that is worth paying per unit of expected loss ceded.",
        "Enter loadings on Targets, and settle the terms on Selection. Print once Checks shows no failure.",
    ),
    method="G. Lee, Multivariate Insurance Loss Models with Applications in Risk Retention (2017), chapter 4. Totals "
    "are calculated by fast Fourier transform, and means from limited expected values. Value at risk ignores all "
    "that lies beyond it, so the tail value stands beside it.",
    sample="The Pareto of Lee's Table 4.1, with an illustrative Poisson count of 1 and illustrative terms.",
)


def lay_out(book: Book) -> None:
    terms.present(book)
    terms.selected(book, frontier.lay_out(book))


TEMPLATE = Template(ABOUT, inputs.INPUTS, inputs.lees_pareto, lay_out, complete=inputs.complete)
