"""The property exposure template, on books whose losses are total and on a larger one."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from tests.support import column, table
from tests.support.templates import attempt, doubts, failures, made, sample_of
from xl_actuary.core.errors import InputError

NAME = "property_exposure"
RELEASED = Path(__file__).parents[1] / "released" / "filled" / f"{NAME}.xlsx"
TOTAL_LOSSES = {"SelectedCurveOverride": 0, "SelectedCurveReason": "Barns burn down"}
# Expected losses are 0.005 for each unit of value in a layer: 2, 3.5 and 0.5 in those below.
BOOK = {"InsuredValues": [80, 500, 1000], "Premiums": [0.8, 5, 10], "LossRatios": 0.5, **TOTAL_LOSSES}
LAYERS = [["Retention", "Limit", "Actual loss", "Credibility"], [100, 200, 8, 1], [300, 500, 0, 0.5], [900, None, 0, 0]]


@pytest.fixture(scope="module")
def small():
    judgment = {"CostOverrides": [["500 xs 300", 3, "The lead's quote"]], "LayerNumber": 2}
    return made(NAME, **BOOK, Segments=["X", "X", "Y"], LayerListing=LAYERS, ExperienceYears=[2023, 2024], **judgment)


def test_exposure_alone_rates_a_treaty():
    book = made(NAME, **BOOK, Retentions=100)
    assert book.value("TreatyCost") == approx(0.005 * (400 + 900))
    assert [sheet.canvas.name for sheet in book.book.exhibits] == ["Treaty", "Curve", "Layers"]


def test_experience_and_an_overrule_set_the_costs(small):
    assert small.column("LayerLosses") == approx([2, 3.5, 0.5, 6])
    assert small.column("TreatyCosts") == approx([4, 3, 1, 8]) and small.value("AmountToAllocate") == 3


def test_overrules_stand_in_for_the_years():
    layers = {"Retentions": 100, "ActualLosses": 0, "Credibilities": 0.25}
    policies = BOOK | {"InsuredValues": [80, 500], "Premiums": [0.8, 5]}
    book = made(NAME, **policies, **layers, ComplementOverrides=[8], ExposureOverrides=[12])
    assert book.column("PolicyLosses") == approx([0, 2])
    assert book.value("TreatyCost") == approx(2 * 0.75 * 8 / 12)


def test_a_larger_book_blends_as_the_function_does():
    values, actual, rows = np.random.default_rng(1).lognormal(13, 1.5, 1500).round(), [9e6, 2e6, 4e6, 0], range(1500)
    policies = {"Policies": rows, "InsuredValues": values, "Premiums": values / 100, "LossRatios": 0.5}
    groups = {"Segments": [f"S{row % 70}" for row in rows], "Programs": [f"P{row % 13}" for row in rows]}
    book = made(NAME, **sample_of(NAME, **policies, **groups, PolicyCurves=[], ActualLosses=actual, LayerNumber=4))
    rated = np.array(book.column("LayerLosses")[:-1])
    past = rated * sum(book.column("MeanSizes"))
    blend = table("XA_LAYER_BLEND", actual, column(past), [1, 0.4, 0.2, 0], prospective=column(rated))
    assert book.column("TreatyCosts") == approx(blend["prospective_cost"])
    assert len(book.column("PolicyLosses")) == 1500


def test_selections_follow_their_layers_when_one_is_added_below(small):
    book = made(NAME, small.data, LayerListing=[LAYERS[0], [50, 50, 1, 1], *LAYERS[1:]])
    assert (book.value("BaseLayer"), book.value("LayerNumber")) == (2, 3)
    assert book.column("TreatyCosts")[1:4] == approx([4, 3, 1])


def test_a_released_workbook_keeps_its_overrules_with_their_layers():
    layers = [LAYERS[0], [5e4, 5e4, 3e5, 1], [1e5, 4e5, 867_000, 1], [5e5, 5e5, 91_000, 0.4]]
    book = made(NAME, RELEASED.read_bytes(), LayerListing=layers)
    assert book.column("TreatyCosts")[1:3] == approx([198_625.43, 55_750])


def test_an_overrule_of_experience_that_is_not_there_is_refused():
    with pytest.raises(InputError, match="there are no ActualLosses"):
        attempt(NAME, **BOOK, Retentions=100, ExposureOverrides=[12])


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        ({"SelectedCurveOverride": None}, "A curve is fitted or selected"),
        ({"Limits": [200, 400]}, "500 xs 300 is not in the table"),
        ({"Limits": [300, 500]}, "overlaps another: 300 xs 100"),
        ({"Retentions": [100, None, 300, 900]}, "without gaps"),
        ({"LayerNumber": 4}, "are listed"),
        ({"InsuredValues": [0.08, 0.5, 1]}, "reaches the lowest layer"),
        ({"InsuredValues": [80, 200, 250]}, "reaches the layer to allocate"),
        ({"InsuredValues": [80, 500, 800], "BaseLayer": 3}, "credible layer has exposure"),
        ({"ActualLosses": [8000, 0, 0]}, "in one unit"),
        ({"ActualLosses": [8, 0]}, "ActualLosses has an entry for each layer"),
        ({"OpeningSizes": [], "ClosingSizes": []}, "have their years"),
        ({"Segments": ["X", None, "Y"]}, "Segments has an entry for each policy"),
    ],
)
def test_a_mistake_fails_the_status(small, mistake, said):
    assert said in " ".join(failures(small.pasted(**mistake)))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"ActualLosses": [0, 0, 0]}, "far from its exposure rating"),
        ({"Retentions": [0.1, 300, 900]}, "another unit"),
        ({"LossRatios": [0.005] * 3}, "loss ratio is under 10%"),
        ({"CostOverrides": [None, 3000]}, "more than the book's whole premium"),
    ],
)
def test_a_doubt_is_a_warning(small, change, said):
    assert doubts(small.calculation) == [] and said in " ".join(doubts(small.pasted(**change)))


def test_a_curve_that_the_losses_do_not_support_is_doubted():
    book = made(NAME, **BOOK, Retentions=100, DamageRatios=[0.01, 0.02, 0.05, 0.1, 0.3])
    assert doubts(book.calculation) == ["The selected curve is far from that of the losses"]
    assert "The curve is fitted to few losses" in doubts(book.pasted(SelectedCurveOverride=None))
