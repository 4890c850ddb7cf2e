"""Distributions, likelihoods and regression models: the base of the other actuarial packages."""
