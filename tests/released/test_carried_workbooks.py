"""Each template as it was filled in under release 0.1 is carried, whole, into today's format."""

from pathlib import Path

import pytest

from tests.support.templates import attempt, failures
from tests.support.workbooks import built
from xl_actuary import templates
from xl_actuary.hosts.headless import calculate
from xl_actuary.spreadsheet.package import Package

FILLED = sorted((Path(__file__).parent / "filled").glob("*.xlsx"))
pytestmark = [pytest.mark.slow, pytest.mark.parametrize("path", FILLED, ids=lambda path: path.stem)]

# Results that now follow a selection which they used to ignore, each with that selection.
CORRECTED = {"loss_development": {"TotalStdError": "overruled factors"}}


def names_in(data):
    return {item.name for item in Package(data).defined_names() if item.sheet is None}


def test_its_inputs_selections_and_reasons_give_the_same_results(path):
    old = calculate(path.read_bytes())
    assert old.errors == [] and old.value("Status") == "All checks pass"
    assert templates.maker(path.read_bytes()) == path.stem
    new = attempt(path.stem, path.read_bytes())
    assert "Not carried" not in new.notes, new.notes
    assert new.calculation.errors == [] and failures(new.calculation) == []
    shared = names_in(path.read_bytes()) & names_in(new.data) - set(CORRECTED.get(path.stem, ()))
    single = [name for name in sorted(shared) if len(old.rows(name)) * len(old.rows(name)[0]) == 1]
    figures = {name: old.value(name) for name in single if type(old.value(name)) is float}
    assert figures and {name: new.value(name) for name in figures} == pytest.approx(figures, rel=1e-6, abs=1e-9)
    reasons = [row for row in Package(path.read_bytes()).parts.values() if b"Judgment on" in row]
    text = Package(new.data).parts["xl/sharedStrings.xml"]
    assert text.count(b"Judgment on") == sum(part.count(b"Judgment on") for part in reasons)


def test_its_defined_names_are_kept(path):
    today = names_in(built(path.stem)) | names_in(attempt(path.stem).data)
    assert sorted(names_in(path.read_bytes()) - today) == []
