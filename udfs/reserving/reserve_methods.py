"""Reserves from loss ratios, claim counts and case reserves, and for salvage and claims handling."""

from typing import Annotated, TypeAlias

import numpy as np

from xl_actuary.cells import (
    Between,
    LabelColumn,
    NumberColumn,
    Numbers,
    Outputs,
    Rows,
    SparseNumbers,
    Table,
    worksheet_function,
)
from xl_actuary.cells.table import Column
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels
from xl_actuary.core.notes import note
from xl_actuary.core.periods import timeline
from xl_actuary.development import Triangle
from xl_actuary.development.case_outstanding import benchmark_run_off, case_run_off
from xl_actuary.development.disposal import disposal_rate_method
from xl_actuary.development.expected_claims import expected_claims as expected_loss_ratios
from xl_actuary.development.factors import to_ultimate
from xl_actuary.development.ratio_method import ratio_method as develop_ratio
from xl_actuary.development.ulae import ulae_basis, ulae_workload

from ._development import AveragingOptions, InterimOptions, OriginMonths, PatternOptions, quotient, triangle_table

SOURCE = "Friedland (2010)"
_Calendar: TypeAlias = Annotated[NumberColumn, Rows("calendar periods")]


@worksheet_function(source=SOURCE)
def expected_claims(
    ultimates: NumberColumn,
    premium: NumberColumn,
    *,
    trend: float = 0.0,
    onlevel_factors: NumberColumn | None = None,
    weights: NumberColumn | None = None,
    loss_ratio: float | None = None,
    origins: LabelColumn | None = None,
    origin_months: OriginMonths | None = None,
) -> Table:
    """Expected losses from past loss ratios, trended and brought to the current rate level.

    The Total of trended_loss_ratio is the average. The column expected is what XA_BF takes.

    Args:
        ultimates: A first estimate of each origin's ultimate loss, such as the chain ladder's, oldest first.
        premium: Each origin's earned premium or exposure.
        trend: The yearly growth of losses per unit of on-level premium.
        onlevel_factors: Each origin's factor to the current rate level.
        weights: How much each origin counts in the average, beside its premium. 0 leaves it out.
        loss_ratio: A selected ratio at the newest origin's costs and the current rates, in place of the average.
        origins: Labels for the rows. If they name periods, the rows may be in any order.
        origin_months: The length of an origin period, if the origins do not tell. By default 12.

    Keywords:
        expected loss ratio method, ELR, IELR, a priori loss ratio, initial expected losses, budgeted loss

    Example:
        =XA_EXPECTED_CLAIMS({600;660;650}, {1000;1020;1100}, "trend", 0.05, "weights", {1;1;0})
    """
    labels = _row_labels(origins, ultimates)
    periods = timeline(labels) if origin_months is None else None
    starts = periods.starts if periods else np.arange(ultimates.size) * (origin_months or 12.0)
    result = expected_loss_ratios(
        ultimates,
        premium,
        (starts.max() - starts) / 12,
        trend=trend,
        onlevel_factors=1.0 if onlevel_factors is None else onlevel_factors,
        weights=1.0 if weights is None else weights,
        loss_ratio=loss_ratio,
    )
    expected = premium * result.loss_ratio
    columns = {
        "origin": labels,
        "premium": premium,
        "onlevel_premium": result.onlevel_premium,
        "trended_ultimate": result.trended,
        "trended_loss_ratio": quotient(result.trended, result.onlevel_premium),
        "loss_ratio": result.loss_ratio,
        "expected": expected,
    }
    ratios = {"trended_loss_ratio": result.indicated, "loss_ratio": expected.sum() / premium.sum()}
    return Table(columns).with_total("premium", "onlevel_premium", "trended_ultimate", "expected", **ratios)


