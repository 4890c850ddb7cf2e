"""A workbook that has no file on this machine."""

import pytest

from tests.support.desktop import MemoryDesktop
from xl_actuary.hosts.ribbon.macros import run_macro


@pytest.mark.parametrize("url", ["https://files.example/Filings/Auto.xlsm", None])
def test_a_review_links_to_the_workbook_itself(tmp_path, url):
    rows = [[n, 7 if n == 3 else f"=A{n}*2"] for n in range(1, 7)]
    desktop = MemoryDesktop(rows, answers=[tmp_path / "report.xlsx"], url=url)
    run_macro(desktop, "review_workbook")
    (target,) = {cell.hyperlink.target for row in desktop.book["Findings"] for cell in row if cell.hyperlink}
    assert target == (url or "Book1")
