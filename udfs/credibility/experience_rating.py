"""Split experience rating plans: their design, their efficiency and a risk's modification."""

from typing import Any

import numpy as np

from xl_actuary.cells import Grid, NumberColumn, Numbers, Outputs, Table, worksheet_function
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError
from xl_actuary.core.notes import note
from xl_actuary.credibility import plans
from xl_actuary.credibility.plans.moments import Rule

from ._experience import blank_if_missing
from ._modification import MedicalOnly, PlanOptions, claim_table, part_table
from ._splits import RiskOptions, SplitOptions, moment_table, read_moments

MAX_SPLITS = MAX_SIZES = 200
MAX_RISKS = 20_000


@worksheet_function(source="Mahler (1987)")
def split_loss(claims: Numbers, split: float, *, splitting: SplitOptions) -> Table:
    """The primary and excess parts of each claim.

    Args:
        claims: The amount of each claim.
        split: The amount up to which a claim is wholly primary.

    Keywords:
        split point, primary loss, excess loss, multi-split, experience rating

    Example:
        =XA_SPLIT_LOSS({500;12000;150000}, 2000, "kind", "multi", "max_loss", 100000)
    """
    return claim_table(claims, *splitting.at(split).parts(claims))


@worksheet_function(source="Mahler (1987)")
def split_moments(types: Grid, severity: Grid, split: float, *, model: RiskOptions) -> Table:
    """The means, and the variances between and within risks, of primary and excess losses at size 1.

    Args:
        types: A row for each of up to 1,000 types of risk: its probability, its claim count's mean and variance at
            size 1, and then the parameters of the severity family, if one is named.
        severity: A family's name; or a column of amounts with a column of probabilities for each type; or
            "gamma_exponential", with types the Poisson means' shape and the claims' Pareto shape and scale.
        split: The amount up to which a claim is wholly primary.

    Keywords:
        experience rating, process variance, variance of hypothetical means

    Example:
        =XA_SPLIT_MOMENTS({0.5,4,4,2.5,3000;0.5,8,8,2.5,6000}, "pareto", 2000, "max_loss", 100000)
    """
    return moment_table(model.risks(types, severity).moments(model.at(split)))


@worksheet_function(source="Mahler (1987)")
def split_credibility(
    moments: Grid,
    sizes: NumberColumn,
    *,
    rule: Rule | None = None,
    primary_credibility: NumberColumn | None = None,
    excess_credibility: NumberColumn | None = None,
) -> Outputs:
    """The credibilities of primary and excess losses by size of risk, and the efficiency of the plan.

    Efficiency is the share of the variance between risks that the plan removes. The best credibilities may be
    above 1 or below 0.

    Args:
        moments: The table from XA_SPLIT_MOMENTS.
        sizes: Up to 20,000 sizes of risk, as multiples of the size in the moments.
        rule: optimal, the default, weights both parts. primary gives the excess no weight; capped also keeps the
            overall credibility to 1; buhlmann applies the primary losses' own credibility to the whole.
        primary_credibility: A plan's own credibilities, to be scored in place of a rule's.
        excess_credibility: Those of its excess losses, 0 by default.

    Outputs:
        sizes: The two credibilities, the overall credibility that they amount to, and the efficiency.
        limits: The rule's efficiency at infinite size; the size at which the rule primary gives full credibility,
            if any; and the primary losses' constant K.

    Keywords:
        split plan, primary credibility, excess credibility, experience rating

    Example:
        =XA_SPLIT_CREDIBILITY({0.572;0.299;0.064;0.047;0.055;0.93;7.247;0.97}, {4;16;64})
    """
    if len(sizes) > MAX_RISKS:
        raise InputError(f"sizes has {len(sizes):,} values; the limit is {MAX_RISKS:,}.")
    plan = read_moments(moments)
    if primary_credibility is not None and rule is None:
        excess = np.zeros(len(sizes)) if excess_credibility is None else excess_credibility
        weights = np.column_stack([primary_credibility, excess])
    elif primary_credibility is None and excess_credibility is None:
        weights = np.array([plan.weights(size, rule or "optimal") for size in sizes])
    else:
        raise InputError('Give a "rule", or "primary_credibility" with or without "excess_credibility", but not both.')
    columns: dict[str, Any] = {
        "size": sizes,
        "primary_credibility": weights[:, 0],
        "excess_credibility": weights[:, 1],
        "credibility": [plan.overall(pair) for pair in weights],
        "efficiency": [plan.efficiency(size, pair) for size, pair in zip(sizes, weights, strict=True)],
    }
    limits = {
        "efficiency": plan.efficiency(np.inf, plan.weights(np.inf, rule or "optimal")),
        "self_rating_size": plan.self_rating_size,
        "primary_constant": plan.within[0, 0] / plan.between[0, 0] if plan.between[0, 0] else None,
    }
    return {"sizes": lambda: Table(columns), "limits": lambda: Table.statistics(limits)}


