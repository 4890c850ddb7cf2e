"""A regression reserve's errors by the jackknife and by the bootstrap (Taylor 1987, section 5)."""

import numpy as np

from xl_actuary.core.checks import require
from xl_actuary.core.notes import note
from xl_actuary.development.regression.forecast import Forecast, ReserveEstimate, blocks

_MOST_DRAWS, _MOST_KEPT = 400_000_000, 20_000_000


def jackknife(forecast: Forecast, *, weighted: bool = False) -> ReserveEstimate:
    """The mean and variance of the pseudo-values. The process error, which they cannot see, is the parametric one.

    Args:
        forecast: The rows to forecast, with their fit.
        weighted: True weights each pseudo-value as its row is weighted.

    Returns:
        The reserves corrected for bias, and their errors.
    """
    fit, omitted, reserve = forecast.fit, forecast.without_each_row(), forecast.sums(forecast.means)
    count = len(omitted)
    if count < fit.used.size:
        note(
            f"{fit.used.size - count} rows each fix a term alone, as a triangle's corners do. They stay in every "
            "fit, so the jackknife omits their variance and understates the error."
        )
    if weighted:
        note("Taylor warns that the weighted jackknife is erratic.")
    weights = fit.weights[fit.used][fit.free] if weighted else np.ones(count)
    shares = weights / weights.sum()
    pseudo_values = omitted + (reserve - omitted) / shares[:, np.newaxis]
    estimate = shares @ pseudo_values
    spread = shares @ (pseudo_values - estimate) ** 2
    variance = spread * (shares @ shares) if weighted else spread / (count - 1)
    return forecast.judged(ReserveEstimate(estimate, variance, forecast.process_variance(), fit.log))


def bootstrap(forecast: Forecast, simulations: int = 5_000, random_state: int = 1) -> ReserveEstimate:
    """Refit on resampled residuals, forecast, and add a fresh residual to each future row.

    Args:
        forecast: The rows to forecast, with their fit.
        simulations: The number of runs.
        random_state: The seed.

    Returns:
        The parametric reserves, with the errors and outcomes of the runs.
    """
    fit, random, columns = forecast.fit, np.random.default_rng(random_state), len(forecast.groups) + 1
    most = min(_MOST_DRAWS // fit.response.size, _MOST_KEPT // (fit.design.width + 2 * columns))
    require("simulations", simulations, 2 <= simulations <= most, f"from 2 to {most:,} for data of this size")
    # Raw residuals are too small: each has only 1 − leverage of its error's variance.
    pool = fit.residuals[fit.free] / np.sqrt(1 - fit.leverages[fit.free])
    pool -= pool.mean()
    shifts = np.empty((simulations, fit.design.width))
    for part in blocks(simulations, fit.used.size):
        shifts[part] = random.choice(pool, (part.stop - part.start, fit.used.size)) @ fit.basis
    expected, outcomes = np.zeros((2, simulations, columns))
    for part in blocks(forecast.rows.size, simulations):
        error = forecast.loadings[part] @ shifts.T
        noise = random.choice(pool, error.shape) / np.sqrt(forecast.weights[part, np.newaxis])
        for total, change in [(expected, error), (outcomes, error + noise)]:
            if fit.log:  # exponentiating inflates the mean, so each row's draws are scaled back to it
                growth = np.exp(change).T
                total += forecast.sums(growth * (forecast.means[part] / growth.mean(axis=0)), part)
            else:
                total += forecast.sums(forecast.means[part] + change.T * forecast.exposure[part], part)
    variances = expected.var(axis=0, ddof=1), (outcomes - expected).var(axis=0, ddof=1)
    return forecast.judged(ReserveEstimate(forecast.sums(forecast.means), *variances, fit.log, outcomes))
