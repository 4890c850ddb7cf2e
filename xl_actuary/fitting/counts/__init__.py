"""Claim counts: their distributions, regression models, and tests between models."""

from xl_actuary.fitting.counts.comparison import ModelTest, compare_counts, nested_tests, vuong_test
from xl_actuary.fitting.counts.data import CountData, count_data
from xl_actuary.fitting.counts.distributions import (
    Binomial,
    CountDistribution,
    GeneralizedPoisson,
    Inflated,
    NegativeBinomial,
    Poisson,
)
from xl_actuary.fitting.counts.frequencies import Frequencies
from xl_actuary.fitting.counts.models import CountModel, count_distribution, count_model
from xl_actuary.fitting.counts.regression import CountFit, fit_counts

__all__ = [
    "Binomial",
    "CountData",
    "CountDistribution",
    "CountFit",
    "CountModel",
    "Frequencies",
    "GeneralizedPoisson",
    "Inflated",
    "ModelTest",
    "NegativeBinomial",
    "Poisson",
    "compare_counts",
    "count_data",
    "count_distribution",
    "count_model",
    "fit_counts",
    "nested_tests",
    "vuong_test",
]
