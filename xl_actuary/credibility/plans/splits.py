"""Splitting a claim into its primary and excess parts."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, positive, require
from xl_actuary.core.errors import InputError

SplitKind: TypeAlias = Literal["single", "multi"]


@dataclass(frozen=True)
class Split:
    """How a claim x is divided into primary and excess parts.

    Attributes:
        point: The amount up to which a claim is wholly primary.
        kind: Above the point, "single" counts no more as primary; "multi" counts (point + C) x / (x + C) in all.
        max_loss: Each claim is capped at this first.
        constant: C. By default four times the point.
    """

    point: float
    kind: SplitKind = "single"
    max_loss: float = np.inf
    constant: float | None = None

    def __post_init__(self) -> None:
        non_negative("split", self.point)
        require("max_loss", self.max_loss, self.max_loss > 0, "above 0")
        if self.constant is not None and self.kind == "single":
            raise InputError('"multi_constant" applies only with "kind", "multi".')
        if self.constant is not None:
            positive("multi_constant", self.constant)

    @property
    def taper(self) -> float:
        """C. A single split is a multi split with C = 0."""
        return 0.0 if self.kind == "single" else self.constant or 4 * self.point

    def parts(self, claims: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The primary and the excess part of each claim."""
        capped = np.minimum(non_negative("claims", claims), self.max_loss)
        primary = np.minimum(capped, self.point)
        if self.taper:
            primary = np.where(capped > self.point, (self.point + self.taper) * capped / (capped + self.taper), capped)
        return primary, capped - primary
