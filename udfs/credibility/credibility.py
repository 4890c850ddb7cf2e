"""Credibility by class: limited fluctuation, Bühlmann-Straub and Jewell."""

from dataclasses import asdict
from typing import Any, Literal

from xl_actuary import credibility as models
from xl_actuary.cells import Grid, Level, NumberColumn, Numbers, Outputs, Table, worksheet_function
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, positive
from xl_actuary.core.errors import InputError
from xl_actuary.credibility import Credibility, Experience, Tier, UnequalCredibility
from xl_actuary.credibility.conjugate import Likelihood
from xl_actuary.credibility.experience import parents

from ._complements import Complemented
from ._experience import blank_if_missing, class_columns, residual_table


@worksheet_function()
def credibility_standard(
    *, level: Level = 0.9, tolerance: float = 0.05, severity_cv: float = 0.0, dispersion: float = 1.0
) -> float:
    """The number of claims for full credibility, by limited fluctuation.

    Args:
        level: The probability that the experience lies within the tolerance of its mean.
        tolerance: The distance allowed from the mean, as a share of it.
        severity_cv: The coefficient of variation of claim size. 0 gives the standard for frequency.
        dispersion: The claim count's variance over its mean. 0 gives the standard for severity.

    Keywords:
        full credibility standard, classical credibility, limited fluctuation, 1082

    Example:
        =XA_CREDIBILITY_STANDARD("level", 0.95, "severity_cv", 2)
    """
    return models.full_credibility_standard(level, tolerance, severity_cv=severity_cv, dispersion=dispersion)


@worksheet_function()
def credibility_factor(
    volume: NumberColumn, standard: NumberColumn, *, rule: Literal["square_root", "buhlmann"] = "square_root"
) -> FloatArray:
    """The credibility of each volume of experience, by the square root rule or as n / (n + K).

    Args:
        volume: Claims, exposure or premium.
        standard: The volume for full credibility; under the buhlmann rule, the constant K.
        rule: square_root is limited fluctuation credibility, at most 1.

    Keywords:
        partial credibility, square root rule, Z, credibility weight

    Example:
        =XA_CREDIBILITY_FACTOR({120;683;2500}, 1082)
    """
    if rule == "square_root":
        return models.square_root_credibility(volume, standard)
    return non_negative("volume", volume) / (volume + positive("standard", standard))


@worksheet_function()
def credibility_conjugate(
    observations: Numbers, likelihood: Likelihood, prior: Numbers, *, known: float | None = None
) -> Table:
    """The exact Bayesian estimate for one risk whose prior is conjugate, as a credibility-weighted mean.

    Args:
        observations: The risk's claim counts or amounts, one for each period.
        likelihood: Their distribution. For single_pareto the estimate is of the shape; otherwise, of the mean.
        prior: The gamma's shape and rate, for the poisson's mean, the exponential's or gamma's rate or the Pareto's
            shape; the normal's mean and standard deviation; or else the beta's two shapes, for the chance of success.
        known: The likelihood's other parameter: the gamma's shape, the normal's standard deviation, the binomial's
            trials, the negative binomial's successes or the Pareto's minimum.

    Keywords:
        Poisson-gamma, beta-binomial, posterior mean, exact credibility

    Example:
        =XA_CREDIBILITY_CONJUGATE({5;3;0;1;1}, "poisson", {3,3})
    """
    return Table.statistics(asdict(models.conjugate_credibility(observations, likelihood, prior, known)))