@worksheet_function(source=SOURCE)
def ratio_method(
    triangle: Triangle,
    base: Triangle,
    *,
    base_ultimates: Numbers | None = None,
    ultimate_ratios: SparseNumbers | None = None,
    pattern: PatternOptions,
    when: InterimOptions,
) -> Outputs:
    """Ultimates from a developed ratio: counts times severity, salvage to paid losses, or ceded to gross.

    The factors, tail and cdfs are those of the ratio.

    Args:
        triangle: Cumulative amounts: losses, or salvage received, expenses paid or losses ceded.
        base: What they are a ratio to: the cumulative number of claims, or gross losses.
        base_ultimates: Each origin's selected ultimate base. By default its chain ladder, without a tail.
        ultimate_ratios: Each origin's selected ultimate ratio. A blank keeps the developed one.

    Outputs:
        reserves: Each origin's latest amount, ultimate_ratio, base_ultimate, ultimate and reserve.
        ratios: The triangle of ratios.
        pattern: The ratio's factor from each age to the next and to ultimate. The last row is the tail.

    Keywords:
        frequency-severity, counts times severity, average cost per claim, ACPC, salvage and subrogation, recoveries,
        ceded losses, reinsurance recoverable, ALAE, DCC, paid-to-paid

    Example:
        =XA_RATIO_METHOD({100,150,165;110,170,"";90,"",""}, {10,12,12;10,13,"";8,"",""})
    """
    keywords = pattern.keywords_at(triangle, when)
    dated = keywords["triangle"]
    triangle.require_like(base, "triangle", "base")
    base = base if dated is triangle else when.dated(base)
    result = develop_ratio(base=base, base_ultimates=base_ultimates, ultimate_ratios=ultimate_ratios, **keywords)
    columns = {
        "origin": dated.origins,
        "latest": dated.latest,
        "ultimate_ratio": result.ultimate_ratio,
        "base_ultimate": result.base_ultimate,
        "ultimate": result.ultimate,
        "reserve": result.ultimate - dated.latest,
    }
    overall = quotient(result.ultimate.sum(), result.base_ultimate.sum())
    return {
        "reserves": lambda: Table(columns).with_total(
            "latest", "base_ultimate", "ultimate", "reserve", ultimate_ratio=overall
        ),
        "ratios": lambda: triangle_table(dated, result.ratios, np.isnan(result.ratios)),
        "pattern": lambda: Table({"age": dated.ages, "factor": result.pattern, "cdf": to_ultimate(result.pattern)}),
    }


@worksheet_function(source=SOURCE)
def disposal_rates(
    paid: Triangle,
    closed_counts: Triangle,
    ultimate_counts: Numbers,
    *,
    trend: float = 0.0,
    pool_from: Annotated[float, Between(0, 10_000, strictly=True)] | None = None,
    when: InterimOptions,
) -> Outputs:
    """Unpaid losses as the claims still to close, each at the severity of the age at which it will.

    Args:
        paid: Cumulative paid losses.
        closed_counts: The cumulative number of claims closed.
        ultimate_counts: Each origin's ultimate number of claims, as from XA_CHAINLADDER on reported counts.
        trend: The yearly growth in the size of claims.
        pool_from: An age in months. The steps that end at it or later, which close few claims, share one severity.

    Outputs:
        reserves: Each origin's latest amount, claims to_close, their severity, ultimate and reserve.
        pattern: Each age's disposal_rate, and the severity of the step that ends there at the newest origin's level.

    Keywords:
        disposal rate method, closure rates, frequency-severity, payments per claim finalised, PPCF, Adler-Kline

    Example:
        =XA_DISPOSAL_RATES({40,90,120;45,100,"";50,"",""}, {50,85,98;52,90,"";55,"",""}, {100;105;110}, "trend", 0.05)
    """
    paid = when.dated(paid)
    result = disposal_rate_method(
        paid, when.dated(closed_counts), ultimate_counts, trend=trend, pool_from=pool_from, interim=when.interim
    )
    columns = {
        "origin": paid.origins,
        "latest": paid.latest,
        "to_close": result.to_close,
        "severity": quotient(result.reserve, result.to_close),
        "ultimate": paid.latest + result.reserve,
        "reserve": result.reserve,
    }
    overall = quotient(result.reserve.sum(), result.to_close.sum())
    return {
        "reserves": lambda: Table(columns).with_total("latest", "to_close", "ultimate", "reserve", severity=overall),
        "pattern": lambda: Table({"age": paid.ages, "disposal_rate": result.rates, "severity": result.severity}),
    }


