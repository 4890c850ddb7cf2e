"""Confounded predictors, levels without claims and calendar years, in the models built on a design."""

import numpy as np
import pytest
from pytest import approx

from tests.support import column, notes, statistics, table
from tests.support.cases import VALUATION, listings, types_of
from xl_actuary import CellError

SIZE = 120
_chance = np.random.default_rng(1)
YEAR, RATIO = _chance.integers(2015, 2025, SIZE), _chance.uniform(0.9, 1.2, SIZE)
EFFECT = 0.5 * ((YEAR - 2020) / 5) ** 3 - 0.3 * ((YEAR - 2020) / 5) ** 2
TAKEN = _chance.binomial(400, 1 / (1 + np.exp(4 * (RATIO - 1) - 1 - EFFECT)))
COUNTS, AMOUNTS = _chance.poisson(4 * np.exp(EFFECT)), _chance.lognormal(5 + EFFECT, 0.3)
CLASSES, AREA = column(np.arange(SIZE) % 6), np.where(np.arange(SIZE) // 6 % 2, "east", "west")
ART = _chance.uniform(0, 9, SIZE)


def columns(**named):
    return [list(named), *map(list, zip(*(np.asarray(x).tolist() for x in named.values()), strict=True))]


MODELS = {
    "XA_DEMAND_FIT": lambda given: ((column(TAKEN), columns(ratio=RATIO)), {"offers": 400, "predictors": given}),
    "XA_WEIBULL_PH": lambda given: ((column(AMOUNTS), "exact"), {"predictors": given}),
    "XA_PERIL_MIX_FIT": lambda given: ((column(AMOUNTS), CLASSES), {"family": "lognormal", "predictors": given}),
    "XA_CREDIBILITY_REGRESSION": lambda given: ((CLASSES, column(AMOUNTS), given), {}),
    "XA_CREDIBILITY_MIXED": lambda given: ((CLASSES, column(AMOUNTS)), {"predictors": given}),
}


def predicted(name, predictors, **more):
    arguments, options = MODELS[name](predictors)
    return table(name, *arguments, **options, **more, output="predict")["predicted"]


@pytest.mark.parametrize("name", MODELS)
def test_a_cubic_in_calendar_year_is_one_in_the_years_since_2020(name):
    cubic = {"terms": "year^2, year^3"}
    expected = predicted(name, columns(year=YEAR - 2020), **cubic)
    assert predicted(name, columns(year=YEAR), **cubic) == approx(expected, rel=1e-5)


@pytest.mark.parametrize("name", list(MODELS)[:4])
def test_a_row_unlike_any_fitted_has_no_prediction(name):
    use = np.where(AREA == "east", "home", "work")
    new = columns(area=["east", "east", "north"], use=["home", "work", "home"], ratio=[1, 1, 1])
    one, other = (
        predicted(name, x, new_predictors=new) for x in (columns(area=AREA, use=use), columns(use=use, area=AREA))
    )
    assert one[0] == approx(other[0], rel=1e-5)
    assert all(isinstance(cell, CellError) for cell in (*one[1:3], *other[1:3]))


@pytest.mark.parametrize("name", ["XA_DEMAND_FIT", "XA_WEIBULL_PH"])
def test_a_blank_level_is_predicted_as_it_was_fitted(name):
    area = np.where(np.arange(SIZE) < 20, None, AREA)
    given, new = columns(area=area), columns(area=area, ratio=RATIO)
    assert predicted(name, given, new_predictors=new) == approx(predicted(name, given))


def test_a_town_without_exposure_and_unlike_the_others_has_no_index():
    exposure = np.outer([900, 1500, 200, 700, 0], [1, 1.1, 1.2])
    claims = [[30, 34, 29], [95, 88, 104], [12, 7, 9], [60, 41, 66], [0, 0, 0]]
    features = columns(area=["a", "a", "b", "b", "a"], use=["x", "x", "y", "y", "y"])
    index = table("XA_TERRITORY_FREQUENCY", column("ABCDE"), claims, exposure, predictors=features)["index"]
    without = table("XA_TERRITORY_FREQUENCY", column("ABCD"), claims[:4], exposure[:4], predictors=features[:5])
    assert index[:4] == approx(without["index"]) and "cannot tell" in index[4].reason


@pytest.mark.parametrize(("level", "taken"), [("alps", 0), ("wolds", 0), ("alps", 400)])
def test_a_level_whose_offers_all_went_one_way_is_marked_and_the_rest_fitted(level, taken):
    def fit(rows, output):
        area, response = np.where(np.arange(SIZE) < 6, level, AREA), np.where(np.arange(SIZE) < 6, taken, TAKEN)
        arguments = "XA_DEMAND_FIT", column(response[rows]), columns(ratio=RATIO[rows])
        read = statistics if output == "fit" else table
        return read(*arguments, offers=400, predictors=columns(area=area[rows]), output=output)

    whole, rest = fit(slice(None), "predict"), fit(slice(6, None), "predict")
    assert whole["predicted"] == approx([*[taken / 400] * 6, *rest["predicted"]])
    assert isinstance(whole["elasticity"][0], CellError) and whole["elasticity"][6:] == approx(rest["elasticity"])
    assert fit(slice(None), "fit")["elasticity"] == approx(fit(slice(6, None), "fit")["elasticity"])


@pytest.mark.parametrize("level", ["alps", "wolds"])
def test_endorsements_are_fitted_beside_a_level_without_claims(level):
    def path(rows):
        area, counts = np.where(np.arange(SIZE) < 6, level, AREA), COUNTS * (np.arange(SIZE) >= 6)
        arguments = "XA_ENDORSEMENT_FIT", column(counts[rows]), columns(art=ART[rows]), 100, 5
        return table(*arguments, predictors=columns(area=area[rows]), strengths=[0, 5], output="path")

    whole, rest = path(slice(None)), path(slice(6, None))
    for name in ("coefficient:art", "endorsement_share"):
        assert whole[name] == approx(rest[name])


@pytest.mark.parametrize("level", ["none", "zero"])
def test_claims_of_a_level_that_was_never_paid_a_type_are_forecast_none_of_it(level):
    claims, payments = listings(60)
    payments = [payments[0], *(row for row in payments[1:] if row[1] in ("weekly", "medical"))]
    treated = np.isin([row[0] for row in claims[1:]], [row[0] for row in payments if row[1] == "medical"])
    claims = [
        [*row, care] for row, care in zip(claims, ["care", *np.where(treated, "some", level).tolist()], strict=True)
    ]
    types = types_of({"type": "medical", "kind": "recurring", "frequency": "care"})
    arguments, basis = (claims, payments, types, 0.8, VALUATION), {"time_limit": 300, "horizon": 1}
    medical = table("XA_CASE_ESTIMATES", *arguments, **basis)["medical"][:-1]
    assert medical[~treated] == approx(0, abs=1e-6) and medical[treated].mean() > 100
    assert f"care={level}" in notes("XA_CASE_ESTIMATES", *arguments, **basis)
    assert 0 < table("XA_CASE_ERROR", *arguments, **basis, simulations=10)["cv"][1] < 1
