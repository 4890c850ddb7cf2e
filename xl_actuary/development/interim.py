"""Reading a pattern at each origin's true age, for the whole of its period or for the part earned so far."""

from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative
from xl_actuary.core.notes import note
from xl_actuary.development.earning import Earning
from xl_actuary.development.factors import to_ultimate
from xl_actuary.development.interpolation import Interpolation, cdfs_at
from xl_actuary.development.triangle import Triangle


@dataclass(frozen=True)
class Interim:
    """How a pattern is read between its ages, and for an origin that is not fully earned.

    Attributes:
        earned_only: Whether an ultimate covers only the accidents that have happened, not the whole origin period.
        term_months: For policy periods, the term of the policies. 0 is accident or report periods.
        interpolation: The curve of factors to ultimate between two ages.
    """

    earned_only: bool = False
    term_months: float = 0.0
    interpolation: Interpolation = "weibull"

    def __post_init__(self) -> None:
        non_negative("term_months", self.term_months)

    def earning(self, triangle: Triangle) -> Earning:
        return Earning(triangle.origin_months, self.term_months)

    def covered(self, triangle: Triangle) -> FloatArray:
        """The share of each origin's period that its ultimate covers."""
        ages = triangle.latest_ages
        return self.earning(triangle).share(ages) if self.earned_only else np.ones(ages.shape)

    def cdf(self, triangle: Triangle, pattern: FloatArray) -> FloatArray:
        """Each origin's factor to ultimate."""
        if triangle.part_ages is None:
            cdf = np.take_along_axis(to_ultimate(pattern), triangle.latest_index, axis=-1)
        else:
            cdf = self.cdf_at(triangle, pattern, triangle.part_ages)
        return cdf * self.covered(triangle) if self.earned_only else cdf

    def cdf_at(self, triangle: Triangle, pattern: FloatArray, ages: FloatArray) -> FloatArray:
        """A whole origin's factor to ultimate at any ages up to the last."""
        return cdfs_at(triangle.ages, to_ultimate(pattern), ages, self.interpolation, self.earning(triangle))

    def emerged(self, triangle: Triangle, pattern: FloatArray, ages: FloatArray) -> FloatArray:
        """The share of each origin's ultimate that will have emerged at a row of later ages. The tail comes after."""
        if not self.earned_only:
            return 1 / self.cdf_at(triangle, pattern, np.minimum(ages, triangle.ages[-1]))
        # The accidents so far are older than a whole origin's, so they develop like those of an older origin.
        earning, now = self.earning(triangle), triangle.latest_ages[:, np.newaxis]
        like = np.where(now < earning.months, earning.age_at(earning.mean_age(now) + np.maximum(ages - now, 0)), ages)
        like = np.minimum(like, triangle.ages[-1])
        return 1 / (self.cdf_at(triangle, pattern, like) * earning.share(like))

    def note_unearned(self, triangle: Triangle, what: str | None = None, earning: Earning | None = None) -> None:
        """Say what an ultimate covers where an origin is not over, and so what a premium (`what`) must cover."""
        earning = earning or self.earning(triangle)
        unearned = triangle.diagonal & (triangle.latest_ages < earning.months)[..., np.newaxis]
        if not unearned.any():
            return
        period = "year" if earning.origin_months == 12 else "period"
        passed = f"Only part of a {period} has passed for {triangle.first_cell(unearned)}."
        if self.earned_only:
            given = f", and its {what} must be the part earned so far" if what else ""
            note(f"{passed} Its ultimate covers only the losses that have occurred{given}.")
        else:
            given = (
                f"Its {what} must be for the whole {period}, not just the part earned so far, and its"
                if what
                else "Its"
            )
            note(f'{passed} {given} reserve includes losses that are yet to occur. "earned_only" leaves them out.')


WHOLE_PERIODS = Interim()
