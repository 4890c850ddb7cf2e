import numpy as np
import pytest

from tests.support import column, table
from tests.support.desktop import MemoryDesktop
from xl_actuary.hosts.ribbon.macros import run_macro

GENERATOR = np.random.default_rng(2)
AGE, YEARS = GENERATOR.integers(0, 12, 200).astype(float), GENERATOR.uniform(1, 3, 200)
CLAIMS = GENERATOR.poisson(YEARS * np.exp(np.sin(AGE / 2))).astype(float)
PENALTIES = [["term", "strength", "order"], ["age", 10, 2]]


def desktop(*answers, penalties=PENALTIES):
    rows = [["age", "claims", "years"], *np.column_stack([AGE, CLAIMS, YEARS]).tolist()]
    for row, more in zip(rows, penalties, strict=False):
        row += [None, *more]
    return MemoryDesktop(rows, select="A1:A201", answers=answers)


def test_it_tunes_the_penalty_shows_progress_and_fits_the_plan():
    excel = desktop("B1:B201", "E1:G2", ..., ..., "C1:C201")
    assert run_macro(excel, "cross_validate") == ""
    assert excel.statuses == [*(f"Cross-validating age: trial {n} of 9" for n in range(1, 10)), None]
    shown = excel.shown("Cross-validation")
    trials = [row for row in shown if row[0] == "age" and isinstance(row[3], bool)]
    data, exposure = (column(CLAIMS), column(["age", *AGE])), column(YEARS)
    multipliers = [[row[1] for row in trials]]
    direct = table(
        "XA_RATING_FIT", *data, PENALTIES, exposure=exposure, multipliers=multipliers, output="cross_validation"
    )
    assert [row[2] for row in trials] == pytest.approx(direct["held_out_loss"])
    strength = 10 * direct["multiplier"][direct["best"].index(True)]
    assert shown[3][:2] == ["age", pytest.approx(strength)]
    plan = table("XA_RATING_FIT", *data, [PENALTIES[0], ["age", strength, 2]], exposure=exposure)
    assert [row[5] for row in shown[-13:]] == pytest.approx(plan["relativity"])


def test_cancelling_or_a_mistake_adds_no_sheet():
    for excel, message in (
        (desktop(None), ""),
        (desktop("B1:B201", "E1:G2", "poison", ..., None), 'Did you mean "poisson"'),
        (desktop("B1:B201", "E1:G2", ..., ..., None, penalties=[PENALTIES[0], ["age", 0, 2]]), "first guess"),
    ):
        assert message in run_macro(excel, "cross_validate")
        assert excel.sheet_names() == ["Data"]
