"""Reading the listings, and what the models are fitted to."""

import datetime as dt
from math import log

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from tests.support import notes, refusal, rows, table
from tests.support.cases import (
    BENEFITS,
    LIMITS,
    PAYMENT_HEADER,
    TYPES,
    VALUATION,
    claims_of,
    coefficients_of,
    day,
    listings,
    off,
    paid,
    types_of,
)

FEE = {"type": "fee", "kind": "recurring"}


def small(payments, *types, claims=None, days=70):
    return claims or claims_of(2), [PAYMENT_HEADER, *payments], types_of(*types), day(days)


def fit(*tables, **options):
    return {(model, term): estimate for model, term, estimate, *_ in rows("XA_CASE_FIT", *tables, **options)[1:]}


def test_the_panel_counts_spells_once_through_overlaps_and_reversals():
    payments = [
        off(1, 8, 9),
        off(1, 9, 20),
        off(1, 29, 35),
        off(1, 29, 35, -100, 40),
        off(1, 43, 56),
        off(1, 50, 56, -50),
    ]
    tables = small([*payments, off(1, 64, 66, 0)], claims=claims_of(), days=75)
    panel = table("XA_CASE_STATUS", *tables, output="panel")
    assert panel["incap"].tolist() == [0, 1, 1, 0, 0, 0, 1, 0, 0, 1]
    assert panel["spell"].tolist() == [0, 1, 1, 1, 1, 1, 2, 2, 2, 3]
    assert panel["duration"].tolist() == [1, 1, 2, 1, 2, 3, 1, 1, 2, 1]
    assert panel["cum"].tolist() == [0, 1, 2, 2, 2, 2, 3, 3, 3, 4]
    assert "overlaps another row's; the days count once, the amounts add: payments, row 3." in notes(
        "XA_CASE_STATUS", *tables
    )


def test_every_amount_is_accounted_for():
    fees = [(1, 15, 100), (1, 22, 30), (1, 30, -100), (1, 68, 7), (1, 80, 11), (2, 3, 13), (2, 40, 20), (2, 50, -38)]
    payments = [off(1, 1, 14), *(paid(claim, "fee", on, amount) for claim, on, amount in fees), paid(3, "fee", 2, 17)]
    claims = [
        [*row, report] for row, report in zip(claims_of(4), ["report_date", None, None, day(20), day(90)], strict=True)
    ]
    tables = small(payments, FEE, claims=claims, days=69)
    parts = table("XA_CASE_STATUS", *tables, output="reconciliation")
    expected = {"listed": 60, "after_valuation": 11, "credits": -5, "too_recent": 7, "outside_cover": 17, "used": 30}
    assert {name: parts[name][1] for name in expected} == expected
    said = notes("XA_CASE_STATUS", *tables)
    for part in (
        "sign -1): payments, row 10.",
        "not used: payments, row 7.",
        "closed: claims, row 4.",
        "valued: claims, row 5.",
    ):
        assert part in said
    assert table("XA_CASE_STATUS", *tables)["status"] == ["at_work"] * 3 + ["not_reported", ""]
    # Exposure starts with the report: 9 + 9 + 7 periods.
    assert fit(*tables)["fee frequency", "Intercept"] == pytest.approx(log(1 / 24))


@pytest.mark.parametrize(
    ("payment", "message"),
    [
        (off(9, 1, 7), "payments, row 3, is for claim 9"),
        (off(1, 9, 7), "payments, row 3, runs backwards"),
        (off(1, -5, 7), "payments, row 3, has the from_date 2023-12-26, before the injury"),
        (paid(1, "fee", 0, 5), "payments, row 3, has the pay_date 2023-12-31, before the injury"),
        (paid(1, "weekly", 7, 5), "payments, row 3, has no from_date"),
        (
            paid(1, "fees", 7, 5),
            'payments, row 3, has the type "fees", which is not in payment_types. Did you mean "fee"',
        ),
        (paid(1, "fee", 7, None), "row 3, is blank"),
    ],
)
def test_a_bad_payment_is_named_by_row(payment, message):
    assert message in refusal("XA_CASE_STATUS", *small([off("1", 1, 7), payment], FEE))


