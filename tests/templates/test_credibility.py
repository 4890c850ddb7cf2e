import numpy as np
import pytest
from pytest import approx

from tests.support import reference_rows
from tests.support.templates import attempt, doubts, failures, made

NAME = "credibility"


def grid(values, first_year=2015):
    header = [None, *range(first_year, first_year + len(values[0]))]
    return [header, *([f"C{at:03}", *row] for at, row in enumerate(values))]


# Ratios 1, 3 and 7, 9: the variance within is 2 and that between is 17, so Z is 17/18.
SMALL = {"Ratios": grid([[10, 30], [70, 90]]), "Weights": grid([[10, 10], [10, 10]]), "Figures": "amounts"}


def test_the_smallest_data_and_a_class_without_any():
    inputs = {name: [*SMALL[name], ["C002", None, None]] for name in ("Ratios", "Weights")}
    book = made(NAME, **SMALL | inputs, FullWeight=80, Overrides=[None, 7])
    assert book.column("Selected") == approx([5 - 3 * 17 / 18, 7, 5])
    assert book.column("LimitedFluctuation") == approx([3.5, 6.5, 5])


def test_many_classes_without_weights():
    rng = np.random.default_rng(1)
    ratios = rng.normal(rng.normal(10, 1, (250, 1)), 2, (250, 14))
    book = made(NAME, Ratios=grid(ratios.tolist()))
    z = 1 - ratios.var(axis=1, ddof=1).mean() / 14 / ratios.mean(axis=1).var(ddof=1)
    assert book.column("Credibilities") == approx([z] * 250) and book.value("OffBalance") == 0


@pytest.mark.parametrize("headers", [("payroll", "loss"), ("Exposure", "Claims"), ("earned_premium", "Losses")])
def test_a_listing_with_its_weights_before_its_figures(headers):
    rows = [["A", 1, 10, 10], ["A", 2, 10, 30], ["B", 1, 10, 70], ["B", 2, 10, 90]]
    book = made(NAME, Experience=[["class", "year", *headers], *rows], Figures="amounts")
    assert book.column("Selected") == approx([5 - 3 * 17 / 18, 5 + 3 * 17 / 18])


def test_a_complement_for_each_class():
    # Over their complements the ratios are 1, 3 and 1.75, 2.25, so the classes do not differ.
    book = made(NAME, **SMALL, Complements=[["C001", 4], ["C000", 1]])
    assert book.column("Selected") == approx([2, 8]) and book.value("OffBalance") == 0
    assert [row[0] for row in book.pasted(Rebalance=False).rows("Selected")[:2]] == approx([1, 4])
    assert book.pasted(Complements=[]).value("Collective") == approx(5)


def test_a_listing_of_workers_compensation_and_its_next_year():
    rows = reference_rows("data/klugman-workers-comp/workers_comp.csv")[1:]

    def until(year):
        columns = np.array([row for row in rows if row[1] <= year]).T
        return dict(zip(["Classes", "Periods", "RowWeights", "RowFigures"], columns, strict=True))

    book = made(NAME, **until(6), Figures="amounts", Overrides=[[37, 0.02, "A large loss"], [1, 0.03, "Filed"]])
    assert doubts(book.calculation) == []
    later = made(NAME, book.data, **{name: cells[7:] for name, cells in until(7).items()})
    assert later.column("Selected")[33] == 0.02 and "class 1, which has no place" in later.notes
    assert any("ratios or amounts" in said for said in failures(book.pasted(Figures="ratios")))


def test_an_overrule_follows_its_class_when_others_are_pasted_in():
    book = made(NAME, Ratios=SMALL["Ratios"], Overrides=[["C001", 75, "Judgment"]])
    moved = book.pasted(Ratios=[[None, 2015, 2016], ["C001", 70, 90], ["C002", 10, 30], ["C003", 50, 40]])
    assert moved.rows("Selected")[0] == [75] and failures(moved) == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"Weights": grid([[10, 10], [10, 10]], 2016)}, "same periods"),
        ({"Ratios": grid([[10, 30], [None, 90]])}, "Every weight has its figure"),
        ({"Ratios": grid([[10], [70]]), "Weights": grid([[10], [10]])}, "more than one period"),
        ({"Complements": [["Class", "Rate"], ["C000", 4]]}, "no figure for C001"),
        ({"Complements": [100, 400], "Rebalance": False}, "unit of the ratios"),
        ({"Classes": ["A"], "Periods": [1], "RowFigures": [1]}, "all in the form"),
    ],
)
def test_a_mistake_fails_the_status(changes, words):
    assert any(words in said for said in failures(attempt(NAME, **SMALL | changes).calculation))
