"""The class plan template with other data, with judgment, and with mistakes."""

import re
import shlex
from collections import Counter
from functools import cache

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from typer.testing import CliRunner

from tests.support import ROOT
from tests.support.portfolios import simulated
from tests.support.templates import attempt, doubts, failures, made
from tests.support.workbooks import built
from xl_actuary.cli import app
from xl_actuary.core.errors import InputError
from xl_actuary.data import ranges
from xl_actuary.hosts.headless import calculate, engine

pytestmark = pytest.mark.slow

DATA = simulated(900).assign(band=lambda x: np.digitize(x.age, [26, 50]))
BANDS = {"Bands": [["Variable", "Lower edges"], ["age", "0, 26, 50"]]}
UNSMOOTHED = {"Shrinkage": 0, "BaseLevels": "first", "HeldOutShare": 0, "Decimals": None}
CURRENT = {"CurrentBaseRate": 900, "CurrentFee": 30, "CurrentRelativities": [["age=0 to 25", 1.3], ["use=work", 1.1]]}
CURRENT_RATES = 900 * np.where(DATA.age < 26, 1.3, 1) * np.where(DATA.use == "work", 1.1, 1) + 30
YOUNG = {"RelativityOverrides": [["age=26 to 49", 0.8, "Held near the current factor"]]}


def policies(data=DATA, variables=("age", "area", "use")):
    columns = {"Exposure": data.years.tolist(), "Claims": data.counts.tolist(), "Losses": data.losses.tolist()}
    table = [list(variables), *data[list(variables)].to_numpy().tolist()]
    return columns | {"Variables": table, "CountModels": "Poisson"}


@cache
def priced():
    terms = {"OverallChange": 0.05, "FixedExpense": 30, "VariableExpense": 0.25, "MaxIncrease": 0.3, "Rounding": 1}
    return made("class_plan", **policies(), **BANDS, **UNSMOOTHED, **CURRENT, **YOUNG, **terms, MinimumPremium=700)


def selected(book):
    terms, relativities = ([row[0] for row in book.rows(name)] for name in ("Terms", "SelectedRelativities"))
    return {term: relativity for term, relativity in zip(terms, relativities, strict=True) if term}


def relativities_of(book):
    """Each policy's."""
    plan, bands = selected(book), np.array(["0 to 25", "26 to 49", "50+"])[DATA.band]
    levels = {"age": bands, "area": DATA.area, "use": DATA.use}
    return np.prod([[plan[f"{name}={level}"] for level in own] for name, own in levels.items()], axis=0)


def test_the_plan_is_the_policies_glms_refitted_around_the_overrule():
    claims, terms = DATA[DATA.counts > 0], "C(band) + area + use"
    counted = smf.glm(f"counts ~ {terms}", DATA, family=sm.families.Poisson(), exposure=DATA.years).fit()
    gamma = sm.families.Gamma(sm.families.links.Log())
    sized = smf.glm(f"I(losses / counts) ~ {terms}", claims, family=gamma, var_weights=claims.counts).fit(tol=1e-12)
    data = DATA.assign(cost=counted.fittedvalues * sized.predict(DATA), old=(DATA.band == 2) * 1.0)
    offset = np.log(DATA.years * np.where(DATA.band == 1, 0.8, 1))
    refit = np.exp(smf.glm("cost ~ area + use + old", data, family=sm.families.Poisson(), offset=offset).fit().params)
    plan = selected(priced())
    assert_allclose([plan[x] for x in ("area=B", "area=C", "use=work", "age=50+")], refit[1:], rtol=1e-5)
    free = selected(priced().pasted(RelativityOverrides=[]))
    assert free["age=26 to 49"] == pytest.approx(np.exp(counted.params + sized.params)["C(band)[T.1]"], rel=1e-5)


def test_the_rates_and_their_dislocation_are_those_of_the_policies():
    book, relativities = priced(), relativities_of(priced())

    def rates(base):
        return np.minimum(np.maximum(base * relativities + 40, 700), 1.3 * CURRENT_RATES)

    base = round(brentq(lambda x: DATA.years @ (rates(x) - 1.05 * CURRENT_RATES), 1, 1e5))
    assert book.value("ProposedBaseRate") == base
    assert book.value("AchievedChange") == pytest.approx(DATA.years @ rates(base) / (DATA.years @ CURRENT_RATES) - 1)
    assert book.value("PoliciesCapped") == np.count_nonzero(rates(base) == 1.3 * CURRENT_RATES)
    assert book.value("BaseRate") == pytest.approx(DATA.losses.sum() / (DATA.years @ relativities))
    young = DATA.years * (DATA.age < 26)
    segments = {row[0]: row[-1] for row in book.rows("Segments!A6:H20")}
    assert segments["age=0 to 25"] == pytest.approx(young @ rates(base) / (young @ CURRENT_RATES) - 1)


