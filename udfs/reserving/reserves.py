"""Ultimates and reserves."""

from typing import Annotated, Any

from xl_actuary import development
from xl_actuary.cells import Between, Numbers, Outputs, SparseNumbers, Table, worksheet_function
from xl_actuary.development import CapeCod, Munich, Reserves, Triangle
from xl_actuary.development.mack import SigmaRule
from xl_actuary.development.reserves import developed, future_payments

from ._development import (
    AveragingOptions,
    InterimOptions,
    PatternOptions,
    emergence_table,
    pattern_table,
    quotient,
    reserve_table,
    triangle_table,
)


@worksheet_function()
def chainladder(triangle: Triangle, *, pattern: PatternOptions, when: InterimOptions) -> Outputs:
    """Chain ladder ultimates and reserves.

    Args:
        triangle: Cumulative losses, one row per origin period.

    Outputs:
        reserves: Each origin's latest amount, factor to ultimate, ultimate and reserve.
        pattern: Each age's factor to the next age and to ultimate. The last row is the tail.
        completed: The triangle with every origin developed to the last age.
        run_off: How much of the reserve emerges up to each later valuation, in months from now.

    Keywords:
        chain ladder, reserves, CL, loss development method, link ratio method, DFM, IBNR, unpaid claims,
        ultimate losses, develop a triangle, complete a triangle

    Example:
        =XA_CHAINLADDER({100,150,165;100,160,"";100,"",""}, "tail", 1.05)
    """
    result = development.chain_ladder(**pattern.keywords_at(triangle, when))
    return {
        **_outputs(result),
        "completed": lambda: triangle_table(result.triangle, developed(result), result.triangle.gaps),
    }


@worksheet_function(source="Bornhuetter and Ferguson (1972)")
def bf(triangle: Triangle, expected: Numbers, *, pattern: PatternOptions, when: InterimOptions) -> Outputs:
    """Bornhuetter-Ferguson ultimates and reserves.

    Args:
        triangle: Cumulative losses, one row per origin period.
        expected: Expected ultimate loss of each origin, such as premium times a loss ratio.

    Outputs:
        reserves: Each origin's latest amount, factor to ultimate, ultimate and reserve.
        pattern: Each age's factor to the next age and to ultimate. The last row is the tail.
        run_off: How much of the reserve emerges up to each later valuation, in months from now.

    Keywords:
        Bornhuetter-Ferguson, Bornhütter, B-F, a priori, expected loss ratio, ELR, IELR, IBNR

    Example:
        =XA_BF({100,150,165;100,160,"";0,"",""}, {170;180;200})
    """
    return _outputs(development.bornhuetter_ferguson(expected=expected, **pattern.keywords_at(triangle, when)))


@worksheet_function(source="Benktander (1976); Mack (2000)")
def benktander(
    triangle: Triangle,
    expected: Numbers,
    *,
    iterations: Annotated[int, Between(1, 1_000)] = 2,
    pattern: PatternOptions,
    when: InterimOptions,
) -> Outputs:
    """Benktander ultimates and reserves: Bornhuetter-Ferguson, done again on its own ultimate.

    Args:
        triangle: Cumulative losses, one row per origin period.
        expected: Expected ultimate loss of each origin, such as premium times a loss ratio.
        iterations: 1 is Bornhuetter-Ferguson and 2 is Benktander. More approach the chain ladder.

    Outputs:
        reserves: Each origin's latest amount, factor to ultimate, ultimate and reserve.
        pattern: Each age's factor to the next age and to ultimate. The last row is the tail.
        run_off: How much of the reserve emerges up to each later valuation, in months from now.

    Keywords:
        Gunnar Benktander, Hovinen, Neuhaus, iterated Bornhuetter-Ferguson, credible claims reserve

    Example:
        =XA_BENKTANDER({100,150,165;100,160,"";90,"",""}, {170;180;200})
    """
    return _outputs(
        development.benktander(expected=expected, iterations=iterations, **pattern.keywords_at(triangle, when))
    )


@worksheet_function(source="Stanard (1985); Gluck (1997)")
def cape_cod(
    triangle: Triangle,
    premium: Numbers,
    *,
    decay: Annotated[float, Between(0, 1)] = 1.0,
    trend: Annotated[float, Between(-1, 1, strictly=True)] = 0.0,
    onlevel_factors: Numbers | None = None,
    pattern: PatternOptions,
    when: InterimOptions,
) -> Outputs:
    """Cape Cod ultimates and reserves, at the loss ratio that the triangle itself shows.

    Args:
        triangle: Cumulative losses, one row per origin period.
        premium: Each origin's earned premium or exposure. For an origin that is not over, give the whole period's,
            or with earned_only the part earned so far.
        decay: The weight of an origin one period away. 1 gives one loss ratio for all; 0 is the chain ladder.
        trend: The yearly growth of losses per unit of on-level premium.
        onlevel_factors: Each origin's factor to the current rate level.

    Outputs:
        reserves: The chain ladder's columns, with premium, used_premium and each origin's expected loss_ratio.
        pattern: Each age's factor to the next age and to ultimate. The last row is the tail.
        run_off: How much of the reserve emerges up to each later valuation, in months from now.

    Keywords:
        Stanard-Bühlmann, generalized Cape Cod, Gluck, used-up premium

    Example:
        =XA_CAPE_COD({100,150,165;100,160,"";90,"",""}, {250;260;270}, "decay", 0.75)
    """
    level = 1.0 if onlevel_factors is None else onlevel_factors
    result = development.cape_cod(
        premium=premium, decay=decay, trend=trend, onlevel_factors=level, **pattern.keywords_at(triangle, when)
    )
    return {**_outputs(result), "reserves": lambda: _cape_cod_table(result)}


