"""Notes on a response that is probably not what the model takes it for."""

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.lazy import special
from xl_actuary.core.notes import note
from xl_actuary.core.ratios import varies_as

# Counts vary this many times as much as a Poisson's before it is remarked on, and only if chance is this unlikely.
_OVERDISPERSED, _BY_CHANCE = 2.0, 1e-3
# Totals rise with the first power of the exposure. They are queried below this power, if it is clearly not 1.
_LEAST_POWER, _CLEARLY = 0.25, 4.0
# Where most rows have no loss, the size of a loss is queried if it falls faster than this power of the exposure.
_STEEPEST_FALL = -0.5
_FEWEST_ROWS = 3


def is_whole(values: FloatArray) -> bool:
    """Whether every value is a whole number, but for the rounding of a formula."""
    return bool(np.allclose(values, np.round(values), rtol=0, atol=1e-6))


def note_rates_for_totals(
    name: str, totals: FloatArray, exposure: FloatArray | None, *, per: str = "exposure", counted: bool = False
) -> bool:
    """Note `totals` that seem already to be divided by their exposure, and say whether they do.

    `counted` says that they should be counts, and so whole numbers.
    """
    if exposure is None or (counted and is_whole(totals)):
        return False
    totals, exposure = totals[exposure > 0], exposure[exposure > 0]
    restored = totals * exposure
    gives_counts = counted and np.allclose(restored, np.round(restored), rtol=1e-4, atol=0)
    if np.count_nonzero(totals) < len(totals) / 2:
        is_rate = gives_counts or _falls(totals[totals > 0], exposure[totals > 0])
    else:
        is_rate = gives_counts or _fails_to_grow(totals, exposure) or varies_as(totals / exposure, exposure, -1)
    if is_rate:
        note(
            f"{name} is read as each row's total and is divided by {per}, but it looks like a rate or an average "
            f"already. If so, multiply it by {per} first."
        )
    return is_rate


def note_amounts_for_counts(name: str, counts: FloatArray, cure: str) -> None:
    """Note `counts` that are not whole numbers."""
    if not is_whole(counts):
        note(f"{name} is fitted as Poisson counts, but is not whole numbers. {cure}")


def note_overdispersion(pearson: float, deviance: float, degrees_of_freedom: float, cure: str) -> None:
    """Note a fit with a dispersion of 1 that both statistics belie. Pearson's alone is erratic on short exposures."""
    statistic = min(pearson, deviance)
    if (
        0 < _OVERDISPERSED * degrees_of_freedom < statistic
        and special.chdtrc(degrees_of_freedom, statistic) < _BY_CHANCE
    ):
        note(
            f"The dispersion is taken as 1, but Pearson's estimate of it is {pearson / degrees_of_freedom:,.1f}, so "
            f"the standard errors and p-values are too small. {cure}"
        )


def _falls(losses: FloatArray, exposure: FloatArray) -> bool:
    """Whether losses are clearly smaller on longer exposures, by a regression of their logarithms.

    Their totals are no guide here: a large loss often ends the policy, and so shortens its exposure.
    """
    if len(losses) < _FEWEST_ROWS or np.ptp(exposure) == 0:
        return False
    x, y = (np.log(values) - np.log(values).mean() for values in (exposure, losses))
    slope, freedom = (x @ y) / (x @ x), len(x) - 2
    std_error = np.sqrt(((y - slope * x) ** 2).sum() / freedom / (x @ x))
    return bool(slope < _STEEPEST_FALL and slope < special.stdtrit(freedom, _BY_CHANCE) * std_error)


def _fails_to_grow(totals: FloatArray, exposure: FloatArray) -> bool:
    """Whether rows with more exposure than average have hardly larger totals than the others."""
    heavy = exposure > exposure.sum() / max(len(exposure), 1)
    sides = totals[heavy], totals[~heavy]
    if min(map(np.count_nonzero, sides)) < _FEWEST_ROWS or totals.min() < 0:
        return False
    span = np.log(exposure[heavy].mean() / exposure[~heavy].mean())
    growth = np.log(sides[0].mean() / sides[1].mean())
    std_error = np.sqrt(sum((side / side.mean()).var(ddof=1) / len(side) for side in sides))
    return bool(growth < _LEAST_POWER * span and span - growth > _CLEARLY * std_error)
