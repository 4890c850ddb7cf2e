"""A severity distribution fitted by maximum likelihood."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import listed, show
from xl_actuary.core.notes import note, undefined
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.families import Distribution, MixedExponential, SinglePareto, family_named
from xl_actuary.fitting.likelihood import Maximum, fit_statistics
from xl_actuary.fitting.severity.claims import Claims
from xl_actuary.fitting.severity.forms import Form
from xl_actuary.fitting.severity.search import Search

# A fit at a boundary that puts all but this share of losses under the deductibles says nothing about them.
_LEAST_SHARE_SEEN = 0.05
# A fit can stop just short of its boundary. With a smaller share above every deductible it is degenerate all the same.
_COLLAPSED_SHARE = 0.001


def fit_severity(
    claims: Claims,
    family: str,
    design: Design | None = None,
    *,
    components: int | None = None,
    minimum: float | None = None,
) -> SeverityFit:
    """The maximum likelihood member of a family.

    Args:
        claims: The losses.
        family: A name in `FAMILIES`.
        design: Predictors of the log of the scale, with a row for each row of `claims`.
        components: How many a mixed exponential has. By default, as many as lower the AIC.
        minimum: Where a single-parameter Pareto starts. By default the smallest deductible, or else the smallest loss.

    Returns:
        The fit, with its estimates, standard errors and distribution.
    """
    name = family_named(family).name
    refuse_unused([name], components, minimum)
    fit = fit_family(Search(claims, design), name, components, minimum)
    fit.record_notes()
    return fit


def refuse_unused(families: list[str], components: int | None, minimum: float | None) -> None:
    for option, value, family in [("components", components, MixedExponential), ("minimum", minimum, SinglePareto)]:
        if value is not None and family.name not in families:
            raise InputError(f'"{option}" applies only to the {family.name} family. Remove it.')


def fit_family(search: Search, name: str, components: int | None, minimum: float | None) -> SeverityFit:
    with np.errstate(all="ignore"):
        if name == SinglePareto.name:
            start, known = _pareto_minimum(search, minimum)
            return SeverityFit(
                search, *search.single_pareto(start, known=known), known_minimum=start if known else None
            )
        fit = SeverityFit(
            search, *(search.mixture(components) if name == MixedExponential.name else search.family(name))
        )
        if not all(0 < fit.typical.parameters[amount] < np.inf for amount in fit.typical.amounts):
            raise NumericalError(f"The {name} fit ran to a scale too extreme to hold. Try another family.")
    return fit


def _pareto_minimum(search: Search, given: float | None) -> tuple[float, bool]:
    """The minimum, and whether it is known rather than estimated."""
    if search.design is not None:
        raise InputError("The single_pareto family has no scale for predictors to move. Use the pareto.")
    claims = search.claims.take(search.claims.weights > 0)
    if given is not None:
        least = float(np.where(claims.banded, np.nextafter(claims.upper, 0), claims.lower).min())
        require("minimum", given, 0 < given <= least, f"above 0 and no more than the smallest loss, {show(least)}")
        return given, True
    if claims.deductible.min() > 0:
        return float(claims.deductible.min()), True
    if claims.lower.min() == 0:
        raise InputError('The single_pareto family needs a "minimum" when the first band starts at 0.')
    return float(claims.lower.min()), not claims.exact[np.argmin(claims.lower)]


@dataclass(frozen=True, eq=False)
class SeverityFit:
    """The estimates are the family's parameters. With predictors they are the coefficients of the log scale, then the
    shapes; a second amount, such as the inverse Gaussian's shape, is then given as a multiple of the first.

    Attributes:
        search: The claims and their design.
        form: The family, in the parameters that were searched.
        maximum: The maximum in those parameters. `estimates` has the family's own.
        known_minimum: The single-parameter Pareto's minimum, if it was not estimated.
    """

    search: Search
    form: Form
    maximum: Maximum
    known_minimum: float | None = None

    @property
    def family(self) -> str:
        return self.form.family

    @property
    def claims(self) -> Claims:
        return self.search.claims

    @property
    def design(self) -> Design | None:
        return self.search.design

    @cached_property
    def typical(self) -> Distribution:
        """The fitted distribution; with predictors, that of a claim with the average log scale."""
        return self.form.located(self._average_location, self._shapes)

    @cached_property
    def distribution(self) -> Distribution:
        """The fitted distribution; with predictors, one for each row."""
        return self.typical if self.design is None else self.on(self.design)

    def on(self, design: Design) -> Distribution:
        """One distribution for each row of a design."""
        return self.form.located(design.times(self._coefficients), self._shapes)

    @cached_property
    def restated(self) -> Claims:
        """The rows in use, with the effect of any predictors taken out: a sample from `typical`."""
        return self.claims.scaled(np.exp(self.typical.centre - self.distribution.centre)).take(self.claims.weights > 0)

    @cached_property
    def log_likelihood(self) -> float:
        exact = self.claims.take(self.claims.exact & (self.claims.weights > 0))
        return self.maximum.log_likelihood - float(exact.weights @ np.log(exact.lower))

    @property
    def parameter_count(self) -> int:
        return len(self.maximum.estimates) - (self.known_minimum is not None)

    @property
    def statistics(self) -> dict[str, float]:
        return fit_statistics(self.log_likelihood, self.parameter_count, self.claims.count)

    @property
    def tail_index(self) -> float:
        return float(self.typical.tail_index)

    @property
    def tail_index_error(self) -> float:
        return float(np.sqrt(self._covariance[-1, -1]))

    @cached_property
    def share_seen(self) -> float:
        """The share of ground-up losses that the fit puts above the deductibles."""
        used = self.claims.weights > 0
        return float(1 / np.average(1 / self.typical.sf(self.restated.deductible), weights=self.claims.weights[used]))

    @property
    def floor(self) -> float:
        """The amount below which the fit must not be used: 0, unless it is degenerate under the deductibles."""
        degenerate = self.status != "fitted" and self.share_seen < _LEAST_SHARE_SEEN
        collapsed = np.max(self.typical.sf(self.restated.deductible)) < _COLLAPSED_SHARE
        return float(self.claims.deductible[self.claims.weights > 0].min()) if degenerate or collapsed else 0.0

    @property
    def status(self) -> str:
        """The word fitted, or which parameters are at a boundary or unidentified, and what the family then becomes."""
        troubles = {"boundary": self.maximum.at_boundary, "unidentified": self.maximum.unidentified}
        status = "; ".join(f"{kind}: {listed(names)}" for kind, names in troubles.items() if names)
        ends = (shape.likeness(np.exp(x)) for x, shape in zip(self._shapes, self.form.shapes.values(), strict=True))
        return status + next((f", tending to {end}" for end in ends if end), "") if status else "fitted"

    @property
    def trouble(self) -> str:
        """The status in a sentence, with the cure; "" for a regular fit."""
        if self.status == "fitted":
            return ""
        return f"The {self.family} fit has no clear maximum ({self.status}). Prefer a simpler model."

    @property
    def names(self) -> list[str]:
        own = list(self._report(self._coefficients[0], self._shapes))
        return own if self.design is None else [*self.search.coefficient_names(self.form), *own[1:]]

    @property
    def estimates(self) -> FloatArray:
        first, *rest = self._report(self._coefficients[0], self._shapes).values()
        return np.array([first, *self._coefficients[1:], *rest])

    @property
    def covariance(self) -> FloatArray:
        """From the observed information. NaN where a parameter is at a boundary or unidentified."""
        return self._covariance[:-1, :-1]

    @property
    def std_errors(self) -> FloatArray:
        return np.sqrt(np.diag(self.covariance))

    def refitted(self, claims: Claims, design: Design | None) -> SeverityFit:
        """The same model on like data, starting from these estimates."""
        search = Search(claims, design)
        if self.family == SinglePareto.name:
            return fit_family(search, self.family, None, self.known_minimum)
        start = np.append(np.linalg.solve(search.restore, self._coefficients), self._shapes)
        start[0] -= search.unit
        return SeverityFit(search, self.form, search.climb(self.form, start))

    def record_notes(self) -> None:
        if self.trouble:
            undefined(self.trouble)
        if self.tail_index < np.inf:
            lacking = "mean" if self.tail_index <= 1 else "variance"
            warning = f" The {lacking} is infinite, so rely on limited means." if self.tail_index <= 2 else ""
            note(f"The tail index is {self.tail_index:.4g}.{warning}")
        else:
            note("The tail index is infinite: the tail falls faster than any power.")
        if self.floor:
            undefined(f"The fit is degenerate below the smallest deductible, {show(self.floor)}. Price only above it.")
        elif self.share_seen < 1:
            note(f"The fit puts {1 - self.share_seen:.1%} of losses under the deductibles, which is extrapolation.")
        if self.family == SinglePareto.name:
            source = "is the smallest loss" if self.known_minimum is None else "is taken as known"
            note(f"The minimum {source}, and has no standard error.")
        if self.family == "generalized_pareto":
            note("This is the family of Loss Models. That of extreme value theory is the pareto, with ξ = 1 / shape.")

    @cached_property
    def _coefficients(self) -> FloatArray:
        coefficients = self.search.restore @ self.maximum.estimates[: len(self.search.restore)]
        coefficients[0] += self.search.unit
        return coefficients

    @property
    def _shapes(self) -> FloatArray:
        return self.maximum.estimates[len(self.search.restore) :]

    @property
    def _average_location(self) -> float:
        if self.design is None:
            return float(self._coefficients[0])
        return float(np.average(self.design.times(self._coefficients), weights=self.claims.weights))

    def _report(self, location: float, shapes: FloatArray) -> dict[str, float]:
        if self.design is None:
            return {name: float(value) for name, value in self.form.located(location, shapes).parameters.items()}
        standard = self.form.standard(shapes)
        scale, *others = (*standard.amounts, *standard.log_amounts)
        report = {scale: location - float(standard.centre)}
        for name, value in standard.parameters.items():
            report.setdefault(f"{name}/{scale}" if name in others else name, float(value))
        return report

    @cached_property
    def _covariance(self) -> FloatArray:
        """Of the estimates and then the tail index, by the delta method."""
        width, shapes = len(self._coefficients), len(self._shapes)

        def reported(point: FloatArray) -> FloatArray:
            tail_index = np.nan_to_num(self.form.standard(point[1:]).tail_index, posinf=0)
            return np.array([*self._report(point[0], point[1:]).values(), tail_index])

        point, moves = np.append(self._coefficients[0], self._shapes), 1e-6 * np.eye(1 + shapes)
        slopes = np.transpose([reported(point + move) - reported(point - move) for move in moves]) / 2e-6
        jacobian = np.zeros((width - 1 + len(slopes), width + shapes))
        own_rows = [0, *range(width, len(jacobian))]
        jacobian[np.ix_(own_rows, [0, *range(width, width + shapes)])] = slopes
        jacobian[1:width, 1:width] = np.eye(width - 1)
        jacobian[:, :width] = jacobian[:, :width] @ self.search.restore
        void = np.isnan(self.maximum.std_errors)
        # With one shape adrift, the errors of the others describe a different family.
        lost = (jacobian[:, void] != 0).any(axis=1)
        lost[own_rows] |= void[width:].any()
        covariance: FloatArray = jacobian @ np.nan_to_num(self.maximum.covariance) @ jacobian.T
        covariance[lost] = covariance[:, lost] = np.nan
        return covariance
