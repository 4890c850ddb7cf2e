"""The portfolios that the regression tests share."""

from functools import cache

import numpy as np
import pandas as pd

from tests.support import reference


@cache
def belgian():
    """The policies, and four of their rating variables."""
    data = pd.read_csv(reference("data/belgian-mtpl/policies.csv.gz"))
    return data, data[["coverage", "fuel"]].assign(**{"bm/10": data.bm / 10, "ageph/100": data.ageph / 100})


def lgpif(line):
    """The policy years that bought one line, and Lee's (2017) predictors for it."""
    data = pd.read_csv(reference("data/lgpif/policy_years.csv")).query(f"Coverage{line} > 0")
    columns = {"lnCoverage": np.log(data[f"Coverage{line}"]), "NoClaimCredit": data[f"NoClaimCredit{line}"]}
    columns |= {"lnDeduct": data[f"lnDeduct{line}"]} if line in ("BC", "IM") else {}
    columns |= {name: data[f"Type{name}"] for name in ("City", "County", "Misc", "School", "Town")}
    return data, pd.DataFrame(columns)


def printed(model):
    """One model of Frees (2014), tables 6.4 to 6.6."""
    table = pd.read_csv(reference("published/frequency-severity/table64_66_coefficients.csv"))
    return table[table.model == model].set_index("term")


def massachusetts():
    """Frees's 30 rating cells, with the mean of each printed model."""
    cells = pd.read_csv(reference("published/frequency-severity/computed_cells.csv"))
    for model in ("poisson", "negbin", "gamma", "tweedie"):
        estimates = printed(model).estimate
        parts = [(name + "=" + cells[name].astype(str)).map(estimates).fillna(0) for name in ("group", "territory")]
        cells[model] = np.exp(estimates["Intercept"] + sum(parts))
    return cells


def simulated(rows=1500, seed=1):
    """Poisson counts with gamma claims of shape 2."""
    random = np.random.default_rng(seed)
    data = pd.DataFrame({"area": random.choice(list("ABC"), rows), "use": random.choice(["home", "work"], rows)})
    data = data.assign(age=random.uniform(20, 70, rows), years=random.uniform(0.2, 1, rows))
    data["frequency"] = np.exp(-0.5 + 0.4 * (data.area == "B") - 0.01 * data.age)
    data["severity"] = 1000 * np.exp(0.3 * (data.use == "work"))
    data["counts"] = random.poisson(data.frequency * data.years)
    return data.assign(losses=random.gamma(2.0 * data.counts, data.severity / 2))
