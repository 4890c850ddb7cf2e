"""Triangles from listings and long tables, and many at once."""

import datetime as dt
from itertools import chain, compress

import numpy as np
import pandas as pd
import pytest

from tests.support import column, notes, refusal, rows, table
from tests.support.triangles import amounts, labelled, simulated
from xl_actuary import CellError, call

ACCIDENTS = column(["2020-03-01", "2020-03-01", "2020-11-20", "2021-05-10"])
PAYMENTS = column(["2020-06-30", "2021-02-01", "2021-01-01", "2021-12-15"])
PAID = column([100, 50, 30, 80])


@pytest.mark.parametrize(
    ("period", "step"),
    [("year", "year"), ("year", "quarter"), ("half_year", "month"), ("quarter", "quarter"), ("month", "month")],
)
@pytest.mark.parametrize("valuation", ["2021-12-31", "2021-08-31"])
def test_every_cell_is_the_sum_of_what_was_known_by_then(period, step, valuation):
    random = np.random.default_rng(1)
    accidents = np.datetime64("2020-01-01") + random.integers(0, 730, 400)
    payments, paid = accidents + random.integers(0, 300, 400), random.normal(100, 80, 400)
    result = rows(
        "XA_TRIANGLE",
        *map(column, (accidents, payments, paid)),
        period=period,
        development_period=step,
        valuation=valuation,
    )
    months = {"year": 12, "half_year": 6, "quarter": 3, "month": 1}[period]
    for index, (_, *cells) in enumerate(result[1:]):
        start = np.datetime64("2020-01") + months * index
        own = (accidents >= start) & (accidents < start + months)
        ends = start + np.array(result[0][1:], dtype=int)
        expected = [paid[own & (payments < end)].sum() if end <= np.datetime64(valuation) + 1 else "" for end in ends]
        assert cells == pytest.approx(expected) and np.datetime64(valuation) + 1 in ends
    assert rows("XA_TRIANGLE_CONVERT", result) == result


def test_the_origin_date_sets_the_basis_and_one_counts_rows():
    assert rows("XA_TRIANGLE", ACCIDENTS, PAYMENTS, PAID) == [["origin", 12, 24], [2020, 100, 180], [2021, 80, ""]]
    assert rows("XA_TRIANGLE", PAYMENTS, PAYMENTS, 1)[1:] == [[2020, 1, 1], [2021, 3, ""]]
    assert "2021-12" in notes("XA_TRIANGLE", ACCIDENTS, PAYMENTS, PAID)


def test_fiscal_years():
    result = rows("XA_TRIANGLE", ACCIDENTS, PAYMENTS, PAID, first_month=7, valuation=dt.date(2021, 6, 30))
    assert result == [["origin", 12, 24], [2019, 100, 150], [2020, 30, ""]]


def test_claims_can_be_capped_or_valued_to_date():
    claims = column(["a", "a", "b", "c"])
    assert rows("XA_TRIANGLE", ACCIDENTS, PAYMENTS, PAID, claims=claims, max_loss=120)[1] == [2020, 100, 150]
    assert rows("XA_TRIANGLE", ACCIDENTS, PAYMENTS, PAID, claims=claims, to_date=True)[1] == [2020, 100, 80]
    assert "claims" in refusal("XA_TRIANGLE", ACCIDENTS, PAYMENTS, PAID, to_date=True)
    assert "Claim a has two origin" in refusal("XA_TRIANGLE", ACCIDENTS, PAYMENTS, PAID, claims="a", max_loss=5)


def test_a_listings_refusals():
    assert "Row 1" in refusal("XA_TRIANGLE", PAYMENTS, ACCIDENTS, PAID)
    assert "longer" in refusal("XA_TRIANGLE", ACCIDENTS, PAYMENTS, PAID, period="month", development_period="year")


