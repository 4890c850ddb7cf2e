"""The command that reviews filings."""

import json
from pathlib import Path
from typing import Annotated

import typer

from xl_actuary.cli.folders import Processes, Scheduler, is_folder, run_folder
from xl_actuary.cli.shared import Force, require_suffix
from xl_actuary.core.errors import InputError
from xl_actuary.spreadsheet import files

app = typer.Typer()


@app.command()
def review(
    file: Path,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The report to write.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print everything as JSON.")] = False,
    mapping: Annotated[Path | None, typer.Option("--map", help="A report whose mapping you corrected.")] = None,
    against: Annotated[Path | None, typer.Option(help="An earlier submission, to list what changed.")] = None,
    effect_on: Annotated[str | None, typer.Option(help="The cell to measure effects on, as Sheet!A1.")] = None,
    force: Force = False,
    scheduler: Scheduler = None,
    workers: Processes = None,
) -> None:
    """Review a rate filing or reserve study, or a folder of them: where it is wrong, and how much that matters."""
    from xl_actuary import review as reviewing

    if is_folder(file, scheduler, workers):
        from xl_actuary.batch import review_job

        if output is None or as_json or mapping or against or effect_on:
            raise InputError(
                "A folder needs -o FOLDER for its reports, and takes no --json, --map, --against or --effect-on."
            )
        run_folder(review_job(), file, output, scheduler, workers, force)
    if output:
        require_suffix(output, ".xlsx")
        if any(path and path.exists() and output.exists() and output.samefile(path) for path in (file, against)):
            raise InputError(f"{output} is a filing under review, which is never altered. Choose another name.")
        if not force:
            files.refuse_existing(output)
    settings, earlier = (files.read_bytes(path) if path else None for path in (mapping, against))
    result = reviewing.review(files.read_bytes(file), mapping=settings, against=earlier, effect_on=effect_on)
    if output:
        files.write_bytes(output, reviewing.report_bytes(result, files.link_to(file, output)), overwrite=force)
    print(json.dumps(result.as_dict(), indent=1) if as_json else reviewing.summary(result))
    if output and not as_json:
        print(f"Wrote {output}")
    raise typer.Exit(1 if result.count("error") else 0)
