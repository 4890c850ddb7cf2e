"""Claims paid for life, by reinsurance layer."""

import math
from dataclasses import astuple, dataclass
from itertools import product, zip_longest
from typing import Annotated, Literal

import numpy as np

from xl_actuary.cells import (
    Between,
    LabelList,
    NumberColumn,
    Numbers,
    Outputs,
    Seed,
    Simulations,
    SparseMatrix,
    SparseNumbers,
    Table,
    worksheet_function,
)
from xl_actuary.claims import lifetime
from xl_actuary.claims.lifetime import LayeredReserve, LifetimeClaim, Scenario
from xl_actuary.claims.lifetime.claim import Timing
from xl_actuary.claims.lifetime.layers import MAX_WORK, Method, is_simulated, work
from xl_actuary.claims.lifetime.mortality import MAX_YEARS, TableKind, a_year_before, death_rates
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note

SOURCE = "Snader (1987)"
MAX_SCENARIOS = 2_000


@dataclass(frozen=True)
class ClaimOptions:
    """The terms of a lifetime claim.

    Args:
        inflation: One rate, a row with one for each stream, or rates by year down the rows. The last goes on.
        interest: The rate earned in each year, laid out as inflation is.
        paid: What has been paid to date, which has used up that much of the layers.
        attachments: Where each layer above the first starts, from the ground up. The last layer has no top.
        timing: When in the year payments fall: a word, or a fraction such as 0.5. "snader" is the paper's
            appendix B: mid-year money, year-end survival.
        lives: The life on which each stream depends. By default each column of survival is one life.
        method: With several lives, "all_survive" is the paper's, and overstates the upper layers. "exact" allows for
            each independent death, by simulation if there are more than 3 lives.
        simulations: How many sets of deaths to simulate; 10,000 by default.
        random_state: The seed of the simulation.
    """

    inflation: SparseMatrix | None = None
    interest: SparseMatrix | None = None
    paid: float = 0.0
    attachments: Numbers | None = None
    timing: Timing = "end"
    lives: LabelList = ()
    method: Method = "all_survive"
    simulations: Simulations | None = None
    random_state: Seed = 1

    @property
    def draws(self) -> int:
        return self.simulations or 10_000

    def claim(self, amounts: FloatArray, survival: FloatArray) -> LifetimeClaim:
        if amounts.shape == survival.shape and len(amounts) == 1 < amounts.size:
            note("amounts and survival are rows of one length, so both are read as years.")
            amounts = amounts.T
        claim = lifetime.lifetime_claim(
            amounts,
            survival,
            inflation=0.0 if self.inflation is None else self.inflation,
            interest=0.0 if self.interest is None else self.interest,
            paid=self.paid,
            timing=self.timing,
            lives=self.lives or None,
        )
        if (self.simulations or self.random_state != 1) and not is_simulated(self.method, claim.lives.max() + 1):
            note('Nothing was simulated, so "simulations" and "random_state" have no effect.')
        return claim

    def split(self, claim: LifetimeClaim) -> LayeredReserve:
        attachments = () if self.attachments is None else self.attachments
        return lifetime.reserve_by_layer(
            claim, attachments, method=self.method, simulations=self.draws, random_state=self.random_state
        )


