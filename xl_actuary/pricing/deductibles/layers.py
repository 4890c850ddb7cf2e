"""Coverage modification: the cost of the part of each loss between a deductible and a cap."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, one_each, probability, require
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import listed, show
from xl_actuary.core.notes import note, undefined
from xl_actuary.fitting.families import Distribution

# A cdf that starts like a power this small has nearly all its losses at 0, as when a truncated gamma's shape collapses.
_DEGENERATE_INDEX = 1e-3
_MOST_LAYERS = 20_000_000


@dataclass(frozen=True, eq=False)
class Cover:
    """How far cover reaches, for all rows or for each. NaN is no end.

    Attributes:
        max_loss: The cap on the ground-up loss.
        limit: The most paid above the deductible.
    """

    max_loss: ArrayLike = np.nan
    limit: ArrayLike = np.nan

    def top(self, deductible: ArrayLike, rows: int) -> FloatArray:
        """The ground-up loss at which each row's payment stops growing."""
        cap, most = (one_each(name, values, rows, "row") for name, values in vars(self).items())
        require("max_loss", cap, ~(cap <= 0), "above 0, or blank for no cap")
        require("limit", most, ~(most <= 0), "above 0, or blank for no limit")
        return np.asarray(np.fmin(np.fmin(cap, most + np.asarray(deductible)), np.inf))


UNLIMITED = Cover()


@dataclass(frozen=True, eq=False)
class LayerCosts:
    """Each row's expected costs, and their slopes as the deductible rises.

    Attributes:
        aggregate: The cost of all losses.
        per_loss: The cost per ground-up loss.
        per_claim: The cost per loss that exceeds the deductible.
        claim_count: The number of such losses.
        survival: Their share of all losses.
        ler: The loss elimination ratio, against the same cover with no deductible.
        no_deductible: The aggregate under that cover.
        slope: The derivative of `aggregate` in the deductible.
        count_slope: That of `claim_count`.
        per_claim_slope: That of `per_claim`.
    """

    aggregate: FloatArray
    per_loss: FloatArray
    per_claim: FloatArray
    claim_count: FloatArray
    survival: FloatArray
    ler: FloatArray
    no_deductible: FloatArray
    slope: FloatArray
    count_slope: FloatArray
    per_claim_slope: FloatArray


def layer_costs(
    severity: Distribution,
    deductible: ArrayLike,
    cover: Cover = UNLIMITED,
    *,
    coinsurance: ArrayLike = 1.0,
    frequency: ArrayLike = 1.0,
    observed: ArrayLike | None = None,
) -> LayerCosts:
    """The costs of a layer for each policy, or for each of one policy's deductibles.

    Args:
        severity: The distribution of the ground-up loss, for all rows or for each.
        deductible: One for all rows, or one for each.
        cover: How far cover reaches.
        coinsurance: The insurer's share of the layer.
        frequency: The expected number of ground-up losses.
        observed: The deductibles in the data. Prices that the data do not reach are noted or refused.

    Returns:
        Each row's costs and slopes.
    """
    sizes = (deductible, coinsurance, frequency, *vars(cover).values(), severity.centre)
    rows = max(np.size(values) for values in sizes)
    if severity.batch_shape not in ((), (rows,)):
        raise InputError(f"parameters has {severity.batch_shape[0]:,} rows but needs {rows:,}, or just one.")
    start = non_negative("deductible", one_each("deductible", deductible, rows, "row"))
    share = probability("coinsurance", one_each("coinsurance", coinsurance, rows, "row"))
    losses = non_negative("frequency", one_each("frequency", frequency, rows, "row"))
    top, whole = cover.top(start, rows), _layer_mean(severity, 0.0, cover.top(0.0, rows))
    require("max_loss", top, top > start, "above the deductible")
    if _check_support(severity, start, observed):
        undefined("The distribution is degenerate under the deductibles, so it has no ground-up cost.")
        whole = whole * np.nan
    survival, excess, layer = severity.sf(start), severity.mean_excess(start, top), _layer_mean(severity, start, top)
    # A limit rides on the deductible, so what is lost at the bottom is partly regained at the top.
    regained = np.where(top < cover.top(np.inf, rows), np.exp(severity.log_sf(top) - severity.log_sf(start)), 0.0)
    return LayerCosts(
        aggregate=losses * share * layer,
        per_loss=share * layer,
        per_claim=share * excess,
        claim_count=losses * survival,
        survival=survival,
        ler=1 - layer / whole,
        no_deductible=losses * share * whole,
        slope=losses * share * survival * (regained - 1),
        count_slope=-losses * severity.pdf(start),
        per_claim_slope=share * (excess * severity.hazard(start) + regained - 1),
    )


