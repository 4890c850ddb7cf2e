"""Survival curves. A curve holds the chance of being alive at the end of years 1, 2, ...; it is 1 today."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import finite, non_negative, positive, probability, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note

TableKind: TypeAlias = Literal["qx", "lx"]

MAX_YEARS = 150
# Closing a table with more survivors than this cuts off a part of the reserve that matters.
_FEW_SURVIVORS = 0.01


def table_survival(ages: ArrayLike, values: ArrayLike, age: float, *, kind: TableKind = "qx") -> FloatArray:
    """The survival curve of one life, from a life table.

    Args:
        ages: The table's ages, one year apart.
        values: Its death rates, or its numbers living.
        age: The life's age today.
        kind: "qx" for death rates, "lx" for numbers living.

    Returns:
        The chance of being alive at the end of each future year, up to the first 0.
    """
    ages, values = finite("ages", ages).ravel(), non_negative("values", values).ravel()
    if ages.size != values.size or not 0 < ages.size <= MAX_YEARS:
        raise InputError(f"The life table needs one value for each age, and at most {MAX_YEARS} ages.")
    require("ages", ages, np.diff(ages, prepend=ages[0] - 1) == 1, "in years, each 1 more than the one before")
    require("age", age, ages[0] <= age <= ages[-1], f"within the table, from {ages[0]:g} to {ages[-1]:g}")
    if kind == "qx":
        require("values", values, values <= 1, 'death rates from 0 to 1 (for numbers living, give "kind", "lx")')
        living = np.cumprod(np.append(1.0, 1 - values))
    else:
        require("values", values, np.diff(values, prepend=values[0]) <= 0, "numbers living, which never rise")
        living = values
    # Between whole ages, deaths are spread evenly.
    living = np.interp(np.arange(age - ages[0], living.size + 1), np.arange(living.size + 1), np.append(living, 0))
    if living[0] == 0:
        raise InputError(f"Nobody in the life table lives to age {age:g}. Check the age and the table.")
    return closed(living[1:] / living[0])


def closed(survival: FloatArray) -> FloatArray:
    """One curve up to its first 0, which is added if it has none."""
    alive = survival[survival > 0]
    if alive.size and _FEW_SURVIVORS < alive[-1] < 1:
        note(f"Survival is {alive[-1]:.1%} after {alive.size} years and 0 from then on. Extend it if that is too soon.")
    return np.append(alive, 0.0)


def a_year_before(survival: FloatArray) -> FloatArray:
    """The chance of being alive at the start of each year."""
    return np.concatenate([np.ones_like(survival[:1]), survival[:-1]])


def death_rates(survival: FloatArray) -> FloatArray:
    """Each year's chance of death for someone alive at its start; 1 once nobody is."""
    before = a_year_before(survival)
    return 1 - np.divide(survival, before, out=np.zeros_like(survival), where=before > 0)


def impaired(survival: ArrayLike, *, multiple: float = 1.0, extra: float = 0.0) -> FloatArray:
    """Survival under higher mortality.

    Args:
        survival: One curve, or a column for each.
        multiple: Multiplies the death rates.
        extra: The share of each year's survivors who die as well.

    Returns:
        The impaired curves, laid out alike.
    """
    rates = death_rates(probability("survival", survival))
    # A light multiple must not reopen the end of the table.
    rated = np.where(rates == 1, 1.0, np.minimum(1.0, positive("multiple", multiple) * rates))
    return np.cumprod((1 - rated) * (1 - probability("extra", extra)), axis=0)


def fixed_life(years: float) -> FloatArray:
    """The survival curve of someone sure to live a given time.

    Args:
        years: The remaining life. A part of a year counts in proportion.

    Returns:
        1 for each whole year, then any part, then 0.
    """
    require("remaining_years", years, 0 <= years < MAX_YEARS, f"0 or more and below {MAX_YEARS}")
    return np.clip(years - np.arange(np.ceil(years) + 1), 0.0, 1.0)
