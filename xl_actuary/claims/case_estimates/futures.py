"""The futures of a block of claims: their exact chances, or simulated paths where terms tie the two clocks together."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuary.claims.case_estimates.assumptions import Assumptions
from xl_actuary.claims.case_estimates.book import Book, State
from xl_actuary.claims.case_estimates.claims import NEVER
from xl_actuary.claims.case_estimates.incidence import staying, time_off_flows
from xl_actuary.claims.case_estimates.model import Predictor
from xl_actuary.claims.case_estimates.specification import ONSET, RECOVERY, RELAPSE
from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray


class Block:
    """Some claims (rows, which may repeat) and the periods after the last whose status is known (columns).

    Attributes:
        claims: A column of the claims' places in the book.
        ahead: How many periods after the valuation date each one is; 1 for those that a status lag leaves before it.
        to_come: The share of each period that lies after the valuation date.
    """

    def __init__(self, book: Book, claims: IntArray, periods: int, horizon: int) -> None:
        self.book, self.claims, self.periods = book, claims[:, np.newaxis], periods
        self.week = book.claims.known[self.claims] + np.arange(1, periods + 1)
        ahead = self.week - book.claims.complete[self.claims]
        self.to_come = np.clip(ahead - book.claims.part_gone[self.claims], 0, 1)
        self.ahead, self.in_horizon = np.maximum(ahead, 1), ahead <= horizon
        self.in_cover = self.in_horizon & (self.week <= book.claims.limit[self.claims])
        self.unsettled = book.settled[claims] == NEVER

    def __len__(self) -> int:
        return len(self.claims)


@dataclass(frozen=True, eq=False)
class Futures:
    """By row and period of a block. The chances are 0 or 1 on a simulated path.

    Attributes:
        off: The chance of being off work.
        benefit: The wage loss.
        settling: The chance of each type of settlement.
        unsettled: Each state that an unsettled claim may be in, with its chance.
        state: As much of the state as is certain.
    """

    off: FloatArray
    benefit: FloatArray
    settling: Mapping[str, FloatArray]
    unsettled: list[tuple[FloatArray, State]]
    state: State

    @property
    def is_exact(self) -> bool:
        return "incap" not in self.state


class Dynamics:
    """How claims move between spells and settle."""

    def __init__(self, book: Book, predictors: Mapping[str, Predictor], assumptions: Assumptions) -> None:
        self.book, self.assumptions = book, assumptions
        self._exits, self._onset = (predictors[RELAPSE], predictors[RECOVERY]), predictors[ONSET]
        self._settlements = {
            item.name: predictors[f"{item.name} frequency"] for item in book.specification.of_kind("terminating")
        }
        self._rates = assumptions.benefits.rates(book.claims.numbers("wage"))
        # Each flow costs a transform for every spell. With no ceiling by date, two serve any number of steps.
        self._merges_steps = assumptions.rate_decline is None and len(self._rates) > 2
        paid = book.wage_loss
        latest = (paid.period == book.claims.known[paid.claim]) & (paid.amount > 0)
        self._present_rate = np.full(len(book), np.inf)
        self._present_rate[paid.claim[latest]] = (paid.restated / paid.days)[latest] * book.rules.period_days

    def exact(self, block: Block) -> Futures:
        live = np.flatnonzero(block.unsettled & block.in_cover[:, 0])
        steps = 2 if self._merges_steps else len(self._rates)
        flows = np.zeros((steps + len(self._settlements), len(block), block.periods))
        if live.size:
            periods = int(block.in_cover[live].sum(axis=1).max())
            flows[:, live, :periods] = (
                self._flows(block.claims[live], periods)[..., 1:] * block.in_cover[live, :periods]
            )
        # It is known that the claim has not settled between its last known status and the valuation date.
        flows /= np.maximum(1 - (flows[steps:] * (1 - block.to_come)).sum(axis=(0, 2)), 1e-12)[:, np.newaxis]
        if self._merges_steps:
            off, benefit = flows[:steps]
        else:
            off = flows[:steps].sum(axis=0)
            benefit = (flows[:steps] * np.minimum(self._rates[:, block.claims], self._ceiling(block))).sum(axis=0)
        settling = flows[steps:] * block.to_come
        settled = settling.sum(axis=0)
        at_work = np.maximum(block.unsettled[:, np.newaxis] - off - np.cumsum(settled, axis=1) + settled, 0)
        state = {"week": block.week}
        unsettled: list[tuple[FloatArray, State]] = [(off, state | {"incap": 1}), (at_work, state | {"incap": 0})]
        return Futures(off, benefit, dict(zip(self._settlements, settling, strict=True)), unsettled, state)

    def _flows(self, claims: IntArray, periods: int) -> FloatArray:
        """The chances of being off work on each step (if merged: on any, and the benefit), then of each settlement."""
        now, count = {name: values[claims] for name, values in self.book.state.items()}, np.arange(periods + 1)
        off, time_off = now["incap"][:, 0] == 1, now["cum"] + count
        chances = self._settlement_chances(claims, {"cum": time_off.clip(1), "incap": np.ones_like(time_off)})
        chances[..., 0] = 0
        unsettled, step = staying(chances.sum(axis=0)), self.assumptions.benefits.step_of(time_off)
        if self._merges_steps:
            wage_loss = [np.ones(step.shape), self._rates[step, claims]]
        else:
            wage_loss = [step == index for index in range(len(self._rates))]
        weights = np.array([*wage_loss, *chances]) * unsettled

        def later(rows: IntArray, is_off: bool, on: int) -> FloatArray:
            return self._exits[is_off].chance(claims[rows], {"duration": count, "spell": now["spell"][rows] + on})

        present = self._exit_chances(claims, now | {"duration": now["duration"] + count})
        distinct = max(predictor.last_spell for predictor in self._exits) - int(now["spell"].min())
        return time_off_flows(off, present, later, distinct, weights, self.assumptions.negligible)

    def _exit_chances(self, claims: IntArray, state: State) -> FloatArray:
        """Each row is one spell. A claim with no known period yet starts off work with the chance of onset."""
        chances = np.empty(state["duration"].shape)
        for is_off, predictor in enumerate(self._exits):
            rows = state["incap"][:, 0] == is_off
            chances[rows] = predictor.chance(claims[rows], {name: state[name][rows] for name in state})
        new = state["week"][:, 0] == 0
        chances[new, :1] = self._onset.chance(claims[new], {})
        return chances

    def _settlement_chances(self, claims: IntArray, state: State) -> FloatArray:
        """By type. Each can only be paid if those before it were not."""
        chances, left = np.zeros((len(self._settlements), *state["cum"].shape)), np.ones(state["cum"].shape)
        for chance, predictor in zip(chances, self._settlements.values(), strict=True):
            rows = (state["incap"][:, 0] == 1) | ("incap" in predictor.dynamic)
            chance[rows] = left[rows] * predictor.chance(claims[rows], {name: state[name][rows] for name in state})
            left -= chance
        return chances

    def _ceiling(self, block: Block) -> FloatArray | float:
        """The limit on the benefit of those now off work: Taylor and Campbell's (5.4) and (5.5)."""
        decline, claims = self.assumptions.rate_decline, self.book.claims
        if decline is None:
            return np.inf

        def ratio(week: IntArray) -> FloatArray:
            quarters = np.maximum(week - claims.first[block.claims], 0) // (claims.rules.periods_a_year / 4)
            return np.asarray(np.maximum(1 - quarters * decline, max(self.assumptions.rate_floor, 1e-12)))

        return np.asarray(self._present_rate[block.claims] * ratio(block.week) / ratio(claims.known[block.claims]))

    def simulated(
        self, block: Block, paths: int, still: int, random: np.random.Generator
    ) -> tuple[Futures, FloatArray]:
        """Paths, and the weight of each. The block repeats each claim `paths` times.

        Most claims never change again, so only the first `still` paths stand for that, and all the others do change.
        """
        count, book = np.arange(block.periods + 1), self.book
        week, limit = book.claims.known[block.claims] + count, book.claims.limit[block.claims]
        to_come = np.pad(block.to_come * block.in_cover, ((0, 0), (1, 0)))
        history = {name: np.zeros(week.shape, np.int32) for name in ("incap", "spell", "duration", "cum")}
        settling = np.zeros((len(self._settlements), *week.shape))
        rows, start = np.arange(len(block)), np.zeros((len(block), 1), np.intp)
        opening = {name: book.state[name][block.claims] for name in history}
        active, weights = block.unsettled[:, np.newaxis], None
        while rows.size:
            since, claims = np.maximum(count - start, 0), block.claims[rows]
            state = opening | {
                "duration": opening["duration"] + since,
                "cum": opening["cum"] + opening["incap"] * since,
            }
            for name, values in history.items():
                values[rows] = np.where(count >= start, state[name], values[rows])
            state["week"], running = week[rows], active & (count >= start)
            settles = self._settlement_chances(claims, state) * (to_come[rows] * running)
            exits = np.where(active & (week[rows] < limit[rows]), self._exit_chances(claims, state), opening["incap"])
            lasts = np.cumprod((1 - settles.sum(axis=0)) * (1 - exits * (count >= start)), axis=1)
            draws = 1 - random.random(len(rows))
            if weights is None:
                draws, weights = _stratified(draws, lasts[:, -1], paths, still)
            ends = (lasts >= draws[:, np.newaxis]).sum(axis=1)
            moved = np.flatnonzero(ends <= block.periods)
            rows, ends, at = rows[moved], ends[moved], (moved, ends[moved])
            shares = np.cumsum(settles[:, *at], axis=0)
            either = 1 - (1 - settles[:, *at].sum(axis=0)) * (1 - exits[at])
            kind = (shares <= random.random(len(rows)) * either).sum(axis=0)
            settled = kind < len(settling)
            settling[kind[settled], rows[settled], ends[settled]] = 1
            opening = _next_spell({name: np.broadcast_to(state[name], lasts.shape)[at] for name in history}, settled)
            start, active = ends[:, np.newaxis] + 1, active[moved] & ~settled[:, np.newaxis]
        assert weights is not None
        return self._of_paths(block, {name: x[:, 1:] for name, x in history.items()}, settling[..., 1:]), weights

    def _of_paths(self, block: Block, history: State, settling: FloatArray) -> Futures:
        state, settled = {**history, "week": block.week}, settling.sum(axis=0)
        unsettled = block.unsettled[:, np.newaxis] - np.cumsum(settled, axis=1) + settled
        off = state["incap"] * unsettled * block.in_cover
        rates = self._rates[self.assumptions.benefits.step_of(state["cum"]), block.claims]
        benefit = off * np.minimum(rates, self._ceiling(block))
        return Futures(off, benefit, dict(zip(self._settlements, settling, strict=True)), [(unsettled, state)], state)


def _stratified(draws: FloatArray, no_change: FloatArray, paths: int, still: int) -> tuple[FloatArray, FloatArray]:
    """Draws that spread the moving paths evenly over the times of the first change; and each path's weight."""
    rank = np.arange(len(draws)) % paths - still
    moving = no_change + (1 - no_change) * (rank + draws) / (paths - still)
    weights = np.where(rank < 0, no_change / still, (1 - no_change) / (paths - still))
    return np.where(rank < 0, 0.0, moving), weights


def _next_spell(last: Mapping[str, IntArray], settled: BoolArray) -> dict[str, Any]:
    """The state in the period after a change or a settlement. A settled claimant counts as at work."""
    off = (last["incap"] == 0) & ~settled
    goes_on = (last["incap"] == 0) & settled
    state = {
        "incap": off.astype(np.intp),
        "spell": last["spell"] + off,
        "duration": last["duration"] * goes_on + 1,
        "cum": last["cum"] + off,
    }
    return {name: values[:, np.newaxis] for name, values in state.items()}
