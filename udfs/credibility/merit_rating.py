"""Merit rating: the spread of hazard within a class, and the worth of one risk's record."""

from typing import Annotated, Any

import numpy as np

from xl_actuary.cells import Between, LabelColumn, NumberColumn, Numbers, Outputs, Table, worksheet_function
from xl_actuary.core import checks
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import show
from xl_actuary.core.lazy import special
from xl_actuary.core.notes import note
from xl_actuary.credibility import merit
from xl_actuary.credibility.merit import GammaHazard, RecordFit
from xl_actuary.credibility.merit.records import Method
from xl_actuary.fitting.counts import Frequencies, Poisson
from xl_actuary.fitting.likelihood import fit_statistics

from ..fitting._count_tables import frequency_table

GAMMA_ASSUMED = (
    "Hazards are assumed to be gamma distributed. A good fit does not prove it: other mixtures fit as well "
    "(Philbrick), and pooling unlike classes also rejects the Poisson (Svendsgaard)."
)
_MOST_IN_A_LIST = 1_000


@worksheet_function(source="Dropkin (1959)")
def negbin_fit(
    claims: NumberColumn,
    *,
    risks: NumberColumn | None = None,
    method: Method = "moments",
    open_last: bool = False,
    min_expected: float = 5.0,
    poisson_mean: float | None = None,
) -> Outputs:
    """Fit the negative binomial to risks by number of claims, and test it and the Poisson.

    Each risk's claims are Poisson at its own hazard, and hazards are gamma with a shape (Dropkin's r) and a rate
    (his a, in the period that the counts cover). Both are blank if the counts show no spread.

    Args:
        claims: Numbers of claims.
        risks: How many risks had each number. By default each row is one risk.
        method: Match the mean and variance, or maximise the likelihood.
        open_last: Whether the largest number of claims stands for that many or more.
        min_expected: The chi-square tests merge cells until each expects this many risks.
        poisson_mean: A mean for the Poisson, in place of the fitted one.

    Outputs:
        fit: The moments, shape and rate, and the chi-square, dispersion and third-moment tests.
        frequencies: Observed risks by number of claims, and those that the negative binomial and Poisson expect.

    Keywords:
        negative binomial distribution, gamma-Poisson, chi-square test, accident proneness, Dropkin

    Example:
        =XA_NEGBIN_FIT({0;1;2;3;4;5}, "risks", {81714;11306;1618;250;40;7})
    """
    fit = merit.fit_records(claims, 1.0 if risks is None else risks, method=method, open_last=open_last)
    note(GAMMA_ASSUMED)
    poisson = Poisson(fit.poisson_mean if poisson_mean is None else checks.positive("poisson_mean", poisson_mean))
    negbin, plain = fit.records.frequencies(fit.hazard.counts), fit.records.frequencies(poisson)

    def statistics() -> Table:
        tests = _chi_square("negbin", negbin.pooled(min_expected), 2)
        tests |= _chi_square("poisson", plain.pooled(min_expected), int(poisson_mean is None))
        return Table.statistics(_summary(fit) | tests | {"poisson_log_likelihood": fit.records.log_likelihood(poisson)})

    return {
        "fit": statistics,
        "frequencies": lambda: frequency_table(negbin.observed, {"negbin": negbin.expected, "poisson": plain.expected}),
    }


@worksheet_function(source="Dropkin (1959)")
def hazard_spread(
    means: NumberColumn, variances: NumberColumn, *, classes: LabelColumn | None = None, bands: Numbers | None = None
) -> Outputs:
    """How widely hazard varies within each class, and how far it overlaps the neighbouring classes.

    A class's neighbours are those with the next lower and next higher mean. Hazards are assumed to be gamma.

    Args:
        means: Each class's mean number of claims per risk.
        variances: The variance of that number.
        classes: The classes' names. By default 1, 2, ...
        bands: Distances from the class mean, as shares of it. By default 0.2, 0.3, 0.4 and 0.5.

    Outputs:
        classes: Each class's shape, rate and cv of hazard; its shares of risks below the previous class's mean,
            above the next one's, and both (overlap); and its share within each band.
        bands: For each class and band, the shares of risks below, within and above it.

    Keywords:
        heterogeneity, class overlap, accident proneness

    Example:
        =XA_HAZARD_SPREAD({0.087;0.194;0.274}, {0.096;0.207;0.299})
    """
    bands = np.array([0.2, 0.3, 0.4, 0.5]) if bands is None else np.unique(checks.positive("bands", bands))
    if len(bands) > 20:
        raise InputError("bands can have no more than 20 values.")
    hazard = GammaHazard.from_moments(checks.positive("means", means), checks.non_negative("variances", variances))
    note(GAMMA_ASSUMED)
    names = np.arange(1.0, len(means) + 1).tolist() if classes is None else classes.tolist()
    below, above = hazard.share_below(np.outer(1 - bands, means)), hazard.share_above(np.outer(1 + bands, means))
    within = 1 - below - above
    below_previous, above_next = hazard.overlaps()
    by_class = {
        "class": names,
        "mean": means,
        **_parameters(hazard),
        "below_previous": np.ma.masked_invalid(below_previous),
        "above_next": np.ma.masked_invalid(above_next),
        "overlap": np.nan_to_num(below_previous) + np.nan_to_num(above_next),
        **{f"within_{show(100 * band).replace('.', '_point_')}": x for band, x in zip(bands, within, strict=True)},
    }
    return {
        "classes": lambda: Table(by_class),
        "bands": lambda: Table(
            {
                "class": [name for name in names for _ in bands],
                "band": np.tile(bands, len(names)),
                "below": below.T.ravel(),
                "within": within.T.ravel(),
                "above": above.T.ravel(),
            }
        ),
    }


