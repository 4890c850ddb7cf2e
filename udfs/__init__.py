"""The worksheet functions, one module per topic.

This package's name is what goes in xlwings' "UDF Modules" box. xlwings lists its attributes and calls
those that are functions of its own kind, so each XA_ name is made here when it is first asked for.
"""

from typing import Any

from xl_actuary.cells import registry


def __dir__() -> list[str]:
    return [function.name for function in registry.functions()]


def __getattr__(name: str) -> Any:
    function = registry.find(name) if name.startswith(registry.PREFIX) else None
    if function is None:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from xl_actuary.hosts.excel.stock import stock_udf

    globals()[name] = stock_udf(function)
    return globals()[name]
