"""Mending and sharing workbooks."""

from pathlib import Path

from xl_actuary.core.errors import InputError
from xl_actuary.hosts.headless import values_only
from xl_actuary.hosts.ribbon.desktop import Desktop
from xl_actuary.hosts.ribbon.macros import macro
from xl_actuary.spreadsheet import files
from xl_actuary.spreadsheet.formulas import calls_in, without_links


@macro("Relink", "Workbook", "RefreshAll")
def relink(desktop: Desktop) -> str:
    """Cure #NAME? in XA_ formulas by tying them to this copy of the add-in."""
    with desktop.calculation_paused():
        links, entered = desktop.relink(), 0
        for sheet in desktop.sheet_names():
            desktop.status(f"Relinking {sheet}...")
            for cell, formula in desktop.formulas(sheet).items():
                if calls_in(formula):
                    desktop.set_formula(cell, without_links(formula))
                    entered += 1
    return f"XA_ formulas entered again: {entered:,}. Links to another copy of the add-in moved: {links}."


@macro("Save values-only copy", "Workbook", "FileSaveAs")
def save_values_copy(desktop: Desktop) -> str | None:
    """Save a copy with results in place of XA_ formulas, for a reader who lacks the add-in."""
    source = local_path(desktop)
    path = ask_where(desktop, source.with_stem(f"{source.stem} (values)"))
    if path is None:
        return None
    desktop.calculate()
    files.write_bytes(path, values_only(desktop.snapshot()))
    return f"Saved {path}. Its other formulas are still live, but the XA_ results will not follow its inputs."


def local_path(desktop: Desktop) -> Path:
    """Where the active workbook is. One that is online or not yet saved is thought of as in Documents."""
    name = Path(desktop.workbook_name())
    return desktop.workbook_path() or Path.home() / "Documents" / name.with_suffix(name.suffix or ".xlsx")


def ask_where(desktop: Desktop, suggestion: Path) -> Path | None:
    path = desktop.ask_new_path(files.unused_path(suggestion))
    if path is not None and path.suffix.lower() != suggestion.suffix.lower():
        path = path.with_name(path.name + suggestion.suffix)
    if path is not None and path.exists():
        raise InputError(f"{path} already exists and was left as it is. Choose a new name.")
    return path
