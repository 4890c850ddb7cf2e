"""The price elasticity template, on offers that follow known curves."""

import numpy as np
import pytest
from pytest import approx
from scipy import special

from tests.support.templates import attempt, doubts, failures, made, sample_of

NAME = "price_elasticity"
NEW_BUSINESS = {"Quotes": 50, "Conversion": 0.3, "ConversionElasticity": 2, "NewPersistency": 0.8}


def retention(ratio):
    """The curve with retention 0.8 and elasticity 2 at the current premium."""
    return special.expit(np.log(4) - 10 * (np.asarray(ratio) - 1))


def inputs(*names, ratios=(0.8, 1, 1.2)):
    """Like segments whose offers lie exactly on that curve."""
    offers = [[name, ratio, 1000, 1000 * retention(ratio)] for name in names for ratio in ratios]
    return {
        "SegmentListing": [["Segment", "Renewals", "Premium", "Cost"], *([name, 100, 1000, 600] for name in names)],
        "OfferListing": [["Segment", "Price ratio", "Offers", "Renewed"], *offers],
        "VariableExpense": 0.15,
    }


@pytest.fixture(scope="module")
def small():
    overrules = [["25+", 0.05, "As filed"]]
    return made(NAME, **inputs("<25", "25+"), **NEW_BUSINESS, FirstChange=0.1, ChangeOverride=overrules)


def test_the_sample_recovers_its_elasticities_and_keeps_its_volume():
    book = made(NAME, **sample_of(NAME))
    assert book.column("Elasticity") == approx([2.8, 2.6, 2.0, 1.7, 0.9, 0.7], rel=0.15)
    assert book.value("SelectedVolume") == approx(np.dot(book.column("Renewals"), book.column("Retention")))
    assert book.value("ProfitGain") > 0


def test_one_segment_at_its_most_profitable():
    book = made(NAME, **inputs("All"), **NEW_BUSINESS, Goal="Most profit", MaxChange=0.12, Periods=1)
    ratios = np.linspace(0.9, 1.12, 22_001)
    best = ratios[np.argmax(retention(ratios) * (850 * ratios - 600))]
    assert book.value("BookElasticity") == approx(2)
    assert book.column("NewPremium") == approx([1000 * best], abs=0.01)


def test_many_numbered_segments_and_an_overrule():
    book = made(NAME, **inputs(*range(101, 131)), ChangeOverride=[None, 0.1])
    assert book.column("NewPremium") == approx([1000, 1100, *[1000] * 28])
    assert book.value("SelectedVolume") == approx(29 * 80 + 100 * retention(1.1))
    assert "Projection" not in [sheet.canvas.name for sheet in book.book.exhibits]


def test_single_offers_need_no_counts_and_narrow_the_usual_limits():
    offers = {"OfferSegment": "All", "OfferRatio": [1] * 5 + [1.05] * 5, "OffersTaken": [1, 1, 1, 1, 0, 1, 1, 1, 0, 0]}
    book = made(NAME, SegmentListing=inputs("All")["SegmentListing"], **offers)
    assert book.column("Retention") == approx([0.8])
    assert [book.value("MinChange"), book.value("MaxChange")] == approx([0, 0.05])
    assert doubts(book.calculation) == ["An elasticity rests on few lapses or renewals: All"]


def test_a_change_follows_its_segment_to_the_next_review(small):
    book = made(NAME, small.data, **inputs("25+", "<25"))
    assert book.column("NewPremium") == approx([1050, 1000])


def test_a_segment_without_offers_is_named():
    book = attempt(NAME, **inputs("A", "B") | {"OfferListing": inputs("A")["OfferListing"]})
    assert "Each segment has past offers: B" in failures(book.calculation)


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        ({"Segments": ["<25", "26+"], "OfferSegment": ["<25"] * 3 + ["26+"] * 3}, "25+ is not in the table"),
        ({"OffersMade": [100] * 6}, "than were offered"),
        ({"OffersTaken": [30, 200, 650] * 2}, "Demand falls as price rises"),
        ({"OfferRatio": [800, 1000, 1200] * 2}, "ratios of new to old"),
        ({"Cost": [0.6, 0.6]}, "in one unit"),
        ({"MaxChange": 0.3}, "within the prices seen"),
        ({"MinChange": 0.15}, "no more than the highest"),
        ({"FirstChange": [0.1]}, "FirstChange has an entry for each segment"),
        ({"Conversion": []}, "are all given, or none is"),
        ({"NewPersistency": None}, "NewPersistency is given"),
    ],
)
def test_a_mistake_fails_the_status(small, mistake, said):
    assert said in " ".join(failures(small.pasted(**mistake)))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"ChangeOverride": [None, 0.15]}, "outside the limits"),
        ({"OfferRatio": [0.8, 1, 1.2, 0.6, 0.8, 1]}, "beyond any that it was offered: 25+"),
        ({"OfferSegment": ["<25"] * 3 + ["25+", "25+", "Other"]}, "in no listed segment"),
        ({"Cost": [1000, 1000]}, "loses money"),
    ],
)
def test_a_doubt_is_a_warning(small, change, said):
    assert doubts(small.calculation) == [] and said in " ".join(doubts(small.pasted(**change)))
