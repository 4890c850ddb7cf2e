"""The loss development template: a reserve review from link ratios to a range of reserves."""

from xl_actuary.templates.kit import About, Book, Template
from xl_actuary.templates.loss_development import factors, inputs, methods, ranges

ABOUT = About(
    title="Loss development",
    purpose="A reserve review: develops a triangle to ultimate by several methods, records each selection with its "
    "reason, and measures the uncertainty of the reserve.",
    steps=(
        "Put a cumulative triangle on Inputs, and say whether it is paid or incurred. Premiums are optional.",
        "Exclude link ratios on Exclusions. Overrule on Factors, Tail and Selection, in the pale cells, with reasons.",
        "Look over Diagnostics, and print the workbook once Checks shows no failure.",
    ),
    method="The chain ladder; Bornhuetter and Ferguson (1972); Benktander (1976); Cape Cod with Gluck's (1997) decay; "
    "McClenahan's (1987) adjustment for growth. Standard errors and tests follow Mack (1993, 1994, 1999), the one-year "
    "view Merz and Wüthrich (2008), the bootstrap England and Verrall (2002), and the calibrated range Meyers (2019). "
    "A method that does not suit the data shows n/a, and Checks says why.",
    sample="G. Taylor and F. Ashe (1983), as printed in Mack (1993), table 1, with the premiums that Clark (2003) "
    "gives it. The expected loss ratio is an illustration, and the growth is that of those premiums.",
)


def lay_out(book: Book) -> None:
    factors.lay_out(book)
    methods.lay_out(book)
    ranges.lay_out(book)


TEMPLATE = Template(ABOUT, inputs.INPUTS, inputs.taylor_ashe, lay_out, carry=inputs.carry, complete=inputs.complete)
