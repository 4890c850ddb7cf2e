"""Exhibits whose lines must be known by their figures and their use, right and with one mistake at a time."""

import datetime as dt
import io

import openpyxl
import pytest

from tests.review.test_reserves import PREMIUM, TRIANGLE, serious
from tests.support.small_workbooks import found, saved, values_of
from xl_actuary.review import review

REPORTED = [[round(paid * (1 + 0.5 / (age + 1) ** 2)) for age, paid in enumerate(row)] for row in TRIANGLE]


@pytest.fixture(params=[bytes, values_of], ids=["formulas", "values"])
def form(request):
    return request.param


def workbook(sheets, **changes):
    """Sheets of rows. `Sheet_B4=...` replaces a cell."""

    def prepare(book):
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        for place, content in changes.items():
            name, cell = place.split("_")
            book[name][cell] = content

    return saved([], prepare)


def places(data):
    return [f"{item.sheet}!{item.cell}" for item in serious(data)]


def development(title, triangle, chained="={step}*{later}"):
    pairs = list(enumerate(["BC", "CD", "DE", "EF"]))
    return [
        [title],
        ["Year", 12, 24, 36, 48, 60],
        *([2019 + at, *row] for at, row in enumerate(triangle)),
        [],
        ["Selected", *(f"=SUM({b}3:{b}{6 - at})/SUM({a}3:{a}{6 - at})" for at, (a, b) in pairs), 1.02],
        ["To ultimate", *(chained.format(step=f"{a}9", later=f"{b}10", next=f"{b}9") for _, (a, b) in pairs), "=F9"],
    ]


def study(share="=1-1/C{top}", ultimate="=B{top}+D{row}*E{row}", chained="={step}*{later}", **changes):
    """The method's table leaves its losses and factors in the one above."""
    rows = [["Year", "Paid", "Paid CDF", "Reported", "Reported CDF"]]
    for at, age in enumerate("FEDCB"):
        rows.append([2019 + at, f"=Paid!{age}{3 + at}", f"=Paid!{age}10", f"=Case!{age}{3 + at}", f"=Case!{age}10"])
    rows += [[], [], [], ["Year", "Premium", "ELR", "Seed", "Lag", "BF ultimate"]]
    for at, premium in enumerate(PREMIUM):
        lines = [line.format(top=2 + at, row=11 + at) for line in ("=B{row}*C{row}", share, ultimate)]
        rows.append([2019 + at, premium, 0.72, *lines])
    triangles = {
        "Paid": development("Paid losses", TRIANGLE, chained),
        "Case": development("Reported losses", REPORTED),
    }
    return workbook({"Methods": rows, **triangles}, **changes)


def test_the_steps_of_a_method_are_known_by_their_figures(form):
    result = review(form(study()))
    roles = {entry.label: entry.role for entry in result.mapping}
    assert (roles["Seed"], roles["Lag"]) == ("expected_loss", "undeveloped_share")
    assert [item for item in result.findings if item.severity != "info"] == []


@pytest.mark.parametrize(
    ("changes", "place", "words"),
    [
        ({"share": "=1/C{top}"}, "Methods!F11", "already developed"),
        ({"ultimate": "=D{top}+D{row}*E{row}"}, "Methods!F12", "mixes paid and reported"),
        ({"chained": "={step}+{later}-1"}, "Paid!B10", "added, not multiplied"),
        ({"chained": "={step}*{next}"}, "Paid!B10", "only two"),
        ({"chained": "={next}*{later}"}, "Paid!B10", "next age"),
    ],
)
def test_a_mistake_of_method_is_found_across_tables(form, changes, place, words):
    messages = {f"{item.sheet}!{item.cell}": item.message for item in serious(form(study(**changes)))}
    assert words in messages[place]


def test_paid_and_reported_losses_are_each_held_to_their_own_diagonal(form):
    (finding,) = serious(form(study(Methods_B4=TRIANGLE[2][1])))
    assert (finding.cell, finding.recomputed) == ("B4", TRIANGLE[2][2])


def across(label, formula):
    return [label, *(formula.format(column) for column in "BCD")]


def filing(loaded="={0}12*(1+{0}13)", medical="=Factors!{0}3", **changes):
    """Three years across the page, a date in the corner, and a section for each kind of benefit."""
    experience = [
        ["As of 6/30/2024", "PY 2020", "PY 2021", "PY 2022"],
        ["Earned premium", 512_300, 540_900, 566_100],
        ["Indemnity losses", 141_200, 128_800, 117_400],
        across("Development factor", "=Factors!{0}2"),
        ["Benefit level factor", 1.052, 1.031, 1.014],
        across("Adjusted losses", "={0}3*{0}4*{0}5"),
        ["Medical losses", 190_600, 201_300, 168_900],
        across("Development factor", medical),
        ["Benefit level factor", 1.024, 1.017, 1.009],
        across("Adjusted losses", "={0}7*{0}8*{0}9"),
        across("Both benefits", "={0}6+{0}10"),
        across("Loss ratio", "={0}11/{0}2"),
        ["LAE as a percent of losses", 0.16, 0.16, 0.16],
        across("Loss and LAE ratio", loaded),
        ["Emphasis", 0.2, 0.3, 0.5],
        [],
        ["Blend", "=B14*B15+C14*C15+D14*D15"],
    ]
    factors = [
        ["Factors to ultimate", "PY 2020", "PY 2021", "PY 2022"],
        ["Indemnity", 1.171, 1.294, 1.628],
        ["Medical", 1.118, 1.163, 1.257],
    ]
    return workbook({"Main": experience, "Factors": factors}, **changes)


