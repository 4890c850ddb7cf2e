"""The Fit rating model button."""

import pytest

from tests.support import table
from tests.support.desktop import MemoryDesktop
from tests.support.portfolios import simulated
from xl_actuary.hosts.ribbon.macros import run_macro

DATA = simulated(200).assign(policy=range(200))[["policy", "area", "years", "use", "age", "counts", "losses"]]
ROWS = [list(DATA), *DATA.to_numpy().tolist()]


def shown(*answers):
    desktop = MemoryDesktop(ROWS, answers=answers)
    assert run_macro(desktop, "fit_rating_model") == ""
    assert desktop.calculation.errors == [] and desktop.answers == []
    return {row[0]: row for row in reversed(desktop.shown("Rating model"))}


def test_the_guesses_give_frequency_times_severity():
    sheet = shown(..., ..., ..., ..., ...)
    peer = table(
        "XA_FREQ_SEV", DATA.counts, DATA.losses, DATA.years, DATA[["area", "use", "age"]], base_levels="largest"
    )
    assert [sheet[term][sheet["term"].index("relativity")] for term in peer["term"]] == pytest.approx(
        peer["relativity"]
    )
    assert sheet["Total"][1] == pytest.approx(DATA.years.sum()) and "policy" not in sheet


@pytest.mark.parametrize(("answers", "family"), [(("none", ...), "poisson"), ((..., "none"), "tweedie")])
def test_one_response_gives_one_glm(answers, family):
    sheet = shown(*answers, "none", "area")
    assert sheet["family"][1] == family and sheet["area"][1] == 2


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ([..., None], ""),
        (["none", "none", ...], "needs a column"),
        (["lossess"], 'Did you mean "losses"'),
        ([..., "age", ..., "area"], "above 0 where there are claims"),
    ],
)
def test_no_sheet_is_added_without_a_fit(answers, message):
    desktop = MemoryDesktop(ROWS, answers=answers)
    said = run_macro(desktop, "fit_rating_model")
    assert message in said and bool(said) == bool(message) and desktop.sheet_names() == ["Data"]
