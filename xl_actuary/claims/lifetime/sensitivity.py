"""A lifetime claim under other assumptions, as in Snader's tables 1 to 4."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from xl_actuary.claims.lifetime.claim import LifetimeClaim
from xl_actuary.claims.lifetime.mortality import impaired
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import annual_rate, one_each, require


@dataclass(frozen=True)
class Scenario:
    """Other assumptions for a claim. None changes nothing.

    Attributes:
        interest: A level rate in place of the claim's own.
        inflation: Likewise.
        multiple: A further multiple of its death rates.
    """

    interest: float | None = None
    inflation: float | None = None
    multiple: float | None = None


def under_scenario(claim: LifetimeClaim, scenario: Scenario, *, tested: ArrayLike = True) -> LifetimeClaim:
    """Apply a scenario to a claim.

    Args:
        claim: With its own assumptions.
        scenario: What changes.
        tested: For each stream, whether it takes the scenario's rates. A statutory one must keep its own.

    Returns:
        The claim as the scenario has it.
    """
    flags = one_each("tested", tested, claim.lives.size, "stream")
    require("tested", flags, np.isin(flags, (0, 1)), "1 or 0")

    def rates(name: str, own: FloatArray, level: float | None) -> FloatArray:
        return own if level is None else np.where(flags, annual_rate(f"A scenario's {name}", level), own)

    return replace(
        claim,
        interest=rates("interest", claim.interest, scenario.interest),
        inflation=rates("inflation", claim.inflation, scenario.inflation),
        survival=claim.survival if scenario.multiple is None else impaired(claim.survival, multiple=scenario.multiple),
    )
