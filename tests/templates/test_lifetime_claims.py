"""The lifetime claims template, against Snader (1987)."""

import pytest
from pytest import approx

from tests.support.templates import doubts, failures, made, sample_of

NAME = "lifetime_claims"
LIVING_X = [1000, 693, 475, 322, 216, 144, 95, 62, 40, 25, 15]
LIVING_Y = [1000, 743, 542, 395, 287, 208, 150, 108, 77, 54, 37, 25, 16, 10, 6, 3]
TABLE_X = {"TableAges": range(40, 51), "TableValues": LIVING_X}
TWO_LAYERS = {"Attachments": [0, 1e6], "CededShares": [0, 1], "Timing": "end"}


@pytest.fixture(scope="module")
def example_2():
    streams = {"StreamNames": ["Indemnity", "Medical"], "StreamAmounts": [15e3, 1e5], "Tested": [0, 1]}
    rates = {"OwnInflation": [0], "OwnInterest": [0.035], "InterestByYear": 0.08, "InflationByYear": 0.1}
    claim = {"LifeNames": "Ann", "LifeAges": 40, "PaidToDate": 230_000, "TriedInterest": [0], "TriedInflation": [0]}
    return made(NAME, **TWO_LAYERS, **TABLE_X, **streams, **rates, **claim)


def test_the_sample_is_appendix_b_and_tables_1_to_4():
    book = made(NAME, **sample_of(NAME))
    assert book.column("LayerReserves") == approx([591_235, 868_389, 294_292, 245_312, 1_999_223], abs=5)
    assert book.value("NetReserve") == approx(591_235 + 245_312, abs=5)
    printed = [1999, 1701, 1701, 1701, 1701, 2453, 1688, 1230, 1402, 2060, 3208, 1364, 969, 650]
    assert [round(x / 1000) for x in book.column("ScenarioReserves")] == printed
    assert book.rows("GridReserves")[1][1] == approx(1_700_956, abs=5)


def test_example_2_has_two_streams_on_one_life(example_2):
    assert [example_2.value("NetReserve"), example_2.value("CededReserve")] == approx([220_038, 28_385], abs=1)
    assert example_2.column("ScenarioReserves") == approx([237_174], abs=1)


def test_example_4_has_two_lives():
    # One table holds both lives: x from age 0, and y, a thousand times fewer, from age 11.
    living = [1e6 * x for x in LIVING_X] + [y / 1e3 for y in LIVING_Y]
    lives = {"TableAges": range(27), "TableValues": living, "LifeNames": ["x", "y"], "LifeAges": [0, 11]}
    book = made(NAME, **TWO_LAYERS, **lives, StreamLives=["y", "x"], StreamAmounts=[1e5, 5e4])
    assert book.value("CededReserve") == approx(11_384.35, abs=0.1)


def test_an_age_an_amount_and_death_rates_are_enough():
    # Half die in each of two years and the rest in the third, so 75%, 37.5% and 12.5% are alive at mid-year.
    book = made(NAME, LifeAges=80, StreamAmounts=1000, LifeTable=[["age", "qx"], [80, 0.5], [81, 0.5], [82, 1]])
    assert (book.value("NetReserve"), book.value("CededReserve")) == approx((1250, 0))


def test_many_lives_streams_and_layers():
    lives = {"LifeNames": list("abcde"), "LifeAges": [40] * 5, "FixedYears": [120, 5, 5, 5, 5]}
    streams = {"StreamLives": list("abcdaae"), "StreamAmounts": [10] * 7}
    years = {"FirstYears": [1, 1, 1, 1, 3, 101], "LastYears": [None, None, None, 2, 4]}
    layers = {"Attachments": range(100, 1300, 100), "CededShares": [1] * 11 + [0.5], "Timing": "end"}
    book = made(NAME, **TABLE_X, **lives, **streams, **years, **layers, Method="all survive", GridInflation=[0])
    assert book.column("LayerReserves") == approx([100] * 12 + [390, 1_590])
    assert book.value("CededReserve") == approx(1_295) and "retained layer from 0" in book.notes


def test_the_next_valuation_keeps_the_claim_and_says_that_ages_do_not_move(example_2):
    book = made(NAME, example_2.data, PaidToDate=1e6)
    assert book.value("CededReserve") == approx(example_2.value("GrossReserve")) and "give LifeAges" in book.notes


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        ({"StreamLives": ["Ann", "Nobody"]}, "names a life that has an age on Inputs: Medical"),
        ({"LifeNames": ["Ann", "Ann"], "LifeAges": [40, 41]}, "one name: Ann"),
        ({"FirstYears": [5], "LastYears": [3]}, "ends before it starts: Indemnity"),
        ({"StreamAmounts": [15e3, None, 1e5]}, "StreamAmounts has no gap"),
        ({"InterestByYear": [0.08, None, 0.05]}, "InterestByYear has no gap"),
        ({"RateYears": [1, 5, 10]}, "count 1, 2, 3"),
        ({"InflationByYear": [6]}, "InflationByYear holds only"),
        ({"Multiples": [250]}, "Multiples holds only"),
        ({"Attachments": [5e5, 1e6]}, "starts at 0"),
        ({"CededShares": [0]}, "CededShares has an entry in each row"),
        ({"Attachments": [0, 1e6, 2e6], "CededShares": [0, 1, 0]}, "room for its column"),
        ({"FixedYears": [60]}, "room for every year"),
        ({"GrossReserveOverride": 20_000}, "No more is ceded"),
    ],
)
def test_a_mistake_fails_the_status(example_2, mistake, said):
    assert said in " ".join(failures(example_2.pasted(**mistake)))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"Attachments": [0, 1000]}, "different units"),
        ({"TableAges": [40, 41, 42], "TableValues": LIVING_X[:3]}, "many still live: Ann"),
        ({"FirstYears": [30]}, "no reserve: Indemnity"),
        (
            {"LifeNames": ["Ann", "Bo"], "LifeAges": [40, 41], "StreamLives": ["Ann", "Ann"]},
            "no stream of payments: Bo",
        ),
        ({"GrossReserveOverride": 3e5}, "whole change is retained"),
    ],
)
def test_a_doubt_is_a_warning(example_2, change, said):
    assert doubts(example_2.calculation) == [] and said in " ".join(doubts(example_2.pasted(**change)))