def _outputs(result: Reserves) -> Outputs:
    return {
        "reserves": lambda: reserve_table(result),
        "pattern": lambda: pattern_table(result),
        "run_off": lambda: _run_off_table(result),
    }


def _run_off_table(result: Reserves) -> Table:
    months, amounts, tail = future_payments(result)
    rows = months.size + int(result.pattern[-1] != 1)
    return Table({"months": [*months, "tail"][:rows], "amount": [*amounts, tail][:rows]}).with_total("amount")


def _cape_cod_table(result: CapeCod) -> Table:
    more = {"premium": result.premium, "used_premium": result.used_premium, "loss_ratio": result.loss_ratio}
    table = Table({**reserve_table(result).columns, **more})
    return table.with_total("latest", "ultimate", "reserve", "premium", "used_premium")


@worksheet_function(source="Quarg and Mack (2004)")
def munich(
    paid: Triangle,
    incurred: Triangle,
    *,
    sigma_rule: SigmaRule = "mack",
    last_sigma: float | None = None,
    tail: float = 1.0,
    incurred_tail: float | None = None,
    when: InterimOptions,
) -> Outputs:
    """The Munich chain ladder, which draws the paid and the incurred projections together.

    Args:
        paid: Cumulative paid losses.
        incurred: Cumulative paid losses plus case reserves.
        sigma_rule: How sigma is extended to a step that has only one link ratio.
        last_sigma: The last step's sigma in both triangles. The results are sensitive to it.
        tail: Factor from the last age to ultimate: for paid losses, and for incurred unless incurred_tail is given.
        incurred_tail: The same for incurred losses.

    Outputs:
        ultimates: Each origin's latest and ultimate amounts on both bases, their ratio, and the plain chain ladder's.
        fit: The two slopes, lambda_paid and lambda_incurred.
        pattern: Each step's factors, sigmas and rhos, and the usual ratio of paid to incurred.
        paid: The completed paid triangle.
        incurred: The completed incurred triangle.

    Keywords:
        MCL, Quarg-Mack, paid-incurred

    Example:
        =XA_MUNICH({50,80,95,96;60,85,94,"";40,78,"","";55,"","",""}, {90,97,98,97;85,94,96,"";91,99,"","";92,"","",""})
    """
    paid, incurred = when.dated(paid), when.dated(incurred)
    tails = tail, tail if incurred_tail is None else incurred_tail
    result = development.munich(
        paid, incurred, sigma_rule=sigma_rule, last_sigma=last_sigma, tails=tails, interim=when.interim
    )
    sides = {"paid": result.paid, "incurred": result.incurred}
    by_step = {
        f"{name}_{what}": values
        for name, side in sides.items()
        for what, values in [("factor", side.alone.reserves.pattern[:-1]), ("sigma", side.sigma), ("rho", side.rho)]
    }
    return {
        "ultimates": lambda: _munich_table(paid, incurred, result),
        "fit": lambda: Table.statistics({f"lambda_{name}": side.slope for name, side in sides.items()}),
        "pattern": lambda: Table({"step": paid.steps, **by_step, "paid_to_incurred": result.incurred.usual_ratio}),
        "paid": lambda: triangle_table(paid, result.completed_paid, paid.gaps),
        "incurred": lambda: triangle_table(paid, result.completed_incurred, paid.gaps),
    }


def _munich_table(paid: Triangle, incurred: Triangle, result: Munich) -> Table:
    on_paid, on_incurred = result.ultimates
    amounts = {
        "paid": paid.latest,
        "incurred": incurred.latest,
        "paid_ultimate": on_paid,
        "incurred_ultimate": on_incurred,
        "chainladder_paid": result.chain_ladders[0],
        "chainladder_incurred": result.chain_ladders[1],
    }
    table = Table({"origin": paid.origins, **amounts, "ratio": quotient(on_paid, on_incurred)})
    return table.with_total(*amounts, ratio=quotient(on_paid.sum(), on_incurred.sum()))


@worksheet_function()
def actual_expected(
    triangle: Triangle,
    *,
    months_ago: float | None = None,
    factors: SparseNumbers | None = None,
    tail: float | None = None,
    ultimates: SparseNumbers | None = None,
    averaging: AveragingOptions,
    when: InterimOptions,
) -> Table:
    """Actual against expected development since the last valuation.

    The expectation is the chain ladder's on the triangle as it stood then, so it owes nothing to the new diagonal.

    Args:
        triangle: Cumulative losses up to today, one row per origin period.
        months_ago: How long ago the last valuation was. The triangle must have a diagonal then. By default, one step.
        factors: The age-to-age factors selected then. A blank keeps that day's average.
        tail: The tail selected then, which is taken to emerge in the next step. With it the oldest origin is kept.
        ultimates: The ultimates selected then. They add the indirect expectation, which runs off their reserve.

    Keywords:
        AvE, A vs E, actual versus expected, expected emergence, roll forward

    Example:
        =XA_ACTUAL_EXPECTED({100,150,165,170;110,170,182,"";90,140,"","";120,"","",""})
    """
    triangle = when.dated(triangle)
    selected: dict[str, Any] = {"factors": factors, "tail": tail, "ultimates": ultimates}
    return emergence_table(
        development.actual_vs_expected(
            triangle, averaging.on(triangle), months_ago=months_ago, interim=when.interim, **selected
        )
    )
