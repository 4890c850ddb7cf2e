"""How selections reach a model of uncertainty: the factors that it projects with, and the mean it is put about."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed
from xl_actuary.core.notes import Undefined, collect, note, record
from xl_actuary.development.curves import TailCurve
from xl_actuary.development.factors import VOLUME_WEIGHTED, Averaging, Factors, development_factors
from xl_actuary.development.patterns import development_pattern, with_tail
from xl_actuary.development.triangle import Triangle

Centring: TypeAlias = Literal["shift", "scale"]

# A reserve is scaled only between means that are this many standard errors above 0.
_CLEAR_OF_ZERO = 0.5
# Selected ultimates this many times above or below the model's suggest reserves, or thousands, given by mistake.
_OTHER_QUANTITY = 2.0


def averages_and_pattern(
    triangle: Triangle, averaging: Averaging, factors: ArrayLike | None, tail: float | TailCurve
) -> tuple[Factors, FloatArray]:
    """The averages, about which the link ratios' spread is measured, and the pattern to project with."""
    if factors is None:
        averages = development_factors(triangle, averaging)
        return averages, with_tail(triangle, averages.values, tail)
    with collect() as said:
        averages = development_factors(triangle, averaging)
    for item in said:
        if not isinstance(item, Undefined):  # the pattern says which steps are left without a factor
            record(item)
    some_averaged = np.isnan(np.ravel(np.asarray(factors, dtype=float))[: len(triangle.steps)]).any()
    return averages, development_pattern(triangle, averaging if some_averaged else VOLUME_WEIGHTED, factors, tail)


def pairs_behind(triangle: Triangle, used: BoolArray, pattern: FloatArray) -> BoolArray:
    """The pairs whose amounts set each factor's precision: those used, or all where a selection replaces them all."""
    replaced = ~used.any(axis=-2) & triangle.pairs.any(axis=-2) & ~np.isnan(pattern[..., :-1])
    if not replaced.any():
        return used
    steps = listed(triangle.steps[step] for step in np.flatnonzero(replaced))
    note(f"Every ratio is left out for {steps}. The selected factor is taken to be as uncertain as their average.")
    return np.asarray(used | (triangle.pairs & replaced))


def selected_ultimates(ultimates: ArrayLike, own: FloatArray) -> FloatArray:
    """One ultimate for each origin: the selection, or the model's `own` where that is NaN."""
    selected = np.asarray(ultimates, dtype=float).ravel()
    if selected.size > own.size and np.isnan(selected[own.size :]).all():
        selected = selected[: own.size]
    if selected.size != own.size:
        raise InputError(
            f"ultimates has {selected.size:,} values but the triangle has {own.size:,} origins. "
            "Give one for each, without their total."
        )
    require("ultimates", selected, ~np.isinf(selected), "a number")
    selected = np.where(np.isnan(selected), own, selected)
    sizes = sorted([np.abs(selected).sum(), np.abs(own).sum()])
    if sizes[1] > _OTHER_QUANTITY * sizes[0]:
        note(
            f"The selected ultimates add to {selected.sum():,.0f} and the model's to {own.sum():,.0f}. "
            "Check that they are ultimates, not reserves, and in the triangle's unit."
        )
    return selected


def stretch(mean: FloatArray, std_error: FloatArray, selected: FloatArray, centring: Centring) -> FloatArray:
    """What each reserve's spread is multiplied by when its mean is moved to the `selected` one."""
    if centring == "shift":
        return np.ones_like(mean)
    scaled = np.minimum(mean, selected) > _CLEAR_OF_ZERO * std_error
    if (~scaled & (std_error > 0)).any():
        note("A reserve whose mean or selection is below half its standard error was shifted, not scaled.")
    return np.divide(selected, mean, out=np.ones_like(mean), where=scaled)


def centred(runs: FloatArray, triangle: Triangle, ultimates: ArrayLike, centring: Centring = "shift") -> FloatArray:
    """Simulated reserves, a row for each origin, moved so that they average to the selected ultimates."""
    mean = runs.mean(axis=1)
    selected = selected_ultimates(ultimates, triangle.latest + mean) - triangle.latest
    by = stretch(mean, runs.std(axis=1), selected, centring)
    return np.asarray(selected[:, np.newaxis] + by[:, np.newaxis] * (runs - mean[:, np.newaxis]))
