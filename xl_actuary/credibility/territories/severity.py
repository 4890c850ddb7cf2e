"""Each town's average claim, within its county within the state (Conger 1987, exhibits 9 and 10).

This is Jewell's model, except that the variances, and so the credibility constants, differ by county.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, listed
from xl_actuary.core.notes import note
from xl_actuary.credibility.experience import Experience, parents, quotient
from xl_actuary.credibility.territories.indices import relative_to_state


@dataclass(frozen=True, eq=False)
class Blend:
    """Means weighted by n / (n + constant) against their complements."""

    weight: FloatArray
    mean: FloatArray
    constant: FloatArray
    complement: FloatArray | float

    @property
    def credibility(self) -> FloatArray:
        return self.weight / (self.weight + self.constant)

    @property
    def estimate(self) -> FloatArray:
        return self.complement + self.credibility * (self.mean - self.complement)


@dataclass(frozen=True, eq=False)
class TownSeverity:
    """Indices of severity by town and county, with the state at about 1.

    Attributes:
        county: Each town's county.
        towns: Each town's index, blended with its county's estimate.
        counties: Each county's index, blended with the state's mean.
        county_variances: Each county's variance within towns, for one claim.
        county_constants: Each county's credibility constant for its towns, in claims.
        state_constant: The credibility constant for counties, in claims.
        state_mean: The credibility-weighted mean of the counties.
    """

    county: Labels
    towns: Blend
    counties: Blend
    county_variances: FloatArray
    county_constants: FloatArray
    state_constant: float
    state_mean: float


def town_severity(
    experience: Experience,
    *,
    adjustment: ArrayLike = 1.0,
    constants: tuple[float, float] = (100.0, 2500.0),
    variance_clip: float = 5.0,
    relative: bool = False,
) -> TownSeverity:
    """Each town's index of severity, credibility-weighted against its county and the state.

    Args:
        experience: Average claims, weighted by claim counts, with counties as its groups.
        adjustment: A divisor for each town's figures.
        constants: The least and the most that a credibility constant may be, in claims.
        variance_clip: A town's variance is held within this multiple of the state's, either way.
        relative: Whether the figures are already divided by the state's for the year.

    Returns:
        The indices and the constants.
    """
    non_negative("losses", experience.ratios)
    lowest, highest = positive("min_constant and max_constant", constants)
    require("max_constant", highest, highest >= lowest, "at least min_constant")
    require("variance_clip", variance_clip, variance_clip >= 1, "1 or more")
    if len(experience.levels) > 2:
        raise InputError("towns takes one column, or two: the county, then the town.")
    cells = experience if relative else relative_to_state(experience)
    divisors = positive("adjustment", experience.per_class("adjustment", adjustment))
    cells = replace(cells, ratios=cells.ratios / divisors[cells.classes.codes])
    cells.note_empty_classes()
    county = Labels(("State",), np.zeros(len(divisors), np.intp))
    if len(cells.levels) == 2:
        county = Labels(cells.levels[0].names, parents(*cells.levels))

    variances = _county_variances(cells, county, variance_clip)
    by_county, by_state = _constants(cells, county, variances, lowest, highest)
    towns = Blend(cells.class_weights, cells.class_means, by_county[county.codes], 0.0)
    weights = county.sums(towns.credibility)
    counties = Blend(weights, quotient(county.sums(towns.credibility * towns.mean), weights), by_state / by_county, 0.0)
    state = float(np.average(counties.mean, weights=counties.credibility))
    counties = replace(counties, complement=state)
    towns = replace(towns, complement=counties.estimate[county.codes])
    return TownSeverity(county, towns, counties, variances, by_county, by_state, state)


def _county_variances(cells: Experience, county: Labels, clip: float) -> FloatArray:
    state, freedom = cells.within_variance(), cells.class_freedom
    if state <= 1e-20 * cells.weights.mean():
        raise InputError("No town's average claim varies from year to year, so its variance cannot be estimated.")
    own = np.clip(quotient(cells.class_squares, freedom), state / clip, state * clip)
    pooled = quotient(county.sums(freedom * own), county.sums(freedom))
    return np.where(pooled > 0, pooled, state)


def _constants(
    cells: Experience, county: Labels, variances: FloatArray, lowest: float, highest: float
) -> tuple[FloatArray, float]:
    """Each county's constant for its towns, and the state's for counties, from the expected sums of squares."""

    def limited(inverse: FloatArray) -> FloatArray:
        # Limiting 1 / k sends a negative estimate to the highest constant, where it belongs.
        return np.asarray(1 / np.clip(inverse, 1 / highest, 1 / lowest))

    def squares_about(centres: FloatArray | float) -> FloatArray:
        return county.sums(cells.class_squares + cells.class_weights * (cells.class_means - centres) ** 2)

    claims, town_squares = county.sums(cells.class_weights), county.sums(cells.class_weights**2)
    counts, total = county.sums(cells.classes.sums(cells.observed.astype(float))), claims.sum()
    means = quotient(county.sums(cells.class_weights * cells.class_means), claims)
    several = county.sums(np.sign(cells.class_weights)) > 1
    spread = several * (claims - quotient(town_squares, claims))
    raw = quotient(squares_about(means[county.codes]) / variances - (counts - 1), spread)
    by_county = limited(raw)

    explained = variances @ (counts - claims / total + (claims - town_squares / total) / by_county)
    excess = squares_about(claims @ means / total).sum() - explained
    raw_state = quotient(excess, variances @ (claims * (1 - claims / total)))
    held = [county.names[code] for code in np.flatnonzero(~np.isclose(raw * by_county, 1))]
    held += ["the state"] * bool(len(claims) > 1 and not np.isclose(raw_state * limited(raw_state), 1))
    if held:
        note(f"Credibility constants were held to {lowest:,g} to {highest:,g} claims for: {listed(held)}.")
    return by_county, float(limited(raw_state))
