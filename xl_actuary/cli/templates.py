"""Commands that write the templates."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from xl_actuary.cli.shared import Force, finish, notes_shown, progress_bar, require_suffix
from xl_actuary.core.errors import InputError
from xl_actuary.spreadsheet import files

if TYPE_CHECKING:
    from xl_actuary.templates.kit import Template

app = typer.Typer()


@app.command()
def demo(folder: Annotated[Path, typer.Argument()] = Path("xl_actuary_demo")) -> None:
    """Write the templates, print their headline results, and review a sample filing."""
    from xl_actuary import templates
    from xl_actuary.templates.kit.report import summary

    problems, names = [], templates.names()
    with progress_bar() as progress:
        for done, name in enumerate(names):
            progress(templates.title(name), done / len(names))
            book = templates.build(name)
            if book.headlines:
                path = _keep(folder / f"{name}.xlsx", book.to_bytes())
                problems += book.calculation.errors if book.calculation else []
                print(f"{book.about.title}: {path}\n{textwrap.indent(summary(book), '  ')}\n", flush=True)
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
    """Its help lists the templates, or the inputs of the one named. They are only imported when it is shown."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta["template"] = next((word for word in args[:2] if not word.startswith("-")), None)
        return super().parse_args(ctx, args)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        from xl_actuary import templates
        from xl_actuary.templates.kit.report import input_list

        if name := ctx.meta.get("template"):
            formatter.write(f"\nInputs of {templates.find(name)}:\n{input_list(templates.template(name))}\n")
        else:
            formatter.write(f"\nTemplates:\n{textwrap.indent(_template_list(), '  ')}\n")


def _template_list() -> str:
    from xl_actuary import templates

    return "\n".join(f"{name:<24}{templates.title(name)}" for name in templates.names())


_Inputs = Annotated[
    list[str] | None,
    typer.Option("--input", "-i", metavar="NAME=VALUE", help="Fill an input, from anything that call takes."),
]
_Earlier = Annotated[
    Path | None, typer.Option("--from", help="Carry forward this workbook's inputs, selections and reasons.")
]


@app.command(cls=_NewCommand)
def new(
    template: Annotated[str | None, typer.Argument()] = None,
    file: Annotated[Path | None, typer.Argument()] = None,
    inputs: _Inputs = None,
    blank: Annotated[bool, typer.Option("--blank", help="Leave the sample out, with room to paste into.")] = False,
    earlier: _Earlier = None,
    force: Force = False,
) -> None:
    """Make a workbook from a template: xl-actuary new loss_development q4.xlsx --input Triangle=paid.csv

    Its tables are sized from the data. With no option it holds the sample. "new TEMPLATE --help" lists its inputs.
    """
    from xl_actuary import templates
    from xl_actuary.data import ranges
    from xl_actuary.templates.kit.report import summary

    if template is None:
        print(_template_list())
        return
    name = templates.find(template)
    file = file or Path(f"{name}.xlsx")
    file = file / f"{name}.xlsx" if file.is_dir() else file if file.suffix else file.with_suffix(".xlsx")
    require_suffix(file, ".xlsx")
    if blank and earlier:
        raise InputError("--blank starts afresh and --from carries a workbook forward. Give one of them.")
    sources = [*ranges.files_in(item.partition("=")[2] for item in inputs or ()), *filter(None, [earlier])]
    if file.exists() and any(source.exists() and source.samefile(file) for source in sources):
        raise InputError(f"{file} is being read, and is never replaced. Choose another name.")
    if not force:
        files.refuse_existing(file)
    with notes_shown():
        given = _given(templates.template(name), inputs) if inputs else {} if blank else None
        book = templates.build(name, given, earlier=files.read_bytes(earlier) if earlier else None)
        files.write_bytes(file, book.to_bytes(), overwrite=force)
    print(f"Wrote {file}")
    if inputs or earlier:
        print(textwrap.indent(summary(book), "  "))


def _given(template: "Template", inputs: Sequence[str]) -> dict[str, Any]:
    from xl_actuary.data import ranges

    words = {}
    for item in inputs:
        name, equals, word = item.partition("=")
        if not equals:
            raise InputError(f'--input takes a name and its value, as in Triangle=paid.csv, not "{item}".')
        if name in words:
            raise InputError(f"{name} is given twice.")
        words[name] = word
    # A caption stays as typed, even if it looks like a number or a file.
    read = [name for name in words if not template.takes_text(name)]
    return words | dict(zip(read, ranges.arguments(words[name] for name in read), strict=True))
