"""A simulated property book and its losses, for the property exposure template."""

from typing import Any

import numpy as np

from xl_actuary.risk.exposure import MBBEFD

_LAYERS = [(100_000, 400_000), (500_000, 500_000), (1_000_000, 4_000_000), (5_000_000, None)]
_GROWTH = [0.75, 0.8, 0.84, 0.9, 0.95, 1.0]


def simulated(size: int = 300) -> dict[str, Any]:
    random = np.random.default_rng(2013)
    program, state = random.choice(3, size, p=[0.2, 0.65, 0.15]), random.choice(list("XYZ"), size)
    value = np.round(random.lognormal(np.log([20_000, 300_000, 4_000_000])[program], 0.5), -3)
    coastal = np.where(state == "Z", 1.5, 1.0)
    premium = np.round(value * np.array([0.006, 0.005, 0.004])[program] * coastal)
    loss_ratio, own_c = np.round(0.65 / coastal, 3), np.array([0, np.nan, 3])[program]
    policies: dict[str, Any] = {
        "Policies": list(range(1001, 1001 + size)),
        "Segments": state.tolist(),
        "Programs": np.array(["Barn", "House", "Estate"])[program].tolist(),
        "InsuredValues": value.tolist(),
        "Premiums": premium.tolist(),
        "LossRatios": loss_ratio.tolist(),
        "PolicyCurves": [None if np.isnan(c) else c for c in own_c.tolist()],
    }
    curves = MBBEFD.swiss_re(np.nan_to_num(own_c, nan=2.0))
    claims = premium * loss_ratio / (value * curves.mean)
    struck = np.repeat(np.arange(size), random.poisson(5 * np.mean(_GROWTH) * claims))
    losses = value[struck] * MBBEFD(curves.log_b[struck], curves.log_g[struck]).quantile(random.random(len(struck)))
    in_layers = [round(float(np.clip(losses - low, 0, limit).sum()), -3) for low, limit in _LAYERS]
    ratios = np.ceil(MBBEFD.swiss_re(2).quantile(random.random(150)) * 1e4) / 1e4
    retentions, limits = zip(*_LAYERS, strict=True)
    return policies | {
        "Caption": "Simulated farm and home book",
        "DamageRatios": ratios.tolist(),
        "Retentions": retentions,
        "Limits": limits,
        "ActualLosses": in_layers,
        "Credibilities": [1, 0.4, 0.2, 0],
        "ExperienceYears": range(2021, 2026),
        "OpeningSizes": _GROWTH[:-1],
        "ClosingSizes": _GROWTH[1:],
    }