@pytest.mark.parametrize(
    ("types", "message"),
    [
        ([FEE | {"lag": 2}], "row 3: lag does not apply"),
        ([FEE | {"frequncy": "week"}], 'Did you mean "frequency"'),
        ([FEE | {"frequency": "__import__('os').getcwd()"}], "fee frequency: terms: there is no column"),
        ([FEE | {"frequency": "wage=3"}], "not in the data"),
        ([FEE | {"frequency": "log(cum)"}], "log(cum) exists"),
        ([{"type": x, "kind": "linked", "parent": y} for x, y in (("fee", "tax"), ("tax", "fee"))], "run in a circle"),
        ([FEE, {"type": "recovery", "frequency": "incap"}], "recovery cannot depend on incap"),
        ([FEE, {"type": "relapse", "bands": "2, 5"}], "rise from 1"),
        ([FEE, {"type": "total", "kind": "once"}], "cannot be called"),
    ],
)
def test_a_bad_specification_is_refused(types, message):
    assert message in refusal("XA_CASE_FIT", *small([off(1, 1, 14), paid(1, "fee", 7, 5)], *types))


def test_an_index_restates_and_a_death_censors():
    claims = [[*row, death] for row, death in zip(claims_of(2), ["death_date", None, day(20)], strict=True)]
    tables = small([off(1, 1, 14), off(2, 1, 20), paid(1, "fee", 1, 100)], FEE, claims=claims)
    ours = fit(*tables, index=[["date", "index"], [day(1), 100], [day(139), 140]])
    assert ours["fee severity", "Intercept"] == pytest.approx(log(120))
    assert ours["recovery", "Intercept"] == pytest.approx(log(-log(3 / 4)))
    assert table("XA_CASE_ESTIMATES", *tables[:3], 1, tables[3], time_limit=20)["total"][1] == 0


def test_late_settlements_instalments_and_late_linked_payments_stay_in_the_model():
    types = [{"type": "lump", "kind": "terminating"}, {"type": "fee", "kind": "linked", "parent": "lump", "lag": 1}]
    payments = [off(1, 1, 21), off(2, 1, 7), paid(1, "lump", 30, 600), paid(1, "lump", 44, 400), paid(1, "fee", 65, 40)]
    tables = small(payments, *types)
    ours = fit(*tables)
    assert ours["lump frequency", "Intercept"] == pytest.approx(log(1 / 3))
    assert ours["lump severity", "Intercept"] == pytest.approx(log(1000))
    assert table("XA_CASE_STATUS", *tables, output="reconciliation")["used"][-1] == 1240
    assert "paid while at work" in notes("XA_CASE_FIT", *tables)


def test_a_capped_share_and_a_recovery():
    types = [FEE | {"family": "capped", "cap": 100}, {"type": "refund", "kind": "recurring", "sign": -1}]
    payments = [paid(1, "fee", 7 * week + 1, x) for week, x in enumerate([100, 20, 40, 60])]
    ours = fit(*small([off(1, 1, 14), *payments, paid(2, "refund", 5, -80), paid(2, "refund", 9, 30)], *types))
    assert ours["fee cap", "Intercept"] == pytest.approx(log(1 / 3))
    assert ours["fee severity", "Intercept"] == pytest.approx(log(0.4 / 0.6))
    assert ours["refund severity", "Intercept"] == pytest.approx(log(50))


