"""The case estimates template: from listings of claims and payments to a reserve for each claim, and its back-test."""

from xl_actuary.templates.case_estimates import calls, estimates, inputs, sample, validation
from xl_actuary.templates.kit import About, Book, Template

ABOUT = About(
    title="Statistical case estimates",
    purpose="Estimates the future payments on each reported workers' compensation claim from the claims' own history "
    "of recovery, relapse, treatment and settlement. There is no allowance for claims not yet reported.",
    steps=(
        "Put every claim, open or closed, on Claims and every payment on Payments. Set the basis on Inputs.",
        "On Types, give each type of payment its kind and its terms. Review Coefficients, and overrule any.",
        "Read Summary and Back-test, overrule single claims on Estimates, and print once Checks shows no failure.",
    ),
    method="G. Taylor and M. Campbell, Statistical Case Estimation, University of Melbourne Research Paper 104 (2002).",
    sample=f"Simulated: {sample.SIZE} claims from a known model, with the seed {sample.SEED}.",
)


def lay_out(book: Book) -> None:
    one_status = 'COUNTIF(TypeKinds,"status")=1'
    parents = 'SUMPRODUCT(--(TypeKinds="linked"),--(TypeParents=""))=0'
    book.check("Just one type has the kind status, which is wage loss", one_status)
    book.check("Each linked type has a parent", parents)
    with book.provided("HasKinds", f"AND({one_status},{parents})", "the kinds and parents on Types"):
        calls.lay_out_options(book)
        estimates.lay_out(book)
        validation.lay_out(book)


TEMPLATE = Template(ABOUT, inputs.INPUTS, sample.simulated, lay_out, carry=inputs.carry, complete=inputs.complete)
