"""Help on the functions, as tables for cells, as text for a terminal and as the reference pages."""

import textwrap
from collections.abc import Sequence
from itertools import groupby

from xl_actuary.cells import registry
from xl_actuary.cells.declaration import Argument, Function, option_group
from xl_actuary.cells.readers import describe
from xl_actuary.cells.render import View
from xl_actuary.cells.table import Table
from xl_actuary.core.labels import show

# The most that Excel takes as help, or as a text in an array.
LONGEST_TEXT = 255


def function_list(functions: Sequence[Function]) -> Table:
    return Table(
        {
            "function": [function.name for function in functions],
            "topic": [function.topic for function in functions],
            "summary": [function.doc.summary for function in functions],
            "source": [function.source for function in functions],
            "area": [registry.area(function) for function in functions],
        }
    )


def function_help(function: Function) -> Table:
    rows = [(function.name, "function", usage(function), "", function.doc.summary)]
    rows += [(item.name, "required", describe(item.reader), "", item.help) for item in function.required]
    rows += [
        (item.name, "option", describe(item.reader), _default(item), _meaning(item)) for item in function.all_options
    ]
    rows += [(name, "output", "", "", text) for name, text in function.doc.outputs.items()]
    rows += [("example", "example", "", "", formula) for formula in function.doc.examples]
    headers = "name", "kind", "takes", "default", "description"
    return Table(dict(zip(headers, zip(*rows, strict=True), strict=True)))


def usage(function: Function) -> str:
    return f"{function.name}({', '.join([*(argument.name for argument in function.required), '...'])})"


def help_text(function: Function, width: int = 100) -> str:
    """A function's help for a terminal."""
    doc = function.doc

    def entry(name: str, text: str) -> str:
        return textwrap.fill(f"{name}: {text}", width, initial_indent="  ", subsequent_indent="      ")

    def option(item: Argument) -> str:
        default = f"; by default {_default(item)}" if _default(item) else ""
        return entry(f"{item.name} ({describe(item.reader)}{default})", _meaning(item))

    sections = {
        "Arguments, in order": [entry(f"{x.name} ({describe(x.reader)})", x.help) for x in function.required],
        "Options, each a name and then its value": list(map(option, function.options)),
        "Outputs": [entry(name, text) for name, text in doc.outputs.items()],
        "Options of every function": list(map(option, option_group(View).options)),
        "In a cell": [f"  {formula}" for formula in doc.examples],
    }
    parts = [usage(function), *(textwrap.fill(text, width) for text in (doc.summary, *doc.details))]
    parts += ["\n".join([f"{title}:", *lines]) for title, lines in sections.items() if lines]
    return "\n\n".join(parts)


def options_help(function: Function) -> str:
    names = ", ".join(option.name for option in function.all_options)
    return shortened(f'Optional pairs of "name", value: {names}.')


def shortened(text: str) -> str:
    return text if len(text) <= LONGEST_TEXT else text[: LONGEST_TEXT - 3] + "..."


def reference_pages() -> dict[str, str]:
    """The function reference in Markdown, by file name: an index and one page per topic."""
    banner = "<!-- Generated from the functions' docstrings by `python -m tools.regenerate`. -->"
    pages, index = {}, []
    for area, in_area in registry.by_area().items():
        rows = []
        for topic, group in groupby(in_area, key=lambda function: function.topic):
            functions = list(group)
            file = topic.lower().replace(" ", "-") + ".md"
            pages[file] = "\n\n".join([banner, f"# {topic}", *map(_section, functions)]) + "\n"
            rows += [(f"[{item.name}]({file}#{item.name.lower()})", item.doc.summary) for item in functions]
        index += [f"## {area}", _markdown(("Function", "Gives"), rows)]
    introduction = (
        '[Writing formulas](../formulas.md) explains options, inputs and errors. `=XA_HELP("words")` searches.'
    )
    common = ["## Options of every function", _options(option_group(View).options)]
    pages["README.md"] = "\n\n".join([banner, "# Function reference", introduction, *index, *common]) + "\n"
    return pages


def _section(function: Function) -> str:
    doc = function.doc
    parts = [f"## {function.name}", f"`{usage(function)}`", doc.summary, *doc.details]
    if function.source:
        parts.append(f"Source: {function.source}.")
    parts.append(f"Keywords: {', '.join(doc.keywords)}.")
    if function.required:
        rows = [(f"`{item.name}`", describe(item.reader), item.help) for item in function.required]
        parts.append(_markdown(("Argument", "Takes", "Meaning"), rows))
    if function.options:
        parts.append(_options(function.options))
    if doc.outputs:
        parts.append(_markdown(("Output", "Shows"), [(f"`{name}`", text) for name, text in doc.outputs.items()]))
    return "\n\n".join([*parts, "\n".join(["```", *doc.examples, "```"])])


def _options(options: Sequence[Argument]) -> str:
    rows = [(f"`{item.name}`", describe(item.reader), _default(item), _meaning(item)) for item in options]
    return _markdown(("Option", "Takes", "Default", "Meaning"), rows)


def _markdown(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def _meaning(option: Argument) -> str:
    return f'{option.help} Also called "{option.alias}".' if option.alias else option.help


def _default(option: Argument) -> str:
    return "" if option.default is None else show(option.default)
