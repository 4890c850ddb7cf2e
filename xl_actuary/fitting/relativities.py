"""Rating rows under a multiplicative plan that is given as a list of terms, such as one selected by judgment."""

from collections.abc import Mapping
from functools import cache
from typing import Protocol

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.labels import Labels, listed, name_key, show
from xl_actuary.core.notes import undefined
from xl_actuary.fitting.design import INTERCEPT
from xl_actuary.fitting.design_terms import find_column, parse_variable, split_column_name


class Risks(Protocol):
    """A table of the rows to rate, whose columns can be read either way."""

    @property
    def names(self) -> tuple[str, ...]: ...

    def __len__(self) -> int: ...

    def labels(self, name: str) -> Labels: ...

    def numbers(self, name: str) -> FloatArray: ...


def rate_rows(risks: Risks, plan: Mapping[str, float]) -> FloatArray:
    """The product of the relativities that apply to each row; NaN where the plan lacks one of its levels."""
    labels, numbers = cache(risks.labels), cache(risks.numbers)
    rates = np.ones(len(risks))
    covered: dict[str, BoolArray] = {}
    for term, relativity in plan.items():
        parts = [] if name_key(term) == name_key(INTERCEPT) else split_column_name(term, risks.names)
        power = np.ones(len(risks))
        for text, equals, level in (part.partition("=") for part in parts):
            if equals:
                name = find_column(text, risks.names, "terms")
                power *= labels(name).positions_in([level]) == 0
                if len(parts) == 1:
                    covered[name] = covered.get(name, False) | (power > 0)
            else:
                variable = parse_variable(text, risks.names)
                power *= variable.of(numbers(variable.column))
        rates *= relativity**power
    for name, rows in covered.items():
        if lacking := [f"{name}={show(labels(name).names[code])}" for code in np.unique(labels(name).codes[~rows])]:
            undefined(f"The plan has no relativity for {listed(lacking)}. Add it, with 1 for a base level.")
            rates[~rows] = np.nan
    return rates
