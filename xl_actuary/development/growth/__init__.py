"""Development factors adjusted for the growth of exposure within an origin period."""

from xl_actuary.development.growth.emergence import emerged_share, implied_decay, restate_factors
from xl_actuary.development.growth.projection import GrowthProjection, project_with_growth
from xl_actuary.development.growth.reweighting import sub_period_pattern, year_pattern

__all__ = [
    "GrowthProjection",
    "emerged_share",
    "implied_decay",
    "project_with_growth",
    "restate_factors",
    "sub_period_pattern",
    "year_pattern",
]
