"""Check 17: credibility, its complement, and their blend."""

import operator
import re
from collections.abc import Iterator
from functools import partial
from itertools import product

from xl_actuary.credibility.classical import square_root_credibility
from xl_actuary.pricing.ratemaking import credibility_weighted, trended_present_rates
from xl_actuary.review.actuarial_checks.indication import ALL_VARIABLE, CHANGE, LOSS_RATIO
from xl_actuary.review.actuarial_checks.rules import Rule, apply, certainty, readings
from xl_actuary.review.audit import Audit, Reading, Tie
from xl_actuary.review.blocks.labels import time_of
from xl_actuary.review.blocks.mapping import Block
from xl_actuary.review.blocks.neighbours import lines_above

_COUNTS = "claim_count|exposure_count full_standard"
_CREDIBILITY = [
    Rule("the square-root rule", _COUNTS, lambda *pair: float(square_root_credibility(*pair))),
    Rule("the full standard", _COUNTS, lambda count, standard: min(count / standard, 1), "it lacks the square root"),
]
_BLENDED = {
    "weighted_change": "indicated_change complement",
    "weighted_loss_ratio": "projected_loss_ratio complement|permissible_ratio",
    "weighted_pure_premium": "projected_pure_premium complement",
}
_NO_CHANGE = re.compile(r"(?:complement|balance|remaind?\w*)\b.*(?:no change|zero|\b0(?:\.0+)?%)", re.IGNORECASE)
_NEARBY_LINES = 5
_PRESENT_RATES = "the last indication, the part of it taken, and the trends since"
# Filers count the time between two dates in days or in months.
_ALLOWANCE = 5e-4


def check_credibility(audit: Audit) -> None:
    mapping = audit.mapping
    apply(audit, 17, "credibility", "The credibility", _CREDIBILITY, "warning")
    for target in mapping.all("complement"):
        if abs(target.numbers[0]) < 0.4:
            _check_complement(audit, target)
    for role, parts in _BLENDED.items():
        blend = Rule("the credibility and its complement", f"{parts} credibility", _blend)
        swapped = Rule(blend.source, blend.roles, _swapped, "the credibility is given to the complement")
        rules = [blend, swapped]
        if role == "weighted_change":
            rules += [
                rule._replace(roles=rule.roles.replace(LOSS_RATIO, "weighted_loss_ratio"))
                for rule in CHANGE + ALL_VARIABLE
            ]
        apply(audit, 17, role, "The credibility-weighted figure", rules, "error" if mapping.all("complement") else None)
    if not mapping.all("complement") and not any(map(_NO_CHANGE.search, audit.book.texts)):
        for block in mapping.all("credibility"):
            _check_has_complement(audit, block)
    for block in mapping.all("credibility")[:1]:
        if block.numbers[0] < 1 and not mapping.all("complement"):
            audit.flag(
                17, "info", [block.cell], "The credibility is below 100%, and no line is named as its complement."
            )
    for block in mapping.all("full_standard")[:1]:
        if block.numbers[0] < (least := audit.thresholds.least_full_standard):
            audit.flag(
                17, "warning", [block.cell], f"The standard for full credibility is under {least:,.0f} claims.", least
            )


def _check_has_complement(audit: Audit, credibility: Block) -> None:
    """A result that is only the credibility times a line above it gives the rest of the weight to nothing."""
    book = audit.book
    for target in audit.mapping.near(credibility, *_BLENDED, "indicated_change"):
        above = lines_above(audit.layout, target.cell)[-_NEARBY_LINES:]
        for own in above if credibility.cell in above else ():
            is_telling = own != credibility.cell and abs(
                (book.number(own) or 0) - target.numbers[0]
            ) > 4 * book.rounding(own)
            items = audit.comparable([Tie(target.cell, [own, credibility.cell], operator.mul)])
            if is_telling and credibility.numbers[0] < 1 and items and items[0].holds():
                message = f"It is the credibility × {own.area.a1}, and no complement takes the rest of the weight."
                audit.flag(17, "warning" if target.entry.role.endswith("change") else "error", [target.cell], message)
                return


def _check_complement(audit: Audit, target: Block) -> None:
    """By trended present rates. It is in doubt only if the time that they are trended over is shown."""
    mapping = audit.mapping
    timed = mapping.near(target, "years_since_change", "last_effective_date") and mapping.near(target, "loss_trend")
    doubt = certainty(audit, target.cell, "warning") if timed else None
    audit.compare(17, "The complement", _complement_readings(audit, target), doubt)


def _complement_readings(audit: Audit, target: Block) -> Iterator[Reading]:
    mapping = audit.mapping
    lengths = [block.numbers[0] for block in mapping.near(target, "years_since_change")]
    starts = [block.numbers[0] for block in mapping.near(target, "last_effective_date")]
    for history in mapping.near(target, "rate_change")[:1]:
        starts += [max(audit.book.number(key) or 0.0 for key in history.key_cells)]
    ends = [block.numbers[0] for block in mapping.near(target, "effective_date")]
    lengths += [time_of(end) - time_of(start) for start, end in product(starts, ends) if 10_000 < start < end < 80_000]
    trends = ["loss_trend premium_trend", "loss_trend|trend"]
    for years, roles in product(lengths, trends[:1] if mapping.near(target, "premium_trend") else trends[1:]):
        rule = Rule(_PRESENT_RATES, f"last_indicated last_taken {roles}", partial(_present_rates, years))
        for reading in readings(audit, target, [rule]):
            yield Reading(rule.source, [Tie(tie.target, tie.inputs, tie.compute, _ALLOWANCE) for tie in reading.ties])


def _present_rates(years: float, indicated: float, taken: float, *trends: float) -> float:
    return trended_present_rates(indicated, taken, years, *trends)


def _swapped(own: float, complement: float, credibility: float) -> float:
    return _blend(complement, own, credibility)


def _blend(own: float, complement: float, credibility: float) -> float:
    return float(credibility_weighted(own, complement, credibility))
