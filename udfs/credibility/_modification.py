"""The options and tables of one risk's experience modification."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from xl_actuary.cells import SparseColumn, Table
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import probability, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note
from xl_actuary.credibility.plans.modification import Ballast, BureauBallast, Modification


@dataclass(frozen=True)
class PlanOptions:
    """The weight that a risk's own losses get.

    Args:
        primary_credibility: The credibility of primary losses. Give this or ballast.
        excess_credibility: That of excess losses, 0 by default.
        ballast: K in Mahler's [Ap + W Ae + (1 − W)(Ee + K)] / [E + (1 − W) K]; or B in NCCI's formula.
        excess_weight: W in either formula, 0 by default.
        basis: With a ballast, primary gives Meyers's (Ap + K) / (Ep + K).
        formula: ncci is [Ap + W Ae + (1 − W) Ee + B] / (E + B), for the ballast B that a bureau publishes.
    """

    primary_credibility: float | None = None
    excess_credibility: float | None = None
    ballast: float | None = None
    excess_weight: float | None = None
    basis: Literal["total", "primary"] = "total"
    formula: Literal["mahler", "ncci"] = "mahler"

    def modification(self, actual: FloatArray, expected: FloatArray) -> Modification:
        mod = Modification(actual, expected, self._credibility(expected))
        if mod.factor <= 0 or mod.credibility.min() < 0 or mod.credibility.max() > 1:
            note("A credibility lies outside 0 to 1, or the modification is not above 0. Check that this is meant.")
        if self.formula == "mahler" and self.ballast and self.excess_weight:
            note('ballast is read as Mahler\'s K. For the B that a bureau publishes, add "formula", "ncci".')
        return mod

    def totals(self, mod: Modification) -> Table:
        if self.ballast is None or self.basis != "total":
            raise InputError('The totals are those of a plan with a "ballast", on the basis "total".')
        plan = self._ballasted(mod.expected.sum(), self.ballast)
        weight = plan.excess_weight
        stabilizing = (1 - weight) * mod.expected[1] + float(plan.primary_constant)
        columns: dict[str, Any] = {"line": ["primary", "stabilizing_value", "ratable_excess"]}
        for name, (primary, excess) in [("actual", mod.actual), ("expected", mod.expected)]:
            columns[name] = np.array([primary, stabilizing, weight * excess])
        return Table(columns).with_total("actual", "expected")

    def _credibility(self, expected: FloatArray) -> FloatArray:
        if self.formula == "ncci" and (self.ballast is None or self.excess_weight is None or self.basis != "total"):
            raise InputError('The formula "ncci" needs "ballast" and "excess_weight", and takes no "basis".')
        is_ballasted = (self.ballast, self.excess_weight, self.basis) != (None, None, "total")
        if self.primary_credibility is not None and not is_ballasted:
            return np.array([self.primary_credibility, self.excess_credibility or 0.0])
        if self.ballast is None or (self.primary_credibility, self.excess_credibility) != (None, None):
            raise InputError(
                'Give "primary_credibility", with any "excess_credibility"; or else "ballast", with any '
                '"excess_weight" or "basis".'
            )
        if self.basis == "total":
            return self._ballasted(expected.sum(), self.ballast).credibility
        if self.excess_weight is not None:
            raise InputError('On the basis "primary", excess losses have no weight. Remove "excess_weight".')
        return np.asarray(Ballast(expected[0], self.ballast, 0.0).credibility * expected.sum() / expected[0])

    def _ballasted(self, expected: float, ballast: float) -> Ballast:
        return (BureauBallast if self.formula == "ncci" else Ballast)(expected, ballast, self.excess_weight or 0.0)


@dataclass(frozen=True)
class MedicalOnly:
    """Claims that count for less.

    Args:
        medical_only: TRUE or 1 for each claim that is for medical costs only.
        medical_share: The share of such a claim that counts, once it is capped and split.
    """

    medical_only: SparseColumn | None = None
    medical_share: float = 0.3

    def shares(self) -> FloatArray:
        flags = np.zeros(1) if self.medical_only is None else np.nan_to_num(self.medical_only)
        require("medical_only", flags, np.isin(flags, (0, 1)), "TRUE or FALSE")
        return np.where(flags, probability("medical_share", self.medical_share), 1.0)


def claim_table(claims: FloatArray, primary: FloatArray, excess: FloatArray) -> Table:
    columns = {"claim": np.arange(1, len(claims) + 1), "amount": claims, "primary": primary, "excess": excess}
    return Table(columns).with_total("amount", "primary", "excess")


def part_table(mod: Modification) -> Table:
    columns: dict[str, Any] = {"part": ["primary", "excess"], "actual": mod.actual, "expected": mod.expected}
    columns |= {"credibility": mod.credibility, "estimate": mod.estimate}
    return Table(columns).with_total("actual", "expected", "estimate")
