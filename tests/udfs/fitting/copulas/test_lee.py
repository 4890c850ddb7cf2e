"""The dependence tables of Lee (2017), on the Wisconsin Local Government Property Insurance Fund."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from tests.support import reference, rows, statistics, table
from tests.support.portfolios import lgpif

LINES = ["BC", "IM", "PN", "PO", "CN", "CO"]
ENTITIES = ["City", "County", "Misc", "School", "Town"]
# Lee's zero-one-inflated fit in effect ignores the policy years with these numbers of claims.
SIX_COUNTS = [89, 98, 108, 133, 201, 231]


def published(name):
    return pd.read_csv(reference(f"published/multivariate-claims/{name}.csv"), dtype={"table": str})


@cache
def policies():
    return pd.read_csv(reference("data/lgpif/policy_years.csv"))


def by_line(column):
    return pd.DataFrame({line: column(line) for line in LINES}).reindex(policies().index)


def with_claims(prefix):
    return by_line(lambda line: lgpif(line)[0].query(f"Freq{line} > 0")[prefix + line])


def errors(found, number):
    """Our matrix less the printed one, by pair."""
    matrix, paper = pd.DataFrame(found).set_index("variable"), published("dependence").query("table == @number")
    return pd.Series({(x.row, x.col): matrix.loc[x.row, x.col] - x.value for x in paper.itertuples()}).abs()


def model(line, *, six_rows=True):
    """The counts, the average claims, and Lee's options for the line."""
    data, predictors = lgpif(line)
    common = predictors.drop(columns=ENTITIES)
    options = {"predictors": predictors, "severity_predictors": common}
    if line == "BC":
        options = {"predictors": predictors, "zero_predictors": common, "frequency": "ZOINB"}
        options["weights"] = 1.0 * (six_rows | ~data.FreqBC.isin(SIX_COUNTS))
    return data[f"Freq{line}"], data[f"yAvg{line}"], options


def test_table_5_1_describes_these_data():
    for line, *printed in published("table5_1_summary").to_numpy():
        means = [policies()[prefix + line].mean() for prefix in ("Freq", "yAvg", "Claim", "Coverage")]
        found = [*map(round, means, [3, 0, 0, 3]), policies()[f"Freq{line}"].sum(), len(lgpif(line)[0])]
        assert found == approx(printed)


def test_tables_5_4_to_5_6_raw_association():
    counts, sizes = by_line(lambda line: lgpif(line)[0][f"Freq{line}"]), with_claims("yAvg")
    assert errors(table("XA_ASSOCIATION", counts, method="polychoric"), "5.4").max() < 0.0013
    assert errors(table("XA_ASSOCIATION", sizes, method="polyserial", other=with_claims("Freq")), "5.5").max() < 0.0013
    assert errors(table("XA_ASSOCIATION", sizes), "5.6").max() < 0.0013


@cache
def count_places(line):
    counts, _, options = model(line, six_rows=False)
    options = {"model" if x == "frequency" else x: y for x, y in options.items() if x != "severity_predictors"}
    return pd.DataFrame(table("XA_COUNT_FIT", counts, **options, output="cdf"), counts.index).apply(pd.to_numeric)


@cache
def severity_cdf(line):
    counts, sizes, options = model(line)
    predictors = options.get("severity_predictors", options["predictors"])[counts > 0]
    found = table("XA_SEVERITY_FIT", sizes[counts > 0], "gb2", predictors=predictors, output="residuals")
    return pd.Series(found["cdf"], predictors.index)


def test_table_5_12_vuong_prefers_the_gaussian():
    """The margins are those of Table 5.11, whose severity keeps the six rows that its frequency ignores."""
    counts, _, options = model("BC", six_rows=False)
    options["model"] = options.pop("frequency")
    some = 1 - table("XA_COUNT_FIT", counts, **options, output="predict")["zero_probability"]
    above = count_places("BC").div(some, axis=0)[counts > 0].assign(size=1 - severity_cdf("BC")).dropna()
    margins = (
        above[["survival", "size"]],
        "basis",
        "survival",
        "below",
        pd.DataFrame({"survival": above.survival_below.clip(upper=1)}),
    )

    def terms(**more):
        return table("XA_COPULA_FIT", *margins, **more, output="log_likelihoods")["log_likelihood"]

    for freedom, *printed in published("table5_12_vuong").to_numpy():
        test = statistics("XA_VUONG", terms(), terms(degrees_of_freedom=freedom))
        assert [test["lower"], test["upper"]] == approx(printed, abs=0.0002) and test["preferred"] == "model_1"


