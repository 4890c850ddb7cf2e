"""Regressions on data that are thin, confounded or badly scaled, against closed forms and statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import special, stats

from tests.support import column, notes, refusal, statistics, table
from tests.support.portfolios import belgian, simulated
from xl_actuary import CellError


def predicted(name, *arguments, **options):
    cells = table(name, *arguments, output="predict", **options)["predicted"]
    return np.array([np.nan if isinstance(cell, CellError) else cell for cell in cells])


def rerated(risks, plan):
    return table("XA_APPLY_RELATIVITIES", risks, column(plan["term"]), column(plan["relativity"]))["predicted"]


class TestLognormal:
    losses = np.array([120, 900, 340, 2500, 60, 800, 4000, 150, 1300, 7000])
    areas = column(["area", *"AAAAABBBBB"])
    logs = np.log(losses).reshape(2, 5)

    @pytest.mark.parametrize("weight", [1e-3, 1, 4])
    def test_equal_weights_change_nothing(self, weight):
        ours = predicted("XA_GLM", self.losses, self.areas, family="lognormal", weights=weight)
        assert_allclose(ours, np.exp(self.logs.mean(axis=1) + self.logs.var(axis=1, ddof=1).mean() / 2).repeat(5))

    def test_averages_of_several_claims_balance(self):
        random = np.random.default_rng(1)
        counts = random.integers(1, 9, 20_000)
        totals = np.bincount(np.repeat(np.arange(len(counts)), counts), random.lognormal(7, 0.6, counts.sum()))
        ours = predicted("XA_GLM", totals, column(["area", *"A" * len(counts)]), family="lognormal", exposure=counts)
        assert ours[0] == pytest.approx(np.exp(7 + 0.6**2 / 2), rel=0.01)

    def test_the_relativities_reproduce_the_predictions(self):
        options = {"family": "lognormal", "weights": np.arange(1, 11)}
        plan = table("XA_GLM", self.losses, self.areas, output="relativities", **options)
        assert_allclose(rerated(self.areas, plan), predicted("XA_GLM", self.losses, self.areas, **options))
        assert table("XA_GLM", self.losses, self.areas, **options)["relativity"][0] == plan["relativity"][0]

    def test_so_do_those_of_a_random_intercept(self):
        arguments = "XA_RANDOM_INTERCEPT", self.losses, self.areas, column("ppqqrrsstt")
        assert_allclose(np.cumprod(table(*arguments)["relativity"]).repeat(5), predicted(*arguments))


class TestConfounding:
    """Area and use go together in the fitted rows, so the rows where they differ have no prediction."""

    risks = pd.DataFrame({"area": list("AAAABBBB"), "use": list("hhhhwwww")})
    new = pd.DataFrame({"area": list("AABB"), "use": list("hwhw")})
    y = np.array([2, 3, 1, 2, 7, 9, 4, 12])

    @pytest.mark.parametrize("order", [["area", "use"], ["use", "area"]])
    @pytest.mark.parametrize("name", ["XA_GLM", "XA_TOBIT", "XA_COUNT_FIT", "XA_SEVERITY_FIT", "XA_RANDOM_INTERCEPT"])
    def test_new_rows(self, name, order):
        arguments = {
            "XA_COUNT_FIT": ["predictors", self.risks[order]],
            "XA_SEVERITY_FIT": ["gamma", "predictors", self.risks[order]],
            "XA_RANDOM_INTERCEPT": [self.risks[order], column("ppqqrrss"), "family", "normal"],
        }.get(name, [self.risks[order]])
        ours = predicted(name, self.y + 20, *arguments, new_predictors=self.new)
        assert_allclose(ours, [22, np.nan, np.nan, 28], rtol=1e-5)

    @pytest.mark.parametrize("step", [1, -1])
    def test_severity_confounded_among_the_claims_alone(self, step):
        risks = [row[::step] for row in [["area", "use"], *map(list, zip("AAAABBBB", "hhwwhhww", strict=True))]]
        ours = predicted("XA_FREQ_SEV", [2, 3, 0, 0, 0, 0, 1, 2], [200, 400, 0, 0, 0, 0, 900, 2100], 10, risks)
        assert np.isnan(ours).tolist() == [False] * 2 + [True] * 4 + [False] * 2

    def test_numbers_that_add_up(self):
        fitted = [["age", "born"], *([age, 2020 - age] for age in range(20, 60, 5))]
        ours = predicted("XA_GLM", self.y, fitted, new_predictors=[["age", "born"], [90.5, 1929.5], [30, 1991]])
        alone = predicted("XA_GLM", self.y, [row[:1] for row in fitted], new_predictors=column(["age", 90.5]))
        assert_allclose(ours, [alone[0], np.nan])

    def test_dropping_one_of_the_pair_costs_nothing(self):
        tests = table("XA_COUNT_FIT", self.y, predictors=self.risks, model="Poisson", output="drop_one")
        assert (tests["statistic"][0], tests["p_value"][0]) == (0, 1)


class TestCalendarYears:
    years = np.tile(np.arange(2005.0, 2025), 2)
    centred = np.vander(years - 2015, 5, increasing=True)
    counts = np.random.default_rng(1).poisson(np.exp(centred[:, :4] @ [4, 0.05, -0.004, -0.001]))
    risks = pd.DataFrame({"area": ["A"] * 20 + ["B"] * 20, "year": years})

    def expected(self, matrix):
        return sm.GLM(self.counts, matrix, sm.families.Poisson()).fit(tol=1e-12).fittedvalues

    @pytest.mark.parametrize("degree", [3, 4])
    def test_a_polynomial(self, degree):
        terms = ", ".join(f"year^{power}" for power in range(2, degree + 1))
        expected, years = self.expected(self.centred[:, : degree + 1]), self.risks[["year"]]
        assert_allclose(predicted("XA_GLM", self.counts, years, terms=terms), expected, rtol=1e-5)
        ours = predicted("XA_COUNT_FIT", self.counts, predictors=years, terms=terms, model="Poisson")
        assert_allclose(ours, expected, rtol=1e-5)

    def test_powers_worked_out_in_the_sheet(self):
        powers = pd.DataFrame({"cube": self.years**3, "year": self.years, "square": self.years**2})
        assert_allclose(predicted("XA_GLM", self.counts, powers), self.expected(self.centred[:, :4]), rtol=1e-6)

    def test_a_cubic_for_each_area(self):
        terms = "year^2, year^3, area:year, area:year^2, area:year^3"
        both = np.hstack([self.centred[:, :4], self.centred[:, :4] * (self.risks.area == "B").to_numpy()[:, None]])
        assert_allclose(predicted("XA_GLM", self.counts, self.risks, terms=terms), self.expected(both), rtol=1e-6)

    def test_a_cubic_beside_a_penalty(self):
        penalties = [["term", "strength"], ["area", 1e9]]
        ours = predicted("XA_RATING_FIT", self.counts, self.risks, penalties, terms="year^2, year^3")
        assert_allclose(ours, self.expected(self.centred[:, :4]), rtol=1e-5)

    def test_three_years_still_cannot_carry_a_cubic(self):
        years = column(["year", 2021, 2022, 2023, 2021, 2022, 2023])
        assert table("XA_GLM", [3, 5, 4, 6, 2, 7], years, terms="year^2, year^3")["status"][-2:] == [
            "fitted",
            "aliased",
        ]


class TestNoClaims:
    data = simulated(600)

    def without_claims(self, where):
        dead = self.data.eval(where)
        return self.data.assign(counts=self.data.counts * ~dead, losses=self.data.losses * ~dead), dead.to_numpy()

    @pytest.mark.parametrize("area", "ABC")
    @pytest.mark.parametrize("use", ["home", "work", None])
    def test_a_level_or_a_cell_anywhere(self, area, use):
        data, dead = self.without_claims(f"area == '{area}'" + (f" and use == '{use}'" if use else ""))
        risks, cell = data[["area", "use"]], data.groupby(["area", "use"]).transform("sum")
        options = {"terms": "area:use", "exposure": data.years}
        plan = table("XA_GLM", data.counts, risks, output="relativities", **options)
        marked = [term for term, status in zip(plan["term"], plan["status"], strict=True) if status == "unbounded"]
        assert marked == [f"area={area}" + (f":use={use}" if use else "")]
        frequency = cell.counts / cell.years
        assert_allclose(predicted("XA_GLM", data.counts, risks, **options), frequency)
        assert_allclose(rerated(risks, plan), frequency)
        ours = predicted("XA_RATING_FIT", data.counts, risks, [["term"], ["*"]], **options)
        assert_allclose(ours, frequency, rtol=1e-6)
        ours = predicted("XA_FREQ_SEV", data.counts, data.losses, data.years, risks, terms="area:use")
        assert_allclose(ours, cell.losses / cell.years)
        ours = predicted("XA_TWO_PART", data.losses, risks, terms="area:use")
        assert_allclose(ours, data.groupby(["area", "use"]).losses.transform("mean"), rtol=1e-6)
        assert not ours[dead].any()

    def test_the_rest_is_the_fit_without_those_rows(self):
        data, dead = self.without_claims("area == 'A'")
        ours = table("XA_GLM", data.counts, data[["area", "use", "age"]], exposure=data.years)
        rest = data[~dead]
        matrix = np.column_stack([np.ones(len(rest)), rest.area == "C", rest.use == "work", rest.age])
        theirs = sm.GLM(rest.counts, matrix, sm.families.Poisson(), exposure=rest.years).fit(tol=1e-12)
        assert ours["term"] == ["Intercept", "area=A", "area=C", "use=work", "age"]
        assert_allclose(np.delete(ours["estimate"], 1).astype(float), theirs.params)
        assert_allclose(np.delete(ours["std_error"], 1).astype(float), theirs.bse, rtol=1e-6)

    def test_a_level_in_which_every_row_has_a_loss(self):
        arguments = "XA_TWO_PART", [10, 30, 20, 0, 0, 50, 70, 0], column(["area", *"AAABBBBB"])
        assert_allclose(predicted(*arguments), [20] * 3 + [24] * 5)
        ours = statistics(*arguments, exposure=[0.5] * 3 + [1] * 5, output="fit")["probability_log_likelihood"]
        assert ours == pytest.approx(3 * np.log(0.5) + 2 * np.log(0.4) + 3 * np.log(0.6))


class TestNegativeIncrements:
    paid = np.array([400, 300, -40, 90, 500, 420, 70, 450, 380, 520])
    cells = pd.DataFrame({"origin": list("aaaabbbccd"), "lag": list("pqrspqrpqp")})

    def test_the_over_dispersed_poisson_is_the_chain_ladder(self):
        future = [["origin", "lag"], ["d", "q"], ["d", "r"], ["d", "s"]]
        ours = predicted("XA_GLM", self.paid, self.cells, dispersion="pearson", new_predictors=future)
        assert_allclose(520 + ours.cumsum(), 520 * np.cumprod([2450 / 1350, 1650 / 1620, 750 / 660]))

    def test_it_has_errors_and_tests_but_no_deviance(self):
        arguments = "XA_GLM", self.paid, self.cells, "dispersion", "pearson"
        fit, mean = statistics(*arguments, output="fit"), predicted(*arguments)
        assert fit["dispersion"] == pytest.approx(((self.paid - mean) ** 2 / mean).sum() / 3)
        assert "negative response" in fit["deviance"].reason
        by_lag = pd.Series(self.paid).groupby(self.cells.lag).transform("mean")
        statistic = 2 * self.paid @ np.log(mean / by_lag) / fit["dispersion"]
        assert table(*arguments, output="drop_one")["statistic"][0] == pytest.approx(statistic)

    def test_refusals(self):
        assert '"dispersion", "pearson"' in refusal("XA_GLM", self.paid, self.cells)
        paid = np.where(self.paid == 70, 30, self.paid)
        assert "lag=r is not above 0" in refusal("XA_GLM", paid, self.cells, dispersion="pearson", code="#NUM!")


@pytest.mark.parametrize("base", ["50,000 CSL", "(25,40]", "[25, 40)", "Smith, J; Co", "<=25"])
def test_a_base_level_may_hold_a_comma(base):
    risks = [["limit", "use"], [base, "a"], [base, "b"], ["0", "a"], ["0", "b"]]
    for text in (f"limit={base}, use=b", f"use=b; limit={base}"):
        assert_allclose(table("XA_GLM", [2, 4, 5, 10], risks, base_levels=text)["relativity"], [4, 2.5, 0.5])


@pytest.mark.parametrize("names", [("A", "B"), (1, 2)])
def test_a_blank_is_a_level(names):
    risks = [["area", "x"], *([area, 1] for area in (None, names[0], " ", names[1], names[0], ""))]
    arguments = "XA_GLM", [3, 1, 5, 6, 3, 4], risks, "factors", "area", "terms", "-x"
    plan = table(*arguments, output="relativities")
    assert plan["level"][1:] == [*names, "(blank)"] and "blank in 3 of 6 rows" in notes(*arguments)
    assert_allclose(rerated(risks, plan), [4, 2, 4, 6, 2, 4])
    assert_allclose(predicted(*arguments, new_predictors=risks), [4, 2, 4, 6, 2, 4])


class TestSlips:
    data = simulated(3000)
    risks = data[["area", "use"]]

    @pytest.mark.parametrize("decimals", [0, 2])
    def test_amounts_fitted_as_counts(self, decimals):
        assert "dispersion is taken as 1" in notes("XA_GLM", self.data.losses.round(decimals), self.risks)
        assert notes("XA_GLM", self.data.losses.round(decimals), self.risks, dispersion="pearson") == ""

    def test_rates_given_with_their_exposure(self):
        data, risks = self.data, self.risks
        frequency, severity = data.counts / data.years, (data.losses / data.counts).fillna(0)
        for formula in (
            ("XA_GLM", frequency, risks, "exposure", data.years),
            ("XA_GLM", data.losses / data.years, risks, "exposure", data.years, "family", "tweedie"),
            ("XA_GLM", severity, risks, "exposure", data.counts, "family", "gamma"),
            ("XA_FREQ_SEV", data.counts, severity, data.years, risks),
            ("XA_RATING_FIT", frequency, risks, [["term", "strength"], ["*", 1]], "exposure", data.years),
            ("XA_ONE_WAY", risks, data.years, "counts", frequency),
            ("XA_GLM", [0.1, 0.12, 0.08, 0.2], column(["area", *"AABB"]), "exposure", [100, 250, 50, 110]),
        ):
            assert "looks like a rate" in notes(*formula), formula[0]

    def test_rates_with_weights_are_right(self):
        assert notes("XA_GLM", self.data.counts / self.data.years, self.risks, weights=self.data.years) == ""

    @pytest.mark.slow
    def test_real_policies_raise_no_alarm(self):
        data = belgian()[0][:40_000]
        risks = data[["fuel"]]
        assert notes("XA_GLM", data.nclaims, risks, exposure=data.expo) == ""
        assert notes("XA_GLM", data.amount, risks, exposure=data.expo, family="tweedie", power=1.5) == ""
        assert notes("XA_FREQ_SEV", data.nclaims, data.amount, data.expo, risks) == ""


def test_a_zero_inflated_fit_reaches_the_higher_peak():
    risks_by_count = {
        -2: [20],
        -1: [19, 1],
        0: [30, 8, 2],
        1: [38, 17, 4, 0, 1],
        2: [28, 20, 6, 2, 1, 2, 1],
        3: [23, 5, 7, 2, 1, 2],
        4: [9, 4, 1, 4, 1, 1],
    }
    rows = [(size, count, risks) for size, row in risks_by_count.items() for count, risks in enumerate(row) if risks]
    size, count, risks = np.array(rows, dtype=float).T
    mean, extra_zero = np.exp(-0.9529 + 0.3495 * size), special.expit(-1.659 - 3.0618 * size)
    shape = mean ** (2 - 2.9867) / 0.9904
    chance = extra_zero * (count == 0) + (1 - extra_zero) * stats.nbinom.pmf(count, shape, shape / (shape + mean))
    sizes = column(["size", *size.tolist()])
    options = {"model": "ZINB-P", "weights": risks, "predictors": sizes, "zero_predictors": sizes, "output": "fit"}
    assert statistics("XA_COUNT_FIT", count, **options)["log_likelihood"] >= risks @ np.log(chance) - 1e-4
