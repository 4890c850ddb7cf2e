"""Reading a split plan's claims, risks and moments from cells."""

from dataclasses import dataclass

import numpy as np

from xl_actuary.cells import Grid, Table
from xl_actuary.cells.reading.columns import figures_in
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed, name_key, show
from xl_actuary.credibility.plans import ClaimSizes, GammaExponential, RiskTypes, Split, SplitMoments
from xl_actuary.credibility.plans.splits import SplitKind

from ..fitting._severity import read_distribution

MAX_TYPES = 1_000

_MOMENTS = ["expected_primary", "expected_excess"] + [
    f"{source}_{part}" for source in ("between", "within") for part in ("primary", "excess", "covariance")
]


@dataclass(frozen=True)
class SplitOptions:
    """How a claim is split.

    Args:
        kind: Above the split point, single counts no more of a claim x as primary; multi counts
            (split + C) x / (x + C) in all.
        max_loss: The accident limit: each claim is capped at this before it is split.
        multi_constant: The C of a multi split. By default, four times the split point.
    """

    kind: SplitKind = "single"
    max_loss: float | None = None
    multi_constant: float | None = None

    def at(self, point: float) -> Split:
        return Split(point, self.kind, np.inf if self.max_loss is None else self.max_loss, self.multi_constant)


@dataclass(frozen=True)
class RiskOptions(SplitOptions):
    """How claim sizes are taken from a family.

    Args:
        step: Round each claim up to a multiple of this, as Mahler's examples do. By default it is exact.
    """

    step: float | None = None

    def risks(self, types: Grid, severity: Grid) -> RiskTypes | GammaExponential:
        types, severity = types.trimmed(), severity.trimmed()
        family = show(severity.label(0, 0)) if severity.cells.size == 1 else None
        mixture = family is not None and name_key(family) == "gammaexponential"
        if self.step is not None and (family is None or mixture):
            raise InputError('"step" applies only when severity names a family, such as "pareto".')
        if mixture:
            if (figures := _body(types).numbers().ravel()).size != 3:
                raise InputError("For gamma_exponential, types is three numbers: the count's shape, shape and scale.")
            return GammaExponential(*figures)
        if types.width < 3 or (types.width > 3) != (family is not None):
            raise InputError(
                "types needs columns of probability, mean count and count variance; then the severity's parameters, "
                "if and only if severity names a family."
            )
        shares, means, variances = _body(types.part(columns=slice(3))).numbers().T
        if len(shares) > MAX_TYPES:
            raise InputError(f"types has {len(shares):,} rows; the limit is {MAX_TYPES:,}. Merge similar types.")
        if family is None:
            table = _body(severity).numbers()
            return RiskTypes(shares, means, variances, ClaimSizes(table[:, 0], table[:, 1:]))
        sizes = read_distribution(family, types.part(columns=slice(3, None)))
        rounded = None if self.step is None else ClaimSizes.rounded_up(sizes, self.step, self.at(0).max_loss)
        return RiskTypes(shares, means, variances, rounded or sizes)


def _body(grid: Grid) -> Grid:
    return figures_in(grid)[1]


def moment_table(moments: SplitMoments) -> Table:
    spreads = [matrix[at] for matrix in (moments.between, moments.within) for at in ((0, 0), (1, 1), (0, 1))]
    return Table.statistics(dict(zip(_MOMENTS, [*moments.expected, *spreads], strict=True)))


def read_moments(grid: Grid) -> SplitMoments:
    """From `moment_table`'s names and values, in any order; or from its eight values, in its order."""
    grid = grid.trimmed()
    if grid.width == 2:
        rows = {name_key(grid.label(row, 0)): row for row in range(grid.height)}
        if missing := [name for name in _MOMENTS if name_key(name) not in rows]:
            raise InputError(f"{grid.name} lacks {listed(missing)}. Give it the table from XA_SPLIT_MOMENTS.")
        places = [rows[name_key(name)] for name in _MOMENTS]
        figures = np.ravel([grid.part(slice(row, row + 1), slice(1, 2)).numbers() for row in places])
    elif (figures := _body(grid.as_column()).numbers().ravel()).size != len(_MOMENTS):
        raise InputError(f"{grid.name} must be the table from XA_SPLIT_MOMENTS, or its values: {listed(_MOMENTS)}.")
    return SplitMoments(figures[:2], figures[[[2, 4], [4, 3]]], figures[[[5, 7], [7, 6]]])
