"""Titles and totals in ranges."""

import numpy as np
import pytest

from tests.support import column, notes, refusal, rows, table, value
from xl_actuary.cells import Grid
from xl_actuary.cells.reading.columns import data_rows

LOSSES = [120, 450, 800, 1500, 2100, 3800, 7400, 26000]
POLICIES = [["area", "years", "claims"], ["A", 1.25, 1], ["A", 1.75, 3], ["B", 2.5, 3], ["B", 2.5, 5]]
BARE = [[100, 150, 165], [100, 160, None], [100, None, None]]


def data_height(grids):
    kept = data_rows(grids)
    return grids[0].height if kept is None else kept.sum()


def mean_loss(losses, **options):
    return table("XA_SEVERITY_FIT", losses, "exponential", **options)["estimate"][0]


def glm(listing):
    area, years, claims = ([[row[at] if row else None] for row in listing] for at in range(3))
    return "XA_GLM", claims, area, "exposure", years


@pytest.mark.parametrize(
    "listing",
    [
        [*POLICIES, ["Total", 8, 12]],
        [*POLICIES, [], ["Grand total:", None, 12], []],
        [*POLICIES, ["Total", "8.00", "12"]],
        [*POLICIES, [None, 8, 12]],
        [*POLICIES, ["Countrywide", 8, 12]],
        [*POLICIES[:3], ["A Total", 3, 4], *POLICIES[3:], ["B Total", 5, 8], ["Total", 8, 12]],
        [POLICIES[0], ["All", 8, 12], *POLICIES[1:]],
        [["Motor policies", None, None], [], *POLICIES, ["Total policies", 8, 12]],
    ],
)
def test_a_title_and_a_total_row_are_left_out_with_a_note(listing):
    assert table(*glm(listing))["relativity"] == pytest.approx([4 / 3, 1.2])
    assert "were left out" in notes(*glm(listing))


def test_a_total_under_dates():
    listing = [["2020-03-01", "2020-06-30", 100], ["2020-03-01", "2021-12-01", 50], ["Total", None, 150]]
    assert rows("XA_TRIANGLE", *map(column, zip(*listing, strict=True)))[1] == [2020, 100, 150]


def test_a_title_above_one_column():
    assert mean_loss(column(["Large losses", None, "Amount", *LOSSES])) == pytest.approx(np.mean(LOSSES))
    assert '"pending"' in refusal("XA_SEVERITY_FIT", column(["Amount", "pending", *LOSSES]), "exponential")


@pytest.mark.parametrize(
    ("listing", "cause"),
    [
        ([*POLICIES, ["Texas", 8, 12]], "seems to be a total"),
        ([*POLICIES, ["Total", 2, 3]], "labelled as a total"),
        ([*POLICIES[:3], [], *POLICIES[3:]], "row 4, is blank"),
    ],
)
def test_doubtful_rows_are_refused(listing, cause):
    assert cause in refusal(*glm(listing))


def test_total_may_be_a_kind_of_loss():
    assert data_height([Grid.of("kinds", [["Fatal", 1, 90], ["Temporary total", 1, 5]])]) == 2
    listing = [[{"A": "Partial", "B": "Total"}.get(row[0], row[0]), *row[1:]] for row in POLICIES]
    assert table(*glm(listing))["relativity"] == pytest.approx([4 / 3, 1.2])


@pytest.mark.parametrize("total", [42170, "42,170.00"])
def test_an_unlabelled_total_is_refused_unless_overruled(total):
    losses = column([*LOSSES, total])
    assert "row 9, holds 42170, the sum of those before it" in refusal("XA_SEVERITY_FIT", losses, "exponential")
    assert mean_loss(losses, find_totals=False) == pytest.approx(2 * 42170 / 9)


def test_a_total_of_rounded_figures_is_found():
    assert "seems to be a total" in refusal("XA_SEVERITY_FIT", [1204, 4517, 803, 15_001, 21_526], "exponential")


@pytest.mark.parametrize(
    "data",
    [
        [1, 2, 3],
        [1, 1, 1, 1, 1, 5],
        [0.1, 0.15, 0.25, 0.5],
        [1e6, 4e6, 5e6, 1e7],
        [25e3, 75e3, 1e5, 3e5, 5e5, 1e6],
        [1, *(2**power for power in range(20))],
    ],
)
def test_sums_that_may_be_chance_are_data(data):
    assert mean_loss(data) == pytest.approx(np.mean(data))


def test_random_samples_are_data_and_their_totals_are_not():
    random = np.random.default_rng(1)
    for size in random.integers(4, 30, 500):
        sample = random.lognormal(7, 1.5, size).round()
        assert data_height([Grid.of("losses", column(sample))]) == size
        assert data_height([Grid.of("losses", [*([x, "a"] for x in sample), [sample.sum(), None]])]) == size


@pytest.mark.parametrize(
    ("cells", "options", "line"),
    [
        ([*BARE, [300, 310, 165]], {}, "row"),
        ([[100, 50, 15, 165], [100, 60, None, 160], [100, None, None, 100]], {"incremental": True}, "column"),
    ],
)
def test_unlabelled_totals_of_a_triangle(cells, options, line):
    assert f"The last {line} of triangle is the sum" in refusal("XA_LDF", cells, **options)


def test_a_cumulative_row_that_happens_to_add_up_is_data():
    cells = [[110, 237, 353, 700], [100, 160, 170], [100, 150], [100]]
    assert value("XA_LDF", cells, column="36-48") == pytest.approx(700 / 353)


def test_the_total_of_a_grid_of_classes():
    classes, ratios = ["A", "B", "C"], [[11.5, 12, 14], [20, 23.5, 21], [31, 35, 30.5]]
    with_total = rows("XA_CREDIBILITY", column([*classes, "Total"]), [*ratios, np.sum(ratios, axis=0).tolist()])
    assert with_total == rows("XA_CREDIBILITY", column(classes), ratios)
    assert "last column" in refusal("XA_CREDIBILITY", column(classes), [[*row, sum(row)] for row in ratios])


def test_the_total_under_simulated_losses():
    trials = [["trial", "loss"], *enumerate(LOSSES, start=1)]
    assert rows("XA_RISK_MEASURE", [*trials, ["Total", 42170]], level=0.5) == rows("XA_RISK_MEASURE", trials, level=0.5)
    assert "seems to be a total" in refusal("XA_RISK_MEASURE", [*LOSSES, 42170])


def test_totals_of_a_matrix():
    rates, exposure = (
        [["class", "y1", "y2"], ["A", 10, 11], ["B", 20, 23]],
        [["class", "y1", "y2"], ["A", 5, 4], ["B", 1, 3]],
    )
    assert rows("XA_MIX_EFFECT", rates, [*exposure, ["Total", 6, 7]]) == rows("XA_MIX_EFFECT", rates, exposure)
