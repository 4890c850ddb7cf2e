"""Trends: exponential fits, Bayesian selection among them, and the economic drivers of loss costs."""

from xl_actuary.pricing.trend.exponential import ExponentialTrend, exponential_trend
from xl_actuary.pricing.trend.growth import MixEffect, annual_log_growth, mix_effect
from xl_actuary.pricing.trend.panel import PanelFit, fit_panel
from xl_actuary.pricing.trend.selection import Backtest, Selection, Selector, severity_trend

__all__ = [
    "Backtest",
    "ExponentialTrend",
    "MixEffect",
    "PanelFit",
    "Selection",
    "Selector",
    "annual_log_growth",
    "exponential_trend",
    "fit_panel",
    "mix_effect",
    "severity_trend",
]
