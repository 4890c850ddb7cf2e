"""Matching the rows of a payments listing to those of a claims listing, with every fault named by row."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_actuary.core.arrays import BoolArray, IntArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, show

_NUMERAL = re.compile(r"[0-9]+(\.0*)?")


@dataclass(frozen=True)
class Listing:
    """How messages name a table's rows. As in a range with a header, the first row of data is row 2."""

    name: str
    first_row: int = 2

    def row(self, index: int) -> str:
        return f"{self.name}, row {index + self.first_row}"

    def rows(self, rows: BoolArray) -> str:
        """The first few of some rows: "payments, rows 3, 9 and 2 more"."""
        numbers = np.flatnonzero(rows) + self.first_row
        more = f" and {numbers.size - 5:,} more" if numbers.size > 5 else ""
        return f"{self.name}, row{'s' * (numbers.size > 1)} {', '.join(map(str, numbers[:5]))}{more}"

    def refuse(self, rows: BoolArray, problem: Callable[[int], str]) -> None:
        """Raise for the first of these rows, if any. `problem` words the fault, given the row's index."""
        if rows.any():
            index, count = int(rows.argmax()), int(rows.sum())
            others = f" In all, {count:,} rows have this fault." if count > 1 else ""
            raise InputError(f"{self.row(index)}, {problem(index)}{others}")


CLAIMS, PAYMENTS = Listing("claims"), Listing("payments")


def unique_ids(ids: Labels | Iterable[Any], listing: Listing = CLAIMS) -> Labels:
    """The ids of a listing that has one row for each claim. 17 and the text "17" are the same id."""
    labels = Labels.of(ids)
    first = np.unique(labels.codes, return_index=True)[1][labels.codes]
    listing.refuse(
        first != np.arange(len(labels)),
        lambda row: (
            f"repeats claim {show(labels.names[labels.codes[row]])} of row {first[row] + listing.first_row}. "
            "Give each claim one row."
        ),
    )
    return labels


def claim_rows(
    claim_ids: Labels | Iterable[Any],
    payment_ids: Labels | Iterable[Any],
    claims: Listing = CLAIMS,
    payments: Listing = PAYMENTS,
) -> IntArray:
    """For each payment, the index of its claim's row. Duplicate and unknown ids are refused."""
    known, given = unique_ids(claim_ids, claims), Labels.of(payment_ids)
    positions = given.positions_in(known.names)

    def unknown(row: int) -> str:
        name = given.names[given.codes[row]]
        twin = next((other for other in known.names if _as_number(other) == _as_number(name)), None)
        if twin is None:
            return f"is for claim {show(name)}, which is not in {claims.name}. Add the claim, or remove the row."
        return (
            f"is for claim {show(name)}, but {claims.name} spells it {show(twin)}. "
            "Store the ids as text in both tables, so that they keep their zeros and digits."
        )

    payments.refuse(positions < 0, unknown)
    return np.argsort(known.codes)[positions]


def groups(*keys: NDArray[Any]) -> IntArray:
    """Number from 0 the rows that agree in every key."""
    codes = np.zeros(len(keys[0]), np.intp)
    for key in keys:
        names, own = np.unique(key, return_inverse=True)
        # In 64 bits even where an index has 32, as in xlwings Lite.
        codes = np.unique(codes.astype(np.int64) * len(names) + own, return_inverse=True)[1]
    return codes


def _as_number(label: Label) -> str:
    """What a spreadsheet would make of an id: no leading zeros, and 15 digits."""
    text = label if isinstance(label, str) else f"{label:f}"
    if not _NUMERAL.fullmatch(text):
        return text
    digits = text.partition(".")[0].lstrip("0")
    return digits[:15].ljust(len(digits), "0")
