"""Testing credibility estimates against a period that they have not seen (Klugman 1987, section 4)."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import finite, non_negative, one_each
from xl_actuary.core.errors import ActuarialError, InputError
from xl_actuary.core.labels import Label
from xl_actuary.core.notes import Undefined, collect, note, undefined
from xl_actuary.credibility.bayes import bayes_credibility
from xl_actuary.credibility.experience import Experience, quotient
from xl_actuary.credibility.hierarchy import buhlmann_straub
from xl_actuary.credibility.regression import hachemeister
from xl_actuary.credibility.unequal import unequal_variances

# Predictions whose total is out by more than this multiple are probably not amounts.
_FURTHEST_OFF_BALANCE = 5.0


def holdout_scores(
    actual: ArrayLike, predicted: ArrayLike, premium: ArrayLike, incumbent: ArrayLike | None = None
) -> dict[str, float]:
    """How well predicted losses by class, scaled to the actual total, foretold the actual ones.

    Args:
        actual: Each class's losses in the period held out.
        predicted: Its predicted losses.
        premium: Its premium or exposure.
        incumbent: A rival's predicted losses. The entrant wins every class that it prices lower, at the rival's price.

    Returns:
        mean_squared_error, squared_error and relative_error; with an incumbent, the entrant's profit and loss_ratio.
    """
    losses = finite("actual", actual).ravel()
    weights = non_negative("premium", one_each("premium", premium, len(losses), "class"))
    if losses.sum() <= 0 or weights.sum() == 0:
        raise InputError("The actual losses and the premium must each have a total above 0.")
    expected = _balanced("predicted", predicted, losses)
    counted = weights > 0
    misses = quotient(losses - expected, expected)
    if (counted & (expected <= 0) & (losses != expected)).any():
        undefined("A class is predicted at 0 or less, so its ratio of actual to predicted has no meaning.")
        misses = np.full_like(misses, np.nan)
    scores = {
        "mean_squared_error": float(quotient((losses - expected) ** 2, weights).sum() / counted.sum()),
        "squared_error": float(weights @ misses**2 / counted.sum()),
        "relative_error": float(weights @ np.abs(misses) / weights.sum()),
    }
    if incumbent is not None:
        price = _balanced("incumbent", incumbent, losses)
        won = expected < price * (1 - 1e-12)
        if not won.any():
            undefined("The entrant is nowhere cheaper than the incumbent, so it writes nothing.", at="loss_ratio")
        scores["profit"] = float((price - losses)[won].sum())
        scores["loss_ratio"] = float(losses[won].sum() / price[won].sum()) if won.any() else np.nan
    return scores


def _balanced(name: str, predictions: ArrayLike, losses: FloatArray) -> FloatArray:
    expected = finite(name, one_each(name, predictions, len(losses), "class"))
    if expected.sum() <= 0:
        raise InputError(f"{name} must have a total above 0.")
    if not _FURTHEST_OFF_BALANCE**-1 < expected.sum() / losses.sum() < _FURTHEST_OFF_BALANCE:
        note(
            f"{name} adds up to {expected.sum():,.6g} against {losses.sum():,.6g} of actual losses, and is scaled to "
            "that. Both must be amounts: multiply ratios by their premium first."
        )
    return np.asarray(expected * losses.sum() / expected.sum())


def _overall_mean(experience: Experience) -> FloatArray:
    return np.full(len(experience.classes.names), np.average(experience.ratios, weights=experience.weights))


METHODS: dict[str, Callable[[Experience, float | None], FloatArray]] = {
    "own_mean": lambda data, _: np.where(data.class_weights > 0, data.class_means, _overall_mean(data)),
    "overall_mean": lambda data, _: _overall_mean(data),
    "unbiased": lambda data, _: buhlmann_straub(data).classes.estimate,
    "iterative": lambda data, _: buhlmann_straub(data, "iterative").classes.estimate,
    "unequal": lambda data, _: unequal_variances(data).classes.estimate,
    "bayes": lambda data, _: bayes_credibility(data).estimate,
    "trend": lambda data, time: hachemeister(data).forecast(data.next_time() if time is None else time),
}


def estimates_by_method(
    experience: Experience, time: float | None = None, relativities: FloatArray | None = None
) -> dict[str, FloatArray]:
    """Every method's estimates for one period.

    Args:
        experience: Ratios and weights by class and period.
        time: The period that a trend is taken to. By default the next.
        relativities: Each class's complement over the average one, if they differ.

    Returns:
        Each class's estimate, by method. A method that cannot be fitted gives NaN, and a note.
    """
    scale = np.ones(len(experience.classes.names)) if relativities is None else relativities
    relative, estimates = experience.relative_to(scale), {}
    for name, method in METHODS.items():
        try:
            with collect():
                estimates[name] = method(relative, time) * scale
        except ActuarialError as error:
            note(f"{name} could not be fitted. {error}")
            estimates[name] = np.full(len(experience.classes.names), np.nan)
    return estimates


@dataclass(frozen=True, eq=False)
class Holdout:
    """The latest period, and what each method predicted for it from the earlier ones.

    Attributes:
        period: The period held out.
        weight: Each class's weight in it.
        actual: Each class's ratio in it.
        predicted: Each class's predicted ratio, by method.
    """

    period: Label
    weight: FloatArray
    actual: FloatArray
    predicted: dict[str, FloatArray]

    def scores(self) -> dict[str, dict[str, float]]:
        """Those of each method that could be fitted. The incumbent charges each class its own mean."""
        losses, incumbent = self.weight * self.actual, self.weight * self.predicted["own_mean"]
        scores = {}
        for name, ratios in self.predicted.items():
            if not np.isnan(ratios).any():
                with collect() as reasons:
                    scores[name] = holdout_scores(losses, self.weight * ratios, self.weight, incumbent)
                if name != "own_mean" or np.isnan(scores[name]["squared_error"]):  # it cannot undercut itself
                    for reason in (x for x in reasons if isinstance(x, Undefined)):
                        note(f"{name}: {reason}")
        return scores


def hold_out_latest(experience: Experience, relativities: FloatArray | None = None) -> Holdout:
    """Fit every method without the latest period.

    Args:
        experience: Ratios and weights by class and period.
        relativities: Each class's complement over the average one, if they differ.

    Returns:
        The latest period's experience beside the predictions.
    """
    times = experience.times
    latest = float(times[experience.observed].max())
    earlier = replace(experience, weights=experience.weights * (times < latest))
    held = replace(experience, weights=experience.weights * (times == latest))
    if not earlier.observed.any():
        raise InputError("A hold-out test needs data for two periods or more.")
    return Holdout(latest, held.class_weights, held.class_means, estimates_by_method(earlier, latest, relativities))
