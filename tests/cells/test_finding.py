"""Finding a function, and the other names that functions, options and choices answer to."""

import pytest

from tests.support import refusal, rows, table, value
from xl_actuary.cells import registry
from xl_actuary.hosts.calc.basic import basic_module
from xl_actuary.hosts.excel.build import own_modules

DISCOUNTED = [[100], [200]], [[24], [12]], [0.5, 0.3, 0.2], 0.05
LIFE = [[100]], [[0.9], [0.5], [0.0]]


@pytest.mark.parametrize(
    ("words", "best"),
    [
        ("dislocation", "XA_RATE_IMPACT"),
        ("ILF", "XA_INCREASED_LIMITS"),
        ("XA_ILF", "XA_INCREASED_LIMITS"),
        ("Bühlmann", "XA_CREDIBILITY"),
        ("buhlmann straub", "XA_CREDIBILITY"),
        ("merz wuthrich", "XA_CDR"),
        ("Bornhuetter Ferguson", "XA_BF"),
        ("bornhueter", "XA_BF"),
        ("chain-ladder", "XA_CHAINLADDER"),
        ("link ratio", "XA_LDF"),
        ("how do I price a limit", "XA_INCREASED_LIMITS"),
        ("price optimisation", "XA_PRICE_OPTIMIZE"),
        ("generalised linear models", "XA_GLM"),
        ("expected shortfall", "XA_RISK_MEASURE"),
        ("on levelling", "XA_ONLEVEL"),
        ("XA_MAKC", "XA_MACK"),
    ],
)
def test_the_best_match_comes_first(words, best):
    assert table("XA_HELP", words)["function"][0] == best


def test_every_function_is_found_by_its_name_and_each_of_its_keywords():
    for function in registry.functions():
        assert table("XA_HELP", function.name.removeprefix("XA_"))["function"][0] == function.name
        for keyword in function.doc.keywords:
            assert function.name in table("XA_HELP", keyword)["function"][:10], keyword


def test_a_whole_name_gives_that_functions_help():
    assert rows("XA_HELP", "xa_mack") == rows("XA_HELP", function="mack")
    assert rows("XA_HELP", "tail", column="function")[0] == ["XA_TAIL"]
    assert rows("XA_HELP", [["function", "XA_LDF"]])[1][0] == "XA_LDF"
    assert rows("XA_HELP", None) == rows("XA_HELP")


def test_an_unknown_name_leads_to_the_function_meant():
    assert "XA_INCREASED_LIMITS" in refusal("XA_ILF", code="#NAME?")
    assert "XA_RATE_IMPACT" in refusal("XA_HELP", function="dislocation")
    assert "No function matches" in refusal("XA_HELP", "xyzzy")


def test_a_dozen_areas_hold_every_function_once():
    listed = table("XA_HELP")
    assert list(listed) == ["function", "topic", "summary", "source", "area"]
    assert listed["topic"] == sorted(listed["topic"])
    assert set(listed["area"]) == set(registry.by_area()) and len(registry.by_area()) <= 12
    assert sorted(x.name for area in registry.by_area().values() for x in area) == sorted(listed["function"])


def test_options_answer_to_their_aliases():
    life = "XA_LIFE_CLAIM_RESERVE", *LIFE
    assert rows(*life, discount_rate=0.05) == rows(*life, interest=0.05) != rows(*life)
    glm = [[1], [3], [8], [2]], [["zone"], [1], [2], [3], [3]]
    assert rows("XA_GLM", *glm, categorical="zone") == rows("XA_GLM", *glm, factors="zone") != rows("XA_GLM", *glm)
    assert "twice" in refusal("XA_GLM", *glm, categorical="zone", factors="zone")
    assert "no option" in refusal("XA_ACTUAL_EXPECTED", [[1, 2], [1, None]], categorical=1)


def test_timing_takes_words_and_fractions():
    for word, fraction in [("start", 0), ("mid", 0.5), ("end", 1)]:
        for call in [("XA_DISCOUNT_RESERVES", *DISCOUNTED), ("XA_LIFE_CLAIM_RESERVE", *LIFE)]:
            assert rows(*call, timing=word) == rows(*call, timing=fraction)
    # A quarter into each year, deaths being spread evenly over it.
    chances = [0.75 + 0.25 * 0.9, 0.75 * 0.9 + 0.25 * 0.5, 0.75 * 0.5]
    expected = sum(100 * chance / 1.05 ** (year + 0.25) for year, chance in enumerate(chances))
    found = value("XA_LIFE_CLAIM_RESERVE", *LIFE, interest=0.05, timing=0.25, row="Total", column="reserve")
    assert found == pytest.approx(expected)
    assert "timing" in refusal("XA_LIFE_CLAIM_RESERVE", *LIFE, timing=1.5)


def test_both_spellings_are_taken():
    parameters = [2.0, 1000.0, 1.5]
    british, american = (rows("XA_SEVERITY_DIST", 500, f"generali{x}ed gamma", parameters) for x in "sz")
    assert british == american
    assert registry.find("XA_PRICE_OPTIMISE") is registry.find("XA_PRICE_OPTIMIZE")
    assert "XA_RETENTION_OPTIMISE(" in basic_module() and "XA_PRICE_OPTIMISE(" in own_modules()["XaFunctions"]
    options = {"centre": "center", "centred": "centered", "neighbours": "neighbors"}
    for british, american in (options | {"modelled_loss_ratio": "modeled loss ratio"}).items():
        function = next(x for x in registry.functions() if british in [option.name for option in x.options])
        assert "is blank" in refusal(function.name, *[None] * len(function.required), american, 1)
