"""The quick ways of reading a long file give what the careful way gives."""

import io

import numpy as np
import pytest
import xlsxwriter

from xl_actuary.core import notes
from xl_actuary.data import delimited, plain_csv, ranges
from xl_actuary.spreadsheet.package import Package
from xl_actuary.spreadsheet.stored import StoredValues

RANDOM = np.random.default_rng(3)
LOSSES = RANDOM.lognormal(6, 1, 600).round(2).tolist()
LINES = ["Claim,State,Loss,Zip", *(f"C{at},{'NY' if at < 300 else 'TX'},{x},0{at}" for at, x in enumerate(LOSSES))]
SUBTOTAL = f"{sum(LOSSES[:300]):.2f}"


def spliced(at, line):
    return [*LINES[:at], line, *LINES[at:]]


@pytest.mark.parametrize(
    ("lines", "is_plain"),
    [
        (LINES, True),
        (spliced(200, "C9000,NY,,01"), True),
        (spliced(200, "C9000,NY,n/a,01"), True),
        (["Losses,,,", *LINES], False),
        ([*LINES, f"Total,,{sum(LOSSES):.2f},"], False),
        ([*LINES, f",,{sum(LOSSES):.2f},"], False),
        ([*LINES, "Source: our own records,,,"], False),
        (spliced(301, f"Total,NY,{SUBTOTAL},"), False),
        (spliced(301, LINES[0]), False),
        (spliced(301, ",,,"), False),
        (spliced(301, 'C9000,NY,"1,400",01'), False),
    ],
)
def test_picked_columns_do_not_depend_on_the_length_of_the_file(lines, is_plain, tmp_path, monkeypatch):
    path = tmp_path / "claims.csv"
    path.write_bytes("\r\n".join(lines).encode("utf-8-sig"))
    with notes.collect():
        careful = ranges.arguments([f"{path}:zip,Loss"])
        monkeypatch.setattr(plain_csv, "_SHORTEST_BYTES", 0)
        assert ranges.arguments([f"{path}:zip,Loss"]) == careful
        assert (plain_csv.PlainListing.of(path.read_bytes(), path.name) is not None) == is_plain


@pytest.mark.parametrize(
    "others",
    [
        [],
        ["Loss", "", "TRUE", "#N/A"],
        ["1,400", "(5)", "5%"],
        ["250.1", "250.10", "7.50"],
        ["007"],
        ["1,5"],
        ["1.234.567"],
    ],
)
def test_many_numbers_are_typed_as_a_few_are(others, monkeypatch):
    column = [[text] for text in (*map(str, LOSSES), "1.234", "-0", "12345678901234567", *others)]
    at_once = delimited.typed(column, "file", ".")
    monkeypatch.setattr(delimited, "_MANY", len(column))
    assert at_once == delimited.typed(column, "file", ".")


def test_a_sheet_of_constants_reads_the_same_without_its_tree():
    def stored(*row):
        with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True}) as book:
            book.add_worksheet("Data").write_row(2, 1, row, book.add_format({"bold": True}))
        return StoredValues(Package(buffer.getvalue()))

    values = stored("<a> & b", 1.5e-7, None, -3, "007")
    by_tree = [
        (row, column, cell.get("s"), values.value(cell))
        for row, xml in values.rows("Data")
        for column, cell in values.cells(xml)
    ]
    assert values.constants("Data") == by_tree and len(by_tree) == 4
    assert [stored(1, other).constants("Data") for other in (True, "=1+1")] == [None, None]
