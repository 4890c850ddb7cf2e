"""The adjustments that an indication may hold: their words, and the way in which each should move it."""

from typing import NamedTuple

from xl_actuary.review.blocks.labels import says, words
from xl_actuary.review.blocks.vocabulary import fits
from xl_actuary.review.reading.book import Ref

RAISES, LOWERS = 1, -1


class Adjustment(NamedTuple):
    """`direction` is 0 where it could be either. A typed figure with the words `held_by` may already include it."""

    name: str
    pattern: str
    direction: int
    held_by: str


class Shown(NamedTuple):
    """A figure or a line of years that is some adjustment."""

    adjustment: Adjustment
    label: str
    cells: list[Ref]


_EXPENSES = "expense|permissible|target|expected loss|elr|variable|fixed|total|balance point"
_TRENDS = "trend|projected|trended"
# The first that fits wins. Patterns are as in the vocabulary of roles.
ADJUSTMENTS = [
    Adjustment("permissible loss ratio", "permissible|(?:target|break ?even) (?:\\w+ ){0,3}ratio", LOWERS, _EXPENSES),
    Adjustment("wage trend", "wages?|payroll & !ratio|loss|claim|benefit", LOWERS, _TRENDS),
    Adjustment("premium trend", "(?<!pure )premium & trend", LOWERS, "net trend|ratio trend|trended|projected"),
    Adjustment("loss trend", "loss|pure premium|frequency|severity & trend & !ratio", RAISES, _TRENDS),
    Adjustment("on-level factor", "onlevel|current rate level & factor & !benefit|loss", LOWERS, "onlevel|adjusted"),
    Adjustment("benefit level factor", "benefit|law & factor|level & !average|index", RAISES, "benefit|adjusted"),
    Adjustment("tail factor", "tail", RAISES, "cdf|ultimate|ldf|development"),
    Adjustment(
        "development factor", "cdf|to ultimate|loss development & !premium", RAISES, "ultimate|developed|cdf|ldf"
    ),
    Adjustment(
        "catastrophe load", "catastrophe & factor|load|loading|provision", RAISES, "including catastrophe|modell?ed|aal"
    ),
    Adjustment(
        "provision for large losses",
        "excess|large loss|(?:above|over) (?:the )?limit & factor|load|loading|provision|share & !catastrophe",
        RAISES,
        "unlimited|total limits",
    ),
    Adjustment("adjustment expense", "u?lae & !(?:loss|premium) (?:and |plus )?u?lae", RAISES, "u?lae"),
    Adjustment("investment income", "investment & !profit|after|yield|rate|return", 0, f"profit|{_EXPENSES}"),
    Adjustment("profit provision", "profit & !expense|loss", RAISES, "and profit|permissible|target|expected loss|elr"),
    Adjustment("cost of reinsurance", "reinsurance & !ceded|recover\\w+", RAISES, "permissible|target"),
    Adjustment(
        "premium discount",
        "(?:premium|average|size|volume) discount & !loss|rate|factor|investment|after|present|current",
        RAISES,
        "permissible",
    ),
    Adjustment("commission", "commissions?|brokerage & !ceding", RAISES, _EXPENSES),
    Adjustment("premium tax", "tax|taxes & !income|federal|after|pre|before|rate", RAISES, _EXPENSES),
    Adjustment("fixed expense", "fixed expense & !share|portion|percent fixed", RAISES, "permissible|total expense"),
    Adjustment("variable expense", "variable expense & !share|portion", RAISES, "permissible|total expense"),
    Adjustment(
        "general expense",
        "^general$|general (?:expense|and)|other acquisition & !share|portion|liability|fixed",
        RAISES,
        _EXPENSES,
    ),
]
BY_NAME = {adjustment.name: adjustment for adjustment in ADJUSTMENTS}
BY_ROLE = {
    "permissible_ratio": BY_NAME["permissible loss ratio"],
    "premium_trend_factor": BY_NAME["premium trend"],
    "loss_trend_factor": BY_NAME["loss trend"],
    "onlevel_factor": BY_NAME["on-level factor"],
    "benefit_factor": BY_NAME["benefit level factor"],
    "development_factor": BY_NAME["development factor"],
}
# Lines that are shown for comparison, or that measure something about an adjustment.
_ASIDES = (
    "memo|prior|previous|last|industry|benchmark|comparison|information|reference|not used|not included|fit|fitted"
    "|year of|period|length|weight|credibility|complement|squared|indicated change|effect of|impact"
)


def adjustment_named(label: str) -> Adjustment | None:
    """What follows "net of" or "excluding" is not what the line is."""
    own = words(label).partition("excluding ")[0]
    return None if says(label, _ASIDES) else next((item for item in ADJUSTMENTS if fits(own, item.pattern)), None)
