"""Summing a triangle to longer periods, such as months or quarters to years."""

import numpy as np

from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, listed
from xl_actuary.core.notes import note
from xl_actuary.core.periods import period_name, timeline
from xl_actuary.development.triangle import Triangle


def regrouped(triangle: Triangle, origin_months: float, step_months: float, first_month: int = 1) -> Triangle:
    """Sum origins along their valuations, and keep the diagonals that are whole steps before the latest.

    Args:
        triangle: Cumulative losses.
        origin_months: The length of the new origin periods.
        step_months: The length of the new steps between ages.
        first_month: The month in which a year starts. A year is named after the one in which it starts.

    Returns:
        A triangle whose ages count back from the latest valuation, so that the first may be short.
    """
    if origin_months % triangle.origin_months:
        raise InputError(f"The origins are {triangle.origin_months:g} months long, so they cannot be split further.")
    if step_months > origin_months:
        raise InputError("development_period cannot be longer than period.")
    starts, names = _new_origins(triangle, origin_months, first_month)
    new_starts, group = np.unique(starts, return_inverse=True)
    now = triangle.valuations[triangle.diagonal].max()
    ages = np.arange(now - new_starts[0], 0, -step_months)[::-1].round(4)
    wanted = (starts[:, np.newaxis] + ages - triangle.starts[:, np.newaxis]).round(4)
    columns = np.minimum(np.searchsorted(triangle.ages.round(4), wanted), triangle.ages.size - 1)
    has_age = triangle.ages.round(4)[columns] == wanted
    is_past = starts[:, np.newaxis] + ages <= now + 1e-4
    if (missing := is_past & ~has_age & (wanted > 0) & (wanted < triangle.ages[-1])).any():
        raise InputError(f"Summing to those periods needs amounts at ages {listed(np.unique(wanted[missing]))}.")
    amounts = np.where(has_age, np.take_along_axis(triangle.values, columns, axis=1), np.nan)
    values = np.zeros((new_starts.size, ages.size))
    np.add.at(values, group, np.where(is_past, np.where(wanted > 0, amounts, 0.0), np.nan))
    observed = ~np.isnan(values)
    if not observed.any(axis=1).all():
        raise InputError("Some new origin has no valuation at which all its periods have an amount.")
    width = np.flatnonzero(observed.any(axis=0))[-1] + 1
    labels = [names[row] for row in np.unique(group, return_index=True)[1]]
    if np.count_nonzero(group == 0) < origin_months / triangle.origin_months and new_starts.size > 1:
        note(f"The oldest origin, {listed(labels[:1])}, lacks some of its periods. Consider excluding its link ratios.")
    return Triangle.of(values[:, :width], labels, ages[:width])


def _new_origins(triangle: Triangle, months: float, first_month: int) -> tuple[np.ndarray, list[Label]]:
    """When each row's new origin starts, on the triangle's own clock, and its name."""
    if months == triangle.origin_months:
        return triangle.starts, list(triangle.origins)
    periods = timeline(triangle.origins)
    if periods is None:
        note("The origins name no periods, so the oldest is taken to start a new one.")
        return triangle.starts // months * months, (triangle.starts // months + 1).tolist()
    since_first_month = periods.starts - (first_month - 1)
    if (since_first_month % periods.grain).any():
        raise InputError(f"first_month must be one in which an origin starts, not {first_month}.")
    starts = since_first_month // int(months) * int(months)
    return triangle.starts - (since_first_month - starts), [
        period_name(start, int(months)) for start in starts.tolist()
    ]
