"""The class plan template: from policy records to a rate table and its dislocation.

Only `experience` and `models` call a function on the policies. All that a selection drives works on their cells.
"""

from contextlib import ExitStack

from xl_actuary.templates.class_plan import dislocation, experience, inputs, lift, models, pages, plan, rates, sample
from xl_actuary.templates.class_plan.calls import is_complete
from xl_actuary.templates.class_plan.sizes import Sizes
from xl_actuary.templates.kit import About, Book, Template

ABOUT = About(
    title="Class plan",
    purpose="Goes from policy records to a rate table. It bands the variables, fits and smooths their relativities, "
    "refits around your selections, tests the plan on held-out policies, solves for the base rate and shows what the "
    "new rates do to policyholders.",
    steps=(
        "Put a row for each policy on Policies. Read Experience, and give your own bands on Bands.",
        "On Plan, overrule any relativity and say why. On Rates, give the expenses, the change and the current rates.",
        "Look over Lift and Dislocation, and print the workbook once Checks shows no failure.",
    ),
    method="A count model times a gamma severity, after E. W. Frees, Frequency and Severity Models (2014). The count "
    "models are those of N. Ismail and H. Zamani (2013), the smoothing follows D. Semenovich (2013), and the Gini "
    "index is that of Frees, Meyers and Cummings (2011). The rates follow Werner and Modlin, Basic Ratemaking.",
    sample="Simulated: 1,000 vehicle fleets with negative binomial counts and gamma claims. It is no insurer's data. "
    "Its current rates and expenses are illustrations.",
)


def lay_out(book: Book) -> None:
    """Each step waits until the one before has filled its columns, so no long call is made on half its data."""
    sizes, names = Sizes.of(book.data), book.area("Variables").part(width=book.data.room_across("Variables"))
    experience.check_policies(book)
    experience.bands(book, sizes)
    with ExitStack() as steps:

        def wait(name: str, condition: str, needs: str) -> None:
            steps.enter_context(book.provided(name, condition, needs))

        wait("HasBands", f"COUNTA(VariableNames)=COUNTA({names})", "the policies, in their bands")
        experience.cells(book, sizes)
        wait("HasCells", "COUNT(CellExposure)>0", "the policies, summed to cells")
        levels = experience.levels(book, sizes)
        wait("HasLevels", "COUNTA(TermVariables)>0", "the policies, summed by level")
        fitted = models.lay_out(book, sizes)
        selected = plan.lay_out(book, sizes, levels, fitted)
        pages.lay_out(book, sizes, levels, fitted, selected)
        wait("HasPlan", is_complete("CellSelected", "CellExposure"), "the policies, and relativities for them all")
        lift.lay_out(book)
        rates.lay_out(book, sizes, levels, selected)
        wait("HasRates", is_complete("CellProposed", "CellExposure"), "the policies, and proposed rates for them all")
        dislocation.lay_out(book, sizes)
    book.check("Every step, from the bands to the rates, has its result", "HasRates", '"see the notes on Checks"')


TEMPLATE = Template(ABOUT, inputs.INPUTS, sample.fleets, lay_out, carry=inputs.carry, complete=inputs.complete)
