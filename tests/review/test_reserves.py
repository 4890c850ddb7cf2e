"""A small reserve study, right and with one mistake at a time. Its expected values are worked out here."""

import io

import openpyxl
import pytest
from typer.testing import CliRunner

from tests.support.small_workbooks import saved, values_of
from xl_actuary import cli
from xl_actuary.core.errors import InputError
from xl_actuary.review import report_bytes, review, summary

TRIANGLE = [
    [41_237, 70_518, 82_049, 85_163, 86_021],
    [45_861, 80_274, 92_433, 96_380],
    [43_119, 72_906, 85_772],
    [50_342, 88_015],
    [52_768],
]
PREMIUM = [120_400, 131_900, 127_300, 146_800, 155_200]
STEPS = [
    sum(row[age + 1] for row in TRIANGLE[: 4 - age]) / sum(r[age] for r in TRIANGLE[: 4 - age]) for age in range(4)
]
TO_ULTIMATE = [1.0, STEPS[3], STEPS[3] * STEPS[2], STEPS[3] * STEPS[2] * STEPS[1]]
TO_ULTIMATE.append(TO_ULTIMATE[-1] * STEPS[0])
RESERVE = sum(0.72 * premium * (1 - 1 / factor) for premium, factor in zip(PREMIUM, TO_ULTIMATE, strict=True))
LINES = {
    "Expected loss ratio": 0.72,
    "Expected losses": "=B{row}*C{row}",
    "Paid losses": "={age}{origin}",
    "CDF": "={age}10",
    "Percent unpaid": "=1-1/F{row}",
    "Unpaid losses": "=D{row}*G{row}",
    "BF ultimate": "=E{row}+H{row}",
}


def study(changes=None, triangle=TRIANGLE):
    rows = [
        ["Cumulative paid losses"],
        ["Year", 12, 24, 36, 48, 60],
        *([2019 + at, *x] for at, x in enumerate(triangle)),
    ]
    steps = [
        f"=SUM({later}3:{later}{6 - at})/SUM({age}3:{age}{6 - at})"
        for at, (age, later) in enumerate(["BC", "CD", "DE", "EF"])
    ]
    rows += [
        [],
        ["Selected", *steps, 1],
        ["To ultimate", "=B9*C10", "=C9*D10", "=D9*E10", "=E9*F10", "=F9"],
        [],
        [],
        [],
        [],
    ]
    lines = LINES | (changes or {})
    rows.append(["Year", "Earned premium", *lines])
    for at, premium in enumerate(PREMIUM):
        places = {"row": 16 + at, "age": "FEDCB"[at], "youngest": "BCDEF"[at], "origin": 3 + at}
        rows.append([2019 + at, premium, *(x.format(**places) if isinstance(x, str) else x for x in lines.values())])
    return saved([*rows, ["Total", *[None] * 6, "=SUM(H16:H20)", "=SUM(I16:I20)"]])


def serious(data, **options):
    return [item for item in review(data, **options).findings if item.severity != "info"]


@pytest.fixture(params=[bytes, values_of], ids=["formulas", "values"])
def form(request):
    return request.param


def test_a_right_study_passes_and_stands_beside_our_own_estimate(form):
    result = review(form(study()))
    assert [item for item in result.findings if item.severity != "info"] == []
    assert [outcome.status for outcome in result.checks[23:26]] == ["pass"] * 3
    (estimate,) = result.estimates
    latest = [row[-1] for row in TRIANGLE]
    assert (estimate.cells, estimate.latest, estimate.filed_cells) == ("B3:F7", sum(latest), "Sheet!I16:I20")
    assert estimate.ultimate == pytest.approx(sum(x * factor for x, factor in zip(latest, TO_ULTIMATE, strict=True)))
    assert estimate.filed_ultimate == pytest.approx(sum(latest) + RESERVE)


@pytest.mark.parametrize(
    ("line", "formula", "column", "check"),
    [
        ("CDF", "={age}9", "F", 9),
        ("CDF", "={youngest}10", "F", 9),
        ("Percent unpaid", "=1/F{row}", "G", 24),
        ("Percent unpaid", "=F{row}-1", "G", 24),
        ("Unpaid losses", "=D{row}/F{row}", "H", 24),
    ],
)
def test_a_mistake_of_method_is_one_finding_with_its_effect_on_the_reserve(form, line, formula, column, check):
    data = study({line: formula})
    filed = openpyxl.load_workbook(io.BytesIO(values_of(data))).active["H21"].value
    (finding,) = serious(form(data))
    assert (finding.cell[0], finding.check, finding.severity, finding.effect_on) == (
        column,
        check,
        "error",
        "Sheet!H21",
    )
    assert finding.effect == pytest.approx(RESERVE - filed, rel=1e-6)


