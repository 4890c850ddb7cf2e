"""Claims paid for life: impaired mortality, and reserves by reinsurance layer (Snader 1987)."""

from xl_actuary.claims.lifetime.claim import LifetimeClaim, lifetime_claim
from xl_actuary.claims.lifetime.layers import LayeredReserve, reserve_by_layer
from xl_actuary.claims.lifetime.mortality import fixed_life, impaired, table_survival
from xl_actuary.claims.lifetime.sensitivity import Scenario, under_scenario

__all__ = [
    "LayeredReserve",
    "LifetimeClaim",
    "Scenario",
    "fixed_life",
    "impaired",
    "lifetime_claim",
    "reserve_by_layer",
    "table_survival",
    "under_scenario",
]
