"""Rankings, tests of fit, and the tables of a fitted curve."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from tests.support import column, refusal, rows, statistics, table, value
from xl_actuary import CellError, call
from xl_actuary.fitting.families import FAMILIES

FIT, COMPARE, DIST = "XA_SEVERITY_FIT", "XA_SEVERITY_COMPARE", "XA_SEVERITY_DIST"
LOSSES = np.random.default_rng(3).lognormal(8, 1.2, 150)
BANDS = {"upper": column([1000, 5000, 25_000, None]), "weights": column([52, 31, 13, 4])}
BOTTOMS = column([0, 1000, 5000, 25_000])


class TestDistances:
    def test_complete_data_agree_with_scipy(self):
        fit = statistics(FIT, column(LOSSES), "lognormal", output="fit")
        scores = stats.zscore(np.sort(np.log(LOSSES)))
        terms = (2 * np.arange(150) + 1) * (stats.norm.logcdf(scores) + stats.norm.logsf(scores[::-1]))
        assert_allclose(
            [fit["ks"], fit["ad"]], [stats.kstest(scores, "norm").statistic, -150 - terms.mean()], rtol=1e-6
        )

    def test_truncated_and_censored_data_follow_the_definitions(self):
        losses, low, high = np.array([82, 115, 161, 294, 457, 680, 974, 1000, 1000]), 50, 1000
        fit = statistics(FIT, column(losses), "exponential", deductible=low, max_loss=high, output="fit")
        model = stats.expon(low, (losses - low).sum() / 7)

        def gap(x):
            return np.mean(losses <= x) - model.cdf(x)

        area = integrate.quad(
            lambda x: gap(x) ** 2 * model.pdf(x) / model.cdf(x) / model.sf(x), low, high, points=losses
        )
        assert fit["ad"] == pytest.approx(9 * area[0], rel=1e-6)
        assert fit["ks"] == pytest.approx(max(abs(gap(x)) for x in [*losses[:7], *(losses - 1e-9)]), rel=1e-6)

    def test_simulated_p_values_pass_the_truth_and_reject_a_wrong_family(self):
        generator = np.random.default_rng(2)
        deductible, cap = generator.choice([0, 1000, 5000], 300), generator.choice([20_000, 100_000], 300)
        losses = FAMILIES["lognormal"](8, 1.2).upper_quantile(generator.random(300), deductible)
        options = {"deductible": column(deductible), "max_loss": column(cap), "output": "tests", "simulations": 49}
        assert (table(FIT, column(losses), "lognormal", **options)["p_value"] > 0.05).all()
        assert_allclose(table(FIT, column(losses), "exponential", **options)["p_value"], 1 / 50)

    def test_bands_get_pearsons_test(self):
        shape, scale = table(FIT, BOTTOMS, "pareto", **BANDS)["estimate"]
        expected = 100 * np.diff(stats.lomax.cdf([0, 1000, 5000, 25_000, np.inf], shape, scale=scale))
        peer = stats.chisquare([52, 31, 13, 4], expected, ddof=2)
        (found,) = rows(FIT, BOTTOMS, "pareto", **BANDS, output="tests", row="chi_square")
        assert found[1:] == pytest.approx([peer.statistic, 1, peer.pvalue])


class TestComparison:
    def test_every_family_is_ranked_and_none_is_beaten_by_its_special_case(self):
        ranking = table(COMPARE, column(LOSSES))
        assert list(ranking)[:7] == ["family", "log_likelihood", "aic", "bic", "ks", "ad", "status"]
        assert set(ranking["family"]) == set(FAMILIES) and (np.diff(ranking["aic"]) >= -1e-6).all()
        height = dict(zip(ranking["family"], ranking["log_likelihood"], strict=True))
        assert height["gb2"] >= height["burr"] >= height["pareto"] >= height["exponential"]
        assert height["lognormal"] == pytest.approx(
            stats.lognorm.logpdf(LOSSES, *stats.lognorm.fit(LOSSES, floc=0)).sum()
        )

    def test_units_and_order_do_not_matter(self):
        kept = LOSSES[LOSSES > 1000]
        first = table(COMPARE, column(kept), deductible=1000, max_loss=30_000)
        second = table(COMPARE, column(kept[::-1] / 1000), deductible=1, max_loss=30)
        assert (first["family"], first["status"]) == (second["family"], second["status"])
        assert_allclose(first["ad"], second["ad"], rtol=1e-4)

    def test_factors_are_set_side_by_side(self):
        options = {"families": "exponential, gamma", "policy_limits": [1000, 5000], "output": "increased_limits"}
        (found,) = rows(COMPARE, column(LOSSES), **options, row="exponential")
        assert found[1:] == pytest.approx([1, np.expm1(-5000 / LOSSES.mean()) / np.expm1(-1000 / LOSSES.mean())])

    def test_a_family_that_cannot_be_fitted_comes_last_with_its_reason(self):
        ranking = table(COMPARE, BOTTOMS, **BANDS, families="gb2, pareto, exponential", rank_by="ks")
        assert ranking["family"] == ["pareto", "exponential", "gb2"]
        assert ranking["status"][2].startswith("failed: The gb2 family has 4") and isinstance(
            ranking["aic"][2], CellError
        )


class TestTables:
    def test_survival_is_kaplan_meier_with_late_entry(self):
        # At 200 three are at risk; at 700 the claim capped at 600 has left and the last has entered.
        options = {"deductible": column([0, 0, 0, 500]), "max_loss": column([None, 600, None, None])}
        amounts = column([100, 200, 650, 700, 900])
        found = table(FIT, column([200, 600, 700, 900]), "exponential", **options, amounts=amounts, output="survival")
        assert_allclose(found["empirical"], [1, 2 / 3, 2 / 3, 1 / 3, 0])
        assert_allclose(found["fitted"], np.exp(-np.ravel(amounts) / (1900 / 3)))

    def test_qq(self):
        found = table(FIT, column(LOSSES + 500), "exponential", deductible=500, output="qq")
        assert_allclose(found["empirical"], np.sort(LOSSES) + 500)
        assert_allclose(found["fitted"], stats.expon.ppf((np.arange(150) + 0.5) / 150, 500, LOSSES.mean()))

    def test_a_long_qq_table_is_thinned_and_keeps_its_ends(self):
        found = table(FIT, column(np.arange(1.0, 5001)), "gamma", output="qq")["empirical"]
        assert len(found) <= 200 and (found[0], found[-2], found[-1]) == (1, 4999, 5000)

    def test_mean_excess(self):
        found = table(FIT, column(LOSSES), "exponential", output="mean_excess")
        assert_allclose(found["empirical"], [np.mean(LOSSES[x < LOSSES] - x) for x in found["amount"]])
        assert_allclose(found["fitted"], LOSSES.mean())

    def test_increased_limits(self):
        limits, options = np.array([5000, 10_000, 50_000]), {"basic_limit": 10_000, "retention": 1000}
        found = table(
            FIT, column(LOSSES), "exponential", policy_limits=column(limits), **options, output="increased_limits"
        )
        assert_allclose(found["factor"], np.expm1(-limits / LOSSES.mean()) / np.expm1(-10_000 / LOSSES.mean()))
        assert_allclose(
            found["empirical_limited_mean"], [np.minimum(LOSSES[LOSSES > 1000] - 1000, x).mean() for x in limits]
        )

    def test_bands_spread_their_claims_evenly_and_say_nothing_above_the_last(self):
        found = table(FIT, BOTTOMS, "pareto", **BANDS, policy_limits=[5000, 50_000], output="increased_limits")
        assert found["empirical_limited_mean"] == [pytest.approx(0.52 * 500 + 0.31 * 3000 + 0.17 * 5000), ""]

    def test_a_book_divides_sums(self):
        found = table("XA_INCREASED_LIMITS", [100, 1000], "pareto", [[2, 100], [2, 900]], weights=[3, 1])
        assert_allclose(found["limited_mean"], [(3 * 50 + 90) / 4, (3 * 1e5 / 1100 + 9e5 / 1900) / 4])


class TestDistribution:
    @pytest.mark.parametrize(
        ("kind", "x", "expected"),
        [
            ("cdf", 1000, 7 / 8),
            ("survival", 1000, 1 / 8),
            ("pdf", 0, 0.003),
            ("hazard", 1000, 0.0015),
            ("quantile", 7 / 8, 1000),
            ("limited_mean", 1000, 375),
            ("mean_excess", 1000, 1000),
            ("moment", 2, 1e6),
        ],
    )
    def test_each_kind(self, kind, x, expected):
        assert value(DIST, x, "pareto", [3, 1000], kind=kind) == pytest.approx(expected)

    @pytest.mark.parametrize(
        "parameters",
        [[[3], [1000]], [["Scale", "Shape"], [1000, 3]], [["scale", 1000], ["shape", 3]], [["estimate"], [3], [1000]]],
    )
    def test_layouts_of_parameters(self, parameters):
        assert value(DIST, 1000, "pareto", parameters) == pytest.approx(7 / 8)

    def test_the_table_of_a_fit_serves_as_parameters(self):
        fit = rows(FIT, column(LOSSES), "gamma")
        assert value(DIST, 1, "gamma", fit, kind="moment") == pytest.approx(LOSSES.mean())
        assert "Check the family" in refusal(DIST, 1, "lognormal", fit)

    def test_policies_go_down_and_amounts_across(self):
        assert_allclose(rows(DIST, [100, 300], "pareto", [[1, 100], [2, 100]]), [[1 / 2, 3 / 4], [3 / 4, 15 / 16]])
        assert rows(DIST, column([100, None, 300]), "pareto", [1, 100])[1] == [""]

    def test_an_infinite_moment_is_an_error_in_its_own_cell(self):
        ((mean, second),) = call(DIST, [1, 2], "pareto", [1.5, 100], "kind", "moment")
        assert mean == pytest.approx(200) and "tail index, 1.5" in second.reason
