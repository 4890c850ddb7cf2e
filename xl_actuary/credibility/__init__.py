"""Credibility, experience rating and territories."""

from xl_actuary.credibility.classical import full_credibility_standard, square_root_credibility
from xl_actuary.credibility.experience import Experience
from xl_actuary.credibility.hierarchy import Credibility, Tier, buhlmann_straub

__all__ = [
    "Credibility",
    "Experience",
    "Tier",
    "buhlmann_straub",
    "full_credibility_standard",
    "square_root_credibility",
]
