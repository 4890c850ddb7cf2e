"""Triangles, development factors and reserves."""

from xl_actuary.development.factors import Averaging, Factors, development_factors, link_ratios
from xl_actuary.development.mack import Mack, mack
from xl_actuary.development.reserves import Reserves, bornhuetter_ferguson, chain_ladder
from xl_actuary.development.triangle import Triangle

__all__ = [
    "Averaging",
    "Factors",
    "Mack",
    "Reserves",
    "Triangle",
    "bornhuetter_ferguson",
    "chain_ladder",
    "development_factors",
    "link_ratios",
    "mack",
]
