"""Reading the values of .xls and .xlsb files."""

import datetime as dt

from xl_actuary.core.date_text import serial
from xl_actuary.data.binary_workbooks import stored_sheets
from xl_actuary.review.reading.book import MAX_CELLS, MAX_SPAN, Book, Sheet


def read_binary(data: bytes) -> Book:
    book = Book({}, values_only=True)
    for name, hidden, values in stored_sheets(data, MAX_CELLS, MAX_SPAN):
        dates = {position: serial(value) for position, value in values.items() if isinstance(value, dt.datetime)}
        book.sheets[name] = Sheet(name, hidden, values | dates, formats=dict.fromkeys(dates, "yyyy-mm-dd"))
    return book
