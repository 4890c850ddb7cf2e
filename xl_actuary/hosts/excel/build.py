"""Building the .xlam from our own VBA, in the emptied shell of xlwings' add-in template."""

import importlib.metadata
import tempfile
from pathlib import Path

import pyopenvba

import xl_actuary
from xl_actuary.cells import registry
from xl_actuary.hosts.excel import launch
from xl_actuary.hosts.excel.ribbon import ribbon_xml
from xl_actuary.hosts.excel.wrappers import functions_module, wizard_module
from xl_actuary.spreadsheet.package import Package

_VBA = Path(__file__).parent / "vba"
_FOREIGN_MODULES = ["xlwings", "Dictionary", "RibbonMyAddin"]


def own_modules() -> dict[str, str]:
    """The source of each of our standard VBA modules."""
    written = {path.stem: _filled_in(path.read_text(encoding="ascii")) for path in sorted(_VBA.glob("*.bas"))}
    wrappers = functions_module(registry.in_every_spelling())
    return written | {"XaFunctions": wrappers, "XaWizard": wizard_module(registry.functions())}


def build_addin() -> bytes:
    """The add-in. Its VBA names the DLL of the installed xlwings, so it is built where it will run."""
    template = importlib.metadata.distribution("xlwings").locate_file("xlwings/quickstart_addin_ribbon.xlam")
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / "draft.xlam"
        with pyopenvba.ExcelFile(str(template)) as addin:
            events = (_VBA / "ThisWorkbook.cls").read_text(encoding="ascii").replace("\n", "\r\n")
            addin.set_module("ThisWorkbook", addin.get_module("ThisWorkbook") + events)
            project = addin.vba_project()
            for name in _FOREIGN_MODULES:
                project.delete_module(name)
            for name, source in own_modules().items():
                project.add_module(name, source.replace("\n", "\r\n"))
            addin.save(draft)
        package = Package(draft.read_bytes())
    package.parts["customUI/customUI.xml"] = ribbon_xml()
    return package.to_bytes()


def _filled_in(source: str) -> str:
    texts = {
        "bridge": launch.BRIDGE,
        "command": launch.COMMAND,
        "dll_32": launch.dll_name(32),
        "dll_64": launch.dll_name(64),
        "version": xl_actuary.__version__,
    }
    for name, text in texts.items():
        source = source.replace("{{" + name + "}}", text.replace('"', '""'))
    return source
