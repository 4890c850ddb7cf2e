"""The worksheet functions, one module per topic, in a folder for each group.

A folder's AREAS names the jobs under which users find its topics, in the order in which they are listed.

This package's name is what goes in xlwings' "UDF Modules" box. xlwings lists its attributes and calls
those that are functions of its own kind, so each XA_ name is made here when it is first asked for.
"""

from dataclasses import replace
from typing import Any

from xl_actuary.cells import registry

GROUPS = ["reserving", "fitting", "credibility", "pricing", "risk", "claims"]
AREAS = {"Help and layout": ["help", "ranges"]}


def __dir__() -> list[str]:
    return [function.name for function in registry.in_every_spelling()]


def __getattr__(name: str) -> Any:
    function = registry.find(name) if name.startswith(registry.PREFIX) else None
    if function is None:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from xl_actuary.hosts.excel.stock import stock_udf

    globals()[name] = stock_udf(replace(function, name=name))
    return globals()[name]
