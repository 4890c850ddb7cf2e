"""The rating engine on a million policies, against the same product written by hand in numpy."""

from collections.abc import Iterator

import numpy as np

from benchmarks import Measure, cost, seconds
from xl_actuary import call
from xl_actuary.core.labels import Labels
from xl_actuary.pricing.rating_plan import Step, rate

POLICIES = 1_000_000
ENTITIES = {"City": 0.332, "County": 0.076, "School": -0.032, "Village": 0.0}
PLAN = [
    Step("base", "constant", 8.622),
    Step("coverage", "power", 1.035, unit=1e6),
    Step("deductible", "power", -0.332),
    Step("no_claims", "linear", -0.05),
    Step("alarm", "credit", 1.0),
    Step("fine_arts", "endorsement", 0.186, coverage="coverage"),
    *(Step("entity", "level", coefficient, level) for level, coefficient in ENTITIES.items()),
]


def by_hand(codes: np.ndarray, *numbers: np.ndarray) -> np.ndarray:
    coverage, deductible, no_claims, alarm, fine_arts = numbers
    base = np.exp(8.622) * (coverage / 1e6) ** 1.035 * deductible**-0.332 * np.exp(-0.05 * no_claims)
    return base * np.exp(list(ENTITIES.values()))[codes] * (1 - alarm) * (1 + 100 * fine_arts / coverage) ** 0.186


def run() -> Iterator[Measure]:
    random = np.random.default_rng(1)
    codes = random.integers(len(ENTITIES), size=POLICIES)
    numbers = {
        "coverage": random.lognormal(16, 1, POLICIES),
        "deductible": random.choice([500.0, 1000, 5000], POLICIES),
        "no_claims": random.choice([0.0, 1], POLICIES),
        "alarm": random.choice([0, 0.05, 0.15], POLICIES),
        "fine_arts": random.choice([0, 2e5], POLICIES),
    }
    policies = numbers | {"entity": Labels(tuple(ENTITIES), codes)}
    expected = by_hand(codes, *numbers.values())
    np.testing.assert_allclose(rate(PLAN, policies), expected, rtol=1e-12)
    bare = seconds(lambda: by_hand(codes, *numbers.values()))
    yield cost("Rating 1,000,000 policies, arrays to array", seconds(lambda: rate(PLAN, policies)), bare, 3)

    plan = [list(vars(PLAN[0])), *(list(vars(step).values()) for step in PLAN)]
    cells = [list(policies), *map(list, zip(*(column.tolist() for column in policies.values()), strict=True))]

    def cells_by_hand() -> list[list[float]]:
        block, position = np.array(cells[1:], dtype=object), {name: code for code, name in enumerate(ENTITIES)}
        found = np.fromiter(map(position.__getitem__, block[:, -1]), np.intp)
        return np.column_stack([np.arange(1, POLICIES + 1), by_hand(found, *block[:, :-1].astype(float).T)]).tolist()

    found = []
    ours = seconds(lambda: found.append(call("XA_RATE", plan, cells)[-1][1]), 2)
    np.testing.assert_allclose(found, expected.sum())
    yield cost("XA_RATE on them, cells to cells, against numpy on those cells", ours, seconds(cells_by_hand, 2), 3)
    yield cost("The same, against numpy on ready arrays", ours, bare, None)
