"""The catastrophe and property templates, with their samples and with other data."""

import numpy as np
from pytest import approx

from tests.support import column, table
from tests.support.workbooks import filled, used


def test_robbins_treaty_b_with_an_overruled_capital():
    book = filled("catastrophe_pricing", AccountNumber=2, SelectedCapitalOverride=2000, Simulations=1000)
    assert used(book, "Premiums")[:2] == approx([1600, 1000 + 0.15 * 5361.897])
    assert book.value("SelectedPremium") == approx(1300)


def test_one_account_and_two_events():
    inputs = {"EventNames": column("ab"), "Probabilities": column([0.1, 0.5]), "AllLosses": [[100, 10], [0, 4]]}
    book = filled("catastrophe_pricing", **inputs, CapitalMeasure="var", Level=0.98, Simulations=1000)
    assert used(book, "Premiums")[0] == approx(3 + 0.15 * 14)
    assert used(book, "AccountCapital") == approx([100, 14, 114])


def test_five_accounts_and_more_events():
    losses = np.random.default_rng(1).integers(0, 6, (120, 6)) * 100
    inputs = {"EventNames": column(range(120)), "Probabilities": column([0.01] * 120), "AllLosses": losses.tolist()}
    book = filled("catastrophe_pricing", **inputs, AccountNumber=5, AccountNames=column("abcde"), Simulations=1000)
    assert book.value("ExpectedLoss") == approx(0.01 * losses[:, 5].sum())
    assert len(used(book, "AccountCapital")) == 7


def policies(values):
    size = len(values)
    return {
        "Policies": column(range(size)),
        "Segments": column(f"S{row % 40}" for row in range(size)),
        "Programs": column(f"P{row % 7}" for row in range(size)),
        "InsuredValues": column(values),
        "Premiums": column(np.array(values) / 100),
        "LossRatios": column([0.5] * size),
        "PolicyCurves": [[None]],
    }


def test_two_policies_whose_losses_are_total():
    layers = {"Retentions": [[100]], "Limits": [[None]], "ActualLosses": [[0]], "Credibilities": [[0.25]]}
    judgment = {"SelectedCurveOverride": 0, "ComplementOverrides": [[8]], "ExposureOverrides": [[12]]}
    book = filled("property_exposure", **policies([80, 500]), **layers, **judgment, DamageRatios=[[None]])
    assert used(book, "PolicyLosses") == approx([0, 2])
    assert book.value("TreatyCost") == approx(2 * 0.75 * 8 / 12)


def test_a_larger_book_blends_as_the_function_does():
    values, actual = np.random.default_rng(1).lognormal(13, 1.5, 1500).round(), [9e6, 2e6, 4e6, 0]
    book = filled("property_exposure", **policies(values), ActualLosses=column(actual), LayerNumber=4)
    rated = np.array(used(book, "LayerLosses")[:-1])
    past = rated * sum(used(book, "MeanSizes"))
    blend = table("XA_LAYER_BLEND", actual, column(past), [1, 0.4, 0.2, 0], prospective=column(rated))
    assert used(book, "TreatyCosts") == approx(blend["prospective_cost"])
    assert len(used(book, "PolicyLosses")) == 1500
