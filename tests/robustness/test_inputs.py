"""Whatever is done to a function's examples, it gives a result or a useful reason."""

import copy
import signal

import numpy as np
import pytest

from tests.support import variations as vary
from xl_actuary.cells import cache, registry

pytestmark = pytest.mark.slow

FUNCTIONS = registry.functions()
CHANGES_TRIED = 24 * vary.EFFORT
SECONDS_FOR_A_HANG = 60 * vary.EFFORT


def for_each(functions):
    return pytest.mark.parametrize("function", functions, ids=lambda function: function.name)


@pytest.fixture(autouse=True)
def a_hang_fails():
    """Counts processor time, so a busy machine does not set it off. Windows has no such timer."""
    if not hasattr(signal, "setitimer"):
        yield
        return
    before = signal.signal(signal.SIGPROF, lambda *_: pytest.fail("The function hangs."))
    signal.setitimer(signal.ITIMER_PROF, SECONDS_FOR_A_HANG)
    yield
    signal.setitimer(signal.ITIMER_PROF, 0)
    signal.signal(signal.SIGPROF, before)


def faults(cases):
    found = {output.change: vary.fault(output.run()) for case in cases for output in case.outputs()}
    return {change: fault for change, fault in found.items() if fault}


@for_each(FUNCTIONS)
def test_odd_cells_numbers_and_shapes(function):
    chance = vary.seeded(function)
    cases = [case for example in vary.examples(function) for case in vary.variations(example, chance)]
    assert faults(chance.sample(cases, min(len(cases), CHANGES_TRIED))) == {}


@for_each(FUNCTIONS)
def test_every_choice_with_every_output(function):
    assert faults(vary.choices(vary.examples(function)[0])) == {}


@for_each(FUNCTIONS)
def test_an_error_cell_in_any_input_is_named(function):
    chance = vary.seeded(function)
    for example in vary.examples(function):
        whole = [example.changed(argument.name, vary.ERROR) for argument in (*function.required, *function.options)]
        for case in (*whole, *vary.odd_cells(example, chance, [vary.ERROR])):
            rows = case.run()
            assert vary.is_refusal(rows) and vary.ERROR.code in rows[0][0].reason, case.change


@for_each(FUNCTIONS)
def test_every_whole_number_has_stated_limits(function):
    readers = {argument.name: argument.reader for argument in (*function.required, *function.options)}
    assert [name for name, reader in readers.items() if reader.kind == "whole number" and not reader.limits] == []


@for_each(FUNCTIONS)
def test_a_number_just_past_its_limit_is_refused_with_the_limit(function):
    for between, case in vary.limits(vary.examples(function)[0], past=True):
        rows = case.run()
        assert vary.is_refusal(rows) and str(between) in rows[0][0].reason, case.change


@for_each(FUNCTIONS)
def test_a_number_at_its_limit(function):
    # A million simulations are too slow for every run.
    highest = 100 * vary.EFFORT**5
    at_limits = vary.limits(vary.examples(function)[0], past=False, highest=highest)
    assert [case.change for _, case in at_limits if vary.fault(case.run())] == []


@for_each([function for function in FUNCTIONS if function.cached])
def test_a_remembered_fit_shows_what_a_fresh_one_does(function):
    example = vary.examples(function)[0]
    outputs = [*example.outputs(), example.changed("output", "notes")]
    fresh = []
    for case in outputs:
        cache.clear()
        fresh.append((case, case.run()))
    for case, rows in (*reversed(fresh), *fresh):
        assert case.run() == rows, case.change


@for_each(FUNCTIONS)
def test_inputs_are_left_as_they_were_and_arrays_read_like_lists(function):
    example = vary.examples(function)[0]
    before = copy.deepcopy(example.given)
    cache.clear()
    expected = [case.run() for case in example.outputs()]
    assert example.given == before
    for name, rows in example.ranges().items():
        array = np.array(rows, dtype=float if all(type(cell) is float for row in rows for cell in row) else object)
        array.flags.writeable = False
        example = example.changed(name, array, "a read-only array")
    assert [case.run() for case in example.outputs()] == expected
