"""The pattern to ultimate: averages, overruled by selections, and then a tail."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import positive, require
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.notes import Undefined, collect, note, record
from xl_actuary.development.curves import TailCurve, fit_tail
from xl_actuary.development.factors import VOLUME_WEIGHTED, Averaging, development_factors
from xl_actuary.development.triangle import Triangle

_LEAST_USUAL_TAIL = 0.5


def development_pattern(
    triangle: Triangle,
    averaging: Averaging = VOLUME_WEIGHTED,
    factors: ArrayLike | None = None,
    tail: float | TailCurve = 1.0,
) -> FloatArray:
    """One factor for each age: to the next age, and from the last age to ultimate.

    `factors` overrule the averages, except where NaN. One more than there are steps is the tail.
    """
    if factors is None:
        return with_tail(triangle, development_factors(triangle, averaging).values, tail)
    steps, selected = len(triangle.steps), np.array(factors, dtype=float).ravel()
    require("factors", selected, ~(selected <= 0) & ~np.isinf(selected), "above 0")
    beyond = selected[steps:]
    if selected.size < steps or not np.isnan(beyond[1:]).all():
        raise InputError(
            f"factors has {selected.size} values but the triangle has {steps} steps. "
            "Give one for each step, and the tail after them if you wish."
        )
    if not np.isnan(beyond).all():
        if tail != 1:
            raise InputError('The tail is given twice: as the last of "factors" and as "tail". Remove one.')
        tail = float(beyond[0])
        note(f"The last of the factors, {tail:g}, was read as the tail.")
    return with_tail(triangle, _completed_by_averages(triangle, averaging, selected[:steps]), tail)


def _completed_by_averages(triangle: Triangle, averaging: Averaging, selected: FloatArray) -> FloatArray:
    if not np.isnan(selected).any():
        if averaging.average != "volume" or averaging.latest or averaging.drop_high or averaging.drop_low:
            note("Every factor is selected, so the options for averaging have no effect.")
        return selected
    overruled = {triangle.steps[step] for step in np.flatnonzero(~np.isnan(selected))}
    with collect() as said:
        averages = development_factors(triangle, averaging).values
    for item in said:
        if not (isinstance(item, Undefined) and item.at in overruled):
            record(item)
    return np.where(np.isnan(selected), averages, selected)


def with_tail(triangle: Triangle, factors: FloatArray, tail: float | TailCurve) -> FloatArray:
    """The factors followed by the tail, which is a number or the name of a curve to fit to them."""
    if isinstance(tail, str):
        if tail != "bondy" and np.unique(np.diff(triangle.ages)).size > 1:
            raise InputError(
                "A tail curve needs evenly spaced ages. Fit XA_TAIL to the even steps and give its result."
            )
        try:
            curve, tail = tail, fit_tail(factors, tail).factor
        except NumericalError as error:
            last = triangle.first_cell(
                triangle.observed & (triangle.ages == triangle.ages[triangle.latest_index.max()])
            )
            raise NumericalError(f"There is no tail beyond {last}. {error}") from None
        note(f"The {curve} tail is {tail:.6f}.")
    elif not 0 < tail < np.inf:
        positive("tail", tail)
    elif tail < _LEAST_USUAL_TAIL:
        note(f"A tail of {tail:g} cuts every ultimate by {1 - tail:.0%}. For {tail:.0%} more, give {1 + tail:g}.")
    return np.concatenate([factors, np.full((*factors.shape[:-1], 1), tail)], axis=-1)


def volume_factors(triangle: Triangle, method: str) -> FloatArray:
    """The volume-weighted factors, for a method that can do nothing unless there is one for every step."""
    with collect():
        factors = development_factors(triangle).values
    if (missing := np.isnan(factors)).any():
        step = int(missing.argmax())
        starts = triangle.pairs & (np.arange(missing.size) == step)
        why = f"the amounts it starts from, first {triangle.first_cell(starts)}, add to 0"
        raise NumericalError(
            f"{method} needs a factor for {triangle.steps[step]}, but "
            f"{why if starts.any() else 'no origin has amounts at both ages'}. Use XA_BF with selected factors."
        )
    return factors
