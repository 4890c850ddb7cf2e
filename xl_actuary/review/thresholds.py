"""Where judgment starts to be questioned. The report lists these, and takes them back edited."""

from dataclasses import dataclass, field
from typing import Any


def _threshold(default: float, meaning: str) -> Any:
    return field(default=default, metadata={"meaning": meaning})


@dataclass(frozen=True)
class Thresholds:
    factor_margin: float = _threshold(0.005, "How far a selected factor may lie outside the averages shown.")
    leaning_selections: float = _threshold(4, "How many selections, all on one side of the averages, make a lean.")
    tail_multiple: float = _threshold(5, "How many times the last observed development a tail may add.")
    tail_margin: float = _threshold(0.02, "What a tail may add in any case.")
    trend_margin: float = _threshold(0.01, "How far a selected trend may lie outside the standard fits.")
    catastrophe_years: float = _threshold(10, "The fewest years behind a catastrophe load that is not modelled.")
    least_full_standard: float = _threshold(0, "The fewest claims for full credibility, if your state sets a number.")
    change_margin: float = _threshold(0.001, "How far a proposed change may lie outside zero and the indicated one.")
    relativity_margin: float = _threshold(0.01, "How far a relativity may lie outside the current and indicated ones.")
    thin_class_claims: float = _threshold(30, "A class with fewer claims is thin.")
    impact_margin: float = _threshold(0.005, "How far the mean policyholder impact may lie from the overall change.")
    premium_margin: float = _threshold(0.01, "The share by which premium may differ from the reported totals.")
    method_spread: float = _threshold(0.25, "The share by which a method's total ultimate may differ from the others'.")
    outlier_multiple: float = _threshold(5, "How many times its neighbours a year's amount may be, in a steady line.")
