"""Commands that help to find a function."""

from typing import Annotated

import typer

from xl_actuary.cells import registry
from xl_actuary.cells.declaration import Function
from xl_actuary.cells.search import no_such_function
from xl_actuary.cells.search import search as matching
from xl_actuary.core.commands import command
from xl_actuary.core.errors import InputError

app = typer.Typer()


@app.command()
def search(words: Annotated[list[str] | None, typer.Argument()] = None) -> None:
    """Find functions by some words, best match first: xl-actuary search increased limits

    Without words, list them all by area. For one function's help: xl-actuary call XA_MACK --help
    """
    if not words:
        print("\n\n".join(f"{area}\n{_lines(functions)}" for area, functions in registry.by_area().items()))
    elif matches := matching(" ".join(words)):
        print(_lines(matches))
    else:
        raise InputError(f'No function matches "{" ".join(words)}". To list them all, run: {command("search")}')


def function_named(name: str) -> Function:
    function = registry.find(name)
    if function is None:
        raise InputError(no_such_function(name))
    return function


def _lines(functions: list[Function]) -> str:
    return "\n".join(f"{function.name:<28}{function.doc.summary}" for function in functions)
