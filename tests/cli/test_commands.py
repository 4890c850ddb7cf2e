import csv
import io

import openpyxl
import pytest

from tests.support import ROOT
from tests.support.batch import workbook
from xl_actuary import templates
from xl_actuary.review.samples import sample_filing
from xl_actuary.spreadsheet import files

TAYLOR_ASHE = ROOT / "xl_actuary/templates/samples/taylor_ashe.csv"


@pytest.mark.slow
def test_demo_prints_the_published_figures_and_overwrites_nothing(run, tmp_path, monkeypatch):
    monkeypatch.setattr(templates, "names", lambda: ["loss_development", "self_test"])
    (tmp_path / "loss_development.xlsx").write_text("mine")
    status, printed = run("demo", tmp_path)
    assert status == 0 and all(figure in printed for figure in ["18,680,856", "2,447,095"])
    assert (tmp_path / "loss_development.xlsx").read_text() == "mine"
    assert "four planted faults" in printed and (tmp_path / "sample_filing_review.xlsx").exists()


@pytest.mark.slow
def test_new_then_calc_then_values(run, tmp_path):
    assert run("new", "Loss Development")[0] == 0
    assert run("new", "loss_development") == (
        2,
        "xl-actuary: loss_development.xlsx already exists. Choose another name, or add --force to replace it.\n",
    )
    assert run("calc", "loss_development.xlsx", "-o", "loss_development.xlsx")[0] == 2
    assert run("calc", "loss_development.xlsx", "-o", "plain.xlsx", "--values")[0] == 0
    book = openpyxl.load_workbook("plain.xlsx")
    formulas = [cell.value for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert formulas and not any("XA_" in getattr(formula, "text", formula) for formula in formulas)


def test_calc_lists_error_cells(run):
    book = openpyxl.Workbook()
    book.active.append([100, "lots", "=XA_LDF(A1:B1)"])
    book.save("in.xlsx")
    status, printed = run("calc", "in.xlsx", "-o", "out.xlsx")
    assert status == 1 and 'Sheet!C1: #VALUE! triangle, row 1, column 2, holds "lots"' in printed


def test_call_prints_csv(run):
    status, printed = run("call", "XA_MACK", TAYLOR_ASHE, "tail", "1.000", "headers", "TRUE")
    total = list(csv.DictReader(io.StringIO(printed)))[-1]
    assert (status, round(float(total["reserve"])), round(float(total["std_error"]))) == (0, 18_680_856, 2_447_095)


@pytest.mark.parametrize("place", ["", ":paid", ":Paid!B2:D4"])
def test_call_reads_a_workbook(run, place):
    book = openpyxl.Workbook()
    book.active.title = "Paid"
    for row in [[], [None, "year", 12, 24], [None, 2020, 100, "=C3*1.5"], [None, 2021, 100]]:
        book.active.append(row)
    book.save("book.xlsx")
    assert run("call", "XA_LDF", f"book.xlsx{place}") == (0, "1.5\n")


@pytest.mark.parametrize(
    "content",
    [
        "\ufeffyear,12,24\r\n2020,1000,1500.5\r\n2021,900,\r\n\r\n".encode(),
        "year\t12\t24\n2020\t1000\t1500.5\n2021\t900\n".encode("utf-16"),
        "année;12;24\n2020;1.000;1.500,5\n2021;900;\n".encode("cp1252"),
        b'Paid losses\n\nyear,12,24\n2020,"$1,000","$1,500.50"\n2021,$900,\nTotal,1900,1500.5\n',
    ],
    ids=["bom", "utf16", "semicolons", "title"],
)
def test_call_reads_csv_as_people_save_it(run, tmp_path, content):
    (tmp_path / "paid.csv").write_bytes(content)
    status, printed = run("call", "XA_LDF", "paid.csv")
    assert status == 0 and [line for line in printed.splitlines() if not line.startswith("Note: ")] == ["1.5005"]


def test_text_in_csv_output_cannot_become_a_formula(run, tmp_path):
    (tmp_path / "text.csv").write_text("=1+1,-5,@x\n")
    assert run("call", "XA_TRIM", "text.csv") == (0, "'=1+1,-5,'@x\n")


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["call", "XA_LDF", TAYLOR_ASHE, "latest", "-1"], 1, "latest must be from 1"),
        (["call", "XA_MAK"], 2, 'Did you mean "XA_MACK"?'),
        (["call", "XA_LDF", "absent.csv"], 2, "Cannot read absent.csv"),
        (["calc", TAYLOR_ASHE, "-o", "out.xlsx"], 2, "not an Excel workbook"),
        (["new", "loss_developement"], 2, 'Did you mean "loss_development"?'),
        (["addin", "build", "-o", "addin.xlsx"], 2, "must end in .xlam"),
    ],
)
def test_mistakes_get_a_line_and_a_status(run, words, status, cause):
    found, printed = run(*words)
    assert found == status and cause in printed


