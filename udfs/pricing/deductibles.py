"""Deductible credits and layer costs, from a ground-up loss model or by regression."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from xl_actuary.cells import (
    DataColumns,
    DataTable,
    Grid,
    LabelColumn,
    LabelledGrid,
    LabelList,
    NumberColumn,
    Numbers,
    Outputs,
    Reader,
    SparseColumn,
    SparseNumbers,
    Table,
    worksheet_function,
)
from xl_actuary.cells.reading.columns import vector
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import name_key
from xl_actuary.core.notes import note, undefined
from xl_actuary.fitting.families import FAMILIES, family_named
from xl_actuary.fitting.severity import Claims
from xl_actuary.fitting.severity.claims import Basis, BelowDeductible
from xl_actuary.fitting.severity.heaps import note_caps
from xl_actuary.pricing import deductibles as pricing
from xl_actuary.pricing.deductibles.elasticity import Selection

from ..fitting._design import DesignOptions, TermOptions, coefficient_table, prediction_table
from ..fitting._glm import for_rows, glm_coefficients
from ..fitting._listing import Listing
from ..fitting._severity import Family, read_distribution
from ..fitting._severity_fits import at_most_a_page, shown_tail_index

SOURCE = "Lee (2017)"
_CURVES = ("power", "empirical")

Curve = Annotated[
    str,
    Reader(
        "choice",
        lambda _, cell: name_key(cell) if name_key(cell) in _CURVES else family_named(cell).name,
        scalar=True,
        choices=(*FAMILIES, *_CURVES),
    ),
]


@dataclass(frozen=True)
class CoverOptions:
    """How far cover reaches, and how far the data do.

    Args:
        max_loss: The cap on the ground-up loss, such as the insured value: one, or one per row. Blank is no cap.
        limit: The most paid above the deductible: one, or one per row. Blank is no limit.
        observed_deductibles: The deductibles in the data behind the parameters. Prices that the data do not
            reach are then noted, or refused if the fit is degenerate there.
    """

    max_loss: SparseNumbers | None = None
    limit: SparseNumbers | None = None
    observed_deductibles: Numbers | None = None

    def cover(self, rows: int) -> pricing.Cover:
        """Blanks below the last row are spare room."""

        def cut(values: FloatArray | None) -> Any:
            if values is None:
                return np.nan
            used = len(np.trim_zeros(~np.isnan(values), "b"))
            return values[: max(used, rows)]

        return pricing.Cover(cut(self.max_loss), cut(self.limit))


@worksheet_function(source=SOURCE)
def layer_cost(
    family: Family,
    parameters: Grid,
    deductible: Numbers,
    *,
    reach: CoverOptions,
    coinsurance: Numbers | None = None,
    frequency: Numbers | None = None,
) -> Table:
    """The expected cost of the losses above a deductible, the claims that remain and the loss elimination ratio (ler).

    The columns are the cost in all (aggregate), per_loss and per_claim; claim_count; survival, which is the
    "reported_share" of XA_COUNT_FIT; ler; and the slopes of aggregate, claim_count and per_claim in the deductible.

    Args:
        family: The distribution of the ground-up loss.
        parameters: A row or column of them, one row per policy, or the table from XA_SEVERITY_FIT.
        deductible: One for all policies, one for each, or several for a single policy.
        coinsurance: The insurer's share of the layer. By default 1.
        frequency: The expected number of ground-up losses. By default 1.

    Keywords:
        LER, loss elimination ratio, excess layer, layer pricing, expected layer loss, excess of loss, XOL, XL,
        stop-loss transform

    Example:
        =XA_LAYER_COST("pareto", {2.5,8000}, {500;1000;5000}, "max_loss", 250000, "frequency", 0.4)
    """
    # Its costs per ground-up loss need the whole curve, unless the user says where the data start.
    lowest = 0.0 if reach.observed_deductibles is None else float(deductible.min())
    severity = read_distribution(family, parameters, used_above=lowest)
    shares, losses = (np.ones(1) if values is None else values for values in (coinsurance, frequency))
    cover = reach.cover(max(*severity.batch_shape, len(deductible), len(shares), len(losses)))
    costs = pricing.layer_costs(
        severity, deductible, cover, coinsurance=shares, frequency=losses, observed=reach.observed_deductibles
    )
    columns, rows = dict(vars(costs)), len(costs.aggregate)
    if severity.batch_shape == () and len(losses) == 1 < len(deductible):
        note("Total adds the rows as separate policies. If they are one policy's choices of deductible, ignore it.")
    whole, cost, claims = columns.pop("no_deductible").sum(), costs.aggregate.sum(), costs.claim_count.sum()
    table = Table({"row": np.arange(1.0, rows + 1), "deductible": np.broadcast_to(deductible, rows), **columns})
    book = {"per_claim": cost / claims if claims else None, "ler": 1 - cost / whole if whole else None}
    return table.with_total("aggregate", "claim_count", "slope", "count_slope", **book)


@worksheet_function(source=SOURCE)
def deductible_relativity(
    deductibles: Numbers,
    base: float,
    family: Curve,
    parameters: Grid,
    *,
    reach: CoverOptions,
    weights: Numbers | None = None,
) -> Table:
    """The cost at each deductible relative to a base deductible, and the credit, for one risk or a whole book.

    Args:
        deductibles: The deductibles to price.
        base: The deductible whose relativity is 1.
        family: The distribution of the ground-up loss; "power" for a regression's curve; or "empirical".
        parameters: The family's, in one row per policy or peril if they differ. For "power", the elasticity and
            any shift. For "empirical", the ground-up losses.
        weights: Each row's expected number of ground-up losses. By default they are equal.

    Keywords:
        deductible credit, deductible factor, deductible pricing, price a deductible, excess

    Example:
        =XA_DEDUCTIBLE_RELATIVITY({1000;2500;5000}, 500, "pareto", {1.2,4000}, "max_loss", 1000000)
        =XA_DEDUCTIBLE_RELATIVITY({1000;2500;5000}, 500, "power", -0.332)
    """
    at_most_a_page("deductibles", deductibles)
    observed, counts = reach.observed_deductibles, np.ones(1) if weights is None else weights
    if family == "power":
        values = LabelledGrid.read(parameters).values.ravel()
        if len(values) > 2 or any(given is not None for given in (weights, reach.max_loss, reach.limit)):
            raise InputError('A power curve takes an elasticity and a shift, and no "weights", "max_loss" or "limit".')
        relativity = pricing.power_relativities(deductibles, base, *values, observed=observed)
    elif family == "empirical":
        losses = vector(parameters).numbers()
        cover = reach.cover(len(losses))
        relativity = pricing.empirical_relativities(deductibles, base, losses, cover, weights=counts, observed=observed)
    else:
        severity = read_distribution(family, parameters, used_above=min(base, deductibles.min()))
        cover = reach.cover(max((*severity.batch_shape, len(counts))))
        relativity = pricing.model_relativities(deductibles, base, severity, cover, weights=counts, observed=observed)
    return Table({"deductible": deductibles, "relativity": relativity, "credit": 1 - relativity})


@worksheet_function(source=SOURCE, cached=True)
def deductible_elasticity(
    counts: NumberColumn,
    payments: NumberColumn,
    deductible: NumberColumn,
    *,
    predictors: DataColumns | None = None,
    exposure: NumberColumn | None = None,
    shift: float = 0.0,
    power: float | None = None,
    select: Selection = "auto",
    model: TermOptions,
    listing: Listing,
) -> Outputs:
    """How cost responds to the deductible, from Poisson and gamma regressions on its logarithm.

    Give the selected elasticity to XA_DEDUCTIBLE_RELATIVITY, with the family "power". It includes any tendency of
    better or larger risks to choose higher deductibles.

    Args:
        counts: Each policy's number of claims above its deductible.
        payments: Each policy's total payments, net of the deductible.
        deductible: Each policy's deductible.
        predictors: The other rating variables, with headers.
        exposure: Each policy's exposure. By default 1.
        shift: Added to the deductible before its logarithm is taken. A Pareto's scale makes the curve exact.
        power: Fits one Tweedie regression of this power instead.
        select: The elasticity to select. "auto" takes the total, or the frequency's if the total is not below 0.

    Outputs:
        elasticities: The frequency, severity, total and selected elasticity, with standard errors.
        coefficients: The terms of each regression.

    Keywords:
        deductible regression, log deductible

    Example:
        =XA_DEDUCTIBLE_ELASTICITY({9;7;5;4;2;1}, {9000;8400;6500;4400;3000;1700}, {250;250;1000;1000;5000;5000})
    """
    if predictors is None:
        model.design(None, len(counts))
    fit = pricing.fit_elasticity(
        counts,
        payments,
        deductible,
        predictors and model.columns(predictors),
        exposure=exposure,
        shift=shift,
        power=power,
        select=select,
        terms=model.terms,
        base_levels=model.bases(predictors.names if predictors else ()),
    )
    estimates, errors = zip(*fit.parts.values(), strict=True)

    def coefficients() -> Table:
        tables = [glm_coefficients(own, 0.95, f"{name}:").columns for name, own in fit.fits.items()]
        return Table({name: [cell for table in tables for cell in table[name]] for name in tables[0]})

    outputs: Outputs = {
        "elasticities": lambda: Table({"part": list(fit.parts), "elasticity": estimates, "std_error": errors}),
        "coefficients": coefficients,
    }
    return listing.outputs(outputs, predictors)


@worksheet_function(source=SOURCE, cached=True)
def peril_mix_fit(
    losses: NumberColumn,
    perils: LabelColumn,
    *,
    family: Family = "gb2",
    deductible: SparseColumn | None = None,
    max_loss: SparseColumn | None = None,
    limit: SparseColumn | None = None,
    basis: Basis = "ground_up",
    below_deductible: BelowDeductible = "refuse",
    weights: NumberColumn | None = None,
    predictors: DataColumns | None = None,
    peril_predictors: DataColumns | None = None,
    base_peril: str | None = None,
    constant_perils: LabelList = (),
    model: DesignOptions,
    new_peril_predictors: DataTable | None = None,
    new_deductible: Numbers | None = None,
    listing: Listing,
) -> Outputs:
    """Fits a ground-up severity in which each peril has its own scale and share of the losses, through deductibles.

    A deductible hides more of the perils with small losses, so the shares and the scales are fitted together.
    The perils share the family's shapes; for shapes of their own, fit each with XA_SEVERITY_FIT.

    Args:
        losses: The amount of each claim.
        perils: The peril, or group of perils, of each claim.
        family: The distribution of each peril's losses.
        deductible: Each claim's deductible, or one for all. Blank is 0.
        max_loss: Each claim's cap on the ground-up loss. Blank is no cap.
        limit: The most paid above the deductible: another way to give the cap.
        basis: Whether the losses include the deductible, or are payments net of it.
        below_deductible: "drop" leaves out rows that do not exceed their deductible.
        weights: The number of claims that each row stands for.
        predictors: Columns with headers, which move the log of each peril's scale.
        peril_predictors: Columns with headers, which move the log odds of each peril.
        base_peril: The peril that the odds are against. By default the first in sorted order.
        constant_perils: Perils whose scale takes no predictors.
        new_peril_predictors: The new rows' peril_predictors. By default they are looked for in new_predictors.
        new_deductible: The new rows' deductibles, for reported_share. By default 0.

    Outputs:
        coefficients: The terms of each peril's log scale and log odds, then the shapes.
        fit: The log-likelihood, AIC, BIC and tail index.
        predict: Each row's ground-up mean, and the reported_share of its losses for XA_COUNT_FIT.
        row_parameters: The weight and parameters of each row and peril, for XA_DEDUCTIBLE_RELATIVITY.

    Keywords:
        multi-peril severity, by peril, left truncation

    Example:
        =XA_PERIL_MIX_FIT({700;900;1500;2600;4000;9000;30000}, {"theft";"theft";"theft";"fire";"theft";"fire";"fire"},
            "family", "lognormal", "deductible", 500)
    """
    seen: dict[str, Any] = {"deductible": deductible, "max_loss": max_loss, "limit": limit, "weights": weights}
    claims = Claims.of(losses, basis=basis, below_deductible=below_deductible, **seen)
    note_caps(claims)
    if constant_perils and predictors is None:
        raise InputError('"constant_perils" needs "predictors". Give both, or neither.')
    designs = [
        (model.within(own, other, terms) if own else TermOptions(terms=terms)).design(own, len(losses), claims.weights)
        for own, other, terms in ((predictors, peril_predictors, model.terms), (peril_predictors, predictors, ()))
    ]
    fit = pricing.fit_peril_mixture(
        claims, perils, family, *designs, base_peril=base_peril, constant_perils=constant_perils
    )
    new = DesignOptions(new_predictors=model.new_predictors or new_peril_predictors)
    severities = fit.severities(new.to_predict(designs[0]))
    shares = fit.weights(
        DesignOptions(new_predictors=new_peril_predictors or new.new_predictors).to_predict(designs[1])
    )
    if len(shares) != severities.batch_shape[0]:
        raise InputError("new_predictors and new_peril_predictors must have the same number of rows.")
    start = non_negative("new_deductible", for_rows(new, "deductible", claims.deductible, new_deductible, 0.0))
    tail_index = float(np.min(severities.tail_index))

    def predict() -> Table:
        if tail_index <= 1:
            undefined(f"The tail index is {tail_index:.4g}, so the mean is infinite. Price layers.", at="predicted")
        reported = np.sum(shares * severities.sf(start[:, np.newaxis]), axis=1)
        return prediction_table(np.sum(shares * severities.mean(), axis=1), reported_share=reported)

    def row_parameters() -> Table:
        labels: dict[str, Any] = {
            "row": np.repeat(np.arange(1.0, len(shares) + 1), len(fit.perils)),
            "peril": fit.perils * len(shares),
        }
        values = {name: own.ravel() for name, own in severities[:].parameters.items()}
        return Table(labels | {"weight": shares.ravel()} | values | {"family": [family] * shares.size})

    multiplicative = [":" in name for name in fit.names]
    outputs: Outputs = {
        "coefficients": lambda: coefficient_table(
            fit.names, fit.estimates, fit.std_errors, multiplicative=multiplicative
        ),
        "fit": lambda: Table.statistics(fit.statistics | {"tail_index": shown_tail_index(tail_index)}),
        "predict": predict,
        "row_parameters": row_parameters,
    }
    return listing.outputs(outputs, predictors, peril_predictors)