def test_current_rates_by_policy_need_not_follow_the_new_bands():
    current = CURRENT_RATES * np.where(DATA.age > 60, 1.2, 1)
    book = made("class_plan", **policies(), **BANDS, CurrentRates=current.tolist(), OverallChange=0, MaxDecrease=0.1)
    proposed = book.value("ProposedBaseRate") * relativities_of(book)
    assert book.value("PoliciesCapped") == np.count_nonzero(proposed < 0.9 * current) > 0
    assert "not on both" in failures(book.pasted(CurrentBaseRate=900))[0]


def test_the_pages_of_a_plan_without_caps_or_held_out_policies():
    book = made("class_plan", **policies(), **BANDS, **CURRENT, HeldOutShare=0)
    cells = [cell for page in ("Dislocation", "Segments") for row in book.rows(f"{page}!A1:H70") for cell in row]
    assert [cell for cell in cells if "caps" in str(cell)] == [] and book.value("GiniBasis") == "In-sample"
    assert ["Variable", "age", "area", "use"] in book.rows("Association!A1:D12")


def test_without_current_rates_the_premium_covers_the_costs():
    costs = {"FixedExpense": 30, "VariableExpense": 0.2, "Profit": 0.05, "LossFactor": 1.1, "LossCap": 3_000}
    book = made("class_plan", **policies(), **costs, HeldOutShare=0.3)
    needed = (1.1 * DATA.losses.sum() + 30 * DATA.years.sum()) / 0.75
    assert book.value("ProposedPremium") == pytest.approx(needed, rel=1e-4)
    assert "equal exposure: age" in book.notes and "Dislocation" not in book.calculation.package.sheet_parts
    assert sum(book.column("TestedExposure")) / DATA.years.sum() == pytest.approx(0.3, abs=0.05)
    assert "come with current rates" in failures(book.pasted(OverallChange=0.05))[0]

    later = made("class_plan", book.data, **policies(simulated(500)))
    assert later.column("Terms") == book.column("Terms")


def test_a_selection_sends_only_the_cells(monkeypatch):
    calls, entry = Counter(), engine._Entry.__call__

    def counted(self, function, *arguments):
        rows = max(len(argument) if isinstance(argument, list) else 1 for argument in arguments)
        calls[function, rows >= len(DATA)] += 1
        return entry(self, function, *arguments)

    book = calculate(priced().data)
    monkeypatch.setattr(engine._Entry, "__call__", counted)

    def functions_given_the_policies(name, value, row=0):
        before, cell = book.value("ProposedPremium"), book.package.area(name)
        calls.clear()
        book.engine.set_value(cell.sheet, cell.row + row, cell.column, value)
        book.spills.settle()
        assert book.value("ProposedPremium") != before and calls["XA_BASE_RATE", False]
        return {function for function, has_policies in calls if has_policies}

    assert functions_given_the_policies("RelativityOverrides", 0.7, row=1) == set()
    for name, value in {
        "OverallChange": 0.1,
        "Shrinkage": 20,
        "FeeOverride": 90,
        "ProposedBaseRateOverride": 900,
    }.items():
        assert functions_given_the_policies(name, value) == set(), name
    assert functions_given_the_policies("LossCap", 900) >= {"XA_CELLS", "XA_FREQ_SEV"}


