"""One-way tables, lift, the Gini index and hold-out checks."""

from itertools import combinations
from typing import Annotated, Any, TypeAlias

import numpy as np

from xl_actuary.cells import (
    Between,
    DataColumns,
    DataTable,
    Grid,
    LabelList,
    Level,
    NumberColumn,
    Numbers,
    Outputs,
    Table,
    worksheet_function,
)
from xl_actuary.cells.reading.columns import figures_in
from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import non_negative, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, show
from xl_actuary.core.notes import note, undefined
from xl_actuary.fitting import validation
from xl_actuary.fitting.slips import note_rates_for_totals
from xl_actuary.fitting.tweedie import Tweedie
from xl_actuary.fitting.wald import critical_value, two_sided_p_value

from ._bands import Banding
from ._design import TermOptions
from ._experience import MOMENTS
from ._listing import Listing

Bands: TypeAlias = Annotated[int, Between(1, 1_000)]

_FREES_LEVELS = (0.96, 0.97, 0.98, 0.985, 0.99, 0.995, 0.999)
_MOST_LEVELS, _MOST_SCORES = 1_000, 50
# Each ratio of a one-way table, with its numerator and denominator.
_RATIOS = {
    "frequency": ("counts", "exposure"),
    "severity": ("losses", "counts"),
    "pure_premium": ("losses", "exposure"),
    "loss_ratio": ("losses", "premium"),
    "predicted": ("expected", "exposure"),
    "actual_to_expected": ("losses", "expected"),
}


@worksheet_function(cached=True)
def one_way(
    predictors: DataColumns,
    exposure: NumberColumn,
    *,
    counts: NumberColumn | None = None,
    losses: NumberColumn | None = None,
    premium: NumberColumn | None = None,
    predicted: NumberColumn | None = None,
    factors: LabelList = (),
    bands: Bands = 10,
    banding: Banding,
    listing: Listing,
) -> Table:
    """Experience by each level of each predictor, one predictor at a time.

    The table has the sums of the columns given, and every ratio that they allow: frequency, severity,
    pure_premium, loss_ratio, predicted and actual_to_expected. A ratio with nothing to divide by is blank.

    Args:
        predictors: A table with headers. Text columns are categorical.
        exposure: Each row's exposure; 1 counts the rows.
        counts: Claim counts.
        losses: Amounts of loss.
        premium: Amounts of premium.
        predicted: A model's losses per unit of exposure; or its frequency, if only counts are given.
        factors: Columns of numbers to treat as categorical.
        bands: Other columns of numbers are cut into up to this many bands of about equal exposure.

    Keywords:
        univariate analysis, one-way analysis, loss ratio by class, frequency by level, experience summary, pivot

    Example:
        =XA_ONE_WAY({"area";"A";"A";"B"}, {1;2;5}, "counts", {1;3;8}, "losses", {90;330;1200},
            "premium", {150;300;1500}, "predicted", {140;140;240})
    """
    for name, totals in (("counts", counts), ("losses", losses)):
        if totals is not None:
            note_rates_for_totals(name, totals, exposure, counted=name == "counts")
    expected = None if predicted is None else predicted * exposure
    given = {"exposure": exposure, "counts": counts, "losses": losses, "premium": premium, "expected": expected}
    amounts = {name: values for name, values in given.items() if values is not None}
    columns = {
        name: column if isinstance(column, Labels) else _banded(column, non_negative("exposure", exposure), bands)
        for name, column in TermOptions(factors).columns(banding.of(predictors)).items()
    }
    levels = [(name, level) for name, labels in columns.items() for level in labels.names]
    sums = {name: np.concatenate([x.sums(values) for x in columns.values()]) for name, values in amounts.items()}
    labels: dict[str, Any] = {
        "term": [f"{name}={show(level)}" for name, level in levels],
        "factor": [name for name, _ in levels],
        "level": [level for _, level in levels],
    }
    total = _with_ratios({name: values.sum() for name, values in amounts.items()})
    return listing.table(Table(labels | _with_ratios(sums), total), predictors)


