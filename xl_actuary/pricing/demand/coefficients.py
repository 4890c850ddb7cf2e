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
from xl_actuary.fitting.design_terms import Columns, NamedTerm, find_column

SCORE, SENSITIVITY, PLAIN = "score", "sensitivity", "plain"
_MOST_TERMS, _MOST_WORK = 5_000, 200_000_000
# As in sensitivity[age], or by segment area=B:sensitivity[age].
_IN_A_BLOCK = re.compile(rf"(.*:)?({SCORE}|{SENSITIVITY}|{PLAIN})\[(.+)\]", re.IGNORECASE)


@dataclass(frozen=True)
class _Coefficient:
    block: str
    term: NamedTerm
    estimate: float

    @classmethod
    def of(cls, name: str, estimate: float, columns: Collection[str]) -> _Coefficient:
        found = _IN_A_BLOCK.fullmatch(name)
        block, text = (found[2].lower(), f"{found[1] or ''}{found[3]}") if found else ("", name)
        return cls(block, NamedTerm.of(text, columns, "coefficients"), estimate)

    def uses(self, names: Collection[str]) -> bool:
        """Whether one of these columns of numbers is in the term."""
        return any(variable.column in names for variable in self.term.variables)

    def effect(self, columns: Columns) -> FloatArray | float:
        values = self.term.values(lambda name: Labels.of(columns[name]), lambda name: numbers(name, columns[name]))
        return self.estimate * values


def linear_predictor(
    coefficients: Iterable[tuple[str, float]], price_names: Iterable[str], columns: Columns
) -> FloatArray:
    """The sum of terms such as "Intercept", "area=B", "log(ratio)" and "area=B:ratio". A level without one is a base.

    Terms named score[...] add up to the column "score" of the other terms. Those named sensitivity[...] add up to
    the log of a multiple on every price term but the ones named plain[...].
    """
    named = list(coefficients)
    zeros = np.zeros(len(next(iter(columns.values()))))
    if len(named) > _MOST_TERMS or len(named) * len(zeros) > _MOST_WORK:
        raise InputError(f"coefficients is limited to {_MOST_TERMS:,} terms, and terms times rows to {_MOST_WORK:,}.")
    has_score = any(f"{SCORE}[" in name.lower() for name, _ in named)
    # A column of the user's with that name is then the one in score[score].
    score = next((name for name in columns if name_key(name) == SCORE), SCORE)
    known = [*columns, score] if has_score else list(columns)
    terms = [_Coefficient.of(name, estimate, known) for name, estimate in named]
    main, scoring, scaling, plain = ([x for x in terms if x.block == key] for key in ("", SCORE, SENSITIVITY, PLAIN))
    for term in (*scoring, *scaling, *plain):
        for variable in term.term.variables:
            find_column(variable.column, columns, "coefficients")
    _check_levels(terms, columns)

    def total(chosen: Iterable[_Coefficient], values: Columns = columns) -> FloatArray:
        return np.asarray(sum((term.effect(values) for term in chosen), zeros))

    scored = {**columns, score: total(scoring)} if scoring else columns
    prices = [find_column(name, columns, "prices") for name in price_names]
    for price in prices:
        if not any(term.uses([price]) for term in main):
            raise InputError(f'coefficients has no term in "{price}". Add one, or leave it out of prices.')
    priced = total((term for term in main if term.uses(prices)), scored)
    others = total((term for term in main if not term.uses(prices)), scored)
    return np.asarray(others + np.exp(total(scaling)) * priced + total(plain))


def numbers(name: str, column: FloatArray | Labels) -> FloatArray:
    if isinstance(column, Labels):
        raise InputError(f'"{name}" must hold numbers.')
    return column


def _check_levels(terms: Sequence[_Coefficient], columns: Columns) -> None:
    """Only one level of a factor can be its base, and a factor that is in every term, as segments are, has none."""
    known: dict[str, list[str]] = {}
    for name, level in (pair for term in terms for pair in term.term.levels):
        known.setdefault(find_column(name, columns, "coefficients"), []).append(label_key(level))
    for name, levels in known.items():
        others = [level for level in Labels.of(columns[name]).names if label_key(level) not in levels]
        if others and len(levels) == len(terms):
            raise InputError(f"coefficients has no model for {name}={show(others[0])}. Check the name, or add one.")
        if len(others) > 1:
            raise InputError(f"{name} has no coefficient for {listed(others)}, and only one can be the base.")
        if others:
            note(f"{name}={show(others[0])} has no coefficient, so it is taken as the base.")
