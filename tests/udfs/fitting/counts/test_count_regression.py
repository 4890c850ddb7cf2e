"""Count regression: known faults, peers, derivatives, invariances and refusals."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import special, stats

from tests.support import column, notes, refusal, rows, statistics, table, value
from xl_actuary import CellError
from xl_actuary.fitting import likelihood
from xl_actuary.fitting.counts import CountFit, compare_counts, count_data, fit_counts, search
from xl_actuary.fitting.counts.likelihood import CountLikelihood
from xl_actuary.fitting.counts.models import GP, MODELS

SPARSE = column([0] * 10 + [1, 2, 3, 4, 5, 6, 8, 10, 12, 19])
TINY = {"model": "Poisson", "predictors": column(["group", "A", "A", "B"]), "exposure": column([1, 2, 5])}

rng = np.random.default_rng(7)
AGE, AREA, EXPOSURE = rng.uniform(20, 70, 400), rng.choice(["A", "B", "C"], 400), rng.uniform(0.3, 2, 400)
MEAN = EXPOSURE * np.exp(1.5 - 0.015 * AGE + 0.5 * (AREA == "B"))
COUNTS = rng.poisson(MEAN * rng.gamma(2, 0.5, 400)) * (rng.random(400) > special.expit(-3 + 0.04 * AGE))
UNDERDISPERSED = rng.binomial(8, 0.3 + 0.05 * (AREA == "B"))


def predictors(age=AGE, area=AREA):
    return [["age", "area"], *map(list, zip(np.asarray(age).tolist(), np.asarray(area).tolist(), strict=True))]


BOOK = {"predictors": predictors(), "exposure": column(EXPOSURE)}
ZERO = {"zero_predictors": column(["age", *AGE.tolist()])}


def book(name="XA_COUNT_FIT", *arguments, read=table, **options):
    return read(name, column(COUNTS), *arguments, **(BOOK | options))


def test_the_null_model_keeps_the_exposure_and_errors_are_model_based():
    result = table("XA_COUNT_FIT", column([1, 3, 8]), **TINY)
    assert_allclose(result["relativity"], [4 / 3, 1.2])
    assert_allclose(result["std_error"], [0.5, 0.612372], atol=5e-7)
    fit = statistics("XA_COUNT_FIT", column([1, 3, 8]), output="fit", **TINY)
    assert fit["null_log_likelihood"] == approx(-4.575836, abs=5e-7)
    assert fit["null_deviance"] == approx(0.221686, abs=5e-7)
    assert fit["deviance"] == approx(2 * (np.log(3 / 4) + 3 * np.log(9 / 8)))
    assert (fit["std_error_kind"], fit["dispersion"]) == ("model-based", 1)


def test_a_zero_inflated_negative_binomial_needs_no_start():
    fit = statistics("XA_COUNT_FIT", SPARSE, model="ZINB-2", output="fit")
    assert fit["log_likelihood"] == approx(-42.320069, abs=5e-7)
    assert (fit["zero_share"], fit["alpha"], fit["status"]) == (
        approx(0.46722, abs=5e-6),
        approx(0.5466, abs=5e-5),
        "fitted",
    )
    assert value("XA_COUNT_FIT", SPARSE, model="ZINB", row="Intercept", column="relativity") == approx(6.5693, abs=5e-5)
    assert_allclose(table("XA_COUNT_FIT", SPARSE, model="ZINB", output="predict")["predicted"], 3.5)


def test_a_fit_that_has_not_converged_says_so(monkeypatch):
    monkeypatch.setattr(
        search, "maximize", lambda *x, **options: likelihood.maximize(*x, **options | {"iterations": 1})
    )
    counts = column([0, 0, 0, 0, 1, 2, 7, 15])
    assert "did not converge" in refusal("XA_COUNT_FIT", counts, model="ZINB", code="#NUM!")
    ranking = table("XA_COUNT_COMPARE", counts, models="NB-2, Poisson")
    assert (ranking["model"], ranking["status"]) == (["Poisson", "NB-2"], ["fitted", "not converged"])


@pytest.mark.parametrize("name", MODELS)
def test_the_derivatives_are_those_of_the_likelihood(name):
    model, generator = MODELS[name], np.random.default_rng(1)
    data = count_data(
        COUNTS,
        {"age": AGE / 50, "area": AREA},
        zero_predictors={"age": AGE / 50},
        exposure=EXPOSURE,
        weights=generator.integers(1, 4, 400),
        reported_share=1.0 if model.family == GP else generator.uniform(0.3, 1, 400),
    )
    function = CountLikelihood(model, data)
    for dispersion in (0.4, 2e-4):
        point = generator.uniform(0.1, 0.5, function.size)
        if model.dispersed:
            point[function.places["alpha"]] = dispersion
        gradient, hessian = function.derivatives(point)
        steps = 1e-6 * np.eye(function.size)
        assert_allclose(gradient, [(function(point + x) - function(point - x)) / 2e-6 for x in steps], 1e-6, 1e-5)
        rises = [(function.derivatives(point + x)[0] - function.derivatives(point - x)[0]) / 2e-6 for x in steps]
        assert_allclose(hessian, rises, 1e-5, 1e-4)


def test_zero_predictors_and_exposure_match_statsmodels():
    count_model = pytest.importorskip("statsmodels.discrete.count_model")
    x = np.column_stack([np.ones(400), AGE, AREA == "B", AREA == "C"])
    peer = count_model.ZeroInflatedNegativeBinomialP(COUNTS, x, x[:, :2], exposure=EXPOSURE)
    result = book(model="ZINB-2", **ZERO)
    assert result["term"] == ["Intercept", "age", "area=B", "area=C", "zero:Intercept", "zero:age", "alpha"]
    found = peer.fit([-3, 0.04, 1.5, -0.015, 0.5, 0, 0.5], method="bfgs", gtol=1e-7, maxiter=500, disp=0)
    assert_allclose(result["estimate"], found.params[[2, 3, 4, 5, 0, 1, 6]], atol=2e-4)
    assert book(read=statistics, model="ZINB", output="fit", **ZERO)["log_likelihood"] == approx(found.llf, abs=1e-6)
    predicted = book(model="ZINB", output="predict", **ZERO)
    for ours, theirs in {"expected": "mean", "variance": "var", "zero_probability": "prob-zero"}.items():
        assert_allclose(predicted[ours], found.predict(which=theirs), rtol=2e-4)
    assert_allclose(predicted["predicted"] * EXPOSURE, predicted["expected"])
    each = book(model="ZINB", output="log_likelihoods", **ZERO)["log_likelihood"]
    assert_allclose(each, peer.loglikeobs(found.params), atol=2e-4)


def test_quasi_poisson_scales_the_errors_and_has_no_likelihood():
    poisson, quasi = book(model="Poisson"), book(model="QuasiPoisson")
    mean = book(model="Poisson", output="predict")["expected"]
    dispersion = np.sum((COUNTS - mean) ** 2 / mean) / 396
    assert_allclose(quasi["estimate"], poisson["estimate"])
    assert_allclose(quasi["std_error"], poisson["std_error"] * dispersion**0.5)
    assert_allclose(quasi["p_value"], 2 * stats.t(396).sf(abs(quasi["t_value"])))
    assert_allclose(book(model="quasi_poisson", output="predict")["variance"], dispersion * mean)
    fit = book(read=statistics, model="quasi_poisson", output="fit")
    assert (fit["aic"], fit["dispersion"]) == ("", approx(dispersion))
    assert "no likelihood" in book(read=refusal, model="quasi_poisson", output="drop_one")


def test_units_and_the_order_of_rows_change_nothing():
    order = np.random.default_rng(2).permutation(400)
    moved = {"predictors": predictors(1e9 + 1e6 * AGE[order], AREA[order]), "exposure": column(365 * EXPOSURE[order])}
    before, after = book("XA_COUNT_COMPARE"), table("XA_COUNT_COMPARE", column(COUNTS[order]), **moved)
    assert before["model"] == after["model"]
    assert_allclose(before["log_likelihood"], after["log_likelihood"], atol=1e-7)
    before, after = book(model="ZINB-P"), table("XA_COUNT_FIT", column(COUNTS[order]), model="ZINB-P", **moved)
    assert_allclose(before["t_value"][1:], after["t_value"][1:], rtol=1e-6)


def test_weights_are_repeated_rows():
    grouped = {"weights": column([10, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0]), "model": "ZINB", "output": "fit"}
    fit = statistics("XA_COUNT_FIT", [*SPARSE[9:], [40]], **grouped)
    assert fit == approx(statistics("XA_COUNT_FIT", SPARSE, model="ZINB", output="fit"))


@pytest.mark.parametrize("seed", range(6))
def test_no_model_fits_worse_than_one_inside_it(seed):
    generator = np.random.default_rng(seed)
    counts = generator.poisson(MEAN[:60] / 2 * generator.gamma(seed + 1, 1 / (seed + 1), 60))
    results = compare_counts(count_data(counts, {"age": AGE[:60]}, exposure=EXPOSURE[:60]), MODELS).values()
    fits = [fit for fit in results if isinstance(fit, CountFit)]
    assert sum(fit.model.family != GP for fit in fits) == 10
    for fit in fits:
        assert fit.row_log_likelihoods.sum() == approx(fit.maximum.log_likelihood)
        inner = [x.maximum.log_likelihood for x in fits if fit.model.nests(x.model)]
        assert fit.maximum.log_likelihood > max(inner, default=-np.inf) - 1e-5


def test_underdispersed_counts_stop_at_the_boundary():
    counts, options = column(UNDERDISPERSED), {"predictors": predictors()}
    ranking = {row[0]: row for row in rows("XA_COUNT_COMPARE", counts, **options)}
    for model in ("NB-2", "NB-P", "ZIP", "ZINB-1"):
        assert (ranking[model][1], ranking[model][-1]) == (approx(ranking["Poisson"][1], abs=1e-6), "at boundary")
    # The binomial's variance is about 0.68 of its mean.
    assert (1 + ranking["GP-1"][5]) ** 2 == approx(0.68, abs=0.1)
    assert rows("XA_COUNT_FIT", counts, row="alpha", **options) == [["alpha", 0, *[""] * 6, "at boundary"]]
    assert rows("XA_COUNT_TEST", counts, "NB-2", "Poisson", **options)[1:] == [["likelihood_ratio", 0, 1, 1, "Poisson"]]
    assert "fit every row alike" in refusal("XA_COUNT_TEST", counts, "NB-2", "ZIP", code="#NUM!", **options)


def test_a_generalized_poisson_with_no_maximum_on_poisson_counts_is_held_at_the_poisson():
    counts = column(np.random.default_rng(1).poisson(0.08 * EXPOSURE).clip(max=1))
    poisson, held = (table("XA_COUNT_FIT", counts, model=model, **BOOK) for model in ("Poisson", "GP-P"))
    assert held["status"] == ["fitted"] * 4 + ["held"] * 2 and held["estimate"][4] == 0
    for name in ("estimate", "std_error"):
        assert list(held[name][:4]) == approx(poisson[name])
    assert "this is the Poisson fit" in notes("XA_COUNT_FIT", counts, model="GP-P", **BOOK)
    assert "Use Poisson" in refusal("XA_COUNT_FIT", counts, model="GP-1", output="drop_one", **BOOK)
    ranking = table("XA_COUNT_COMPARE", counts, **BOOK)
    assert ranking["model"][0] == "Poisson" and "not converged" not in ranking["status"]


def test_counts_with_no_spread_have_no_generalized_poisson_fit():
    refusal("XA_COUNT_FIT", column([1] * 30), model="GP-1", code="#NUM!")


@pytest.mark.parametrize(("larger", "share"), [("NB-2", 0.5), ("ZIP", 0.5), ("GP-2", 1)])
def test_the_p_value_is_halved_on_a_boundary(larger, share):
    result = table("XA_COUNT_TEST", column(range(5)), "Poisson", larger, weights=column([50, 25, 12, 5, 3]))
    assert_allclose(result["p_value"], share * stats.chi2(1).sf(result["statistic"]))


def test_thinning_recovers_the_ground_up_parameters():
    generator = np.random.default_rng(3)
    part, share = generator.choice(3, 30_000, p=[0.2, 0.25, 0.55]), generator.uniform(0.3, 1, 30_000)
    losses = np.where(part < 2, part, generator.negative_binomial(4, 0.5, 30_000))
    fit = fit_counts(count_data(generator.binomial(losses, share), reported_share=share), "ZOINB")
    truth = [np.log(4), np.log(0.2 / 0.55), np.log(0.25 / 0.55), 0.25]
    assert (abs(fit.maximum.estimates - truth) < 3 * fit.maximum.std_errors).all()
    assert fit.maximum.std_errors.max() < 0.15


def test_new_rows_and_unseen_levels():
    new = {"new_predictors": predictors([*AGE[:2], 40], [*AREA[:2], "Z"]), "new_exposure": column([*EXPOSURE[:2], 1])}
    fitted, result = (book(read=rows, model="ZINB", output="predict", **ZERO, **x) for x in ({}, new))
    assert_allclose(result[1:3], fitted[1:3])
    assert isinstance(result[3][1], CellError) and "area=Z" in result[3][1].reason
    halved = book(model="ZINB", output="predict", new_predictors=predictors([40], ["A"]), new_reported_share=0.5)
    assert halved["expected"] == approx(halved["predicted"] / 2)


def test_factors_and_base_levels_reach_the_table_that_has_them():
    zero = column(["band", *(1.0 + (AGE > 45)).tolist()])
    result = book(model="ZIP", zero_predictors=zero, factors="band", base_levels="area=C, band=2")
    assert result["term"] == ["Intercept", "age", "area=A", "area=B", "zero:Intercept", "zero:band=1"]


def test_aliased_columns_empty_levels_and_rows_without_exposure_are_named():
    twice = [["age", "months"], *([age, 12 * age] for age in AGE.tolist())]
    assert book(predictors=twice)["status"] == ["fitted", "fitted", "fitted", "aliased"]
    for level, statuses in {
        "C": ["fitted"] * 3 + ["at boundary"],
        "A": ["fitted", "fitted", "at boundary", "fitted"],  # B becomes the base
    }.items():
        counts = column(np.where(level == AREA, 0, COUNTS))
        assert table("XA_COUNT_FIT", counts, **BOOK)["status"] == [*statuses, "fitted"]
        assert f"no claims at area={level}" in notes("XA_COUNT_FIT", counts, **BOOK)
    options = {"model": "GP-1", "exposure": column([0] + [1] * 19)}
    assert statistics("XA_COUNT_FIT", SPARSE, output="fit", **options)["log_likelihood"] == approx(
        statistics("XA_COUNT_FIT", SPARSE[1:], output="fit", model="GP-1")["log_likelihood"]
    )
    assert "left out" in notes("XA_COUNT_FIT", SPARSE, **options)


def test_dropping_a_term_is_a_refit():
    result = book(model="ZIP", output="drop_one")
    without = book(read=statistics, model="ZIP", terms="-area", output="fit")
    assert (result["term"], list(result["degrees_of_freedom"])) == (["age", "area"], [1, 2])
    assert result["aic"][1] == approx(without["aic"])
    assert book(terms="age:area", output="drop_one")["term"] == ["age:area"]


def test_the_power_needs_means_that_differ():
    assert "same mean" in refusal("XA_COUNT_FIT", SPARSE, model="NB-P")
    assert table("XA_COUNT_COMPARE", SPARSE)["status"][-4:] == ["not applicable"] * 4


@pytest.mark.parametrize(
    ("counts", "options", "reason"),
    [
        ([0, 0.5, 2], {}, "whole numbers"),
        ([0, -1, 2], {}, "0 or more"),
        ([0, 0, 0], {}, "no claims"),
        ([0, 1, 2], {"exposure": column([1, 0, 1])}, "exposure must be above 0 on a row with claims"),
        ([0, 1, 2], {"exposure": column([1, -1, 1]), "predictors": column(["x", "a", "b", "a"])}, "0 or more"),
        ([0, 1, 2], {"reported_share": 1.5}, "from 0 to 1"),
        ([0, 1, 2], {"reported_share": 0.5, "model": "GP-1"}, "no longer generalized Poisson"),
        ([0, 1, 2], {"zero_predictors": column(["x", 1, 2, 4])}, "needs an inflated model"),
        ([0, 1, 2], {"model": "ZOINB"}, "4 parameters for 3 risks"),
        ([0, 1, 2], {"predictors": column(["alpha", 1, 2, 4])}, "Rename"),
        ([0, 1, 2], {"new_exposure": 2, "output": "predict"}, 'needs "new_predictors"'),
    ],
)
def test_refusals(counts, options, reason):
    assert reason in refusal("XA_COUNT_FIT", column(counts), **options)


def test_a_level_without_claims_leaves_every_model_as_if_its_rows_were_absent():
    counts, rest = np.where(AREA == "C", 0, COUNTS), AREA != "C"
    indicators = {"age": AGE, "b": AREA == "B", "c": AREA == "C"}
    fits = compare_counts(count_data(counts, indicators), ["Poisson", "NB-1", "NB-2", "ZIP", "ZINB-2", "GP-2"])
    without = count_data(counts[rest], {"age": AGE[rest], "area": AREA[rest]})
    for name, fit in fits.items():
        assert fit.maximum.at_boundary == ("c",)
        assert_allclose(fit.maximum.std_errors[:3], fit_counts(without, name).maximum.std_errors[:3], rtol=1e-4)
