"""A worksheet function as its signature and docstring declare it."""

import dataclasses
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, get_type_hints

from xl_actuary.cells.docstrings import Docstring
from xl_actuary.cells.readers import Reader, reader_for
from xl_actuary.cells.render import View
from xl_actuary.core.labels import word_key

_ALIASES = {"interest": "discount_rate", "discount_rate": "interest", "factors": "categorical", "random_state": "seed"}


@dataclass(frozen=True, eq=False)
class Argument:
    """A required argument or an option."""

    name: str
    reader: Reader
    help: str
    default: Any = None

    @property
    def alias(self) -> str | None:
        """Another name that an option answers to."""
        # Development factors are also called factors.
        return None if self.name == "factors" and self.reader.kind != "labels" else _ALIASES.get(self.name)


@dataclass(frozen=True)
class OptionGroup:
    """Options that several functions share, declared once as the fields of a dataclass."""

    build: type
    options: tuple[Argument, ...]

    def of(self, values: Mapping[str, Any]) -> Any:
        """An instance holding those of `values` that belong to the group."""
        return self.build(**{option.name: values[option.name] for option in self.options if option.name in values})


@cache
def option_group(build: type) -> OptionGroup:
    helps: dict[str, str] = {}
    for base in reversed(build.__mro__[:-1]):
        helps |= Docstring.of(base).arguments
    hints = get_type_hints(build, include_extras=True)
    fields = dataclasses.fields(build)
    return OptionGroup(build, tuple(_argument(build, field.name, hints, helps, field.default) for field in fields))


def _argument(owner: Any, name: str, hints: Mapping[str, Any], helps: Mapping[str, str], default: Any) -> Argument:
    reader = reader_for(hints[name])
    if reader is None:
        raise TypeError(f"{owner.__name__}: no reader for {name}: {hints[name]}")
    if name not in helps:
        raise TypeError(f"{owner.__name__}: the docstring's Args lack {name}")
    if default in (inspect.Parameter.empty, dataclasses.MISSING):
        raise TypeError(f"{owner.__name__}: the option {name} needs a default")
    return Argument(name, reader, helps[name], default)


@dataclass(frozen=True)
class Function:
    """One worksheet function. Its signature is only read when it is first needed, to start quickly."""

    name: str
    body: Callable[..., Any]
    source: str
    cached: bool
    lone_option: str | None = None

    @property
    def module(self) -> str:
        return self.body.__module__.rpartition(".")[2]

    @property
    def topic(self) -> str:
        """The name of its module, in words."""
        return self.module.replace("_", " ").capitalize().replace("Glm", "GLM")

    @cached_property
    def doc(self) -> Docstring:
        return Docstring.of(self.body)

    @cached_property
    def required(self) -> tuple[Argument, ...]:
        return tuple(
            _argument(self.body, name, self._hints, self.doc.arguments, None)
            for name, parameter in self._parameters.items()
            if parameter.kind is not parameter.KEYWORD_ONLY
        )

    @cached_property
    def groups(self) -> dict[str, OptionGroup]:
        """The keyword parameters that stand for a dataclass of options."""
        return {
            name: option_group(self._hints[name])
            for name, parameter in self._parameters.items()
            if parameter.kind is parameter.KEYWORD_ONLY
            and reader_for(self._hints[name]) is None
            and dataclasses.is_dataclass(self._hints[name])
        }

    @cached_property
    def options(self) -> tuple[Argument, ...]:
        """Its own options, those of its groups, and those that come with its kinds of range."""
        options: list[Argument] = []
        for name, parameter in self._parameters.items():
            if name in self.groups:
                options += self.groups[name].options
            elif parameter.kind is parameter.KEYWORD_ONLY:
                options.append(_argument(self.body, name, self._hints, self.doc.arguments, parameter.default))
        layouts = dict.fromkeys(argument.reader.layout for argument in (*self.required, *options))
        return (*options, *(option for layout in layouts if layout for option in option_group(layout).options))

    @cached_property
    def all_options(self) -> tuple[Argument, ...]:
        """Every option that a formula may name, the common ones too."""
        return (*self.options, *option_group(View).options)

    @cached_property
    def options_by_key(self) -> dict[str, Argument]:
        """Those options, by the `word_key` of each name and alias."""
        keys = [word_key(argument.name) for argument in (*self.required, *self.all_options)]
        if len(set(keys)) < len(keys):
            raise TypeError(f"{self.name} has two arguments of one name")
        aliases = {word_key(option.alias): option for option in self.options if option.alias}
        return aliases | {word_key(option.name): option for option in self.all_options}

    @cached_property
    def keywords(self) -> frozenset[str]:
        """The names that `body` takes directly."""
        return frozenset(self._parameters) - frozenset(self.groups)

    @cached_property
    def _parameters(self) -> Mapping[str, inspect.Parameter]:
        return inspect.signature(self.body).parameters

    @cached_property
    def _hints(self) -> dict[str, Any]:
        return get_type_hints(self.body, include_extras=True)
