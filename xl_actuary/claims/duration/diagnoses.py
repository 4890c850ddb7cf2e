"""Each claim's primary diagnosis and the day it acquired a flag, from its medical bills."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuary.claims.duration._ledger import days_since, firsts
from xl_actuary.claims.listings import CLAIMS, Listing, claim_rows, groups
from xl_actuary.claims.reversals import reversed_rows
from xl_actuary.core.arrays import BoolArray, DateArray, FloatArray, IntArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, label_key, listed, show
from xl_actuary.core.notes import note

MEDICAL = Listing("medical")
# Physicians; hospitals and laboratories; clinics; non-medical providers.
PREFERRED_PROVIDERS = ("01", "04", "05", "07")
NO_CODE = "none"

_LOST_ZEROS = re.compile(r"[0-9]{1,2}(\.[0-9]*)?")


@dataclass(frozen=True, eq=False)
class MedicalRows:
    """A row for each bill line.

    Attributes:
        claims: Its claim's id.
        service_dates: The day of the service.
        amounts: Negative for a reversal.
        codes: One or more columns of diagnosis codes, with "" for a blank.
        providers: The group of its provider, if known.
    """

    claims: Labels
    service_dates: DateArray
    amounts: FloatArray
    codes: Sequence[Sequence[Label]]
    providers: Labels | None = None


@dataclass(frozen=True, eq=False)
class Diagnoses:
    """For each claim. Days count from 0 at the injury, and are NaN without a flag or a bill.

    Attributes:
        primary_codes: NO_CODE if no paid row has a code.
        flag_days: When the flag first appeared.
        last_days: When the last service was given.
        amounts: The sum of all its rows.
    """

    primary_codes: list[str]
    flag_days: FloatArray
    last_days: FloatArray
    amounts: FloatArray


def diagnose(
    claims: Labels | Iterable[Any],
    injury_dates: DateArray,
    medical: MedicalRows,
    flag_prefixes: Iterable[Label],
    *,
    window: int = 365,
    preferred_providers: Iterable[Label] = PREFERRED_PROVIDERS,
) -> Diagnoses:
    """Find each claim's primary diagnosis and its flag, by the rules of the paper's appendix 5.2.

    Args:
        claims: Each claim's id.
        injury_dates: The day of each claim's injury.
        medical: The bill lines.
        flag_prefixes: How the codes that flag a claim start. The primary code never flags.
        window: The last day after the injury on which a code can flag.
        preferred_providers: Those whose rows give the primary code, if the claim has any.

    Returns:
        Each claim's primary code, flag day, last day of treatment and amount.
    """
    owner, size = claim_rows(claims, medical.claims, payments=MEDICAL), len(injury_dates)
    day = days_since(injury_dates[owner], medical.service_dates, "service_date", MEDICAL)
    names, table = _code_table(medical.codes)
    preferred = _is_preferred(medical.providers, preferred_providers, owner.size)
    cancelled = reversed_rows(medical.amounts, [owner, day, preferred, *table.T], day)
    if cancelled.any():
        note(f"Left out, as reversals and the bills that they cancel: {MEDICAL.rows(cancelled)}.")
    amounts, stands = np.where(cancelled, 0.0, medical.amounts), ~cancelled & (medical.amounts >= 0)

    # From here on there is an entry for each code on each row.
    rows, codes = np.nonzero(table)[0], table[table > 0]
    claim_and_code = groups(owner[rows], codes)
    paid_for_code = np.round(np.bincount(claim_and_code, amounts[rows]), 6)[claim_and_code]
    ranked = np.lexsort((codes, -paid_for_code, day[rows], ~preferred[rows], owner[rows]))
    ranked = ranked[amounts[rows[ranked]] > 0]
    best = ranked[firsts(owner[rows[ranked]])]
    primary = np.zeros(size, np.intp)
    primary[owner[rows[best]]] = codes[best]
    if not primary.all():
        note(f'No paid row has a code, so the primary code is "{NO_CODE}": {CLAIMS.rows(primary == 0)}.')

    is_flag = _has_prefix(names, flag_prefixes)[codes] & (codes != primary[owner[rows]])
    flags = rows[is_flag & stands[rows] & (day[rows] <= window)]
    flag_days, last_days = np.full((2, size), np.nan)
    np.fmin.at(flag_days, owner[flags], day[flags])
    np.fmax.at(last_days, owner[stands], day[stands])
    totals = np.asarray(np.bincount(owner, medical.amounts, size), dtype=float)
    return Diagnoses([names[code] or NO_CODE for code in primary], flag_days, last_days, totals)


def _spelling(code: Label) -> str:
    """A code with the leading zeros that a spreadsheet drops: 27.8 is 027.8, not obesity's 278."""
    text = show(code).upper()
    whole, point, rest = text.partition(".")
    return whole.zfill(3) + point + rest if _LOST_ZEROS.fullmatch(text) else text


def _code_table(columns: Sequence[Sequence[Label]]) -> tuple[list[str], IntArray]:
    """The sorted codes after "", and each row's codes as positions among them, each once."""
    spellings = {code: _spelling(code) for code in {""}.union(*columns)}
    # 847.2 and 8472 are one code, shown with its point.
    shown = {text.replace(".", ""): text for text in sorted(spellings.values(), key=len)}
    position = {key: index for index, key in enumerate(sorted(shown))}
    positions = {code: position[text.replace(".", "")] for code, text in spellings.items()}
    table = np.sort(np.array([[positions[code] for code in column] for column in columns], np.intp).T)
    return [shown[key] for key in position], np.where(np.diff(table, prepend=0) > 0, table, 0)


def _has_prefix(names: list[str], prefixes: Iterable[Label]) -> BoolArray:
    wanted = tuple((_spelling(x) if "." in show(x) else show(x).upper()).replace(".", "") for x in prefixes)
    if not (wanted and all(wanted)):
        raise InputError("flag_prefix is blank. Give the start of the codes that flag a claim, such as 278.")
    found = np.array([name.replace(".", "").startswith(wanted) for name in names])
    if not found.any():
        note(f"No code starts with {listed(wanted)}, so no claim is flagged.")
    return found


def _is_preferred(providers: Labels | None, preferred: Iterable[Label], rows: int) -> BoolArray:
    if providers is None:
        return np.ones(rows, bool)
    wanted = {label_key(name).lstrip("0") for name in preferred}
    found = np.array([label_key(name).lstrip("0") in wanted for name in providers.names])
    if not found.any():
        note('No provider is among the "preferred_providers", so all rank alike.')
    return found[providers.codes]
