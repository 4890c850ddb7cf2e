"""The experience rating template: one risk's modification, a split plan's efficiency, and a merit table."""

from xl_actuary.templates.experience_rating import design, inputs, modification
from xl_actuary.templates.kit import About, Book, Template

ABOUT = About(
    title="Experience rating",
    purpose="Works out one risk's experience modification from its payroll and claims, shows how efficient a split "
    "plan is by split point and size of risk, and derives merit rating factors from a class's claim counts.",
    steps=(
        "On Inputs enter the plan, and its weight and ballast or their tables. Put the risk on Payroll and Claims.",
        "For a plan's efficiency, fill in Design inputs and Types. For merit rating, fill in Merit inputs.",
        "Overrule in the pale cells, with reasons. Print the workbook once Checks shows no failure.",
    ),
    method="The modification has NCCI's form, or that of H. C. Mahler, discussion of An Analysis of Experience Rating, "
    "PCAS LXXIV (1987), who also gives the efficiency. L. B. Dropkin, Some Considerations on Automobile Rating Systems "
    "Utilizing Individual Driving Records, PCAS XLVI (1959).",
    sample="The plan and the types of risk are Mahler's workers' compensation example (tables 10.1 and 10.2). The "
    "accident counts are Dropkin's California drivers (appendix B). The risk, its rates and its claims are made up.",
)


def lay_out(book: Book) -> None:
    modification.lay_out(book)
    book.optional(lambda: design.efficiency(book), "TypeShares", "Family", "Splits", "Sizes")
    book.optional(lambda: design.merit(book), "RiskCounts")


TEMPLATE = Template(ABOUT, inputs.INPUTS, inputs.sample, lay_out, complete=inputs.complete)