@pytest.mark.parametrize("ages", [[12, 24, 12], [1, 2, 1], [0, 1, 0], [2020, 2021, 2021]])
def test_a_long_table_may_count_ages_in_several_ways(ages):
    result = rows("XA_TRIANGLE_PIVOT", column([2020, 2020, 2021]), column(ages), column([100, 150, 110]))
    assert result == [["origin", 12, 24], [2020, 100, 150], [2021, 110, ""]]


def test_yearly_origins_may_develop_by_the_month():
    months = [*range(1, 25), *range(1, 13)]
    assert rows("XA_TRIANGLE_PIVOT", column([2020] * 24 + [2021] * 12), column(months), 1)[0][1:] == months[:24]


def test_a_missing_increment_is_zero_up_to_the_latest_valuation():
    result = rows(
        "XA_TRIANGLE_PIVOT",
        column([2020, 2020, 2021, 2021, 2022, 2022]),
        column([12, 36, 12, 24, 12, 12]),
        column([5, 1, 6, 2, 3, 4]),
        incremental=True,
    )
    assert result[1:] == [[2020, 5, 5, 6], [2021, 6, 8, ""], [2022, 7, "", ""]]


def test_a_triangle_as_it_stood_a_year_ago():
    assert rows("XA_TRIANGLE_CONVERT", [[1, 2, 3], [4, 5], [6]], months_ago=12)[1:] == [[1, 1, 2], [2, 4, ""]]


def book():
    """Segments of different shapes, one with a gap, one with a negative and one with only zeros."""
    values = {
        ("a", 1): simulated(6, 6),
        ("a", 2): simulated(6, 6, seed=2),
        ("b", 1): simulated(7, 5),
        ("b", 2): simulated(6, 6, seed=3),
        ("c", 1): 0 * simulated(6, 6),
    }
    values["a", 2][1, 2], values["b", 2][2, 0] = np.nan, -5
    triangles = {key: labelled(body) for key, body in values.items()}
    cells = [
        (*key, *cell)
        for key, body in triangles.items()
        for cell in rows("XA_TRIANGLE_CONVERT", body, output="long")[1:]
    ]
    frame = pd.DataFrame(cells, columns=["line", "state", "origin", "age", "paid"]).sample(frac=1, random_state=1)
    return (
        triangles,
        [frame[names] for names in (["line", "state"], ["origin"], ["age"], ["paid"])],
        column(5.0 * frame.origin.to_numpy()),
    )


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("mack", {}),
        ("mack", {"tail": 1.05, "sigma_rule": "log_linear", "average": "simple"}),
        ("chainladder", {"latest": 3, "drop_high": 1}),
        ("bf", {"tail": 1.1}),
        ("benktander", {}),
        ("cape_cod", {"decay": 0.8, "trend": 0.03}),
        ("mack", {"tail": "exponential", "latest": 4}),
        ("bf", {"tail": "weibull"}),
        ("cdr", {"months": 24, "sigma_rule": "log_linear"}),
        ("bootstrap", {"simulations": 200, "random_state": 3, "levels": 0.8, "tail": 1.02}),
        ("clark", {"curve": "weibull", "max_age": 240}),
    ],
)
def test_each_segment_gets_the_answer_it_would_alone(method, options):
    triangles, columns, premium = book()
    extra = {"bf": "expected", "benktander": "expected", "cape_cod": "premium"}.get(method)
    given = options | {"method": method} | ({extra: [["premium"], *premium]} if extra else {})
    totals, by_origin = (
        table("XA_RESERVE_SEGMENTS", *columns, **given, output=name) for name in ("segments", "origins")
    )
    assert totals["segment"] == ["a, 1", "a, 2", "b, 1", "b, 2", "c, 1"]
    for index, triangle in enumerate(triangles.values()):
        arguments = f"XA_{method}", triangle, *([[5.0 * row[0] for row in triangle[1:]]] if extra else [])
        (first, *_), *_ = call(*arguments, *chain(*options.items()))
        if isinstance(first, CellError):
            assert (totals["status"][index], totals["reserve"][index].reason) == (first.reason, first.reason)
            continue
        alone = table(*arguments, **options)
        assert set(alone) - set(totals) <= {"origin", "cdf", "premium", "used_premium", "loss_ratio"}
        for name in set(alone) & set(totals):
            own = compress(by_origin[name], [segment == totals["segment"][index] for segment in by_origin["segment"]])
            for ours, expected in zip([*own, totals[name][index]], alone[name], strict=True):
                assert isinstance(ours, CellError) == isinstance(expected, CellError)
                assert not isinstance(expected, float) or ours == pytest.approx(expected, rel=1e-12)
    assert totals["status"][0] == "ok" and "origin 2001 at age" in totals["status"][-1]


