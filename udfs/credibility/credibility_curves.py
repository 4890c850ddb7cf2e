"""Credibility by size of risk and by year, for experience rating."""

from dataclasses import asdict, dataclass
from typing import Annotated

import numpy as np

from xl_actuary.cells import Between, NumberColumn, Numbers, Outputs, Table, worksheet_function
from xl_actuary.core.checks import one_each
from xl_actuary.core.errors import InputError
from xl_actuary.credibility import plans
from xl_actuary.credibility.plans.curves import Form, implied_constant

from ._experience import blank_if_missing


@dataclass(frozen=True)
class SizeEffects:
    """Why a large risk has less credibility, and a small one more, than size / (size + K) says.

    Args:
        uncertainty: Mahler's J, 1 or more: parameter uncertainty, which holds a year's credibility under 1 / J.
        heterogeneity: Mahler's I, from 0 to the constant: a large risk is a mix of unlike smaller ones.
    """

    uncertainty: float = 1.0
    heterogeneity: float = 0.0


@worksheet_function(source="Mahler (1987)")
def credibility_curve(
    sizes: Numbers,
    constant: float,
    *,
    years: Numbers | None = None,
    correlation: float = 1.0,
    lag: float = 1.0,
    effects: SizeEffects,
) -> Outputs:
    """A risk's credibility by size, with parameter uncertainty, heterogeneity and risk that shifts over time.

    For one year without shifting it is (size + I) / (J × size + K).

    Args:
        sizes: The risk's size in a year, such as its expected losses. One or several.
        constant: K, in the units of size.
        years: The years of experience, 1 by default. One or several.
        correlation: The correlation between a risk's true means in adjacent years.
        lag: The years from the last year of experience to the year being rated.

    Outputs:
        credibility: One figure for each size.
        table: size, years, credibility, and the implied_constant in size / (size + K).

    Keywords:
        credibility by size of risk, self-rating point, shifting risk parameters

    Example:
        =XA_CREDIBILITY_CURVE({5000;50000;500000}, 20000, "uncertainty", 1.25, "years", 3, "correlation", 0.9)
    """
    spans = np.ones(1) if years is None else years
    count = max(len(sizes), len(spans))
    size, spans = one_each("sizes", sizes, count, "row"), one_each("years", spans, count, "size")
    z = plans.Curve(constant, correlation=correlation, lag=lag, **asdict(effects)).credibility(size, spans)
    implied = blank_if_missing(implied_constant(size * spans, z))
    return {
        "credibility": lambda: z,
        "table": lambda: Table({"size": size, "years": spans, "credibility": z, "implied_constant": implied}),
    }


@worksheet_function(source="Mahler (1987)")
def credibility_curve_fit(
    sizes: NumberColumn, credibilities: NumberColumn, *, form: Form = "uncertainty", lag: float | None = None
) -> Outputs:
    """The parameters of XA_CREDIBILITY_CURVE that best fit observed credibilities, by least squares.

    Args:
        sizes: The size of risk at each point. For the form shifting, the years of experience.
        credibilities: The credibility observed there.
        form: What is fitted beside the constant: uncertainty, heterogeneity, both, the correlation (shifting),
            or nothing (buhlmann).
        lag: For shifting: the years from the last year of experience to the year being rated, 1 by default.

    Outputs:
        parameters: The curve, the limit that credibility rises to, and the root mean square error.
        fitted: Each point's observed and fitted credibility, and the implied_constant of the observed one.

    Keywords:
        fit credibility by size of risk

    Example:
        =XA_CREDIBILITY_CURVE_FIT({1;2;3}, {0.046;0.068;0.08}, "form", "shifting")
    """
    if lag is not None and form != "shifting":
        raise InputError('"lag" applies only with "form", "shifting".')
    curve = plans.fit_curve(sizes, credibilities, form, lag=1.0 if lag is None else lag)
    fitted, implied = curve.at(form, sizes), blank_if_missing(implied_constant(sizes, credibilities))
    summary = {"limit": curve.limit(form), "error": np.sqrt(np.mean((fitted - credibilities) ** 2))}
    return {
        "parameters": lambda: Table.statistics(asdict(curve) | summary),
        "fitted": lambda: Table(
            {"size": sizes, "observed": credibilities, "fitted": fitted, "implied_constant": implied}
        ),
    }


@worksheet_function(source="Mahler (1987)")
def credibility_years(
    years: Annotated[int, Between(1, 200)],
    constant: float,
    *,
    correlation: Numbers | None = None,
    lag: Annotated[int, Between(0, 200)] = 1,
    size: float = 1.0,
    effects: SizeEffects,
) -> Outputs:
    """The best weight for each past year of a risk whose true mean shifts over time.

    Args:
        years: The years of experience.
        constant: K, in the units of size.
        correlation: That between a risk's true means in adjacent years, 1 by default; or a list, for 1, 2, ...
            years apart.
        lag: The years from the last year of experience to the year being rated.
        size: The risk's size in a year.

    Outputs:
        weights: Each year's weight, oldest first, and how many years before the rated one it lies.
        summary: The total credibility, and the efficiency: the share of the variance between risks removed.

    Keywords:
        year weights, weights by year, shifting risk parameters

    Example:
        =XA_CREDIBILITY_YEARS(3, 11.14, "correlation", 0.557)
    """
    noise = float(plans.Curve(constant, **asdict(effects)).noise(size))
    best = plans.year_weights(years, noise, 1.0 if correlation is None else correlation, lag=lag)
    year = np.arange(1, years + 1)
    return {
        "weights": lambda: Table({"year": year, "weight": best.weights, "years_before": years + lag - year}).with_total(
            "weight"
        ),
        "summary": lambda: Table.statistics({"credibility": best.weights.sum(), "efficiency": best.efficiency}),
    }
