"""Varying a workbook's inputs one at a time, and recording its outputs."""

import re
from typing import Any

from xl_actuary.cells import Grid
from xl_actuary.cells.render import as_cell
from xl_actuary.cells.values import COM_ERRORS, Cell, CellError, is_blank
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.ribbon.desktop import Desktop
from xl_actuary.hosts.ribbon.macros import macro
from xl_actuary.hosts.ribbon.reports import Report
from xl_actuary.spreadsheet.areas import Area

_MOST_RUNS, _MOST_CELLS = 500, 50
_TRIALS = (
    "Changes to try, as shares of each input, with ; between them.\n"
    "To give the values themselves, start with the word values, as in: values 3%; 4%; 5%"
)


@macro("Sensitivity table", "Analyse", "WhatIfAnalysisMenu")
def sensitivity_table(desktop: Desktop) -> str | None:
    """Vary input cells one at a time, and record output cells on a new sheet. The inputs are always restored."""
    if (chosen := desktop.ask_range("Select the input cells to vary.")) is None:
        return None
    inputs = _inputs(desktop, chosen)
    if (chosen := desktop.ask_range("Select the output cells to record.")) is None:
        return None
    outputs = _cells(chosen, "outputs")
    if (answer := desktop.ask(_TRIALS, "-10%; -5%; 5%; 10%")) is None:
        return None
    runs = _runs(inputs, answer)
    desktop.calculate()
    rows: list[list[Cell | None]] = [
        ["Input", "Cell", "Value now", "Value tried", *(_heading(desktop, cell) for cell in outputs)],
        ["As it stands", None, None, None, *(_shown(desktop, cell) for cell in outputs)],
    ]
    try:
        for number, (cell, value) in enumerate(runs, start=1):
            desktop.status(f"Sensitivity table: run {number} of {len(runs)}")
            results = _try(desktop, cell, value, inputs[cell], outputs)
            rows.append([_label(desktop, cell), _address(cell), inputs[cell], value, *results])
    finally:
        desktop.calculate()
    Report(desktop, "Sensitivity", "Sensitivity table (values, which do not update)").values(rows)
    return None


def _try(desktop: Desktop, cell: Area, value: float, original: float | None, outputs: list[Area]) -> list[Cell]:
    try:
        desktop.set_values(cell, [[value]])
        desktop.calculate()
        return [_shown(desktop, output) for output in outputs]
    finally:
        desktop.set_values(cell, [[original]])


def _cells(area: Area, what: str) -> list[Area]:
    if area.height * area.width > _MOST_CELLS:
        raise InputError(f"Select at most {_MOST_CELLS} {what}.")
    return [Area(area.sheet, *position) for position in area.positions()]


def _inputs(desktop: Desktop, area: Area) -> dict[Area, float | None]:
    """The typed numbers and blanks. Text is skipped, so labels may be selected with their inputs."""
    inputs: dict[Area, float | None] = {}
    for cell in _cells(area, "inputs"):
        if desktop.formula(cell).startswith("=") or desktop.spill(cell) != cell:
            raise InputError(f"{_address(cell)} is calculated by a formula. Select cells with typed numbers.")
        value = _shown(desktop, cell)
        if isinstance(value, float):
            inputs[cell] = value
        elif value == "":
            inputs[cell] = None
    return inputs


def _runs(inputs: dict[Area, float | None], answer: str) -> list[tuple[Area, float]]:
    listed, as_values = re.subn(r"(?i)^\s*values?\b:?", "", answer)
    texts = [text for text in re.split(r";|,\s|(?<=%),", listed) if text.strip()]
    if not texts:
        raise InputError("Give at least one change to try, such as -10%; 10%.")
    numbers = Grid.of("The list to try", texts).numbers().ravel().tolist()
    if as_values:
        # A blank is an input only where it was picked alone, as an overrule cell may be.
        runs = [(cell, x) for cell, now in inputs.items() for x in numbers if now is not None or len(inputs) == 1]
    elif min(numbers) < -1:
        raise InputError(f"A change of {min(numbers):.0%} would turn the inputs' signs. Write -10% with its % sign.")
    else:
        runs = [(cell, now * (1 + x)) for cell, now in inputs.items() for x in numbers if now is not None]
    if not runs:
        raise InputError(
            "The inputs hold no typed number to vary. For one empty cell, give values rather than changes."
        )
    if len(runs) > _MOST_RUNS:
        raise InputError(
            f"That makes {len(runs):,} runs, and the limit is {_MOST_RUNS}. Choose fewer inputs or changes."
        )
    return runs


def _shown(desktop: Desktop, cell: Area) -> Cell:
    value: Any = desktop.values(cell)[0][0]
    return CellError(COM_ERRORS[value]) if type(value) is int and value in COM_ERRORS else as_cell(value)


def _label(desktop: Desktop, cell: Area) -> str:
    """The nearest text to the left of a cell."""
    left = desktop.values(Area(cell.sheet, cell.row, 1, width=cell.column))[0][:-1]
    return next((text for text in reversed(left) if isinstance(text, str) and not is_blank(text)), "")


def _heading(desktop: Desktop, cell: Area) -> str:
    label = _label(desktop, cell)
    return f"{label} ({cell.a1})" if label else _address(cell)


def _address(cell: Area) -> str:
    return f"{cell.sheet}!{cell.a1}"
