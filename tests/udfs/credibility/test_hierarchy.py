import numpy as np
import pytest
from pytest import approx

from tests.support import column, notes, refusal, rows, statistics, table, value
from tests.support.credibility import assert_printed, figures, hachemeister, workers_comp
from xl_actuary.core.errors import InputError
from xl_actuary.credibility import Experience, buhlmann_straub, unequal_variances

NAME = "XA_CREDIBILITY"
CLASSES = column("ABC")
RATIOS = [[0.6, 0.7, 0.5], [0.9, 1.1, 0.8], [0.7, 0.6, 0.9]]
WEIGHTS = [[9, 10, 12], [4, 4, 5], [1, 2, 2]]


def in_actuars_terms(model):
    arguments, options = workers_comp() if model.startswith("wc") else hachemeister(model.startswith("jewell"))
    method = model.rpartition("_")[2]
    options = {} if model == "buhlmann" else options | {"method": method.replace("gisler", "unbiased")}
    classes, parameters = (
        table(NAME, *arguments, **options),
        statistics(NAME, *arguments, **options, output="parameters"),
    )
    found = {"z": classes["credibility"], "premium": classes["estimate"], "mean": classes["mean"]}
    found |= {name.removesuffix("_variance"): [figure] for name, figure in parameters.items()}
    if model.startswith("jewell"):
        groups = table(NAME, *arguments, **options, output="groups")
        names = {"z": "credibility", "premium": "estimate", "mean": "mean", "weight": "weight"}
        found |= {f"{theirs}_group": groups[ours] for theirs, ours in names.items()} | {"between_group": found["group"]}
    return found


@pytest.mark.parametrize(
    "model",
    [
        "buhlmann",
        "straub_unbiased",
        "straub_iterative",
        "jewell_gisler",
        "jewell_ohlsson",
        "jewell_iterative",
        "wc_straub_unbiased",
    ],
)
def test_it_matches_actuar(model):
    found = in_actuars_terms(model)
    for quantity, expected in figures("hierarchical-credibility/actuar_cm_output.csv", model).items():
        assert found[quantity] == approx(expected, rel=1e-8), quantity


@pytest.mark.parametrize("model", ["buhlmann", "straub_unbiased", "jewell_iterative"])
def test_it_matches_actuars_vignette(model):
    found = in_actuars_terms(model)
    for quantity, expected in figures("hierarchical-credibility/actuar_vignette.csv", model).items():
        assert_printed(found[quantity], expected)


def test_limited_fluctuation():
    assert value("XA_CREDIBILITY_STANDARD") == approx(1082.2, abs=0.05)
    assert value("XA_CREDIBILITY_STANDARD", level=0.95, severity_cv=2, dispersion=1.5) == approx(1536.584 * 5.5)
    assert rows("XA_CREDIBILITY_FACTOR", [0, 250, 4000], 1000) == [[0], [0.5], [1]]
    assert value("XA_CREDIBILITY_FACTOR", 300, 100, rule="buhlmann") == 0.75
    assert "0.05" in refusal("XA_CREDIBILITY_STANDARD", tolerance=5)


@pytest.mark.parametrize("header", [None, [2019, 2020, 2021], ["Y1", "Y2", "Y3"], [1, 2, 3], [43831, 44197, 44562]])
@pytest.mark.parametrize("corner", ["Class", None])
def test_a_grid_is_the_same_as_long_columns(header, corner):
    order = np.random.default_rng(1).permutation(9)
    long = [column(np.ravel(x)[order]) for x in (np.repeat(list("ABC"), 3), RATIOS, WEIGHTS)]
    top = [header] if header else []
    classes = [[corner], *CLASSES] if header else CLASSES
    blanks = [[None] * 3] * 2
    grid = table(NAME, [*classes, [None], [None]], top + RATIOS + blanks, weights=top + WEIGHTS + blanks)
    assert grid["class"] == list("ABC")
    assert grid["estimate"] == approx(table(NAME, *long[:2], weights=long[2])["estimate"])


