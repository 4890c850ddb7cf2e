"""How long wage-loss benefits last, and what lengthens them (Schmid, Laws and Montero 2013)."""

from xl_actuary.claims.duration.benefits import BenefitPayments, MeasuredDurations, measure_durations, waiting_days
from xl_actuary.claims.duration.curves import SurvivalCurve, survival_curve
from xl_actuary.claims.duration.diagnoses import Diagnoses, MedicalRows, diagnose
from xl_actuary.claims.duration.matching import Pairs, match_pairs
from xl_actuary.claims.duration.spells import Spells
from xl_actuary.claims.duration.weibull import Spline, WeibullFit, fit_weibull

__all__ = [
    "BenefitPayments",
    "Diagnoses",
    "MeasuredDurations",
    "MedicalRows",
    "Pairs",
    "Spells",
    "Spline",
    "SurvivalCurve",
    "WeibullFit",
    "diagnose",
    "fit_weibull",
    "match_pairs",
    "measure_durations",
    "survival_curve",
    "waiting_days",
]
