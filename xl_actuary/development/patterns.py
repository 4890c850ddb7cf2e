"""The pattern to ultimate: averages, overruled by selections, and then a tail."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import positive, require
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.notes import Undefined, collect, note, record
from xl_actuary.development.curves import TailCurve, fit_tail
from xl_actuary.development.earning import Earning
from xl_actuary.development.factors import VOLUME_WEIGHTED, Averaging, development_factors
from xl_actuary.development.interim import WHOLE_PERIODS, Interim
from xl_actuary.development.interpolation import cdfs_at, interpolate_cdf
from xl_actuary.development.triangle import Triangle

_LEAST_USUAL_TAIL = 0.5
# Incurred losses may fall as they develop, but seldom to less than this share.
_LEAST_USUAL_SHARE = 0.7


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
        lengths = np.diff(triangle.ages)
        ends_in_part_step = triangle.part_ages is not None and lengths.size > 1 and lengths[-1] < lengths[-2]
        if tail != "bondy" and np.unique(lengths[:-1] if ends_in_part_step else lengths).size > 1:
            raise InputError(
                "A tail curve needs evenly spaced ages. Fit XA_TAIL to the even steps and give its result."
            )
        try:
            curve = tail
            tail = _after_part_step(triangle, factors, curve) if ends_in_part_step else fit_tail(factors, curve).factor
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


def _after_part_step(triangle: Triangle, factors: FloatArray, curve: TailCurve) -> float:
    """The curve through the whole steps gives the tails at the whole ages on either side of the last age."""
    fit = fit_tail(factors[:-1], curve)
    before, start, end = triangle.ages[-3:]
    tails = np.array([fit.factor, fit.factor / fit.fitted[factors.size - 1]])
    earning = Earning(triangle.origin_months)
    return float(cdfs_at(np.array([start, 2 * start - before]), tails, np.array([end]), "weibull", earning)[0])


def pattern_from_cdfs(
    triangle: Triangle, cdfs: ArrayLike, cdf_ages: ArrayLike | None = None, interim: Interim = WHOLE_PERIODS
) -> FloatArray:
    """The factors and the tail that lead to given factors to ultimate, which are interpolated if at other ages."""
    given = positive("cdfs", cdfs).ravel()
    if cdf_ages is None:
        if given.size < triangle.ages.size:
            raise InputError(
                f"cdfs has {given.size} values but the triangle has {triangle.ages.size} ages. "
                'Give one for each age, youngest first, or their ages as "cdf_ages".'
            )
        at_ages = given[: triangle.ages.size]
    else:
        ages = positive("cdf_ages", cdf_ages).ravel()
        if ages.size != given.size or ages.size < 2:
            raise InputError(f"cdfs has {given.size} values and cdf_ages {ages.size}. Give two or more of each.")
        if np.unique(ages).size < ages.size:
            raise InputError("cdf_ages names an age twice. Give each age one factor.")
        order = ages.argsort()
        given = given[order]
        at_ages = interpolate_cdf(
            ages[order],
            given,
            triangle.ages,
            interim.interpolation,
            origin_months=triangle.origin_months,
            term_months=interim.term_months,
        )
    if given[0] < _LEAST_USUAL_SHARE * given[-1]:
        note("cdfs rise with age. They must be factors to ultimate, youngest first, and not shares developed.")
    return np.asarray(at_ages / np.append(at_ages[1:], 1.0))
