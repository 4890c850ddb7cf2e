"""The forecast against closed forms, and against a sum over every path."""

from functools import cache
from math import exp, log

import numpy as np
import pytest
from scipy import integrate, stats

from tests.support import column, notes, refusal, rows, table, value
from tests.support.cases import PAYMENT_HEADER, claims_of, coefficients_of, day, off, paid, types_of

RECOVERY, RELAPSE = 0.4 / np.sqrt(np.arange(1, 30)), 0.2 / np.arange(1, 30)
STEPS = [["from_period", "multiple"], [1, 0.95], [6, 0.75]]
SETTLEMENT = {"type": "lump", "kind": "terminating", "link": "cloglog"}


def over_paths(is_off, duration, cum, leaves, settles=lambda is_off, cum: 0.01 * cum * is_off, periods=10):
    """Time off, benefit and settlements in each period, by following every path."""
    flows = np.zeros((3, periods))

    def follow(t, was_off, duration, cum, chance):
        change = leaves(was_off, duration, cum)
        for now, lasted, share in ((not was_off, 1, change), (was_off, duration + 1, 1 - change)):
            total, reach = cum + now, chance * share
            flows[:, t] += reach * np.array([now, now * (0.95 if total <= 5 else 0.75), settles(now, total)])
            if t + 1 < periods:
                follow(t + 1, now, lasted, total, reach * (1 - settles(now, total)))

    follow(0, is_off, duration, cum, 1.0)
    return flows


def small_case(is_off, duration, cum):
    return (RECOVERY if is_off else RELAPSE)[duration - 1]


def incidence(periods=10, **options):
    return np.ravel(rows("XA_INCIDENCE", column(RECOVERY), column(RELAPSE), periods, **options))


def test_incidence_is_the_papers_recursion_with_its_errata_put_right():
    assert incidence()[[0, 1, 9]] == pytest.approx([0.6, 0.510294, 0.249414], abs=5e-7)
    assert incidence(off_work=False)[[0, 1, 9]] == pytest.approx([0.2, 0.2, 0.152396], abs=5e-7)
    assert incidence(elapsed=3)[9] == pytest.approx(0.318976, abs=5e-7)
    assert incidence(elapsed=3, off_work=False)[9] == pytest.approx(0.103521, abs=5e-7)


@pytest.mark.parametrize(
    ("is_off", "sums"), [(True, [4.03121533, 3.34377418, 0.27160171]), (False, [0.87811913, 0.75261433, 0.05182401])]
)
def test_two_clocks_agree_with_all_1024_paths(is_off, sums):
    cum = 3 + np.arange(1, 11)
    unsettled = np.cumprod(np.append(1, 1 - 0.01 * cum[:-1]))
    weights = unsettled * [np.ones(10), np.where(cum <= 5, 0.95, 0.75), 0.01 * cum]
    flows = np.array([incidence(off_work=is_off, elapsed=3, weights=column(x)) for x in weights])
    assert flows == pytest.approx(over_paths(is_off, 3, 3, small_case), abs=1e-14)
    assert flows.sum(axis=1) == pytest.approx(sums, abs=5e-9)


def test_each_spell_has_its_own_table():
    # The first spell ends at once, as does the time at work; the second never does.
    assert np.ravel(rows("XA_INCIDENCE", [[1, 0]], 1, 4)) == pytest.approx([0, 1, 1, 1])


def test_the_weibull_tail_is_exact_for_a_weibull_spell():
    survival = np.exp(-((np.arange(41) / 8) ** 0.6))
    flow = rows("XA_INCIDENCE", column(1 - survival[1:] / survival[:-1])[:12], 0, 40, tail_from=10)
    assert np.ravel(flow) == pytest.approx(survival[1:])
    assert "falling" in refusal("XA_INCIDENCE", 0, 0, 40, tail_from=10, code="#NUM!")


def forecast(payments, types, models, days=21, benefits=STEPS, claims=None, function="XA_CASE_ESTIMATES", **options):
    """One claim, by default off work for its three periods, with ten more to come."""
    tables = (claims or claims_of(), [PAYMENT_HEADER, *payments], types_of(*types), benefits, day(days))
    shown = {"output": "periods", "total": False} if function == "XA_CASE_ESTIMATES" else {}
    return table(function, *tables, coefficients=coefficients_of(**models), **{"time_limit": 13} | shown | options)


MOVES = {"recovery": {"Intercept": -0.7, "log(duration)": -0.5}, "relapse": {"Intercept": -1.5, "band=3": -1}}
LUMP = {"lump_frequency": {"Intercept": -4, "log1p(cum)": 1}, "lump_severity": {"Intercept": 0}}


def leaves(is_off, duration, cum, feedback=0.0):
    return 1 - exp(-exp(-0.7 - 0.5 * log(duration) if is_off else -1.5 - (duration >= 3) + feedback * cum))


def settles(is_off, cum, at_work=0.0):
    return 1 - exp(-exp(-4) * (1 + cum) * (1 if is_off else at_work))


