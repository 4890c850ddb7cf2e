"""The class plan's simulated sample."""

from typing import Any

import numpy as np

_FLEETS = 1_000
# For each level: its share of the fleets, and its frequency and severity relativities.
_TRUTH: dict[str, dict[str | int, tuple[float, float, float]]] = {
    "Vehicle age": {age: (0.125, 0.7 + 0.6 * 0.75**age, 1.1 - 0.03 * age) for age in range(1, 9)},
    "Territory": {"City": (0.3, 1.5, 0.9), "Coast": (0.08, 1.1, 1.1), "Rural": (0.2, 0.7, 1.2), "Suburb": (0.42, 1, 1)},
    "Use": {"Delivery": (0.3, 1.6, 1.0), "Haulage": (0.15, 1.2, 1.5), "Service": (0.55, 1, 1)},
    "Telematics": {"No": (0.7, 1, 1), "Yes": (0.3, 0.8, 1)},
}
_CURRENT = {
    "Vehicle age=1": 1.25,
    "Vehicle age=2": 1.15,
    "Territory=City": 1.25,
    "Territory=Rural": 0.9,
    "Use=Delivery": 1.4,
    "Use=Haulage": 1.5,
    "Telematics=Yes": 0.9,
}


def fleets() -> dict[str, Any]:
    return _policies() | {
        "Caption": "Simulated vehicle fleets",
        "FrequencyModel": "negative binomial",
        "HeldOutShare": 0,
        "RuleVariables": ["Vehicle age"],
        "RulePenalties": ["ridge"],
        "RuleStrengths": [500],
        "RuleOrders": [2],
        "FixedExpense": 45,
        "VariableExpense": 0.2,
        "Profit": 0.05,
        "MaxIncrease": 0.4,
        "CurrentBaseRate": 690,
        "CurrentFee": 50,
        "CurrentLevels": list(_CURRENT),
        "CurrentRelativities": list(_CURRENT.values()),
    }


def _policies() -> dict[str, Any]:
    # The legacy generator's stream is frozen, so the workbook is the same under every numpy.
    random = np.random.RandomState(7)
    exposure = np.round(random.lognormal(2, 0.7, _FLEETS), 2)
    frequency, severity, variables = 0.15 * random.gamma(5, 1 / 5, _FLEETS), np.full(_FLEETS, 4_000.0), {}
    for name, levels in _TRUTH.items():
        shares, frequencies, severities = np.array(list(levels.values())).T
        codes = random.choice(len(levels), _FLEETS, p=shares)
        frequency, severity = frequency * frequencies[codes], severity * severities[codes]
        variables[name] = [list(levels)[code] for code in codes]
    claims = random.poisson(exposure * frequency)
    losses = np.ceil(random.gamma(1.5 * claims, severity / 1.5))
    return {
        "Exposure": exposure.tolist(),
        "Claims": claims.tolist(),
        "Losses": losses.tolist(),
        "Variables": [list(variables), *map(list, zip(*variables.values(), strict=True))],
    }
