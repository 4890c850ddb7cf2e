"""The deductibles template's sample: a simulated fund, and part of Lee's plan for buildings."""

from typing import Any

import numpy as np

from xl_actuary.fitting.families import Pareto

_ENTITIES = {"City": 0.332, "County": 0.076, "Misc": 0.034, "School": -0.032, "Town": 0.061, "Village": 0}
_PLAN: list[list[Any]] = [
    ["Variable", "Form", "Coefficient", "Level", "Unit", "Coverage"],
    ["base", "constant", 8.622, None, None, None],
    ["coverage", "power", 1.035, None, 1e6, None],
    ["deductible", "power", -0.332, None, None, None],
    ["no claims", "linear", -0.05, None, None, None],
    *(["entity", "level", coefficient, level, None, None] for level, coefficient in _ENTITIES.items()),
    ["alarm", "credit", 1, None, None, None],
    ["fine arts", "endorsement", 0.186, None, None, "coverage"],
]
_QUOTES: list[list[Any]] = [
    ["policy", "entity", "coverage", "deductible", "no claims", "alarm", "fine arts"],
    ["A", "City", 1e7, 1000, 1, 0.05, None],
    ["B", "City", 1e7, 1000, 1, 0.05, 200_000],
    ["C", "School", 4e7, 5000, 0, 0.15, None],
    ["D", "Village", 2e6, 500, 0, None, 10_000],
]


def simulated() -> dict[str, Any]:
    generator, size = np.random.default_rng(7), 600
    classes = generator.choice(["City", "School", "Town"], size)
    values = generator.choice([250_000.0, 1e6, 5e6], size)
    deductibles = generator.choice([500.0, 1000, 2500, 5000, 10_000, 25_000], size)
    years = generator.choice([3.0, 4, 5], size)
    owners = np.repeat(np.arange(size), generator.poisson(0.4 * years))
    losses = np.ceil(Pareto(2.553, 17_218).quantile(generator.random(len(owners))))
    paid = np.minimum(losses, values[owners]) - deductibles[owners]
    owners, paid = owners[paid > 0], paid[paid > 0]
    return {
        "Caption": "Simulated property fund",
        "BaseDeductible": 500,
        "Deductibles": [500, 1000, 2500, 5000, 10_000, 15_000, 25_000, 50_000],
        "LayerValue": 1e6,
        "ClaimPayments": paid,
        "ClaimDeductibles": deductibles[owners],
        "ClaimValues": values[owners],
        "PolicyDeductibles": deductibles,
        "Exposures": years,
        "Counts": np.bincount(owners, minlength=size).astype(float),
        "Payments": np.bincount(owners, paid, size),
        "InsuredValues": values,
        "RatingVariables": [["Class"], *([name] for name in classes.tolist())],
        "RatingPlan": _PLAN,
        "Quotes": _QUOTES,
    }
