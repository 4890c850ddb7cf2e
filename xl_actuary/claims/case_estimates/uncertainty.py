"""The prediction error of a book's estimates: process error by run-offs, and parameter error by other coefficients."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.claims.case_estimates.experience import Experience
from xl_actuary.claims.case_estimates.fitting import fit_model
from xl_actuary.claims.case_estimates.forecast import Valuation
from xl_actuary.claims.case_estimates.model import CaseModel
from xl_actuary.core import notes
from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.errors import ActuarialError, InputError, NumericalError
from xl_actuary.fitting.design import BaseLevels

ErrorMethod: TypeAlias = Literal["normal", "resample"]

_MOST_REFITTED_PERIODS = 250_000_000


@dataclass(frozen=True, eq=False)
class PredictionError:
    """Present values and their errors: for each type, and last for their total.

    Attributes:
        estimate: The expected present value.
        process_variance: From the randomness of the run-off.
        parameter_variance: From the errors in the coefficients.
    """

    estimate: FloatArray
    process_variance: FloatArray
    parameter_variance: FloatArray

    def scaled(self, ratio: float) -> "PredictionError":
        """For `ratio` times as many claims of the same mix, valued with the same fit."""
        return PredictionError(ratio * self.estimate, ratio * self.process_variance, ratio**2 * self.parameter_variance)


def prediction_error(
    valuation: Valuation,
    *,
    method: ErrorMethod = "normal",
    simulations: int = 100,
    sample_size: int = 100,
    base_levels: BaseLevels = "first",
) -> PredictionError:
    """Both errors are measured on a sample of claims, drawn in proportion to their size, and grossed up.

    Args:
        valuation: The book, its model and the basis of the forecast.
        method: Draw coefficients from their fitted normal distributions, or resample whole claims and refit.
        simulations: The sets of coefficients, and the run-offs of each claim.
        sample_size: The number of claims in the sample.
        base_levels: The base level of each factor, or the rule that picks it.

    Returns:
        The estimates and their two variances.
    """
    book, assumptions = valuation.book, valuation.assumptions
    if method == "resample" and simulations * len(book.claim) > _MOST_REFITTED_PERIODS:
        raise InputError(
            f"{simulations:,} refits of this book would take minutes. "
            f'Use the method "normal", or at most {_MOST_REFITTED_PERIODS // len(book.claim):,} "simulations".'
        )
    random = np.random.default_rng(assumptions.random_state)
    values = valuation.forecast().value_by_claim
    claims, stands_for = _sample(np.abs(values).sum(axis=1), sample_size, random)
    process = np.zeros(values.shape[1] + 1)
    for own, outcomes, weights in valuation.run_offs(claims, simulations, random):
        outcomes = np.array([*outcomes, outcomes.sum(axis=0)])
        means = (outcomes * weights).sum(axis=2, keepdims=True)
        variances = ((outcomes - means) ** 2 * weights).sum(axis=2) / (1 - (weights**2).sum(axis=1)).clip(1e-12)
        process += variances @ stands_for[own]

    # Only ratios between these valuations are used, so they can be rougher.
    rough = replace(assumptions, threshold=0.0, dormant=None, negligible=1e-3)

    def totals(model: CaseModel) -> FloatArray:
        forecast = Valuation(book, model, rough).forecast(claims)
        return _with_total(stands_for @ forecast.value_by_claim)

    experience = Experience(book)
    fitted = fit_model(experience, base_levels)
    models = (
        _normal_draws(fitted, simulations, random)
        if method == "normal"
        else _refits(experience, base_levels, simulations, random)
    )
    draws = np.array(list(map(totals, models)))
    estimate, centre = _with_total(values.sum(axis=0)), totals(fitted)
    # As a share of the sample's own estimate, the error hardly depends on which claims were drawn.
    ratios = np.divide(draws, centre, out=np.ones_like(draws), where=centre != 0)
    return PredictionError(estimate, process, ratios.var(axis=0, ddof=1) * estimate**2)


def _with_total(values: FloatArray) -> FloatArray:
    return np.append(values, values.sum())


def _sample(sizes: FloatArray, wanted: int, random: np.random.Generator) -> tuple[IntArray, FloatArray]:
    """A systematic sample of the claims that have an estimate, and how many claims each of the book stands for."""
    claims, stands_for = np.flatnonzero(sizes > 0), np.zeros(len(sizes))
    claims = claims[np.argsort(sizes[claims], kind="stable")]
    chances = np.ones(len(claims))
    if len(claims) > wanted:
        notes.note(f'The errors are measured on {wanted:,} of {len(claims):,} claims. See "sample_size".')
        # The floor gives small claims a chance, and the largest are taken for certain.
        size = sizes[claims] + 0.2 * sizes[claims].mean()
        scale = np.max((wanted - np.arange(wanted)) / np.cumsum(size)[::-1][:wanted])
        chances = np.minimum(scale * size, 1)
    chosen = np.diff(np.floor(np.append(0, np.cumsum(chances)) + random.random())) > 0
    stands_for[claims[chosen]] = 1 / chances[chosen]
    return claims[chosen], stands_for


def _normal_draws(fitted: CaseModel, count: int, random: np.random.Generator) -> Iterator[CaseModel]:
    """Where there are enough draws, they are made to have just the fitted mean and covariance, which steadies them."""
    parts = {name: part.fit for name, part in fitted.items() if part.fit}
    sizes = [len(fit.names) for fit in parts.values()]
    normals = random.standard_normal((count, sum(sizes)))
    if count > sum(sizes) > 0:
        normals = np.linalg.qr(normals - normals.mean(axis=0))[0] * np.sqrt(count - 1)
    for draw in normals:
        model = dict(fitted)
        for (name, fit), own in zip(parts.items(), np.split(draw, np.cumsum(sizes)), strict=False):
            roots, axes = np.linalg.eigh(np.nan_to_num(fit.covariance))  # NaN for a level that is certain
            shifts = axes @ (np.sqrt(roots.clip(0)) * (own @ axes))
            values = fitted[name].values
            moved = {term: values[term] + shift for term, shift in zip(fit.names, shifts.tolist(), strict=True)}
            model[name] = fitted[name].changed(moved)
        yield model


def _refits(experience: Experience, bases: BaseLevels, count: int, random: np.random.Generator) -> Iterator[CaseModel]:
    reported, failures = experience.book.claims.reported, []
    for _ in range(count):
        try:
            with notes.collect():
                model = fit_model(experience, bases, random.multinomial(reported.sum(), reported / reported.sum()))
        except ActuarialError as error:
            failures.append(error)
        else:
            yield model
    if len(failures) > 0.2 * count:
        raise NumericalError(f"{len(failures)} of {count} resamples cannot be fitted. Use fewer terms. {failures[0]}")
    if failures:
        notes.note(f"{len(failures)} of {count} resamples could not be fitted, and were left out. {failures[0]}")