def test_a_header_can_be_overruled_and_shapes_must_agree():
    counts = [[1, 2, 3], [5, 7, 9], [20, 22, 27]]
    assert "periods or data" in refusal(NAME, CLASSES, counts)
    assert table(NAME, CLASSES, counts, weights=WEIGHTS)["class"] == list("ABC")
    assert "read as periods" in notes(NAME, CLASSES, [[2020, 2021, 2022], *counts[1:]])
    assert table(NAME, CLASSES, counts, period_header=False)["mean"] == approx([2, 7, 23])
    assert "Select the same rows" in refusal(NAME, column("AB"), RATIOS)
    assert "weights has 2 rows" in refusal(NAME, CLASSES, RATIOS, weights=WEIGHTS[:2])
    assert "row 1, column 2 is blank" in refusal(NAME, CLASSES, RATIOS, weights=[[9, None, 12], *WEIGHTS[1:]])


def test_estimates_balance_to_the_experience_and_ignore_units():
    fit = table(NAME, CLASSES, RATIOS, weights=WEIGHTS)
    assert fit["weight"] @ fit["estimate"] == approx(np.sum(np.multiply(RATIOS, WEIGHTS)))
    scaled = table(NAME, CLASSES, np.multiply(RATIOS, 1e6), weights=np.multiply(WEIGHTS, 1e-4))
    assert scaled["credibility"] == approx(fit["credibility"])


@pytest.mark.parametrize("method", ["unbiased", "ohlsson", "iterative"])
def test_a_negative_variance_gives_the_weighted_mean(method):
    arguments, options = (column("AB"), [[1, 9], [8, 3]]), {"weights": [[1, 1], [3, 3]], "method": method}
    fit = table(NAME, *arguments, **options)
    assert list(fit["credibility"]) == [0, 0] and fit["estimate"] == approx([43 / 8] * 2)
    assert "taken as 0" in notes(NAME, *arguments, **options)


@pytest.mark.parametrize("method", ["unbiased", "iterative"])
def test_no_variance_within_classes_gives_full_credibility(method):
    assert table(NAME, column("AB"), [[5, 5], [8, 8]], method=method)["estimate"] == approx([5, 8])


def test_one_class_one_period_and_no_data():
    assert table(NAME, column("AAA"), [2, 4, 9])["estimate"] == approx([5])
    assert "Only one of the classes" in notes(NAME, "A", [2, 4, 9])
    assert "more than one period" in refusal(NAME, CLASSES, [1, 2, 6])
    known = table(NAME, CLASSES, [1, 2, 6], within_variance=3, between_variance=1, complement=2)
    assert known["estimate"] == approx([1.75, 2, 3])
    assert "no data" in refusal(NAME, CLASSES, RATIOS, weights=0)


def test_a_class_without_data_takes_the_collective_and_changes_nothing():
    arguments, options = (column("ABCD"), [*RATIOS, [9, None, 9]]), {"weights": [*WEIGHTS, [0, 5, 0]]}
    fit = table(NAME, *arguments, **options)
    assert fit["estimate"][:3] == approx(table(NAME, CLASSES, RATIOS, weights=WEIGHTS)["estimate"])
    assert fit["estimate"][3] == statistics(NAME, *arguments, **options, output="parameters")["collective"]
    assert (fit["mean"][3], fit["credibility"][3]) == ("", 0)
    assert "3 of 12" in notes(NAME, *arguments, **options)


def test_groups_whose_classes_do_not_differ_are_rated_as_classes():
    ratios = [[1, 9], [8, 3], [21, 29], [28, 23]]
    fit = table(NAME, [["N", 1], ["N", 2], ["S", 1], ["S", 2]], ratios)
    assert fit["class"] == ["N / 1", "N / 2", "S / 1", "S / 2"] and fit["group"] == list("NNSS")
    z = 1 - 22.25 / 4 / 200
    assert fit["estimate"] == approx(15.25 + z * np.array([-10, -10, 10, 10]))
    assert "groups first" in refusal(NAME, [[1, "N"], [2, "N"], [3, "S"], [4, "S"]], ratios)


