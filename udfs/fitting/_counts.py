"""Options shared by the functions that take a count distribution, or counts to fit."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal, TypeAlias

import numpy as np

from xl_actuary.cells import Between, DataColumns, LabelList, NumberColumn
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import probability
from xl_actuary.core.errors import InputError
from xl_actuary.fitting.counts import CountData, CountDistribution, count_data, count_distribution
from xl_actuary.fitting.counts.distributions import Values
from xl_actuary.fitting.counts.models import ModelName
from xl_actuary.fitting.design import Design

from ._bands import Banding
from ._design import TermOptions

DistributionName: TypeAlias = ModelName | Literal["binomial"]


@dataclass(frozen=True)
class CountParameters:
    """A count distribution's parameters, other than its mean. Each model takes exactly those that it has.

    Args:
        alpha: The dispersion of NB and GP models. NB-2 has variance mean + alpha × mean², so alpha is the contagion.
        variance_power: P of the models that end in -P.
        zero_share: The share of extra zeros, in the models that start with Z.
        one_share: The share of extra ones, in ZOIP and ZOINB.
        trials: The binomial's largest count.
        reported_share: The probability that a loss is reported, as by exceeding a deductible. It thins the count.
    """

    alpha: float | None = None
    variance_power: float | None = None
    zero_share: float | None = None
    one_share: float | None = None
    trials: Annotated[int, Between(1, 1_000_000_000)] | None = None
    reported_share: float = 1.0

    def distribution(self, model: str, mean: Values) -> CountDistribution:
        """The count of a `DistributionName`, whose mean before inflation and thinning is `mean`."""
        whole = count_distribution(
            model,
            mean,
            alpha=self.alpha,
            variance_power=self.variance_power,
            zero_share=self.zero_share,
            one_share=self.one_share,
            trials=self.trials,
        )
        return whole.thinned(probability("reported_share", self.reported_share))


@dataclass(frozen=True)
class CountColumns:
    """What goes with each count.

    Args:
        predictors: Rating variables of the mean, with a header row. Text columns are categorical.
        exposure: What each row's mean is proportional to, such as car years.
        zero_predictors: Rating variables of the extra zeros, and extra ones, with a header row. By default
            their share is the same on every row.
        zero_terms: As "terms", for zero_predictors.
        weights: How many identical risks each row stands for.
        reported_share: The probability that a loss on each row is reported, as by exceeding its deductible.
            The estimates are then for ground-up losses.
    """

    predictors: DataColumns | None = None
    exposure: NumberColumn | None = None
    zero_predictors: DataColumns | None = None
    zero_terms: LabelList = ()
    weights: NumberColumn | None = None
    reported_share: NumberColumn | None = None

    def banded(self, banding: Banding) -> "CountColumns":
        main, zero = self.predictors, self.zero_predictors
        if banding.band_edges and not (main or zero):
            raise InputError('"band_edges" needs "predictors". Give them, or remove it.')
        return replace(
            self, predictors=main and banding.of(main, zero), zero_predictors=zero and banding.of(zero, main)
        )

    def data(self, counts: FloatArray, options: TermOptions) -> CountData:
        exposure, weights, share = (
            np.ones(len(counts)) if column is None else column
            for column in (self.exposure, self.weights, self.reported_share)
        )
        design, zero_design = self._designs(options, np.maximum(exposure, 0) * np.maximum(weights, 0) * (share > 0))
        return count_data(
            counts, design, zero_predictors=zero_design, exposure=exposure, weights=weights, reported_share=share
        )

    def _designs(self, options: TermOptions, volume: FloatArray) -> tuple[Design, Design | None]:
        if self.zero_predictors is None:
            if self.zero_terms:
                raise InputError('"zero_terms" needs "zero_predictors". Give them, or remove it.')
            return options.design(self.predictors, len(volume), volume, drop_aliased=False), None
        main, zero = self.predictors, self.zero_predictors
        own = options.within(main, zero, options.terms) if main else TermOptions(terms=options.terms)
        return (
            own.design(main, len(volume), volume, drop_aliased=False),
            options.within(zero, main, self.zero_terms).design(zero, len(volume), volume, drop_aliased=False),
        )
