"""Loads, expenses and the overall rate change."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from xl_actuary.cells import LabelColumn, LabelledMatrix, NumberColumn, Numbers, Outputs, Table, worksheet_function
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, one_each, positive, probability, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.ratios import note_ratios_for_amounts
from xl_actuary.pricing import ratemaking
from xl_actuary.pricing._rates import rate_change
from xl_actuary.pricing.ratemaking import in_years
from xl_actuary.pricing.ratemaking.loads import Average

from ._ratemaking import SOURCE, claim_credibility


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


@dataclass(frozen=True)
class Projection:
    """From experience to the period priced. Each is one value, or one for each year.

    Args:
        onlevel_factors: Bring premium to the current rate level.
        premium_trend_factors: Trend premium to the period priced.
        catastrophes: Catastrophe or excess losses that loss includes. They are taken out first.
        development_factors: Develop losses to ultimate.
        loss_trend_factors: Trend losses to the period priced.
        catastrophe_factor: The long-run load that replaces catastrophe or excess losses, such as 1.1.
        lae_factor: The load for the loss adjustment expense that loss leaves out, such as 1.143.
    """

    onlevel_factors: NumberColumn | None = None
    premium_trend_factors: NumberColumn | None = None
    catastrophes: NumberColumn | None = None
    development_factors: NumberColumn | None = None
    loss_trend_factors: NumberColumn | None = None
    catastrophe_factor: NumberColumn | None = None
    lae_factor: NumberColumn | None = None

    def of(self, premium: FloatArray, loss: FloatArray) -> tuple[FloatArray, FloatArray]:
        if self.catastrophes is not None:
            loss = non_negative("loss less catastrophes", loss - non_negative("catastrophes", self.catastrophes))
        for name in ("catastrophe_factor", "lae_factor"):
            if (load := getattr(self, name)) is not None:
                require(name, load, load >= 1, "1 or more (write a load of 10% as 1.1)")
        premium_factors = self._product("onlevel_factors", "premium_trend_factors")
        loss_factors = self._product("development_factors", "loss_trend_factors", "catastrophe_factor", "lae_factor")
        return premium * premium_factors, loss * loss_factors

    def _product(self, *names: str) -> FloatArray:
        given = [positive(name, values) for name in names if (values := getattr(self, name)) is not None]
        return np.asarray(np.prod(given, axis=0))


@worksheet_function(source=SOURCE)
def indication(
    premium: NumberColumn,
    loss: NumberColumn,
    *,
    fixed_expense: float = 0.0,
    variable_expense: float = 0.0,
    profit: float = 0.0,
    projection: Projection,
    modelled_loss_ratio: float = 0.0,
    weights: NumberColumn | None = None,
    exposure: NumberColumn | None = None,
    fixed_per_exposure: float = 0.0,
    claims: Numbers | None = None,
    standard: float | None = None,
    complement: float | None = None,
    years: LabelColumn | None = None,
) -> Outputs:
    """The indicated rate change, by the loss ratio method and, given exposures, the pure premium method.

    Args:
        premium: Each year's earned premium.
        loss: Each year's loss and allocated adjustment expense.
        fixed_expense: Expense that does not vary with premium, as a share of premium at current rates.
        variable_expense: Expense that varies with premium, as a share of it.
        profit: The provision for profit, as a share of premium.
        modelled_loss_ratio: Modelled catastrophe loss with its adjustment expense, over projected premium.
        weights: Weights for the years' loss ratios; by default the projected premiums.
        exposure: Each year's earned exposure.
        fixed_per_exposure: Fixed expense as an amount per exposure. It adds to fixed_expense.
        claims: The number of claims, in total or by year, for square root credibility.
        standard: The claims needed for full credibility; by default 1,082, for 90% within 5%.
        complement: The change that takes the rest of the weight, as from XA_RATE_COMPLEMENT.
        years: Labels for the rows.

    Outputs:
        summary: The loss ratio, the indicated and credibility-weighted changes, and the amounts per exposure.
        years: Each year's projected premium, loss and loss ratio.

    Keywords:
        rate indication, rate level indication, rate need, rate adequacy, ratemaking, rate filing, permissible loss
        ratio, PLR

    Example:
        =XA_INDICATION({1000;1100}, {640;700}, "fixed_expense", 0.113, "variable_expense", 0.17, "profit", 0.05)
    """
    premium, loss = projection.of(premium, loss)
    result = ratemaking.indicate(
        premium,
        loss,
        fixed_expense=fixed_expense,
        variable_expense=variable_expense,
        profit=profit,
        weights=weights,
        exposure=exposure,
        fixed_per_exposure=fixed_per_exposure,
        modelled_loss_ratio=modelled_loss_ratio,
    )
    if (claims is None) != (complement is None):
        raise InputError("claims and complement work together. Give both, or neither for full credibility.")
    credibility = claim_credibility(None if claims is None else non_negative("claims", claims).sum(), standard)
    other = rate_change("complement", complement or 0.0)
    summary = {
        "loss_ratio": result.loss_ratio,
        "fixed_expense": result.fixed_expense,
        "permissible_ratio": result.permissible_ratio,
        "indicated_change": result.change,
        "credibility": credibility,
        "weighted_change": ratemaking.credibility_weighted(result.change, other, credibility),
        "average_premium": result.average_premium,
        "pure_premium": result.pure_premium,
        "indicated_premium": result.indicated_premium,
    }
    labels = years.tolist() if years else range(1, len(loss) + 1)
    columns = {"premium": premium, "loss": loss, "loss_ratio": loss / premium, "weight": result.weights}
    overall = result.weights @ (loss / premium)
    return {
        "summary": lambda: Table.statistics(summary),
        "years": lambda: Table({"year": labels, **columns}).with_total("premium", "loss", "weight", loss_ratio=overall),
    }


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
