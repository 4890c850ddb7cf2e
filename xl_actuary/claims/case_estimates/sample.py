"""A simulated workers' compensation book whose true model is known. It shares no code with the forecast."""

import datetime as dt
from typing import Any

import numpy as np

from xl_actuary.claims.case_estimates.assumptions import Benefits
from xl_actuary.claims.case_estimates.claims import Rules
from xl_actuary.claims.case_estimates.specification import PaymentType, Specification, Transition

VALUATION = dt.date(2024, 12, 29)
RULES = Rules(retirement_age=65, time_limit=520)
BENEFITS = Benefits.of([0.95, 0.75, 0.6], [1, 14, 105])
SPECIFICATION = Specification(
    [
        PaymentType("weekly", "status"),
        PaymentType("medical", "recurring", "incap*log(week)", severity="incap, injury=fracture"),
        PaymentType("settlement", "terminating", "log(cum)", severity="log(wage/1000)"),
        PaymentType("legal", "linked", parent="settlement", lag=4),
        PaymentType("impairment", "once", "injury=fracture, week/52", severity="(age-40)/10", family="lognormal"),
    ],
    recovery=Transition("injury=stress, injury=musculo, injury=fracture, (age-40)/10, spell>1"),
    relapse=Transition("injury=stress, sex=F, spell<1"),
)

_BANDS = np.array([1, 2, 3, 5, 9, 14, 27, 53, 105])
_RECOVERY = np.array([0.3, 0.22, 0.15, 0.1, 0.06, 0.035, 0.02, 0.01, 0.005])
_RELAPSE = np.array([0.04, 0.03, 0.02, 0.012, 0.007, 0.004, 0.002, 0.001, 0.0003])
_INJURIES = {"sprain": (0.5, 0.0), "stress": (0.1, -0.421), "musculo": (0.2, -0.277), "fracture": (0.2, 0.193)}


def simulated_book(size: int, seed: int = 1, weeks_beyond: int = 0) -> tuple[dict[str, Any], dict[str, Any]]:
    """Claims injured on Mondays over five years, and their payments up to `weeks_beyond` after the valuation date."""
    random, number = np.random.default_rng(seed), np.arange(size)
    shares, scores = np.array(list(_INJURIES.values())).T
    injury, elapsed = random.choice(len(shares), size, p=shares), random.integers(1, 261, size)
    age, female = random.integers(20, 60, size), random.random(size) < 0.4
    wage, stress, fracture = np.round(1000 * random.lognormal(0, 0.3, size)), injury == 1, injury == 3
    injured = np.datetime64(VALUATION) + 1 - 7 * elapsed
    last = np.minimum(elapsed + weeks_beyond, np.minimum(520, 52 * (65 - age)))
    off = random.random(size) < 0.6
    spell, duration, time_off = off.astype(int), np.ones(size, int), np.zeros(size, int)
    settled, settlement, impaired = np.full(size, np.inf), np.zeros(size), np.zeros(size, bool)
    rows = []

    def happens(log_odds: Any) -> Any:
        return random.logistic(size=size) < log_odds

    def gamma(shape: float, log_mean: Any) -> Any:
        return random.gamma(shape, np.exp(log_mean) / shape, size)

    for week in range(1, int(last.max()) + 1):
        unsettled = week <= settled
        off &= unsettled
        time_off += off
        settles = off & happens(-7.5 + 0.6 * np.log(np.maximum(time_off, 1)))
        settled[settles], settlement[settles] = week, (gamma(3, 10.8) * wage / 1000)[settles]
        treated = unsettled & happens(-1 + 2.5 * off + (0.5 * off - 1) * np.log(week))
        assessed = ~impaired & happens(-6 + 0.9 * fracture - 0.8 * week / 52)
        impaired |= assessed
        flows = [
            (off, wage * np.select([time_off <= 13, time_off <= 104], [0.95, 0.75], 0.6)),
            (treated, gamma(1.5, 5.5 + 0.4 * off + 0.3 * fracture)),
            (settles, settlement),
            ((settled == week - 4) & happens(0.85), settlement * gamma(8, -1.9)),
            (assessed, random.lognormal(9 + 0.01 * (age - 40), 0.7)),
        ]
        for kind, (paid, amounts) in enumerate(flows):
            own = number[paid & (week <= last)]
            rows.append((own, np.full(own.size, week), np.full(own.size, kind), amounts[own].round(2)))
        band = np.searchsorted(_BANDS, duration, side="right") - 1
        recovers = 1 - (1 - _RECOVERY[band]) ** np.exp(scores[injury] - 0.01 * (age - 40) - 0.25 * (spell > 1))
        relapses = 1 - (1 - _RELAPSE[band]) ** np.exp(0.3 * stress + 0.15 * female - 0.7 * (spell == 0))
        changes = random.random(size) < np.where(off, recovers, relapses)
        off ^= changes
        spell, duration = spell + (changes & off), np.where(changes, 1, duration + 1)

    columns = list(map(np.concatenate, zip(*rows, strict=True)))
    claim, weeks, kinds, amounts = (column[np.argsort(columns[0], kind="stable")] for column in columns)
    paid = injured[claim] + 7 * weeks - 1
    covered = np.where(kinds == 0, paid, np.datetime64("NaT", "D"))
    claims = {"claim": number + 1, "injury_date": injured, "age": age, "sex": np.where(female, "F", "M"), "wage": wage}
    payments = {"claim": claim + 1, "type": np.array(SPECIFICATION.names)[kinds], "pay_date": paid, "amount": amounts}
    claims["injury"] = np.array(list(_INJURIES))[injury]
    return claims, payments | {"from_date": covered - 6, "to_date": covered}
