import numpy as np
import pytest

from xl_actuary.claims.listings import PAYMENTS, Listing, claim_rows
from xl_actuary.core.errors import InputError


def test_ids_match_whether_numbers_or_text_and_in_any_case():
    assert claim_rows([30, "wc-1", "17"], ["17", 17.0, " WC-1", "30"]).tolist() == [2, 2, 1, 0]


@pytest.mark.parametrize(
    ("claims", "payments", "message"),
    [
        ([1, 2, "1"], [1], "claims, row 4, repeats claim 1 of row 2"),
        ([1, 2], [1, 3, 4], "payments, row 3, is for claim 3, which is not in claims.*In all, 2 rows"),
        (["007", "008"], [8], "payments, row 2, is for claim 8, but claims spells it 008"),
        (["1234567890123456"], [1234567890123450.0], "Store the ids as text"),
    ],
)
def test_faults_are_named_by_row(claims, payments, message):
    with pytest.raises(InputError, match=message):
        claim_rows(claims, payments)


def test_rows_are_counted_as_the_listing_says():
    assert PAYMENTS.rows(np.arange(9) > 1) == "payments, rows 4, 5, 6, 7, 8 and 2 more"
    with pytest.raises(InputError, match="bills, row 1,"):
        claim_rows([1], [2], payments=Listing("bills", first_row=1))
