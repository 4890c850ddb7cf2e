"""Finding the maximum likelihood member of a family, with no starting values from the user.

The many starts are tried on a sketch of the claims, a few hundred pooled rows. Only the best goes on to the full data.
"""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import product

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.likelihood import Maximum, maximize
from xl_actuary.fitting.severity.claims import Claims
from xl_actuary.fitting.severity.forms import Form, form_of, mixture_form, with_component
from xl_actuary.fitting.severity.objective import SKETCH_ROWS, Objective

MOST_COMPONENTS = 8
_MOST_COEFFICIENTS = 500


class Search:
    """One set of claims, made ready for any number of families.

    Attributes:
        unit: The log of a typical amount. The search works on amounts divided by that.
        restore: Turns the coefficients of the standardised design into those of the design given.
    """

    def __init__(self, claims: Claims, design: Design | None) -> None:
        if not claims.weights[~claims.censored].any():
            raise InputError("Every claim is capped, so nothing is known of the sizes. Check max_loss and limit.")
        if design is not None and design.width > _MOST_COEFFICIENTS:
            raise InputError(f"predictors gives {design.width:,} coefficients; the limit is {_MOST_COEFFICIENTS}.")
        self.claims, self.design = claims, design
        weights = np.where(claims.typical > 0, claims.weights, 0.0)
        logs = np.log(np.where(weights > 0, claims.typical, 1.0))
        self.unit = float(np.average(logs, weights=weights))
        self.restore, self._least_squares, residuals = np.ones((1, 1)), np.zeros(1), logs - self.unit
        if design is not None:
            design, self.restore = design.standardised()
            sums = design.transpose_times(weights * residuals)
            self._least_squares = np.linalg.lstsq(design.gram(weights), sums)[0].astype(float)
            residuals = residuals - design.times(self._least_squares)
        self._standard = design
        self._objective = Objective.of(claims.scaled(np.exp(-self.unit)), design)
        self._spread = max(float(np.sqrt(np.average(residuals**2, weights=weights))), 1e-4)
        self._seen = self._least_squares[0] + residuals[weights > 0]

    def family(self, name: str) -> tuple[Form, Maximum]:
        form = form_of(name, self._spread)
        return form, self._finish(form, self._rough(form))

    def mixture(self, components: int | None) -> tuple[Form, Maximum]:
        """A mixed exponential: with so many components, or with more as long as each lowers the AIC."""
        self._require_room(f"A mixture of {components}", 2 * (components or 1) - 1)
        form = mixture_form(1)
        best = self._rough(form)
        for count in range(2, (components or min(MOST_COMPONENTS, self._distinct // 2)) + 1):
            larger = mixture_form(count)
            start, height = self._best_addition(form, best, larger)
            # A mixture that no added component improves is the best of any size.
            if not components and height < best.log_likelihood + 1e-3:
                break
            found = self.climb(larger, start, self._sketch[0])
            if not components and found.log_likelihood < best.log_likelihood + 2:
                break
            form, best = larger, found
        return form, self._finish(form, best)

    def single_pareto(self, minimum: float, *, known: bool) -> tuple[Form, Maximum]:
        """The location is the minimum, which is held: the likelihood has a cliff there."""
        self._require_room("The single_pareto family", 1 if known else 2)
        form, location = form_of("single_pareto", self._spread), float(np.log(minimum * np.exp(-self.unit)))
        found = maximize(
            lambda shape: self._objective.value(form, np.append(location, shape)),
            np.log(form.starts),
            list(form.shapes),
            bounds=form.log_bounds,
            subject="The single_pareto fit",
            cure="Try another family.",
        )
        estimates, covariance = np.append(location, found.estimates), np.pad(found.covariance, (1, 0))
        return form, replace(found, names=("minimum", *found.names), estimates=estimates, covariance=covariance)

    def climb(self, form: Form, starts: FloatArray, objective: Objective | None = None) -> Maximum:
        objective = objective or self._objective
        return maximize(
            partial(objective.value, form),
            starts,
            [*self.coefficient_names(form)[: objective.width], *form.shapes],
            derivatives=partial(objective.derivatives, form),
            bounds=form.log_bounds,
            subject=f"The {form.family} fit",
            cure="Try a family with fewer parameters.",
            iterations=500,
        )

    def coefficient_names(self, form: Form) -> list[str]:
        """The family's scale parameter, or the design's columns. One named like a parameter is marked."""
        taken = form.build(*form.starts[0]).names
        if self.design is None:
            return [next(name for name in taken if name not in form.shapes)]
        return [f"{name} (predictor)" if name in taken else name for name in self.design.names]

    @cached_property
    def _sketch(self) -> tuple[Objective, FloatArray]:
        """A quick stand-in for the objective, and the slopes of the predictors if it has had them taken out."""
        if self._standard is None or self._standard.rows <= SKETCH_ROWS:
            return self._objective.pooled(), np.zeros(0)
        slopes = self._least_squares[1:]
        with suppress(NumericalError):
            # Least squares would mistake a higher deductible for a higher scale.
            form = form_of("log_logistic", self._spread)
            slopes = self.climb(form, self._starts(form, self._objective)).estimates[1:-1]
        restated = self.claims.scaled(np.exp(-self.unit - self._standard.times(np.append(0, slopes))))
        return Objective.of(restated, None).pooled(), slopes

    def _starts(self, form: Form, objective: Objective) -> FloatArray:
        """Each of the form's starting shapes, placed so that its median is the typical loss."""
        starts = []
        for shapes in np.log(form.starts):
            standard, coefficients = form.standard(shapes), self._least_squares[: objective.width].copy()
            coefficients[0] += standard.centre - np.log(standard.quantile(0.5))
            starts.append(np.append(coefficients, shapes))
        return np.array(starts)

    def _rough(self, form: Form) -> Maximum:
        self._require_room(f"The {form.family} family", len(form.shapes) + 1)
        sketch, _ = self._sketch
        found = self.climb(form, self._starts(form, sketch), sketch)
        if not (form.shapes and found.unidentified and self.claims.deductible.any()):
            return found
        # With its scale far under the deductibles a family may be a single Pareto: a plateau that can hide a peak.
        wider = self._starts(form_of(form.family, 3 * self._spread), sketch)
        with suppress(NumericalError):
            return self.climb(form, np.vstack([found.estimates, wider]), sketch)
        return found

    def _finish(self, form: Form, rough: Maximum) -> Maximum:
        sketch, slopes = self._sketch
        if sketch is self._objective and (rough.at_boundary or rough.unidentified):
            return rough
        # Even after the full data, another step frees the errors of any trace of the start that won.
        return self.climb(form, np.insert(rough.estimates, 1, slopes))

    def _best_addition(self, form: Form, found: Maximum, larger: Form) -> tuple[FloatArray, float]:
        """The best of a grid of components added to a mixture, and its log-likelihood."""
        sketch, _ = self._sketch
        coefficients, shapes = np.split(found.estimates, [sketch.width])
        mixture, points = form.located(coefficients[0], shapes), []
        for log_mean, odds in product(np.linspace(self._seen.min(), self._seen.max(), 14), np.geomspace(1e-4, 10, 6)):
            location, shapes = with_component(mixture, np.exp(log_mean), odds)
            points.append(np.concatenate([[location], coefficients[1:], shapes]))
        heights = np.nan_to_num([sketch.value(larger, point) for point in points], nan=-np.inf)
        return points[np.argmax(heights)], float(heights.max())

    @cached_property
    def _distinct(self) -> int:
        """How many separate facts the claims give. Bands give one fewer, since their probabilities add to 1."""
        used = self.claims.take(self.claims.weights > 0)
        return len(np.unique(used.typical)) - int(not used.exact.any() and used.censored.any())

    def _require_room(self, subject: str, parameters: int) -> None:
        if self._distinct < parameters:
            raise InputError(
                f"{subject} has {parameters} parameters, more than these losses can determine. "
                "Give more distinct losses or bands, or choose a simpler family."
            )
