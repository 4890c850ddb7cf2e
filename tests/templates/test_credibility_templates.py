import numpy as np
from pytest import approx

from tests.support.workbooks import filled, used


def grid(values, first_year=2015):
    return [
        [None, *range(first_year, first_year + len(values[0]))],
        *([f"C{at:03}", *row] for at, row in enumerate(values)),
    ]


def test_credibility_with_the_smallest_data_and_an_overrule():
    # Ratios 1, 3 and 7, 9: the variance within is 2 and that between is 17, so Z is 17/18.
    inputs = {"Ratios": grid([[10, 30], [70, 90], [None, None]]), "Weights": grid([[10, 10], [10, 10], [None, None]])}
    book = filled("credibility", **inputs, Figures="amounts", FullWeight=80, Overrides=[None, 7])
    assert used(book, "Selected") == approx([5 - 3 * 17 / 18, 7, 5])
    assert used(book, "LimitedFluctuation") == approx([3.5, 6.5, 5])


def test_credibility_with_the_largest_data():
    rng = np.random.default_rng(1)
    ratios = rng.normal(rng.normal(10, 1, (200, 1)), 2, (200, 12))
    book = filled("credibility", Ratios=grid(ratios.tolist()), Weights=grid([[1] * 12] * 200))
    z = 1 - ratios.var(axis=1, ddof=1).mean() / 12 / ratios.mean(axis=1).var(ddof=1)
    assert used(book, "Credibilities") == approx([z] * 200) and book.value("OffBalance") == 0


def test_experience_rating_gives_the_published_figures():
    book = filled("experience_rating")
    assert book.value("SelectedMod") == approx(1.006198)
    assert np.round(book.rows("EfficiencyGrid")[1][1:6], 3).tolist() == [
        0.458,
        0.655,
        0.784,
        0.859,
        0.927,
    ]  # table 10.2
    assert book.value("ClaimFreeDiscount") == approx(1 / (1 + 5.472), rel=1e-3)


def test_experience_rating_without_claims_and_with_many():
    types = {
        "TypeShares": [0.5, 0.5],
        "CountMeans": [1, 3],
        "CountVariances": [1, 3],
        "Shapes": [2, 2],
        "Scales": [500, 900],
    }
    overrules = {"PrimaryCredibilityOverride": 0.5, "ExcessCredibilityOverride": 0.1}
    book = filled(
        "experience_rating", ClaimNames=None, Claims=None, **types, **overrules, Splits=1000, Sizes=2, ClaimStep=None
    )
    assert book.value("SelectedMod") == approx(0.74) and used(book, "BestSplits") == [1000]
    many = {"ClaimNames": list(range(500)), "Claims": [3000] * 500, "Kind": "single"}
    book = filled("experience_rating", **many, **overrules, Splits=list(range(100, 1600, 100)), Sizes=list(range(1, 9)))
    assert book.value("SelectedMod") == approx(0.74 + (0.5 * 1e6 + 0.1 * 5e5) / 5e4)
