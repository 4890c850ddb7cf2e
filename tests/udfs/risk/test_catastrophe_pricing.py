"""Robbin (2013), and enumeration of small event tables."""

from itertools import permutations, product
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support import column, notes, reference, refusal, rows, statistics, table, value
from xl_actuary import call
from xl_actuary.risk.measures import CatPremiums, Measure, Outcomes
from xl_actuary.risk.measures.measures import MeasureName


def printed(name):
    return pd.read_csv(reference(f"published/cat-pricing/{name}.csv"), dtype={"exhibit": str})


def cells(frame):
    return [list(frame.columns), *frame.to_numpy(float).tolist()]


def measured(losses, measure, level=0.75, **options):
    return value("XA_RISK_MEASURE", column(losses), measure=measure, level=level, **options)


def test_exhibit_1():
    exhibit = printed("exhibit1")
    for row in printed("printed_measures").query("exhibit == '1'").itertuples():
        assert measured(exhibit.loss, row.measure) == approx(row.printed, abs=0.05)
    for row in exhibit[:-1].itertuples():
        assert measured(exhibit.loss, "var", row.var_level) == row.loss
        assert measured(exhibit.loss, "tvar", row.var_level) == approx(row.tail_average, abs=0.0501)
    # The exhibit ranks tied losses one after another, so their ranks stand in for them.
    masses = Measure("wang", 0.75).weights(Outcomes.of(-exhibit["rank"]))
    assert masses == approx(exhibit.wang_mass, abs=5e-4)
    assert np.cumsum(masses[::-1])[::-1] == approx(exhibit.wang_cdf, abs=5e-4)


def test_exhibits_2_to_4_and_6():
    six = printed("exhibit6_trials")
    pairs = {name: part[["account", "reference"]] for name, part in printed("trials").groupby("exhibit")}
    for name, account in {"6a": six.a, "6b": six.b, "6ab": six.a + six.b}.items():
        pairs[name] = pd.DataFrame({"account": account, "reference": six.reference})
    figures = printed("printed_measures").query("exhibit != '1'")
    for row in figures.itertuples():
        co = row.measure == "cotvar"
        losses, options = cells(pairs[row.exhibit]), {"measure": "tvar" if co else row.measure, "level": 0.75}
        bases = table("XA_CAPITAL_ALLOCATE", losses, method="co" if co else "standalone", **options)["base"]
        found = dict(zip(["account", "reference", "combined" if co else "sum"], bases, strict=True))
        found = statistics("XA_CAPITAL_ALLOCATE", losses, output="consolidation", **options) | found
        found["marginal"] = table("XA_CAPITAL_ALLOCATE", losses, method="marginal", **options)["base"][0]
        assert found[row.of] == approx(row.printed, abs=1e-9), row
    assert len(figures) == 92


def test_the_quantile_rule_is_one_rank_lower():
    pair = printed("trials").query("exhibit == '2'")[["account", "reference"]]
    losses = cells(pair.assign(both=pair.sum(axis=1)))
    assert rows("XA_RISK_MEASURE", losses, measure="var", level=0.75, var_rule="quantile") == [[4, 32, 37]]


def test_the_band_of_exhibit_5():
    band = printed("exhibit5_band")
    total, account = np.zeros((2, 10_000))
    total[:97], total[97:102], account[97:102] = 500, band.portfolio, band.account
    assert table("XA_CAPITAL_ALLOCATE", np.c_[account, total - account].tolist(), measure="var")["base"][0] == approx(6)


def test_three_accounts():
    losses = cells(printed("exhibit6_trials"))
    assert table("XA_CAPITAL_ALLOCATE", losses, level=0.75)["capital"] == approx([5.2, 5.8, 31.2, 42.2])
    assert table("XA_CAPITAL_ALLOCATE", losses, level=0.75, method="shapley")["base"] == approx([4.9, 5, 32.3, 42.2])
    layers = table("XA_CAPITAL_ALLOCATE", losses, method="percentile", capital=40)["base"]
    assert layers == approx([3.4399, 3.4809, 33.0792, 40], abs=5e-5)


def test_the_underwriting_basis():
    losses = column(printed("exhibit1").loss)
    result = table("XA_CAT_PRICE", losses, 100, 0.75, 0.15, basis="underwriting")
    assert result["premium"][1] == approx(11.61739, abs=5e-6)
    loaded = table("XA_CAT_PRICE", losses, 100, 0.75, 0.15, basis="underwriting", commission=0.2)
    assert loaded["premium"][1] == approx(11.61739 / 0.8, abs=1e-5)


