from collections import defaultdict

import numpy as np
import pytest
from pytest import approx

from tests.support import column, notes, refusal, rows, statistics, table, value
from tests.support.credibility import records

FIT, CURVE = "XA_CREDIBILITY_CURVE_FIT", "XA_CREDIBILITY_CURVE"


def printed(name):
    return records(f"experience-rating/{name}.csv")


def example(name):
    """Mahler's two populations: the types and severity, and the options."""
    if name == "gl":
        types = [[q, p, p * (1 - p), shape, scale] for q, p, scale, shape in map(dict.values, printed("types_gl"))]
        return (types, "pareto"), {"step": 1, "max_loss": 50}
    types = [[q, mean, mean, shape, scale] for q, mean, scale, shape in map(dict.values, printed("types_wc"))]
    return (types, "weibull"), {"step": 100, "max_loss": 100_000, "kind": "multi"}


def moments_of(name, split):
    arguments, options = example(name)
    return rows("XA_SPLIT_MOMENTS", *arguments, split, **options)


@pytest.mark.parametrize(("name", "file", "count"), [("gl", "table7", 288), ("wc", "table10", 215)])
def test_the_efficiency_tables(name, file, count):
    arguments, options = example(name)
    tables, misses = defaultdict(list), []
    for row in printed(f"{file}_efficiency"):
        tables[row["table"]].append(row | ({"N": 1e30} if row["N"] == "inf" else {}))
    for cells in tables.values():
        splits, sizes = (sorted({cell[key] for cell in cells}) for key in ("split", "N"))
        plan = {"rule": cells[0]["rule"]} | (
            {"kind": cells[0]["kind"], "max_loss": cells[0]["cap"]} if name == "wc" else {}
        )
        grid = table("XA_SPLIT_EFFICIENCY", *arguments, splits, sizes, **options | plan)
        for cell in cells:
            ours = round(100 * grid[cell["N"]][splits.index(cell["split"])], 1)
            misses += [(*cell.values(), ours)] * bool(ours != cell["efficiency_pct"])
    assert sum(map(len, tables.values())) == count
    assert misses == ([(7.3, "capped", 3, 128, 88.9, 88.4)] if name == "gl" else [])  # a misprint


def test_the_moments_of_appendices_g_and_h():
    misses = {}
    for name, unit, mean_unit, decimals in [("gl", 1, 1, (3, 3, 1)), ("wc", 1e4, 1e3, (0, 2, 2))]:
        for row in printed(f"appendix_gh_{name}"):
            moments = moments_of(name, row["split_000"] * mean_unit)
            limits = statistics("XA_SPLIT_CREDIBILITY", moments, 1, rule="primary", output="limits")
            primary, excess, c, d, s, t, u, v = (figure for _, figure in moments[1:])
            variances = {"c": c, "d": d, "s": s, "t": t, "u": u, "v": v, "r": s + v}
            found = {key: (x / unit, decimals[0]) for key, x in variances.items()}
            found |= {"Ep": (primary / mean_unit, decimals[1]), "Ee": (excess / mean_unit, decimals[1])}
            found |= {"limit_efficiency": (limits["efficiency"], 3), "K": (limits["primary_constant"], decimals[2])}
            for key, (ours, places) in found.items():
                if (digits := abs(ours - row[key]) * 10**places) > 0.5 + 1e-9:  # an exact half rounds either way
                    misses[name, row["split_000"], key] = digits
    assert misses.pop(("wc", 0.1, "Ee")) == approx(45, abs=0.5)  # 9.83 is misprinted as 9.38
    assert len(misses) == 2 and max(misses.values()) < 1


def test_appendix_j():
    for row in printed("appendix_j"):
        split = 1e40 if row["split"] == "inf" else row["split"]
        found = rows("XA_SPLIT_EFFICIENCY", [4, 2.5, 4500], "gamma-exponential", split, row["N"])
        assert round(100 * found[1][1], 2) == row["efficiency_pct"]


