"""Benefit durations from claim listings, and matched pairs of claims."""

import datetime as dt
from typing import Annotated, Literal

import numpy as np

from xl_actuary.cells import (
    Between,
    DataTable,
    DateColumn,
    LabelColumn,
    LabelColumns,
    LabelList,
    NumberColumn,
    Outputs,
    SparseColumn,
    Table,
    worksheet_function,
)
from xl_actuary.claims import duration
from xl_actuary.claims.duration import BenefitPayments, MedicalRows, Pairs, Spells
from xl_actuary.claims.duration.benefits import STATUSES
from xl_actuary.claims.duration.diagnoses import NO_CODE, PREFERRED_PROVIDERS
from xl_actuary.claims.duration.matching import youngness
from xl_actuary.claims.listings import Listing, unique_ids
from xl_actuary.core.arrays import FloatArray, IntArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, name_key
from xl_actuary.core.notes import note

SOURCE = "Schmid, Laws and Montero (2013)"
Days = Annotated[int, Between(1, 36_500)]


@worksheet_function(source=SOURCE)
def waiting_days(injury_dates: DateColumn, workdays: NumberColumn) -> FloatArray:
    """A waiting period in calendar days, counted from the day of the injury.

    Args:
        injury_dates: Saturday and Sunday are days off; after a weekend injury, Tuesday and Wednesday are.
        workdays: The waiting period in workdays, for each injury or for all.

    Keywords:
        waiting period, elimination period, retroactive period, workers compensation

    Example:
        =XA_WAITING_DAYS({"2024-03-04";"2024-03-08"}, 7)
    """
    return duration.waiting_days(injury_dates, workdays)


@worksheet_function(source=SOURCE, cached=True)
def claim_duration(
    claims: DataTable,
    payments: DataTable,
    valuation: dt.date,
    *,
    workdays: Annotated[int, Between(1, 365)] | None = None,
    concept: Literal["compensated", "elapsed"] = "compensated",
    dormancy: Days = 180,
    partial: bool = False,
) -> Outputs:
    """How long each claim's wage-loss benefits lasted, and whether that is known exactly.

    Args:
        claims: A row for each claim, with the headers claim, injury_date and, unless it is an option, workdays.
        payments: A row for each payment, with the headers claim, pay_date, from_date and to_date; and if known,
            amount (negative for a reversal) and benefit (TT, PT, PP, TP, fatal or other).
        valuation: The last day of the data.
        workdays: The waiting period in workdays, if it is the same for every claim.
        concept: "compensated" is the paper's concept I: the waiting period and the days paid for. "elapsed" is its
            concept II: from the injury to the last day paid for.
        dormancy: A claim has ended once it goes so many days without a payment. Reopenings are left out.
        partial: TRUE counts permanent partial benefits as well as temporary and permanent total.

    Outputs:
        durations: Each claim's days and kind: exact, right (still open), interval (ended within the waiting period)
            or excluded (fatal).
        reconciliation: The rows and amount counted, and those left out for each reason.
        payments: What became of each payment.

    Keywords:
        temporary total disability, TTD, indemnity duration, lost time, time off work, return to work, workers
        compensation

    Example:
        =XA_CLAIM_DURATION({"claim","injury_date";1,45000},
            {"claim","pay_date","from_date","to_date";1,45030,45009,45022}, 45300, "workdays", 7)
    """
    if ("workdays" in claims) == (workdays is not None):
        raise InputError('Give the waiting period once: as a column "workdays" in claims, or as the option "workdays".')
    if partial and "benefit" not in payments:
        raise InputError('"partial" needs a column "benefit" in payments. Without one every payment counts.')
    ledger = BenefitPayments(
        payments.labels("claim"),
        payments.dates("pay_date"),
        payments.dates("from_date", blanks=True),
        payments.dates("to_date", blanks=True),
        payments.numbers("amount") if "amount" in payments else None,
        payments.labels("benefit") if "benefit" in payments else None,
    )
    for name, meaning in {"amount": "no row is a reversal", "benefit": "every kind of benefit counts"}.items():
        if name not in payments:
            note(f'payments has no column "{name}", so {meaning}.')
    ids, injured, wait = claims.labels("claim"), claims.dates("injury_date"), workdays or claims.numbers("workdays")
    result = duration.measure_durations(
        ids, injured, wait, ledger, np.datetime64(valuation), concept=concept, dormancy=dormancy, partial=partial
    )
    spells, statuses = result.spells, result.statuses
    return {
        "durations": lambda: Table(
            {
                "claim": ids.tolist(),
                "days": np.ma.masked_invalid(spells.days),
                "kind": spells.kind_names,
                "waiting_days": result.waiting,
                "payments": result.counted,
            }
        ),
        "reconciliation": lambda: _reconciliation(statuses, ledger.amounts),
        "payments": lambda: Table(
            {
                "row": np.arange(statuses.size) + 2,
                "claim": ledger.claims.tolist(),
                "status": [STATUSES[status] for status in statuses],
            }
        ),
    }


