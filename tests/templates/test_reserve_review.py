"""The reserve review. Its figures on Quarg and Mack's triangles were worked out apart from this code."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from tests.support import ROOT, rows, table, value
from tests.support.templates import attempt, doubts, failures, made
from tests.support.triangles import amounts, at_mid_year, labelled, published, schedule_p
from xl_actuary.cli import app
from xl_actuary.hosts.headless import calculate

NAME = "reserve_review"
PAID, INCURRED = (labelled(amounts(published(f"munich_{name}"))) for name in ("paid", "incurred"))
NOW = {"Paid": PAID, "Incurred": INCURRED, "Valuation": "2007-12-31"}
QUICK = {"Simulations": 100}
JUNE = {"Paid": at_mid_year("munich_paid", 600), "Incurred": at_mid_year("munich_incurred", 1900)}


def year_before(triangle):
    return rows("XA_TRIANGLE_CONVERT", triangle, months_ago=12)


THEN = {"Paid": year_before(PAID), "Incurred": year_before(INCURRED), "Valuation": "2006-12-31", **QUICK}


def totals(book, sheet):
    """The figures of each Total row on an exhibit."""
    found = [row for row in book.rows(f"'{sheet}'!A1:L60") if row[0] == "Total"]
    return [[cell for cell in row if isinstance(cell, float)] for row in found]


@pytest.fixture(scope="module")
def plain():
    return made(NAME, **NOW, **QUICK, Premiums=7000)


def test_two_triangles_are_enough():
    book = made(NAME, Paid=PAID, Incurred=INCURRED, **QUICK)
    assert book.value("PaidTail") == pytest.approx(1.020178, abs=1e-6)
    assert totals(book, "Projections")[0][1::2] == pytest.approx([32_098.09, 33_070.85], abs=0.005)
    results = [book.value(name) for name in ("CaseReserves", "TotalIbnr", "TotalUnpaid")]
    assert results == pytest.approx([4_169, 2_890.47, 7_059.47], abs=0.005)
    assert book.column("SelectedUltimates")[1] - book.column("LatestIncurred")[1] == pytest.approx(-17.29, abs=0.005)
    said = " ".join(doubts(book.calculation))
    assert "below what is incurred: origin 2002" in said and "No valuation date" in said


def test_a_year_on_the_change_is_explained():
    book = made(NAME, made(NAME, **THEN).data, **NOW)
    ultimates, unpaid = totals(book, "Change")
    assert ultimates[:7] == pytest.approx([24_802.51, 540.18, -98.63, 0, 0, 0, 7_340.42], abs=0.005)
    assert unpaid[-1] == pytest.approx(7_059.47, abs=0.005)
    paid = totals(book, "Emergence")[0]
    assert [paid[1], paid[2], paid[5]] == pytest.approx([3_735, 2_768.29, 2_938.66], abs=0.005)

    corrected = made(NAME, book.data, **NOW | {"Paid": labelled(0.99 * amounts(PAID))})
    assert corrected.column("PriorUltimates") == book.column("PriorUltimates")


def test_selections_move_to_the_next_valuation():
    selections = {
        "Premiums": 7000,
        "Weights_incurred_bf": [["Origin", "Weight"], [2006, 1]],
        "Weights_paid_munich": [["Origin", "Weight"], [2003, 1]],
        "WeightsPinned": [["Origin", "Pinned"], [2003, True]],
        "UltimateOverrides": [["Origin", "Ultimate", "Why"], [2004, 6300, "Large claim"]],
        "PaidFactorOverrides": [["Age", "Factor", "Why"], [24, 1.1, "Benchmark"]],
        "IncurredTailOverride": 1.05,
        "IncurredTailReason": "Benchmark",
        "CarriedReserve": 6000,
    }
    then = made(NAME, **THEN, **selections)
    book = made(NAME, then.data, **NOW, Premiums=7000)
    weights = [[row[column] for row in book.rows("ThisWeights")[1:8]] for column in (3, 6)]
    assert weights == [[0, 0, 1, 0, 0, 0, 0], [0, 0, 0, 0, 0, 0, 1]]
    assert book.column("SelectedUltimates")[3] == 6300 and book.column("PaidSelectedFactors")[1] == 1.1
    assert book.value("IncurredTail") == pytest.approx(1.05 * 2182 / 2174)
    assert book.value("CarriedReserve") is None and "Not carried: CarriedReserve" in book.notes
    assert book.column("PriorUltimates") == pytest.approx(then.column("SelectedUltimates"))
    assert "do not give" not in str(book.rows("Checks!A1:B300"))
    assert "Incurred is given" in failures(attempt(NAME, then.data, Paid=PAID).calculation)


def test_a_mid_year_review_and_the_one_after():
    on_paid = {"Weights_paid_chainladder": 1, "PaidTailCurve": "none", "Valuation": "2007-06-30"}
    june = made(NAME, **JUNE, **on_paid, PaidFactorOverrides=[["Age", "Factor", "Why"], [72, 2116.5 / 2102, "As is"]])
    assert june.value("TotalUnpaid") == pytest.approx(5_663.68, abs=0.005)
    assert june.pasted(EarnedOnly=False).value("TotalUnpaid") == pytest.approx(9_345.22, abs=0.005)

    december = made(NAME, june.data, **NOW, **QUICK)
    assert "the factor for 72-78" in december.notes
    assert totals(december, "Change")[0][6] == pytest.approx(june.column("SelectedUltimates")[-1])


def test_a_part_diagonal_under_its_own_date():
    dates = [*(f"{year}-12-31" for year in range(2001, 2007)), "2007-06-30"]
    by_date = {
        name: [["AY", *dates], *([row[0], *[None] * lag, *row[1 : 8 - lag]] for lag, row in enumerate(cells[1:]))]
        for name, cells in JUNE.items()
    }
    book = made(NAME, **by_date, Weights_paid_chainladder=1, PaidTailCurve="none")
    assert book.value("TotalUnpaid") == pytest.approx(5_663.68, abs=0.005) and "range is left out" in book.notes


def test_counts_bring_their_methods():
    paid, reported, closed = (published(f"bs_auto_{name}") for name in ("paid", "reported_counts", "closed"))
    incurred = labelled(amounts(paid) + 2 * (amounts(reported) - amounts(closed)), [row[0] for row in paid[1:]])
    counts = {"ReportedCounts": reported, "ClosedCounts": closed, "SeverityTrend": 0.1}
    book = made(NAME, Paid=paid, Incurred=incurred, **counts, Weights_disposal=1, **QUICK)
    assert book.value("TotalUnpaid") == pytest.approx(39_499.10, abs=0.005)
    ultimate_counts = table("XA_CHAINLADDER", reported)["ultimate"][:-1]
    restated = rows("XA_BERQUIST_SETTLEMENT", paid, closed, ultimate_counts)
    expected = value("XA_CHAINLADDER", restated, tail=book.value("PaidTail"), row="Total", column="ultimate")
    assert totals(book, "Methods")[0][-1] == pytest.approx(expected)


def test_ulae_salvage_reinsurance_and_discounting():
    def share(triangle, part):
        return labelled(part * amounts(triangle))

    book = made(
        NAME,
        **NOW,
        **QUICK,
        Salvage=share(PAID, 0.1),
        NetPaid=share(PAID, 0.75),
        NetIncurred=share(INCURRED, 0.75),
        PaidUlae=[120],
        CalendarPaid=[1000],
        CalendarIncurred=[1400],
        DiscountRate=0.05,
        CarriedReserve=7000,
        HighEstimate=6000,
    )
    unpaid, ulae = 7_059.47, 0.1 * (2_890.47 + 4_169 / 2)
    assert totals(book, "Summary")[1][:5] == pytest.approx(
        [unpaid, ulae, 0.1 * unpaid, 0.25 * unpaid, 0.65 * unpaid + ulae], abs=0.01
    )
    assert "A carried reserve is outside its low and high estimates" in doubts(book.calculation)
    payments = np.array([row[1] for row in book.rows("'Cash flow'!A6:B20") if str(row[0]).startswith("Year")])
    at_starts = payments @ 1.05 ** -np.arange(payments.size)
    assert payments.sum() == pytest.approx(unpaid, abs=0.01)
    assert book.value("PresentValue") == pytest.approx(at_starts / 1.05**0.5, rel=0.01)


@pytest.mark.parametrize(
    ("pasted", "fault"),
    [
        ({"Valuation": 39_629}, "matches no diagonal"),
        ({"Paid": INCURRED, "Incurred": PAID}, "Incurred includes the payments"),
        ({"Incurred": year_before(INCURRED)}, "Incurred has the origins, ages and cells of Paid"),
        ({"PaidControl": 26_000}, "Paid agrees with any control total"),
        ({"Weights_paid_bf": [[0.9]]}, "weights add to 100%: origin 2001"),
        ({"Weights_disposal": [[1]]}, "has a weight has a result: origin 2001"),
        ({"UltimateOverrides": [[1500]]}, "No ultimate is below what is paid: origin 2001"),
        ({"Premiums": [[7]] * 7}, "in one unit"),
        ({"Incurred": labelled(8 * amounts(INCURRED))}, "are of one line, in one unit"),
        ({"UltimateOverrides": [[2_200_000]]}, "over 8 times the median: origin 2001"),
        ({"CededShares": [[0.2]]}, "was left out"),
        ({"CarriedReserve": 7000}, "was left out"),
    ],
)
def test_a_mistake_fails_the_status(plain, pasted, fault):
    blanked = {
        name: [[None if cell != cell else cell for cell in row] for row in x]
        for name, x in pasted.items()
        if isinstance(x, list)
    }
    assert fault in " ".join(failures(plain.pasted(**pasted | blanked)))


def test_a_carried_reserve_is_compared_with_the_indicated():
    book = made(NAME, **NOW, **QUICK, CarriedReserve=7500)
    assert "carried" not in str(doubts(book.calculation)) and "Present value" not in str(book.rows("Summary!A1:L40"))
    large = book.pasted(CarriedReserve=14_000)
    assert failures(large) == [] and "far from the indicated: 14,000 against 7,059" in str(doubts(large))
    for carried in (7.5, 7_500_000):
        assert "within a factor of 10" in str(failures(book.pasted(CarriedReserve=carried)))


def test_a_part_years_premium_must_suit_what_is_covered():
    june = made(NAME, **JUNE, Valuation="2007-06-30", Premiums=7000)
    earned = [[7000]] * 6 + [[3700]]
    assert "looks like a whole period's" in str(doubts(june.calculation))
    assert "looks like" not in str(doubts(june.pasted(Premiums=earned)))
    assert "looks like its earned part" in str(doubts(june.pasted(Premiums=earned, EarnedOnly=False)))


def test_old_triangles_fail_under_a_new_date():
    stale = attempt(NAME, made(NAME, **JUNE, Valuation="2007-06-30").data, Valuation="2007-12-31", **QUICK)
    assert "they are at 2007-06-30" in str(failures(stale.calculation))
    assert made(NAME, stale.data, **NOW).value("TriangleValuation") is None


def test_two_real_lines_from_one_year_end_to_the_next():
    now, then = {}, {}
    for suffix, line in [("", "comauto"), ("_2", "wkcomp")]:
        paid, incurred, premium = schedule_p("clrd_1998_2007")[1767, line]
        now |= {f"Paid{suffix}": paid, f"Incurred{suffix}": incurred}
        then |= {f"Paid{suffix}": year_before(paid), f"Incurred{suffix}": year_before(incurred)}
        then |= {f"Premiums{suffix}": premium[:-1], f"Simulations{suffix}": 100}
    before = made(NAME, **then, Valuation="2006-12-31")
    book = made(NAME, before.data, **now, Valuation="2007-12-31")
    rolled = np.sum([totals(book, f"Change {line}")[1] for line in (1, 2)], axis=0)
    assert [rolled[0], rolled[-1]] == pytest.approx([before.value("TotalUnpaid"), book.value("TotalUnpaid")])
    assert book.value("TotalIbnr") == pytest.approx(book.value("Ibnr_1") + book.value("Ibnr_2"))


def test_the_tutorial_gives_its_figures(tmp_path, monkeypatch):
    tutorial = (ROOT / "docs" / "tutorial-reserve-review.md").read_text(encoding="utf-8")
    monkeypatch.chdir(shutil.copytree(ROOT / "docs" / "tutorial-data", tmp_path / "data"))
    for command in re.findall("```sh\n(.*?)```", tutorial, re.DOTALL):
        quick = ["-i", "Simulations=100", "-i", "Simulations_2=100"]
        result = CliRunner().invoke(app, [*shlex.split(command.replace("\\\n", " "))[1:], *quick])
        unpaid, ibnr = re.findall(r"(?:Unpaid losses|IBNR) +([\d,]+)", result.output)
        assert f"**{unpaid}**, of which **{ibnr}** is IBNR" in tutorial and "All checks pass" in result.output
    book = calculate(Path("2024.xlsx").read_bytes())
    steps = re.findall(r"^\| [\w ]+ \| (-?[\d,]+) \|$", tutorial, re.MULTILINE)
    assert steps == [f"{amount:,.0f}" for amount in totals(book, "Change 1")[0]]
    assert "{1:,.0f} was paid, against {2:,.0f}".format(*totals(book, "Emergence 1")[0]) in tutorial
    assert f"it is now {book.value('IncurredTail_1'):.4f}" in tutorial
