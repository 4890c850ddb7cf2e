"""What people do in workbooks: habits that are no faults, and faults that must each be one finding."""

import pytest
from openpyxl.worksheet.formula import ArrayFormula

from tests.support.small_workbooks import found, saved
from xl_actuary.review import review

YEARS = range(2018, 2024)
PAID = [4100.5, 4375.25, 3980.75, 4620.5, 4255.25, 4490.75]


def serious(rows, prepare=lambda book: None):
    return [item for item in review(saved(rows, prepare)).findings if item.severity != "info"]


def test_a_linked_workbook_is_one_finding_however_many_formulas_read_it():
    rows = [[f"=[1]Data!$A${7 * row}", f"=[1]Other!$C${row}*2"] for row in range(1, 9)] + [["=[2]Data!A1"]]
    assert [(item.cell, item.check, len(item.related)) for item in serious(rows)] == [("A1", 6, 15), ("A9", 6, 0)]


def test_a_block_of_error_values_is_one_finding():
    rows = [[year, 0, f"=1/$B${year - 2016}", f"=2/$B${year - 2016}"] for year in YEARS]
    (finding,) = serious([["Year", "Claims", "First", "Second"], *rows])
    assert (finding.cell, finding.message) == ("C2", "12 cells show #DIV/0!.")


def test_the_gaps_in_a_regressions_statistics_are_no_errors():
    def regress(book):
        book.active["D1"] = ArrayFormula("D1:E5", "=LINEST(B1:B5,A1:A5,FALSE,TRUE)")

    assert found([[x, 2.1 * x + x % 2] for x in range(1, 6)], regress) == []


def test_an_offset_from_its_own_cell_is_no_circle():
    assert found([["=OFFSET(A1,B1,0)", 2], [0.04], [0.06]]) == []
    assert found([["=A2+1"], ["=A1*2"]]) == [("A1", 1)]


@pytest.mark.parametrize(("header", "total", "raised"), [("Std. error", 900.0, []), ("Expenses", 1500.0, ["C8"])])
def test_standard_errors_do_not_add_but_amounts_do(header, total, raised):
    rows = [[year, paid, 100.0 + 70 * at, paid * 2] for at, (year, paid) in enumerate(zip(YEARS, PAID, strict=True))]
    table = [["Year", "Alpha", header, "Beta"], *rows, ["Total", "=SUM(B2:B7)", total, "=SUM(D2:D7)"]]
    assert [cell for cell, _ in found(table)] == raised


@pytest.mark.parametrize(
    ("usual", "odd", "raised"),
    [
        ("=A{0}*B{0}", "=B4*A4", False),
        ("=A{0}+B{0}", "=SUM(A4:B4)", False),
        ("=A{0}/B{0}*2", "=2*A4/B4", False),
        ("=A{0}/B{0}", "=B4/A4", True),
        ("=A{0}-B{0}", "=B4-A4", True),
    ],
)
def test_a_formula_written_another_way_is_the_same_formula(usual, odd, raised):
    rows = [[11.5 * row, 3.25 + row, odd if row == 4 else usual.format(row)] for row in range(1, 8)]
    assert found(rows) == [("C4", 2)] * raised


def test_ages_that_head_a_table_as_text_are_not_raised():
    rows = [["Origin", "1", "2", "3", "4"], *([f"K{n}", 10.5 * n, 12.5 * n, 13.5 * n, 14.5 * n] for n in range(1, 4))]
    assert found(rows) == []


def test_a_sum_at_the_end_of_its_row_that_starts_too_late():
    rows = [[10.5 * row + column for column in range(4)] for row in range(1, 5)]
    (finding,) = serious([*rows, ["=SUM(A1:A4)", "=SUM(B1:B4)", "=SUM(C1:C4)", "=SUM(D2:D4)"]])
    assert (finding.cell, finding.recomputed) == ("D5", 10.5 * 10 + 12)


def test_a_diagonal_that_reads_another_column():
    rows = [["Year", "Alpha", "Beta"], *([year, x, 0.9 * x] for year, x in zip(YEARS, PAID, strict=True)), [], []]
    rows.append(["Year", *range(12, 73, 12)])
    for at, year in enumerate(YEARS):
        earlier = [PAID[at] * (0.5 + 0.08 * age) for age in range(5 - at)]
        rows.append([year, *earlier, f"={'C' if at == 2 else 'B'}{at + 2}"])
    (finding,) = serious(rows)
    assert (finding.cell, finding.check, finding.recomputed) == ("E13", 2, PAID[2])
    assert (finding.row_label, finding.column_label, finding.formula) == ("2020", "48", "=C4")


def test_a_sum_that_runs_from_one_table_into_the_next():
    def exhibit(start):
        rows = [["Year", "Alpha", "Beta", None, "Year", "Gamma", "Delta", None, None, None, None]]
        for row, (year, x) in enumerate(zip(YEARS, PAID, strict=True), start=2):
            rows.append([year, x, x / 4, None, year, x + 9, x / 8, None, None, None, f"=SUM(${start}{row}:G{row})"])
        return rows

    assert found(exhibit("F")) == []
    (finding,) = serious(exhibit("B"))
    assert (finding.cell, len(finding.related), finding.recomputed) == ("K2", 5, PAID[0] * 1.125 + 9)


def test_what_was_not_understood_is_said():
    result = review(saved([[1.5 * row, 2.5 * row] for row in range(1, 9)]))
    assert result.not_understood == [
        "No indicated change, ultimate or reserve was found.",
        "Sheets in which nothing was recognised: Sheet.",
    ]


def test_a_check_that_followed_only_part_of_its_subject_says_so():
    outcome = review(saved([[2, "=A1*3", "=[1]Data!A1"]])).checks[0]
    assert outcome.status == "partly checked" and "Sheet!C1" in outcome.reason


@pytest.mark.parametrize(("formulas", "findings"), [(5, 5), (6, 1)])
def test_a_habit_is_one_finding_for_its_sheet(formulas, findings):
    assert len(found([[f"={1040.5 + row}+377.25"] for row in range(formulas)])) == findings
