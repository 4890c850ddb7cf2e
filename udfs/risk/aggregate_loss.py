"""A year's total loss from a claim count and a severity: gross, ceded and net."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter, methodcaller
from typing import Annotated

import numpy as np

from xl_actuary.cells import Between, Grid, Numbers, Outputs, Seed, Simulations, Table, worksheet_function
from xl_actuary.core.checks import require
from xl_actuary.core.errors import NumericalError
from xl_actuary.core.notes import undefined
from xl_actuary.core.seeds import note_shared_seed
from xl_actuary.risk.aggregate import AggregateLoss, AnnualLoss, Terms, aggregate_loss, simulate_years
from xl_actuary.risk.aggregate.total import HIGHEST_LEVEL

from ..fitting._counts import CountParameters, DistributionName
from ..fitting._severity import Family, read_distribution

Amount = Annotated[float, Between(0, 1e18)]
LEVELS = (0.5, 0.9, 0.95, 0.99, 0.995)
_MOST_ROWS = 200


@dataclass(frozen=True)
class CoverOptions:
    """A cover on each claim and on the year. With none of its terms, nothing is ceded.

    Args:
        retention: Where cover starts on each claim.
        limit: The most that is ceded on each claim, before "ceded_share".
        annual_retention: The year's losses to the layer that are kept before cover starts: an aggregate deductible,
            or a stop loss's retention.
        annual_limit: The most that is ceded in a year, before "ceded_share". With n reinstatements it is
            limit × (n + 1).
        ceded_share: The part of the cover that is placed. Alone, it is a quota share.
    """

    retention: Amount | None = None
    limit: Amount | None = None
    annual_retention: Amount | None = None
    annual_limit: Amount | None = None
    ceded_share: Annotated[float, Between(0, 1)] | None = None

    def terms(self) -> tuple[Terms, Terms]:
        """Those on each claim, and those on the year."""
        placed = float(self != CoverOptions()) if self.ceded_share is None else self.ceded_share
        limit, annual_limit = (np.inf if amount is None else amount for amount in (self.limit, self.annual_limit))
        return Terms(self.retention or 0.0, limit), Terms(self.annual_retention or 0.0, annual_limit, placed)


@worksheet_function()
def aggregate(
    claim_count: Annotated[float, Between(0, 10_000_000)],
    family: Family,
    parameters: Grid,
    *,
    model: DistributionName = "Poisson",
    count: CountParameters,
    max_loss: Amount | None = None,
    cover: CoverOptions,
    levels: Numbers | None = None,
    amounts: Numbers | None = None,
    points: Annotated[int, Between(1_024, 2_097_152)] | None = None,
    simulations: Simulations = 10_000,
    random_state: Seed = 1,
) -> Outputs:
    """The distribution of a year's total loss by FFT: its mean, quantiles and tail values, gross, ceded and net.

    Args:
        claim_count: The mean number of claims in a year, before any extra zeros or ones.
        family: The severity distribution, as in XA_SEVERITY_DIST.
        parameters: Its parameters, or the table from XA_SEVERITY_FIT.
        model: The claim count's distribution, as in XA_COUNT_DIST.
        max_loss: A cap on each gross claim, such as a policy limit.
        levels: The probabilities of the quantiles and tail values. By default 0.5, 0.9, 0.95, 0.99 and 0.995.
        amounts: The totals for the output exceedance. By default, the gross quantiles.
        points: Fixes the size of the grid. By default it grows until the answers settle.
        simulations: How many years to simulate, for the output of that name.
        random_state: The seed of those years. Years from the same seed are correlated even for different risks, so
            give each risk its own before adding them.

    Outputs:
        summary: The mean, then the value at risk and the tail value at each level, in rows such as var_99.5.
        levels: The same values at risk and tail values, one row per level.
        moments: The mean, the standard deviation and the probability of no loss.
        exceedance: The probability that the year's loss is above each amount.
        simulations: Simulated years: the number of claims and the gross, ceded and net loss.

    Keywords:
        aggregate loss distribution, collective risk model, compound distribution, Panjer, fast Fourier transform, stop
        loss, annual aggregate deductible, AAD, aggregate limit, VaR, TVaR

    Example:
        =XA_AGGREGATE(5, "lognormal", {9,1.5}, "retention", 50000, "limit", 200000, "levels", 0.99, "simulations", 100)
    """
    risk = count.distribution(model, claim_count), read_distribution(family, parameters), *cover.terms()
    cap = np.inf if max_loss is None else max_loss
    result = aggregate_loss(*risk, max_loss=cap, points=points)
    chances = np.array(LEVELS) if levels is None else levels
    require("levels", chances, (chances > 0) & (chances <= HIGHEST_LEVEL), f"above 0 and at most {HIGHEST_LEVEL}")
    for name, asked in (("levels", chances), ("amounts", () if amounts is None else amounts)):
        require(f"The number of {name}", len(asked), len(asked) <= _MOST_ROWS, f"at most {_MOST_ROWS}")
    if max_loss is None and (index := float(risk[1].tail_index)) <= 2:
        what = "mean, and so no tail value," if index <= 1 else "variance"
        undefined(
            f'With a tail index of {index:.4g}, a claim has no finite {what} unless capped by "max_loss" or a limit.'
        )

    def summary() -> Table:
        rows: dict[str, Callable[[AnnualLoss], float]] = {"mean": lambda loss: loss.mean}
        rows |= {f"var_{100 * level:.6g}": methodcaller("quantile", level) for level in chances}
        rows |= {f"tvar_{100 * level:.6g}": methodcaller("tail_value", level) for level in chances}
        return Table({"statistic": list(rows), **_by_party(result, list(rows.values()))})

    def by_level() -> Table:
        columns = {"level": chances.tolist()}
        for suffix, method in (("var", "quantile"), ("tvar", "tail_value")):
            values = _by_party(result, [methodcaller(method, level) for level in chances])
            columns |= {f"{party}_{suffix}": column for party, column in values.items()}
        return Table(columns)

    def moments() -> Table:
        values = _by_party(result, [attrgetter("mean"), attrgetter("sd"), methodcaller("cdf", 0.0)])
        return Table({"statistic": ["mean", "sd", "zero_probability"], **values})

    def exceedance() -> Table:
        totals = [result.gross.quantile(level) for level in chances] if amounts is None else amounts.tolist()
        below = _by_party(result, [methodcaller("cdf", amount) for amount in totals])
        return Table({"amount": totals, **{party: 1 - np.array(column) for party, column in below.items()}})

    def simulated() -> Table:
        note_shared_seed(random_state)
        columns = simulate_years(*risk, max_loss=cap, simulations=simulations, random_state=random_state)
        return Table({"year": np.arange(1, simulations + 1), **columns})

    return {
        "summary": summary,
        "levels": by_level,
        "moments": moments,
        "exceedance": exceedance,
        "simulations": simulated,
    }


def _by_party(result: AggregateLoss, figures: list[Callable[[AnnualLoss], float]]) -> dict[str, list[float]]:
    """Some figures of the gross, ceded and net loss. One that no grid can give leaves the others standing."""

    def figure_of(party: str, figure: Callable[[AnnualLoss], float]) -> float:
        try:
            return figure(getattr(result, party))
        except NumericalError as error:
            undefined(str(error), at=party)
            return np.nan

    return {party: [figure_of(party, figure) for figure in figures] for party in ("gross", "ceded", "net")}
