"""Checks on a few cells each."""

import datetime as dt

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.workbook.defined_name import DefinedName

from tests.support.small_workbooks import found, saved
from xl_actuary.review import review


def test_a_sum_that_holds_a_subtotal_or_misses_a_row():
    assert found([[1.5], [2.5], ["=SUM(A1:A2)"], [4.5], ["=SUM(A1:A4)"]]) == [("A5", 4)]
    assert found([[1.5], [2.5], [3.5], [4.5], ["=SUM(A1:A3)"]]) == [("A5", 4)]
    assert found([[1.5], [2.5], ["=SUM(A1:A2)"], [4.5], [1.5], ["=SUM(A4:A5)"], ["=A3+A6"]]) == []


def test_an_error_is_one_finding_however_far_it_spreads():
    assert found([[0, "=1/A1", "=B1+1", "=C1*B1"]]) == [("B1", 1)]


def test_settings_and_hidden_sheets():
    def prepare(book):
        book.calculation.calcMode = "manual"
        book.create_sheet("Secret")["B2"] = 1.07
        book["Secret"].sheet_state = "hidden"

    assert sorted(found([[100, "=A1*Secret!B2"]], prepare)) == [("B1", 1), ("B2", 6)]


def test_a_missing_year_and_weights_that_do_not_add_up():
    years = zip([2018, 2019, 2020, 2022], [0.61, 0.72, 0.66, 0.58], [0.1, 0.2, 0.3, 0.5], strict=True)
    assert sorted(found([["Year", "Loss ratio", "Weight"], *years])) == [("A5", 5), ("C2", 17)]


def test_forms_weight_up_and_each_has_an_indication():
    rows = [["Form", "Premium", "Indicated change", "Proposed change"], ["HO-3", 900, 0.12, 0.1]]
    rows += [["HO-4", 60, -0.05, -0.05], ["HO-6", 40, None, 0.08], ["Total", 1000, None, 0.043]]
    assert sorted(found(rows)) == [("D4", 22), ("D5", 18)]


def test_catastrophes_must_come_out_before_the_load():
    rows = [["Year", "Incurred losses", "Cat losses", "Modeled cat factor", "LDF", "Projected losses"]]
    for year, loss, factor in [(2019, 51000, 1.02), (2020, 64000, 1.06), (2021, 47000, 1.15), (2022, 58000, 1.31)]:
        rows.append([year, loss, 4000, 1.125, factor, round(loss * 1.125 * factor)])
    assert found(rows) == [("B2", 15)]


def test_a_missing_input_is_not_a_pass():
    outcomes = review(saved([["Nothing here"]])).checks
    assert len(outcomes) == 27 and all(item.status == "not checked" and item.reason for item in outcomes[5:])


def test_changes_survive_an_inserted_row():
    old = [["Class", "Rate", "Loaded"], ["A", 10, "=B2*2"], ["B", 20, "=B3*2"], ["C", 30, "=B4*2"]]
    new = [old[0], old[1], ["New", 15, "=B3*2"], ["B", 20, "=B4*2"], ["C", 33, "=B5*3"]]
    changes = review(saved([*new, ["Total", "=SUM(B2:B5)"]]), against=saved([*old, ["Total", "=SUM(B2:B4)"]])).changes
    assert [(item.kind, item.cell, item.old_cell) for item in changes] == [
        ("row inserted", "3:3", ""),
        ("input", "B5", "B4"),
        ("formula", "C5", "C4"),
    ]


def test_changes_survive_a_renamed_sheet_and_an_inserted_column():
    old = [["Class", "Rate", "Loaded"], ["A", 10, "=B2*2"], ["B", 20, "=B3*2"]]
    new = [["Class", "Note", "Rate", "Loaded"], ["A", "new", 10, "=C2*2"], ["B", None, 25, "=C3*2"]]
    changes = review(saved(new, lambda book: setattr(book.active, "title", "Rates")), against=saved(old)).changes
    assert [(item.kind, item.cell, item.old, item.new) for item in changes] == [
        ("sheet renamed", "", "Sheet", "Rates"),
        ("column inserted", "B:B", None, "Note | new"),
        ("input", "C3", 20, 25),
    ]


def test_precision_as_displayed_a_broken_name_and_a_hidden_column():
    def prepare(book):
        book.calculation.fullPrecision = False
        book.defined_names["Load"] = DefinedName("Load", attr_text="#REF!")
        book.active.column_dimensions["A"].hidden = True

    assert sorted(found([[100, "=A1*2"], [None, "=B1*Load"]], prepare)) == [("A1", 6), ("B1", 1), ("B2", 6)]


