"""The log-likelihood of a severity fit, and its derivatives.

A row depends on the coefficients only through its location. So its derivatives are differenced in the location and the
few shapes, all points of the stencil in one array, and the design matrix carries them to any number of coefficients.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.differences import stencil
from xl_actuary.fitting.families import Distribution
from xl_actuary.fitting.families.logs import log_between
from xl_actuary.fitting.severity.claims import Claims
from xl_actuary.fitting.severity.forms import Form

_STEP = 2e-3
# Stencil points times rows in one array, small enough to stay in the processor's cache.
_BATCH = 16_000
SKETCH_ROWS = 400


def _density(model: Distribution, logs: FloatArray) -> FloatArray:
    return model.log_pdf_of_log(logs[0])


def _above(model: Distribution, logs: FloatArray) -> FloatArray:
    return model.log_sf_of_log(logs[0])


def _below(model: Distribution, logs: FloatArray) -> FloatArray:
    return model.log_cdf_of_log(logs[0])


def _between(model: Distribution, logs: FloatArray) -> FloatArray:
    below, above = model.log_cdf_of_log(logs), model.log_sf_of_log(logs)
    return log_between((below[0], below[1]), (above[0], above[1]))


@dataclass(frozen=True, eq=False)
class _Terms:
    """Terms of one kind. `logs` has a row of log amounts for each that the kind takes, and a column per term."""

    kind: Callable[[Distribution, FloatArray], FloatArray]
    logs: FloatArray
    weights: FloatArray
    design: Design | None

    def relative_to(self, coefficients: FloatArray) -> FloatArray:
        """The log amounts less their locations."""
        return self.logs - (coefficients[0] if self.design is None else self.design.times(coefficients))

    def pooled(self) -> _Terms:
        """Neighbouring amounts pooled at their mean log."""
        if self.design is not None or self.logs.size <= SKETCH_ROWS or len(self.logs) > 1:
            return self
        logs, sizes = self.logs[0], np.abs(self.weights)
        bins = ((logs - logs.min()) / np.ptp(logs) * SKETCH_ROWS).astype(np.intp)
        used = (totals := np.bincount(bins, sizes)) > 0
        means = np.bincount(bins, sizes * logs)[used] / totals[used]
        return replace(self, logs=means[np.newaxis], weights=np.asarray(np.bincount(bins, self.weights)[used], float))


@dataclass(frozen=True, eq=False)
class Objective:
    """Each claim adds the log probability of what was seen, less that of exceeding its deductible.

    A point is the location's coefficients, then the logs of the shapes. The density is that of the log amount, so
    no currency unit enters.
    """

    terms: tuple[_Terms, ...]
    width: int

    @classmethod
    def of(cls, claims: Claims, design: Design | None) -> Objective:
        kinds = [
            (_density, claims.exact, [claims.lower], 1),
            (_above, claims.censored & (claims.lower > 0), [claims.lower], 1),
            (_below, claims.banded & (claims.lower == 0), [claims.upper], 1),
            (_between, claims.banded & (claims.lower > 0), [claims.lower, claims.upper], 1),
            (_above, claims.deductible > 0, [claims.deductible], -1),
        ]
        # Rows with the same predictors share this number, and others do not.
        keys = [] if design is None else [design.times(np.random.default_rng(0).random(design.width))]
        terms = []
        for kind, applies, amounts, sign in kinds:
            if (rows := np.flatnonzero(applies & (claims.weights > 0))).size:
                rows, weights = distinct_rows(rows, [*keys, *amounts], claims.weights)
                logs = np.log([amount[rows] for amount in amounts])
                terms.append(_Terms(kind, logs, sign * weights, design and design.take(rows)))
        return cls(tuple(terms), 1 if design is None else design.width)

    def pooled(self) -> Objective:
        """Nearly the same function on a few hundred rows, where there are no predictors; else itself."""
        terms = tuple(part.pooled() for part in self.terms)
        return self if terms == self.terms else replace(self, terms=terms)

    def value(self, form: Form, point: FloatArray) -> float:
        model, coefficients = form.standard(point[self.width :]), point[: self.width]
        return float(sum(x.kind(model, x.relative_to(coefficients) + model.centre) @ x.weights for x in self.terms))

    def derivatives(self, form: Form, point: FloatArray) -> tuple[FloatArray, FloatArray]:
        width = self.width
        models, offsets, to_slopes, to_bends = models_around(form, point[width:])
        gradient, hessian, totals = np.zeros(len(point)), np.zeros((len(point), len(point))), np.zeros(len(offsets))
        for part in self.terms:
            changes = _changes(part, models, part.relative_to(point[:width]), offsets)
            if part.design is None:
                totals += sum(change @ weights for change, weights in changes)
                continue
            by_row = []
            for change, weights in changes:
                totals += change @ weights
                by_row.append(np.vstack([to_slopes[:1], to_bends[0]]) @ change * weights)
            slope, bend, *cross = np.hstack(by_row)
            gradient[:width] += part.design.transpose_times(slope)
            hessian[:width, :width] += part.design.gram(bend)
            for index, row in enumerate(cross, start=width):
                hessian[index, :width] += part.design.transpose_times(row)
        # The first coefficient is the intercept, whose derivatives are those of the location.
        own = np.array([0, *range(width, len(point))])
        gradient[own], hessian[np.ix_(own, own)] = to_slopes @ totals, to_bends @ totals
        return gradient, np.tril(hessian) + np.tril(hessian, -1).T


def models_around(form: Form, shapes: FloatArray) -> tuple[Distribution, FloatArray, FloatArray, FloatArray]:
    """A `stencil` in the location and the log shapes: each point's model and offset, and the weights."""
    moves, to_gradient, to_hessian = stencil(_STEP * np.append(form.standard(shapes).width, np.ones(len(shapes))))
    models = form.standard((shapes + moves[:, 1:]).T[:, :, np.newaxis])
    return models, models.centre - moves[:, :1], to_gradient, to_hessian


def _changes(
    part: _Terms, models: Distribution, logs: FloatArray, offsets: FloatArray
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """A few terms at a time: how each differs between the stencil's points and its middle, and their weights."""
    size = max(_BATCH // len(offsets), 200)
    for start in range(0, len(part.weights), size):
        values = part.kind(models, logs[:, np.newaxis, start : start + size] + offsets)
        yield values - values[0], part.weights[start : start + size]


def distinct_rows(rows: IntArray, keys: list[FloatArray], weights: FloatArray) -> tuple[IntArray, FloatArray]:
    """One row for each distinct key, in sorted order so that the order given cannot matter, and its total weight."""
    columns = [key[rows] for key in keys]
    order = np.argsort(columns[0]) if len(keys) == 1 else np.lexsort(columns)
    changes = np.any([np.diff(column[order]) != 0 for column in columns], axis=0)
    starts = np.flatnonzero(np.append(True, changes))
    return rows[order[starts]], np.add.reduceat(weights[rows[order]], starts)
