"""Class premiums when policies change class, and the cost of sharing one price (McNulty 2013)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.checks import annual_rate, non_negative, one_each, probability, require
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import Label, find_label, label_key, show
from xl_actuary.core.notes import note, undefined
from xl_actuary.core.ratios import note_ratios_for_amounts
from xl_actuary.pricing._rates import permissible_ratio
from xl_actuary.pricing.asset_share.chain import Chain
from xl_actuary.pricing.asset_share.response import Response
from xl_actuary.pricing.asset_share.schedules import Compounding, Values, capital_cost, growth_factor, note_unused

MOST_CLASSES, MOST_TERMS = 500, 500
_MIX_ROUNDING = 0.005


@dataclass(frozen=True)
class ClassModel:
    """A book whose policies move between classes.

    An input by class may have a column for each term. In any input by term, the last one given repeats.

    Attributes:
        transitions: [i, j] is the chance that a policy in class i renews and lands in class j. Stacked matrices run by
            term.
        loss: Expected loss by class, at the first term's level.
        discount_rate: By term.
        fixed_expense: Expense per policy by class, paid once, at issue.
        variable_expense: Expense as a share of premium, by term.
        profit: The target margin as a share of premium, by term.
        premium_trend: By term.
        loss_trend: By class.
        terms: How many terms are followed. None has no end.
        priced_as: For each class, the class whose price it pays. By default its own.
        loss_lag: Years from the start of a term to the payment of its loss.
        compounding: Whether the discount rate and the trends are effective or continuous rates.
        renewal_expense: Expense per policy at each renewal, by class.
        expense_trend: Of the renewal expense, by term.
        capital: Capital held for a policy in force, by class.
        capital_return: The return owed each term on capital.
        classes: Their names. By default 1, 2, ...
        response: How renewals respond to price, if they do.
        premiums: The first-term premiums that are charged, by class. By default they are solved for.
        relativities: Fixed proportions between the premiums, whose level is solved for. They need `mix`.
        mix: Each class's share, or number, of new policies.
    """

    transitions: ArrayLike
    loss: ArrayLike
    discount_rate: ArrayLike
    fixed_expense: ArrayLike = 0.0
    variable_expense: ArrayLike = 0.0
    profit: ArrayLike = 0.0
    premium_trend: ArrayLike = 0.0
    loss_trend: ArrayLike = 0.0
    terms: int | None = None
    priced_as: Sequence[Label] | None = None
    loss_lag: float = 1.0
    compounding: Compounding = "effective"
    renewal_expense: ArrayLike = 0.0
    expense_trend: ArrayLike = 0.0
    capital: ArrayLike = 0.0
    capital_return: float = 0.0
    classes: Sequence[Label] | None = None
    response: Response | None = None
    premiums: ArrayLike | None = None
    relativities: ArrayLike | None = None
    mix: ArrayLike | None = None

    @cached_property
    def names(self) -> tuple[Label, ...]:
        count = self._matrices.shape[1]
        names = tuple(map(float, range(1, count + 1)) if self.classes is None else self.classes)
        if len(names) != count or len(set(map(label_key, names))) != count:
            raise InputError(f"classes needs {count} different names, one for each column of transitions.")
        return names

    def position(self, argument: str, name: Label | None) -> int:
        """Where a class stands; the first, if none is named."""
        return 0 if name is None else find_label(argument, name, self.names)

    @cached_property
    def payers(self) -> IntArray:
        """For each class, the position of the class whose price it pays."""
        given = self.names if self.priced_as is None else self.priced_as
        if len(given) != len(self.names):
            raise InputError(f"priced_as has {len(given)} names but needs {len(self.names)}, one per class.")
        payers = np.array([self.position("priced_as", name) for name in given])
        for payer in payers[payers[payers] != payers]:
            name, other = show(self.names[payer]), show(self.names[payers[payer]])
            raise InputError(f'priced_as names "{name}", which is itself priced as "{other}". Name that class.')
        return payers

    @cached_property
    def shares(self) -> FloatArray | None:
        """The mix, as shares of 1."""
        if self.mix is None:
            return None
        mix = one_each("mix", non_negative("mix", self.mix), len(self.names), "class")
        if not mix.any():
            raise InputError("mix is 0 for every class. Give each class's share of new business.")
        if (mix < 1).all() and abs(mix.sum() - 1) > _MIX_ROUNDING:
            note(f"mix adds up to {mix.sum():.1%}, and was scaled to 100%.")
        return np.asarray(mix / mix.sum())

    def price(self, chain: Chain) -> Values:
        """The first-term premiums: as given, in given proportions, or each meeting the margin."""
        if self.premiums is not None and self.relativities is not None:
            raise InputError('Give "premiums" or "relativities", but not both.')
        if self.premiums is not None:
            return self._as_paid("premiums", self.premiums)
        if self.relativities is None:
            return chain.premiums(self.payers)
        if self.shares is None:
            raise InputError('"relativities" need "mix": each class\'s share of new business.')
        return chain.premiums_in_proportion(self._as_paid("relativities", self.relativities), self.shares)

    def _as_paid(self, name: str, prices: ArrayLike) -> FloatArray:
        given = one_each(name, non_negative(name, prices), len(self.names), "class")
        if not given[self.payers].any():
            raise InputError(f"{name} is 0 for every class.")
        if (given != given[self.payers]).any():
            note(f"{name} differs between classes that share a price. Each pays that of the class in priced_as.")
        return np.asarray(given[self.payers])

    @cached_property
    def chain(self) -> Chain:
        """The inputs, checked and laid out by term."""

        def factor(name: str) -> FloatArray:
            return growth_factor(name, getattr(self, name), self.compounding)

        if non_negative("fixed_expense", self.fixed_expense).size not in (1, len(self.names)):
            raise InputError("fixed_expense is paid only at issue: give one per class. See also renewal_expense.")
        inputs = {
            "transitions": self._matrices,
            "loss": self._by_class("loss", non_negative("loss", self.loss)),
            "loss_trend_factor": self._by_class("loss_trend", factor("loss_trend")),
            "fixed_expense": self._by_class("fixed_expense", np.asarray(self.fixed_expense, float)),
            "renewal_expense": self._by_class("renewal_expense", non_negative("renewal_expense", self.renewal_expense)),
            "capital_cost": self._by_class("capital", capital_cost(self.capital, self.capital_return)),
            "variable_expense": _by_term("variable_expense", probability("variable_expense", self.variable_expense)),
            "profit": _by_term("profit", annual_rate("profit", self.profit)),
            "discount_factor": _by_term("discount_rate", 1 / factor("discount_rate")),
            "premium_trend_factor": _by_term("premium_trend", factor("premium_trend")),
            "expense_trend_factor": _by_term("expense_trend", factor("expense_trend")),
        }
        # An endless chain needs a term after the first, whose expense is the renewal's.
        terms = max(2, *map(len, inputs.values())) if self.terms is None else self.terms
        require("The number of terms", terms, 1 <= terms <= MOST_TERMS, f"from 1 to {MOST_TERMS}")
        for name, values in inputs.items():
            note_unused(name, len(values), terms)
        lag = float(non_negative("loss_lag", self.loss_lag))
        chain = Chain(**inputs, loss_lag=lag, endless=self.terms is None).over(terms)
        permissible_ratio(chain.variable_expense.ravel(), chain.profit.ravel())
        return chain

    @cached_property
    def _matrices(self) -> FloatArray:
        given = np.atleast_2d(probability("transitions", self.transitions))
        count = given.shape[-1]
        rows = given.reshape(-1, count)
        if len(rows) % count or count > MOST_CLASSES:
            raise InputError(
                f"transitions has {len(rows):,} rows and {count:,} columns. Give a square of up to {MOST_CLASSES} "
                "classes, or one such square under another for each term."
            )
        sums = rows.sum(axis=1)
        require("The sum of each row of transitions", sums, sums <= 1 + 1e-9, "at most 1")
        return rows.reshape(-1, count, count)

    def _by_class(self, name: str, values: FloatArray) -> FloatArray:
        count = len(self.names)
        if count == 1 and values.squeeze().ndim <= 1:
            return values.reshape(-1, 1)
        if values.size in (1, count) and values.squeeze().ndim <= 1:
            return np.broadcast_to(values.ravel(), (1, count))
        if values.ndim == 2 and len(values) == count:
            return values.T
        raise InputError(
            f"{name} has {values.size:,} values but needs {count}, one per class; or just one; "
            "or a row for each class and a column for each term."
        )


def _by_term(name: str, values: FloatArray) -> FloatArray:
    if values.size > 1:
        note(f"{name} is read by term, not by class; its last value repeats.")
    return values.reshape(-1, 1)


@dataclass(frozen=True)
class ClassPremiums:
    """First-term premiums, and what a policy issued in each class is worth.

    Attributes:
        model: What was priced.
        chain: Its inputs by term, with the transitions that the premiums bring about.
        premium: Each class's, in the first term.
        pv_premium: The present value of all premiums.
        pv_cost: That of losses, all expenses and the cost of capital.
        unshared_premium: What each class would pay if none shared a price.
        annuities: The present value, for a policy issued in the row's class, of 1 charged in the column's.
        option_value: The present value of paying the unshared price of the class it is priced as.
        surcharge: The option value of that class, spread over the terms in which its price is paid.
    """

    model: ClassModel
    chain: Chain
    premium: FloatArray
    pv_premium: FloatArray
    pv_cost: FloatArray
    unshared_premium: FloatArray
    annuities: FloatArray
    option_value: FloatArray
    surcharge: FloatArray

    @property
    def margin(self) -> FloatArray:
        return 1 - self.pv_cost / self.pv_premium

    def expected_terms(self) -> FloatArray:
        """How many terms a policy issued in each class stays, on average."""
        try:
            return np.asarray(self.chain.weights(np.ones(1), "terms").sum(axis=(0, 2)))
        except NumericalError:
            undefined('Some policies never lapse. Set "terms" to count over a horizon.', at="expected_terms")
            return np.full(len(self.premium), np.nan)


def price_classes(model: ClassModel) -> ClassPremiums:
    """The premiums at which new business meets its lifetime margin, or the margins that given premiums earn.

    Args:
        model: The classes and their assumptions.

    Returns:
        Each class's premium and lifetime values.
    """
    payers = model.payers
    chain = model.chain.settled(model.price, model.response)
    premium, unshared = model.price(chain), chain.premiums(np.arange(len(payers)))
    for name in np.array(model.names, object)[premium < 0]:
        note(f'The premium of class "{show(name)}" is negative: its later terms pay for more than its first.')
    if model.premiums is not None:
        note_ratios_for_amounts("loss", chain.loss[0], "premiums", premium)
    annuities = chain.annuities.sum(axis=0)
    commission = np.einsum("tij,tj->i", chain.annuities, chain.variable_expense * premium)
    at_shared_price = annuities * (payers[:, np.newaxis] == payers)
    option_value = at_shared_price @ (unshared - unshared[payers])
    return ClassPremiums(
        model,
        chain,
        premium,
        pv_premium=annuities @ premium,
        pv_cost=chain.costs.sum(axis=0) + commission,
        unshared_premium=unshared,
        annuities=annuities,
        option_value=option_value,
        surcharge=(option_value / at_shared_price.sum(axis=1))[payers],
    )
