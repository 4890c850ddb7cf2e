"""Lifetime claims, against Snader (1987) and against listing every way the lives can end."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

from tests.support import column, notes, reference_rows, refusal, rows, table, value
from xl_actuary.claims.lifetime import lifetime_claim, reserve_by_layer

RESERVE, SENSITIVITY = "XA_LIFE_CLAIM_RESERVE", "XA_LIFE_CLAIM_SENSITIVITY"
# The lives x and y of the paper's examples, out of 1,000.
X = np.array([693, 475, 322, 216, 144, 95, 62, 40, 25, 15, 0, 0, 0, 0, 0]) / 1000
Y = np.array([743, 542, 395, 287, 208, 150, 108, 77, 54, 37, 25, 16, 10, 6, 3]) / 1000
BOTH = np.column_stack([X, Y]).tolist()
TERMS = {"paid": 230_000, "attachments": 1e6}
EXAMPLES = {1: {"interest": [[0.035, 0]]}, 2: {"interest": [[0.035, 0.08]], "inflation": [[0, 0.1]]}}


def published(name):
    return reference_rows(f"published/long-term-medical/{name}.csv")[1:]


def reserves(*arguments, **options):
    return table(RESERVE, *arguments, **options)["reserve"]


def rated():
    return rows("XA_SURVIVAL", column(range(16)), column([1, *X]), 0, kind="lx", multiple=1.5)


def example(number, **options):
    """Example 3 is tabulated with inflation that starts a year late."""
    if number < 3:
        return table(RESERVE, [[15_000, 100_000]], column(X), **TERMS, **EXAMPLES[number], **options)
    return table(RESERVE, [[15_000, 100_000 / 1.1]], rated(), **TERMS, **EXAMPLES[2], **options)


def appendix(scenario):
    rates = published("realistic_rates")
    realistic = {"interest": [row[1:2] for row in rates], "inflation": [row[2:] for row in rates]}
    terms = {1: {}, 2: {"interest": 0.06, "inflation": 0.06}, 3: realistic}[scenario]
    survival = [row[2:] for row in published("appendixB_survival")]
    return (50_000, survival), {"attachments": [[1e6, 6e6]], "timing": "snader", **terms}


def test_examples_1_to_4():
    assert example(1)["reserve"] == approx([226_174, 11_000, 237_174], abs=1)
    assert example(2)["reserve"] == approx([220_038, 28_385, 248_423], abs=1)
    assert example(3)["reserve"] == approx([118_219, 2_860, 121_079], abs=1)  # 121,054 from rounded survival
    assert reserves([[50_000, 100_000]], BOTH, attachments=1e6) == approx([339_017, 31_433, 370_450], abs=1)


def test_example_3_on_the_terms_that_it_claims():
    for number, expected in {1: [126_325, 1_030, 127_355], 2: [127_697, 3_925, 131_622]}.items():
        assert reserves([[15_000, 100_000]], rated(), **TERMS, **EXAMPLES[number]) == approx(expected, abs=1)


def test_example_3_survival():
    assert np.ravel(rated())[:10] == approx([row[4] for row in published("example3_mortality")], abs=1e-4)


@pytest.mark.parametrize(("number", "within"), [(1, 1.5), (2, 1.5), (3, 8)])
def test_yearly_present_values_by_stream_and_layer(number, within):
    amounts, survival = ([[15_000, 100_000]], X) if number < 3 else ([[15_000, 100_000 / 1.1]], rated())
    claim = lifetime_claim(amounts, survival, paid=230_000, **EXAMPLES[min(number, 2)])
    values = reserve_by_layer(claim, 1e6).present_values
    for _, year, layer, indemnity, medical, _ in (x for x in published("examples1_3_present_values") if x[0] == number):
        if (number, year) == (2, 6):  # misprinted as 556 and 603
            indemnity = {1: 141, 2: 1_018}[layer]
        assert values[int(year) - 1, :, int(layer) - 1] == approx([indemnity, medical], abs=within)


@pytest.mark.parametrize("scenario", [1, 2, 3])
def test_appendix_b(scenario):
    arguments, options = appendix(scenario)
    assert reserves(*arguments, **options) == approx(published("appendixB_layers")[scenario - 1][1:], abs=5)
    schedule, inflated = table(RESERVE, *arguments, **options, output="schedule"), np.zeros(70)
    for _, year, layer, _, payment, _, _, reserve, _ in (
        x for x in published("appendixB_schedules") if x[0] == scenario
    ):
        assert schedule[f"layer_{layer:.0f}"][int(year) - 1] == approx(reserve, abs=1.5)
        inflated[int(year) - 1] += payment
    if scenario == 3:
        assert schedule["nominal"][:-1] == approx(inflated, abs=1.5)


def test_what_passes_the_top_of_the_cover_and_section_7s_own_timing():
    for scenario, expected in {2: [165_272, 52_910], 3: [294_292, 245_312]}.items():
        arguments, options = appendix(scenario)
        assert reserves(*arguments, **options | {"attachments": [[1e6, 6e6, 11e6]]})[2:4] == approx(expected, abs=1)
    for scenario, expected in {1: [944_334, 781_622, 0], 3: [593_763, 878_424, 559_959]}.items():
        (_, survival), options = appendix(scenario)
        seventy_years = column([50_000] * 70)
        assert reserves(seventy_years, survival, **options | {"timing": "mid"})[:3] == approx(expected, abs=1)


def test_mid_year_payments_add_half_a_year_to_an_annuity():
    assert reserves(100, column(Y), timing="mid")[-1] == approx(100 * (Y.sum() + 0.5))


def test_tables_1_to_4():
    printed = published("tables1_4_sensitivity")
    interest, inflation, multiples = ([[None if x[at] == "realistic" else x[at]] for x in printed] for at in (1, 2, 3))
    arguments, options = appendix(3)
    lists = {"interest_rates": interest, "inflation_rates": inflation, "multiples": multiples}
    ours = table(SENSITIVITY, *arguments, **options, **lists, combine="rows")
    figures = np.column_stack([ours[name] for name in ("layer_1", "layer_2", "layer_3", "reserve")])
    assert figures / 1000 == approx(np.array([row[4:] for row in printed]), abs=0.5)


def test_the_grid_tries_every_combination_on_the_tested_streams():
    arguments = [[15_000, 100_000]], column(X)
    lists = {"interest_rates": [[0, 0.08]], "inflation_rates": [[0, 0.1]], "multiples": [[1, 1.5]]}
    grid = table(SENSITIVITY, *arguments, **TERMS, **EXAMPLES[1], **lists, tested=[[0, 1]])
    assert len(grid["reserve"]) == 8
    assert grid["reserve"][[0, 1, 6, 7]] == approx([237_174, 127_355, 248_423, 131_622], abs=1)


def test_two_lives_exactly():
    exact = reserves([[50_000, 100_000]], BOTH, attachments=1e6, method="exact")
    assert exact == approx([359_065.65, 11_384.35, 370_450], abs=1e-6)
    assert example(2, method="exact")["reserve"] == approx(example(2)["reserve"], rel=1e-12)
    assert "overstates" in notes(RESERVE, [[50_000, 100_000]], BOTH, attachments=1e6)


def by_listing_deaths(amounts, survival, lives, interest, paid, attachments):
    """Pay the claim out in full for each combination of years lived."""
    years, edges = len(survival), np.array([0, *attachments, np.inf])
    curves = [np.r_[1, survival[:, lives.index(life)], 0] for life in range(max(lives) + 1)]
    result = np.zeros(len(edges) - 1)
    for lived in product(range(years + 1), repeat=len(curves)):
        chance, so_far = np.prod([curve[k] - curve[k + 1] for curve, k in zip(curves, lived, strict=True)]), paid
        for year in range(years):
            due = amounts[year] * [year < lived[life] for life in lives]
            if due.sum():
                part = np.clip(so_far + due.sum(), edges[:-1], edges[1:]) - np.clip(so_far, edges[:-1], edges[1:])
                result += chance * part / due.sum() * (due / (1 + interest) ** (year + 1)).sum()
            so_far += due.sum()
    return result


@pytest.mark.parametrize(
    ("seed", "lives"), [(1, [0, 1, 1]), (2, [0, 1, 2, 0]), (3, [0, 1, 2, 3]), (4, [0, 1, 2, 3, 2])]
)
def test_several_lives_against_every_combination_of_deaths(seed, lives):
    rng = np.random.default_rng(seed)
    amounts = rng.uniform(0, 100, (4, len(lives))) * (rng.random((4, len(lives))) > 0.25)
    survival = np.cumprod(rng.uniform(0.5, 0.95, (4, 4)), axis=0)[:, lives]
    interest = rng.uniform(0, 0.1, len(lives))
    terms = {"interest": [interest.tolist()], "paid": 60, "attachments": [[50, 150, 170, 400]], "lives": [lives]}
    truth = by_listing_deaths(amounts, survival, lives, interest, 60, [50, 150, 170, 400])
    for method in ("exact", "simulation"):
        ours = table(RESERVE, amounts.tolist(), survival.tolist(), **terms, method=method)
        errors = np.array([x or 0 for x in ours["std_error"][:-1]])
        assert errors.any() == (method == "simulation" or max(lives) > 2) and errors.max() < 0.005 * truth.sum()
        assert (np.abs(ours["reserve"][:-1] - truth) <= 4 * errors + 1e-9).all()
        assert ours["reserve"][-1] == approx(truth.sum(), rel=1e-12)
        assert ours["paid"] == approx([50, 10, 0, 0, 0, 60])


@pytest.mark.parametrize("interest", [0, 0.07])
def test_a_reserve_unwinds_by_its_interest(interest):
    flows = table(RESERVE, 100, column(X), inflation=0.1, interest=interest, output="unwinding")
    assert flows["interest"][:-1] == approx(interest * np.array(flows["opening"][:-1]), abs=1e-10)
    next_year = reserves(110, column(X[1:] / X[0]), inflation=0.1, interest=interest)[-1]
    assert flows["closing"][0] == approx(X[0] * next_year)


def test_level_temporary_and_deferred_annuities():
    certain = rows("XA_SURVIVAL", [[0], [1]], [[0.5], [1]], 0, remaining_years=10)
    assert reserves(1, certain, interest=0.05)[-1] == approx((1 - 1.05**-10) / 0.05)
    assert reserves([[0], [0], [1], [1]], certain, interest=0.05)[-1] == approx(1.05**-3 + 1.05**-4)
    assert "nothing is paid later" in notes(RESERVE, [[1], [1]], certain)
    assert reserves([[1, 2, 3]], [[0.9, 0.5, 0.1]], interest=[[0, 0, 1 / 9]])[-1] == approx(0.9 + 1 + 0.27)


def test_one_year_may_cross_several_layers():
    layers = table(RESERVE, 100, [[0.5], [0.25]], attachments=[[10, 30, 150, 500]])
    assert layers["reserve"] == approx([5, 10, 47.5, 12.5, 0, 75])
    assert layers["first_year"] == [1, 1, 1, 2, "", ""]
    assert list(layers)[:4] == ["layer", "from", "to", "reserve"]


def test_life_tables():
    ages, rates = column([80, 81, 82]), column([0.1, 0.2, 0.6])
    assert np.ravel(rows("XA_SURVIVAL", ages, rates, 81)) == approx([0.8, 0.32, 0])
    assert np.ravel(rows("XA_SURVIVAL", ages, rates, 80, multiple=2)) == approx([0.8, 0.48, 0])
    assert np.ravel(rows("XA_SURVIVAL", ages, rates, 81, multiple=0.5, extra=0.1)) == approx([0.81, 0.5103, 0])
    assert rows("XA_SURVIVAL", ages, rates, 80.5)[0] == approx([0.81 / 0.95])
    assert value("XA_SURVIVAL", ages, rates, 81, output="expectancy") == approx(1.62)
    assert "Extend it" in notes("XA_SURVIVAL", ages, rates, 81)


def test_bad_input_is_named():
    assert "entry 2 is 85" in refusal("XA_SURVIVAL", column([80, 85]), column([0.1, 1]), 80)
    assert '"lx"' in refusal("XA_SURVIVAL", column([80, 81]), column([900, 800]), 80)
    assert "within the table" in refusal("XA_SURVIVAL", column([80, 81]), column([0.1, 1]), 40)
    assert "never rises, but entry 2" in refusal(RESERVE, 1, column([0.1, 0.2]))
    assert "entry 2 is 5" in refusal(RESERVE, 1, column(X), attachments=[[5, 5]])
    assert "write 5% as 0.05" in refusal(RESERVE, 1, column(X), interest=5)
    assert "row 2, column 1 is blank" in refusal(RESERVE, [[1], [None], [1]], column(X))
    assert "3 streams" in refusal(RESERVE, [[1, 1, 1]], BOTH)
    assert "survival differs" in refusal(RESERVE, [[1, 1]], BOTH, lives=[["a", "A"]])
    assert "limit" in refusal(SENSITIVITY, 1, column(X), multiples=column(range(1, 3000)))
    assert "no effect" in notes(RESERVE, 1, column(X), simulations=100)
