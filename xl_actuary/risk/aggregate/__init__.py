"""A year's total loss from a claim count and a severity: gross, ceded and net.

`aggregate_loss` is the whole calculation. `Lattice` is the one FFT, and `Total` picks grids for any sum built on it.
"""

from xl_actuary.risk.aggregate.annual import AggregateLoss, AnnualLoss, aggregate_loss
from xl_actuary.risk.aggregate.compound import Compound
from xl_actuary.risk.aggregate.lattice import Lattice
from xl_actuary.risk.aggregate.simulation import simulate_years
from xl_actuary.risk.aggregate.terms import Payout, Terms
from xl_actuary.risk.aggregate.total import Total

__all__ = [
    "AggregateLoss",
    "AnnualLoss",
    "Compound",
    "Lattice",
    "Payout",
    "Terms",
    "Total",
    "aggregate_loss",
    "simulate_years",
]
