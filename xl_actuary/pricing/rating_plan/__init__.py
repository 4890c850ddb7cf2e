"""Multiplicative rating plans with endorsements, after Lee (2017), chapter 7."""

from xl_actuary.pricing.rating_plan.endorsements import EndorsementModel, Shrunk
from xl_actuary.pricing.rating_plan.engine import Policies, Step, rate, rating_factors

__all__ = ["EndorsementModel", "Policies", "Shrunk", "Step", "rate", "rating_factors"]
