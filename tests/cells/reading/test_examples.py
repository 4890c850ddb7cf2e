"""Every function's examples, with their labelled lines reversed, a first cell spoilt, or a total or title added.

The figures must be the same, or refused.
"""

import numpy as np
import pytest

from tests.support import variations as vary
from xl_actuary.cells import registry

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("function", registry.functions(), ids=lambda x: x.name)]

# These take cells as they are, or lists of names in which any word may stand.
VERBATIM = {"XA_TRIM", "XA_HELP"}


def figures(rows):
    return sorted(cell for row in rows for cell in row if type(cell) is float)


def misread(example, cases, *, must_refuse=False):
    clean = example.run()
    found = {case.change: case.run() for case in cases}
    return {
        change: rows[:2]
        for change, rows in found.items()
        if vary.fault(rows)
        or not (vary.is_refusal(rows) or (not must_refuse and figures(rows) == pytest.approx(figures(clean), rel=1e-5)))
    }


def kinds(function):
    return {argument.name: argument.reader for argument in (*function.required, *function.options)}


def data_ranges(function, example):
    readers = kinds(function)
    return {name: rows for name, rows in example.ranges().items() if name in readers and readers[name].kind != "labels"}


def is_numbers(rows):
    return all(type(cell) is float or cell in ("", None) for row in rows for cell in row)


def turned(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def test_a_spoilt_first_cell_is_refused(function):
    for example in vary.examples(function) if function.name not in VERBATIM else ():
        readers = kinds(function)
        numeric = [
            name
            for name, rows in data_ranges(function, example).items()
            if type(rows[0][0]) is float and is_numbers(rows) and not is_labels(name, readers[name])
        ]
        cases = [vary.with_cell(example, name, 0, 0, slip) for name in numeric for slip in ("0.9O", "l20", "12x", "?")]
        assert misread(example, cases, must_refuse=True) == {}


def is_labels(name, reader):
    return "label" in reader.kind or name in ("classes", "periods", "priced_as", "edges", "towns")


def test_a_total_changes_nothing(function):
    """A set of columns gains a row of totals, and a matrix its labels and a total row."""
    for example in vary.examples(function) if function.name not in VERBATIM else ():
        readers, cases = kinds(function), []
        together = example
        for name, rows in data_ranges(function, example).items():
            if readers[name].shape or readers[name].kind == "table with headers":
                rows = turned(rows) if len(rows) == 1 else rows
                total = [column_total(cells, is_labels(name, readers[name])) for cells in turned(rows)]
                if readers[name].shape:
                    together = together.changed(name, [*rows, total], "a total")
                else:
                    cases.append(example.changed(name, [*rows, ["Total", *total[1:]]], "a total"))
            elif readers[name].kind in ("matrix", "triangle") and is_numbers(rows) and min(len(rows), len(rows[0])) > 1:
                total = ["Total", *(column_total(cells, False) for cells in turned(rows))]
                named = example.changed(name, labelled(rows, readers[name].kind), "labels")
                assert misread(named, [named.changed(name, [*named.given[name], total], "a total")]) == {}
        if any("Total" in rows[-1] for rows in together.ranges().values()):
            cases.append(together)
        assert misread(example, cases) == {}


def column_total(cells, is_label):
    numbers = [cell for cell in cells if type(cell) is float]
    return "Total" if is_label or not numbers else float(np.sum(numbers))


def labelled(rows, kind):
    across = [12.0 * (at + 1) if kind == "triangle" else f"Line {'ABCDEFGHIJKL'[at]}" for at in range(len(rows[0]))]
    down = [f"Line {'ABCDEFGHIJKL'[at]}" for at in range(len(rows))]
    return [["Name", *across], *([label, *row] for label, row in zip(down, rows, strict=True))]


def test_periods_that_fall_change_nothing(function):
    """A matrix or triangle under years, and the same with its rows or columns the other way round."""
    for example in vary.examples(function) if function.name not in VERBATIM else ():
        readers = kinds(function)
        blocks = {
            name: rows
            for name, rows in data_ranges(function, example).items()
            if readers[name].kind in ("matrix", "triangle") and is_numbers(rows) and min(len(rows), len(rows[0])) > 1
        }
        rising = example
        for name, rows in blocks.items():
            across = [
                12.0 * (at + 1) if readers[name].kind == "triangle" else 2001.0 + at for at in range(len(rows[0]))
            ]
            rising = rising.changed(
                name, [["Year", *across], *([2001.0 + at, *x] for at, x in enumerate(rows))], "years"
            )
        # What pairs with the rows by position would have to be reversed as well.
        is_alone = len(data_ranges(function, example)) == len(blocks)
        cases = []
        for name in blocks:
            header, *body = rising.given[name]
            if is_alone:
                cases.append(rising.changed(name, [header, *body[::-1]], "rows reversed"))
            if is_alone or readers[name].kind == "triangle":
                cases.append(rising.changed(name, [[x[0], *x[:0:-1]] for x in (header, *body)], "columns reversed"))
        assert misread(rising, cases) == {}
        assert not blocks or vary.is_refusal(rising.run()) or len(figures(rising.run())) >= len(figures(example.run()))


def test_a_title_and_a_footnote_change_nothing(function):
    for example in vary.examples(function) if function.name not in VERBATIM else ():
        readers, cases = kinds(function), []
        for name, rows in data_ranges(function, example).items():
            if len(rows) > 1 and not is_labels(name, readers[name]):
                pad = [None] * (len(rows[0]) - 1)
                cases.append(example.changed(name, [["Exhibit 3, as filed", *pad], [None, *pad], *rows], "a title"))
                cases.append(example.changed(name, [*rows, [None, *pad], ["Source: own data", *pad]], "a footnote"))
        assert misread(example, cases) == {}