@worksheet_function(source="Mahler (1987)", cached=True)
def split_efficiency(
    types: Grid, severity: Grid, splits: Numbers, sizes: Numbers, *, rule: Rule = "optimal", model: RiskOptions
) -> Outputs:
    """A split plan's efficiency for each split point and size of risk.

    Args:
        types: The types of risk, as for XA_SPLIT_MOMENTS.
        severity: Their claim sizes, as for XA_SPLIT_MOMENTS.
        splits: Up to 200 split points.
        sizes: Up to 200 different sizes of risk.
        rule: How the credibilities are set, as for XA_SPLIT_CREDIBILITY.

    Outputs:
        efficiency: A row for each split point and a column for each size.
        best: For each size, the most efficient of the split points, with its credibilities.

    Keywords:
        choose a split point, optimal split point, experience rating

    Example:
        =XA_SPLIT_EFFICIENCY({4,2.5,4500}, "gamma_exponential", {100;1000;10000}, {1,10,100})
    """
    if len(splits) > MAX_SPLITS or len(sizes) > MAX_SIZES or len(set(sizes)) < len(sizes):
        raise InputError(f"Give at most {MAX_SPLITS} splits and {MAX_SIZES} sizes, and no size twice.")
    risks = model.risks(types, severity)
    by_split = [risks.moments(model.at(point)) for point in splits]
    weights = np.array([[plan.weights(size, rule) for size in sizes] for plan in by_split])
    grid = np.array([list(map(plan.efficiency, sizes, row)) for plan, row in zip(by_split, weights, strict=True)])
    top = grid.argmax(axis=0)
    primary, excess = weights[top, np.arange(len(sizes))].T
    best = {"size": sizes, "split": splits[top], "efficiency": grid.max(axis=0)}
    return {
        "efficiency": lambda: Table.matrix("split", splits, sizes.tolist(), grid),
        "best": lambda: Table(best | {"primary_credibility": primary, "excess_credibility": excess}),
    }


@worksheet_function(source="Mahler (1987)")
def experience_mod(
    claims: NumberColumn,
    expected_primary: float,
    expected_excess: float,
    split: float,
    *,
    plan: PlanOptions,
    splitting: SplitOptions,
    medical: MedicalOnly,
    max_mod: float | None = None,
) -> Outputs:
    """One risk's experience modification, from two credibilities or from a weight and a ballast.

    With the W and B that a rating bureau publishes, add "formula", "ncci".

    Args:
        claims: The amount of each of the risk's claims; 0 if it had none.
        expected_primary: Its expected primary losses for the same period.
        expected_excess: Its expected excess losses.
        split: The amount up to which a claim is wholly primary.
        max_mod: The most that the modification may be.

    Outputs:
        mod: The factor to apply to the manual premium.
        worksheet: The actual and expected losses, credibility and estimate of each part.
        claims: Each claim's primary and excess parts, as they are counted.
        totals: The lines of a bureau's worksheet, actual beside expected: primary losses, the stabilizing value and
            ratable excess losses. The ratio of their totals is the modification before any max_mod.

    Keywords:
        experience rating, experience modifier, e-mod, emod, x-mod, xmod, mod, EMR, workers compensation, NCCI

    Example:
        =XA_EXPERIENCE_MOD({500;2000;12000}, 20000, 30000, 2000, "ballast", 20000, "excess_weight", 0.04)
        =XA_EXPERIENCE_MOD({3000;41000}, 24000, 56000, 17000, "formula", "ncci", "ballast", 28000, "excess_weight", 0.1)
    """
    expected = np.array([expected_primary, expected_excess])
    parts = np.array(splitting.at(split).parts(claims)) * medical.shares()
    mod = plan.modification(parts.sum(axis=1), expected)
    cap = np.inf if max_mod is None else max_mod
    require("max_mod", cap, cap >= 1, "1 or more")
    if mod.factor > cap:
        note(f"The modification of {mod.factor:.4f} is held to max_mod.")
    return {
        "mod": lambda: min(mod.factor, cap),
        "worksheet": lambda: part_table(mod),
        "claims": lambda: claim_table(claims, *parts),
        "totals": lambda: plan.totals(mod),
    }


@worksheet_function(source="Mahler (1987)")
def ballast_credibility(
    expected: NumberColumn,
    ballast: NumberColumn,
    *,
    excess_weight: NumberColumn | None = None,
    q_point: float | None = None,
    self_rating_point: float | None = None,
) -> Table:
    """The credibilities, and their constants, that a weight-and-ballast plan implies for each size of risk.

    Args:
        expected: The risk's expected losses.
        ballast: The plan's K. A risk's own ballast is (1 − W) K, shown as primary_constant.
        excess_weight: W, the weight of excess losses. Give this, or the two points.
        q_point: The expected loss up to which W is 0.
        self_rating_point: The expected loss from which W is 1. Between the points it is rounded to 0.01.

    Keywords:
        W and B values, weighting value, ballast value, experience rating

    Example:
        =XA_BALLAST_CREDIBILITY({10000;50000;300000}, 20000, "q_point", 25000, "self_rating_point", 615000)
    """
    if excess_weight is None and q_point is not None and self_rating_point is not None:
        excess_weight = plans.graded_excess_weight(expected, q_point, self_rating_point)
    elif excess_weight is None or (q_point, self_rating_point) != (None, None):
        raise InputError('Give "excess_weight", or else both "q_point" and "self_rating_point".')
    plan = plans.Ballast(expected, ballast, excess_weight)
    return Table(
        {
            "expected": expected,
            "excess_weight": excess_weight,
            "primary_constant": plan.primary_constant,
            "excess_constant": blank_if_missing(plan.excess_constant),
            "primary_credibility": plan.credibility[0],
            "excess_credibility": plan.credibility[1],
        }
    )
