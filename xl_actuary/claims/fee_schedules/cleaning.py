"""Cleaning bill lines by fences on the log of the unit price (Schmid and Lord, 2013, section 6)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.claims.fee_schedules.bills import KEPT, Bills, Statuses, note_rows, row_labels
from xl_actuary.claims.listings import groups
from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import one_each, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note

MINUTES, PRICE_RESET, UNITS_RESET, BOTH_RESET = "minutes_to_units", "price_reset", "units_reset", "both_reset"
BEFORE_INJURY, RARE_SERVICE, NO_USUAL_PRICE, TOO_LOW = "before_injury", "rare_service", "no_usual_price", "too_low"
STANDING = (KEPT, MINUTES, PRICE_RESET, UNITS_RESET, BOTH_RESET)

# A service with this many rows is trusted to widen its category's fences.
_COMMON_SERVICE = 20


@dataclass(frozen=True, eq=False)
class CleanBills:
    """The rows as given, in order. One that was left out has 0 units and 0 paid.

    Attributes:
        units: After cleaning.
        paid: After cleaning.
        action: What was done, or why the row was left out.
        lowest_price: The higher of the row's two lower fences, as a unit price; NaN if it has none.
        highest_price: The lower of its two upper fences.
    """

    units: FloatArray
    paid: FloatArray
    action: Statuses
    lowest_price: FloatArray
    highest_price: FloatArray


def clean_bills(
    bills: Bills,
    *,
    category: Any = None,
    state: Any = None,
    billed: ArrayLike = np.nan,
    timed: ArrayLike = False,
    injury_date: ArrayLike | None = None,
    min_rows: int = 12,
) -> CleanBills:
    """Restate or leave out the lines whose unit price is far from their service's, by state and calendar year.

    Args:
        bills: The lines, with dates of service.
        category: Each line's category of service. By default all are one.
        state: Its jurisdiction. By default all are one.
        billed: The amount charged. Where over half of it was paid, the lower fence is a little wider.
        timed: Whether its units may be minutes.
        injury_date: Lines whose service comes before it are left out.
        min_rows: A service with fewer lines than this in a state and year is left out.

    Returns:
        Every line's units and amount after cleaning, and what was done to it.
    """
    if bills.when.dtype.kind != "M":
        raise InputError("Cleaning goes by calendar year, so the bills need dates of service.")
    action = bills.statuses()
    if injury_date is not None:
        action[(action == KEPT) & (bills.when < np.asarray(injury_date, "M8[D]"))] = BEFORE_INJURY
    units = _in_units(bills.units, one_each("timed", timed, len(bills), "bill line"))
    categories, services = _categories_and_services(bills, category, state)
    action[(action == KEPT) & (_sums(services, action == KEPT) < min_rows)] = RARE_SERVICE
    live = action == KEPT
    action[live & (units < bills.units)] = MINUTES

    with np.errstate(all="ignore"):
        log_prices = np.log(np.where(live, bills.paid / units, np.nan))
        mostly_paid = bills.paid / one_each("billed", billed, len(bills), "bill line") > 0.5
    low, high = np.exp(_fences(log_prices, services, categories, mostly_paid, _sums(services, live)))
    units, paid = _restate(np.where(live, bills.paid, np.nan), units, low, high, services, action)

    note_rows(action == BEFORE_INJURY, "Left out as the service comes before the injury")
    note_rows(action == RARE_SERVICE, f"Left out as the service has under {min_rows} lines in its state and year")
    note_rows(action == NO_USUAL_PRICE, "Left out as no line of the service has known units and a usual price")
    note_rows(action == TOO_LOW, "Left out as the price is too low even for one unit")
    standing = np.isin(action, STANDING)
    return CleanBills(np.where(standing, units, 0.0), np.where(standing, paid, 0.0), action, low, high)


def _in_units(units: FloatArray, timed: FloatArray) -> FloatArray:
    """Timed services are often billed in minutes. NaN is unknown."""
    require("timed", timed, (timed == 0) | (timed == 1), "TRUE or FALSE")
    divisor = np.select([(timed == 0) | (units <= 9), units % 15 == 0, units % 10 == 0], [1, 15, 10], np.nan)
    return np.where(units > 0, units / divisor, np.nan)


def _categories_and_services(bills: Bills, category: Any, state: Any) -> tuple[IntArray, IntArray]:
    """Both are numbered afresh for each state and year."""
    years = groups(row_labels("state", state, len(bills)).codes, bills.when.astype("M8[Y]"))
    categories = groups(years, row_labels("category", category, len(bills)).codes)
    services = groups(categories, bills.service.codes)
    if services.max() > groups(years, bills.service.codes).max():
        note("Some services appear in more than one category, and are cleaned separately in each.")
    return categories, services


def _fences(
    log_prices: FloatArray, services: IntArray, categories: IntArray, mostly_paid: BoolArray, rows: FloatArray
) -> FloatArray:
    """For each row, the tighter of its service's and its category's fences: the lower, then the upper."""
    p15, p25, p75, p85 = _percentiles(services, log_prices, 15, 25, 75, 85)
    one_price = p75 - p25 < 1e-9
    low = np.where(one_price, p15 - 0.2, p25 - np.where(mostly_paid, 0.7, 0.6))
    high = np.where(one_price, p85 + 0.2, p75 + 0.6)
    p10, p90 = _percentiles(
        categories, np.where((log_prices >= low) & (log_prices <= high), log_prices, np.nan), 10, 90
    )
    common = (rows >= _COMMON_SERVICE) & ~np.isnan(log_prices)
    (lowest,) = _percentiles(categories, np.where(common, low, np.nan), 0)
    (highest,) = _percentiles(categories, np.where(common, high, np.nan), 100)
    return np.array([np.maximum(low, np.fmin(p10 - 0.5, lowest)), np.minimum(high, np.fmax(p90 + 0.5, highest))])


def _restate(
    paid: FloatArray, units: FloatArray, low: FloatArray, high: FloatArray, services: IntArray, action: Statuses
) -> tuple[FloatArray, FloatArray]:
    """The units and amounts after the outliers are restated, which is recorded in `action`. NaN is already out."""
    usual = (paid / units >= low) & (paid / units <= high)
    (median_units,) = _percentiles(services, np.where(usual, units, np.nan), 50)
    action[~np.isnan(paid) & np.isnan(median_units)] = NO_USUAL_PRICE
    paid = np.where(np.isnan(median_units), np.nan, paid)
    with np.errstate(invalid="ignore"):
        mean_price = _sums(services, np.where(usual, paid, 0)) / _sums(services, np.where(usual, units, 0))

    doubtful = ~np.isnan(paid) & ~(paid / units >= low)
    units = np.where(doubtful, np.where(paid / median_units >= low, median_units, 1.0), units)
    too_high = paid / units > high
    action[doubtful], action[too_high], action[doubtful & too_high] = UNITS_RESET, PRICE_RESET, BOTH_RESET
    action[paid / units < low] = TOO_LOW
    return units, np.where(too_high, mean_price * units, paid)


def _sums(codes: IntArray, values: FloatArray | BoolArray) -> FloatArray:
    """For each row, the sum over its group."""
    return np.bincount(codes, values).astype(float)[codes]


def _percentiles(codes: IntArray, values: FloatArray, *percents: float) -> FloatArray:
    """For each row, its group's percentiles, interpolated linearly. NaN takes no part."""
    ordered, sizes = values[np.lexsort([values, codes])], np.bincount(codes)
    last = np.maximum(np.bincount(codes, ~np.isnan(values)) - 1, 0)
    within = np.outer(percents, last) / 100
    below, above = (ordered[np.cumsum(sizes) - sizes + end(within).astype(np.intp)] for end in (np.floor, np.ceil))
    return np.asarray(below + within % 1 * (above - below))[:, codes]
