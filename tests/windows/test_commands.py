"""What the command line does only on Windows."""

import sys

import pytest

from tests.support.real_windows import typed
from xl_actuary.core.commands import command

pytestmark = pytest.mark.slow


def test_brackets_in_a_file_name_are_no_pattern(tmp_path):
    (tmp_path / "paid1.csv").write_text("100,150\n100,\n")
    (tmp_path / "paid[1].csv").write_text("100,200\n100,\n")
    assert float(typed(command("call XA_LDF paid[1].csv"), tmp_path)) == 2


def test_summarize_takes_wildcards(tmp_path):
    pytest.importorskip("duckdb", reason="needs DuckDB")
    for name, amount in [("[a] 1", 1), ("[a] 2", 20), ("a 3", 300)]:
        (tmp_path / f"{name}.csv").write_text(f"class,paid\nA,{amount}\n")
    assert ",21" in typed(command('summarize cells "[a] *.csv" --by class --amount paid'), tmp_path)


@pytest.mark.parametrize(
    ("statement", "kills"),
    [
        ("import xlwings", True),
        ("from xl_actuary.hosts.excel.doctor import diagnose; list(diagnose())", False),
        ("import xl_actuary.hosts.excel.bridge", False),
    ],
)
def test_no_excel_is_killed_on_exit(statement, kills, profile):
    """xlwings' own clean-up is replaced by a word, so nothing is killed even where it would be."""
    script = f"{statement}; import xlwings; xlwings._xlwindows.Apps.cleanup = lambda: print('taskkill')"
    assert ("taskkill" in typed(f'"{sys.executable}" -c "{script}"')) is kills
