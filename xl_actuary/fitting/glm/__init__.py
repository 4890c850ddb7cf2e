"""Generalised linear models.

fit = fit_glm(claims, {"area": area, "age": age}, family="poisson", exposure=years)
fit.names, fit.coefficients, fit.std_errors, fit.predict(new_policies)
"""

from xl_actuary.fitting.glm.families import FamilyName
from xl_actuary.fitting.glm.fit import GlmFit
from xl_actuary.fitting.glm.fitter import fit_glm
from xl_actuary.fitting.glm.links import LINKS, Link, LinkName
from xl_actuary.fitting.glm.refits import TermTest, drop_one_tests, power_profile

__all__ = [
    "LINKS",
    "FamilyName",
    "GlmFit",
    "Link",
    "LinkName",
    "TermTest",
    "drop_one_tests",
    "fit_glm",
    "power_profile",
]
