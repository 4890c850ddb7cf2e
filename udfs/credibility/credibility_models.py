"""Credibility with Bayesian intervals and with several factors, and tests on held-out data."""

from functools import cache
from typing import Annotated, Literal

import numpy as np

from xl_actuary import credibility as models
from xl_actuary.cells import Between, DataTable, Grid, Level, NumberColumn, Numbers, Outputs, Table, worksheet_function
from xl_actuary.core.errors import InputError
from xl_actuary.credibility import Experience, Holdout, MixedCredibility
from xl_actuary.credibility.bayes import BayesMethod
from xl_actuary.credibility.mixed_layout import Trend

from ..fitting._design import TermOptions
from ._complements import Complemented
from ._experience import Weighting, blank_if_missing, cell_columns, class_columns, residual_table


@worksheet_function(source="Klugman (1987)", cached=True)
def credibility_bayes(
    classes: Grid,
    ratios: Grid,
    *,
    prior: Annotated[int, Between(1, 4)] = 2,
    prior_parameters: Numbers | None = None,
    level: Level = 0.95,
    new_weights: Numbers | None = None,
    method: BayesMethod = "exact",
    data: Complemented,
) -> Outputs:
    """Bayesian credibility, with standard errors and intervals that allow for the estimated variances.

    The variance between classes is always above 0. There may be up to 20,000 classes.

    Args:
        classes: The class of each row.
        ratios: One long column, or a grid with a column per period.
        prior: Klugman's prior for the variances: 1 is flat, 2 and 3 are non-informative, 4 is inverse gamma.
        prior_parameters: For prior 4: ν1, ν2, λ1 and λ2 in x^(−ν) exp(−λ / x), for the variances within (1) and
            between (2) classes.
        level: The probability of the intervals.
        new_weights: The weight of the period to predict: one for each row of classes, or for each class in the
            order of the result. By default, a class's average weight in a period.
        method: exact integrates over the variances. empirical and mode are Klugman's shortcuts.

    Outputs:
        classes: The columns of XA_CREDIBILITY; lower and upper for the class's true mean; and prediction_error,
            prediction_lower and prediction_upper for its ratio in the next period.
        parameters: Posterior means of the collective mean, the two variances and their ratio.
        residuals: Each observation's standardised residuals: about its class, of its class, and overall.

    Keywords:
        hierarchical Bayes, posterior interval, hierarchical normal model

    Example:
        =XA_CREDIBILITY_BAYES({"A";"B";"C";"D"}, {0.6,0.7,0.5;0.9,1.1,0.8;0.7,0.6,0.9;1.2,1,1.3})
    """
    experience = data.experience(classes, ratios)
    scale = data.relativities(experience)
    fit = models.bayes_credibility(
        experience.relative_to(scale), prior=prior, prior_parameters=prior_parameters, method=method
    )
    usual = experience.class_weights / (experience.class_freedom + 1)
    weights = usual if new_weights is None else experience.per_class("new_weights", new_weights)
    prediction = fit.prediction(np.where(weights == 0, 1, weights * scale))

    @cache
    def by_class() -> Table:
        error = np.where(np.isnan(fit.std_error), np.nan, prediction.std_error)
        ahead = zip(("error", "lower", "upper"), (error, *prediction.interval(level)), strict=True)
        return Table(
            class_columns(experience)
            | {"credibility": fit.credibility, "estimate": fit.estimate * scale, "std_error": fit.std_error * scale}
            | dict(zip(("lower", "upper"), np.multiply(fit.posterior.interval(level), scale), strict=True))
            | {f"prediction_{name}": np.ma.masked_array(values * scale, weights == 0) for name, values in ahead}
        )

    parameters = ("collective", "within_variance", "between_variance", "variance_ratio")
    variances = fit.within_variance, fit.between_variance
    return {
        "classes": by_class,
        "parameters": lambda: Table.statistics({name: getattr(fit, name) for name in parameters}),
        "residuals": lambda: residual_table(experience, fit.estimate, fit.collective, *variances, scale),
    }


