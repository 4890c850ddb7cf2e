"""The lifetime claims template, against Snader (1987)."""

from pytest import approx

from tests.support.workbooks import built, failing_checks, filled, used
from xl_actuary.hosts.headless import calculate, with_inputs

NAME = "lifetime_claims"
LIVING_X = [1000, 693, 475, 322, 216, 144, 95, 62, 40, 25, 15]
LIVING_Y = [1000, 743, 542, 395, 287, 208, 150, 108, 77, 54, 37, 25, 16, 10, 6, 3]
TWO_LAYERS = {"Attachments": [0, 1e6], "CededShares": [0, 1], "Timing": "end"}


def test_the_sample_is_appendix_b_and_tables_1_to_4():
    book = filled(NAME)
    assert used(book, "LayerReserves") == approx([591_235, 868_389, 294_292, 245_312, 1_999_223], abs=5)
    assert book.value("NetReserve") == approx(591_235 + 245_312, abs=5)
    printed = [1999, 1701, 1701, 1701, 1701, 2453, 1688, 1230, 1402, 2060, 3208, 1364, 969, 650]
    assert [round(x / 1000) for x in used(book, "ScenarioReserves")] == printed
    assert book.rows("GridReserves")[1][1] == approx(1_700_956, abs=5)


def test_example_2_has_two_streams_on_one_life():
    streams = {"StreamNames": ["Indemnity", "Medical"], "StreamLives": ["Claimant"] * 2, "Tested": [0, 1]}
    rates = {"OwnInflation": [0], "OwnInterest": [0.035], "InterestByYear": [0.08], "InflationByYear": [0.1]}
    table = {"TableAges": list(range(40, 51)), "TableValues": LIVING_X}
    book = filled(NAME, **TWO_LAYERS, **streams, **rates, **table, StreamAmounts=[15e3, 1e5], PaidToDate=230_000)
    assert [book.value("NetReserve"), book.value("CededReserve")] == approx([220_038, 28_385], abs=1)
    assert used(book, "ScenarioReserves")[1] == approx(237_174, abs=1)


def test_example_4_has_two_lives():
    # One table holds both lives: x from age 0, and y, a thousand times fewer, from age 11.
    living = [1e6 * x for x in LIVING_X] + [y / 1e3 for y in LIVING_Y]
    inputs = {
        "TableAges": list(range(27)),
        "TableValues": living,
        "LifeNames": ["x", "y"],
        "LifeAges": [0, 11],
        "StreamLives": ["y", "x"],
        "StreamAmounts": [1e5, 5e4],
        "Tested": [1, 1],
        "InterestByYear": [0],
        "InflationByYear": [0],
    }
    assert filled(NAME, **TWO_LAYERS, **inputs).value("CededReserve") == approx(11_384.35, abs=0.1)


def test_all_the_room_is_usable():
    lives = {"LifeNames": list("abcd"), "LifeAges": [0, 30, 60, 90], "FixedYears": [120, 5, 5, 5], "Multiples": []}
    streams = {"StreamLives": list("abcdaa"), "StreamAmounts": [10] * 6, "Tested": [1] * 6}
    years = {"FirstYears": [1, 1, 1, 1, 3, 101], "LastYears": [None, None, None, 2, 4]}
    layers = {"Attachments": [0, 100, 200, 300, 400, 500], "CededShares": [0, 1, 1, 1, 1, 0.5], "Timing": "end"}
    rates = {"InterestByYear": [0], "InflationByYear": [0], "Method": "all_survive"}
    book = filled(NAME, **lives, **streams, **years, **layers, **rates)
    assert used(book, "LayerReserves") == approx([100] * 5 + [1_040, 1_540])
    assert book.value("CededReserve") == approx(920)


def test_a_stream_on_an_unknown_life_fails_the_checks():
    assert failing_checks(calculate(with_inputs(built(NAME), {"StreamLives": ["Nobody"]})))