def test_addin_build_and_doctor(run, tmp_path, monkeypatch):
    monkeypatch.delenv("APPDATA", raising=False)
    assert run("addin", "build", "-o", "out/xl_actuary.xlam")[0] == 0 and (tmp_path / "out/xl_actuary.xlam").exists()
    status, printed = run("doctor")
    assert status == 0 and "A worksheet function calculates." in printed


def test_an_interrupted_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    (tmp_path / "book.xlsx").write_text("old")
    monkeypatch.setattr(files.os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        files.write_bytes(tmp_path / "book.xlsx", b"new", overwrite=True)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("book.xlsx", "old")]


def test_calc_takes_a_folder(run, tmp_path):
    files.write_bytes(tmp_path / "in/a.xlsx", workbook(errors=1))
    status, printed = run("calc", "in", "-o", "out", "--values", "--workers", 1)
    assert status == 1 and printed.startswith("[1/1] a.xlsx: error cells: 1\n1 done, 0 unchanged, 0 failed.")
    assert openpyxl.load_workbook("out/a.xlsx").active["A1"].value == 1.5
    assert "is not one" in run("calc", "in/a.xlsx", "-o", "b.xlsx", "--workers", 1)[1]


def test_review_takes_a_folder(run, tmp_path):
    files.write_bytes(tmp_path / "in/a.xlsx", sample_filing())
    assert run("review", "in", "-o", "out")[0] == 1 and (tmp_path / "out/a.xlsx.review.xlsx").exists()
    status, printed = run("review", "in", "-o", "out")
    assert status == 1 and "0 done, 1 unchanged, 0 failed." in printed
    assert run("review", "in")[0] == run("review", "in", "-o", "out", "--json")[0] == 2


def test_lite_writes_a_module_and_keeps_the_users_own(run, tmp_path):
    assert run("lite")[0] == 0 and "def xa_mack(triangle, *options):" in (tmp_path / "main.py").read_text("utf-8")
    assert run("lite", "-o", "main.py")[0] == 2


def test_finding_a_function_or_a_template(run):
    assert run("search", "increased", "limits")[1].startswith("XA_INCREASED_LIMITS ")
    assert "Rate indications\n" in run("search")[1] and run("search", "xyzzy")[0] == 2
    status, printed = run("call", "XA_MACK", "--help")
    assert status == 0 and "sigma_rule" in printed and "=XA_MACK(" in printed
    assert "paid.csv" in run("call", "--help")[1]
    assert "XA_INCREASED_LIMITS" in run("call", "XA_ILF", "--help")[1]
    assert run("summarise", "--help")[0] == 0
    for words in [("new",), ("new", "--help"), ("new", "nothing like it")]:
        assert [name for name in templates.names() if name not in run(*words)[1]] == []


def test_call_prints_its_notes_takes_constants_and_writes_a_file(run, tmp_path):
    (tmp_path / "a.csv").write_text("Année,1,2\nAnnée 2022,400,700\nAnnée 2023,500,\n", encoding="utf-8")
    assert run("call", "XA_SEVERITY_DIST", "8000", "pareto", "{2,8000}") == (0, "0.75\n")
    assert run("call", "XA_TRIM", '{1,"a;""b";TRUE,x}') == (0, '1,"a;""b"\nTRUE,x\n')
    status, printed = run("call", "XA_CHAINLADDER", "a.csv", "-o", "out.csv")
    assert status == 0 and "Note: triangle: " in printed
    assert (tmp_path / "out.csv").read_bytes().startswith("\ufefforigin".encode())
    assert "Année 2022" in (tmp_path / "out.csv").read_text(encoding="utf-8")
    assert "already exists" in run("call", "XA_LDF", "a.csv", "-o", "out.csv")[1]
    assert "never replaced" in run("call", "XA_LDF", "a.csv", "-o", "a.csv", "--force")[1]


@pytest.mark.parametrize("word", ["paid.csv", "paid.cvs", "data/paid.parquet", "book.xslx:Paid"])
def test_a_word_that_looks_like_a_missing_file(run, word):
    status, printed = run("call", "XA_LDF", word)
    assert status == 2 and word.partition(":")[0].rpartition("/")[2] in printed and "not a number" not in printed


def test_replacing_formulas_with_values_keeps_the_original(run, tmp_path):
    book = openpyxl.Workbook()
    book.active.append([100, 150, "=XA_LDF(A1:B1)"])
    book.save("f.xlsx")
    original = (tmp_path / "f.xlsx").read_bytes()
    status, printed = run("calc", "f.xlsx", "-o", "f.xlsx", "--values", "--force")
    assert status == 0 and "f (with formulas).xlsx" in printed
    assert (tmp_path / "f (with formulas).xlsx").read_bytes() == original
    assert openpyxl.load_workbook("f.xlsx").active["C1"].value == 1.5
