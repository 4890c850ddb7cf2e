"""The deductibles template: relativities by a ground-up model and by regression, layer costs and a rating plan."""

from xl_actuary.templates import _severity
from xl_actuary.templates.deductibles import inputs, models, plan, relativities
from xl_actuary.templates.deductibles.sample import simulated
from xl_actuary.templates.kit import About, Book, Template

ABOUT = About(
    title="Deductibles",
    purpose="Prices deductibles from claims that were seen only above them, by a model of the ground-up loss and by "
    "regression, and rates policies from a multiplicative plan.",
    steps=(
        "Fill in Claims, and the deductibles to price on Inputs. Policies add the frequency and a regression.",
        "Read Ground-up model and Regression. Weigh the two on Inputs, and overrule any relativity, with a reason.",
        "To rate policies, fill in Plan and Quotes. Print the workbook once Checks shows no failure.",
    ),
    method="G. Lee, Multivariate Insurance Loss Models with Applications in Risk Retention (2017), chapters 3 and 7. "
    "The severity is fitted by maximum likelihood, truncated at each deductible and censored at each insured value. "
    "The regressions are Poisson and gamma, on the logs of the deductible and the insured value.",
    sample="Simulated: 600 policies with 0.4 losses a year from a Pareto of shape 2.553 and scale 17,218. The plan is "
    "part of Lee's for buildings (chapter 7), with invented policies to quote.",
)


def lay_out(book: Book) -> None:
    fits = _severity.compare(book, models.COMPARE, len(models.COMPARED))
    with book.provided(*_severity.HAS_FIT):
        models.lay_out_severity(book, fits)
        frequency = book.optional(lambda: models.lay_out_frequency(book), "PolicyDeductibles")
        regression = book.optional(lambda: models.lay_out_regression(book), "Counts", "Payments")
        book.optional(lambda: relativities.lay_out(book, frequency, regression), "Deductibles")
    book.optional(lambda: plan.lay_out(book), "PlanVariables", "Quotes")


TEMPLATE = Template(ABOUT, inputs.INPUTS, simulated, lay_out, complete=inputs.complete)
