"""Checks 21 and 22: the impact on policyholders, and reconciliation to reported totals."""

import math
import re

from xl_actuary.review.audit import Audit
from xl_actuary.review.blocks.labels import band_of, says
from xl_actuary.review.blocks.mapping import Block
from xl_actuary.review.cell_checks.totals import weighted_mean

_FORM = re.compile(r"\b(?:HO|DP)[- ]?0*\d\b|\b(?:owners|tenants?|renters|condo\w*)\b", re.IGNORECASE)


def check_impact(audit: Audit) -> None:
    histograms = [
        block
        for block in audit.mapping.all("policies")
        if len(block.by_key) > 2 and all(band_of(str(key)) for key in block.by_key)
    ]
    uncapped = [block for block in histograms if not says(block.label, "capped|after (?:capping|caps)")]
    if histograms and not uncapped:
        audit.flag(21, "warning", [histograms[0].cell], "The impact on policyholders is shown only after capping.")
    for counts in uncapped:
        for overall in audit.mapping.near(counts, "proposed_change")[:1]:
            _check_mean(audit, counts, overall)


def _check_mean(audit: Audit, counts: Block, overall: Block) -> None:
    """The bands bound the mean change, and their own averages fix it."""
    mapping, keys = audit.mapping, list(counts.by_key)
    weights = [(mapping.beside(counts, "class_premium") or [counts])[0].number(key) or 0.0 for key in keys]
    bands = [band_of(str(key)) or (0.0, 0.0) for key in keys]
    for averages in mapping.beside(counts, "band_change")[:1]:
        bands = [
            band if (own := averages.number(key)) is None else (own, own) for key, band in zip(keys, bands, strict=True)
        ]
    if sum(weights) <= 0:
        return
    audit.tested[21] += 1
    low, high = (
        weighted_mean(*weights, *(band[side] if weight else 0 for band, weight in zip(bands, weights, strict=True)))
        for side in (0, 1)
    )
    margin, stated = audit.thresholds.impact_margin, overall.numbers[0]
    if not low - margin <= stated <= high + margin:
        mean = (
            f"of {low:+.1%}"
            if low == high
            else f"above {low:+.1%}"
            if math.isinf(high)
            else f"from {low:+.1%} to {high:+.1%}"
        )
        audit.flag(
            21,
            "warning",
            counts.cells,
            f"The histogram implies a mean change {mean}, but the overall change is {stated:+.1%}.",
        )


def check_reconciliation(audit: Audit) -> None:
    mapping = audit.mapping
    for reported in mapping.all("statement_premium"):
        gaps = [
            {
                key: own / theirs / scale - 1
                for key in premium.by_key
                if (own := premium.number(key)) and (theirs := reported.number(key))
            }
            for premium in mapping.near(reported, "premium")
            for scale in (1, 1e3, 1e-3)
        ]
        closest = min(filter(None, gaps), key=lambda found: sum(map(abs, found.values())), default={})
        audit.tested[22] += len(closest)
        if apart := {key: gap for key, gap in closest.items() if abs(gap) > audit.thresholds.premium_margin}:
            message = (
                f"The premium in the experience differs from the reported total by {next(iter(apart.values())):+.1%}."
            )
            audit.flag(22, "warning", [reported.by_key[key] for key in apart], message)
    for proposed in mapping.all("proposed_changes"):
        for indicated in mapping.beside(proposed, "indicated_changes")[:1]:
            for key in (key for key in proposed.by_key if _FORM.search(str(key))):
                audit.tested[22] += 1
                if key not in indicated.by_key and proposed.number(key):
                    audit.flag(
                        22,
                        "warning",
                        [proposed.by_key[key]],
                        f"A change is proposed for {key}, which has no indication.",
                    )
