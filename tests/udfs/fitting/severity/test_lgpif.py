"""The severity fits of Lee (2017) on the Wisconsin Local Government Property Insurance Fund."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.support import column, notes, reference, rows, statistics, table
from xl_actuary import CellError, call

# The stated truncated likelihood, maximised independently: intercept, slope, shape, −log L.
TRUNCATED_PARETO = {
    "Fire": (6.749, 0.361, 0.691, 1615.511),
    "Vandalism": (7.981, -0.234, 1.722, 4269.796),
    "Lightning": (8.111, 0.203, 1.792, 7197.823),
    "Wind": (7.664, 0.188, 1.220, 2539.705),
    "Hail": (9.812, 0.225, 1.469, 825.264),
    "Vehicle": (9.215, -0.054, 4.015, 5678.819),
    "WaterNW": (8.270, -0.107, 1.070, 1633.865),
    "WaterW": (7.965, 0.101, 0.925, 3888.289),
    "Misc": (7.863, 0.055, 1.101, 2801.325),
}


@cache
def read(path):
    return pd.read_csv(reference(path))


def average_claims(line, *more):
    policies = read("data/lgpif/policy_years.csv").query(f"Coverage{line} > 0 and Freq{line} > 0")
    names = [f"NoClaimCredit{line}", *([f"lnDeduct{line}"] if line in ("BC", "IM") else []), *more]
    predictors = pd.concat([np.log(policies[f"Coverage{line}"]), policies[names]], axis=1)
    return column(policies[f"yAvg{line}"]), predictors


def peril(name):
    """The claims over their deductibles, and the options that describe them."""
    claims = read("data/lgpif/bc_losses.csv").query(f"Peril == '{name}' and PolicyNum != 150964 and Loss > Deduct")
    return claims, {"predictors": np.log(claims[["CoverageBC"]]), "deductible": column(claims.Deduct)}


def printed(name, family):
    return read("published/deductibles/table5_35_severity.csv").set_index(["peril", "family"]).loc[name, family]


def test_table_5_11_gb2_regression():
    losses, predictors = average_claims("BC", "TypeCity", "TypeCounty", "TypeMisc", "TypeSchool", "TypeTown")
    fit = table("XA_SEVERITY_FIT", losses, "gb2", predictors=predictors)
    published = read("published/multivariate-claims/table5_11_bc_marginals.csv").query("part == 'gb2'")
    assert_allclose(fit["estimate"], published.coef, atol=0.001)
    assert_allclose(fit["std_error"], published.se, atol=0.001)
    assert fit["tail_index"][0] == pytest.approx(1.016, abs=0.001)
    means = table("XA_SEVERITY_FIT", losses, "gb2", predictors=predictors, output="predict")["predicted"]
    assert means.mean() == pytest.approx(240_726, rel=0.001)


@pytest.mark.parametrize("line", ["IM", "PN", "PO", "CN"])
def test_table_5_14_gb2_shapes(line):
    # The table's joint fit with the claim count holds these three at their marginal values.
    losses, predictors = average_claims(line)
    published = read("published/multivariate-claims/table5_14_other_joint.csv")
    shapes = published.query(f"line == '{line}' and term in ['sigma', 'alpha1', 'alpha2']")
    found = table("XA_SEVERITY_FIT", losses, "gb2", predictors=predictors)["estimate"][-3:]
    # CN's alpha1 has a standard error of 6.4. The printed 4.932 is 0.0001 lower in log-likelihood than our 4.927.
    assert (np.abs(found - shapes.coef) < [0.0011, 0.005 if line == "CN" else 0.0011, 0.0011]).all()


def test_old_collision_runs_to_the_log_laplace():
    losses, predictors = average_claims("CO")
    assert "boundary: sigma" in (said := notes("XA_SEVERITY_FIT", losses, "gb2", predictors=predictors))
    assert "log-Laplace" in said


@pytest.mark.parametrize("name", TRUNCATED_PARETO)
class TestPeril:
    def test_table_5_35_exponential(self, name):
        claims, options = peril(name)
        fit, published = (
            table("XA_SEVERITY_FIT", column(claims.Loss), "exponential", **options),
            printed(name, "exponential"),
        )
        assert_allclose(fit["estimate"], [published.intercept, published.lnCoverage], atol=0.0005)
        assert_allclose(fit["std_error"], [published.intercept_se, published.lnCoverage_se], atol=0.0005)

    def test_table_5_35_pareto_is_a_fit_to_payments(self, name):
        claims, options = peril(name)
        arguments, published = (column(claims.Loss - claims.Deduct), "pareto"), printed(name, "pareto")
        intercept, slope, shape = table("XA_SEVERITY_FIT", *arguments, predictors=options["predictors"])["estimate"]
        fit = statistics("XA_SEVERITY_FIT", *arguments, predictors=options["predictors"], output="fit")
        if name in ("Fire", "WaterW"):
            # The paper's parameter is the mean, which these do not have.
            assert shape < 1 and -fit["log_likelihood"] < published.neg_loglik + 0.5
        else:
            expected = [published.intercept, published.lnCoverage, published["shape"]]
            assert_allclose([intercept - np.log(shape - 1), slope, shape], expected, atol=0.003)
            assert -fit["log_likelihood"] == pytest.approx(published.neg_loglik, abs=0.5)

    def test_truncated_pareto(self, name):
        claims, options = peril(name)
        arguments, options = (column(claims.Loss - claims.Deduct), "pareto"), options | {"basis": "payment"}
        fit = statistics("XA_SEVERITY_FIT", *arguments, **options, output="fit")
        found = [*table("XA_SEVERITY_FIT", *arguments, **options)["estimate"], -fit["log_likelihood"]]
        assert_allclose(found, TRUNCATED_PARETO[name], atol=0.0005)


def test_truncated_gamma_for_lightning():
    claims, options = peril("Lightning")
    intercept, slope, shape = table("XA_SEVERITY_FIT", column(claims.Loss), "gamma", **options)["estimate"]
    assert_allclose([intercept + np.log(shape), slope, shape], [6.275, 0.352, 0.065], atol=0.001)


def test_the_truncated_gamma_degenerates_on_six_perils_and_refuses_ground_up_prices():
    fits = {name: (column(peril(name)[0].Loss), "gamma") for name in TRUNCATED_PARETO}
    statuses = [statistics("XA_SEVERITY_FIT", *fits[x], **peril(x)[1], output="fit")["status"] for x in fits]
    assert statuses.count("boundary: shape") == 6
    arguments = (*fits["Fire"], "deductible", peril("Fire")[1]["deductible"], "output", "increased_limits")
    refused = call("XA_SEVERITY_FIT", *arguments)[1][1]
    assert isinstance(refused, CellError) and "degenerate" in refused.reason
    assert rows("XA_SEVERITY_FIT", *arguments, retention=1000)[1][2] == 1
