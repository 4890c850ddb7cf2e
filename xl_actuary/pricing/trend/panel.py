"""Growth in many short series, explained by shared drivers (Schmid 2013, Loss Cost Components).

The paper gives its model in words, so the priors are this module's. Growth and drivers are centred within
each group and scaled to unit variance, which makes every prior free of units.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import finite, one_each, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, show, suggest
from xl_actuary.core.notes import note
from xl_actuary.pricing.trend.panel_posterior import GAMMA_SHAPE, CrossProducts

MOST_FOR_INCLUSION = 12
_MOST_GROUPS, _MOST_DRIVERS = 1000, 50
# No series grows by more than this in every period.
_MOST_GROWTH = 0.5
_VAGUE, _EXCLUDED = 1e-6, 1e14
# A cubic in calendar year stays within this condition number.
_MOST_CONDITION = 1e9
_RIDGE_GRID = np.exp(np.linspace(-6, 12, 61))


@dataclass(frozen=True)
class PanelFit:
    """A fitted panel regression.

    Attributes:
        groups: Each row's group.
        drivers: Their names.
        slopes: Of each driver.
        std_errors: Of the slopes.
        steady_states: Each group's mean growth.
        sigmas: The standard deviation of each group's errors.
        means: The drivers' means, with a row for each group.
        log_likelihood: At the estimates.
        log_evidence: The log marginal likelihood, up to a constant.
        products: The sums of squares from which other priors are tried.
    """

    groups: Labels
    drivers: tuple[str, ...]
    slopes: FloatArray
    std_errors: FloatArray
    steady_states: FloatArray
    sigmas: FloatArray
    means: FloatArray
    log_likelihood: float
    log_evidence: float
    products: CrossProducts

    @property
    def parameters(self) -> int:
        return len(self.slopes) + len(self.steady_states) + len(self.products.yy)

    def inclusion(self, slab: float = 0.5) -> FloatArray:
        """The chance that each driver belongs, when each standardised slope is 0 or normal with sd `slab`."""
        count = len(self.drivers)
        require("The number of drivers", count, count <= MOST_FOR_INCLUSION, f"at most {MOST_FOR_INCLUSION}")
        subsets = np.array(list(product((0.0, 1.0), repeat=count)))
        modes = self.products.modes(np.where(subsets, positive("slab", slab) ** -2, _EXCLUDED))
        return np.asarray(modes.chances(np.zeros(len(subsets)))[0] @ subsets)

    def effects(
        self, groups: Labels | Iterable[Label], drivers: Mapping[str, ArrayLike]
    ) -> tuple[FloatArray, FloatArray]:
        """For each row, its group's steady state and a column with each driver's effect. Their sum is the forecast."""
        labels = Labels.of(groups)
        positions = labels.positions_in(self.groups.names)
        if (positions < 0).any():
            name = labels.tolist()[int(positions.argmin())]
            raise InputError(f'The group "{show(name)}" was not fitted. {suggest(name, self.groups.names)}')
        values = _stacked({name: drivers[name] for name in self.drivers}, len(labels))
        return self.steady_states[positions], (values - self.means[positions]) * self.slopes


def fit_panel(
    groups: Labels | Iterable[Label],
    growth: ArrayLike,
    drivers: Mapping[str, ArrayLike],
    *,
    ridge: Collection[str] = (),
    prior_rate: float | None = None,
) -> PanelFit:
    """Fit shared slopes, with an intercept and a variance for each group.

    Args:
        groups: Each row's group.
        growth: Each row's log growth.
        drivers: Columns of numbers, by name.
        ridge: The drivers whose slopes are shrunk, by an amount that the data choose.
        prior_rate: The rate of the gamma priors. By default 0.001 of the variance of growth within groups.

    Returns:
        The slopes, and each group's steady state.
    """
    labels = Labels.of(groups)
    require("The number of groups", len(labels.names), len(labels.names) <= _MOST_GROUPS, f"at most {_MOST_GROUPS:,}")
    require("The number of drivers", len(drivers), 0 < len(drivers) <= _MOST_DRIVERS, f"from 1 to {_MOST_DRIVERS}")
    for name in set(ridge) - set(drivers):
        raise InputError(f'ridge names "{name}", which is not a driver. {suggest(name, drivers)}')
    data = np.column_stack([_stacked(drivers, len(labels)), _stacked({"growth": growth}, len(labels))])
    if data[:, -1].min() > _MOST_GROWTH:
        note("growth is read as log growth, but looks like levels or factors. Give the log of each over the last.")
    counts = labels.sums(np.ones(len(labels)))
    means = np.column_stack([labels.sums(values) for values in data.T]) / counts[:, np.newaxis]
    centred = data - means[labels.codes]
    shrunk = np.array([name in ridge for name in drivers])
    _require_estimable([*drivers, "growth"], data, centred, shrunk, len(counts))
    scales = np.append(centred[:, :-1].std(axis=0, ddof=1), centred[:, -1].std(ddof=len(counts)))
    rate = 0.001 if prior_rate is None else float(positive("prior_rate", prior_rate) / scales[-1] ** 2)
    scaled = centred / scales
    turn = _decorrelating(scaled[:, :-1], ~shrunk)
    turned = _cross_products(labels, np.column_stack([scaled[:, :-1] @ turn, scaled[:, -1]]), rate)
    effects, covariance, evidence = _posterior(turned, shrunk)
    slopes, variances = turn @ effects, np.diag(turn @ covariance @ turn.T)
    evidence += float(np.linalg.slogdet(turn)[1])
    sigmas = scales[-1] * np.broadcast_to(np.sqrt(turned.scores(effects[None])[1][0] / turned.shapes), len(counts))
    units = scales[-1] / scales[:-1]
    residuals = (centred[:, -1] - centred[:, :-1] @ (slopes * units)) / sigmas[labels.codes]
    return PanelFit(
        labels,
        tuple(drivers),
        slopes=slopes * units,
        std_errors=np.sqrt(variances) * units,
        steady_states=means[:, -1],
        sigmas=sigmas,
        means=means[:, :-1],
        log_likelihood=float(-(residuals @ residuals + counts @ np.log(2 * np.pi * sigmas**2)) / 2),
        log_evidence=evidence - float(2 * turned.shapes.sum() * np.log(scales[-1])),
        products=_cross_products(labels, scaled, rate),
    )


def _stacked(columns: Mapping[str, ArrayLike], rows: int) -> FloatArray:
    return np.column_stack([one_each(name, finite(name, values), rows, "row") for name, values in columns.items()])


def _require_estimable(names: list[str], data: FloatArray, centred: FloatArray, shrunk: BoolArray, groups: int) -> None:
    if len(data) - groups <= len(shrunk):
        raise InputError(f"{len(data):,} rows in {groups:,} groups cannot fit {len(shrunk)} drivers. Give more rows.")
    scales = centred.std(axis=0)
    for name, scale, size in zip(names, scales, np.abs(data).max(axis=0), strict=True):
        if not scale > 1e-12 * size:
            raise InputError(f"{name} is constant within every group, so the intercepts already explain it.")
    free = (centred / scales)[:, np.flatnonzero(~shrunk)]
    if free.size and np.linalg.cond(free) > _MOST_CONDITION:
        raise InputError('One driver is a combination of others. Remove it, or name them in "ridge".')


def _decorrelating(drivers: FloatArray, free: BoolArray) -> FloatArray:
    """The matrix that makes the `free` drivers uncorrelated, and leaves the others.

    The powers of a calendar year are so alike that even a vague prior on their own slopes would shrink them.
    """
    turn = np.eye(len(free))
    if free.any():
        turn[np.ix_(free, free)] = np.linalg.inv(np.linalg.qr(drivers[:, free])[1]) * np.sqrt(len(drivers) - 1)
    return turn


def _cross_products(labels: Labels, scaled: FloatArray, rate: float) -> CrossProducts:
    counts = np.bincount(labels.codes)
    blocks = np.split(scaled[np.argsort(labels.codes, kind="stable")], np.cumsum(counts)[:-1])
    sums = np.array([block.T @ block for block in blocks])
    products = CrossProducts(sums[:, :-1, :-1], sums[:, :-1, -1], sums[:, -1, -1], counts.astype(float) - 1, rate)
    exact = (counts <= scaled.shape[1]) | (products.yy < 1e-12)
    if exact.any():
        name = show(labels.names[int(exact.argmax())])
        note(f'Group "{name}" could be fitted exactly and take all the weight, so the groups share one variance.')
    return products.pooled() if exact.any() else products


def _posterior(products: CrossProducts, shrunk: BoolArray) -> tuple[FloatArray, FloatArray, float]:
    """The slopes' means and covariance, mixed over the precision that the ridge slopes share."""
    grid = _RIDGE_GRID if shrunk.any() else np.ones(1)
    modes = products.modes(np.where(shrunk, grid[:, np.newaxis], _VAGUE))
    chances, evidence = modes.chances(GAMMA_SHAPE * np.log(grid) - products.rate * grid)
    slopes = chances @ modes.slopes
    gaps = modes.slopes - slopes
    return slopes, np.tensordot(chances, modes.covariances, 1) + gaps.T * chances @ gaps, evidence
