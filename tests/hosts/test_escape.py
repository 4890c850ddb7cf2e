"""What Esc does at each level of a call. tests/windows has it stop a real server."""

import pytest

from xl_actuary.hosts.excel import escape


@pytest.fixture
def press(monkeypatch):
    """As the watching thread and its signal do, at a moment of the test's choosing."""
    monkeypatch.setattr(escape, "_skip_until", 0.0)

    def press():
        escape._pressed = True
        escape._stop_if_pressed()

    return press


def formula(work):
    return escape.stoppable(work, "stopped", is_formula=True)


def test_one_press_stops_the_rest_of_a_recalculation_but_not_the_next(press, monkeypatch):
    now = [100.0]
    monkeypatch.setattr(escape.time, "monotonic", lambda: now[0])
    assert formula(press) == "stopped"
    for _ in range(10):
        now[0] += 0.1
        assert formula(lambda: 1) == "stopped"
    now[0] += 1
    assert formula(lambda: 1) == 1


def test_a_macro_finishes_its_request_to_excel_then_stops_and_cleans_up(press):
    done = []

    def macro():
        try:
            with escape.held_back("waits"):
                done.extend([formula(press), formula(lambda: 1), "request"])
            done.append("next request")
        finally:
            with escape.held_back("waits"):
                done.append(formula(lambda: "restored"))

    assert escape.stoppable(macro, "macro stopped", is_formula=False) == "macro stopped"
    assert done == ["stopped", "stopped", "request", "restored"]
    assert formula(lambda: 1) == 1
