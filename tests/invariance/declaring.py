"""The list of declarations, and the checking of one."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

from tests.invariance.inputs import as_host_gives
from tests.invariance.results import Shown, differences
from tests.support.variations import Case, examples, is_refusal
from xl_actuary.cells import registry

CHANGES = ("money", "weights", "order", "columns", "levels", "split")
ALWAYS_FREE = "iterations"

CALLS = defaultdict(list)
REASONS = defaultdict(dict)


def example(name, number=1, **others):
    """The arguments of one of a function's examples, with `others` added or replaced."""
    given = examples(registry.find(name))[number - 1].given
    return {key: value for key, value in given.items() if key != "output"} | others


def declare(name, given=None, *, variants=(), tolerance=1e-6, otherwise=None, **changes):
    """Say what each change does to a function's results. See the package's docstring.

    Args:
        name: The function.
        given: Its arguments by name; the first example's if left out.
        variants: For each further call, the arguments that differ.
        tolerance: Relative.
        otherwise: Why the changes that none of its declarations names do not apply.
        changes: For each of CHANGES, a change, a list of them, or why it does not apply.
    """
    assert set(changes) <= set(CHANGES), f"{name}: the changes are {CHANGES}"
    reasons = {kind: reason for kind, reason in changes.items() if isinstance(reason, str)}
    REASONS[name] = (dict.fromkeys(CHANGES, otherwise) if otherwise else {}) | REASONS[name] | reasons
    listed = {kind: x if isinstance(x, list) else [x] for kind, x in changes.items() if kind not in reasons}
    if not listed:
        return
    # Cached, so that all the outputs of one call share its calculation.
    function = replace(registry.find(name), cached=True)
    for variant in ({}, *variants):
        arguments = (example(name) if given is None else given) | variant
        arguments = {key: as_host_gives(value) for key, value in arguments.items()}
        CALLS[name].append(Call(function, arguments, listed, tolerance))


@dataclass(frozen=True, eq=False)
class Call:
    """One call, and the changes that are tried on it."""

    function: object
    given: dict
    changes: dict
    tolerance: float

    @cached_property
    def plain(self):
        """The outputs that the call shows, by name."""
        results = {output: self._rows(self.given, output) for output in self.function.doc.outputs or ["result"]}
        answered = {output: rows for output, rows in results.items() if not is_refusal(rows)}
        assert answered, f"the declared call is refused: {next(iter(results.values()))[0][0].reason}"
        bodies = {output: self._rows(self.given | {"headers": False}, output) for output in answered}
        return {output: _shown(output, rows, rows != bodies[output]) for output, rows in answered.items()}

    def faults(self, change):
        """A line for each thing that the change does and should not."""
        trials = change.trials(self.function, self.given)
        assert all(trial.given != self.given for trial in trials), f"nothing changes in {change.arguments}"
        assert all(change.free.values()), "each free cell needs its reason"
        for trial in trials:
            if found := [line for output in self.plain for line in self._faults_in(output, change, trial)]:
                return [f"{change.arguments}, {trial.description}:", *found]
        return []

    def _faults_in(self, output, change, trial):
        plain = self.plain[output]
        rows = self._rows(trial.given, output)
        if is_refusal(rows):
            return [f"{output} is refused: {rows[0][0].reason}"]
        free = " ".join([ALWAYS_FREE, *change.free])
        if f"{output}:*" in free.split():
            return []
        changed = trial.undo(_shown(output, rows, plain.header is not None))
        tolerance = change.tolerance or self.tolerance
        any_order = not change.keeps_order
        return differences(plain, changed, free=free, tolerance=tolerance, any_order=any_order, factor=trial.factor)

    def _rows(self, given, output):
        return Case(self.function, given | {"output": output}).run()


def _shown(output, rows, headed):
    return Shown(output, rows[0], rows[1:]) if headed else Shown(output, None, rows)
