"""Options and readers of the asset share functions."""

from dataclasses import dataclass, fields
from typing import Annotated, Any, TypeAlias

import numpy as np

from xl_actuary.cells import Between, Grid, LabelledGrid, LabelledMatrix, LabelList, Numbers
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import one_each
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, label_key, listed
from xl_actuary.pricing.asset_share import ClassModel, ConstantElasticity, Policy
from xl_actuary.pricing.asset_share.classes import MOST_TERMS
from xl_actuary.pricing.asset_share.schedules import Compounding
from xl_actuary.pricing.asset_share.single_class import PersistencyBasis

Terms: TypeAlias = Annotated[int, Between(1, MOST_TERMS)]
Lag: TypeAlias = Annotated[float, Between(0, 100)]


@dataclass(frozen=True)
class CommonOptions:
    """What one class and several have in common.

    Args:
        variable_expense: Expense as a share of premium, by term. Two values are for new business and renewals.
        premium_trend: The change in premium from each term to the next: one rate, or one for each term.
        expense_trend: Annual change in the fixed expense at renewal, by term.
        capital_return: The return owed each term on capital, charged as a cost.
        compounding: Whether the discount rate and trends are effective or continuous rates.
        elasticity: The percent by which renewals fall for each percent of price above reference_premium.
        reference_premium: The first-term premium, by class, at which the stated persistency holds.
    """

    variable_expense: Numbers | None = None
    premium_trend: Numbers | None = None
    expense_trend: Numbers | None = None
    capital_return: float = 0.0
    compounding: Compounding = "effective"
    elasticity: Numbers | None = None
    reference_premium: Numbers | None = None

    def _given(self, classes: int) -> dict[str, Any]:
        given = {item.name: value for item in fields(self) if (value := getattr(self, item.name)) is not None}
        response = {name: given.pop(name) for name in ("elasticity", "reference_premium") if name in given}
        if len(response) == 1:
            raise InputError("elasticity and reference_premium work together. Give both.")
        if response:
            by_class = {name: one_each(name, values, classes, "class") for name, values in response.items()}
            given["response"] = ConstantElasticity(**by_class)
        return given


@dataclass(frozen=True)
class PolicyOptions(CommonOptions):
    """The assumptions for one class.

    Args:
        fixed_expense: Expense per policy, at the first year's level. Two values are for new business and renewals.
        years: How many policy years are followed.
        loss_trend: Annual change in loss, net of improvement with tenure, by year.
        loss_lag: Years from the start of a policy year to the payment of its loss.
        premium_index: A further multiple of the premium by year, for discounts or the cycle. Renewals respond to it.
        capital: Capital held for a policy in force, by year.
        persistency_basis: Whether persistency holds renewal rates, the share of the original policies still in
            force, or the share of them that lapses before each year.
    """

    fixed_expense: Numbers | None = None
    years: Terms = 15
    loss_trend: Numbers | None = None
    loss_lag: Lag = 0.0
    premium_index: Numbers | None = None
    capital: Numbers | None = None
    persistency_basis: PersistencyBasis = "renewal"

    def policy(self, loss: FloatArray, persistency: FloatArray, discount_rate: FloatArray) -> Policy:
        return Policy(loss, persistency, discount_rate, **self._given(1))


@dataclass(frozen=True)
class ClassOptions(CommonOptions):
    """The assumptions for several classes.

    Args:
        fixed_expense: Expense per policy that is paid only when it is issued, by class. See also renewal_expense.
        profit: The target margin as a share of premium, by term.
        loss_trend: Annual change in loss, by class. A policy's loss is trended from issue at its present class's rate.
        terms: How many terms are followed. By default there is no end.
        priced_as: For each class, the class whose price it pays, as under accident forgiveness or a rate
            guarantee. A blank keeps its own.
        loss_lag: Years from the start of a term to the payment of its loss.
        renewal_expense: Expense per policy at each renewal, by class, at the first term's level.
        capital: Capital held for a policy in force, by class.
        classes: The names of the classes, if transitions has none.
    """

    fixed_expense: LabelledMatrix | None = None
    profit: Numbers | None = None
    loss_trend: LabelledMatrix | None = None
    terms: Terms | None = None
    priced_as: Grid | None = None
    loss_lag: Lag = 1.0
    renewal_expense: LabelledMatrix | None = None
    capital: LabelledMatrix | None = None
    classes: LabelList | None = None

    def model(self, transitions: LabelledGrid, loss: LabelledGrid, discount_rate: FloatArray) -> ClassModel:
        count = transitions.values.shape[1]
        names = self.classes or transitions.top or transitions.side[:count] or None
        given: dict[str, Any] = self._given(count) | {"transitions": transitions, "loss": loss, "classes": names}
        for name, block in given.items():
            if isinstance(block, LabelledGrid):
                _require_order(name, block, names or (), square=block is transitions)
                given[name] = block.values
        if self.priced_as:
            given["priced_as"] = _priced_as(self.priced_as, names, count)
        return ClassModel(discount_rate=discount_rate, **given)


def _require_order(name: str, block: LabelledGrid, names: tuple[Label, ...], *, square: bool) -> None:
    """Classes pair up by position, so labels in another order would give wrong premiums unseen."""
    across = square or len(block.values) == 1
    for labels in (block.side, block.top if across else ()):
        wanted = np.resize(np.array(names, object), len(labels))
        if names and len(labels) > 1 and list(map(label_key, labels)) != list(map(label_key, wanted)):
            raise InputError(f"{name} is labelled {listed(labels)}. Put its classes in the order {listed(names)}.")


def _priced_as(grid: Grid, names: tuple[Label, ...] | None, count: int) -> list[Label]:
    column = grid.as_column()
    own = names or tuple(map(float, range(1, count + 1)))
    given = [column.label(row, 0) for row in range(max(column.trimmed().height, min(column.height, count)))]
    if len(given) == count + 1 and column.is_title() and label_key(given[0]) not in map(label_key, (*own, *given[1:])):
        given = given[1:]
    if len(given) != count:
        return given
    if names is None:
        # Unnamed classes may share a price by sharing a word; the first of them sets it.
        keys = list(map(label_key, given))
        given = [own[keys.index(key)] if x and isinstance(x, str) else x for key, x in zip(keys, given, strict=True)]
    return [name if label == "" else label for name, label in zip(own, given, strict=True)]
