"""What to keep of a risk: value at risk, its price in expected loss (RM2) and the best terms. Lee (2017), chapter 4."""

from xl_actuary.risk.retention.optimum import Optimum, Search
from xl_actuary.risk.retention.position import Kept, Position, Risk
from xl_actuary.risk.retention.scenarios import Clause, Scenarios
from xl_actuary.risk.retention.sensitivity import Sensitivity, sensitivities

__all__ = ["Clause", "Kept", "Optimum", "Position", "Risk", "Scenarios", "Search", "Sensitivity", "sensitivities"]
