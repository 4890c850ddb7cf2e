"""Bands, cells, held-out policies and relativities fixed by judgment."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.stats.contingency import association

from tests.support import column, notes, refusal, rows, statistics, table, value
from tests.support.portfolios import belgian

EDGES = [["ageph", "18, 26, 31, 41, 51, 61, 71"], ["bm", "0, 1, 2, 5, 9, 12, 15"]]
SCALE = ["0", "1", "2 to 4", "5 to 8", "9 to 11", "12 to 14", "15+"]
AGES = {"band_edges": [["age", "18, 30, 100"]]}


@pytest.fixture(scope="module")
def book():
    chance = np.random.default_rng(5)
    age = chance.integers(18, 110, 3_000)
    area = np.where(chance.random(3_000) < np.where(age < 30, 0.7, 0.3), "city", chance.choice(["farm", "town"], 3_000))
    exposure = chance.uniform(0.5, 2, 3_000)
    counts = chance.poisson(exposure * 0.3 * np.where(age < 30, 2, 1) * chance.gamma(2, 0.5, 3_000))
    losses = chance.gamma(2 * counts, 500)
    return pd.DataFrame({"age": age, "area": area, "exposure": exposure, "counts": counts, "losses": losses})


def model(book, **options):
    arguments = [column(book[name]) for name in ("counts", "losses", "exposure")]
    return table("XA_FREQ_SEV", *arguments, book[["age", "area"]], **AGES, **options)


def cells_of(book, **options):
    sums = {name: column(book[name]) for name in ("counts", "losses")}
    return pd.DataFrame(table("XA_CELLS", book[["age", "area"]], column(book.exposure), **sums, **AGES, **options))


def by_term(result, name):
    return dict(zip(result["term"], result[name], strict=True))


def test_a_band_includes_its_lower_edge_only():
    found = rows("XA_BAND", column([17, 18, 25.9, 26, None, 27, 99]), column([18, 26, 27]))
    assert found == column(["<18", "18 to 25", "18 to 25", 26, "(blank)", "27+", "27+"])
    assert rows("XA_BAND", [0.7 - 0.4, 0.29], [0.1, 0.3]) == [["0.3+", "0.1 to <0.3"]]
    assert value("XA_BAND", -3, "-5, 0") == "-5 to -1"


@pytest.mark.parametrize(
    "edges",
    [
        [["age", "18, 26"]],
        [["AGE", 18, 26, None], ["use", None, None, None]],
        [["variable", "edges"], ["age", "18;26"], ["use", "none"]],
        [["age", 18], ["age", 26]],
        [["age", "use"], [18, None], [26, None]],
        [["age"], [18], [26]],
        "age: 18, 26,",
    ],
)
def test_edges_in_any_layout(edges):
    found = rows("XA_BAND", [["age", "use"], [19, "work"], [30, "home"]], edges)
    assert found == [["age", "use"], ["18 to 25", "work"], ["26+", "home"]]


def test_commas_in_edges():
    assert value("XA_BAND", 2_000, "1,000, 5,000") == "1000 to 4999"
    assert value("XA_BAND", 20, "18,26,41") == "18 to 25"
    assert "one number or several" in refusal("XA_BAND", 150, "100,200,300")


def test_unusable_edges_and_values():
    policies = [["age", "use"], [19, "work"], [30, "home"]]
    assert "rising order" in refusal("XA_BAND", 5, [3, 3])
    assert 'Did you mean "age"' in refusal("XA_BAND", policies, [["agee", 18]])
    assert "which column" in refusal("XA_BAND", policies, [18, 26])
    assert '"work"' in refusal("XA_BAND", policies, [["use", 1]])


@pytest.mark.parametrize("seed", range(6))
def test_automatic_edges_are_round_and_share_out_the_weight(seed):
    values = np.random.default_rng(seed).lognormal(0, 1, 2_000) * 10.0 ** (2 * seed - 4) * (-1) ** seed
    (_, (_, listed)) = rows("XA_BAND", column(values), "auto", bands=5, output="edges")
    edges = list(map(float, listed.split(", ")))
    assert all(float(f"{edge:.3g}") == edge for edge in edges)
    assert_allclose(np.histogram(values, [*edges, np.inf])[0], 400, atol=160)
    assert rows("XA_BAND", column(values), listed) == rows("XA_BAND", column(values), "auto", bands=5)


@pytest.mark.parametrize("edges", [[0, 1, 2, 5, 100], [-20, -5, 0, 3], [0.5, 1, 12.5], [1990, 2000, 2001, 2010]])
def test_bands_list_in_their_order(edges):
    values = [edges[0] - 1, *edges]
    names = [name for (name,) in rows("XA_BAND", column(values), edges)]
    found = table("XA_ONE_WAY", column(["x", *values]), 1, band_edges=edges, order="natural")
    assert found["level"][:-1] == names


def test_cells_are_the_sums_of_their_policies(book):
    bands = pd.cut(book.age, [18, 30, 100, 999], right=False, labels=["18 to 29", "30 to 99", "100+"])
    expected = book.groupby([bands, "area"], observed=True)[["exposure", "counts", "losses"]].sum()
    found = cells_of(book)
    assert list(zip(found.age, found.area, strict=True)) == list(expected.index)
    assert_allclose(found[expected.columns], expected)
    assert found.policies.sum() == len(book)


def test_cells_and_the_model_hold_out_the_same_policies_and_cap_the_same_losses(book):
    options = {"held_out": 0.25, "random_state": 3, "max_loss": 1_200}
    cells, ours = cells_of(book, **options), model(book, **options)
    assert cells.held_out_exposure.sum() / book.exposure.sum() == pytest.approx(0.25, abs=0.03)
    assert cells.losses.sum() == pytest.approx(np.minimum(book.losses, 1_200 * book.counts).sum())
    assert (cells.losses + cells.excess).sum() == pytest.approx(book.losses.sum())
    sums = [column(cells[f"fitted_{name}"]) for name in ("counts", "losses", "exposure")]
    on_cells = table("XA_FREQ_SEV", *sums, cells[["age", "area"]], base_levels="age=18 to 29")
    assert by_term(on_cells, "relativity") == pytest.approx(by_term(ours, "relativity"))
    held = model(book, **options, output="held_out")
    assert held["counts"][1] == cells.held_out_counts.sum()
    assert held["expected_counts"][0] == pytest.approx(held["counts"][0])


def test_new_rows_are_banded_as_the_fitted_ones(book):
    new = [["age", "area"], [21, "farm"], [104, "city"]]
    fit = model(book)
    rates = table("XA_APPLY_RELATIVITIES", new, column(fit["term"]), column(fit["relativity"]), **AGES)
    assert_allclose(model(book, new_predictors=new, output="predict")["predicted"], rates["predicted"])


def test_cells_keep_different_current_rates_apart():
    found = table("XA_CELLS", column(["area", "A", "A", "A", "B"]), [1, 2, 3, 4], rates=[90.5, 80, 90.5, 80])
    assert [list(found[name]) for name in ("area", "exposure", "rate")] == [["A", "A", "B"], [2, 4, 4], [80, 90.5, 80]]


@pytest.mark.parametrize("frequency", ["poisson", "negative_binomial"])
def test_drop_one_tests_of_both_parts(book, frequency):
    data, found = (
        book.assign(band=np.digitize(book.age, [30, 100])),
        model(book, frequency=frequency, output="drop_one"),
    )
    claims, gamma = data[data.counts > 0], sm.families.Gamma(sm.families.links.Log())
    counted, sized = (
        [sm.GLM.from_formula(f"{response} ~ {terms}", **options).fit(tol=1e-12) for terms in ("C(band) + area", "area")]
        for response, options in [
            ("counts", {"data": data, "family": sm.families.Poisson(), "exposure": data.exposure}),
            ("I(losses / counts)", {"data": claims, "family": gamma, "var_weights": claims.counts}),
        ]
    )
    dispersion = 1 if frequency == "poisson" else counted[0].pearson_chi2 / counted[0].df_resid
    assert found["frequency_statistic"][0] == pytest.approx((counted[1].deviance - counted[0].deviance) / dispersion)
    assert found["severity_statistic"][0] == pytest.approx((sized[1].deviance - sized[0].deviance) / sized[0].scale)


def test_cells_with_their_moments_give_the_policies_gini_index_and_its_error(book):
    def gini(data, prefix="", **options):
        scores = pd.DataFrame({"new": 1.0 + (data.area == "city"), "old": 1.0 + (data.area == "farm")})
        options |= {"exposure": column(data[prefix + "exposure"]), "premium": column(2.0 + (data.area == "town"))}
        arguments = "XA_GINI", column(data[prefix + "losses"]), scores
        return [row[-4:] for output in ("index", "differences") for row in rows(*arguments, **options, output=output)]

    held = book.index % 3 == 0
    moments = cells_of(book, held_out=column(held), output="moments")
    ours = gini(cells_of(book, held_out=column(held)), "held_out_", moments=moments)
    assert ours == [pytest.approx(row) for row in gini(book[held])]


def test_cramers_v_is_scipys(book):
    found = table("XA_CELLS", book[["age", "area"]], 1, **AGES, output="association")
    expected = association(pd.crosstab(np.digitize(book.age, [30, 100]), book.area))
    assert_allclose([found["age"], found["area"]], [[1, expected], [expected, 1]])


def test_a_predictor_cannot_share_the_name_of_a_sum():
    assert "Rename it" in refusal("XA_CELLS", column(["Exposure", "low", "high"]), 1)


@pytest.mark.parametrize("frequency", ["poisson", "negative_binomial"])
def test_a_fixed_relativity_is_an_offset(book, frequency):
    young = book.age < 30
    options = {"fixed": [["age = 18 to 29", 1.3], ["area=town", None]], "base_levels": "age=30 to 99"}
    ours = model(book, frequency=frequency, **options)
    columns = sm.add_constant(np.column_stack([book.age >= 100, book.area == "farm", book.area == "town"]) * 1.0)
    offset = np.log(book.exposure) + young * np.log(1.3)
    peer = (sm.Poisson if frequency == "poisson" else sm.NegativeBinomial)(book.counts, columns, offset=offset)
    peer = peer.fit(method="newton", disp=False)
    free = np.isin(ours["status"], "fitted")
    assert_allclose(ours["frequency"][free], np.exp(peer.params[:4]), rtol=1e-6)
    assert [ours[name][1] for name in ("relativity", "severity", "status")] == [pytest.approx(1.3), 1, "fixed"]
    rates = table("XA_APPLY_RELATIVITIES", book, column(ours["term"]), column(ours["relativity"]), **AGES)
    assert_allclose(model(book, frequency=frequency, output="predict", **options)["predicted"], rates["predicted"])


@pytest.mark.parametrize("term", ["area=farm", "age", "area=town:age"])
def test_fixing_a_term_at_its_estimate_changes_nothing(book, term):
    def glm(**options):
        arguments = column(book.counts), book[["age", "area"]]
        return table("XA_GLM", *arguments, exposure=column(book.exposure), terms="area:age", **options)

    free = glm(output="relativities")
    fixed = [[term, by_term(free, "relativity")[term]]]
    assert_allclose(glm(output="relativities", fixed=fixed)["relativity"], free["relativity"], rtol=1e-6)
    assert_allclose(glm(output="predict", fixed=fixed)["predicted"], glm(output="predict")["predicted"], rtol=1e-6)


def test_a_drop_one_test_keeps_what_is_fixed():
    arguments = "XA_GLM", [10, 20, 40], column(["area", "A", "B", "C"])
    tests = table(*arguments, fixed=[["area=B", 2]], output="drop_one")
    observed = np.array([10, 20, 40])
    assert_allclose(tests["statistic"], 2 * observed @ np.log(observed / (70 * np.array([1, 2, 1]) / 4)))
    assert tests["degrees_of_freedom"] == 1


def test_a_level_without_claims_may_be_fixed(book):
    quiet = book.assign(counts=book.counts * (book.area != "farm"), losses=book.losses * (book.area != "farm"))
    fixed = [["area=farm", 0.5]]
    assert by_term(model(quiet, fixed=fixed), "relativity")["area=farm"] == pytest.approx(0.5)
    assert model(quiet, fixed=fixed, output="predict")["predicted"].min() > 0


def test_a_fixed_level_stays_fixed_when_another_base_must_move(book):
    quiet = book.assign(counts=book.counts * (book.area != "city"), losses=book.losses * (book.area != "city"))
    assert by_term(model(quiet, fixed=[["age=100+", 0.8]]), "relativity")["age=100+"] == pytest.approx(0.8)


def test_unusable_fixed_relativities():
    arguments = "XA_GLM", [1, 3, 8], column(["area", "A", "B", "C"])
    assert "Did you mean" in refusal(*arguments, fixed=[["area=D", 1.2]])
    assert "twice" in refusal(*arguments, fixed=[["area=B", 1.2], ["AREA=b", 1.3]])
    assert "above 0" in refusal(*arguments, fixed=[["area=B", 0]])
    assert "two columns" in refusal(*arguments, fixed=1.2)
    assert "no relativities to fix" in refusal(*arguments, fixed=[["area=B", 2]], family="normal")
    assert "base level of area is fixed" in notes(*arguments, fixed=[["area=A", 2]])


@pytest.mark.slow
def test_the_belgian_book():
    """The figures were worked out apart from this code, on the policies."""
    data, _ = belgian()
    arguments = "XA_FREQ_SEV", *(column(data[x]) for x in ("nclaims", "amount", "expo")), data[["fuel", "ageph", "bm"]]
    options = {"band_edges": EDGES, "base_levels": "ageph=41 to 50"}
    scale = [[f"bm={band}", x] for band, x in zip(SCALE, [1, 1.05, 1.1, 1.2, 1.35, 1.5, 1.75], strict=True)]
    youngest = {"row": "ageph=18 to 25", "column": "frequency"}
    assert value(*arguments, **options, **youngest) == pytest.approx(1.26205, abs=5e-6)
    assert value(*arguments, **options, **youngest, fixed=scale) == pytest.approx(1.53646, abs=5e-6)
    held = table(*arguments, **options, held_out=column(data.id % 2 == 0), output="held_out")
    assert (held["counts"][1], held["expected_counts"][1]) == pytest.approx((10_112, 10_074.577), abs=5e-4)
    found = statistics("XA_CELLS", data[["ageph", "bm"]], 1, band_edges=EDGES, output="association")
    assert found["bm"] == pytest.approx(0.204824, abs=5e-7)
