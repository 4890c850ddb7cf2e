"""Simulating years of loss onto a new sheet."""

from typing import Any

from xl_actuary import call
from xl_actuary.cells import Grid
from xl_actuary.cells.reading.blocks import names_labels
from xl_actuary.cells.values import CellRows, is_blank
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import name_key
from xl_actuary.hosts.ribbon.desktop import Desktop
from xl_actuary.hosts.ribbon.macros import macro
from xl_actuary.hosts.ribbon.reports import Report, checked, selected_data
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import Call

from ..risk._trials import PROBABILITIES

_REQUIRED = ("claim_count", "family", "parameters")
_MOST_CELLS, _CELLS_AT_ONCE = 5_000_000, 25_000
_TAIL_LEVELS = (0.9, 0.99, 0.995)
_AMOUNT = "#,##0"


@macro("Simulate", "Analyse", "CalculateNow")
def simulate(desktop: Desktop) -> None:
    """Simulate years of loss from the selected event loss table, or from XA_AGGREGATE's arguments listed by name."""
    area = selected_data(desktop)
    function, *arguments = _model(desktop.values(area))
    if (years := desktop.ask("How many years?", "10000")) is None:
        return
    if (seed := desktop.ask("Which seed? The same seed gives the same years.", "1")) is None:
        return
    desktop.status("Simulating...")
    options = "simulations", years, "random_state", seed, "output", "simulations"
    header, *body = checked(call(function, *arguments, *options))
    if len(body) * len(header) > _MOST_CELLS:
        raise InputError(f"That would fill over {_MOST_CELLS:,} cells. Simulate fewer years.")

    report = Report(desktop, "Simulation", f"{len(body):,} years simulated from {area} with seed {seed.strip()}")
    measures = {"mean": ("mean", None), "sd": ("sd", None)} | {
        f"{name}_{100 * level:g}": (name, level)
        for name in ("var", "tvar")
        for level in _TAIL_LEVELS
        if round(len(body) * (1 - level), 6) >= 1
    }
    blanks = [None] * (len(header) - 1)
    summary = report.values([["measure", *header[1:]], *([label, *blanks] for label in measures)], {"": "#,##0.00"})
    trials = _write_years(report, header, body)
    for down, (name, level) in enumerate(measures.values(), start=1):
        formula = Call.of("XA_RISK_MEASURE", trials, **({"level": level} if level else {})).pick(measure=name)
        desktop.set_formula(summary.part(down, 1), f"={formula}")
    desktop.calculate()


def _model(rows: list[list[Any]]) -> list[Any]:
    """The function that simulates the selection, and its arguments."""
    grid = Grid.of("The selection", rows)
    names = [name_key(grid.label(row, 0)) for row in range(grid.height)]
    if set(map(name_key, _REQUIRED)) <= set(names):
        named = [(name, _trimmed(row[1:])) for name, row in zip(names, rows, strict=True) if _trimmed(row[1:])]
        given = {name: [values] for name, values in named}
        if len(given) < len(named):
            raise InputError("The selection gives one name twice. Remove one.")
        required = [given.pop(name_key(name), None) for name in _REQUIRED]
        return ["XA_AGGREGATE", *required, *(part for pair in given.items() for part in pair)]
    headers = [name_key(grid.label(0, column)) for column in range(grid.width)]
    chances = [at for at, header in enumerate(headers) if header in PROBABILITIES]
    accounts = [at for at, header in enumerate(headers) if header not in (*PROBABILITIES, "total")]
    accounts = [at for at in accounts if not names_labels(headers[at])]
    if len(chances) != 1 or not accounts:
        raise InputError(
            "Select an event loss table, with columns headed event, probability and each account's name. Or select "
            "rows named claim_count, family and parameters, and any options of XA_AGGREGATE, with values beside them."
        )
    return ["XA_EVENT_LOSSES", *([[row[at] for at in columns] for row in rows] for columns in (chances, accounts))]


def _trimmed(cells: list[Any]) -> list[Any]:
    return cells[: max((at + 1 for at, cell in enumerate(cells) if not is_blank(cell)), default=0)]


def _write_years(report: Report, header: list[Any], body: CellRows) -> Area:
    """Write in batches, as this is the slow part. Gives the cells of the losses."""
    desktop, first = report.desktop, report.values([header]).part(1)
    batch = max(_CELLS_AT_ONCE // len(header), 1)
    for done in range(0, len(body), batch):
        desktop.status(f"Writing the years: {done / len(body):.0%} of {len(body):,}")
        desktop.set_values(first.part(done), body[done : done + batch])
    losses = first.part(0, 1, len(body), len(header) - 1)
    desktop.set_format(losses, _AMOUNT)
    return losses