@worksheet_function(cached=True)
def lift(
    losses: NumberColumn,
    predicted: NumberColumn,
    *,
    exposure: NumberColumn | None = None,
    alternative: NumberColumn | None = None,
    bands: Bands = 10,
) -> Table:
    """Actual against predicted losses per unit of exposure, in bands of equal exposure from lowest to highest.

    Rows that tie stay in one band, so there may be fewer bands than were asked for.

    Args:
        losses: Each row's actual losses, or claim count.
        predicted: The model's mean per unit of exposure.
        exposure: Each row's exposure. By default 1.
        alternative: Another prediction, such as the current rate. Rows are then sorted by predicted over
            alternative, which gives a double lift chart.
        bands: How many bands.

    Keywords:
        lift chart, quantile plot, decile chart, model validation

    Example:
        =XA_LIFT({0;1;1;6}, {1;1.5;2;3.5}, "bands", 2)
        =XA_LIFT({0;1;1;6}, {1;1.5;2;3.5}, "bands", 2, "alternative", {2;2;1;3})
    """
    exposure = _exposure(exposure, losses)
    order = predicted if alternative is None else predicted / positive("alternative", alternative)
    band = validation.equal_bands(order, exposure, bands)
    amounts = {"exposure": exposure, "losses": losses, "expected": predicted * exposure}
    if alternative is not None:
        amounts["alternative"] = alternative * exposure

    def summary(sums: dict[str, Any]) -> dict[str, Any]:
        return {
            "exposure": sums["exposure"],
            "actual": sums["losses"] / sums["exposure"],
            "predicted": sums["expected"] / sums["exposure"],
            "actual_to_expected": _ratio(sums["losses"], sums["expected"]),
            "losses": sums["losses"],
            "expected": sums["expected"],
        } | ({} if alternative is None else {"alternative": sums["alternative"] / sums["exposure"]})

    by_band = summary({name: np.bincount(band, values) for name, values in amounts.items()})
    total = summary({name: values.sum() for name, values in amounts.items()})
    return Table({"band": np.arange(1.0, band.max() + 2)} | by_band, total)


@worksheet_function(source="Frees, Meyers and Cummings (2011); Lee (2017)", cached=True)
def gini(
    losses: NumberColumn,
    scores: Grid,
    *,
    premium: NumberColumn | None = None,
    exposure: NumberColumn | None = None,
    level: Level = 0.95,
    moments: DataColumns | None = None,
) -> Outputs:
    """The Gini index of each score against the premium, with its standard error.

    Rows are sorted by score over premium. Above 0, the score finds differences that the premium misses.

    Args:
        losses: Each row's actual losses.
        scores: One column of predictions for each model, with or without headers.
        premium: The premium to beat, in the same units as the scores. By default it is flat.
        exposure: Give it if the scores and premium are per unit of exposure. Rows with none are left out.
        level: The probability of the intervals.
        moments: If the rows are cells, the output "moments" of XA_CELLS. The standard errors are then the policies'.

    Outputs:
        index: Each score's gini, std_error and interval.
        differences: For each pair of scores, the first index less the second, with its std_error and p_value.
        curve: The ordered Lorenz curves: loss_share against premium_share.

    Keywords:
        Lorenz curve, Gini coefficient, model validation, discrimination

    Example:
        =XA_GINI({0;1;1;6}, {"new","old";1,2;2,1;3,4;4,3})
    """
    if moments is not None and exposure is None:
        raise InputError('"moments" needs "exposure", with scores and premium per unit of it.')
    exposure = _exposure(exposure, losses)
    used = exposure > 0
    base = np.ones(len(losses)) if premium is None else premium
    require("premium", base, (base > 0) | ~used, "above 0")
    non_negative("losses", losses)
    spread = None if moments is None else _moments(moments, base, used)
    results = {
        name: validation.gini(losses[used], (score * exposure)[used], (base * exposure)[used], spread)
        for name, score in _score_columns(scores, len(losses)).items()
    }
    index, error = np.array([(result.index, result.std_error) for result in results.values()]).T
    margin = critical_value(level) * error
    columns = {"gini": index, "std_error": error, "lower": index - margin, "upper": index + margin}
    return {
        "index": lambda: Table({"score": list(results), **columns}),
        "differences": lambda: _differences(results),
        "curve": lambda: Table(
            {
                "score": [name for name, result in results.items() for _ in result.loss_share],
                "premium_share": np.concatenate([result.premium_share for result in results.values()]),
                "loss_share": np.concatenate([result.loss_share for result in results.values()]),
            }
        ),
    }


