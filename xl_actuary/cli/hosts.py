"""Commands that set up Excel, xlwings Lite and LibreOffice."""

from pathlib import Path
from typing import Annotated

import typer

from xl_actuary.cli.shared import Force, Output, require_suffix
from xl_actuary.spreadsheet import files

app = typer.Typer()
addin = typer.Typer(no_args_is_help=True, help="Build, install or remove the Excel add-in.")
app.add_typer(addin, name="addin")
libreoffice = typer.Typer(no_args_is_help=True, help="Install or remove the XA_ functions in LibreOffice Calc.")
app.add_typer(libreoffice, name="libreoffice")

Profile = Annotated[Path | None, typer.Option(help="The LibreOffice profile's folder, if not the usual one.")]


@addin.command()
def build(output: Output = Path("xl_actuary.xlam"), force: Force = False) -> None:
    """Write the add-in to a file."""
    from xl_actuary.hosts.excel.build import build_addin

    require_suffix(output, ".xlam")
    files.write_bytes(output, build_addin(), overwrite=force)
    print(f"Wrote {output}")


@addin.command()
def install() -> None:
    """Build the add-in for this Python and put it where Excel loads it. Close Excel first."""
    from xl_actuary.hosts.excel.install import install

    print(f"Installed {install().addin}\nStart Excel and look for the Actuary tab.")


@addin.command()
def remove() -> None:
    """Take the add-in out of Excel. Close Excel first."""
    from xl_actuary.hosts.excel.install import remove

    print("Removed the add-in." if remove() else "The add-in was not installed.")


@addin.command()
def bundle(output: Output = Path("xl_actuary_for_windows.zip"), force: Force = False) -> None:
    """Zip the add-in with this Python and all that it needs, for colleagues who have no Python."""
    from xl_actuary.hosts.excel.bundle import bundle_bytes

    require_suffix(output, ".zip")
    if not force:
        files.refuse_existing(output)
    files.write_bytes(output, bundle_bytes(), overwrite=force)
    print(f"Wrote {output}\nA colleague unpacks it, closes Excel and double-clicks Install.cmd.")


@libreoffice.command("install")
def install_in_calc(profile: Profile = None) -> None:
    """Give Calc the XA_ functions, calculated by this Python. Close LibreOffice first."""
    from xl_actuary.hosts.calc import install

    print(f"Installed in {install(profile)}\nStart Calc and try =XA_HELP()")


@libreoffice.command("remove")
def remove_from_calc(profile: Profile = None) -> None:
    """Take the XA_ functions out of Calc. Close LibreOffice first."""
    from xl_actuary.hosts.calc import remove

    print("Removed the functions." if remove(profile) else "The functions were not installed.")


@app.command()
def lite(output: Output = Path("main.py"), force: Force = False) -> None:
    """Write the module that gives Excel for Mac and the web the XA_ functions, through xlwings Lite."""
    from xl_actuary.hosts.lite import main_module

    files.write_bytes(output, main_module().encode(), overwrite=force)
    print(f"Wrote {output}\nPaste it into xlwings Lite's main.py. Its first lines say what else to do.")


@app.command()
def doctor() -> None:
    """Check the set-up, and say how to mend what is broken."""
    from xl_actuary.hosts.excel.doctor import diagnose

    findings = list(diagnose())
    for finding in findings:
        print(f"{finding.status:<9}{finding.text}")
    raise typer.Exit(1 if any(finding.status == "problem" for finding in findings) else 0)
