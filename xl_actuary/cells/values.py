"""What a cell can hold."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

# The size of a sheet.
MAX_ROWS, MAX_COLUMNS = 1_048_576, 16_384

# Excel's error values and their CVErr numbers.
ERROR_NUMBERS = {
    "#NULL!": 2000,
    "#DIV/0!": 2007,
    "#VALUE!": 2015,
    "#REF!": 2023,
    "#NAME?": 2029,
    "#NUM!": 2036,
    "#N/A": 2042,
    "#GETTING_DATA": 2043,
    "#SPILL!": 2045,
    "#CONNECT!": 2046,
    "#BLOCKED!": 2047,
    "#UNKNOWN!": 2048,
    "#FIELD!": 2049,
    "#CALC!": 2050,
    "#BUSY!": 2051,
}

# COM delivers an error cell as one of these integers, and every real number as a float.
COM_ERRORS = {number - 2146828288: code for code, number in ERROR_NUMBERS.items()}


@dataclass(frozen=True)
class CellError:
    """An Excel error value such as "#N/A", with the reason for it where one is known."""

    code: str
    reason: str = ""

    def __str__(self) -> str:
        return f"{self.code} {self.reason}".rstrip()


class Header(str):
    """Text that is known to head its column. In stacked headers, `spellings` are the column's other names."""

    spellings: tuple[str, ...]

    def __new__(cls, text: str, spellings: Iterable[str] = ()) -> "Header":
        header = super().__new__(cls, text)
        header.spellings = tuple(spellings)
        return header


Cell: TypeAlias = float | str | bool | CellError
CellRows: TypeAlias = list[list[Cell]]


def is_blank(value: object) -> bool:
    """Whether a single value is missing: None, text with nothing but spaces, or Python's NaN."""
    if isinstance(value, str):
        return not value.strip()
    return value is None or (isinstance(value, float) and value != value)
