"""The sum of the payments on a random number of claims, and the net of a cover with two sets of terms."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.notes import collect
from xl_actuary.fitting.counts import CountDistribution
from xl_actuary.fitting.counts.distributions import ComplexArray
from xl_actuary.fitting.families import Distribution
from xl_actuary.risk.aggregate.lattice import Lattice, point_masses
from xl_actuary.risk.aggregate.terms import Payout
from xl_actuary.risk.aggregate.total import HIGHEST_LEVEL, Total

# A probability that the transform cannot tell from 0.
_REMOTE = 1e-9
# From this many claims a year, the variance that a coarse step adds to each one shows in the total.
_MANY_CLAIMS = 30
# To keep that variance, a claim is first put on this many losses, evenly spaced in logs.
_FINE_LOSSES = 4_096


class Compound(Total):
    """The sum of the payments on a random number of independent claims.

    Args:
        count: The number of claims in a year.
        severity: The size of a ground-up claim.
        payout: What is paid of each claim.
        points: Fixes the size of the grid. By default it grows until the answer settles.
    """

    def __init__(
        self, count: CountDistribution, severity: Distribution, payout: Payout, points: int | None = None
    ) -> None:
        if severity.batch_shape or np.ndim(count.mean):
            raise InputError("An aggregate loss takes one count and one severity. Give one row of parameters.")
        self.count, self.severity, self.payout = count, severity, payout
        # A generalized Poisson that is cut short has only nearly its stated mean, and a total of only nearly 1.
        near_one = complex(count.pgf(1 + 1e-30j))
        self._whole = near_one.real
        self.claims = float(count.mean) if self._whole == 1 else near_one.imag / 1e-30 / self._whole
        start = payout.largest_loss(0.0)
        paying = float(severity.sf(start)) if self.claims else 0.0
        mean = self.claims * payout.mean(severity.layer_mean) if paying else 0.0
        zero = min(float(self.pgf(1 - paying).real), 1.0) if paying else 1.0
        scale = self._typical(start, paying) if zero < 1 else 1.0
        super().__init__(mean, zero, scale, payout.plateau, points)

    def pgf(self, z: ArrayLike) -> ComplexArray:
        return self.count.pgf(z) if self._whole == 1 else self.count.pgf(z) / self._whole

    def masses(self, lattice: Lattice) -> FloatArray:
        return lattice.invert(self.pgf(lattice.transform(lattice.claim_masses(self.severity, self.payout))))

    @cached_property
    def variance(self) -> float:
        if self.zero_probability == 1:
            return 0.0
        each = self.payout.variance(self.severity.limited_mean)
        return (
            self.claims * each + float(self.count.variance) * (self.mean / self.claims) ** 2 if each < np.inf else each
        )

    def limited_moment(self, amount: float, order: int = 1, beside: float = 0.0) -> float:
        if amount == np.inf:
            return self.mean if order == 1 else self.variance + self.mean * self.mean
        if amount > self.scale and self._is_remote(amount):
            # Only a single huge claim gets this far, so capping the total is the same as capping each claim.
            capped = self.payout.capped(self.payout.largest_loss(amount))
            return Compound(self.count, self.severity, capped).limited_moment(np.inf, order)
        return super().limited_moment(amount, order, beside)

    def _is_remote(self, amount: float) -> bool:
        lattice = self._rough(self._span_for(amount))
        return 1 - lattice.cdf(self._on(lattice), amount) < _REMOTE

    def _typical(self, start: float, paying: float) -> float:
        """A little above the usual total, going by the claims short of the largest that a few years bring."""
        claims = max(self.claims * paying, 1.0)
        large = float(self.severity.upper_quantile(0.01 / claims, start))
        typical = 1.5 * claims * self.payout.capped(large).mean(self.severity.layer_mean) / paying
        if not 1e-100 < typical < 1e100:
            raise NumericalError("The claims are too large or too small for any grid. Check the severity's parameters.")
        return typical


class JointNet(Total):
    """What is kept of each claim, plus what `returned` hands back of the year's loss to the layer.

    The same claims drive both parts, so they are added on a grid of two dimensions.
    """

    growth, tolerance = 1.5, 2e-3

    def __init__(self, kept: Compound, layer: Compound, returned: Payout) -> None:
        self.kept, self.layer, self.returned = kept, layer, returned
        self._many = kept.claims >= _MANY_CLAIMS
        # The aspect is the points for the part kept over those for the layer. The finest grid has 2^21 in all.
        if self._many:
            self.rough_points, self.first_points, self.most_points, self._aspect = 2**9, 2**10, 2**11, 2
        else:
            self.rough_points, self.first_points, self.most_points, self._aspect = 2**8, 2**11, 2**12, 8
        self._biases: dict[Lattice, float] = {}
        mean = kept.mean + returned.mean(layer.layer_mean)
        scale = kept.scale if kept.zero_probability < 1 else layer.scale
        if self._many:
            scale += float(returned(layer.scale))
        super().__init__(mean, self._nothing_kept(), scale, kept.unit)

    def masses(self, lattice: Lattice) -> FloatArray:
        across = self._layer_lattice(lattice)
        claim = self._claim_masses(lattice, across)
        kept_alone = lattice.invert(self.kept.pgf(lattice.transform(claim[:, :-1].sum(axis=0))))
        transform = across.transform_complex(lattice.transform(claim[:-1, :-1]).T)
        joint = lattice.invert(across.invert_complex(self.kept.pgf(transform)).T)
        # The years beyond the layer's grid count as at its end.
        joint = np.vstack([joint, kept_alone - joint.sum(axis=0)])
        handed_back = self.returned(across.edges)
        layer_alone = across.invert(self.kept.pgf(across.transform(claim[:-1].sum(axis=1))))
        on_grid = float(handed_back @ np.append(layer_alone, 1 - layer_alone.sum()))
        self._biases[lattice] = on_grid - self.returned.capped(across.edges[-1]).mean(self.layer.layer_mean)
        return lattice.spread((handed_back[:, np.newaxis] + lattice.amounts).ravel(), joint.ravel())

    def _limited_moment_on(self, lattice: Lattice, amount: float, order: int = 1) -> float:
        """Less the grid's error in the mean handed back, which a tail value would magnify by 1 / (1 − level)."""
        return super()._limited_moment_on(lattice, amount, order) - self._biases[lattice] * (order == 1)

    def _layer_lattice(self, lattice: Lattice) -> Lattice:
        """It ends where a larger loss to the layer makes no difference, or all but never happens."""
        end = self.returned.largest_loss(lattice.step * lattice.points)
        end = max(high for _, high, _ in self.returned.layers()) if end == np.inf else end
        return Lattice.spanning(min(end, self._largest_layer_loss), lattice.points // self._aspect, self.layer.unit)

    @cached_property
    def _largest_layer_loss(self) -> float:
        with collect():  # a rough figure will do
            return max(1.1 * self.layer.quantile(HIGHEST_LEVEL), self.layer.scale)

    def _claim_masses(self, lattice: Lattice, across: Lattice) -> FloatArray:
        """One claim, by its loss to the layer and the part kept. The last row and column are all beyond the grid."""
        kept, layer = self.kept.payout, self.layer.payout
        losses = np.union1d(kept.crossings(lattice.edges), layer.crossings(across.edges))
        if self._many and losses.size > 1:
            losses = np.union1d(losses, np.geomspace(losses[1] / _FINE_LOSSES, losses[-1], _FINE_LOSSES)[:-1])
        masses = point_masses(self.kept.severity, losses)
        claim = np.zeros((across.points + 1, lattice.points + 1))
        for rows, row_share in across.shares(layer(losses), keep_variance=self._many):
            for columns, column_share in lattice.shares(kept(losses), keep_variance=self._many):
                places = np.minimum(rows, across.points), np.minimum(columns, lattice.points)
                np.add.at(claim, places, masses * row_share * column_share)
        return claim

    def _nothing_kept(self) -> float:
        """The probability that the layer takes every claim whole, and that the annual terms hand nothing back."""
        whole, covered = self.kept.payout.largest_loss(0.0), self.returned.largest_loss(0.0)
        if whole == 0 or covered == 0:
            return float(self.kept.pgf(0.0).real)
        lattice = Lattice.spanning(2 * covered, Total.first_points, self.layer.unit)
        losses = self.layer.payout.capped(whole).crossings(lattice.edges)
        masses = point_masses(self.kept.severity, losses)
        masses[-1] -= float(self.kept.severity.sf(whole))
        claim = lattice.spread(self.layer.payout(losses), masses)
        return lattice.cdf(lattice.invert(self.kept.pgf(lattice.transform(claim))), covered)
