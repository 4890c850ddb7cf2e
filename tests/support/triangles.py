"""Published and real triangles, as a host would pass them."""

from collections import defaultdict
from functools import cache

import numpy as np

from tests.support import reference_rows


def published(name):
    return reference_rows(f"published/reserving/{name}.csv")


def amounts(triangle):
    """A labelled triangle's body, with NaN for blanks."""
    return np.array([[np.nan if cell in (None, "") else cell for cell in row[1:]] for row in triangle[1:]], dtype=float)


def labelled(values, origins=None, ages=None):
    origins = range(2001, 2001 + len(values)) if origins is None else origins
    ages = range(12, 12 * len(values[0]) + 1, 12) if ages is None else ages
    return [
        ["origin", *ages],
        *([origin, *row] for origin, row in zip(origins, np.asarray(values).tolist(), strict=True)),
    ]


def simulated(origins, ages, steps_per_origin=1, seed=1):
    """Gamma increments around a smooth pattern, cut off at one valuation."""
    random = np.random.default_rng(seed)
    means = 1000 * np.exp(-4 * np.arange(ages) / ages) * random.uniform(0.8, 1.2, (origins, 1))
    values = random.gamma(means / 5, 5).cumsum(axis=1)
    values[np.arange(ages) >= steps_per_origin * np.arange(origins, 0, -1)[:, np.newaxis]] = np.nan
    return values


@cache
def schedule_p(file="clrd"):
    """The triangles of the CAS loss reserve database, by company and line: paid, incurred and premium."""
    companies = defaultdict(lambda: np.full((3, 10, 10), np.nan))
    _, *body = reference_rows(f"data/clrd/{file}.csv.gz")
    first = min(row[2] for row in body)
    for code, _, year, valued, lag, incurred, paid, bulk, _, _, premium, _, _, line in body:
        if valued < first + 10:
            companies[code, line][:, int(year - first), int(lag) - 1] = paid, incurred - bulk, premium
    years = np.arange(first, first + 10).tolist()
    return {
        key: (labelled(paid, years), labelled(incurred, years), premium[~np.isnan(paid).all(axis=1), 0].tolist())
        for key, (paid, incurred, premium) in companies.items()
    }


def at_mid_year(name, newest):
    """A published triangle as if at 30 June 2007: each latest amount is the mean of itself and the one before."""
    values = amounts(published(name))
    rows = np.arange(len(values) - 1)
    values[rows, -1 - rows] = (values[rows, -1 - rows] + values[rows, -2 - rows]) / 2
    values[-1, 0] = newest
    return labelled(values, range(2008 - len(values), 2008))
