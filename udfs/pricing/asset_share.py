"""Premiums for a customer's whole stay."""

from dataclasses import astuple
from typing import Annotated

import numpy as np

from xl_actuary.cells import Between, LabelledMatrix, NumberColumn, Numbers, Outputs, Table, worksheet_function
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.labels import show
from xl_actuary.pricing import asset_share as lifetime
from xl_actuary.pricing.asset_share import ClassPremiums, Exhibit

from ._asset_share import ClassOptions, PolicyOptions, StudyOptions, Terms

_EXHIBIT = (
    "premium loss variable_expense fixed_expense persistency cumulative_persistency profit discount_factor "
    "pv_profit pv_premium capital_cost"
)
_PROJECTION = "premium loss variable_expense fixed_expense capital_cost profit discount_factor pv_profit pv_premium"


@worksheet_function(source="Feldblum (1996); McNulty (2013)")
def asset_share(
    premium: Numbers,
    loss: Numbers,
    persistency: Numbers,
    discount_rate: Numbers,
    *,
    assumptions: PolicyOptions,
    premium_to_surplus: Annotated[float, Between(0, 1000, strictly=True)] | None = None,
    study: StudyOptions,
) -> Outputs:
    """The asset share exhibit: a policy's profit year by year, and over its lifetime.

    Any input may be a range by policy year, whose last value repeats. Amounts are at the first year's level.

    Args:
        premium: The premium, before trend.
        loss: Expected loss of a policy in force, before trend.
        persistency: The chance of entering each year, starting with year 1. A single value applies from year 2.
        discount_rate: The annual rate at which profits are discounted.
        premium_to_surplus: Turns the return on premium into a return on surplus.

    Outputs:
        exhibit: Each year's premium, costs, persistency, profit and present values.
        summary: Lifetime values, the returns on premium and surplus, the payback year and the IRR.
        calendar_year: For each rate of growth, one year's combined ratio of the whole book, without trends.
        retention_discount: For each year in which it might start, the discount that better persistency pays for.
        cycle: The lifetime result of a policy issued in each phase of the cycle.

    Keywords:
        customer lifetime value, CLV, LTV, lifetime profit, persistency, IRR, internal rate of return, NPV, payback,
        break-even year, new business penalty, loyalty discount, underwriting cycle

    Example:
        =XA_ASSET_SHARE(800, 600, 0.9, 0.12, "variable_expense", {0.3,0.06}, "fixed_expense", {140,30})
        =XA_ASSET_SHARE(800, 600, 0.9, 0.12, "growth", {0,0.1}, "improved_persistency", 0.95, "cycle", {0.9,1,1.1})
    """
    policy = assumptions.policy(loss, persistency, discount_rate)
    result = lifetime.exhibit(premium, policy)
    return {
        "exhibit": lambda: _exhibit_table(result),
        "summary": lambda: _summary(result, premium_to_surplus),
        "calendar_year": lambda: study.calendar_year(premium, policy),
        "retention_discount": lambda: study.retention_discount(premium, policy),
        "cycle": lambda: study.by_phase(premium, policy),
    }


def _exhibit_table(result: Exhibit) -> Table:
    columns = {name: getattr(result, name) for name in _EXHIBIT.split()}
    table = Table({"year": range(1, len(result.premium) + 1), **columns, "pv_to_date": np.cumsum(result.pv_profit)})
    return table.with_total("profit", "pv_profit", "pv_premium")


def _summary(result: Exhibit, premium_to_surplus: float | None) -> Table:
    return Table.statistics(
        {
            "pv_premium": result.pv_premium.sum(),
            "pv_profit": result.pv_profit.sum(),
            "return_on_premium": result.return_on_premium(),
            "return_on_surplus": premium_to_surplus and result.return_on_premium() * premium_to_surplus,
            "payback_year": result.payback_year(),
            "irr": result.irr(),
            "expected_terms": result.cumulative_persistency.sum(),
        }
    )


@worksheet_function(source="Feldblum (1996); McNulty (2013)")
def asset_share_premium(
    target_margin: float,
    loss: Numbers,
    persistency: Numbers,
    discount_rate: Numbers,
    *,
    assumptions: PolicyOptions,
    target_profit: float = 0.0,
) -> float:
    """The first-year premium that meets a lifetime margin.

    Given to XA_ASSET_SHARE with the same options, it earns the target exactly.

    Args:
        target_margin: The present value of profit as a share of the present value of premium.
        loss: Expected loss of a policy in force, before trend; one value, or a range by year.
        persistency: The chance of entering each year, starting with year 1. A single value applies from year 2.
        discount_rate: The annual rate at which profits are discounted.
        target_profit: A present value of profit per policy, on top of the margin.

    Keywords:
        lifetime premium, lifetime pricing, target margin, persistency, asset share pricing

    Example:
        =XA_ASSET_SHARE_PREMIUM(0.05, 50, 0.8, 0.05, "fixed_expense", {10,0}, "variable_expense", 0.2, "years", 2)
    """
    return lifetime.solve_premium(target_margin, assumptions.policy(loss, persistency, discount_rate), target_profit)