def _reconciliation(statuses: IntArray, amounts: FloatArray | None) -> Table:
    sums = {"rows": np.bincount(statuses, minlength=len(STATUSES))}
    if amounts is not None:
        sums["amount"] = np.bincount(statuses, amounts, len(STATUSES))
    return Table({"status": STATUSES, **sums}).with_total(*sums)


@worksheet_function(source=SOURCE, cached=True)
def claim_codes(
    claims: DataTable,
    medical: DataTable,
    flag_prefix: LabelList,
    *,
    window: Days = 365,
    preferred_providers: LabelList = (),
) -> Table:
    """Each claim's primary diagnosis, the day it was flagged with a comorbidity, and its last day of treatment.

    Days count from 0 at the injury. The column diagnosis is the primary code's first three characters.

    Args:
        claims: A row for each claim, with the headers claim and injury_date.
        medical: A row for each bill line, with the headers claim, service_date, amount and, if known, provider.
            Every column whose header starts with "code" holds diagnosis codes.
        flag_prefix: How the codes that flag a claim start, such as 278 or E66. The primary code never flags.
        window: The last day after the injury on which a code can flag.
        preferred_providers: The providers whose rows give the primary code, if the claim has any. By default the
            paper's groups 01, 04, 05 and 07.

    Keywords:
        ICD, diagnosis codes, comorbidity, obesity

    Example:
        =XA_CLAIM_CODES({"claim","injury_date";1,45000},
            {"claim","service_date","amount","code";1,45001,90,847.2;1,45030,40,278}, 278)
    """
    if preferred_providers and "provider" not in medical:
        raise InputError('"preferred_providers" needs a column "provider" in medical.')
    columns = [medical.column(name) for name in medical.names if name_key(name).startswith("code")]
    if not columns:
        raise InputError('medical has no diagnosis codes. Start the header of each such column with "code".')
    bills = MedicalRows(
        medical.labels("claim"),
        medical.dates("service_date"),
        medical.numbers("amount"),
        [np.where(column.filled, column.cells, "").ravel().tolist() for column in columns],
        medical.labels("provider") if "provider" in medical else None,
    )
    ids, preferred = claims.labels("claim"), preferred_providers or PREFERRED_PROVIDERS
    result = duration.diagnose(
        ids, claims.dates("injury_date"), bills, flag_prefix, window=window, preferred_providers=preferred
    )
    return Table(
        {
            "claim": ids.tolist(),
            "primary_code": result.primary_codes,
            "diagnosis": [code if code == NO_CODE else code[:3] for code in result.primary_codes],
            "flag_day": np.ma.masked_invalid(result.flag_days),
            "last_day": np.ma.masked_invalid(result.last_days),
            "amount": result.amounts,
        }
    )


