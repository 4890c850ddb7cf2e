"""The asset share template: from policy records to lifetime margins, and Feldblum's four studies."""

from xl_actuary.templates.asset_share import (
    book_classes,
    classes,
    inputs,
    one_class,
    price_response,
    records,
    samples,
    studies,
)
from xl_actuary.templates.kit import About, Book, Template

ABOUT = About(
    title="Asset share pricing",
    purpose="Prices a customer's whole stay rather than one term: persistency from policy records, the profit year by "
    "year, the premium that meets a lifetime margin, and the margins of classes between which policies move.",
    steps=(
        "On Inputs give the discount rate, expenses and target margin. Put a row for each policy and term on Records, "
        "or type a premium, loss and persistency.",
        "Fill in any of the Study, Class and Forgiveness sheets. Overrule in the pale cells, with reasons.",
        "Print the workbook once Checks shows no failure.",
    ),
    method="S. Feldblum, Personal Automobile Premiums: An Asset Share Pricing Approach, PCAS 83 (1996), and "
    "G. McNulty, Extending the Asset Share Model, CAS E-Forum (Spring 2013).",
    sample="The policy records are simulated with a fixed seed, and the figures for one class and its studies are made "
    "up. The two typed plans are McNulty's examples in sections 6.1 and 6.2, whose rates are continuous.",
)


def lay_out(book: Book) -> None:
    measured = records.lay_out(book)
    one_class.lay_out(book, measured, then=[studies.of_one_class, price_response.lay_out])
    studies.of_classes(book)
    book_classes.lay_out(book, measured)
    classes.lay_out(book)


TEMPLATE = Template(ABOUT, inputs.INPUTS, samples.sample, lay_out, complete=inputs.complete)
