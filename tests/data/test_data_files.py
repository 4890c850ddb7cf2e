"""Files as people save them: on the command line, in calc, and through Import data."""

import datetime as dt
import io
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.support import rows
from tests.support.desktop import MemoryDesktop
from xl_actuary.core import notes
from xl_actuary.core.errors import InputError
from xl_actuary.data.delimited import read_csv
from xl_actuary.data.ranges import arguments
from xl_actuary.hosts.headless import calculate
from xl_actuary.hosts.ribbon.macros import run_macro
from xl_actuary.hosts.ribbon.reports import selected_data

CLEAN = """Région,Accident,Paid on,Amount
Île,2020-03-01,2020-06-30,1200.5
Île,2020-03-01,2021-02-14,-200
Nord,2021-05-10,2021-12-15,1080
"""
EUROPEAN = """Région;Accident;Paid on;Amount
Île;01.03.2020;30.06.2020;1.200,50 €
Île;01.03.2020;14.02.2021;200-
Nord;10.05.2021;15.12.2021;1.080
"""
REPORT = """Claims report,,,
Run date:,2022-01-03,,
,,,
Région,Accident,Paid on,Amount
Île,1-Mar-20,6/30/2020,"$1,200.50"
Île,1-Mar-20,2/14/2021,($200)
Île Total,,,"$1,000.50"

Nord,10-May-21,12/15/2021,"$1,080"
Nord Total,,,"$1,080"
Grand Total,,,"$2,080.50"

Source: claims system
"""
LISTING = [
    ["Région", "Accident", "Paid on", "Amount"],
    ["Île", dt.date(2020, 3, 1), dt.date(2020, 6, 30), 1200.5],
    ["Île", dt.date(2020, 3, 1), dt.date(2021, 2, 14), -200],
    ["Nord", dt.date(2021, 5, 10), dt.date(2021, 12, 15), 1080],
]
TRIANGLE = [["origin", 12, 24], [2020, 1200.5, 1000.5], [2021, 1080, ""]]


def workbook(cells, *, from_1904=False, cover=False, iso_dates=False):
    book = openpyxl.Workbook(iso_dates=iso_dates)
    book.active.title = "Claims"
    for row in cells:
        book.active.append(row)
    if from_1904:
        book.epoch = CALENDAR_MAC_1904
    if cover:
        book.create_sheet("Read me", 0).append(["Prepared for the year end"])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


FILES = {
    "clean.csv": CLEAN.encode(),
    "marked.CSV": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "unicode.txt": CLEAN.replace(",", "\t").encode("utf-16"),
    "unmarked.txt": CLEAN.encode("utf-16-le"),
    "stray_byte.csv": CLEAN.encode().replace("Î".encode(), b"\xce", 1),
    "mac.csv": CLEAN.replace("\n", "\r").replace("Î", "I\u0302", 1).encode(),
    "european.csv": EUROPEAN.encode("cp1252"),
    "declared.csv": f"sep=;\n{EUROPEAN}".encode(),
    "report.csv": REPORT.encode(),
    "plain.xlsx": workbook(LISTING),
    "old_mac.xlsx": workbook(LISTING, from_1904=True),
    "offset.xlsx": workbook(
        [["Claims"], [], *([None, *row] for row in LISTING), [None, "Total", None, None, "=SUM(E4:E6)"]]
    ),
    "iso.xlsx": workbook(LISTING, iso_dates=True),
    "covered.xlsx": workbook(LISTING, cover=True),
    "old_mac.xls": Path(__file__).with_name("old_mac.xls").read_bytes(),  # old_mac.xlsx, saved by LibreOffice
}


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize("name", FILES)
def test_every_form_gives_the_clean_result(saved, name):
    path = saved(name, FILES[name])
    *columns, regions = arguments(f"{path}:{header}" for header in ["accident", "paid_on", "Amount", "Région"])
    assert rows("XA_TRIANGLE", *columns) == TRIANGLE
    assert rows("XA_TRIANGLE_PIVOT", regions, 12, 1)[1:] == [["Nord", 1], ["Île", 2]]


@pytest.mark.parametrize("name", FILES)
def test_import_data_writes_numbers_and_dates(saved, name):
    desktop = MemoryDesktop(answers=[[saved(name, FILES[name])], "claims"])
    message = run_macro(desktop, "import_data")
    sheet = desktop.book.worksheets[-1]
    assert [[cell.value for cell in row[1:]] for row in sheet["A4:D7"]] == [
        [43891, 44012, 1200.5],
        [43891, 44241, -200],
        [44326, 44545, 1080],
        [None, None, None],
    ], message
    assert sheet["B4"].is_date and not sheet["D4"].is_date


@pytest.mark.parametrize(
    ("formula", "stored", "read"), [("=[1]Other!A1", 7, 7), ("=ONLY_IN_EXCEL()", 7, 7), ("=3+4", 0, 7)]
)
def test_a_workbook_gives_its_stored_results_unless_it_was_never_calculated(saved, formula, stored, read):
    with xlsxwriter.Workbook(stream := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["Amount", 1])
        sheet.write_formula("A3", formula, value=stored)
    assert arguments([f"{saved('a.xlsx', stream.getvalue())}:Amount"]) == [[["Amount"], [1], [read]]]


def test_what_was_left_out_is_said(saved):
    with notes.collect() as said:
        arguments([str(saved("report.csv", REPORT))])
    assert [str(item).removeprefix("report.csv: rows ") for item in said] == [
        "of the heading were left out: 1, 2.",
        "of totals were left out: 7, 10, 11.",
        "below the data were left out: 13.",
    ]


