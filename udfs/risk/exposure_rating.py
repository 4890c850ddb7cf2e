"""Property exposure curves, expected loss in a layer, and its allocation."""

from dataclasses import replace
from typing import Annotated, Literal, TypeAlias

import numpy as np

from xl_actuary.cells import (
    Count,
    Grid,
    LabelColumn,
    LabelledGrid,
    Matrix,
    NumberColumn,
    Outputs,
    Reader,
    SparseColumn,
    Table,
    worksheet_function,
)
from xl_actuary.cells.grid import BLANK, TEXT
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, probability
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, name_key
from xl_actuary.core.notes import note
from xl_actuary.fitting.likelihood import fit_statistics
from xl_actuary.risk import exposure
from xl_actuary.risk.exposure import MBBEFD, ExposureCurve, TabularCurve
from xl_actuary.risk.exposure.fit import CurveFamily, FitMethod

BERNEGGER, MOEHRING = "Bernegger (1997)", "Moehring (2013)"
_SHOWN_RATIOS = np.array([0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0])
_MOST_CELLS = 1_000_000


def _read_curve(grid: Grid) -> ExposureCurve:
    grid = grid.trimmed()
    if grid.width > 1 and grid.is_title(grid.height - 1, 0):
        rows = {name_key(grid.label(row, 0)): grid.part(slice(row, row + 1), slice(1, 2)) for row in range(grid.height)}
        named = {name: cell.numbers().item() for name, cell in rows.items() if name in ("b", "g", "c")}
    elif grid.height == 2 and all(grid.is_title(0, column) for column in range(grid.width)):
        named = {name_key(grid.label(0, at)): value for at, value in enumerate(grid.part(slice(1, None)).numbers()[0])}
    else:
        numbers = LabelledGrid.read(grid).values
        if numbers.shape[1] == 2 and len(numbers) >= 3:
            return TabularCurve(numbers[:, 0], numbers[:, 1])
        named = dict(zip({1: "c", 2: "bg"}.get(numbers.size, ""), numbers.ravel(), strict=False))
    if {"b", "g"} <= set(named):
        return MBBEFD.of(named["b"], named["g"])
    if "c" in named:
        return MBBEFD.swiss_re(named["c"])
    raise InputError(
        f"{grid.name} must be a Swiss Re c, a pair b and g, or three or more rows of damage ratio and share of loss. "
        'For a c on each policy, use "policy_c".'
    )


def _read_limits(grid: Grid) -> FloatArray:
    text = np.flatnonzero(grid.kinds == TEXT)
    kinds = grid.kinds.copy()
    kinds.flat[[at for at in text if name_key(grid.cells.flat[at]) == "unlimited"]] = BLANK
    limits = replace(grid, kinds=kinds).numbers(blanks=True).ravel()
    if not grid.filled.all():
        note("A blank limit is read as unlimited.")
    return np.where(kinds.ravel() == BLANK, np.inf, limits)


Curve: TypeAlias = Annotated[ExposureCurve, Reader("exposure curve", _read_curve)]
Limits: TypeAlias = Annotated[FloatArray, Reader("column of numbers", _read_limits, shape="numbers", blank=np.inf)]


@worksheet_function(source=BERNEGGER)
def exposure_curve(
    x: Matrix, curve: Curve, *, kind: Literal["share", "cdf", "survival", "pdf", "quantile"] = "share"
) -> Outputs:
    """An exposure curve: the share of expected loss below each damage ratio, or the distribution of those ratios.

    Args:
        x: Damage ratios, which are losses over insured value; for a quantile, probabilities.
        curve: A Swiss Re c (1.5, 2, 3, 4; 5 is Lloyd's), MBBEFD's b and g in that order, the table from
            XA_EXPOSURE_CURVE_FIT, or three or more rows of damage ratio and share.
        kind: share is the curve itself. The others describe the damage ratio of a loss.

    Outputs:
        values: One for each x.
        parameters: b and g, the mean damage ratio, and the probability that a loss is total.

    Keywords:
        first loss scale, first loss curve, MBBEFD, Swiss Re curve, Bernegger, Lloyd's scale, destruction rate

    Example:
        =XA_EXPOSURE_CURVE({0.1;0.25;0.5}, 3)
    """
    points = probability("x", x) if kind == "quantile" else non_negative("x", x)
    method = getattr(curve, {"share": "__call__", "survival": "sf"}.get(kind, kind))
    return {"values": lambda: method(points), "parameters": lambda: Table.statistics(_described(curve))}


