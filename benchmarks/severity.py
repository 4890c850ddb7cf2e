"""Fitting a Burr distribution, against scipy."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from benchmarks import Measure, seconds, speed_up, tenfold
from xl_actuary import call
from xl_actuary.core.notes import collect
from xl_actuary.fitting.severity import Claims, fit_severity


def run() -> Iterator[Measure]:
    many = stats.burr12.rvs(1.4, 1.5, scale=4000, size=1_000_000, random_state=np.random.default_rng(1))
    losses, found = many[:100_000], []

    def fit(sample: np.ndarray) -> np.ndarray:
        return fit_severity(Claims.of(sample), "burr").std_errors

    with collect():
        peer = seconds(lambda: found.append(stats.burr12.fit(losses, floc=0)))
        ours = seconds(lambda: fit(losses))
        yield speed_up("Burr on 100,000 losses, with standard errors, against scipy", ours, peer, 3)

        cells = losses[:, np.newaxis].tolist()
        yield speed_up("The same from cells", seconds(lambda: call("XA_SEVERITY_FIT", cells, "burr")), peer, 3)

        shape1, shape2, scale = fit_severity(Claims.of(losses), "burr").estimates
        gain = np.sum(stats.burr12.logpdf(losses, shape2, shape1, 0, scale) - stats.burr12.logpdf(losses, *found[0]))
        # Beyond eight decimals, a sum of this size is rounding.
        yield Measure("Burr log-likelihood less scipy's, both by scipy's density", round(gain, 8) + 0, "", at_least=0)
        yield tenfold("Burr on ten times the losses", lambda: fit(many), lambda: fit(losses))
