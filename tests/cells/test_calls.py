"""Options, results and errors, on small functions declared here."""

import datetime as dt
import subprocess
import sys
from decimal import Decimal
from typing import Literal

import numpy as np
import pandas as pd
import pytest

from tests.support import column, refusal, rows, table
from xl_actuary import CellError, call
from xl_actuary.cells import DataColumns, LabelColumn, NumberColumn, Numbers, SparseColumn, Table, cache
from xl_actuary.cells.declaration import Function
from xl_actuary.cells.dispatch import evaluate
from xl_actuary.core.notes import Note, note, undefined

PAID = [[100, 150, 165], [100, 160, None], [100, None, None]]


def declared(body, cached=False):
    names = [name for name in body.__annotations__ if name != "return"]
    body.__doc__ = "A test.\n\nArgs:\n" + "".join(f"    {name}: Help.\n" for name in names)
    function = Function("XA_TEST", body, "", cached)
    return lambda *arguments: evaluate(function, arguments)


@declared
def mean(losses: Numbers):
    return losses.mean()


@declared
def echo(*, amount: float = 1.0, day: dt.date | None = None, tail: float | Literal["inverse_power"] = 1.0):
    return Table({"amount": [amount], "day": [day], "tail": [tail]}, bare=True)


@declared
def paired(classes: LabelColumn, ratios: SparseColumn, *, weights: NumberColumn | None = None):
    weights = np.ones(len(ratios)) if weights is None else weights
    return Table({"class": classes.tolist(), "ratio": np.ma.masked_invalid(ratios), "weight": weights}, bare=True)


@declared
def kinds(response: NumberColumn, predictors: DataColumns):
    return Table({name: [type(x).__name__, len(x)] for name, x in predictors.columns().items()})


def reason(result):
    assert isinstance(result[0][0], CellError), result
    return result[0][0].reason


@pytest.mark.parametrize(
    "options",
    [
        ["drop_low", 1],
        [" Drop-Low ", "1", "AVERAGE", "Simple"],
        [[["drop low", 1.0], [None, None], ["latest", ""]]],
        [[["name", "value"], ["drop_low", Decimal(1)]], "latest", None, None, None],
        [[["drop_low"]], [[1]], "exclude", [[None, ""], [None, " "]]],
    ],
)
def test_spellings_of_options(options):
    assert rows("xa_ldf", PAID, *options)[0][0] == pytest.approx(1.6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["lattest", 2], 'Did you mean "latest"?'),
        (["latest"], '"latest" has no value'),
        (["latest", 2, "Latest", 3], "given twice"),
        ([5], "Found 5 where an option's name is due"),
        (["latest", 2.5], "whole number"),
        (["latest", True], "TRUE or FALSE where a number"),
        (["latest", [[1, 2]]], "single value"),
        (["average", "simpel"], 'Did you mean "simple"?'),
        (["headers", "maybe"], "TRUE or FALSE"),
        (["output", "tabel"], 'Did you mean "table"?'),
        (["latest", CellError("#REF!")], "latest holds the error #REF!"),
    ],
)
def test_bad_options_are_named_and_can_be_shown_as_text(options, cause):
    assert cause in refusal("XA_LDF", PAID, *options)
    assert cause in call("XA_LDF", PAID, "errors", "text", *options)[0][0]


def test_required_arguments():
    assert "expected is missing" in refusal("XA_BF", PAID)
    assert "triangle is blank" in refusal("XA_LDF", [[None, ""]])
    assert "XA_LDF" in refusal("XA_LFD", code="#NAME?")


def test_picking_from_a_table():
    def picked(**options):
        return rows("XA_CHAINLADDER", PAID, **options)

    assert picked()[0] == ["origin", "latest", "cdf", "ultimate", "reserve"]
    assert picked(headers=False) == picked()[1:] and picked(total=False) == picked()[:-1]
    assert picked(column="Latest") == [[165], [160], [100]]
    assert picked(column=[["latest", "origin"]], total=True)[-1] == [425, "Total"]
    assert picked(row="2") == picked(row=2) == [picked()[2]]
    assert picked(row="total", column="latest") == [[425]]
    assert rows("XA_LDF", PAID, column="24-36") == [[pytest.approx(1.1)]]
    assert 'Did you mean "reserve"?' in refusal("XA_CHAINLADDER", PAID, column="reserves")


@pytest.mark.parametrize("error", [CellError("#N/A"), -2146826246])
def test_pitfall_10_an_error_cell_is_an_error(error):
    assert reason(mean(column([100, error, 300]))) == "losses, row 2, holds the error #N/A. Correct that cell."


def test_pitfall_10_text_that_looks_like_an_error_is_text():
    assert 'holds "#N/A", which is not a number' in reason(mean(column([100, "#N/A", 300])))
    assert 'holds "#N/A"' in reason(mean(column(["#N/A", 100, 300])))
    assert paired(column(["#N/A", "=1+1"]), column([1, 2])) == [["#N/A", 1, 1], ["=1+1", 2, 1]]
    assert mean(-2146826246.0) == [[-2146826246.0]]


@pytest.mark.parametrize("ratio", [float("nan"), np.float64("nan"), np.float32("inf"), np.array(np.nan)])
def test_pitfall_11_not_a_number_never_reaches_a_cell(ratio):
    assert declared(lambda: ratio)()[0][0].code == "#NUM!"


