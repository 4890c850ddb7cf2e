"""Validation for input cells, as XlsxWriter's data validation options."""

from typing import Any, TypeAlias

Rule: TypeAlias = dict[str, Any]


def one_of(*choices: str) -> Rule:
    """A drop-down."""
    return {"validate": "list", "source": list(choices), "error_message": "Choose from the list."}


def at_least(low: float, *, strictly: bool = False) -> Rule:
    message = f"Enter a number above {low:,g}." if strictly else f"Enter a number of {low:,g} or more."
    return {"validate": "decimal", "criteria": ">" if strictly else ">=", "value": low, "error_message": message}


def between(low: float, high: float) -> Rule:
    message = f"Enter a number from {low:,.15g} to {high:,.15g}."
    return {"validate": "decimal", "criteria": "between", "minimum": low, "maximum": high, "error_message": message}


def whole(low: int, high: int) -> Rule:
    return between(low, high) | {
        "validate": "integer",
        "error_message": f"Enter a whole number from {low:,} to {high:,}.",
    }
