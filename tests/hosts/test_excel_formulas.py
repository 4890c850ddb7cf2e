"""Other people's formulas in `calc`. Expected values are worked out from Excel's rules, or are scipy's."""

import io
import math
import signal
import subprocess
import sys

import openpyxl
import pytest
import xlsxwriter
from scipy import stats
from typer.testing import CliRunner

from tests.support import reference
from tools.calc_agreement import score
from xl_actuary import CellError
from xl_actuary.cli import app
from xl_actuary.hosts.headless import calculate, engine, recalculated, with_inputs
from xl_actuary.spreadsheet.package import Package
from xl_actuary.spreadsheet.syntax import shifted


def workbook(cells, stored=None, names=None, edit=None):
    """Numbers in A1:A4, a mixture in B1:B4, and the table Claims in K1:M5 with its totals row."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet("S")
        sheet.write_column("A1", [1, -2, 3, 4])
        sheet.write_column("B1", ["ab", 5, None, 7])
        columns = [
            {"header": "Year", "total_string": "Total"},
            {"header": "Loss", "total_function": "sum"},
            {"header": "Loss #2"},
        ]
        data = [[2020, 10, 1], [2021, 20, 2], [2022, 40, 3]]
        sheet.add_table("K1:M5", {"name": "Claims", "data": data, "columns": columns, "total_row": True})
        for number, name in enumerate(["Q 1", "Q2", "Q3"], start=1):
            book.add_worksheet(name).write("A1", number)
        for name, definition in (names or {}).items():
            book.define_name(name, definition)
        for address, content in cells.items():
            value = (stored or {}).get(address, 0)
            if ":" in address:
                sheet.write_array_formula(address, content, None, value)
            elif isinstance(content, str):
                sheet.write_formula(address, content, None, value)
            else:
                sheet.write(address, content)
        if edit:
            edit(sheet)
    return buffer.getvalue()


def replaced(data, old, new):
    """The workbook with a change to the XML of its first sheet."""
    package, part = Package(data), "xl/worksheets/sheet1.xml"
    assert old.encode() in package.parts[part]
    package.parts[part] = package.parts[part].replace(old.encode(), new.encode())
    return package.to_bytes()


def shown(data, address):
    rows = calculate(data).rows(f"S!{address}")
    return [value.code if isinstance(value, CellError) else value for row in rows for value in row]


def saved(data, *addresses):
    sheet = openpyxl.load_workbook(io.BytesIO(data), data_only=True)["S"]
    return [sheet[address].value for address in addresses]


NAMES = {
    "Amounts": "=S!$A$1:$A$4",
    "InThisRow": "=S!$L1",
    "Ends": "=S!$A$1,S!$A$4",
    "Twice": "=_xlfn.LAMBDA(_xlpm.x,_xlpm.x*2)",
}
IN_F3 = {
    # Tables
    "Claims[[#This Row],[Loss]]": 20,
    "SUM(Claims[[#This Row],[Loss]:[Loss '#2]])": 22,
    "Claims[Loss]*2": 40,
    "Claims[[#Totals],[Loss]]": 70,
    "Claims[[#Headers],[Loss]]": "Loss",
    "ROWS(Claims[#All])&ROWS(Claims[#Data])&ROWS(claims)&ROWS(Claims[[#Headers],[#Data]])": "5334",
    "SUM(Claims[[#Headers],[Loss]]:Claims[[#This Row],[Loss]])": 30,
    "XA_LDF(Claims[[#Data],[Loss]:[Loss '#2]])": 6 / 70,
    # Functions of one value over ranges
    "SUMPRODUCT(ABS(A1:A4))": 10,
    "SUMPRODUCT(LN(ABS(A1:A4)))": math.log(24),
    "SUMPRODUCT(ROUND(A1:A4/3,1))": 1.9,
    "SUMPRODUCT(--ISNUMBER(B1:B4),A1:A4)": 2,
    "SUMPRODUCT(--ISBLANK(B1:B4),A1:A4)": 3,
    "SUMPRODUCT(--ISERROR(1/(A1:A4-3)))": 1,
    "SUMPRODUCT(LEN(B1:B4))": 4,
    "SUMPRODUCT(ROW(A2:A4))+SUMPRODUCT(COLUMN(A1:B1))": 12,
    "SUMPRODUCT(SUMIF(K2:K4,{2020,2022},L2:L4))": 50,
    "SUMPRODUCT(--ISNUMBER(MATCH(A1:A4,M2:M4,0)))": 2,
    "SUMPRODUCT((A:A>0)*(K:K=2022))": 1,
    "SUM(SUMIFS(L2:L4,K2:K4,{2020,2021}))": 30,
    "SUM(LARGE(A1:A4,{1,2})*2)": 14,
    "VLOOKUP(5,CHOOSE({1,2},B1:B4,A1:A4),2,0)": -2,
    # Implicit intersection
    "A1:A4*2": 6,
    "A:A": 3,
    "ABS(Amounts)": 3,
    "SUM(A1:A4*2)": 6,
    "SUM(IF(A1>0,A1:A4))": 6,
    "A1:A2": "#VALUE!",
    "INDEX(A1:B4,0,1)": 3,
    "_xlfn.SINGLE(A1:A4)": 3,
    "LINEST(M2:M4)": 1,
    # References that are not read
    "OFFSET($F3,1,-5)": 4,
    "ROWS(F$1:F3)+ROW(F3)+COLUMN(F3)": 12,
    # 15 digits
    "0.1+0.2=0.3": True,
    "0.1+0.2>0.3": False,
    "1+1E-14>1": True,
    "SUMPRODUCT(--(A1:A4*0.1=0.3))": 1,
    "AND(B3=Z9,B1>A1,B3<A1)": True,
    "1-0.9-0.1": 0,
    '0.1+0.2&"/"&1/3&B3': "0.3/0.333333333333333",
    "FLOOR(0.3,0.1)": 0.3,
    # Lookups
    "MATCH(0.3,{0.1,0.3000000000000003})": 1,
    "LOOKUP(9E+99,B1:B9)": 7,
    "LOOKUP(2,1/(A1:A4<0),B1:B4)": 5,
    "VLOOKUP(2021.5,Claims[],2)": 20,
    "HLOOKUP(2,{1,3;5,6},2,TRUE)": 5,
    "MATCH(2,A1:A4)": 2,
    "MATCH(-9,A1:A4)": "#N/A",
    # Other references
    "SUM('Q 1:Q3'!A1)": 6,
    "SUM((A1,A3:A4))": 8,
    "SUM(A1:B2 A2:A4)": -2,
    "InThisRow": 20,
    "Twice(4)+SUM(Ends)": 13,
    # Functions that the engine lacks or gets wrong
    "SUM(MMULT(TRANSPOSE(A1:A4),A1:A4))": 30,
    "INDEX(MINVERSE({1,2;3,5}),1,2)*MDETERM({1,2;3,5})": -2,
    "INDEX(LINEST({3;5;7},,,TRUE),1,2)": 1,
    'VALUE("$1,200.50")': 1200.5,
    "POISSON(10000,10000,TRUE)": stats.poisson.cdf(10000, 10000),
    "POISSON(3,2.5,FALSE)": stats.poisson.pmf(3, 2.5),
    "GAMMADIST(3000,2500,1.2,TRUE)": stats.gamma.cdf(3000, 2500, scale=1.2),
    "_xlfn.CHISQ.DIST(3,5,FALSE)": stats.chi2.pdf(3, 5),
    "GAMMAINV(0.99,2500,2)": stats.gamma.ppf(0.99, 2500, scale=2),
    "CHIDIST(5000,5000)": stats.chi2.sf(5000, 5000),
}


@pytest.mark.parametrize(("formula", "expected"), IN_F3.items())
def test_a_formula_gives_what_excel_would(formula, expected):
    data = workbook({"F3": f"={formula}"}, names=NAMES)
    if not isinstance(expected, str | bool):
        expected = pytest.approx(expected, rel=1e-12, abs=0)
    assert shown(data, "F3") == [expected]


def test_a_table_may_be_written_as_excel_shows_it():
    data = replaced(workbook({"M3": "=999"}), "<f>999", "<f>[@Loss]+Claims[@[Year]]+SUM([Loss])")
    assert shown(data, "M3") == [20 + 2021 + 70]


def test_filled_formulas_are_each_calculated_for_their_own_cell():
    data = workbook({"F2": "=991", "F3": "=992", "G2": "=993", "G3": "=994"})
    data = replaced(data, "<f>991", '<f t="shared" si="0" ref="F2:F3">Claims[[#This Row],[Loss]]+A2')
    data = replaced(data, "<f>993", '<f t="shared" si="1" ref="G2:G3">F2-A1')
    for number, text in enumerate(["<f>992", "<f>994"]):
        data = replaced(data, text, f'<f t="shared" si="{number}">')
    assert shown(data, "F2:G3") == [8, 7, 23, 25]


def test_copying_moves_only_references():
    formula = "LOG10(A1)+$B2+C$3+SUM(D:D,4:5)+'Q1'!A1+Q2!A1+YTD2020&\"A1\"&T[A1]+1E5"
    assert shifted(formula, 1, 2) == "LOG10(C2)+$B3+E$3+SUM(F:F,5:6)+'Q1'!C2+Q2!C2+YTD2020&\"A1\"&T[A1]+1E5"


def test_a_fixed_array_keeps_its_size():
    data = workbook({"F1:F2": "=ABS(A1:A4)", "G1:G3": "=A1:A2", "H1:H2": "=A4"})
    assert shown(data, "F1:H3") == [1, 1, 4, 2, -2, 4, None, "#N/A", None]


@pytest.mark.parametrize(("filtered", "expected"), [(False, [6, 8, 8, 0]), (True, [8, 8, 8, 0])])
def test_subtotals_leave_out_hidden_rows(filtered, expected):
    def hide(sheet):
        sheet.set_row(1, options={"hidden": True})
        if filtered:
            sheet.autofilter("A1:A4")
            sheet.filter_column("A", "x > 0")

    formulas = ["=SUBTOTAL(9,A1:A4)", "=SUBTOTAL(109,A:A)", "=_xlfn.AGGREGATE(9,5,A1:A4)", "=SUBTOTAL(103,A2)"]
    assert shown(workbook(dict(zip(["F6", "F7", "F8", "F9"], formulas, strict=True)), edit=hide), "F6:F9") == expected


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("[1]Data!A1", "a link to another workbook"),
        ("IFERROR(SUM('[1]My data'!A:A),0)", "a link to another workbook"),
        ("IFERROR(Linked*2,0)", "a link to another workbook"),
        ("[1]!Rate", "a link to another workbook"),
        ('IFERROR(GETPIVOTDATA("Paid",$A$1),0)', "a pivot table"),
        ("IF(ISERROR(MyMacro(A1)),0,1)", "the function MYMACRO"),
        ("IFERROR([2]!Other(A1),0)", "the function Other"),
        ('IFERROR(INDIRECT("[b.xlsx]S!A"&A1),0)', "a link to another workbook"),
        ("RAND()", "random numbers"),
        ('INDIRECT("R1C1",FALSE)', "R1C1"),
        ("F1/2+F2/2", "a circular reference"),
        ('"1,200"*1', "an error only outside Excel"),
    ],
)
def test_what_cannot_be_calculated_keeps_its_value_and_the_rest_is_done(formula, cause):
    cells = {"F1": f"={formula}", "F2": f"={formula}", "G1": "=A3*2", "G2": "=F1+F2+A4"}
    data = workbook(cells, {"F1": 12, "F2": 30, "G2": 46}, {"Linked": "=[1]Data!$A$1"})
    result, calculation = recalculated(data, values=False)
    assert saved(result, "F1", "F2", "G1", "G2") == [12, 30, 6, 46]
    (warning,) = calculation.warnings
    assert cause in warning.reason and warning.cell.a1 == "F1" and calculation.errors == []
    assert openpyxl.load_workbook(io.BytesIO(result))["S"]["F1"].value == f"={formula}"


def test_kept_text_arrays_and_what_if_tables_feed_other_formulas():
    cells = {"F1": "=[1]S!A1", "F2:F3": "=[1]S!A1:A2", "F3": 6, "G1": "=999", "G2": 8, "H1": "=F1&SUM(F2:F3,G1:G2)"}
    data = workbook(cells, {"F1": "007", "F2:F3": 5, "G1": 7})
    data = replaced(data, "<f>999</f>", '<f t="dataTable" ref="G1:G2" dt2D="0" dtr="0" r1="A1"/>')
    result, calculation = recalculated(data, values=False)
    assert saved(result, "F1", "F2", "F3", "G1", "G2", "H1") == ["007", 5, 6, 7, 8, "00726"]
    assert ["what-if" in warning.reason for warning in calculation.warnings] == [False, True]


def test_with_no_stored_value_it_is_an_error_even_under_iferror():
    result, calculation = recalculated(workbook({"F1": "=IFERROR([1]S!A1,0)", "F2": "=F1+1"}), values=False)
    assert saved(result, "F1", "F2") == ["#NAME?", "#NAME?"] and "no stored value" in calculation.errors[0].reason


@pytest.mark.parametrize(("entry", "code"), [("none", "#VALUE!"), (0, "#DIV/0!")])
def test_an_error_from_a_changed_input_is_shown(entry, code):
    data = with_inputs(workbook({"F1": "=6/A3"}, {"F1": 2}), {"S!A3": entry})
    assert saved(recalculated(data, values=False)[0], "F1") == [code]


def test_the_command_says_what_it_changed_and_what_it_kept(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(workbook({"F1": "=A3*2", "F2": "=[1]S!A1"}, {"F1": 5, "F2": 1}))
    result = CliRunner().invoke(app, ["calc", str(tmp_path / "a.xlsx"), "-o", str(tmp_path / "b.xlsx")])
    assert result.exit_code == 0 and "S!F1 was 5, and is 6" in result.output
    assert "S!F2: warning: This formula uses a link to another workbook" in result.output


def test_ctrl_c_stops_the_command_and_writes_nothing(tmp_path, monkeypatch):
    calls = []

    def interrupted(*arguments):
        calls.append(arguments)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(engine, "call", interrupted)
    (tmp_path / "a.xlsx").write_bytes(workbook({f"F{row}": "=IFERROR(XA_LDF(L2:M4),0)" for row in range(1, 9)}))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = CliRunner().invoke(app, ["calc", str(tmp_path / "a.xlsx"), "-o", str(tmp_path / "b.xlsx")])
    finally:
        signal.signal(signal.SIGINT, before)
    assert result.exit_code == 130 and len(calls) == 1 and [path.name for path in tmp_path.iterdir()] == ["a.xlsx"]


@pytest.mark.slow
def test_ctrl_c_ends_a_command_that_does_not_come_back_to_python():
    script = """
import hashlib, signal, threading
from xl_actuary.hosts.headless.interrupts import exit_on_interrupt
signal.signal(signal.SIGINT, signal.default_int_handler)
with exit_on_interrupt():
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)  # minutes of native code
"""
    assert subprocess.run([sys.executable, "-c", script], timeout=60, check=False).returncode == 130


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "kept"), [("bureau_triangles", 0), ("case_study_reserving", 1260), ("scenario_model", 0), ("tail_fit", 0)]
)
def test_real_workbooks_lose_and_change_nothing(name, kept):
    counts = score(reference(f"data/real-workbooks/{name}.xlsx").read_bytes())
    assert counts["numbers"] and [counts[key] for key in ("lost", "changed", "refused", "kept")] == [0, 0, 0, kept]
