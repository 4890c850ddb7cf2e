"""The medical costs template: benefit durations, medical price and utilization indexes, and an event study."""

from xl_actuary.templates.kit import About, Book, Template
from xl_actuary.templates.medical_costs import durations, indexes, inputs, sample

ABOUT = About(
    title="Medical costs and benefit durations",
    purpose="Two studies of workers' compensation listings. One measures how much longer wage-loss benefits last on "
    "claims with a flag, such as a comorbidity. The other splits medical cost per claim into price and utilization, "
    "and measures what a fee schedule changed.",
    steps=(
        "For durations, fill Claims, Payments and Diagnoses. For the indexes, fill Bills and any Benchmark. Either "
        "study can stand alone. Set the dates on Inputs.",
        "On Duration effect and Event study, overrule any result and give the reason.",
        "Print the workbook once Checks shows no failure.",
    ),
    method="F. Schmid, C. Laws and M. Montero, Indemnity Benefit Duration and Obesity; F. Schmid and N. Lord, The "
    "Impact of Physician Fee Schedule Introductions in Workers Compensation: An Event Study. Both are in the CAS "
    "E-Forum (2013).",
    sample="Simulated, as neither paper's data are public. In the simulation flagged claims last 2.5 times as long, "
    "and the fee schedule cuts prices by 8% and the units of therapy by 3%. The results differ by sampling error.",
)


def lay_out(book: Book) -> None:
    book.optional(lambda: durations.lay_out(book), "ListedClaims", "PaymentClaims", "DiagnosisClaims")
    book.optional(lambda: indexes.lay_out(book), "BillPaid")


TEMPLATE = Template(ABOUT, inputs.INPUTS, sample.simulated, lay_out, carry=inputs.carry, complete=inputs.complete)
