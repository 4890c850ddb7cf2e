"""The price elasticity template: fitted retention, rate scenarios, optimised changes and the efficient frontier."""

from functools import partial

from xl_actuary.templates.kit import About, Book, Template
from xl_actuary.templates.price_elasticity import demand, inputs, prices, projection, sample, scenarios

ABOUT = About(
    title="Price elasticity",
    purpose="Fits retention against price by segment, compares rate scenarios, and shows the best available trade "
    "between policies and profit. Many US states restrict or forbid setting rates by sensitivity to price, and filed "
    "rates still need cost support.",
    steps=(
        "List the segments and any rate scenarios on Inputs. Put past renewal offers on Offers.",
        "Review each segment's retention and elasticity on Demand, then compare Scenarios with the Frontier.",
        "Select each change on Prices, and read the book that follows on Projection.",
    ),
    method="S. Guven and M. McPhail, Beyond the Cost Model: Understanding Price Elasticity and Its Applications "
    "(2013), and D. Semenovich, Applications of Convex Optimization in Premium Rating, CAS E-Forum (2013).",
    sample="The segments are made up, and the offers are simulated from them with a fixed seed.",
)


def lay_out(book: Book) -> None:
    within_offers = "IF(COUNT(OffersMade)=0,MAX(OffersTaken)<=1,SUMPRODUCT(--(OffersTaken>OffersMade))=0)"
    book.check("No more policies renewed than were offered", within_offers)
    with book.provided("HasOffers", within_offers, "the segments, and past offers no fewer than their renewals"):
        demand.lay_out(book)
        prices.lay_out(book)
        scenarios.lay_out(book)
        book.optional(partial(projection.lay_out, book), *projection.NEW_BUSINESS)


TEMPLATE = Template(ABOUT, inputs.INPUTS, sample.simulated, lay_out, complete=inputs.complete)
