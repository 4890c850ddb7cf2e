"""The excess development template, against Pinto and Gogol (1987) and with data of other sizes."""

import numpy as np
import pytest
from pytest import approx

from tests.support.templates import attempt, doubts, failures, made, sample_of
from xl_actuary import InputError

NAME = "excess_development"
SAMPLE = sample_of(NAME)


def test_the_sample_gives_levines_layer():
    book = made(NAME, **sample_of(NAME, LayerRetention=100_000, LayerLimit=400_000))
    # Levine starts from the printed curves, which refitting meets to 0.3% at ultimate.
    assert book.column("LayerCdf")[:4] == approx([3.971, 2.312, 1.745, 1.516], rel=0.003)
    assert "outside the retentions fitted" in " ".join(doubts(book.calculation))


@pytest.mark.parametrize(("observed", "retentions", "steps", "origins"), [(3, 2, 5, 1), (30, 20, 80, 40)])
def test_exact_curves_of_any_size_are_recovered(observed, retentions, steps, origins):
    later, points = np.arange(2, steps + 1), 1_000 * np.arange(1, retentions + 1)
    a = np.append(1.5, 1 + 0.9 * later**-2.0)
    b = np.diff(np.cumprod(np.append(0.05, 1 + 4 * later**-2.5)), prepend=0)
    factors = a[:, np.newaxis] * (points / 1_000) ** b[:, np.newaxis]
    ages = 6 + 6 * np.arange(steps)
    # The steps are named as XA_EXCESS_TRIANGLE names them.
    rows = [[f"{age}-{age + 6}", *row] for age, row in zip(ages[:observed], factors.tolist(), strict=False)]
    book = made(
        NAME,
        ActualFactors=[["step", *points.tolist()], *rows],
        Steps=steps,
        LayerRetention=2_000,
        Origins=[f"Y{index}" for index in range(origins)],
        OriginAges=ages[:origins],
        ReportedLosses=100,
        PaidLosses=40,
    )
    cdf = factors[::-1, 1].cumprod()[::-1]
    assert book.column("LayerCdf") == approx(cdf) and book.value("FirstBaseCdf") == approx(a.prod())
    assert book.value("TotalReserve") == approx(np.sum(100 * cdf[:origins] - 40))


def test_judgment_reaches_the_results():
    unlimited = sample_of(NAME, LayerRetention=250_000, LayerLimit=None)
    plain = made(NAME, **unlimited)
    judgment = {"BenchmarkFactors": [[39, 1.5]], "OmittedSteps": [[6, "x"]], "UltimateOverrides": 5e6}
    judged = made(NAME, **unlimited, **judgment, Curve_a1Override=2)
    first, second = judged.column("ReportedFactors")[:2]
    assert (first, second) == approx((2 * 25 ** plain.value("Curve_b1"), 1.5))
    assert judged.column("UsedSteps") == [1, 2, 3, 4, 5] and judged.value("Curve_da") != plain.value("Curve_da")
    assert judged.value("TotalReserve") == approx(4e7 - sum(plain.column("PaidLosses")))


def test_factors_alone_give_their_exhibits_and_reported_losses_alone_give_ibnr():
    alone = {"ActualFactors": SAMPLE["ActualFactors"], "MaxRetention": 250_000}
    exhibits = [sheet.canvas.name for sheet in made(NAME, **alone).book.exhibits]
    assert exhibits == ["Steps", "Curves", "Fit", "Factors", "To ultimate"]
    book = made(NAME, **alone, LayerRetention=250_000, Origins=[1982], OriginAges=27, ReportedLosses=100)
    # The paper's factor from 27 months at 250,000 is 5.471.
    assert book.value("TotalIbnr") == approx(447.1, rel=0.005) and book.value("TotalReserve") == "n/a"
    with pytest.raises(InputError, match="needs AnchorRetention"):
        attempt(NAME, **alone, BenchmarkFactors=[[39, 1.5]])


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        ({"MaxRetention": None}, "lower the highest retention"),
        ({"ActualFactors": [row for row in SAMPLE["ActualFactors"] if row[0] != 63]}, "evenly spaced"),
        ({"Steps": 4}, "cover the actual factors"),
        ({"OriginAges": SAMPLE["OriginAges"] - 3}, "one of the layer's ages"),
        ({"PaidLosses": SAMPLE["ReportedLosses"], "ReportedLosses": SAMPLE["PaidLosses"]}, "within reported"),
        ({"PaidLosses": SAMPLE["PaidLosses"] / 1_000}, "one unit"),
        ({"UltimateOverrides": [[1976, 1_300]]}, "origin 1976"),
        ({"ExcessRatios": [], "RatioRetentions": []}, "has its excess ratios"),
    ],
)
def test_a_mistake_fails_the_status(mistake, said):
    assert said in " ".join(failures(attempt(NAME, **SAMPLE | mistake).calculation))


def test_an_overrule_follows_its_origin_to_the_next_valuation():
    old = made(NAME, **SAMPLE, UltimateOverrides=[[1980, 3e6, "Known claim"]])
    losses = [["Origin", "Age", "Reported", "Paid"], [1980, 63, 1.5e6, 9e5], [1983, 27, 7e5, 8e4]]
    new = made(NAME, old.data, LayerLosses=losses)
    assert new.value("TotalIbnr") == approx(1.5e6 + 7e5 * (old.value("FirstLayerCdf") - 1))
