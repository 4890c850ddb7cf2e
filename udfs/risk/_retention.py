"""The options that describe a risk and the terms on which it is kept."""

from dataclasses import dataclass
from typing import Annotated

from xl_actuary.cells import Between, Grid, Numbers
from xl_actuary.core.checks import one_each
from xl_actuary.core.errors import InputError
from xl_actuary.risk.retention import Kept, Position, Risk
from xl_actuary.risk.retention.position import MOST_POLICIES, TERMS

from ..fitting._counts import CountParameters, DistributionName
from ..fitting._severity import Family, read_distribution

Amounts = Annotated[Numbers, Between(0, 1e18)]
Amount = Annotated[float, Between(0, 1e18)]


@dataclass(frozen=True)
class PositionOptions:
    """The count of losses, the terms on which they are kept, and the rest of the book.

    Args:
        claim_count: The mean number of ground-up losses in a year: one, or one per policy. By default there is
            exactly one loss.
        model: The count's distribution, as in XA_COUNT_DIST. By default Poisson.
        deductible: Where what is kept of each loss starts: one, or one per policy.
        max_loss: Where it ends, on the ground-up scale: one, or one per policy.
        coinsurance: The share kept between the two: one, or one per policy.
        annual_deductible: Where what is kept of the year's sum, over all the policies, starts.
        annual_max_loss: Where that ends.
        annual_coinsurance: The share kept between the two.
        rest: Simulated annual totals of the rest of the book, which is independent of these policies.
        rest_family: The distribution of that total, in place of simulations.
        rest_parameters: Its parameters.
    """

    claim_count: Annotated[Numbers, Between(0, 100_000)] | None = None
    model: DistributionName | None = None
    deductible: Amounts | None = None
    max_loss: Amounts | None = None
    coinsurance: Numbers | None = None
    annual_deductible: Amount = 0.0
    annual_max_loss: Amount | None = None
    annual_coinsurance: float = 1.0
    rest: Amounts | None = None
    rest_family: Family | None = None
    rest_parameters: Grid | None = None

    def position(self, family: str, parameters: Grid, count: CountParameters, band: float | None = None) -> Position:
        if self.claim_count is None and (self.model or count != CountParameters()):
            raise InputError('A count model needs "claim_count". Give it, or remove the model and its parameters.')
        if (self.rest_family is None) != (self.rest_parameters is None) or (self.rest_family and self.rest is not None):
            raise InputError('Give the rest of the book as "rest", or else as "rest_family" and "rest_parameters".')
        if band is not None and self.rest is None:
            raise InputError('"band" is for simulated totals in "rest". Remove it.')
        means = () if self.claim_count is None else self.claim_count[: MOST_POLICIES + 1]
        risk = Risk.of(
            read_distribution(family, parameters),
            *(count.distribution(self.model or "Poisson", float(mean)) for mean in means),
            rest=read_distribution(self.rest_family, self.rest_parameters)
            if self.rest_family and self.rest_parameters
            else self.rest,
        )
        given = {name: getattr(self, name) for name in TERMS}
        each = {name: one_each(name, x, len(risk.counts), "policy") for name, x in given.items() if x is not None}
        annual = {name: x for name in TERMS if (x := getattr(self, f"annual_{name}")) is not None}
        return Position(risk, Kept(**each).checked(), Kept(**annual).checked("annual_"))
