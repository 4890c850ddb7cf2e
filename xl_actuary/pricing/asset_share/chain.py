"""Present values on a Markov chain of classes (McNulty 2013, section 5).

Everything here also runs on complex numbers, which is how the sensitivities are found.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from xl_actuary.core.arrays import BoolArray, IntArray
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.pricing.asset_share.response import Response, equilibrium, responding
from xl_actuary.pricing.asset_share.schedules import Values, accumulated, extended

# Terms times classes squared.
_MOST_CHANCES = 10_000_000
_ENDLESS = 1 - 1e-10


@dataclass(frozen=True)
class Chain:
    """Checked inputs by term and then class, with rates as annual factors.

    When `endless`, the last term's inputs hold for ever, and its present values cover all later terms too.
    """

    transitions: Values
    loss: Values
    loss_trend_factor: Values
    fixed_expense: Values
    renewal_expense: Values
    capital_cost: Values
    variable_expense: Values
    profit: Values
    discount_factor: Values
    premium_trend_factor: Values
    expense_trend_factor: Values
    loss_lag: float
    endless: bool

    def over(self, terms: int) -> "Chain":
        """The chain with so many terms spelled out."""
        if terms * self.transitions[0].size > _MOST_CHANCES:
            raise InputError(
                f"Terms times the square of the classes may be at most {_MOST_CHANCES:,}. Use fewer terms."
            )
        arrays = {item.name: getattr(self, item.name) for item in fields(self) if item.type is Values}
        return replace(self, **{name: extended(values, terms) for name, values in arrays.items()})  # type: ignore[arg-type]

    @cached_property
    def in_force(self) -> Values:
        """By term, the chance that a policy issued in the row's class is in the column's."""
        chances = [np.eye(self.transitions.shape[1])]
        for matrix in self.transitions[:-1]:
            chances.append(chances[-1] @ matrix)
        return np.array(chances)

    def weights(self, growth: Values, what: str) -> Values:
        """`in_force` times an index that grows by these factors from issue, whichever classes were passed."""
        growth = np.broadcast_to(growth, self.loss.shape)
        index = accumulated(growth)[:, np.newaxis, :]
        weights = self.in_force * index
        if self.endless:
            weights[-1] = self.in_force[-1] @ _perpetuity(self.transitions[-1], growth[-1], what) * index[-1]
        return np.asarray(weights)

    @cached_property
    def annuities(self) -> Values:
        """By term, the present value of a premium of 1 charged in the column's class."""
        return self.weights(self.discount_factor * self.premium_trend_factor, "premiums")

    @property
    def expense(self) -> Values:
        """The fixed expense of each term before trend: at issue, and then at each renewal."""
        return np.concatenate([self.fixed_expense[:1], self.renewal_expense[1:]])

    @cached_property
    def costs(self) -> Values:
        """By term and class of issue, the present value of all that does not vary with premium."""
        discount = self.discount_factor
        losses = self._worth(self.loss * discount**self.loss_lag, discount * self.loss_trend_factor, "losses")
        expenses = self._worth(self.expense, discount * self.expense_trend_factor, "renewal expenses")
        return np.asarray(losses + expenses + self._worth(self.capital_cost, discount, "capital costs"))

    def _worth(self, amounts: Values, growth: Values, what: str) -> Values:
        # What costs nothing for ever cannot diverge, however fast it grows.
        growth = np.array(np.broadcast_to(growth, amounts.shape))
        growth[-1, amounts[-1] == 0] = 0
        return np.asarray(np.einsum("tij,tj->ti", self.weights(growth, what), amounts))

    @cached_property
    def kept(self) -> Values:
        """The annuities over all terms, less variable expense and the target margin."""
        return np.asarray(np.einsum("tij,tj->ij", self.annuities, 1 - self.variable_expense - self.profit))

    def premiums(self, priced_as: IntArray) -> Values:
        """Premiums that meet the margin on new business in each class that sets a price."""
        entries = np.unique(priced_as)
        pays = priced_as[:, np.newaxis] == entries
        system, cost = self.kept[entries] @ pays, self.costs.sum(axis=0)[entries]
        if not (np.isfinite(system).all() and np.isfinite(cost).all()) or np.linalg.cond(system) > 1e12:
            raise NumericalError("These inputs do not determine one premium for each class. Check the transitions.")
        return np.asarray(pays @ np.linalg.solve(system, cost))

    def premiums_in_proportion(self, relativities: Values, mix: Values) -> Values:
        """Premiums in these proportions that meet the margin on this mix of new business."""
        return np.asarray(relativities * (mix @ self.costs.sum(axis=0)) / (mix @ self.kept @ relativities))

    def settled(self, price: Callable[["Chain"], Values], response: Response | None) -> "Chain":
        """The chain with the transitions that its own premiums, as `price` sets them, bring about."""
        if response is None:
            return self

        def at(premium: Values) -> Chain:
            return replace(self, transitions=responding(self.transitions, response, premium))

        return at(equilibrium(lambda premium: price(at(premium)), price(self)))


def _perpetuity(matrix: Values, growth: Values, what: str) -> Values:
    """The sum over n of matrixⁿ diag(growth)ⁿ, solved together for the columns that grow alike.

    A linear solve gives numbers even where the sum diverges, so it is first tested on the classes that can
    reach those columns.
    """
    total = np.zeros(matrix.shape, np.result_type(matrix, growth))
    reaches, identity = _reaches(matrix), np.eye(len(matrix))
    for factor in np.unique(growth):
        columns = growth == factor
        sources = reaches[:, columns].any(axis=1)
        step = factor * matrix[np.ix_(sources, sources)]
        # No eigenvalue passes the largest sum of a row, which is far quicker to find.
        if step.real.sum(axis=1).max() >= _ENDLESS and np.abs(np.linalg.eigvals(step.real)).max() >= _ENDLESS:
            raise NumericalError(
                f"The present value of {what} is infinite: their trend outruns lapses and discounting. "
                'Lower the trend, or set "terms".'
            )
        block = np.ix_(sources, columns)
        total[block] = np.linalg.solve(np.eye(len(step)) - step, identity[block])
    return total


def _reaches(matrix: Values) -> BoolArray:
    reach: BoolArray = (matrix != 0) | np.eye(len(matrix), dtype=bool)
    for _ in range(len(matrix).bit_length()):
        reach = reach.astype(float) @ reach > 0
    return reach
