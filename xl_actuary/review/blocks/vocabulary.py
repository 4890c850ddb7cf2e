"""The roles that a block can play, and the words by which filers name them.

Patterns match whole words as `labels.words` spells them. " & " joins patterns that must all match, and "!" negates one.
The first role that fits wins, so the particular comes before the general.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from xl_actuary.review.blocks.labels import says


class Role(NamedTuple):
    name: str
    size: str
    pattern: str


_SIZES: dict[str, Callable[[float], bool]] = {
    "amount": lambda size: size > 20,
    "factor": lambda size: 0.3 < size < 20,
    "share": lambda size: size <= 1.5,
    "fraction": lambda size: size < 0.95,
    "change": lambda size: size < 0.7,
    "small": lambda size: size < 20,
    "any": lambda size: True,
}
_PAST = "last|prior|previous|previously"
_CATASTROPHE = "(?<!excluding )catastrophe"
_PART = "general|other|commissions?|acquisition|tax|taxes|fees|brokerage|share|portion|percent fixed"
_EXPECTED = "expected|a priori"
_UNLIMITED = "unlimited|(?:remove|above|over) (?:\\w+ ){0,3}limit"
_OF_LOSSES = "(?: as(?: a)?)?(?: percent(?:age)?| ratio)? (?:of|to) loss(?: and alae)?"
_RESERVE = "ibnr|unpaid|reserves?"
_BOOKED = "carried|booked|held"
BORNHUETTER = "bf|b f|born\\w+|ferguson"
_PROJECTIONS = f"{BORNHUETTER}|chain ?ladder|cl|cape cod|benktander|munich|berquist|mack"
METHODS = f"{_PROJECTIONS}|expected|elr|method|case outstanding|development"
_CHANGE = "change|increase|need|indication"

_FACTORS = [
    Role("coefficient", "small", "coefficients?|estimate|beta|parameter & !error|variation|loss"),
    Role("future_accident_date", "date", "future|projected|proposed|new & accident|loss"),
    Role("future_written_date", "date", "future|projected|proposed & written|writing"),
    Role("accident_date", "date", "average|midpoint|mid point & accident|injury|loss|occurrence & !latest|data"),
    Role("trend_to", "date", "trend(?:ed)? to|to date|^to"),
    Role(
        "trend_years",
        "small",
        "trend (?:period|length|year|span)|year (?:of trend|ahead|past|trended|to trend)|projected (?:period|year)"
        "|number of year|length|^(?:historical |past |future |projected )?year$ & !factor",
    ),
    Role("trend_years", "any", "trend|projected|trended & month & !factor|loss ratio|ending|ended|premium|loss"),
    Role("average_rate_level", "factor", "average|weighted & level|index & !onlevel|date|benefit"),
    Role("benefit_factor", "factor", "benefit|law|reform|fee schedule & !date|change|index"),
    Role(
        "onlevel_factor",
        "factor",
        "onlevel|rate (?:level )?(?:adjust\\w+|factor)|premium adjust\\w+ factor & !trend|average|cumulative|ratio",
    ),
    Role(
        "trend_factor",
        "factor",
        "trend|step (?:1|2|factor)|(?:first|second) step|projected factor|current (?:cost|amount) factor"
        " & !ratio|^(?:selected )?annual",
    ),
    Role("catastrophe_factor", "factor", f"{_CATASTROPHE}|excess|wind|large loss|{_UNLIMITED} & factor|load|loading"),
    Role("lae_factor", "factor", "ulae|lae|alae & !ratio|development|cdf|ldf & factor|load|loading|^u?lae$"),
]


def _shared(*names: str) -> list[Role]:
    return [role for role in _FACTORS if role.name in names]


BY_PERIOD = [
    *_FACTORS,
    Role("undeveloped_share", "share", "unpaid|unreported|undeveloped|unemerged|percent ibnr & !ratio"),
    Role("undeveloped_share", "fraction", "ibnr factor"),
    Role("expected_loss_ratio", "small", f"elr|ielr|(?:{_EXPECTED}) (?:ultimate )?(?:loss|claim) ratio"),
    Role("development_factor", "factor", "cdf|ldf|development|to ultimate|ibnr factor & !premium"),
    Role("lae_ratio", "change", f"^(?:selected )?u?lae(?: load| loading| ratio| provision)?(?:{_OF_LOSSES})?$"),
    Role("rate_level", "factor", "index|cumulative|rate level & !current|change"),
    Role("weight", "share", "weight"),
    Role(
        "loss_ratio",
        "small",
        f"loss|lae|alae|experience|cost & ratio & !weighted|permissible|{_CATASTROPHE}|^ulae|expected",
    ),
    Role(
        "rate_change",
        "small",
        "change|increase|approved|taken|implemented|rate history"
        " & !annual|frequency|severity|indicated|cumulative|exposure|premium",
    ),
    Role("frequency", "any", "frequency & !log|ln|fit|fitted|change|trend"),
    Role("severity", "any", "severity|average (?:paid|claim|cost)|per claim & !log|ln|fit|fitted|change|trend|factor"),
    Role("pure_premium", "any", "pure premium|loss per exposure & !log|ln|fit|fitted|change|trend"),
    Role("average_premium", "amount", "premium & average|per exposure & !fit|fitted|latest"),
    Role(
        "statement_premium",
        "amount",
        "statement|page 1[45]|state page|statutory|ledger|reported premium|financial & !loss|difference",
    ),
    Role("projected_premium", "amount", "premium & projected|trended"),
    Role("onlevel_premium", "amount", "premium & onlevel|adjusted|current rates?"),
    Role("premium", "amount", "premium"),
    Role("exposure", "amount", "exposure|policies"),
    Role("claims", "any", "claim|counts? & !loss|amount|cost|paid claim$|expected|unpaid"),
    Role("reserve", "amount", f"{_RESERVE}|unreported & !case|ultimate|prior|change|{_BOOKED}|standard|s ?e"),
    Role("expected_loss", "amount", f"{_EXPECTED} & loss|claim|ultimate & !method|paid|reported|incurred|emergence"),
    Role("catastrophe_loss", "any", "catastrophe & !excluding|ratio|factor|load|including|with|projected|ultimate"),
    Role("projected_loss", "amount", "loss|lae|ultimate & projected|trended|adjusted"),
    Role("ultimate_loss", "amount", "ultimate|developed & !^to ultimate"),
    Role("loss", "amount", f"loss|incurred|paid|reported|excluding catastrophe & !ulae|{_PROJECTIONS}"),
]
BY_AGE = [
    Role("cumulative_factor", "small", "cdf|cumulative|to ultimate & !percent|paid to|prior|previous|industry"),
    Role("selected_factor", "small", "selected & !prior|previous|industry|percent"),
    Role(
        "average_factor",
        "small",
        "average|weighted|simple|volume|geometric|median|medial|straight|all year"
        "|excluding hi(?:gh)?|\\d+ year & !age|deviation",
    ),
    Role("benchmark_factor", "factor", "indicated|industry|benchmark|prior|previous|fitted|overrule"),
]
BY_NAME = [
    *_shared("coefficient"),
    Role("indicated_changes", "change", f"indicated|indication & {_CHANGE}|^indicated$ & !relativity|factor|{_PAST}"),
    Role("proposed_changes", "change", f"proposed|selected & {_CHANGE}|^proposed$|^selected$ & !relativity|factor"),
    Role("current_relativity", "small", "current & relativity|factor|^current$ & !change|ratio"),
    Role("proposed_relativity", "small", "proposed|selected|new & relativity|factor|^proposed$|^selected$ & !change"),
    Role(
        "indicated_relativity",
        "small",
        "indicated|weighted|modell?ed|glm|model|complement & relativity|factor|^indicated$ & !change",
    ),
    Role("relativity", "small", "relativity|expense coefficient|expense estimate|^factor$ & !change"),
    Role("class_premium", "amount", "premium & !proposed|rerated|selected|average|each|change|pure|new"),
    Role("class_claims", "any", "claim & !loss|amount|cost"),
    Role("policies", "any", "policies|policy count|policyholders|insureds|risks|vehicles|count & !percent|share"),
    Role("band_change", "share", "average & change|impact"),
]
ALONE = [
    Role("effective_date", "date", f"effective|implementation|takes? effect & !{_PAST}|current|average"),
    Role("last_effective_date", "date", f"effective|implementation|change & {_PAST}|current"),
    *_shared("future_accident_date", "future_written_date", "trend_to"),
    Role("years_since_change", "factor", f"year|period|time & since|between|from {_PAST}|complement"),
    Role("term", "any", "term|policy (?:length|period) & !long|short|mid|trend"),
    Role(
        "months_in_force",
        "any",
        "in force|in effect|rate review period|duration & month|year|period & !premium|policies|policy",
    ),
    Role("last_indicated", "share", f"{_PAST}|latest & indicated|indication"),
    Role("last_taken", "share", f"{_PAST} & change|taken|approved"),
    Role("full_standard", "amount", "full|fully|standard|100 & credibility|credible|standard & !error|deviation"),
    Role("claim_count", "any", "claim & number|count|experience|total|^claim$ & !per|average|frequency"),
    Role("exposure_count", "amount", "exposure & !per|average|premium|loss|expense"),
    Role("weighted_change", "change", f"credibility & weighted|adjusted|after|blended & {_CHANGE}|indicated & !ratio"),
    Role("weighted_change", "change", f"(?:balance|rest|remainder) of (?:the )?weight & {_CHANGE} & indicated"),
    Role("weighted_loss_ratio", "small", "credibility & weighted|adjusted & ratio"),
    Role("weighted_pure_premium", "amount", "credibility & weighted|adjusted & pure premium"),
    Role("complement", "any", "complement|trended (?:current rates?|permissible|expected|target)"),
    Role("credibility", "share", f"credibility & !probability|full|standard|weighted|within|{_CHANGE}|indicated|ratio"),
    Role("total_reserve", "amount", f"total|indicated|selected & {_RESERVE} & !case|prior|{_BOOKED}|error"),
    Role("tail", "factor", "tail"),
    Role("trend", "share", "trend & !factor|period|point|year|month|net|ratio|length|fit|date"),
    *_shared("trend_years"),
    Role("loss_cost_multiplier", "factor", f"lcm|pure premium factor & !{_PAST}|current|selected|proposed|trend"),
    Role("loss_cost_modification", "factor", "pure premium modification|modification factor"),
    Role("offbalance", "factor", "offbalance"),
    Role("current_base_rate", "amount", "base & rate|premium & current"),
    Role("proposed_base_rate", "amount", "base & rate|premium & proposed|new|selected"),
    *_shared("catastrophe_factor", "lae_factor"),
    Role(
        "permissible_ratio",
        "share",
        f"permissible|target|break ?even|balance point|expected loss|elr|available for loss"
        f" & !{_PAST}|current|return|profit",
    ),
    Role(
        "other_provision",
        "change",
        f"reinsurance|investment|dividends?|residual|assessments?|{_CATASTROPHE}|^u?lae|^contingenc\\w+|offset"
        " & !loss and",
    ),
    Role("fixed_per_exposure", "any", "fixed & per (?:exposure|policy|unit)|average fixed"),
    Role(
        "total_expense",
        "share",
        f"expense & total|^(?:underwriting )?expense(?: ratio| provision)?$|fixed and variable"
        f" & !^(?:total )?(?:fixed|variable) (?!and)|(?<!and )(?:fixed|variable)$|{_PART}|loss|current",
    ),
    Role("fixed_expense", "share", f"fixed & !{_PART}|loss|{_PAST}|current|variable"),
    Role("variable_expense", "share", f"variable & !{_PART}|loss|{_PAST}|current|fixed"),
    Role("profit", "share", f"profit & !{_PAST}|current|expense"),
    Role("projected_loss_ratio", "small", f"loss|lae|experience|cost & ratio & !{_PAST}|fixed|expense|ulae to|trend"),
    Role("indicated_premium", "amount", "indicated|required & premium|rate & !pure|total|base"),
    Role("projected_pure_premium", "amount", "pure premium|loss.* per exposure"),
    Role("current_average_premium", "amount", "average & premium|rate & !proposed|latest|written"),
    Role(
        "proposed_change",
        "change",
        f"proposed|selected|overall & {_CHANGE}|impact & !indicated|capped|base|maximum|minimum|largest",
    ),
    Role("indicated_change", "change", f"indicated|indication|required|rate need & {_CHANGE}|rate level & !base"),
]
# Roles that come from a block's shape or from its surroundings, not from its label alone.
OTHERS = ["triangle", "link_ratios", "trend_fit", "frequency_trend", "severity_trend"]
SIDED = ["trend", "trend_factor", "trend_years", "trend_to"]
ROLES = sorted(
    {role.name for role in (*BY_PERIOD, *BY_AGE, *BY_NAME, *ALONE)}
    | {*OTHERS, *(f"{side}_{name}" for side in ("loss", "premium") for name in SIDED)}
)
_KEYED = {role.name for role in (*BY_PERIOD, *BY_NAME)}
_SINGLE = {role.name for role in ALONE} | {"trend_fit"} | {name for name in ROLES if name.endswith("_trend")}
NEEDS_KEYS = (_KEYED - _SINGLE) | {"triangle", "link_ratios"}
ONE_FIGURE = _SINGLE - _KEYED


def role_of(label: str, size: float, is_date: bool, roles: Sequence[Role]) -> str:
    """The role of a label whose figures are typically of some size; "" if it has none."""
    for role in roles:
        is_of_size = is_date if role.size == "date" else not is_date and _SIZES[role.size](size)
        if is_of_size and fits(label, role.pattern):
            return role.name
    return ""


def fits(label: str, pattern: str) -> bool:
    return all(says(label, part.removeprefix("!")) != part.startswith("!") for part in pattern.split(" & "))


def side_of(*texts: str) -> str:
    """Whether the first text that says so is about "premium" or about "loss"."""
    for text in texts:
        premium, loss = (
            says(text, "(?<!pure )premium|written"),
            says(text, "loss|pure premium|accident date|frequency|severity"),
        )
        if premium != loss:
            return "premium" if premium else "loss"
    return ""
