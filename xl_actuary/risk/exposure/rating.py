"""Expected loss in a layer by policy, its use to share out a total, and credibility across layers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import finite, non_negative, one_each, positive, probability, require
from xl_actuary.core.errors import InputError
from xl_actuary.risk.exposure.curves import LARGEST_C, MBBEFD, ExposureCurve

# So many policies' workings stay in a processor's cache, which keeps the time in proportion to the book.
_BLOCK = 16_384


@dataclass(frozen=True, eq=False)
class ExposureRating:
    """A layer's figures, by policy.

    Attributes:
        exposure_factor: The layer's share of the expected loss.
        ground_up_loss: The expected loss before any layer.
        layer_value: The insured value that lies in the layer.
        layer_claims: The expected number of claims that reach it.
    """

    exposure_factor: FloatArray
    ground_up_loss: FloatArray
    layer_value: FloatArray
    layer_claims: FloatArray

    @property
    def expected_loss(self) -> FloatArray:
        """Moehring's PEBEL; or, where insured value stands for expected loss, his net layer exposure."""
        return self.ground_up_loss * self.exposure_factor


def exposure_rate(
    insured_value: ArrayLike,
    retention: ArrayLike,
    limit: ArrayLike,
    curve: ExposureCurve,
    ground_up_loss: ArrayLike | None = None,
    policy_c: FloatArray | None = None,
) -> ExposureRating:
    """Rate a layer by an exposure curve. All but the curve may differ by policy.

    Args:
        insured_value: Each policy's insured value.
        retention: Where the layer starts.
        limit: Its width, which may be infinite.
        curve: The exposure curve.
        ground_up_loss: Premium times a loss ratio that leaves out catastrophes. By default, the insured value.
        policy_c: A Swiss Re curve for each policy, or NaN where `curve` applies.

    Returns:
        Each policy's exposure factor and expected loss in the layer.
    """
    value, low = positive("insured_value", insured_value), non_negative("retention", retention)
    width = np.asarray(limit, dtype=float)
    require("limit", width, width >= 0, "0 or more")
    expected = value if ground_up_loss is None else non_negative("The expected loss", ground_up_loss)
    if np.ndim(curve.mean):
        raise InputError("curve must be one curve. For a Swiss Re curve on each policy, give policy_c.")
    own_c = np.nan if policy_c is None else policy_c
    require("policy_c", own_c, ~(np.less(own_c, 0) | np.greater(own_c, LARGEST_C)), f"from 0 to {LARGEST_C:g}")
    columns = np.broadcast_arrays(*np.atleast_1d(value, low, width, expected, own_c))
    figures = np.empty((3, *columns[0].shape))
    for first in range(0, len(columns[0]), _BLOCK):
        rows = slice(first, first + _BLOCK)
        figures[:, rows] = _rated(curve, *(column[rows] for column in columns))
    return ExposureRating(figures[0], columns[3], figures[1], figures[2])


def _rated(
    curve: ExposureCurve, value: FloatArray, low: FloatArray, width: FloatArray, expected: FloatArray, c: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The exposure factor, the insured value in the layer and the claims that reach it."""
    start, end = low / value, (low + width) / value

    def factor_and_slope(curve: ExposureCurve) -> FloatArray:
        return np.array([np.maximum(curve(end) - curve(start), 0), curve.sf(start) / curve.mean])

    figures = factor_and_slope(curve)
    if not np.isnan(c).all():
        figures = np.where(np.isnan(c), figures, factor_and_slope(MBBEFD.swiss_re(np.nan_to_num(c))))
    return figures[0], np.clip(value - low, 0, width), expected / value * figures[1]


def allocate(total: float, base: ArrayLike) -> FloatArray:
    """Share out an amount in proportion to a base.

    Args:
        total: The amount.
        base: Each row's base, 0 or more.

    Returns:
        Each row's part.
    """
    weights = non_negative("base", base)
    if not weights.any():
        raise InputError("base is 0 throughout, so it gives no shares. Check that some policy reaches the layer.")
    return np.asarray(finite("amount", total) * (weights / weights.sum()))


@dataclass(frozen=True, eq=False)
class LayerBlend:
    """Each layer's actual loss, weighed against a complement.

    Attributes:
        actual: Its loss over the experience years.
        historical: Its exposure-rated loss over the same years.
        credibility: The weight of the actual loss.
        complement: What takes the rest of the weight.
    """

    actual: FloatArray
    historical: FloatArray
    credibility: FloatArray
    complement: FloatArray

    @property
    def blended(self) -> FloatArray:
        return self.credibility * self.actual + (1 - self.credibility) * self.complement

    def prospective_cost(self, prospective: ArrayLike) -> FloatArray:
        """The blended loss, moved from the exposure of all the past years to that of the year to be priced."""
        coming = non_negative("prospective", one_each("prospective", prospective, len(self.actual), "layer"))
        return self.blended * coming / self.historical


def blend_layers(
    actual: ArrayLike,
    historical: ArrayLike,
    credibility: ArrayLike,
    base_layer: int = 1,
    complement: ArrayLike = np.nan,
) -> LayerBlend:
    """Give thin layers the experience of a credible one, in proportion to their exposure-rated loss.

    Args:
        actual: Each layer's loss over some years.
        historical: Its exposure-rated loss over the same years.
        credibility: The weight of each layer's own loss.
        base_layer: The credible layer, counting from 1.
        complement: Where it is not NaN, another complement for those years, such as a reinsurer's expected loss.

    Returns:
        The blend, whose `prospective_cost` gives a year's cost.
    """
    losses = non_negative("actual", actual).ravel()
    rated = positive("historical", one_each("historical", historical, len(losses), "layer"))
    weights = probability("credibility", one_each("credibility", credibility, len(losses), "layer"))
    require("base_layer", base_layer, 1 <= base_layer <= len(losses), f"from 1 to {len(losses)}")
    given = one_each("complement", complement, len(losses), "layer")
    scaled = losses[base_layer - 1] * rated / rated[base_layer - 1]
    return LayerBlend(losses, rated, weights, non_negative("complement", np.where(np.isnan(given), scaled, given)))
