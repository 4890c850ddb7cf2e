"""Thin, flat and erratic triangles get a sound figure, a note or a refusal: never an absurd number in silence."""

import numpy as np
import pytest

from tests.support import column, notes, refusal, table
from tests.support.triangles import amounts, labelled, published, schedule_p, simulated
from xl_actuary import CellError, call

THIN_FIRST_COLUMN = [
    [4, 610, 900, 1010, 1050, 1060],
    [35, 480, 960, 1100, 1120],
    [2, 720, 930, 1090],
    [11, 530, 1010],
    [60, 690],
    [15],
]
LATE_PAYMENTS = [
    [200, 900, 990, 992, 993, 994, 995],
    [220, 950, 1060, 1063, 1064, 1065],
    [190, 880, 970, 971, 973],
    [240, 1010, 1100, 1103],
    [210, 930, 1020],
    [230, 980],
    [250],
]
TWIN_RESIDUALS = [
    [103, 177, 224, 245, 271, 289],
    [100, 194, 249, 278, 302],
    [105, 183, 242, 275],
    [118, 199, 265],
    [104, 297],
    [145],
]


def total(name, triangle, heading="std_error", *options):
    return call(name, triangle, "row", "Total", "column", heading, *options)[0][0]


def test_macks_tail_on_a_flat_pattern_needs_its_own_errors():
    ratios = [[1.04, 1.01, 1.021, 1.02], [1.0, 1.03, 1.019], [1.03, 1.02], [1.0102], []]
    flat = [list(np.cumprod([1000, *row])) for row in ratios]
    assert "tail_sigma" in total("XA_MACK", flat, "std_error", "tail", 1.05).reason
    assert total("XA_MACK", flat, "reserve", "tail", 1.05) > 0
    given = total("XA_MACK", flat, "std_error", "tail", 1.05, "tail_sigma", 0, "tail_std_error", 0)
    assert given == pytest.approx(1.05 * total("XA_MACK", flat))


def test_a_step_whose_rises_and_falls_cancel_has_a_factor_of_1_in_any_currency():
    values = simulated(7, 7).round()
    values[:2, 5], values[0, 6] = values[:2, 4] + [7, -7], values[0, 4] + 30
    errors = [total("XA_MACK", labelled(values * x), "std_error", "tail", 1.05) / x for x in np.geomspace(1, 1e-3, 30)]
    assert errors == pytest.approx([errors[0]] * 30)


def test_a_log_linear_sigma_does_not_run_away():
    rising = [[100, 150, 165, 170], [100, 150.01, 190], [100, 150], [100]]
    assert total("XA_MACK", rising, "std_error", "sigma_rule", "log_linear") == total("XA_MACK", rising)
    assert "Mack's rule" in notes("XA_MACK", rising, sigma_rule="log_linear")


def test_a_standard_error_that_dwarfs_the_losses_is_refused_in_its_own_segment():
    wild = [[1e-6, 900, 910, 915], [1000, 1100, 1120], [900, 1000], [950]]
    assert "no estimate" in total("XA_MACK", wild).reason and "no estimate" in total("XA_CDR", wild).reason
    tame = [[800, *wild[0][1:]], *wild[1:]]
    cells = [
        (name, origin + 1, 12 * age + 12, amount)
        for name, triangle in [("tame", tame), ("wild", wild)]
        for origin, row in enumerate(triangle)
        for age, amount in enumerate(row)
    ]
    errors = table("XA_RESERVE_SEGMENTS", *map(list, zip(*cells, strict=True)))["std_error"]
    assert errors[0] == pytest.approx(total("XA_MACK", tame)) and "no estimate" in errors[1].reason


def test_the_bootstrap_of_a_thin_first_column_does_not_move_with_the_seed():
    errors = [total("XA_BOOTSTRAP", THIN_FIRST_COLUMN, "std_error", "random_state", seed) for seed in range(6)]
    assert max(errors) < 1.1 * min(errors)
    assert "12-24 are thin" in notes("XA_BOOTSTRAP", THIN_FIRST_COLUMN)