@pytest.mark.slow
def test_the_papers_terms_with_a_probit_link_agree_with_statsmodels():
    claims, payments = listings(300)
    terms = "max(0,4-week)^1.5, max(0,min(week,9)-4)^0.2, min(age,35), injury=stress|musculo, sex"
    medical = {"type": "medical", "kind": "recurring", "frequency": terms, "link": "probit"}
    medical |= {"severity": "incap", "family": "power_gamma", "power": 0.5}
    payments = [row for row in payments if row[1] in ("type", "weekly", "medical")]
    tables = (claims, payments, types_of(medical), VALUATION)
    listing, bills = (pd.DataFrame(x[1:], columns=x[0]) for x in (claims, payments))
    bills = bills[bills.type == "medical"].merge(listing[["claim", "injury_date"]])
    bills["week"] = [(a - b).days // 7 + 1 for a, b in zip(bills.pay_date, bills.injury_date, strict=True)]
    data = pd.DataFrame(table("XA_CASE_STATUS", *tables, output="panel")).merge(listing)
    data = data.merge(bills[["claim", "week", "amount"]], how="left")
    week, cost = data.week, data.dropna()
    design = [week * 0 + 1, (4 - week).clip(0) ** 1.5, (week.clip(4, 9) - 4) ** 0.2, data.age.clip(0, 35)]
    design = np.column_stack([*design, data.injury.isin(["stress", "musculo"]), data.sex == "F"])
    links = sm.families.links
    chance = sm.GLM(data.amount.notna(), design, sm.families.Binomial(links.Probit())).fit(tol=1e-12)
    size = sm.GLM(cost.amount**0.5, sm.add_constant(cost.incap), sm.families.Gamma(links.Log())).fit(tol=1e-12)
    ours = pd.DataFrame(table("XA_CASE_FIT", *tables, base_levels="sex=M")).query("std_error != ''")
    for name, peer in (("medical frequency", chance), ("medical severity", size)):
        own = ours[ours.model == name][["estimate", "std_error"]].to_numpy(float).T
        assert own == pytest.approx(np.array([peer.params, peer.bse]), abs=1e-7)
    assert table("XA_CASE_FIT", *tables, output="fit")["medical frequency"][0] == pytest.approx(chance.llf)


def test_later_spells_may_have_their_own_bands_and_empty_bands_merge():
    types = [[row[0], "band*spell>1", *row[2:]] if row[0] == "recovery" else row for row in TYPES]
    tables = (*listings(150), types, BENEFITS, VALUATION)
    coefficients = rows("XA_CASE_FIT", *tables[:3], VALUATION, **LIMITS)
    assert ["recovery", "band=3:spell>1"] in [row[:2] for row in coefficients]
    assert "were joined" in notes("XA_CASE_FIT", *tables[:3], VALUATION, **LIMITS)
    given = table("XA_CASE_ESTIMATES", *tables, coefficients=coefficients, only=[3, 5], **LIMITS)
    assert given["total"] == pytest.approx(table("XA_CASE_ESTIMATES", *tables, only=[3, 5], **LIMITS)["total"])


def test_a_status_lag_undoes_the_bias_of_arrears():
    claims, payments = listings(300)
    late = [[*row[:2], row[2] + dt.timedelta(14), *row[3:]] if row[1] == "weekly" else row for row in payments]
    late = [late[0], *(row for row in late[1:] if str(row[2]) <= VALUATION)]
    assert "off_work" not in table("XA_CASE_STATUS", claims, late, TYPES, VALUATION, status_lag=0)["status"]
    assert 'give "status_lag", 2' in refusal("XA_CASE_STATUS", claims, late, TYPES, VALUATION)
    assert fit(claims, late, TYPES, VALUATION, status_lag=2) == pytest.approx(
        fit(claims, payments, TYPES, "2024-12-15")
    )


def test_fortnightly_wage_loss_in_arrears_is_not_taken_for_recovery():
    """Spells are exponential, so each claimant who is still unpaid for some day is owed about 140 more."""
    random, claims, payments, owed = np.random.default_rng(1), [["claim", "injury_date", "wage"]], [PAYMENT_HEADER], 0
    for claim, (first, length) in enumerate(
        zip(random.integers(1, 700, 600), random.exponential(140, 600), strict=True)
    ):
        first, last = int(first), int(first + length)
        claims.append([claim, day(first), 700])
        fortnights = [(start, min(start + 13, last)) for start in range(first, last + 1, 14)]
        payments += [off(claim, a, b, 100 * (b - a + 1), b + 5) for a, b in fortnights if b + 5 <= 700]
        owed += 100 * sum(b - a + 1 for a, b in fortnights if b + 5 > 700)
    arguments = "XA_CASE_ESTIMATES", claims, payments, types_of({"type": "recovery", "bands": "1"}), 1, day(700)
    assert 'give "status_lag", 2; or 0' in refusal(*arguments, horizon=5)
    assert 'give "status_lag", 2.' in notes(*arguments, horizon=5, status_lag=0)
    assert "arrears" not in notes(*arguments, horizon=5, status_lag=2)
    # The run-off of about 120 spells has a standard error of 9%.
    assert table(*arguments, horizon=5, status_lag=2)["total"][-1] == pytest.approx(owed, rel=0.2)


def test_the_views_agree_and_the_order_of_rows_is_immaterial():
    claims, payments = listings(150)
    options = {"interest": 0.05, "by": "age>40", **LIMITS}
    ours = table("XA_CASE_ESTIMATES", claims, payments, TYPES, BENEFITS, VALUATION, **options)
    turned = ([x[0], *x[:0:-1]] for x in (claims, payments))
    tables = (*turned, TYPES, BENEFITS, VALUATION)
    assert table("XA_CASE_ESTIMATES", *tables, **options)["total"][-2::-1] == pytest.approx(ours["total"][:-1])
    for output in ("groups", "types", "periods", "years"):
        view = table("XA_CASE_ESTIMATES", *tables, output=output, **options)
        assert (view["total"][-1], view["present_value"][-1]) == pytest.approx(
            (ours["total"][-1], ours["present_value"][-1])
        )


def test_a_holdout_is_tested_on_claims_that_were_not_fitted():
    tables = (*listings(300), TYPES, BENEFITS, "2023-12-31", VALUATION)
    whole, part = (
        table("XA_CASE_BACKTEST", *tables, measure="recovery", by="band", held_out_share=x) for x in (None, 0.3)
    )
    assert whole["group"][:3] == [1, 2, 3] and 0 < part["actual"][-1] < whole["actual"][-1]


def test_given_coefficients_are_checked():
    tables = (
        *small([off(1, 1, 14)], {"type": "relapse", "frequency": "sex"}, claims=claims_of(2, sex="F"))[:3],
        1,
        day(70),
    )
    assert "no coefficient for sex F" in notes("XA_CASE_ESTIMATES", *tables, coefficients=coefficients_of(), horizon=1)
    assert "no rows for the model onset" in refusal("XA_CASE_ESTIMATES", *tables, coefficients=coefficients_of()[:3])
    assert "name a level" in refusal("XA_CASE_ESTIMATES", *tables, coefficients=coefficients_of(relapse={"sex": 1}))


def test_a_yearly_wage_is_noticed():
    for wage, noticed in ((50, False), (52 * 50, True)):
        *tables, date = small([off(1, 1, 14)], claims=claims_of(wage=wage))
        assert ("paid so far is 2% of" in notes("XA_CASE_ESTIMATES", *tables, 1, date, time_limit=20)) == noticed


def test_coefficients_are_refused_under_another_family_or_link():
    def types(**medical):
        return types_of({"type": "medical", "kind": "recurring"} | medical)

    claims, payments = listings(100)
    payments = [payments[0], *(row for row in payments[1:] if row[1] in ("weekly", "medical"))]
    coefficients = rows("XA_CASE_FIT", claims, payments, types(family="lognormal"), VALUATION, forms=True)
    for changed, said in [({}, "severity as lognormal"), ({"family": "lognormal", "link": "probit"}, "as logit")]:
        arguments = claims, payments, types(**changed), 0.8, VALUATION
        assert said in refusal("XA_CASE_ESTIMATES", *arguments, coefficients=coefficients)


def test_a_blank_in_a_factor_is_a_level():
    claims, payments = listings(300)
    types = types_of({"type": "recovery", "frequency": "grade=2"}, {"type": "relapse"})
    payments = [payments[0], *(row for row in payments if "weekly" in row)]

    def fitted(third):
        graded = [[*claims[0], "grade"], *([*row, (1, 2, third)[at % 3]] for at, row in enumerate(claims[1:]))]
        return fit(graded, payments, types, VALUATION, factors="grade")

    assert fitted(None) == pytest.approx(fitted(7))
