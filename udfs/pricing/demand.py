"""Conversion and retention against price, elasticities, and the book that follows."""

from typing import Annotated

import numpy as np

from xl_actuary.cells import (
    Between,
    DataColumns,
    DataTable,
    LabelColumn,
    Level,
    Matrix,
    NumberColumn,
    Numbers,
    Outputs,
    SparseColumn,
    Table,
    worksheet_function,
)
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, name_key, show
from xl_actuary.core.notes import explained, note
from xl_actuary.pricing import demand as pricing
from xl_actuary.pricing._holdout import held_out_rows
from xl_actuary.pricing.demand import DemandFit, DemandModel, ElasticityLift
from xl_actuary.pricing.demand.curves import ElasticityKind
from xl_actuary.pricing.demand.models import Form, take_rows

from ..fitting._design import TermOptions, coefficient_table
from ..fitting._listing import Listing
from ._demand import SOURCE
from ._price_options import PriceOptions


def _joined(prices: DataTable, others: dict[str, FloatArray | Labels]) -> dict[str, FloatArray | Labels]:
    if both := [name for name in others if name in prices]:
        raise InputError(f'"{both[0]}" is in both prices and predictors. Keep it in one.')
    return others | {name: prices.numbers(name) for name in prices.names}


@worksheet_function(source=SOURCE, cached=True)
def demand_fit(
    response: NumberColumn,
    prices: DataColumns,
    *,
    predictors: DataColumns | None = None,
    offers: NumberColumn | None = None,
    form: Form = "glm",
    segment: str | None = None,
    model: TermOptions,
    price: PriceOptions,
    held_out: SparseColumn | None = None,
    new_predictors: DataTable | None = None,
    level: Level = 0.95,
    listing: Listing,
) -> Outputs:
    """A model of conversion or retention against price, with each customer's elasticity.

    Elasticity is positive when demand falls as our price rises.

    Args:
        response: 1 if the offer was taken and 0 if not; or the number taken, with "offers".
        prices: Columns with headers that move with our price, as ratios: new / old premium, market / own price.
        predictors: The other columns, with headers.
        offers: The number of offers in each row.
        form: How sensitivity to price differs by customer. In glm it differs only through interactions in "terms".
            In score it follows one score of the predictors. In nonlinear the predictors multiply it, and cannot turn
            its sign. nonlinear_plus_price adds a price term that all customers share.
        segment: A predictor, for each level of which a separate model is fitted.
        held_out: TRUE or 1 for rows to leave out of the fit.
        new_predictors: Rows for the output "predict", with the columns of both prices and predictors.
        level: The probability of the intervals.

    Outputs:
        coefficients: Each term's estimate and std_error; then the link and price powers, for XA_DEMAND_PREDICT.
        fit: The likelihood, deviance, the book's elasticity, and the share of offers with a negative one.
        predict: Each row's demand, linear predictor, and point elasticity on both of those scales.
        held_out: The coefficients beside those refitted on the held-out rows, with each gap in standard errors.

    Keywords:
        retention model, conversion model, lapse model, churn, price sensitivity, close ratio, hit ratio, take-up

    Example:
        =XA_DEMAND_FIT({90;81;70;88;72}, {"ratio";1;1.1;1.2;1;1.2}, "offers", 100, "held_out", {0;0;0;1;1})
    """
    columns = _joined(prices, model.columns(predictors) if predictors else {})
    offered = np.ones(len(response)) if offers is None else offers
    held = held_out_rows(held_out, len(response))

    def fitted(part: bool) -> DemandFit:
        rows = held == part
        return pricing.fit_demand(
            response[rows],
            columns if rows.all() else take_rows(columns, rows),
            price.powers(prices),
            offers=offered[rows],
            link=price.link,
            form=form,
            segment=segment,
            terms=model.terms,
            base_levels=model.bases(list(columns)),
        )

    def refitted() -> Table:
        if not held.any():
            raise InputError('This output needs "held_out", with some rows marked TRUE.')
        return _comparison(fit, fitted(True))

    def predicted() -> Table:
        table, factors = new_predictors, [name for name, x in columns.items() if isinstance(x, Labels)]
        if table is None:
            return price.response(fit.model, columns)
        return price.response(fit.model, {x: table.levels(x) if x in factors else table.numbers(x) for x in columns})

    fit = fitted(False)
    odds = price.link == "logit" and form == "glm"
    outputs: Outputs = {
        "coefficients": lambda: price.stated_beside(
            coefficient_table(fit.names, fit.estimates, fit.std_errors, level=level, multiplicative=odds), prices
        ),
        "fit": lambda: Table.statistics(fit.statistics),
        "predict": predicted,
        "held_out": refitted,
    }
    return listing.outputs(outputs, predictors, prices)


