import pytest

from tests.support import table
from tests.support.cases import BENEFITS, LIMITS, TYPES, VALUATION, listings
from tests.support.workbooks import filled, used


@pytest.mark.parametrize("size", [150, 250])
def test_other_books_and_overrules_reach_the_reserve(size):
    claims, payments = listings(size, 3)
    plain = [[row[0], "age" if row[0] == "recovery" else None, *row[2:]] for row in TYPES[1:]]
    types = [TYPES[0], *plain]
    inputs = {"Claims": claims, "Payments": payments, "ErrorRuns": None, "GroupBy": "injury", "ClaimOverrides": [5e6]}
    book = filled("case_estimates", PaymentTypes=types, CoefficientOverrides=[-1.5], **inputs)
    fit = table("XA_CASE_FIT", claims, payments, types, VALUATION, **LIMITS)
    chosen = [["model", "term", "estimate"], *zip(fit["model"], fit["term"], [-1.5, *fit["estimate"][1:]], strict=True)]
    options = {"coefficients": chosen, "interest": 0.05, "total": False, **LIMITS}
    values = table("XA_CASE_ESTIMATES", claims, payments, types, BENEFITS, VALUATION, **options)["present_value"]
    assert used(book, "ClaimValues") == pytest.approx(values)
    assert book.value("Reserve") == pytest.approx(values[1:].sum() + 5e6)
