import io
import warnings

import numpy as np
import openpyxl
import pytest

from tests.support import ROOT, rows, value
from tests.support.triangles import amounts, labelled, schedule_p, simulated
from tests.support.workbooks import failing_checks, filled
from xl_actuary import CellError
from xl_actuary.hosts.headless import calculate, with_inputs
from xl_actuary.templates.kit import sample

NAME = "loss_development"
SHIPPED = ROOT / "workbooks" / f"{NAME}.xlsx"
TAYLOR_ASHE = sample("taylor_ashe")


def pasted(triangle):
    return with_inputs(SHIPPED.read_bytes(), {"Triangle": as_cells(triangle)})


def saved_by_openpyxl(triangle):
    book = openpyxl.load_workbook(SHIPPED)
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


@pytest.mark.parametrize("write", [pasted, saved_by_openpyxl])
def test_a_schedule_p_triangle_gets_chainladders_answer_in_both_engines(write, calc):
    paid = schedule_p()[86, "wkcomp"][0]
    workbook = write(paid)
    calculation = calculate(workbook)
    assert [str(problem) for problem in calculation.errors[:3]] == [] and failing_checks(calculation) == []
    for engine in (calculation, calc.calculate(workbook)):
        assert (engine.value("TotalReserve"), engine.value("TotalStdError")) == pytest.approx(
            by_chainladder(paid), rel=1e-9
        )
        assert engine.value("SelectedReserve") == pytest.approx(engine.value("TotalReserve"))


def test_the_sample_ties_to_the_literature_and_weights_blend_the_methods():
    book = filled(
        NAME, Weights_chainladder=[1] * 10, Weights_bf=[2] * 10, Weights_benktander=[3] * 10, Weights_cape_cod=[4] * 10
    )
    assert (book.value("TotalReserve"), book.value("TotalStdError")) == pytest.approx((18_680_856, 2_447_095), abs=0.5)
    blend = np.average([18_680_856, 25_886_136, 23_598_484, 19_802_308], weights=[1, 2, 3, 4])
    assert book.value("SelectedReserve") == pytest.approx(blend, abs=1) == book.value("SelectedRange")
    assert book.value("BootstrapRange") == pytest.approx(18.87e6, abs=0.15e6)


def test_judgment_reaches_the_reserve():
    excluded = [[4, 12]]
    book = filled(
        NAME,
        Exclusions=excluded,
        FactorOverrides=[None, 1.8],
        TailCurve="weibull",
        Weights_growth=[1] * 10,
        GrowthRates=[0] * 10,
    )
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
    book = filled(NAME, Triangle=as_cells(triangle), Premiums=[], Simulations=200)
    assert [book.value("TotalReserve"), book.value("TotalStdError")] == pytest.approx(
        rows("XA_MACK", triangle)[-1][4:6]
    )


def test_a_step_without_a_factor_is_an_error_until_it_is_overruled():
    inputs = {"Triangle": [["year", 12, 24, 36], [2021, 0, 0, 0], [2022, 100, 150], [2023, 100]]}
    book = calculate(with_inputs(SHIPPED.read_bytes(), inputs))
    assert isinstance(book.value("TotalReserve"), CellError) and "overrule" in failing_checks(book)[0]
    book = calculate(with_inputs(SHIPPED.read_bytes(), inputs | {"FactorOverrides": [None, 1.1]}))
    assert book.errors == [] and book.value("SelectedReserve") == pytest.approx(15 + 65)


def test_a_weight_on_a_method_without_a_result_fails_the_checks():
    book = calculate(with_inputs(SHIPPED.read_bytes(), {"Premiums": [], "Weights_bf": [None, 1]}))
    assert isinstance(book.value("SelectedReserve"), CellError)
    assert failing_checks(book) == ["Every method that has a weight has a result"]