@worksheet_function(source="Dropkin (1959), with Bailey's discussion")
def merit_table(
    mean: float,
    variance: float,
    years: Numbers,
    *,
    claims: Numbers | None = None,
    data_years: float = 1.0,
    premium: float | None = None,
) -> Outputs:
    """Merit rating modifications by length of record and number of claims.

    Args:
        mean: The class's mean number of claims per risk, over data_years.
        variance: The variance of that number.
        years: Lengths of record, one row each.
        claims: Numbers of claims in the record, one column each. By default 0 to 3.
        data_years: The number of years that the mean and variance cover.
        premium: One risk's annual premium, to state the credibility constant in premium too.

    Outputs:
        mod: The risk's expected frequency over the class's.
        frequency: Its expected claims a year.
        credibility: The credibility of each length of record, which is also its claim-free discount.
        parameters: The annual frequency, shape, rate and cv of hazard. The rate is the credibility constant in
            years, and premium_constant is the K of P / (P + K).

    Keywords:
        bonus-malus, BMS, safe driver plan, no-claims discount, NCD, claim-free discount, surcharge

    Example:
        =XA_MERIT_TABLE(0.163, 0.193, {1;2;3;5}, "data_years", 3)
    """
    claims = np.arange(4.0) if claims is None else claims
    if max(len(years), len(claims)) > _MOST_IN_A_LIST:
        raise InputError(f"years and claims can each have no more than {_MOST_IN_A_LIST:,} values.")
    if len(np.unique(claims)) < len(claims):
        raise InputError("claims repeats a number. Give each once.")
    hazard = GammaHazard.from_moments(mean, variance).per(1 / float(checks.positive("data_years", data_years)))
    note(GAMMA_ASSUMED)
    credibility, mods = hazard.credibility(years), hazard.modification(years[:, np.newaxis], claims)
    constant = None if premium is None else _blank_if_infinite(checks.positive("premium", premium) * hazard.rate)
    return {
        "mod": lambda: Table.matrix("years", years, claims.tolist(), mods),
        "frequency": lambda: Table.matrix("years", years, claims.tolist(), mods * hazard.mean),
        "credibility": lambda: Table({"years": years, "credibility": credibility}),
        "parameters": lambda: Table.statistics(
            {"frequency": hazard.mean, **_parameters(hazard), "premium_constant": constant}
        ),
    }


@worksheet_function(source="Dropkin (1959), with Bailey's discussion")
def merit_implied(discount: float, frequency: float, *, years: float = 1.0) -> Table:
    """The spread of hazard that an observed claim-free discount implies, and the annual count's mean and variance.

    Args:
        discount: How far the frequency of claim-free risks is below the class's, as a share of it.
        frequency: The class's claims per risk per year.
        years: The number of claim-free years that earn the discount.

    Keywords:
        no-claims discount, Bailey-Simon, credibility of a single car

    Example:
        =XA_MERIT_IMPLIED(0.055, 0.087)
    """
    hazard = GammaHazard.from_discount(discount, frequency, years)
    return Table.statistics({**_parameters(hazard), "mean": frequency, "variance": hazard.counts.variance})


@worksheet_function(source="Dropkin (1959), with Feldblum's discussion")
def beta_prior(mean: float, variance: float, trials: Annotated[int, Between(1, 1_000_000_000)]) -> Table:
    """The beta distribution of risks' chances of a claim, from the moments of their binomial counts.

    alpha and beta are blank if the counts show no spread. The credibility is that of one risk's trials.

    Args:
        mean: The mean number of claims per risk.
        variance: The variance of that number.
        trials: The number of trials per risk, in each of which it has one claim or none.

    Keywords:
        beta-binomial, method of moments

    Example:
        =XA_BETA_PRIOR(2.5, 3.75, 10)
    """
    prior = merit.beta_prior(mean, variance, trials)
    return Table.statistics(
        {
            "alpha": _blank_if_infinite(prior.alpha),
            "beta": _blank_if_infinite(prior.beta),
            "prior_mean": prior.mean,
            "prior_variance": prior.variance,
            "credibility": trials / (trials + prior.size),
        }
    )


def _summary(fit: RecordFit) -> dict[str, Any]:
    records, hazard = fit.records, fit.hazard
    return {
        **fit_statistics(records.log_likelihood(hazard.counts), 2, records.n),
        "mean": records.mean,
        "variance": records.central_moment(2),
        **_parameters(hazard),
        "fitted_mean": hazard.mean,
        "fitted_variance": hazard.counts.variance,
        "third_moment": records.central_moment(3),
        "fitted_third_moment": hazard.third_moment,
        "binomial_variance": records.mean * (1 - records.mean) if records.mean <= 1 else None,
        "dispersion_z": records.dispersion_z,
        "dispersion_p_value": special.ndtr(-records.dispersion_z),
    }


def _chi_square(name: str, cells: Frequencies, parameters: int) -> dict[str, Any]:
    freedom = max(len(cells.observed) - 1 - parameters, 0)
    if freedom == 0:
        note(f"There are too few cells for a chi-square test of the {name} fit, so its p-value is blank.")
    p_value = special.chdtrc(freedom, cells.chi_square) if freedom else None
    return {f"{name}_chi_square": cells.chi_square, f"{name}_degrees_of_freedom": freedom, f"{name}_p_value": p_value}


def _parameters(hazard: GammaHazard) -> dict[str, Any]:
    shape, rate = _blank_if_infinite(hazard.shape), _blank_if_infinite(hazard.rate)
    return {"shape": shape, "rate": rate, "cv": np.sqrt(hazard.contagion)}


def _blank_if_infinite(values: FloatArray | float) -> Any:
    return np.ma.masked_array(values, np.isinf(values))[()]
