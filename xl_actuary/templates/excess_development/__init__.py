"""The excess development template: smoothed factors by retention, and one layer's patterns and reserves."""

from xl_actuary.templates.excess_development import curves, inputs, layer
from xl_actuary.templates.kit import About, Book, Template

ABOUT = About(
    title="Excess loss development",
    purpose="Smooths development factors across retentions and ages, and gives a layer's reported and paid patterns "
    "and its reserves.",
    steps=(
        "On Inputs, put factors at several retentions: XA_EXCESS_TRIANGLE makes them from claims. A layer, its losses, "
        "the excess ratios and the paid ratios are optional.",
        "Review Curves, Steps and Fit. In the pale cells, overrule a parameter, leave out a step, or tie the tail on "
        "Benchmark.",
        "Print the workbook once Checks shows no failure.",
    ),
    method="E. Pinto and D. Gogol, An Analysis of Excess Loss Development, PCAS LXXIV (1987), with Levine's "
    "discussion. The factor of step n is a(n) × (retention ÷ base)^b(n). From step 2, a(n) = 1 + ca × n^da, "
    "and the sum of the b(n) grows by the factor 1 + cb × n^db.",
    sample="The paper's manufacturers' and contractors' bodily injury data, with allocated expense included: factors "
    "from exhibit 2, excess ratios from section 5 and paid ratios from exhibit 10. The layer's reported and paid "
    "losses are simulated.",
)


def lay_out(book: Book) -> None:
    fit = curves.fit(book)
    with book.provided("HasCurves", curves.IS_FITTED, "curves that fit ActualFactors. See Checks"):
        layer.lay_out(book, curves.lay_out(book, fit))


TEMPLATE = Template(ABOUT, inputs.INPUTS, inputs.pinto_gogol, lay_out, complete=inputs.complete)
