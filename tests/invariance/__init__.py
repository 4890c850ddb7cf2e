"""Changes to a function's inputs that must change its results only as declared.

Every function is declared in declarations/, in the file of its group of udfs/:

    declare(
        "XA_GLM",
        {"response": CLAIMS, "predictors": POLICIES, "exposure": YEARS},  # or example("XA_GLM", 2, level=0.9)
        variants=[{"std_error_kind": "robust"}],  # further calls, of which the same holds
        weights=Unit("exposure", {-1: "predicted"}, logs={-1: "Intercept/estimate"}),
        order=Order("response predictors exposure"),
        columns=Columns("predictors"),
        levels=Levels("predictors"),
        split=Split("response predictors exposure", "response exposure", free={"aic bic": "they count the rows"}),
        money="the response is a count",
    )

There are six changes: `money`, `weights`, `order`, `columns`, `levels` and `split`. Each takes a change from
changes.py, a list of them, or the reason why it does not apply; `otherwise` gives one reason for all that are left.
A function may be declared several times. Between them its declarations must settle all six, and show every output.

Every cell of every output must stay as it was unless the change names it, and what was answered must not be refused.

Inputs are lists of rows, flat lists or arrays. They are named with spaces between:

    losses              the whole argument; of a labelled triangle, its body
    claims.paid         its column headed "paid", or else its row that starts with "paid"
    layers[1:,:2]       a slice of its rows and columns

So are the cells of results, where * is a wildcard and ? stands for any character, such as a space:

    reserve             the column with that header, or the row with that label, in any output
    Intercept/estimate  a row and a column
    completed:*         all of one output. * passes over the first column of a table with headers
    #2                  the second column, for a result without headers

Where several names match a cell, `free` wins, and then the last. Run one function's with `pytest tests/invariance -k
XA_GLM`; a failure lists the cells that moved, and the power of the unit by which they did.
"""

from tests.invariance.changes import Columns, Levels, Order, Split, Unit
from tests.invariance.declaring import declare, example

__all__ = ["Columns", "Levels", "Order", "Split", "Unit", "declare", "example"]
