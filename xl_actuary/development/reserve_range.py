"""The distribution of a reserve under Meyers' models: which origins they can speak for, the tail, and selections."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import finite, non_negative, one_each, require
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import listed, show
from xl_actuary.core.notes import collect, note
from xl_actuary.development.factors import development_factors, to_ultimate
from xl_actuary.development.meyers import FEWEST_ORIGINS, LognormalModel, RangeModel
from xl_actuary.development.patterns import with_tail
from xl_actuary.development.selections import selected_ultimates
from xl_actuary.development.triangle import Triangle
from xl_actuary.development.uncertainty import is_useless, losses_to_date, require_whole_steps, why_useless
from xl_actuary.fitting.importance import WeightedSample

_MOST_ORIGINS, _MOST_AGES, _MOST_RESULTS = 60, 120, 12_000_000
_MOST_CORRELATED_CELLS = 1_000
_TESTED_AGES = 10
# Premium only centres a loose prior, so this multiple of the largest latest amount serves where there is none.
_STAND_IN_PREMIUM = 1.5
# Losses and premium this many times apart suggest another unit, or an exposure that is not money.
_OTHER_UNIT = 50
# An origin may be left out if what it still owes is under this share of the total's standard error.
_IMMATERIAL = 0.25
_LEAST_EFFECTIVE_SIZE = 200
# A standard error this many times what the quartiles imply rests on a few wild runs.
_FRAGILE = 2.0
_QUARTILES_APART = 1.349


@dataclass(frozen=True, eq=False)
class ReserveRange:
    """A fitted model, ready to simulate.

    Attributes:
        triangle: Cumulative losses.
        rows: The rows of the origins that are modelled, oldest first.
        lognormal: The model of those origins, up to the last age that they reach.
        posterior: The sample of its variances, and of gamma or rho.
        tail: The mean factor from that age to ultimate.
        tail_std_error: Its standard error.
        owed: A rough reserve for each origin that is left out; 0 for the others.
        random_state: The seed.
    """

    triangle: Triangle
    rows: IntArray
    lognormal: LognormalModel
    posterior: WeightedSample
    tail: float
    tail_std_error: float
    owed: FloatArray
    random_state: int

    @property
    def ages(self) -> FloatArray:
        """The ages that are modelled."""
        return self.triangle.ages[: self.lognormal.amounts.shape[1]]

    def simulate(self, simulations: int = 10_000, ultimates: ArrayLike | None = None) -> FloatArray:
        """Reserves, one row for each origin and one column for each run.

        With `ultimates`, each origin's ultimate is scaled to that mean; NaN keeps the model's.
        """
        return self.about(self.own_runs(simulations), ultimates)

    def own_runs(self, simulations: int) -> FloatArray:
        """The reserves of the origins that are modelled; 0 for the others."""
        triangle = self.triangle
        most = _MOST_RESULTS // len(triangle.origins)
        require("simulations", simulations, 2 <= simulations <= most, f"from 2 to {most:,} for data of this size")
        random = np.random.default_rng([self.random_state, 1])
        ultimates = self.lognormal.simulate(self.posterior, simulations, random)
        variance = np.log1p((self.tail_std_error / self.tail) ** 2)
        ultimates *= self.tail * np.exp(np.sqrt(variance) * random.standard_normal(simulations) - variance / 2)
        runs = np.zeros((len(triangle.origins), simulations))
        runs[self.rows] = ultimates - triangle.latest[self.rows, np.newaxis]
        totals = runs.sum(axis=0)
        if is_useless(totals.std(), np.median(totals), losses_to_date(triangle)):
            raise NumericalError(why_useless(triangle.first_cell(triangle.values > 0)))
        if totals.std() > _FRAGILE * _robust_error(totals):
            note("A few wild runs decide the mean and the standard error, which are fragile. Rely on the percentiles.")
        return runs

    def about(self, runs: FloatArray, ultimates: ArrayLike | None) -> FloatArray:
        """The model's own runs about any selected ultimates, if the origins that they leave out are immaterial."""
        if ultimates is None:
            self._require_immaterial(self.owed, runs.sum(axis=0))
            return runs
        latest, mean = self.triangle.latest, runs.mean(axis=1)
        modelled = np.isin(np.arange(latest.size), self.rows)
        selected = selected_ultimates(ultimates, latest + mean)
        require("ultimates", selected, (selected > 0) | ~modelled, "above 0 for an origin with losses")
        is_blank = np.isnan(np.ravel(np.asarray(ultimates, dtype=float))[: latest.size])
        owed = np.where(modelled | is_blank, self.owed, np.abs(selected - latest))
        self._require_immaterial(owed, runs.sum(axis=0))
        growth = np.divide(selected, latest + mean, out=np.ones_like(mean), where=modelled)
        return np.asarray((selected - latest)[:, np.newaxis] + growth[:, np.newaxis] * (runs - mean[:, np.newaxis]))

    def parameters(self) -> dict[str, tuple[FloatArray, FloatArray]]:
        """The posterior mean and standard deviation of each group of parameters."""
        weights, moments = self.posterior.weights, {}
        for name, draws in self.lognormal.parameters(
            self.posterior, np.random.default_rng([self.random_state, 2])
        ).items():
            mean = weights @ draws
            moments[name] = mean, np.sqrt(weights @ (draws - mean) ** 2)
        return moments

    def _require_immaterial(self, owed: FloatArray, totals: FloatArray) -> None:
        if owed.sum() > _IMMATERIAL * _robust_error(totals):
            place = self.triangle.first_cell(self.triangle.diagonal & (owed == owed.max())[:, np.newaxis])
            raise InputError(
                f"The latest amount of {place} is not above 0, so the model cannot speak for it, and its reserve of "
                f"perhaps {owed.max():,.0f} is too large to leave out. If it had no business, give it a "
                "premium of 0. Otherwise remove its row and reserve it with XA_BF."
            )


