"""Rating rows under a multiplicative plan that is given as a list of terms, such as one selected by judgment."""

from collections.abc import Mapping
from functools import cache
from typing import Protocol

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.labels import Labels, listed, show
from xl_actuary.core.notes import undefined
from xl_actuary.fitting.design_terms import NamedTerm


class Risks(Protocol):
    """A table of the rows to rate, whose columns can be read either way."""

    @property
    def names(self) -> tuple[str, ...]: ...

    def __len__(self) -> int: ...

    def levels(self, name: str) -> Labels: ...

    def numbers(self, name: str) -> FloatArray: ...


def rate_rows(risks: Risks, plan: Mapping[str, float]) -> FloatArray:
    """The product of the relativities that apply to each row; NaN where the plan lacks one of its levels."""
    labels, numbers = cache(risks.levels), cache(risks.numbers)
    rates = np.ones(len(risks))
    covered: dict[str, BoolArray] = {}
    for name, relativity in plan.items():
        term = NamedTerm.of(name, risks.names, "terms")
        power = term.values(labels, numbers)
        rates *= relativity**power
        if len(term.levels) == 1 and not term.variables:
            ((factor, _),) = term.levels
            covered[factor] = covered.get(factor, False) | np.greater(power, 0)
    for name, rows in covered.items():
        if lacking := [f"{name}={show(labels(name).names[code])}" for code in np.unique(labels(name).codes[~rows])]:
            undefined(f"The plan has no relativity for {listed(lacking)}. Add it, with 1 for a base level.")
            rates[~rows] = np.nan
    return rates
