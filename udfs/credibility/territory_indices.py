"""Credible indices of loss by town."""

from dataclasses import replace
from typing import Literal

import numpy as np

from xl_actuary.cells import DataTable, Grid, LabelList, Matrix, Numbers, Outputs, Table, worksheet_function
from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import non_negative, positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, listed
from xl_actuary.credibility import Experience, territories
from xl_actuary.credibility.territories.severity import Blend
from xl_actuary.fitting.design import Design, build_design

from ..fitting._design import TermOptions
from ._experience import Layout


@worksheet_function(source="Conger (1987)", cached=True)
def territory_frequency(
    towns: Grid,
    claims: Grid,
    exposure: Grid,
    *,
    periods: Grid | None = None,
    predictors: DataTable | None = None,
    variance_from: Literal["actual", "model"] = "actual",
    layout: Layout,
    model: TermOptions,
) -> Outputs:
    """Each town's claim frequency relative to the state, credibility-weighted against a regression.

    Args:
        towns: The town or postcode of each row.
        claims: Claim counts, not frequencies: one long column, or a grid with a column per year.
        exposure: The exposure behind them, laid out alike.
        periods: The year of each row of long columns.
        predictors: Features such as traffic density, under a header row: a row for each row of towns, or a list
            whose first column names the towns. Without them the complement is the statewide index.
        variance_from: Whether a town's process variance follows its actual index, as Conger's does, or the
            regression's, which is less biased.

    Outputs:
        towns: Each town's exposure, actual index, model index, credibility, credible index and latest_exposure.
        parameters: The variances within and between towns, the divisor that balances the model, and its coefficients.

    Keywords:
        territorial ratemaking, geographic frequency

    Example:
        =XA_TERRITORY_FREQUENCY({"A";"B";"C"}, {30,34,29;95,88,104;12,7,9}, {900,950,990;1500,1550,1600;200,210,220})
    """
    experience = layout.read(towns, claims, exposure, periods, amounts=True)
    design = _town_design(experience, predictors, model)
    fit = territories.town_frequency(experience, design, variance_from_model=variance_from == "model")
    columns = {
        "town": experience.classes.names,
        "exposure": fit.exposure,
        "actual": np.ma.masked_array(fit.actual, fit.exposure == 0),
        "model": fit.model,
        "credibility": fit.credibility,
        "index": fit.index,
        "latest_exposure": experience.classes.sums(experience.weights * _in_latest_period(experience)),
    }
    parameters = {name: getattr(fit, name) for name in ("within_variance", "between_variance", "balance")}
    return {"towns": lambda: Table(columns), "parameters": lambda: Table.statistics(parameters | fit.coefficients)}


def _in_latest_period(experience: Experience) -> BoolArray:
    """The cells of the last period that has any exposure."""
    ranks = experience.period_ranks
    return np.asarray(ranks == ranks[experience.observed].max())


def _town_design(experience: Experience, predictors: DataTable | None, model: TermOptions) -> Design:
    """A design with a row for each town."""
    names = experience.classes.names
    if predictors is None:
        return model.design(None, len(names))
    columns, listing = model.columns(predictors), predictors.labels(predictors.names[0])
    places = Labels(names, np.arange(len(names))).positions_in(listing.tolist())
    named = bool((places >= 0).all())
    if named:
        del columns[predictors.names[0]]
    is_list = named and len(listing.names) == len(listing)
    if not is_list and len(predictors) != experience.input_rows:
        lacking = listed(name for name, place in zip(names, places, strict=True) if place < 0)
        raise InputError(
            "predictors needs a row for each row of towns, or a first column that names each town once."
            + f" It lacks: {lacking}." * bool(0 < np.count_nonzero(places < 0) < len(names))
        )

    def by_town(name: str, values: FloatArray | IntArray) -> FloatArray:
        return np.asarray(values[places], float) if is_list else experience.per_class(name, values)

    features = {
        name: replace(x, codes=by_town(name, x.codes).astype(np.intp)) if isinstance(x, Labels) else by_town(name, x)
        for name, x in columns.items()
    }
    bases, weights = model.bases(list(features)), experience.class_weights
    return build_design(features, terms=model.terms, base_levels=bases, weights=weights, rows=len(names))