def test_a_date_as_text_is_raised_but_units_and_codes_are_not():
    dates = [[dt.date(2020, 1, 1), 0.05], ["7/1/2021", 0.03], [dt.date(2023, 3, 1), 0.04]]
    assert found([["Effective", "Rate change"], *dates]) == [("A3", 5)]
    assert found([["Rate indication"], ["($000)"], [], ["NAIC code", "20281"]]) == []
    assert found([["Policy", "Class"], *([n, "8810"] for n in range(500))]) == []


def test_a_ratio_in_a_row_of_totals_is_no_odd_formula():
    rows = [[900 + n, 500 + 7 * n, f"=B{n}/A{n}", 40 + n, 3 * n] for n in range(1, 5)]
    totals = ["=SUM(A1:A4)", "=SUM(B1:B4)", "=B5/A5", "=SUM(D1:D4)", "=SUM(E1:E4)"]
    assert found([*rows, totals]) == []
    assert found([*rows, [*totals[:2], "=SUM(C1:C3)", *totals[3:]]]) == [("C5", 2)]


def test_a_line_carried_to_another_exhibit_under_another_name():
    years = [(2019, 5100, 1.02), (2020, 6400, 1.06), (2021, 4700, 1.15), (2022, 5800, 1.31), (2023, 3900, 1.7)]
    first = [
        ["Year", "Alpha", "Beta", "Gamma"],
        *([year, base, by, f"=B{year - 2017}*C{year - 2017}"] for year, base, by in years),
    ]
    second = [["Year", "Delta"], *([year, round(base * by) + 300 * (year == 2021)] for year, base, by in years)]
    assert found([*first, [], [], [], [], *second]) == [("B14", 7)]


def test_triangle_sums_rightly_shrink():
    rows = [[100 + 7 * year + 20 * age for age in range(6 - year)] for year in range(6)]
    assert found([*rows, [], [f"=SUM({column}1:{column}{5 - n})" for n, column in enumerate("ABCDE")]]) == []


def test_paid_factors_do_not_go_on_reported_losses():
    rows = [[2020, 5100, 1.05], [2021, 4800, 1.2], [2022, 3900, 1.6]]
    assert found([["Year", "Reported losses", "Paid CDF"], *rows]) == [("C2", 9)]
    assert found([["Year", "Paid + case losses", "Reported CDF"], *rows]) == []


@pytest.mark.parametrize("from_1904", [False, True])
def test_a_mid_term_change_is_on_levelled_by_the_day_earned(from_1904):
    def prepare(book):
        book.epoch = CALENDAR_MAC_1904 if from_1904 else book.epoch

    # A change of 20% on 1 July is in half of that year's earned premium, and at renewal in an eighth.
    rows = [["Annual policies"], [], ["Date", "Rate change", "Mid-term?"], [dt.date(2018, 1, 1), 0.1, "No"]]
    rows += [[dt.date(2021, 7, 1), 0.2, "Yes"], [], [], ["Year ending", "On-level factor"]]
    years = [dt.date(year, 12, 31) for year in range(2018, 2023)]
    right = [1.32 / 1.05, 1.2, 1.2, 1.2 / 1.1, 1.0]
    assert found([*rows, *zip(years, right, strict=True)], prepare) == []
    (finding,) = review(saved([*rows, *zip(years, [*right[:3], 1.13, 1.0], strict=True)], prepare)).findings
    assert (finding.cell, finding.check, finding.recomputed) == ("B12", 8, pytest.approx(1.2 / 1.1))


def test_a_fiscal_year_without_its_dates_is_not_called_wrong():
    rows = [["Annual policies"], [], ["Date", "Rate change"], [dt.date(2018, 1, 1), 0.1], [dt.date(2021, 7, 1), 0.2]]
    factors = [["FY 2020", 1.2], ["FY 2021", 1.2], ["FY 2022", 1.2 / 1.1], ["FY 2023", 1.0]]
    result = review(saved([*rows, [], [], ["Year", "On-level factor"], *factors]))
    assert result.findings == [] and result.checks[7].status == "pass"


def test_the_complement_by_trended_present_rates():
    def complement(filed):
        rows = [["Last indicated change", 0.132], ["Last change taken", 0.05], ["Loss trend", 0.005]]
        rows += [["Premium trend", 0.02], ["Prior effective date", dt.date(2016, 1, 1)]]
        rows += [["Effective date", dt.date(2017, 1, 1)], ["Complement", filed], ["Indicated change", -0.062]]
        return [(item.cell, item.recomputed) for item in review(saved(rows)).findings if item.check == 17]

    assert complement(0.062) == []  # Werner and Modlin, Appendix A
    assert complement(0.083) == [("B7", pytest.approx(0.06224, abs=1e-5))]


