"""What benefit payments and medical bills have in common: days since the injury, and runs of rows by claim."""

import numpy as np

from xl_actuary.claims.listings import Listing
from xl_actuary.core.arrays import BoolArray, DateArray, FloatArray, IntArray


def days_since(injured: DateArray, dates: DateArray, what: str, listing: Listing) -> FloatArray:
    """Days from each row's injury to its date, or NaN if it has none. An earlier date is refused."""
    listing.refuse(
        dates < injured,
        lambda row: f"has the {what} {dates[row]}, before the injury on {injured[row]}. Correct one of the dates.",
    )
    return np.asarray((dates - injured) / np.timedelta64(1, "D"), dtype=float)


def firsts(sorted_keys: IntArray) -> BoolArray:
    """Which rows open a run of equal keys, which are 0 or more."""
    return np.not_equal(np.diff(sorted_keys, prepend=-1), 0)