@pytest.mark.parametrize(("last_day", "state"), [(21, (True, 3, 3)), (7, (False, 2, 1))])
def test_a_claim_is_valued_exactly(last_day, state):
    ours, paths = forecast([off(1, 1, last_day)], [SETTLEMENT], MOVES | LUMP), over_paths(*state, leaves, settles)
    assert np.array([ours["weekly"], ours["lump"]]) == pytest.approx(paths[1:], abs=1e-7)


def test_relapse_that_depends_on_time_off_and_settlement_at_work_are_simulated():
    models = MOVES | LUMP | {"relapse": MOVES["relapse"] | {"cum": 0.3}}
    models["lump_frequency"] = {"Intercept": -5, "log1p(cum)": 1, "incap": 1}
    ours = forecast(
        [off(1, 1, 7)] + [off(n, 1, 7) for n in range(2, 21)], [SETTLEMENT], models, claims=claims_of(20), paths=2000
    )
    paths = over_paths(False, 2, 1, lambda *x: leaves(*x, 0.3), lambda *x: settles(*x, exp(-1)))
    assert np.array([ours["weekly"], ours["lump"]]) / 20 == pytest.approx(paths[1:], abs=0.004)


@pytest.mark.parametrize("entangled", [{}, {"week": 1e-9}])
def test_the_benefit_is_limited_by_a_falling_present_rate(entangled):
    ours = forecast(
        [off(1, 1, 21, 3 * 0.8)],
        [],
        {"recovery": {"Intercept": -50} | entangled},
        time_limit=60,
        rate_decline=0.25,
        rate_floor=0.5,
    )
    week = np.arange(4, 61)
    limit = 0.8 * np.maximum(0.5, 1 - 0.25 * ((week - 1) // 13))
    assert ours["weekly"] == pytest.approx(np.minimum(np.where(week <= 5, 0.95, 0.75), limit))


def test_caps_mortality_inflation_and_a_curve_of_interest():
    types = [["type", "kind", "inflation"], ["weekly", "status", 0.03]]
    tables = (claims_of(age=63, wage=1000), [PAYMENT_HEADER, off(1, 1, 21)], types)
    benefits = [["from_period", "multiple", "cap"], [1, 0.9, 800], [11, 0.6, None]]
    basis = {"retirement_age": 65, "mortality": [["age", "q"], [60, 0.1], [64, 0.2]], "interest": [[0.02], [0.06]]}
    arguments = ("XA_CASE_ESTIMATES", *tables, benefits, day(21))
    ours = value(*arguments, coefficients=coefficients_of(), row="Total", column="present_value", **basis)
    week, years = np.arange(4, 105), (np.arange(101) + 0.5) / 52
    alive = 0.9 ** ((np.minimum(week, 53) - 4) / 52) * 0.8 ** (np.maximum(week - 53, 0) / 52)
    discount = 1.02 ** -np.minimum(years, 1) * 1.06 ** -np.maximum(years - 1, 0)
    assert ours == pytest.approx((np.where(week <= 10, 800, 600) * alive * 1.03**years * discount).sum())
    assert "death_date" in notes(*arguments, coefficients=coefficients_of(), **basis)


def test_a_status_lag_values_the_arrears_and_deducts_what_is_paid():
    # Wage loss is paid to the middle of period 4, and the valuation is three days into period 6.
    payments, medical = [off(1, 1, 21, 3), off(1, 22, 25, 0.5)], {"type": "medical", "kind": "recurring"}
    models = {"medical_frequency": {"Intercept": 0}, "medical_severity": {"Intercept": log(14)}}
    ours = forecast(payments, [medical], models, days=38, benefits=1, status_lag=2)
    assert ours["weekly"] == pytest.approx([2.5] + [1] * 7)
    assert ours["medical"] == pytest.approx([4] + [7] * 7)


def test_a_new_claim_starts_off_work_with_the_chance_of_onset():
    ours = forecast(
        [paid(1, "fee", 1, 5)], [{"type": "fee", "kind": "once"}], FEE | {"onset": {"Intercept": 0}}, days=2, benefits=1
    )
    assert ours["weekly"] == pytest.approx([0.5] * 13) and not ours["fee"].any()


FEE = {"fee_frequency": {"Intercept": 0}, "fee_severity": {"Intercept": 0}}


def test_linked_payments_follow_parents_paid_and_to_come_and_may_come_alone():
    types = [
        {"type": "fee", "kind": "recurring"},
        {"type": "tax", "kind": "linked", "parent": "fee", "lag": 2, "alone": True},
    ]
    models = FEE | {"tax_frequency": {"Intercept": log(3)}, "tax_severity": {"Intercept": log(0.1)}}
    models |= {"tax_alone_frequency": {"Intercept": -log(4)}, "tax_alone_severity": {"Intercept": log(10)}}
    ours = forecast([paid(1, "fee", 1, 900), paid(1, "fee", 21, 40)], types, models)
    assert ours["tax"] == pytest.approx([0.2 * 10, 40 * 0.075] + [0.5 * 0.075 + 0.5 * 0.2 * 10] * 8)


@pytest.mark.parametrize(
    ("settings", "models", "mean"),
    [
        (
            {"family": "power_gamma", "power": 0.5},
            {},
            integrate.quad(lambda x: x**2 * stats.gamma.pdf(x, 2, scale=0.5), 0, 99)[0],
        ),
        ({"family": "lognormal"}, {}, exp(0.25)),
        ({"family": "capped", "cap": 100}, {"fee_cap": {"Intercept": -log(4)}}, 100 * (0.2 + 0.8 * 0.5)),
        ({"sign": -1, "link": "probit"}, {}, -1),
    ],
)
def test_the_mean_of_each_family_in_a_payment_made_once(settings, models, mean):
    models = FEE | {"fee_severity": {"Intercept": 0, "dispersion": 0.5}} | models
    ours = forecast([off(1, 1, 7)], [{"type": "fee", "kind": "once"} | settings], models)
    assert ours["fee"] == pytest.approx(mean * 0.5 ** np.arange(1, 11))


def test_a_type_that_is_not_limited_runs_to_the_horizon():
    ours = forecast(
        [off(1, 1, 21)], [{"type": "fee", "kind": "recurring", "limited": False}], FEE, horizon=1, benefits=1
    )
    assert ours["fee"] == pytest.approx([0.5] * 52) and ours["weekly"].sum() == pytest.approx(10)


def test_overlays_show_what_they_remove():
    arguments = ([off(1, 1, 21), off(2, 1, 7)], [{"type": "fee", "kind": "recurring"}], FEE)
    for overlay in ({"threshold": 6}, {"dormant": 2}):
        ours = forecast(*arguments, benefits=1, claims=claims_of(2), output="claims", **overlay)
        assert (ours["total"], ours["removed"]) == (pytest.approx([15, 0]), pytest.approx([0, 5]))


@pytest.mark.parametrize(("control", "expected"), [("shift", log(2)), ("hazard_multiple", 2), ("hazard_slope", 0.1)])
def test_calibration_finds_the_control_that_gives_a_target(control, expected):
    hazards = 0.1 * (1 + 0.1 * np.arange(3, 13) if control == "hazard_slope" else np.full(10, 2))
    target = np.exp(-np.cumsum(hazards)).sum()
    tables = (claims_of(), [PAYMENT_HEADER, off(1, 1, 21)], types_of(), 1, day(21))
    options = {"coefficients": coefficients_of(recovery={"Intercept": log(0.1)}), "time_limit": 13, "control": control}
    assert value(
        "XA_CASE_CALIBRATE", *tables, "recovery", target + 2, ibnr=2, output="control", **options
    ) == pytest.approx(expected)
    adjusted = rows("XA_CASE_CALIBRATE", *tables, "recovery", target, **options)
    assert table("XA_CASE_ESTIMATES", *tables, coefficients=adjusted, time_limit=13)["total"][-1] == pytest.approx(
        target
    )
    assert "can only move" in refusal("XA_CASE_CALIBRATE", *tables, "recovery", 11, code="#NUM!", **options)


@cache
def fees():
    """200 claims, always off work, with a fee of mean 100 and gamma shape 2 in 30% of their ten weeks."""
    random = np.random.default_rng(1)
    places = np.argwhere(random.random((200, 10)) < 0.3).tolist()
    amounts = random.gamma(2, 50, len(places))
    return [
        off(1, 1, 7),
        *(paid(n + 1, "fee", 7 * week + 1, x) for (n, week), x in zip(places, amounts, strict=True)),
    ], amounts


@pytest.mark.slow
@pytest.mark.parametrize("method", ["normal", "resample"])
def test_prediction_error_has_its_closed_form(method):
    payments, amounts = fees()
    payments = [*payments, *(off(n, 1, 7 * (1 + n % 2)) for n in range(2, 201))]
    types = types_of({"type": "fee", "kind": "recurring"}, {"type": "recovery", "bands": 1})
    tables = (claims_of(200), [PAYMENT_HEADER, *payments], types, 0, day(70))
    options = {"time_limit": 30, "method": method, "sample_size": 50, "simulations": 100}
    ours = table("XA_CASE_ERROR", *tables, **options)
    chance, mean, spread = len(amounts) / 2000, amounts.mean(), amounts.var(ddof=1)
    variance = chance * (spread + mean**2) - (chance * mean) ** 2
    assert ours["estimate"][-1] == pytest.approx(4000 * chance * mean)
    assert ours["process_error"][-1] == pytest.approx((4000 * variance) ** 0.5, rel=0.04)
    assert ours["parameter_error"][-1] == pytest.approx(
        4000 * (variance / 2000) ** 0.5, rel=0.02 if method == "normal" else 0.2
    )
    if method == "normal":
        scaled = table("XA_CASE_ERROR", *tables, scale_to=800, **options)
        assert scaled["process_error"] == pytest.approx(2 * ours["process_error"])
        assert scaled["parameter_error"] == pytest.approx(4 * ours["parameter_error"])
