"""What every severity distribution can do.

A family describes T = ln X, by the methods whose names end in `_of_log`. Everything about the amount X follows here.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cache, wraps
from typing import Any, ClassVar, ParamSpec, Self

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import finite, positive, probability
from xl_actuary.core.errors import InputError
from xl_actuary.core.roots import bracketed_newton
from xl_actuary.fitting.families.logs import log_between

_P = ParamSpec("_P")
# A quantile is sought in the log of the amount: over more than a float's range, and with care in the light upper tails.
_LOG_RANGE = 800
_LONGEST_STEPS = (-10, 2)
_SETTLED_LOG = 1e-12


def _quiet(method: Callable[_P, Any]) -> Callable[_P, FloatArray]:
    """Logs of 0 and infinity are part of the method here. A single result comes back as a number."""

    @wraps(method)
    def quietly(*arguments: _P.args, **named: _P.kwargs) -> FloatArray:
        with np.errstate(all="ignore"):
            return np.asarray(method(*arguments, **named), dtype=float)[()]

    return quietly


class Distribution(ABC):
    """A distribution of positive amounts. Parameters, by position or name, broadcast with every argument.

    Attributes:
        name: The family's name.
        names: Its parameters, in order.
        values: Their values.
        centre: A log amount in the body of the distribution.
        width: The change in log amount over which the density bends.
        tail_index: Moments are finite below this order. Infinite unless the tail is a power.
        zero_index: The cdf starts like x to this power, so moments are finite above minus this order.
    """

    name: ClassVar[str]
    names: tuple[str, ...]
    # The parameters that change with the currency unit: amounts, and logs of amounts.
    amounts: tuple[str, ...] = ("scale",)
    log_amounts: tuple[str, ...] = ()

    centre: FloatArray
    width: FloatArray
    tail_index: FloatArray = np.array(np.inf)
    zero_index: FloatArray = np.array(np.inf)

    def __init__(self, *values: ArrayLike, check: bool = True, **named: ArrayLike) -> None:
        self.names = self.names_for(len(values) + len(named))
        if len(values) > len(self.names) or set(named) != set(self.names[len(values) :]):
            raise InputError(f"The {self.name} family's parameters are: {', '.join(self.names)}.")
        given = (*values, *(named[name] for name in self.names[len(values) :]))
        self.values = tuple(np.asarray(value, dtype=float) for value in given)
        if check:
            self._check()
        with np.errstate(all="ignore"):
            self._prepare(*self.values)

    @classmethod
    def names_for(cls, count: int) -> tuple[str, ...]:
        """The names of the parameters when `count` are given, which matters only to a mixture."""
        return cls.names

    @property
    def parameters(self) -> dict[str, FloatArray]:
        return dict(zip(self.names, self.values, strict=True))

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """The shape that the parameters broadcast to: () for one distribution, (n,) for one per policy."""
        return np.broadcast_shapes(*(value.shape for value in self.values))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value}' for name, value in self.parameters.items())})"

    def __getitem__(self, index: Any) -> Self:
        """Index every parameter: `policies[3]` is one policy, and `policies[..., None]` adds an axis."""
        return type(self)(*(value[index] for value in np.broadcast_arrays(*self.values)), check=False)

    def scaled(self, factor: ArrayLike) -> Self:
        """The distribution of `factor` times the amount, as after inflation."""
        return self.shifted(np.log(positive("factor", factor)))

    def shifted(self, log_factor: ArrayLike) -> Self:
        """The distribution whose log amounts are higher by `log_factor`."""
        values = self.parameters
        values |= {name: values[name] * np.exp(log_factor) for name in self.amounts}
        values |= {name: values[name] + np.asarray(log_factor, dtype=float) for name in self.log_amounts}
        return type(self)(*values.values(), check=False)

    @_quiet
    def log_pdf(self, x: ArrayLike) -> FloatArray:
        x = np.asarray(x, dtype=float)
        t = np.log(np.where(x == 0, 1e-300, x))
        inside = self.log_pdf_of_log(t) - t
        at_zero = np.where(np.abs(self.zero_index - 1) < 1e-14, inside, np.inf * (1 - self.zero_index))
        return np.where(x == 0, at_zero, np.where((x < 0) | (x == np.inf), -np.inf, inside))

    @_quiet
    def log_cdf(self, x: ArrayLike) -> FloatArray:
        return _with_ends(self.log_cdf_of_log, _log(x), -np.inf, 0.0)

    @_quiet
    def log_sf(self, x: ArrayLike) -> FloatArray:
        return _with_ends(self.log_sf_of_log, _log(x), 0.0, -np.inf)

    @_quiet
    def pdf(self, x: ArrayLike) -> FloatArray:
        return np.exp(self.log_pdf(x))

    def cdf(self, x: ArrayLike) -> FloatArray:
        return np.exp(self.log_cdf(x))

    def sf(self, x: ArrayLike) -> FloatArray:
        """The survival function, P(X > x)."""
        return np.exp(self.log_sf(x))

    @_quiet
    def hazard(self, x: ArrayLike) -> FloatArray:
        return np.exp(self.log_pdf(x) - self.log_sf(x))

    @_quiet
    def quantile(self, level: ArrayLike) -> FloatArray:
        below = probability("level", level)
        return np.exp(self.quantile_of_log(np.log(below), np.log1p(-below)))

    @_quiet
    def upper_quantile(self, share: ArrayLike, above: ArrayLike = 0.0) -> FloatArray:
        """The amount exceeded by this share of the losses that are over `above`. It is exact far into the tail."""
        log_share = np.log(probability("share", share)) + self.log_sf(above)
        return np.exp(self.quantile_of_log(np.log(-np.expm1(log_share)), log_share))

    @_quiet
    def moment(self, order: ArrayLike) -> FloatArray:
        """E[X^order]; infinite where it does not exist."""
        order = np.asarray(order, dtype=float)
        exists = (order < self.tail_index) & (order > -self.zero_index)
        return np.where(exists, np.exp(self._log_moment(order)), np.inf)

    def mean(self) -> FloatArray:
        return self.moment(1)

    @_quiet
    def variance(self) -> FloatArray:
        first, second = self.moment(1), self.moment(2)
        return np.where(second == np.inf, np.inf, second - first**2)

    @_quiet
    def limited_mean(self, max_loss: ArrayLike, order: float = 1.0) -> FloatArray:
        """E[min(X, max_loss)^order], the limited expected value."""
        return self._excess(np.zeros(()), np.asarray(max_loss, dtype=float), float(positive("order", order)))

    @_quiet
    def mean_excess(self, deductible: ArrayLike, max_loss: ArrayLike = np.inf) -> FloatArray:
        """E[min(X, max_loss) − deductible | X > deductible]: the cost of a layer per claim that reaches it."""
        return self._excess(np.asarray(deductible, dtype=float), np.maximum(max_loss, deductible), 1.0)

    @_quiet
    def mean_square_excess(self, deductible: ArrayLike, max_loss: ArrayLike) -> FloatArray:
        """E[(min(X, max_loss) − deductible)² | X > deductible]."""
        low, high = np.asarray(deductible, dtype=float), np.maximum(max_loss, deductible)
        return np.asarray(self._excess(low, high, 2.0) - 2 * low * self._excess(low, high, 1.0))

    @_quiet
    def layer_mean(self, deductible: ArrayLike, max_loss: ArrayLike = np.inf) -> FloatArray:
        """E[min(X, max_loss) − min(X, deductible)]: the cost of a layer per ground-up loss."""
        reaching = self.sf(deductible)
        return np.where(reaching == 0, 0.0, reaching * self.mean_excess(deductible, max_loss))

    @abstractmethod
    def log_pdf_of_log(self, t: FloatArray) -> FloatArray: ...

    @abstractmethod
    def log_cdf_of_log(self, t: FloatArray) -> FloatArray: ...

    @abstractmethod
    def log_sf_of_log(self, t: FloatArray) -> FloatArray: ...

    def quantile_of_log(self, log_below: FloatArray, log_above: FloatArray) -> FloatArray:
        """The t with these log probabilities on each side. Without a formula: Newton's method, kept in a bracket."""
        target = log_below - log_above
        odds = np.where(np.isfinite(target), target, 0.0)
        start = self.centre + np.zeros(np.broadcast_shapes(self.batch_shape, target.shape))

        def step_at(t: FloatArray, _: BoolArray) -> tuple[BoolArray, FloatArray]:
            below, above = self.log_cdf_of_log(t), self.log_sf_of_log(t)
            step = (odds - below + above) * np.exp(below + above - self.log_pdf_of_log(t))
            return below - above < odds, np.clip(step, *_LONGEST_STEPS)

        bracket = start - _LOG_RANGE, start + _LOG_RANGE
        failure = f"A quantile of the {self.name} distribution was not found. Check its parameters."
        t = bracketed_newton(step_at, start, bracket, tolerance=_SETTLED_LOG, failure=failure)
        return np.where(np.isfinite(target), t, target)

    @abstractmethod
    def _prepare(self, *values: FloatArray) -> None:
        """Keep the parameters in the form that the formulas use."""

    @abstractmethod
    def _log_moment(self, order: FloatArray) -> FloatArray: ...

    def _log_moment_share(self, order: float, t: FloatArray, *, above: bool) -> FloatArray:
        """The log of the share of a moment that comes from one side of t; NaN if there is no formula."""
        return np.full_like(t, np.nan)

    def _check(self) -> None:
        for name, value in self.parameters.items():
            (finite if name in self.log_amounts else positive)(f"The {self.name} parameter {name}", value)

    def _excess(self, low: FloatArray, high: FloatArray, order: float) -> FloatArray:
        """E[min(X, high)^order − low^order | X > low]."""
        ends, log_reaching = (_log(low), _log(high)), self.log_sf(low)

        def shares(above: bool, *limits: float) -> Any:
            return [_with_ends(lambda t: self._log_moment_share(order, t, above=above), end, *limits) for end in ends]

        between = log_between(shares(False, -np.inf, 0.0), shares(True, 0.0, -np.inf))
        uncapped = np.exp(self._log_moment(np.asarray(order)) + between - log_reaching)
        capped = np.where(high == np.inf, 0.0, np.exp(order * ends[1] + self.log_sf(high) - log_reaching))
        result = np.where(order < self.tail_index, uncapped + capped - low**order, np.inf)
        if (open_form := ~np.isfinite(result) & (high < np.inf) & (high > low)).any():
            chosen = np.broadcast_arrays(*ends, log_reaching, *self.values, result)
            start, end, base, *values, _ = (array[open_form] for array in chosen)
            result[open_form] = type(self)(*values, check=False)._integral(start, end, base, order)
        return np.where(high <= low, 0.0, result)

    def _integral(self, start: FloatArray, end: FloatArray, log_base: FloatArray, order: float) -> FloatArray:
        """∫ S(x) d(x^order) over a range of logs, over e^log_base. The nodes crowd where S bends."""
        start = np.maximum(start, np.minimum(self.centre, end) - 36 / order)
        first, last = (np.arcsinh((t - self.centre) / self.width) for t in (start, end))
        total = np.zeros_like(first)
        for nodes, weights in _panels():
            v = first + (last - first) * nodes[:, np.newaxis]
            t = self.centre + self.width * np.sinh(v)
            total += weights @ (np.exp(order * t + self.log_sf_of_log(t) - log_base) * np.cosh(v))
        return np.asarray(order * self.width * (last - first) * total)


@cache
def _panels() -> Sequence[tuple[FloatArray, FloatArray]]:
    """Gauss-Legendre nodes and weights on eight equal parts of the unit interval."""
    nodes, weights = np.polynomial.legendre.leggauss(20)
    return [((panel + (nodes + 1) / 2) / 8, weights / 16) for panel in range(8)]


def _log(x: ArrayLike) -> FloatArray:
    return np.asarray(np.log(np.maximum(x, 0.0)))


def _with_ends(function: Callable[[FloatArray], FloatArray], t: FloatArray, first: float, last: float) -> FloatArray:
    """A function of log amounts, given its values at 0 and at infinity."""
    return np.where(t == -np.inf, first, np.where(t == np.inf, last, function(np.where(np.isinf(t), 0.0, t))))
