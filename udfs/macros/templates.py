"""Making workbooks from the templates: of the sample, of the user's data, or of an earlier workbook."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from xl_actuary import templates
from xl_actuary.core import notes
from xl_actuary.core.labels import name_key
from xl_actuary.hosts.ribbon.desktop import Desktop
from xl_actuary.hosts.ribbon.macros import Menu, macro
from xl_actuary.hosts.ribbon.reports import selected_data
from xl_actuary.spreadsheet import files
from xl_actuary.templates.kit import Block, Field, Setting, Template
from xl_actuary.templates.kit.inputs import Input
from xl_actuary.templates.kit.report import summary

from .workbooks import ask_where, local_path, relink

# Excel's message box shows about a thousand characters.
_LONGEST_MESSAGE = 1_000


def _every_template() -> Menu:
    return {name: name.replace("_", " ").capitalize() for name in templates.names()}


def _templates_for_data() -> Menu:
    return {name: label for name, label in _every_template().items() if name != "self_test"}


@macro("New workbook", "Start", "FileNew", menu=_every_template)
def new_workbook(desktop: Desktop, template: str) -> None:
    """Save a template with its sample, and open it."""
    _make(desktop, template, _in_documents(template), None)


@macro("New from data", "Start", "TableInsertExcel", menu=_templates_for_data)
def new_from_data(desktop: Desktop, template: str) -> str | None:
    """Make a workbook around the selected data, with nothing of the sample in it."""
    declared = templates.template(template)
    given = _found_in(desktop.values(selected_data(desktop)), declared)
    for item in _required(declared):
        if given.keys().isdisjoint(item.alternatives):
            given[item.name] = _asked(desktop, item, f"{item.label}:")
            if given[item.name] is None:
                return None
    return _make(desktop, template, _in_documents(template), given)


@macro("New blank", "Start", "FileNewDefault", menu=_templates_for_data)
def new_blank(desktop: Desktop, template: str) -> None:
    """Save a template with no data and room to paste yours, and open it."""
    _make(desktop, template, _in_documents(template), {})


@macro("Carry forward", "Start", "SheetInsert")
def carry_forward(desktop: Desktop) -> str | None:
    """Make a new workbook with this one's inputs, selections and reasons, and with new data if you like."""
    earlier = desktop.snapshot()
    template = templates.maker(earlier)
    given: dict[str, Any] = {}
    for item in _required(templates.template(template)):
        value = _asked(desktop, item, f"New data for {item.name} ({item.label}). Cancel keeps what is there.")
        if value is not None:
            given[item.name] = value
        elif not given:
            break
    source = local_path(desktop)
    return _make(desktop, template, source.with_name(f"{source.stem} (next).xlsx"), given, earlier)


def _in_documents(template: str) -> Path:
    return Path.home() / "Documents" / f"{template}.xlsx"


def _required(template: Template) -> list[Input]:
    return [item for item in template.every_input.values() if item.required]


def _found_in(cells: list[list[Any]], template: Template) -> dict[str, Any]:
    """The selection as the first required input if that is a block; or else each column whose header names one."""
    first = _required(template)[0]
    if isinstance(first, Block) or (isinstance(first, Field) and len(cells[0]) == 1):
        return {first.name: cells}
    fields = [item for item in template.every_input.values() if isinstance(item, Field)]
    labelled = {name_key(item.label): item.name for item in fields if item.required}
    named = labelled | {name_key(item.name): item.name for item in fields}
    keys = [name_key(header) if isinstance(header, str) else "" for header in cells[0]]
    return {named[key]: [[row[place]] for row in cells] for place, key in enumerate(keys) if key in named}


def _asked(desktop: Desktop, item: Input, prompt: str) -> Any:
    if isinstance(item, Setting):
        return desktop.ask(prompt) or None
    area = desktop.ask_range(f"{prompt} Select its cells, with their headers.")
    return area and desktop.values(area)


def _make(
    desktop: Desktop, template: str, suggestion: Path, given: Mapping[str, Any] | None, earlier: bytes | None = None
) -> str | None:
    """Gives the results, the status and what was assumed or carried."""
    with notes.collect() as said:
        # Data that do not fit are refused before the user is asked for a file name.
        book = templates.build(template, given, earlier=earlier)
        path = ask_where(desktop, suggestion)
        if path is None:
            return None
        desktop.status("Building the workbook...")
        files.write_bytes(path, book.to_bytes())
    desktop.open(path)
    relink(desktop)
    lost_first = sorted(map(str, said), key=lambda text: text.startswith("Carried"))
    message = "\n".join([summary(book, aligned=False), *lost_first])
    return message if len(message) <= _LONGEST_MESSAGE else message[: _LONGEST_MESSAGE - 3] + "..."
