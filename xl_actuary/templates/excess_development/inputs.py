"""The excess development template's inputs and its sample."""

from typing import Any

import numpy as np

from xl_actuary.core.errors import InputError
from xl_actuary.development.excess.curves import PAPER_STEPS
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, GENERAL, PERIOD, PRECISE, WHOLE
from xl_actuary.templates.kit import (
    POSITIVE,
    SHARE,
    Block,
    Data,
    Field,
    Judgment,
    Listing,
    Overrule,
    Page,
    Setting,
    at_least,
    sample,
    whole,
)

PARAMETERS = {
    "a1": Overrule("Curve_a1", "a1, the first factor at the base", PRECISE, any_size=True),
    "b1": Overrule("Curve_b1", "b1, the first exponent", PRECISE, any_size=True),
    "ca": Overrule("Curve_ca", "ca, the level of a", PRECISE, any_size=True),
    "da": Overrule("Curve_da", "da, the decline of a", PRECISE, any_size=True),
    "cb": Overrule("Curve_cb", "cb, the level of b's growth", PRECISE, any_size=True),
    "db": Overrule("Curve_db", "db, the decline of b's growth", PRECISE, any_size=True),
    "base": Overrule("Curve_base", "Base retention", AMOUNT, POSITIVE, any_size=True),
    "max_retention": Overrule("Curve_max_retention", "Highest retention fitted", AMOUNT, POSITIVE, any_size=True),
}
STEPS = Judgment(
    Field("StepNumbers", "Step", WHOLE, width=7),
    [Field("OmittedSteps", "x to leave out", GENERAL, width=9)],
    "StepReasons",
)
BENCHMARK = Judgment(
    Field("BenchmarkAges", "From age", GENERAL, width=9),
    [Field("BenchmarkFactors", "Benchmark", PRECISE, POSITIVE)],
    "BenchmarkReasons",
)
ULTIMATES = Judgment(
    Field("UltimateOrigins", "Origin", PERIOD, width=11),
    [Field("UltimateOverrides", "Overrule", AMOUNT)],
    "UltimateReasons",
)

_SETTINGS: list[str | Setting] = [
    "Curves",
    Setting("MaxRetention", "Highest retention to fit", AMOUNT, POSITIVE, hint="Blank fits them all."),
    Setting("FirstExponent", "First exponent for smoothing", PRECISE, POSITIVE, hint="Blank uses the observed b1."),
    Setting(
        "Steps",
        "Steps to ultimate",
        WHOLE,
        whole(3, 400),
        default=PAPER_STEPS,
        hint="The curves never stop, so this sets the tail.",
    ),
    Setting("AnchorRetention", "Retention of the benchmark", AMOUNT, POSITIVE, hint="Above the lowest retention."),
    "Layer",
    Setting("LayerRetention", "Retention", AMOUNT, POSITIVE),
    Setting("LayerLimit", "Limit above the retention", AMOUNT, POSITIVE, hint="Blank is unlimited."),
    Setting(
        "PaidDecay", "Decay of the unpaid share", FACTOR, SHARE, default=0.67, hint="Each step, past the paid ratios."
    ),
]
_FACTORS = Block(
    "ActualFactors",
    "Actual age-to-age factors",
    PRECISE,
    POSITIVE,
    kind="cells",  # retentions along the top could otherwise pass for a row of data
    required=True,
    hint="Retentions on top. Down the side, each step's starting age in months, or its ages as in 12-24.",
    header=AMOUNT,
    usual=(12, 8),
)
_LOSSES = Listing(
    "Losses in the layer",
    [
        Field("Origins", "Origin", PERIOD, in_full=True),
        Field("OriginAges", "Age in months", WHOLE, POSITIVE, in_full=True, was="Age"),
        Field("ReportedLosses", "Reported", AMOUNT, in_full=True),
        Field("PaidLosses", "Paid", AMOUNT),
    ],
    name="LayerLosses",
    keyed=True,
)
_EXCESS_RATIOS = Listing(
    "Excess over ground-up loss",
    [
        Field("RatioRetentions", "Retention", AMOUNT, at_least(0), in_full=True),
        Field("ExcessRatios", "Excess ratio", FACTOR, SHARE, in_full=True),
    ],
    hint="Needed for a layer with a limit.",
    keyed=True,
    usual=12,
)
_LISTS = Listing(
    "Two lists",
    [
        Field("PaidRatios", "Paid ÷ reported, from the first age", PRECISE, SHARE),
        Field("ShownRetentions", "Retentions to show", AMOUNT, POSITIVE),
    ],
    hint="With no retentions to show, the exhibits show those of the actual factors.",
    ragged=True,
    usual=8,
)

INPUTS: list[Page | Judgment | Overrule] = [
    Page("Inputs", "Inputs", [*_SETTINGS, _FACTORS]),
    Page("Losses", "Losses in the layer", [_LOSSES]),
    Page("Excess ratios", "Excess ratios", [_EXCESS_RATIOS]),
    Page("Lists", "Paid ratios, and retentions to show", [_LISTS]),
    *PARAMETERS.values(),
    STEPS,
    BENCHMARK,
    ULTIMATES,
]


def pinto_gogol() -> dict[str, Any]:
    retentions = [10_000, 25_000, 50_000, 100_000, 250_000, 500_000, 1_000_000]
    random, steps = np.random.default_rng(1987), np.arange(8)[::-1]
    reported = 2e6 * random.lognormal(0, 0.1, 8) * (1 - 0.68 * 0.62**steps) / 1.06**steps
    paid = reported * random.lognormal(0, 0.05, 8) * (1 - 0.9 * 0.78**steps)
    return {
        "Caption": "Manufacturers and contractors, bodily injury",
        "ActualFactors": sample("pinto_gogol"),
        "MaxRetention": 250_000,
        "AnchorRetention": 250_000,
        "LayerRetention": 50_000,
        "LayerLimit": 200_000,
        "Origins": 1982 - steps,
        "OriginAges": 27 + 12 * steps,
        "ReportedLosses": reported.round(-3),
        "PaidLosses": paid.round(-3),
        "RatioRetentions": retentions,
        "ExcessRatios": [0.802, 0.755, 0.674, 0.543, 0.319, 0.148, 0.041],
        "PaidRatios": [0.1425, 0.2358, 0.4069, 0.5294],
        "ShownRetentions": retentions,
    }


def complete(data: Data) -> None:
    """Refuse what would have no place in the workbook."""
    for name, needed in [
        ("BenchmarkFactors", "AnchorRetention"),
        ("ReportedLosses", "LayerRetention"),
        ("LayerLimit", "LayerRetention"),
        ("UltimateOverrides", "ReportedLosses"),
    ]:
        if name in data.given and (data.has(name) or name in data.unplaced) and not data.has(needed):
            raise InputError(f"{name} needs {needed}. Give that too.")
