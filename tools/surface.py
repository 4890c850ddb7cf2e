"""The public surface, as one line for each thing that a workbook or program may rely on."""

import dataclasses
import importlib
import inspect
import pkgutil
from collections.abc import Iterator, Sequence
from typing import Any

import formualizer
import typer.main

import xl_actuary
from xl_actuary import templates
from xl_actuary.cells import registry
from xl_actuary.cells.declaration import Function, option_group
from xl_actuary.cells.render import View
from xl_actuary.cli import app
from xl_actuary.core.labels import show
from xl_actuary.hosts.ribbon.macros import macros
from xl_actuary.templates.kit.inputs import names_in

_LIBRARIES = ("development", "fitting", "credibility", "pricing", "risk", "claims", "review")
# What installed add-ins, or the manual, name outside those packages' `__all__`.
_NAMED_ELSEWHERE = {
    "xl_actuary.hosts.excel.bridge": ["evaluate", "evaluate_1904", "run"],
    "xl_actuary.hosts.calc.worker": ["main"],
    "xl_actuary.hosts.calc": ["Calc"],
    "xl_actuary.hosts.lite": ["blank_test", "evaluate"],
    "xl_actuary.risk.book": ["ClaimsCover", "TweedieCover", "simulate_book"],
}


def example_arguments(formula: str) -> list[Any]:
    """The arguments of an example's outer call, as a host would pass them."""
    captured: list[Any] = []
    name, _, rest = formula.removeprefix("=").partition("(")
    engine = formualizer.Workbook()
    engine.register_function("OUTER", lambda *arguments: captured.extend(arguments))
    for function in registry.functions():
        if f"{function.name}(" in rest:
            engine.register_function(function.name, lambda *given, name=function.name: xl_actuary.call(name, *given))
    engine.sheet("S").set_formula(1, 1, f"=OUTER({rest}")
    engine.evaluate_cell("S", 1, 1)
    if not captured and rest != ")":
        raise ValueError(f"The example for {name} cannot be read")
    return captured


def without_option(arguments: list[Any], name: str) -> list[Any]:
    at = next((index for index, item in enumerate(arguments) if item == name), len(arguments))
    return arguments[:at] + arguments[at + 2 :]


def _function(function: Function) -> Iterator[str]:
    yield f"{function.name}({', '.join(argument.name for argument in function.required)})"
    for argument in (*function.required, *function.options):
        if argument not in function.required:
            default = "" if argument.default is None else show(argument.default)
            yield f"{function.name} option {argument.name} = {default}"
            if argument.alias:
                yield f"{function.name} alias {argument.alias}: {argument.name}"
        yield from (f"{function.name} choice {argument.name}: {show(name)}" for name in argument.reader.choices)
    for index, output in enumerate(function.doc.outputs or ["result"]):
        yield f"{function.name} {'output' if index else 'default output'} {output}"
        for example in function.doc.examples[:1] if function.name == "XA_HELP" else function.doc.examples:
            rows = xl_actuary.call(
                function.name, *without_option(example_arguments(example), "output"), "output", output
            )
            if len(rows) > 1 and all(isinstance(cell, str) and cell.isidentifier() for cell in rows[0]):
                yield from (f"{function.name} {output} column {at + 1}: {name}" for at, name in enumerate(rows[0]))
                if rows[0][0] == "statistic":
                    yield from (f"{function.name} {output} row {row[0]}" for row in rows[1:])
                break


def _public_packages() -> list[str]:
    """The Python API is what these packages list in `__all__`."""
    found = pkgutil.walk_packages(xl_actuary.__path__, "xl_actuary.")
    return ["xl_actuary", *(item.name for item in found if item.ispkg and item.name.split(".")[1] in _LIBRARIES)]


def _python(module_name: str, names: Sequence[str] = ()) -> Iterator[str]:
    module = importlib.import_module(module_name)
    for name in names or getattr(module, "__all__", ()):
        item = getattr(module, name)
        yield f"python {module_name}.{name}"
        if inspect.isfunction(item) or (dataclasses.is_dataclass(item) and isinstance(item, type)):
            for at, parameter in enumerate(inspect.signature(item).parameters.values(), start=1):
                place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"argument {at}"
                yield f"python {module_name}.{name} {place}: {parameter.name}"


def _command(command: Any, path: str) -> Iterator[str]:
    yield f"command {path}"
    yield from (f"command {path} {flag}" for parameter in command.params for flag in parameter.opts)
    for name, child in getattr(command, "commands", {}).items():
        yield from _command(child, f"{path} {name}")


def _template(name: str) -> Iterator[str]:
    template = templates.template(name)
    yield f"template {name}"
    yield from (f"template {name} input {item}" for item in names_in([*template.declared, *template.repeated]))


def surface() -> set[str]:
    lines = {line.rstrip() for function in registry.functions() for line in _function(function)}
    lines |= {f"common option {option.name}" for option in option_group(View).options}
    lines |= {line for package in _public_packages() for line in _python(package)}
    lines |= {f"name {x.name}" for x in registry.in_every_spelling()[len(registry.functions()) :]}
    lines |= {line for module, names in _NAMED_ELSEWHERE.items() for line in _python(module, names)}
    lines |= set(_command(typer.main.get_command(app), "xl-actuary"))
    lines |= {f"macro {item.name}" for item in macros()}
    return lines | {line for name in templates.names() for line in _template(name)}
