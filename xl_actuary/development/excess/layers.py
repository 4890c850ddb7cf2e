"""From reported excess factors to those of layers and of payments (Pinto and Gogol 1987; Levine's discussion)."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, one_each, positive, probability, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import show
from xl_actuary.core.notes import explained, note, undefined


def excess_ratio_at(point: float, retentions: ArrayLike, ratios: ArrayLike) -> float:
    """Ultimate loss excess of a retention over ground-up loss, interpolated in logs.

    Args:
        point: The retention wanted.
        retentions: Those at which the ratio is known.
        ratios: The excess ratio at each.

    Returns:
        The ratio, which is 1 at 0 and 0 at infinity.
    """
    known = non_negative("ratio_retentions", retentions).ravel()
    shares = positive("excess_ratios", probability("excess_ratios", ratios)).ravel()
    if shares.size != known.size:
        raise InputError(f"excess_ratios has {shares.size} values but ratio_retentions has {known.size}.")
    require("excess_ratios", shares, (known > 0) | (shares == 1), "1 at a retention of 0")
    order = np.argsort(known)
    known, shares = (np.append(start, x[order][known[order] > 0]) for start, x in [(0.0, known), (1.0, shares)])
    if (wrong := (np.diff(known) == 0) | (np.diff(shares) > 0)).any():
        at = show(known[wrong.argmax() + 1])
        raise InputError(f"excess_ratios must fall as the retention rises, one to a retention. Check that at {at}.")
    if point == np.inf:
        return 0.0
    if not 0 <= point <= known[-1]:
        raise InputError(f"The excess ratios cover 0 to {show(known[-1])}, not {show(point)}. Add one that reaches it.")
    return float(np.exp(np.interp(point, known, np.log(shares))))


def layer_cdf(lower_ratio: float, upper_ratio: float, cdf_lower: ArrayLike, cdf_upper: ArrayLike) -> FloatArray:
    """A layer's factors to ultimate, from the excess ratio and the excess factors to ultimate at each of its ends.

    Args:
        lower_ratio: The excess ratio at the bottom of the layer.
        upper_ratio: The same at its top.
        cdf_lower: Factors to ultimate excess of the bottom, by age.
        cdf_upper: The same excess of the top.

    Returns:
        A factor to ultimate for each age; NaN where nothing would be reported.
    """
    if not lower_ratio > upper_ratio:
        raise InputError("The excess ratio is the same at both ends of the layer, so the layer has no loss.")
    lower, upper = _alike(cdf_lower=cdf_lower, cdf_upper=cdf_upper)
    return _part_cdf(lower_ratio - upper_ratio, lower_ratio / lower - upper_ratio / upper)


def implied_excess_cdf(excess_ratio: float, cdf_total: ArrayLike, cdf_basic: ArrayLike) -> FloatArray:
    """Levine's inverse: factors to ultimate above the basic limit, from those at total and at basic limits.

    Args:
        excess_ratio: Ultimate loss above the basic limit, over that at total limits.
        cdf_total: Factors to ultimate at total limits, by age.
        cdf_basic: The same at the basic limit.

    Returns:
        A factor to ultimate for each age; NaN where nothing would be reported.
    """
    require("excess_ratio", excess_ratio, 0 < excess_ratio <= 1, "above 0 and at most 1")
    total, basic = _alike(cdf_total=cdf_total, cdf_basic=cdf_basic)
    return _part_cdf(excess_ratio, 1 / total - (1 - excess_ratio) / basic)


def _alike(**factors: ArrayLike) -> tuple[FloatArray, FloatArray]:
    (name, first), (other, second) = ((name, positive(name, values)) for name, values in factors.items())
    if np.squeeze(first).shape != np.squeeze(second).shape:
        raise InputError(f"{name} and {other} must be the same size, with a factor for each age.")
    return first, second.reshape(first.shape)


def _part_cdf(ultimate: float, reported: FloatArray) -> FloatArray:
    if (reported <= 0).any():
        undefined("The factors and excess ratios imply that nothing, or less, is reported in the layer. Revise them.")
    cdf = ultimate / np.where(reported > 0, reported, np.nan)
    if (cdf < 1 - 1e-12).any():
        note("A factor to ultimate is below 1. In a low layer that usually means the excess factors do not suit it.")
    return cdf


def paid_pattern(reported: ArrayLike, paid_ratios: ArrayLike, decay: float = 0.67) -> tuple[FloatArray, FloatArray]:
    """Paid development from reported development.

    Args:
        reported: Reported age-to-age factors. The last step ends at ultimate, where all is paid.
        paid_ratios: Paid over reported at the start of each of the first steps.
        decay: What the unpaid share is multiplied by at each step after those.

    Returns:
        The ratio of paid to reported at the start of each step, and each step's paid factor.
    """
    factors, known = positive("reported_factors", reported).ravel(), positive("paid_ratios", paid_ratios).ravel()
    probability("paid_ratios", known)
    probability("decay", decay)
    if known.size > factors.size:
        raise InputError(f"paid_ratios has {known.size} values but there are only {factors.size} reported_factors.")
    ratios = np.append(known, 1 - (1 - known[-1]) * decay ** np.arange(1, factors.size - known.size + 1))
    return ratios, factors * np.append(ratios[1:], 1.0) / ratios


def pareto_factor(
    base_factor: float,
    retention: float,
    threshold: float,
    shape_from: float,
    shape_to: float,
    max_loss: ArrayLike | None = None,
    weights: ArrayLike = 1.0,
) -> float:
    """Development excess of a retention while the Pareto shape of large losses changes.

    Args:
        base_factor: The development of unlimited losses excess of the threshold.
        retention: Where cover starts; at least the threshold.
        threshold: The size above which losses are single-parameter Pareto.
        shape_from: The shape at the earlier age, above 1.
        shape_to: The shape at the later age, above 1.
        max_loss: The policy limits, if any.
        weights: The share of business at each limit.

    Returns:
        The age-to-age factor.
    """
    positive("base_factor", base_factor)
    positive("threshold", threshold)
    require("retention", retention, retention >= threshold, "at least the threshold")
    require("shape_from", shape_from, shape_from > 1, "above 1")
    require("shape_to", shape_to, shape_to > 1, "above 1")
    caps = np.array([np.inf]) if max_loss is None else positive("max_loss", max_loss).ravel()
    mix = one_each("weights", non_negative("weights", weights), caps.size, "max_loss")
    if not mix[caps > retention].any():
        raise InputError("No max_loss with weight is above the retention, so there is no excess loss.")

    def covered(shape: float) -> float:
        return float(mix @ (1 - np.maximum(caps / retention, 1) ** (1 - shape)))

    unlimited = np.power(retention / threshold, shape_from - shape_to)
    factor = float(base_factor * unlimited * covered(shape_to) / covered(shape_from))
    return explained(factor, "Almost no loss reaches the retention at the earlier age. Check shape_from.")
