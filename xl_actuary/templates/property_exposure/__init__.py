"""The property exposure template: a curve, expected loss by policy and layer, a treaty's cost, and allocation."""

from xl_actuary.templates.kit import About, Book, Template
from xl_actuary.templates.property_exposure import allocation, inputs, rating, sample, treaty

ABOUT = About(
    title="Property exposure rating",
    purpose="Finds each policy's expected loss in a layer from an exposure curve, prices a per-risk treaty with "
    "credibility across its layers, and spreads a layer's loss over segments too small to stand on their own.",
    steps=(
        "Put the book in force on Policies and the layers on Inputs. With actual losses, give their years on Years.",
        "Put damage ratios on Losses to fit a curve to, or select one on Curve. On Treaty, overrule any figure.",
        "Choose the layer to allocate on Inputs. Print once Checks shows no failure.",
    ),
    method="M. Moehring, PEBELS: Policy Exposure-Based Excess Loss Smoothing (2013), with the Swiss Re curves of "
    "S. Bernegger, ASTIN Bulletin 27 (1997). Loss ratios must leave out catastrophe cost and any extra profit, or "
    "highly rated segments draw too much.",
    sample="Simulated with a fixed seed, in the manner of Moehring's book: barns, houses and estates in three states, "
    "with rates half as high again in state Z for its catastrophes. The losses are simulated too.",
)


def lay_out(book: Book) -> None:
    rating.curve(book)
    with book.provided("HasCurve", "ISNUMBER(SelectedCurve)", "its inputs, and damage ratios or a curve selected"):
        layers = rating.layers(book)
        treaty.lay_out(book, layers)
        allocation.lay_out(book, layers)


TEMPLATE = Template(ABOUT, inputs.INPUTS, sample.simulated, lay_out, carry=inputs.carry, complete=inputs.complete)