@worksheet_function(source="Frees (2014)")
def holdout(
    losses: NumberColumn,
    predicted: NumberColumn,
    *,
    exposure: NumberColumn | None = None,
    alternative: NumberColumn | None = None,
    dispersion: NumberColumn | None = None,
    power: NumberColumn | None = None,
    levels: Annotated[Numbers, Between(0, 1, strictly=True)] | None = None,
) -> Outputs:
    """Checks of a model's predictions against losses that it was not fitted to.

    Args:
        losses: Each row's actual losses.
        predicted: The model's mean per unit of exposure.
        exposure: Each row's exposure. By default 1.
        alternative: A second model's mean per unit of exposure, to compare.
        dispersion: The Tweedie dispersion for one unit of exposure: a GLM's likelihood_dispersion, or
            the column from XA_FREQ_SEV.
        power: The Tweedie power.
        levels: The percentiles to check. By default seven, from 0.96 to 0.999.

    Outputs:
        summary: Actual over expected, Spearman's correlation with the losses, the Gini index and, with a
            distribution, the actual and expected shares of rows with no loss.
        percentiles: The share of rows at or below each percentile of their own distribution. It should be near
            the level. In share, losses of 0 are spread over their probability; in unspread_share they are not.

    Keywords:
        out-of-sample, test set, model validation, RMSE, MAE, goodness of prediction

    Example:
        =XA_HOLDOUT({0;0;150;0;420}, {60;80;100;120;200}, "dispersion", 50, "power", 1.5,
            "alternative", {90;70;100;150;160})
    """
    exposure = _exposure(exposure, non_negative("losses", losses))
    if (dispersion is None) != (power is None) or (levels is not None and power is None):
        raise InputError('"dispersion" and "power" go together, and "levels" needs them. Give both.')
    if levels is not None and len(levels) > _MOST_LEVELS:
        raise InputError(f"levels has {len(levels):,} values; the limit is {_MOST_LEVELS:,}.")
    used = exposure > 0
    years, actual, expected = exposure[used], losses[used], (non_negative("predicted", predicted) * exposure)[used]
    model = (
        None
        if dispersion is None or power is None
        else Tweedie.of(predicted[used], dispersion[used] / years, power[used])
    )

    def summary() -> Table:
        figures = {"n": len(actual), "actual": actual.sum()} | _agreement(actual, expected, years, "")
        if alternative is not None:
            other = (alternative * exposure)[used]
            figures |= _agreement(actual, other, years, "alternative_")
            figures["correlation_of_predictions"] = validation.correlation(expected, other)
        if model is not None:
            figures |= {"zero_share": np.mean(actual == 0), "expected_zero_share": model.zero_probability.mean()}
        return Table.statistics(figures)

    def percentiles() -> Table:
        if model is None:
            raise InputError('The percentiles need a distribution. Give "dispersion" and "power".')
        wanted = np.array(_FREES_LEVELS) if levels is None else levels
        share, unspread = validation.shares_below(actual / years, model, wanted)
        error = np.sqrt(wanted * (1 - wanted) / len(actual))
        return Table({"level": wanted, "share": share, "std_error": error, "unspread_share": unspread})

    return {"summary": summary, "percentiles": percentiles}


