"""Statistical case estimation (Taylor and Campbell, 2002): each reported claim's expected future payments.

book = Book(claims, payments, specification, valuation_date, Rules(retirement_age=65))
model = fit_model(Experience(book))
Valuation(book, model, Assumptions(Benefits.of(0.8), interest=0.05)).forecast().by_claim
"""

from xl_actuary.claims.case_estimates.arrears import unseen_arrears
from xl_actuary.claims.case_estimates.assumptions import Assumptions, Benefits, Mortality
from xl_actuary.claims.case_estimates.book import Book
from xl_actuary.claims.case_estimates.calibration import calibrate
from xl_actuary.claims.case_estimates.claims import Rules
from xl_actuary.claims.case_estimates.experience import Experience
from xl_actuary.claims.case_estimates.fitting import fit_model
from xl_actuary.claims.case_estimates.forecast import Forecast, Valuation, watching
from xl_actuary.claims.case_estimates.incidence import incidence
from xl_actuary.claims.case_estimates.model import Estimates, model_of
from xl_actuary.claims.case_estimates.specification import PaymentType, Specification, Transition
from xl_actuary.claims.case_estimates.uncertainty import PredictionError, prediction_error
from xl_actuary.claims.case_estimates.validation import Backtest, Deviations, backtest

__all__ = [
    "Assumptions",
    "Backtest",
    "Benefits",
    "Book",
    "Deviations",
    "Estimates",
    "Experience",
    "Forecast",
    "Mortality",
    "PaymentType",
    "PredictionError",
    "Rules",
    "Specification",
    "Transition",
    "Valuation",
    "backtest",
    "calibrate",
    "fit_model",
    "incidence",
    "model_of",
    "prediction_error",
    "unseen_arrears",
    "watching",
]
