"""Which policies, and how much of each loss, a rating model is fitted to."""

from dataclasses import dataclass

import numpy as np

from xl_actuary.cells import Seed, SparseColumn
from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import non_negative, positive
from xl_actuary.core.seeds import DEFAULT_SEED
from xl_actuary.pricing._holdout import held_out_rows

# The columns in which XA_CELLS tells XA_GINI how its policies vary.
MOMENTS = ("policies", "exposure_squared", "exposure_losses", "losses_squared")


@dataclass(frozen=True)
class ExperienceOptions:
    """The part of the experience that is fitted.

    Args:
        held_out: TRUE or 1 for rows to leave out of the fit; or one share, such as 0.2, to draw them at random.
        random_state: The seed of that draw. XA_CELLS and XA_FREQ_SEV draw the same rows from the same seed.
        max_loss: A cap on each claim. A row's losses are capped at this times its number of claims.
    """

    held_out: SparseColumn | None = None
    random_state: Seed = DEFAULT_SEED
    max_loss: float | None = None

    def held(self, rows: int) -> BoolArray:
        marks = self.held_out
        if marks is not None and 0 < marks[0] < 1 and (marks == marks[0]).all():
            # The legacy generator's stream is frozen, so a saved workbook holds out the same rows under every numpy.
            return held_out_rows(np.random.RandomState(self.random_state).random_sample(rows) < marks, rows)
        return held_out_rows(marks, rows)

    def capped(self, losses: FloatArray, counts: FloatArray | None) -> FloatArray:
        if self.max_loss is None:
            return losses
        claims = 1 if counts is None else np.maximum(non_negative("counts", counts), 1)
        return np.minimum(losses, positive("max_loss", self.max_loss) * claims)
