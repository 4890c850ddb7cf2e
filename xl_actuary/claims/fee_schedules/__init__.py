"""Medical bills and fee schedules (Schmid and Lord, 2013): cleaning, price and utilization indexes, event studies."""

from xl_actuary.claims.fee_schedules.bills import Bills
from xl_actuary.claims.fee_schedules.cleaning import CleanBills, clean_bills
from xl_actuary.claims.fee_schedules.events import Effect, EventStudy, TrendChange, event_study, trend_change
from xl_actuary.claims.fee_schedules.indexes import MedicalIndexes
from xl_actuary.claims.fee_schedules.periods import Periods
from xl_actuary.claims.fee_schedules.seasonal import SeasonalFit, Seasonality

__all__ = [
    "Bills",
    "CleanBills",
    "Effect",
    "EventStudy",
    "MedicalIndexes",
    "Periods",
    "SeasonalFit",
    "Seasonality",
    "TrendChange",
    "clean_bills",
    "event_study",
    "trend_change",
]
