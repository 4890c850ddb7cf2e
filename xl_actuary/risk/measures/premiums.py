"""An account's premium under each of the twelve ways of setting its capital in Robbin's exhibit 9."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.lazy import optimize
from xl_actuary.core.notes import collect, explained, note, undefined
from xl_actuary.risk.measures.capital import Method, allocate_capital, bases
from xl_actuary.risk.measures.measures import Measure, MeasureName
from xl_actuary.risk.measures.portfolios import Portfolio, Trials

Basis: TypeAlias = Literal["loss", "underwriting"]

# Each kind of method: where its base comes from, and whether that base shares out the combined value at risk.
_KINDS: dict[str, tuple[Method, bool]] = {
    "standalone": ("standalone", False),
    "marginal": ("marginal", False),
    "allocated_standalone": ("standalone", True),
    "allocated_co": ("co", True),
}
_MEASURES: tuple[MeasureName, ...] = ("var", "tvar", "xtvar")
METHODS = {f"{kind}_{name}": (name, *how) for kind, how in _KINDS.items() for name in _MEASURES}


@dataclass(frozen=True, eq=False)
class CatPremiums:
    """The capital under each of `METHODS`, and the premium that earns the target return on it.

    Attributes:
        expected_loss: The account's mean loss.
        capital: Its capital under each method.
        target_return: The return wanted on capital.
        commission: A share of the premium.
    """

    expected_loss: float
    capital: FloatArray
    target_return: float
    commission: float = 0.0

    @property
    def risk_load(self) -> FloatArray:
        return self.target_return * self.capital

    @property
    def premium(self) -> FloatArray:
        return (self.expected_loss + self.risk_load) / (1 - self.commission)

    @property
    def load_share(self) -> FloatArray:
        shares = self.risk_load / np.where(self.premium == 0, np.nan, self.premium)
        return explained(shares, "The premium is 0.", at="load_share")


def cat_premiums(
    portfolio: Portfolio, tail: Measure, target_return: float, *, basis: Basis = "loss", commission: float = 0.0
) -> CatPremiums:
    """Price an account under each of Robbin's twelve methods.

    Args:
        portfolio: Two accounts: the one to price, and the reference portfolio without it.
        tail: Gives the level, the rule for the value at risk and the band.
        target_return: The return wanted on capital.
        basis: "underwriting" measures the account's loss beyond its premium net of commission.
        commission: A share of the premium.

    Returns:
        The capital and premium under each of `METHODS`.
    """
    if portfolio.accounts != 2:
        raise InputError("Give two columns of losses: the account's, and the reference portfolio's.")
    non_negative("target_return", target_return)
    require("commission", commission, 0 <= commission < 1, "0 or more and below 1")
    expected = portfolio.subtotal([0]).mean
    capital = [_capital(portfolio, tail, method) for method in METHODS]
    if basis == "underwriting":
        if not isinstance(portfolio, Trials):
            raise InputError("The underwriting basis needs years, not events. Simulate them first.")
        capital = [_underwriting_capital(portfolio, tail, method, expected, target_return) for method in METHODS]
    if any(amount < 0 for amount in capital):
        note("Some methods give negative capital, and so a premium below the expected loss.")
    return CatPremiums(expected, np.array(capital), target_return, commission)


def _capital(portfolio: Portfolio, tail: Measure, method: str) -> float:
    name, source, shared = METHODS[method]
    measure = replace(tail, name=name)
    if not shared:
        return float(bases(portfolio, measure, source)[0])
    return float(allocate_capital(portfolio, measure, source, replace(tail, name="var")(portfolio.total)).capital[0])


def _underwriting_capital(trials: Trials, tail: Measure, method: str, expected: float, target_return: float) -> float:
    """The capital at the premium which that capital calls for."""
    account, reference = trials.losses.T

    def capital(premium: float) -> float:
        bounded = np.column_stack([np.maximum(account - premium, 0), reference])
        return _capital(Trials(bounded, trials.total.probabilities), tail, method)

    with collect():
        premium = _fixed_point(lambda premium: expected + target_return * capital(premium), expected, np.ptp(account))
        amount = np.nan if premium is None else capital(premium)
    if premium is None:
        undefined("No premium balances its own capital, which jumps as trials change rank.", at=method)
    return amount


def _fixed_point(function: Callable[[float], float], centre: float, spread: float) -> float | None:
    def gap(value: float) -> float:
        return function(value) - value

    if (direction := np.sign(gap(centre))) == 0:
        return centre
    for reach in spread * 4.0 ** np.arange(8):
        if gap(far := centre + direction * reach) * direction <= 0:
            root = optimize.brentq(lambda value: np.nan_to_num(gap(value)), centre, far, xtol=1e-12 * spread)
            return float(root) if abs(gap(root)) <= 1e-8 * spread else None
    return None
