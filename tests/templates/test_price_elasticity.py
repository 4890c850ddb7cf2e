import numpy as np
from pytest import approx
from scipy import special

from tests.support.workbooks import filled, used


def inputs(count):
    """Like segments whose offers lie exactly on a curve with retention 0.8 and elasticity 2."""
    names, ratios = [f"Group {number}" for number in range(count)], [0.8, 1, 1.2]
    taken = (1000 * special.expit(np.log(4) - 10 * (np.array(ratios) - 1))).tolist()
    each = {"Renewals": 100, "Premium": 1000, "Cost": 600, "FirstChange": 0.1, "SecondChange": 0, "Quotes": 50}
    each |= {"Conversion": 0.3, "ConversionElasticity": 2}
    offers = {"OfferSegment": np.repeat(names, 3).tolist(), "OfferRatio": ratios * count, "OffersTaken": taken * count}
    return {"Segments": names, "OffersMade": [1000] * 3 * count, **offers} | {x: [y] * count for x, y in each.items()}


def test_the_sample_recovers_its_elasticities_and_keeps_its_volume():
    book = filled("price_elasticity")
    assert used(book, "Elasticity") == approx([2.8, 2.6, 2.0, 1.7, 0.9, 0.7], rel=0.15)
    assert book.value("SelectedVolume") == approx(np.dot(used(book, "Renewals"), used(book, "Retention")))
    assert book.value("ProfitGain") > 0


def test_one_segment_at_its_most_profitable():
    book = filled("price_elasticity", **inputs(1), Goal="Most profit", Periods=1)
    ratios = np.linspace(0.9, 1.12, 22_001)
    best = ratios[np.argmax(special.expit(np.log(4) - 10 * (ratios - 1)) * (850 * ratios - 600))]
    assert book.value("BookElasticity") == approx(2)
    assert used(book, "NewPremium") == approx([1000 * best], abs=0.01)


def test_the_most_segments_and_an_overrule():
    book = filled("price_elasticity", **inputs(25), Periods=10, ChangeOverride=[None, 0.1])
    assert used(book, "NewPremium") == approx([1000, 1100, *[1000] * 23])
    assert book.value("SelectedVolume") == approx(24 * 80 + 100 * special.expit(np.log(4) - 1))
