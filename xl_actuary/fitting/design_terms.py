"""A model's terms, and the text that names them: "area:age, log(value), -value". It is parsed, never evaluated."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import accumulate, combinations, pairwise, product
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
_LONGEST_VARIABLE = 200
_FUNCTIONS: dict[str, np.ufunc] = {"log": np.log, "log1p": np.log1p, "sqrt": np.sqrt}
_OPERATIONS: dict[str, np.ufunc] = {
    "<": np.less,
    ">": np.greater,
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "min": np.minimum,
    "max": np.maximum,
}
_LOOSEST_FIRST = ("<>", "+-", "*/", "^")
_CALL = re.compile(r"(log|ln|log1p|sqrt|min|max|)\s*\((.+)\)", re.IGNORECASE)
_STARTS_PAIR = re.compile(r"[^=]*[^<>=]=")
_NUMBER = re.compile(r"\s*-?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?\s*", re.IGNORECASE)


@dataclass(frozen=True)
class _Step:
    """A function of a value, or an operation between it and a number."""

    operation: str
    number: float = 0.0
    number_first: bool = False

    def of(self, values: FloatArray) -> FloatArray:
        if self.operation in _FUNCTIONS:
            return np.asarray(_FUNCTIONS[self.operation](values))
        operands = (self.number, values) if self.number_first else (values, self.number)
        return np.asarray(_OPERATIONS[self.operation](*operands), dtype=float)

    def around(self, inner: str) -> str:
        if self.operation in _FUNCTIONS:
            return f"{self.operation}({inner})"
        left, right = (show(self.number), inner) if self.number_first else (inner, show(self.number))
        return f"{self.operation}({left},{right})" if self.operation.isalpha() else f"{left}{self.operation}{right}"


@dataclass(frozen=True)
class Variable:
    """A column, or a transform of a column of numbers."""

    column: str
    steps: tuple[_Step, ...] = ()

    @property
    def function(self) -> str:
        """The first of log, log1p and sqrt that it takes, if any."""
        return next((step.operation for step in self.steps if step.operation in _FUNCTIONS), "")

    @property
    def name(self) -> str:
        text, last = self.column, ""
        for step in self.steps:
            bracketed = last in _OPERATIONS and not last.isalpha() and not step.operation[0].isalpha()
            text, last = step.around(f"({text})" if bracketed else text), step.operation
        return f"({text})" if last in ("+", "*") else text  # bare, these two join terms

    def transform(self, values: FloatArray) -> FloatArray:
        """Not finite where the transform does not exist."""
        with np.errstate(all="ignore"):
            for step in self.steps:
                values = step.of(values)
        return values

    def of(self, values: FloatArray) -> FloatArray:
        values = finite(self.column, values)
        result = self.transform(values)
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
        fixed: The coefficients that are given and not estimated, by cell. Such a cell has no column.
    """

    variables: tuple[Variable, ...]
    factors: Mapping[str, tuple[Label, ...]]
    base: BoolArray
    seen: BoolArray
    fixed: Mapping[int, float] = field(default_factory=dict)

    @property
    def settled(self) -> BoolArray:
        """The cells that need no data of their own: fixed ones, and the base that they are measured against."""
        cells = self.base & bool(self.fixed)
        cells[list(self.fixed)] = True
        return cells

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
        values = reduce(np.multiply, numbers) if numbers else None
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
    """Entries that may each list several items. A column's name is never split, nor is anything in brackets."""
    keys = set(map(name_key, known))
    items: list[str] = []
    for entry in map(show, [entries] if isinstance(entries, str | float) else entries):
        items += [entry] if name_key(entry) in keys else _split(entry, separators)
    return [item.strip() for item in items if item.strip()]


def split_pairs(text: str) -> list[tuple[str, str, str]]:
    """Each name, its = sign and its level, from "area=B, limit=50,000 CSL". Either may hold a comma."""
    pairs = [""]
    for piece in re.split(r"(?=[,;])", text):
        if "=" in pairs[-1] and _STARTS_PAIR.match(piece):
            pairs.append("")
        pairs[-1] += piece
    return [pair.strip(",; ").partition("=") for pair in pairs]


def _split(text: str, separators: str) -> list[str]:
    cuts = [-1, *_outside_brackets(text, separators), len(text)]
    return [text[start + 1 : stop] for start, stop in pairwise(cuts)]


def _outside_brackets(text: str, marks: str) -> list[int]:
    """Where any of `marks` stands. Brackets that do not pair up, as in the level (0,5], count for nothing."""
    depths = list(accumulate((letter == "(") - (letter == ")") for letter in text))
    paired = not depths or depths[-1] == 0
    return [at for at, letter in enumerate(text) if letter in marks and not (paired and depths[at])]


