"""Checks on a few cells each, and files that must be refused."""

import io
import zipfile

import openpyxl
import pytest

from xl_actuary.core.errors import InputError
from xl_actuary.review import review


def saved(rows, prepare=lambda book: None):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    prepare(book)
    book.save(buffer)
    return buffer.getvalue()


def found(rows, prepare=lambda book: None):
    return [(item.cell, item.check) for item in review(saved(rows, prepare)).findings if item.severity != "info"]


def repacked(edit, part="xl/worksheets/sheet1.xml"):
    source, buffer = zipfile.ZipFile(io.BytesIO(saved([[1, "=A1*2"]]))), io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in source.namelist():
            archive.writestr(name, edit(source.read(name)) if name == part else source.read(name))
    return buffer.getvalue()


def test_a_sum_that_holds_a_subtotal_or_misses_a_row():
    assert found([[1.5], [2.5], ["=SUM(A1:A2)"], [4.5], ["=SUM(A1:A4)"]]) == [("A5", 4)]
    assert found([[1.5], [2.5], [3.5], [4.5], ["=SUM(A1:A3)"]]) == [("A5", 4)]
    assert found([[1.5], [2.5], ["=SUM(A1:A2)"], [4.5], [1.5], ["=SUM(A4:A5)"], ["=A3+A6"]]) == []


def test_an_error_is_one_finding_however_far_it_spreads():
    assert found([[0, "=1/A1", "=B1+1", "=C1*B1"]]) == [("B1", 1)]


def test_settings_and_hidden_sheets():
    def prepare(book):
        book.calculation.calcMode = "manual"
        book.create_sheet("Secret")["B2"] = 1.07
        book["Secret"].sheet_state = "hidden"

    assert sorted(found([[100, "=A1*Secret!B2"]], prepare)) == [("B1", 1), ("B2", 6)]


def test_a_missing_year_and_weights_that_do_not_add_up():
    years = zip([2018, 2019, 2020, 2022], [0.61, 0.72, 0.66, 0.58], [0.1, 0.2, 0.3, 0.5], strict=True)
    assert sorted(found([["Year", "Loss ratio", "Weight"], *years])) == [("A5", 5), ("C2", 17)]


def test_forms_weight_up_and_each_has_an_indication():
    rows = [["Form", "Premium", "Indicated change", "Proposed change"], ["HO-3", 900, 0.12, 0.1]]
    rows += [["HO-4", 60, -0.05, -0.05], ["HO-6", 40, None, 0.08], ["Total", 1000, None, 0.043]]
    assert sorted(found(rows)) == [("D4", 22), ("D5", 18)]


def test_catastrophes_must_come_out_before_the_load():
    rows = [["Year", "Incurred losses", "Cat losses", "Modeled cat factor", "LDF", "Projected losses"]]
    for year, loss, factor in [(2019, 51000, 1.02), (2020, 64000, 1.06), (2021, 47000, 1.15), (2022, 58000, 1.31)]:
        rows.append([year, loss, 4000, 1.125, factor, round(loss * 1.125 * factor)])
    assert found(rows) == [("B2", 15)]


def test_a_missing_input_is_not_a_pass():
    outcomes = review(saved([["Nothing here"]])).checks
    assert len(outcomes) == 23 and all(item.status == "not checked" and item.reason for item in outcomes[5:])


def test_changes_survive_an_inserted_row():
    old = [["Class", "Rate", "Loaded"], ["A", 10, "=B2*2"], ["B", 20, "=B3*2"], ["C", 30, "=B4*2"]]
    new = [old[0], old[1], ["New", 15, "=B3*2"], ["B", 20, "=B4*2"], ["C", 33, "=B5*3"]]
    changes = review(saved([*new, ["Total", "=SUM(B2:B5)"]]), against=saved([*old, ["Total", "=SUM(B2:B4)"]])).changes
    assert [(item.kind, item.cell, item.old_cell) for item in changes] == [
        ("row inserted", "3:3", ""),
        ("input", "B5", "B4"),
        ("formula", "C5", "C4"),
    ]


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
        (lambda: saved([["=" + "(" * 500 + "1" + ")" * 500]]), "nested"),
    ],
)
def test_unusable_files_get_one_line(make, reason):
    with pytest.raises(InputError, match=reason) as refusal:
        review(make())
    assert "\n" not in str(refusal.value)
