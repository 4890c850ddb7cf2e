"""Merit rating from driving records (Dropkin, 1959, and its discussions)."""

from xl_actuary.credibility.merit.hazard import BetaPrior, GammaHazard, beta_prior
from xl_actuary.credibility.merit.records import RecordFit, fit_records

__all__ = ["BetaPrior", "GammaHazard", "RecordFit", "beta_prior", "fit_records"]
