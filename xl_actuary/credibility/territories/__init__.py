"""Building rating territories from the experience of towns, after Conger (1987)."""

from xl_actuary.credibility.territories.frequency import TownFrequency, town_frequency
from xl_actuary.credibility.territories.grouping import band, optimal_groups, ratio_breaks
from xl_actuary.credibility.territories.homogeneity import homogeneity
from xl_actuary.credibility.territories.indices import combined_index
from xl_actuary.credibility.territories.movement import cap_rates, cap_steps, damp
from xl_actuary.credibility.territories.severity import TownSeverity, town_severity

__all__ = [
    "TownFrequency",
    "TownSeverity",
    "band",
    "cap_rates",
    "cap_steps",
    "combined_index",
    "damp",
    "homogeneity",
    "optimal_groups",
    "ratio_breaks",
    "town_frequency",
    "town_severity",
]
