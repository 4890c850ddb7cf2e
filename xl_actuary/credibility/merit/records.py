"""Fitting the negative binomial to a table of risks by number of claims, and testing it against the Poisson."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core import checks
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note
from xl_actuary.credibility.merit.hazard import GammaHazard
from xl_actuary.fitting.counts import CountDistribution, Frequencies, NegativeBinomial, Poisson
from xl_actuary.fitting.counts.data import whole_counts
from xl_actuary.fitting.likelihood import maximize

Method: TypeAlias = Literal["moments", "likelihood"]

MOST_CLAIMS = 1_000


@dataclass(frozen=True, eq=False)
class Records:
    """The number of risks with 0, 1, 2, ... claims. If `open_last`, the last cell is that many or more."""

    risks: FloatArray
    open_last: bool = False

    @property
    def claims(self) -> FloatArray:
        return np.arange(len(self.risks), dtype=float)

    @property
    def n(self) -> float:
        return float(self.risks.sum())

    @property
    def mean(self) -> float:
        """An open cell counts at its lower end, here and in the other moments."""
        return float(self.risks @ self.claims) / self.n

    def central_moment(self, order: int) -> float:
        return float(self.risks @ (self.claims - self.mean) ** order) / self.n

    @property
    def dispersion_z(self) -> float:
        """How far the variance exceeds the mean; standard normal if the counts are Poisson."""
        return float((self.central_moment(2) / self.mean - 1) * np.sqrt(self.n / 2))

    def log_likelihood(self, counts: CountDistribution) -> float:
        each = counts.log_probability(self.claims)
        if self.open_last:
            each[-1] = np.log(counts.survival(self.claims[-1] - 1))
        return float(self.risks @ np.where(self.risks > 0, each, 0.0))

    def frequencies(self, counts: CountDistribution) -> Frequencies:
        return Frequencies.of(self.claims, self.risks, counts, len(self.risks) - 1)


@dataclass(frozen=True, eq=False)
class RecordFit:
    """A negative binomial fitted to risks by number of claims.

    Attributes:
        records: The counts fitted.
        hazard: The gamma distribution of hazards that explains them.
        poisson_mean: The mean of a Poisson fitted by the same method.
    """

    records: Records
    hazard: GammaHazard
    poisson_mean: float


def fit_records(
    claims: ArrayLike, risks: ArrayLike = 1.0, *, method: Method = "moments", open_last: bool = False
) -> RecordFit:
    """Fit the negative binomial to risks by number of claims.

    Args:
        claims: Numbers of claims. They may repeat, in any order.
        risks: How many risks had each number.
        method: Match the mean and variance, or maximise the likelihood.
        open_last: Whether the largest number stands for that many or more.

    Returns:
        The fitted spread of hazard, beside the Poisson's mean.
    """
    claims = whole_counts("claims", claims)
    checks.require("claims", claims, claims <= MOST_CLAIMS, f"{MOST_CLAIMS:,} or less")
    risks = checks.one_each("risks", checks.non_negative("risks", risks), len(claims), "number of claims")
    checks.require("risks", risks, risks <= 1e12, "1E+12 or less")
    if not (claims * risks).any():
        raise InputError("No risk has a claim, so there is no frequency to fit.")
    records = Records(np.asarray(np.bincount(claims.astype(np.intp), risks), dtype=float), open_last)
    if records.n < 2:
        raise InputError("A spread needs 2 or more risks. Give numbers of risks, not shares.")
    if method == "likelihood":
        return _by_likelihood(records)
    if open_last:
        note('The moments count the open last cell at its lower end. "method", "likelihood" allows for its tail.')
    return RecordFit(records, GammaHazard.from_moments(records.mean, records.central_moment(2)), records.mean)


def _by_likelihood(records: Records) -> RecordFit:
    if records.open_last and (len(records.risks) < 3 or not records.risks[1:-1].any()):
        raise InputError("The spread cannot be fitted unless some risks have claims but are not in the open cell.")

    found = maximize(
        lambda x: records.log_likelihood(NegativeBinomial(np.exp(x[0]), x[1])),
        [np.log(records.mean), max(records.central_moment(2) / records.mean - 1, 0.1) / records.mean],
        ["the mean", "the spread"],
        bounds={"the spread": (0.0, np.inf)},
        subject="The negative binomial fit",
        cure='Use "method", "moments".',
    )
    hazard = GammaHazard(np.exp(found.estimates[0]), found.estimates[1])
    if hazard.contagion == 0:
        hazard = GammaHazard.from_moments(hazard.mean, hazard.mean)
    return RecordFit(records, hazard, _poisson_mean(records))


def _poisson_mean(records: Records) -> float:
    if not records.open_last:
        return records.mean
    found = maximize(lambda x: records.log_likelihood(Poisson(np.exp(x[0]))), [np.log(records.mean)], ["the mean"])
    return float(np.exp(found.estimates[0]))
