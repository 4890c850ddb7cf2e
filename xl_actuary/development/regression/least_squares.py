"""Weighted least squares on the rows that have a response. The others are there to be forecast."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import finite, non_negative, one_each
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed, show
from xl_actuary.core.notes import note
from xl_actuary.development.regression.resistance import Resistance, Robust, ScaleRule, median_scale, resist
from xl_actuary.fitting.design import Design

NonPositive: TypeAlias = Literal["refuse", "drop"]
RowNamer: TypeAlias = Callable[[Any], str]

_MOST_ENTRIES = 20_000_000
_MOST_CORRELATED = 2_000
# A leverage this near 1 is 1.
_PINNED = 1 - 1e-9
# A singular value this far below the largest is rounding.
_SINGULAR = 1e-12


def row_number(row: int) -> str:
    return f"row {row + 1}"


@dataclass(frozen=True, eq=False)
class Regression:
    """A fit; `fit_regression` makes one. Its residuals are standardised: on the model's scale, times √weight.

    Attributes:
        design: The columns, on all rows.
        response: As given, with NaN in the rows to forecast.
        weights: Of all rows.
        used: The rows fitted.
        log: Whether the model is for the log of the response.
        basis: Orthonormal columns that span the weighted design on the rows fitted.
        root: Takes the coefficients of `basis` to those of `design`. Their covariance is variance × root root'.
        effects: The coefficients of `basis`.
        residuals: Of the rows fitted; in a resistant fit, the pseudo-residuals.
        name_row: How a message names a row.
        resistance: The resistant fit, if there was one.
        correlation_log_determinant: Of the errors' correlations; None if they are independent.
    """

    design: Design
    response: FloatArray
    weights: FloatArray
    used: IntArray
    log: bool
    basis: FloatArray
    root: FloatArray
    effects: FloatArray
    residuals: FloatArray
    name_row: RowNamer
    resistance: Resistance | None = None
    correlation_log_determinant: float | None = None

    @property
    def degrees_of_freedom(self) -> int:
        return self.used.size - self.design.width

    @cached_property
    def rss(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def variance(self) -> float:
        """Of the error in a row of weight 1."""
        return self.rss / self.degrees_of_freedom

    @property
    def coefficients(self) -> FloatArray:
        return self.root @ self.effects

    @property
    def std_errors(self) -> FloatArray:
        return np.asarray(np.sqrt(self.variance * (self.root**2).sum(axis=1)))

    @cached_property
    def leverages(self) -> FloatArray:
        return _leverages(self.basis)

    @property
    def free(self) -> BoolArray:
        """Which fitted rows could be left out. Each of the others alone fixes some term."""
        return self.leverages < _PINNED

    @property
    def log_likelihood(self) -> float:
        """Of the response itself under normal or lognormal errors, so that the two can be compared."""
        rows = self.used.size
        jacobian = np.log(self.weights[self.used]).sum() / 2 - (self.correlation_log_determinant or 0.0) / 2
        if self.log:
            jacobian -= np.log(self.response[self.used]).sum()
        return float(jacobian - rows / 2 * (1 + np.log(2 * np.pi * self.rss / rows)))

    def loadings(self, design: Design) -> FloatArray:
        """Some rows in terms of `basis`, so that their linear predictor is loadings @ effects."""
        return np.asarray(design.sparse() @ self.root)

    def mean(self, design: Design, weights: FloatArray | float | None = None) -> FloatArray:
        """The expected response of some rows. In a log model the exponent is corrected so as to be unbiased.

        That depends on a row's weight, which is by default the average of those fitted.
        """
        if weights is None:
            weights = float(self.weights[self.used].mean())
        predictor = design.times(self.coefficients)
        if not self.log:
            return predictor
        return np.asarray(np.exp(predictor + self.variance * (1 / weights - _leverages(self.loadings(design))) / 2))


def _leverages(basis: FloatArray) -> FloatArray:
    return np.asarray(np.einsum("ij,ij->i", basis, basis))


def fit_regression(
    response: ArrayLike,
    design: Design,
    weights: ArrayLike = 1.0,
    *,
    log: bool = False,
    non_positive: NonPositive = "refuse",
    robust: Robust = "none",
    scale_rule: ScaleRule = "mad",
    correlation: ArrayLike | None = None,
    name_row: RowNamer = row_number,
) -> Regression:
    """Fit the rows whose response is not NaN and whose weight is above 0.

    Args:
        response: What is explained, with NaN in the rows to forecast.
        design: The model's columns, on all the rows.
        weights: A row's variance is s² ÷ its weight.
        log: True fits the log of the response.
        non_positive: In a log model, whether amounts of 0 or less are refused or left out.
        robust: The rule that gives large residuals less weight.
        scale_rule: "mad" takes the residuals' scale afresh each pass; "fixed" takes it once, adjusted for leverage.
        correlation: The correlations of the errors in the rows that have a response.
        name_row: How a message names a row, given its index.

    Returns:
        The fit. `Forecast.of` makes reserves from it.
    """
    values = one_each("response", response, design.rows, "row")
    prior = one_each("weights", non_negative("weights", weights), design.rows, "row")
    if design.rows * design.width > _MOST_ENTRIES:
        raise InputError(f"Rows times terms may be at most {_MOST_ENTRIES:,}. Group the rows, or use fewer terms.")
    if robust == "none" and scale_rule != "mad":
        raise InputError('"scale_rule" applies only to a resistant fit. Choose one with "robust".')
    if robust != "none" and correlation is not None:
        raise InputError('A resistant fit needs independent rows. Remove "robust" or "correlation".')
    used = _rows_to_fit(values, prior, log, non_positive, name_row)
    scaled, restore = design.standardised()
    matrix = scaled.sparse().toarray()
    _refuse_undetermined(matrix, used, name_row)
    data = np.column_stack([matrix[used], np.log(values[used]) if log else values[used]])
    data, log_determinant = data * np.sqrt(prior[used, np.newaxis]), None
    if correlation is not None:
        whitener, log_determinant = _whitener(correlation, ~np.isnan(values), used)
        data = whitener @ data
    basis, triangular = np.linalg.qr(data[:, :-1])
    effects, inverse, resistance = basis.T @ data[:, -1], np.linalg.inv(triangular), None
    residuals = data[:, -1] - basis @ effects
    if robust != "none":
        slack = 1 - _leverages(basis)
        free = slack > 1 - _PINNED
        fixed = median_scale(residuals[free] / np.sqrt(slack[free])) if scale_rule == "fixed" else None
        fitted_rows = scaled.take(used)

        def gram(multipliers: FloatArray) -> FloatArray:
            return np.asarray(inverse.T @ fitted_rows.gram(prior[used] * multipliers) @ inverse)

        resistance = resist(basis, gram, data[:, -1], robust, fixed, lambda row: name_row(used[row]))
        effects, residuals = resistance.effects, resistance.residuals
        if (rejected := used[resistance.weights < 0.25]).size:
            note(f"The resistant fit gives under a quarter of their weight to: {listed(map(name_row, rejected))}.")
    root = restore @ inverse
    return Regression(
        design, values, prior, used, log, basis, root, effects, residuals, name_row, resistance, log_determinant
    )


def _rows_to_fit(values: FloatArray, weights: FloatArray, log: bool, rule: NonPositive, name_row: RowNamer) -> IntArray:
    if rule == "drop" and not log:
        raise InputError('"non_positive" applies only to a log model. Remove it, or add "log", TRUE.')
    if (weightless := np.flatnonzero(~np.isnan(values) & (weights == 0))).size:
        note(f"Left out for having no weight: {listed(map(name_row, weightless))}.")
    usable = ~np.isnan(values) & (weights > 0)
    if log and (bad := np.flatnonzero(usable & (values <= 0))).size:
        places = listed(f"{name_row(row)} ({show(values[row])})" for row in bad)
        if rule == "refuse":
            raise InputError(
                f'A log model needs amounts above 0, unlike {places}. Add "non_positive", "drop" to leave them '
                'out, or "log", FALSE.'
            )
        note(f"{bad.size:,} amounts are not above 0 and were left out, which biases forecasts upward: {places}.")
        usable[bad] = False
    return np.flatnonzero(usable)


def _refuse_undetermined(matrix: FloatArray, used: IntArray, name_row: RowNamer) -> None:
    """A pseudo-inverse would give such rows a forecast that no data support."""
    fitted, width = matrix[used], matrix.shape[1]
    # Cross products would square the conditioning, and lose the higher powers of a calendar year.
    _, sizes, directions = np.linalg.svd(np.linalg.qr(fitted, mode="r"))
    rank = np.count_nonzero(sizes > _SINGULAR * sizes.max(initial=0.0))
    unsupported = np.abs(matrix @ directions[rank:].T).sum(axis=1)
    if unsupported.any():
        row = int(np.argmax(unsupported > unsupported.max() / 2))
        raise InputError(
            f"The rows fitted say nothing about a term that {name_row(row)} needs. Use fewer terms, or add data."
        )
    if used.size <= width:
        raise InputError(
            f"The model has {width} terms and only {used.size} rows to fit, the last being {name_row(used[-1])}. "
            "It needs more rows than terms."
        )


def _whitener(correlation: ArrayLike, observed: BoolArray, used: IntArray) -> tuple[FloatArray, float]:
    """The inverse square root of the correlations of the rows fitted, and their log determinant."""
    matrix, size = finite("correlation", correlation), int(observed.sum())
    if size > _MOST_CORRELATED:
        raise InputError(f'"correlation" works for at most {_MOST_CORRELATED:,} rows.')
    if matrix.shape != (size, size) or not np.allclose(matrix, matrix.T) or not np.allclose(matrix.diagonal(), 1):
        raise InputError(
            f"correlation must be symmetric, with 1s on its diagonal, and {size} by {size} "
            "to match the rows with a response."
        )
    kept = observed.cumsum()[used] - 1
    sizes, directions = np.linalg.eigh(matrix[np.ix_(kept, kept)])
    if sizes[0] <= 1e-10:
        raise InputError("correlation is not positive definite. Move its entries towards 0.")
    return (directions / np.sqrt(sizes)) @ directions.T, float(np.log(sizes).sum())
