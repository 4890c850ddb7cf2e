"""Excel's functions that formualizer lacks, or gets wrong on data that actuaries use."""

import math
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from xl_actuary.core.lazy import special
from xl_actuary.hosts.headless.values import NOT_AVAILABLE, Rows, as_rows, mapped, to_15_digits

_VALUE_ERROR = {"type": "Error", "kind": "Value"}
_NUM_ERROR = {"type": "Error", "kind": "Num"}
_AMOUNT = re.compile(r"\s*(-?)\$?(\d{1,3}(?:,\d{3})+|\d+)(\.\d*)?\s*")


def sorted_position(sought: Any, values: Any) -> Any:
    """MATCH in ascending values. It is Excel's own binary search, which decides the result if they are not sorted."""
    entries = [value for row in as_rows(values) for value in row]
    return mapped(partial(_binary_search, entries), sought)


def _binary_search(entries: list[Any], sought: Any) -> Any:
    if isinstance(sought, dict):
        return sought
    key = _key(0.0 if sought is None else sought)
    low, high, found = 0, len(entries) - 1, 0
    while low <= high:
        middle = (low + high) // 2
        # Blanks, errors and values of another type are stepped over.
        at = next((at for at in range(middle, high + 1) if type(_key(entries[at])) is type(key)), None)
        if at is None or _key(entries[at]) > key:
            high = middle - 1
        elif _key(entries[at]) < key:
            low, found = at + 1, at + 1
        else:
            while at < high and _key(entries[at + 1]) == key:
                at += 1
            return at + 1
    return found or NOT_AVAILABLE


def _key(value: Any) -> Any:
    if isinstance(value, str):
        return value.lower()
    return float(value) if type(value) is int else value


def _lookup(sought: Any, values: Any, results: Any = None) -> Any:
    rows = as_rows(values)
    lines = rows if len(rows[0]) > len(rows) else list(map(list, zip(*rows, strict=True)))
    answers = lines[-1] if results is None else [value for row in as_rows(results) for value in row]

    def answer(value: Any) -> Any:
        position = _binary_search(lines[0], value)
        if isinstance(position, dict):
            return position
        return answers[position - 1] if position <= len(answers) else NOT_AVAILABLE

    return mapped(answer, sought)


def plain_number(text: Any) -> Any:
    """Text such as $1,200.50 as the engine can read it."""
    amount = _AMOUNT.fullmatch(text) if isinstance(text, str) else None
    return "".join(amount.groups("")).replace(",", "") if amount else text


def _on_matrices(function: Callable[..., Any], *arguments: Any) -> Any:
    matrices: list[Rows] = list(map(as_rows, arguments))
    odd = [value for rows in matrices for row in rows for value in row if type(value) not in (int, float)]
    if odd:
        return odd[0] if isinstance(odd[0], dict) else _VALUE_ERROR
    try:
        result = np.atleast_2d(function(*(np.array(rows, dtype=float) for rows in matrices)))
    except np.linalg.LinAlgError:
        return _NUM_ERROR if len(matrices[0]) == len(matrices[0][0]) else _VALUE_ERROR
    except ValueError:
        return _VALUE_ERROR
    return result.item() if result.size == 1 else result.tolist()


def _on_numbers(function: Callable[..., float], *arguments: Any) -> Any:
    def result(*values: Any) -> Any:
        if errors := [value for value in values if isinstance(value, dict)]:
            return errors[0]
        try:
            number = float(function(*(0.0 if value is None else float(value) for value in values)))
        except ValueError:
            return _VALUE_ERROR
        return number if math.isfinite(number) else _NUM_ERROR

    return mapped(result, *arguments)


def _floor(number: float, step: float) -> float:
    if step == 0 or step < 0 < number:
        return math.nan if number else 0.0
    return to_15_digits(math.floor(to_15_digits(number / step)) * step)


def _gamma_distribution(x: float, shape: float, scale: float, cumulative: float) -> float:
    if x < 0 or shape <= 0 or scale <= 0:
        return math.nan
    if cumulative:
        return float(special.gammainc(shape, x / scale))
    return float(np.exp(special.xlogy(shape - 1, x / scale) - x / scale - math.lgamma(shape))) / scale


def _gamma_quantile(probability: float, shape: float, scale: float) -> float:
    return scale * float(special.gammaincinv(shape, probability)) if scale > 0 else math.nan


def _chi_squared_tail(x: float, freedom: float) -> float:
    return float(special.chdtrc(int(freedom), x)) if x >= 0 and freedom >= 1 else math.nan


def _poisson(count: float, mean: float, cumulative: float) -> float:
    if count < 0 or mean < 0:
        return math.nan
    if cumulative:
        return float(special.pdtr(int(count), mean))
    return math.exp(special.xlogy(int(count), mean) - mean - math.lgamma(int(count) + 1))


# The engine's incomplete gamma function loses its accuracy where the shape is in the thousands.
REPLACEMENTS: dict[str, Callable[..., Any]] = {
    "CHIDIST": partial(_on_numbers, _chi_squared_tail),
    "CHISQ.DIST": partial(_on_numbers, lambda x, freedom, kind: _gamma_distribution(x, int(freedom) / 2, 2, kind)),
    "CHISQ.DIST.RT": partial(_on_numbers, _chi_squared_tail),
    "FLOOR": partial(_on_numbers, _floor),
    "GAMMA.DIST": partial(_on_numbers, _gamma_distribution),
    "GAMMADIST": partial(_on_numbers, _gamma_distribution),
    "GAMMA.INV": partial(_on_numbers, _gamma_quantile),
    "GAMMAINV": partial(_on_numbers, _gamma_quantile),
    "LOOKUP": _lookup,
    "MDETERM": partial(_on_matrices, np.linalg.det),
    "MINVERSE": partial(_on_matrices, np.linalg.inv),
    "MMULT": partial(_on_matrices, np.matmul),
    "POISSON": partial(_on_numbers, _poisson),
    "POISSON.DIST": partial(_on_numbers, _poisson),
}
