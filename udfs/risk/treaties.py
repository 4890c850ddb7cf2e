"""Whether one excess-of-loss treaty rate still fits the book."""

import numpy as np

from xl_actuary.cells import Grid, LabelColumn, NumberColumn, Numbers, Outputs, Table, worksheet_function
from xl_actuary.core.checks import require
from xl_actuary.core.notes import note
from xl_actuary.risk import treaties

from ..fitting._severity import Family, read_distribution

SCHMIDT = "Schmidt (1987)"


@worksheet_function(source=SCHMIDT)
def treaty_mix(
    rates: NumberColumn,
    planned_premium: NumberColumn,
    actual_premium: NumberColumn,
    *,
    segments: LabelColumn | None = None,
) -> Outputs:
    """How far a single treaty rate falls short once the mix of business differs from the plan.

    Args:
        rates: The correct treaty rate of each segment.
        planned_premium: The subject premium on which the treaty rate was set.
        actual_premium: The subject premium written.
        segments: Names for the rows.

    Outputs:
        summary: The rate and premium charged, those required, and the shortfall. A positive one favours the cedant.
        segments: Each segment's part in the shortfall.

    Keywords:
        reinsurance treaty, mix of business, flat rate

    Example:
        =XA_TREATY_MIX({0.01;0.5}, {30;45}, {25;50})
    """
    mix = treaties.treaty_mix(rates, planned_premium, actual_premium)
    amounts = {
        "actual_premium": actual_premium,
        "premium_charged": mix.treaty_rate * actual_premium,
        "premium_required": rates * actual_premium,
        "shortfall": mix.shortfall,
    }
    summary = {
        "treaty_rate": mix.treaty_rate,
        "premium_charged": amounts["premium_charged"].sum(),
        "required_rate": mix.required_rate,
        "premium_required": amounts["premium_required"].sum(),
        "shortfall": mix.shortfall.sum(),
    }
    names = np.arange(1, len(rates) + 1) if segments is None else segments.tolist()
    table = Table({"segment": names, "rate": rates, **amounts}).with_total(*amounts, rate=mix.required_rate)
    return {"summary": lambda: Table.statistics(summary), "segments": lambda: table}


@worksheet_function(source=SCHMIDT)
def inuring_credit(
    ceded_share: Numbers,
    max_loss: float,
    retention: float,
    limit: float,
    family: Family,
    parameters: Grid,
    *,
    loss_ratio: float | None = None,
    treaty_rate: float | None = None,
) -> Table:
    """The credit that an excess treaty owes for proportional cessions made ahead of it.

    A treaty rate is an average over the book, so this is a measure for a portfolio. Do not use it to price or select
    single risks.

    Args:
        ceded_share: The share of each risk that is ceded first. Each gives a row.
        max_loss: The policy limit.
        retention: Where the treaty starts, on the loss left after the cession.
        limit: The most that the treaty pays on a loss.
        family: The severity distribution, as in XA_SEVERITY_DIST.
        parameters: Its parameters, or the table from XA_SEVERITY_FIT.
        loss_ratio: The gross loss ratio. It adds the net loss ratio, before commissions, when no credit is given.
        treaty_rate: The rate charged; it adds the fair rate after each cession. The net loss ratio otherwise uses the
            treaty's share of loss with no cession.

    Keywords:
        inuring reinsurance, quota share, surplus share, facultative

    Example:
        =XA_INURING_CREDIT({0;0.25;0.5}, 1000000, 250000, 750000, "lognormal", {9,2}, "loss_ratio", 0.6)
    """
    result = treaties.inuring_credit(ceded_share, max_loss, retention, limit, read_distribution(family, parameters))
    columns = {"ceded_share": ceded_share, "treaty_share": result.treaty_share, "credit": result.credit}
    if treaty_rate is not None:
        require("treaty_rate", treaty_rate, 0 <= treaty_rate < 1, "0 or more and below 1")
        columns["fair_rate"] = treaty_rate * (1 - result.credit)
    if loss_ratio is not None:
        if treaty_rate is None:
            note("The treaty rate is taken as the treaty's share of loss with no cession.")
        rate = result.share_without if treaty_rate is None else treaty_rate
        columns["net_loss_ratio"] = result.net_loss_ratio(loss_ratio, rate)
    return Table(columns)
