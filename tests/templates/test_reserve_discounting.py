"""The reserve discounting template, against D'Arcy (1987) and with data of other sizes."""

import numpy as np
import pytest
from pytest import approx

from tests.support import column, reference_rows
from tests.support.workbooks import filled, used

NAME = "reserve_discounting"


def test_table_4_follows_from_its_discounted_figures():
    _, reserves, surplus, _, leverage, loss_ratios, _, combined = np.transpose(
        reference_rows("published/discounting/table4_surplus.csv")[1:]
    )
    book = filled(NAME, ReserveOverrides=column(reserves), LossRatioOverrides=column(loss_ratios / 100))
    assert used(book, "RestatedSurplus") == surplus.tolist()
    assert used(book, "PremiumToSurplus") == approx(leverage, abs=0.005)
    assert used(book, "CombinedRatios") == approx(combined / 100)


@pytest.mark.parametrize("company", "ABC")
def test_table_5_combined_ratios(company):
    printed = [row[2:5] for row in reference_rows("published/discounting/table5_companies.csv") if row[0] == company]
    loss, expense, combined = np.transpose(printed) / 100
    book = filled(NAME, LossRatioOverrides=column(loss), ExpenseRatio=float(expense[0]))
    assert used(book, "CombinedRatios") == approx(combined)


def test_one_origin_with_an_overruled_pattern_and_a_spot_rate():
    book = filled(
        NAME,
        Origins="2024",
        Ages=12,
        Reserves=100,
        PatternKind="link",
        PatternValues=column([1.5, 1.2]),
        PatternOverrides=column([0.6, 0.9]),
        SpotRates=column([None, 0.08]),
        Timing=1,
    )
    assert book.value("DiscountedReserve") == approx(75 / 1.05 + 25 / 1.08**2)


def test_forty_origins_with_the_pattern_from_their_diagonal():
    years = np.arange(40, 0, -1)
    unpaid = 1_000 * 0.7**years
    book = filled(
        NAME,
        Origins=column(2025 - years),
        Ages=column(12 * years),
        Reserves=column(unpaid),
        Paid=column(1_000 - unpaid),
        PatternKind="diagonal",
        TailRule="even",
        Rates=column(np.arange(8) / 100),
    )
    assert len(used(book, "Shares")) == 50 and len(used(book, "CombinedRatios")) == 8
    assert book.value("DiscountedReserve") == approx(unpaid.sum() * 0.3 * 1.05**0.5 / 0.35, rel=1e-5)
