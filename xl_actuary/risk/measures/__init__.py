"""Risk measures, the capital of each account, and catastrophe premiums, after Robbin (2013)."""

from xl_actuary.risk.measures.measures import Measure, Outcomes

__all__ = ["Measure", "Outcomes"]
