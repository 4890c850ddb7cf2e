"""Payout patterns, reserve cash flows and discounted reserves."""

from typing import Annotated, TypeAlias

import numpy as np

from xl_actuary.cells import Between, LabelColumn, Matrix, NumberColumn, Numbers, Outputs, Table, worksheet_function
from xl_actuary.cells.table import Column
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import require
from xl_actuary.core.labels import Labels
from xl_actuary.core.timing import TimingWord, share_of_period
from xl_actuary.development import discounting
from xl_actuary.development.discounting import Discounting
from xl_actuary.development.discounting.patterns import MAX_PERIODS, PatternKind, TailRule
from xl_actuary.development.discounting.present_value import DiscountedReserves, RateKind

SOURCE = "D'Arcy (1987)"
PeriodsPerYear: TypeAlias = Annotated[int, Between(1, 12)]


@worksheet_function(source=SOURCE)
def payout_pattern(
    values: Numbers,
    *,
    kind: PatternKind = "cumulative",
    tail: float = 1.0,
    tail_rule: TailRule = "repeat",
    last_period: Annotated[int, Between(1, MAX_PERIODS)] | None = None,
) -> Outputs:
    """The share of ultimate loss paid in each period, extended so that the shares add to 1.

    Args:
        values: A paid pattern, youngest age first.
        kind: What the values are: shares paid to date, shares paid in each period, factors to ultimate,
            or age-to-age factors.
        tail: For age-to-age factors, the factor from the last age to ultimate.
        tail_rule: repeat pays the last observed share again until nothing is left; even pays equal shares.
        last_period: The period by which all is paid. By default 18, or with 18 or more values 10 after them.

    Outputs:
        shares: One column of shares, without a header, as the discounting functions take it.
        table: Each period's share, and the share paid to date.

    Keywords:
        payment pattern, percent paid, run-off pattern

    Example:
        =XA_PAYOUT_PATTERN({0.34;0.65;0.8;0.89})
    """
    shares = discounting.payout_pattern(values, kind, tail=tail, tail_rule=tail_rule, last_period=last_period)
    return {
        "shares": lambda: shares,
        "table": lambda: Table({"period": _numbered(shares), "share": shares, "cumulative": shares.cumsum()}),
    }


@worksheet_function(source=SOURCE)
def reserve_cashflow(
    reserves: NumberColumn,
    ages: NumberColumn,
    pattern: Numbers,
    *,
    origins: LabelColumn | None = None,
    per_year: PeriodsPerYear = 1,
) -> Table:
    """The payments that reserves become: a row for each origin and a column for each future period.

    The pattern sets only the timing, so each row adds to its reserve.

    Args:
        reserves: Each origin's undiscounted reserve.
        ages: Each origin's age in months. Give a row of prior years one period more than the oldest shown.
        pattern: The share of ultimate paid in each period, as from XA_PAYOUT_PATTERN.
        origins: Labels for the rows.
        per_year: 4 if the pattern is quarterly, 12 if monthly.

    Keywords:
        cash flows, run-off, future payments, projected payments

    Example:
        =XA_RESERVE_CASHFLOW({100;200;300}, {36;24;12}, {0.4,0.3,0.15,0.1,0.05})
    """
    payments = reserves[:, np.newaxis] * discounting.payment_shares(ages, pattern, per_year)
    periods = _numbered(payments[0])
    return Table.matrix("origin", _row_labels(origins, reserves), periods, payments).with_total(*periods)


@worksheet_function(source=SOURCE)
def discount_reserves(
    reserves: NumberColumn,
    ages: NumberColumn,
    pattern: Numbers,
    discount_rate: Numbers,
    *,
    origins: LabelColumn | None = None,
    timing: float | TimingWord = 0.5,
    per_year: PeriodsPerYear = 1,
    rate_kind: RateKind = "spot",
) -> Outputs:
    """The present value of reserves paid out by a pattern. It is not a tax-basis reserve.

    Args:
        reserves: Each origin's undiscounted reserve.
        ages: Each origin's age in months. Give a row of prior years one period more than the oldest shown.
        pattern: The share of ultimate paid in each period, as from XA_PAYOUT_PATTERN.
        discount_rate: One effective annual rate, or one for each future period. The last serves for any later periods.
        origins: Labels for the rows.
        timing: How far through its period a payment falls: a word, or a fraction from 0 (start) to 1 (end).
        per_year: 4 if the pattern is quarterly, 12 if monthly.
        rate_kind: A spot rate runs from now to its period's payment; a forward rate holds within its period.

    Outputs:
        reserves: Each origin's reserve, discount factor, present value, discount and Macaulay duration in years.
        payments: Each future period's time in years, payment, discount factor and present value.

    Keywords:
        discounting, discounted reserves, present value, PV, NPV, time value of money, yield curve, Macaulay duration

    Example:
        =XA_DISCOUNT_RESERVES({100;200;300}, {36;24;12}, {0.4,0.3,0.15,0.1,0.05}, 0.05)
    """
    shares = discounting.payment_shares(ages, pattern, per_year)
    result = DiscountedReserves.of(
        reserves, shares, Discounting(discount_rate, share_of_period(timing), per_year, rate_kind)
    )
    by_origin = {
        "origin": _row_labels(origins, reserves),
        "reserve": reserves,
        "factor": result.factor,
        "present_value": result.present_value,
        "discount": reserves - result.present_value,
        "duration": result.duration,
    }
    overall = {"factor": result.overall_factor, "duration": result.overall_duration}
    by_period: dict[str, Column] = {
        "period": _numbered(result.payments),
        "time": result.times,
        "payment": result.payments,
        "factor": result.discounts,
        "present_value": result.payments * result.discounts,
    }
    return {
        "reserves": lambda: Table(by_origin).with_total("reserve", "present_value", "discount", **overall),
        "payments": lambda: Table(by_period).with_total("payment", "present_value"),
    }


@worksheet_function(source=SOURCE)
def discounted_loss_ratio(
    loss_ratio: float,
    pattern: Numbers,
    discount_rate: Matrix,
    *,
    timing: float | TimingWord = 0.5,
    per_year: PeriodsPerYear = 1,
) -> FloatArray:
    """An accident year's loss ratio with later payments discounted to the end of that year: one for each rate.

    The first year's payments are not discounted, so this is not a present value at inception for pricing.

    Args:
        loss_ratio: The undiscounted ultimate loss ratio.
        pattern: The share of ultimate paid in each period, as from XA_PAYOUT_PATTERN.
        discount_rate: One or more level effective annual rates. The result has their shape.
        timing: How far through its period a payment falls: a word, or a fraction from 0 (start) to 1 (end).
        per_year: 4 if the pattern is quarterly, 12 if monthly.

    Keywords:
        economic loss ratio, investment income

    Example:
        =XA_DISCOUNTED_LOSS_RATIO(0.8878, {0.4,0.3,0.15,0.1,0.05}, {0.05,0.1})
    """
    require("The number of rates", discount_rate.size, discount_rate.size <= 10_000, "at most 10,000")
    bases = (Discounting(level, share_of_period(timing), per_year) for level in discount_rate.flat)
    return np.reshape(
        [discounting.discounted_loss_ratio(loss_ratio, pattern, basis) for basis in bases], discount_rate.shape
    )


def _numbered(values: FloatArray) -> list[int]:
    return list(range(1, len(values) + 1))


def _row_labels(origins: Labels | None, reserves: FloatArray) -> Column:
    return _numbered(reserves) if origins is None else origins.tolist()
