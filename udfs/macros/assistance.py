"""Help with functions, errors and the set-up."""

from xl_actuary import CellError, call
from xl_actuary.cells import registry
from xl_actuary.cells.values import COM_ERRORS
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.excel.doctor import diagnose
from xl_actuary.hosts.ribbon.desktop import Desktop
from xl_actuary.hosts.ribbon.macros import Menu, macro
from xl_actuary.hosts.ribbon.reports import Report
from xl_actuary.spreadsheet.formulas import calls_in

_EXCELS_OWN = {
    "#SPILL!": "The result cannot spill, because cells in its way are not empty. Clear them.",
    "#NAME?": "Excel does not know a name in the formula. Check its spelling, or press Relink.",
}


def _function_menu() -> Menu:
    return {area: {x.name: x.name for x in functions} for area, functions in registry.by_area().items()}


@macro("Insert function", "Start", "FunctionWizard", menu=_function_menu, then_wizard=True)
def insert_function(desktop: Desktop, name: str) -> None:
    """Start a formula in the selected cell, with help on each argument."""
    cell = desktop.selection()
    if cell != cell.part() or desktop.formula(cell) or desktop.spill(cell) != cell:
        raise InputError("Select one empty cell, with room below and to its right for the result.")
    desktop.set_formula(cell, f"={name}()")


@macro("Explain error", "Help", "ErrorChecking")
def explain_error(desktop: Desktop) -> str:
    """Give the reason behind the error in the selected cell."""
    cell = desktop.selection().part()
    value = desktop.values(cell)[0][0]
    code = value.code if isinstance(value, CellError) else COM_ERRORS.get(value) if isinstance(value, int) else None
    if code is None:
        return f"{cell.a1} shows no error."
    formula = desktop.formula(desktop.spill(cell).part())
    reason = (desktop.error_reason(cell) if calls_in(formula) else None) or _EXCELS_OWN.get(code)
    reason = reason or "No XA_ function here refused. Check that none lacks an argument, or use Formulas > Trace Error."
    return f"{cell.a1} shows {code}\n\n{reason}"


@macro("Function list", "Help", "FunctionsLookupReferenceInsertGallery")
def function_list(desktop: Desktop) -> None:
    """List every function on a new sheet."""
    area = Report(desktop, "Functions", "xl_actuary functions").values(call("XA_HELP"))
    for across, width in enumerate([32, 24, 100, 40, 30]):
        desktop.set_width(area.part(0, across), width)


@macro("Diagnostics", "Help", "Info")
def diagnostics(desktop: Desktop) -> None:
    """Check the set-up, and write what was found on a new sheet."""
    desktop.status("Checking the set-up...")
    rows = [["status", "finding"], *([finding.status, finding.text] for finding in diagnose(start_python=False))]
    area = Report(desktop, "Diagnostics", "xl_actuary diagnostics").values(rows)
    desktop.set_width(area.part(0, 1), 140)
