"""Losses as a claim count times a gamma severity (Frees 2014, section 6.3)."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, one_each, require
from xl_actuary.core.notes import collect, note
from xl_actuary.fitting.counts import count_data, fit_counts
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.glm import GlmFit, drop_one_tests, fit_glm
from xl_actuary.fitting.glm.fit import DispersionRule
from xl_actuary.fitting.glm.refits import TermTest
from xl_actuary.fitting.likelihood import fit_statistics
from xl_actuary.fitting.slips import note_overdispersion
from xl_actuary.fitting.wald import critical_value

FrequencyName: TypeAlias = Literal["poisson", "negative_binomial"]


@dataclass(frozen=True, eq=False)
class Compound:
    """For each row: a claim count per unit of exposure, and claims of a gamma size.

    `count_excess` is the count's variance over its mean, less 1: so 0 for the Poisson.
    """

    frequency: FloatArray
    severity: FloatArray
    severity_dispersion: float
    count_excess: FloatArray | float = 0.0

    @property
    def mean(self) -> FloatArray:
        """Per unit of exposure. A level with no claims has no severity, and needs none."""
        return np.where(self.frequency == 0, 0.0, self.frequency * self.severity)

    @property
    def variance(self) -> FloatArray:
        """Of a row's total, per unit of its exposure."""
        each = self.severity * (1 + self.severity_dispersion + self.count_excess)
        return np.where(self.frequency == 0, 0.0, self.mean * each)

    @property
    def power(self) -> float:
        """Of the Tweedie distribution with the same gamma shape."""
        return (1 + 2 * self.severity_dispersion) / (1 + self.severity_dispersion)

    @property
    def dispersion(self) -> FloatArray:
        """Of that Tweedie distribution, for one unit of exposure. It is exact for Poisson counts."""
        with np.errstate(invalid="ignore"):
            return self.variance / self.mean**self.power


@dataclass(frozen=True, eq=False)
class Frequency:
    """A log-linear model of counts whose variance is mean + alpha × mean². `poisson` is the fit with no alpha."""

    design: Design
    coefficients: FloatArray
    std_errors: FloatArray
    alpha: float
    statistics: dict[str, float]
    poisson: GlmFit

    def drop_one_tests(self) -> list[TermTest]:
        """Poisson likelihood ratio tests, over Pearson's dispersion if the counts are overdispersed."""
        fit = self.poisson
        return drop_one_tests(replace(fit, model=replace(fit.model, dispersion="pearson")) if self.alpha else fit)


@dataclass(frozen=True, eq=False)
class FrequencySeverity:
    """Two log-linear models whose relativities multiply."""

    frequency: Frequency
    severity: GlmFit

    def compound(self, frequency_rows: Design, severity_rows: Design, exposure: ArrayLike = 1.0) -> Compound:
        """The losses of the rows that each model's `design.on(...)` gives."""
        frequency = np.exp(frequency_rows.times(self.frequency.coefficients) + frequency_rows.offset)
        excess = self.frequency.alpha * frequency * np.asarray(exposure, dtype=float)
        return Compound(frequency, self.severity.predict(severity_rows), self.severity.dispersion, excess)

    def margins(self, frequency_errors: FloatArray, severity_errors: FloatArray, level: float) -> list[FloatArray]:
        """Half the intervals of the log frequency, severity and pure premium, the two models being independent."""
        frequency = frequency_errors * critical_value(level)
        severity = severity_errors * critical_value(level, self.severity.test_df)
        return [frequency, severity, np.hypot(frequency, severity)]


def fit_frequency_severity(
    counts: ArrayLike,
    losses: ArrayLike,
    exposure: ArrayLike,
    design: Design,
    severity_design: Design | None = None,
    *,
    frequency: FrequencyName = "poisson",
    dispersion: float | DispersionRule = "pearson",
) -> FrequencySeverity:
    """Counts with their exposure, and the average claim of rows with claims, weighted by their counts."""
    counts = non_negative("counts", counts).ravel()
    losses = non_negative("losses", one_each("losses", losses, len(counts), "row"))
    years = one_each("exposure", exposure, len(counts), "row")
    require("exposure", years, (years > 0) | (counts == 0), "above 0 on a row with claims")
    require("losses", losses, (counts > 0) | (losses == 0), "0 where there are no claims")
    require("losses", losses, (counts == 0) | (losses > 0), "above 0 where there are claims (do not count nil claims)")
    counted = _frequency(counts, years, design, frequency)
    return FrequencySeverity(counted, fit_average_claim(losses, counts, severity_design or design, dispersion))


def fit_average_claim(
    losses: FloatArray, counts: FloatArray, design: Design, dispersion: float | DispersionRule = "pearson"
) -> GlmFit:
    """A gamma GLM of the average claim. The design may have been built on all rows, claims or not."""
    design = design.seen_with(counts)
    with collect() as said:
        fit = fit_glm(losses, design, family="gamma", exposure=counts, dispersion=dispersion)
    for item in said:
        note(f"Severity: {item}")
    return fit


def _frequency(counts: FloatArray, exposure: FloatArray, design: Design, family: FrequencyName) -> Frequency:
    poisson = fit_glm(counts, design, exposure=exposure, allow_unbounded=True)
    if family == "poisson":
        cure = 'Give "frequency", "negative_binomial", and check that counts and losses are in the right order.'
        note_overdispersion(poisson.pearson, poisson.deviance, poisson.residual_df, cure)
        statistics = poisson.information_criteria()
        return Frequency(poisson.design, poisson.coefficients, poisson.std_errors, 0.0, statistics, poisson)
    # A level with no claims has a frequency of 0 under any count model, so its rows add nothing to the rest.
    apart = poisson.separation
    adjusted = exposure * np.exp(design.offset)
    fit = fit_counts(count_data(counts[apart.live], apart.remainder, exposure=adjusted[apart.live]), "NB-2")
    errors = poisson.std_errors
    errors[apart.bounded] = fit.maximum.std_errors[fit.places["mean"]]
    statistics = fit_statistics(fit.maximum.log_likelihood, apart.rank + 1, poisson.model.data.count)
    return Frequency(poisson.design, apart.coefficients(fit.estimates("mean")), errors, fit.alpha, statistics, poisson)
