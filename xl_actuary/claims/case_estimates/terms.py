"""The terms of a model of claim-periods: columns of the claims, variables of the state, and indicators of levels."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuary.claims.case_estimates.book import State
from xl_actuary.claims.case_estimates.claims import Claims
from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, find_label, label_key, name_key, show
from xl_actuary.fitting.design_terms import Variable, find_column, parse_terms, parse_variable, split_list

BAND = "band"
# The band is the duration, rounded down to where its band starts.
DYNAMIC = ("week", "incap", "spell", "duration", "cum", BAND)


@dataclass(frozen=True)
class Indicator:
    """1 where a column has one of some levels: injury=stress, or the group injury=stress|musculo."""

    column: str
    levels: tuple[str, ...]

    @property
    def name(self) -> str:
        return f"{self.column}={'|'.join(self.levels)}"

    def transform(self, values: FloatArray | Labels) -> FloatArray:
        return (Labels.of(values).positions_in(self.levels) >= 0).astype(float)


def parse_factor(text: str, claims: Claims) -> Variable | Indicator:
    """One of the things that a term multiplies."""
    names = [*DYNAMIC, *claims.names]
    name, equals, levels = text.partition("=")
    if not equals or name_key(text) in map(name_key, names):
        factor: Variable | Indicator = parse_variable(text, names)
    elif name.strip().endswith(("<", ">")):
        raise InputError(f'terms: "{text[:60]}" cannot use <= or >=. Use < or >.')
    elif (column := find_column(name, names, "terms")) in DYNAMIC:
        factor = Indicator(column, tuple(map(show, levels.split("|"))))
        if not all(level.isdecimal() for level in factor.levels):
            raise InputError(f'terms: "{text[:60]}" must compare {column} with whole numbers.')
    else:
        known = Labels.of(claims.column(column)).names
        whole = label_key(levels) in map(label_key, known)
        factor = Indicator(column, tuple(map(show, [levels] if whole else levels.split("|"))))
    if factor.column in DYNAMIC and claims.has(factor.column):
        raise InputError(f'claims has a column "{factor.column}", which is also a variable of the state. Rename it.')
    return factor


def claim_values(factor: Variable | Indicator, claims: Claims) -> FloatArray:
    """A factor that is fixed for each claim."""
    column = claims.column(factor.column)
    if isinstance(factor, Indicator):
        return factor.transform(column)
    if isinstance(column, Labels):
        raise InputError(
            f"{factor.column} is categorical, so name a level, as in {factor.column}={show(column.names[0])}."
        )
    return factor.of(column)


def band_of(durations: IntArray, starts: Sequence[int]) -> IntArray:
    """The position among `starts` of each duration's band."""
    return np.maximum(np.searchsorted(starts, durations, side="right") - 1, 0)


class Terms(Mapping[str, FloatArray | Labels]):
    """The text of a model's terms, parsed. As a mapping it gives the shared parser the columns that they may use."""

    def __init__(self, text: str, claims: Claims) -> None:
        self.text, self._claims = text, claims
        parts = (part for term in split_list(text, (), ",;+") for part in split_list(term.lstrip("-"), (), ":*"))
        factors = [parse_factor(part, claims) for part in parts if "=" in part]
        self._indicators = {factor.name: factor for factor in factors if isinstance(factor, Indicator)}
        for indicator in (item for item in self._indicators.values() if item.column not in DYNAMIC):
            for level in indicator.levels:
                find_label(f"The term {indicator.name}", level, Labels.of(claims.column(indicator.column)).names)
        self.products = parse_terms(text, self, every_column=False)
        self.variables = list(dict.fromkeys(variable for product in self.products for variable in product))
        for variable in self.variables:
            parse_factor(variable.column, claims)
            if self.source(variable.column) not in DYNAMIC and variable.steps:
                variable.of(np.asarray(self[variable.column]))  # here a fault is named by its claim's entry

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*DYNAMIC, *self._indicators, *self._claims.names]))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, name: object) -> bool:
        return name in list(iter(self))

    def __getitem__(self, name: str) -> FloatArray | Labels:
        """A value for each claim. Variables of the state have none."""
        if self.source(name) in DYNAMIC:
            return Labels((), np.empty(0, np.intp)) if name == BAND else np.empty(0)
        return (
            claim_values(self._indicators[name], self._claims)
            if name in self._indicators
            else self._claims.column(name)
        )

    def source(self, name: str) -> str:
        """The variable of the state, or column of the claims, that a column comes from."""
        return self._indicators[name].column if name in self._indicators else name

    @property
    def used(self) -> list[str]:
        return list(dict.fromkeys(variable.column for variable in self.variables))

    @property
    def dynamic(self) -> list[str]:
        """The variables of the state that the terms use."""
        return [name for name in DYNAMIC if name in map(self.source, self.used)]

    def on(self, claims: IntArray, state: State) -> dict[str, FloatArray | Labels]:
        """The columns in use, on some claim-periods."""
        columns: dict[str, Any] = {}
        for name in self.used:
            if (source := self.source(name)) not in DYNAMIC:
                column = self[name]
                columns[name] = (
                    Labels(column.names, column.codes[claims]) if isinstance(column, Labels) else column[claims]
                )
            elif name in self._indicators:
                columns[name] = self._indicators[name].transform(state[source])
            else:
                columns[name] = Labels.of(state[name]) if name == BAND else state[name].astype(float)
        return columns
