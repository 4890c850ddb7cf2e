"""The built .xlam, as other readers see it."""

import io
import re
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

import pytest
import pyvbaanalysis
from oletools.olevba import VBA_Parser

from tests.support import ROOT
from xl_actuary.cells import registry
from xl_actuary.hosts.excel.build import build_addin, own_modules
from xl_actuary.hosts.ribbon.macros import macros


@pytest.fixture(scope="module")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / "xl_actuary.xlam"
    path.write_bytes(build_addin())
    return path


@pytest.fixture(scope="module")
def modules(addin):
    found = VBA_Parser(str(addin)).extract_macros()
    return {name.rpartition(".")[0]: source.replace("\r\n", "\n") for _, _, name, source in found}


def test_builds_are_repeatable(addin):
    assert build_addin() == addin.read_bytes()


def test_an_independent_reader_gets_our_modules_back(modules):
    assert {name: modules[name] for name in own_modules()} == own_modules()
    assert set(modules) == {*own_modules(), "ThisWorkbook", "Sheet2"}
    assert "host_WorkbookActivate" in modules["ThisWorkbook"]


@pytest.mark.slow
def test_the_vba_passes_static_analysis(addin):
    for module, findings in pyvbaanalysis.analyze_workbook(addin).items():
        assert [x.message for x in findings] == [], module


def test_every_function_has_a_wrapper_and_wizard_help(modules):
    for function in registry.functions():
        assert f"Public Function {function.name}(" in modules["XaFunctions"]
        assert f"'!{function.name}\"" in modules["XaWizard"]


def test_a_workbook_can_choose_neither_interpreter_nor_import_path(modules):
    assert not re.search("Workbook|CurDir|{{", modules["XaPythonLink"])
    assert not re.search(r"cmd\.exe|Shell", "".join(modules[name] for name in modules if name != "XaWizard"))


def test_a_cell_can_call_only_the_worksheet_functions(modules):
    visible = "".join(source for source in modules.values() if "Option Private Module" not in source)
    names = re.findall(r"(?m)^(?:Public )?Function (\w+)", visible)
    assert names == [function.name for function in registry.in_every_spelling()]


def test_every_ribbon_control_has_its_callback_and_macro(addin, modules):
    ribbon = ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(addin.read_bytes())).read("customUI/customUI.xml"))
    ids = [element.get("id") for element in ribbon.iter() if element.get("id")]
    assert len(set(ids)) == len(ids)
    assert ribbon.find(".//{*}tab").get("label") == "Actuary"
    buttons = ribbon.findall(".//{*}button")
    for button in buttons:
        module, procedure = button.get("onAction").split(".")
        assert f"Public Sub {procedure}(control As IRibbonControl)" in modules[module]
    assert {button.get("tag").partition(":")[0] for button in buttons if button.get("tag")} == {
        item.name for item in macros()
    }


@pytest.mark.slow
@pytest.mark.parametrize("checks", ["check_addin.py", "check_starting.py", "check_stock_addin.py", "check_macros.py"])
def test_in_simulated_windows(checks):
    """These stand in for Windows' own modules, so each gets a process to itself."""
    if sys.platform == "win32":
        pytest.skip("on Windows, tests/windows and test_real_excel.py use the real thing")
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", f"tests/hosts/simulated/{checks}"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-4000:]
