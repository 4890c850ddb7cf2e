"""A GLM, and its fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import NumericalError
from xl_actuary.core.labels import listed
from xl_actuary.core.notes import collect, undefined
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.design_scaling import restored
from xl_actuary.fitting.glm.families import Family, Likelihood, PowerFamily
from xl_actuary.fitting.glm.observations import Observations
from xl_actuary.fitting.glm.solver import Solution, information, solve
from xl_actuary.fitting.likelihood import fit_statistics
from xl_actuary.fitting.separation import Separation, separate

DispersionRule: TypeAlias = Literal["pearson", "deviance", "likelihood"]
ErrorKind: TypeAlias = Literal["model", "robust"]


@dataclass(frozen=True, eq=False)
class Glm:
    """A model and its data, as `fit_glm` describes them. The design still has its aliased columns."""

    design: Design
    family: Family
    data: Observations
    ridge: Mapping[str, float] = field(default_factory=dict)
    dispersion: float | DispersionRule = 1.0
    std_error_kind: ErrorKind = "model"
    allow_unbounded: bool = False
    power_fitted: bool = False

    def with_power(self, power: float) -> Glm:
        return replace(self, family=PowerFamily("tweedie", self.family.link, power))

    def fit(self) -> GlmFit:
        shrunk = {name for name, strength in self.ridge.items() if strength}
        pull = self.family.pull(self.data.y)
        apart = separate(self.design, self.data.weights, pull, shrunk=shrunk, allowed=self.allow_unbounded)
        self._refuse_negative_totals(apart)
        scaled, restore = apart.remainder.standardised(orthogonal=not shrunk)
        ridge = np.array([2 * self.ridge.get(name, 0.0) for name in scaled.names]) * np.diag(restore) ** 2
        data = replace(self.data, offset=self.data.offset + self.design.offset)
        problem = _Problem(scaled, restore, data.take(apart.live), ridge, apart)
        return GlmFit(self, apart.design, apart.limits, problem, solve(scaled, self.family, problem.data, ridge))

    def _refuse_negative_totals(self, apart: Separation) -> None:
        """An over-dispersed Poisson reproduces each level's total, which must therefore be above 0."""
        if not self.has_negative_counts:
            return
        totals = self.data.y * self.data.weights
        for term in self.design.terms:
            if len(term.factors) == len(term.variables) and not any(map(self.ridge.get, term.cell_names)):
                occupied = self.design.cell_sums(term, apart.live.astype(float)) > 0
                if (short := np.flatnonzero(occupied & (self.design.cell_sums(term, totals) <= 0))).size:
                    where = listed(term.cell_names[cell] for cell in short) if term.factors else "the data"
                    raise NumericalError(
                        f"The total response of {where} is not above 0, so no Poisson mean fits it. "
                        "Merge it with another level."
                    )

    @cached_property
    def has_negative_counts(self) -> bool:
        """Whether this is an over-dispersed Poisson with a response below 0, which has no deviance."""
        return self.family.name == "poisson" and bool((self.data.y[self.data.used] < 0).any())


@dataclass(frozen=True, eq=False)
class _Problem:
    """What the solver saw: standardised columns with finite estimates, on the rows that are left to fit."""

    design: Design
    restore: FloatArray
    data: Observations
    ridge: FloatArray
    separation: Separation


