"""A simulated state for the territories template."""

from typing import Any

import numpy as np

from xl_actuary.credibility.territories import band, ratio_breaks

_TOWNS, _YEARS, _SEED = 48, 4, 1986
_COUNTIES = ("East", "North", "South", "West")
# The share of cars that buy each coverage, its claim frequency and its average claim.
_COVERAGES = {
    "Bodily injury": (1.0, 0.015, 18_000),
    "Personal injury protection": (1.0, 0.025, 4_000),
    "Property damage": (1.0, 0.06, 3_000),
    "Collision": (0.7, 0.08, 3_500),
    "Comprehensive": (0.8, 0.09, 1_200),
}


def simulated_state() -> dict[str, Any]:
    rng, years = np.random.default_rng(_SEED), np.arange(_YEARS)
    county = np.arange(_TOWNS) * len(_COUNTIES) // _TOWNS
    density = np.round(rng.lognormal(4.4, 0.6, _TOWNS), 1)
    mix = np.round(rng.normal(1, 0.04, _TOWNS), 3)
    frequency = mix * (0.7 + 0.0025 * density) * rng.lognormal(0, 0.1, _TOWNS)
    severity = rng.lognormal(0, 0.06, len(_COUNTIES))[county] * rng.lognormal(0, 0.05, _TOWNS)
    exposure = np.round(np.outer(density * rng.lognormal(3.4, 0.6, _TOWNS), 1.01**years))
    earlier = frequency * severity / mix * rng.lognormal(0, 0.06, _TOWNS)
    names = np.array([f"Town {town + 1:02}" for town in range(_TOWNS)])
    columns = {
        "TownNames": names,
        "Densities": density,
        "ClassFactors": mix,
        "CurrentTerritories": band(earlier / np.average(earlier, weights=exposure[:, 0]), ratio_breaks()),
        "RowCounties": np.array(_COUNTIES)[county].repeat(_YEARS),
        "RowTowns": names.repeat(_YEARS),
        "RowYears": np.tile(2021 + years, _TOWNS),
    }
    for number, (share, rate, size) in enumerate(_COVERAGES.values(), 1):
        cars = np.round(share * exposure)
        claims = rng.poisson(rate * cars * (frequency * rng.lognormal(0, 0.05, _TOWNS))[:, np.newaxis])
        losses = np.round(rng.gamma(claims / 1.5, 1.5) * size * np.outer(severity, 1.05**years))
        columns |= {f"RowExposure{number}": cars, f"RowClaims{number}": claims, f"RowLosses{number}": losses}
    settings = {f"CoverageName{number}": name for number, name in enumerate(_COVERAGES, 1)}
    return {"Caption": "A simulated state"} | settings | {name: x.ravel().tolist() for name, x in columns.items()}
