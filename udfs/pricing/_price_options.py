"""How a demand model depends on our own price, and how its table of coefficients says so."""

from dataclasses import dataclass
from typing import cast, get_args

import numpy as np

from xl_actuary.cells import DataTable, Numbers, Table
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import one_each
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, listed, name_key
from xl_actuary.core.notes import note, undefined
from xl_actuary.pricing.demand import DemandModel, Response
from xl_actuary.pricing.demand.curves import DemandLink
from xl_actuary.pricing.demand.models import price_powers

from ..fitting._design import prediction_table


@dataclass(frozen=True)
class PriceOptions:
    """How demand depends on our own price.

    Args:
        link: The curve from the linear predictor to demand.
        price_powers: For each column of prices: 1 if our price is on top, as in new / old, or -1 if it is below, as
            in market / own. By default all are 1.
        price_change: A change in our price at which to predict, such as 0.05; one value, or one for each row.
    """

    link: DemandLink = "logit"
    price_powers: Numbers | None = None
    price_change: Numbers | None = None

    def powers(self, prices: DataTable) -> dict[str, float]:
        return price_powers(prices.names, 1.0 if self.price_powers is None else self.price_powers)

    def stated_beside(self, table: Table, prices: DataTable) -> Table:
        """A table of coefficients, with what is needed to predict from it."""
        stated = {"link": self.link} | {f"power_{name}": power for name, power in self.powers(prices).items()}
        return Table({**table.columns} | {name: [x] * len(table.columns["term"]) for name, x in stated.items()})

    def link_of(self, coefficients: DataTable) -> DemandLink:
        """The link that a table of coefficients states, or else the option."""
        if "link" not in coefficients:
            note(f'coefficients has no column "link", so it is read as {self.link}. Give the "link" of its fit.')
            return self.link
        stated = coefficients.labels("link").names
        link = next((link for link in get_args(DemandLink) if [link] == list(map(name_key, stated))), None)
        if link is None:
            raise InputError(f"coefficients has the link {listed(stated)}, but demand needs logit or probit. Refit it.")
        if self.link not in (link, PriceOptions.link):
            raise InputError(f'coefficients was fitted with the link {link}, not {self.link}. Remove "link".')
        if link != self.link:
            note(f"The link is {link}, as coefficients states.")
        return cast(DemandLink, link)

    def powers_of(self, coefficients: DataTable, prices: DataTable) -> dict[str, float]:
        """The option, or else the powers that a table of coefficients states."""
        powers = self.powers(prices)
        for name in (name for name in powers if f"power_{name}" in coefficients):
            stated = float(coefficients.numbers(f"power_{name}")[0])
            if self.price_powers is not None and powers[name] != stated:
                raise InputError(f'coefficients has the power {stated:g} for {name}. Remove "price_powers".')
            powers[name] = stated
        return powers

    def response(self, model: DemandModel, columns: dict[str, FloatArray | Labels]) -> Table:
        rows = len(next(iter(columns.values())))
        change = 0.0 if self.price_change is None else one_each("price_change", self.price_change, rows, "row")
        return _response_table(model.respond(columns, change))


def _response_table(found: Response) -> Table:
    if np.isinf(found.linear_predictor).any():
        undefined("Every offer in this row's level was taken, or none was; or a term is too large for its units.")
    return prediction_table(
        found.demand,
        linear_predictor=found.linear_predictor,
        elasticity=found.elasticity,
        linear_elasticity=found.linear_elasticity,
    )
