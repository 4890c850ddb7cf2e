import io
import warnings
from functools import reduce

import numpy as np
import openpyxl
import pytest

from tests.support import rows, value
from tests.support.templates import attempt, doubts, failures, made, pages_of, sample_of
from tests.support.triangles import amounts, labelled, published, schedule_p, simulated
from xl_actuary import CellError
from xl_actuary.hosts.headless import calculate, with_inputs
from xl_actuary.templates.kit import sample

NAME = "loss_development"
TAYLOR_ASHE = sample("taylor_ashe")
QUICK = {"Triangle": TAYLOR_ASHE, "Simulations": 200}


def given(triangle):
    return made(NAME, Triangle=as_cells(triangle), Simulations=200).data


def pasted(triangle):
    return with_inputs(attempt(NAME, Simulations=200).data, {"Triangle": as_cells(triangle)})


def saved_by_openpyxl(triangle):
    book = openpyxl.load_workbook(io.BytesIO(attempt(NAME, Simulations=200).data))
    ((sheet, address),) = book.defined_names["Triangle"].destinations
    for cells, row in zip(book[sheet][address], as_cells(triangle), strict=False):
        for cell, content in zip(cells, row, strict=False):
            cell.value = content
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def as_cells(triangle):
    return [[None if cell != cell else cell for cell in row] for row in triangle]


def by_chainladder(triangle):
    cl, pd = pytest.importorskip("chainladder"), pytest.importorskip("pandas")
    cells = [(1988 + row, 1988 + row + column, paid) for (row, column), paid in np.ndenumerate(amounts(triangle))]
    data = pd.DataFrame(cells, columns=["origin", "valued", "paid"]).dropna()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        developed = cl.Development(sigma_interpolation="mack").fit_transform(
            cl.Triangle(data, "origin", "valued", "paid", cumulative=True)
        )
        fit = cl.MackChainladder().fit(developed)
    return fit.ibnr_.sum(), fit.total_mack_std_err_.to_numpy().item()


@pytest.mark.parametrize("write", [given, pasted, saved_by_openpyxl])
def test_a_schedule_p_triangle_gets_chainladders_answer_in_both_engines(write, calc):
    paid = schedule_p()[86, "wkcomp"][0]
    workbook = write(paid)
    calculation = calculate(workbook)
    assert [str(problem) for problem in calculation.errors[:3]] == [] and failures(calculation) == []
    for engine in (calculation, calc.calculate(workbook)):
        assert (engine.value("TotalReserve"), engine.value("TotalStdError")) == pytest.approx(
            by_chainladder(paid), rel=1e-9
        )
        assert engine.value("SelectedReserve") == pytest.approx(engine.value("TotalReserve"))


def test_the_sample_ties_to_the_literature_and_weights_blend_the_methods():
    weights = {"Weights_chainladder": 0.1, "Weights_bf": 0.2, "Weights_benktander": 0.3, "Weights_cape_cod": 0.4}
    book = made(NAME, **sample_of(NAME, **weights))
    assert (book.value("TotalReserve"), book.value("TotalStdError")) == pytest.approx((18_680_856, 2_447_095), abs=0.5)
    blend = np.average([18_680_856, 25_886_136, 23_598_484, 19_802_308], weights=[1, 2, 3, 4])
    assert book.value("SelectedReserve") == pytest.approx(blend, abs=1) == book.value("SelectedRange")
    assert book.value("BootstrapRange") == pytest.approx(18.87e6, abs=0.15e6)


def test_judgment_reaches_the_reserve():
    excluded = [[4, 12]]
    judgment = {"Exclusions": excluded, "FactorOverrides": [None, 1.8], "TailCurve": "weibull", "Weights_growth": 1}
    book = made(NAME, **QUICK, **judgment, GrowthRates=0)
    assert book.value("TotalReserve") == pytest.approx(
        value(
            "XA_CHAINLADDER",
            TAYLOR_ASHE,
            exclude=excluded,
            factors=[None, 1.8, *[None] * 7],
            tail="weibull",
            row="Total",
            column="reserve",
        )
    )
    without_growth = rows("XA_CHAINLADDER", TAYLOR_ASHE, exclude=excluded, tail=book.value("Tail"))[-1][4]
    assert book.value("SelectedReserve") == pytest.approx(without_growth)