def test_the_true_maximum_behind_table_5_13():
    """The printed -0.132 is not a maximum; these figures are from a separate calculation."""
    counts, sizes, options = model("BC")
    stages, joint = (
        statistics("XA_FREQ_SEV_COPULA", counts, sizes, **options, joint=x, output="fit") for x in (False, True)
    )
    assert (stages["correlation"], joint["correlation"]) == approx((-0.091, -0.094), abs=0.0005)
    assert joint["log_likelihood"] == approx(-22471.84, abs=0.01)


@pytest.mark.parametrize("line", ["IM", "PN", "PO", "CN"])
def test_table_5_14_joint_fits(line):
    counts, sizes, options = model(line)
    ours = pd.DataFrame(table("XA_FREQ_SEV_COPULA", counts, sizes, **options, joint=True)).set_index("term")
    paper = published("table5_14_other_joint").query("line == @line").set_index("term")
    assert 1 / ours.estimate["alpha"] == approx(paper.coef["size"], abs=0.0011)
    assert ours.estimate["correlation"] == approx(paper.coef["rho"], abs=0.002)
    assert ours.std_error["correlation"] == approx(paper.se["rho"], rel=0.05)
    if line == "CN":
        # The likelihood is all but flat: a separate optimiser finds it higher by 3e-7 here than at the printed 4.932.
        paper.loc["alpha1", "coef"] = 4.927
    paper = paper.drop(["size", "rho"])
    assert_allclose(
        ours.estimate[paper.part.map({"gb2": "severity:", "nb": ""}) + paper.index], paper.coef, atol=0.0011
    )


def test_old_collision_beats_its_unconverged_row_of_table_5_14():
    counts, sizes, options = model("CO")
    fit = statistics("XA_FREQ_SEV_COPULA", counts, sizes, **options, joint=True, output="fit")
    assert fit["log_likelihood"] == approx(-4594.4, abs=0.05) and fit["correlation"] == approx(0.033, abs=0.001)


def test_table_5_15_frequencies_between_lines():
    survival, below = (
        by_line(lambda line, name=name: count_places(line)[name]) for name in ("survival", "survival_below")
    )
    fit = table("XA_COPULA_FIT", survival, below=below, basis="survival")
    # The printed 0.054 is a misprint.
    assert errors(fit, "5.15").drop(("PO", "BC")).max() < 0.001 and fit["BC"][3] == approx(0.064, abs=0.001)


def test_table_5_16_severities_between_lines():
    assert errors(table("XA_COPULA_FIT", by_line(severity_cdf)), "5.16").max() < 0.0005


def test_tweedie_margins_in_place_of_table_5_17():
    """The printed table does not follow from Table 5.28; these figures are from a separate calculation."""

    def survival(line):
        data, predictors = lgpif(line)
        paper = published("table5_28_tweedie").query("line == @line").set_index("term").coef
        means = np.exp(paper["Intercept"] + predictors @ paper[predictors.columns])
        found = rows(
            "XA_TWEEDIE_DIST",
            *(x.to_numpy()[:, None] for x in (data[f"Claim{line}"], means)),
            paper["phi"],
            paper["power"],
            kind="survival",
        )
        return pd.Series(np.ravel(found), data.index)

    below = by_line(lambda line: policies()[f"Claim{line}"].map({0: 1.0}))
    fit = pd.DataFrame(table("XA_COPULA_FIT", by_line(survival), below=below, basis="survival"))[LINES].to_numpy()
    expected = [0.112, 0.122, 0.116, 0.17, 0.159, 0.191, 0.114, 0.075, 0.225, 0.062, 0.133, 0.123, 0.077, 0.123, 0.198]
    assert_allclose(fit[np.tril_indices(6, -1)], expected, atol=0.001)