@worksheet_function(source=SOURCE)
def case_outstanding(
    paid: Triangle,
    incurred: Triangle,
    *,
    last_factor: float = 1.0,
    paid_cdfs: Numbers | None = None,
    incurred_cdfs: Numbers | None = None,
    cdf_ages: Numbers | None = None,
    averaging: AveragingOptions,
    when: InterimOptions,
) -> Outputs:
    """Unpaid losses as a multiple of the case reserves, from how these have run off.

    The reserve includes the case reserve.

    Args:
        paid: Cumulative paid losses.
        incurred: Cumulative paid losses plus case reserves.
        last_factor: What a unit of case reserve at the last age will cost.
        paid_cdfs: A benchmark's paid factors to ultimate. With incurred_cdfs they replace the triangles' history.
        incurred_cdfs: The benchmark's incurred factors to ultimate.
        cdf_ages: The ages in months of those factors, if not the triangles'.

    Outputs:
        reserves: Each origin's paid losses, case reserve, factor, ultimate and reserve.
        pattern: Per unit of case reserve at each age: the next step's payment, the case remaining, and the factor.

    Keywords:
        case outstanding development, case reserve development, projected case estimates, PCE, outstanding losses

    Example:
        =XA_CASE_OUTSTANDING({50,80,95;60,85,"";40,"",""}, {90,97,98;85,94,"";91,"",""})
    """
    paid.require_like(incurred, "paid", "incurred")
    paid, incurred = when.dated(paid), when.dated(incurred)
    if paid_cdfs is not None and incurred_cdfs is not None:
        run_off = benchmark_run_off(
            paid, paid_cdfs, incurred_cdfs, cdf_ages, last_factor=last_factor, interim=when.interim
        )
    elif paid_cdfs is None and incurred_cdfs is None and cdf_ages is None:
        run_off = case_run_off(paid, incurred, averaging.on(paid), last_factor=last_factor)
    else:
        raise InputError('A benchmark needs both "paid_cdfs" and "incurred_cdfs".')
    when.interim.note_unearned(paid)
    case, factors = incurred.latest - paid.latest, run_off.factors(paid, when.interim)
    if (closed := paid.diagonal & ((case == 0) & (paid.latest_ages < paid.ages[-1]))[:, np.newaxis]).any():
        note(f"The method gives no reserve where there is no case reserve, first {paid.first_cell(closed)}.")
    reserve = case * factors
    columns = {
        "origin": paid.origins,
        "paid": paid.latest,
        "case": case,
        "factor": factors,
        "ultimate": paid.latest + reserve,
        "reserve": reserve,
    }
    by_age: dict[str, Column] = {
        "payment": [*run_off.paid, None],
        "remaining": [*run_off.remaining, None],
        "factor": run_off.unpaid,
    }
    return {
        "reserves": lambda: Table(columns).with_total("paid", "case", "ultimate", "reserve"),
        "pattern": lambda: Table({"age": paid.ages, **by_age}),
    }


@worksheet_function(source="Kittel (1981); Friedland (2010)")
def ulae(
    case_reserves: NumberColumn,
    ibnr: NumberColumn,
    paid_ulae: _Calendar,
    paid_losses: _Calendar,
    *,
    incurred_losses: _Calendar | None = None,
    pure_ibnr: NumberColumn | None = None,
    ratio: Annotated[float, Between(0, 1)] | None = None,
    opening_share: float = 0.5,
    origins: LabelColumn | None = None,
) -> Outputs:
    """The reserve for unallocated loss adjustment expense, by the paid-to-paid method or Kittel's.

    Args:
        case_reserves: Each origin's case reserves, or their total.
        ibnr: Each origin's IBNR, or its total.
        paid_ulae: The ULAE paid in each of some calendar periods.
        paid_losses: The losses paid in those periods.
        incurred_losses: The losses incurred in those periods, IBNR included. With them the method is Kittel's.
        pure_ibnr: The part of ibnr that is for unreported claims. Only it then takes the full ratio.
        ratio: A selected ratio of ULAE to losses, in place of the periods' total.
        opening_share: The share of a claim's ULAE that is spent on opening it.
        origins: Labels for the rows.

    Outputs:
        reserves: Each origin's case reserves, ibnr, the basis that takes the full ratio, the ratio and the reserve.
        ratios: Each calendar period's ULAE, losses and their ratio.

    Keywords:
        unallocated loss adjustment expense, claims handling expense, CHE, adjusting and other, A&O, paid-to-paid,
        Kittel, 50/50 rule

    Example:
        =XA_ULAE(1500, 900, {110;120}, {950;1000}, "incurred_losses", {1300;1400})
    """
    losses = ulae_basis(paid_losses, incurred_losses)
    indicated = paid_ulae.sum() / losses.sum()
    if ratio is None and not 0 <= indicated <= 1:
        note(f"ULAE is {indicated:.0%} of the losses. Check that paid_ulae comes first, and is in their unit.")
    selected = indicated if ratio is None else ratio
    basis = ulae_workload(case_reserves, ibnr, pure_ibnr, opening_share)
    by_origin = {
        "origin": _row_labels(origins, basis),
        "case": case_reserves,
        "ibnr": ibnr,
        "basis": basis,
        "ratio": np.full(basis.size, selected),
        "reserve": selected * basis,
    }
    by_period = {
        "period": _row_labels(None, losses),
        "ulae": paid_ulae,
        "losses": losses,
        "ratio": quotient(paid_ulae, losses),
    }
    return {
        "reserves": lambda: Table(by_origin).with_total("case", "ibnr", "basis", "reserve", ratio=selected),
        "ratios": lambda: Table(by_period).with_total("ulae", "losses", ratio=indicated),
    }


def _row_labels(origins: Labels | None, values: FloatArray) -> list[Label]:
    return list(map(float, range(1, values.size + 1))) if origins is None else origins.tolist()