def test_an_expected_loss_ratio_that_is_the_years_own(form):
    (finding,) = serious(form(study({"Expected loss ratio": "=E{row}/B{row}"})))
    assert (finding.cell, finding.check) == ("C16", 24)


def test_the_effect_on_a_cell_that_the_reviewer_names(tmp_path):
    data = study({"CDF": "={age}9"})
    (finding,) = serious(data, effect_on="Sheet!I20")
    right = 0.72 * PREMIUM[-1] * (1 / STEPS[0] - 1 / TO_ULTIMATE[-1])
    assert finding.effect == pytest.approx(right) and finding.effect_on == "Sheet!I20"
    (tmp_path / "study.xlsx").write_bytes(data)
    printed = CliRunner().invoke(cli.app, ["review", str(tmp_path / "study.xlsx"), "--effect-on", "Sheet!I20"]).stdout
    assert f"Effect +{right:,.0f} on Sheet!I20." in printed
    for address, reason in [("Other!A1", "one cell"), ("Sheet!I16:I20", "one cell"), ("Sheet!A15", "no number")]:
        with pytest.raises(InputError, match=reason):
            review(data, effect_on=address)


def test_the_report_and_the_summary_show_money_and_the_estimates():
    result = review(study({"CDF": "={age}9"}))
    book = openpyxl.load_workbook(io.BytesIO(report_bytes(result, "study.xlsx")))
    assert book["Findings"]["G4"].value == "Effect on the reserve" and "%" not in book["Findings"]["G5"].number_format
    assert book["Estimates"]["D5"].value == pytest.approx(result.estimates[0].ultimate)
    assert "points" not in summary(result) and "own chain ladder" in summary(result)


def by_method(*columns):
    headers = ["Year", "Paid losses", "Paid method ultimate", "Reported method ultimate", "BF ultimate"]
    return saved([headers, *zip(range(2020, 2024), [9100, 8400, 6300, 3100], *columns, strict=True)])


SOUND = [9200, 9050, 8700, 9400]


@pytest.mark.parametrize(
    ("odd", "raised"),
    [
        ([9150, 9100, 8800, 9000], []),
        ([9150, 9100, 5800, 9900], [("E4", "warning")]),
        ([9150, 9100, -8800, -900], [("E4", "error")]),
        ([12_150, 13_100, 12_800, 14_000], [("E2", "warning")]),
    ],
    ids=["sound", "below paid", "negative", "far from the others"],
)
def test_ultimates_that_cannot_be_right(odd, raised):
    findings = serious(by_method(SOUND, [9250, 9000, 8600, 9700], odd))
    assert [(item.cell, item.severity) for item in findings if item.check == 25] == raised


@pytest.mark.parametrize(
    ("paid", "raised"),
    [
        ([41_237, 45_861, 43_119, 50_342, 52_768], []),
        ([41_237, 45_861, 45_861, 50_342, 52_768], ["B4"]),
        ([41_000, 45_000, 45_000, 50_000, 52_000], []),
        ([41_237, 45_861, 4_312, 50_342, 52_768], ["B4"]),
        ([41_237, 5_861, 93_119, 7_342, 52_768], []),
        ([41_237, 45_861, 43_119, 50_342, 99_768], ["B6"]),
    ],
    ids=["sound", "repeated", "round", "a digit short", "volatile", "above reported"],
)
def test_the_data_behind_a_reserve(paid, raised):
    reported = [93_500, 94_700, 95_100, 96_900, 95_400]
    rows = [["Year", "Paid losses", "Reported losses"], *zip(range(2019, 2024), paid, reported, strict=True)]
    assert [item.cell for item in serious(saved(rows))] == raised


def test_a_row_of_a_triangle_that_was_pasted_twice():
    triangle = [*TRIANGLE[:2], TRIANGLE[1][:3], *TRIANGLE[3:]]
    assert [(item.cell, item.check) for item in serious(study(triangle=triangle))] == [("B5", 26)]
