"""Class relativities, and what a new plan does to policyholders."""

from itertools import pairwise
from typing import Any

import numpy as np

from xl_actuary.cells import LabelColumn, NumberColumn, Numbers, Outputs, SparseColumn, Table, worksheet_function
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, find_label, show
from xl_actuary.core.notes import note
from xl_actuary.pricing import ratemaking
from xl_actuary.pricing._rates import rate_change
from xl_actuary.pricing.ratemaking.impact import Impact
from xl_actuary.pricing.ratemaking.relativities import class_loss_ratios

from ._ratemaking import SOURCE, claim_credibility

_BREAKS = np.arange(-4, 5) / 20


@worksheet_function(source=SOURCE)
def class_relativities(
    classes: LabelColumn,
    premium: NumberColumn,
    loss: NumberColumn,
    current: NumberColumn,
    *,
    base_class: str | None = None,
    claims: NumberColumn | None = None,
    standard: float | None = None,
    complement: NumberColumn | None = None,
    selected: SparseColumn | None = None,
    overall_change: float = 0.0,
) -> Outputs:
    """Class relativities by the loss ratio method, with credibility and the off-balance of the base rate.

    The base class keeps its current relativity. Premium is taken to have no fixed fee.

    Args:
        classes: The name of each class, once.
        premium: Each class's premium at current rates. A class with none takes the complement.
        loss: Each class's loss.
        current: The current relativities.
        base_class: By default the first class whose current relativity is 1, or else the first.
        claims: Each class's number of claims, for square root credibility. By default credibility is full.
        standard: The claims needed for full credibility; by default 1,082, for 90% within 5%.
        complement: Relativities, on any base, that take the rest of the weight; by default the current ones.
        selected: Relativities to use in place of the weighted ones. A blank keeps the weighted one.
        overall_change: The change in total premium to be reached.

    Outputs:
        relativities: Each class's indicated, weighted and selected relativity, and its change in premium.
        balance: The off-balance factor, and the factor on the base rate that gives the overall change.

    Keywords:
        class plan, class ratemaking, differentials, indicated relativities, off-balance, loss ratio method

    Example:
        =XA_CLASS_RELATIVITIES({"A";"B";"C"}, {600;300;100}, {360;210;50}, {1;1.5;2}, "overall_change", 0.05)
    """
    base = _base_position(classes, current, base_class)
    credibility = claim_credibility(claims, standard) * (premium > 0)
    if complement is not None and claims is None:
        raise InputError("complement gets no weight without claims. Give them, or remove it.")
    weighted = ratemaking.weighted_relativities(premium, loss, current, credibility, complement, base)
    chosen = weighted
    if selected is not None:
        positive("selected", np.where(np.isnan(selected), 1, selected))
        chosen = np.where(np.isnan(selected), weighted, selected)
    if not chosen.all():
        note("A class without losses has a relativity of 0. Give claims, so that it gets less credibility.")
    balance = ratemaking.off_balance(premium, current, chosen)
    base_rate = balance * (1 + rate_change("overall_change", overall_change))
    columns: dict[str, Any] = {
        "class": classes.tolist(),
        "premium": premium,
        "loss_ratio": class_loss_ratios(premium, loss),
        "current": current,
        "indicated": ratemaking.indicated_relativities(premium, loss, current, base),
        "credibility": credibility,
        "weighted": weighted,
        "selected": chosen,
        "change": base_rate * chosen / current - 1,
    }
    totals = {"loss_ratio": loss.sum() / premium.sum(), "change": overall_change}
    return {
        "relativities": lambda: Table(columns).with_total("premium", **totals),
        "balance": lambda: Table.statistics({"off_balance": balance, "base_rate_factor": base_rate}),
    }


def _base_position(classes: Labels, current: FloatArray, base_class: str | None) -> int:
    if len(classes.names) < len(classes):
        repeated = classes.names[int(np.bincount(classes.codes).argmax())]
        raise InputError(f'classes lists "{show(repeated)}" more than once. Give one row for each class.')
    if base_class is None:
        return int(np.argmax(current == 1))
    return find_label("base_class", base_class, classes.tolist())


@worksheet_function(source=SOURCE, cached=True)
def rate_impact(
    current: NumberColumn,
    proposed: NumberColumn,
    *,
    weights: NumberColumn | None = None,
    max_increase: float | None = None,
    max_decrease: float | None = None,
    rebalance: bool = False,
    breaks: Numbers | None = None,
) -> Outputs:
    """How many policyholders get each size of change, before and after capping.

    Args:
        current: Each policy's premium at current rates.
        proposed: Each policy's premium at the proposed rates.
        weights: How many policies each row stands for; by default one.
        max_increase: The largest increase allowed, such as 0.15.
        max_decrease: The largest decrease allowed, as a positive number such as 0.1.
        rebalance: TRUE scales the proposed premiums so that their total is the same after capping.
        breaks: The edges of the histogram's bands; by default -20% to +20% by 5%. A band includes its upper edge.

    Outputs:
        histogram: The policies in each band of change, uncapped and capped.
        summary: The overall, least and greatest changes, before and after capping; and what the caps cost.
        policies: Each row's change, and its premium and change after capping.

    Keywords:
        dislocation, policyholder impact, rate capping, transition rule, winners and losers, swing, distribution of rate
        changes

    Example:
        =XA_RATE_IMPACT({100;200;300}, {130;205;290}, "max_increase", 0.15, "rebalance", TRUE)
    """
    counts = np.ones(len(current)) if weights is None else weights
    capped = ratemaking.cap_changes(
        current, proposed, max_increase=max_increase, max_decrease=max_decrease, rebalance=rebalance, weights=counts
    )
    impact = Impact(current, proposed, capped, counts)
    policies = {"current": current, "proposed": proposed, "change": impact.change}
    policies |= {"capped": capped.premium, "capped_change": impact.capped_change}
    return {
        "histogram": lambda: _histogram(impact, _BREAKS if breaks is None else breaks),
        "summary": lambda: Table.statistics(impact.summary()),
        "policies": lambda: Table({"policy": np.arange(1, len(current) + 1), **policies}),
    }


def _histogram(impact: Impact, edges: FloatArray) -> Table:
    def by_band(changes: FloatArray, amounts: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(ratemaking.change_bands(changes, edges), amounts, len(edges) + 1), float)

    shown = [f"{100 * edge:+.6g}%" if edge else "0%" for edge in edges]
    labels = [f"{shown[0]} or less", *map(" to ".join, pairwise(shown)), f"Over {shown[-1]}"]
    counts = impact.counts
    policies = by_band(impact.change, counts)
    capped = by_band(impact.capped_change, counts)
    premium = by_band(impact.change, counts * impact.current)
    columns = {"policies": policies, "share": policies / counts.sum(), "premium": premium}
    columns |= {"capped_policies": capped, "capped_share": capped / counts.sum()}
    return Table({"band": labels, **columns}).with_total(*columns)
