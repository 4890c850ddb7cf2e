"""Why the average margin falls short of the profit provision (Venezian 1987)."""

from xl_actuary.pricing.profit_gap.margins import ProfitGap, from_forecast_error, from_history

__all__ = ["ProfitGap", "from_forecast_error", "from_history"]
