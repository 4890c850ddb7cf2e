"""A template's inputs and a workbook's results, in words for the command line and the ribbon."""

import textwrap

from xl_actuary.core.labels import show
from xl_actuary.templates.kit.book import Book
from xl_actuary.templates.kit.inputs import Block, Field, Input, Judgment, Listing, OwnColumns, groups_in, members
from xl_actuary.templates.kit.status import FAILS, WARNS, row_of
from xl_actuary.templates.kit.template import Template

_NAME_WIDTH, _LINE_WIDTH = 26, 110
_MOST_FAILURES = 4


def input_list(template: Template) -> str:
    """A line for each input, the required ones first."""
    required: list[str] = []
    others: list[str] = []
    for group in groups_in([*template.declared, *template.repeated]):
        if isinstance(group, Listing) and group.name:
            others.append(_line(group.name, f"A whole table of {', '.join(item.label for item in group.columns)}."))
        keyed = isinstance(group, Judgment) or (isinstance(group, Listing) and group.keyed)
        for place, item in enumerate(members(group)):
            key = members(group)[0].label if keyed and place else ""
            (required if item.required else others).append(_line(item.name, _described(item, key)))
    lines = [*required, *others]
    if template.repeated:
        first = members(next(groups_in(template.repeated)))[0].name
        lines.append(
            f"\n  For a second {first.lower()}, add _2 to the names of its inputs, as in {first}_2; and so on."
        )
    return "\n".join(lines)


def _line(name: str, text: str) -> str:
    indent = " " * (_NAME_WIDTH + 2)
    return textwrap.fill(text, _LINE_WIDTH, initial_indent=f"  {name + ' ':<{_NAME_WIDTH}}", subsequent_indent=indent)


def _described(item: Input, key: str) -> str:
    if isinstance(item, Block):
        form = "a triangle" if item.kind == "triangle" else "a table with its labels"
    elif isinstance(item, OwnColumns):
        form = "columns with headers"
    else:
        form = item.admits.wanted if item.admits else "text"
        if isinstance(item, Field):
            form = f"a column, each {form}" if item.admits else "a column of labels"
    form += f"; or two columns, {key} first" if key else ""
    is_plain = isinstance(item.default, str | int | float)
    default = f" By default {show(item.default)}." if is_plain else ""
    required = f"Required without {item.instead}. " if item.instead else "Required. " * item.required
    return f"{required}{item.label}: {form}.{default} {item.hint}".strip()


def summary(book: Book, *, aligned: bool = True) -> str:
    """The headline results, the status, and each failure and warning."""
    calculation = book.calculation
    if calculation is None:
        return ""
    layout = "{:<52}{:>18}" if aligned else "{}: {}"
    lines = [layout.format(item.label, item.shown(calculation.value(item.name))) for item in book.headlines]
    rows = calculation.rows(row_of(0).part(height=len(set(book.checks)), width=5))
    failures = [f"Not so: {row[-1]}" for row in rows if row[1] == FAILS]
    warnings = [f"Warning: {row[-1]}" for row in rows if row[1] == WARNS]
    # One cause often fails many checks, and the first names it best.
    shown = failures[:_MOST_FAILURES] + ["Checks lists the others."] * (len(failures) > _MOST_FAILURES)
    causes = [str(problem) for problem in calculation.errors[:1]]
    status = f"{len(failures)} failing" if failures else str(calculation.value("Status"))
    return "\n".join([*lines, status, *shown, *causes, *warnings])
