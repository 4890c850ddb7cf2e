"""Calling functions as a cell would, and finding the reference data."""

import csv
import gzip
import os
from pathlib import Path

import numpy as np
import pytest

from xl_actuary import CellError, call
from xl_actuary.cells.dispatch import UNEXPECTED
from xl_actuary.core.number_text import PLAIN_NUMBER

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"


def reference(path):
    """A file of reference figures: in tests/published, or else among the real data sets beside the checkout."""
    if (ROOT / "tests" / path).is_file():
        return ROOT / "tests" / path
    if not (SHARED / path).is_file():
        lacking(f"needs the reference file ../shared/{path}")
    return SHARED / path


def lacking(reason):
    """Skip a test for want of something that a fresh machine lacks. CI provides it all, so there the test fails."""
    (pytest.fail if os.environ.get("XL_ACTUARY_REQUIRE_ALL") else pytest.skip)(reason)


def reference_rows(path):
    """A reference CSV file as a host would pass it: header included, numbers as floats, blanks as None."""
    with (gzip.open if path.endswith(".gz") else open)(reference(path), "rt", encoding="utf-8", newline="") as stream:
        return [[float(x) if PLAIN_NUMBER.fullmatch(x) else x or None for x in row] for row in csv.reader(stream)]


def column(values):
    """A list as a range one column wide."""
    return [[value] for value in (values.tolist() if hasattr(values, "tolist") else values)]


def rows(name, *arguments, **options):
    """The result of a call that must not be refused."""
    result = _call(name, arguments, options)
    assert not isinstance(result[0][0], CellError), result[0][0]
    return result


def value(name, *arguments, **options):
    """The result of a call that gives one cell."""
    ((cell,),) = rows(name, *arguments, **options)
    return cell


def table(name, *arguments, **options):
    """A result by header, Total row included. Wholly numeric columns are arrays."""
    header, *body = rows(name, *arguments, **options)
    columns = {title: [row[index] for row in body] for index, title in enumerate(header)}
    return {title: np.array(x) if all(type(cell) is float for cell in x) else x for title, x in columns.items()}


def statistics(name, *arguments, **options):
    """The second column of a result, by the first."""
    return {row[0]: row[1] for row in rows(name, *arguments, **options)[1:]}


def notes(name, *arguments, **options):
    return " ".join(row[0] for row in rows(name, *arguments, **options, output="notes")[1:])


def refusal(name, *arguments, code="#VALUE!", **options):
    """The reason for a call that must be refused on purpose."""
    result = _call(name, arguments, options)
    assert len(result) == len(result[0]) == 1 and isinstance(result[0][0], CellError), result
    assert result[0][0].code == code and UNEXPECTED not in result[0][0].reason, result[0][0]
    return result[0][0].reason


def _call(name, arguments, options):
    return call(name, *arguments, *(part for pair in options.items() for part in pair))
