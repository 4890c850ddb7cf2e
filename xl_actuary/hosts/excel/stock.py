"""The functions as xlwings' own Import Functions button expects to find them."""

import inspect
from collections.abc import Callable
from typing import Any

from xl_actuary.cells.declaration import Function
from xl_actuary.cells.dispatch import evaluate
from xl_actuary.cells.help import options_help
from xl_actuary.hosts.excel.bridge import for_excel
from xl_actuary.hosts.excel.wings import xw
from xl_actuary.hosts.excel.wrappers import category


def stock_udf(function: Function) -> Callable[..., Any]:
    """xlwings' wrappers cannot return an error value, so here an error is its code and reason as text."""
    helps = {argument.name: argument.help for argument in function.required}
    # xlwings' VBA fails on a call with no arguments at all, so such a function gets a hidden one.
    hidden = [] if helps else ["unused"]

    def udf(*arguments: Any) -> Any:
        return for_excel(evaluate(function, arguments[len(hidden) :]), errors_as_text=True)

    parameters = [inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD) for name in [*hidden, *helps]]
    signature = inspect.Signature([*parameters, inspect.Parameter("options", inspect.Parameter.VAR_POSITIONAL)])
    udf.__name__, udf.__doc__, udf.__annotations__ = function.name, function.doc.summary, {}
    udf.__signature__ = signature  # type: ignore[attr-defined]

    xw.ret("raw")(udf)
    for name in hidden:
        xw.arg(name, "raw", vba="Empty")(udf)
    for name, text in (helps | {"*options": options_help(function)}).items():
        xw.arg(name, "raw", doc=text)(udf)
    xw.func(category=category(function))(udf)  # last, as each of the others resets the category
    return udf
