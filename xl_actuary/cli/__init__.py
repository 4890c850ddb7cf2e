"""The xl-actuary command. Exit status: 0 fine, 1 error cells, errors in a filing or a broken set-up, 2 unusable input.

Each command imports what it needs, so that the others do not wait for it.
"""

import glob
import io
import sys
from typing import Annotated

import typer

import xl_actuary
from xl_actuary.cli import calculation, finding, hosts, reviewing, summaries, templates
from xl_actuary.core.errors import ActuarialError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for _commands in (templates, finding, calculation, reviewing, hosts):
    app.add_typer(_commands.app)
app.add_typer(summaries.app, name="summarize")
app.add_typer(summaries.app, name="summarise", hidden=True)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"xl-actuary {xl_actuary.__version__}")
        raise typer.Exit


@app.callback()
def _root(version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show it.")] = False) -> None:
    """Actuarial worksheet functions and workbooks, with or without Excel."""


def _with_wildcards_expanded(arguments: list[str]) -> list[str]:
    """Windows' shells leave * and ? to the program, and only summarize takes many files.

    Typer's own expansion would also take paid[1].csv for a pattern, and read paid1.csv.
    """
    if arguments[:1] not in (["summarize"], ["summarise"]):
        return arguments
    return [name for item in arguments for name in sorted(glob.glob(item.replace("[", "[[]"))) or [item]]  # noqa: PTH207


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe would otherwise use a code page that lacks many of a user's characters.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8")
    try:
        app(_with_wildcards_expanded(sys.argv[1:]) if sys.platform == "win32" else None, windows_expand_args=False)
    except ActuarialError as error:
        print(f"xl-actuary: {error}", file=sys.stderr)
        sys.exit(2)
