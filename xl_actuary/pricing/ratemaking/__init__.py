"""The steps of a rate indication (Werner and Modlin, Basic Ratemaking), each callable alone."""

from xl_actuary.pricing.ratemaking.impact import Capped, cap_changes, change_bands
from xl_actuary.pricing.ratemaking.indication import (
    Indication,
    credibility_weighted,
    indicate,
    loss_ratio_change,
    pure_premium_rate,
    trended_present_rates,
)
from xl_actuary.pricing.ratemaking.loads import excess_losses, expense_ratios, long_run_ratio
from xl_actuary.pricing.ratemaking.onlevel import RateHistory
from xl_actuary.pricing.ratemaking.periods import Periods, as_dates, in_years, trend_factors
from xl_actuary.pricing.ratemaking.relativities import indicated_relativities, off_balance, weighted_relativities

__all__ = [
    "Capped",
    "Indication",
    "Periods",
    "RateHistory",
    "as_dates",
    "cap_changes",
    "change_bands",
    "credibility_weighted",
    "excess_losses",
    "expense_ratios",
    "in_years",
    "indicate",
    "indicated_relativities",
    "long_run_ratio",
    "loss_ratio_change",
    "off_balance",
    "pure_premium_rate",
    "trend_factors",
    "trended_present_rates",
    "weighted_relativities",
]