@worksheet_function(source="Bühlmann and Straub (1970); Jewell (1975)", cached=True)
def credibility(
    classes: Grid,
    ratios: Grid,
    *,
    method: Literal["unbiased", "ohlsson", "iterative", "unequal"] = "unbiased",
    within_variance: float | None = None,
    between_variance: float | None = None,
    complement: float | None = None,
    rebalance: bool = True,
    data: Complemented,
) -> Outputs:
    """Bühlmann-Straub credibility and estimate for each class. Groups beside the classes give Jewell's model.

    The std_error takes the variances as known; XA_CREDIBILITY_BAYES allows for their uncertainty too.

    Args:
        classes: The class of each row. For a hierarchy, several columns: groups first, classes last.
        ratios: Loss ratios, frequencies or average claims: one long column, or a grid with a column per period.
        method: How the variance between classes is estimated. ohlsson differs from unbiased only with groups.
            unequal is iterative, with a variance within each class, so that volatile classes get less credibility.
        within_variance: The variance of a ratio of weight 1 about its class's mean, if known. For Poisson
            frequencies it is their overall mean.
        between_variance: The variance between the classes' true means, if known.
        complement: The figure that takes the rest of the weight. By default, the mean that balances the estimates to
            the experience. For a figure for each class, see class_complements.
        rebalance: FALSE uses class_complements as they stand, so the estimates need not balance to the experience.

    Outputs:
        classes: Each class's weight, own mean, credibility, estimate and std_error; any group and complement.
        parameters: The collective mean, the variances, and the constant K in weight / (weight + K).
        groups: The same columns for each group of a hierarchy, the widest level first.
        residuals: Each observation's standardised residuals: about its class, of its class, and overall.

    Keywords:
        Bühlmann, Buehlmann, Bühlmann-Straub, greatest accuracy, least squares credibility, empirical Bayes,
        hierarchical credibility, EPV, VHM, weight a class

    Example:
        =XA_CREDIBILITY({"A";"B";"C"}, {0.6,0.7,0.5;0.9,1.1,0.8;0.7,0.6,0.9}, "weights", {9,10,12;4,4,5;1,2,2})
        =XA_CREDIBILITY({"N","A";"N","B";"S","C";"S","D"}, {5,6;8,9;14,12;17,19})
        =XA_CREDIBILITY({"A";"B";"C"}, {0.6,0.7,0.5;0.9,1.1,0.8;1.7,1.6,1.9}, "class_complements", {0.5;1.2;1.5})
    """
    experience = data.experience(classes, ratios)
    complements = data.complements(experience)
    relativities = experience.relativities(complements)
    relative = experience.relative_to(relativities)
    if data.class_complements is not None and complement is not None:
        raise InputError('Give "complement" or "class_complements", but not both.')
    if data.class_complements is not None and not rebalance:
        complement = float(complements[0] / relativities[0])
    known = {"between_variance": between_variance, "complement": complement}
    if method != "unequal":
        fit = models.buhlmann_straub(relative, method, within_variance=within_variance, **known)
    elif within_variance is None:
        fit = models.unequal_variances(relative, **known)
    else:
        raise InputError('The method "unequal" estimates a variance for each class. Remove "within_variance".')
    within = fit.class_variances if isinstance(fit, UnequalCredibility) else fit.within_variance
    between = sum(tier.between_variance for tier in fit.tiers)
    return {
        "classes": lambda: _classes(fit, experience, None if data.class_complements is None else relativities),
        "parameters": lambda: _parameters(fit),
        "groups": lambda: _groups(fit),
        "residuals": lambda: residual_table(
            experience, fit.classes.estimate, fit.collective, within, between, relativities
        ),
    }


def _columns(tier: Tier) -> dict[str, Any]:
    return {
        "weight": tier.weight,
        "mean": blank_if_missing(tier.mean),
        "credibility": tier.credibility,
        "estimate": tier.estimate,
        "std_error": tier.std_error,
    }


def _classes(fit: Credibility, experience: Experience, relativities: FloatArray | None) -> Table:
    columns = {"class": fit.classes.names, **_columns(fit.classes)}
    if len(fit.tiers) > 1:
        columns["group"] = [fit.tiers[-2].names[code] for code in parents(*experience.levels[-2:])]
    if isinstance(fit, UnequalCredibility):
        columns["within_variance"] = fit.class_variances
    if relativities is None:
        return Table(columns)
    wider = fit.tiers[-2].estimate[parents(*experience.levels[-2:])] if len(fit.tiers) > 1 else fit.collective
    relative = {"estimate": fit.classes.estimate, "std_error": fit.classes.std_error, "complement": wider}
    return Table(columns | class_columns(experience) | {name: x * relativities for name, x in relative.items()})


def _groups(fit: Credibility) -> Table:
    if len(fit.tiers) == 1:
        raise InputError("There are no groups. Give classes two columns: the group, then the class.")
    tables = [
        {"group": tier.names, **_columns(tier), "level": [level] * len(tier.names)}
        for level, tier in enumerate(fit.tiers[:-1], 1)
    ]
    return Table({name: [cell for table in tables for cell in table[name]] for name in tables[0]})


def _parameters(fit: Credibility) -> Table:
    between = fit.classes.between_variance
    figures = {
        "collective": fit.collective,
        "within_variance": fit.within_variance,
        "between_variance": between,
        "constant": fit.within_variance / between if between else None,
    }
    for height, tier in enumerate(reversed(fit.tiers[:-1]), 1):
        figures["group_variance" if height == 1 else f"group_variance_{height}"] = tier.between_variance
    if isinstance(fit, UnequalCredibility):
        figures["prior_freedom"] = fit.prior_freedom
    return Table.statistics(figures)