def test_exhibit_9_from_its_printed_capital():
    for _, part in printed("exhibit9").groupby("treaty"):
        result = CatPremiums(part.expected_loss.iloc[0], part.required_capital.to_numpy(), 0.15)
        assert result.premium == approx(part.premium, abs=0.6)
        assert result.risk_load == approx(part.risk_load, abs=0.5 + 1e-9)
        assert result.load_share == approx(part.load_share, abs=0.005)


@pytest.mark.parametrize(
    ("treaty", "combined", "allocated"),
    [("A", (102_000, 132_206), [7196, 8081, 8570]), ("B", (104_000, 134_010), [4000, 4182, 3983])],
)
def test_exhibit_9_from_trials_with_its_measures(treaty, combined, allocated):
    """Its measures, increments and standalone allocations; those by TVaR and XTVaR follow table 7's formula."""
    exhibit = printed("exhibit9").query("treaty == @treaty")
    mean, (var, tvar) = exhibit.expected_loss.iloc[0], exhibit.standalone[:2]
    account, reference = np.zeros((2, 100))
    account[:5], reference[:5] = combined[0] - 100_000, [254_000, 100_000, 100_000, 100_000, 100_000]
    account[0] += 5 * (combined[1] - 130_800) - account[:5].sum()
    account[5:10] = [5 * tvar - 4 * var, var, var, var, var]
    account[10:], reference[10:] = (100 * mean - account.sum()) / 90, (100 * 19_651 - reference.sum()) / 90
    capital = table("XA_CAT_PRICE", column(account), column(reference), 0.95, 0.15)["capital"]
    assert capital[:6] == approx(exhibit.required_capital[:6].to_numpy(), abs=1e-6)
    assert capital[6:9] == approx(allocated, abs=0.5)


def test_the_event_table_of_exhibit_7():
    events, exact = printed("exhibit7_elt"), printed("elt_exact_computed").set_index("account")
    options = {"event_probabilities": column(events.probability)}
    for name in ("treaty_a", "treaty_b"):
        arguments = column(events[name]), column(events.reference), 0.95, 0.15
        found = table("XA_CAT_PRICE", *arguments, output="measures", **options)
        assert found["account"][:4] == approx(exact.loc[name].iloc[:4].to_numpy(), abs=1e-3)
        assert found["reference"][:4] == approx(exact.loc["reference"].iloc[:4].to_numpy(), abs=1e-3)
        assert found["combined"][2:4] == approx(exact.loc[name].iloc[4:6].to_numpy(), abs=1e-3)
        co = table("XA_CAPITAL_ALLOCATE", cells(events[[name, "reference"]]), level=0.95, **options)["base"][0]
        assert co == approx(exact.co_tvar95[name], abs=1e-3)


CHANCES, EVENTS = (
    np.array([0.3, 0.1, 0.2, 0.05, 0.5]),
    np.array([[3, 0, 1], [0, 9, 2], [4, 4, 0], [20, 1, 7], [0, 0, 4.0]]),
)
HAPPEN = np.array(list(product([0, 1], repeat=5)))
YEARS, WEIGHTS = HAPPEN @ EVENTS, np.where(HAPPEN, CHANCES, 1 - CHANCES).prod(axis=1)


@pytest.mark.parametrize("method", ["standalone", "marginal", "shapley", "co", "percentile"])
@pytest.mark.parametrize("measure", ["sd", "var", "tvar", "wang"])
def test_events_equal_the_list_of_every_possible_year(method, measure):
    options = {"method": method, "measure": measure, "level": 0.9}
    listed = table("XA_CAPITAL_ALLOCATE", YEARS.tolist(), probabilities=column(WEIGHTS), **options)
    exact = table("XA_CAPITAL_ALLOCATE", EVENTS.tolist(), event_probabilities=column(CHANCES), **options)
    assert exact["base"] == approx(listed["base"])


def test_event_outputs():
    arguments = "XA_EVENT_LOSSES", column(CHANCES), EVENTS.tolist()
    curve = table(*arguments, return_periods=[[4], [10], [50]])
    assert list(curve["occurrence"]) == [8, 11, 28]
    assert curve["aggregate"][1] == measured(YEARS.sum(axis=1), "var", 0.9, probabilities=column(WEIGHTS))
    for unit in (None, 3):
        exact = table(*arguments, output="distribution", unit=unit)
        assert exact[1] + exact[2] + exact[3] == approx(exact["total"])
        assert exact["probability"] @ exact[1] == approx(CHANCES @ EVENTS[:, 0])
    assert "grid of 3" in notes(*arguments, unit=3)
    years = table(*arguments, output="simulations", simulations=50_000)
    assert np.cov(years[1], years[3]) == approx(np.cov(YEARS.T[::2], aweights=WEIGHTS, bias=True), rel=0.05)
    turned = table(
        "XA_EVENT_LOSSES", column(CHANCES[::-1]), EVENTS[::-1].tolist(), output="simulations", simulations=50_000
    )
    assert (turned[1] == years[1]).all()


