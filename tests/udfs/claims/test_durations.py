"""Durations, diagnoses and matched pairs, against Schmid, Laws and Montero (2013) and plain day-by-day rules."""

import datetime as dt

import numpy as np
import pytest
from pytest import approx

from tests.support import column, notes, reference_rows, refusal, rows, statistics, table
from xl_actuary.claims.duration import Spells, match_pairs

MONDAY = 45_355  # 2024-03-04
HEADER = ["claim", "pay_date", "from_date", "to_date", "amount", "benefit"]
DURATION, CODES, MATCH = "XA_CLAIM_DURATION", "XA_CLAIM_CODES", "XA_MATCH_PAIRS"


def claims(*ids):
    return [["claim", "injury_date", "workdays"], *([claim, MONDAY, 3] for claim in ids)]


def payment(claim, paid, first=None, last=None, amount=100, benefit="TT"):
    return [claim, *(None if day is None else MONDAY + day for day in (paid, first, last)), amount, benefit]


def measured(*payments, end=1_000, **options):
    return rows(DURATION, claims(1), [HEADER, *payments], MONDAY + end, **options)[1][1:3]


def test_waiting_periods_from_monday_to_sunday():
    week = column(range(MONDAY, MONDAY + 7))
    assert np.ravel(rows("XA_WAITING_DAYS", week, 7)).tolist() == [9, 9, 9, 9, 11, 9, 9]
    assert np.ravel(rows("XA_WAITING_DAYS", week, 3)).tolist() == [3, 3, 3, 5, 5, 3, 5]
    for workdays in range(1, 16):
        for weekday, (days,) in enumerate(rows("XA_WAITING_DAYS", week, workdays)):
            mask, day = "1111100" if weekday < 5 else "1001111", dt.date(2024, 3, 4 + weekday)
            assert np.busday_offset(day, workdays - 1, weekmask=mask) == day + dt.timedelta(days - 1)


def test_dormancy():
    first = payment(1, 20, 3, 16)
    assert measured(first, end=200) == [17, "exact"]
    assert measured(first, end=199) == [17, "right"]
    assert measured(first, payment(1, 200, 190, 199)) == [27, "exact"]
    assert measured(first, payment(1, 201, 190, 199)) == [17, "exact"]
    assert measured(first, payment(1, 200, 190, 199), concept="elapsed") == [200, "exact"]
    assert measured(first, payment(1, 60, 50, 59), dormancy=30) == [17, "exact"]


def test_overlaps_and_a_waiting_period_paid_back_count_once():
    payments = payment(1, 20, 3, 16), payment(1, 25, 10, 19), payment(1, 30, 0, 2), payment(1, 31, 5, 6)
    assert measured(*payments) == [20, "exact"]
    assert "count once: payments, rows 3, 5." in notes(DURATION, claims(1), [HEADER, *payments], MONDAY + 999)


def test_missing_periods():
    dated = [payment(1, 10 * n + 10, 10 * n, 10 * n + 9) for n in range(4)]
    assert measured(*dated, payment(1, 55)) == [40, "exact"]
    assert measured(*dated[1:], payment(1, 55)) == [3, "right"]
    assert measured(*dated[1:], payment(1, 55), concept="elapsed") == [56, "exact"]


def test_reversals():
    first, wrong, undo = payment(1, 20, 3, 16), payment(1, 34, 17, 30), payment(1, 40, 17, 30, -100)
    assert measured(first, wrong, undo) == [17, "exact"]
    assert measured(first, wrong, undo, payment(1, 41, 17, 30)) == [31, "exact"]
    assert measured(first, wrong, payment(1, 40, 17, 30, -30)) == [31, "exact"]
    assert measured(first, wrong, payment(1, 40, 17, 30, -30), payment(1, 50, 17, 30, -70)) == [17, "exact"]
    # A duplicate is what its reversal cancels, so it does not keep the claim from going dormant.
    assert measured(first, payment(1, 150, 3, 16), payment(1, 160, 3, 16, -100), end=250) == [17, "exact"]
    assert measured(wrong, undo) == [3, "interval"]
    assert measured(first, wrong, undo, end=35) == [31, "right"]


