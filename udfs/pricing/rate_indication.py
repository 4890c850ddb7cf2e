"""Loads, expenses and the overall rate change."""

import datetime as dt

import numpy as np

from xl_actuary.cells import (
    DataTable,
    LabelColumn,
    LabelledMatrix,
    NumberColumn,
    Numbers,
    Outputs,
    Table,
    worksheet_function,
)
from xl_actuary.core.checks import non_negative, one_each, positive, probability
from xl_actuary.core.errors import InputError
from xl_actuary.core.ratios import note_ratios_for_amounts
from xl_actuary.pricing import ratemaking
from xl_actuary.pricing.ratemaking import in_years
from xl_actuary.pricing.ratemaking.loads import Average

from ._indication import Experience, Projection, Provisions, indicate_groups
from ._ratemaking import SOURCE


@worksheet_function(source=SOURCE)
def loss_load(
    amounts: NumberColumn,
    base: NumberColumn,
    *,
    average: Average = "volume",
    years: LabelColumn | None = None,
    projected_base: float | None = None,
) -> Outputs:
    """A long-run load for catastrophes, large losses or unallocated loss adjustment expense.

    Args:
        amounts: Each year's catastrophe losses, excess losses or paid ULAE.
        base: What they are a ratio to: other losses, amount of insurance, or paid loss and ALAE.
        average: How the years' ratios are averaged.
        years: Labels for the rows.
        projected_base: The base expected in the period priced, which turns the ratio into a provision.

    Outputs:
        load: The long-run ratio; the factor, which is 1 more; and the provision.
        years: Each year's ratio. The Total holds the long-run one.

    Keywords:
        catastrophe load, cat load, ULAE, LAE, loss adjustment expense, excess wind factor, non-modeled catastrophes

    Example:
        =XA_LOSS_LOAD({0;900;60}, {1000;1100;1100})
    """
    ratio = float(ratemaking.long_run_ratio(amounts, base, average))
    note_ratios_for_amounts("amounts", amounts, "base", base)
    provision = None if projected_base is None else ratio * non_negative("projected_base", projected_base)
    labels = years.tolist() if years else range(1, len(base) + 1)
    by_year = Table({"year": labels, "amount": amounts, "base": base, "ratio": amounts / base})
    return {
        "load": lambda: Table.statistics({"ratio": ratio, "factor": 1 + ratio, "provision": provision}),
        "years": lambda: by_year.with_total("amount", "base", ratio=ratio),
    }


@worksheet_function(source=SOURCE)
def large_losses(years: LabelColumn, losses: NumberColumn, threshold: NumberColumn) -> Table:
    """Each year's losses split at a threshold. The Total's factor loads capped losses for the excess.

    Args:
        years: The year of each claim.
        losses: The amount of each claim, best trended to one cost level.
        threshold: The amount at which claims are capped: one for all, or one for each claim.

    Keywords:
        large loss load, shock losses, excess loss factor, loss capping

    Example:
        =XA_LARGE_LOSSES({2020;2020;2021}, {40;250;90}, 100)
    """
    excess = ratemaking.excess_losses(losses, threshold)
    amounts = {"large_claims": np.sign(excess), "loss": losses, "capped": losses - excess, "excess": excess}
    sums = {name: years.sums(values) for name, values in amounts.items()}
    factors = np.where(sums["capped"] > 0, sums["loss"] / sums["capped"], 1.0)
    overall = 1 + ratemaking.long_run_ratio([excess.sum()], positive("The sum of losses", [sums["capped"].sum()]))
    return Table({"year": years.names, **sums, "factor": factors}).with_total(*sums, factor=overall)


@worksheet_function(source=SOURCE)
def expense_provisions(
    expenses: LabelledMatrix,
    written_premium: Numbers,
    earned_premium: Numbers,
    *,
    at_issue: Numbers | None = None,
    fixed_share: Numbers | None = None,
    average: Average = "volume",
) -> Outputs:
    """Fixed and variable expense ratios by category.

    Args:
        expenses: A row for each category and a column for each year.
        written_premium: Each year's written premium.
        earned_premium: Each year's earned premium.
        at_issue: For each category, TRUE (the default) to divide by written premium and FALSE by earned.
        fixed_share: The share of each category that does not vary with premium; by default none.
        average: How the years' ratios are averaged.

    Outputs:
        provisions: Each category's ratio, and its fixed and variable parts.
        years: Each category's ratio in each year.

    Keywords:
        underwriting expenses, expense ratio, expense load, commission, premium taxes, general expenses

    Example:
        =XA_EXPENSE_PROVISIONS({120,130;70,75}, {1000,1100}, {950,1050}, "at_issue", {1;0}, "fixed_share", {0;0.75})
    """
    flags = True if at_issue is None else at_issue
    ratios, premium = ratemaking.expense_ratios(expenses.values, written_premium, earned_premium, flags)
    ratio = ratemaking.long_run_ratio(expenses.values, premium, average)
    share = 0.0 if fixed_share is None else probability("fixed_share", fixed_share)
    fixed = ratio * one_each("fixed_share", share, len(ratio), "category")
    table = Table({"category": expenses.rows, "ratio": ratio, "fixed": fixed, "variable": ratio - fixed})
    years = expenses.top or range(1, ratios.shape[1] + 1)
    return {
        "provisions": lambda: table.with_total("ratio", "fixed", "variable"),
        "years": lambda: Table.matrix("category", expenses.rows, years, ratios).with_total(*years),
    }