@worksheet_function(source="Conger (1987)", cached=True)
def territory_severity(
    towns: Grid,
    losses: Grid,
    claims: Grid,
    *,
    periods: Grid | None = None,
    adjustment: Numbers | None = None,
    min_constant: float = 100.0,
    max_constant: float = 2500.0,
    variance_clip: float = 5.0,
    relative: bool = False,
    layout: Layout,
) -> Outputs:
    """Each town's average claim relative to the state, credibility-weighted against its county and the state.

    Args:
        towns: Two columns: the county and the town of each row. With towns alone, the state is one county.
        losses: Total losses, not averages: one long column, or a grid with a column per year.
        claims: The claim counts behind them, laid out alike.
        periods: The year of each row of long columns.
        adjustment: A divisor for each town, such as its relative vehicle value: one for each row of towns, or for
            each town in the order of the result.
        min_constant: The least that a credibility constant may be, in claims.
        max_constant: The most. A constant that is estimated below 0 becomes this.
        variance_clip: A town's variance is held within this multiple of the state's, either way.
        relative: TRUE if losses already holds average claims over the statewide average of the year.

    Outputs:
        towns: Each town's claims, actual index, credibility, county_estimate, credible index and county.
        counties: Each county's weight, mean, credibility, estimate, within_variance, and constant for its towns.
        parameters: The state's mean, and its constant for counties.

    Keywords:
        territorial ratemaking, geographic severity

    Example:
        =XA_TERRITORY_SEVERITY({"N","A";"N","B";"S","C"}, {310,350;990,940;150,90}, {30,34;80,88;12,7})
    """
    experience = layout.read(towns, losses, claims, periods, amounts=not relative)
    fit = territories.town_severity(
        experience,
        adjustment=1.0 if adjustment is None else adjustment,
        constants=(min_constant, max_constant),
        variance_clip=variance_clip,
        relative=relative,
    )
    by_town = {
        "town": experience.classes.names,
        "claims": fit.towns.weight,
        "actual": _mean(fit.towns),
        "credibility": fit.towns.credibility,
        "county_estimate": fit.counties.estimate[fit.county.codes],
        "index": fit.towns.estimate,
        "county": fit.county.tolist(),
    }
    by_county = {
        "county": fit.county.names,
        "weight": fit.counties.weight,
        "mean": _mean(fit.counties),
        "credibility": fit.counties.credibility,
        "estimate": fit.counties.estimate,
        "within_variance": fit.county_variances,
        "constant": fit.county_constants,
    }
    return {
        "towns": lambda: Table(by_town),
        "counties": lambda: Table(by_county),
        "parameters": lambda: Table.statistics({"state_mean": fit.state_mean, "constant": fit.state_constant}),
    }


def _mean(blend: Blend) -> FloatArray:
    return np.ma.masked_array(blend.mean, blend.weight == 0)


@worksheet_function(source="Conger (1987)")
def territory_index(
    frequency: Matrix,
    exposure: Matrix,
    pure_premiums: Numbers,
    *,
    severity: Matrix | None = None,
    class_factors: Matrix | None = None,
    balance: bool = True,
    towns: LabelList | None = None,
) -> Table:
    """One loss index for each town over all coverages, net of its mix of classes, and its rank from the lowest.

    The columns coverage_1, coverage_2, ... hold frequency × severity / class factor for each coverage.

    Args:
        frequency: Frequency indices: a row for each town and a column for each coverage, liability first.
        exposure: The latest year's exposure, laid out alike; or one column for all coverages.
        pure_premiums: The statewide pure premium of each coverage.
        severity: Severity indices, laid out like exposure. By default 1.
        class_factors: Each town's average class factor, laid out like exposure. By default 1.
        balance: TRUE scales each coverage to average 1, and the index to average 1 on the first one's exposure.
        towns: The towns' names, in the order of the rows.

    Keywords:
        territory relativities, territorial ratemaking

    Example:
        =XA_TERRITORY_INDEX({0.8,0.7;1,1.1;1.3,1.6}, {900,500;1500,1100;400,250}, {110,120})
    """

    def alike(name: str, block: FloatArray | None) -> FloatArray:
        if block is not None and block.shape not in (frequency.shape, (len(frequency), 1), (1, 1)):
            raise InputError(f"{name} needs {len(frequency):,} rows, like frequency, and its columns or just one.")
        return np.broadcast_to(1.0 if block is None else non_negative(name, block), frequency.shape)

    if len(pure_premiums) != frequency.shape[1]:
        raise InputError(f"pure_premiums needs one value for each of frequency's {frequency.shape[1]:,} columns.")
    if towns is not None and len(towns) - len(frequency) not in (0, 1):
        raise InputError(f"towns has {len(towns):,} names but frequency has {len(frequency):,} rows.")
    gross = alike("frequency", frequency) * alike("severity", severity)
    net = gross / positive("class_factors", alike("class_factors", class_factors))
    index, net = territories.combined_index(net, alike("exposure", exposure), pure_premiums, balance=balance)
    names = range(1, len(index) + 1) if towns is None else towns[-len(index) :]
    coverages = {f"coverage_{number}": column for number, column in enumerate(net.T, 1)}
    return Table({"town": names, "index": index, "rank": np.searchsorted(np.sort(index), index) + 1, **coverages})
