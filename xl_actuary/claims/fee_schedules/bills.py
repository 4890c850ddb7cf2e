"""Bill lines, and which of them still stand once reversals are matched."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xl_actuary.claims.listings import Listing, groups
from xl_actuary.claims.reversals import reversed_pairs, same_size
from xl_actuary.core.arrays import BoolArray, FloatArray
from xl_actuary.core.checks import finite, one_each
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels
from xl_actuary.core.notes import note

Statuses: TypeAlias = NDArray[np.object_]

KEPT, REVERSED, UNMATCHED_CREDIT, NOT_PAID = "kept", "reversed", "unmatched_credit", "not_paid"
# Rows are counted without a header, as in the results' column "row".
_BILLS = Listing("bills", first_row=1)


@dataclass(frozen=True, eq=False)
class Bills:
    """One row for each line of a medical bill. `Bills.of` checks and makes them.

    Attributes:
        when: The date of service, or a period number.
        service: The procedure code with its modifier.
        units: The units of service; NaN if unknown.
        paid: The amount paid for all the units; negative for a reversal.
        claim: The claim, if known.
    """

    when: NDArray[Any]
    service: Labels
    units: FloatArray
    paid: FloatArray
    claim: Labels | None

    @classmethod
    def of(cls, when: ArrayLike, service: Any, units: ArrayLike, paid: ArrayLike, claim: Any = None) -> Bills:
        amounts, times = finite("paid", paid).ravel(), np.ravel(when)
        if times.dtype.kind not in "iuf":
            times = times.astype("M8[D]")
        if not 0 < len(amounts) == len(times):
            raise InputError(f"paid has {len(amounts):,} rows but there are {len(times):,} dates or periods.")
        return cls(
            times,
            row_labels("service", service, len(amounts)),
            one_each("units", units, len(amounts), "bill line"),
            amounts,
            None if claim is None else row_labels("claim", claim, len(amounts)),
        )

    def __len__(self) -> int:
        return len(self.paid)

    def statuses(self) -> Statuses:
        """For each row: kept, reversed (a credit and the line that it cancels), unmatched_credit or not_paid."""
        status = np.full(len(self), KEPT, object)
        status[self.paid == 0], status[self.paid < 0] = NOT_PAID, UNMATCHED_CREDIT
        keys = [labels.codes for labels in (self.service, self.claim) if labels]
        status[reversed_pairs(self.paid, keys, self.when, np.abs(self.units))] = REVERSED
        note_rows(status == REVERSED, "Left out as reversals, with the lines that they cancel")
        note_rows(status == UNMATCHED_CREDIT, "Left out as credits that match no line of that date or earlier")
        note_rows(status == NOT_PAID, "Left out as nothing was paid")
        if self.claim and self.when.dtype.kind == "M":
            repeated = status == KEPT
            lines = groups(*keys, same_size(self.paid), self.when, self.units)[repeated]
            repeated[np.flatnonzero(repeated)[np.unique(lines, return_index=True)[1]]] = False
            note_rows(repeated, "Kept, though they repeat the claim, date, service, units and amount of an earlier row")
        return status


def row_labels(name: str, values: Any, rows: int) -> Labels:
    """A label for each row. None puts all rows together."""
    labels = Labels.of(np.zeros(rows) if values is None else values)
    if len(labels) != rows:
        raise InputError(f"{name} has {len(labels):,} rows but paid has {rows:,}.")
    return labels


def note_rows(rows: BoolArray, what: str) -> None:
    if rows.any():
        note(f"{what}: {_BILLS.rows(rows)}.")