@worksheet_function(source=BERNEGGER, cached=True)
def exposure_curve_fit(
    damage_ratios: NumberColumn,
    *,
    family: CurveFamily = "mbbefd",
    method: FitMethod = "mle",
    weights: NumberColumn | None = None,
) -> Outputs:
    """Fit an MBBEFD or Swiss Re exposure curve to damage ratios. Judge it by the curve, as b is loosely determined.

    Args:
        damage_ratios: Each loss over its insured value. 1 is a total loss.
        family: mbbefd has the parameters b and g, and swiss_re has only c.
        method: mle is maximum likelihood. moments matches the mean and, for mbbefd, the share of total losses.
        weights: How many losses each row stands for.

    Outputs:
        parameters: The estimates, then what follows from them. The table serves as a curve in other functions.
        fit: The log-likelihood, AIC and BIC, and the data's own mean and share of total losses.
        curve: The fitted curve beside that of the data.

    Keywords:
        fit a first loss scale, Bernegger, destruction rates

    Example:
        =XA_EXPOSURE_CURVE_FIT({0.002;0.01;0.02;0.03;0.05;0.08;0.15;0.3;0.6;1}, "family", "swiss_re")
    """
    fit = exposure.fit_curve(damage_ratios, family, method, 1.0 if weights is None else weights)
    data, estimates = fit.data, fit.estimates | _described(fit.curve)
    errors = [error if np.isfinite(error := fit.std_errors.get(name, np.nan)) else None for name in estimates]
    statistics = fit_statistics(fit.log_likelihood, len(fit.estimates), data.weights.sum())
    x = _SHOWN_RATIOS
    return {
        "parameters": lambda: Table(
            {"parameter": list(estimates), "estimate": estimates.values(), "std_error": errors}
        ),
        "fit": lambda: Table.statistics(statistics | {"mean": data.mean, "total_loss_share": data.total_loss_share}),
        "curve": lambda: Table({"damage_ratio": x, "empirical": data.curve(x), "fitted": fit.curve(x)}),
    }


@worksheet_function(source=f"{MOEHRING}; {BERNEGGER}")
def exposure_rate(
    insured_value: NumberColumn,
    retention: NumberColumn,
    limit: Limits,
    curve: Curve,
    *,
    premium: NumberColumn | None = None,
    loss_ratio: NumberColumn | None = None,
    policy_c: SparseColumn | None = None,
    policies: LabelColumn | None = None,
) -> Outputs:
    """Each policy's expected loss in a layer, from an exposure curve: premium × loss ratio × exposure factor.

    Args:
        insured_value: Each policy's insured value; for a band of policies, the band's midpoint.
        retention: Where the layer starts. One amount, or one per policy.
        limit: How wide the layer is; blank or "unlimited" for no limit. One amount, or one per policy.
        curve: A Swiss Re c (1.5, 2, 3, 4; 5 is Lloyd's), MBBEFD's b and g in that order, the table from
            XA_EXPOSURE_CURVE_FIT, or three or more rows of damage ratio and share.
        premium: Each policy's premium. Without it the result is insured value × exposure factor, which serves only
            as a base for XA_ALLOCATE.
        loss_ratio: One, or one per policy; 1 by default. Leave out catastrophe cost and any extra profit.
        policy_c: A Swiss Re c for each policy. Where it is blank, curve applies.
        policies: Names for the rows.

    Outputs:
        policies: Each policy's exposure factor and expected loss in the layer.
        detail: The same, with the expected ground-up loss, the insured value in the layer and the claims reaching it.
        summary: The totals, and the layer's loss as a share of the premium: a per-risk treaty's loss cost.

    Keywords:
        exposure rating, property per risk, limits profile, risk profile, XOL, excess of loss reinsurance

    Example:
        =XA_EXPOSURE_RATE({175000;625000;1500000}, 100000, 400000, 1.5, "premium", {161;285;1156}, "loss_ratio", 0.65)
    """
    ground_up = insured_value if premium is None else non_negative("premium", premium)
    if loss_ratio is not None:
        ground_up = ground_up * non_negative("loss_ratio", loss_ratio)
    if premium is None:
        note("Without premium, insured value stands for expected loss. Use the result only to share out a total.")
    result = exposure.exposure_rate(insured_value, retention, limit, curve, ground_up, policy_c)
    loss, names = result.expected_loss, np.arange(1, len(ground_up) + 1) if policies is None else policies.tolist()
    factor = loss.sum() / ground_up.sum() if ground_up.any() else None
    columns = {"policy": names, "exposure_factor": result.exposure_factor, "expected_loss": loss}
    more = {"ground_up_loss": ground_up, "layer_value": result.layer_value}
    more |= {} if premium is None else {"layer_claims": result.layer_claims}

    def summary() -> Table:
        totals = {"expected_loss": loss.sum(), "exposure_factor": factor} | {key: x.sum() for key, x in more.items()}
        if premium is not None:
            totals |= {"premium": premium.sum(), "loss_cost": loss.sum() / premium.sum() if premium.any() else None}
        return Table.statistics(totals)

    return {
        "policies": lambda: Table(columns).with_total("expected_loss", exposure_factor=factor),
        "detail": lambda: Table(columns | more).with_total("expected_loss", *more, exposure_factor=factor),
        "summary": summary,
    }