def _comparison(fit: DemandFit, refit: DemandFit) -> Table:
    if fit.names != refit.names:
        odd = min(set(fit.names) ^ set(refit.names))
        raise InputError(
            f'Only one of the fitted and held-out rows has {odd}. Give both every level, and name "base_levels".'
        )
    gaps = (refit.estimates - fit.estimates) / np.hypot(fit.std_errors, refit.std_errors)
    return Table({"term": fit.names, "estimate": fit.estimates, "held_out_estimate": refit.estimates, "t_value": gaps})


@worksheet_function(source=SOURCE)
def demand_predict(
    coefficients: DataTable, prices: DataColumns, *, predictors: DataColumns | None = None, price: PriceOptions
) -> Table:
    """Demand and elasticities from a table of coefficients, fitted here or elsewhere.

    It takes every form of XA_DEMAND_FIT, by segment or not, and reads the link and price powers from that table.
    For any other table, give the link and price_powers of its fit.

    Args:
        coefficients: A table with columns term and estimate. Terms read Intercept, ratio, area=B or area=B:ratio.
        prices: Columns with headers that move with our price, as ratios.
        predictors: The other columns, with headers.

    Keywords:
        score retention, score conversion, renewal probability

    Example:
        =XA_DEMAND_PREDICT({"term","estimate";"Intercept",7;"ratio",-5}, {"ratio";1;1.1}, "price_change", 0.05)
    """
    # In a fit's own table an aliased term has a blank estimate.
    estimates = np.nan_to_num(coefficients.numbers("estimate", blanks="status" in coefficients))
    if "status" in coefficients and "aliased" in coefficients.labels("status").names:
        note("Aliased terms are given no effect, which is right only for rows like those fitted.")
    terms = zip(map(show, coefficients.labels("term").tolist()), estimates, strict=True)
    model = DemandModel.of_coefficients(terms, price.powers_of(coefficients, prices), price.link_of(coefficients))
    return price.response(model, _joined(prices, predictors.columns() if predictors else {}))


@worksheet_function(source=SOURCE)
def elasticity(
    demand: NumberColumn,
    new_demand: NumberColumn,
    price: NumberColumn,
    new_price: NumberColumn,
    *,
    kind: ElasticityKind = "classical",
) -> Outputs:
    """The elasticity between two prices: positive when demand falls as price rises.

    Args:
        demand: Demand at the first price: a rate, or for the classical kind a count.
        new_demand: Demand at the second price.
        price: The first price.
        new_price: The second price.
        kind: classical is the proportional fall in demand over the proportional rise in price. logit and probit
            measure the fall on the scale of that linear predictor.

    Outputs:
        elasticity: One for each row.
        revenue_change: The proportional change in price times demand.

    Keywords:
        price elasticity, arc elasticity, price sensitivity

    Example:
        =XA_ELASTICITY(100, 95, 250, 275)
    """
    found = pricing.arc_elasticity(demand, new_demand, price, new_price, kind)
    return {"elasticity": lambda: found, "revenue_change": lambda: new_price * new_demand / (price * demand) - 1}


@worksheet_function(source=SOURCE)
def elasticity_lift(
    score: NumberColumn,
    response: NumberColumn,
    price: NumberColumn,
    periods: LabelColumn,
    *,
    offers: NumberColumn | None = None,
    bands: Annotated[int, Between(1, 1000)] = 10,
    models: DataColumns | None = None,
) -> Outputs:
    """Observed elasticity in bands of a score, from offers before and after a rate change.

    To choose a link, score by fitted demand at a common price, and prefer the link whose elasticity varies less
    over the bands. To compare two models, score by the ratio of their elasticities. To see whether departures from
    cost follow sensitivity to price, score by charged over indicated premium.

    Args:
        score: What the offers are sorted by.
        response: 1 if the offer was taken and 0 if not; or the number taken, with "offers".
        price: The price offered.
        periods: One of two labels for each row, such as before and after, or two dates. The notes say which is first.
        offers: The number of offers in each row.
        bands: The number of bands, of about equal numbers of offers.
        models: Columns with headers, each holding a model's elasticity for every row.

    Outputs:
        bands: Each band's demand and mean price in both periods, its three elasticities, and each model's mean.
        summary: The variation of the logit and probit elasticities over the bands (standard deviation over mean),
            and each model's root mean square error.

    Keywords:
        validate elasticity, price test

    Example:
        =XA_ELASTICITY_LIFT({1;1;2;2}, {30;24;60;56}, {500;550;400;440}, {1;2;1;2}, "offers", 100, "bands", 2)
    """
    lift = pricing.elasticity_lift(
        score, response, price, periods, offers=1.0 if offers is None else offers, bands=bands
    )
    means = {name: lift.mean(models.numbers(name)) for name in models.names} if models else {}
    return {"bands": lambda: _lift_table(lift, score, means), "summary": lambda: _lift_summary(lift, means)}


