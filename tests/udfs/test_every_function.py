"""What holds for every registered function."""

import math
import re

import pytest

from tools.surface import example_arguments, without_option
from xl_actuary import CellError, call
from xl_actuary.cells import registry
from xl_actuary.cells.dispatch import UNEXPECTED

pytestmark = pytest.mark.parametrize("function", registry.functions(), ids=lambda function: function.name)

AWKWARD = [
    None,
    "text",
    True,
    0.0,
    -1.0,
    1.0,
    1e300,
    CellError("#N/A"),
    [[0.0], [0.0], [0.0]],
    [[1.0, 2.0], [None, "x"]],
    [["a"], ["b"]],
]


def assert_is_a_clean_rectangle(rows, call_made):
    assert rows and len({len(row) for row in rows}) == 1 and rows[0], call_made
    for cell in (cell for row in rows for cell in row):
        assert type(cell) in (float, str, bool, CellError), call_made
        if isinstance(cell, CellError):
            assert cell.reason and UNEXPECTED not in cell.reason, (call_made, cell)
        assert not isinstance(cell, float) or math.isfinite(cell), call_made


def test_it_is_documented(function):
    # Excel's function wizard cuts help at 255 characters.
    assert function.doc.summary.endswith(".") and len(function.doc.summary) <= 255
    assert all(len(argument.help) <= 255 for argument in function.required)
    assert function.options_by_key and function.doc.examples and function.doc.keywords and registry.area(function)
    assert set(function.doc.arguments) <= {argument.name for argument in (*function.required, *function.options)}
    assert all(example.startswith(f"={function.name}(") for example in function.doc.examples)


def test_its_examples_run_and_show_every_output(function):
    shown = set()
    for example in function.doc.examples:
        arguments = example_arguments(example)
        rows = call(function.name, *arguments)
        assert [cell for row in rows for cell in row if isinstance(cell, CellError)] == [], example
        for output in (*function.doc.outputs, "notes"):
            rows = call(function.name, *without_option(arguments, "output"), "output", output)
            assert_is_a_clean_rectangle(rows, output)
            if not isinstance(rows[0][0], CellError):
                shown.add(output)
    assert shown == {*function.doc.outputs, "notes"}


def test_its_names_are_lower_snake(function):
    names = [argument.name for argument in (*function.required, *function.options)] + list(function.doc.outputs)
    assert [name for name in names if not re.fullmatch("[a-z][a-z0-9_]*", name)] == []


@pytest.mark.slow
def test_awkward_inputs_give_a_result_or_a_reason(function):
    arguments = example_arguments(function.doc.examples[0])
    for awkward in AWKWARD:
        for at, argument in enumerate(function.required):
            rows = call(function.name, *arguments[:at], awkward, *arguments[at + 1 :])
            assert_is_a_clean_rectangle(rows, (argument.name, awkward))
        for option in function.options:
            rows = call(function.name, *without_option(arguments, option.name), option.name, awkward)
            assert_is_a_clean_rectangle(rows, (option.name, awkward))
