"""Ratios and weights by class and period, as every credibility model takes them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, listed, show
from xl_actuary.core.notes import note
from xl_actuary.core.ordering import natural_order
from xl_actuary.core.periods import timeline
from xl_actuary.core.ratios import note_ratios_for_amounts, varies_as


@dataclass(frozen=True, eq=False)
class Experience:
    """One entry per cell of class and period. A cell without data stays, with a weight and ratio of 0.

    Attributes:
        factors: The columns that classify the cells: groups first, if any, and the class last.
        ratios: Each cell's ratio.
        weights: Each cell's exposure, premium or claim count.
        periods: Each cell's period, if known.
        width: How many cells each row of the input gave: 1 for long columns, the periods for a grid.
    """

    factors: tuple[Labels, ...]
    ratios: FloatArray
    weights: FloatArray
    periods: Labels | None = None
    width: int = 1

    @classmethod
    def of(
        cls,
        classes: Labels | Iterable[Any],
        ratios: ArrayLike,
        weights: ArrayLike = 1.0,
        *,
        groups: Sequence[Labels | Iterable[Any]] = (),
        periods: Labels | Iterable[Any] | None = None,
        amounts: bool = False,
    ) -> Experience:
        """From long columns, or from a grid with a row per class and a column per period. NaN is no data.

        `groups` are further columns like `classes`, the widest first. With `amounts`, `ratios` holds totals
        such as losses, which are divided by the weights.
        """
        values = np.asarray(ratios, dtype=float)
        factors = [Labels.of(factor) for factor in (*groups, classes)]
        if values.ndim not in (1, 2) or any(len(factor) != len(values) for factor in factors):
            raise InputError("The classes and their figures must have the same rows.")
        by_period = None if periods is None else Labels.of(periods)
        if by_period is not None and len(by_period) != values.shape[-1]:
            raise InputError(f"periods has {len(by_period):,} entries but the data need {values.shape[-1]:,}.")
        ratios, weights = _usable(values, np.asarray(weights, dtype=float), amounts)
        if values.ndim == 1:
            return cls(tuple(factors), ratios, weights, by_period)
        height, width = values.shape
        by_period = by_period or Labels.of(range(1, width + 1))
        stacked = tuple(replace(factor, codes=factor.codes.repeat(width)) for factor in factors)
        return cls(stacked, ratios, weights, replace(by_period, codes=np.tile(by_period.codes, height)), width)

    @cached_property
    def levels(self) -> tuple[Labels, ...]:
        """The factors read as a hierarchy. Where a label recurs in several groups, it becomes "group / label"."""
        levels = [self.factors[0]]
        for factor in self.factors[1:]:
            levels.append(_within(levels[-1], factor))
        return tuple(levels)

    @property
    def classes(self) -> Labels:
        return self.levels[-1]

    @property
    def input_rows(self) -> int:
        return len(self.ratios) // self.width

    @cached_property
    def observed(self) -> BoolArray:
        return self.weights > 0

    @cached_property
    def class_weights(self) -> FloatArray:
        return self.classes.sums(self.weights)

    @cached_property
    def class_means(self) -> FloatArray:
        """Each class's weighted mean; 0 for a class without data."""
        return quotient(self.classes.sums(self.weights * self.ratios), self.class_weights)

    @cached_property
    def class_squares(self) -> FloatArray:
        """Each class's weighted sum of squares about its own mean."""
        return self.classes.sums(self.weights * (self.ratios - self.class_means[self.classes.codes]) ** 2)

    @cached_property
    def class_freedom(self) -> FloatArray:
        """The degrees of freedom of each class's sum of squares."""
        return np.maximum(self.classes.sums(self.observed.astype(float)) - 1, 0)

    @cached_property
    def times(self) -> FloatArray:
        """Each cell's period as a number."""
        if self.periods is None:
            raise InputError('Long columns need "periods" here: the year or quarter of each row, as a number.')
        names = self.periods.names
        words = [name for name in names if isinstance(name, str)]
        # As numbers, 202112 and 202201 lie far apart.
        if (periods := timeline(names)) and (words or periods.kind in ("quarter", "month")):
            note("The periods are numbered 1, 2, ... from the oldest.")
            return np.asarray(periods.positions[self.periods.codes] + 1, dtype=float)
        if words:
            raise InputError(f'periods must be numbers here, but one is "{words[0]}". Number them in time order.')
        return np.array(self.periods.names, dtype=float)[self.periods.codes]

    @cached_property
    def period_ranks(self) -> IntArray:
        """Each cell's place in time, from 0; all 0 without periods. Names run by their numbers: Y9, Y10."""
        if self.periods is None:
            return np.zeros(len(self.ratios), np.intp)
        names = self.periods.names
        ranked, unranked = natural_order(names)
        if unranked and len(names) > 1:
            note(f'"{show(names[-1])}" is taken as the latest period. If it is not, number the periods.')
        return self.periods.codes if unranked else np.argsort(ranked)[self.periods.codes]

    def next_time(self) -> float:
        """One usual step after the last period that has data."""
        times = np.unique(self.times[self.observed])
        return float(times[-1] + (np.median(np.diff(times)) if len(times) > 1 else 1))

    def within_variance(self) -> float:
        """The pooled variance of a ratio of weight 1 about its class's mean."""
        freedom = self.class_freedom.sum()
        if freedom == 0:
            raise InputError(
                "No class has data for more than one period, so the variance within classes cannot be "
                'estimated. Add periods, or give XA_CREDIBILITY a "within_variance".'
            )
        return float(self.class_squares.sum() / freedom)

    def per_class(self, name: str, values: ArrayLike) -> FloatArray:
        """One figure per class, from a figure for each row of the input, for each class in order, or for all."""
        figures, count = np.asarray(values, dtype=float).ravel(), len(self.classes.names)
        codes = self.classes.codes[:: self.width]
        if figures.size == len(codes):
            by_class = np.empty(count)
            by_class[codes] = figures
            require(name, figures, by_class[codes] == figures, "the same on every row of a class")
            return by_class
        if figures.size not in (1, count):
            raise InputError(f"{name} has {figures.size:,} values. Give one per class ({count:,}) or one per row.")
        return np.broadcast_to(figures, count).copy()

    def relativities(self, complements: ArrayLike) -> FloatArray:
        """Each class's complement over their average by weight."""
        given = positive("class_complements", complements)
        return np.asarray(given / np.average(given, weights=self.class_weights))

    def relative_to(self, relativities: FloatArray) -> Experience:
        """Ratios over their classes' relativities, and weights times them, so that one mean serves every class."""
        own = relativities[self.classes.codes]
        return replace(self, ratios=self.ratios / own, weights=self.weights * own)

    def residuals(
        self, estimates: FloatArray, collective: float, within: FloatArray | float, between: float
    ) -> dict[str, FloatArray]:
        """Klugman's three residuals of each cell, each of which is about standard normal if the model holds."""
        estimate = estimates[self.classes.codes]
        process = np.broadcast_to(within, len(estimates))[self.classes.codes] / self.weights
        return {
            "within": quotient(self.ratios - estimate, np.sqrt(process)),
            "between": quotient(estimate - collective, np.sqrt(between)),
            "overall": quotient(self.ratios - collective, np.sqrt(process + between)),
        }

    def note_below_zero(self, estimates: FloatArray) -> None:
        """A straight line can pass below 0, though no ratio does."""
        if (count := np.count_nonzero(estimates < 0)) and self.ratios.min() >= 0:
            note(f"No ratio is below 0, but the linear model takes {count:,} of the estimates there. Fit logarithms.")

    def note_empty_classes(self) -> None:
        if empty := [self.classes.names[code] for code in np.flatnonzero(self.class_weights == 0)]:
            note(f"Classes without data have no credibility and take the wider estimate: {listed(empty)}.")


