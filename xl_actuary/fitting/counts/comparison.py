"""Choosing between count models: information criteria, and the likelihood ratio, Wald and Vuong tests."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from xl_actuary.core.errors import ActuarialError, InputError
from xl_actuary.core.lazy import special
from xl_actuary.core.notes import collect, note
from xl_actuary.fitting.counts.data import CountData
from xl_actuary.fitting.counts.models import ALPHA, MODELS, NB, POWER, count_model
from xl_actuary.fitting.counts.regression import CountFit, fit_from, refuse_unused_zero_predictors
from xl_actuary.fitting.counts.search import CountSearch
from xl_actuary.fitting.vuong import Vuong
from xl_actuary.fitting.wald import two_sided_p_value

# The 14 of Ismail and Zamani (2013).
USUAL_MODELS = tuple(name for name, model in MODELS.items() if model.inflated < 2)
# A likelihood ratio below this is the search's tolerance, not a difference.
_NO_DIFFERENCE = 1e-6
# Work is counted in rows × terms. So many steps of a dense factorisation cost about as much as one of those.
_MOST_WORK, _DENSE_STEPS = 150_000_000, 40


@dataclass(frozen=True)
class ModelTest:
    """A test between two models.

    Attributes:
        name: Which test.
        statistic: Chi-square; for Vuong's test, standard normal.
        degrees_of_freedom: Of the chi-square. Vuong's test has none.
        p_value: It allows for a parameter that is tested on its boundary.
    """

    name: str
    statistic: float
    degrees_of_freedom: int | None
    p_value: float


def compare_counts(data: CountData, models: Iterable[str] = USUAL_MODELS) -> dict[str, CountFit | ActuarialError]:
    """Fit several count models to the same rows.

    Args:
        data: From `count_data`.
        models: The models, or their names.

    Returns:
        By name, each model's fit in order of rising AIC, and then the error of each that has none.
    """
    forms = list(dict.fromkeys(map(count_model, models)))
    refuse_unused_zero_predictors(data, forms)
    _require_time(data, len(forms))
    search, fits, failures = CountSearch(data), [], {}
    for model in forms:
        try:
            fits.append(fit_from(search, model))
        except ActuarialError as error:
            failures[model.name] = error
    # Rounding leaves models that tie in the order given.
    fits.sort(key=lambda fit: round(fit.statistics["aic"], 5))
    return {**{fit.model.name: fit for fit in fits}, **failures}


def _require_time(data: CountData, models: int) -> None:
    """Refuse at once what would take minutes. The largest factor is eliminated, so its levels cost next to nothing."""
    blocks = data.design.blocks
    dense = max(data.design.width - max((block.size for block in blocks), default=0), 0)
    most = max(_MOST_WORK // (len(data.counts) * max(len(blocks), 1) + dense**3 // _DENSE_STEPS), 1)
    if models > most:
        raise InputError(
            f"Comparing {models} models on so many rows and levels would take minutes. "
            f'Name at most {most} in "models", or group the levels of the larger factors.'
        )


def nested_tests(simpler: CountFit, larger: CountFit) -> list[ModelTest]:
    """Test a model against one that contains it.

    Args:
        simpler: The fit of a special case of the larger model.
        larger: The fit of that model to the same rows.

    Returns:
        The likelihood ratio test, and Wald's too where only alpha or the power is restricted.
    """
    small, large = simpler.model, larger.model
    if not large.nests(small):
        raise InputError(f"{small.name} is not a special case of {large.name}. Use Vuong's test.")
    freedom = len(larger.maximum.names) - len(simpler.maximum.names)
    edges = large.inflated - small.inflated + (large.family == NB and not small.dispersed)
    if edges:
        note(f"{small.name} lies on the boundary of {large.name}, and the p-value allows for that.")
    lost_power = large.power is None and not small.dispersed
    if edges > 1 or lost_power or (large.inflated > small.inflated and larger.data.zero_design.width > 1):
        note(f"The p-value is approximate, as parameters of {large.name} vanish together. Test one step at a time.")
    tests = [_chi_square("likelihood_ratio", _ratio(simpler, larger), freedom, on_boundary=edges > 0)]
    if freedom == 1 and large.inflated == small.inflated:
        part, value = (POWER, simpler.variance_power) if small.dispersed else (ALPHA, 0.0)
        error = larger.maximum.std_errors[larger.places[part].start]
        if np.isnan(error):
            note(f"There is no Wald test, as {part} has no standard error.")
        else:
            wald = float((larger.estimates(part)[0] - value) / error) ** 2
            tests.append(_chi_square("wald", wald, 1, on_boundary=edges > 0))
    return tests


def vuong_test(first: CountFit, second: CountFit, *, penalty: bool = True) -> ModelTest:
    """Vuong's (1989) test between two models, neither of which contains the other.

    Args:
        first: One model's fit.
        second: Another's, to the same rows.
        penalty: Whether to charge for parameters as BIC does.

    Returns:
        The test. A positive statistic favours `first`.
    """
    gains = first.row_log_likelihoods - second.row_log_likelihoods
    extra = penalty * (len(first.maximum.names) - len(second.maximum.names))
    statistic = Vuong.of(gains, first.data.weights, extra, f"{first.model.name} and {second.model.name}").statistic
    return ModelTest("vuong", statistic, None, float(two_sided_p_value(np.asarray(statistic))))


def drop_one(fit: CountFit) -> dict[str, tuple[CountFit, ModelTest]]:
    """The fit without each term of the mean that no interaction contains, and its likelihood ratio test."""
    if fit.stand_in:
        raise InputError(f"{fit.model.name} has no maximum of its own to test against. Use {fit.stand_in.name}.")
    design, results = fit.data.design, {}
    for term in design.terms[1:]:
        if design.columns_of(term).size and not any(set(term.variables) < set(x.variables) for x in design.terms):
            with collect():
                smaller = design.without_terms([term]).without_aliased(fit.data.weights)
            reduced = fit.refit(smaller, fit.data.zero_design)
            freedom = len(fit.maximum.names) - len(reduced.maximum.names)
            results[term.name] = reduced, _chi_square("likelihood_ratio", _ratio(reduced, fit), freedom)
    return results


def _ratio(simpler: CountFit, larger: CountFit) -> float:
    ratio = 2 * (larger.maximum.log_likelihood - simpler.maximum.log_likelihood)
    return ratio if ratio > _NO_DIFFERENCE else 0.0


def _chi_square(name: str, statistic: float, freedom: int, *, on_boundary: bool = False) -> ModelTest:
    """On a boundary the statistic has one degree of freedom fewer half the time (Self and Liang, 1987)."""
    p_value = special.chdtrc(freedom, statistic) if freedom else 1.0
    if on_boundary and statistic > 0:
        p_value = (p_value + (special.chdtrc(freedom - 1, statistic) if freedom > 1 else 0.0)) / 2
    return ModelTest(name, statistic, freedom, float(p_value))
