import numpy as np
import pytest

from tests.support import rows
from tests.support.desktop import MemoryDesktop
from xl_actuary.hosts.ribbon.macros import run_macro

EVENTS = [["Event", "Probability", "North", "South"], ["a", 0.1, 500, 100], ["b", 0.3, 0, 250]]
MODEL = [["claim count", 3, None], ["family", "gamma", None], ["parameters", 2, 50], ["retention", 100, None]]


def simulated(data, *answers):
    desktop = MemoryDesktop(data, answers=answers)
    assert run_macro(desktop, "simulate") == ""
    assert desktop.calculation.errors == []
    return desktop, {row[0]: row[1:] for row in desktop.shown("Simulation")}


def test_an_event_table_gives_the_years_of_the_function():
    _, shown = simulated(EVENTS, "150", "7")
    years = rows(
        "XA_EVENT_LOSSES", [0.1, 0.3], [[500, 100], [0, 250]], output="simulations", simulations=150, random_state=7
    )
    assert [shown[year] for year in range(1, 151)] == [row[1:] for row in years[1:]]
    assert shown["mean"] == pytest.approx(np.mean(years[1:], axis=0)[1:])
    assert "var_99" in shown and "var_99.5" not in shown


@pytest.mark.slow
def test_a_count_and_a_severity_are_written_with_progress():
    desktop, shown = simulated(MODEL, "6000", ...)
    claims, gross, ceded, net = shown["mean"]
    assert (claims, gross, ceded + net) == pytest.approx((3, 300, 300), rel=0.03)
    assert desktop.statuses[-2:] == ["Writing the years: 83% of 6,000", None]


@pytest.mark.parametrize(
    ("data", "answers", "message"),
    [
        ([[1, 2], [3, 4]], (), "Select an event loss table"),
        (MODEL, ("many", "1"), "simulations"),
        ([*MODEL, ["retension", 5, None]], ("10", "1"), 'Did you mean "retention"'),
        (MODEL, (None,), ""),
    ],
)
def test_nothing_is_written_after_a_mistake_or_a_cancel(data, answers, message):
    desktop = MemoryDesktop(data, answers=answers)
    assert message in run_macro(desktop, "simulate")
    assert desktop.sheet_names() == ["Data"]
