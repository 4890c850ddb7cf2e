"""Actual against expected: what a model said at one date, and what had happened by a later one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.claims.case_estimates.book import Book
from xl_actuary.claims.case_estimates.experience import Experience
from xl_actuary.claims.case_estimates.forecast import Valuation
from xl_actuary.claims.case_estimates.terms import BAND, DYNAMIC, band_of
from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, name_key
from xl_actuary.fitting.design_terms import find_column, parse_variable
from xl_actuary.fitting.wald import two_sided_p_value

Measure: TypeAlias = Literal["paid", "time_off", "recovery", "relapse"]


@dataclass(frozen=True, eq=False)
class Deviations:
    """Actual against expected for some groups.

    Attributes:
        groups: Their labels.
        actual: What happened in each.
        expected: What the model said.
        variance: Of the difference.
    """

    groups: tuple[Label, ...]
    actual: FloatArray
    expected: FloatArray
    variance: FloatArray

    @classmethod
    def of_counts(cls, groups: Labels, happened: ArrayLike, chances: FloatArray) -> Deviations:
        """Of independent trials."""
        parts = (np.asarray(happened, dtype=float), chances, chances * (1 - chances))
        return cls(groups.names, *map(groups.sums, parts))

    @classmethod
    def of_claims(cls, groups: Labels, actual: FloatArray, expected: FloatArray) -> Deviations:
        """Of days or money, which are overdispersed: the variance is the sum of each claim's squared deviation."""
        return cls(groups.names, *map(groups.sums, (actual, expected, (actual - expected) ** 2)))

    @property
    def deviation(self) -> FloatArray:
        return self.actual - self.expected

    @property
    def relative(self) -> FloatArray:
        """As a share of the expected."""
        return np.divide(self.deviation, self.expected, out=np.full_like(self.actual, np.nan), where=self.expected != 0)

    @property
    def p_value(self) -> FloatArray:
        """Two-sided. It allows nothing for error in the coefficients."""
        return two_sided_p_value(self.deviation / np.sqrt(np.maximum(self.variance, 1e-300)))


@dataclass(frozen=True, eq=False)
class Backtest:
    """A forecast beside what followed.

    Attributes:
        by_group: The deviations of each group.
        total: Those of all the claims tested.
        actual: What happened in each period after the valuation date.
        expected: What the model said for each.
    """

    by_group: Deviations
    total: Deviations
    actual: FloatArray
    expected: FloatArray


def backtest(
    valuation: Valuation, later: Book, measure: Measure = "paid", by: str | None = None, tested: ArrayLike = True
) -> Backtest:
    """Compare a forecast with the periods that have become known since.

    Args:
        valuation: The book, its model and the basis of the forecast.
        later: The same book at a later date.
        measure: Payments, periods off work, or the number of recoveries or relapses.
        by: A column of the claims or a transform of one; "type" for payments; or a variable of the state, which for
            recoveries and relapses is that of each period at risk, and otherwise that at the valuation date.
        tested: Which claims to compare, if not all that had been reported.

    Returns:
        Actual and expected, by group and by period.
    """
    book = valuation.book
    chosen = book.claims.reported & ~book.claims.dead & np.asarray(tested)
    if not (chosen & (later.claims.known > book.claims.known)).any():
        raise InputError("No claim to test has a complete period between the two dates. Move them apart.")
    if measure in ("recovery", "relapse"):
        return _of_exits(valuation, later, measure, by or "spell", chosen)
    return _of_amounts(valuation, later, measure == "paid", by or ("type" if measure == "paid" else "status"), chosen)


