"""Building triangles from listings and long tables, and restating them."""

import datetime as dt
from typing import Annotated, Literal, TypeAlias

import numpy as np

from xl_actuary import development
from xl_actuary.cells import (
    AgeColumn,
    Between,
    LabelColumn,
    LabelColumns,
    LabelList,
    NumberColumn,
    Numbers,
    Outputs,
    Reader,
    SparseColumn,
    Table,
    worksheet_function,
)
from xl_actuary.core.checks import one_each
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import find_label, show
from xl_actuary.core.notes import note
from xl_actuary.development import LongTable, Triangle
from xl_actuary.development.berquist_sherman import average_case_reserves, case_reserve_trends
from xl_actuary.development.emergence import earlier
from xl_actuary.development.grouping import regrouped
from xl_actuary.development.listings import MONTHS_IN, Dates, Period
from xl_actuary.development.part_diagonal import under_true_ages, whole_rows, with_whole_cells, without_part_cells
from xl_actuary.development.segments import AgeUnit, single, with_every_origin

from ._development import ValuationOptions, triangle_table

_Dated: TypeAlias = Annotated[
    Dates, Reader("column of dates", lambda grid: Dates(*(grid.periods() or (grid.dates(), 0))), shape="dates")
]


@worksheet_function()
def triangle(
    origin_dates: _Dated,
    transaction_dates: _Dated,
    amounts: NumberColumn,
    *,
    period: Period = "year",
    development_period: Period | None = None,
    valuation: dt.date | None = None,
    first_month: Annotated[int, Between(1, 12)] = 1,
    claims: LabelColumn | None = None,
    to_date: bool = False,
    max_loss: float | None = None,
) -> Outputs:
    """A triangle from a listing of transactions or claims, on an accident, report or policy basis.

    Ages count back from the valuation, so at 30 June a yearly triangle has ages 6, 18, 30 and so on.

    Args:
        origin_dates: Each row's accident date, report date or policy start date, or its month, quarter or year.
            This sets the basis.
        transaction_dates: When each amount was paid, booked or valued. For claim counts, the report dates.
        amounts: Each row's payment or change in incurred loss. Give 1 to count the rows.
        period: The length of an origin period.
        development_period: The length of a step between ages, if shorter than that.
        valuation: The last day to include. By default, the end of the last month with a transaction.
        first_month: The month in which a year starts. A year is named after the one in which it starts.
        claims: Each row's claim number, for to_date and max_loss.
        to_date: TRUE if each amount is its claim's total so far, as in a series of loss runs.
        max_loss: A cap on each claim's total.

    Outputs:
        cumulative: The triangle, with its origins and ages.
        increments: The change in each step.

    Keywords:
        build a triangle, loss run, claims listing, bordereau, accident year, policy year, underwriting year, report
        year

    Example:
        =XA_TRIANGLE({"2020-03-01";"2020-03-01";"2021-05-10"}, {"2020-06-30";"2021-02-01";"2021-12-15"}, {100;50;80})
    """
    built = development.triangle_from_listing(
        origin_dates.first_days("origin_dates", period),
        transaction_dates.last_days("transaction_dates", development_period or period),
        amounts,
        period=period,
        development_period=development_period,
        valuation=valuation,
        first_month=first_month,
        claims=claims,
        to_date=to_date,
        max_loss=max_loss,
    )
    return {"cumulative": lambda: triangle_table(built), "increments": lambda: _increment_table(built)}


@worksheet_function()
def triangle_pivot(
    origins: LabelColumn,
    ages: AgeColumn,
    amounts: SparseColumn,
    *,
    segments: LabelColumns | None = None,
    segment: LabelList | None = None,
    age_unit: AgeUnit | None = None,
    incremental: bool = False,
) -> Table:
    """A cumulative triangle from a long table with a row for each origin and age.

    Args:
        origins: Each row's origin period.
        ages: Each row's age in months, its lag, or the year or date of its valuation.
        amounts: Each row's amount. Rows for the same origin and age are added.
        segments: One or more columns that divide the table into segments.
        segment: The segment to show: one label for each of those columns.
        age_unit: What the ages count. By default months, unless they are plainly lags, years or dates.
        incremental: TRUE if each amount is a change. A missing row is then a change of 0.

    Keywords:
        long to wide, pivot, Schedule P, reshape

    Example:
        =XA_TRIANGLE_PIVOT({2020;2020;2021}, {12;24;12}, {100;150;110})
    """
    if (segments is None) != (segment is None):
        raise InputError('Give "segments" and "segment" together: the columns, and the labels to look for in them.')
    stack = LongTable.of(segments or (), origins, ages, age_unit).stack(amounts, incremental=incremental)
    position = find_label("segment", ", ".join(map(show, segment)), stack.segments) if segment else 0
    shown = single(stack, position)
    return triangle_table(with_every_origin(shown) if incremental else shown)