def test_the_figures_in_the_text():
    checked = 0
    for row in printed("text_figures"):
        moments, size = moments_of(row["example"], row["split"]), row["N"]
        c, d, s, t, u, v = (figure / (1e4 if row["example"] == "wc" else 1) for _, figure in moments[3:])
        found = {"c": c, "d": d, "s": s, "a": c + t / size, "b": d + u / size, "r": s + v / size}
        found = {key: figure * size**2 for key, figure in found.items()}
        for rule in ("buhlmann", "primary", "optimal"):
            plan = table("XA_SPLIT_CREDIBILITY", moments, size, rule=rule)
            names = {"zp": "primary_credibility", "ze": "excess_credibility", f"z_{rule}": "credibility"}
            found |= {
                f"{key}_pct": 100 * plan[name][0] for key, name in (names | {f"eff_{rule}": "efficiency"}).items()
            }
        found["self_rating"] = statistics("XA_SPLIT_CREDIBILITY", moments, 1, output="limits")["self_rating_size"]
        if row["quantity"] in found:
            assert round(found[row["quantity"]], len(f"{row['value']:g}".partition(".")[2])) == row["value"], row
            checked += 1
    assert checked == 28


@pytest.mark.parametrize(("name", "split"), [("gl", 2.5), ("wc", 2)])
def test_footnote_77_follows_from_the_rounded_moments(name, split):
    given = next(row for row in printed(f"appendix_gh_{name}") if row["split_000"] == split)
    k1, k2, k3, k4 = (
        row["value"] for row in printed("text_figures") if row["example"] == name and "K" in row["quantity"]
    )
    size = np.array([1.0, 10, 100])
    found = table("XA_SPLIT_CREDIBILITY", [given[key] for key in ("Ep", "Ee", *"cdstuv")], size)
    below = size**2 + k1 * size + k2
    # The K's are printed as whole numbers.
    assert found["primary_credibility"] == approx(size * (size + k3) / below, rel=0.005)
    assert found["excess_credibility"] * below / size - size == approx([k4] * 3, abs=0.6)


def test_table_10_1():
    expected = printed("table10_1")
    sizes = [1000 * row["expected_000"] for row in expected]
    found = rows("XA_BALLAST_CREDIBILITY", sizes, 20_000, q_point=25_000, self_rating_point=615_000)[1:]
    for (_, _, kp, ke, zp, ze), row in zip(found, expected, strict=True):
        assert [kp / 100, 100 * zp, 100 * ze] == approx([row["Kp_00"], row["zp_pct"], row["ze_pct"]], abs=0.5001)
        assert ke == "" if row["Ke_00"] == "inf" else ke / 100 == approx(row["Ke_00"], abs=0.5001)


@pytest.mark.parametrize("driver_class", range(5))
def test_tables_2_1_to_2_3(driver_class):
    first, second, third, data = (printed(f"table2_{number}")[driver_class] for number in (1, 2, 3, 4))
    observed = [data[f"z{years}_pct"] / 100 for years in (1, 2, 3)]
    columns = ["z1_pct", "z2_pct", "z3_pct"]

    fit = statistics(FIT, [1, 2], observed[:2], form="shifting")
    assert [round(fit["constant"], 1), round(fit["correlation"], 2)] == [first["K"], first["rho"]]
    assert round(100 * value(CURVE, 1, first["K"], correlation=first["rho"], years=3), 1) == first["z3_predicted_pct"]

    fit = statistics(FIT, [1, 2, 3], observed)
    assert [round(fit["uncertainty"], 2), round(fit["constant"], 2)] == [second["J"], second["K"]]
    found = 100 * np.ravel(rows(CURVE, [1, 2, 3, 1e9], second["K"], uncertainty=second["J"]))
    assert [*found[:3].round(2), found[3].round(1)] == [second[key] for key in (*columns, "zinf_pct")]
    assert 100 * fit["limit"] == approx(second["zinf_pct"], abs=0.06)

    fit = statistics(FIT, [1, 2, 3], observed, form="shifting")
    assert [round(fit["constant"], 2), round(fit["correlation"], 3)] == [third["K"], third["rho"]]
    found = 100 * np.ravel(rows(CURVE, 1, third["K"], correlation=third["rho"], years=[1, 2, 3, 1e9]))
    assert [*found[:3].round(2), found[3].round(1)] == [third[key] for key in (*columns, "zinf_pct")]


def test_a_fit_recovers_its_curve_and_refuses_too_few_points():
    sizes = np.geomspace(1e3, 1e7, 9)
    fit = statistics(FIT, sizes, (sizes + 4000) / (1.3 * sizes + 50_000), form="both")
    assert [fit["constant"], fit["uncertainty"], fit["heterogeneity"]] == approx([50_000, 1.3, 4000])
    assert "uncertainty" in notes(FIT, sizes, (sizes / (sizes + 50_000)) ** 1.2)
    assert "3 parameters" in refusal(FIT, [1, 2], [0.1, 0.2], form="both")


