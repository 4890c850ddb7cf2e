"""The medical costs template, on simulated listings of known truth and of other sizes."""

import datetime as dt

import numpy as np
import pytest
from pytest import approx

from tests.support import column, rows, table
from tests.support.templates import attempt, doubts, failures, made
from xl_actuary.templates.medical_costs import sample

NAME = "medical_costs"
STUDY = {"Valuation": sample.VALUATION, "FlagPrefix": "278"}
BILLS = [line for line in sample.bill_lines(4, seed=3) if line[1] < sample.months()[-2]]


def listings(*tables):
    names = ("ClaimListing", "PaymentListing", "DiagnosisListing")
    return {name: sample.headed(name, body) for name, body in zip(names, tables, strict=True)}


def exhibits(book):
    return [sheet.canvas.name for sheet in book.book.exhibits]


def multiple(seed, size):
    """From listings to the multiple, by the functions that the template chains."""
    claims, payments, diagnoses = listings(*sample.claim_listings(size, seed)).values()
    durations = table("XA_CLAIM_DURATION", claims, payments, sample.VALUATION)
    codes = table("XA_CLAIM_CODES", claims, diagnoses, 278)
    facts = (
        [claim[3] for claim in claims[1:]],
        codes["flag_day"],
        codes["last_day"],
        durations["days"],
        durations["kind"],
    )
    keys = [[code, *claim[4:]] for code, claim in zip(codes["diagnosis"], claims[1:], strict=True)]
    pairs = rows("XA_MATCH_PAIRS", keys, *map(column, facts), output="sample")
    days, kinds, predictors = ([row[part] for row in pairs] for part in (slice(4, 5), slice(5, 6), slice(2, 4)))
    return rows("XA_WEIBULL_PH", days, kinds, predictors=predictors, row="flag", column="multiple")[0][0]


def test_the_chain_recovers_the_true_multiple_over_several_seeds():
    # One estimate's standard error is about 12%, so their mean's is about 4%.
    assert np.mean([multiple(seed, 1_500) for seed in range(10)]) == approx(sample.MULTIPLE, rel=0.1)


def test_the_durations_alone_show_the_true_multiple():
    book = made(NAME, **listings(*sample.claim_listings(2_600, seed=2)), **STUDY)
    assert len(book.column("ClaimIds")) == 2_600 and "Indexes" not in exhibits(book)
    # The multiple's standard error is about 10%, as controls are used again.
    assert book.value("DurationMultiple") == approx(sample.MULTIPLE, rel=0.2)


def test_the_bills_alone_show_the_true_effects():
    bills = sample.headed("BillListing", sample.bill_lines(30, seed=2))
    book = made(NAME, BillListing=bills, FirstPost=sample.FIRST_POST)
    assert exhibits(book) == ["Indexes", "Event study", "Bill data"]
    assert book.value("PriceEffect") == approx(sample.PRICE_EFFECT, abs=0.005)
    therapy_share = 45 * 24 / (45 * 24 + 240 + 400)
    assert book.value("UtilizationEffect") == approx(sample.UTILIZATION_EFFECT * therapy_share, abs=0.005)


@pytest.fixture(scope="module")
def durations():
    """Without keys, kinds of benefit or providers."""
    given = listings(*sample.claim_listings(120, seed=3))
    plain = {
        "ClaimListing": [row[:4] for row in given["ClaimListing"]],
        "PaymentListing": [row[:5] for row in given["PaymentListing"]],
        "DiagnosisListing": [row[:3] + row[4:] for row in given["DiagnosisListing"]],
    }
    return made(NAME, **plain, **STUDY, Concept="elapsed")


@pytest.fixture(scope="module")
def indexes():
    mid_month = [(day + 14, value) for day, value in sample.benchmark_index()]
    given = {"BillListing": BILLS, "BenchmarkListing": mid_month}
    overrule = {"PriceEffectOverride": -0.1, "PriceEffectReason": "From the schedule"}
    headed = {name: sample.headed(name, body) for name, body in given.items()}
    return made(NAME, **headed, **overrule, CleanBills="no", FirstPost=sample.FIRST_POST)


def test_missing_columns_are_said_to_be_assumed(durations):
    assert len(durations.column("ClaimIds")) == 120 and "counts as temporary total" in durations.notes


def test_bills_without_cleaning_and_a_benchmark_dated_in_mid_month(indexes):
    assert len(indexes.column("IndexMonths")) == 58 and indexes.column("PaidInUse") == [line[4] for line in BILLS]
    assert indexes.column("TrendChanges")[1] == approx(0, abs=1e-3)
    assert indexes.value("SeverityEffect") == approx(0.9 * (1 + indexes.value("UtilizationEffect")) - 1)


def test_new_payments_need_a_new_valuation_date(durations):
    payments = sample.headed("PaymentListing", sample.claim_listings(120, seed=3)[1])
    later = attempt(NAME, durations.data, PaymentListing=payments)
    assert "Valuation is given" in failures(later.calculation)[0] and later.calculation.errors == []


@pytest.mark.parametrize(
    ("study", "mistake", "said"),
    [
        ("durations", {"FlagPrefix": "E66"}, "starts with FlagPrefix: E66"),
        ("durations", {"FlagPrefix": None}, "FlagPrefix is given"),
        ("durations", {"BillPaid": [100]}, "was left out"),
        ("indexes", {"FirstPost": dt.date(2019, 7, 1)}, "within the months of the bills"),
        ("indexes", {"PriceEffectOverride": -8}, "PriceEffectOverride holds only"),
        ("indexes", {"BenchmarkMonths": sample.months()[1:], "BenchmarkValues": [1] * 59}, "it lacks 2020-01"),
        ("indexes", {"BillPaid": [x[4] * (100 if x[1] >= sample.months()[12] else 1) for x in BILLS]}, "in 2021-01"),
    ],
)
def test_a_mistake_fails_the_status(request, study, mistake, said):
    assert said in " ".join(failures(request.getfixturevalue(study).pasted(**mistake)))


@pytest.mark.parametrize(
    ("study", "change", "said"),
    [
        ("durations", {"MatchingKey1": [number % 40 for number in range(120)]}, "have no control"),
        ("durations", {"Valuation": dt.date(2025, 12, 31)}, "stop well before the valuation date"),
        ("durations", {"Valuation": dt.date(2023, 6, 30)}, "after the valuation date"),
        ("indexes", {"BillFees": [x[5] and 24 * x[5] for x in BILLS]}, "should be for one unit"),
        ("indexes", {"BillListing": sample.headed("BillListing", BILLS[:-9])}, "last month looks incomplete"),
    ],
)
def test_a_doubt_is_a_warning(request, study, change, said):
    book = request.getfixturevalue(study)
    assert said not in " ".join(doubts(book.calculation)) and said in " ".join(doubts(book.pasted(**change)))
