"""Fitting a copula to margins that are already fitted, by pairwise composite likelihood (Lee, 2017, section 2.3)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.notes import note, undefined
from xl_actuary.fitting.copulas.correlation import is_consistent, nearest_correlation
from xl_actuary.fitting.copulas.elliptical import PairCopula
from xl_actuary.fitting.copulas.pairs import STRONGEST, PairLikelihood, best_correlation
from xl_actuary.fitting.copulas.scores import Scores
from xl_actuary.fitting.likelihood import Maximum, maximize

Structure: TypeAlias = Literal["free", "exchangeable", "ar1"]
Pairs: TypeAlias = dict[tuple[int, int], PairLikelihood]

MOST_FITTED = 30
FEWEST_ROWS = 3
_FREEDOM = (2.0, 200.0)
_FIRST_FREEDOM = 10.0


@dataclass(frozen=True, eq=False)
class CopulaFit:
    """Standard errors take the margins, and the degrees of freedom, as known.

    Attributes:
        names: The variables, in order.
        estimates: The correlations, which may contradict each other if they were fitted one at a time.
        std_errors: Theirs; NaN at a boundary.
        rows: How many rows have each pair.
        row_log_likelihoods: Each row's gain over independence, summed over its pairs; NaN if it has none.
        degrees_of_freedom: Infinite for the Gaussian.
        parameters: How many were estimated.
    """

    names: tuple[str, ...]
    estimates: FloatArray
    std_errors: FloatArray
    rows: FloatArray
    row_log_likelihoods: FloatArray
    degrees_of_freedom: float
    parameters: int

    @property
    def log_likelihood(self) -> float:
        return float(np.nansum(self.row_log_likelihoods))

    @property
    def correlation(self) -> FloatArray:
        """The estimates, repaired if need be so that they can be simulated."""
        if is_consistent(self.estimates):
            return self.estimates
        repaired = nearest_correlation(self.estimates)
        change = np.abs(repaired - self.estimates).max()
        note(f"The estimates contradict each other. The nearest correlation matrix moves one by {change:.3g}.")
        return repaired

    def pair(self, first: int, second: int) -> PairCopula:
        return PairCopula(self.estimates[first, second], self.degrees_of_freedom)


def fit_copula(
    margins: Mapping[str, Scores], degrees_of_freedom: float | Literal["fit"] = np.inf, structure: Structure = "free"
) -> CopulaFit:
    """Fit a Gaussian or t copula by pairwise likelihood. Each pair uses the rows that have both its variables.

    Args:
        margins: The scores of each variable under its fitted margin, by name.
        degrees_of_freedom: Of the t copula; infinite for the Gaussian, or "fit" to estimate them.
        structure: A correlation for each pair, one for all, or (ar1) one raised to the number of columns apart.

    Returns:
        The correlations, their standard errors and the likelihood.
    """
    if not 2 <= len(margins) <= MOST_FITTED:
        raise InputError(f"A copula is fitted to from 2 to {MOST_FITTED} variables, not {len(margins):,}.")
    for name, scores in margins.items():
        refuse_impossible(name, scores)
    if degrees_of_freedom == "fit":
        fit = _fit(margins, _best_freedom(margins, structure), structure)
        fit = replace(fit, parameters=fit.parameters + 1)
    else:
        PairCopula(0.0, degrees_of_freedom)
        fit = _fit(margins, degrees_of_freedom, structure)
    for first, second in np.argwhere(np.triu(np.isnan(fit.std_errors))):
        pair = f"{fit.names[first]} and {fit.names[second]}"
        undefined(f"The correlation of {pair} runs to a boundary, so has no standard error. It needs more data.")
    return fit


def refuse_impossible(name: str, scores: Scores) -> None:
    if scores.impossible.any():
        raise InputError(
            f"Row {np.argmax(scores.impossible) + 1:,} of {name} is impossible under its margin, as a cdf of exactly 0 "
            'or 1 is. Fit a heavier tail or leave the row out; if a cdf has rounded to 1, use "basis", "survival".'
        )


def _best_freedom(margins: Mapping[str, Scores], structure: Structure) -> float:
    """The search is in the reciprocal, which is 0 for the Gaussian."""
    # The correlations hardly move with the degrees of freedom, so each trial starts from those of the first.
    near = _fit(margins, _FIRST_FREEDOM, structure).estimates
    found = maximize(
        lambda point: _fit(margins, 1 / point[0], structure, near).log_likelihood,
        [1 / _FIRST_FREEDOM],
        ["degrees_of_freedom"],
        bounds={"degrees_of_freedom": (1 / _FREEDOM[1], 1 / _FREEDOM[0])},
        subject="The t copula",
        cure='Give "degrees_of_freedom".',
        firm_error=1.0,
    )
    freedom = float(1 / found.estimates[0])
    if found.at_boundary:
        likeness = " The Gaussian copula fits as well." if freedom > _FREEDOM[0] * 2 else ""
        note(f"The degrees of freedom stopped at their limit, {freedom:.0f}.{likeness}")
    return freedom


def _fit(
    margins: Mapping[str, Scores], freedom: float, structure: Structure, near: FloatArray | None = None
) -> CopulaFit:
    names, scores, size = tuple(margins), list(margins.values()), len(margins)
    pairs = {(i, j): PairLikelihood(scores[i], scores[j], freedom) for i, j in combinations(range(size), 2)}
    rows = np.diag([float(x.present.sum()) for x in scores])
    for (i, j), pair in pairs.items():
        rows[i, j] = rows[j, i] = pair.rows.sum()
    if structure == "free":
        estimates, errors = np.eye(size), np.zeros((size, size))
        for (i, j), pair in pairs.items():
            found = fit_pair(pair, f"{names[i]} and {names[j]}", 0.0 if near is None else near[i, j])
            estimates[[i, j], [j, i]], errors[[i, j], [j, i]] = found.estimates, found.std_errors
    else:
        estimates, errors = _structured(pairs, size, structure)
    terms = np.where(sum(x.present.astype(int) for x in scores) > 1, _row_terms(pairs, estimates), np.nan)
    return CopulaFit(names, estimates, errors, rows, terms, freedom, len(pairs) if structure == "free" else 1)


def fit_pair(pair: PairLikelihood, names: str, start: float = 0.0) -> Maximum:
    if pair.rows.sum() < FEWEST_ROWS:
        raise InputError(f"{names} have fewer than {FEWEST_ROWS} rows in common. Leave one out, or give a structure.")
    return _determined(best_correlation(lambda rho: pair(rho).sum(), f"The correlation of {names}", start=start), names)


def _determined(found: Maximum, names: str) -> Maximum:
    if found.unidentified or (found.at_boundary and abs(found.log_likelihood) < 1e-8):
        raise NumericalError(f"The data say nothing of the correlation of {names}. Check that they vary.")
    return found


def _structured(pairs: Pairs, size: int, structure: Structure) -> tuple[FloatArray, FloatArray]:
    gaps = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    powers = gaps if structure == "ar1" else np.minimum(gaps, 1)
    if max(pair.rows.sum() for pair in pairs.values()) < FEWEST_ROWS:
        raise InputError(f"No two variables have {FEWEST_ROWS} rows in common.")

    def terms(rho: float) -> FloatArray:
        return _row_terms(pairs, rho**powers)

    lowest = -STRONGEST / (1 if structure == "ar1" else size - 1)
    found = best_correlation(lambda rho: terms(rho).sum(), "The copula", lowest=lowest, start=0.1)
    rho, error = float(_determined(found, "the variables").estimates[0]), found.std_errors[0]
    if size > 2:
        # A row's pairs overlap, so the curvature overstates the information. This is Godambe's sandwich.
        error = error**2 * np.linalg.norm(terms(rho + 1e-5) - terms(rho - 1e-5)) / 2e-5
    return rho**powers, np.where(powers > 0, error * powers * abs(rho) ** np.maximum(powers - 1, 0), 0.0)


def _row_terms(pairs: Pairs, correlations: FloatArray) -> FloatArray:
    terms = np.zeros(len(next(iter(pairs.values())).rows))
    for place, pair in pairs.items():
        terms[pair.rows] += pair(correlations[place])
    return terms
