"""The module for xlwings Lite. Lite itself is stood in for, as its documentation describes it."""

import inspect
import json
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from types import SimpleNamespace

import pytest
import xlwings
from packaging.requirements import Requirement
from xlwings.conversion import ValueAccessor

from tests.support import ROOT
from tools.surface import example_arguments
from xl_actuary import call
from xl_actuary.cells import registry
from xl_actuary.cells.values import ERROR_NUMBERS
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.lite import main_module

REQUIREMENTS = list(map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]))
IN_PYODIDE = {
    item.name for item in REQUIREMENTS if not item.marker or item.marker.evaluate({"sys_platform": "emscripten"})
}
TRIANGLE = [[100, 150, 165], [110, 170, ""], [90, None, None]]


def as_sent(value):
    """JavaScript has one kind of number, and Pyodide makes an integer of each whole one."""
    if isinstance(value, list):
        return list(map(as_sent, value))
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


def cleaned(rows, dates, empty, numbers, err_to_str):
    lost = ["", None] if err_to_str else ["", None, *ERROR_NUMBERS]
    return [[empty if cell in lost else cell for cell in row] for row in rows]


@pytest.fixture
def lite(monkeypatch):
    """A formula's result. Its arguments go through xlwings' own conversion, with the options that main.py declares."""

    def arg(name, **options):
        def declare(body):
            body.__dict__.setdefault("declared", {})[name] = options
            return body

        return declare

    def converted(value, options):
        engine = SimpleNamespace(impl=SimpleNamespace(clean_value_data=cleaned))
        context = SimpleNamespace(range=None, value=value, meta={}, engine=engine)
        ValueAccessor.reader(options)(context)
        return context.value

    def formula(name, *arguments):
        body = main[name.lower()]
        options = list(reversed(body.declared.values()))
        return body(*(converted(value, options[min(at, len(options) - 1)]) for at, value in enumerate(arguments)))

    monkeypatch.setattr(xlwings, "arg", arg)
    monkeypatch.setattr(xlwings, "func", lambda body: body)
    formula.main = main = {}
    exec(main_module(), main)
    return formula


def test_every_function_has_a_wrapper_that_excel_would_accept(lite):
    for function in registry.functions():
        wrapper = lite.main[function.name.lower()]
        names = [*(argument.name for argument in function.required), "*options"]
        assert str(inspect.signature(wrapper)) == f"({', '.join(names)})"
        assert list(reversed(wrapper.declared)) == names and wrapper.__doc__ == function.doc.summary


def test_ranges_keep_their_shape_and_options_repeat(lite):
    assert lite("XA_LDF", TRIANGLE)[0] == pytest.approx([320 / 210, 1.1])
    assert lite("XA_LDF", TRIANGLE, "average", [["simple"]])[0][0] == pytest.approx((1.5 + 170 / 110) / 2)
    assert lite("XA_LDF", TRIANGLE, [["average", "simple"], ["", ""]]) == lite("XA_LDF", TRIANGLE, "average", "simple")
    assert lite("XA_LDF", [[100, 150]]) == [[1.5]]


@pytest.mark.parametrize("left_out", [[None], [[]], [[[]]], ["average", None]])
def test_an_omitted_option_is_the_default_however_it_arrives(lite, left_out):
    assert lite("XA_LDF", TRIANGLE, *left_out) == lite("XA_LDF", TRIANGLE)


def test_an_error_cell_is_never_a_blank(lite):
    with pytest.raises(InputError, match="row 2, column 2, holds the error #N/A"):
        lite("XA_LDF", [[100, 150], [110, "#N/A"]])


def test_an_error_inside_a_table_is_written_as_its_code(lite):
    lite.main["TRUST_ZEROS"] = True
    assert lite("XA_LDF", [[0, 100, 110], [0, 100, ""]]) == [["#NUM!", 1.1]]


def test_empty_cells_sent_as_zeros_give_no_number(lite):
    with pytest.raises(InputError, match=r"Argument 1 holds a 0.*XA_BLANK_TEST"):
        lite("XA_LDF", [[100, 150], [110, 0]])
    assert "sends empty cells as 0" in lite("XA_BLANK_TEST", [[0], [0]], 0)
    assert "sends empty cells as 0" in lite("XA_BLANK_TEST", [[None], [None]], 0)
    assert "as empty" in lite("XA_BLANK_TEST", [[None], [""]], None)
    assert "Point at" in lite("XA_BLANK_TEST", 5)


def test_the_wheel_asks_pyodide_only_for_what_it_has():
    assert {"numpy", "scipy", "pandas"} == IN_PYODIDE, "Mark the others: ; sys_platform != 'emscripten'"


@pytest.mark.slow
def test_every_example_runs_without_the_desktop_packages(tmp_path):
    absent = {item.name.lower() for item in REQUIREMENTS} - IN_PYODIDE
    hidden = {module for module, owners in packages_distributions().items() if absent & set(map(str.lower, owners))}
    assert hidden >= {"xlwings", "pyopenvba", "formualizer", "xlsxwriter", "openpyxl", "lxml", "typer", "clarabel"}
    calls = [(item.name, example_arguments(text)) for item in registry.functions() for text in item.doc.examples]
    main = tmp_path / "main.py"
    main.write_text(main_module().replace("TRUST_ZEROS = False", "TRUST_ZEROS = True"), encoding="utf-8")
    sent = [(name, [as_sent(x if isinstance(x, list) else [[x]]) for x in arguments]) for name, arguments in calls]
    job = json.dumps({"hidden": sorted(hidden), "main": str(main), "calls": sent})
    command = [sys.executable, ROOT / "tests/hosts/simulated/lite_examples.py"]
    outcomes = json.loads(subprocess.run(command, input=job, stdout=subprocess.PIPE, text=True, check=True).stdout)

    refused = set()
    for (name, arguments), outcome in zip(calls, outcomes, strict=True):
        if isinstance(outcome, str):
            assert "needs the Python package clarabel" in outcome, (name, outcome)
            refused.add(name)
        else:
            assert outcome == call(name, *arguments), name
    documented = next(
        line for line in (ROOT / "docs/hosts.md").read_text().splitlines() if line.startswith("| Clarabel")
    )
    assert refused and refused <= set(re.findall(r"XA_\w+", documented)), refused
