"""The base rate of a new rate table, and what the table does to policyholders."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from xl_actuary.cells import (
    DataColumns,
    DataTable,
    LabelColumn,
    NumberColumn,
    Numbers,
    Outputs,
    Table,
    worksheet_function,
)
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, show
from xl_actuary.core.notes import note
from xl_actuary.core.ratios import varies_as
from xl_actuary.pricing import ratemaking
from xl_actuary.pricing._rates import rate_change
from xl_actuary.pricing.ratemaking.impact import Capped, Impact, even_breaks
from xl_actuary.pricing.ratemaking.rate_table import RateTable

from ..fitting._bands import Banding
from ..fitting._listing import Listing
from ._ratemaking import SOURCE

_BREAKS = np.arange(-4, 5) / 20


@dataclass(frozen=True)
class BookOptions:
    """What each row stands for, and the limits on its change.

    Args:
        weights: How many policies each row stands for; by default one.
        exposure: Each row's total exposure, if its premiums are per unit of exposure. By default its weight.
        max_increase: The largest increase allowed, such as 0.15.
        max_decrease: The largest decrease allowed, as a positive number such as 0.1.
    """

    weights: NumberColumn | None = None
    exposure: NumberColumn | None = None
    max_increase: float | None = None
    max_decrease: float | None = None

    def sizes(self, current: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each row's policies and exposure."""
        counts = np.ones(len(current)) if self.weights is None else non_negative("weights", self.weights)
        require("The sum of weights", counts.sum(), counts.any(), "above 0")
        if self.exposure is None:
            return counts, counts
        require("The sum of exposure", self.exposure.sum(), non_negative("exposure", self.exposure).any(), "above 0")
        if varies_as(current, self.exposure, 1):
            note(
                "current is read as a rate per unit of exposure, but looks like a total. If so, divide it by exposure."
            )
        return counts, self.exposure


@worksheet_function(source=SOURCE, cached=True)
def base_rate(
    current: NumberColumn,
    relativities: NumberColumn,
    *,
    change: float = 0.0,
    fee: float = 0.0,
    minimum: float = 0.0,
    book: BookOptions,
    rounding: float | None = None,
    selected: float | None = None,
) -> Outputs:
    """The base rate at which a new rate table changes total premium by a given amount.

    A row's rate is the base rate times its relativity, plus the fee; at least the minimum; and then held within the
    caps. Round the relativities as they will be filed before you give them.

    Args:
        current: Each row's premium at current rates, per unit of exposure.
        relativities: The product of each row's new relativities, as from XA_APPLY_RELATIVITIES.
        change: The change in total premium to be reached, after the caps.
        fee: An amount added to every rate: fixed expense per exposure over 1 less variable expense and profit.
        minimum: The least rate, fee included.
        rounding: The unit to which the base rate is rounded, such as 1 or 0.01. By default it is not.
        selected: A base rate to use in place of the indicated one.

    Outputs:
        summary: The base_rate in force and the unrounded indicated one; the change achieved; the premium before and
            after; and the policies at the minimum and at a cap.
        policies: Each row's current rate, its proposed one, and that after capping.

    Keywords:
        rate table, off-balance, extension of exposures, proposed rates, expense fee, minimum premium, rate manual

    Example:
        =XA_BASE_RATE({230;290;250}, {1;1.8;1.2}, "change", 0.05, "fee", 40, "max_increase", 0.2, "rounding", 1)
    """
    counts, exposure = book.sizes(positive("current", current))
    table = RateTable(
        current,
        positive("relativities", relativities),
        exposure,
        float(non_negative("fee", fee)),
        float(non_negative("minimum", minimum)),
        book.max_increase,
        book.max_decrease,
    )
    indicated = table.base_rate(float(rate_change("change", change)))
    chosen = _rounded(indicated, rounding) if selected is None else float(positive("selected", selected))
    impact = Impact(current, table.rates(chosen), Capped(table.capped_rates(chosen), 1.0), counts, exposure)
    summary = {
        "base_rate": chosen,
        "indicated_base_rate": indicated,
        "change": table.change(chosen),
        "current_premium": exposure @ current,
        "proposed_premium": exposure @ impact.capped.premium,
        "policies_at_minimum": counts @ (chosen * relativities + fee < minimum),
        "policies_capped": counts @ impact.at_a_cap,
    }
    return {"summary": lambda: Table.statistics(summary), "policies": lambda: _policies(impact)}


def _rounded(rate: float, unit: float | None) -> float:
    if unit is None:
        return rate
    require("rounding", unit, 0 < unit <= rate, f"above 0 and at most the base rate of {rate:,.6g}")
    return float(f"{math.floor(rate / unit + 0.5) * unit:.15g}")


