"""The workbook templates. Each is a module or package here, whose TEMPLATE is made with the kit."""

import importlib
import pkgutil
from collections.abc import Mapping
from contextlib import nullcontext
from typing import Any

from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import show, suggest, word_key
from xl_actuary.core.notes import collect
from xl_actuary.templates.kit import Book, Earlier, Template

_SINCE_FORMAT_2 = {"reserve_review"}
_FEWEST_INPUTS = 5


def names() -> list[str]:
    modules = [module.name for module in pkgutil.iter_modules(__path__)]
    return sorted(name for name in modules if name != "kit" and not name.startswith("_"))


def find(name: str) -> str:
    """A template's own name, from any spelling of it."""
    for known in names():
        if word_key(known) == word_key(name.removesuffix(".xlsx")):
            return known
    raise InputError(f'There is no template "{name}". {suggest(name, names(), most=len(names()))}')


def template(name: str) -> Template:
    found: Template = importlib.import_module(f"{__name__}.{find(name)}").TEMPLATE
    return found


def title(name: str) -> str:
    return template(name).about.title


def build(name: str, inputs: Mapping[str, Any] | None = None, *, earlier: bytes | None = None) -> Book:
    """A template's workbook, ready for `to_bytes()`. What was assumed, carried and not carried is in the notes.

    Args:
        name: The template.
        inputs: Values by the inputs' names: one value, a list, or rows as `call` takes them. Empty gives a blank
            workbook; None, the sample.
        earlier: A workbook of this template, whose inputs, selections and reasons fill those not given.
    """
    name = find(name)
    old = None if earlier is None else Earlier(earlier)
    if old and (other := _maker(old)) != name:
        raise InputError(f"The earlier workbook is from the template {other}, not {name}.")
    # How the sample was read is of no interest.
    with collect() if inputs is None and old is None else nullcontext():
        return template(name).book(name, inputs, old)


def maker(workbook: bytes) -> str:
    """The template that a workbook is from."""
    return _maker(Earlier(workbook))


def _maker(workbook: Earlier) -> str:
    if workbook.has("Template"):
        return find(show(workbook.typed("Template")[0][0]))
    # Format 1 does not say, but no two of its templates have many inputs in common.
    shared = {
        name: sum(map(workbook.has, template(name).every_input)) for name in names() if name not in _SINCE_FORMAT_2
    }
    likeliest = max(shared, key=shared.__getitem__)
    if not workbook.has("Status") or shared[likeliest] < _FEWEST_INPUTS:
        raise InputError("The workbook was not made from an xl_actuary template, so it cannot be carried forward.")
    return likeliest