@worksheet_function(source=SOURCE, cached=True)
def match_pairs(
    keys: LabelColumns,
    ages: NumberColumn,
    flag_days: SparseColumn,
    last_days: SparseColumn,
    days: SparseColumn,
    kinds: LabelColumn,
    *,
    claim: LabelColumn | None = None,
    correct: bool = True,
    slope: Annotated[float, Between(0, 1, strictly=True)] = 0.12,
    centre: Annotated[float, Between(0, 120)] = 45.0,
) -> Outputs:
    """Pairs each flagged claim with the most like claim that has no flag, allowing for immortal time.

    Args:
        keys: Columns that must match exactly, such as diagnosis, injury year, state, industry and sex.
        ages: Each claimant's age at injury, in years.
        flag_days: Days from the injury to the flag; blank for a claim without one.
        last_days: Days from the injury to the last medical service; blank if there was none.
        days: Each claim's duration. Among controls equally near, the upper median is taken.
        kinds: exact, right, interval or excluded, as XA_CLAIM_DURATION gives them.
        claim: Ids to show in place of row numbers.
        correct: TRUE takes only controls still treated after the case's flag day. FALSE makes cases
            look longer than they are.
        slope: How fast youngness, the scale on which ages are compared, falls with age.
        centre: The age at which it falls fastest.

    Outputs:
        pairs: Each case and its control, which is blank if it has none.
        sample: The matched cases and then their controls, one to a row, for XA_SURVIVAL_CURVE and XA_WEIBULL_PH.
        summary: How many claims were matched, unmatched and excluded.

    Keywords:
        matching, matched pairs, case-control, treatment effect, nearest neighbour

    Example:
        =XA_MATCH_PAIRS({"a";"a";"a"}, {25;20;30}, {10;"";""}, {90;40;60}, {80;30;50}, "exact")
    """
    spells = Spells.of(days, kinds)
    names: list[Label] = list(range(1, days.size + 1))
    if claim is not None:
        names = unique_ids(claim, Listing("the data", first_row=1)).tolist()
    pairs = duration.match_pairs(keys, youngness(ages, slope, centre), flag_days, last_days, spells, correct=correct)
    facts = {"age": ages.tolist(), "days": days.tolist(), "kind": spells.kind_names}

    def pair_table() -> Table:
        sides = {"case": pairs.cases, "control": pairs.controls}
        columns = {side: _picked(names, rows) for side, rows in sides.items()}
        details = {f"{side}_{what}": _picked(facts[what], rows) for side, rows in sides.items() for what in facts}
        return Table({**columns, "ties": pairs.ties, **details})

    def sample_table() -> Table:
        rows, count = pairs.matched.ravel(), pairs.matched.shape[1]
        if not count:
            raise InputError("No case has a control. Match on fewer keys.")
        pair, flag = np.tile(np.arange(count) + 1, 2), np.repeat([1, 0], count)
        details = {what: _picked(values, rows) for what, values in facts.items()}
        return Table({"pair": pair, "claim": _picked(names, rows), "flag": flag, **details})

    return {"pairs": pair_table, "sample": sample_table, "summary": lambda: _summary(pairs, spells)}


def _picked(values: list[Label], rows: IntArray) -> list[Label | None]:
    return [values[row] if row >= 0 else None for row in rows]


def _summary(pairs: Pairs, spells: Spells) -> Table:
    controls, cases = pairs.matched[1], pairs.cases.size
    return Table.statistics(
        {
            "claims": spells.days.size,
            "excluded": (~spells.used).sum(),
            "unflagged": spells.used.sum() - cases,
            "cases": cases,
            "matched": controls.size,
            "unmatched": cases - controls.size,
            "controls_used": np.unique(controls).size,
            "share_flagged": cases / spells.used.sum(),
            "share_matched": controls.size / cases,
            "ties_per_case": pairs.ties.sum() / controls.size if controls.size else None,
        }
    )
