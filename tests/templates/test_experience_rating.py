import numpy as np
import pytest
from pytest import approx

from tests.support.templates import attempt, doubts, failures, made
from tests.support.workbooks import assert_engines_agree, calculated

NAME = "experience_rating"
# Expected losses of 80,000, of which 24,000 are primary.
PAYROLL = [
    ["Class", "Year", "Payroll", "Expected loss rate", "D-ratio"],
    [5403, 2023, 1_500_000, 4, 0.28],
    [8810, 2023, 4_000_000, 0.5, 0.36],
]
RISK = {"SplitPoint": 17_000, "PayrollTable": PAYROLL, "Claims": [3000, 9500, 41_000, 120_000]}
TYPED = RISK | {"ExcessWeight": 0.12, "Ballast": 28_000}
TABLES = RISK | {"WeightFrom": [0, 80_000, 90_000], "WeightValues": [0.04, 0.12, 0.2]}
TABLES |= {"BallastFrom": [0, 60_000], "BallastValues": [20_000, 28_000]}
TYPES = {"TypeShares": 0.5, "CountMeans": [1, 3], "CountVariances": [1, 3], "Shapes": 2, "Scales": [500, 900]}
DESIGN = TYPES | {"Family": "weibull", "Splits": 1000, "Sizes": 2}


def test_the_sample_gives_the_published_figures():
    book = calculated(NAME)
    assert book.value("SelectedMod") == approx(1.006198)
    assert book.rows("EfficiencyGrid")[1][1:6] == approx([0.458, 0.655, 0.784, 0.859, 0.927], abs=5e-4)  # table 10.2
    assert book.value("ClaimFreeDiscount") == approx(1 / (1 + 5.472), rel=1e-3)


@pytest.mark.parametrize(
    ("inputs", "mod"),
    [
        (TYPED, 1.287222),
        (TABLES, 1.287222),
        (TYPED | {"ModFormula": "Mahler"}, 1.296445),
        (TYPED | {"MedicalOnly": ["yes", "no", None, None]}, 1.267778),
        (TYPED | {"GValue": 320}, 1.1 + 0.0004 * 80_000 / 320),
        (TYPED | {"GValue": 320, "MaxMod": 1.15}, 1.15),
    ],
)
def test_the_worksheet_from_payroll(inputs, mod):
    book = made(NAME, **inputs)
    assert book.value("SelectedMod") == approx(mod, abs=5e-7) and doubts(book.calculation) == []


def test_no_claims_and_many_with_overruled_credibilities():
    book = made(NAME, **TYPED | {"Claims": []})
    assert book.value("SelectedMod") == approx(0.715556, abs=5e-7) and "free of claims" in doubts(book.calculation)[0]
    overrules = {"PrimaryCredibilityOverride": 0.5, "ExcessCredibilityOverride": 0.1, "ManualPremium": 50_000}
    book = made(NAME, book.data, **overrules, Claims=np.append(np.full(499, 100), 20_000))
    assert book.value("ModifiedPremium") == approx(50_000 * (1 + (0.5 * (66_900 - 24_000) - 0.1 * 53_000) / 80_000))
    assert "Split claims" not in [sheet.canvas.name for sheet in book.book.exhibits]


@pytest.mark.parametrize(
    ("inputs", "exhibit"), [(DESIGN, "Efficiency"), ({"ClaimCounts": [0, 1, 2], "RiskCounts": [900, 80, 20]}, "Merit")]
)
def test_each_other_part_stands_alone(inputs, exhibit):
    assert [sheet.canvas.name for sheet in made(NAME, **inputs).book.exhibits] == [exhibit]


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        (RISK, "a ballast"),
        (RISK | {"Ballast": 28_000}, "The weight is given"),
        (TYPED | {"ExpectedPrimary": 30_000}, "agrees with the payroll"),
        (TYPED | {"ManualPremium": 50}, "one unit"),
        (TYPED | {"Claims": [3e6, 4e7]}, "check the units"),
        (TYPED | {"AccidentLimit": 250}, "above the split point"),
        (TABLES | {"WeightFrom": [90_000, 80_000, 0]}, "WeightFrom rises"),
        (TABLES | {"BallastFrom": [90_000, 95_000]}, "reaches down"),
        (DESIGN | {"TypeShares": [0.5, 0.25]}, "total 1"),
    ],
)
def test_a_mistake_fails_the_status(inputs, words):
    assert any(words in said for said in failures(attempt(NAME, **inputs).calculation))


def test_a_pasted_word_for_medical_only_fails_the_status():
    assert "TRUE or FALSE" in failures(made(NAME, **TYPED).pasted(MedicalOnly=["Y"]))[0]


def test_calc_reads_the_medical_flags_alike(calc):
    book = made(NAME, **TABLES, MedicalOnly=[True, False, None, None], ClaimNames=list("ABCA"))
    assert_engines_agree(book.calculation, calc.calculate(book.data))
    assert "more than once" in doubts(book.calculation)[0]
