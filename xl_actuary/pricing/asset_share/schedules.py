"""Inputs that may vary by term. The last value repeats, and a rate leads from its own term to the next."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import annual_rate, non_negative
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note

Compounding: TypeAlias = Literal["effective", "continuous"]
# Real, or complex while a derivative is being taken.
Values: TypeAlias = NDArray[Any]


def extended(values: ArrayLike, terms: int) -> Values:
    """`values` along their first axis, cut or carried on to so many terms."""
    array = np.atleast_1d(values)
    return array[np.minimum(np.arange(terms), len(array) - 1)]


def note_unused(name: str, given: int, terms: int) -> None:
    if given > terms:
        note(f"{name} is given for {given} terms, but the horizon is {terms}; the later values are not used.")


def growth_factor(name: str, rates: ArrayLike, compounding: Compounding) -> FloatArray:
    checked = annual_rate(name, rates)
    return np.exp(checked) if compounding == "continuous" else 1 + checked


def accumulated(factors: Values) -> Values:
    """The index at the start of each term, from 1 in the first."""
    return np.cumprod(np.concatenate([np.ones_like(factors[:1]), factors[:-1]]), axis=0)


def capital_cost(capital: ArrayLike, capital_return: float) -> FloatArray:
    """The return owed each term on the capital that a policy ties up (McNulty 2013, section 7.2)."""
    held = non_negative("capital", capital)
    if held.any() and not capital_return:
        raise InputError("capital costs nothing without capital_return. Give both.")
    if capital_return and not held.any():
        note("capital_return has no effect, since no capital is given.")
    return held * annual_rate("capital_return", capital_return)
