"""Ordinary inputs on which a function takes longest. There is no peer, so each is in seconds of processor time."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks import Measure, seconds
from xl_actuary import CellError, call
from xl_actuary.claims.case_estimates import sample as book
from xl_actuary.templates.case_estimates import sample as template


def _column(values: Any) -> list[list[Any]]:
    return np.asarray(values)[:, np.newaxis].tolist()


def cases(function: str, claims: int = 3_000) -> tuple:
    listings = map(template._table, book.simulated_book(claims))
    benefits = [["from_period", "multiple"], [1, 0.95], [14, 0.75], [105, 0.6]]
    return function, *listings, template._types(), benefits, book.VALUATION, "retirement_age", 65, "time_limit", 520


def segments(triangles: int = 200) -> tuple:
    paid = np.random.default_rng(0).gamma(200 * np.exp(-np.arange(10) / 3), 5, (triangles, 10, 10)).cumsum(axis=2)
    segment, origin, age = cells = np.nonzero(np.broadcast_to(np.add.outer(range(10), range(10)) < 10, paid.shape))
    return "XA_RESERVE_SEGMENTS", *map(_column, (segment, 2015 + origin, age + 1, paid[cells])), "method", "bootstrap"


def copula(rows: int = 10_000) -> tuple:
    random = np.random.default_rng(0)
    normals = random.multivariate_normal(np.zeros(6), 0.4 + 0.6 * np.eye(6), rows)
    values = normals / np.sqrt(random.chisquare(6, (rows, 1)) / 6)
    return "XA_COPULA_FIT", values.tolist(), "basis", "data", "copula", "t"


def places(count: int) -> tuple:
    random, names = np.random.default_rng(0), np.arange(1.0, count + 1)
    points, exposure = random.random((count, 2)), random.uniform(50, 500, count)
    claims = random.poisson(exposure * 0.1 * np.exp(0.5 * (points[:, 0] > 0.5) + 0.3 * points[:, 1]))
    options = "exposure", _column(exposure), "coordinates", np.column_stack([names, points]).tolist()
    return "XA_GRAPH_SMOOTH", _column(names), _column(claims), "cv", "family", "poisson", *options


def rating_bootstrap(policies: int = 50_000) -> tuple:
    random = np.random.default_rng(0)
    age, territory, use = random.integers((18, 0, 0), (70, 15, 3), (policies, 3)).T
    exposure = random.uniform(0.3, 1, policies)
    claims = random.poisson(exposure * 0.2 * np.exp(-0.01 * (age - 40) + 0.02 * territory))
    rows = [[float(a), f"T{t}", f"U{u}"] for a, t, u in zip(age, territory, use, strict=True)]
    penalties = [["term", "strength", "order"], ["age", 200, 2], ["territory", 10, 0]]
    options = "family", "poisson", "exposure", _column(exposure), "output", "bootstrap"
    return "XA_RATING_FIT", _column(claims), [["age", "territory", "use"], *rows], penalties, *options


def postal_codes(policies: int = 20_000, codes: int = 1_000) -> tuple:
    random = np.random.default_rng(0)
    code, age = random.integers(0, codes, policies), random.integers(18, 70, policies)
    mean = np.exp(random.normal(0, 0.2, codes)[code] - 0.01 * (age - 18))
    claims = random.poisson(mean * random.gamma(2, 0.5, policies))
    rows = [[f"P{x:04}", float(years)] for x, years in zip(code, age, strict=True)]
    return "XA_COUNT_COMPARE", _column(claims), "predictors", [["code", "age"], *rows]


SHAPES: dict[str, Callable[[], tuple]] = {
    "XA_CASE_ESTIMATES on 3,000 claims": partial(cases, "XA_CASE_ESTIMATES"),
    "XA_CASE_ERROR on 3,000 claims": partial(cases, "XA_CASE_ERROR"),
    "XA_RESERVE_SEGMENTS' bootstrap of 200 triangles": segments,
    "A t copula on 10,000 x 6": copula,
    "XA_GRAPH_SMOOTH with cv on 500 places": partial(places, 500),
    "XA_GRAPH_SMOOTH with cv on 3,000 places": partial(places, 3_000),
    "XA_RATING_FIT's bootstrap on 50,000 policies": rating_bootstrap,
    "XA_COUNT_COMPARE on 20,000 policies in 1,000 postal codes": postal_codes,
}


def policy_number(policies: int = 50_000) -> tuple:
    claims = np.random.default_rng(0).poisson(0.1, policies)
    return "XA_GLM", _column(claims), [["policy"], *([f"P{x}"] for x in range(policies))], "family", "poisson"


def _answer(arguments: tuple) -> None:
    first = call(*arguments)[0][0]
    assert not isinstance(first, CellError), first


def run() -> Iterator[Measure]:
    for name, arguments in SHAPES.items():
        yield Measure(name, seconds(partial(_answer, arguments()), repeats=1), "seconds")
    refused = partial(call, *policy_number())
    assert isinstance(refused()[0][0], CellError)
    yield Measure("XA_GLM refuses 50,000 policy numbers as a factor", seconds(refused), "seconds", at_most=1)