def test_clarks_cape_cod_form_by_segment_and_a_refusal_of_every_segment():
    triangles, columns, premium = book()
    alone = table("XA_CLARK", triangles["b", 1], premium=5.0 * np.arange(2001, 2008))["std_error"][-1]
    found = table("XA_RESERVE_SEGMENTS", *columns, method="clark", premium=[["premium"], *premium])
    assert found["std_error"][2] == pytest.approx(alone)
    assert "Segment a, 1: max_age" in refusal("XA_RESERVE_SEGMENTS", *columns, method="clark", max_age=12)


def test_one_segment_can_be_taken_out():
    triangles, (segments, *columns), _ = book()
    result = rows("XA_TRIANGLE_PIVOT", *columns, segments=segments, segment=["B", 1])
    np.testing.assert_array_equal(amounts(result), amounts(triangles["b", 1]))


def test_options_of_other_methods_are_refused():
    _, columns, _ = book()
    assert "does not apply" in refusal("XA_RESERVE_SEGMENTS", *columns, decay=0.5)
    assert '"latest" does not apply' in refusal("XA_RESERVE_SEGMENTS", *columns, method="bootstrap", latest=3)
    assert 'needs "premium"' in refusal("XA_RESERVE_SEGMENTS", *columns, method="cape_cod")
    assert "the same in every row" in refusal("XA_RESERVE_SEGMENTS", *columns, method="bf", expected=columns[-1])


@pytest.mark.parametrize(
    "name",
    [
        lambda year, quarter: f"Q{quarter} {year}",
        lambda year, quarter: f"{quarter}Q{year % 100}",
        lambda year, quarter: f"{('Jan', 'Apr', 'Jul', 'Oct')[quarter - 1]}-{year % 100}",
        lambda year, quarter: f"{year}M{3 * quarter}",
        lambda year, quarter: f"AY{4 * (year - 2020) + quarter}",
        lambda year, quarter: 4 * year + quarter,
    ],
)
def test_origins_are_taken_in_order_of_time_however_their_names_sort(name):
    names, values = [name(2020 + index // 4, index % 4 + 1) for index in range(12)], simulated(12, 8)
    expected = table("XA_CAPE_COD", labelled(values, range(1, 13), range(3, 25, 3)), 1, latest=3, decay=0.7)
    header, *body = labelled(values, names, range(3, 25, 3))
    by_name = [header, *sorted(body, key=lambda row: str(row[0]))]
    assert table("XA_CAPE_COD", by_name, 1, latest=3, decay=0.7)["reserve"][-1] == pytest.approx(
        expected["reserve"][-1]
    )
    long = list(map(column, zip(*rows("XA_TRIANGLE_CONVERT", by_name, output="long")[1:], strict=True)))
    assert table("XA_TRIANGLE_PIVOT", *long)["origin"] == pytest.approx(names)
    assert rows("XA_EXCESS_TRIANGLE", *long, 0) == rows("XA_TRIANGLE_PIVOT", *long)


def test_the_order_given_stands_where_the_names_mislead():
    names = ["Oct-99", "Nov-99", "Dec-99", "Jan-00", "Feb-00"]
    values = simulated(5, 5)
    assert rows("XA_LDF", labelled(values, names, range(1, 6)), latest=2) == rows("XA_LDF", values, latest=2)
