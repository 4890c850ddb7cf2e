"""The territories template, on simulated states of several sizes."""

import numpy as np
import pytest
from pytest import approx

from tests.support.templates import attempt, doubts, failures, made
from tests.support.workbooks import assert_engines_agree
from xl_actuary.core.errors import InputError

NAME = "territories"


def state(towns, years, coverages=1, first=1000):
    rng, town = np.random.default_rng(2), np.repeat(np.arange(towns), years)
    inputs = {"RowCounties": town % 2, "RowTowns": first + town, "RowYears": np.tile(2015 + np.arange(years), towns)}
    for n in range(1, coverages + 1):
        exposure = 1000 + 100 * (n - 1) * (town % 3)
        claims = rng.poisson(exposure * np.linspace(0.05, 0.15, towns)[town] ** (1 + (n - 1) / 4))
        inputs |= {f"RowExposure{n}": exposure, f"RowClaims{n}": claims, f"RowLosses{n}": rng.gamma(claims, 900 * n)}
    return inputs


SMALL = state(6, 3, 2) | {"TownNames": range(1000, 1006), "CurrentTerritories": [2, 4, 7, 9, 12, 14]}


@pytest.fixture(scope="module")
def small():
    return made(NAME, **SMALL, Pins=[[1002, 15, "A new motorway"], [1004, 12, "Under review"]])


def test_coverages_are_combined_by_their_expected_losses(calc):
    inputs = state(9, 3, 2)
    book, latest = made(NAME, **inputs, PurePremium2Override=40), slice(2, None, 3)
    cars = np.array([inputs[f"RowExposure{n}"][latest] for n in (1, 2)])
    net = np.array([book.column(f"NetIndex{n}") for n in (1, 2)])
    net /= np.average(net, weights=cars, axis=1, keepdims=True)
    index = np.average(net, weights=cars * [[inputs["RowLosses1"][latest].sum() / 9000], [40]], axis=0)
    assert book.column("TownIndex") == approx(index / index.mean())
    assert not {"Coverage 3", "Movement"} & {sheet.canvas.name for sheet in book.book.sheets}
    assert_engines_agree(book.calculation, calc.calculate(book.data))


def test_few_towns_with_a_new_one_and_a_pin():
    towns = {"TownNames": [1002, 1001, 1000], "CurrentTerritories": [12, None, 4]}
    book = made(NAME, **state(3, 2), **towns, MaxSteps=2, Pins=[None, None, 20])
    assert book.column("Indicated")[0] == 1 and book.column("Selected") == [2, book.column("Indicated")[1], 20]
    assert book.column("MovingTowns") == [1002, 1000] and book.column("Moves") == [8, -2]
    assert book.value("ShareMoving") == approx(2 / 3)


def test_one_table_without_counties_is_enough():
    columns = [x.tolist() for name, x in state(5, 3).items() if name != "RowCounties"]
    book = made(NAME, Experience=[["town", "year", "exposure", "claims", "losses"], *zip(*columns, strict=True)])
    assert book.column("Towns") == list(range(1000, 1005)) and doubts(book.calculation) == []


def test_many_towns_print_without_their_steps():
    book = made(NAME, **state(520, 2), Grouping="optimal")
    assert book.value("TerritoryCount") == 16 and book.column("OptimalScores")[0] < book.column("BandsScores")[0]
    assert "Coverage 1" not in [sheet.canvas.name for sheet in book.book.exhibits]


def test_a_pin_follows_its_town_to_the_next_review(small):
    book = made(NAME, small.data, **state(8, 4, first=998))
    assert dict(zip(book.column("Towns"), book.column("Selected"), strict=True))[1002] == 15
    assert book.value("Coverages") == 1


def test_a_pin_whose_town_is_gone_fails(small):
    renamed = {name: [2002 if town == 1002 else town for town in SMALL[name]] for name in ("RowTowns", "TownNames")}
    assert "Town 1002 is not in the table" in " ".join(failures(small.pasted(**renamed)))


def in_latest_year(values, multiple):
    return values * np.where(SMALL["RowYears"] == 2017, multiple, 1)


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        ({"RowYears": [2015] * 18}, "two years or more"),
        ({"Densities": [5, 6, None, 8, 7, 9]}, "traffic density, or none has: 1002"),
        ({"TownNames": [1000, 1001, 1002, 1003, 1004, 1050]}, "has rows on Experience: 1050"),
        ({"RowCounties": [7, *SMALL["RowCounties"][1:].tolist()]}, "one county"),
        ({"Coverages": 3}, "as many coverages"),
        ({"RowLosses2": []}, "are all given, or none is"),
        ({"RowLosses2": in_latest_year(SMALL["RowLosses2"], 0.001)}, "unit of the earlier ones: coverage 2"),
        ({"CurrentTerritories": [101, 102, 103, 104, 105, 106]}, "numbered as the indicated ones"),
    ],
)
def test_a_mistake_fails_the_status(small, mistake, said):
    assert said in " ".join(failures(small.pasted(**mistake)))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"RowLosses1": SMALL["RowLosses1"] / 1000}, "another unit: coverage 1"),
        ({"RowLosses2": in_latest_year(SMALL["RowLosses2"], 0.3)}, "far from that of the earlier years"),
        ({"RowExposure1": SMALL["RowExposure1"] / 1000}, "more claims than exposure"),
        ({"CurrentTerritories": [14, 12, 9, 7, 4, 2]}, "do not rise with the index"),
    ],
)
def test_a_doubt_is_a_warning(small, change, said):
    assert doubts(small.calculation) == [] and said in " ".join(doubts(small.pasted(**change)))


def test_an_overrule_of_a_coverage_without_experience_is_refused():
    with pytest.raises(InputError, match="coverage 3 has no experience"):
        attempt(NAME, **SMALL, PurePremium3Override=50)