def test_weights_by_year():
    weights = table("XA_CREDIBILITY_YEARS", 3, 11.14, correlation=0.557)["weight"]
    assert weights == approx([0.012043, 0.022961, 0.044520, 0.079524], abs=5e-7)
    assert value(CURVE, 1, 11.14, correlation=0.557, years=3) == approx(0.079960, abs=5e-7)
    assert table("XA_CREDIBILITY_YEARS", 3, 11.14, correlation=0.557 ** np.arange(1, 4))["weight"] == approx(weights)
    effects = {"uncertainty": 1.2, "heterogeneity": 30, "correlation": 0.8, "lag": 2}
    total = statistics("XA_CREDIBILITY_YEARS", 2, 400, size=250, **effects, output="summary")["credibility"]
    assert total == approx(value(CURVE, 250, 400, years=2, **effects))
    assert statistics("XA_CREDIBILITY_YEARS", 4, 6, output="summary") == approx({"credibility": 0.4, "efficiency": 0.4})
    assert "together" in refusal("XA_CREDIBILITY_YEARS", 2, 5, correlation=[0.99, 0.1])


@pytest.mark.parametrize("kind", ["single", "multi"])
def test_exact_moments_are_the_limit_of_a_fine_step(kind):
    arguments = [[0.3, 2, 3, 7, 1.2], [0.7, 5, 5, 7.5, 1]], "lognormal", 2000
    exact = statistics("XA_SPLIT_MOMENTS", *arguments, kind=kind, max_loss=50_000)
    assert exact == approx(statistics("XA_SPLIT_MOMENTS", *arguments, kind=kind, max_loss=50_000, step=0.25), rel=5e-4)
    uncapped = statistics("XA_SPLIT_MOMENTS", *arguments, kind=kind)
    assert uncapped == approx(statistics("XA_SPLIT_MOMENTS", *arguments, kind=kind, max_loss=1e9))


def test_a_table_of_claim_sizes_and_a_plan_of_ones_own():
    types, sizes = [["probability", "mean", "variance"], [0.5, 1, 1], [0.5, 3, 3]], [[1, 0.5, 0.5], [5, 0.5, 0.5]]
    moments = rows("XA_SPLIT_MOMENTS", types, sizes, 2)
    assert [figure for _, figure in moments[1:]] == approx([3, 3, 2.25, 2.25, 2.25, 5, 9, 6])
    own = table("XA_SPLIT_CREDIBILITY", moments, 1, primary_credibility=0.5, excess_credibility=0.5)
    assert own["efficiency"] == approx(1 - (0.25 * 9 + 0.25 * 26) / 9)
    assert "same expected loss" in refusal("XA_SPLIT_EFFICIENCY", [[1, 2, 2, 100]], "exponential", 50, 1)
    assert "max_loss" in refusal("XA_SPLIT_MOMENTS", [[1, 2, 2, 1.5, 100]], "pareto", 50)
    assert "total probability" in refusal("XA_SPLIT_MOMENTS", [[0.6, 2, 2, 100]], "exponential", 50)


def test_the_modification():
    arguments, splitting = (
        (column([500, 2000, 12000, 150000]), 20_000, 30_000, 2000),
        {"kind": "multi", "max_loss": 1e5},
    )
    assert value("XA_EXPERIENCE_MOD", *arguments, **splitting, ballast=20_000, excess_weight=0.04) == approx(1.006198)
    parts = table("XA_SPLIT_LOSS", arguments[0], 2000, **splitting)
    assert parts["primary"][:4] == approx([500, 2000, 6000, 1e9 / 108_000])
    assert parts["primary"][4] + parts["excess"][4] == approx(114_500)
    assert value("XA_EXPERIENCE_MOD", *arguments, ballast=5000, basis="primary") == approx(11_500 / 25_000)
    assert value("XA_EXPERIENCE_MOD", 0, 20, 30, 2, primary_credibility=0.5, excess_credibility=0.1) == approx(0.74)
    assert "ballast" in refusal("XA_EXPERIENCE_MOD", *arguments, ballast=5000, primary_credibility=0.5)