def model_relativities(
    deductibles: ArrayLike,
    base: float,
    severity: Distribution,
    cover: Cover = UNLIMITED,
    *,
    weights: ArrayLike = 1.0,
    observed: ArrayLike | None = None,
) -> FloatArray:
    """Deductible relativities for a book, from a distribution of ground-up losses.

    Args:
        deductibles: The deductibles to price.
        base: The deductible whose relativity is 1.
        severity: The distribution, for all rows or for each.
        cover: How far cover reaches.
        weights: Each row's expected number of ground-up losses.
        observed: The deductibles in the data. Prices that the data do not reach are noted or refused.

    Returns:
        The book's cost at each deductible over its cost at the base.
    """
    rows = max(np.size(values) for values in (weights, *vars(cover).values()))
    rows = severity.batch_shape[0] if severity.batch_shape else rows
    relativities = _relative(deductibles, base, weights, rows, lambda x: _layer_mean(severity, x, cover.top(x, rows)))
    _check_support(severity, np.append(deductibles, base), observed)
    return relativities


def empirical_relativities(
    deductibles: ArrayLike,
    base: float,
    losses: ArrayLike,
    cover: Cover = UNLIMITED,
    *,
    weights: ArrayLike = 1.0,
    observed: ArrayLike | None = None,
) -> FloatArray:
    """Deductible relativities from a list of losses.

    Args:
        deductibles: The deductibles to price.
        base: The deductible whose relativity is 1.
        losses: Ground-up amounts.
        cover: How far cover reaches.
        weights: How many losses each stands for.
        observed: The deductibles in the data. Pricing below the highest is refused.

    Returns:
        What the losses would have cost at each deductible, over their cost at the base.
    """
    amounts = non_negative("The losses", losses).ravel()
    if observed is not None and min(np.min(deductibles), base) < np.max(observed):
        raise InputError(
            f"Losses under {show(np.max(observed))} are missing for some policies, so the list cannot price a lower "
            "deductible. Use only policies with deductibles as low as any priced, or fit a family."
        )

    def paid(start: float) -> FloatArray:
        return np.asarray(np.maximum(np.minimum(amounts, cover.top(start, len(amounts))) - start, 0))

    return _relative(deductibles, base, weights, len(amounts), paid)


def _relative(
    deductibles: ArrayLike, base: float, weights: ArrayLike, rows: int, costs: Callable[[float], FloatArray]
) -> FloatArray:
    """The ratio of the sums, which is not the average of the ratios."""
    if np.size(deductibles) * rows > _MOST_LAYERS:
        raise InputError(f"deductibles times policies or losses must not exceed {_MOST_LAYERS:,}. Price fewer at once.")
    counts = non_negative("weights", one_each("weights", weights, rows, "row"))
    at_base = counts @ costs(float(non_negative("base", base)))
    if not at_base > 0:
        raise InputError("Nothing is paid at the base deductible. Check base, the caps and the weights.")
    return np.array([counts @ costs(start) for start in non_negative("deductibles", deductibles).ravel()]) / at_base


def _layer_mean(severity: Distribution, start: ArrayLike, top: FloatArray) -> FloatArray:
    if (np.isinf(top) & (severity.tail_index <= 1)).any():
        raise InputError(
            f"The tail index is {np.min(severity.tail_index):.4g}, so an unlimited layer has no finite cost. "
            'Give "max_loss", such as the insured value, or "limit".'
        )
    return severity.layer_mean(start, top)


def _check_support(severity: Distribution, deductibles: FloatArray, observed: ArrayLike | None) -> bool:
    """Note prices below the data, or refuse them if the distribution is degenerate there. Says whether it is."""
    degenerate = bool(np.any(severity.zero_index < _DEGENERATE_INDEX))
    if observed is None:
        if degenerate:
            raise NumericalError(
                f"This {severity.name} puts nearly every loss at 0, as a truncated fit does when its shape collapses. "
                'It holds only above the deductibles it was fitted to: give them as "observed_deductibles".'
            )
        return False
    least = float(np.min(non_negative("observed_deductibles", observed)))
    if below := listed(np.unique(deductibles[deductibles < least])):
        if degenerate:
            raise NumericalError(f"This {severity.name} is degenerate under {show(least)}. Do not price {below}.")
        note(f"No loss under {show(least)} was seen, so the cost at {below} is extrapolated.")
    return degenerate
