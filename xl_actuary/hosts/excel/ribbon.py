"""The Actuary tab, made from the list of macros."""

from collections.abc import Iterator
from itertools import count, groupby
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from xl_actuary.hosts.ribbon.macros import Macro, Menu, macros

_NAMESPACE = "http://schemas.microsoft.com/office/2006/01/customui"
_MOST_LARGE_BUTTONS = 3
# No macro, as it must work when Python does not.
_RESTART = {
    "label": "Restart Python",
    "imageMso": "Refresh",
    "size": "large",
    "supertip": "Start a new Python, after a failure or an upgrade.",
    "onAction": "XaRibbon.XaOnRestart",
}


def ribbon_xml() -> bytes:
    ids = (f"xa{number}" for number in count(1))
    root = Element("customUI", xmlns=_NAMESPACE)
    tab = SubElement(SubElement(SubElement(root, "ribbon"), "tabs"), "tab", id=next(ids), label="Actuary")
    for label, grouped in groupby(macros(), key=lambda item: item.group):
        group, items = SubElement(tab, "group", id=next(ids), label=label), list(grouped)
        for item in items:
            look = {"id": next(ids), "label": item.label, "imageMso": item.icon, "supertip": item.tip}
            look["size"] = "large" if len(items) <= _MOST_LARGE_BUTTONS else "normal"
            if item.menu:
                _fill(SubElement(group, "menu", look), item, item.menu(), ids)
            else:
                SubElement(group, "button", look | _action(item, item.name))
    SubElement(tab[-1], "button", _RESTART, id=next(ids))
    indent(root)
    return bytes(tostring(root, encoding="utf-8"))


def _fill(menu: Element, item: Macro, entries: Menu, ids: Iterator[str]) -> None:
    for key, entry in entries.items():
        if isinstance(entry, str):
            SubElement(menu, "button", {"id": next(ids), "label": entry} | _action(item, f"{item.name}:{key}"))
        else:
            _fill(SubElement(menu, "menu", id=next(ids), label=key), item, entry, ids)


def _action(item: Macro, tag: str) -> dict[str, str]:
    return {"tag": tag, "onAction": "XaRibbon.XaOnActionThenWizard" if item.then_wizard else "XaRibbon.XaOnAction"}
