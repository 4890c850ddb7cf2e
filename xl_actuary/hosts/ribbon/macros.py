"""The list of ribbon macros, from which the ribbon is made, and running one."""

import importlib
import logging
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, TypeVar, get_args

from xl_actuary.cells import registry
from xl_actuary.cells.docstrings import Docstring
from xl_actuary.core import notes
from xl_actuary.core.commands import command
from xl_actuary.core.date_text import date_system
from xl_actuary.core.errors import ActuarialError, InputError
from xl_actuary.hosts.ribbon.desktop import Desktop

Group = Literal["Start", "Analyse", "Review", "Workbook", "Help"]
# Entries by key: a label, or a submenu of further entries.
Menu = Mapping[str, str | Mapping[str, str]]

_Body = TypeVar("_Body", bound=Callable[..., str | None])


@dataclass(frozen=True)
class Macro:
    """`body` takes the desktop, and a menu entry's key if it has a menu. It may return a message."""

    body: Callable[..., str | None]
    label: str
    group: Group
    icon: str
    menu: Callable[[], Menu] | None
    then_wizard: bool

    @property
    def name(self) -> str:
        return self.body.__name__

    @property
    def tip(self) -> str:
        return Docstring.of(self.body).summary


_macros: dict[str, Macro] = {}


def macro(
    label: str, group: Group, icon: str, *, menu: Callable[[], Menu] | None = None, then_wizard: bool = False
) -> Callable[[_Body], _Body]:
    """Put a function on the Actuary tab.

    Args:
        icon: The name of one of Office's own images (imageMso).
        then_wizard: Open Excel's function wizard on the active cell, unless there is a message.
    """

    def register(body: _Body) -> _Body:
        _macros[body.__name__] = Macro(body, label, group, icon, menu, then_wizard)
        return body

    return register


def macros() -> list[Macro]:
    """Every macro, in the ribbon's order."""
    for module in registry.modules(f"{registry.PACKAGE}.macros"):
        importlib.import_module(module)
    return sorted(_macros.values(), key=lambda item: (get_args(Group).index(item.group), item.body.__module__))


def run_macro(desktop: Desktop, tag: str) -> str:
    """Run "name" or "name:menu key", and give the message to show, if any. It never raises."""
    name, _, key = tag.partition(":")
    try:
        found = next((item for item in macros() if item.name == name), None)
        if found is None:
            raise InputError(f"This button is from another version. Close Excel and run: {command('addin install')}")
        with notes.collect(), date_system(from_1904=desktop.dates_from_1904()):
            return found.body(desktop, *([key] if found.menu else [])) or ""
    except ActuarialError as error:
        return str(error)
    except Exception as error:
        logging.getLogger("xl_actuary").exception("%s failed", name)
        return f"Excel could not finish this. Leave any cell being edited, unprotect the workbook and retry. ({error})"
    finally:
        with suppress(Exception):
            desktop.status(None)
