"""Books whose true model is known, and the figures that Taylor and Campbell (2002) print."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from tests.support import reference, reference_rows, table
from tests.support.cases import BENEFITS, LIMITS, TYPES, VALUATION, listings
from xl_actuary.claims.case_estimates import Deviations
from xl_actuary.fitting.wald import two_sided_p_value

pytestmark = pytest.mark.slow

TERMS = {
    "const": "Intercept",
    "band_1": "Intercept",
    "age10": "(age-40)/10",
    "later": "spell>1",
    "first": "spell<1",
    "female": "sex=F",
    "ln_cum": "log(cum)",
    "ln_wage": "log(wage/1000)",
    "ln_week": "log(week)",
    "ln_week_incap": "incap:log(week)",
    "years": "week/52",
    "sigma": "dispersion",
} | {name: f"injury={name}" for name in ("stress", "musculo", "fracture")}


def printed_table(name):
    return pd.read_csv(reference(f"published/case-estimation/{name}.csv"))


@cache
def book():
    return [*(reference_rows(f"published/case-estimation/sim_{name}.csv") for name in ("claims", "payments")), TYPES]


def coefficients(column):
    """The reference coefficients in our terms: bands relative to the first, and a variance for sigma."""
    given = printed_table("sim_coefficients")
    first = given.model.map(given[given.term == "band_1"].set_index("model")[column])
    values = given[column] - first.where(given.term.str.match("band_(?!1$)"), 0)
    return given.assign(
        model=given.model.str.replace("_freq", " frequency").str.replace("_sev", " severity"),
        term=given.term.replace(TERMS).str.replace("band_", "band="),
        estimate=values.where(given.term != "sigma", values**2),
    )


def fitted(*tables):
    return pd.DataFrame(table("XA_CASE_FIT", *tables, VALUATION, **LIMITS))


def test_every_claim_has_its_known_state():
    ours, known = table("XA_CASE_STATUS", *book(), VALUATION, total=False, **LIMITS), printed_table("sim_expected")
    assert ours["status"] == known.incap.map({-1: "settled", 0: "at_work", 1: "off_work"}).tolist()
    for name, column in {"week": "week", "spell": "spell", "duration": "spell_weeks", "cum": "cum_weeks"}.items():
        assert (ours[name] == known[column])[known.incap >= 0].all(), name


def test_the_fit_is_the_reference_fit_and_recovers_the_truth():
    both = coefficients("fitted").merge(fitted(*book()), on=["model", "term"], suffixes=("", "_ours"))
    assert len(both) == 45
    assert both.estimate_ours.tolist() == pytest.approx(both.estimate.tolist(), abs=1.1e-6)
    plain = both[~both.term.str.match("band|dispersion")]
    assert plain.std_error.tolist() == pytest.approx(plain.se.tolist(), abs=1e-6)
    assert plain.chi_square.tolist() == pytest.approx(((plain.fitted / plain.se) ** 2).tolist(), rel=1e-3)
    scores = ((both.fitted - both.true) / both.se).abs()
    assert (scores < 2).sum() == 43 and scores.max() == pytest.approx(2.21, abs=0.005)


def test_the_fitted_value_of_every_claim():
    ours = table("XA_CASE_ESTIMATES", *book(), BENEFITS, VALUATION, **LIMITS)["total"]
    assert ours[:-1] == pytest.approx(printed_table("sim_expected").total_fitted, abs=0.01)
    assert ours[-1] == pytest.approx(25_403_193, abs=1)


def true_coefficients():
    rows = coefficients("true")[["model", "term", "estimate"]].to_numpy().tolist()
    return [["model", "term", "estimate"], *rows, ["onset", "Intercept", 0.4]]


def test_the_true_value_of_every_claim_and_type():
    options = {"coefficients": true_coefficients(), **LIMITS}
    ours, known = table("XA_CASE_ESTIMATES", *book(), BENEFITS, VALUATION, **options), printed_table("sim_expected")
    for name in ("weekly", "medical", "settlement", "legal", "impairment", "total"):
        assert ours[name][:-1] == pytest.approx(known[name], abs=0.01), name
    assert ours["total"][-1] == pytest.approx(25_187_488, abs=1)
    at_work = ours["total"][:-1][known.incap == 0]
    assert round(at_work.sum() / ours["total"][-1], 2) == 0.42

    inflating = [[*row, 0.03 if row[2] else None] for row in TYPES[1:]]
    tables = (*book()[:2], [[*TYPES[0], "inflation"], *inflating], BENEFITS, VALUATION)
    values = table("XA_CASE_ESTIMATES", *tables, interest=0.05, **options)["present_value"]
    assert values[:-1] == pytest.approx(known.total_discounted, abs=0.01)
    assert values[-1] == pytest.approx(24_157_229, abs=1)


def test_the_backtest_a_year_earlier():
    result = table("XA_CASE_BACKTEST", *book(), BENEFITS, "2023-12-31", VALUATION, **LIMITS)
    assert (result["expected"][-1], result["actual"][-1]) == pytest.approx((8_675_234, 9_040_492), abs=1)
    assert result["actual"][:-1].sum() == pytest.approx(result["actual"][-1])


def test_the_errors_are_near_those_of_fresh_portfolios():
    """Run-offs of the whole book gave 5.3%. Fits to 100 fresh portfolios gave 6.3%, with a standard error of 0.45%."""
    result = table("XA_CASE_ERROR", *book(), BENEFITS, VALUATION, simulations=50, sample_size=50, **LIMITS)
    assert result["process_error"][-1] / result["estimate"][-1] == pytest.approx(0.053, abs=0.005)
    assert result["parameter_error"][-1] / result["estimate"][-1] == pytest.approx(0.063, abs=0.009)


def test_fresh_books_give_back_their_coefficients():
    truth, scores = coefficients("true"), []
    for seed in range(1, 5):
        both = truth.merge(fitted(*listings(800, seed), TYPES), on=["model", "term"], suffixes=("", "_ours"))
        both = both[both.std_error != ""]
        scores += ((both.estimate_ours - both.estimate) / both.std_error).tolist()
    assert len(scores) > 150 and np.std(scores) == pytest.approx(1, abs=0.2) and np.abs(scores).max() < 4


@pytest.mark.parametrize("measure", ["paid", "time_off", "recovery", "relapse"])
def test_a_fresh_book_runs_off_as_the_true_model_expects(measure):
    tables = (*listings(800, 7, 52), TYPES, BENEFITS, VALUATION, "2025-12-28")
    options = {"coefficients": true_coefficients(), "measure": measure, "horizon": 1, **LIMITS}
    groups = table("XA_CASE_BACKTEST", *tables, by="sex", **options)
    assert groups["group"] == ["F", "M", "Total"] and groups["p_value"].min() > 0.01
    periods = table("XA_CASE_BACKTEST", *tables, by="sex", output="periods", **options)
    assert len(periods["period"]) == 52
    assert periods["expected_to_date"][-1] == pytest.approx(groups["expected"][-1])
    assert periods["actual_to_date"][-1] == pytest.approx(groups["actual"][-1])


def test_table_11_3():
    printed = printed_table("table11_3")
    result = Deviations(tuple(printed.spell), *printed[["actual", "predicted", "predicted"]].to_numpy(float).T)
    assert result.deviation.tolist() == printed.deviation.tolist()
    assert np.round(100 * result.relative).tolist() == printed.relative_pct.tolist()


@pytest.mark.parametrize(("name", "count"), [("tableC2", 57), ("tableC3", 26)])
def test_the_wald_tests_of_appendix_c(name, count):
    """Within what the rounding of the printed estimates and errors allows. p is printed as at least 0.0001."""
    printed = printed_table(name).dropna(subset=["chi_square"])
    low, high = (((printed.estimate.abs() + x) / (printed.se - x)).to_numpy() for x in (-5e-5, 5e-5))
    assert len(printed) == count
    assert ((low**2 - 5e-5 <= printed.chi_square) & (printed.chi_square <= high**2 + 5e-5)).all()
    assert (two_sided_p_value(high) - 5e-5 <= printed.p).all()
    assert (printed.p <= np.maximum(two_sided_p_value(low), 1e-4) + 5e-5).all()
