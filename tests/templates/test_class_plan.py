"""The class plan template with other data, and with judgment."""

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

from tests.support import column
from tests.support.portfolios import simulated
from tests.support.workbooks import built, failing_checks, filled, used
from xl_actuary.hosts.headless import calculate, with_inputs

NO_RULES = {"RuleVariables": [[None]]}


def policies(data, variables):
    columns = {"Exposure": column(data.years), "Claims": column(data.counts), "Losses": column(data.losses)}
    return columns | {"Variables": [variables, *data[variables].to_numpy().tolist()]}


def test_without_smoothing_a_larger_book_gives_the_glm():
    data = simulated(4000).assign(band=lambda x: x.age // 2)
    settings = {"Shrinkage": 0, "FrequencyModel": "poisson", "BaseLevels": "first", "CountModels": "Poisson, NB-2"}
    book = filled("class_plan", **policies(data, ["area", "use", "band"]), **settings, **NO_RULES)
    claims, terms = data[data.counts > 0], "area + use + C(band)"
    counted = smf.glm(f"counts ~ {terms}", data, family=sm.families.Poisson(), exposure=data.years).fit()
    gamma = sm.families.Gamma(sm.families.links.Log())
    sized = smf.glm(f"I(losses / counts) ~ {terms}", claims, family=gamma, var_weights=claims.counts).fit(tol=1e-12)
    selected = np.array(used(book, "SelectedRelativities"))
    assert_allclose(np.delete(selected, [0, 3, 5]), np.exp(counted.params + sized.params)[1:], rtol=1e-5)


def test_the_largest_book_that_the_sheet_promises():
    random, rows = np.random.default_rng(1), 20_000
    levels = np.column_stack([random.integers(size, size=rows) for size in (40, 20, 12, 10, 8, 5, 3, 2)])
    claims = random.poisson(0.2 * (1 + levels[:, -1]))
    data = {"Exposure": column([1] * rows), "Claims": column(claims), "Losses": column(random.gamma(claims, 3000))}
    book = filled("class_plan", **data, Variables=[["Vehicle age", *"bcdefgh"], *levels.tolist()], CountModels="NB-2")
    selected = used(book, "SelectedRelativities")
    assert len(selected) == 100 and selected[-1] / selected[-2] == pytest.approx(2, rel=0.1)


def test_an_overrule_is_offset_in_the_base_rate_of_a_small_book():
    data = simulated(60)
    book = filled("class_plan", **policies(data, ["use"]), **NO_RULES, RelativityOverrides=[[1], [2]])
    assert used(book, "Terms") == ["use=home", "use=work"]
    assert book.value("BaseRate") == pytest.approx(data.losses.sum() / (data.years @ (1 + (data.use == "work"))))


def test_a_level_without_claims_and_a_stale_rule_fail_their_checks():
    data = simulated(200)
    data.loc[data.area == "C", ["counts", "losses"]] = 0
    book = calculate(with_inputs(built("class_plan"), policies(data, ["area"]) | {"BaseLevels": "first"}))
    assert book.errors == []
    assert failing_checks(book) == ["Every smoothing rule names a variable on Policies", "Every level has claims"]


def test_bands_a_blank_level_and_a_base_without_claims():
    data = simulated(400)
    bands = np.array(["<25", "25-39", "40-59", "60+"])[np.searchsorted([25, 40, 60], data.age)]
    data = data.assign(band=bands, use=data.use.where(data.index % 9 > 0, ""))
    data.loc[data.area == "A", ["counts", "losses"]] = 0
    inputs = policies(data, ["band", "use", "area"]) | {"BaseLevels": "first"} | NO_RULES
    book = calculate(with_inputs(built("class_plan"), inputs))
    levels = [term.partition("=")[2] for term in used(book, "Terms")]
    assert levels == ["<25", "25-39", "40-59", "60+", "home", "work", "(blank)", "A", "B", "C"]
    assert book.errors == [] and failing_checks(book) == ["Every level has claims"]
