"""The territories template: a credible index for each town, its territory, and who moves."""

from xl_actuary.templates.kit import About, Book, Template
from xl_actuary.templates.territories import grouping, indices, inputs, sample

ABOUT = About(
    title="Rating territories",
    purpose="Turns the experience of towns or postcodes, for up to five coverages, into credible indices, "
    "groups them into territories, and lists the towns that move.",
    steps=(
        "Put each town's years on Experience. Densities, class factors and current territories go on Town data.",
        "Choose the grouping and the limit on movement on Inputs, and compare the groupings on Homogeneity.",
        "On Assignment, pin any town in the pale cells, with a reason. Print once Checks shows no failure.",
    ),
    method="R. F. Conger, The Construction of Automobile Rating Territories in Massachusetts, PCAS LXXIV (1987): "
    "frequency is weighted against a regression on density and class mix, and severity against county and state. "
    "The coverages are then combined in proportion to their expected losses.",
    sample="Simulated with a fixed seed: 48 towns in 4 counties over 4 years, with five coverages.",
)


def lay_out(book: Book) -> None:
    grouping.lay_out(book, indices.lay_out(book))


TEMPLATE = Template(ABOUT, inputs.INPUTS, sample.simulated_state, lay_out, complete=inputs.complete)
