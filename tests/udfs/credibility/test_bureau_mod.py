"""NCCI's form of the experience modification, against its formula worked by hand."""

from pytest import approx

from tests.support import column, notes, refusal, rows, table, value

MOD = "XA_EXPERIENCE_MOD"
RISK = column([3000, 9500, 41_000, 120_000]), 24_000, 56_000, 17_000
VALUES = {"ballast": 28_000, "excess_weight": 0.12}
NCCI = VALUES | {"formula": "ncci"}


def test_the_published_ballast_is_not_mahlers():
    assert value(MOD, *RISK, **NCCI) == approx(1.287222, abs=5e-7) and notes(MOD, *RISK, **NCCI) == ""
    assert value(MOD, *RISK, **VALUES) == approx(1.296445, abs=5e-7) and "ncci" in notes(MOD, *RISK, **VALUES)
    assert value(MOD, *RISK, ballast=28_000 / 0.88, excess_weight=0.12) == approx(1.287222, abs=5e-7)
    assert value(MOD, 0, *RISK[1:], **NCCI) == approx(0.715556, abs=5e-7)
    assert "needs" in refusal(MOD, *RISK, formula="ncci", ballast=28_000)


def test_the_lines_of_the_worksheet():
    assert rows(MOD, *RISK, **NCCI, output="totals")[1:] == [
        ["primary", 46_500, 24_000],
        ["stabilizing_value", 77_280, 77_280],
        ["ratable_excess", 15_240, 6_720],
        ["Total", 139_020, 108_000],
    ]


def test_a_medical_only_claim_is_capped_and_split_before_it_is_scaled():
    assert value(MOD, *RISK, **NCCI, medical_only=column([True, None, None, None])) == approx(1.267778, abs=5e-7)
    parts = table(MOD, *RISK, **NCCI, medical_only=column([0, 0, 0, 1]), max_loss=100_000, output="claims")
    assert [parts["primary"][3], parts["excess"][3]] == approx([0.3 * 17_000, 0.3 * 83_000])
    assert "same rows" in refusal(MOD, *RISK, **NCCI, medical_only=column([0, 1]))


def test_the_largest_modification():
    assert value(MOD, *RISK, **NCCI, max_mod=1.2) == 1.2 and "1.2872" in notes(MOD, *RISK, **NCCI, max_mod=1.2)
    assert value(MOD, *RISK, **NCCI, max_mod=2) == approx(1.287222, abs=5e-7)
