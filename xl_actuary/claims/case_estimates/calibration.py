"""Turning one control of a model until the estimates meet a target."""

from functools import cache
from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.claims.case_estimates.forecast import Valuation
from xl_actuary.claims.case_estimates.model import CaseModel
from xl_actuary.core.errors import NumericalError
from xl_actuary.core.labels import find_label
from xl_actuary.core.lazy import optimize

Control: TypeAlias = Literal["shift", "hazard_multiple", "hazard_slope"]

# Each control's neutral value, and how far from it to look.
_TRIALS = {
    "shift": (0.0, (0.25, 1.0, 3.0, 10.0)),
    "hazard_multiple": (1.0, (0.25, 1.0, 5.0, 100.0)),
    "hazard_slope": (0.0, (0.001, 0.01, 0.1, 10.0)),
}


def calibrate(valuation: Valuation, name: str, target: float, control: Control = "shift") -> tuple[CaseModel, float]:
    """Adjust one model until the present value of all claims meets a target.

    Args:
        valuation: The book, its model and the basis of the forecast.
        name: The model to adjust.
        target: The present value wanted.
        control: A shift is added to the linear predictor. The hazard of recovery or relapse may instead be multiplied
            by hazard_multiple + hazard_slope × duration, floored at 0.

    Returns:
        Every model's coefficients after the change, and the control's value.
    """
    names = list(valuation.model)
    name = names[find_label("model", name, names)]

    def turned(value: float) -> CaseModel:
        return {**valuation.model, name: valuation.model[name].changed({control: value})}

    @cache
    def gap(value: float) -> float:
        trial = Valuation(valuation.book, turned(value), valuation.assumptions)
        return float(trial.forecast().value_by_claim.sum()) - target

    neutral, distances = _TRIALS[control]
    near = {1: neutral, -1: neutral}
    for distance in distances:
        # The side that has come closer is tried first.
        for side in sorted(near, key=lambda side: abs(gap(near[side]))):
            far = max(neutral + side * distance, 0.0 if control == "hazard_multiple" else -np.inf)
            if gap(near[side]) * gap(far) <= 0:
                value = float(optimize.brentq(gap, near[side], far, xtol=1e-9 * distance))
                if abs(gap(value)) > 1e-4 * abs(target):
                    raise NumericalError("The total jumps past the target, as overlays and simulated paths make it do.")
                return turned(value), value
            near[side] = far
    low, high = sorted(gap(value) + target for value in near.values())
    raise NumericalError(
        f"The {control} of {name} can only move the total from {low:,.0f} to {high:,.0f}, not to {target:,.0f}. "
        "Choose another model."
    )