def test_the_bootstrap_finds_the_true_error_where_rises_and_falls_cancel():
    """Payments less recoveries, each gamma with a dispersion of 5. The true error comes from 2,000 such triangles."""
    random, size = np.random.default_rng(3), 10
    rises = np.array([3000, 1500, 500, 300, 300, 200, 200, 100, 100, 100])
    falls = np.where(np.arange(size) > 2, rises, 0)
    shape = (2_000, size, size)
    squares = (random.gamma(rises / 5, 5, shape) - random.gamma(falls / 5, 5, shape)).cumsum(axis=2)
    seen = np.where(np.add.outer(np.arange(size), np.arange(size)) < size, squares, np.nan)
    factors = np.nansum(seen[..., 1:], axis=1) / np.nansum(seen[..., :-1] + 0 * seen[..., 1:], axis=1)
    cdfs = np.cumprod(np.column_stack([np.ones(len(seen)), factors[:, ::-1]]), axis=1)
    latest = squares[:, np.arange(size), np.arange(size)[::-1]]
    true_error = (latest * cdfs - squares[..., -1]).sum(axis=1).std()
    errors = [total("XA_BOOTSTRAP", labelled(x), "std_error", "simulations", 500) for x in seen[:30]]
    assert true_error / 2 < min(errors) and max(errors) < 3 * true_error


def test_clark_with_late_payments_that_the_curve_leaves_no_room_for():
    error = total("XA_CLARK", LATE_PAYMENTS, "std_error", "curve", "weibull")
    assert 0.5 < error / total("XA_BOOTSTRAP", LATE_PAYMENTS) < 3
    assert "swamp the dispersion" in notes("XA_CLARK", LATE_PAYMENTS, curve="weibull")


def test_clark_fits_the_other_origins_when_one_is_negative():
    values = simulated(7, 7)
    without = table("XA_CLARK", labelled(values[:-1]))["reserve"]
    values[-1, 0] = -20
    assert table("XA_CLARK", labelled(values))["reserve"] == pytest.approx([*without[:-1], 0, without[-1]])
    assert "origin 2007" in notes("XA_CLARK", labelled(values))


@pytest.mark.parametrize("name", ["XA_BOOTSTRAP", "XA_CLARK"])
def test_a_negative_increment_is_fitted(name):
    assert np.nanmin(np.diff(amounts(published("raa")))) < 0
    assert total(name, published("raa")) > 0 and "swamp" not in notes(name, published("raa"))


@pytest.mark.parametrize("robust", ["biweight", "sine", "inverse_square"])
@pytest.mark.parametrize("scale_rule", ["mad", "fixed"])
def test_a_resistant_reserve_does_not_depend_on_the_currency(robust, scale_rule):
    def reserve(unit):
        scaled = [[amount * unit for amount in row] for row in TWIN_RESIDUALS]
        result = total("XA_TRIANGLE_REGRESSION", scaled, "reserve", "robust", robust, "scale_rule", scale_rule)
        return np.nan if isinstance(result, CellError) else result / unit

    np.testing.assert_allclose([reserve(unit) for unit in (1e-3, 0.01, 0.1, 0.3, 7, 100, 1e6)], reserve(1), rtol=1e-6)


def test_a_resistant_fit_says_when_it_cannot_tell_which_row_is_the_outlier():
    said = notes("XA_TRIANGLE_REGRESSION", TWIN_RESIDUALS, robust="inverse_square")
    assert "between them: origin 5 at age 12, origin 5 at age 24" in said


def test_a_log_regressions_predictions_ignore_the_unit_of_weights():
    response, sizes = [120, 900, 340, 2500, 60, 800], column(["x", 1, 2, 3, 4, 5, 6])
    plain = table("XA_REGRESS", response, sizes, log=True, output="predict")["predicted"]
    weighted = table("XA_REGRESS", response, sizes, log=True, weights=[4] * 6, output="predict")["predicted"]
    assert weighted == pytest.approx(plain)


def test_a_cubic_in_calendar_year_is_fitted_as_if_it_were_centred():
    years = np.arange(2010.0, 2027)
    losses = 100 + (years - 2016) ** 3 + np.random.default_rng(1).normal(0, 5, years.size)
    expected = np.polynomial.Polynomial.fit(years[:-3], losses[:-3], 3)(years[-3:])
    powers = [["year", "square", "cube"], *(years[:, np.newaxis] ** [1, 2, 3]).tolist()]
    response = column([*losses[:-3].tolist(), None, None, None])
    result = table("XA_REGRESSION_RESERVE", response, powers, log=False, output="predict")
    assert result["predicted"] == pytest.approx(expected, rel=1e-6)
    best = table("XA_BEST_SUBSETS", response, powers)
    past = np.polynomial.Polynomial.fit(years[:-3], losses[:-3], 3)(years[:-3])
    assert best["rss"][0] == pytest.approx(((losses[:-3] - past) ** 2).sum(), rel=1e-6)


