"""Triangles, development factors and reserves."""

from xl_actuary.development.berquist_sherman import adjust_case_reserves, adjust_closed_counts, adjust_settlement
from xl_actuary.development.bootstrap import Bootstrap, bootstrap
from xl_actuary.development.clark import Clark, clark
from xl_actuary.development.curves import Tail, fit_tail
from xl_actuary.development.diagnostics import Diagnostic, calendar_effect, factor_correlation
from xl_actuary.development.emergence import Emergence, actual_vs_expected
from xl_actuary.development.factors import Averaging, Factors, development_factors, link_ratios
from xl_actuary.development.interim import Interim
from xl_actuary.development.interpolation import interpolate_cdf
from xl_actuary.development.listings import triangle_from_listing
from xl_actuary.development.mack import Mack, mack
from xl_actuary.development.munich import Munich, munich
from xl_actuary.development.one_year import DevelopmentResult, claims_development_result
from xl_actuary.development.part_diagonal import at_valuation
from xl_actuary.development.reserve_range import ReserveRange, reserve_range
from xl_actuary.development.reserves import CapeCod, Reserves, benktander, bornhuetter_ferguson, cape_cod, chain_ladder
from xl_actuary.development.segments import LongTable, by_segment, segment_by_segment
from xl_actuary.development.triangle import Triangle

__all__ = [
    "Averaging",
    "Bootstrap",
    "CapeCod",
    "Clark",
    "DevelopmentResult",
    "Diagnostic",
    "Emergence",
    "Factors",
    "Interim",
    "LongTable",
    "Mack",
    "Munich",
    "ReserveRange",
    "Reserves",
    "Tail",
    "Triangle",
    "actual_vs_expected",
    "adjust_case_reserves",
    "adjust_closed_counts",
    "adjust_settlement",
    "at_valuation",
    "benktander",
    "bootstrap",
    "bornhuetter_ferguson",
    "by_segment",
    "calendar_effect",
    "cape_cod",
    "chain_ladder",
    "claims_development_result",
    "clark",
    "development_factors",
    "factor_correlation",
    "fit_tail",
    "interpolate_cdf",
    "link_ratios",
    "mack",
    "munich",
    "reserve_range",
    "segment_by_segment",
    "triangle_from_listing",
]
