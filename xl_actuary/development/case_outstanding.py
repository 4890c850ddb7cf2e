"""The case outstanding method: what each unit of case reserve has gone on to cost."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed
from xl_actuary.core.notes import collect, note
from xl_actuary.development.factors import (
    VOLUME_WEIGHTED,
    WEIGHT_POWER,
    Averaging,
    column_sums,
    development_factors,
    to_ultimate,
)
from xl_actuary.development.interim import WHOLE_PERIODS, Interim
from xl_actuary.development.patterns import pattern_from_cdfs
from xl_actuary.development.triangle import Triangle


@dataclass(frozen=True, eq=False)
class CaseRunOff:
    """What becomes of a unit of case reserve at each age.

    Attributes:
        paid: How much is paid in the next step.
        remaining: How much case reserve is left at the end of it.
        unpaid: How much is paid in all later steps. It has a value for the last age too.
        paid_at_first: How much had been paid at the first age.
    """

    paid: FloatArray
    remaining: FloatArray
    unpaid: FloatArray
    paid_at_first: float

    @classmethod
    def of(cls, paid: FloatArray, remaining: FloatArray, last_factor: float, paid_at_first: float) -> "CaseRunOff":
        unpaid = np.full(paid.size + 1, float(non_negative("last_factor", last_factor)))
        for step in reversed(range(paid.size)):
            unpaid[step] = paid[step] + remaining[step] * unpaid[step + 1]
        return cls(paid, remaining, unpaid, paid_at_first)

    def factors(self, triangle: Triangle, interim: Interim) -> FloatArray:
        """Each origin's unpaid losses per unit of its case reserve."""
        at_column = self.unpaid[triangle.latest_index]
        if triangle.part_ages is None and not interim.earned_only:
            return at_column
        # Between ages the factor comes from the paid and incurred patterns that the run-off implies.
        with np.errstate(all="ignore"):
            case = np.cumprod(np.append(1.0, self.remaining)) / (self.paid_at_first + self.unpaid[0])
            paid = 1 - case * self.unpaid
            paid_now, incurred_now = (
                1 / interim.cdf(triangle, np.append(share[1:], 1.0) / share) for share in (paid, paid + case)
            )
            implied = np.where(incurred_now > paid_now, (1 - paid_now) / (incurred_now - paid_now), np.nan)
        is_young = (triangle.latest_ages < triangle.ages[0]) | (interim.covered(triangle) < 1)
        reason = "The run-off implies no case reserve for {cell}, so it has no factor. Use another method for it."
        triangle.blame(triangle.diagonal & (is_young & np.isnan(implied))[:, np.newaxis], reason, per="origin")
        # Two curves that nearly meet can give anything, so it is kept between its neighbours.
        low, high = np.sort([self.unpaid[np.maximum(triangle.latest_index - 1, 0)], at_column], axis=0)
        straight = np.interp(triangle.latest_ages, triangle.ages, self.unpaid)
        is_between = triangle.part_cells.any(axis=1) & ~np.isnan(implied)
        return np.select([is_young, is_between], [implied, np.clip(implied, low, high)], straight)


def case_run_off(
    paid: Triangle, incurred: Triangle, averaging: Averaging = VOLUME_WEIGHTED, *, last_factor: float = 1.0
) -> CaseRunOff:
    """Average each step's payment, and the case reserve after it, per unit of the case reserve before it.

    Args:
        paid: Cumulative paid losses.
        incurred: Cumulative paid losses plus case reserves.
        averaging: Which steps count and how they are averaged. High and low go by the case reserve that remains.
        last_factor: What a unit of case reserve at the last age will cost.

    Returns:
        The two ratios of each step, and the unpaid losses per unit of case reserve that follow.
    """
    paid.require_like(incurred, "paid", "incurred")
    if averaging.average == "geometric":
        raise InputError("A payment may be 0, so there is no geometric average. Use volume, simple or regression.")
    case = paid.holding(incurred.values - paid.values)
    with collect():
        remaining = development_factors(case, averaging)
    before = case.values[:, :-1]
    with np.errstate(all="ignore"):
        weights = before ** float(WEIGHT_POWER[averaging.average] - 1)
        payments = column_sums(weights * paid.increments[:, 1:], remaining.used)
        payments /= column_sums(weights * before, remaining.used)
        first = (paid.observed & ~paid.part_cells)[:, 0]
        paid_at_first = paid.values[first, 0].sum() / case.values[first, 0].sum()
    if (empty := np.isnan(remaining.values)).any():
        note(f"No case reserve starts the steps {listed(np.array(paid.steps)[empty])}, so one is carried through them.")
    return CaseRunOff.of(
        np.where(empty, 0.0, payments), np.where(empty, 1.0, remaining.values), last_factor, paid_at_first
    )


def benchmark_run_off(
    triangle: Triangle,
    paid_cdfs: ArrayLike,
    incurred_cdfs: ArrayLike,
    cdf_ages: ArrayLike | None = None,
    *,
    last_factor: float = 1.0,
    interim: Interim = WHOLE_PERIODS,
) -> CaseRunOff:
    """The run-off that a paid and an incurred pattern imply: unpaid = case × (1 − pP) / (pI − pP).

    Args:
        triangle: A triangle with the ages wanted.
        paid_cdfs: Paid factors to ultimate.
        incurred_cdfs: Incurred factors to ultimate.
        cdf_ages: Their ages in months, if not the triangle's.
        last_factor: What a unit of case reserve will cost at an age by which the patterns have paid all.
        interim: How the patterns are read between ages.

    Returns:
        The two ratios of each step, and the unpaid losses per unit of case reserve.
    """
    paid, incurred = (
        1 / to_ultimate(pattern_from_cdfs(triangle, cdfs, cdf_ages, interim)) for cdfs in (paid_cdfs, incurred_cdfs)
    )
    is_settled = np.isclose(paid, 1.0) & np.isclose(incurred, 1.0)
    if (crossed := (incurred <= paid) & ~is_settled).any():
        raise InputError(
            f"paid_cdfs must be above incurred_cdfs until both are 1: see age {listed(triangle.ages[crossed])}."
        )
    case = np.where(is_settled, 0.0, incurred - paid)
    with np.errstate(all="ignore"):
        return CaseRunOff(
            np.where(is_settled[:-1], 0.0, np.diff(paid) / case[:-1]),
            np.where(is_settled[:-1], 1.0, case[1:] / case[:-1]),
            np.where(is_settled, non_negative("last_factor", last_factor), (1 - paid) / case),
            paid[0] / case[0],
        )
