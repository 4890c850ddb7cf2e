"""The coefficients of every model, fitted or given, and what they predict for claim-periods."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from xl_actuary.claims.case_estimates.book import State
from xl_actuary.claims.case_estimates.claims import Claims
from xl_actuary.claims.case_estimates.specification import ONSET, RECOVERY, RELAPSE, Regression, Specification
from xl_actuary.claims.case_estimates.terms import BAND, DYNAMIC, Indicator, band_of, claim_values, parse_factor
from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.errors import ActuarialError, InputError, NumericalError
from xl_actuary.core.labels import Label, Labels, find_label, label_key, name_key, show
from xl_actuary.core.lazy import special
from xl_actuary.fitting.design_terms import INTERCEPT, Variable, split_column_name
from xl_actuary.fitting.glm import LINKS, GlmFit
from xl_actuary.fitting.likelihood import fit_statistics

# Rows of a model that multiply no column.
DISPERSION, SHIFT, HAZARD_MULTIPLE, HAZARD_SLOPE = _SPECIAL = "dispersion", "shift", "hazard_multiple", "hazard_slope"
# Calibration and the prediction error value one book many times, with the same terms.
_PARSED: WeakKeyDictionary[Claims, dict[str, list[Variable | Indicator]]] = WeakKeyDictionary()
_COLUMNS: WeakKeyDictionary[Claims, dict[Variable | Indicator, FloatArray]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Estimates:
    """One model's coefficients.

    Attributes:
        values: By term.
        fit: The GLM that they came from, if any.
    """

    values: Mapping[str, float]
    fit: GlmFit | None = None

    @property
    def std_errors(self) -> dict[str, float]:
        return dict(zip(self.fit.names, self.fit.std_errors.tolist(), strict=True)) if self.fit else {}

    def statistics(self) -> dict[str, float]:
        """log_likelihood, aic, bic, n and parameters. A chance's are those of single claim-periods."""
        fit = self.fit
        if fit is None or (fit.family.name == "binomial" and DISPERSION in self.values):
            return {}
        if fit.family.name != "binomial":
            return fit.information_criteria()
        share, trials = fit.model.data.y, fit.model.data.weights
        saturated = trials @ (special.xlogy(share, share) + special.xlogy(1 - share, 1 - share))
        return fit_statistics(float(saturated) - fit.deviance / 2, fit.parameters, int(trials.sum()))

    def changed(self, values: Mapping[str, float]) -> Estimates:
        return replace(self, values={**self.values, **values})


CaseModel: TypeAlias = Mapping[str, Estimates]


@contextmanager
def naming(model: str) -> Iterator[None]:
    """Put a model's name before any refusal."""
    try:
        yield
    except ActuarialError as error:
        raise type(error)(f"{model}: {error}") from None


def model_of(specification: Specification, rows: Iterable[tuple[Label, Label, float]]) -> CaseModel:
    """A model from a table of coefficients.

    Args:
        specification: The types of payment and the terms of their models.
        rows: The name of a model, a term and its coefficient. Every model needs at least one row.

    Returns:
        The estimates of each model, by its name.
    """
    names = list(specification.regressions)
    own = {name_key(term): term for term in (INTERCEPT, *_SPECIAL)}
    values: dict[str, dict[str, float]] = {name: {} for name in names}
    for model, term, value in rows:
        name, term = names[find_label("coefficients", model, names)], own.get(name_key(term), show(term))
        if label_key(term) in map(label_key, values[name]):
            raise InputError(f"coefficients has two rows for {term} in {name}. Remove one.")
        values[name][term] = value
    for name in names:
        if not values[name]:
            raise InputError(f"coefficients has no rows for the model {name}. Give it at least an Intercept.")
    return {name: Estimates(values[name]) for name in names}


