"""The kinds of file that are read, and those that are refused."""

import io
import struct
import zipfile

import pytest

from tests.support import ROOT
from tests.support.small_workbooks import saved
from xl_actuary.core.errors import InputError
from xl_actuary.review import review
from xl_actuary.review.reading import xlsx

ROWS = [["Year", "Premium"], [2020, 100.5], [2021, 110.25], [2022, 120.75], ["Total", 351.5]]


def repacked(edit, part="xl/worksheets/sheet1.xml"):
    source, buffer = zipfile.ZipFile(io.BytesIO(saved([[1, "=A1*2"]]))), io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in source.namelist():
            archive.writestr(name, edit(source.read(name)) if name == part else source.read(name))
    return buffer.getvalue()


def xlsb(rows):
    """The least that a reader needs of the binary format."""

    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind % 128 + 128, kind // 128])) + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, len(rows) - 1, 0, 1)) + record(145)
    for row, values in enumerate(rows):
        sheet += record(0, struct.pack("<I", row) + bytes(13))
        for column, value in enumerate(values):
            place = struct.pack("<II", column, 0)
            sheet += (
                record(6, place + text(value))
                if isinstance(value, str)
                else record(5, place + struct.pack("<d", value))
            )
    book = record(131) + record(143) + record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Data")) + record(144)
    links = '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>'
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("xl/workbook.bin", book + record(157) + record(132))
        archive.writestr("xl/_rels/workbook.bin.rels", links)
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(146) + record(130))
    return buffer.getvalue()


def test_the_values_of_an_xlsb_file_are_checked():
    result = review(xlsb(ROWS))
    assert [(item.sheet, item.cell, item.recomputed) for item in result.findings] == [("Data", "B5", 331.5)]
    assert result.checks[1].status == "not checked" and "Only the values" in result.checks[1].reason


def test_the_values_of_an_xls_file_are_checked():
    # The workers' compensation filing, with 15,000 typed over an adjusted loss, as LibreOffice saves it.
    result = review((ROOT / "tests/review/workers_compensation.xls").read_bytes())
    (finding,) = (item for item in result.findings if item.severity != "info")
    assert (finding.sheet, finding.cell, finding.filed) == ("Summary", "G20", 15_000)
    assert finding.recomputed == pytest.approx(14_612 * 1.16117 * 1.004 * 0.965**5, abs=10)


def test_an_xlsm_files_macros_are_only_bytes():
    buffer = io.BytesIO(saved(ROWS))
    with zipfile.ZipFile(buffer, "a") as archive:
        archive.writestr("xl/vbaProject.bin", b"\xd0\xcf\x11\xe0 not even a project")
    assert [item.cell for item in review(buffer.getvalue()).findings] == ["B5"]


def test_too_many_cells_are_refused_before_any_is_read(monkeypatch):
    monkeypatch.setattr(xlsx, "MAX_CELLS", 9)
    monkeypatch.delattr(xlsx, "_Reader")
    with pytest.raises(InputError, match="limit of 9 filled cells"):
        review(saved(ROWS))


def test_a_formula_that_cannot_be_read_is_not_passed_over():
    assert "could not be read, first Sheet!B1" in review(saved([[1, "=A1+*2"]])).checks[0].reason


def test_a_false_claim_of_size_is_ignored():
    assert review(repacked(lambda xml: xml.replace(b"A1:B1", b"A1:XFD1048576"))).count("error") == 0


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: b"year,premium", "not an Excel workbook"),
        (lambda: saved([[1]])[:900], "damaged"),
        (lambda: b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (lambda: repacked(lambda xml: xml + b" " * 30_000_000), "unpacks"),
        (lambda: repacked(lambda xml: b'<!DOCTYPE x [<!ENTITY a "b">]>' + xml), "entities"),
        (
            lambda: repacked(
                lambda xml: xml.replace(b'r="B1"', b'r="XFD1048576"').replace(b'row r="1"', b'row r="1048576"')
            ),
            "stretches",
        ),
        (lambda: repacked(lambda xml: xml.replace(b"<v>1</v>", b"<v>one</v>")), "damaged"),
        (lambda: repacked(lambda xml: xml.replace(b"<f>", b'<f t="array" ref="B1:XFD1048576">')), "array formulas"),
        (lambda: repacked(lambda xml: xml[:-30]), "damaged"),
        (lambda: xlsb(ROWS)[:-40], "damaged"),
        (lambda: saved([["=" + "(" * 500 + "1" + ")" * 500]]), "nested"),
    ],
)
def test_unusable_files_get_one_line(make, reason):
    with pytest.raises(InputError, match=reason) as refusal:
        review(make())
    assert "\n" not in str(refusal.value)
