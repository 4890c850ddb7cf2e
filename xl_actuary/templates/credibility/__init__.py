"""The credibility template: estimates by class, methods side by side, intervals and a hold-out test."""

from xl_actuary.templates.credibility import comparisons, estimates, inputs
from xl_actuary.templates.kit import About, Book, Template

ABOUT = About(
    title="Credibility by class",
    purpose="Weights each class's own experience against that of all classes, or against a complement of its own. "
    "Shows how sure each estimate is, and tests the methods on the latest period.",
    steps=(
        "Put ratios or losses by class and period on Inputs, and their weights on Weights. Give any Complements.",
        "Compare Methods and Hold-out test, and choose the method on Inputs.",
        "On Estimates, overrule any class and give the reason. Print the workbook once Checks shows no failure.",
    ),
    method="Bühlmann-Straub credibility and Hachemeister's regression. The Bayesian intervals and the hold-out test "
    "follow S. Klugman, Credibility for Classification Ratemaking via the Hierarchical Normal Linear Model, "
    "PCAS LXXIV (1987).",
    sample="Simulated with a fixed seed: losses per 100 of payroll for 18 classes over 6 years.",
)


def lay_out(book: Book) -> None:
    with estimates.experience(book) as source:
        table = estimates.lay_out(book, source)
        comparisons.lay_out(book, source, table)


TEMPLATE = Template(ABOUT, inputs.INPUTS, inputs.sample, lay_out, carry=inputs.carry)