def reserve_range(
    triangle: Triangle,
    premium: ArrayLike | None = None,
    *,
    model: RangeModel = "calibrated",
    tail: float = 1.0,
    tail_std_error: float = 0.0,
    random_state: int = 1,
) -> ReserveRange:
    """Fit a Bayesian lognormal model to cumulative paid or incurred losses.

    Args:
        triangle: Cumulative losses. Amounts that are not above 0 are left out.
        premium: Each origin's premium. It matters little, except to say which empty origins had no business.
        model: Meyers' changing settlement rate or correlated accident years, or the first with a shared shock.
        tail: The mean factor from the last age to ultimate.
        tail_std_error: Its standard error. All origins share one lognormal tail.
        random_state: The seed.

    Returns:
        The model, whose `simulate` gives the runs.
    """
    require_whole_steps(triangle, "The reserve range")
    tail = float(with_tail(triangle, np.empty(0), tail)[0])
    if tail != 1 and tail_std_error == 0:
        note('The tail is taken as certain. Give "tail_std_error" to let it vary.')
    written = (
        None if premium is None else finite("premium", one_each("premium", premium, len(triangle.origins), "origin"))
    )
    rows = triangle.oldest_first[triangle.latest[triangle.oldest_first] > 0]
    amounts = _amounts(triangle, rows, model)
    years = (triangle.starts[rows] - triangle.starts[rows[0]]) / 12
    lognormal = LognormalModel(model, amounts, _premium(triangle, written, rows), years)
    posterior = lognormal.posterior(np.random.default_rng([random_state, 0]))
    if posterior.effective_size < _LEAST_EFFECTIVE_SIZE:
        note(
            f"The parameters were sampled poorly, with an effective size of {posterior.effective_size:.0f}. "
            'See how much the range moves with another "random_state".'
        )
    owed = _owed(triangle, written, rows, tail)
    error = float(non_negative("tail_std_error", tail_std_error))
    return ReserveRange(triangle, rows, lognormal, posterior, tail, error, owed, random_state)


