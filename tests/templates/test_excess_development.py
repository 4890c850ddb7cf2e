"""The excess development template, against Pinto and Gogol (1987) and with data of other sizes."""

import numpy as np
import pytest
from pytest import approx

from tests.support import column
from tests.support.workbooks import filled, used

NAME = "excess_development"


def test_the_sample_gives_levines_layer():
    book = filled(NAME, LayerRetention=100_000, LayerLimit=400_000)
    # Levine starts from the printed curves, which refitting meets to 0.3% at ultimate.
    assert used(book, "LayerCdf")[:4] == approx([3.971, 2.312, 1.745, 1.516], rel=0.003)


@pytest.mark.parametrize(("observed", "retentions", "steps", "origins"), [(3, 2, 5, 1), (20, 12, 50, 30)])
def test_exact_curves_of_any_size_are_recovered(observed, retentions, steps, origins):
    later, points = np.arange(2, steps + 1), 1_000 * np.arange(1, retentions + 1)
    a = np.append(1.5, 1 + 0.9 * later**-2.0)
    b = np.diff(np.cumprod(np.append(0.05, 1 + 4 * later**-2.5)), prepend=0)
    factors = a[:, np.newaxis] * (points / 1_000) ** b[:, np.newaxis]
    ages = 6 + 6 * np.arange(steps)
    book = filled(
        NAME,
        ActualFactors=[["Age", *points.tolist()], *np.column_stack([ages, factors])[:observed].tolist()],
        Steps=steps,
        AnchorRetention=2_000,
        LayerRetention=2_000,
        LayerLimit=None,
        ShownRetentions=column(points),
        Origins=column([f"Y{index}" for index in range(origins)]),
        OriginAges=column(ages[:origins]),
        ReportedLosses=column([100] * origins),
        PaidLosses=column([40] * origins),
    )
    cdf = factors[::-1, 1].cumprod()[::-1]
    assert used(book, "LayerCdf") == approx(cdf)
    assert book.value("TotalReserve") == approx(np.sum(100 * cdf[:origins] - 40))


def test_judgment_reaches_the_results():
    unlimited = {"LayerRetention": 250_000, "LayerLimit": None}
    plain = filled(NAME, **unlimited)
    judged = filled(
        NAME,
        **unlimited,
        Curve_a1Override=2,
        BenchmarkFactors=column([None, 1.5]),
        OmittedSteps=column([None] * 5 + ["x"]),
        UltimateOverrides=column([5e6] * 8),
    )
    first, second = used(judged, "ReportedFactors")[:2]
    assert (first, second) == approx((2 * 25 ** plain.value("Curve_b1"), 1.5))
    assert used(judged, "UsedSteps") == [1, 2, 3, 4, 5] and judged.value("Curve_da") != plain.value("Curve_da")
    assert judged.value("TotalReserve") == approx(4e7 - sum(used(plain, "PaidLosses")))
