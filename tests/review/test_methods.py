"""A small indication whose formulas are followed back from the result, right and with one mistake at a time."""

import datetime as dt

import pytest

from tests.support.small_workbooks import found, saved, values_of
from xl_actuary.review import review

CELLS = {
    1: ["Rates effective for annual policies", dt.date(2025, 1, 1)],
    2: ["Cost trend", 0.04],
    3: ["Claims handling multiplier", 1.11],
    4: ["Catastrophe load", 0.06],
    5: ["Commission", 0.15],
    6: ["Profit", 0.05],
    7: ["Number observed", 700],
    8: ["Number wanted", 1082],
    9: ["Countrywide", 0.031],
    14: ["Accident year", 2021, 2022, 2023],
    15: ["Earned premium", 90_400, 95_700, 99_100],
    16: ["Incurred losses", 48_300, 55_900, 51_200],
    17: ["Average accident date", "=DATE({0}14,7,1)"],
    18: ["Trend period", "=(DATE(2026,1,1)-{0}17)/365.25"],
    19: ["Loss trend factor", "=(1+$B$2)^{0}18"],
    20: ["Outgo", "={0}16*{0}19*$B$3*(1+$B$4)"],
    21: ["Outgo per dollar", "={0}20/{0}15"],
    22: ["Emphasis", 0.2, 0.3, 0.5],
    27: ["Blended outgo", "=SUMPRODUCT(B21:D21,B22:D22)"],
    28: ["Left for outgo", "=1-B5-B6"],
    29: ["Own need", "=B27/B28-1"],
    30: ["Belief", "=MIN(SQRT(B7/B8),1)"],
    31: ["Final answer", "=B30*B29+(1-B30)*B9"],
}


def indication(**changes):
    """`row20="=..."` replaces a formula, and a list the whole row."""
    rows = [CELLS.get(row, []) for row in range(1, 32)]
    for name, content in changes.items():
        at = int(name.removeprefix("row")) - 1
        rows[at] = content if isinstance(content, list) else [rows[at][0], content]
    across = [[row[0], *map(row[1].format, "BCD")] if "{0}" in str(row[1:2]) else row for row in rows]
    return saved(across, show_dates)


def show_dates(book):
    for cell in book.active[17]:
        cell.number_format = "m/d/yyyy"


def serious(data):
    return [item for item in review(data).findings if item.severity != "info"]


def test_roles_are_told_from_the_formulas_where_the_labels_say_nothing():
    result = review(indication())
    roles = {entry.cells.a1: entry.role for entry in result.mapping}
    assert [item for item in result.findings if item.severity != "info"] == []
    assert [roles[f"B{row}"] for row in (7, 8, 9, 27, 28, 29, 30, 31)] == [
        *("claim_count", "full_standard", "complement", "projected_loss_ratio"),
        *("permissible_ratio", "indicated_change", "credibility", "weighted_change"),
    ]
    assert result.checks[26].status == "pass"


@pytest.mark.parametrize(
    ("changes", "cell", "words"),
    [
        ({"row21": "={0}20*$B$3/{0}15"}, "B21", "twice"),
        ({"row20": "={0}16*{0}19*{0}19*$B$3*(1+$B$4)"}, "B20", "twice"),
        ({"row20": "={0}16*{0}19*$B$3*(1+$B$4)*(1+$B$4)"}, "B20", "twice"),
        ({"row20": "={0}16*{0}19*$B$3*(1-$B$4)"}, "B20", "should raise"),
        ({"row20": "={0}16/{0}19*$B$3*(1+$B$4)"}, "B20", "should raise"),
        ({"row28": "=1-B5+B6"}, "B28", "should raise"),
        ({"row19": "=1+$B$2*{0}18"}, "B19", "not compounded"),
        ({"row17": "=DATE({0}14+1,1,1)"}, "B17", "as if they were policy years"),
    ],
)
def test_a_mistake_is_one_finding_and_its_effect_puts_the_indication_right(changes, cell, words):
    result = review(indication(**changes))
    (finding,) = (item for item in result.findings if item.severity != "info")
    assert finding.cell == cell and words in finding.message
    assert result.indicated_change + finding.effect == pytest.approx(review(indication()).indicated_change, abs=3e-4)


def test_weights_that_do_not_add_up_whatever_they_are_called():
    (finding,) = serious(indication(row22=["Emphasis", 0.2, 0.3, 0.4]))
    assert (finding.cell, finding.check) == ("B22", 17) and "90.0%" in finding.message


def test_a_load_that_never_reaches_the_indication():
    without = "={0}16*{0}19*$B$3"
    (finding,) = serious(indication(row20=without))
    assert finding.check == 27 and '"Catastrophe load" at Sheet!B4 does not reach' in finding.message
    assert serious(indication(row20=without, row4=["Memo: prior catastrophe load", 0.06])) == []
    assert serious(indication(row20=without, row16=["Losses including catastrophes", 48_300, 55_900, 51_200])) == []


def test_a_formula_that_cannot_be_followed_leaves_the_check_partly_made():
    assert review(indication(row27="=MEDIAN(B21:D21)")).checks[26].status == "partly checked"


@pytest.mark.parametrize("form", [bytes, values_of], ids=["formulas", "values"])
@pytest.mark.parametrize(("label", "raised"), [("Indicated change", ["B3"]), ("Indicated change (complement: 0%)", [])])
def test_credibility_needs_its_complement(form, label, raised):
    rows = [["Own experience", 0.124], ["Credibility", 0.6], [label, "=B1*B2"]]
    assert [item.cell for item in serious(form(saved(rows)))] == raised


@pytest.mark.parametrize(
    ("net", "raised"), [(1.06 / 1.02 - 1, []), (0.06, [("B3", 11)]), (1.06 * 1.02 - 1, [("B3", 11)])]
)
def test_a_net_trend_divides_by_the_premiums(net, raised):
    assert found([["Loss trend", 0.06], ["Premium trend", 0.02], ["Net trend", net]]) == raised


@pytest.mark.parametrize(
    ("multiplier", "raised"), [(0.95 / 0.7, []), (0.95 * 1.3, [("B3", pytest.approx(0.95 / 0.7))])]
)
def test_a_loss_cost_multiplier_divides_by_the_expected_loss_ratio(multiplier, raised):
    rows = [["Loss cost modification factor", 0.95], ["Expected loss ratio", 0.7], ["Loss cost multiplier", multiplier]]
    assert [(item.cell, item.recomputed) for item in serious(saved(rows))] == raised


@pytest.mark.parametrize("is_inverted", [False, True])
def test_a_benefit_factor_is_the_latest_level_over_the_average(is_inverted):
    levels = zip([dt.date(year, 1, 1) for year in range(2021, 2025)], [1.0, 1.02, 1.05, 1.09], strict=True)
    averages = [1.01, 1.035, 1.07]
    factors = [(1.09 / average) ** (-1 if is_inverted else 1) for average in averages]
    rows = [["Date", "Cumulative index"], *levels, [], [], [], [], ["Year", "Average index", "Benefit factor"]]
    assert found([*rows, *zip(range(2021, 2024), averages, factors, strict=True)]) == [("C11", 8)] * is_inverted


def test_the_fixed_part_of_an_expense_may_lower_the_indication():
    split = {"row5": ["Commission", 0.15, 0.4], "row28": "=1-B5*(1-C5)-B6", "row29": "=(B27+0.5+B5*C5)/B28-1"}
    assert [item for item in serious(indication(**split)) if item.check == 27] == []