@worksheet_function(source=SOURCE)
def survival(
    ages: NumberColumn,
    values: NumberColumn,
    age: float,
    *,
    kind: TableKind = "qx",
    multiple: float = 1.0,
    extra: float = 0.0,
    remaining_years: Annotated[float, Between(0, MAX_YEARS - 1)] | None = None,
) -> Outputs:
    """A claimant's chance of being alive at the end of each future year, from a life table and any impairment.

    Args:
        ages: The life table's ages in years, one after another.
        values: Its death rates, or its numbers living. Nobody outlives the table.
        age: The claimant's age today, in years.
        kind: "qx" for death rates, "lx" for numbers living.
        multiple: The underwriter's multiple of the death rates: 2.5 for 250%.
        extra: The share of each year's survivors who die of the impairment.
        remaining_years: A fixed remaining life, in place of the table's.

    Outputs:
        survival: One column, without a header, that ends at 0.
        table: Each year's closing age, death rate and survival.
        expectancy: The years of life expected, with deaths at mid-year.

    Keywords:
        mortality, life expectancy, life table, qx, impaired life, rated age

    Example:
        =XA_SURVIVAL({80;81;82;83}, {0.1;0.2;0.4;1}, 80, "multiple", 1.5)
    """
    if remaining_years is None:
        curve = lifetime.impaired(lifetime.table_survival(ages, values, age, kind=kind), multiple=multiple, extra=extra)
        curve, last_part = curve[a_year_before(curve) > 0], 0.5
    elif multiple != 1 or extra != 0:
        raise InputError('"remaining_years" replaces the death rates. Remove it, or "multiple" and "extra".')
    else:
        note('"remaining_years" is given, so the life table is not used.')
        curve, last_part = lifetime.fixed_life(remaining_years), 0.0
    years = np.arange(1, curve.size + 1)
    return {
        "survival": lambda: curve,
        "table": lambda: Table(
            {"year": years, "age": age + years, "death_rate": death_rates(curve), "survival": curve}
        ),
        "expectancy": lambda: float(curve.sum()) + last_part,
    }


@worksheet_function(source=SOURCE, cached=True)
def life_claim_reserve(amounts: SparseMatrix, survival: SparseMatrix, *, terms: ClaimOptions) -> Outputs:
    """The reserve for a claim paid for life, split between the retention and each excess layer.

    Args:
        amounts: Yearly payments in today's money: a column for each stream, such as medical and indemnity, and a row
            for each year. A single row is paid for life.
        survival: The chance of being alive at the end of years 1, 2, ...: a column for each stream, or one for all.

    Outputs:
        layers: Each layer's reserve, first year reached, undiscounted reserve, paid and incurred.
        schedule: Each year's nominal payment, survival, discount and present value, in all and by layer. With several
            streams, survival and discount are weighted means.
        streams: Each stream's reserve, in all and by layer.
        unwinding: How the reserve is expected to run off: opening, interest, payments and closing.

    Keywords:
        tabular reserve, pension reserve, life annuity, permanent total, lifetime medical, periodical payment order,
        PPO, structured settlement

    Example:
        =XA_LIFE_CLAIM_RESERVE(100000, {0.9;0.7;0.4;0.1}, "inflation", 0.06, "interest", 0.04, "attachments", 250000)
    """
    result = terms.split(terms.claim(amounts, survival))
    return {
        "layers": lambda: _layer_table(result),
        "schedule": lambda: _schedule_table(result),
        "streams": lambda: _stream_table(result),
        "unwinding": lambda: _unwinding_table(result.claim),
    }


def _layer_table(result: LayeredReserve) -> Table:
    reserves, paid = result.reserves, result.paid
    table = Table(
        {
            "layer": np.arange(1, reserves.size + 1),
            "from": result.bottoms,
            "to": [*result.bottoms[1:], None],
            "reserve": reserves,
            "first_year": np.ma.masked_equal(result.first_years, 0),
            "undiscounted": result.undiscounted,
            "paid": paid,
            "incurred": paid + reserves,
            "std_error": [None] * reserves.size if result.std_errors is None else result.std_errors,
        }
    )
    return table.with_total("reserve", "undiscounted", "paid", "incurred")


def _by_layer(values: FloatArray) -> dict[str, FloatArray]:
    return {f"layer_{number}": column for number, column in enumerate(values.T, start=1)}


def _years(claim: LifetimeClaim) -> slice:
    """The years up to the last that has a payment."""
    return slice(int(np.flatnonzero(claim.nominal.any(axis=1)).max(initial=0)) + 1)


def _schedule_table(result: LayeredReserve) -> Table:
    claim, years = result.claim, _years(result.claim)
    nominal, expected = claim.nominal[years].sum(axis=1), claim.expected[years].sum(axis=1)
    layers = _by_layer(result.present_values[years].sum(axis=1))

    def mean(values: FloatArray, weights: FloatArray) -> FloatArray:
        weights = np.where(weights.any(axis=1, keepdims=True), weights, 1.0)
        return np.asarray(np.average(values, axis=1, weights=weights)[years])

    table = Table(
        {
            "year": np.arange(1, nominal.size + 1),
            "nominal": nominal,
            "cumulative": claim.paid + np.cumsum(nominal),
            "survival": mean(claim.chance, claim.nominal),
            "expected": expected,
            "discount": mean(claim.discount, claim.expected),
            "present_value": claim.present_values[years].sum(axis=1),
            **layers,
        }
    )
    return table.with_total("nominal", "expected", "present_value", *layers)