def test_three_levels_are_the_best_linear_unbiased_predictor():
    rng = np.random.default_rng(3)
    classes = np.repeat(np.arange(36), 4)
    levels, weights = [classes // 12, classes // 3, classes], rng.uniform(1, 9, 144)
    ratios = sum(rng.normal(0, 2, 36)[level] for level in levels) + rng.normal(size=144) / np.sqrt(weights)
    fit = buhlmann_straub(Experience.of(classes, ratios, weights, groups=levels[:2]))
    signal = sum(tier.between_variance * np.equal.outer(x, x) for tier, x in zip(fit.tiers, levels, strict=True))
    signal = signal + 1e6  # a nearly flat prior on the collective mean
    gain = signal @ np.linalg.inv(signal + np.diag(fit.within_variance / weights))
    assert fit.classes.estimate == approx((gain @ ratios)[::4], abs=1e-5)
    errors = np.diag(gain) * fit.within_variance / weights
    assert fit.classes.std_error**2 == approx(errors[::4], rel=1e-4)


def test_unequal_variances_on_workers_compensation():
    arguments, options = workers_comp()
    fit = statistics(NAME, *arguments, **options, method="unequal", output="parameters")
    names = {"d0": "prior_freedom", "s0": "within_variance", "between": "between_variance"}
    expected = figures("hierarchical-credibility/computed_values.csv", "wc_unequal")
    assert [fit[name] for name in names.values()] == approx([expected[key][0] for key in names], rel=1e-5)


def test_unequal_variances_charge_for_the_losses_of_volatile_classes():
    losses = [[1, 2, 1, 2, 1], [2, 1, 3, 2, 2], [3, 2, 2, 3, 4], [1, 1, 2, 1, 1], [0, 0, 45, 0, 5], [2, 30, 0, 1, 2]]
    assert 5 * table(NAME, column("ABCDEF"), losses, method="unequal")["estimate"].sum() == approx(np.sum(losses))


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_unequal_variances_balance_at_any_depth(depth):
    random, number = np.random.default_rng(depth), np.arange(24)
    weights = random.uniform(1, 30, (24, 5)) * (number != 7)[:, np.newaxis]
    ratios = random.lognormal(
        (number // 3 % 4 + number // 12)[:, np.newaxis] / 2, random.uniform(0.1, 1.2, (24, 1)), (24, 5)
    )
    classes = np.column_stack([number // 12, number // 3, number][-depth:])
    fit = table(NAME, classes, ratios, weights=weights, method="unequal")
    assert fit["weight"] @ fit["estimate"] == approx(np.sum(weights * ratios))


def test_the_errors_of_balanced_estimates_are_those_seen_in_simulation():
    random, scores = np.random.default_rng(5), []
    for _ in range(40):
        truth, spread = random.normal(100, 10, 30), 15 / np.sqrt(random.gamma(3, 1 / 3, (30, 1)))
        fit = unequal_variances(Experience.of(range(30), random.normal(truth[:, np.newaxis], spread, (30, 8)))).classes
        scores += list((fit.estimate - truth) / fit.std_error)
    assert np.std(scores) == approx(1, abs=0.1) and np.mean(scores) == approx(0, abs=0.1)


def test_equal_variances_are_found_to_be_so():
    arguments = column("ABC"), [[5, 7, 6], [9, 11, 10], [15, 14, 16]]
    assert table(NAME, *arguments, method="unequal")["estimate"] == approx(table(NAME, *arguments)["estimate"])
    assert "nearly equal" in notes(NAME, *arguments, method="unequal")


def test_residuals():
    known = {"within_variance": 4, "between_variance": 12, "complement": 10}
    found = table(NAME, column("AB"), [18, 6], **known, output="residuals")
    assert found["within"] == approx([1, -0.5]) and found["overall"] == approx([2, -1])
    assert found["between"] == approx(np.array([6, -3]) / 12**0.5)


@pytest.mark.parametrize("codes", [[7, -2, 7, 3], [7.0, -2.0, 7.0, 3.0], [7e9, -2, 7e9, 3], [7.5, -2, 7.5, 3]])
def test_arrays_of_class_numbers_group_as_lists_do(codes):
    classes = Experience.of(np.array(codes), [1, 2, 3, 4]).classes
    assert classes.names == tuple(sorted(set(codes))) and classes.tolist() == codes


def test_a_very_long_column_of_names_groups_as_a_short_one_does():
    names = np.array(["b", " B", "a", 7, "7"] * 120_000, dtype=object)
    classes = Experience.of(names, np.ones(names.size)).classes
    assert classes.names == (7, "a", "B") and classes.codes[-5:].tolist() == [2, 2, 1, 0, 0]
    names[-1] = None
    with pytest.raises(InputError, match="missing"):
        Experience.of(names, np.ones(names.size))
