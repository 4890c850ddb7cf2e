"""The log-likelihood of a peril mixture seen through deductibles, and its derivatives.

With odds w and log survival h at the deductible, a claim of peril m adds w[m] + ln f[m](loss) − ln Σ exp(w + h).
Only ln f and h are differenced, in the location and the few shapes. The chain rule does the rest.
"""

from collections.abc import Callable

import numpy as np

from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.lazy import special
from xl_actuary.fitting.families import Distribution
from xl_actuary.fitting.severity import Claims
from xl_actuary.fitting.severity.forms import Form
from xl_actuary.fitting.severity.objective import distinct_rows, models_around

_Curve = Callable[[Distribution, FloatArray], FloatArray]


class PerilLikelihood:
    """A point holds each peril's coefficients of the location, then each peril's of the log odds, then log shapes."""

    def __init__(self, form: Form, claims: Claims, perils: IntArray, scale_x: FloatArray, odds_x: FloatArray) -> None:
        self.form, self.count = form, int(perils.max()) + 1
        sizes = [self.count * scale_x.shape[1], self.count * odds_x.shape[1], len(form.shapes)]
        scales, odds, self.shapes = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:2])
        self.scales, self.odds, self.size = scales.reshape(self.count, -1), odds.reshape(self.count, -1), sum(sizes)
        self._own = [
            (peril, curve, np.log(claims.lower[rows]), scale_x[rows], claims.weights[rows])
            for peril in range(self.count)
            for curve, kind in ((_density, claims.exact), (_above, claims.censored))
            if (rows := kind & (perils == peril)).any()
        ]
        self._odds_score = np.array([(claims.weights * (perils == peril)) @ odds_x for peril in range(self.count)])
        # The claims of one policy share their chance of being seen.
        keys = [*scale_x.T, *odds_x.T, claims.deductible]
        rows, self._weights = distinct_rows(np.arange(len(perils)), keys, claims.weights)
        self._scale_x, self._odds_x, self._cut = scale_x[rows], odds_x[rows], claims.deductible[rows] > 0
        self._log_deductible = np.log(claims.deductible[rows][self._cut])

    def value(self, point: FloatArray) -> float:
        model, scales = self.form.standard(point[self.shapes]), point[self.scales]
        own = sum(
            curve(model, logs + model.centre - x @ scales[peril]) @ weights
            for peril, curve, logs, x, weights in self._own
        )
        seen = point[self.odds] @ self._odds_x.T
        seen[:, self._cut] += _above(model, self._log_deductible + model.centre - scales @ self._scale_x[self._cut].T)
        return float(own + np.sum(self._odds_score * point[self.odds]) - special.logsumexp(seen, 0) @ self._weights)

    def derivatives(self, point: FloatArray) -> tuple[FloatArray, FloatArray]:
        gradient, hessian = self._unseen_part(point)
        gradient[self.odds] += self._odds_score
        for peril, curve, logs, x, weights in self._own:
            _, slopes, bends = self._differenced(curve, point, logs - x @ point[self.scales[peril]])
            own = np.append(self.scales[peril], self.shapes)
            gradient[own] += weights @ _chained_slopes(x, slopes)
            hessian[np.ix_(own, own)] += _chained_bends(x, bends * weights)
        return gradient, hessian

    def _unseen_part(self, point: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The derivatives of − Σ ln Σ exp(w + h)."""
        cut, seen = self._cut, point[self.odds] @ self._odds_x.T
        x = self._scale_x[cut]
        parts = [self._differenced(_above, point, self._log_deductible - x @ point[own]) for own in self.scales]
        seen[:, cut] += [part[0] for part in parts]
        hessian, mean_slope = np.zeros((self.size, self.size)), np.zeros((len(cut), self.size))
        for peril, (share, (_, slopes, bends)) in enumerate(zip(special.softmax(seen, 0), parts, strict=True)):
            own, weights = np.append(self.scales[peril], self.shapes), share * self._weights
            hessian[np.ix_(own, own)] -= _chained_bends(x, bends * weights[cut])
            jacobian = np.zeros((len(cut), len(own)))
            jacobian[cut] = _chained_slopes(x, slopes)
            own, jacobian = np.append(own, self.odds[peril]), np.hstack([jacobian, self._odds_x])
            hessian[np.ix_(own, own)] -= (jacobian.T * weights) @ jacobian
            mean_slope[:, own] += jacobian * share[:, np.newaxis]
        return -self._weights @ mean_slope, hessian + (mean_slope.T * self._weights) @ mean_slope

    def _differenced(
        self, curve: _Curve, point: FloatArray, logs: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Each row's value, with its first and second derivatives in the location and the shapes."""
        models, offsets, to_gradient, to_hessian = models_around(self.form, point[self.shapes])
        values = curve(models, logs + offsets)
        changes = values - values[0]
        return values[0], to_gradient @ changes, to_hessian @ changes


def _density(model: Distribution, logs: FloatArray) -> FloatArray:
    return model.log_pdf_of_log(logs)


def _above(model: Distribution, logs: FloatArray) -> FloatArray:
    return model.log_sf_of_log(logs)


def _chained_slopes(x: FloatArray, slopes: FloatArray) -> FloatArray:
    """From the location and shapes to the coefficients and shapes, row by row."""
    return np.hstack([x * slopes[0][:, np.newaxis], slopes[1:].T])


def _chained_bends(x: FloatArray, bends: FloatArray) -> FloatArray:
    """The same for second derivatives, summed over the rows."""
    cross = bends[0, 1:] @ x
    return np.block([[(x.T * bends[0, 0]) @ x, cross.T], [cross, bends[1:, 1:].sum(axis=2)]])
