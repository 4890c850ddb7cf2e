"""Grouping towns into territories, limiting their movement, and scoring a grouping."""

from collections.abc import Collection
from typing import Annotated, Any, Literal

import numpy as np

from xl_actuary.cells import (
    Between,
    Count,
    LabelColumn,
    LabelColumns,
    Matrix,
    NumberColumn,
    Numbers,
    Outputs,
    SparseColumn,
    Table,
    worksheet_function,
)
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels
from xl_actuary.credibility import territories as methods

from ._experience import blank_if_missing

Power = Annotated[int, Between(-200, 200)]


@worksheet_function(source="Conger (1987)")
def territory_group(
    index: NumberColumn,
    exposure: NumberColumn,
    *,
    ratio: float | None = None,
    lowest_power: Power | None = None,
    highest_power: Power | None = None,
    breaks: Numbers | None = None,
    optimal: Annotated[int, Between(1, 200)] | None = None,
    pinned: SparseColumn | None = None,
    towns: LabelColumn | None = None,
) -> Outputs:
    """Each town's territory, numbered from the lowest index: by bands of equal ratio, by breakpoints, or the best.

    Args:
        index: Each town's loss index.
        exposure: Its exposure.
        ratio: Breakpoints stand at the powers of this, 1.06 by default.
        lowest_power: The power of the lowest breakpoint, -7 by default.
        highest_power: The power of the highest, 7 by default.
        breaks: Your own breakpoints, in rising order. A town on one goes above it.
        optimal: A number of territories. They are chosen to leave the least variance of the index within them.
        pinned: A territory for each town that is placed by judgment, and a blank for the others.
        towns: The towns' names.

    Outputs:
        towns: Each town's index and territory, in the order given.
        territories: Each territory's towns, exposure, and average, lowest and highest index.

    Keywords:
        territory clustering, territory definitions, rating zones, zoning

    Example:
        =XA_TERRITORY_GROUP({0.7;0.74;0.98;1.05;1.4}, {900;1500;400;700;300}, "optimal", 3)
    """
    settings = {"ratio": ratio, "lowest": lowest_power, "highest": highest_power}
    bands: dict[str, Any] = {name: value for name, value in settings.items() if value is not None}
    if bool(bands) + (breaks is not None) + (optimal is not None) > 1:
        raise InputError('Choose one way to group: "ratio" and its powers, "breaks", or "optimal".')
    if not non_negative("exposure", exposure).any():
        raise InputError("exposure is 0 for every town. Give 1 to weight them equally.")
    territory = np.full(len(index), np.nan) if pinned is None else _whole("pinned", pinned).copy()
    free = np.isnan(territory)
    if optimal is None:
        territory[free] = methods.band(index[free], methods.ratio_breaks(**bands) if breaks is None else breaks)
    else:
        territory[free] = methods.optimal_groups(index[free], exposure[free], optimal)
    return {
        "towns": lambda: Table({"town": _names(towns, len(index)), "index": index, "territory": territory}),
        "territories": lambda: _summary(Labels.of(territory), index, exposure),
    }


def _names(towns: Labels | None, count: int) -> Collection[Label]:
    return range(1, count + 1) if towns is None else towns.tolist()


def _whole(name: str, territories: FloatArray) -> FloatArray:
    require(name, territories, np.isnan(territories) | (territories % 1 == 0), "a territory's number")
    return territories


def _summary(groups: Labels, index: FloatArray, exposure: FloatArray) -> Table:
    counts = np.bincount(groups.codes)
    members = np.split(index[np.argsort(groups.codes)], np.cumsum(counts)[:-1])
    weights = np.where(groups.sums(exposure)[groups.codes] > 0, exposure, 1.0)
    columns = {
        "territory": groups.names,
        "towns": counts,
        "exposure": groups.sums(exposure),
        "index": groups.sums(weights * index) / groups.sums(weights),
        "lowest": [own.min() for own in members],
        "highest": [own.max() for own in members],
    }
    return Table(columns).with_total("towns", "exposure", index=exposure @ index / exposure.sum())


