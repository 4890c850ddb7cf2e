"""The asset share template's sample: a simulated book, a case in Feldblum's style, and McNulty's two plans."""

from typing import Any

import numpy as np

_ONE_CLASS = {
    "Caption": "Personal auto, sample figures",
    "Premium": 800,
    "DiscountRate": 0.12,
    "PremiumTrend": 0.09,
    "LossTrend": 0.1,
    "LossImprovement": 0.03,
    "ExpenseTrend": 0.05,
    "PremiumToSurplus": 2,
    "TargetMargin": 0.05,
    "Persistency": [1, 0.85, 0.86, 0.87, 0.88, 0.89, 0.9, 0.9, 0.91, 0.91, 0.92],
    "Loss": 656,
    "VariableExpense": [0.302, 0.062],
    "FixedExpense": [142.4, 30.4],
}
_STUDIES = {
    "GrowthRates": [0, 0.05, 0.1, 0.25],
    "ImprovedPersistency": 0.95,
    "CycleIndex": [0.9, 0.9, 1, 1.1, 1.1, 1],
    "StudyLoss": [["Class", "Year 1"], ["Adult", 656], ["Young", 1312]],
    "StudyPersistency": [
        ["Class", *(f"Year {year}" for year in range(1, 12))],
        ["Adult", 1, 0.85, 0.86, 0.87, 0.88, 0.89, 0.9, 0.9, 0.91, 0.91, 0.92],
        ["Young", 1, 0.7, *[None] * 9],
    ],
    "RenewalElasticity": 0.5,
    "QuoteConversion": 0.3,
    "QuoteElasticity": 2.5,
}
_MCNULTY = {
    "PlanDiscountRate": 0.05,
    "PlanPremiumTrend": 0.04,
    "PlanCompounding": "continuous",
    "PlanVariableExpense": 0.2,
    "PlanProfit": 0.05,
    "ClassTransitions": [["From / to", "Low", "High"], ["Low", 0.83, 0.07], ["High", 0, 0.7]],
    "ClassLoss": [50, 70],
    "ClassLossTrend": [0.01, 0.03],
    "ClassFixedExpense": 10,
    "ForgivenessTransitions": [
        ["From / to", "Low", "Medium", "High"],
        ["Low", 0.805, 0.095, 0],
        ["Medium", 0, 0.775, 0.175],
        ["High", 0, 0, 0.7],
    ],
    "ForgivenessLoss": [50, 55, 70],
    "ForgivenessLossTrend": [0.01, 0.02, 0.03],
    "ForgivenessFixedExpense": 10,
    "ForgivenessPricedAs": [None, "Low", None],
}

_YEARS, _IN_FORCE, _NEW_EACH_YEAR = range(2020, 2025), 120, 40
_NAMES, _PREMIUMS, _MEAN_LOSSES = ["Preferred", "Standard"], [720, 980], [560, 860]
_TRANSITIONS = np.array([[0.8, 0.1], [0.3, 0.5]])


def sample() -> dict[str, Any]:
    return _ONE_CLASS | _STUDIES | _MCNULTY | _records()


def _records() -> dict[str, Any]:
    chance, rows = np.random.default_rng(19), []
    first_years = [_YEARS[0]] * _IN_FORCE + [year for year in _YEARS[1:] for _ in range(_NEW_EACH_YEAR)]
    for policy, year in enumerate(first_years, start=1001):
        state = int(chance.integers(len(_NAMES)))
        while state < len(_NAMES) and year in _YEARS:
            loss = round(chance.gamma(2, _MEAN_LOSSES[state] / 2))
            rows.append((policy, year, _NAMES[state], _PREMIUMS[state], loss))
            year += 1
            state = int(np.searchsorted(_TRANSITIONS[state].cumsum(), chance.random()))
    names = "Policies", "Periods", "Classes", "TermPremiums", "TermLosses"
    return dict(zip(names, zip(*rows, strict=True), strict=True))