def test_import_keeps_text_as_text_and_names_doubtful_dates(saved):
    desktop = MemoryDesktop(answers=[[saved("a.csv", "code,day,n\n007,03/04/2020,1\n=1+1,05/04/2020,2\n")]])
    assert "the day or the month may come first" in run_macro(desktop, "import_data")
    assert desktop.shown("a")[3:] == [["007", "03/04/2020", 1], ["=1+1", "05/04/2020", 2]]


def test_macros_leave_off_a_selected_total_row():
    desktop = MemoryDesktop([["area", "claims"], ["A", 1], ["B", 3], [], ["Total", 4]])
    assert selected_data(desktop).a1 == "A1:B3"


def test_picking_several_columns_or_an_address(saved):
    path = saved("a.csv", 'Q1,"Paid, net",area\n1,2,A\n')
    assert arguments([f"{path}:area,Q1", f"{path}:Paid, net", f"{path}:Q1", f"{path}:B2:B3"]) == [
        [["area", "Q1"], ["A", 1]],
        [["Paid, net"], [2]],
        [["Q1"], [1]],
        [[2], [None]],
    ]


@pytest.mark.parametrize(
    ("content", "place", "cause"),
    [
        (CLEAN, "Amounts", 'Did you mean "Amount"?'),
        ("a,a\n1,2\n", "a", "two columns named"),
        ("a,b\n", "a", "no data"),
        ("", "a", "is empty"),
        ('a,b\n1,"x\n2,y\n3,z\n', "a", "never closed"),
        ('a,b\n1,"x\n2,y\n3,"z\n4,w\n', "a", "line 2 that is never closed"),
        ("a,b\nx,310\ny,1,400\nz,75\n", "b", "row 3, has 3 cells, but the header has 2"),
        ("a,b,c\nx,310,\ny,1,400,\nz,75,\n", "b", "row 3, has 4 cells"),
        ("Year,12,24\n2022,400,700\n2023,1,500,\n", "", "row 3, has 4 cells"),
        (workbook(LISTING), "a", "not a text file"),
    ],
    ids=range(10),
)
def test_mistakes_are_named(saved, content, place, cause):
    with pytest.raises(InputError, match=cause):
        arguments([f"{saved('a.csv', content)}:{place}".removesuffix(":")])


@pytest.mark.parametrize(
    ("content", "last"),
    [
        ('a,b\nx,"2.000,5"\ny,1.234\n', 1234),
        ("a,b\nx,1.234\n", 1.234),
        ("a;b\n0,5;1,234\n", 1.234),
        ("a;b\nx;1,234\n", 1.234),
        ("a\tb\n0.5\t1,234\n", 1234),
        ("a;b\nx;1.234\n", "1.234"),
        ("loss\n12,5\n1,234\n", 1.234),
    ],
)
def test_the_column_then_the_file_settle_the_decimal_mark(content, last):
    assert read_csv(content.encode(), "a.csv")[-1][-1] == last


def test_another_script_in_its_code_page():
    text = "регион,убыток\n" + "Московская область,10\nНовосибирская область,20\nКраснодарский край,30\n" * 5
    assert read_csv(text.encode("cp1251"), "a.csv")[1] == ["Московская область", 10]


@pytest.mark.parametrize("from_1904", [False, True])
def test_calc_follows_the_date_system(from_1904):
    formulas = ['=XA_TRIANGLE(B2:B4,C2:C4,D2:D4,"valuation",DATE(2021,12,31))', None, None, "=YEAR(B2)"]
    calculation = calculate(workbook([*LISTING, formulas], from_1904=from_1904))
    assert calculation.rows("Claims!A5:C7") == TRIANGLE and calculation.value("Claims!D5") == 2020


def test_libreoffice_follows_the_date_system(calc):
    formula = '=XA_TRIANGLE(B2:B3,C2:C3,D2:D3,"column","origin")'
    for from_1904 in (True, False):
        assert calc.calculate(workbook([*LISTING, [formula]], from_1904=from_1904)).value("Claims!A5") == 2020


@pytest.mark.parametrize("last", [3, "=A1+A2"])
def test_an_address_is_read_without_a_stray_far_cell(saved, last):
    book = openpyxl.Workbook()
    for cell, content in {"A1": 1, "A2": 2, "A3": last, "XFD1048576": "stray"}.items():
        book.active[cell] = content
    book.save(path := saved("far.xlsx", ""))
    assert arguments([f"{path}:Sheet!A1:A3", f"{path}:A3"]) == [[[1], [2], [3]], [[3]]]
    assert arguments([f"{path}:Sheet!A:A", f"{path}:$a:$b"]) == [[[1], [2], [3]], [[1, None], [2, None], [3, None]]]
    with pytest.raises(InputError, match="stray cell"):
        arguments([str(path)])


def test_whole_columns_of_a_csv_file_give_way_to_a_header(saved):
    path = saved("ratios.csv", "Year,A:B\n2023,0.9\n2024,1.1\n")
    assert arguments([f"{path}:A:A", f"{path}:A:B"]) == [[["Year"], [2023], [2024]], [["A:B"], [0.9], [1.1]]]


def test_calc_takes_dates_stored_as_iso_text():
    assert calculate(workbook([*LISTING, ["=C2-B2"]], iso_dates=True)).value("Claims!A5") == 121
