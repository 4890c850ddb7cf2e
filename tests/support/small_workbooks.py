"""Workbooks of a few rows, and what the review raises on them."""

import io

import openpyxl

from xl_actuary.hosts.headless import recalculated
from xl_actuary.review import review


def saved(rows, prepare=lambda book: None):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    prepare(book)
    book.save(buffer)
    return buffer.getvalue()


def values_of(data):
    """The workbook as if it had been pasted as values."""
    buffer = io.BytesIO()
    openpyxl.load_workbook(io.BytesIO(recalculated(data, values=False)[0]), data_only=True).save(buffer)
    return buffer.getvalue()


def found(rows, prepare=lambda book: None):
    return [(item.cell, item.check) for item in review(saved(rows, prepare)).findings if item.severity != "info"]
