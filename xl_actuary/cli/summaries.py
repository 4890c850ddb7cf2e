"""Commands that reduce large files."""

import datetime as dt
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from xl_actuary.cells.values import CellRows
from xl_actuary.cli.shared import Force, check_csv_output, notes_shown, progress_bar, write_csv
from xl_actuary.development.listings import Period

app = typer.Typer(
    no_args_is_help=True, help="Reduce CSV or Parquet files of any size, or workbooks, to what the functions take."
)

Sources = Annotated[list[Path], typer.Argument(help="CSV or Parquet files, or workbooks, with the same headers.")]
Summary = Annotated[Path | None, typer.Option("--output", "-o", help="The CSV file to write. By default, print it.")]
Memory = Annotated[int, typer.Option("--memory", help="The most memory for the work, in MB.")]
Skip = Annotated[bool, typer.Option("--skip-unusable", help="Leave out and count bad rows, instead of stopping.")]
By = Annotated[list[str] | None, typer.Option(help="A column to group by. Repeat it for more.")]


@app.command("triangle")
def summarize_triangle(
    sources: Sources,
    origin: Annotated[str, typer.Option(help="The column of accident, report or policy dates.")],
    date: Annotated[str, typer.Option(help="The column of transaction dates.")],
    amount: Annotated[list[str] | None, typer.Option(help="A column to add up. Without one, rows count.")] = None,
    by: By = None,
    period: Period = "year",
    development_period: Period | None = None,
    valuation: Annotated[
        dt.datetime | None, typer.Option(formats=["%Y-%m-%d"], help="The last day to include.")
    ] = None,
    first_month: Annotated[int, typer.Option(min=1, max=12, help="The month in which a year starts.")] = 1,
    output: Summary = None,
    memory: Memory = 1000,
    skip_unusable: Skip = False,
    force: Force = False,
) -> None:
    """Cumulative triangles from transactions."""
    from xl_actuary.data.large import Calendar, triangles

    calendar = Calendar(period, development_period, valuation.date() if valuation else None, first_month)
    work = partial(triangles, sources, origin, date, amount or [], by=by or [], calendar=calendar)
    _summarize(work, sources, output, memory, skip_unusable, force)


@app.command("cells")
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
    from xl_actuary.data.large import cells

    _summarize(partial(cells, sources, by or [], amount or []), sources, output, memory, skip_unusable, force)


@app.command("bands")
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
    from xl_actuary.data.large import bands, edges_in

    _summarize(partial(bands, sources, amount, edges_in(edges)), sources, output, memory, skip_unusable, force)


def _summarize(
    work: Callable[..., CellRows], sources: list[Path], output: Path | None, memory: int, skip: bool, force: bool
) -> None:
    from xl_actuary.data.large import Limits

    check_csv_output(output, force, sources)
    with notes_shown(), progress_bar() as progress:
        rows = work(limits=Limits(memory, skip, progress))
    write_csv(rows, output, force)