def test_benefits_and_fatal_claims():
    payments = payment(1, 20, 3, 16), payment(1, 34, 17, 30, benefit="Permanent partial")
    assert measured(*payments) == [17, "exact"]
    assert measured(*payments, partial=True) == [31, "exact"]
    assert measured(*payments, payment(1, 50, benefit="Fatal")) == ["", "excluded"]


@pytest.mark.parametrize("seed", range(3))
def test_a_random_book_against_sets_of_days(seed):
    rng = np.random.default_rng(seed)
    spans = [(int(c), int(a), int(a + n)) for c, a, n in rng.integers(0, [40, 500, 40], (130, 3))]
    payments = [payment(str(c), last + 5, first, last, int(rng.integers(1, 999))) for c, first, last in spans]
    arguments = claims(*range(39, -1, -1)), [HEADER, *payments], MONDAY + 520
    for claim, days, kind, *_ in rows(DURATION, *arguments, dormancy=120)[1:]:
        own = [(last + 5, range(first, last + 1)) for c, first, last in spans if c == claim and last + 5 <= 520]
        paid = [day for day, _ in own]
        quiet = [day for day in paid if day <= 400 and not any(day < other <= day + 120 for other in paid)]
        covered = {0, 1, 2}.union(*(period for day, period in own if day <= min(quiet, default=520)))
        assert (days, kind) == (len(covered), "exact" if quiet else "right" if own else "interval")
    totals = rows(DURATION, *arguments, output="reconciliation")[-1]
    assert totals == ["Total", 130, sum(row[4] for row in payments)]


@pytest.mark.parametrize(
    ("ids", "row", "reason"),
    [
        ([1, "1"], payment(1, 20, 3, 16), "claims, row 3, repeats claim 1"),
        ([1], payment(2, 20, 3, 16), "payments, row 2, is for claim 2"),
        (["007"], payment(7, 20, 3, 16), "spells it 007"),
        ([1], payment(1, -1, 3, 16), "row 2, has the pay_date 2024-03-03, before the injury"),
        ([1], payment(1, 20, -3, 16), "row 2, has the from_date"),
        ([1], payment(1, 20, 16, 3), "row 2, has a to_date before"),
        ([1], payment(1, 20, 3, 16, benefit="TX"), 'row 2, has the benefit "TX"'),
    ],
)
def test_faults_are_named_by_row(ids, row, reason):
    assert reason in refusal(DURATION, claims(*ids), [HEADER, row], MONDAY + 500)


def coded(*bills, **options):
    header = ["claim", "service_date", "amount", "provider", "code 1", "code 2"]
    medical = [header, *([1, MONDAY + day, *rest] for day, *rest in bills)]
    return rows(CODES, claims(1), medical, 278, **options)[1][1:5]


def test_the_primary_code_goes_by_payment_provider_date_and_amount():
    unpaid, therapist = (0, 0, 1, "900", None), (1, 500, "03", 724.2, None)
    visit, later = (2, 100, "01", 847.2, "V57.1"), (9, 30, 4, "v571", 959)
    assert coded(unpaid, therapist) == ["724.2", "724", "", 1]
    assert coded(unpaid, therapist, visit) == ["847.2", "847", "", 2]  # a tie goes by sort order
    assert coded(unpaid, therapist, visit, later) == ["V57.1", "V57", "", 9]
    assert coded(therapist, visit, preferred_providers=3)[0] == "724.2"
    assert coded(therapist, visit, (2, -100, 1, "V57.1", 847.2)) == ["724.2", "724", "", 1]
    assert coded(unpaid) == ["none", "none", "", 0]
    assert coded(visit, (5, 10, 1, "V57.1", "V57.1"), (6, 15, 1, 847.2, None))[0] == "847.2"


def test_the_flag_is_a_code_other_than_the_primary_within_the_window():
    visit = (2, 100, 1, 847.2, None)
    assert coded(visit, (365, 0, 1, 847.2, 278.01), (400, 5, 1, 278, None))[2:] == [365, 400]
    assert coded(visit, (366, 5, 1, "27800", None))[2] == ""
    assert coded(visit, (366, 5, 1, "27800", None), window=400)[2] == 366
    assert coded((2, 100, 1, 278, None))[2] == ""
    assert coded(visit, (5, 5, 1, 27.8, None))[2] == ""