class Predictor:
    """One model on one book. Each variable of the state is looked up in a table that reaches `longest`.

    Attributes:
        dynamic: The variables of the state that it depends on, with the band counted as the duration.
        levels: The levels that have a coefficient of their own, by column.
    """

    def __init__(self, name: str, regression: Regression, estimates: Estimates, claims: Claims, longest: int) -> None:
        self.name, self._regression, self._values = name, regression, estimates.values
        self._grid = np.arange(longest + 2)
        with naming(name):
            self._refuse_misplaced()
            products = [
                (value, [] if term in (INTERCEPT, SHIFT) else _factors(term, claims))
                for term, value in self._values.items()
                if term not in (DISPERSION, HAZARD_MULTIPLE, HAZARD_SLOPE)
            ]
            self.levels: dict[str, list[str]] = defaultdict(list)
            for factor in (factor for _, factors in products for factor in factors if isinstance(factor, Indicator)):
                self.levels[factor.column] += factor.levels
            self._fixed, self._parts = self._gathered(products, claims)
        self.dynamic = {name for _, tables in self._parts for name in tables}
        self.dynamic |= {"duration"} if self._values.get(HAZARD_SLOPE) else set()
        self._has_gaps = not all(np.isfinite(table).all() for _, tables in self._parts for table in tables.values())

    def _refuse_misplaced(self) -> None:
        size, item = self._regression.role == "size", self._regression.type
        if self.name not in (RECOVERY, RELAPSE) and {HAZARD_MULTIPLE, HAZARD_SLOPE} & set(self._values):
            raise InputError("only recovery and relapse have a hazard to multiply. Use shift.")
        if self._values.get(DISPERSION, 0) < 0 or (DISPERSION in self._values and not size):
            raise InputError("only a severity has a dispersion, and it is 0 or more.")
        if size and item and item.family in ("lognormal", "power_gamma") and DISPERSION not in self._values:
            raise InputError(f"the mean of a {item.family} needs a row for its dispersion.")

    def _gathered(
        self, products: list[tuple[float, list[Variable | Indicator]]], claims: Claims
    ) -> tuple[FloatArray, list[tuple[FloatArray | None, dict[str, FloatArray]]]]:
        """The part that is fixed for each claim, and the others: any weight by claim, and tables to multiply."""
        fixed = np.zeros(len(claims))
        parts: dict[object, tuple[FloatArray | None, dict[str, FloatArray]]] = {}
        for index, (value, factors) in enumerate(products):
            static = [factor for factor in factors if factor.column not in DYNAMIC]
            weight = reduce(np.multiply, [_column(factor, claims) for factor in static]) if static else None
            tables: dict[str, Any] = {}
            for factor in (factor for factor in factors if factor.column in DYNAMIC):
                name = "duration" if factor.column == BAND else factor.column
                tables[name] = tables.get(name, 1.0 if tables else value) * self._table(factor)
            if not tables:
                fixed += value if weight is None else value * weight
            elif value:
                # Terms in one variable of the state share a table.
                key = (*static, *tables) if len(tables) == 1 else index
                earlier = parts.get(key, (None, {}))[1]
                parts[key] = weight, {name: table + earlier.get(name, 0) for name, table in tables.items()}
        return fixed, list(parts.values())

    def _table(self, factor: Variable | Indicator) -> FloatArray:
        grid = self._grid if factor.column in ("incap", "spell", "cum") else np.maximum(self._grid, 1)
        if factor.column == BAND:
            starts = sorted({1, *map(int, self.levels[BAND])})
            grid = np.array(starts)[band_of(grid, starts)]
        if isinstance(factor, Indicator):
            return np.isin(grid, list(map(int, factor.levels))).astype(float)
        return factor.transform(grid.astype(float))

    @property
    def last_spell(self) -> int:
        """The spell after which the spell number makes no difference."""
        changes = [np.flatnonzero(np.diff(tables["spell"])) for _, tables in self._parts if "spell" in tables]
        return max((int(places[-1]) + 1 for places in changes if places.size), default=0)

    def linear(self, claims: IntArray, state: State) -> FloatArray:
        """`claims` broadcasts with the state."""
        total = self._fixed[claims]
        with np.errstate(invalid="ignore"):
            for weight, tables in self._parts:
                part = reduce(np.multiply, [table.take(state[name], mode="clip") for name, table in tables.items()])
                total = total + (part if weight is None else part * weight[claims])
        if self._has_gaps and not np.isfinite(total).all():
            raise NumericalError(
                f"{self.name}: a term has no value in a state that claims reach. For log(0) use log1p."
            )
        return total

    def chance(self, claims: IntArray, state: State) -> FloatArray:
        with np.errstate(over="ignore", divide="ignore"):
            linear = self.linear(claims, state)
            if HAZARD_MULTIPLE in self._values or HAZARD_SLOPE in self._values:
                slope = self._values.get(HAZARD_SLOPE, 0) * state["duration"]
                linear = linear + np.log(np.maximum(self._values.get(HAZARD_MULTIPLE, 1) + slope, 0))
            return LINKS[self._regression.link].mean(linear)

    def size(self, claims: IntArray, state: State, random: np.random.Generator | None = None) -> FloatArray:
        """A severity's mean, or a draw from it. For a capped type it is the share of the cap, where below 1."""
        item, linear = self._regression.type, self.linear(claims, state)
        assert item is not None
        dispersion = max(self._values.get(DISPERSION, 0.0), 1e-8)
        if item.family == "lognormal":
            return np.exp(linear + dispersion / 2 if random is None else random.normal(linear, dispersion**0.5))
        if item.family == "capped":
            mean, precision = LINKS["logit"].mean(linear).clip(1e-9, 1 - 1e-9), max(1 / dispersion - 1, 1e-3)
            return mean if random is None else random.beta(mean * precision, (1 - mean) * precision)
        shape, root = 1 / dispersion, 1 / item.power
        if random is None:
            return np.asarray(np.exp(linear * root) * special.poch(shape, root) / shape**root)
        return random.gamma(shape, np.exp(linear) / shape) ** root


def _factors(term: str, claims: Claims) -> list[Variable | Indicator]:
    known = _PARSED.setdefault(claims, {})
    if term not in known:
        known[term] = [parse_factor(part, claims) for part in split_column_name(term, [*DYNAMIC, *claims.names])]
    return known[term]


def _column(factor: Variable | Indicator, claims: Claims) -> FloatArray:
    known = _COLUMNS.setdefault(claims, {})
    if factor not in known:
        known[factor] = claim_values(factor, claims)
    return known[factor]


def variables_allowed(name: str, regression: Regression) -> tuple[set[str], set[str]]:
    """The variables of the state that a model may use, and those of them that keep the forecast exact."""
    every, item = set(DYNAMIC) - {BAND}, regression.type
    if name == ONSET:
        return set(), set()
    if item is None:
        return every - {"incap"}, {"spell", "duration"}
    if item.kind == "terminating" and name == f"{item.name} frequency":
        return every, {"cum"}
    if item.kind == "linked":
        return {"week"}, {"week"}
    return every, {"week", "incap"} if item.kind == "recurring" else {"week"}


def refuse_variables(name: str, regression: Regression, used: Iterable[str]) -> None:
    allowed = variables_allowed(name, regression)[0] | ({BAND} if regression.bands else set())
    if extra := sorted(set(used) - allowed):
        raise InputError(f"{name} cannot depend on {extra[0]}. Remove that term.")


def missing_levels(predictor: Predictor, column: str, labels: Labels) -> list[Label]:
    """The levels of a column that a model has no coefficient for."""
    known = set(map(label_key, predictor.levels.get(column, ())))
    return [level for level in labels.names if label_key(level) not in known]
