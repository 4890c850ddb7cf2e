"""A model's terms, and the text that names them: "area:age, log(value), -value". It is parsed, never evaluated."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations, product
from typing import TypeAlias

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import finite, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, name_key, show, suggest
from xl_actuary.fitting.design_products import Block

Columns: TypeAlias = Mapping[str, FloatArray | Labels]

INTERCEPT = "Intercept"
MAX_TERMS = 500
_MOST_INTERACTING = 4
_FUNCTIONS: dict[str, Callable[[FloatArray], FloatArray]] = {"log": np.log, "log1p": np.log1p, "sqrt": np.sqrt}
_CALL = re.compile(r"(log|ln|log1p|sqrt)\s*\((.+)\)", re.IGNORECASE)
_POWER = re.compile(r"(.+)\^\s*(-?[0-9]{1,2}(?:\.[0-9]+)?)")


@dataclass(frozen=True)
class Variable:
    """A column, or a function or power of a column of numbers."""

    column: str
    function: str = ""
    power: float = 1.0

    @property
    def name(self) -> str:
        inner = f"{self.function}({self.column})" if self.function else self.column
        return inner if self.power == 1 else f"{inner}^{show(self.power)}"

    def of(self, values: FloatArray) -> FloatArray:
        values = finite(self.column, values)
        with np.errstate(all="ignore"):
            result = (_FUNCTIONS[self.function](values) if self.function else values) ** self.power
        require(self.column, values, np.isfinite(result), f"a number for which {self.name} exists")
        return result


@dataclass(frozen=True, eq=False)
class Term:
    """The intercept, a predictor or an interaction. It has one cell for each combination of its factors' levels.

    Attributes:
        variables: What is multiplied together; nothing for the intercept.
        factors: The sorted levels of each categorical variable.
        base: For each cell, whether it is a base level, which has no column.
        seen: For each cell, whether the data had a row in it.
        centre: What is taken from the product of the numeric variables.
        unit: What the rest is divided by.
    """

    variables: tuple[Variable, ...]
    factors: Mapping[str, tuple[Label, ...]]
    base: BoolArray
    seen: BoolArray
    centre: float = 0.0
    unit: float = 1.0

    @property
    def name(self) -> str:
        return ":".join(variable.name for variable in self.variables) or INTERCEPT

    @property
    def is_categorical(self) -> bool:
        """Whether it is made of factors alone."""
        return 0 < len(self.factors) == len(self.variables)

    @cached_property
    def levels(self) -> tuple[Label, ...]:
        """Each cell's level: `B`, or `B:young` where factors interact, or "" without factors."""
        cells = product(*self.factors.values())
        return tuple(cell[0] if len(cell) == 1 else ":".join(map(show, cell)) for cell in cells)

    @cached_property
    def cell_names(self) -> tuple[str, ...]:
        """`Intercept`, `age`, `area=B` or `area=B:age`."""
        parts = [
            [f"{x.name}={show(level)}" for level in self.factors[x.name]] if x.name in self.factors else [x.name]
            for x in self.variables
        ]
        return tuple(":".join(cell) or INTERCEPT for cell in product(*parts))

    def block(self, columns: Columns) -> Block:
        """The term on some rows. A level that it lacks has the code -1."""
        codes, numbers = None, []
        for variable in self.variables:
            column = columns[variable.column]
            if isinstance(column, Labels):
                levels = self.factors[variable.column]
                own = column.codes if column.names is levels else column.positions_in(levels)
                codes = own if codes is None else np.where((codes < 0) | (own < 0), -1, codes * len(levels) + own)
            else:
                numbers.append(variable.of(column))
        values = (reduce(np.multiply, numbers) - self.centre) / self.unit if numbers else None
        if values is not None and not np.isfinite(values).all():
            raise InputError(f"The term {self.name} is too large to calculate. Use smaller units.")
        return Block(len(self.base), codes, values)


def find_column(name: Label, known: Collection[str], argument: str) -> str:
    """A column's name as its header spells it."""
    for column in known:
        if name_key(column) == name_key(name):
            return column
    raise InputError(f'{argument}: there is no column "{show(name).strip()[:60]}". {suggest(name, known)}')


def split_list(entries: Label | Iterable[Label], known: Collection[str], separators: str = ",;") -> list[str]:
    """Entries that may each list several items. A column's name is never split."""
    keys = set(map(name_key, known))
    items: list[str] = []
    for entry in map(show, [entries] if isinstance(entries, str | float) else entries):
        items += [entry] if name_key(entry) in keys else re.split(f"[{separators}]", entry)
    return [item.strip() for item in items if item.strip()]


def parse_terms(terms: Label | Iterable[Label], columns: Columns) -> list[tuple[Variable, ...]]:
    """Every column on its own, plus the terms listed, less those marked with a minus sign.

    `a:b` is an interaction, `a*b*c` every interaction among those columns, and `log(x)`, `log1p(x)`,
    `sqrt(x)` and `x^2` are transforms. Simpler terms come first.
    """
    model: dict[frozenset[Variable], tuple[Variable, ...]] = {
        frozenset([Variable(name)]): (Variable(name),) for name in columns
    }
    for text in split_list(terms, columns, ",;+"):
        if text.startswith("-") and text not in columns:
            if not model.pop(frozenset(_variables(text[1:], columns)), None):
                raise InputError(f'terms: "{text[1:61]}" is not in the model, so it cannot be removed.')
            continue
        variables = _variables(text, columns)
        for size in range(1 if "*" in text else len(variables), len(variables) + 1):
            for term in combinations(variables, size):
                model.setdefault(frozenset(term), term)
    if len(model) > MAX_TERMS:
        raise InputError(f"The model has {len(model):,} terms; the limit is {MAX_TERMS}. Use fewer predictors.")
    return sorted(model.values(), key=len)


def _variables(text: str, columns: Columns) -> tuple[Variable, ...]:
    variables = tuple(_variable(part, columns) for part in split_list(text, columns, ":*"))
    if not 0 < len(set(variables)) == len(variables) <= _MOST_INTERACTING:
        raise InputError(
            f'terms: "{text[:60]}" must join 1 to {_MOST_INTERACTING} different columns, as in area:age. '
            "Write a square as age^2."
        )
    return variables


def parse_variable(text: str, columns: Collection[str]) -> Variable:
    """A column's name, or a transform of it such as log(value)."""
    function, power = "", 1.0
    if name_key(text) not in map(name_key, columns):
        if raised := _POWER.fullmatch(text):
            text, power = raised[1].strip(), float(raised[2])
        if called := _CALL.fullmatch(text):
            text, function = called[2], called[1].lower().replace("ln", "log")
    return Variable(find_column(text, columns, "terms"), function, power)


def _variable(text: str, columns: Columns) -> Variable:
    variable = parse_variable(text, columns)
    if isinstance(columns[variable.column], Labels) and variable != Variable(variable.column):
        raise InputError(f"terms: {variable.name} needs numbers, but {variable.column} is categorical.")
    return variable
