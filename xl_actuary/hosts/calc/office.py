"""Starting a private, headless LibreOffice and calculating workbooks in it."""

from __future__ import annotations

import json
import os
import re
import shutil
import signal
import subprocess
import tempfile
import uuid
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from xl_actuary.cells.values import Cell, CellError
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.calc.basic import MODULE, basic_module
from xl_actuary.hosts.calc.profile import write_relay
from xl_actuary.hosts.headless import Calculation, calculate, with_results
from xl_actuary.hosts.headless.respelling import with_fixed_spills
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import with_calls_opened_by
from xl_actuary.spreadsheet.package import Package
from xl_actuary.spreadsheet.sheet_xml import clear_value, sheets_of

_HERE = Path(__file__).parent
_JOB_SECONDS = 900
_GROWING_AREA = re.compile(r"OFFSET\((?P<corner>.+?),0,0,MAX\((?P<rows>\d+),.*,(?P<columns>\d+)\)$")
_TABLE_IN_USE = re.compile(r"ROW\((.+?\$\d+)\)")


@dataclass(frozen=True)
class CalcResult:
    """What Calc made of a workbook: each sheet's values from A1, and the printed pages if asked for."""

    package: Package
    sheets: dict[str, list[list[float | str | None]]]
    pdf: bytes | None

    def rows(self, reference: str | Area) -> list[list[Cell]]:
        """The values of a defined name or an address. Empty cells are "", and TRUE is 1."""
        area = self.package.area(reference)
        columns = range(area.column, area.last_column + 1)
        return [[self._at(area.sheet, row, column) for column in columns] for row in range(area.row, area.last_row + 1)]

    def value(self, reference: str | Area) -> Cell:
        return self.rows(reference)[0][0]

    def _at(self, sheet: str, row: int, column: int) -> Cell:
        rows = self.sheets[sheet]
        value = rows[row - 1][column - 1] if row <= len(rows) and column <= len(rows[0]) else ""
        return CellError("#VALUE!", "Calc shows an error.") if value is None else value


def missing_requirement() -> str | None:
    """Why Calc cannot be used on this machine, if it cannot."""
    if os.name != "posix" or shutil.which("soffice") is None:
        return "LibreOffice Calc is not installed (Debian: libreoffice-calc, libreoffice-script-provider-python)."
    if _uno_python() is None:
        return "No Python with LibreOffice's uno module was found (Debian: python3-uno)."
    if not any((_program_folder() / name).exists() for name in ("pythonscript.py", "../Resources/pythonscript.py")):
        return "LibreOffice cannot run Python scripts (Debian: libreoffice-script-provider-python)."
    return None


def _program_folder() -> Path:
    return Path(shutil.which("soffice") or "").resolve().parent


@cache
def _uno_python() -> str | None:
    for python in (_program_folder() / "python", _program_folder() / "../Resources/python", Path("/usr/bin/python3")):
        if python.exists() and subprocess.run([python, "-I", "-c", "import uno"], capture_output=True).returncode == 0:
            return str(python)
    return None


class Calc:
    """A LibreOffice with its own throw-away profile, for the length of a `with` block."""

    def __enter__(self) -> Calc:
        if reason := missing_requirement():
            raise InputError(reason)
        self._folder = Path(tempfile.mkdtemp(prefix="xl_actuary_calc_"))
        self._pipe = f"xl_actuary_{uuid.uuid4().hex}"
        write_relay(self._folder / "profile")
        # LibreOffice's embedded Python takes its home from the first python3 on the path.
        path = os.pathsep.join([str(Path(_uno_python() or "").parent), os.environ.get("PATH", "")])
        self._office = subprocess.Popen(
            [
                "soffice",
                f"-env:UserInstallation={(self._folder / 'profile').as_uri()}",
                f"--accept=pipe,name={self._pipe};urp;",
                *("--headless", "--norestore", "--nologo", "--nodefault"),
            ],
            env=os.environ | {"PATH": path},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        return self

    def __exit__(self, *exception: object) -> None:
        with suppress(ProcessLookupError):
            os.killpg(self._office.pid, signal.SIGKILL)
        self._office.wait()
        shutil.rmtree(self._folder, ignore_errors=True)

    def calculate(self, data: bytes, *, pdf: bool = False) -> CalcResult:
        """Calculate a copy of a workbook. Calc's own saving would drop the spills, so it saves none."""
        package = _for_calc(data)
        workbook, pages = self._folder / "workbook.xlsx", self._folder / "workbook.pdf"
        workbook.write_bytes(package.to_bytes())
        job = {
            "pipe": self._pipe,
            "basic": [MODULE, basic_module()],
            "workbook": workbook.as_uri(),
            "pdf": pdf and pages.as_uri(),
        }
        command = [str(_uno_python()), "-I", str(_HERE / "driver.py")]
        done = subprocess.run(command, input=json.dumps(job), capture_output=True, text=True, timeout=_JOB_SECONDS)
        if done.returncode:
            raise InputError(f"LibreOffice could not calculate the workbook: {done.stderr.strip()[-300:]}")
        return CalcResult(package, json.loads(done.stdout), pages.read_bytes() if pdf else None)


def _for_calc(data: bytes) -> Package:
    """Calc does not spill, so formualizer finds each array's size. None of its values are kept."""
    calculation = calculate(data)
    package = Package(with_results(data, calculation))
    extents = {cell: calculation.extent(cell) for cell in calculation.results}
    for name, sheet in sheets_of(package).items():
        for item in sheet.formulas():
            text = with_calls_opened_by(item.text, "{}(".format)
            item.formula.text = with_fixed_spills(text, name, extents) or None
            for cell in sheet.existing(item.area):
                clear_value(cell)
    _fix_print_areas(package, calculation)
    for part in package.related("vbaProject") + package.related("connections"):
        package.remove_related(part)
    return package


def _fix_print_areas(package: Package, calculation: Calculation) -> None:
    """Calc takes a print area only as an address, and the templates' are formulas that follow their data."""
    for defined in package.defined_names():
        if defined.name == "_xlnm.Print_Area" and (match := _GROWING_AREA.match(defined.formula)):
            last_rows = [int(match["rows"])]
            for table in map(Area.parse, _TABLE_IN_USE.findall(defined.formula)):
                rows = enumerate(calculation.rows(table), start=table.row)
                last_rows += [number for number, row in rows if any(cell not in (None, "") for cell in row)]
            defined.element.text = str(Area.parse(match["corner"]).part(0, 0, max(last_rows), int(match["columns"])))
