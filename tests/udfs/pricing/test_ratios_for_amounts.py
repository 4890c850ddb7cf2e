"""Ratios given where amounts are due, and the reverse, get a note. Ordinary data get none."""

import numpy as np
import pytest

from tests.support import column, notes
from tests.support.credibility import hachemeister, workers_comp
from xl_actuary.core.ratios import varies_as

PREMIUM = np.array([52_000.0, 9_000, 160_000, 31_000])
RATIOS = np.array([0.64, 0.71, 0.58, 0.83])
WEIGHTS = np.outer([900, 150, 4000, 60], [1, 1.05, 1.1])
RATES = np.array([[0.05, 0.06, 0.055], [0.08, 0.07, 0.09], [0.06, 0.062, 0.058], [0.05, 0.1, 0.07]])
CLASSES, PRICES = column("ABCD"), column(["ratio", 1, 1.1, 1.2, 1.3])

# Each call, from its figures; then figures of the right kind, and of the wrong one.
SLIPS = {
    "indication": (lambda x: notes("XA_INDICATION", PREMIUM, x), RATIOS * PREMIUM, RATIOS),
    "classes": (lambda x: notes("XA_CLASS_RELATIVITIES", CLASSES, PREMIUM, x, 1), RATIOS * PREMIUM, RATIOS),
    "load": (lambda x: notes("XA_LOSS_LOAD", x, PREMIUM), RATIOS * PREMIUM / 100, RATIOS),
    "expenses": (lambda x: notes("XA_EXPENSE_PROVISIONS", [x.tolist()], PREMIUM, PREMIUM), PREMIUM / 7, RATIOS / 4),
    "history": (lambda x: notes("XA_PROFIT_GAP_HISTORY", PREMIUM, x, 0.05), RATIOS * PREMIUM, RATIOS),
    "asset share": (lambda x: notes("XA_ASSET_SHARE", 800, x, 0.9, 0.1), 520, 0.65),
    "demand": (lambda x: notes("XA_DEMAND_FIT", x, PRICES, offers=200), [180, 170, 150, 140], [0.9, 0.85, 0.75, 0.7]),
    "backtest": (lambda x: notes("XA_CREDIBILITY_BACKTEST", PREMIUM / 2, x, PREMIUM), RATIOS * PREMIUM, RATIOS),
    "weighted": (lambda x: notes("XA_CREDIBILITY", CLASSES, x, weights=WEIGHTS), RATES, np.round(RATES * WEIGHTS)),
    "divided": (lambda x: notes("XA_CREDIBILITY", CLASSES, x, weights=WEIGHTS, amounts=True), RATES * WEIGHTS, RATES),
    "frequency": (lambda x: notes("XA_TERRITORY_FREQUENCY", CLASSES, x, WEIGHTS), np.round(RATES * WEIGHTS), RATES),
    "severity": (lambda x: notes("XA_TERRITORY_SEVERITY", CLASSES, x, WEIGHTS), 9e4 * RATES * WEIGHTS, 9e4 * RATES),
    "mix": (lambda x: notes("XA_MIX_EFFECT", x.T, WEIGHTS.T), RATES, RATES * WEIGHTS),
}


@pytest.mark.parametrize("name", SLIPS)
def test_only_the_wrong_kind_of_figure_is_noted(name):
    said, right, wrong = SLIPS[name]
    assert "amounts" in said(wrong) and "amounts" not in said(right)


def test_on_real_experience():
    (classes, losses), options = workers_comp()
    assert "amounts" not in notes("XA_CREDIBILITY", classes, losses, **options)
    assert '"amounts", TRUE' in notes("XA_CREDIBILITY", classes, losses, weights=options["weights"])
    arguments, options = hachemeister()
    assert "amounts" not in notes("XA_CREDIBILITY", *arguments, **options)
    assert "look like ratios" in notes("XA_CREDIBILITY", *arguments, **options, amounts=True)


@pytest.mark.parametrize(
    ("classes", "periods", "claims"), [(3, 3, 2), (3, 3, 50), (5, 5, 50), (20, 5, 0.2), (20, 5, 2)]
)
def test_false_alarms_are_rare(classes, periods, claims):
    random, alarms = np.random.default_rng(0), 0
    for _ in range(200):
        weights = random.lognormal(0, 1, classes).repeat(periods) * random.uniform(0.8, 1.2, classes * periods)
        counts = random.poisson(claims * weights * random.lognormal(0, 0.4, classes).repeat(periods))
        ratios = random.gamma(counts / 2) / weights
        alarms += varies_as(ratios, weights, 1) or varies_as(ratios, weights, -1)
    assert alarms <= 4


def test_levels_given_as_growth_and_relativities_given_as_coefficients():
    arguments = column("AAABBB"), np.array([-0.04, -0.01, -0.05, 0.01, -0.03, 0]), column(["jobs", 1, 3, 0, 4, 1, 2])
    assert "levels or factors" in notes("XA_PANEL_FIT", arguments[0], 1 + arguments[1], arguments[2])
    assert "levels or factors" not in notes("XA_PANEL_FIT", *arguments)
    for (base, other), noted in [((1, 1.2), True), ((0, 0.18), False)]:
        plan = [["variable", "form", "level", "coefficient"], ["use", "level", "a", base], ["use", "level", "b", other]]
        assert ("look like relativities" in notes("XA_RATE", plan, column(["use", "a", "b"]))) == noted
