"""From the futures of a block of claims to its payments of each type, in the money of the valuation date."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from xl_actuary.claims.case_estimates.book import Book, State
from xl_actuary.claims.case_estimates.claims import NEVER
from xl_actuary.claims.case_estimates.experience import parents_of
from xl_actuary.claims.case_estimates.futures import Block, Futures
from xl_actuary.claims.case_estimates.incidence import staying
from xl_actuary.claims.case_estimates.model import Predictor
from xl_actuary.claims.case_estimates.specification import PaymentType
from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.lazy import sparse


@dataclass(frozen=True, eq=False)
class History:
    """What the payments so far mean for those to come, by type.

    Attributes:
        unpaid: For a type paid once, whether each claim can still have it.
        waiting: For a linked type, by claim and period of a block: the parents whose payment falls due then.
    """

    unpaid: Mapping[str, FloatArray]
    waiting: Mapping[str, "sparse.csr_array"]


def history_of(book: Book) -> History:
    specification, waiting = book.specification, {}
    for item in specification.of_kind("linked"):
        parent = specification.parent_of(item)
        parents = book.payments[parent.name]
        known, due = book.claims.known[parents.claim], parents.period + item.lag
        waits = (due > book.claims.complete[parents.claim]) & ((parents.period <= known) | (parent.kind != "status"))
        waits &= ~np.isin(np.arange(len(due)), parents_of(book.payments[item.name], parents, item))
        places = parents.claim[waits], (due - known - 1)[waits]
        waiting[item.name] = sparse.csr_array((parents.restated[waits], places), shape=(len(book), NEVER))
    once = specification.of_kind("once")
    return History({x.name: 1.0 * (book.payments[x.name].first_period(len(book)) == NEVER) for x in once}, waiting)


@dataclass(frozen=True, eq=False)
class CashFlows:
    """The rules of each kind of payment. With `random` they draw payments; without, they give the means."""

    block: Block
    futures: Futures
    predictors: Mapping[str, Predictor]
    history: History
    random: np.random.Generator | None = None

    def by_type(self) -> FloatArray:
        """By type, row and period. Recoveries are negative."""
        specification, block = self.block.book.specification, self.block
        flows: dict[str, FloatArray] = {}
        for item in specification.parents_first:
            parent = flows[specification.parent_of(item).name] if item.parent else None
            flow = self._flow(item) if parent is None else self._linked(item, parent)
            flows[item.name] = flow * (block.in_cover if item.limited else block.in_horizon)
        return np.array([item.sign * flows[item.name][1] for item in specification.types])

    def _flow(self, item: PaymentType) -> FloatArray:
        """The number of payments, and their amount."""
        futures, to_come = self.futures, self.block.to_come
        if item.kind == "status":
            return np.array([futures.off, futures.benefit])
        if item.kind == "terminating":
            return self._sized(item.name, futures.settling[item.name], futures.state)
        if item.kind == "once":
            hazard = self._happens(
                item.name, to_come * self.history.unpaid[item.name][self.block.claims], futures.state
            )
            return self._sized(item.name, hazard * staying(hazard), futures.state)
        flows = [
            self._sized(item.name, self._happens(item.name, to_come * x, state), state)
            for x, state in futures.unsettled
        ]
        return np.asarray(np.sum(flows, axis=0))

    def _linked(self, item: PaymentType, parent: FloatArray) -> FloatArray:
        block = self.block
        due = self.history.waiting[item.name]
        rows = np.flatnonzero(np.diff(due.indptr)[block.claims[:, 0]])
        waiting = np.zeros((len(block), block.periods))
        if rows.size:  # few blocks have any, and picking rows of a sparse array is slow
            waiting[rows] = due[block.claims[rows, 0]][:, : block.periods].toarray()
        delayed = np.pad(parent, ((0, 0), (0, 0), (min(item.lag, block.periods), 0)))[..., : block.periods]
        count, amount = delayed + np.array([waiting > 0, waiting])
        at_parent = {"week": block.week - item.lag}
        follows, ratio = self._sized(
            item.name, self._happens(item.name, (count > 0) * (block.to_come > 0), at_parent), at_parent
        )
        flow = np.array([count * follows, amount * ratio])
        if item.alone:
            part, state = item.parts[1], {"week": block.week}
            flow += self._sized(part, self._happens(part, block.to_come * np.maximum(1 - count, 0), state), state)
        return flow

    def _happens(self, part: str, exposed: FloatArray, state: State) -> FloatArray:
        return self._drawn(exposed * self.predictors[f"{part} frequency"].chance(self.block.claims, state))

    def _drawn(self, chances: FloatArray) -> FloatArray:
        return chances if self.random is None else (self.random.random(chances.shape) < chances).astype(float)

    def _sized(self, part: str, count: FloatArray, state: State) -> FloatArray:
        """`count`, and the amount of that many payments."""
        if self.futures.is_exact:
            return np.array([count, count * self._size(part, self.block.claims, state)])
        paid, amount = np.nonzero(count), np.zeros_like(count)
        state = {name: values[paid] for name, values in state.items()}
        amount[paid] = count[paid] * self._size(part, self.block.claims[paid[0], 0], state)
        return np.array([count, amount])

    def _size(self, part: str, claims: IntArray, state: State) -> FloatArray:
        size = self.predictors[f"{part} severity"].size(claims, state, self.random)
        if (reaches := self.predictors.get(f"{part} cap")) is None:
            return size
        item = self.block.book.specification.regressions[reaches.name].type
        assert item is not None
        full = self._drawn(reaches.chance(claims, state))
        return item.cap * (full + (1 - full) * size)
