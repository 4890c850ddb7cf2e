"""Risk measures, the capital of each account, and catastrophe premiums, after Robbin (2013)."""

from xl_actuary.risk.measures.capital import Allocation, allocate_capital, bases
from xl_actuary.risk.measures.events import EventTable
from xl_actuary.risk.measures.measures import Measure, Outcomes
from xl_actuary.risk.measures.portfolios import Portfolio, Trials
from xl_actuary.risk.measures.premiums import CatPremiums, cat_premiums

__all__ = [
    "Allocation",
    "CatPremiums",
    "EventTable",
    "Measure",
    "Outcomes",
    "Portfolio",
    "Trials",
    "allocate_capital",
    "bases",
    "cat_premiums",
]