def _of_exits(valuation: Valuation, later: Book, name: str, by: str, chosen: BoolArray) -> Backtest:
    book, sample = valuation.book, Experience(later).samples[name]
    claims, week = later.claim[sample.rows], later.panel["week"][sample.rows]
    inside = chosen[claims] & (week >= book.claims.known[claims])
    if not inside.any():
        raise InputError(f"No claim was at risk of {name} between the two dates.")
    claims, happened = claims[inside], 1.0 * sample.response[inside]
    state = {variable: values[sample.rows[inside]] for variable, values in later.panel.items()}
    chances = valuation.predictors[name].chance(claims, state)
    starts = np.array(book.specification.regressions[name].bands)
    groups = groups_of(book, by, claims, state | {BAND: starts[band_of(state["duration"], list(starts))]})
    ahead = np.maximum(state["week"] - book.claims.complete[claims], 0)  # a change shows in the next period
    by_group, total = (Deviations.of_counts(x, happened, chances) for x in (groups, _one_group(len(claims))))
    return Backtest(by_group, total, *(np.asarray(np.bincount(ahead, x), dtype=float) for x in (happened, chances)))


def _of_amounts(valuation: Valuation, later: Book, is_money: bool, by: str, chosen: BoolArray) -> Backtest:
    book, claims = valuation.book, np.flatnonzero(chosen)
    types, last = book.specification.types, later.claims.complete - later.rules.status_lag
    periods = max(int((last - book.claims.complete)[claims].max()), 1)
    by_claim, by_period = np.zeros((2, len(types) if is_money else 1, len(book))), np.zeros((2, periods))

    def add(side: int, kind: int, own: IntArray, week: IntArray, amounts: FloatArray) -> None:
        own = np.broadcast_to(own, week.shape)
        inside = chosen[own] & (week <= last[own])
        own, amounts = own[inside], amounts[inside]
        by_claim[side, kind] += np.bincount(own, amounts, len(book))
        by_period[side] += np.bincount(np.maximum(week[inside] - book.claims.complete[own] - 1, 0), amounts, periods)

    if is_money:
        for kind, item in enumerate(types):
            for sign, paid in ((item.sign, later.payments[item.name]), (-item.sign, book.payments[item.name])):
                add(0, kind, paid.claim, paid.period, sign * paid.amount)
    else:
        week = later.panel["week"]
        add(0, 0, later.claim, week, 1.0 * later.panel["incap"] * (week > book.claims.known[later.claim]))
    for block, cash, off in valuation.expected(claims):
        for kind, flow in enumerate(cash if is_money else [off]):
            add(1, kind, block.claims, block.week, flow)
    by_claim = by_claim[..., claims]
    if is_money and name_key(by) == "type":
        kinds = Labels(tuple(book.specification.names), np.repeat(np.arange(len(types)), len(claims)))
        by_group = Deviations.of_claims(kinds, *by_claim.reshape(2, -1))
    else:
        by_group = Deviations.of_claims(groups_of(book, by, claims), *by_claim.sum(axis=1))
    return Backtest(by_group, Deviations.of_claims(_one_group(len(claims)), *by_claim.sum(axis=1)), *by_period)


def _one_group(rows: int) -> Labels:
    return Labels(("Total",), np.zeros(rows, np.intp))


def groups_of(book: Book, by: str, claims: IntArray, state: dict[str, IntArray] | None = None) -> Labels:
    """Some claims' groups: by status, injury_year, a column, a variable of the state, or a transform such as age>40."""
    state = state or {name: values[claims] for name, values in book.state.items()}
    years = book.claims.injury.astype("datetime64[Y]").astype(float) + 1970
    derived = {"status": Labels.of(book.status), "injury_year": years}
    names = [*book.claims.names, *derived, *(name for name in DYNAMIC if name in state)]
    if not set(by) & set("()<>"):
        find_column(by, names, "by")
    variable = parse_variable(by, names)
    if variable.column in book.claims.names or variable.column in derived:
        column = book.claims.column(variable.column) if book.claims.has(variable.column) else derived[variable.column]
        values = np.array(column.tolist(), dtype=object if isinstance(column, Labels) else float)[claims]
    else:
        values = state[variable.column].astype(float)
    if variable.steps and values.dtype == object:
        raise InputError(f"by: {variable.name} needs numbers, but {variable.column} is categorical.")
    return Labels.of(variable.of(values) if variable.steps else values)