def test_events_of_very_different_sizes_against_every_possible_year():
    random = np.random.default_rng(1)
    chances, events = random.uniform(0.01, 0.3, 14), random.random((14, 2)) * np.geomspace(1e2, 1e9, 14)[:, None]
    happen = np.array(list(product([0, 1], repeat=14)))
    years = happen @ events, "probabilities", np.where(happen, chances, 1 - chances).prod(axis=1)
    table_of_events = events, "event_probabilities", chances
    for level in (0.3, 0.5, 0.9, 0.999):
        for measure, within in {"mean": 1e-10, "sd": 1e-6, "tvar": 1e-4, "var": 1e-3}.items():
            options = {"measure": measure, "level": level, "method": "standalone" if measure == "var" else "co"}
            expected = table("XA_CAPITAL_ALLOCATE", *years, **options)["base"]
            assert table("XA_CAPITAL_ALLOCATE", *table_of_events, **options)["base"] == approx(expected, rel=within)
    assert "up to 0.05% of them" in notes("XA_EVENT_LOSSES", chances, events)


def test_a_large_event_table_is_as_good_at_short_return_periods_as_at_long():
    random = np.random.default_rng(1)
    chances = np.minimum(random.lognormal(-10, 1.5, 20_000), 0.2)
    sizes = 100 / chances * random.lognormal(0, 1, 20_000)
    curve = table("XA_EVENT_LOSSES", chances, sizes, return_periods=[2, 10, 100])
    years = table("XA_EVENT_LOSSES", chances, sizes, output="simulations", simulations=100_000)[1]
    beyond = np.mean(years[:, None] > curve["aggregate"], axis=0)
    assert (np.abs(beyond - curve["probability"]) < 4 * np.sqrt(beyond * (1 - beyond) / 100_000)).all()


@pytest.mark.parametrize("measure", sorted(set(get_args(MeasureName)) - {"var"}))
def test_co_measures_add_up_and_ignore_the_order_of_tied_trials(measure):
    losses = np.random.default_rng(2).poisson(3, (300, 3)) / 10
    options = {"measure": measure, "level": 0.9, "parameter": 0.7 if measure == "ph" else None}
    result = table("XA_CAPITAL_ALLOCATE", losses.tolist(), **options)
    assert result["base"] == approx(result["capital"])
    assert result["base"] == approx(table("XA_CAPITAL_ALLOCATE", losses[::-1].tolist(), **options)["base"])
    whole = table("XA_CAPITAL_ALLOCATE", (10 * losses).round().tolist(), **options)
    assert result["share"] == approx(whole["share"])


def test_shapley_is_the_mean_over_orders_of_entry():
    losses = np.random.default_rng(3).exponential(1, (50, 4)) * [1, 2, 3, 4]
    expected = np.zeros(4)
    for order in map(list, permutations(range(4))):
        expected[order] += np.diff(losses[:, order].cumsum(axis=1).std(axis=0), prepend=0) / 24
    assert table("XA_CAPITAL_ALLOCATE", losses.tolist(), method="shapley", measure="sd")["base"][:4] == approx(expected)


def test_refusals_and_notes():
    losses = column(range(50))
    assert "needs at least 100" in refusal("XA_RISK_MEASURE", losses)
    assert "only 5 of the trials" in notes("XA_RISK_MEASURE", losses, level=0.9)
    assert "add to 0.5" in refusal("XA_RISK_MEASURE", [1, 2], probabilities=[0.25, 0.25])
    assert "counted twice" in refusal("XA_CAPITAL_ALLOCATE", [["a", "Total"], [1, 1]])
    assert "includes the probabilities" in refusal("XA_CAPITAL_ALLOCATE", [["probability", "a"], [1, 1]])
    assert "at most 12" in refusal("XA_CAPITAL_ALLOCATE", np.eye(13).tolist(), method="shapley", level=0.5)
    ((tied, free),) = call("XA_RISK_MEASURE", [[5, 1], [5, 2], [5, 3], [0, 4]], "measure", "cte", "level", 0.5)
    assert "Use tvar" in tied.reason and free == 4
