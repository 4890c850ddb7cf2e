"""Reruns, the user's files and the summary. The tasks run in this process, as where they run changes none of it."""

import os
import sys

import openpyxl
import pytest

import xl_actuary
from tests.support.batch import workbook
from xl_actuary.batch import calc_job, review_job, run_folder
from xl_actuary.batch.ledger import LEDGER
from xl_actuary.core.errors import InputError
from xl_actuary.review.samples import sample_filing
from xl_actuary.spreadsheet import files


class Here:
    count = 1

    def run(self, task, data):
        return task(data)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, data in {"a.xlsx": workbook(150), "2024/b.xlsx": workbook(120, errors=2), "~$a.xlsx": b"lock"}.items():
        files.write_bytes(tmp_path / "in" / name, data)
    return tmp_path


def run(folder, job=None, output="out", **options):
    return run_folder(job or calc_job(), folder / "in", folder / output, Here(), **options)


def redone(batch):
    return sorted(item.name for item in batch.outcomes if not item.skipped and not item.failure)


def failures(batch):
    return {item.name: item.failure for item in batch.outcomes if item.failure}


def factor(path):
    return openpyxl.load_workbook(path, data_only=True).active["A1"].value


def table(path, sheet):
    return list(openpyxl.load_workbook(path)[sheet].iter_rows(min_row=5, values_only=True))


def test_a_bad_file_loses_no_other_result(folder):
    (folder / "in/bad.xlsx").write_text("not a workbook")
    batch = run(folder)
    assert (factor("out/a.xlsx"), factor("out/2024/b.xlsx")) == (1.5, 1.2)
    assert [row[:5] for row in table(batch.summary, "Ranking")] == [(1, "2024/b.xlsx", 2, 0, 3), (2, "a.xlsx", 0, 0, 1)]
    assert table(batch.summary, "Failed") == list(failures(batch).items()) and list(failures(batch)) == ["bad.xlsx"]
    assert batch.exit_status == 2 and str(batch).startswith("2 done, 0 unchanged, 1 failed.")


def test_a_rerun_does_only_what_has_changed(folder, monkeypatch):
    summary = run(folder).summary.read_bytes()
    again = run(folder)
    assert redone(again) == [] and again.exit_status == 1 and again.summary.read_bytes() == summary
    (folder / "in/a.xlsx").write_bytes(workbook(170))
    assert redone(run(folder)) == ["a.xlsx"] and factor("out/a.xlsx") == 1.7
    (folder / "out/2024/b.xlsx").unlink()
    assert redone(run(folder)) == ["2024/b.xlsx"]
    assert len(redone(run(folder, calc_job(values=True)))) == 2
    assert openpyxl.load_workbook("out/a.xlsx").active["A1"].value == 1.7
    monkeypatch.setattr(xl_actuary, "__version__", "99")
    assert len(redone(run(folder, calc_job(values=True)))) == 2


def test_the_users_files_are_replaced_only_when_forced(folder):
    for name in ("a.xlsx", "calc summary.xlsx"):
        files.write_bytes(folder / "out" / name, b"mine")
    batch = run(folder)
    assert "add --force" in failures(batch)["a.xlsx"] and batch.summary.name == "calc summary (2).xlsx"
    assert (folder / "out/a.xlsx").read_bytes() == b"mine"
    batch = run(folder, force=True)
    assert redone(batch) == ["a.xlsx"] and batch.summary.name == "calc summary (2).xlsx"
    assert (folder / "out/calc summary.xlsx").read_bytes() == b"mine"


def test_a_result_that_the_user_has_edited_is_kept(folder):
    run(folder)
    (folder / "out/a.xlsx").write_bytes(b"with my notes")
    assert redone(batch := run(folder, force=True)) == [] and not failures(batch)
    (folder / "in/a.xlsx").write_bytes(workbook(170))
    assert list(failures(run(folder))) == ["a.xlsx"] and (folder / "out/a.xlsx").read_bytes() == b"with my notes"


@pytest.mark.parametrize("written", [False, True])
def test_a_run_that_stops_while_writing_is_picked_up(folder, monkeypatch, written):
    def interrupted(path, data, overwrite):
        if written:
            path.write_bytes(data)
        raise KeyboardInterrupt

    run(folder)
    (folder / "in/a.xlsx").write_bytes(workbook(170))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(files, "write_bytes", interrupted)
        run(folder)
    with (folder / "out" / LEDGER).open("a") as ledger:
        ledger.write('\n["half a li')
    assert redone(run(folder)) == ["a.xlsx"] and factor("out/a.xlsx") == 1.7
    assert redone(run(folder)) == []


def test_results_are_never_read_as_input_nor_taken_for_the_summary(folder):
    (folder / "in/Calc summary.xlsx").write_bytes(workbook(110))
    for output in ("in/results", "in/results", "out"):
        assert len(run(folder, output=output).outcomes) == 3
    assert factor("out/Calc summary.xlsx") == 1.1 and (folder / "out/calc summary (2).xlsx").exists()


@pytest.mark.parametrize(
    ("output", "reason"),
    [("in", "Choose another"), (".", "Choose another"), ("out.xlsx", "must name a folder"), ("in/a.xlsx/x", "Cannot")],
)
def test_an_unusable_output_is_refused(folder, output, reason):
    with pytest.raises(InputError, match=reason):
        run(folder, output=output, force=True)


def test_an_empty_folder_is_refused(tmp_path):
    (tmp_path / "in").mkdir()
    with pytest.raises(InputError, match="holds no workbooks"):
        run(tmp_path)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux allows such names")
def test_a_name_from_another_code_page_is_reviewed(folder):
    (folder / "in" / os.fsdecode(b"caf\xe9.xlsx")).write_bytes(sample_filing())
    batch = run(folder, review_job())
    assert not failures(batch) and "caf .xlsx" in [row[1] for row in table(batch.summary, "Ranking")]


def test_names_stay_text_in_the_summary(folder):
    (folder / "in/=1+1.xlsx").write_bytes(workbook(errors=9, sheet="=2+2"))
    (folder / "in/=3+3.xlsx").write_text("not a workbook")
    book = openpyxl.load_workbook(run(folder).summary)
    cells = [cell for sheet in book for row in sheet for cell in row if str(cell.value).startswith("=")]
    assert sorted(cell.value[:4] for cell in cells) == ["=1+1", "=2+2", "=3+3"]
    assert {cell.data_type for cell in cells} == {"s"}
