"""The readers and tables of XA_PERSISTENCY."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, TypeAlias

import numpy as np

from xl_actuary.cells import Grid, NumberColumn, Reader, Table
from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import non_negative
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, listed
from xl_actuary.core.notes import note
from xl_actuary.core.ordering import in_natural_order
from xl_actuary.core.periods import calendar_periods, readings
from xl_actuary.pricing.records import Renewals
from xl_actuary.pricing.records.starts import Starts

# Below this many terms at risk, a renewal rate's standard error can pass five points.
_FEW_TERMS = 30


def _starts(grid: Grid) -> Starts:
    labels = grid.labels()
    is_date = next(iter(readings(labels.names[0])), "").startswith("day")
    if is_date and not calendar_periods(labels.names):
        return Starts.of(grid.name, grid.dates())
    return Starts.of(grid.name, labels)


TermStarts: TypeAlias = Annotated[Starts, Reader("column of dates or periods", _starts, shape="numbers")]


@dataclass(frozen=True)
class TermAmounts:
    """The figures of each term.

    Args:
        weights: What each term counts for in a rate, such as its premium. By default 1.
        premiums: Each term's premium, to be averaged beside the rates.
        losses: Each term's losses, to be averaged beside the rates.
    """

    weights: NumberColumn | None = None
    premiums: NumberColumn | None = None
    losses: NumberColumn | None = None


@dataclass(frozen=True)
class Study:
    """The renewals of a book, summed in several ways."""

    renewals: Renewals
    amounts: TermAmounts

    @cached_property
    def weights(self) -> FloatArray:
        given = self.amounts.weights
        weights = np.ones(len(self.renewals.at_risk)) if given is None else non_negative("weights", given)
        if not weights[self.renewals.at_risk].any():
            raise InputError("weights are 0 for every term at risk.")
        return weights

    def by_tenure(self, max_tenure: int | None) -> Table:
        """A year's row has the rate into it, out of the year before, and the averages of its own terms."""
        tenure, at_risk = self.renewals.tenures(max_tenure), self.renewals.at_risk
        if unknown := np.count_nonzero(at_risk & (tenure == 0)):
            note(
                f"Terms at risk whose tenure is unknown were left out of the rates by tenure: {unknown:,}. "
                'They are in the summary. Give "inception" or "max_tenure" to use them.'
            )
        years = int(tenure[at_risk].max()) + 1
        rates = self._rates(tenure, years)
        for values in rates.values():
            values[0] = np.ma.masked
        rates["persistency"][0] = 1.0
        counts = np.bincount(tenure[at_risk], minlength=years)
        if (thin := np.flatnonzero(counts[1:] < _FEW_TERMS) + 2).size:
            note(f'The rates into these years rest on under {_FEW_TERMS} terms: {listed(thin)}. See "max_tenure".')
        # The pooled terms stand in the last row, whose figures repeat.
        own = self.renewals.tenures(max_tenure and years)
        averages = {name: values[1:] for name, values in self._averages(own, years + 1).items()}
        return Table({"year": range(1, years + 1), **rates, **averages})

    def by_period(self, periods: Labels, in_time: IntArray) -> Table:
        count = len(periods.names)
        columns = self._rates(periods.codes, count) | self._averages(periods.codes, count)
        shown = in_time[periods.sums(self.renewals.at_risk.astype(float))[in_time] > 0]
        names = {"period": [periods.names[code] for code in shown]}
        total = self._total(np.isin(periods.codes, shown))
        return Table(names | {name: values[shown] for name, values in columns.items()}, total)

    def by_class(self, classes: Labels | None) -> Table:
        classes = _in_order(classes)
        count = len(classes.names)
        new = classes.sums(self.renewals.is_new.astype(float))
        columns = self._rates(classes.codes, count) | self._averages(classes.codes, count)
        columns |= {"new_terms": new, "mix": _ratio(new, np.full(count, new.sum()))}
        total = self._total(np.ones(len(classes), bool)) | {"new_terms": new.sum(), "mix": 1.0 if new.any() else None}
        return Table({"class": classes.names, **columns}, total)

    def transitions(self, classes: Labels | None) -> Table:
        classes = _in_order(classes)
        moves = self.renewals.moves(classes, self.weights)
        at_risk = moves.sum(axis=1, keepdims=True)
        chances = moves[:, :-1] / np.where(at_risk > 0, at_risk, 1)
        unseen = np.flatnonzero(at_risk == 0)
        chances[unseen, unseen] = moves[:, :-1].sum() / moves.sum()
        return Table.matrix("class", classes.names, classes.names, chances)

    def note_unseen(self, classes: Labels) -> None:
        if (unseen := np.flatnonzero(classes.sums(self.weights * self.renewals.at_risk) == 0)).size:
            note(
                f"No term of these classes came up for renewal: {listed(classes.names[code] for code in unseen)}. "
                "In the transitions each renews into itself, at the overall rate."
            )

    def moves(self, classes: Labels | None) -> Table:
        classes = _in_order(classes)
        lapsed = "lapsed" if "lapsed" not in classes.names else "not renewed"
        headers = *classes.names, lapsed
        moves = self.renewals.moves(classes, self.weights)
        return Table.matrix("class", classes.names, headers, moves).with_total(*headers)

    def summary(self, policies: int) -> Table:
        found = self.renewals
        overall, unknown = self._total(np.ones_like(found.at_risk)), self._total(~found.is_known)
        return Table.statistics(
            overall
            | {"policies": policies, "new_terms": found.is_new.sum(), "gaps": found.is_return.sum()}
            | {f"unknown_tenure_{name}": unknown[name] for name in ("at_risk", "renewed", "persistency")}
        )

    def _total(self, rows: BoolArray) -> dict[str, Any]:
        codes = np.where(rows, 0, 1)
        return {name: values.tolist()[0] for name, values in (self._rates(codes, 1) | self._averages(codes, 1)).items()}

    def _rates(self, codes: IntArray, count: int) -> dict[str, Any]:
        at_risk = _sums(codes, self.weights * self.renewals.at_risk, count)
        renewed = _sums(codes, self.weights * self.renewals.renewed, count)
        return {"at_risk": at_risk, "renewed": renewed, "persistency": _ratio(renewed, at_risk)}

    def _averages(self, codes: IntArray, count: int) -> dict[str, Any]:
        terms = _sums(codes, np.ones(len(codes)), count)
        given = {"average_premium": self.amounts.premiums, "average_loss": self.amounts.losses}
        return {"terms": terms} | {
            name: np.ma.masked_array(np.zeros(count), True)
            if values is None
            else _ratio(_sums(codes, values, count), terms)
            for name, values in given.items()
        }


def _in_order(classes: Labels | None) -> Labels:
    if classes is None:
        raise InputError('There are no classes. Give each row\'s as "classes".')
    return in_natural_order(classes)


def _sums(codes: IntArray, values: FloatArray, count: int) -> Any:
    """For the first `count` codes."""
    return np.ma.masked_array(np.bincount(codes, values, count)[:count])


def _ratio(top: FloatArray, bottom: FloatArray) -> Any:
    """Blank where there is nothing to divide by."""
    return np.ma.masked_array(top / np.where(bottom > 0, bottom, 1), ~np.asarray(bottom > 0))
