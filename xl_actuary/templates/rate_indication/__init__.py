"""The rate indication template: filing exhibits for one coverage or several, from raw experience to final rates."""

from xl_actuary.templates.kit import About, Book, Template
from xl_actuary.templates.rate_indication import (
    classes,
    credibility,
    defaults,
    development,
    impact,
    inputs,
    loads,
    overall,
    premium,
    series,
    summary,
    trends,
)
from xl_actuary.templates.rate_indication.exhibits import Exhibit, Filing
from xl_actuary.templates.rate_indication.sample import werner_modlin

ABOUT = About(
    title="Rate indication",
    purpose="Takes the experience of one coverage or several to a rate change that can be filed, with class "
    "relativities, the impact on policyholders and the final rates. Every trend period follows from the effective date "
    "and the policy term.",
    steps=(
        "Give the effective date on Inputs, and each coverage's premium and its triangle or ultimates. The rest is "
        "optional.",
        "On Provisions, review the trends, loads and expenses. Where there are no data for one, enter it as an "
        "overrule, with its source as the reason.",
        "Select the change on Indication, and print the workbook once Checks shows no failure.",
    ),
    method="G. Werner and C. Modlin, Basic Ratemaking (CAS). The trend benchmark is from F. Schmid, C. Laws and "
    "M. Montero, Bayesian Trend Selection, CAS E-Forum (2013). The workbook does not establish compliance with any "
    "state's rules.",
    sample="Experience, rate history, triangle and trend data are from Werner and Modlin, appendix A, whose indication "
    "is −6.2%. The loads and expenses are made up to give that appendix's provisions. The claim count, classes and "
    "policies are made up.",
)


def lay_out(book: Book) -> None:
    front = Exhibit.add(book, "Overall", "Overall rate change") if len(book.lines) > 1 else None
    coverages = [overall.Coverage(segment, book.data, _coverage(book)) for segment in book.segments()]
    if front:
        overall.lay_out_change(book, front, coverages)
    overall.lay_out_rates(book, coverages)


def _coverage(book: Book) -> Filing:
    # These two are read first, but cite the others and so are filled in later.
    filing = Filing(book)
    filing.add("Indication", "Indicated rate change")
    filing.add("Loss ratios", "Projected loss ratios")
    for part in (premium, development, series, loads, trends, credibility, summary, classes, impact):
        part.lay_out(book, filing)
    return filing


TEMPLATE = Template(
    ABOUT,
    inputs.COMMON,
    werner_modlin,
    lay_out,
    repeated=inputs.OF_A_COVERAGE,
    carry=defaults.carry,
    complete=defaults.complete,
)