def matched(people, **options):
    """From rows of key, age, flag day, last day, days and kind."""
    return table(MATCH, *map(column, zip(*people, strict=True)), **options)


def test_youngness_puts_25_nearer_20_and_55_nearer_60():
    cases = [("a", age, 5, 9, 50, "exact") for age in (25, 55)]
    controls = [("a", age, None, 9, 20, "exact") for age in (20, 30, 50, 60)]
    assert matched(cases + controls)["control_age"].tolist() == [20, 60]


def test_ties_take_the_upper_median_and_prefer_open_claims():
    durations = [(3, "interval"), (9, "interval"), (9, "exact"), (9, "right"), (30, "exact"), (5, "exact")]
    people = [("a", 45, 5, 9, 50, "exact"), *(("A", 44 + n % 2 * 2, None, 9, *x) for n, x in enumerate(durations))]
    assert [x[0] for x in list(matched(people).values())[:3]] == [1, 5, 6]
    assert matched([people[0], people[1], people[5]])["control_days"] == [30]


def test_a_control_must_outlast_the_flag_and_unmatched_cases_are_shown():
    people = [
        ("a", 40, 30, 90, 50, "exact"),
        ("b", 40, 0, 90, 50, "exact"),
        ("a", 40, None, 30, 10, "exact"),
        ("a", 60, None, 31, 20, "exact"),
        ("b", 40, None, None, 3, "interval"),
        ("b", 40, None, 99, None, "excluded"),
    ]
    assert matched(people)["control"] == [4, ""]
    assert matched(people, correct=False)["control"].tolist() == [3, 5]
    assert matched(people, output="sample", claim=column("uvwxyz"))["claim"] == ["u", "x"]
    summary = statistics(MATCH, *map(column, zip(*people, strict=True)), output="summary")
    assert [summary[x] for x in ("claims", "excluded", "unflagged", "matched", "unmatched")] == [6, 1, 3, 1, 1]


def test_the_papers_counts_agree_with_its_ratios():
    printed = dict(reference_rows("published/benefit-duration/printed_figures.csv"))
    assert (
        sum(row[1] for row in reference_rows("published/benefit-duration/table1.csv")[1:]) == printed["matched_pairs"]
    )
    assert round(100 * printed["flagged"] / printed["claims"], 4) == printed["flagged_pct"]
    assert round(100 * printed["matched_before_correction"] / printed["flagged"]) == printed["matched_pct"]
    assert round(printed["nearest_matches"] / printed["matched_pairs"], 1) == printed["matches_per_case"]
    assert np.max(rows("XA_WAITING_DAYS", column(range(MONDAY, MONDAY + 7)), 7)) == printed["longest_wait_days"]


@pytest.mark.slow
def test_appendix_5_1_the_correction_removes_the_bias():
    """The flag has no effect. The Weibull's parameters are solved from the paper's 98.5, 9.5 and 0.1482%."""
    rng = np.random.default_rng(1)
    days = np.ceil(2.0426 * rng.weibull(0.36616, 4_000_000))
    flag = rng.geometric(0.00016121, days.size).astype(float)
    flag[flag > np.minimum(days, 365)] = np.nan
    keep = ~np.isnan(flag) | (np.arange(days.size) < 500_000)
    days, flag = days[keep], flag[keep]
    # Lasting to the flag day is enough, and a random age makes each match a random draw.
    arguments = [rng.integers(25, size=days.size)], rng.random(days.size), flag, days + 1
    spells = Spells.of(days, ["exact"] * days.size)
    cases, controls = days[match_pairs(*arguments, spells).matched]
    uncorrected = days[match_pairs(*arguments, spells, correct=False).matched[1]]
    # The standard errors are about 2, 3 and 0.5.
    assert [cases.mean(), controls.mean()] == approx([98.5, 98.2], abs=7)
    assert uncorrected.mean() == approx(9.5, abs=1.5)
    assert np.median(cases) / np.median(controls) == approx(1, abs=0.12)
    assert np.median(cases) / np.median(uncorrected) > 30
