"""The credibility template's inputs and its sample."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_actuary.core.notes import note
from xl_actuary.spreadsheet.styles import AMOUNT, GENERAL, LABEL, MONEY, PERCENT, PERIOD, PRECISE, WHOLE
from xl_actuary.templates.kit import (
    POSITIVE,
    YES_OR_NO,
    Block,
    Data,
    Earlier,
    Field,
    Judgment,
    Listing,
    Page,
    Setting,
    at_least,
    between,
    one_of,
    whole,
)

GRIDS, ROWS = ("Ratios", "Weights"), ("Classes", "Periods", "RowFigures", "RowWeights")

ESTIMATES = Judgment(Field("OverrideClasses", "Class", LABEL), [Field("Overrides", "Overrule", PRECISE)], "Reasons")

_CHOICES: list[Setting | Block] = [
    Setting(
        "Figures",
        "The figures are",
        GENERAL,
        one_of("ratios", "amounts"),
        default="ratios",
        hint="Amounts are divided by the weights.",
    ),
    Setting("Method", "Method", GENERAL, one_of("unbiased", "iterative", "unequal"), default="unbiased"),
    Setting("FullWeight", "Weight for full credibility", AMOUNT, POSITIVE, hint="For limited fluctuation."),
    Setting("Prior", "Klugman's prior", WHOLE, whole(1, 3), default=2, hint="For Intervals."),
    Setting("Level", "Probability of an interval", PERCENT, between(0.5, 0.999), default=0.9),
    Block(
        "Ratios",
        "Experience",
        MONEY,
        required=True,
        instead="RowFigures",
        hint="Classes down the side and periods on top. Leave a cell blank if it has no data.",
        usual=(30, 10),
    ),
]
_WEIGHTS = Block(
    "Weights",
    "Exposure, premium or claim count",
    AMOUNT,
    at_least(0),
    hint="The same classes and periods as on Inputs, in the same order. Without them every figure counts alike.",
    usual=(30, 10),
)
_FIGURE_HEADERS = (
    "Loss|Losses|Incurred|Incurred loss|Incurred losses|Paid|Amount|Claim amount|Ratio|Loss ratio|Loss cost|"
    "Pure premium|Frequency|Severity|Average claim|Claims|Claim count"
)
_WEIGHT_HEADERS = "Weights|Payroll|Exposure|Exposures|Earned exposure|Premium|Premiums|Earned premium|Volume|Policies"
_ROWS = Listing(
    "A row for each class and period",
    [
        Field("Classes", "Class", LABEL, in_full=True, was="Class code|Group|Risk|State|Territory"),
        Field("Periods", "Period", PERIOD, in_full=True, was="Year|Accident year|Policy year|Quarter|Month"),
        Field("RowFigures", "Figure", MONEY, was=_FIGURE_HEADERS),
        Field("RowWeights", "Weight", AMOUNT, at_least(0), was=_WEIGHT_HEADERS),
    ],
    hint="In place of the grids on Inputs and Weights. After filling it in, carry the workbook forward.",
    name="Experience",
)
_COMPLEMENTS: list[Setting | Listing] = [
    Setting("Rebalance", "Scale them to the experience", GENERAL, YES_OR_NO, default=True),
    Listing(
        "What is expected of each class, such as its current rate",
        [Field("ComplementClasses", "Class", LABEL), Field("Complements", "Complement", PRECISE, POSITIVE)],
        hint="Optional. Without them, every class has the collective mean.",
        keyed=True,
        keys_from="Ratios",
        usual=30,
    ),
]

INPUTS: list[Page | Judgment] = [
    Page("Inputs", "Inputs", _CHOICES),
    Page("Weights", "Weights", [_WEIGHTS]),
    Page("Rows", "Experience as a listing", [_ROWS]),
    Page("Complements", "A complement for each class", _COMPLEMENTS),
    ESTIMATES,
]


def carry(earlier: Earlier, data: Data) -> None:
    """New experience in one form replaces the old in the other."""
    for new, old in [(GRIDS, ROWS), (ROWS, GRIDS)]:
        if data.given & set(new) and not data.given & set(old) and any(map(data.has, old)):
            data.values |= {name: [] for name in old}
            note("Not carried: the earlier experience, as the new is given in another form.")


def sample() -> dict[str, Any]:
    rng = np.random.default_rng(4)
    payroll = np.round(rng.lognormal(9.3, 1.3, (18, 1)) * 1.03 ** np.arange(6), -1)
    mean, variance = rng.gamma(16, 2 / 16, (18, 1)), 6000 / payroll
    ratios = np.round(rng.gamma(mean**2 / variance, variance / mean), 2)
    header = ["Class", *range(2019, 2025)]

    def labelled(figures: NDArray[Any]) -> list[list[Any]]:
        return [header, *([1010 + 10 * at, *row] for at, row in enumerate(figures.tolist()))]

    grids = {"Ratios": labelled(ratios), "Weights": labelled(payroll)}
    return {"Caption": "Simulated workers' compensation classes", "FullWeight": 500_000, **grids}
