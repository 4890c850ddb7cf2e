"""Each town's claim frequency, credibility-weighted against a regression (Conger 1987, exhibit 8)."""

from dataclasses import dataclass

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import listed
from xl_actuary.core.notes import note
from xl_actuary.credibility.experience import Experience, quotient
from xl_actuary.credibility.territories.indices import relative_to_state
from xl_actuary.fitting.design import Design

LOWEST_MODEL_INDEX = 0.05


@dataclass(frozen=True, eq=False)
class TownFrequency:
    """Indices of frequency by town, with the state at 1.

    Attributes:
        exposure: Each town's, over all years.
        actual: Its own index.
        model: The regression's index, divided by `balance`.
        within_variance: The process variance at an exposure of 1 and an index of 1.
        between_variance: The variance of the true indices about the regression.
        balance: The exposure-weighted mean of the regression's indices.
        coefficients: Of the regression, by term.
    """

    exposure: FloatArray
    actual: FloatArray
    model: FloatArray
    within_variance: float
    between_variance: float
    balance: float
    coefficients: dict[str, float]

    @property
    def credibility(self) -> FloatArray:
        # A count's variance grows with its mean, so a town of low frequency gets more from each car.
        signal = self.between_variance * self.exposure / self.model
        return signal / (signal + self.within_variance)

    @property
    def index(self) -> FloatArray:
        return self.model + self.credibility * (self.actual - self.model)


def town_frequency(
    experience: Experience, design: Design | None = None, *, variance_from_model: bool = False
) -> TownFrequency:
    """Each town's index of frequency, credibility-weighted against a regression.

    Args:
        experience: Frequencies, weighted by exposure.
        design: The regression's columns, with a row for each town in sorted order. By default an intercept.
        variance_from_model: Whether a town's process variance is in proportion to a first fit of the regression, not to
            its own index. For a town without claims it always is.

    Returns:
        The indices and the variances.
    """
    non_negative("claims", experience.ratios)
    towns = relative_to_state(experience)
    towns.note_empty_classes()
    exposure, actual = towns.class_weights, towns.class_means
    design = (design or Design.intercept_only(len(exposure))).without_aliased(exposure)
    # A town without exposure may have features whose effect the other towns do not show.
    unknown = np.isnan(design.flagging_unseen().times(np.zeros(design.width)))
    design, restore = design.standardised()
    spare = np.count_nonzero(exposure) - design.width
    if spare < 1:
        raise InputError(f"The regression has {design.width} terms, so it needs more towns than that with exposure.")

    def solve(weights: FloatArray, right: FloatArray) -> FloatArray:
        try:
            return np.asarray(np.linalg.solve(design.gram(weights), right), dtype=float)
        except np.linalg.LinAlgError:
            raise NumericalError(
                "A few towns carry nearly all the weight, so the regression cannot be fitted. Check their exposure."
            ) from None

    def fit(weights: FloatArray) -> FloatArray:
        return solve(weights, design.transpose_times(weights * actual))

    first = np.maximum(design.times(fit(exposure)), LOWEST_MODEL_INDEX)
    level = first if variance_from_model else np.where(actual > 0, actual, first)
    if not variance_from_model and (claimless := np.count_nonzero((actual == 0) & (exposure > 0))):
        note(f"Towns without claims take their process variance from the regression; there are {claimless:,}.")
    if towns.within_variance() <= 1e-20 * exposure.mean():
        raise InputError("No town's index varies from year to year, so the process variance cannot be estimated.")
    within = float((towns.class_squares / level).sum() / towns.class_freedom.sum())
    precision = exposure / (level * within)

    squares = precision @ (actual - design.times(fit(precision))) ** 2
    leverage = np.trace(solve(precision, design.gram(precision**2)))
    between = float((squares - spare) / (precision.sum() - leverage))
    if between <= 0:
        note("The towns differ from the regression no more than chance explains, so they have no credibility.")
        between = 0.0

    coefficients = fit(precision / (1 + precision * between))
    model = design.times(coefficients)
    if low := [towns.classes.names[code] for code in np.flatnonzero(model < LOWEST_MODEL_INDEX)]:
        note(f"The regression's index was raised to {LOWEST_MODEL_INDEX} for: {listed(low)}. Check the predictors.")
        model = np.maximum(model, LOWEST_MODEL_INDEX)
    balance = float(quotient(exposure @ model, exposure.sum()))
    named = dict(zip(design.names, (restore @ coefficients).tolist(), strict=True))
    return TownFrequency(exposure, actual, np.where(unknown, np.nan, model / balance), within, between, balance, named)