@worksheet_function(source="McNulty (2013)")
def traditional_premium(
    loss: NumberColumn,
    *,
    fixed_expense: NumberColumn | None = None,
    variable_expense: float = 0.0,
    profit: float = 0.0,
    persistency: NumberColumn | None = None,
) -> FloatArray:
    """The premium that covers one term, to compare with the asset share premium.

    Args:
        loss: Expected loss, for one class or a column of them.
        fixed_expense: Expense per policy at issue.
        variable_expense: Expense as a share of premium.
        profit: The margin as a share of premium.
        persistency: A renewal rate, which spreads the fixed expense over the expected number of terms.

    Keywords:
        gross premium, expense loading, one-term premium, loaded premium

    Example:
        =XA_TRADITIONAL_PREMIUM({50;70}, "fixed_expense", 10, "variable_expense", 0.2, "profit", 0.05)
    """
    expense, renewal = (0.0 if values is None else values for values in (fixed_expense, persistency))
    return lifetime.traditional_premium(loss, expense, variable_expense, profit, renewal)


@worksheet_function(source="McNulty (2013)", cached=True)
def asset_share_classes(
    transitions: LabelledMatrix,
    loss: LabelledMatrix,
    discount_rate: Numbers,
    *,
    assumptions: ClassOptions,
    base_class: str | None = None,
    entry_class: str | None = None,
    projection_terms: Terms | None = None,
) -> Outputs:
    """Class premiums when policies change class, or the lifetime margins at given premiums; and the cost of
    accident forgiveness or a rate guarantee.

    An input by class may have a column for each term. The last term given repeats. McNulty's examples in
    section 6 need "compounding", "continuous".

    Args:
        transitions: The chance that a policy in the row's class renews and lands in the column's. Squares
            stacked one under another run by term.
        loss: Expected loss of each class in the first term.
        discount_rate: The annual rate at which cash flows are discounted, by term.
        base_class: The class whose relativity is 1; by default the first.
        entry_class: The class that the sensitivity and the projection follow; by default the first, though
            the projection follows any mix.
        projection_terms: How many terms the projection shows; by default all, or 15 if there is no end.

    Outputs:
        premium: Each class's premium, lifetime values and margin, and the value of a shared price.
        sensitivity: The derivative and elasticity of one class's premium by each input that is not 0.
        projection: The class mix and cash flows by term. The Total's present values cover the whole lifetime.
        annuities: The present value, for a policy issued in the row's class, of 1 charged in the column's.

    Keywords:
        class transitions, Markov chain, transition matrix, bonus-malus, BMS, no-claims discount, NCD, accident
        forgiveness, lifetime premium by class

    Example:
        =XA_ASSET_SHARE_CLASSES({0.83,0.07;0,0.7}, {50;70}, 0.05, "fixed_expense", 10, "variable_expense", 0.2)
        =XA_ASSET_SHARE_CLASSES({0.83,0.07;0,0.7}, {50;70}, 0.05, "relativities", {1;1.25}, "mix", {0.8;0.2})
    """
    model = assumptions.model(transitions, loss, discount_rate)
    base = model.position("base_class", base_class)
    model.position("entry_class", entry_class)
    priced = lifetime.price_classes(model)

    def sensitivity() -> Table:
        columns = zip(*map(astuple, lifetime.sensitivities(model, entry_class)), strict=True)
        return Table(dict(zip(("parameter", "value", "derivative", "elasticity"), columns, strict=True)))

    return {
        "premium": lambda: _class_table(priced, base),
        "sensitivity": sensitivity,
        "projection": lambda: _projection_table(priced, projection_terms or model.terms or 15, entry_class),
        "annuities": lambda: Table.matrix("class", model.names, _class_headers(priced), priced.annuities),
    }


def _class_table(priced: ClassPremiums, base: int) -> Table:
    names = priced.model.names
    return Table(
        {
            "class": names,
            "premium": priced.premium,
            "relativity": priced.premium / priced.premium[base],
            "pv_premium": priced.pv_premium,
            "pv_cost": priced.pv_cost,
            "margin": priced.margin,
            "expected_terms": priced.expected_terms(),
            "option_value": priced.option_value,
            "surcharge": priced.surcharge,
            "unshared_premium": priced.unshared_premium,
            "priced_as": [names[payer] for payer in priced.model.payers],
        },
        None if priced.model.shares is None else _new_business(priced, priced.model.shares),
    )


def _new_business(priced: ClassPremiums, mix: FloatArray) -> dict[str, float]:
    """The averages for one new policy."""
    total = {name: mix @ getattr(priced, name) for name in ("premium", "pv_premium", "pv_cost")}
    return total | {"margin": 1 - total["pv_cost"] / total["pv_premium"]}


def _class_headers(priced: ClassPremiums) -> list[str]:
    return [f"class={show(name)}" for name in priced.model.names]


def _projection_table(priced: ClassPremiums, terms: int, entry_class: str | None) -> Table:
    flows = lifetime.project(priced, terms, entry_class)
    shown = len(flows.premium)
    columns = {"term": range(1, shown + 1), "in_force": flows.in_force.sum(axis=1)}
    columns |= {name: getattr(flows, name) for name in _PROJECTION.split()}
    columns |= dict(zip(_class_headers(priced), flows.in_force.T, strict=True))
    totals = {"pv_profit": flows.lifetime_pv_profit, "pv_premium": flows.lifetime_pv_premium}
    if shown != priced.model.terms:
        later = {"term": "Later"} | {name: total - getattr(flows, name).sum() for name, total in totals.items()}
        columns = {name: [*values, later.get(name)] for name, values in columns.items()}
    return Table(columns, totals)