def quotient(numerator: ArrayLike, denominator: ArrayLike) -> FloatArray:
    """A ratio that is 0 where the denominator is, as for a class without weight."""
    top, bottom = np.broadcast_arrays(numerator, denominator)
    return np.asarray(np.divide(top, bottom, out=np.zeros(top.shape), where=bottom != 0))


def parents(outer: Labels, inner: Labels) -> IntArray:
    """The position among `outer`'s names of each of `inner`'s."""
    codes = np.zeros(len(inner.names), np.intp)
    codes[inner.codes] = outer.codes
    return codes


def _within(outer: Labels, inner: Labels) -> Labels:
    if np.array_equal(parents(outer, inner)[inner.codes], outer.codes):
        return inner
    pairs, codes = np.unique(outer.codes.astype(np.int64) * len(inner.names) + inner.codes, return_inverse=True)
    places = zip(*np.divmod(pairs, len(inner.names)), strict=True)
    return Labels(tuple(f"{show(outer.names[group])} / {show(inner.names[own])}" for group, own in places), codes)


def _usable(values: FloatArray, weights: FloatArray, amounts: bool) -> tuple[FloatArray, FloatArray]:
    """Ratios and weights as flat arrays, both 0 where there are no data."""
    if weights.size > 1 and weights.shape not in (values.shape, (len(values), 1)):
        raise InputError("The weights must have the same rows and columns as the figures they weight.")
    weights = np.broadcast_to(weights, values.shape)
    used = np.isfinite(values) & (weights > 0) & (weights < np.inf)
    if not used.all():
        blank = np.isnan(values)
        require("ratios", values, ~np.isinf(values), "finite")
        allowed = ((weights >= 0) & (weights < np.inf)) | (np.isnan(weights) & (blank | (values == 0)))
        require("weights", weights, allowed, "0 or more")
        if not used.any():
            raise InputError("There are no data: every figure is blank or has a weight of 0.")
        if dropped := np.count_nonzero(~used & ~(blank & np.isnan(weights))):
            note(f"{dropped:,} of {used.size:,} observations are blank or have a weight of 0, and were left out.")
        values, weights = np.where(used, values, 0.0), np.where(used, weights, 0.0)
    _note_wrong_kind(values.ravel(), weights.ravel(), amounts)
    return (quotient(values, weights) if amounts else values).ravel(), weights.ravel()


def _note_wrong_kind(values: FloatArray, weights: FloatArray, amounts: bool) -> None:
    if not amounts and varies_as(values, weights, 1):
        note('The ratios rise in proportion to their weights, as amounts do. If they are amounts, add "amounts", TRUE.')
    if not amounts or note_ratios_for_amounts("The experience", values, "the weights", weights):
        return
    if varies_as(quotient(values, weights), weights, -1):
        note(
            "The amounts do not grow with their weights, so they look like ratios or averages. They are divided by the "
            "weights: if they are ratios, multiply them by the weights first."
        )
