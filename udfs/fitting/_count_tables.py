"""The tables of the count functions."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from xl_actuary.cells import Table
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import ActuarialError, InputError, NumericalError
from xl_actuary.core.notes import undefined
from xl_actuary.fitting.counts import CountFit
from xl_actuary.fitting.counts.comparison import drop_one
from xl_actuary.fitting.counts.models import INFLATIONS
from xl_actuary.fitting.counts.regression import FITTED

from ._design import coefficient_table

SHAPE = ("alpha", "variance_power", "zero_share", "one_share")


def coefficients(fit: CountFit, level: float, dispersion: float | None) -> Table:
    """As for a GLM. `dispersion` is the quasi-Poisson's."""
    found, data = fit.maximum, fit.data
    aliased = [*data.design.aliased]
    aliased += [f"{part}:{name}" for part in INFLATIONS if part in fit.places for name in data.zero_design.aliased]
    table = coefficient_table(
        found.names,
        found.estimates,
        found.std_errors * np.sqrt(1.0 if dispersion is None else dispersion),
        level=level,
        degrees_of_freedom=np.inf if dispersion is None else data.n - len(found.names),
        multiplicative=[index < data.design.width for index in range(len(found.names))],
        aliased=aliased,
    )
    columns: dict[str, Any] = {**table.columns, "status": fit.statuses + ["aliased"] * len(aliased)}
    if fit.model.dispersed and fit.model.family.least_alpha == 0:
        columns["p_value"][fit.places["alpha"]] /= 2  # alpha cannot be below 0, so the test has one side
    if fit.model.power is None:
        columns["p_value"][fit.places["variance_power"]] = np.ma.masked  # nobody asks whether P is 0
    for name in ("std_error", "p_value", "lower", "upper", "t_value"):
        columns[name] = np.ma.masked_where([status != FITTED for status in columns["status"]], columns[name])
    return Table(columns)


def shape(fit: CountFit) -> dict[str, float | None]:
    """The parameters beyond the mean, blank where the model has none. Shares are averages over the risks."""
    data = fit.data
    shares = [float(np.average(share, weights=data.weights)) for share in fit.extra_shares(data.zero_design)]
    dispersion = [fit.alpha, fit.variance_power] if fit.model.dispersed else [None, None]
    return dict(zip(SHAPE, [*dispersion, *shares, None, None], strict=False))


def statistics(fit: CountFit, dispersion: float | None, last: int, min_expected: float) -> Table:
    pooled, pearson = fit.frequencies(last).pooled(min_expected), fit.pearson_dispersion
    if np.isnan(pearson):
        undefined("There are as many parameters as risks.", at="pearson_dispersion")
    values = {
        **fit.statistics,
        "model": fit.model.name,
        "status": fit.status,
        **_against_null(fit),
        "std_error_kind": "model-based",
        "dispersion": 1.0,
        "pearson_dispersion": pearson,
        **shape(fit),
        "chi_square": pooled.chi_square,
        "chi_square_cells": len(pooled.observed),
    }
    if dispersion is not None:
        values |= dict.fromkeys(["log_likelihood", "aic", "bic", "null_log_likelihood"])
        values |= {"chi_square": None, "chi_square_cells": None, "model": "quasi_poisson", "dispersion": dispersion}
    return Table.statistics(values)


def _against_null(fit: CountFit) -> dict[str, float | None]:
    """Deviances are given for the Poisson alone: the others' change their meaning with the dispersion."""
    figures: dict[str, float | None] = {"null_log_likelihood": np.nan, "deviance": None, "null_deviance": None}
    try:
        null = fit.null()
    except NumericalError as error:
        undefined(f"Without predictors: {error}", at="null_log_likelihood")
        return figures
    if fit.model.name == "Poisson":
        figures |= {"deviance": fit.poisson_deviance, "null_deviance": null.poisson_deviance}
    return figures | {"null_log_likelihood": null.maximum.log_likelihood}


def drop_one_table(fit: CountFit) -> Table:
    results = drop_one(fit)
    if not results:
        raise InputError('The output "drop_one" needs predictors to drop.')
    fits, tests = zip(*results.values(), strict=True)
    return Table(
        {
            "term": list(results),
            "degrees_of_freedom": [test.degrees_of_freedom for test in tests],
            "statistic": [test.statistic for test in tests],
            "p_value": [test.p_value for test in tests],
            **{name: [x.statistics[name] for x in fits] for name in ("log_likelihood", "aic", "bic")},
        }
    )


def ranking(results: Mapping[str, CountFit | ActuarialError]) -> Table:
    def row(result: CountFit | ActuarialError) -> dict[str, Any]:
        if isinstance(result, CountFit):
            return {**result.statistics, **shape(result), "status": result.status}
        return {"status": "not applicable" if isinstance(result, InputError) else "not converged"}

    rows = list(map(row, results.values()))
    names = ("log_likelihood", "parameters", "aic", "bic", *SHAPE, "status")
    return Table({"model": list(results), **{name: [values.get(name) for values in rows] for name in names}})


def frequency_table(observed: FloatArray, expected: Mapping[str, FloatArray]) -> Table:
    """Risks by number of claims. The last count stands for that many or more."""
    counts = np.arange(len(observed))
    columns = {"count": counts, "or_more": (counts == counts[-1]).tolist(), "observed": observed, **expected}
    return Table(columns).with_total("observed", *expected)


def places(fit: CountFit) -> Table:
    """Where each count stands in its fitted distribution; blank for a row that was left out."""
    columns = {
        name + ending: np.ma.masked_array(getattr(fit.fitted, name)(fit.data.counts - step), fit.data.weights == 0)
        for name in ("cdf", "survival")
        for ending, step in (("", 0), ("_below", 1))
    }
    return Table({"row": np.arange(len(fit.data.counts)) + 1, **columns})