@worksheet_function(source=SOURCE)
def indication(
    premium: NumberColumn,
    loss: NumberColumn,
    *,
    provisions: Provisions,
    projection: Projection,
    weights: NumberColumn | None = None,
    exposure: NumberColumn | None = None,
    claims: Numbers | None = None,
    years: LabelColumn | None = None,
    groups: LabelColumn | None = None,
    by_group: DataTable | None = None,
) -> Outputs:
    """The indicated rate change, by the loss ratio method and, given exposures, the pure premium method.

    With groups, each coverage is indicated alone, and the overall figures are weighted by each one's premium of its
    latest year at current rates.

    Args:
        premium: Each year's earned premium.
        loss: Each year's loss and allocated adjustment expense; at ultimate, unless development_factors are given.
        weights: Weights for the years' loss ratios; by default the projected premiums.
        exposure: Each year's earned exposure.
        claims: The number of claims, in total or by year, for square root credibility.
        years: Labels for the rows. Without them the last row of each group is its latest year.
        groups: The coverage of each row, if there are several.
        by_group: A table with a row for each group: its name, then columns headed by any of fixed_expense,
            variable_expense, profit, modelled_loss_ratio, fixed_per_exposure, standard, complement and selected.

    Outputs:
        summary: The loss ratio, the indicated and credibility-weighted changes, and the amounts per exposure. With
            selected or groups, also the selected change.
        years: Each year's projected premium, loss and loss ratio.
        groups: Each group's latest premium and summary. The Total holds the overall changes.

    Keywords:
        rate indication, rate level indication, rate need, rate adequacy, ratemaking, rate filing, permissible loss
        ratio, PLR, several coverages, overall rate change

    Example:
        =XA_INDICATION({1000;1100}, {640;700}, "fixed_expense", 0.113, "variable_expense", 0.17, "profit", 0.05)
        =XA_INDICATION({1000;1100;400;500}, {740;800;220;260}, "groups", {"BI";"BI";"PD";"PD"}, "profit", 0.05,
            "by_group", {"coverage","variable_expense";"BI",0.25;"PD",0.3}, "output", "groups")
    """
    experience = Experience(
        years, projection.onlevel(premium), *projection.of(premium, loss), weights, exposure, claims
    )
    if groups is None:
        if by_group is not None:
            raise InputError('"by_group" needs "groups". Give the coverage of each row.')
        summary, by_year = experience.indicated(provisions)
        if provisions.selected is None:  # a further row could block the spill of a saved formula
            del summary["selected_change"]
        return {"summary": lambda: Table.statistics(summary), "years": lambda: by_year, "groups": _needs_groups}
    coverages, by_year = indicate_groups(experience, groups, provisions.for_groups(by_group, groups.names))
    overall = {name: (coverages.total or {}).get(name) for name in list(coverages.columns)[2:]}
    return {"summary": lambda: Table.statistics(overall), "years": lambda: by_year, "groups": lambda: coverages}


def _needs_groups() -> Table:
    raise InputError('This output needs "groups". Give the coverage of each row.')


@worksheet_function(source=SOURCE)
def rate_complement(
    last_indicated: float,
    last_taken: float,
    last_effective_date: dt.date,
    effective_date: dt.date,
    *,
    loss_trend: float = 0.0,
    premium_trend: float = 0.0,
) -> float:
    """The complement of credibility for a rate change, by trended present rates.

    Args:
        last_indicated: The change that the last review indicated.
        last_taken: The change that was then made.
        last_effective_date: The effective date that the last review assumed.
        effective_date: The effective date of the new rates.
        loss_trend: The projected annual trend in losses.
        premium_trend: The projected annual trend in premium.

    Keywords:
        credibility complement, net trend, residual indication

    Example:
        =XA_RATE_COMPLEMENT(0.132, 0.05, "2016-01-01", "2017-01-01", "loss_trend", 0.005, "premium_trend", 0.02)
    """
    if effective_date < last_effective_date:
        raise InputError("effective_date is before last_effective_date. Give the earlier date first.")
    years = float(in_years(effective_date) - in_years(last_effective_date))
    return ratemaking.trended_present_rates(last_indicated, last_taken, years, loss_trend, premium_trend)
