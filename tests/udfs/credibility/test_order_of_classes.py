import pytest

from tests.support import rows

CLASSES = [[band] for band in ("100+", "40-54", "<40", "5-9")] * 3
RATIOS = [[ratio] for ratio in (5, 3, 1, 2, 6, 4, 1.5, 3, 5.2, 3.1, 0.8, 2.9)]


@pytest.mark.parametrize("function", ["XA_CREDIBILITY", "XA_CREDIBILITY_BAYES"])
def test_natural_order_moves_the_rows_and_nothing_else(function):
    usual, natural = (rows(function, CLASSES, RATIOS, order=order)[1:] for order in ("sorted", "natural"))
    assert [row[0] for row in natural][-2:] == ["40-54", "100+"] and usual[0][0] == "100+"
    assert {row[0]: pytest.approx(row[1:]) for row in usual} == {row[0]: row[1:] for row in natural}
