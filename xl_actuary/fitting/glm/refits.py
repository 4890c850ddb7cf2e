"""What takes several fits: tests of each term, and the Tweedie power."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from xl_actuary.core.errors import InputError
from xl_actuary.core.lazy import optimize, special
from xl_actuary.core.notes import collect, note, undefined
from xl_actuary.fitting.glm.fit import GlmFit

_POWERS_SEARCHED = (1.01, 1.99)


@dataclass(frozen=True)
class TermTest:
    """The model without a term, against the full one.

    Attributes:
        term: The term that is tested.
        dropped: That term and the interactions that contain it.
        degrees_of_freedom: How many parameters go with them.
        deviance: Of the model without them.
        statistic: The rise in deviance over the dispersion.
        p_value: From the chi-square distribution.
    """

    term: str
    dropped: tuple[str, ...]
    degrees_of_freedom: int
    deviance: float
    statistic: float
    p_value: float


def drop_one_tests(fit: GlmFit) -> list[TermTest]:
    """Likelihood ratio tests: the rise in deviance over the dispersion, against chi-square.

    A term leaves together with its interactions, since otherwise the answer would depend on the base levels.

    Args:
        fit: The full model, without a penalty.

    Returns:
        A test for each term but the intercept.
    """
    if any(fit.model.ridge.values()):
        raise InputError("Drop-one tests do not hold for a penalised fit. Test the model without shrinking.")
    if fit.model.std_error_kind == "robust":
        note("Drop-one tests are model-based; they do not use the robust standard errors.")
    if fit.dispersion == 0:
        undefined("The model fits exactly, so there is no dispersion to test a term against.")
    design, tests = fit.model.design, []
    for term in design.terms[1:]:
        dropped = [other for other in design.terms if set(term.variables) <= set(other.variables)]
        others = design.without_terms(dropped)
        # Fixed relativities stay, or the smaller model would not be a case of the full one.
        data = replace(fit.model.data, offset=fit.model.data.offset + design.offset - others.offset)
        with collect():
            smaller = replace(fit.model, design=others, data=data).fit()
        df = fit.separation.rank - smaller.separation.rank
        statistic = max(smaller.quasi_deviance - fit.quasi_deviance, 0.0) / np.float64(fit.dispersion) if df else 0.0
        p_value = float(special.chdtrc(df, statistic)) if df else 1.0
        tests.append(TermTest(term.name, tuple(x.name for x in dropped), df, smaller.deviance, statistic, p_value))
    return tests


def power_profile(fit: GlmFit, powers: Iterable[float]) -> list[GlmFit]:
    """Refit a Tweedie GLM at other powers, to compare their likelihoods.

    Args:
        fit: A Tweedie fit, from which the others start.
        powers: The powers to try.

    Returns:
        The fit at each power.
    """
    if fit.family.name != "tweedie":
        raise InputError('The profile is of the Tweedie power. Give "family", "tweedie".')
    return [fit := fit.at_power(power) for power in powers]


def at_best_power(fit: GlmFit) -> GlmFit:
    """The Tweedie fit whose power has the highest profile likelihood."""
    if np.isnan(fit.log_likelihood):
        raise InputError('The model fits every row exactly, so the data say nothing of "power". Give a number.')
    best = fit

    def shortfall(power: float) -> float:
        nonlocal best
        trial = best.at_power(power)
        best = max(best, trial, key=lambda candidate: candidate.log_likelihood)
        return fit.log_likelihood - trial.log_likelihood

    power = optimize.minimize_scalar(shortfall, bounds=_POWERS_SEARCHED, method="bounded", options={"xatol": 1e-5}).x
    for edge, neighbour in zip(_POWERS_SEARCHED, ("poisson", "gamma"), strict=True):
        if abs(power - edge) < 1e-3:
            note(f"The fitted power is at the boundary of the search, {edge}. The {neighbour} family may suit better.")
    return best
