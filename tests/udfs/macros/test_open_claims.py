import pytest

from tests.support import table
from tests.support.cases import BENEFITS, LIMITS, TYPES, VALUATION, listings
from tests.support.desktop import MemoryDesktop
from xl_actuary.hosts.ribbon.macros import run_macro
from xl_actuary.spreadsheet.areas import Area


def desktop_with(claims, payments, answers):
    desktop = MemoryDesktop(claims, answers=["Payments!B2", "Types!A1", "Benefits!A1:B4", *answers])
    for name, rows in {"Payments": payments, "Types": TYPES, "Benefits": BENEFITS}.items():
        desktop.add_sheet(name)
        desktop.set_values(Area(name, 1, 1), rows)
    return desktop


@pytest.mark.slow
def test_it_writes_every_claim_to_a_new_sheet_and_shows_progress():
    claims, payments = listings(150)
    desktop = desktop_with(claims, payments, [..., ..., "520", ..., "5%"])
    assert run_macro(desktop, "estimate_open_claims") == ""
    expected = table("XA_CASE_ESTIMATES", claims, payments, TYPES, BENEFITS, VALUATION, interest=0.05, **LIMITS)
    assert [row[3] for row in desktop.shown("Case estimates")[-151:]] == pytest.approx(expected["present_value"])
    progress = [text for text in desktop.statuses if text and text.startswith("Estimating")]
    assert len(progress) > 2 and progress[-1].endswith("(100%)")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("answers", "message"), [([None], ""), ([...] * 5, "is for claim 150, which is not in claims")]
)
def test_cancelling_or_bad_data_adds_no_sheet(answers, message):
    claims, payments = listings(150)
    desktop = desktop_with(claims[:-1], [*payments, [150, *payments[1][1:]]], answers)
    said = run_macro(desktop, "estimate_open_claims")
    assert (message in said if message else not said) and "Case estimates" not in desktop.sheet_names()
