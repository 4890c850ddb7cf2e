"""Credibility by class. Experience rating, merit rating and territories are subpackages."""

from xl_actuary.credibility.bayes import BayesCredibility, bayes_credibility
from xl_actuary.credibility.classical import full_credibility_standard, square_root_credibility
from xl_actuary.credibility.conjugate import Conjugate, conjugate_credibility
from xl_actuary.credibility.experience import Experience
from xl_actuary.credibility.hierarchy import Credibility, Tier, buhlmann_straub
from xl_actuary.credibility.holdout import Holdout, estimates_by_method, hold_out_latest, holdout_scores
from xl_actuary.credibility.mixed import MixedCredibility, mixed_credibility
from xl_actuary.credibility.regression import CredibleRegressions, hachemeister
from xl_actuary.credibility.unequal import UnequalCredibility, unequal_variances

__all__ = [
    "BayesCredibility",
    "Conjugate",
    "Credibility",
    "CredibleRegressions",
    "Experience",
    "Holdout",
    "MixedCredibility",
    "Tier",
    "UnequalCredibility",
    "bayes_credibility",
    "buhlmann_straub",
    "conjugate_credibility",
    "estimates_by_method",
    "full_credibility_standard",
    "hachemeister",
    "hold_out_latest",
    "holdout_scores",
    "mixed_credibility",
    "square_root_credibility",
    "unequal_variances",
]
