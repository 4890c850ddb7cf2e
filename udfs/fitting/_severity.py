"""Reading a severity distribution from cells: `family: Family, parameters: Grid`, then `read_distribution`."""

from typing import Annotated, Any, TypeAlias

import numpy as np

from xl_actuary.cells import Grid, Reader
from xl_actuary.cells.reading.columns import below_header
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, listed, name_key, show, word_key
from xl_actuary.core.notes import note
from xl_actuary.fitting.families import FAMILIES, Distribution, MixedExponential, family_named
from xl_actuary.fitting.severity import SeverityFit

Family: TypeAlias = Annotated[
    str, Reader("choice", lambda _, cell: family_named(cell).name, scalar=True, choices=tuple(FAMILIES))
]

# Columns that can only be a family's parameters. A mean or a minimum may well stand beside them for other reasons.
_PARAMETERS = {name for kind in FAMILIES.values() for name in kind.names_for(2)} - {"mean", "minimum"}


def meaning_columns(fit: SeverityFit, rows: int) -> dict[str, Any]:
    """The last columns of a fit's table, which `_check_meaning` reads back."""
    return {"family": [fit.family] * rows, "valid_above": [fit.floor] * rows}


def _check_meaning(kind: type[Distribution], table: Grid, used_above: float = 0.0) -> None:
    """Refuse a fit's table if it is of another family, or if the fit is degenerate where it is to be used."""
    for family in _below(table, "family"):
        if word_key(family) != word_key(kind.name):
            raise InputError(
                f"{table.name} is a fit of the {show(family)} family, not the {kind.name}. Check the family."
            )
    floor = max((amount for amount in _below(table, "valid_above") if isinstance(amount, float)), default=0.0)
    if floor:
        fault = f"{table.name} is a fit that is degenerate below its smallest deductible, {show(floor)}."
        if used_above < floor:
            cure = "Fit another family, such as the single_pareto. To use it all the same, give only its estimates."
            raise InputError(f"{fault} {cure}")
        note(f"{fault} Only figures for losses known to exceed that amount have meaning.")
    for status in _below(table, "status"):
        if any(trouble in show(status) for trouble in ("boundary", "unidentified")):
            note(f"{table.name} is a fit with no clear maximum ({show(status)}). Use it only where it had data.")


def read_distribution(family: str, parameters: Grid, *, used_above: float = 0.0) -> Distribution:
    """One distribution, or one per policy: its `batch_shape` is () or (policies,).

    `parameters` is a row or a column in the family's order; a block with one row per policy; either with the
    parameters' names, which may then come in any order; or the table that XA_SEVERITY_FIT returned.
    `used_above` is an amount that every loss in the caller's figures is known to exceed.
    """
    kind, grid = family_named(family), parameters.trimmed()
    _check_meaning(kind, grid, used_above)
    if (named := _by_header(kind, grid)) is None:
        if grid.width > 1 and grid.is_title(grid.height - 1, 0):
            named = _by_first_column(kind, grid)
        elif grid.width > 1 and grid.is_title(0, grid.width - 1):
            found = listed(grid.label(0, column) for column in range(grid.width))
            raise InputError(f"{_needs(kind, grid)}, but its headers are {found}. Check the family.")
        else:
            named = _by_position(kind, below_header(grid))
    return kind(*(values[0] if len(values) == 1 else values for values in named))


def _below(table: Grid, header: str) -> list[Label]:
    """The distinct entries of a column, if the table has it."""
    for column in range(table.width if table.height > 1 else 0):
        if name_key(table.label(0, column)) == name_key(header):
            return list(dict.fromkeys(table.label(row, column) for row in np.flatnonzero(table.filled[:, column])[1:]))
    return []


def _by_position(kind: type[Distribution], grid: Grid) -> list[FloatArray]:
    numbers = grid.numbers()
    if grid.width == 1 and len(kind.names_for(grid.height)) > 1:
        numbers = numbers.T
    if len(kind.names_for(numbers.shape[1])) != numbers.shape[1]:
        raise InputError(f"{_needs(kind, grid)}, but it has {grid.height:,} by {grid.width:,} cells.")
    return list(numbers.T)


def _by_header(kind: type[Distribution], grid: Grid) -> list[FloatArray] | None:
    places = _places(kind, [grid.label(0, column) for column in range(grid.width)])
    if places is None or grid.height == 1 or not all(grid.is_title(0, column) for column in range(grid.width)):
        return None
    others = {name_key(grid.label(0, column)) for column in range(grid.width) if column not in places}
    if foreign := sorted(others & _PARAMETERS):
        raise InputError(f"{_needs(kind, grid)}, but it also has {listed(foreign)}. Check the family.")
    return [grid.part(slice(1, None), slice(column, column + 1)).numbers().ravel() for column in places]


def _by_first_column(kind: type[Distribution], grid: Grid) -> list[FloatArray]:
    grid = below_header(grid, 1)
    labels = [grid.label(row, 0) for row in range(grid.height)]
    if "intercept" in map(name_key, labels):
        raise InputError(f'{grid.name} is a fit with predictors. Give its "output", "row_parameters" instead.')
    places = _places(kind, labels)
    if places is None or len(places) < len(labels):
        raise InputError(f"{_needs(kind, grid)}, but it names {listed(labels)}. Check the family.")
    return [grid.part(slice(row, row + 1), slice(1, 2)).numbers().ravel() for row in places]


def _places(kind: type[Distribution], labels: list[str | float]) -> list[int] | None:
    """Where each of the family's parameters stands among some labels, if they all do."""
    keys = [name_key(label) for label in labels]
    components = sum(key.startswith("weight") and key[6:].isdigit() for key in keys)
    names = kind.names_for(2 * components)
    return [keys.index(name) for name in names] if set(names) <= set(keys) else None


def _needs(kind: type[Distribution], grid: Grid) -> str:
    names = ", ".join(kind.names_for(4)) + (" and so on" if kind is MixedExponential else "")
    return f"{grid.name} must give the {kind.name} family's {names} (once, or in one row per policy)"
