"""The catastrophe pricing template: an event loss table, its exceedance curves, capital by account, and premiums."""

from xl_actuary.templates.catastrophe_pricing import account, inputs, portfolio
from xl_actuary.templates.kit import About, Book, Template

ABOUT = About(
    title="Catastrophe pricing",
    purpose="Finds the capital that an account needs, and its premium, under twelve methods side by side. It also "
    "shows exceedance curves, and shares the whole portfolio's capital among its accounts.",
    steps=(
        "Put an event loss table on Events. On Inputs, choose the account, the level and the target return.",
        "Compare the methods on Premiums, and choose one on Inputs. Overrule its capital or premium on Selection.",
        "Review each account's share on Capital. Print once Checks shows no failure.",
    ),
    method="I. Robbin, Catastrophe Pricing: Making Sense of the Alternatives (2013). Premium before expenses is "
    "expected loss plus a return on capital. Events are independent and happen at most once a year. A year's "
    "loss is worked out on a grid, without simulation; simulated premiums stand beside it to show their noise.",
    sample="The 50 events of Robbin's exhibit 7. His exhibit 9 rests on 1,000 simulated years, so it differs from the "
    "exact figures here.",
)


def lay_out(book: Book) -> None:
    account.lay_out(book)
    portfolio.lay_out(book)


TEMPLATE = Template(ABOUT, inputs.INPUTS, inputs.robbins_events, lay_out, carry=inputs.carry)
