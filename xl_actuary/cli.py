"""The xl-actuary command. Exit status: 0 fine, 1 error cells, errors in a filing or a broken set-up, 2 unusable input.

Each command imports what it needs, so that the others do not wait for it.
"""

import datetime as dt
import io
import json
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

import xl_actuary
from xl_actuary.cells.values import CellError, CellRows
from xl_actuary.core import notes
from xl_actuary.core.errors import ActuarialError, InputError
from xl_actuary.development.listings import Period
from xl_actuary.hosts import files
from xl_actuary.hosts.areas import Area

if TYPE_CHECKING:
    from xl_actuary.batch.jobs import Job

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
addin = typer.Typer(no_args_is_help=True, help="Build, install or remove the Excel add-in.")
app.add_typer(addin, name="addin")
summarize = typer.Typer(no_args_is_help=True, help="Reduce large CSV or Parquet files to what the functions take.")
app.add_typer(summarize, name="summarize")
libreoffice = typer.Typer(no_args_is_help=True, help="Install or remove the XA_ functions in LibreOffice Calc.")
app.add_typer(libreoffice, name="libreoffice")

Force = Annotated[bool, typer.Option("--force", help="Replace a file that already exists.")]
Output = Annotated[Path, typer.Option("--output", "-o", help="The file to write.")]
Profile = Annotated[Path | None, typer.Option(help="The LibreOffice profile's folder, if not the usual one.")]
Sources = Annotated[list[Path], typer.Argument(help="CSV or Parquet files with the same headers.")]
Summary = Annotated[Path | None, typer.Option("--output", "-o", help="The CSV file to write. By default, print it.")]
Memory = Annotated[int, typer.Option("--memory", help="The most memory for the work, in MB.")]
Skip = Annotated[bool, typer.Option("--skip-unusable", help="Leave out and count bad rows, instead of stopping.")]
By = Annotated[list[str] | None, typer.Option(help="A column to group by. Repeat it for more.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="For a folder: a Dask scheduler to run on.")]
Processes = Annotated[int | None, typer.Option("--workers", help="For a folder: how many processes to run on here.")]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"xl-actuary {xl_actuary.__version__}")
        raise typer.Exit


@app.callback()
def _root(version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show it.")] = False) -> None:
    """Actuarial worksheet functions and workbooks, with or without Excel."""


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
    _finish(problems)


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


@app.command()
def new(template: str, file: Annotated[Path | None, typer.Argument()] = None, force: Force = False) -> None:
    """Write a fresh copy of a template, such as loss_development."""
    from xl_actuary import templates

    name = templates.find(template)
    file = file or Path(f"{name}.xlsx")
    file = file / f"{name}.xlsx" if file.is_dir() else file if file.suffix else file.with_suffix(".xlsx")
    _require_suffix(file, ".xlsx")
    files.write_bytes(file, templates.build(name).to_bytes(), overwrite=force)
    print(f"Wrote {file}")


@app.command()
def calc(
    file: Path,
    output: Output,
    values: Annotated[bool, typer.Option("--values", help="Replace XA_ formulas with their results.")] = False,
    force: Force = False,
    scheduler: Scheduler = None,
    workers: Processes = None,
) -> None:
    """Recalculate a workbook, or a folder of them, without Excel, and list the error cells with their reasons."""
    from xl_actuary.hosts.headless import recalculated

    if _is_folder(file, scheduler, workers):
        from xl_actuary.batch import calc_job

        _run_folder(calc_job(values=values), file, output, scheduler, workers, force)
    data = files.read_bytes(file)
    if not force:
        files.refuse_existing(output)
    data, calculation = recalculated(data, values=values)
    _require_suffix(output, file.suffix)
    files.write_bytes(output, data, overwrite=force)
    print(f"Wrote {output}: {len(calculation.results):,} formulas, {len(calculation.errors):,} error cells.")
    for problem in calculation.warnings + calculation.errors:
        print(problem)
    raise typer.Exit(1 if calculation.errors else 0)


@app.command(context_settings={"ignore_unknown_options": True})
def call(function: str, arguments: Annotated[list[str] | None, typer.Argument()] = None) -> None:
    """Call one function and print CSV: xl-actuary call XA_MACK paid.csv tail 1.05

    A file stands for a range: paid.csv, book.xlsx:Sheet!A1:K11, or columns by header, as in losses.csv:Amount.
    """
    from xl_actuary.hosts import ranges
    from xl_actuary.hosts.delimited import to_csv

    with _notes_shown():
        values = ranges.arguments(arguments or [])
    rows = xl_actuary.call(function, *values)
    if isinstance(refusal := rows[0][0], CellError) and refusal.code == "#NAME?":
        raise InputError(refusal.reason)
    print(to_csv(rows), end="")
    _finish(
        [
            f"{Area('', down, across).a1}: {cell}"
            for down, row in enumerate(rows, start=1)
            for across, cell in enumerate(row, start=1)
            if isinstance(cell, CellError)
        ]
    )


@app.command()
def review(
    file: Path,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The report to write.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print everything as JSON.")] = False,
    mapping: Annotated[Path | None, typer.Option("--map", help="A report whose mapping you corrected.")] = None,
    against: Annotated[Path | None, typer.Option(help="An earlier submission, to list what changed.")] = None,
    force: Force = False,
    scheduler: Scheduler = None,
    workers: Processes = None,
) -> None:
    """Review a rate filing, or a folder of them: where it is wrong, and how much that matters."""
    from xl_actuary import review as reviewing

    if _is_folder(file, scheduler, workers):
        from xl_actuary.batch import review_job

        if output is None or as_json or mapping or against:
            raise InputError("A folder needs -o FOLDER for its reports, and takes no --json, --map or --against.")
        _run_folder(review_job(), file, output, scheduler, workers, force)
    if output:
        _require_suffix(output, ".xlsx")
        if any(path and path.exists() and output.exists() and output.samefile(path) for path in (file, against)):
            raise InputError(f"{output} is a filing under review, which is never altered. Choose another name.")
        if not force:
            files.refuse_existing(output)
    settings, earlier = (files.read_bytes(path) if path else None for path in (mapping, against))
    result = reviewing.review(files.read_bytes(file), mapping=settings, against=earlier)
    if output:
        files.write_bytes(output, reviewing.report_bytes(result, files.link_to(file, output)), overwrite=force)
    print(json.dumps(result.as_dict(), indent=1) if as_json else reviewing.summary(result))
    if output and not as_json:
        print(f"Wrote {output}")
    raise typer.Exit(1 if result.count("error") else 0)


@summarize.command("triangle")
def summarize_triangle(
    sources: Sources,
    origin: Annotated[str, typer.Option(help="The column of accident, report or policy dates.")],
    date: Annotated[str, typer.Option(help="The column of transaction dates.")],
    amount: Annotated[list[str] | None, typer.Option(help="A column to add up. Without one, rows count.")] = None,
    by: By = None,
    period: Period = "year",
    development_period: Period | None = None,
    valuation: Annotated[dt.datetime | None, typer.Option(formats=["%Y-%m-%d"], help="The end of a month.")] = None,
    first_month: Annotated[int, typer.Option(min=1, max=12, help="The month in which a year starts.")] = 1,
    output: Summary = None,
    memory: Memory = 1000,
    skip_unusable: Skip = False,
    force: Force = False,
) -> None:
    """Cumulative triangles from transactions."""
    from xl_actuary.hosts.large import Calendar, triangles

    calendar = Calendar(period, development_period, valuation.date() if valuation else None, first_month)
    work = partial(triangles, sources, origin, date, amount or [], by=by or [], calendar=calendar)
    _summarize(work, sources, output, memory, skip_unusable, force)


@summarize.command("cells")
def summarize_cells(
    sources: Sources,
    by: By = None,
    amount: Annotated[list[str] | None, typer.Option(help="A column to add up. Repeat it for more.")] = None,
    output: Summary = None,
    memory: Memory = 1000,
    skip_unusable: Skip = False,
    force: Force = False,
) -> None:
    """Rating cells from policies: exposure, claims and losses for each combination of levels."""
    from xl_actuary.hosts.large import cells

    _summarize(partial(cells, sources, by or [], amount or []), sources, output, memory, skip_unusable, force)


@summarize.command("bands")
def summarize_bands(
    sources: Sources,
    amount: Annotated[str, typer.Option(help="The column of losses.")],
    edges: Annotated[str, typer.Option(help='Where bands start: "1000 5000 25000". By default, round amounts.')] = "",
    output: Summary = None,
    memory: Memory = 1000,
    skip_unusable: Skip = False,
    force: Force = False,
) -> None:
    """Size-of-loss bands from claims."""
    from xl_actuary.hosts.large import bands, edges_in

    _summarize(partial(bands, sources, amount, edges_in(edges)), sources, output, memory, skip_unusable, force)


def _summarize(
    work: Callable[..., CellRows], sources: list[Path], output: Path | None, memory: int, skip: bool, force: bool
) -> None:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    from xl_actuary.hosts.delimited import to_csv
    from xl_actuary.hosts.large import Limits

    if output:
        _require_suffix(output, ".csv")
        if output.resolve() in map(Path.resolve, sources):
            raise InputError(f"{output} is being summarized, and is never replaced. Choose another name.")
        if not force:
            files.refuse_existing(output)
    console = Console(stderr=True)
    with _notes_shown(), Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=1)
        limits = Limits(memory, skip, lambda stage, share: bar.update(task, description=escape(stage), completed=share))
        rows = work(limits=limits)
    if output:
        # Without the byte-order mark, Excel would garble accents.
        files.write_bytes(output, to_csv(rows).encode("utf-8-sig"), overwrite=force)
    print(f"Wrote {output}: {len(rows) - 1:,} rows.\n" if output else to_csv(rows), end="")


@addin.command()
def build(output: Output = Path("xl_actuary.xlam"), force: Force = False) -> None:
    """Write the add-in to a file."""
    from xl_actuary.hosts.excel.build import build_addin

    _require_suffix(output, ".xlam")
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


def _is_folder(path: Path, scheduler: str | None, workers: int | None) -> bool:
    if not path.is_dir() and (scheduler, workers) != (None, None):
        raise InputError(f"--scheduler and --workers are for a folder, and {path} is not one.")
    return path.is_dir()


def _run_folder(
    job: "Job", folder: Path, output: Path, scheduler: str | None, workers: int | None, force: bool
) -> NoReturn:
    from xl_actuary.batch import run_folder, workers_for

    with closing(workers_for(scheduler, workers)) as pool:
        batch = run_folder(job, folder, output, pool, force=force, say=lambda line: print(line, flush=True))
    print(batch)
    raise typer.Exit(batch.exit_status)


def _require_suffix(path: Path, suffix: str) -> None:
    if path.suffix.lower() != suffix.lower():
        raise InputError(f"{path} must end in {suffix}, or Excel will not open it.")


@contextmanager
def _notes_shown() -> Iterator[None]:
    with notes.collect() as said:
        try:
            yield
        finally:
            for text in dict.fromkeys(map(str, said)):
                print(f"Note: {text}", file=sys.stderr)


def _finish(problems: Sequence[object]) -> None:
    for problem in problems:
        print(problem, file=sys.stderr)
    raise typer.Exit(1 if problems else 0)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe would otherwise use a code page that lacks many of a user's characters.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8")
    try:
        app()
    except ActuarialError as error:
        print(f"xl-actuary: {error}", file=sys.stderr)
        sys.exit(2)
