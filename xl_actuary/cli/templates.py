"""Commands that write the templates."""

import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from xl_actuary.cli.shared import Force, finish, require_suffix
from xl_actuary.spreadsheet import files

app = typer.Typer()


@app.command()
def demo(folder: Annotated[Path, typer.Argument()] = Path("xl_actuary_demo")) -> None:
    """Write the templates, print their headline results, and review a sample filing."""
    from xl_actuary import templates
    from xl_actuary.hosts.headless import calculate

    problems = []
    for name in templates.names():
        book = templates.build(name)
        if not book.headlines:
            continue
        path = _keep(folder / f"{name}.xlsx", book.to_bytes())
        calculation = calculate(files.read_bytes(path))
        problems += calculation.errors
        print(f"{book.about.title}: {path}")
        for headline in book.headlines:
            print(f"  {headline.label:<52}{headline.shown(calculation.value(headline.name)):>18}")
        print(f"  {calculation.value('Status')}\n", flush=True)
    _demo_review(folder)
    finish(problems)


def _demo_review(folder: Path) -> None:
    from xl_actuary import review as reviewing
    from xl_actuary.review.samples import sample_filing

    filing = _keep(folder / "sample_filing.xlsx", sample_filing())
    result = reviewing.review(files.read_bytes(filing))
    report = _keep(folder / "sample_filing_review.xlsx", reviewing.report_bytes(result, filing.name))
    print(f"Review of {filing}, which has four planted faults: {report}\n{reviewing.summary(result)}")


def _keep(path: Path, data: bytes) -> Path:
    """Write a file unless it is there already, under another name if something else is."""
    if not (path.is_file() and files.read_bytes(path) == data):
        path = files.unused_path(path)
        files.write_bytes(path, data)
    return path


class _NewCommand(TyperCommand):
    """Its help lists the templates, which are only imported when it is shown."""

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        formatter.write(f"\nTemplates:\n{textwrap.indent(_template_list(), '  ')}\n")


def _template_list() -> str:
    from xl_actuary import templates

    return "\n".join(f"{name:<24}{templates.title(name)}" for name in templates.names())


@app.command(cls=_NewCommand)
def new(
    template: Annotated[str | None, typer.Argument()] = None,
    file: Annotated[Path | None, typer.Argument()] = None,
    force: Force = False,
) -> None:
    """Write a fresh copy of a template, such as loss_development. Without a name, list them."""
    from xl_actuary import templates

    if template is None:
        print(_template_list())
        return
    name = templates.find(template)
    file = file or Path(f"{name}.xlsx")
    file = file / f"{name}.xlsx" if file.is_dir() else file if file.suffix else file.with_suffix(".xlsx")
    require_suffix(file, ".xlsx")
    files.write_bytes(file, templates.build(name).to_bytes(), overwrite=force)
    print(f"Wrote {file}")
