"""Functions that translated formulas call, where formualizer's own behaviour is not Excel's."""

import math
import operator
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Any

import formualizer

from xl_actuary.hosts.headless.replacements import REPLACEMENTS, plain_number, sorted_position
from xl_actuary.hosts.headless.signatures import VALUE
from xl_actuary.hosts.headless.values import as_rows, common_size, fitted, mapped, to_15_digits
from xl_actuary.spreadsheet.areas import Area

PREFIX = "XL_ACTUARY_"
AS_TEXT = f"{PREFIX}AS_TEXT"
COMPARE = f"{PREFIX}COMPARE"
EACH = f"{PREFIX}EACH"
PLAIN_NUMBER = f"{PREFIX}PLAIN_NUMBER"
SNAPPED = f"{PREFIX}SNAPPED"
SORTED_POSITION = f"{PREFIX}SORTED_POSITION"
TEST = f"{PREFIX}TEST"

# Numbers further apart than this, in proportion, differ within 15 digits.
_CLOSE = 1e-13
# Excel takes a formula's last sum for 0 if it is less than this many units in the last place of its terms.
_SNAP_UNITS = 8
_LONGEST_PLAIN_NUMBER = 20
_COMPARISONS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}
_RANKS = {int: 0, float: 0, str: 1, bool: 2}
_TESTS: dict[str, Callable[[Any], bool]] = {
    "ISBLANK": lambda value: value is None,
    "ISERR": lambda value: isinstance(value, dict) and value["kind"] != "Na",
    "ISERROR": lambda value: isinstance(value, dict),
    "ISLOGICAL": lambda value: isinstance(value, bool),
    "ISNA": lambda value: isinstance(value, dict) and value["kind"] == "Na",
    "ISNONTEXT": lambda value: not isinstance(value, str),
    "ISNUMBER": lambda value: type(value) in (int, float),
    "ISTEXT": lambda value: isinstance(value, str),
}


def bridges(settings: Any) -> dict[str, Callable[..., Any]]:
    """Each function by its name in formulas. `settings` is the workbook's configuration of the engine."""
    return {
        COMPARE: lambda sign, left, right: mapped(partial(_compare, _COMPARISONS[sign]), left, right),
        AS_TEXT: partial(mapped, _as_text),
        TEST: lambda name, values: mapped(_TESTS[name], values),
        SNAPPED: _snapped,
        SORTED_POSITION: sorted_position,
        PLAIN_NUMBER: partial(mapped, plain_number),
        EACH: partial(_each, settings),
        **{PREFIX + name: function for name, function in REPLACEMENTS.items()},
    }


def _compare(holds: Callable[[Any, Any], bool], left: Any, right: Any) -> Any:
    """Numbers count to 15 digits and come before text, whose case is ignored. A blank is 0, "" or FALSE."""
    if type(left) is float and type(right) is float:
        if left != right and abs(left - right) < _CLOSE * abs(left):
            return holds(to_15_digits(left), to_15_digits(right))
        return holds(left, right)
    if isinstance(left, dict) or isinstance(right, dict):
        return left if isinstance(left, dict) else right
    if left is None:
        left = 0.0 if right is None else type(right)()
    if right is None:
        right = type(left)()
    if _RANKS[type(left)] != _RANKS[type(right)]:
        return holds(_RANKS[type(left)], _RANKS[type(right)])
    if isinstance(left, str):
        return holds(left.lower(), right.lower())
    return _compare(holds, float(left), float(right))


def _as_text(value: Any) -> Any:
    """A number as & writes it: to 15 digits, with an exponent only if it would otherwise be long."""
    if type(value) is not float:
        return "" if value is None else value
    text = f"{value + 0.0:.15G}"
    if "E" not in text:
        return text
    plain = format(Decimal(text), "f")
    return plain if len(plain.lstrip("-")) <= _LONGEST_PLAIN_NUMBER else text


def _snapped(total: Any, last_term: Any) -> Any:
    if type(total) is float and type(last_term) is float and abs(total) < _SNAP_UNITS * math.ulp(last_term):
        return 0.0
    return total


def _each(settings: Any, function: str, takes: str, *arguments: Any) -> Any:
    """One of the engine's functions for each cell of the arguments that take one value, in a workbook of its own."""
    height, width = common_size(argument for argument, kind in zip(arguments, takes, strict=True) if kind == VALUE)
    engine = formualizer.Workbook(config=settings)
    references = []
    for position, (argument, kind) in enumerate(zip(arguments, takes, strict=True)):
        sheet = f"Argument_{position}"
        engine.add_sheet(sheet)
        if kind == VALUE and isinstance(argument, list):
            rows = [[value] for row in fitted(argument, height, width) for value in row]
            references.append(f"{sheet}!A{{0}}")
        else:
            rows = as_rows(argument)
            references.append(str(Area(sheet, 1, 1, len(rows), len(rows[0]))))
        engine.set_values_batch(sheet, 1, 1, rows)
    formula, numbers = f"=@{function}({','.join(references)})", range(1, height * width + 1)
    engine.add_sheet("Results")
    engine.set_formulas_batch("Results", 1, 1, [[formula.format(number)] for number in numbers])
    engine.set_temporal_egress("serial")
    engine.evaluate_all()
    results = [engine.get_value("Results", number, 1) for number in numbers]
    return results[0] if len(results) == 1 else [results[at : at + width] for at in range(0, len(results), width)]