def _exposure(exposure: FloatArray | None, losses: FloatArray) -> FloatArray:
    if exposure is None:
        return np.ones(len(losses))
    require("losses", losses, (non_negative("exposure", exposure) > 0) | (losses == 0), "0 where the exposure is 0")
    note_rates_for_totals("losses", losses, exposure, counted=True)
    if empty := np.count_nonzero(exposure == 0):
        note(f"Rows left out for having no exposure: {empty:,}.")
    return exposure


def _ratio(top: Any, bottom: Any) -> Any:
    return np.ma.masked_array(top / bottom, bottom == 0)[()]


def _with_ratios(sums: dict[str, Any]) -> dict[str, Any]:
    pairs = _RATIOS if "losses" in sums else _RATIOS | {"actual_to_expected": ("counts", "expected")}
    return sums | {
        name: _ratio(sums[top], sums[bottom]) for name, (top, bottom) in pairs.items() if top in sums and bottom in sums
    }


def _banded(values: FloatArray, exposure: FloatArray, bands: int) -> Labels:
    distinct, codes = np.unique(values, return_inverse=True)
    if len(distinct) > bands:
        codes = validation.equal_bands(values, exposure, bands)
    ranges = [(values[codes == band].min(), values[codes == band].max()) for band in range(codes.max() + 1)]
    return Labels(tuple(float(low) if low == high else f"{low:.10g} to {high:.10g}" for low, high in ranges), codes)


def _score_columns(grid: Grid, rows: int) -> dict[str, FloatArray]:
    grid = grid.trimmed()
    grid = grid.as_column() if grid.height == 1 else grid
    if grid.width > _MOST_SCORES:
        raise InputError(f"scores has {grid.width:,} columns; the limit is {_MOST_SCORES}. Give one for each model.")
    names, body = figures_in(grid)
    names = names or tuple(f"score {number}" for number in range(1, body.width + 1))
    columns, height = dict(zip(names, body.numbers().T, strict=True)), body.height
    if len(columns) < len(names):
        raise InputError("scores has two columns with the same header. Rename one.")
    if height != rows:
        raise InputError(f"scores has {height:,} rows of data but losses has {rows:,}. Select the same rows for both.")
    return columns


def _moments(table: DataTable, rate: FloatArray, used: BoolArray) -> validation.Moments:
    """A policy's premium is its exposure times its cell's rate."""
    policies, squared, crossed, losses = (non_negative(f"moments: {x}", table.numbers(x))[used] for x in MOMENTS)
    require("moments: the sum of policies", policies.sum(), policies.sum() >= 2, "2 or more")
    return validation.Moments(policies, squared * rate[used] ** 2, crossed * rate[used], losses)


def _differences(results: dict[str, validation.Gini]) -> Table:
    pairs = list(combinations(results, 2))
    if not pairs:
        raise InputError("Differences need two or more columns of scores.")
    difference = np.array([results[first].index - results[second].index for first, second in pairs])
    error = np.array([results[first].difference_error(results[second]) for first, second in pairs])
    return Table(
        {
            "score": [first for first, _ in pairs],
            "against": [second for _, second in pairs],
            "difference": difference,
            "std_error": error,
            "p_value": two_sided_p_value(np.where(difference == 0, 0.0, difference / error)),
        }
    )


def _agreement(actual: FloatArray, expected: FloatArray, exposure: FloatArray, prefix: str) -> dict[str, Any]:
    if actual.any() and len(actual) > 1:
        result = validation.gini(actual, expected, exposure)
        index, error = result.index, result.std_error
    else:
        undefined("The Gini index needs two or more rows, and some loss.")
        index = error = np.nan
    figures = {
        "expected": expected.sum(),
        "actual_to_expected": actual.sum() / expected.sum(),
        "spearman": validation.correlation(actual, expected, of_ranks=True),
        "gini": index,
        "gini_std_error": error,
    }
    return {prefix + name: value for name, value in figures.items()}