def _stream_table(result: LayeredReserve) -> Table:
    claim = result.claim
    amounts = {
        "undiscounted": claim.expected.sum(axis=0),
        "reserve": claim.present_values.sum(axis=0),
        **_by_layer(result.present_values.sum(axis=0)),
    }
    return Table({"stream": np.arange(1, claim.lives.size + 1), **amounts}).with_total(*amounts)


def _unwinding_table(claim: LifetimeClaim) -> Table:
    closing, payments = claim.future_reserves()[_years(claim)], claim.expected[_years(claim)].sum(axis=1)
    opening = np.append(claim.present_values.sum(), closing[:-1])
    flows = {"opening": opening, "interest": closing + payments - opening, "payments": payments, "closing": closing}
    return Table({"year": np.arange(1, closing.size + 1), **flows}).with_total("interest", "payments")


@worksheet_function(source=SOURCE, cached=True)
def life_claim_sensitivity(
    amounts: SparseMatrix,
    survival: SparseMatrix,
    *,
    interest_rates: SparseNumbers | None = None,
    inflation_rates: SparseNumbers | None = None,
    multiples: SparseNumbers | None = None,
    combine: Literal["grid", "rows"] = "grid",
    tested: Numbers | None = None,
    terms: ClaimOptions,
) -> Table:
    """A lifetime claim's reserve by layer under other interest, inflation and mortality.

    Args:
        amounts: Yearly payments in today's money, as for XA_LIFE_CLAIM_RESERVE.
        survival: The chance of being alive at the end of years 1, 2, ...
        interest_rates: Level rates to try in place of "interest". A blank keeps the claim's own.
        inflation_rates: Level rates to try in place of "inflation".
        multiples: Multiples to try of the death rates that survival implies.
        combine: "grid" tries every combination. "rows" reads the three lists side by side.
        tested: For each stream, 1 if it takes the rates tried and 0 if it keeps its own. By default all take them.

    Keywords:
        tabular reserve scenarios, stress test, what-if

    Example:
        =XA_LIFE_CLAIM_SENSITIVITY(100, {0.9;0.4}, "interest_rates", {0;0.05}, "multiples", {1;2}, "attachments", 150)
    """
    claim = terms.claim(amounts, survival)
    scenarios = _scenarios([_tried(values) for values in (interest_rates, inflation_rates, multiples)], combine)
    layers = 1 if terms.attachments is None else 1 + terms.attachments.size
    if len(scenarios) * work(claim, layers, terms.method, terms.draws) > MAX_WORK:
        raise InputError(f'{len(scenarios):,} scenarios are too many for this "method". Try fewer at a time.')
    flags = True if tested is None else tested
    reserves = np.array([terms.split(lifetime.under_scenario(claim, x, tested=flags)).reserves for x in scenarios])
    interest, inflation, multiple = zip(*map(astuple, scenarios), strict=True)
    tried = {"interest": interest, "inflation": inflation, "multiple": multiple}
    return Table(
        {"scenario": np.arange(1, len(scenarios) + 1), **tried, "reserve": reserves.sum(axis=1), **_by_layer(reserves)}
    )


def _tried(values: FloatArray | None) -> list[float | None]:
    """A list without its trailing blanks, in which None keeps the claim's own assumption."""
    if values is None or np.isnan(values).all():
        return [None]
    return [None if math.isnan(x) else x for x in values[: np.flatnonzero(~np.isnan(values))[-1] + 1].tolist()]


def _scenarios(lists: list[list[float | None]], combine: str) -> list[Scenario]:
    count = (math.prod if combine == "grid" else max)([len(values) for values in lists])
    if count > MAX_SCENARIOS:
        raise InputError(f"That makes {count:,} scenarios; the limit is {MAX_SCENARIOS:,}. Shorten the lists.")
    return [Scenario(*values) for values in (product if combine == "grid" else zip_longest)(*lists)]