@worksheet_function(source=SOURCE, cached=True)
def rate_impact(
    current: NumberColumn,
    proposed: NumberColumn,
    *,
    book: BookOptions,
    rebalance: bool = False,
    breaks: Numbers | None = None,
    band_width: float | Literal["auto"] | None = None,
    groups: LabelColumn | None = None,
    predictors: DataColumns | None = None,
    banding: Banding,
    listing: Listing,
) -> Outputs:
    """How many policyholders get each size of change, before and after capping, and who they are.

    Args:
        current: Each policy's premium at current rates.
        proposed: Each policy's premium at the proposed rates.
        rebalance: TRUE scales the proposed premiums so that their total is the same after capping.
        breaks: The edges of the histogram's bands; by default -20% to +20% by 5%. A band includes its upper edge.
        band_width: In place of breaks: bands of this width, out to where at most 1% of the policies lie beyond each
            end. "auto" takes a round width that needs up to 20 bands.
        groups: Each row's segment, such as its territory.
        predictors: In place of groups, a table of rating variables with headers. Each level of each is a group.

    Outputs:
        histogram: The policies in each band of change, uncapped and capped.
        summary: The overall, least and greatest changes, before and after capping; and what the caps cost.
        policies: Each row's change, and its premium and change after capping.
        groups: Each group's policies and premium, its change in premium before and after capping, and the least and
            greatest change in it.
        extremes: The rows with the least and the greatest change before capping, and their levels (risk).

    Keywords:
        dislocation, policyholder impact, rate capping, transition rule, winners and losers, swing, distribution of rate
        changes, impact by segment

    Example:
        =XA_RATE_IMPACT({100;200;300}, {130;205;290}, "max_increase", 0.15, "rebalance", TRUE)
        =XA_RATE_IMPACT({100;200;300}, {130;205;290}, "groups", {"young";"adult";"adult"}, "output", "groups")
    """
    if breaks is not None and band_width is not None:
        raise InputError('Give "breaks" or "band_width", not both.')
    counts, exposure = book.sizes(current)
    caps = {"max_increase": book.max_increase, "max_decrease": book.max_decrease}
    capped = ratemaking.cap_changes(current, proposed, **caps, rebalance=rebalance, weights=exposure)
    impact = Impact(current, proposed, capped, counts, exposure)
    segments = _segments(groups, predictors and banding.of(predictors))

    def histogram() -> Table:
        if band_width is None:
            return _histogram(impact, _BREAKS if breaks is None else breaks)
        return _histogram(impact, even_breaks(impact.change, counts, None if band_width == "auto" else band_width))

    return {
        "histogram": histogram,
        "summary": lambda: Table.statistics(impact.summary()),
        "policies": lambda: _policies(impact),
        "groups": lambda: listing.table(_by_group(impact, segments, "term" if predictors else "group"), predictors),
        "extremes": lambda: _extremes(impact, segments),
    }


def _segments(groups: Labels | None, predictors: DataTable | None) -> list[Labels]:
    """The groups; or each predictor, with its levels named as area=B."""
    if groups is not None and predictors is not None:
        raise InputError('Give "groups" or "predictors", not both.')
    if predictors is None:
        return [] if groups is None else [groups]
    variables = {name: predictors.levels(name) for name in predictors.names}
    return [Labels(tuple(f"{name}={show(level)}" for level in x.names), x.codes) for name, x in variables.items()]


def _policies(impact: Impact) -> Table:
    return Table({"policy": np.arange(1, len(impact.current) + 1), **_changes(impact)})


def _changes(impact: Impact) -> dict[str, FloatArray]:
    columns = {"current": impact.current, "proposed": impact.proposed, "change": impact.change}
    return columns | {"capped": impact.capped.premium, "capped_change": impact.capped_change}


def _histogram(impact: Impact, edges: FloatArray) -> Table:
    def by_band(changes: FloatArray, amounts: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(ratemaking.change_bands(changes, edges), amounts, len(edges) + 1), float)

    shown = [f"{100 * edge:+.6g}%" if edge else "0%" for edge in edges]
    labels = [f"{shown[0]} or less", *map(" to ".join, pairwise(shown)), f"Over {shown[-1]}"]
    counts = impact.counts
    policies = by_band(impact.change, counts)
    capped = by_band(impact.capped_change, counts)
    premium = by_band(impact.change, impact.exposure * impact.current)
    columns = {"policies": policies, "share": policies / counts.sum(), "premium": premium}
    columns |= {"capped_policies": capped, "capped_share": capped / counts.sum()}
    return Table({"band": labels, **columns}).with_total(*columns)


def _by_group(impact: Impact, segments: list[Labels], heading: str) -> Table:
    if not segments:
        raise InputError('This output needs "groups" or "predictors".')
    whole_book = Labels(("",), np.zeros(len(impact.current), np.intp))
    parts = [_group_figures(impact, segment) for segment in segments]
    columns = {name: [value for part in parts for value in part[name].tolist()] for name in parts[0]}
    total = {name: values[0] for name, values in _group_figures(impact, whole_book).items()}
    return Table({heading: [name for segment in segments for name in segment.names], **columns}, total)


def _group_figures(impact: Impact, groups: Labels) -> dict[str, Any]:
    """Changes are averaged by premium. Those of a group with none are blank."""
    premiums = impact.current, impact.proposed, impact.capped.premium
    current, proposed, capped = (groups.sums(impact.exposure * rates) for rates in premiums)
    held = impact.counts > 0
    least, greatest = np.full(len(current), np.inf), np.full(len(current), -np.inf)
    np.minimum.at(least, groups.codes[held], impact.change[held])
    np.maximum.at(greatest, groups.codes[held], impact.change[held])
    return {
        "policies": groups.sums(impact.counts),
        "premium": current,
        "proposed_premium": proposed,
        "change": np.ma.masked_invalid(proposed / current - 1),
        "capped_premium": capped,
        "capped_change": np.ma.masked_invalid(capped / current - 1),
        "policies_capped": groups.sums(impact.counts * impact.at_a_cap),
        "least_change": np.ma.masked_invalid(least),
        "greatest_change": np.ma.masked_invalid(greatest),
    }


def _extremes(impact: Impact, segments: list[Labels]) -> Table:
    changes = np.where(impact.counts > 0, impact.change, np.nan)
    rows = np.array([np.nanargmin(changes), np.nanargmax(changes)])
    risks = [", ".join(show(x.names[x.codes[row]]) for x in segments) for row in rows]
    figures = {name: values[rows] for name, values in _changes(impact).items()}
    return Table({"extreme": ["least", "greatest"], "policy": rows + 1, **figures, "risk": risks})