def test_pitfall_11_the_rest_of_a_table_still_shows():
    @declared
    def ratios():
        undefined("B has no premium.", at="B")
        undefined("C has no premium.", at="C")
        return Table({"class": ["A", "B", "C"], "ratio": np.array([1.0, 0, 1]) / np.array([2.0, 0, 0])})

    assert ratios()[1:] == [
        ["A", 0.5],
        ["B", CellError("#NUM!", "ratio for B is undefined. B has no premium.")],
        ["C", CellError("#NUM!", "ratio for C is infinite. C has no premium.")],
    ]
    assert ratios("errors", "text")[2] == ["B", "ratio for B is undefined. B has no premium."]


def test_an_unexpected_exception_is_an_error_cell():
    error = declared(lambda: {}["secret"])()[0][0]
    assert error.code == "#VALUE!" and "KeyError" in error.reason and "secret" not in error.reason


@pytest.mark.parametrize(
    "losses",
    [
        [1, 2, 6],
        [[1, 2, 6, None], [None, None, None, ""]],
        (("Loss",), (1.0,), ("2",), (Decimal(6),), (" ",)),
        np.array([1, 2, 6]),
        pd.DataFrame({"loss": [1, 2, 6]}),
    ],
)
def test_shapes_of_a_vector(losses):
    assert mean(losses) == [[3]]


def test_zero_is_data_and_a_gap_is_named():
    assert mean([0, 0, 6]) == [[2]]
    assert reason(mean([1, None, 6])) == "losses, column 2, is blank. Enter a number."
    assert "one row or one column" in reason(mean([[1, 2], [3, 4]]))
    assert "infinity" in reason(mean([1, float("inf")]))
    assert '"1O0"' in reason(mean(["1O0", 5]))


def test_scalars():
    assert echo("amount", "(1,234.50)", "day", "1 July 2020", "tail", "Inverse power") == [
        [-1234.5, 44013, "inverse_power"]
    ]
    assert echo("day", dt.datetime(2020, 7, 1, 9, tzinfo=dt.UTC), "tail", "105%") == [[1, 44013, 1.05]]
    assert "not a date" in reason(echo("day", 2020))


@pytest.mark.parametrize(
    ("classes", "ratios"),
    [
        (["a", "A ", "b", "b"], [1, 2, 3, None]),
        (["class", "a", "A ", "b", "b", None], ["ratio", 1, 2, 3, "", None]),
        (["class", "a", "A ", "b", "b"], ["ratio", 1, 2, 3, None]),
    ],
)
def test_columns_line_up_and_labels_match(classes, ratios):
    assert paired(column(classes), column(ratios), "weights", 7) == [
        ["A", 1, 7],
        ["A", 2, 7],
        ["b", 3, 7],
        ["b", "", 7],
    ]


def test_one_column_may_have_a_header_that_another_lacks():
    expected = [[1, 5, 1], [1, 6, 1], [2, 7, 1]]
    assert paired(column(["state", 1, "1", 2]), [5, 6, 7]) == paired([1, 1, 2], column(["ratio", 5, 6, 7])) == expected


def test_columns_of_different_lengths_are_refused():
    assert "ratios has 2 rows of data but classes has 3" in reason(paired(["a", "b", "c"], [1, 2]))
    assert "weights, column 3, is blank" in reason(paired(["a", "b", "c"], [1, 2, 3], "weights", [1, 1, None]))


def test_text_columns_are_categorical_but_a_typing_slip_is_named():
    data = [["age", "area"], *([age, "AB"[age % 2]] for age in range(20, 50)), [None, None]]
    assert kinds([1] * 30, data) == [["age", "area"], ["ndarray", "Labels"], [30, 30]]
    data[5][0] = "n/a"
    assert 'column "age", row 6, holds "n/a", text among numbers' in reason(kinds([1] * 30, data))
    assert "no header row" in reason(kinds([1, 2], [[1, 2], [3, 4], [5, 6]]))


def test_a_cached_fit_is_shared_with_its_notes():
    runs = []

    def fit(amount: float):
        runs.append(amount)
        note("Assumed.")
        return amount

    cache.clear()
    cached = declared(fit, cached=True)
    assert [cached(1.0), cached(1.0, "output", "notes"), cached(2.0)] == [[[1]], [["note"], ["Assumed."]], [[2]]]
    assert runs == [1, 2] and "TRUE or FALSE" in reason(cached(True))


def test_each_output_of_a_cached_fit_is_calculated_once():
    runs = []

    def fit():
        """A test.

        Outputs:
            slow: Help.
        """
        return {"slow": lambda: (runs.append(1), note("Assumed."), 5.0)[-1]}

    function = Function("XA_OUTPUTS", fit, "", True)
    assert [evaluate(function, options) for options in [(), ("output", "notes")]] == [[[5]], [["note"], ["Assumed."]]]
    assert runs == [1]


def test_notes_are_warnings_in_python():
    with pytest.warns(Note, match="Assumed"):
        note("Assumed.")


def test_help():
    assert "XA_LDF" in table("XA_HELP")["function"]
    described = table("XA_HELP", function="mack")
    assert {"triangle", "sigma_rule", "incremental", "errors", "example"} <= set(described["name"])


def test_the_first_result_imports_nothing_slow():
    code = "import sys, xl_actuary; print(xl_actuary.call('XA_LDF', [[2, 3]]), *sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert printed[0] == "[[1.5]]" and not {"scipy", "pandas", "xlwings", "openpyxl"} & set(printed)


@pytest.mark.slow
def test_listing_every_function_imports_nothing_slow():
    code = "import sys, xl_actuary; xl_actuary.call('XA_HELP'); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"scipy", "pandas", "xlwings", "openpyxl", "clarabel"} & set(printed)
