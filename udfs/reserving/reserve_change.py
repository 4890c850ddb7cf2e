"""The change in reserves from one review to the next."""

import numpy as np

from xl_actuary.cells import DataTable, Outputs, Table, worksheet_function
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import name_key
from xl_actuary.development import Interim
from xl_actuary.development.change import BASES, REWORKED, Patterns, Review, analysis_of_change
from xl_actuary.development.interpolation import Interpolation

from ._development import OriginMonths, TermMonths, emergence_table

_KNOWN = {name_key(name): name for name in REWORKED}


@worksheet_function()
def reserve_change(
    prior: DataTable,
    prior_pattern: DataTable,
    current: DataTable,
    current_pattern: DataTable,
    *,
    weights: DataTable | None = None,
    earned_only: bool = False,
    origin_months: OriginMonths = 12.0,
    term_months: TermMonths = 0.0,
    interpolation: Interpolation = "weibull",
) -> Outputs:
    """Why the selected ultimates have changed since the last review, in steps that add exactly.

    The prior selection is worked again with, in turn, the new data, patterns, expected losses and other methods.
    The rest is the change in weights and overrules. New origins, and exposure earned since, stand apart.

    Args:
        prior: The last review, with the headers origin, age, paid, incurred and ultimate; and expected, and any other
            method's ultimates, if they had weight.
        prior_pattern: Its factors to ultimate, with the headers age, paid and incurred.
        current: This review, with the same headers as prior.
        current_pattern: Its factors to ultimate.
        weights: The last review's, a row for each of its origins, under the headers paid_chainladder,
            incurred_chainladder, paid_bf, incurred_bf, expected, or another column's. A row of 0 is an overrule.
            By default half on each chain ladder.
        earned_only: TRUE if the ultimates and expected losses cover only the accidents that had happened.
        origin_months: The length of an origin period.
        term_months: For policy or underwriting years, the term of the policies.
        interpolation: The curve of factors to ultimate between two ages.

    Outputs:
        change: Each origin's prior_ultimate, the steps data, pattern, expected, other_methods, selection and
            new_exposure, and its ultimate.
        unpaid: Each origin's prior_unpaid, payments, change, new_exposure and unpaid.
        paid: Actual against expected payments on the prior pattern, directly and as a run-off of the prior reserve.
        incurred: The same for incurred losses.

    Keywords:
        analysis of change, AoC, roll forward, movement analysis, reserve walk, prior year development,
        change in ultimates, actual versus expected

    Example:
        =XA_RESERVE_CHANGE({"origin","age","paid","incurred","ultimate";2023,12,50,80,100},
            {"age","paid","incurred";12,2,1.25;24,1.25,1.1},
            {"origin","age","paid","incurred","ultimate";2023,24,85,95,108;2024,12,55,85,110},
            {"age","paid","incurred";12,2,1.3;24,1.3,1.1})
    """
    by_method = _weights(weights, prior)
    others = [name for name, weight in by_method.items() if name not in REWORKED and weight.any()]
    if any(by_method[name].any() for name in ("paid_bf", "incurred_bf", "expected") if name in by_method):
        others.append("expected")
    now = _review(current, current_pattern, others)
    result = analysis_of_change(
        _review(prior, prior_pattern, others),
        now,
        by_method,
        origin_months=origin_months,
        interim=Interim(earned_only, term_months, interpolation),
    )
    new_exposure = result.steps["new_exposure"]
    ultimates = {"prior_ultimate": result.prior_ultimate, **result.steps, "ultimate": now.ultimate}
    unpaid = {
        "prior_unpaid": result.prior_ultimate - result.prior_paid,
        "payments": now.latest["paid"] - result.prior_paid,
        "change": now.ultimate - result.prior_ultimate - new_exposure,
        "new_exposure": new_exposure,
        "unpaid": now.ultimate - now.latest["paid"],
    }
    return {
        "change": lambda: Table({"origin": now.origins, **ultimates}).with_total(*ultimates),
        "unpaid": lambda: Table({"origin": now.origins, **unpaid}).with_total(*unpaid),
        "paid": lambda: emergence_table(result.emergence["paid"]),
        "incurred": lambda: emergence_table(result.emergence["incurred"]),
    }


def _review(table: DataTable, pattern: DataTable, others: list[str]) -> Review:
    ages = _above_zero(pattern, "age")
    if np.unique(ages).size < ages.size:
        raise InputError(f"{pattern.body.name} has an age twice. Give each age one row.")
    order = ages.argsort()
    return Review(
        tuple(table.labels("origin").tolist()),
        _above_zero(table, "age"),
        {basis: table.numbers(basis) for basis in BASES},
        table.numbers("ultimate"),
        {name: table.numbers(name, blanks=True) for name in others if name in table},
        Patterns(ages[order], {basis: _above_zero(pattern, basis)[order] for basis in BASES}),
    )


def _above_zero(table: DataTable, name: str) -> FloatArray:
    return positive(table.column(name).name, table.numbers(name))


def _weights(weights: DataTable | None, prior: DataTable) -> dict[str, FloatArray]:
    if weights is None:
        return {f"{basis}_chainladder": np.full(len(prior), 0.5) for basis in BASES}
    if "origin" in weights:
        rows = prior.labels("origin").positions_in(weights.labels("origin").tolist())
    else:
        rows = np.arange(len(prior))
    if len(weights) != len(prior) or (rows < 0).any():
        raise InputError(f"weights must have a row for each of the {len(prior)} origins of prior, and no others.")
    return {
        _KNOWN.get(name_key(name), name): non_negative("weights", np.nan_to_num(weights.numbers(name, blanks=True)))[
            rows
        ]
        for name in weights.names
        if name_key(name) != "origin"
    }
