"""Each function's results move only as its declarations say."""

import importlib

import pytest

from tests.invariance.declaring import CALLS, CHANGES, REASONS
from xl_actuary.cells import registry
from xl_actuary_udfs import GROUPS

for group in (*GROUPS, "help_and_ranges"):
    importlib.import_module(f"tests.invariance.declarations.{group}")

TRIED = {
    f"{name}-{number}-{kind}": (call, changes)
    for name, calls in CALLS.items()
    for number, call in enumerate(calls, start=1)
    for kind, changes in call.changes.items()
}


@pytest.mark.parametrize("name", [function.name for function in registry.functions()])
def test_every_change_is_declared_or_has_a_reason(name):
    tried = {kind for call in CALLS[name] for kind in call.changes}
    unsettled = [kind for kind in CHANGES if kind not in tried and not REASONS[name].get(kind)]
    assert unsettled == [], "declare it in tests/invariance/declarations"


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, calls in CALLS.items() if calls])
def test_the_declared_calls_show_every_output(name):
    shown = {output for call in CALLS[name] for output in call.plain}
    assert set(registry.find(name).doc.outputs) - shown == set()


@pytest.mark.slow
@pytest.mark.parametrize("case", TRIED)
def test_results_change_only_as_declared(case):
    call, changes = TRIED[case]
    if faults := [line for change in changes for line in call.faults(change)]:
        pytest.fail("\n".join(faults), pytrace=False)
