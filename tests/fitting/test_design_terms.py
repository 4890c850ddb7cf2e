import numpy as np
import pytest

from xl_actuary.core.errors import InputError
from xl_actuary.fitting.design import build_design
from xl_actuary.fitting.design_terms import parse_variable

W = np.array([1.0, 3.0, 6.0, 12.0])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("max(0, 4-w)^1.5", np.maximum(0, 4 - W) ** 1.5),
        ("MAX(0,min(w,9)-4)^0.2", np.maximum(0, np.minimum(W, 9) - 4) ** 0.2),
        ("(w-40)/10", (W - 40) / 10),
        ("4-w/2-1", 3 - W / 2),
        ("ln(w/1000)", np.log(W / 1000)),
        ("w^-1", 1 / W),
        ("(w*-2+1)", 1 - 2 * W),
        ("w>3", [0, 0, 1, 1]),
    ],
)
def test_a_transform_has_its_value_and_a_name_that_reads_back(text, expected):
    variable = parse_variable(text, ["w"])
    assert variable.of(W) == pytest.approx(expected)
    assert parse_variable(variable.name, ["w"]) == variable


@pytest.mark.parametrize(
    "text", ["max(0,-w)", "w-w", "4-2-w", "min(w)", "(w", "-w^2", "exp(w)", "(" * 900 + "w" + ")" * 900]
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError):
        parse_variable(text, ["w"])


def test_brackets_keep_their_commas_and_products():
    columns = {"w": W, "v": W**2}
    design = build_design(columns, terms="min(w,5), log(w*2):v", every_column=False)
    assert design.names == ("Intercept", "min(w,5)", "log(w*2):v")
