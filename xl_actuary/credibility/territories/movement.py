"""Limits on how far a town moves from its old territory. Territories are whole numbers in order of cost."""

from collections.abc import Mapping

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed
from xl_actuary.core.notes import note


def cap_steps(old: FloatArray, new: FloatArray, max_steps: int = 1) -> FloatArray:
    """Move at most so many territories either way.

    Args:
        old: Each town's territory now.
        new: Its indicated territory.
        max_steps: The longest move.

    Returns:
        Each town's territory after the limit.
    """
    return np.asarray(np.clip(new, old - max_steps, old + max_steps))


def damp(old: FloatArray, new: FloatArray) -> FloatArray:
    """The Massachusetts rule of 1986: ignore a move of one step, and cut any longer one to a step.

    Args:
        old: Each town's territory now.
        new: Its indicated territory.

    Returns:
        Each town's territory after the rule.
    """
    return np.asarray(old + np.sign(new - old) * (np.abs(new - old) > 1))


def cap_rates(
    old: FloatArray,
    new: FloatArray,
    max_increase: float,
    rates: Mapping[float, float],
    current_rates: Mapping[float, float] | None = None,
) -> FloatArray:
    """Step each rising town back toward its old territory until its rate rises little enough.

    Args:
        old: Each town's territory now.
        new: Its indicated territory.
        max_increase: The largest rise allowed, such as 0.1.
        rates: The new rate of each territory.
        current_rates: The rates now. By default they are the new ones.

    Returns:
        Each town's territory after the limit.
    """
    numbers = np.array(sorted(rates))
    by_number = positive("rates", [rates[number] for number in numbers])
    _rates_of(new, rates, "rates")
    before = _rates_of(old, current_rates, "current_rates") if current_rates else _rates_of(old, rates, "rates")
    ceiling = before * (1 + non_negative("max_increase", max_increase)) * (1 + 1e-12)
    capped = np.minimum(old, new)
    for number, rate in zip(numbers, by_number, strict=True):
        capped = np.where((old < number) & (number <= new) & (rate <= ceiling), number, capped)
    if over := np.count_nonzero(_rates_of(capped, rates, "rates") > ceiling):
        note(f"The rate still rises by more than the cap for {over:,} of the towns, though they do not move up.")
    return capped


def _rates_of(territories: FloatArray, rates: Mapping[float, float], name: str) -> FloatArray:
    if missing := sorted(set(territories.tolist()) - set(rates)):
        raise InputError(f"{name} has no rate for territory {listed(missing)}. Add it.")
    return positive(name, [rates[territory] for territory in territories.tolist()])