@pytest.mark.parametrize(
    "triangle",
    [
        labelled(simulated(4, 4)),
        labelled(simulated(40, 40), [f"{2010 + index // 4}Q{index % 4 + 1}" for index in range(40)], range(3, 121, 3)),
        labelled(simulated(14, 8) * np.geomspace(1, 0.2, 8), origins=range(1, 15)),
        [
            ["year", 12, 24, 36, 48, 60],
            [1, 100, 150, 150, 150, 150],
            [2, 0, 160, 160, 160],
            [3, 100, 140, 140],
            [4, 100, 150],
            [5, 0],
        ],
    ],
    ids=["small", "largest", "falling", "zeros"],
)
def test_a_triangle_alone_leaves_no_error_cell(triangle):
    book = made(NAME, Triangle=as_cells(triangle), Simulations=200, FallsAreReal=triangle[-1][0] == 14)
    assert [book.value("TotalReserve"), book.value("TotalStdError")] == pytest.approx(
        rows("XA_MACK", triangle)[-1][4:6]
    )


def test_a_step_without_a_factor_is_an_error_until_it_is_overruled():
    book = attempt(
        NAME, Triangle=[["year", 12, 24, 36], [2021, 0, 0, 0], [2022, 100, 150, None], [2023, 100, None, None]]
    )
    assert isinstance(book.value("TotalReserve"), CellError) and "overrule" in book.value("Status")
    mended = book.pasted(FactorOverrides=[None, 1.1])
    assert mended.errors == [] and mended.value("SelectedReserve") == pytest.approx(15 + 65)


def increments(triangle):
    header, *body = triangle
    return [header, *as_cells([row[0], *np.diff(np.array(row[1:], float), prepend=0)] for row in body)]


def with_slip(triangle, row, column, times=0.1):
    changed = [list(cells) for cells in triangle]
    changed[row][column] = changed[row][column] * times or None
    return changed


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        ({"Triangle": increments(TAYLOR_ASHE)}, "looks incremental"),
        ({"Premiums": [1.2e10] * 10}, "one unit"),
        ({"Weights_chainladder": 0.5, "Weights_cape_cod": 0.25, "Premiums": 1.2e7}, "add to 100%: origin 1"),
        ({"Triangle": with_slip(TAYLOR_ASHE, 1, 10)}, "below what is paid: origin 2"),
        ({"UltimateOverrides": [[7, 348_313], [8, 6e6]]}, "below what is paid: origin 7"),
        ({"Triangle": with_slip(TAYLOR_ASHE, 10, 1, 1000)}, "in one unit: origin 10"),
        ({"Triangle": with_slip(TAYLOR_ASHE, 9, 2, 0)}, "origin 9 stops at the same age"),
        (
            {"Triangle": reduce(lambda cells, row: with_slip(cells, row, 11 - row, 1000), range(1, 11), TAYLOR_ASHE)},
            "leap",
        ),
        ({"FactorOverrides": [[24, 17.47]]}, "within 9 times its indication: 24"),
        ({"UltimateOverrides": [[10, 5e9]]}, "within 50 times its indication: 10"),
        ({"Premiums": 1.2e7, "UltimateOverrides": [[10, 5e9]]}, "8 times the median: origin 10"),
        ({"Premiums": 1.2e7, "LossRatios": 6.5}, "8 times the median"),
        ({"Triangle": TAYLOR_ASHE[:-1], "Premiums": [[n, 1.2e7] for n in range(1, 11)]}, "origin 10 gets no reserve"),
        ({"Weights_bf": [None, 1]}, "has a weight has a result"),
        ({"Exclusions": [[4, 12], [11, 12]]}, "origin 11 has no such ratio"),
        ({"TailOverride": 1.05, "TailAge": 108}, "typed for age 108"),
    ],
)
def test_a_mistake_fails_the_status_and_is_named(mistake, said):
    book = attempt(NAME, **QUICK | mistake)
    assert any(said in failure for failure in failures(book.calculation)), failures(book.calculation)
    assert book.value("Status") != "All checks pass"


def test_next_years_premium_and_a_high_loss_ratio_only_warn():
    premiums = [[origin, 4e6 if origin == 3 else 1.2e7] for origin in range(1, 12)]
    said = str(doubts(made(NAME, **QUICK, Premiums=premiums).calculation))
    assert "so it is left out: origin 11" in said and "or under half: origin 3" in said


