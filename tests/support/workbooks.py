"""Filling in templates and comparing the two engines."""

import io
from functools import cache

import pytest
import xlsxwriter

from tests.support import ROOT
from xl_actuary import CellError
from xl_actuary.hosts.headless import calculate


def built(name):
    """A template as shipped, which one test compares with a fresh build."""
    return (ROOT / "workbooks" / f"{name}.xlsx").read_bytes()


@cache
def calculated(name):
    """A template with its sample."""
    return calculate(built(name))


def assert_engines_agree(calculation, in_calc):
    """Every formula's result is the same in formualizer and in LibreOffice Calc."""
    for cell, ours in calculation.results.items():
        for our_row, their_row in zip(ours, in_calc.rows(calculation.extent(cell)), strict=True):
            for our, their in zip(our_row, their_row, strict=True):
                if isinstance(our, CellError):
                    assert isinstance(their, CellError), cell
                elif isinstance(our, str):
                    assert their == our, cell
                else:
                    assert their == pytest.approx(float(our), rel=1e-9, abs=1e-9), cell


def small_workbook(names=None, plain=None, **spills):
    """A small triangle in A1:C3, some formulas and a chart."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet("My data")
        for row, values in enumerate([[100, 150, 165], [100, 160], [100]]):
            sheet.write_row(row, 0, values, book.add_format({"bold": True}))
        for cell, formula in spills.items():
            sheet.write_dynamic_array_formula(f"{cell}:{cell}", formula)
        for cell, content in (plain or {}).items():
            sheet.write(cell, content)
        for name, definition in (names or {}).items():
            book.define_name(name, definition)
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "='My data'!$A$1:$C$1"})
        sheet.insert_chart("M1", chart)
    return buffer.getvalue()
