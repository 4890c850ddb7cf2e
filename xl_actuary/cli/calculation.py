"""Commands that calculate without Excel."""

from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from xl_actuary.cells.dispatch import evaluate
from xl_actuary.cells.help import help_text
from xl_actuary.cells.values import Cell, CellError
from xl_actuary.cli.finding import function_named
from xl_actuary.cli.folders import Processes, Scheduler, is_folder, run_folder
from xl_actuary.cli.shared import Force, Output, check_csv_output, finish, notes_shown, require_suffix, write_csv
from xl_actuary.spreadsheet import files
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import literal

app = typer.Typer()

_CHANGES_SHOWN = 5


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
    from xl_actuary.hosts.headless.interrupts import exit_on_interrupt

    if is_folder(file, scheduler, workers):
        from xl_actuary.batch import calc_job

        run_folder(calc_job(values=values), file, output, scheduler, workers, force)
    original = files.read_bytes(file)
    if not force:
        files.refuse_existing(output)
    with exit_on_interrupt():
        data, calculation = recalculated(original, values=values)
    require_suffix(output, file.suffix)
    if values and output.exists() and output.samefile(file):
        kept = files.unused_path(file.with_stem(f"{file.stem} (with formulas)"))
        files.write_bytes(kept, original)
        print(f"The original, with its formulas, is kept as {kept}")
    files.write_bytes(output, data, overwrite=force)
    print(f"Wrote {output}: {len(calculation.results):,} formulas, {len(calculation.errors):,} error cells.")
    if calculation.changed:
        print(f"Results that differ from what the file stored: {len(calculation.changed):,}.")
    for cell, stored in islice(calculation.changed.items(), _CHANGES_SHOWN):
        print(f"  {cell.sheet}!{cell.a1} was {_shown(stored)}, and is {_shown(calculation.results[cell][0][0])}")
    for problem in calculation.warnings + calculation.errors:
        print(problem)
    raise typer.Exit(1 if calculation.errors else 0)


def _shown(value: Cell) -> str:
    if isinstance(value, CellError):
        return value.code
    return f"{value:.12g}" if isinstance(value, float) else literal(value)


@app.command(context_settings={"ignore_unknown_options": True}, add_help_option=False)
def call(
    context: typer.Context,
    function: Annotated[str | None, typer.Argument()] = None,
    arguments: Annotated[list[str] | None, typer.Argument()] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The CSV file to write.")] = None,
    force: Force = False,
    show_help: Annotated[bool, typer.Option("--help", help="Show this, or the help of the function named.")] = False,
) -> None:
    """Call one function and print CSV: xl-actuary call XA_MACK paid.csv tail 1.05

    A file stands for a range: paid.csv, book.xlsx:Sheet!A1:K11, or columns by header, as in losses.csv:Amount.
    So does an array constant, such as "{2.5,8000}". The function's notes go to standard error.
    """
    from xl_actuary.data import ranges

    if function is None:
        print(context.get_help())
        raise typer.Exit(0 if show_help else 2)
    if show_help:
        print(help_text(function_named(function)))
        return
    called = function_named(function)
    check_csv_output(output, force, sources=ranges.files_in(arguments or []))
    with notes_shown():
        rows = evaluate(called, ranges.arguments(arguments or []), pass_on_notes=True)
    write_csv(rows, output, force)
    finish(
        [
            f"{Area('', down, across).a1}: {cell}"
            for down, row in enumerate(rows, start=1)
            for across, cell in enumerate(row, start=1)
            if isinstance(cell, CellError)
        ]
    )
