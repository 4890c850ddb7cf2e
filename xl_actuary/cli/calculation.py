"""Commands that calculate without Excel."""

from pathlib import Path
from typing import Annotated

import typer

import xl_actuary
from xl_actuary.cells.values import CellError
from xl_actuary.cli.finding import function_text
from xl_actuary.cli.folders import Processes, Scheduler, is_folder, run_folder
from xl_actuary.cli.shared import Force, Output, finish, notes_shown, require_suffix
from xl_actuary.core.errors import InputError
from xl_actuary.spreadsheet import files
from xl_actuary.spreadsheet.areas import Area

app = typer.Typer()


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

    if is_folder(file, scheduler, workers):
        from xl_actuary.batch import calc_job

        run_folder(calc_job(values=values), file, output, scheduler, workers, force)
    data = files.read_bytes(file)
    if not force:
        files.refuse_existing(output)
    data, calculation = recalculated(data, values=values)
    require_suffix(output, file.suffix)
    files.write_bytes(output, data, overwrite=force)
    print(f"Wrote {output}: {len(calculation.results):,} formulas, {len(calculation.errors):,} error cells.")
    for problem in calculation.warnings + calculation.errors:
        print(problem)
    raise typer.Exit(1 if calculation.errors else 0)


@app.command(context_settings={"ignore_unknown_options": True}, add_help_option=False)
def call(
    context: typer.Context,
    function: Annotated[str | None, typer.Argument()] = None,
    arguments: Annotated[list[str] | None, typer.Argument()] = None,
    show_help: Annotated[bool, typer.Option("--help", help="Show this, or the help of the function named.")] = False,
) -> None:
    """Call one function and print CSV: xl-actuary call XA_MACK paid.csv tail 1.05

    A file stands for a range: paid.csv, book.xlsx:Sheet!A1:K11, or columns by header, as in losses.csv:Amount.
    """
    from xl_actuary.data import ranges
    from xl_actuary.data.delimited import to_csv

    if function is None:
        print(context.get_help())
        raise typer.Exit(0 if show_help else 2)
    if show_help:
        print(function_text(function))
        return
    with notes_shown():
        values = ranges.arguments(arguments or [])
    rows = xl_actuary.call(function, *values)
    if isinstance(refusal := rows[0][0], CellError) and refusal.code == "#NAME?":
        raise InputError(refusal.reason)
    print(to_csv(rows), end="")
    finish(
        [
            f"{Area('', down, across).a1}: {cell}"
            for down, row in enumerate(rows, start=1)
            for across, cell in enumerate(row, start=1)
            if isinstance(cell, CellError)
        ]
    )
