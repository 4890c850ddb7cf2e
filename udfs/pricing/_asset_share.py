"""Options and readers of the asset share functions."""

from dataclasses import asdict, dataclass, fields
from typing import Annotated, Any, TypeAlias

import numpy as np

from xl_actuary.cells import Between, Grid, LabelledGrid, LabelledMatrix, LabelList, Numbers, Table
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import one_each
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, label_key, listed
from xl_actuary.pricing.asset_share import ClassModel, ConstantElasticity, Policy, studies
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
        loss_trend: Annual change in loss, by year.
        loss_lag: Years from the start of a policy year to the payment of its loss.
        premium_index: A further multiple of the premium by year, for discounts or the cycle. Renewals respond to it.
        capital: Capital held for a policy in force, by year.
        persistency_basis: Whether persistency holds renewal rates, the share of the original policies still in
            force, or the share of them that lapses before each year.
        loss_improvement: Improvement with tenure, by year: each year's loss is divided by 1 plus this.
    """

    fixed_expense: Numbers | None = None
    years: Terms = 15
    loss_trend: Numbers | None = None
    loss_lag: Lag = 0.0
    premium_index: Numbers | None = None
    capital: Numbers | None = None
    persistency_basis: PersistencyBasis = "renewal"
    loss_improvement: Numbers | None = None

    def policy(self, loss: FloatArray, persistency: FloatArray, discount_rate: FloatArray) -> Policy:
        return Policy(loss, persistency, discount_rate, **self._given(1))


@dataclass(frozen=True)
class StudyOptions:
    """The inputs of Feldblum's studies, each of which affects only its own output.

    Args:
        growth: For the output calendar_year: one or more annual rates at which new business grows. By default 0.
        improved_persistency: For the output retention_discount: the persistency that a discount would bring,
            laid out like persistency.
        cycle: For the output cycle: one whole cycle of a premium index, such as {0.9,1,1.1,1}. It repeats.
    """

    growth: Numbers | None = None
    improved_persistency: Numbers | None = None
    cycle: Numbers | None = None

    def calendar_year(self, premium: FloatArray, policy: Policy) -> Table:
        growth = np.zeros(1) if self.growth is None else self.growth
        book = studies.calendar_year(premium, policy, growth)
        ratios = {"loss_ratio": book.loss / book.premium, "expense_ratio": book.expense / book.premium}
        return Table({"growth": growth, **asdict(book), **ratios, "combined_ratio": book.combined_ratio})

    def retention_discount(self, premium: FloatArray, policy: Policy) -> Table:
        if self.improved_persistency is None:
            raise InputError('Give "improved_persistency": the persistency that a discount would bring.')
        found = studies.retention_discounts(premium, policy, self.improved_persistency)
        return Table({"from_year": range(2, policy.years + 1), **asdict(found)})

    def by_phase(self, premium: FloatArray, policy: Policy) -> Table:
        if self.cycle is None:
            raise InputError('Give "cycle": one whole cycle of a premium index, such as {0.9,1,1.1,1}.')
        exhibits = studies.cycle_exhibits(premium, policy, self.cycle)
        return Table(
            {
                "phase": range(1, len(exhibits) + 1),
                "index": self.cycle,
                "first_profit": [flows.profit[0] for flows in exhibits],
                "pv_premium": [flows.pv_premium.sum() for flows in exhibits],
                "pv_profit": [flows.pv_profit.sum() for flows in exhibits],
                "return_on_premium": [flows.return_on_premium() for flows in exhibits],
            }
        )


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
        premiums: The first-term premium that each class is charged. The result then shows the margins they earn.
        relativities: Fixed proportions between the classes' premiums. Their level meets the margin on mix.
        mix: Each class's share, or number, of new policies. It adds a Total for the whole of new business.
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
    premiums: LabelledMatrix | None = None
    relativities: LabelledMatrix | None = None
    mix: LabelledMatrix | None = None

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
