"""A demand model's linear predictor, rebuilt from its table of coefficients."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, label_key, listed, name_key, show
from xl_actuary.core.notes import note
from xl_actuary.fitting.design import INTERCEPT
from xl_actuary.fitting.design_terms import Columns, find_column, parse_variable, split_column_name

SCORE, SENSITIVITY, PLAIN = "score", "sensitivity", "plain"
_MOST_TERMS, _MOST_WORK = 5_000, 200_000_000
# As in sensitivity[age], or by segment area=B:sensitivity[age].
_IN_A_BLOCK = re.compile(rf"(.*:)?({SCORE}|{SENSITIVITY}|{PLAIN})\[(.+)\]", re.IGNORECASE)


@dataclass(frozen=True)
class _Term:
    block: str
    parts: Sequence[str]
    estimate: float

    @classmethod
    def of(cls, name: str, estimate: float, columns: Collection[str]) -> _Term:
        found = _IN_A_BLOCK.fullmatch(name)
        block, text = (found[2].lower(), f"{found[1] or ''}{found[3]}") if found else ("", name)
        return cls(block, split_column_name(text, [*columns, INTERCEPT, SCORE]), estimate)

    @property
    def levels(self) -> list[tuple[str, str]]:
        return [(name, level) for name, equals, level in (part.partition("=") for part in self.parts) if equals]

    def uses(self, names: Collection[str], columns: Columns) -> bool:
        """Whether one of these columns of numbers is in the term."""
        return any(parse_variable(part, columns).column in names for part in self.parts if _is_numeric(part))

    def effect(self, columns: Columns) -> FloatArray | float:
        effect: FloatArray | float = self.estimate
        for part in self.parts:
            effect = effect * _values(part, columns)
        return effect


def linear_predictor(
    coefficients: Iterable[tuple[str, float]], price_names: Iterable[str], columns: Columns
) -> FloatArray:
    """The sum of terms such as "Intercept", "area=B", "log(ratio)" and "area=B:ratio". A level without one is a base.

    Terms named score[...] add up to the column "score" of the other terms. Those named sensitivity[...] add up to
    the log of a multiple on every price term but the ones named plain[...].
    """
    terms = [_Term.of(name, estimate, columns) for name, estimate in coefficients]
    zeros = np.zeros(len(next(iter(columns.values()))))
    if len(terms) > _MOST_TERMS or len(terms) * len(zeros) > _MOST_WORK:
        raise InputError(f"coefficients is limited to {_MOST_TERMS:,} terms, and terms times rows to {_MOST_WORK:,}.")
    _check_levels(terms, columns)

    def total(chosen: Iterable[_Term], values: Columns = columns) -> FloatArray:
        return np.asarray(sum((term.effect(values) for term in chosen), zeros))

    main, scoring, scaling, plain = ([x for x in terms if x.block == key] for key in ("", SCORE, SENSITIVITY, PLAIN))
    scored = columns
    if scoring:
        scored = {name: x for name, x in columns.items() if name_key(name) != SCORE} | {SCORE: total(scoring)}
    prices = [find_column(name, columns, "prices") for name in price_names]
    for price in prices:
        if not any(term.uses([price], scored) for term in main):
            raise InputError(f'coefficients has no term in "{price}". Add one, or leave it out of prices.')
    priced = total((term for term in main if term.uses(prices, scored)), scored)
    others = total((term for term in main if not term.uses(prices, scored)), scored)
    return np.asarray(others + np.exp(total(scaling)) * priced + total(plain))


def numbers(name: str, column: FloatArray | Labels) -> FloatArray:
    if isinstance(column, Labels):
        raise InputError(f'"{name}" must hold numbers.')
    return column


def _check_levels(terms: Sequence[_Term], columns: Columns) -> None:
    """Only one level of a factor can be its base, and a factor that is in every term, as segments are, has none."""
    known: dict[str, list[str]] = {}
    for name, level in (pair for term in terms for pair in term.levels):
        known.setdefault(find_column(name, columns, "coefficients"), []).append(label_key(level))
    for name, levels in known.items():
        others = [level for level in Labels.of(columns[name]).names if label_key(level) not in levels]
        if others and len(levels) == len(terms):
            raise InputError(f"coefficients has no model for {name}={show(others[0])}. Check the name, or add one.")
        if len(others) > 1:
            raise InputError(f"{name} has no coefficient for {listed(others)}, and only one can be the base.")
        if others:
            note(f"{name}={show(others[0])} has no coefficient, so it is taken as the base.")


def _is_numeric(part: str) -> bool:
    return "=" not in part and name_key(part) != name_key(INTERCEPT)


def _values(part: str, columns: Columns) -> FloatArray | float:
    """One factor of a term: a column of numbers or a transform of one, a level, or the intercept."""
    if _is_numeric(part):
        variable = parse_variable(part, columns)
        return variable.of(numbers(part, columns[variable.column]))
    name, equals, level = part.partition("=")
    if not equals:
        return 1.0
    return np.where(Labels.of(columns[find_column(name, columns, "coefficients")]).positions_in([level]) == 0, 1.0, 0.0)
