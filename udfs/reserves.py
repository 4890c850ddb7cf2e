"""Ultimates, reserves and their standard errors."""

from typing import Any

import numpy as np

from xl_actuary import development
from xl_actuary.cells import Numbers, Outputs, Table, worksheet_function
from xl_actuary.development import Mack, Triangle
from xl_actuary.development.mack import SigmaRule
from xl_actuary.development.reserves import completed

from ._development import AveragingOptions, PatternOptions, pattern_table, reserve_table


@worksheet_function()
def chainladder(triangle: Triangle, *, pattern: PatternOptions) -> Outputs:
    """Chain ladder ultimates and reserves.

    Args:
        triangle: Cumulative losses, one row per origin period.

    Outputs:
        reserves: Each origin's latest amount, factor to ultimate, ultimate and reserve.
        pattern: Each age's factor to the next age and to ultimate. The last row is the tail.
        completed: The triangle with every origin developed to the last age.

    Example:
        =XA_CHAINLADDER({100,150,165;100,160,"";100,"",""}, "tail", 1.05)
    """
    result = development.chain_ladder(triangle, pattern.on(triangle), factors=pattern.factors, tail=pattern.tail)
    gaps = ~triangle.observed & (np.arange(len(triangle.ages)) < triangle.latest_index[:, np.newaxis])
    return {
        "reserves": lambda: reserve_table(result),
        "pattern": lambda: pattern_table(result),
        "completed": lambda: Table.matrix(
            "origin", triangle.origins, triangle.ages, completed(triangle, result.pattern), blank=gaps
        ),
    }


@worksheet_function(source="Bornhuetter and Ferguson (1972)")
def bf(triangle: Triangle, expected: Numbers, *, pattern: PatternOptions) -> Outputs:
    """Bornhuetter-Ferguson ultimates and reserves.

    Args:
        triangle: Cumulative losses, one row per origin period.
        expected: Expected ultimate loss of each origin, such as premium times a loss ratio.

    Outputs:
        reserves: Each origin's latest amount, factor to ultimate, ultimate and reserve.
        pattern: Each age's factor to the next age and to ultimate. The last row is the tail.

    Example:
        =XA_BF({100,150,165;100,160,"";0,"",""}, {170;180;200})
    """
    result = development.bornhuetter_ferguson(
        triangle, expected, pattern.on(triangle), factors=pattern.factors, tail=pattern.tail
    )
    return {"reserves": lambda: reserve_table(result), "pattern": lambda: pattern_table(result)}


@worksheet_function(source="Mack (1993, 1999)")
def mack(
    triangle: Triangle,
    *,
    tail: float = 1.0,
    sigma_rule: SigmaRule = "mack",
    tail_sigma: float | None = None,
    tail_std_error: float | None = None,
    averaging: AveragingOptions,
) -> Outputs:
    """Chain ladder reserves with their standard errors.

    The cv is the standard error over the reserve, and is blank where the reserve is 0.

    Args:
        triangle: Cumulative losses, one row per origin period.
        tail: Factor from the last age to ultimate.
        sigma_rule: How sigma is extended to a step that has only one link ratio.
        tail_sigma: The tail's sigma. By default it is extrapolated from the other steps.
        tail_std_error: The tail factor's standard error. By default it is extrapolated too.

    Outputs:
        reserves: The chain ladder table with std_error, process_error, parameter_error and cv.
        pattern: Each age's factors, with sigma and the factor's std_error. The last row is the tail.

    Example:
        =XA_MACK({100,150,165,170;110,170,182,"";90,140,"","";120,"","",""})
    """
    result = development.mack(
        triangle,
        averaging.on(triangle),
        tail=tail,
        sigma_rule=sigma_rule,
        tail_sigma=tail_sigma,
        tail_std_error=tail_std_error,
    )
    errors = {"sigma": result.sigma, "std_error": result.factor_error}
    return {
        "reserves": lambda: _mack_table(result),
        "pattern": lambda: Table({**pattern_table(result.reserves).columns, **errors}),
    }


def _mack_table(result: Mack) -> Table:
    def errors(process: Any, parameter: Any, reserve: Any) -> dict[str, Any]:
        std_error = np.sqrt(process + parameter)
        return {
            "std_error": std_error,
            "process_error": np.sqrt(process),
            "parameter_error": np.sqrt(parameter),
            "cv": np.where(reserve == 0, None, std_error / np.abs(reserve))[()],  # type: ignore[call-overload]
        }

    reserve = result.reserves.reserve
    by_origin = errors(result.process_variance, result.parameter_variance, reserve)
    total = errors(result.process_variance.sum(), result.total_parameter_variance, reserve.sum())
    table = Table({**reserve_table(result.reserves).columns, **by_origin})
    return table.with_total("latest", "ultimate", "reserve", **total)