@dataclass(frozen=True, eq=False)
class GlmFit:
    """A fitted GLM. Everything beyond the coefficients is calculated when first asked for.

    Attributes:
        model: What was fitted.
        design: Its design, less the aliased columns.
        unbounded: The infinite estimates of levels that have no claims, by name.
    """

    model: Glm
    design: Design
    unbounded: Mapping[str, float]
    _problem: _Problem
    _solution: Solution

    @property
    def separation(self) -> Separation:
        """The rows and columns that were left to fit, once the unbounded levels were set apart."""
        return self._problem.separation

    @property
    def names(self) -> tuple[str, ...]:
        return self.design.names

    @property
    def family(self) -> Family:
        return self.model.family

    @property
    def power(self) -> float | None:
        """Of the mean in the variance; the binomial has none."""
        return self.family.power if isinstance(self.family, PowerFamily) else None

    @property
    def deviance(self) -> float:
        if self.model.has_negative_counts:
            undefined("A negative response has no Poisson deviance or likelihood. Use Pearson's chi-square.")
            return np.nan
        return self.quasi_deviance

    @property
    def quasi_deviance(self) -> float:
        """The deviance; with a negative response, a figure of which only differences between models have meaning."""
        return self._solution.deviance

    @cached_property
    def coefficients(self) -> FloatArray:
        return self.separation.coefficients(self._problem.restore @ self._solution.coefficients)

    @cached_property
    def covariance(self) -> FloatArray:
        """Model-based, from the expected information; or the sandwich, times n / (n - parameters)."""
        problem, inner = self._problem, self._inverse_information
        if self.model.std_error_kind == "robust":
            scores = problem.data.weights * self.family.slopes(problem.data.y, self._eta).score
            inner = inner @ problem.design.gram(scores**2) @ inner * self._per_df(self.model.data.count)
        else:
            inner = inner * self.dispersion
        return self.separation.covariance(restored(inner, problem.restore))

    @property
    def std_errors(self) -> FloatArray:
        return np.sqrt(np.diag(self.covariance))

    @property
    def parameters(self) -> float:
        """The number of coefficients; under a penalty, the effective number."""
        ridge = self._problem.ridge
        return self.separation.rank - (float(ridge @ np.diag(self._inverse_information)) if ridge.any() else 0.0)

    @property
    def residual_df(self) -> float:
        return self.model.data.count - self.parameters

    @property
    def test_df(self) -> float:
        """The degrees of freedom of Student's t for a coefficient; infinite unless a dispersion is estimated."""
        estimated = isinstance(self.model.dispersion, str) and self.model.std_error_kind == "model"
        return self.residual_df if estimated else np.inf

    @cached_property
    def pearson(self) -> float:
        """Pearson's chi-square."""
        return float((self.residuals("pearson") ** 2).sum())

    @cached_property
    def dispersion(self) -> float:
        """The one that scales the standard errors and the tests."""
        rule = self.model.dispersion
        if rule == "likelihood":
            return self.likelihood.dispersion
        return self._per_df(self.pearson if rule == "pearson" else self.deviance) if isinstance(rule, str) else rule

    @cached_property
    def likelihood(self) -> Likelihood:
        """The log-likelihood, and the dispersion that maximises it, which is the one to use for probabilities."""
        data = self.model.data
        if np.isnan(self.deviance):
            return Likelihood(np.nan, 1.0)
        return self.family.likelihood(data.take(data.used), self.deviance)

    @property
    def log_likelihood(self) -> float:
        return self.likelihood.value

    @property
    def log_mean_over_median(self) -> float:
        """Half the variance of a lognormal row's logarithm, at the average weight; 0 in the other families."""
        if self.family.name != "lognormal":
            return 0.0
        data = self.model.data
        return self.dispersion / float(data.weights[data.used].mean()) / 2

    @cached_property
    def null(self) -> GlmFit:
        """The fit of an intercept alone, with the same exposure, weights and offset."""
        return replace(self.model, design=Design.intercept_only(self.design.rows)).fit()

    @property
    def fitted(self) -> FloatArray:
        """Each row's mean per unit of exposure, with its offset."""
        return self.predict(self.design.flagging_unseen(), self.model.data.offset)

    def predict(self, predictors: Any, offset: ArrayLike = 0.0) -> FloatArray:
        """The mean per unit of exposure for new rows: a data frame, columns by name or `design.on(...)`."""
        design = predictors if isinstance(predictors, Design) else self.design.on(predictors)
        eta = design.times(self.coefficients) + design.offset + np.asarray(offset, dtype=float)
        if self.family.name == "lognormal":
            return np.asarray(np.exp(eta + self.log_mean_over_median))
        with np.errstate(all="ignore"):
            mean = self.family.link.mean(eta)
        impossible = (mean < 0) | ((mean > 1) & (self.power is None)) | (np.isnan(mean) & ~np.isnan(eta))
        if self.power != 0 and impossible.any():
            undefined(f"The {self.family.link.name} link puts some means out of range. Try the default link.")
            return np.where(impossible, np.nan, mean)
        return mean

    def residuals(self, kind: Literal["deviance", "pearson"] = "deviance") -> FloatArray:
        """Not divided by the dispersion. They are 0 for rows without weight and in unbounded levels."""
        data, mean = self._problem.data, self.family.link.mean(self._eta)
        if kind == "pearson":
            squares = (data.y - mean) ** 2 / np.maximum(self.family.variance(mean), 1e-300)
        else:
            squares = np.maximum(self.family.deviances(data.y, self._eta), 0.0)
            if self.model.has_negative_counts:
                undefined("A negative response has no Poisson deviance.", at="deviance")
                squares[data.y < 0] = np.nan
        residuals = np.zeros(self.design.rows)
        residuals[self.separation.live] = np.sign(data.y - mean) * np.sqrt(data.weights * squares)
        return residuals

    def information_criteria(self) -> dict[str, float]:
        """log_likelihood, aic, bic, n and parameters, which count any dispersion and fitted power."""
        parameters = self.parameters + self.family.has_dispersion + self.model.power_fitted
        return fit_statistics(self.log_likelihood, parameters, self.model.data.count)

    def statistics(self) -> dict[str, float | str | None]:
        """What a reviewer needs to know of the fit, by name."""
        with collect():
            null_log_likelihood = self.null.log_likelihood
        rule = self.model.dispersion
        return {
            **self.information_criteria(),
            "deviance": self.deviance,
            "null_deviance": self.null.deviance,
            "null_log_likelihood": null_log_likelihood,
            "residual_df": self.residual_df,
            "pearson_chi_square": self.pearson,
            "dispersion": self.dispersion,
            "dispersion_kind": rule if isinstance(rule, str) else "fixed",
            "pearson_dispersion": self._per_df(self.pearson),
            "likelihood_dispersion": self.likelihood.dispersion,
            "std_error_kind": "model-based" if self.model.std_error_kind == "model" else "robust (sandwich)",
            "family": self.family.name,
            "link": "log" if self.family.name == "lognormal" else self.family.link.name,
            "power": self.power,
            "iterations": self._solution.iterations,
        }

    def at_power(self, power: float) -> GlmFit:
        """The Tweedie fit at another power, starting from this one."""
        model, problem = self.model.with_power(power), self._problem
        solution = solve(problem.design, model.family, problem.data, problem.ridge, self._solution.coefficients)
        return replace(self, model=model, _solution=solution)

    def _per_df(self, total: float) -> float:
        if self.residual_df > 0:
            return total / self.residual_df
        undefined("There are as many coefficients as rows, so no dispersion can be estimated.")
        return np.nan

    @cached_property
    def _eta(self) -> FloatArray:
        return self._problem.design.times(self._solution.coefficients) + self._problem.data.offset

    @cached_property
    def _inverse_information(self) -> FloatArray:
        problem = self._problem
        weights = problem.data.weights * self.family.slopes(problem.data.y, self._eta).information
        return information(problem.design, weights, problem.ridge).inverse()
