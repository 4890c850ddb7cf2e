"""TBATS (De Livera, Hyndman and Snyder, 2011): a level, a trend and harmonics that drift, with ARMA errors.

With z the Box-Cox transform of the series and x the states, z = w'x + e and then x becomes Fx + ge.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import NumericalError
from xl_actuary.core.lazy import optimize, special

# Each parameter's start, first step, and limits.
_SEARCH = {
    "alpha": (0.1, 0.2, 0.0, 1.0),
    "beta": (0.005, 0.02, 0.0, 0.3),
    "damping": (0.98, -0.05, 0.8, 1.0),
    "gamma_1": (0.0, 0.02, -0.2, 0.2),
    "gamma_2": (0.0, 0.02, -0.2, 0.2),
    "box_cox": (0.5, -0.3, 0.0, 1.0),
    "ar": (0.0, 0.3, -0.95, 0.95),
    "ma": (0.0, 0.3, -0.95, 0.95),
}
_SWITCHED_OFF = {"damping": 1.0, "gamma_1": 0.0, "gamma_2": 0.0, "box_cox": 1.0, "ar": 0.0, "ma": 0.0}


def aic(errors: FloatArray, parameters: int) -> float:
    """Up to a constant, for errors relative to the series. A fit that is exact to rounding gains no more."""
    return len(errors) * float(np.log(np.mean(errors**2) + 1e-20)) + 2 * parameters


@dataclass(frozen=True, eq=False)
class Tbats:
    """A model of a series whose geometric mean is 1, which removes the Jacobian of the Box-Cox transform."""

    series: FloatArray
    season: int
    harmonics: int
    parameters: dict[str, float]

    @property
    def size(self) -> int:
        """The parameters and starting states that are estimated."""
        return len(self.parameters) + 2 + 2 * self.harmonics

    @property
    def aic(self) -> float:
        """Infinite if the states would explode."""
        w, transition, g = self._system()
        if np.abs(np.linalg.eigvals(transition - np.outer(g, w))).max() > 1 + 1e-6:
            return np.inf
        return aic(self._errors(w, transition, g)[0], self.size)

    def path(self, horizon: int) -> FloatArray:
        """The one-step fitted values, then the forecasts."""
        w, transition, g = self._system()
        errors, state = self._errors(w, transition, g)
        path = []
        for error in np.append(errors, np.zeros(horizon)):
            path.append(w @ state)
            state = transition @ state + g * error
        return np.asarray(special.inv_boxcox(path, self._value("box_cox")))

    def optimised(self, *added: str) -> Tbats:
        """With some more parameters, and all at their best. Nelder-Mead copes with the wall of unstable models."""
        start = self.parameters | {name: _SEARCH[name][0] for name in added}
        _, steps, lower, upper = np.transpose([_SEARCH[name] for name in start])

        def at(point: FloatArray) -> Tbats:
            return replace(self, parameters=dict(zip(start, point.tolist(), strict=True)))

        point = np.array(list(start.values()))
        if at(point).size + 2 > len(self.series) or at(point).aic == np.inf:
            return self
        steps = np.where((point + steps < lower) | (point + steps > upper), -steps, steps)
        simplex = np.vstack([point, point + np.diag(steps)])
        options = {"initial_simplex": simplex, "xatol": np.inf, "fatol": 1e-3, "maxfev": 5_000}
        bounds = optimize.Bounds(lower, upper)
        found = optimize.minimize(lambda x: at(x).aic, point, method="Nelder-Mead", bounds=bounds, options=options)
        if not found.success:
            raise NumericalError('The TBATS search did not converge. Use "method", "regression".')
        return at(found.x)

    def _value(self, name: str) -> float:
        return (_SWITCHED_OFF | self.parameters)[name]

    def _system(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """w, F and g. The states are the level, the slope, a pair for each harmonic, and the error foreseen by ARMA."""
        value = _SWITCHED_OFF | self.parameters
        w = np.array([1, value["damping"], *[1, 0] * self.harmonics, 1])
        g = np.array([value["alpha"], value["beta"], *[value["gamma_1"], value["gamma_2"]] * self.harmonics, 0])
        transition = np.zeros((len(w), len(w)))
        transition[:2, :2] = [[1, value["damping"]], [0, value["damping"]]]
        for at in range(2, 2 * self.harmonics + 1, 2):
            cosine, sine = np.cos(np.pi * at / self.season), np.sin(np.pi * at / self.season)
            transition[at : at + 2, at : at + 2] = [[cosine, sine], [-sine, cosine]]
        transition[:, -1] = g
        transition[-1, -1], g[-1] = value["ar"], value["ar"] + value["ma"]
        return w, transition, g

    def _errors(self, w: FloatArray, transition: FloatArray, g: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The one-step errors and the starting state. They are linear in it, through the rows w'(F - gw')^t."""
        z = special.boxcox(self.series, self._value("box_cox"))
        rows, power = w[None], transition - np.outer(g, w)
        while len(rows) < len(z):
            rows, power = np.concatenate([rows, rows @ power]), power @ power
        rows = rows[: len(z)]
        z[1:] -= np.convolve(rows @ g, z)[: len(z) - 1]
        # The ARMA error starts at 0. Left free it would absorb the first value, whose fit is an event study's outcome.
        state = np.append(np.linalg.lstsq(rows[:, :-1], z, rcond=1e-10)[0], 0.0)
        return z - rows @ state, state


def fit_tbats(series: FloatArray, season: int, most_harmonics: int, *, damped: bool) -> Tbats:
    """Choose by AIC the harmonics first, then whether to transform, then ARMA errors up to (1, 1)."""

    def best(*models: Tbats) -> Tbats:
        return min((model for model in models if model.parameters), key=lambda model: model.aic)

    trend = ("alpha", "beta", "damping")[: 2 + damped]
    seasonal = [
        Tbats(series, season, count + 1, {}).optimised(*trend, "gamma_1", "gamma_2") for count in range(most_harmonics)
    ]
    model = best(Tbats(series, season, 0, {}).optimised(*trend), *seasonal)
    model = best(model, model.optimised("box_cox"))
    return best(model, model.optimised("ar"), model.optimised("ma"), model.optimised("ar", "ma"))
