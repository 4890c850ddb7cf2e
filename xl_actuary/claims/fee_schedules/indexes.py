"""Chained indexes of price, utilization and severity, and departure from a fee schedule."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.claims.fee_schedules.bills import KEPT, Bills, note_rows
from xl_actuary.claims.fee_schedules.periods import Periods
from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import one_each, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note, undefined

Formula: TypeAlias = Literal["fisher", "laspeyres", "paasche"]

NO_UNITS, NOT_SELECTED, UNLINKED = "no_units", "other_category", "not_in_previous_period"
# A chain that ends this far from the direct comparison of its two ends is worth a second look.
_DRIFT = 0.1


@dataclass(frozen=True, eq=False)
class Links:
    """Each period against the one before, over the services in both. NaN where there are none.

    Attributes:
        laspeyres: The change in price, at the earlier quantities.
        paasche: The same at the later quantities.
        value: The change in the amount paid.
        services: How many services were compared.
        linked: For each row given, whether its service was also there the period before.
    """

    laspeyres: FloatArray
    paasche: FloatArray
    value: FloatArray
    services: IntArray
    linked: BoolArray

    @classmethod
    def of(cls, period: IntArray, service: IntArray, units: FloatArray, amounts: FloatArray, count: int) -> Links:
        # The spare slot keeps one service's last period from touching the next one's first.
        cells, cell_of_row = np.unique(service * (count + 1) + period, return_inverse=True)
        quantity, value = np.bincount(cell_of_row, units), np.bincount(cell_of_row, amounts)
        earlier = np.flatnonzero(np.diff(cells) == 1)
        later = earlier + 1
        at = cells[later] % (count + 1)

        def cost(prices: IntArray, quantities: IntArray) -> FloatArray:
            total = np.bincount(at, value[prices] / quantity[prices] * quantity[quantities], count)
            return np.where(total > 0, total, np.nan)

        before, after = cost(earlier, earlier), cost(later, later)
        laspeyres, paasche = cost(later, earlier) / before, after / cost(earlier, later)
        return cls(laspeyres, paasche, after / before, np.bincount(at, minlength=count), np.isin(cell_of_row, later))

    def price(self, formula: Formula) -> FloatArray:
        fisher = np.sqrt(self.laspeyres * self.paasche)
        return {"fisher": fisher, "laspeyres": self.laspeyres, "paasche": self.paasche}[formula]


class MedicalIndexes:
    """Indexes that are 1 in the first period, so that severity = price × utilization.

    Args:
        bills: The lines, cleaned or not.
        max_fee: The schedule's maximum for one unit; NaN where it has none.
        formula: Of the price index. The quantity index is the change in amount that is left.
        per_year: Periods in a year, into which dates are grouped.
        selected: The rows to index, such as those of one category.

    Attributes:
        periods: Each row's period.
        status: For each row, whether it enters its period's link (kept), or why not.
        links: The changes from period to period.
    """

    def __init__(
        self,
        bills: Bills,
        *,
        max_fee: ArrayLike = np.nan,
        formula: Formula = "fisher",
        per_year: int = 12,
        selected: BoolArray | bool = True,
    ) -> None:
        self.bills, self.formula, self.periods = bills, formula, Periods.of(bills.when, per_year)
        self._fee = one_each("max_fee", max_fee, len(bills), "bill line")
        require("max_fee", self._fee, ~(self._fee <= 0), "above 0, or blank where the schedule has none")
        self.status = bills.statuses()
        self.status[(self.status == KEPT) & ~(bills.units > 0)] = NO_UNITS
        self.status[~np.broadcast_to(selected, len(bills))] = NOT_SELECTED
        note_rows(self.status == NO_UNITS, "Left out for having no units")
        self._used = self.status == KEPT
        self.links = self._links(self._used, bills.paid)
        self._refuse_broken_chain()
        unlinked = ~self.links.linked & (self.periods.codes[self._used] > 0)
        self.status[np.flatnonzero(self._used)[unlinked]] = UNLINKED
        self._note_drift()

    @cached_property
    def price(self) -> FloatArray:
        return _chained(self.links.price(self.formula))

    @property
    def quantity(self) -> FloatArray:
        return _chained(self.links.value) / self.price

    @cached_property
    def active(self) -> FloatArray:
        """The claims with a row that enters the period's link."""
        if self.bills.claim is None:
            raise InputError('Utilization is per active claim. Give "claim".')
        count = self.periods.count
        pairs = np.unique((self.bills.claim.codes * count + self.periods.codes)[self.status == KEPT])
        return np.bincount(pairs % count, minlength=count).astype(float)

    @property
    def utilization(self) -> FloatArray:
        return np.asarray(self.quantity * self.active[0] / self.active)

    @property
    def severity(self) -> FloatArray:
        return self.price * self.utilization

    @property
    def paid(self) -> FloatArray:
        """By period, whether or not the service was there the period before."""
        return self._by_period(self.bills.paid)

    @property
    def coverage(self) -> FloatArray:
        """The share of the amount paid that the schedule covers."""
        return self._by_period(self.bills.paid * ~np.isnan(self._fee)) / self.paid

    @property
    def departure(self) -> FloatArray:
        """The amount paid over the amount at the schedule's maximums, less 1."""
        return self._departure(self._fee)

    @property
    def schedule_price(self) -> FloatArray:
        """The price index of the maximums: 1 in the first period that has any, and NaN before."""
        start = int(np.argmax(self.coverage > 0))
        links = self._links(self._used & ~np.isnan(self._fee), self._fee * self.bills.units).price(self.formula)
        index = np.append(np.full(start, np.nan), _chained(links[start:]))
        if np.isnan(index[-1]):
            broken = self.periods.name(start + int(np.argmax(np.isnan(index[start:]))))
            undefined(f"No service has a max_fee in both {broken} and the period before.", at="schedule_price")
        return index

    def departure_change(self, first_post: int, lag: int = 3) -> dict[str, float]:
        """Departure in the last period before a schedule, and in its `lag`th. `first_post` is counted from 0."""
        after = first_post + lag - 1
        if np.isnan(self._fee[self._used]).all() or not 0 < first_post <= after < self.periods.count:
            raise InputError(f'The departure needs "max_fee", a period before first_post and {lag} from it onward.')
        coming = self._coming_fees(first_post)
        ex_ante, ex_post = self._departure(coming)[first_post - 1], self.departure[after]
        return {
            "ex_ante": ex_ante,
            "ex_post": ex_post,
            "difference": ex_post - ex_ante,
            "coverage_ex_ante": (self._by_period(self.bills.paid * ~np.isnan(coming)) / self.paid)[first_post - 1],
            "coverage_ex_post": self.coverage[after],
            "periods_before": first_post,
            "periods_after": self.periods.count - first_post,
        }

    def _coming_fees(self, first_post: int) -> FloatArray:
        """The maximums given, if the last earlier period has any; else each service's first under the schedule."""
        if self.coverage[first_post - 1] > 0:
            note(
                "The ex ante departure takes the max_fee of the last earlier period to be that of the coming schedule."
            )
            return self._fee
        note("The ex ante departure uses each service's average max_fee in the first period that gives one.")
        service, period = self.bills.service, self.periods.codes
        priced = self._used & ~np.isnan(self._fee) & (period >= first_post)
        first = np.full(len(service.names), self.periods.count)
        np.minimum.at(first, service.codes[priced], period[priced])
        units = np.where(priced & (period == first[service.codes]), self.bills.units, 0.0)
        with np.errstate(invalid="ignore"):
            return (service.sums(np.nan_to_num(self._fee) * units) / service.sums(units))[service.codes]

    def _departure(self, fee: FloatArray) -> FloatArray:
        return self.paid / self._by_period(np.where(np.isnan(fee), self.bills.paid, fee * self.bills.units)) - 1

    def _by_period(self, values: FloatArray) -> FloatArray:
        return np.bincount(self.periods.codes[self._used], values[self._used], self.periods.count).astype(float)

    def _links(self, rows: BoolArray, amounts: FloatArray, period: IntArray | None = None) -> Links:
        period = self.periods.codes if period is None else period
        columns = period[rows], self.bills.service.codes[rows], self.bills.units[rows], amounts[rows]
        return Links.of(*columns, self.periods.count)

    def _refuse_broken_chain(self) -> None:
        cure = 'Leave out stray periods, or lengthen them with "per_year".'
        if (empty := np.flatnonzero(self.paid == 0)).size:
            raise InputError(f"There are no usable bills in {self.periods.name(empty[0])}, so no index. {cure}")
        if (apart := np.flatnonzero(self.links.services[1:] == 0)).size:
            earlier, later = self.periods.name(apart[0]), self.periods.name(apart[0] + 1)
            raise InputError(f"{earlier} and {later} have no service in common, which breaks the chain. {cure}")

    def _note_drift(self) -> None:
        if (last := self.periods.count - 1) < 2:
            return
        ends = self._used & (self.periods.codes % last == 0)
        direct = self._links(ends, self.bills.paid, self.periods.codes // last).price(self.formula)[1]
        if abs(np.log(self.price[-1] / direct)) > _DRIFT:
            note(
                f"The chained price index ends at {self.price[-1]:.3f}, but the last period against the first gives "
                f"{direct:.3f}. Chains drift on thin data: try longer periods."
            )


def _chained(links: FloatArray) -> FloatArray:
    return np.cumprod(np.append(1.0, links[1:]))