def split_column_name(name: str, columns: Collection[str]) -> list[str]:
    """Split the name of an interaction's column at its colons, but not a level such as 08:00."""
    parts: list[str] = []
    for piece in name.split(":"):
        if parts and "=" in parts[-1] and not any(name_key(x) in name_key(piece.partition("=")[0]) for x in columns):
            parts[-1] += f":{piece}"
        else:
            parts.append(piece)
    return parts


@dataclass(frozen=True)
class NamedTerm:
    """A column of a fitted model, read back from its name: `Intercept`, `area=B`, `log(value)` or `area=B:age`.

    Attributes:
        levels: Each factor's column, with the level that the term is for.
        variables: The numeric variables that it multiplies.
    """

    levels: tuple[tuple[str, str], ...]
    variables: tuple[Variable, ...]

    @classmethod
    def of(cls, name: str, columns: Collection[str], argument: str) -> "NamedTerm":
        parts = [part.partition("=") for part in split_column_name(name, [*columns, INTERCEPT])]
        levels = [(find_column(text, columns, argument), level) for text, equals, level in parts if equals]
        numeric = [text for text, equals, _ in parts if not equals and name_key(text) != name_key(INTERCEPT)]
        return cls(tuple(levels), tuple(parse_variable(text, columns) for text in numeric))

    def values(self, labels: Callable[[str], Labels], numbers: Callable[[str], FloatArray]) -> FloatArray | float:
        """The term on each row, given how to read a column either way."""
        values: FloatArray | float = 1.0
        for column, level in self.levels:
            values = values * (labels(column).positions_in([level]) == 0)
        for variable in self.variables:
            values = values * variable.of(numbers(variable.column))
        return values


def parse_terms(
    terms: Label | Iterable[Label], columns: Columns, *, every_column: bool = True
) -> list[tuple[Variable, ...]]:
    """Every column on its own, plus the terms listed, less those marked with a minus sign.

    `a:b` is an interaction, `a*b*c` every interaction among those columns, and `parse_variable` reads
    transforms. Simpler terms come first. Without `every_column`, the model has only the terms listed.
    """
    model: dict[frozenset[Variable], tuple[Variable, ...]] = {
        frozenset([Variable(name)]): (Variable(name),) for name in columns if every_column
    }
    for text in split_list(terms, columns, ",;+"):
        if text.startswith("-") and text not in columns:
            if not model.pop(frozenset(_variables(text[1:], columns)), None):
                raise InputError(f'terms: "{text[1:61]}" is not in the model, so it cannot be removed.')
            continue
        variables = _variables(text, columns)
        for size in range(1 if _outside_brackets(text, "*") else len(variables), len(variables) + 1):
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
    """A column's name, or a transform of one column: log(value), age^2, max(0,min(age,60)-25), age>65.

    It may use log (or ln), log1p and sqrt; and, with a number, min, max, + - * / ^, and < > which give 0 or 1.
    """
    text = text.strip()
    if text in columns or (name_key(text) in map(name_key, columns) and not text.startswith("-")):
        return Variable(find_column(text, columns, "terms"))
    outermost = _outermost(text) if len(text) <= _LONGEST_VARIABLE else None
    if outermost is None and text.startswith("-"):
        raise InputError(f'terms: write "{text[:60]}" as 0{text[:60]}.')
    if outermost is None:
        return Variable(find_column(text, columns, "terms"))
    inner, step = outermost
    variable = parse_variable(inner, columns)
    return variable if step is None or step == _Step("^", 1.0) else Variable(variable.column, (*variable.steps, step))


def _outermost(text: str) -> tuple[str, _Step | None] | None:
    """The last step of a transform, and the text that it acts on. Bare brackets are no step."""
    for marks in _LOOSEST_FIRST:
        # A sign that follows no value belongs to a number.
        places = [at for at in _outside_brackets(text, marks) if text[:at].strip()[-1:] not in "<>+-*/^"]
        if places:
            return _with_number(text[places[-1]], text[: places[-1]], text[places[-1] + 1 :])
    called = _CALL.fullmatch(text)
    if called is None:
        return None
    function, inner = called[1].lower().replace("ln", "log"), called[2]
    if function not in ("min", "max"):
        return inner, _Step(function) if function else None
    operands = _split(inner, ",;")
    return _with_number(function, *operands) if len(operands) == 2 else None


def _with_number(operation: str, left: str, right: str) -> tuple[str, _Step] | None:
    if _is_number(right):
        return left, _Step(operation, float(right))
    return (right, _Step(operation, float(left), number_first=True)) if _is_number(left) else None


def _is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None and math.isfinite(float(text))


def _variable(text: str, columns: Columns) -> Variable:
    variable = parse_variable(text, columns)
    if isinstance(columns[variable.column], Labels) and variable != Variable(variable.column):
        raise InputError(f"terms: {variable.name} needs numbers, but {variable.column} is categorical.")
    return variable