def test_a_stepwise_search_refuses_columns_that_all_but_repeat_each_other():
    random = np.random.default_rng(1)
    columns = np.column_stack([random.uniform(2010, 2025, (60, 1)) ** [1, 2, 3], random.normal(size=(60, 14))])
    predictors = [[f"x{number}" for number in range(17)], *columns.tolist()]
    assert "Centre them" in refusal("XA_BEST_SUBSETS", column(random.normal(size=60)), predictors, code="#NUM!")


def test_actual_against_expected_is_for_the_months_asked():
    triangle = [[100, 150, 165, 170], [110, 170, 182], [90, 140], [120]]
    assert '"months_ago" may be 12, 24, 36' in refusal("XA_ACTUAL_EXPECTED", triangle, months_ago=6)
    assert "no valuation 18 months" in refusal("XA_ACTUAL_EXPECTED", triangle, months_ago=18)
    gapped = [[100, 150, 165, 170, 171], [100, 160, 170, 175], [110, None, 182], [90, 140], [120]]
    assert table("XA_ACTUAL_EXPECTED", gapped)["origin"] == [2, 4, "Total"]
    assert "12 months ago are left out: 3" in notes("XA_ACTUAL_EXPECTED", gapped)
    assert "within a step" in notes("XA_CDR", triangle, months=18)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [("XA_BF", [600]), ("XA_BENKTANDER", [600]), ("XA_CAPE_COD", [1000]), ("XA_CLARK", ["premium", 1000])],
)
def test_a_latest_origin_that_is_not_over_is_noted(name, arguments):
    values = [[270, 540, 590, 600], [280, 530, 585, None], [260, 545, None, None], [270, None, None, None]]
    said = notes(name, labelled(values, ages=[9, 21, 33, 45]), *arguments)
    assert "origin 2004 at age 9" in said and "whole year" in said
    for ages in ([12, 24, 36, 48], [15, 27, 39, 51]):
        assert "Only part" not in notes(name, labelled(values, ages=ages), *arguments)
    quarters = labelled(values, ["2024Q1", "2024Q2", "2024Q3", "2024Q4"], [3, 6, 9, 12])
    assert "Only part" not in notes(name, quarters, *arguments)


def test_slips_that_a_reviewer_would_query():
    paid, incurred = published("munich_paid"), published("munich_incurred")
    assert "triangle's unit" in notes("XA_BF", paid, 0.65) and notes("XA_BF", paid, 4000) == ""
    assert "give 1.05" in notes("XA_CHAINLADDER", paid, tail=0.05)
    assert "Check their order" in notes("XA_MUNICH", incurred, paid) and notes("XA_MUNICH", paid, incurred) == ""
    assert "share a seed" in notes("XA_BOOTSTRAP", paid) and notes("XA_BOOTSTRAP", paid, random_state=2) == ""


@pytest.mark.slow
@pytest.mark.parametrize(
    "formula",
    [
        ("XA_MACK", "tail", 1.05, "sigma_rule", "log_linear"),
        ("XA_BOOTSTRAP", "simulations", 500, "levels", 0.5),
        ("XA_CLARK", "curve", "weibull"),
        ("XA_TRIANGLE_REGRESSION", "model", "basis", "non_positive", "drop"),
    ],
    ids=lambda formula: formula[0],
)
def test_no_real_triangle_gets_an_absurd_error_in_silence(formula):
    name, *options = formula
    answered = 0
    for key, (paid, incurred, _) in list(schedule_p().items())[::3]:
        for triangle in (paid, incurred):
            if isinstance(error := total(name, triangle, "std_error", *options), CellError):
                continue
            answered += 1
            losses = np.nansum(np.fmax.reduce(np.abs(amounts(triangle)), axis=1))
            reserve = abs(total(name, triangle, "mean" if name == "XA_BOOTSTRAP" else "reserve", *options))
            assert error <= 40 * max(losses, reserve), key
            if error > 2 * max(losses, reserve):
                assert "thin or erratic" in notes(name, triangle, *options), key
    assert answered > 250