def test_a_triangle_may_come_as_a_row_for_each_cell():
    cells = [[1990 + row[0], lag, paid] for row in TAYLOR_ASHE[1:] for lag, paid in enumerate(row[1:], 1) if paid]
    book = made(NAME, Triangle=[["Year", "Lag", "Paid"], *reversed(cells)], Simulations=200)
    assert book.value("TotalReserve") == pytest.approx(18_680_856, abs=0.5)


def test_a_stale_exclusion_leaves_the_factors_standing():
    book = attempt(NAME, **QUICK, Exclusions=[[11, 12], [4, 12]])
    assert book.column("SelectedFactors") == pytest.approx(rows("XA_LDF", TAYLOR_ASHE, exclude=[[4, 12]])[0])


def test_an_incurred_ultimate_below_the_latest_only_warns():
    book = made(
        NAME, **QUICK, Basis="incurred", UltimateOverrides=[[2, 5e6, "Case reserves are ample"], [3, 6e6, "So"]]
    )
    assert [said for said in doubts(book.calculation) if "below the latest amount: origin 2" in said]


def test_the_next_valuation_keeps_each_selection_with_its_origin_or_age():
    header, *body = TAYLOR_ASHE
    earlier = [
        header[:-1],
        *([*row[: 11 - row_number], *[None] * (row_number - 1)] for row_number, row in enumerate(body[:-1], 1)),
    ]
    judgment = {
        "Exclusions": [[1, 12, "Old"], [4, 12, "Large claim"]],
        "FactorOverrides": [[24, 1.8, "Benchmark"], [36, 1.5, "Benchmark"]],
        "UltimateOverrides": [[1, 4e6, "Gone"], [8, 7e6, "Known claim"]],
        "TailOverride": 1.05,
    }
    old = made(NAME, Triangle=earlier, Simulations=200, **judgment)
    grown = made(NAME, old.data, Triangle=TAYLOR_ASHE)
    assert grown.value("Tail") == pytest.approx(1.05 / (3_901_463 / 3_833_515)) and grown.value("TailAge") == 120
    rolled = made(NAME, old.data, Triangle=[header[:-1], *(row[:-1] for row in body[1:])])
    assert rolled.column("SelectedUltimates")[6] == 7e6 and rolled.column("UltimateReasons") == ["Known claim"]
    assert rolled.column("SelectedFactors")[1:3] == [1.8, 1.5] and rolled.column("ExclusionReasons") == ["Large claim"]
    assert rolled.value("Tail") == 1.05 and "origin 1" in rolled.notes and "Gone" in rolled.notes


def test_sixty_months_print_legibly(calc):
    months = [f"{2019 + index // 12}-{index % 12 + 1:02}" for index in range(60)]
    book = made(NAME, Triangle=as_cells(labelled(simulated(60, 60), months, range(1, 61))), Simulations=100)
    pages = pages_of(calc.calculate(book.data, pdf=True).pdf)
    assert "###" not in "".join(pages) and len(pages) < 40 and min(len(page.split()) for page in pages) > 12


def test_every_range_is_about_the_selection_and_shares_its_exclusions():
    raa, exclusions = published("raa"), [[1982, 12]]
    book = made(NAME, Triangle=raa, Exclusions=exclusions, TailOverride=1.02, UltimateOverrides=[[1990, 22_000]])
    figures = {row[0]: row[1:] for row in book.rows("Range!A1:D20")}
    assert figures["Selected mean"] == pytest.approx([book.value("SelectedReserve")] * 3)
    mack = {"exclude": exclusions, "tail": 1.02}
    assert figures["Model's own mean"][1] == pytest.approx(rows("XA_CHAINLADDER", raa, **mack)[-1][4])
    options = {"tail": 1.02, "tail_std_error": rows("XA_MACK", raa, **mack, output="pattern")[-1][4]}
    ultimates = book.column("SelectedUltimates")[:-1]
    expected = rows("XA_RESERVE_RANGE", raa, ultimates=ultimates, **options, row="Total", column=["p5", "p95"])[0]
    assert [book.value("RangeLow"), book.value("RangeHigh")] == pytest.approx(expected)
