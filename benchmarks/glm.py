"""GLMs on eight factors, standard errors included, against glum."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks import Measure, cost, peak_memory, seconds, speed_up
from xl_actuary import call
from xl_actuary.fitting.glm import fit_glm

LEVELS = (3, 4, 6, 8, 10, 12, 20, 50)


def portfolio(rows: int) -> tuple[pd.DataFrame, np.ndarray, dict[str, np.ndarray]]:
    """Categorical predictors, exposure, and a response for each family."""
    random = np.random.default_rng(1)
    predictors, eta = pd.DataFrame(), np.full(rows, -2.0)
    for index, levels in enumerate(LEVELS):
        codes = random.integers(0, levels, rows)
        predictors[f"factor{index}"] = pd.Categorical.from_codes(codes, [f"L{x:02}" for x in range(levels)])
        eta += random.normal(0, 0.2, levels)[codes]
    exposure = random.uniform(0.2, 1, rows)
    counts = random.poisson(exposure * np.exp(eta)).astype(float)
    return predictors, exposure, {"poisson": counts, "tweedie": random.gamma(counts, 1000.0)}


def ours(family: str, response: np.ndarray, predictors: pd.DataFrame, exposure: np.ndarray) -> np.ndarray:
    fit = fit_glm(response, predictors, family=family, exposure=exposure)
    return np.array([fit.coefficients, fit.std_errors])


def peer(family: str, response: np.ndarray, predictors: pd.DataFrame, exposure: np.ndarray) -> np.ndarray:
    import glum  # here, so that it adds nothing to the memory measured

    distribution = glum.TweedieDistribution(1.5) if family == "tweedie" else family
    model = glum.GeneralizedLinearRegressor(family=distribution, link="log", alpha=0, drop_first=True)
    model.fit(predictors, response / exposure, sample_weight=exposure)
    errors = model.std_errors(predictors, response / exposure, sample_weight=exposure, robust=False)
    return np.array([np.append(model.intercept_, model.coef_), errors])


def _against_glum(family: str, rows: int) -> Iterator[Measure]:
    times = []
    for size in (rows // 10, rows):
        predictors, exposure, responses = portfolio(size)
        data = family, responses[family], predictors, exposure
        times.append(seconds(lambda data=data: ours(*data)))
    np.testing.assert_allclose(ours(*data)[0], peer(*data)[0], atol=1e-3)
    yield speed_up(f"{family} GLM on {rows:,} rows, against glum", times[1], seconds(lambda: peer(*data)), 1)
    yield cost(f"{family} GLM, ten times the rows", times[1], times[0], 12)
    code = f"from benchmarks.glm import *; x, e, y = portfolio({rows}); ours({family!r}, y[{family!r}], x, e)"
    yield peak_memory(f"{family} GLM on {rows:,} rows, peak memory", code, 1024)


def _from_cells(family: str, rows: int) -> Measure:
    predictors, exposure, responses = portfolio(rows)
    table = [list(predictors), *predictors.to_numpy().tolist()]
    response, years = responses[family][:, None].tolist(), exposure[:, None].tolist()

    def through_pandas() -> np.ndarray:
        frame = pd.DataFrame(table[1:], columns=table[0]).astype("category")
        return peer(family, np.array(response).ravel(), frame, np.array(years).ravel())

    def through_cells() -> list:
        return call("XA_GLM", response, table, "family", family, "exposure", years)

    np.testing.assert_allclose([row[1] for row in through_cells()[1:]], through_pandas()[0], atol=1e-2)
    name = f"XA_GLM ({family}) on {rows:,} rows of cells, against pandas and glum"
    return speed_up(name, seconds(through_cells), seconds(through_pandas), 1.5)


def other_shapes(rows: int) -> dict[str, tuple[np.ndarray, pd.DataFrame, np.ndarray]]:
    """Claim counts, predictors and exposure: all numeric, and with one factor of very many levels."""
    random = np.random.default_rng(2)
    exposure = random.uniform(0.2, 1, rows)
    numbers = pd.DataFrame(random.normal(size=(rows, 10)), columns=[f"x{index}" for index in range(10)])
    factors, eta = pd.DataFrame(), np.full(rows, -1.5)
    for index, levels in enumerate((3, 4, 6, 8, 10, 1000)):
        codes = random.integers(0, levels, rows)
        factors[f"factor{index}"] = pd.Categorical.from_codes(codes, [f"L{x:03}" for x in range(levels)])
        eta += random.normal(0, 0.2, levels)[codes]
    means = np.exp(-2 + numbers.to_numpy() @ random.normal(0, 0.1, 10)), np.exp(eta)
    counts = [random.poisson(exposure * mean).astype(float) for mean in means]
    return {
        "10 numeric columns": (counts[0], numbers, exposure),
        "six factors, one of 1,000 levels": (counts[1], factors, exposure),
    }


def run() -> Iterator[Measure]:
    for family in ("poisson", "tweedie"):
        yield from _against_glum(family, 1_000_000)
        yield _from_cells(family, 100_000)
    for shape, data in other_shapes(500_000).items():
        times = [seconds(lambda fit=fit, data=data: fit("poisson", *data)) for fit in (ours, peer)]
        yield speed_up(f"Poisson GLM on 500,000 rows and {shape}, against glum", *times, 1.5)
