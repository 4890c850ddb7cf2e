"""The list of worksheet functions, from which every host's wrappers and all help are made."""

import importlib
import importlib.util
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from xl_actuary.cells.declaration import Function

PACKAGE = "xl_actuary_udfs"
PREFIX = "XA_"
_AMERICAN, _BRITISH = "_OPTIMIZE", "_OPTIMISE"

_Body = TypeVar("_Body", bound=Callable[..., Any])
_functions: dict[str, Function] = {}


def worksheet_function(
    *, source: str = "", cached: bool = False, lone_option: str | None = None
) -> Callable[[_Body], _Body]:
    """Declare `def mack` as XA_MACK.

    Args:
        source: The paper that the method comes from.
        cached: Keep recent results, so that cells showing different outputs of one slow fit share it.
        lone_option: In a function without required arguments, the option that may come first without its name.
    """

    def register(body: _Body) -> _Body:
        name = PREFIX + body.__name__.rstrip("_").upper()
        if name in _functions and _functions[name].body.__module__ != body.__module__:
            raise TypeError(f"{name} is declared twice")
        _functions[name] = Function(name, body, source, cached, lone_option)
        return body

    return register


def find(name: str) -> Function | None:
    """A function by name, in any case, with or without its prefix, and with -ise for -ize."""
    if name in _functions:
        return _functions[name]
    name = PREFIX + name.strip().upper().removeprefix(PREFIX).replace(_BRITISH, _AMERICAN)
    # Import only the topic that defines it: the first result should not wait for all the others.
    definition = f"\ndef {name.removeprefix(PREFIX).lower()}"
    for module, path in _topics().items():
        if name not in _functions and definition in path.read_text(encoding="utf-8"):
            importlib.import_module(module)
    return _functions.get(name)


def functions() -> list[Function]:
    """Every function, by topic and then in the order declared."""
    for module in _topics():
        importlib.import_module(module)
    return sorted(_functions.values(), key=lambda function: function.topic)


def in_every_spelling() -> list[Function]:
    """Every name that a host must answer to: the functions, and then the British spellings of their names."""
    declared = functions()
    respelled = [replace(x, name=x.name.replace(_AMERICAN, _BRITISH)) for x in declared if _AMERICAN in x.name]
    return declared + respelled


def by_area() -> dict[str, list[Function]]:
    """Every function under the job that it serves, in the order in which users are shown them."""
    declared = functions()
    return {
        name: [function for module in topics for function in declared if function.module == module]
        for name, topics in _areas().items()
    }


def area(function: Function) -> str:
    """The job that a function serves."""
    for name, topics in _areas().items():
        if function.module in topics:
            return name
    raise TypeError(f"{function.module} is missing from the AREAS of its folder")


@cache
def _areas() -> dict[str, list[str]]:
    root = importlib.import_module(PACKAGE)
    groups = [importlib.import_module(f"{PACKAGE}.{group}") for group in root.GROUPS]
    return {name: topics for package in (*groups, root) for name, topics in package.AREAS.items()}


@cache
def _topics() -> dict[str, Path]:
    """The modules that declare worksheet functions."""
    return {module: path for module, path in modules(PACKAGE).items() if path.parent.name != "macros"}


@cache
def modules(package: str) -> dict[str, Path]:
    """The source file of each public module of a package, and of the packages in it."""
    spec = importlib.util.find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"{package} is not installed. Install xl_actuary with pip.")
    folder = Path(spec.origin).parent
    paths = sorted(folder.rglob("[a-z]*.py"))
    return {".".join([package, *path.relative_to(folder).with_suffix("").parts]): path for path in paths}