def _amounts(triangle: Triangle, rows: IntArray, model: RangeModel) -> FloatArray:
    """The cells that have a logarithm, up to the last age that the modelled origins reach."""
    if rows.size < FEWEST_ORIGINS:
        raise InputError(
            f"The model needs {FEWEST_ORIGINS} origins whose latest amount is above 0, but the triangle has "
            f"{rows.size}. Pool it with other data."
        )
    if rows.size < len(triangle.origins):
        empty = listed(origin for origin, latest in zip(triangle.origins, triangle.latest, strict=True) if latest <= 0)
        note(f"Origins whose latest amount is not above 0 are left out, and add nothing to the spread: {empty}.")
    ages = int(triangle.latest_index[rows].max()) + 1
    if ages < len(triangle.ages):
        note(
            f'No origin with losses is older than {show(triangle.ages[ages - 1])} months. Give a "tail" from that age.'
        )
    if (no_logarithm := (triangle.values <= 0) & (triangle.latest > 0)[:, np.newaxis]).any():
        place = triangle.first_cell(no_logarithm)
        note(f"Amounts of 0 or less have no logarithm and are left out: {no_logarithm.sum()} of them, first {place}.")
    amounts = np.where(triangle.values > 0, triangle.values, np.nan)[rows, :ages]
    seen = ~np.isnan(amounts)
    if seen.sum() < rows.size + seen.any(axis=0).sum():
        raise InputError(f"The triangle's {seen.sum()} amounts above 0 are too few to show how they vary.")
    if rows.size > _MOST_ORIGINS or ages > _MOST_AGES or (model == "cay" and seen.sum() > _MOST_CORRELATED_CELLS):
        raise InputError(
            f"The model takes at most {_MOST_ORIGINS} origins and {_MOST_AGES} ages, and cay at most "
            f"{_MOST_CORRELATED_CELLS:,} amounts. Sum the triangle to quarters or years with XA_TRIANGLE_CONVERT."
        )
    if ages > _TESTED_AGES or triangle.origin_months != 12 or np.diff(triangle.ages).min() < 12:
        note(f"These ranges have been tested on outcomes only for yearly triangles of up to {_TESTED_AGES} ages.")
    return amounts


def _premium(triangle: Triangle, written: FloatArray | None, rows: IntArray) -> FloatArray:
    stand_in = np.full(rows.size, _STAND_IN_PREMIUM * triangle.latest.max())
    if written is None:
        return stand_in
    usable = written[rows] > 0
    if not usable.all():
        lacking = listed(triangle.origins[row] for row in rows[~usable])
        note(f"Origins with losses but no premium above 0 are fitted as if none were given: {lacking}.")
    if (
        usable.any()
        and not 1 / _OTHER_UNIT < triangle.latest[rows][usable].sum() / written[rows][usable].sum() < _OTHER_UNIT
    ):
        note(f"Losses and premium are over {_OTHER_UNIT} times apart. Give them in one unit, or give no premium.")
    return np.where(usable, written[rows], stand_in)


def _owed(triangle: Triangle, written: FloatArray | None, rows: IntArray, tail: float) -> FloatArray:
    """A Bornhuetter-Ferguson reserve for each origin that is left out, to judge whether it may be."""
    empty = triangle.latest <= 0
    if not empty.any():
        return np.zeros(empty.size)
    with collect(), np.errstate(all="ignore"):
        factors = development_factors(triangle.holding(np.where(empty[:, np.newaxis], np.nan, triangle.values))).values
        factors[triangle.latest_index[rows].max() :] = 1.0
        # Nothing has emerged before a step that starts from no losses.
        emerged = np.nan_to_num(1 / to_ultimate(np.append(np.where(factors > 0, factors, np.nan), tail)))
    emerged = emerged[triangle.latest_index]
    if written is None or not (priced := ~empty & (written > 0) & (emerged > 0)).any():
        expected = np.where(_never_written(triangle), 0.0, triangle.latest[rows].sum() / emerged[rows].sum())
    else:
        expected = written.clip(0) * triangle.latest[priced].sum() / (written * emerged)[priced].sum()
    moved = np.nanmax(np.abs(triangle.values), axis=1)
    return np.where(empty, np.maximum(expected, moved) * np.abs(1 - emerged), 0.0)


def _never_written(triangle: Triangle) -> BoolArray:
    """The origins that seem to have had no business: all zeros, at an age by which every other had shown losses."""
    nothing = np.asarray(~(np.abs(triangle.values) > 0).any(axis=1))
    not_started = (triangle.values <= 0) & ((triangle.values > 0).cumsum(axis=1) == 0)
    overdue = not_started[triangle.latest > 0].sum(axis=0)[triangle.latest_index] == 0
    follows_nothing = np.zeros_like(nothing)
    follows_nothing[triangle.oldest_first[1:]] = nothing[triangle.oldest_first[:-1]]
    # One zero at the first age says little, unless the business had stopped already.
    return np.asarray(nothing & overdue & ((triangle.latest_index > 0) | follows_nothing))


def _robust_error(totals: FloatArray) -> float:
    """The standard deviation of a normal with the same quartiles."""
    return float(np.diff(np.quantile(totals, [0.25, 0.75]))[0] / _QUARTILES_APART)
