"""The command that makes a workbook of the user's data."""

import pytest

from tests.support import ROOT
from xl_actuary.hosts.headless import calculate

TAYLOR_ASHE = ROOT / "xl_actuary/templates/samples/taylor_ashe.csv"
NEW = ("new", "loss_development")


@pytest.mark.slow
def test_inputs_fill_a_workbook_and_from_carries_it(run, tmp_path):
    (tmp_path / "premium.csv").write_text("Year,Premium\n" + "".join(f'{year},"12,000,000"\n' for year in range(1, 11)))
    inputs = [
        f"Triangle={TAYLOR_ASHE}",
        "Caption==2024 q4.pdf",
        "premiums=premium.csv",
        "LossRatios=45%",
        "Simulations=100",
    ]
    status, printed = run(*NEW, "q4.xlsx", *(word for item in inputs for word in ("--input", item)))
    assert status == 0 and "18,680,856" in printed and "All checks pass" in printed
    before = (tmp_path / "q4.xlsx").read_bytes()
    status, printed = run(*NEW, "q1.xlsx", "--from", "q4.xlsx", "-i", "Weights_bf=1")
    assert status == 0 and "Carried: Caption" in printed and (tmp_path / "q4.xlsx").read_bytes() == before
    carried = calculate((tmp_path / "q1.xlsx").read_bytes())
    cdfs = [row[0] for row in carried.rows("Reserves!C6:C15")]
    assert carried.value("SelectedReserve") == pytest.approx(sum(5.4e6 * (1 - 1 / cdf) for cdf in cdfs))
    assert carried.value("Caption") == "=2024 q4.pdf"
    assert "never replaced" in run(*NEW, "q4.xlsx", "--from", "q4.xlsx", "--force")[1]
    assert "from the template loss_development" in run("new", "retention", "--from", "q4.xlsx")[1]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--input", "Triangel=1"], 'Did you mean "Triangle"?'),
        (["--input", "Triangle=5"], "must be a table"),
        (["--input", "Triangle=absent.csv"], "Cannot read absent.csv"),
        (["--input", "paid.csv"], "takes a name and its value"),
        (["--input", "Latest=2.5"], "whole number"),
        (["--input", "Average=mean"], "volume"),
        (["--input", f"Latest={TAYLOR_ASHE}"], "single value"),
        (["--input", f"Triangle={TAYLOR_ASHE}", "--input", "Premiums={1,2,3}"], "has 3 rows, but Triangle has 10"),
        (["--input", "Latest=1", "--input", "latest=2"], "given twice"),
        (["--from", TAYLOR_ASHE], "not an Excel workbook"),
        (["--blank", "--from", "old.xlsx"], "Give one of them"),
    ],
)
def test_what_does_not_fit_is_refused_and_no_file_is_written(run, tmp_path, words, cause):
    status, printed = run(*NEW, *words)
    assert status == 2 and cause in printed and list(tmp_path.glob("*.xlsx")) == []


def test_its_help_lists_a_templates_inputs(run):
    printed = run(*NEW, "--help")[1]
    assert printed.index("Triangle  ") < printed.index("TailCurve") and "Required." in printed
