"""The rate indication template's sample: Werner and Modlin's appendix A, with made-up loads, expenses and classes."""

from typing import Any

from xl_actuary.templates.kit import sample

_AS_SELECTED = "As selected by Werner and Modlin."
_CLASSES = {"Pleasure": (1, 96), "Commute": (1.5, 32), "Business": (2, 8)}
# Shares of each class's policies, and their other changes, which net to nothing.
_SPREAD = [(5, -0.15), (12, -0.08), (20, -0.03), (30, 0), (20, 0.03), (9, 0.09), (4, 0.225)]


def werner_modlin() -> dict[str, Any]:
    return _experience() | _trends() | _loads() | _classes()


def _experience() -> dict[str, Any]:
    return {
        "Caption": "Personal auto property damage liability, sample figures",
        "EffectiveDate": "2017-01-01",
        "TermMonths": 6,
        "Profit": 0.05,
        "ClaimCount": 3600,
        "LastEffectiveDate": "2016-01-01",
        "LastIndicated": 0.132,
        "LastTaken": 0.05,
        "ExperienceYears": range(2011, 2016),
        "EarnedPremium": [1_122_372, 1_154_508, 1_280_545, 1_369_976, 1_397_750],
        "EarnedExposure": [12_900, 13_020, 13_130, 13_258, 13_380],
        "ChangeDates": ["2011-04-01", "2012-07-01", "2013-10-01", "2014-07-01", "2015-10-01", "2016-01-01"],
        "RateChanges": [-0.05, 0.1, 0.05, -0.02, 0.05, 0.05],
        "Triangle": sample("werner_modlin_triangle"),
        "Average": "simple",
        "DropHigh": 1,
        "DropLow": 1,
        "TailReason": "No further development",
    }


def _trends() -> dict[str, Any]:
    inputs: dict[str, Any] = {"PremiumPoints": 8, "PastPoints": 20, "FuturePoints": 8}
    for kind, names in [
        ("premium", ["PremiumDates", "WrittenPremium", "WrittenExposure"]),
        ("loss", ["LossDates", "TrendExposure", "TrendClaims", "TrendLoss"]),
    ]:
        inputs |= zip(names, zip(*sample(f"werner_modlin_{kind}_trend")[1:], strict=True), strict=True)
    for name, trend in [("PremiumTrend", 0.02), ("PastLossTrend", -0.005), ("FutureLossTrend", 0.005)]:
        inputs |= {f"{name}Override": trend, f"{name}Reason": _AS_SELECTED}
    return inputs


def _loads() -> dict[str, Any]:
    years = [2013, 2014, 2015]
    return {
        "UlaeYears": years,
        "PaidUlae": [812_000, 849_000, 913_000],
        "PaidLoss": [5_700_000, 6_000_000, 6_300_000],
        "Expenses": [
            ["Category", *years],
            ["Commission", 1_062_000, 1_108_000, 1_160_000],
            ["Other acquisition", 772_000, 796_000, 832_000],
            ["General", 676_000, 706_000, 734_800],
            ["Taxes and fees", 193_000, 199_000, 208_000],
        ],
        "ExpenseWritten": [9_500_000, 10_000_000, 10_500_000],
        "ExpenseEarned": [9_300_000, 9_800_000, 10_300_000],
        "AtIssue": [1, 1, 0, 1],
        "FixedShares": [0, 0.65, 0.75, 0.35],
    }


def _classes() -> dict[str, Any]:
    groups = [
        (name, policies * share, 100 * relativity, change)
        for name, (relativity, policies) in _CLASSES.items()
        for share, change in _SPREAD
    ]
    columns = zip(
        ["GroupClass", "GroupPolicies", "GroupPremium", "GroupChange"], zip(*groups, strict=True), strict=True
    )
    return dict(columns) | {
        "BaseRate": 100,
        "BandWidth": 0.05,
        "MaxIncrease": 0.1,
        "ClassNames": list(_CLASSES),
        "ClassPremium": [4_800_000, 2_400_000, 800_000],
        "ClassLoss": [2_880_000, 1_680_000, 400_000],
        "ClassClaims": [2300, 1000, 300],
        "ClassCurrent": [relativity for relativity, _ in _CLASSES.values()],
    }
