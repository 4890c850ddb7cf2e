"""A triangle's row or column of labels: which cells name ages or periods, and which head something else."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from xl_actuary.cells import words
from xl_actuary.core.labels import Label
from xl_actuary.core.periods import Timeline, is_prior, is_short_month, readings, timeline
from xl_actuary.development.ages import Age, age_of, are_lags

_EXPOSURE = re.compile(r"prem|expos|payroll|earned|written|(?:car|house|vehicle|policy).?years|policies|units")
_BESIDE = re.compile(
    rf"{_EXPOSURE.pattern}|latest|current|\bult|reserve|ibnr|unpaid|tail|\bratio|to date|note|page|exhibit"
)
_OF_DEVELOPMENT = re.compile(r"dev|lag|age|report|matur|@|\bmo|mth")
_USUAL_STEPS = (1, 3, 6, 12)
_OLDEST_FIRST_AGE = 120


@dataclass(frozen=True, eq=False)
class Axis:
    """The labels of one kind, and their places among the others. They are `ages` or else `periods`."""

    places: tuple[int, ...]
    labels: tuple[Label, ...]
    ages: tuple[Age, ...] = ()
    periods: Timeline | None = None

    @property
    def numbers(self) -> list[float]:
        return [age.number for age in self.ages]

    @property
    def counts_up(self) -> bool:
        """Whether it holds 1, 2, 3, which could also number origins or columns."""
        return bool(self.ages) and are_lags(np.sort(self.numbers))

    @property
    def is_surely_ages(self) -> bool:
        said = all(isinstance(label, str) and _OF_DEVELOPMENT.search(label.casefold()) for label in self.labels)
        steps = np.diff(np.sort(self.numbers))
        are_quarters_apart = not (steps[: max(len(steps) - 1, 1)] % 3).any()
        in_months = are_quarters_apart and not self.counts_up and not any(age.other_words for age in self.ages)
        return bool(self.ages) and (said or in_months)


def axis_in(labels: Sequence[Label], *, any_ages: bool = False) -> Axis | None:
    """The periods or ages among some labels. Unless `any_ages`, plain numbers must look like ages."""
    return periods_in(labels) or _ages_in(tuple(labels), any_ages)


def periods_in(labels: Sequence[Label]) -> Axis | None:
    """The periods of the commonest kind. Numbers count only if they run as periods do."""
    found = {at: readings(label) for at, label in enumerate(labels) if not is_other_line(label)}
    kinds = Counter(kind for kinds in found.values() for kind in kinds)
    if not kinds:
        return _short_months_in(labels)
    kind = max(kinds, key=kinds.__getitem__)
    places = tuple(at for at, kinds in found.items() if kind in kinds)
    own = tuple(labels[at] for at in places)
    periods = timeline(own)
    if periods is None or 2 * len(places) <= sum(not isinstance(label, str) for label in labels):
        return None
    if not all(isinstance(label, str) for label in own) and len(own) > 1:
        in_order = timeline([own[at] for at in np.argsort(periods.starts)])
        if in_order is None or not in_order.is_orderly:
            return None
    return Axis(places, own, periods=periods)


def is_exposure(label: Label) -> bool:
    return isinstance(label, str) and _EXPOSURE.search(label.casefold()) is not None


@lru_cache(maxsize=4096)
def is_other_line(label: Label) -> bool:
    """Whether a label names a line that may stand beside a triangle: premium, a total, an average, prior years."""
    if not isinstance(label, str):
        return False
    if words.is_unit(label) or words.is_column_number(label):
        return True
    is_sum = words.may_be_total(label) or words.is_usual_total(label)
    is_worked_out = words.statistic_in(label) not in (None, "count") or label.strip().casefold() == "count"
    return is_sum or is_worked_out or is_prior(label) or _BESIDE.search(label.casefold()) is not None


def _short_months_in(labels: Sequence[Label]) -> Axis | None:
    """3/21, 6/21, 9/21 run as months do, and pairs of ages never do."""
    places = tuple(at for at, label in enumerate(labels) if is_short_month(label))
    own = tuple(labels[at] for at in places)
    periods = timeline(own)
    if periods and periods.kind == "month" and periods.is_orderly:
        return Axis(places, own, periods=periods)
    return None


@lru_cache(maxsize=256)
def _ages_in(labels: tuple[Label, ...], any_ages: bool) -> Axis | None:
    found = {at: age for at, label in enumerate(labels) if (age := age_of(label)) and not is_other_line(label)}
    # "Paid 12" is an age beside "Paid 24", but "Table 3" on its own is not.
    wordings = Counter(age.other_words for age in found.values())
    usual = max(wordings, key=lambda wording: (wordings[wording], not wording), default="")
    found = {at: age for at, age in found.items() if age.other_words == usual}
    # Link ratios, headed 12-24, may stand beside the amounts.
    points = {at: age for at, age in found.items() if age.since is None}
    found = points if len(points) > 1 else found
    if not found or any(not isinstance(label, str) and at not in found for at, label in enumerate(labels)):
        return None
    axis = Axis(tuple(found), tuple(labels[at] for at in found), tuple(found.values()))
    is_worded = all(age.is_worded for age in axis.ages)
    return axis if any_ages or is_worded or _are_usual(sorted(set(axis.numbers))) else None


def _are_usual(numbers: list[float]) -> bool:
    """Whether rising numbers look like ages: evenly spaced but perhaps for the last, or quarters with gaps."""
    steps = np.diff(numbers).tolist() or numbers
    is_even = steps[0] in _USUAL_STEPS and all(step == steps[0] for step in steps[:-1]) and steps[-1] < 2 * steps[0]
    are_quarters = numbers[0] <= 24 and all(number % 3 == 0 for number in numbers)
    are_few_lags = are_lags(np.array(numbers)) and numbers[-1] <= 1.5 * len(numbers)
    return (is_even and numbers[0] <= _OLDEST_FIRST_AGE) or are_quarters or are_few_lags