@worksheet_function(source="Conger (1987)")
def territory_cap(
    current: SparseColumn,
    indicated: NumberColumn,
    *,
    rule: Literal["steps", "rate", "damped"] = "steps",
    max_steps: Count | None = None,
    max_increase: float | None = None,
    rates: Matrix | None = None,
    current_rates: Matrix | None = None,
    towns: LabelColumn | None = None,
) -> Outputs:
    """Each town's territory once its movement is limited. Territories are numbered in order of cost.

    Args:
        current: Each town's territory now. A town with a blank goes straight to its indicated one.
        indicated: Its indicated territory.
        rule: steps limits the move either way. rate steps a town back until its rate rises little enough. damped
            is the Massachusetts rule of 1986: a move of one step is ignored, and a longer one is cut to a step.
        max_steps: For steps: the longest move, 1 by default.
        max_increase: For rate: the largest rise, such as 0.1.
        rates: For rate: two columns, of territory and new rate; or just the rates of territories 1, 2, ...
        current_rates: The rates now, in the same form. By default they are the new ones.
        towns: The towns' names.

    Outputs:
        towns: Each town's current, indicated and capped territory, and its move.
        moves: The same for only the towns that move, the largest rise first.

    Keywords:
        territory movement, cap territory changes

    Example:
        =XA_TERRITORY_CAP({3;5;8}, {6;4;8}, "max_steps", 2)
    """
    for_rate = [max_increase is not None, rates is not None, current_rates is not None]
    if (rule != "steps" and max_steps is not None) or (rule != "rate" and any(for_rate)):
        raise InputError('"max_steps" goes with the rule "steps"; "max_increase" and the rates go with "rate".')
    old = np.where(np.isnan(_whole("current", current)), _whole("indicated", indicated), current)
    if rule == "steps":
        capped = methods.cap_steps(old, indicated, 1 if max_steps is None else max_steps)
    elif rule == "damped":
        capped = methods.damp(old, indicated)
    elif max_increase is None or rates is None:
        raise InputError('The rule "rate" needs "max_increase" and "rates".')
    else:
        before = None if current_rates is None else _rates("current_rates", current_rates)
        capped = methods.cap_rates(old, indicated, max_increase, _rates("rates", rates), before)
    move = capped - old
    columns = {
        "town": np.array(list(_names(towns, len(old))), object),
        "current": blank_if_missing(current),
        "indicated": indicated,
        "territory": capped,
        "move": move,
    }
    movers = [row for row in np.argsort(-move, kind="stable") if move[row]]
    return {"towns": lambda: Table(columns), "moves": lambda: Table({name: x[movers] for name, x in columns.items()})}


def _rates(name: str, block: FloatArray) -> dict[float, float]:
    if 1 in block.shape:
        return dict(enumerate(block.ravel().tolist(), 1))
    if block.shape[1] != 2 or len(set(block[:, 0])) < len(block):
        raise InputError(f"{name} must be one column of rates, or two columns with each territory once and its rate.")
    return dict(block.tolist())


@worksheet_function(source="Conger (1987)")
def territory_homogeneity(
    territories: LabelColumns,
    exposure: NumberColumn,
    index: NumberColumn,
    *,
    pure_premiums: NumberColumn | None = None,
    credibility: NumberColumn | None = None,
    period_exposure: NumberColumn | None = None,
    bin_width: float = 0.01,
) -> Table:
    """Measures of how far towns differ from their territories, for each of several groupings. Lower is better.

    A measure ending in _squared is an exposure-weighted mean square; one ending in _largest averages each
    territory's worst difference. Relative differences are over the town's own pure premium.

    Args:
        territories: Each town's territory, with a column for each grouping to be scored.
        exposure: Its exposure in the latest year.
        index: Its loss index.
        pure_premiums: Its actual pure premium. Adds six measures to the three that use the index.
        credibility: Its credibility, for the credible_relative measures. By default 1.
        period_exposure: The exposure behind the pure premiums. By default, the latest year's.
        bin_width: The width of the bands of error in the index from which the entropy is found.

    Keywords:
        within-territory variance, compare territory plans

    Example:
        =XA_TERRITORY_HOMOGENEITY({1,1;1,1;2,1;2,2}, {900;1500;400;700}, {0.7;0.74;0.98;1.3})
    """
    if pure_premiums is None and (credibility is not None or period_exposure is not None):
        raise InputError('"credibility" and "period_exposure" apply only with "pure_premiums".')
    scores = [
        methods.homogeneity(
            grouping,
            exposure,
            index,
            pure_premiums=pure_premiums,
            credibility=1.0 if credibility is None else credibility,
            period_exposure=period_exposure,
            bin_width=bin_width,
        )
        for grouping in territories
    ]
    columns = {f"grouping_{number}": list(score.values()) for number, score in enumerate(scores, 1)}
    return Table({"measure": list(scores[0]), **columns})