@worksheet_function(source=MOEHRING)
def allocate(
    amount: float, base: NumberColumn, *, groups: LabelColumn | None = None, column_groups: LabelColumn | None = None
) -> Table:
    """Share out an amount in proportion to a base: by row, by segment, or in a cross-table of two segmentations.

    Args:
        amount: What to share out, such as the book's loss in one layer.
        base: Each policy's expected loss in that layer; or its premium, insured value or capped loss, to compare.
        groups: The segment of each row, such as its state.
        column_groups: A second segmentation, such as the program, shown across the table.

    Keywords:
        allocation, apportion, pro rata, spread a reinsurance cost

    Example:
        =XA_ALLOCATE(1000, {10;30;20;40}, "groups", {"X";"X";"Y";"Y"})
    """
    shares = exposure.allocate(1.0, base)
    if groups is None and column_groups is not None:
        raise InputError('"column_groups" needs "groups". Give those, or use "groups" alone.')
    groups = groups or Labels(tuple(range(1, len(base) + 1)), np.arange(len(base)))
    if column_groups is None:
        share = groups.sums(shares)
        columns = {"group": groups.names, "base": groups.sums(base), "share": share, "allocated": amount * share}
        return Table(columns).with_total("base", "share", "allocated")
    shape = len(groups.names), len(column_groups.names)
    if shape[0] * shape[1] > _MOST_CELLS or {"group", "total"} & set(map(name_key, column_groups.names)):
        raise InputError(f'column_groups must give at most {_MOST_CELLS:,} cells, and none named "group" or "total".')
    cells = np.bincount(groups.codes * shape[1] + column_groups.codes, amount * shares, shape[0] * shape[1])
    body, headers = cells.reshape(shape), (*column_groups.names, "total")
    return Table.matrix("group", groups.names, headers, np.column_stack([body, body.sum(axis=1)])).with_total(*headers)


@worksheet_function(source=MOEHRING)
def layer_blend(
    actual: NumberColumn,
    historical: NumberColumn,
    credibility: NumberColumn,
    *,
    base_layer: Count = 1,
    prospective: NumberColumn | None = None,
    complement: SparseColumn | None = None,
) -> Table:
    """Weigh each layer's actual loss against that of a credible lower layer, scaled up by exposure rating.

    Args:
        actual: Each layer's loss over the experience years.
        historical: Its exposure-rated loss, summed over the same years. For a year, average opening and closing.
        credibility: The weight of each layer's own loss.
        base_layer: The row of the credible layer.
        prospective: Each layer's exposure-rated loss for the year to be priced. It adds that one year's cost.
        complement: Where not blank, replaces the complement: say, premium × reinsurance rate × permissible loss ratio.

    Keywords:
        blend experience and exposure rating, burning cost, layer credibility

    Example:
        =XA_LAYER_BLEND({900;150;0}, {1000;300;100}, {1;0.4;0.1}, "prospective", {240;80;30})
    """
    given = np.nan if complement is None else complement
    blend = exposure.blend_layers(actual, historical, credibility, base_layer, given)
    columns: dict[str, FloatArray] = {"layer": np.arange(1.0, len(actual) + 1)}
    columns |= {name: getattr(blend, name) for name in ("actual", "historical", "complement", "credibility", "blended")}
    if prospective is not None:
        columns["prospective_cost"] = blend.prospective_cost(prospective)
    return Table(columns).with_total(*(name for name in columns if name not in ("layer", "credibility")))


def _described(curve: ExposureCurve) -> dict[str, float]:
    own = {"b": float(curve.b), "g": float(curve.g)} if isinstance(curve, MBBEFD) else {}
    return own | {"mean": float(curve.mean), "total_loss_share": float(curve.total_loss_share)}
