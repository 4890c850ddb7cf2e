"""One call, from a host's arguments to a rectangle of cell values. It never raises."""

import functools
import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from xl_actuary.cells import cache, registry
from xl_actuary.cells.arguments import by_name, name_value_pairs, read, with_lone_option_named
from xl_actuary.cells.declaration import Function, option_group
from xl_actuary.cells.extremes import extreme_input
from xl_actuary.cells.render import View, render
from xl_actuary.cells.scalars import choice, single
from xl_actuary.cells.search import no_such_function
from xl_actuary.cells.table import Result, Table
from xl_actuary.cells.values import CellError, CellRows
from xl_actuary.core import notes
from xl_actuary.core.date_text import epoch
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import name_key

UNEXPECTED = "met a fault in the add-in itself"

_log = logging.getLogger("xl_actuary")
_log.addHandler(logging.NullHandler())
_WHOLE = View()


def call(name: str, *arguments: object) -> CellRows:
    """Call a worksheet function as a cell would: `call("XA_MACK", rows, "tail", 1.05)`.

    Args:
        name: The function's name, in any case.
        arguments: Its required arguments, then the name and value of each option. A range is a list of rows, an
            array or a data frame, with None for a blank and `CellError` for an error cell.

    Returns:
        A list of rows, even for one value. Bad input raises nothing: it gives a `CellError` with the reason.
    """
    try:
        function = registry.find(name)
        if function is None:
            return [[CellError("#NAME?", no_such_function(name))]]
    except Exception as error:
        return [[_error_cell(name, error, {})]]
    return evaluate(function, arguments)


def evaluate(function: Function, arguments: Sequence[object], *, pass_on_notes: bool = False) -> CellRows:
    """What the formula `function(*arguments)` shows. `pass_on_notes` gives its notes to the caller as well."""
    given: dict[str, object] = {}
    said: list[notes.Note] = []
    try:
        given = by_name(function, arguments)
        view = _take_view(given)
        # Non-finite results become error cells, so numpy's own warnings would only be noise.
        with notes.collect() as said, np.errstate(all="ignore"):
            rows = render(_output(function, given, view, said), view, said, lambda: extreme_input(given))
        as_text = view.errors == "text"
    except Exception as error:
        rows, as_text = [[_error_cell(function.name, error, given)]], _asks_for_text(function, arguments)
    if pass_on_notes:
        _repeated(None, [item for item in said if not isinstance(item, notes.Undefined)])
    if as_text:
        return [[cell.reason if isinstance(cell, CellError) else cell for cell in row] for row in rows]
    return rows


def _take_view(given: dict[str, object]) -> View:
    options = option_group(View).options
    asked = {option.name: given.pop(option.name) for option in options if option.name in given}
    return View(**read(options, asked)) if asked else _WHOLE


def _output(function: Function, given: Mapping[str, object], view: View, said: list[notes.Note]) -> Result:
    names = list(function.doc.outputs) or ["result"]
    output = names[0] if view.output is None else str(choice([*names, "notes"])("output", view.output))
    if function.cached:
        inputs = function.name, given, view.find_totals, epoch()
        run = functools.partial(_run_to_share, function, given, view)
        returned = _repeated(*cache.remembered(inputs, lambda: _with_notes(run)))
    else:
        returned = _run(function, given, view)
    result: Result = returned[names[0] if output == "notes" else output]() if function.doc.outputs else returned
    return Table({"note": list(dict.fromkeys(map(str, said)))}) if output == "notes" else result


def _run(function: Function, given: Mapping[str, object], view: View) -> Any:
    values = read((*function.required, *function.options), given, len(function.required), find_totals=view.find_totals)
    keywords = {name: value for name, value in values.items() if name in function.keywords}
    for name, group in function.groups.items():
        keywords[name] = group.of(values)
    return function.body(**keywords)


def _run_to_share(function: Function, given: Mapping[str, object], view: View) -> Any:
    """A result for several cells, each of whose outputs is calculated at most once."""
    returned = _run(function, given, view)
    if not function.doc.outputs:
        return returned
    kept = functools.cache(lambda name: _with_notes(returned[name]))
    return {name: lambda name=name: _repeated(*kept(name)) for name in returned}


def _with_notes(calculate: Callable[[], Any]) -> tuple[Any, list[notes.Note]]:
    with notes.collect() as said:
        return calculate(), said


def _repeated(result: Any, said: Sequence[notes.Note]) -> Any:
    for item in said:
        notes.record(item)
    return result


def _error_cell(name: str, error: Exception, given: Mapping[str, object]) -> CellError:
    if isinstance(error, InputError):
        return CellError("#VALUE!", str(error))
    if isinstance(error, NumericalError):
        return CellError("#NUM!", str(error))
    if isinstance(error, MemoryError):
        return CellError("#NUM!", f"{name} ran out of memory. Give it less data or fewer simulations.")
    _log.error("%s failed", name, exc_info=error)
    if cause := extreme_input(given):
        return CellError("#NUM!", f"{name} cannot be calculated. {cause}")
    if isinstance(error, OverflowError | ZeroDivisionError | np.linalg.LinAlgError):
        return CellError("#NUM!", f"{name} cannot be calculated: its inputs are too extreme or degenerate.")
    return CellError("#VALUE!", f"{name} {UNEXPECTED} ({type(error).__name__}). Please report the formula.")


def _asks_for_text(function: Function, arguments: Sequence[object]) -> bool:
    """Whether "errors", "text" stands among options that may themselves be what is wrong."""
    with suppress(Exception):
        for name, value in name_value_pairs(with_lone_option_named(function, arguments)[len(function.required) :]):
            if name_key(name) == "errors":
                return name_key(single(name, value)) == "text"
    return False
