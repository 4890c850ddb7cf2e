"""Building the .xlam from the installed xlwings' own add-in template."""

import importlib.util
import tempfile
from pathlib import Path

import pyopenvba

from xl_actuary.cells import registry
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.excel.hardening import hardened
from xl_actuary.hosts.excel.ribbon import ribbon_xml
from xl_actuary.hosts.excel.wrappers import functions_module, wizard_module
from xl_actuary.spreadsheet.package import Package


def own_modules() -> dict[str, str]:
    """The source of each of our VBA modules."""
    written = {path.stem: path.read_text(encoding="ascii") for path in sorted(Path(__file__).parent.glob("vba/*.bas"))}
    wrappers = functions_module(registry.in_every_spelling())
    return written | {"XaFunctions": wrappers, "XaWizard": wizard_module(registry.functions())}


def build_addin() -> bytes:
    """The add-in. Its VBA names the DLL of the installed xlwings, so it is built where it will run."""
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / "draft.xlam"
        with pyopenvba.ExcelFile(_xlwings_template()) as addin:
            addin.set_module("xlwings", hardened(addin.get_module("xlwings")))
            project = addin.vba_project()
            project.delete_module("RibbonMyAddin")
            for name, source in own_modules().items():
                project.add_module(name, source.replace("\n", "\r\n"))
            addin.save(draft)
        package = Package(draft.read_bytes())
    package.parts["customUI/customUI.xml"] = ribbon_xml()
    return package.to_bytes()


def _xlwings_template() -> Path:
    spec = importlib.util.find_spec("xlwings")
    if spec is None or spec.origin is None:
        raise InputError("xlwings is not installed. Reinstall xl_actuary with pip.")
    return Path(spec.origin).parent / "quickstart_addin_ribbon.xlam"