@worksheet_function(source="Klugman (1987)", cached=True)
def credibility_mixed(
    classes: Grid,
    ratios: Grid,
    *,
    periods: Grid | None = None,
    nested: bool = False,
    period_effect: bool = False,
    trend: Trend = "none",
    noise: bool = False,
    predictors: DataTable | None = None,
    new_period: float | None = None,
    method: Literal["reml", "bayes"] = "reml",
    data: Weighting,
    model: TermOptions,
) -> Outputs:
    """Credibility by a linear mixed model: groups, two-way tables, trends, random walks and predictors.

    Args:
        classes: One column or several, each with a credibility-weighted effect for every level. The last is the
            class, which carries any trend.
        ratios: One long column, or a grid with a column per period.
        periods: The year or quarter of each row. A grid uses its header row, or 1, 2, ...
        nested: TRUE if a class label that recurs in another group is another class. FALSE is a two-way table.
        period_effect: TRUE gives each period an effect that all classes share.
        trend: slope gives each class a credible slope about a common one. walk lets its level drift.
        noise: TRUE adds a variance from period to period that does not fall as the weight grows.
        predictors: Columns with full credibility, under a header row; one row for each row of classes.
        new_period: The period to forecast under a trend. By default, the next.
        method: reml takes the most likely variances. bayes averages over them.

    Outputs:
        classes: The estimate for the next period and its std_error, for each class or combination of levels.
        predict: The fitted ratio and its std_error for every observation, blank ones too.
        parameters: The variances: within, of each factor, and of any trend and noise.
        coefficients: The intercept, any common slope and the predictors.
        effects: Each level's credibility-weighted departure from the intercept.
        fit: The restricted log-likelihood, aic and bic. They compare only models with the same coefficients.

    Keywords:
        random effects, multilevel model, LMM, BLUP, REML, crossed classification

    Example:
        =XA_CREDIBILITY_MIXED({"A";"B";"C"}, {100,108,113,124;80,81,85,84;120,135,141,160}, "trend", "slope")
    """
    experience = data.experience(classes, ratios, periods)
    design = model.design(predictors, experience.input_rows)
    fit = models.mixed_credibility(
        experience,
        None if predictors is None else design,
        nested=nested,
        trend=trend,
        period_effect=period_effect,
        noise=noise,
        new_period=new_period,
        method=method,
    )
    experience.note_below_zero(fit.estimate)
    return {
        "classes": lambda: Table(class_columns(experience) | {"estimate": fit.estimate, "std_error": fit.std_error}),
        "predict": lambda: Table(cell_columns(experience) | {"predicted": fit.fitted, "std_error": fit.fitted_error}),
        "parameters": lambda: Table.statistics({f"{name}_variance": x for name, x in fit.variances.items()}),
        "coefficients": lambda: Table(
            {"term": fit.terms, "estimate": fit.coefficients, "std_error": fit.coefficient_errors}
        ),
        "effects": lambda: _effects(fit),
        "fit": lambda: _fit(fit),
    }


def _effects(fit: MixedCredibility) -> Table:
    rows = [(name, level, effect) for name, levels in fit.effects.items() for level, effect in levels.items()]
    return Table(dict(zip(("factor", "level", "effect"), zip(*rows, strict=True), strict=True)))


def _fit(fit: MixedCredibility) -> Table:
    if fit.statistics is None:
        raise InputError('A Bayesian fit has no single likelihood. Use "method", "reml" to compare models.')
    return Table.statistics(fit.statistics)


@worksheet_function(source="Klugman (1987)")
def credibility_backtest(
    actual: NumberColumn, predicted: NumberColumn, premium: NumberColumn, *, incumbent: NumberColumn | None = None
) -> Table:
    """How well predicted losses by class foretold the actual ones, once scaled to the same total.

    With A actual, E predicted and P premium over k classes, mean_squared_error is Σ P (A/P − E/P)² / k,
    squared_error is Σ P (A/E − 1)² / k and relative_error is Σ P |A/E − 1| / Σ P.

    Args:
        actual: Each class's losses in the period that was held out.
        predicted: Its predicted losses, as amounts.
        premium: Its premium or exposure.
        incumbent: A rival method's predicted losses. Adds the profit and loss_ratio from writing, at the rival's
            price, every class that predicted rates lower.

    Keywords:
        underwriting test, test credibility estimates

    Example:
        =XA_CREDIBILITY_BACKTEST({90;210;320}, {100;190;300}, {150;300;450}, "incumbent", {130;170;290})
    """
    return Table.statistics(models.holdout_scores(actual, predicted, premium, incumbent))


@worksheet_function(source="Klugman (1987)", cached=True)
def credibility_compare(classes: Grid, ratios: Grid, *, periods: Grid | None = None, data: Complemented) -> Outputs:
    """The credibility methods side by side, and how well each predicts the latest period from the earlier ones.

    A figure is blank where a method cannot be fitted or scored; the notes say why.

    Args:
        classes: The class of each row.
        ratios: One long column, or a grid with a column per period.
        periods: The year or quarter of each row, as a number. A grid uses its header row, or 1, 2, ...

    Outputs:
        test: Each method's scores, as in XA_CREDIBILITY_BACKTEST, against an incumbent that charges the own mean.
        held_out: Each class's weight and actual ratio in the latest period, and each method's prediction.
        estimates: Each method's estimate for the next period, from all the data.

    Keywords:
        choose a credibility method, holdout

    Example:
        =XA_CREDIBILITY_COMPARE({"A";"B";"C"}, {100,108,113,124;80,81,85,84;120,135,141,160})
    """
    experience = data.experience(classes, ratios, periods)
    relativities = data.relativities(experience)
    holdout = models.hold_out_latest(experience, relativities)
    estimates = models.estimates_by_method(experience, relativities=relativities)
    return {
        "test": lambda: _scores(holdout),
        "held_out": lambda: _held_out(experience, holdout),
        "estimates": lambda: Table(
            {"class": experience.classes.names} | {name: blank_if_missing(x) for name, x in estimates.items()}
        ),
    }


def _scores(holdout: Holdout) -> Table:
    scores = holdout.scores()
    figures = {
        name: blank_if_missing(np.array([scores.get(method, {}).get(name, np.nan) for method in holdout.predicted]))
        for name in scores["own_mean"]
    }
    return Table({"method": list(holdout.predicted), **figures})


def _held_out(experience: Experience, holdout: Holdout) -> Table:
    actual = np.ma.masked_array(holdout.actual, holdout.weight == 0)
    predicted = {name: blank_if_missing(ratios) for name, ratios in holdout.predicted.items()}
    return Table({"class": experience.classes.names, "weight": holdout.weight, "actual": actual, **predicted})