def test_a_step_that_no_rule_knows_is_not_called_wrong():
    rows = [["Experience loss ratio", 0.634], ["Permissible loss ratio", 0.581], ["Raw ratio", 1.0912]]
    rows += [["Judgment", 0.962], ["Ratio after judgment", 1.0498], ["Base", 1.0], ["Indicated change", 0.0498]]
    assert found(rows) == []


def test_loads_may_come_between_the_loss_ratio_and_the_indication():
    rows = [["Experience loss ratio", 0.55], ["LAE factor", 1.12], ["Fixed expense", 0.08], ["PLR", 0.75]]
    assert found([*rows, ["Indicated change", -0.072]]) == []
    assert found([*rows, ["Indicated change", -0.05]]) == [("B5", 18)]


def test_reported_premium_may_be_in_thousands():
    rows = [["Year", "Earned premium", "Annual statement premium"], [2021, 8_204_110, 8_204], [2022, 9_377_902, 9_378]]
    assert found(rows) == []


def test_a_footnote_about_another_exhibit_is_not_applied_to_this_one():
    rows = [["Year", "(1) Premium", "(2) Losses", "(3) Factor"], [2020, 900, 500, 1.1], [2021, 950, 640, 1.3], []]
    assert found([*rows, ["(3) From Exhibit B: (2) / (1)"]]) == []
    assert found([*rows, ["Col 3 = Col 2 / Col 1"]]) == [("D2", 7)]


def test_a_catastrophe_load_needs_many_years_and_trend_data_without_catastrophes():
    rows = [["Year", "Non-cat losses", "Cat factor", "LDF", "Projected losses"]]
    for year, loss, factor in [(2019, 51000, 1.02), (2020, 64000, 1.06), (2021, 47000, 1.15), (2022, 58000, 1.31)]:
        rows.append([year, loss, 1.125, factor, round(loss * 1.125 * factor)])
    history = [[], [], [], ["Year", "Cat losses"], [2020, 4100], [2021, 9000], [2022, 8000]]
    trend = [[], [], [], ["Quarter", "Pure premium including cats"], ["22Q1", 410.5], ["22Q2", 415.2], ["22Q3", 421.9]]
    assert found(rows + history) == [("C2", 15)]
    assert found(rows + trend) == [("B10", 11)]


def test_both_methods_must_agree():
    rows = [["Projected loss ratio", 0.61856], ["Fixed expense", 0.113], ["Permissible loss ratio", 0.78]]
    rows += [["Indicated change", -0.0621], ["Pure premium", 74.236], ["Fixed expense per exposure", 13.562]]
    rows += [["Indicated average premium", 112.561]]
    assert found([*rows, ["Current average premium", 120.015], ["Indicated change", -0.0621]]) == []
    assert found([*rows, ["Current average premium", 110.0], ["Indicated change", 0.0233]]) == [("B9", 18)]


def test_reversals_thin_classes_and_a_base_level_that_is_not_one():
    rows = [
        ["Class", "Claims", "Current", "Proposed"],
        ["Low", 900, 1, 1],
        ["Mid", 12, 1.2, 1.5],
        ["High", 400, 1.4, 1.4],
    ]
    assert sorted(item.cell for item in review(saved(rows)).findings if item.check == 19) == ["D3", "D4"]
    model = [["Base", None, 1.05], ["Young", 0.4055, 1.5], ["Old", -0.2231, 0.8]]
    assert found([["Level", "Coefficient", "Relativity"], *model]) == [("C2", 23)]


def test_an_impact_shown_only_after_capping():
    bands = [["-5% to 0%", 400], ["0% to 5%", 900], ["5% to 10%", 300]]
    assert found([["Change", "Policies after capping"], *bands]) == [("B2", 21)]


def test_a_class_is_not_held_to_the_credibility_of_the_whole_book():
    whole = [["Indicated rate change", 0.05], ["Number of claims", 300], ["Full credibility standard", 1082]]
    classes = [["Class", "Premium", "Credibility"], ["A", 600, 0.40], ["B", 300, 0.28], ["C", 100, 0.19]]
    assert found([*whole, ["Credibility", 0.5266], [], [], *classes]) == []
    assert found([*whole, ["Credibility", 0.2773], [], [], *classes]) == [("B4", 17)]