@worksheet_function()
def triangle_convert(
    triangle: Triangle,
    *,
    months_ago: float | None = None,
    period: Period | None = None,
    development_period: Period | None = None,
    when: ValuationOptions,
) -> Outputs:
    """A triangle in another form: cumulative, incremental, as a long table, summed to years, or as it stood earlier.

    Args:
        triangle: Losses, one row per origin period.
        months_ago: Leave out the diagonals of this many latest months.
        period: Sum the origins to periods of this length. Ages then count back from the latest valuation.
        development_period: Keep only the diagonals this far apart. By default, the period.

    Outputs:
        cumulative: The amounts to date, with origins and ages in months.
        increments: The change in each step.
        latest: Each origin's last age and amount.
        long: One row for each cell: origin, age and amount.

    Keywords:
        incremental to cumulative, cumulative to incremental, unpivot, wide to long, prior diagonal, quarterly to
        annual, monthly to annual, change grain

    Example:
        =XA_TRIANGLE_CONVERT({100,50,15;100,60,"";100,"",""}, "incremental", TRUE)
    """
    shown = triangle if when.valuation is None else under_true_ages(when.dated(triangle))
    shown = earlier(shown, months_ago) if months_ago else shown
    if step := development_period or period:
        months = MONTHS_IN[period] if period else shown.origin_months
        shown = regrouped(shown, months, MONTHS_IN[step], when.first_month or 1)
    rows, columns = np.nonzero(shown.observed)
    latest = {"origin": shown.origins, "age": shown.ages[shown.latest_index], "latest": shown.latest}
    return {
        "cumulative": lambda: triangle_table(shown),
        "increments": lambda: _increment_table(shown),
        "latest": lambda: Table(latest).with_total("latest"),
        "long": lambda: Table(
            {
                "origin": [shown.origins[row] for row in rows],
                "age": shown.ages[columns],
                "amount": shown.values[rows, columns],
            }
        ),
    }


def _increment_table(triangle: Triangle) -> Table:
    triangle.blame(triangle.gaps, "The amount for {cell} is blank.", per="origin")
    return triangle_table(triangle, triangle.increments)


@worksheet_function(source="Berquist and Sherman (1977)")
def berquist_case(
    paid: Triangle, incurred: Triangle, open_counts: Triangle, trend: float, *, when: ValuationOptions
) -> Outputs:
    """Incurred losses restated to today's case reserve adequacy.

    At each age, the newest average case reserve is deflated back to the older origins.

    Args:
        paid: Cumulative paid losses.
        incurred: Cumulative paid losses plus case reserves.
        open_counts: The number of claims open in each cell.
        trend: The yearly growth in the size of claims, such as 0.05.

    Outputs:
        incurred: The restated triangle.
        averages: The case reserve per open claim, before restating.
        trends: How fast those averages have grown each year, at each age.

    Keywords:
        Berquist-Sherman, case reserve strengthening, adjusted reported

    Example:
        =XA_BERQUIST_CASE({40,90;45,""}, {100,130;135,""}, {10,4;10,""}, 0.05)
    """
    dated = when.dated(incurred)
    paid, incurred, open_counts = (without_part_cells(when.dated(each)) for each in (paid, incurred, open_counts))
    restated = development.adjust_case_reserves(paid, incurred, open_counts, trend)
    _note_part_diagonal(dated)
    averages = average_case_reserves(paid, incurred, open_counts)
    return {
        "incurred": lambda: _restated_table(dated, restated),
        "averages": lambda: triangle_table(paid, averages, np.isnan(averages)),
        "trends": lambda: Table(
            {"age": paid.ages, "trend": np.ma.masked_invalid(case_reserve_trends(paid, incurred, open_counts))}
        ),
    }


@worksheet_function(source="Berquist and Sherman (1977)")
def berquist_settlement(
    paid: Triangle,
    closed_counts: Triangle,
    ultimate_counts: Numbers,
    *,
    curve: Literal["exponential", "linear"] = "exponential",
    when: ValuationOptions,
) -> Outputs:
    """Paid losses restated to today's speed of settlement.

    At each age, every origin is given the newest origin's share of claims closed.

    Args:
        paid: Cumulative paid losses.
        closed_counts: The cumulative number of claims closed.
        ultimate_counts: Each origin's ultimate number of claims, as from XA_CHAINLADDER on reported counts.
        curve: How paid losses grow with closed claims between two ages.

    Outputs:
        paid: The restated triangle.
        closed_counts: The restated counts.
        disposal_rates: The share of claims closed, before restating.

    Keywords:
        Berquist-Sherman, disposal rates, closure rates, adjusted paid

    Example:
        =XA_BERQUIST_SETTLEMENT({40,90;60,""}, {50,90;60,""}, {100;100})
    """
    dated_paid, dated_counts = when.dated(paid), when.dated(closed_counts)
    paid, closed_counts = without_part_cells(dated_paid), without_part_cells(dated_counts)
    ultimate_counts = one_each("ultimate_counts", ultimate_counts, len(dated_counts.origins), "origin")
    ultimate_counts = ultimate_counts[whole_rows(dated_counts)]
    _note_part_diagonal(dated_paid)
    counts = development.adjust_closed_counts(closed_counts, ultimate_counts)
    restated = development.adjust_settlement(paid, closed_counts, ultimate_counts, linear=curve == "linear")
    return {
        "paid": lambda: _restated_table(dated_paid, restated),
        "closed_counts": lambda: _restated_table(dated_counts, counts),
        "disposal_rates": lambda: triangle_table(paid, closed_counts.values / ultimate_counts[:, np.newaxis]),
    }


def _note_part_diagonal(triangle: Triangle) -> None:
    if triangle.part_ages is not None:
        note("The triangle is restated to the last whole diagonal, and the part diagonal is left as it is.")


def _restated_table(triangle: Triangle, restated: Triangle) -> Table:
    return triangle_table(triangle, with_whole_cells(triangle, restated.values).values)
