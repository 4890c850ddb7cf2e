"""The workbook templates. Each is a module or package here, with a `build()` that lays it out with the kit."""

import importlib
import pkgutil

from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import suggest, word_key
from xl_actuary.templates.kit import Book


def names() -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(__path__) if module.name != "kit")


def find(name: str) -> str:
    """A template's own name, from any spelling of it."""
    for known in names():
        if word_key(known) == word_key(name.removesuffix(".xlsx")):
            return known
    raise InputError(f'There is no template "{name}". {suggest(name, names(), most=len(names()))}')


def title(name: str) -> str:
    return str(importlib.import_module(f"{__name__}.{find(name)}").ABOUT.title)


def build(name: str) -> Book:
    book: Book = importlib.import_module(f"{__name__}.{find(name)}").build()
    return book
