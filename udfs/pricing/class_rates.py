"""Class relativities by the loss ratio method."""

from typing import Any

import numpy as np

from xl_actuary.cells import LabelColumn, NumberColumn, Outputs, SparseColumn, Table, worksheet_function
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, find_label, show
from xl_actuary.core.notes import note
from xl_actuary.pricing import ratemaking
from xl_actuary.pricing._rates import rate_change
from xl_actuary.pricing.ratemaking.relativities import class_loss_ratios

from ._ratemaking import SOURCE, claim_credibility


@worksheet_function(source=SOURCE)
def class_relativities(
    classes: LabelColumn,
    premium: NumberColumn,
    loss: NumberColumn,
    current: NumberColumn,
    *,
    base_class: str | None = None,
    claims: NumberColumn | None = None,
    standard: float | None = None,
    complement: NumberColumn | None = None,
    selected: SparseColumn | None = None,
    overall_change: float = 0.0,
) -> Outputs:
    """Class relativities by the loss ratio method, with credibility and the off-balance of the base rate.

    The base class keeps its current relativity. Premium is taken to have no fixed fee.

    Args:
        classes: The name of each class, once.
        premium: Each class's premium at current rates. A class with none takes the complement.
        loss: Each class's loss.
        current: The current relativities.
        base_class: By default the first class whose current relativity is 1, or else the first.
        claims: Each class's number of claims, for square root credibility. By default credibility is full.
        standard: The claims needed for full credibility; by default 1,082, for 90% within 5%.
        complement: Relativities, on any base, that take the rest of the weight; by default the current ones.
        selected: Relativities to use in place of the weighted ones. A blank keeps the weighted one.
        overall_change: The change in total premium to be reached.

    Outputs:
        relativities: Each class's indicated, weighted and selected relativity, and its change in premium.
        balance: The off-balance factor, and the factor on the base rate that gives the overall change.

    Keywords:
        class plan, class ratemaking, differentials, indicated relativities, off-balance, loss ratio method

    Example:
        =XA_CLASS_RELATIVITIES({"A";"B";"C"}, {600;300;100}, {360;210;50}, {1;1.5;2}, "overall_change", 0.05)
    """
    base = _base_position(classes, current, base_class)
    credibility = claim_credibility(claims, standard) * (premium > 0)
    if complement is not None and claims is None:
        raise InputError("complement gets no weight without claims. Give them, or remove it.")
    weighted = ratemaking.weighted_relativities(premium, loss, current, credibility, complement, base)
    chosen = weighted
    if selected is not None:
        positive("selected", np.where(np.isnan(selected), 1, selected))
        chosen = np.where(np.isnan(selected), weighted, selected)
    if not chosen.all():
        note("A class without losses has a relativity of 0. Give claims, so that it gets less credibility.")
    balance = ratemaking.off_balance(premium, current, chosen)
    base_rate = balance * (1 + rate_change("overall_change", overall_change))
    columns: dict[str, Any] = {
        "class": classes.tolist(),
        "premium": premium,
        "loss_ratio": class_loss_ratios(premium, loss),
        "current": current,
        "indicated": ratemaking.indicated_relativities(premium, loss, current, base),
        "credibility": credibility,
        "weighted": weighted,
        "selected": chosen,
        "change": base_rate * chosen / current - 1,
    }
    totals = {"loss_ratio": loss.sum() / premium.sum(), "change": overall_change}
    return {
        "relativities": lambda: Table(columns).with_total("premium", **totals),
        "balance": lambda: Table.statistics({"off_balance": balance, "base_rate_factor": base_rate}),
    }


def _base_position(classes: Labels, current: FloatArray, base_class: str | None) -> int:
    if len(classes.names) < len(classes):
        repeated = classes.names[int(np.bincount(classes.codes).argmax())]
        raise InputError(f'classes lists "{show(repeated)}" more than once. Give one row for each class.')
    if base_class is None:
        return int(np.argmax(current == 1))
    return find_label("base_class", base_class, classes.tolist())
