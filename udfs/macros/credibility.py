"""Credibility-weighting the selected experience."""

import re
from collections.abc import Sequence

from xl_actuary import call
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import label_key, name_key, show, suggest
from xl_actuary.hosts.ribbon.desktop import Desktop
from xl_actuary.hosts.ribbon.macros import macro
from xl_actuary.hosts.ribbon.reports import Report, checked, selected_data
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import Call

_FORMATS = {"weight": "#,##0.00", "credibility": "0.0%", "group": "General", "": "#,##0.0000"}


@macro("Credibility-weight the selection", "Analyse", "CalculateNow")
def credibility_weight(desktop: Desktop) -> None:
    """Estimate each class from a list, or a grid of classes by years, with headers. Live results go on a new sheet."""
    area = selected_data(desktop)
    header, *body = desktop.values(area)
    if not body or area.width < 2:
        raise InputError("Select the classes and their figures, with a header row.")
    names = ["" if cell is None else show(cell) for cell in header]
    years = [at for at, name in enumerate(names) if at and name.isdigit()]
    labels = [label_key(row[0]) for row in body if row[0] not in (None, "")]
    is_grid = len(years) > 1 or len(set(labels)) == len(labels)
    try:
        ranges, flags = _grid(desktop, area, min(years, default=1)) if is_grid else _list(desktop, area, names)
    except _CancelledError:
        return
    classes, ratios, *rest = ranges
    weights = {"weights": rest[0]} if rest else {}
    options = flags | {name: desktop.values(given) for name, given in weights.items()}
    pairs = [part for pair in options.items() for part in pair]
    checked(call("XA_CREDIBILITY", desktop.values(classes), desktop.values(ratios), *pairs))

    fit = Call.of("XA_CREDIBILITY", classes, ratios, **weights).pick(**flags)
    report = Report(desktop, "Credibility", f"Bühlmann-Straub credibility for {area}")
    report.formula(fit.pick(output="parameters"), {"": "General"})
    report.formula(fit.pick(output="notes"))
    report.formula(fit, _FORMATS)


class _CancelledError(Exception):
    """The user closed a question."""


def _grid(desktop: Desktop, area: Area, first: int) -> tuple[list[Area], dict[str, object]]:
    """Classes, then a column for each period. The headers are left out, as they may be numbers."""
    classes, figures = area.part(1, 0, area.height - 1, first), area.part(1, first, area.height - 1, area.width - first)
    flags: dict[str, object] = {"period_header": False} if figures.width > 1 else {}
    if _choose(desktop, "Is there a grid of weights, such as exposures?", ["yes", "no"], "yes") == "no":
        return [classes, figures], flags
    weights = desktop.ask_range("Select the weights, with the same classes and periods in the same order.")
    if weights is None:
        raise _CancelledError
    top, left = weights.height - figures.height, weights.width - figures.width
    if top not in (0, 1) or left not in (0, first):
        raise InputError(f"The weights need {figures.height:,} rows and {figures.width:,} columns, like the selection.")
    if left and desktop.values(weights.part(top, 0, figures.height, left)) != desktop.values(classes):
        raise InputError("The weights' classes are not those of the selection. Put them in the same order.")
    body = weights.part(top, left, figures.height, figures.width)
    return [classes, figures, body], flags | _amounts(desktop, "the selection", likely=False)


def _list(desktop: Desktop, area: Area, names: Sequence[str]) -> tuple[list[Area], dict[str, object]]:
    """A row for each class and period."""

    def column(name: str) -> Area:
        return area.part(1, names.index(name), area.height - 1)

    classes = _choose(desktop, "Which column holds the classes?", names, names[0])
    others = [name for name in names if name != classes]
    likely = _like(others, "ratio|frequency|severity|average|pure") or _like(others, "loss|amount|claim") or names[-1]
    ratios = _choose(desktop, "Which column holds the ratios, or the losses?", others, likely)
    others = [*(name for name in others if name != ratios), "none"]
    likely = _like(others, "weight|exposure|payroll|premium|count|claims|none")
    weights = _choose(desktop, "Which column holds the weights?", others, likely)
    if weights == "none":
        return [column(classes), column(ratios)], {}
    is_total = bool(_like([ratios], "loss|amount|claim")) and not _like([ratios], "ratio|frequency|average|per|cost")
    return [column(classes), column(ratios), column(weights)], _amounts(desktop, ratios, likely=is_total)


def _amounts(desktop: Desktop, subject: str, *, likely: bool) -> dict[str, object]:
    question = f"Does {subject} hold ratios, or amounts to be divided by the weights?"
    answer = _choose(desktop, question, ["ratios", "amounts"], "amounts" if likely else "ratios")
    return {"amounts": True} if answer == "amounts" else {}


def _like(names: Sequence[str], pattern: str) -> str:
    return next((name for name in names if re.search(pattern, name, re.IGNORECASE)), "")


def _choose(desktop: Desktop, question: str, choices: Sequence[str], default: str) -> str:
    answer = desktop.ask(f"{question} ({', '.join(choices)})", default)
    if answer is None:
        raise _CancelledError
    for choice in choices:
        if name_key(choice) == name_key(answer):
            return choice
    raise InputError(f'"{answer}" is not a choice here. {suggest(answer, choices)}')
