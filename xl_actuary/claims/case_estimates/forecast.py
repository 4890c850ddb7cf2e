"""Expected future payments by claim, type and period, inflated and discounted."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.claims.case_estimates.assumptions import Assumptions
from xl_actuary.claims.case_estimates.book import Book
from xl_actuary.claims.case_estimates.cash_flows import CashFlows, history_of
from xl_actuary.claims.case_estimates.claims import NEVER
from xl_actuary.claims.case_estimates.futures import Block, Dynamics
from xl_actuary.claims.case_estimates.incidence import staying
from xl_actuary.claims.case_estimates.model import (
    CaseModel,
    Predictor,
    missing_levels,
    refuse_variables,
    variables_allowed,
)
from xl_actuary.claims.case_estimates.terms import DYNAMIC, Terms
from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import Labels, listed
from xl_actuary.core.notes import note
from xl_actuary.development.discounting import Discounting

# A block of this many claim-periods stays in a processor's cache.
_BLOCK_CELLS = 10_000
_MOST_SIMULATED_CELLS = 2_000_000_000

_watcher: ContextVar[Callable[[int, int], None]] = ContextVar("watcher", default=lambda done, of: None)


@contextmanager
def watching(progress: Callable[[int, int], None]) -> Iterator[None]:
    """Follow the progress of forecasts.

    Args:
        progress: Called with how many claims have been valued, and of how many.

    Returns:
        A context manager, inside which forecasts report.
    """
    token = _watcher.set(progress)
    try:
        yield
    finally:
        _watcher.reset(token)


@dataclass(frozen=True, eq=False)
class Forecast:
    """Expected payments with inflation, after the overlays. The last axis is the type.

    Attributes:
        by_claim: Each claim's payments.
        value_by_claim: Their present value.
        by_period: The payments in each period after the valuation date.
        value_by_period: Their present value.
        removed: What the overlays took from each claim's total.
    """

    by_claim: FloatArray
    value_by_claim: FloatArray
    by_period: FloatArray
    value_by_period: FloatArray
    removed: FloatArray


class Valuation:
    """A model, on a book and a basis.

    Args:
        book: The claims and payments at the valuation date.
        model: The coefficients of every model.
        assumptions: The basis of the forecast.

    Attributes:
        entangled: The models whose terms rule out an exact forecast.
    """

    def __init__(self, book: Book, model: CaseModel, assumptions: Assumptions) -> None:
        self.book, self.model, self.assumptions = book, model, assumptions
        claims, specification = book.claims, book.specification
        self._horizon = assumptions.horizon * book.rules.periods_a_year
        end = claims.complete + self._horizon
        longest = int(end.max())
        if all(item.limited for item in specification.types):
            end = np.minimum(end, claims.limit)
        self._periods = np.where(claims.reported & ~claims.dead, np.maximum(end - claims.known, 0), 0)
        self.predictors, self.entangled = {}, []
        for name, regression in specification.regressions.items():
            self.predictors[name] = predictor = Predictor(name, regression, model[name], claims, longest)
            refuse_variables(name, regression, predictor.dynamic)
            self.entangled += [name] if predictor.dynamic - variables_allowed(name, regression)[1] else []
        self._dynamics, self._history = Dynamics(book, self.predictors, assumptions), history_of(book)
        self._discount = self._factors(assumptions.interest)
        self._growth = np.array([1 / self._factors(item.inflation) for item in specification.types])
        self._wage_loss = specification.types.index(specification.wage_loss)
        self._paid_ahead = book.wage_loss.by_claim(
            len(book), book.wage_loss.period > claims.known[book.wage_loss.claim]
        )

    def _factors(self, yearly: ArrayLike) -> FloatArray:
        """The value of 1 paid in the middle of each future period."""
        per_year, rates = self.book.rules.periods_a_year, np.ravel(yearly)
        years = np.minimum(np.arange(self._horizon) // per_year, rates.size - 1)
        return Discounting(rates[years], 0.5, per_year, "forward").factors(self._horizon)

    def note_basis(self) -> None:
        """Record what a reader of the estimates should know."""
        book, claims, assumptions = self.book, self.book.claims, self.assumptions
        if self.entangled:
            note(
                f"The terms of {listed(self.entangled)} rule out an exact forecast, so each estimate is the mean of "
                f'{assumptions.paths:,} simulated paths. Raise "paths" until another "random_state" changes little.'
            )
        if (claims.limit > claims.complete + self._horizon).any() or not all(
            x.limited for x in book.specification.types
        ):
            note(f'Payments stop {assumptions.horizon} years on. See "horizon", "retirement_age" and "time_limit".')
        if claims.dead.any() != (assumptions.mortality is not None):
            note('Give both "mortality" and each death_date, or neither: else deaths count twice or not at all.')
        self._note_schedule()
        for name, regression in book.specification.regressions.items():
            terms = Terms(regression.terms, claims)
            for column in (column for column in terms.used if column not in DYNAMIC):
                labels = terms[column]
                if isinstance(labels, Labels) and (lacking := missing_levels(self.predictors[name], column, labels)):
                    note(f"{name} has no coefficient for {column} {listed(lacking)}, so uses the base level.")

    def _note_schedule(self) -> None:
        """The benefit is not fitted, so a wage in the wrong units would otherwise pass unseen."""
        book, paid, benefits = self.book, self.book.wage_loss, self.assumptions.benefits
        rows = book.rows(paid.claim, paid.period)
        inside = (rows >= 0) & (paid.period <= book.closes[paid.claim])
        steps = benefits.step_of(book.panel["cum"][rows[inside]])
        due = benefits.rates(book.claims.numbers("wage"))[steps, paid.claim[inside]].sum()
        if due > 0 and abs((ratio := paid.restated[inside].sum() / due) - 1) > 0.1:
            note(
                f"The wage loss paid so far is {ratio:.0%} of what benefits gives for the same periods. Check that "
                "wage is for one period, and that the multiples allow for partial benefits."
            )

    def forecast(self, claims: IntArray | None = None) -> Forecast:
        """For every claim, or for some; the others then show 0."""
        book, assumptions, types = self.book, self.assumptions, len(self._growth)
        by_claim, value_by_claim = np.zeros((2, len(book), types))
        by_period, removed, last = np.zeros((self._horizon, types)), np.zeros(len(book)), 1
        for block, cash, _ in self.expected(claims):
            rows, total, ahead = block.claims[:, 0], cash.sum(axis=(0, 2)), self._index(block)
            dropped = (np.abs(total) < assumptions.threshold) | (book.quiet[rows] >= (assumptions.dormant or NEVER))
            removed[rows], cash[:, dropped] = total * dropped, 0
            by_claim[rows], value_by_claim[rows] = cash.sum(axis=2).T, (cash * self._discount[ahead]).sum(axis=2).T
            by_period += np.array([np.bincount(ahead.ravel(), x.ravel(), self._horizon) for x in cash]).T
            last = max(last, int(ahead[:, -1].max()) + 1)
        if not np.isfinite(by_claim).all():
            raise NumericalError("A severity grows too large to calculate. Check its terms and coefficients.")
        last = min(last, int(np.flatnonzero(by_period.any(axis=1)).max(initial=0)) + 1)
        value_by_period = by_period * self._discount[:, np.newaxis]
        return Forecast(by_claim, value_by_claim, by_period[:last], value_by_period[:last], removed)

    def expected(self, claims: IntArray | None = None) -> Iterator[tuple[Block, FloatArray, FloatArray]]:
        """Block by block: the inflated payments by type, claim and period, and the chance of being off work."""
        paths = self.assumptions.paths if self.entangled else 1
        random = np.random.default_rng(self.assumptions.random_state)
        for block in self._blocks(claims, paths):
            if self.entangled:
                repeated = self._repeated(block, paths)
                futures, weights = self._dynamics.simulated(repeated, paths, 1, random)
                flows = np.array([*CashFlows(repeated, futures, self.predictors, self._history).by_type(), futures.off])
                flows = (flows * weights[:, np.newaxis]).reshape(len(flows), len(block), paths, -1).sum(axis=2)
                cash, off = flows[:-1], flows[-1]
            else:
                futures = self._dynamics.exact(block)
                cash, off = CashFlows(block, futures, self.predictors, self._history).by_type(), futures.off
            survival = self._survival(block)
            cash *= survival * self._growth[:, self._index(block)]
            # Wage loss already paid for periods after the last known status is no longer owed.
            wage_loss = cash[self._wage_loss]
            wage_loss[:, 0] -= np.minimum(self._paid_ahead[block.claims[:, 0]], wage_loss.sum(axis=1))
            yield block, cash, off * survival

    def run_offs(
        self, claims: IntArray, paths: int, random: np.random.Generator
    ) -> Iterator[tuple[IntArray, FloatArray, FloatArray]]:
        """Block by block: claims, the present value of each type on each of their paths, and the paths' weights.

        Wage loss that has been paid ahead is not deducted.
        """
        for block in self._blocks(claims, paths):
            repeated = self._repeated(block, paths)
            futures, weights = self._dynamics.simulated(repeated, paths, max(paths // 4, 1), random)
            cash = CashFlows(repeated, futures, self.predictors, self._history, random).by_type()
            ahead, alive = self._index(repeated), random.random((len(repeated), 1)) < self._survival(repeated)
            values = (cash * self._growth[:, ahead] * (self._discount[ahead] * alive)).sum(axis=2)
            yield block.claims[:, 0], values.reshape(-1, len(block), paths), weights.reshape(-1, paths)

    def _blocks(self, claims: IntArray | None, paths: int) -> Iterator[Block]:
        """Claims of like length go together, longest first."""
        order = np.arange(len(self.book)) if claims is None else claims
        order = order[self._periods[order] > 0]
        order, done = order[np.argsort(-self._periods[order], kind="stable")], 0
        if paths > 1 and self._periods[order].sum() * paths > _MOST_SIMULATED_CELLS:
            raise InputError(f"That would simulate over {_MOST_SIMULATED_CELLS:,} periods. Ask for fewer paths.")
        while done < len(order):
            periods = int(self._periods[order[done]])
            own = order[done : done + max(_BLOCK_CELLS // (periods * paths), 1)]
            yield Block(self.book, own, periods, self._horizon)
            done += len(own)
            _watcher.get()(done, len(order))

    def _repeated(self, block: Block, paths: int) -> Block:
        return Block(self.book, np.repeat(block.claims, paths), block.periods, self._horizon)

    def _index(self, block: Block) -> IntArray:
        return np.asarray(np.minimum(block.ahead, self._horizon) - 1)

    def _survival(self, block: Block) -> FloatArray | float:
        """To the start of each period."""
        if self.assumptions.mortality is None:
            return 1.0
        per_year = self.book.rules.periods_a_year
        rates = self.assumptions.mortality.at(self.book.claims.age[block.claims] + (block.week - 1) / per_year)
        return staying(1 - (1 - rates) ** (block.to_come / per_year))
