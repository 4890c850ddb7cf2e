"""From what a formula passed to the values that a function takes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from xl_actuary.cells.declaration import Argument, Function, option_group
from xl_actuary.cells.grid import Grid
from xl_actuary.cells.reading.blocks import LabelledGrid, in_one_order
from xl_actuary.cells.reading.columns import Shape, aligned
from xl_actuary.cells.scalars import single
from xl_actuary.cells.values import is_blank
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import name_key, show, suggest, word_key


def name_value_pairs(trailing: Sequence[object]) -> Iterator[tuple[str, object]]:
    """The options after the required arguments. A two-column range may stand where a name is due."""
    items = iter(trailing)
    for item in items:
        if not isinstance(item, str) and (grid := Grid.of("The range of options", item)).cells.size > 1:
            yield from _pairs_in_range(grid)
            continue
        name, value = single("An option's name", item), next(items, ...)
        if name is None and (value is ... or is_blank(value)):
            continue
        if not isinstance(name, str):
            found = "a blank" if name is None else show(name)
            raise InputError(f'Found {found} where an option\'s name is due. Options are pairs: "name", value.')
        yield name, value


def _pairs_in_range(grid: Grid) -> Iterator[tuple[str, object]]:
    if grid.width < 2 or grid.trimmed().width > 2:
        raise InputError("Found a range where an option's name is due. A range of options has two columns.")
    for row in range(grid.height):
        name = grid.label(row, 0)
        if row == 0 and name_key(name) in ("name", "option") and name_key(grid.label(row, 1)) == "value":
            continue
        if name != "" or grid.filled[row, 1]:
            if name == "" or not isinstance(name, str):
                raise InputError(f"{grid.place(row, 0)} must hold an option's name.")
            yield name, grid.cells[row, 1]


def with_lone_option_named(function: Function, arguments: Sequence[object]) -> Sequence[object]:
    """XA_HELP("tail") as XA_HELP("search", "tail"): a first value that starts no pair belongs to the lone option."""
    if function.lone_option is None or not arguments:
        return arguments
    first = Grid.of(function.lone_option, arguments[0])
    if first.cells.size > 1 or (len(arguments) > 1 and word_key(first.label(0, 0)) in function.options_by_key):
        return arguments
    return [function.lone_option, *arguments]


def by_name(function: Function, arguments: Sequence[object]) -> dict[str, object]:
    """What the formula passed for each argument that it names, not yet read."""
    arguments = with_lone_option_named(function, arguments)
    required = function.required
    if len(arguments) < len(required):
        names = ", ".join(argument.name for argument in required)
        raise InputError(f"{required[len(arguments)].name} is missing. {function.name} needs: {names}.")
    given = {argument.name: value for argument, value in zip(required, arguments, strict=False)}
    for name, value in name_value_pairs(arguments[len(required) :]):
        option = function.options_by_key.get(name) or function.options_by_key.get(word_key(name))
        if option is None:
            known = [option.name for option in function.all_options]
            raise InputError(f'{function.name} has no option "{name[:60]}". {suggest(name, known)}')
        if value is ...:
            raise InputError(f'The option "{option.name}" has no value. Options are pairs: "name", value.')
        if option.name in given:
            raise InputError(f'The option "{option.name}" is given twice. Remove one.')
        given[option.name] = value
    return given


def read(
    arguments: Sequence[Argument], given: Mapping[str, object], required: int = 0, *, find_totals: bool = True
) -> dict[str, Any]:
    """The value of each of `arguments` that is given and not blank. The first `required` must be."""
    values: dict[str, Any] = {}
    ranges: list[tuple[Argument, Grid]] = []
    for position, argument in enumerate(arguments):
        name, reader = argument.name, argument.reader
        if name not in given:
            continue
        if reader.scalar and (cell := single(name, given[name])) is not None:
            values[name] = reader.read(name, cell)
        elif not reader.scalar and not is_blank(given[name]) and (grid := Grid.of(name, given[name])).filled.any():
            ranges.append((argument, grid if find_totals else replace(grid, find_totals=False)))
        elif reader.blank is not None:
            values[name] = reader.blank
        elif position < required:
            raise InputError(f"{name} is blank. {argument.help}")
    for argument, cells in _aligned(ranges) if ranges else ():
        layout = argument.reader.layout
        extra = [option_group(layout).of(values)] if layout else []
        values[argument.name] = argument.reader.read(cells, *extra)
    for argument in arguments:
        if argument.reader.limits and argument.name in values:
            argument.reader.limits.check(argument.name, values[argument.name])
    return values


def _aligned(ranges: list[tuple[Argument, Grid]]) -> Iterator[tuple[Argument, Grid | LabelledGrid]]:
    """Columns of the same rows are read together, as are matrices."""
    sets: dict[str, dict[Argument, tuple[Grid, Shape]]] = {}
    matrices = {}
    for argument, grid in ranges:
        if argument.reader.is_matrix:
            matrices[argument] = LabelledGrid.read(grid)
        elif argument.reader.shape is None:
            yield argument, grid
        else:
            sets.setdefault(argument.reader.rows, {})[argument] = grid, argument.reader.shape
    yield from zip(matrices, in_one_order(list(matrices.values())), strict=True)
    for columns in sets.values():
        yield from zip(columns, aligned(list(columns.values())), strict=True)
