"""The severity distributions. Each has the methods of `Distribution`, and parameters that may be arrays.

>>> Pareto(shape=2, scale=[1000, 3000]).limited_mean(1000)
array([500., 750.])
"""

from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import show, suggest, word_key
from xl_actuary.fitting.families.beta import GB2, Burr, GeneralizedPareto, LogLogistic
from xl_actuary.fitting.families.distribution import Distribution
from xl_actuary.fitting.families.gamma import Exponential, Gamma, GeneralizedGamma, Weibull
from xl_actuary.fitting.families.inverse_gaussian import InverseGaussian
from xl_actuary.fitting.families.lognormal import Lognormal
from xl_actuary.fitting.families.mixed_exponential import MixedExponential
from xl_actuary.fitting.families.pareto import Pareto, SinglePareto

FAMILIES: dict[str, type[Distribution]] = {
    family.name: family
    for family in (
        Exponential,
        Gamma,
        Lognormal,
        Weibull,
        Pareto,
        SinglePareto,
        GeneralizedPareto,
        Burr,
        LogLogistic,
        InverseGaussian,
        GeneralizedGamma,
        GB2,
        MixedExponential,
    )
}

_SYNONYMS = {
    "lomax": Pareto,
    "shifted_pareto": Pareto,
    "single_parameter_pareto": SinglePareto,
    "generalised_pareto": GeneralizedPareto,
    "generalised_gamma": GeneralizedGamma,
    "transformed_gamma": GeneralizedGamma,
}
_BY_KEY = {word_key(name): family for name, family in (FAMILIES | _SYNONYMS).items()}


def family_named(name: object) -> type[Distribution]:
    """Look up a severity family.

    Args:
        name: Such as "lognormal", however spaced or capitalised.

    Returns:
        The family's class. Calling it with parameters gives a distribution.
    """
    if word_key(name) not in _BY_KEY:
        raise InputError(f'family cannot be "{show(name)}". {suggest(name, FAMILIES)}')
    return _BY_KEY[word_key(name)]


__all__ = [
    "FAMILIES",
    "GB2",
    "Burr",
    "Distribution",
    "Exponential",
    "Gamma",
    "GeneralizedGamma",
    "GeneralizedPareto",
    "InverseGaussian",
    "LogLogistic",
    "Lognormal",
    "MixedExponential",
    "Pareto",
    "SinglePareto",
    "Weibull",
    "family_named",
]
