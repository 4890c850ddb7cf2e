"""Numbers and dates stored as text."""

import datetime as dt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from xl_actuary.cells import Grid
from xl_actuary.core.errors import InputError


def numbers(*texts):
    return Grid.of("amounts", texts).numbers()[0].tolist()


def dates(*texts):
    return [str(day) for day in Grid.of("dates", texts).dates()[0]]


@pytest.mark.parametrize(
    ("text", "number"),
    {
        "1,234.50": 1234.5,
        "$1,234": 1234,
        "992,600": 992600,
        "(500)": -500,
        "($1,000.25)": -1000.25,
        "500-": -500,
        "\u22125": -5,
        "5%": 0.05,
        "1.234%": 0.01234,
        "1.234,5 €": 1234.5,
        "1\xa0234,5": 1234.5,
        "1.234.567": 1234567,
        "0.125": 0.125,
        "CHF 1'234.50": 1234.5,
        "R$ 1.234,50": 1234.5,
        " $ -   ": 0,
        " 1.5E+3 ": 1500,
    }.items(),
)
def test_numbers(text, number):
    assert numbers(text) == [pytest.approx(number)]


def test_other_cells_settle_the_decimal_mark():
    assert numbers("1.234", "2.5") == [1.234, 2.5]
    assert numbers("1.234", "2,5") == [1234, 2.5]
    assert numbers("1,234", "2,5") == [1.234, 2.5]


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["1.234"], "ambiguous"),
        (["1,5", "2.5"], "decimal mark differs"),
        (["-"], "not a number"),
        (["1e999"], "too large"),
    ]
    + [([text], "not a number") for text in ["nan", "inf", "1_000", "1,23,4", "--5", "(5", "12 34", "5k", "."]],
)
def test_unreadable_numbers(texts, cause):
    with pytest.raises(InputError, match=cause):
        numbers(*texts)


@given(st.floats(-1e12, 1e12), st.sampled_from(["{:,.2f}", "${:,.2f}", "{:.2f}"]), st.booleans())
def test_formatted_numbers_read_back(number, pattern, european):
    text = pattern.format(number)
    text = text.translate(str.maketrans(",.$", ".,€")) if european else text
    assert numbers(text) == [float(f"{number:.2f}")]


@given(st.text("0123456789.,-+()%$ eE'/:JulyT", min_size=1, max_size=14))
def test_any_text_is_read_or_refused(text):
    for read in (Grid.numbers, Grid.dates):
        try:
            assert np.isfinite(read(Grid.of("cell", text))).all()
        except InputError as error:
            assert str(error).startswith("cell ")


@pytest.mark.parametrize(
    "cell",
    [
        "2020-07-31",
        "2020/7/31 00:00:00",
        "7/31/2020",
        "31.07.2020",
        "31-Jul-2020",
        "July 31st, 2020",
        "20200731",
        20200731,
        "31JUL2020:00:00:00",
        "31-Jul-20",
        "7/31/20",
        "Friday, July 31, 2020",
        "2020-07-31T23:30:00-05:00",
        44043,
        44043.75,
        "44043",
        dt.date(2020, 7, 31),
    ],
)
def test_dates(cell):
    assert dates(cell) == ["2020-07-31"]


def test_other_cells_settle_the_order_of_day_and_month():
    assert dates("03/04/2020", "13/04/2020")[0] == "2020-04-03"
    assert dates("03/04/2020", "04/13/2020")[0] == "2020-03-04"


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["03/04/2020"], "ambiguous"),
        (["13/04/2020", "04/13/2020"], "one order"),
        (["2021-02-29"], "not a date"),
        (["20/07/21"], "the day or the year"),
        ([20210229], "not a date"),
    ],
)
def test_unreadable_dates(texts, cause):
    with pytest.raises(InputError, match=cause):
        dates(*texts)