def _lift_table(lift: ElasticityLift, score: FloatArray, means: dict[str, FloatArray]) -> Table:
    columns = {
        "band": np.arange(1.0, lift.demand.shape[1] + 1),
        "score": lift.mean(score),
        "offers": np.bincount(lift.bands, lift.offers),
        **dict(zip(("demand", "new_demand", "price", "new_price"), (*lift.demand, *lift.price), strict=True)),
        "elasticity": lift.elasticity(),
        "logit": lift.elasticity("logit"),
        "probit": lift.elasticity("probit"),
    }
    taken = set(map(name_key, columns))
    return Table(columns | {f"model_{name}" if name_key(name) in taken else name: x for name, x in means.items()})


def _lift_summary(lift: ElasticityLift, means: dict[str, FloatArray]) -> Table:
    observed, logit, probit = lift.elasticity(), lift.elasticity("logit"), lift.elasticity("probit")
    usable = np.isfinite(observed)
    if not usable.any():
        raise InputError("No band has a change in price and a mix of offers taken and declined. Use fewer bands.")
    links = {"logit": logit[usable], "probit": probit[usable]}
    return Table.statistics(
        {"bands": int(usable.sum())}
        | {
            f"{name}_variation": explained(x.std() / abs(x.mean()), "The mean elasticity is 0.")
            for name, x in links.items()
        }
        | {f"{name}_error": np.sqrt(np.mean((x - observed)[usable] ** 2)) for name, x in means.items()}
    )


@worksheet_function(source=SOURCE)
def book_project(
    in_force: Numbers,
    persistency: Matrix,
    quotes: Matrix,
    conversion: Matrix,
    new_persistency: Matrix,
    periods: Annotated[int, Between(1, 200)],
    *,
    quote_growth: float = 0.0,
    premium: Matrix | None = None,
    margin: Matrix | None = None,
    cost: Matrix | None = None,
) -> Outputs:
    """A book rolled forward in expected counts: renewals, quotes, policies written and retained, and profit.

    Each rate or amount is one number, or has a row for each period, a column for each segment, or both. Rows start
    at period 0, except for quotes, conversion and new_persistency, which start at period 1.

    Args:
        in_force: Policies offered renewal in period 0; one value for each segment.
        persistency: The share of renewals that is retained into the next period.
        quotes: New business quotes, before growth.
        conversion: The share of quotes that is written.
        new_persistency: The share of new policies that is retained into the next period.
        periods: How many periods follow period 0.
        quote_growth: Growth in quotes each period after the first.
        premium: Earned premium for each policy written.
        margin: Profit as a share of premium.
        cost: In place of margin, the cost of each policy written.

    Outputs:
        book: Each period's totals, with premium and profit where they can be worked out.
        segments: Policies written, with a column for each segment.

    Keywords:
        multi-year projection, policies in force, PIF, new business, business plan

    Example:
        =XA_BOOK_PROJECT(50000, 0.9, 20000, 0.275, 0.85, 4, "quote_growth", 0.05, "premium", 705, "margin", 0.025)
    """
    book = pricing.project_book(
        in_force, persistency, quotes, conversion, new_persistency, periods, quote_growth=quote_growth
    )
    if premium is None and not (margin is None and cost is None):
        raise InputError('"margin" and "cost" need "premium".')
    names = "renewals quotes converted offered written retained renewals_retained new_retained"
    columns = {name: getattr(book, name) for name in names.split()}
    columns |= {} if premium is None else book.amounts(premium, margin, cost)
    numbers = np.arange(periods + 1.0)
    table = Table({"period": numbers} | {name: values.sum(axis=1) for name, values in columns.items()})
    return {
        "book": lambda: table.with_total(*columns),
        "segments": lambda: Table.matrix("period", numbers, np.arange(1.0, len(in_force) + 1).tolist(), book.written),
    }