def test_each_section_of_a_table_has_its_own_factors(form):
    result = review(form(filing()))
    assert [entry.role for entry in result.mapping if entry.label == "Adjusted losses"] == ["projected_loss"] * 2
    assert [item for item in result.findings if item.severity != "info"] == []


@pytest.mark.parametrize(
    ("changes", "cell", "words"),
    [
        ({"loaded": "={0}12*(1-{0}13)"}, "B14", "should raise"),
        ({"medical": "=Factors!{0}2"}, "B8", 'repeats "Indemnity"'),
        ({"Main_D15": 0.6}, "B15", "110.0%"),
    ],
)
def test_a_mistake_is_found_in_three_years(form, changes, cell, words):
    (finding,) = serious(form(filing(**changes)))
    assert finding.cell == cell
    assert words in finding.message


def test_a_copy_with_two_digits_swapped_is_found(form):
    (finding,) = serious(form(filing(Main_D4=1.682, Factors_F9=1.628)))
    assert (finding.sheet, finding.cell, finding.recomputed) == ("Main", "D4", 1.628)


def test_the_last_of_three_formulas_may_read_the_wrong_year():
    assert places(filing(Main_D12="=D11/C2")) == ["Main!D12"]


@pytest.mark.parametrize(("last", "expected"), [(0.6, []), (0.5, [("B5", 17)])])
def test_the_weights_of_methods_add_up_in_every_year(last, expected):
    shares = [[0.5, 0.5, 0], [0.4, 0.4, 0.2], [0.3, 0.3, 0.4], [0.1, 0.3, last], [0, 0.2, 0.8]]
    assert found([["Year", "First", "Second", "Third"], *([2019 + at, *x] for at, x in enumerate(shares))]) == expected


@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        ([1.05, 1.134, 1.202, 1.25], []),
        ([1.05, 1.134, 1.202, 1.274], [("C5", 8)]),
        ([1.05, 1.13, 1.19, 1.23], [("C3", 8)]),
    ],
)
def test_an_index_compounds_its_changes_whatever_they_are_called(levels, expected):
    lines = zip(range(2020, 2024), [0.05, 0.08, 0.06, 0.04], levels, strict=True)
    assert found([["Date", "Effect", "Index"], *([dt.date(year, 7, 1), *rest] for year, *rest in lines)]) == expected


def test_an_area_worked_out_from_parts_of_a_year_is_no_buried_input():
    assert found([["Area", "=0.75^2/2"], ["Load", "=0.73*1.1"]]) == [("B2", 3)]


def test_expenses_need_not_reach_an_indicated_loss_cost():
    costs = [
        ["General expense", 0.07],
        ["Commission", 0.12],
        ["Profit", 0.04],
        ["Loss cost multiplier", "=1/(1-B1-B2-B3)"],
    ]
    result = {"Main_A18": "Indicated change", "Main_B18": "=B17-1"}
    lines = {f"Main_{'AB'[at]}{21 + row}": x for row, line in enumerate(costs) for at, x in enumerate(line)}
    assert places(filing(**result, **lines | {"Main_B24": "=1/(1-B21-B22-B23)"})) == []


@pytest.mark.parametrize(("changes", "expected"), [({}, []), ({"Blend_F4": 7_900}, ["Blend!F4"])])
def test_a_selection_follows_the_weights_that_are_shown(form, changes, expected):
    lines = [(5_120, 5_290, 0.5), (6_430, 6_110, 0.5), (7_050, 7_480, 0.4), (8_260, 7_730, 0.3), (6_940, 8_120, 0.2)]
    rows = [
        [2017 + row, first, second, weight, round(1 - weight, 1), f"=B{row}*D{row}+C{row}*E{row}"]
        for row, (first, second, weight) in enumerate(lines, start=2)
    ]
    header = ["Year", "One way", "Other way", "First", "Second", "Selected"]
    assert places(form(workbook({"Blend": [header, *rows]}, **changes))) == expected


def test_a_line_of_zeros_is_no_share_still_to_come():
    zeros = {f"Methods_G{row}": 0 for row in range(11, 16)}
    book = openpyxl.load_workbook(io.BytesIO(study(Methods_G10="Other", **zeros)))
    for row in range(11, 16):
        book["Methods"][f"G{row}"].number_format = "#,##0"
    book.save(file := io.BytesIO())
    assert "Other" not in {entry.label for entry in review(file.getvalue()).mapping}
