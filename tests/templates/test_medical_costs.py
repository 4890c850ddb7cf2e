"""The medical costs template, on simulated listings of known truth and of other sizes."""

import numpy as np
from pytest import approx

from tests.support import column, rows, table
from tests.support.workbooks import filled, used
from xl_actuary.templates.medical_costs import sample

NAME = "medical_costs"
HEADERS = {
    "ClaimListing": ["claim", "injury_date", "workdays", "age", "key 1", "key 2", "key 3"],
    "PaymentListing": ["claim", "pay_date", "from_date", "to_date", "amount", "benefit"],
    "DiagnosisListing": ["claim", "service_date", "amount", "provider", "code 1", "code 2", "code 3"],
    "BillListing": ["claim", "service_date", "service", "units", "paid", "max_fee"],
}


def listings(*tables):
    return {name: [HEADERS[name], *map(list, body)] for name, body in zip(HEADERS, tables, strict=True)}


def multiple(seed, size):
    """From listings to the multiple, by the functions that the template chains."""
    claims, payments, diagnoses, _ = listings(*sample.claim_listings(size, seed), []).values()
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


def test_larger_listings_show_the_true_effects():
    book = filled(NAME, **listings(*sample.claim_listings(2_600, seed=2), sample.bill_lines(30, seed=2)))
    assert len(used(book, "ClaimIds")) == 2_600
    # The multiple's standard error is about 10%, as controls are used again.
    assert book.value("DurationMultiple") == approx(sample.MULTIPLE, rel=0.2)
    assert book.value("PriceEffect") == approx(sample.PRICE_EFFECT, abs=0.005)
    therapy_share = 45 * 24 / (45 * 24 + 240 + 400)
    assert book.value("UtilizationEffect") == approx(sample.UTILIZATION_EFFECT * therapy_share, abs=0.005)


def test_smaller_listings_without_keys_cleaning_or_a_benchmark():
    claims, payments, diagnoses = sample.claim_listings(120, seed=3)
    bills = [line for line in sample.bill_lines(4, seed=3) if line[1] < sample.months()[-2]]
    inputs = listings([claim[:4] for claim in claims], payments, diagnoses, bills)
    book = filled(NAME, **inputs, CleanBills="no", BenchmarkValues=[], Concept="elapsed", PriceEffectOverride=-0.1)
    assert len(used(book, "ClaimIds")) == 120 and len(used(book, "IndexMonths")) == 58
    assert used(book, "PaidInUse") == [line[4] for line in bills] and used(book, "TrendChanges") == []
    assert book.value("SeverityEffect") == approx(0.9 * (1 + book.value("UtilizationEffect")) - 1)
