"""The least squares line."""

import numpy as np

from xl_actuary.core.arrays import FloatArray


def line(x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Slope and intercept along the last axis, over the points where `y` is finite."""
    known = np.isfinite(y)
    count = known.sum(axis=-1)
    y = np.where(known, y, 0.0)
    mean_x = (x * known).sum(axis=-1) / count
    mean_y = y.sum(axis=-1) / count
    centred = (x - mean_x[..., np.newaxis]) * known
    slope = (centred * (y - mean_y[..., np.newaxis])).sum(axis=-1) / (centred**2).sum(axis=-1)
    return slope, mean_y - slope * mean_x
