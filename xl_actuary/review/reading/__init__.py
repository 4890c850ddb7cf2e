"""Reading someone else's workbook. Nothing in it is run, followed or changed."""

from xl_actuary.data.binary_workbooks import is_binary
from xl_actuary.review.reading.binary import read_binary
from xl_actuary.review.reading.book import Book
from xl_actuary.review.reading.xlsx import read_xlsx


def read(data: bytes) -> Book:
    """An .xlsx or .xlsm file, or the values of an .xls or .xlsb file."""
    return read_binary(data) if is_binary(data) else read_xlsx(data)
