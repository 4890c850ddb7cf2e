"""The inputs of a rate indication, and the indication of each of several coverages."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from xl_actuary.cells import DataTable, NumberColumn, Table
from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import non_negative, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, label_key, listed, show, suggest, word_key
from xl_actuary.core.notes import collect, note
from xl_actuary.core.ordering import natural_order
from xl_actuary.pricing import ratemaking
from xl_actuary.pricing._rates import rate_change

from ._ratemaking import claim_credibility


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
        excess: Excess losses that loss includes, where catastrophes holds others. They too are taken out first.
        large_loss_factor: The long-run load that replaces them: the Total's factor from XA_LARGE_LOSSES.
    """

    onlevel_factors: NumberColumn | None = None
    premium_trend_factors: NumberColumn | None = None
    catastrophes: NumberColumn | None = None
    development_factors: NumberColumn | None = None
    loss_trend_factors: NumberColumn | None = None
    catastrophe_factor: NumberColumn | None = None
    lae_factor: NumberColumn | None = None
    excess: NumberColumn | None = None
    large_loss_factor: NumberColumn | None = None

    def of(self, premium: FloatArray, loss: FloatArray) -> tuple[FloatArray, FloatArray]:
        for name in ("catastrophes", "excess"):
            if (amounts := getattr(self, name)) is not None:
                loss = non_negative(f"loss less {name}", loss - non_negative(name, amounts))
        if self.excess is not None and self.large_loss_factor is None:
            raise InputError("excess is taken out, so a large_loss_factor must replace it. Give one, even if it is 1.")
        loads = ("catastrophe_factor", "large_loss_factor", "lae_factor")
        for name in loads:
            if (load := getattr(self, name)) is not None:
                require(name, load, load >= 1, "1 or more (write a load of 10% as 1.1)")
        premium_factors = self._product("onlevel_factors", "premium_trend_factors")
        loss_factors = self._product("development_factors", "loss_trend_factors", *loads)
        return premium * premium_factors, loss * loss_factors

    def onlevel(self, premium: FloatArray) -> FloatArray:
        return premium * self._product("onlevel_factors")

    def _product(self, *names: str) -> FloatArray:
        given = [positive(name, values) for name in names if (values := getattr(self, name)) is not None]
        return np.asarray(np.prod(given, axis=0))


@dataclass(frozen=True)
class Provisions:
    """What an indication takes besides the experience.

    Args:
        fixed_expense: Expense that does not vary with premium, as a share of premium at current rates.
        variable_expense: Expense that varies with premium, as a share of it.
        profit: The provision for profit, as a share of premium.
        modelled_loss_ratio: Modelled catastrophe loss with its adjustment expense, over projected premium.
        fixed_per_exposure: Fixed expense as an amount per exposure. It adds to fixed_expense.
        standard: The claims needed for full credibility; by default 1,082, for 90% within 5%.
        complement: The change that takes the rest of the weight, as from XA_RATE_COMPLEMENT.
        selected: The change chosen, in place of the credibility-weighted one.
    """

    fixed_expense: float = 0.0
    variable_expense: float = 0.0
    profit: float = 0.0
    modelled_loss_ratio: float = 0.0
    fixed_per_exposure: float = 0.0
    standard: float | None = None
    complement: float | None = None
    selected: float | None = None

    def for_groups(self, table: DataTable | None, groups: tuple[Label, ...]) -> list["Provisions"]:
        """Each group's own. Where the table has no figure, the one for all groups holds."""
        if table is None:
            return [self] * len(groups)
        options = {word_key(field.name): field.name for field in fields(self)}
        for name in table.names[1:]:
            if word_key(name) not in options:
                raise InputError(f'by_group cannot have a column "{name}". {suggest(name, options.values())}')
        columns = {options[word_key(name)]: table.numbers(name, blanks=True) for name in table.names[1:]}
        own: dict[str, dict[str, Any]] = {}
        for row, group in enumerate(table.labels(table.names[0]).tolist()):
            if label_key(group) not in map(label_key, groups):
                raise InputError(f'by_group names "{show(group)}", which is not in groups. {suggest(group, groups)}')
            if label_key(group) in own:
                raise InputError(f'by_group lists "{show(group)}" twice. Remove one.')
            own[label_key(group)] = {name: x[row] for name, x in columns.items() if not np.isnan(x[row])}
        if lacking := [group for group in groups if label_key(group) not in own]:
            raise InputError(f"by_group has no row for {listed(lacking)}. Add one, even if its figures are blank.")
        return [replace(self, **own[label_key(group)]) for group in groups]