def test_an_overrule_follows_its_level_when_a_band_is_split():
    moved = priced().pasted(BandEdges=[["0, 22, 26, 50"]], CurrentLevels=[], CurrentRelativities=[])
    assert failures(moved) == [] and selected(moved)["age=26 to 49"] == 0.8
    stranded = priced().pasted(BandEdges=[["0, 26, 40, 50"]])
    assert stranded.errors == [] and "age=26 to 49 is not in the table" in failures(stranded)[0]


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        ({"CurrentLevels": [["age=0 to 24"], ["use=work"]]}, "there is no age=0 to 24"),
        ({"BandedVariables": [["age"], ["aeg"]], "BandEdges": [["0, 26, 50"], [5]]}, "there is no aeg"),
        ({"RuleVariables": [["Vehicle age"]]}, "there is no Vehicle age"),
        ({"Losses": [[loss / 1_000] for loss in DATA.losses]}, "in one unit"),
        ({"Claims": [[0], *[[1]] * (len(DATA) - 1)]}, "if, and only if"),
        ({"MaxIncrease": 0.01}, "Every step"),
    ],
)
def test_a_mistake_fails_the_status(mistake, said):
    assert said in " ".join(failures(priced().pasted(**mistake)))


def test_what_is_doubtful_is_said():
    found = " ".join(doubts(priced().pasted(ProposedBaseRateOverride=500, RelativityOverrides=[[1.2]])))
    assert "misses its target" in found and "A base level is overruled" in found


def test_steps_are_not_smoothed_along_names_without_an_order():
    data = DATA.assign(age=np.array(["young", "adult", "senior"])[DATA.band])
    book = attempt("class_plan", **policies(data), RuleVariables=["age"], RuleStrengths=[20], RuleOrders=[1])
    assert "have an order" in failures(book.calculation)[0]
    assert failures(book.pasted(RuleLevels=[["young, adult, senior"]])) == []


def test_bands_as_text_a_blank_level_and_a_base_without_claims():
    data = DATA.assign(band=np.array(["<26", "26-99", "100+"])[DATA.band], use=DATA.use.where(DATA.index % 9 > 0, ""))
    data.loc[data.area == "A", ["counts", "losses"]] = 0
    book = made("class_plan", **policies(data, ["band", "use", "area"]), BaseLevels="first")
    levels = [term.partition("=")[2] for term in book.column("Terms")]
    assert levels == ["<26", "26-99", "100+", "home", "work", "(blank)", "A", "B", "C"]
    assert "A level has no claims: area=A" in doubts(book.calculation)


def test_one_variable_pasted_into_a_blank_workbook():
    inputs = policies(DATA[:200], ["use"])
    inputs |= {name: [[cell] for cell in inputs[name]] for name in ("Exposure", "Claims", "Losses")}
    book = attempt("class_plan").pasted(**inputs, HeldOutShare=0)
    assert book.errors == [] and failures(book) == [] and list(selected(book)) == ["use=home", "use=work"]


def test_unusable_policies_are_refused():
    with pytest.raises(InputError, match="rising order"):
        attempt("class_plan", **policies(), BandEdges=[["age", "30, 20"]])
    numbered = simulated(1_100).assign(policy=lambda x: [f"P{row}" for row in x.index])
    with pytest.raises(InputError, match="policy has 1,100"):
        attempt("class_plan", **policies(numbered, ["policy", "use"]))


def test_the_tutorial_gives_its_figures(tmp_path, monkeypatch):
    text = (ROOT / "docs/tutorial-class-plan.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    for name, content in re.findall(r"`(\w+\.csv)`[^`]*(?:`\w+`[^`]*)?```csv\n(.*?)```", text, re.DOTALL):
        (tmp_path / name).write_text(content, encoding="utf-8")
    (tmp_path / "sample.xlsx").write_bytes(built("class_plan"))
    for command in re.findall(r"^xl-actuary (new class_plan plan.*)", text, re.MULTILINE):
        assert "All checks pass" in CliRunner().invoke(app, shlex.split(command), catch_exceptions=False).output

    def stored(step, name):
        return np.ravel(ranges.arguments([f"plan{step}.xlsx:{name}"])[0]).tolist()

    def relativity(step, term):
        return f"{float(stored(step, 'SelectedRelativities')[stored(step, 'Terms').index(term)]):.3f}"

    figures = [f"{stored(1, 'GiniIndex')[0]:.1%}", f"{stored(2, 'BaseRate')[0]:.2f}", relativity(2, "Use=Haulage")]
    figures += [f"{stored(3, 'BaseRate')[0]:.2f}", relativity(2, "Use=Delivery"), relativity(3, "Use=Delivery")]
    rates = [(4, "ProposedBaseRate"), (5, "PoliciesCapped"), (5, "ProposedBaseRate")]
    figures += [f"{stored(step, name)[0]:.0f}" for step, name in rates]
    assert re.findall(r"\*\*([0-9.%]+)\*\*", text) == figures
