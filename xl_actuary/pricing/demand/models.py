"""Conversion and retention fitted against price (Guven and McPhail 2013, section 2)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import finite, one_each, require
from xl_actuary.core.errors import InputError, NumericalError
from xl_actuary.core.labels import Label, Labels, listed, name_key, show
from xl_actuary.core.notes import note, undefined
from xl_actuary.core.ratios import note_ratios_for_amounts
from xl_actuary.fitting.design import BaseLevels, as_columns
from xl_actuary.fitting.design_terms import Columns, find_column
from xl_actuary.fitting.glm import LINKS, GlmFit, fit_glm
from xl_actuary.fitting.likelihood import fit_statistics
from xl_actuary.pricing.demand.coefficients import SCORE, linear_predictor, numbers
from xl_actuary.pricing.demand.curves import DemandLink, point_elasticity
from xl_actuary.pricing.demand.nonlinear import Fitted, fit_nonlinear

Form: TypeAlias = Literal["glm", "score", "nonlinear", "nonlinear_plus_price"]

MAX_SEGMENTS = 100
_NUDGE = 1e-5


@dataclass(frozen=True, eq=False)
class Response:
    """Each row's demand, and how it responds to our price.

    Attributes:
        demand: The chance that an offer is taken.
        linear_predictor: That chance on the scale of the link.
        elasticity: −d ln(demand) / d ln(price).
        linear_elasticity: −d(linear predictor) / d ln(price).
    """

    demand: FloatArray
    linear_predictor: FloatArray
    elasticity: FloatArray
    linear_elasticity: FloatArray


@dataclass(frozen=True, eq=False)
class DemandModel:
    """Demand as a function of named columns.

    Attributes:
        linear: From columns by name to each row's linear predictor.
        powers: For each price column, the power of our own price in it: 1 for new / old, -1 for market / own.
        link: The curve from the linear predictor to demand.
    """

    linear: Callable[[Columns], FloatArray]
    powers: Mapping[str, float]
    link: DemandLink = "logit"

    @classmethod
    def of_coefficients(
        cls, coefficients: Iterable[tuple[str, float]], powers: Mapping[str, float], link: DemandLink = "logit"
    ) -> DemandModel:
        """From the names and estimates of a fit of any form, made here or elsewhere."""
        return cls(partial(linear_predictor, list(coefficients), powers), powers, link)

    def respond(self, columns: Any, price_change: ArrayLike = 0.0) -> Response:
        """Demand after a change in our own price, which moves every price column."""
        given, change = as_columns(columns), finite("price_change", price_change)
        require("price_change", change, change > -1, "above -1 (write +5% as 0.05)")
        prices = {find_column(name, given, "prices"): power for name, power in self.powers.items()}

        for name in prices:
            values = numbers(name, given[name])
            require(f'prices, column "{name}"', values, values > 0, "a price or a ratio (write +5% as 1.05)")
            if np.median(values) < 0.5:
                note(f'prices: "{name}" is read as a ratio, though it looks like a change. Write +5% as 1.05.')

        def at(ratio: FloatArray) -> FloatArray:
            return self.linear(given | {x: numbers(x, given[x]) * ratio**power for x, power in prices.items()})

        below, linear, above = (at((1 + change) * np.exp(side * _NUDGE)) for side in (-1, 0, 1))
        with np.errstate(invalid="ignore"):  # a level in which every offer went one way has no elasticity
            sensitivity = (below - above) / (2 * _NUDGE)
        return Response(
            LINKS[self.link].mean(linear), linear, point_elasticity(linear, sensitivity, self.link), sensitivity
        )


@dataclass(frozen=True, eq=False)
class DemandFit:
    """A fitted model of demand.

    Attributes:
        model: What predicts from it.
        names: Its terms.
        estimates: Their coefficients.
        std_errors: Of the coefficients.
        statistics: The likelihood, the deviance, and the book's demand and elasticity.
    """

    model: DemandModel
    names: tuple[str, ...]
    estimates: FloatArray
    std_errors: FloatArray
    statistics: dict[str, float]


def price_powers(names: Iterable[str], powers: ArrayLike = 1.0) -> dict[str, float]:
    names = list(names)
    return dict(
        zip(
            names, one_each("price_powers", finite("price_powers", powers), len(names), "column of prices"), strict=True
        )
    )


def fit_demand(
    response: ArrayLike,
    columns: Any,
    powers: Mapping[str, float],
    *,
    offers: ArrayLike = 1.0,
    link: DemandLink = "logit",
    form: Form = "glm",
    segment: str | None = None,
    terms: Label | Iterable[Label] = (),
    base_levels: BaseLevels = "first",
) -> DemandFit:
    """Fit the chance that an offer is taken.

    Args:
        response: 1 or 0 for each offer, or the number taken out of `offers`.
        columns: The prices, as ratios, and the other predictors: a data frame, or columns by name.
        powers: Names the price columns, as in `DemandModel`.
        offers: The number of offers in each row.
        link: The curve from the linear predictor to demand.
        form: How sensitivity to price differs by customer: only through `terms`; in line with a score of the other
            predictors; or as exp(Zc), which keeps its sign, with or without a plain price term beside it.
        segment: A factor, for each level of which there is a separate model.
        terms: Terms to add to the predictors, or with a minus sign to remove.
        base_levels: The base level of each factor, or the rule that picks it.

    Returns:
        The model, its coefficients and the statistics of its fit.
    """
    taken, given = finite("response", response).ravel(), as_columns(columns)
    offered = one_each("offers", offers, len(taken), "row")
    require("response", taken, (taken >= 0) & (taken <= offered), 'from 0 to 1, or to the number of "offers"')
    note_ratios_for_amounts("response", taken, "offers", offered)
    spec = _Specification(tuple(powers), link, form, terms, base_levels)
    fitted = spec.fit(taken, offered, given) if segment is None else spec.fit_each(segment, taken, offered, given)
    model = DemandModel(fitted.linear, powers, link)
    now = model.respond(given)
    used = (offered > 0) & np.isfinite(now.linear_predictor)
    backward = float(np.average(now.elasticity[used] < 0, weights=offered[used]))
    if backward:
        note(f"Demand rises with our price for {backward:.1%} of offers. Check price_powers and the model.")
    statistics = fit_statistics(fitted.log_likelihood, fitted.parameters, int(np.count_nonzero(offered))) | {
        "deviance": fitted.deviance,
        "demand": taken.sum() / offered.sum(),
        "elasticity": float(np.average(now.elasticity[used], weights=(offered * now.demand)[used])),
        "negative_elasticity_share": backward,
    }
    return DemandFit(model, fitted.names, fitted.estimates, fitted.std_errors, statistics)


def take_rows(columns: Columns, rows: BoolArray) -> dict[str, FloatArray | Labels]:
    """Some rows, without the levels that they lack."""
    return {
        name: Labels.of(np.array(x.names, dtype=object)[x.codes[rows]]) if isinstance(x, Labels) else x[rows]
        for name, x in columns.items()
    }


@dataclass(frozen=True)
class _Specification:
    prices: tuple[str, ...]
    link: DemandLink
    form: Form
    terms: Label | Iterable[Label]
    base_levels: BaseLevels

    def fit(self, taken: FloatArray, offers: FloatArray, columns: Columns) -> Fitted:
        # Prices come last, so that one which the predictors already explain is the column found aliased.
        ordered = {name: columns[name] for name in sorted(columns, key=self.prices.__contains__)}
        model = {"terms": self.terms, "base_levels": self.base_levels, "allow_unbounded": self.form == "glm"}
        first = self._glm(taken, offers, ordered, **model)
        priced = [term for term in first.design.terms if any(x.column in self.prices for x in term.variables)]
        for name in self.prices:
            own = [term for term in priced if any(x.column == name for x in term.variables)]
            if not any(first.design.columns_of(term).size for term in own):
                raise InputError(
                    f'prices: "{name}" never varies, or only with the predictors, so its effect is unknown.'
                )
        if self.form == "glm":
            return Fitted.of_glm(first)
        is_price = np.isin(np.arange(first.design.width), np.concatenate(list(map(first.design.columns_of, priced))))
        if any(len(term.variables) > 1 for term in priced) or np.count_nonzero(~is_price) < 2:
            raise InputError(f"The {self.form} form needs predictors, and makes its own interactions with price.")
        if self.form == "score":
            return self._second_stage(taken, offers, columns, first, is_price)
        return fit_nonlinear(first, is_price, plain_price=self.form == "nonlinear_plus_price")

    def fit_each(self, segment: str, taken: FloatArray, offers: FloatArray, columns: Columns) -> Fitted:
        name = find_column(segment, [x for x in columns if x not in self.prices], "segment")
        labels = Labels.of(columns[name])
        require(
            "The number of segments", len(labels.names), len(labels.names) <= MAX_SEGMENTS, f"at most {MAX_SEGMENTS}"
        )
        others, fits = {key: x for key, x in columns.items() if key != name}, {}
        for code, level in enumerate(labels.names):
            rows, title = labels.codes == code, f"{name}={show(level)}"
            try:
                fits[title] = self.fit(taken[rows], offers[rows], take_rows(others, rows))
            except (InputError, NumericalError) as error:
                raise type(error)(f"In {title}: {error}") from None

        def linear(new: Columns) -> FloatArray:
            codes = Labels.of(new[find_column(name, new, "new_predictors")]).positions_in(labels.names)
            if (codes < 0).any():
                undefined(f"There is no model for some values of {name}. Use one of: {listed(labels.names)}.")
            result = np.full(len(codes), np.nan)
            for code, fit in enumerate(fits.values()):
                if (rows := codes == code).any():
                    result[rows] = fit.linear(take_rows(new, rows))
            return result

        return Fitted(
            linear,
            tuple(f"{title}:{term}" for title, fit in fits.items() for term in fit.names),
            np.concatenate([fit.estimates for fit in fits.values()]),
            np.concatenate([fit.std_errors for fit in fits.values()]),
            *np.sum([(fit.log_likelihood, fit.deviance, fit.parameters) for fit in fits.values()], axis=0),
        )

    def _glm(self, taken: FloatArray, offers: FloatArray, columns: Columns, **model: Any) -> GlmFit:
        return fit_glm(taken, columns, family="binomial", link=self.link, exposure=offers, **model)

    def _second_stage(
        self, taken: FloatArray, offers: FloatArray, columns: Columns, first: GlmFit, is_price: BoolArray
    ) -> Fitted:
        if name_key(SCORE) in map(name_key, self.prices):
            raise InputError(f'prices cannot have a column "{SCORE}" in this form. Rename it.')
        scoring = ~is_price & (np.arange(len(is_price)) > 0)

        def scored(new: Columns) -> dict[str, FloatArray | Labels]:
            prices = {name: new[find_column(name, new, "prices")] for name in self.prices}
            return {SCORE: first.design.on(new).times(first.coefficients * scoring), **prices}

        def linear(new: Columns) -> FloatArray:
            values = scored(new)
            score = np.asarray(values[SCORE])
            return np.where(np.isnan(score), np.nan, second.linear(values | {SCORE: np.nan_to_num(score)}))

        training = scored(columns)
        training[SCORE] = np.nan_to_num(np.asarray(training[SCORE]))
        second = Fitted.of_glm(self._glm(taken, offers, training, terms=[f"{SCORE}:{x}" for x in self.prices]))
        note("The second stage's standard errors treat the score as known, so they are too small.")
        return replace(
            second,
            linear=linear,
            names=(*second.names, *(f"{SCORE}[{name}]" for name in np.array(first.names)[scoring])),
            estimates=np.append(second.estimates, first.coefficients[scoring]),
            std_errors=np.append(second.std_errors, first.std_errors[scoring]),
            # The score's scale is counted already, as its coefficient in the second stage.
            parameters=second.parameters + int(scoring.sum()) - 1,
        )