@dataclass(frozen=True, eq=False)
class Experience:
    """Years of one or more coverages. `premium` and `loss` are projected; `onlevel_premium` is not trended."""

    years: Labels | None
    onlevel_premium: FloatArray
    premium: FloatArray
    loss: FloatArray
    weights: FloatArray | None
    exposure: FloatArray | None
    claims: FloatArray | None

    def take(self, rows: BoolArray) -> "Experience":
        columns = {name: x[rows] for name, x in vars(self).items() if isinstance(x, np.ndarray)}
        return replace(self, **columns, years=self.years and Labels.of(np.array(self.years.tolist(), object)[rows]))

    @property
    def latest_premium(self) -> float:
        """At current rates. Where the years' labels show no order, the last row is the latest."""
        if self.years is not None and len(self.years.names) > 1:
            ranked, unranked = natural_order(self.years.names)
            if not unranked:
                return float(self.years.sums(self.onlevel_premium)[ranked[-1]])
        return float(self.onlevel_premium[-1])

    def indicated(self, provisions: Provisions) -> tuple[dict[str, Any], Table]:
        """The summary's figures, and the table of years."""
        result = ratemaking.indicate(
            self.premium,
            self.loss,
            fixed_expense=provisions.fixed_expense,
            variable_expense=provisions.variable_expense,
            profit=provisions.profit,
            weights=self.weights,
            exposure=self.exposure,
            fixed_per_exposure=provisions.fixed_per_exposure,
            modelled_loss_ratio=provisions.modelled_loss_ratio,
        )
        if (self.claims is None) != (provisions.complement is None):
            raise InputError("claims and complement work together. Give both, or neither for full credibility.")
        claims = None if self.claims is None else non_negative("claims", self.claims).sum()
        credibility = claim_credibility(claims, provisions.standard)
        complement = rate_change("complement", provisions.complement or 0.0)
        weighted = ratemaking.credibility_weighted(result.change, complement, credibility)
        summary = {
            "loss_ratio": result.loss_ratio,
            "fixed_expense": result.fixed_expense,
            "permissible_ratio": result.permissible_ratio,
            "indicated_change": result.change,
            "credibility": credibility,
            "weighted_change": weighted,
            "average_premium": result.average_premium,
            "pure_premium": result.pure_premium,
            "indicated_premium": result.indicated_premium,
            "selected_change": weighted
            if provisions.selected is None
            else rate_change("selected", provisions.selected),
        }
        ratios = self.loss / self.premium
        labels = self.years.tolist() if self.years else range(1, len(ratios) + 1)
        columns = {"premium": self.premium, "loss": self.loss, "loss_ratio": ratios, "weight": result.weights}
        table = Table({"year": labels, **columns})
        return summary, table.with_total("premium", "loss", "weight", loss_ratio=result.weights @ ratios)


# What is averaged over the groups. Credibility and the amounts per exposure belong to each group alone.
_AVERAGED = (
    "loss_ratio",
    "fixed_expense",
    "permissible_ratio",
    "indicated_change",
    "weighted_change",
    "selected_change",
)


def indicate_groups(experience: Experience, groups: Labels, provisions: list[Provisions]) -> tuple[Table, Table]:
    """The table of groups, whose Total is weighted by their latest premium, and that of all their years."""
    if experience.claims is not None and len(experience.claims) != len(groups):
        raise InputError(f"With groups, claims needs a value for each of the {len(groups):,} rows.")
    summaries, years, premium = [], [], np.zeros(len(groups.names))
    for code, name in enumerate(groups.names):
        with _naming(name):
            own = experience.take(groups.codes == code)
            summary, table = own.indicated(provisions[code])
        summaries.append(summary)
        years.append({**table.columns, "group": [name] * len(own.loss)})
        premium[code] = own.latest_premium
    columns = {name: [summary[name] for summary in summaries] for name in summaries[0]}
    overall = {name: np.average(columns[name], weights=premium) for name in _AVERAGED}
    return (
        Table({"group": groups.names, "latest_premium": premium, **columns}).with_total("latest_premium", **overall),
        Table({name: [cell for own in years for cell in own[name]] for name in years[0]}).with_total("premium", "loss"),
    )


@contextmanager
def _naming(group: Label) -> Iterator[None]:
    """Start each note and refusal with the group's name."""
    try:
        with collect() as said:
            yield
    except InputError as error:
        raise InputError(f"{show(group)}: {error}") from None
    for item in said:
        note(f"{show(group)}: {item}")
