"""The command, the report, the corrected mapping and the ribbon's macro."""

import io
import json
from dataclasses import asdict

import openpyxl
import pytest
from typer.testing import CliRunner

from tests.support import ROOT
from tests.support.desktop import MemoryDesktop
from tests.support.small_workbooks import saved
from tools import filings
from xl_actuary import cli
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.ribbon.macros import run_macro
from xl_actuary.review import Finding, Review, report_bytes, review
from xl_actuary.review.blocks.vocabulary import ROLES
from xl_actuary.review.samples import LAYOUTS, lay_out, sample_filing


def edited(report, edit):
    book, buffer = openpyxl.load_workbook(io.BytesIO(report)), io.BytesIO()
    edit(book)
    book.save(buffer)
    return buffer.getvalue()


def test_the_command_reports_and_never_alters_the_filing(tmp_path):
    filing, report = tmp_path / "filing.xlsx", tmp_path / "report.xlsx"
    filing.write_bytes(data := sample_filing())
    result = CliRunner().invoke(cli.app, ["review", str(filing), "-o", str(report), "--json"])
    first = json.loads(result.stdout)["findings"][0]
    assert result.exit_code == 1 and {"sheet", "cell", "check", "severity", "message"} <= set(first)
    link = openpyxl.load_workbook(report)["Findings"]["C5"]
    assert link.value == f"{first['sheet']}!{first['cell']}" and link.hyperlink.target.endswith("filing.xlsx")
    refused = CliRunner().invoke(cli.app, ["review", str(filing), "-o", str(filing), "--force"])
    assert isinstance(refused.exception, InputError) and filing.read_bytes() == data


def test_a_filings_text_stays_text():
    findings = [Finding("=1+1", "A1", 5, "warning", '=HYPERLINK("x")', "<r>bold</r>")]
    sheet = openpyxl.load_workbook(io.BytesIO(report_bytes(Review(findings, []), "filing.xlsx")))["Findings"]
    assert [cell.data_type for cell in sheet[5][2:5]] == ["s"] * 3 and sheet["D5"].value == findings[0].message


def test_a_corrected_mapping_and_thresholds_are_used():
    draft = lay_out(LAYOUTS["values only"])
    draft.rewrite("permissible", "-{profit}", "")
    (cell,) = draft.names["permissible"]
    draft.contents[cell._replace(column=cell.column - 2)] = "Yardstick"
    data = draft.to_bytes()
    first = review(data)
    report = report_bytes(first, "filing.xlsx")
    assert review(data, mapping=report) == first

    def correct(book):
        book["Mapping"].append(["permissible_ratio", cell.sheet, cell.area.a1])
        next(row for row in book["Thresholds"] if row[0].value == "least_full_standard")[1].value = 3000

    failed = [
        {item.check for item in result.checks if item.status == "fail"}
        for result in (first, review(data, mapping=edited(report, correct)))
    ]
    assert failed[1] - failed[0] == {16, 17}
    with pytest.raises(InputError, match="format version 1 at most"):
        review(data, mapping=edited(report, lambda book: book["Mapping"].cell(4, 2, 2)))
    with pytest.raises(InputError, match="unknown role"):
        review(data, mapping=edited(report, lambda book: book["Mapping"].append(["profits", cell.sheet, "A1"])))


@pytest.mark.slow
@pytest.mark.parametrize("name", filings.FILINGS)
def test_an_unedited_map_changes_nothing(name):
    first = review(data := filings.lay_out(name, pasted=True).to_bytes())
    assert review(data, mapping=report_bytes(first, "filing.xlsx")) == first


def test_a_map_in_format_version_1_still_opens():
    """The stored file is what users hold. It must never be written again."""
    stored = (ROOT / "tests/review/map_version_1.xlsx").read_bytes()
    sheets = openpyxl.load_workbook(io.BytesIO(stored))
    result = review(sample_filing(), mapping=stored)
    rows = [row[:3] for row in sheets["Mapping"].iter_rows(min_row=7, values_only=True) if row[0]]
    assert [(entry.role, entry.cells.sheet, entry.cells.a1) for entry in result.mapping] == rows
    assert {row[0] for row in sheets["Roles"].iter_rows(min_row=5, values_only=True)} <= set(ROLES)
    limits = {row[0]: row[1] for row in sheets["Thresholds"].iter_rows(min_row=5, values_only=True)}
    assert limits.items() <= asdict(result.thresholds).items() and limits["least_full_standard"] == 3000
    assert {item.cell for item in result.findings if item.severity != "info"} == {"E9", "C21", "G8", "C69", "C24"}


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (["rate_change", "Sheet", "B1:B3"], "under Keys"),
        (["profit", "Sheet", "B1:B3", "A1:A3"], "one cell"),
        (["premium", "Sheet", "B1:B3", "A1:A2"], "one key for each"),
        (["profit", "Other", "B1"], "which the filing lacks"),
        (["premium", "Sheet", "B1:B9999", "A1:A9999"], "limit"),
    ],
)
def test_a_wrong_row_of_the_map_is_named(row, reason):
    report = edited(report_bytes(Review([], []), "filing.xlsx"), lambda book: book["Mapping"].append(row))
    with pytest.raises(InputError, match=f"Row 12 of the map .*{reason}"):
        review(saved([[1]]), mapping=report)


def test_the_macro_opens_a_new_report(tmp_path):
    rows = [[n, 7 if n == 3 else f"=A{n}*2"] for n in range(1, 7)]
    desktop = MemoryDesktop(rows, answers=[tmp_path / "report.xlsx"], path=tmp_path / "filing.xlsx")
    assert run_macro(desktop, "review_workbook").startswith("Errors: 1.")
    assert desktop.book["Findings"]["C5"].value == "Data!B3"
