"""Made-up segments and simulated renewal offers, for the price elasticity template."""

from typing import Any

import numpy as np

from xl_actuary.fitting.glm import LINKS
from xl_actuary.templates.price_elasticity.inputs import OFFERS, SEGMENTS

# Name, renewals, premium, cost, changes A and B, quotes, conversion and its elasticity; then the simulated truth.
_SAMPLE: list[tuple[Any, ...]] = [
    ("Young urban", 6000, 1250, 1010, 0.04, 0.03, 5000, 0.22, 4.0, 0.76, 2.8),
    ("Young rural", 4000, 980, 745, 0.04, 0.01, 2500, 0.25, 3.5, 0.80, 2.6),
    ("Family urban", 14000, 760, 560, 0.04, 0.01, 5500, 0.27, 3.0, 0.85, 2.0),
    ("Family rural", 11000, 610, 420, 0.04, 0.01, 3500, 0.30, 2.6, 0.88, 1.7),
    ("Senior urban", 8000, 640, 505, 0.04, 0.08, 2000, 0.31, 2.0, 0.91, 0.9),
    ("Senior rural", 7000, 520, 385, 0.04, 0.08, 1500, 0.33, 1.8, 0.93, 0.7),
]


def simulated() -> dict[str, Any]:
    logit, generator, offers = LINKS["logit"], np.random.default_rng(2013), []
    for name, renewals, *_, retention, elasticity in _SAMPLE:
        for ratio in (0.9, 0.95, 1.0, 1.05, 1.1, 1.15):
            chance = logit.mean(logit.of(retention) - elasticity / (1 - retention) * (ratio - 1))
            offers.append((name, ratio, renewals // 5, int(generator.binomial(renewals // 5, chance))))
    columns = {
        field.name: [row[place] for row in rows]
        for listing, rows in [(SEGMENTS, _SAMPLE), (OFFERS, offers)]
        for place, field in enumerate(listing.columns)
    }
    return columns | {
        "Caption": "Personal auto renewals, simulated figures",
        "VariableExpense": 0.15,
        "MaxChange": 0.12,
        "QuoteGrowth": 0.05,
        "NewPersistency": 0.8,
    }
