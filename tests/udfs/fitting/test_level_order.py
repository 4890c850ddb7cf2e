"""Bands written as text: the order of the arithmetic, and the order of the rows."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.support import column, notes, refusal, rows, table
from tests.support.portfolios import belgian

BANDS = ["<5", "5-9", "10-14", "15-19", "20-99", "100+"]
COUNTS = [9, 22, 17, 35, 52, 48]


def penalties(**cells):
    return [["term", *cells], ["age", *cells.values()]]


def fit(levels, rule, counts=COUNTS, **options):
    return table("XA_RATING_FIT", counts, column(["age", *levels]), rule, **options)


@pytest.mark.parametrize(
    "rule",
    [
        penalties(shape="increasing"),
        penalties(max_step=0.3),
        penalties(strength=20, order=2),
        penalties(strength=6, order=1, penalty="lasso"),
    ],
)
def test_bands_are_fitted_as_their_numbers_would_be(rule):
    ours, numbered = (fit(levels, rule, output="predict")["predicted"] for levels in (BANDS, range(6)))
    assert_allclose(ours, numbered, rtol=1e-6)
    assert fit(BANDS, rule)["level"][1:] == sorted(BANDS)
    assert fit(BANDS, rule, order="natural")["band"] == fit(range(6), rule)["band"]


def test_a_level_outside_the_order_is_left_free():
    arguments = column(["age", *BANDS, "Unknown"]), penalties(shape="increasing")
    ours = table("XA_RATING_FIT", [*COUNTS, 3], *arguments, output="predict")["predicted"]
    assert_allclose(ours, [9, 19.5, 19.5, 35, 50, 50, 3], rtol=1e-6)
    assert "Unknown has no place" in notes("XA_RATING_FIT", [*COUNTS, 3], *arguments)


def test_names_without_an_order_are_noted():
    risks = column(["age", "young", "adult", "senior"])
    assert "show no order" in notes("XA_RATING_FIT", [9, 5, 7], risks, penalties(shape="decreasing"))


@pytest.mark.parametrize("levels", ["(5,9], (0,5]", "50,000 CSL, 25,000 CSL", "b, c; a, d"])
def test_an_order_may_list_levels_that_hold_commas(levels):
    names = levels.split("; " if ";" in levels else ", ")
    assert fit(names, penalties(shape="increasing", levels=levels), [3, 6])["level"][1:] == names


def test_periods_run_in_time():
    quarters, values = ["Q3 2023", "Q4 2023", "Q1 2024", "Q2 2024"], [10, 11, 15, 16]
    ours, numbered = (table("XA_DYNAMIC_FIT", values, column(periods), 1) for periods in (quarters, range(4)))
    assert_allclose(ours["Intercept"], numbered["Intercept"][np.argsort(quarters)])
    assert "unknown" in refusal("XA_DYNAMIC_FIT", values, column([*quarters[:3], "unknown"]), 1)


@pytest.mark.slow
def test_the_belgian_bonus_malus_classes():
    cells = belgian()[0].groupby("bm", as_index=False)[["nclaims", "expo"]].sum()
    rule = penalties(shape="increasing", strength=50, order=2)
    ours, numbered = (
        fit(levels, rule, cells.nclaims, exposure=cells.expo, output="predict")["predicted"]
        for levels in ([f"BM{level}" for level in cells.bm], cells.bm.tolist())
    )
    assert_allclose(ours, numbered, rtol=1e-6)


RISKS = pd.DataFrame([(age, group) for age in BANDS for group in ("G11", "G2", "G1")] * 2, columns=["age", "group"])
CLAIMS = np.random.default_rng(1).poisson(20, len(RISKS))
PRICES = pd.DataFrame({"ratio": np.random.default_rng(2).uniform(0.9, 1.2, len(RISKS))})


@pytest.mark.parametrize(
    "formula",
    [
        ("XA_ONE_WAY", RISKS, 1, "counts", CLAIMS),
        ("XA_GLM", CLAIMS, RISKS, "terms", "age:group", "output", "relativities"),
        ("XA_GLM", CLAIMS, RISKS),
        ("XA_FREQ_SEV", CLAIMS, 100 * CLAIMS + CLAIMS**2, 1, RISKS, "output", "coefficients"),
        ("XA_COUNT_FIT", CLAIMS, "predictors", RISKS),
        ("XA_SEVERITY_FIT", CLAIMS, "gamma", "predictors", RISKS),
        ("XA_TOBIT", CLAIMS, RISKS),
        ("XA_WEIBULL_PH", CLAIMS, "exact", "predictors", RISKS),
        ("XA_DEMAND_FIT", CLAIMS, PRICES, "predictors", RISKS, "offers", 50),
        ("XA_ENDORSEMENT_FIT", CLAIMS, PRICES, 10, 1, "predictors", RISKS),
        ("XA_PERIL_MIX_FIT", CLAIMS, ["fire"] * 18 + ["wind"] * 18, "family", "lognormal", "predictors", RISKS),
        (
            "XA_DEDUCTIBLE_ELASTICITY",
            CLAIMS,
            CLAIMS**2,
            100 * PRICES.ratio,
            "predictors",
            RISKS,
            "output",
            "coefficients",
        ),
        ("XA_RATE_IMPACT", CLAIMS, CLAIMS + 1, "predictors", RISKS, "output", "groups"),
    ],
    ids=lambda formula: formula[0],
)
def test_natural_order_only_moves_rows(formula):
    usual, natural = rows(*formula), rows(*formula, order="natural")
    assert sorted(map(repr, usual)) == sorted(map(repr, natural))
    assert usual != natural
    terms = [row[0] for row in natural]
    for expected in ([f"age={band}" for band in BANDS], ["group=G1", "group=G2", "group=G11"]):
        assert [term for term in terms if term in expected] == [term for term in expected if term in terms]


def test_a_place_without_data_lies_midway_between_its_neighbours():
    ours = table("XA_GRAPH_SMOOTH", [1, 4], [10, 82], 1, edges=[[1, 2], [2, 3], [3, 4]])["fitted"]
    assert_allclose(ours, np.geomspace(11, 81, 4), rtol=1e-6)


def test_cross_validation_of_zones_has_one_answer():
    # With one fold for each place, a held-out end takes its neighbour's value and the middle their geometric mean.
    counts, edges = np.array([100.0, 400.0, 900.0]), [[1, 2], [2, 3]]
    ours = table("XA_GRAPH_SMOOTH", [1, 2, 3], counts, 1, edges=edges, folds=3, output="cross_validation")
    pull = ours["strength"][0] * 2 / 3
    held_out = np.array([400 + pull, np.sqrt((100 + pull) * (900 - pull)), 400 - pull])
    assert ours["held_out_loss"][0] == pytest.approx(counts @ np.log(counts / held_out) - (counts - held_out).sum())


@pytest.mark.parametrize(
    "text",
    [
        "Q3 2022|Q4 2022|Q1 2023|Q3 2023|Q4 2023",
        "3Q22|4Q22|1Q23|3Q23|4Q23",
        "2H21|1H22|2H22|2H23|1H24",
        "Nov-22|Dec-22|Jan-23|Mar-23|Apr-23",
        "202211|202212|202301|202303|202304",
        "202209|202212|202303|202309|202312",
        "44895|44926|44957|45016|45046",
        "AY 2000|AY 2005|AY 2010|AY 2020|AY 2025",
    ],
)
def test_coefficients_drift_through_a_missing_period(text):
    values, seen = [10, 14, 11, 19, 18], np.eye(6)[[0, 1, 2, 4, 5]]
    steps = np.diff(np.eye(6), axis=0)
    expected = seen @ np.linalg.solve(seen.T @ seen + 2 * steps.T @ steps, seen.T @ values)
    periods = [int(name) if name.isdecimal() else name for name in text.split("|")]
    found = table("XA_DYNAMIC_FIT", column(values), column(periods), 2, family="normal", output="predict")
    assert_allclose(found["predicted"], expected, rtol=1e-6)


def test_no_months_lie_between_december_and_january():
    rule = penalties(strength=20, order=1)
    coded = fit([202210, 202211, 202212, 202301, 202303, 202304], rule, factors="age", output="predict")
    counted = fit([1, 2, 3, 4, 6, 7], rule, factors="age", output="predict")
    assert_allclose(coded["predicted"], counted["predicted"], rtol=1e-6)
