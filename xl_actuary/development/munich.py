"""Quarg and Mack's (2004) Munich chain ladder, which develops paid and incurred losses together."""

from dataclasses import dataclass, field, replace

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, positive
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.notes import note
from xl_actuary.development.interim import WHOLE_PERIODS, Interim
from xl_actuary.development.mack import Mack, SigmaRule, mack_model
from xl_actuary.development.part_diagonal import without_part_cells
from xl_actuary.development.reserves import develop, developed
from xl_actuary.development.triangle import Triangle

# The method should draw the two chain ladders together, not leave their range by this factor.
_FAR_APART = 1.25
# Expected recoveries can put paid a little above incurred, but hardly by this factor.
_SWAPPED = 1.05


@dataclass(frozen=True, eq=False)
class MunichSide:
    """The model of one triangle, given the other.

    Attributes:
        alone: Its ordinary chain ladder.
        sigma: The sigma of its link ratios at each step.
        usual_ratio: The other triangle over this one, at the start of each step.
        rho: The sigma of that ratio.
        ratio_residuals: The standardised residuals of that ratio.
        slope: The paper's lambda: the slope of the link ratios' residuals on those.
    """

    alone: Mack
    sigma: FloatArray
    usual_ratio: FloatArray
    rho: FloatArray
    ratio_residuals: FloatArray
    slope: float

    def developed(self, step: int, own: FloatArray, other: FloatArray) -> FloatArray:
        # Where the ratio has never varied there is nothing to say how an unusual one matters.
        pull = self.slope * self.sigma[step] / self.rho[step] if self.rho[step] > 0 else 0.0
        return np.asarray(self.alone.reserves.pattern[step] * own + pull * (other - self.usual_ratio[step] * own))


@dataclass(frozen=True, eq=False)
class Munich:
    """Both models, and both triangles developed to the last age.

    Attributes:
        paid: The model of paid losses, given incurred.
        incurred: The model of incurred losses, given paid.
        completed_paid: The paid triangle with its future filled in.
        completed_incurred: The same for the incurred triangle.
        ultimates: Each origin's paid and incurred ultimate, as two rows, with the tails.
        chain_ladders: The plain chain ladders' ultimates, likewise.
    """

    paid: MunichSide
    incurred: MunichSide
    completed_paid: FloatArray
    completed_incurred: FloatArray
    ultimates: FloatArray = field(default_factory=lambda: np.empty((2, 0)))
    chain_ladders: FloatArray = field(default_factory=lambda: np.empty((2, 0)))


def munich(
    paid: Triangle,
    incurred: Triangle,
    *,
    sigma_rule: SigmaRule = "mack",
    last_sigma: float | None = None,
    tails: tuple[float, float] = (1.0, 1.0),
    interim: Interim = WHOLE_PERIODS,
) -> Munich:
    """Each factor is moved by how unusual the origin's ratio of paid to incurred is at that age.

    Args:
        paid: Cumulative paid losses.
        incurred: Cumulative paid losses plus case reserves.
        sigma_rule: How sigma is extended to a step that has only one link ratio.
        last_sigma: The last step's sigma in both triangles, in place of the rule's.
        tails: The paid and the incurred factor from the last age to ultimate.
        interim: How patterns are read between ages, and whether only the earned part of an origin is covered.

    Returns:
        Both models, completed triangles and ultimates.
    """
    paid.require_like(incurred, "paid", "incurred")
    for name, triangle in [("paid", paid), ("incurred", incurred)]:
        if (negative := triangle.values < 0).any():
            raise InputError(f"{name} must be 0 or more, but {triangle.first_cell(negative)} is negative.")
    positive("tail", tails)
    whole = without_part_cells(paid), without_part_cells(incurred)
    on_paid, on_incurred = _side(*whole, sigma_rule, last_sigma), _side(whole[1], whole[0], sigma_rule, last_sigma)
    # A part diagonal first goes on to its columns' ages by the plain chain ladder.
    alone = [
        develop(triangle, np.append(side.alone.reserves.pattern[:-1], tail), replace(interim, earned_only=False))
        for triangle, side, tail in zip((paid, incurred), (on_paid, on_incurred), tails, strict=True)
    ]
    all_paid, all_incurred = map(developed, alone)
    for step in range(len(paid.steps)):
        rows = paid.future[:, step + 1]
        all_paid[rows, step + 1] = on_paid.developed(step, all_paid[rows, step], all_incurred[rows, step])
        all_incurred[rows, step + 1] = on_incurred.developed(step, all_incurred[rows, step], all_paid[rows, step])
    if (negative := (all_paid < 0) | (all_incurred < 0)).any():
        note(f"The projection turns negative at {paid.first_cell(negative)}: the method is unstable on these data.")
    interim.note_unearned(paid)
    chain_ladders = np.array([reserves.ultimate for reserves in alone]) * interim.covered(paid)
    ultimates = np.array([all_paid[:, -1] * tails[0], all_incurred[:, -1] * tails[1]]) * interim.covered(paid)
    plain, joint = chain_ladders.sum(axis=1), ultimates.sum(axis=1)
    if max(joint) > _FAR_APART * max(plain) or min(joint) < min(plain) / _FAR_APART:
        note("A total ultimate lies far outside both plain chain ladders': the method is unstable on these data.")
    if paid.latest.sum() > incurred.latest.sum() * _SWAPPED:
        note("paid is above incurred in total. Check their order, and that incurred includes the payments.")
    return Munich(on_paid, on_incurred, all_paid, all_incurred, ultimates, chain_ladders)


def _side(own: Triangle, other: Triangle, sigma_rule: SigmaRule, last_sigma: float | None) -> MunichSide:
    alone = mack_model(own, sigma_rule=sigma_rule)
    sigma = alone.sigma[:-1].copy()
    if last_sigma is not None:
        sigma[-1:] = non_negative("last_sigma", last_sigma)
    base, others = own.values[:, :-1], other.values[:, :-1]
    with np.errstate(all="ignore"):
        usual = np.nansum(others, axis=0) / np.nansum(base, axis=0)
        distance = (others / np.where(base > 0, base, np.nan) - usual).round(14) * np.sqrt(base)
        rho = np.sqrt(np.nansum(distance**2, axis=0) / np.maximum((base > 0).sum(axis=0) - 1, 1))
        residuals = distance / np.where(rho > 0, rho, np.nan)
    both = ~np.isnan(residuals + alone.residuals)
    if not residuals[both].any():
        raise NumericalError(
            f"From {own.first_cell(own.observed)} on, no step varies both in its link ratios and in paid over "
            "incurred, so their correlation is unknown. Use XA_CHAINLADDER."
        )
    slope = residuals[both] @ alone.residuals[both] / (residuals[both] @ residuals[both])
    return MunichSide(alone, sigma, usual, rho, residuals, float(slope))
