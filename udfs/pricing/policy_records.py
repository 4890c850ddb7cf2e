"""Earned premium, persistency and class transitions from policy records."""

import datetime as dt
from typing import Annotated, Any

import numpy as np

from xl_actuary.cells import Between, DateColumn, LabelColumn, NumberColumn, Outputs, Table, worksheet_function
from xl_actuary.core.errors import InputError
from xl_actuary.development.listings import Period
from xl_actuary.pricing import records
from xl_actuary.pricing.records import Earnings

from ._persistency import Study, TermAmounts, TermStarts


@worksheet_function(cached=True)
def earn(
    starts: DateColumn,
    ends: DateColumn,
    amounts: NumberColumn,
    *,
    period: Period = "year",
    first_month: Annotated[int, Between(1, 12)] = 1,
    valuation: dt.date | None = None,
    groups: LabelColumn | None = None,
    inclusive: bool = False,
) -> Outputs:
    """Written, earned and unearned premium or exposure by calendar period, from policy records.

    Each row earns evenly by the day. An endorsement or a cancellation is a further row, which may be negative.

    Args:
        starts: Each row's first day of cover. Its amount is written on that day.
        ends: The day on which its cover stops, which is not itself covered.
        amounts: Its premium, or its exposure, for the whole of that time.
        period: The length of a period.
        first_month: The month in which a year starts. A year is named after the one in which it starts.
        valuation: The last day to include. By default every row is earned to its end.
        groups: Each row's class, territory or line.
        inclusive: TRUE if each end is the last day covered, as in 1 January to 31 December.

    Outputs:
        periods: Each period's written and earned amounts, and what is unearned at its end; with groups, for each.
        groups: The earned amounts, with a row for each group and a column for each period.

    Keywords:
        earned premium, unearned premium reserve, UPR, UEPR, earned exposure, written premium, pro rata, policy listing

    Example:
        =XA_EARN({"2023-07-01";"2024-01-01"}, {"2024-07-01";"2024-07-01"}, {732;91})
        =XA_EARN({"2023-07-01";"2024-01-01"}, {"2024-07-01";"2024-07-01"}, {732;91}, "groups", {"auto";"home"})
    """
    options: dict[str, Any] = {"period": period, "first_month": first_month, "valuation": valuation}
    found = records.earn(starts, ends, amounts, groups=groups, inclusive=inclusive, **options)
    return {"periods": lambda: _by_period(found), "groups": lambda: _by_group(found)}


def _by_period(found: Earnings) -> Table:
    columns: dict[str, Any] = {"period": found.periods * len(found.written)}
    columns |= {name: getattr(found, name).ravel() for name in ("written", "earned", "unearned")}
    if found.groups:
        columns["group"] = [group for group in found.groups for _ in found.periods]
    return Table(columns).with_total("written", "earned", unearned=found.unearned[:, -1].sum())


def _by_group(found: Earnings) -> Table:
    if not found.groups:
        raise InputError('There are no groups. Give each row\'s as "groups".')
    return Table.matrix("group", found.groups, found.periods, found.earned).with_total(*found.periods)


@worksheet_function(source="Feldblum (1996); McNulty (2013)", cached=True)
def persistency(
    policies: LabelColumn,
    periods: TermStarts,
    *,
    classes: LabelColumn | None = None,
    inception: TermStarts | None = None,
    amounts: TermAmounts,
    term_months: NumberColumn | None = None,
    valuation: dt.date | None = None,
    max_tenure: Annotated[int, Between(1, 500)] | None = None,
) -> Outputs:
    """Renewal rates by tenure, period and class, and the transitions between classes, from a row per policy and term.

    A term is at risk if its next would have begun within the data, and renewed if its policy has that next term.

    Args:
        policies: Each row's policy number, which stays the same at renewal.
        periods: When its term starts: a date, or a period such as 2021 or 2021Q3.
        classes: Its class in that term.
        inception: When its policy was first written. Without this, policies in force when the data begin have
            unknown tenure.
        term_months: The length of each term, or of all. By default a year for years, and else the usual time from
            one of a policy's rows to its next.
        valuation: The last day up to which the data hold every term that started. By default the latest start.
        max_tenure: Pools the terms of this tenure and later, with those of unknown tenure that are at least as old.

    Outputs:
        tenure: The chance of entering each policy year, starting with 1, as XA_ASSET_SHARE takes it.
        periods: The share of each period's terms that renewed.
        classes: The share of each class's terms that renewed, into any class, and its share of new business.
        transitions: The chance of renewing from the row's class into the column's, for XA_ASSET_SHARE_CLASSES.
        moves: The counts or weights behind the transitions, with those that lapsed.
        summary: The overall rate, the rate where tenure is unknown, and counts of terms, policies and gaps.

    Keywords:
        retention rate, renewal rate, lapse rate, churn, attrition, estimate a transition matrix, tenure, policy listing

    Example:
        =XA_PERSISTENCY({"A";"A";"A";"B";"B";"C";"D"}, {2021;2022;2023;2022;2023;2022;2021})
        =XA_PERSISTENCY({"A";"A";"A";"B";"B"}, {2021;2022;2023;2021;2022}, "classes", {"low";"high";"low";"low";"low"})
    """
    timing: dict[str, Any] = {"term_months": term_months, "inception": inception, "valuation": valuation}
    study = Study(records.follow_policies(policies, periods, **timing), amounts)
    if classes is not None:
        study.note_unseen(classes)
    in_time = np.argsort(periods.periods.sums(periods.months) / np.bincount(periods.periods.codes))
    return {
        "tenure": lambda: study.by_tenure(max_tenure),
        "periods": lambda: study.by_period(periods.periods, in_time),
        "classes": lambda: study.by_class(classes),
        "transitions": lambda: study.transitions(classes),
        "moves": lambda: study.moves(classes),
        "summary": lambda: study.summary(len(policies.names)),
    }
