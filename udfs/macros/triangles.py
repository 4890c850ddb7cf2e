"""Developing the selected triangle or listing."""

import re
from collections.abc import Sequence
from typing import Any, get_args

from xl_actuary import call
from xl_actuary.cells import DataTable, Grid
from xl_actuary.core.errors import InputError
from xl_actuary.development.listings import Period
from xl_actuary.hosts.ribbon.desktop import Desktop
from xl_actuary.hosts.ribbon.macros import macro
from xl_actuary.hosts.ribbon.reports import Report, checked, selected_data
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import Call

_AMOUNTS, _FACTORS = {"": "#,##0"}, {"": "0.000"}
_RESERVES = _AMOUNTS | {"cdf": "0.000", "cv": "0.0%"}

# What to ask about a listing, and the words that suggest each column.
_QUESTIONS = {
    "Which column holds the origin: the accident, report or policy date, or year?": (
        "accident|loss.?date|origin|occur",
        "report|policy.*(date|year)",
    ),
    "Which column holds the transaction date, or the age?": (
        "trans.*date|pa(id|y).*date|valu|develop|lag|^age",
        "date",
    ),
    "Which column holds the amounts?": ("amount|paid", "incur|loss|pay"),
}


@macro("Develop triangle", "Analyse", "ChartTrendline")
def develop_triangle(desktop: Desktop) -> None:
    """Develop the selected triangle or listing on a new sheet of live formulas: factors, reserves and their errors."""
    area = selected_data(desktop)
    cells = desktop.values(area)
    source = (
        _from_listing(desktop, area, cells) if _is_listing(cells) else (Call.of("XA_TRIANGLE_CONVERT", area), cells)
    )
    if source is None:
        return
    formula, values = source
    steps = checked(call("XA_LDF", values, "output", "table", "column", "step"))

    report = Report(desktop, "Development", f"Development of {area.sheet}!{area.a1}")
    report.heading("Cumulative triangle")
    shown = report.formula(formula, _AMOUNTS)
    # The spare rows and columns take in a new diagonal.
    triangle = shown.part(height=shown.height + 2, width=shown.width + 2)
    for heading, output in [("Link ratios", "ratios"), ("Averages", "averages")]:
        report.heading(heading)
        report.formula(Call.of("XA_LDF", triangle).pick(output=output), _FACTORS)
    report.heading("Selections: type over the blanks to replace a volume-weighted factor, or to add a tail")
    selections = report.values(
        [["step", "tail", *(step for (step,) in steps)], ["selected", None, *[None] * len(steps)]], _FACTORS
    )
    tail, factors = selections.part(1, 1), selections.part(1, 2, width=len(steps) + 2)
    report.heading("Chain ladder reserves")
    report.formula(Call.of("XA_CHAINLADDER", triangle, factors=factors, tail=tail), _RESERVES)
    report.heading("Mack's standard errors, on the volume-weighted factors")
    mack = Call.of("XA_MACK", triangle, tail=tail)
    report.formula(mack, _RESERVES)
    report.heading("Notes")
    report.formula(mack.pick(output="notes", errors="text"))
    desktop.set_width(report.cursor, 28)


def _is_listing(cells: Sequence[Sequence[Any]]) -> bool:
    """A listing heads its columns with words, and a triangle with ages."""
    words = [cell for cell in cells[0] if isinstance(cell, str) and cell.strip() and not re.search(r"\d", cell)]
    return len(words) >= 3


def _from_listing(desktop: Desktop, area: Area, cells: Sequence[Sequence[Any]]) -> tuple[Call, Any] | None:
    """The formula that makes a listing into a triangle, and its result; None if the user cancels."""
    table = DataTable.of(Grid.of("The listing", cells[:2]))
    names: list[str] = []
    for question, hints in _QUESTIONS.items():
        likely = (name for word in hints for name in table.names if name not in names and re.search(word, name, re.I))
        if (answer := desktop.ask(question, next(likely, ""))) is None:
            return None
        names.append(table.spelling(answer))
    positions = [table.names.index(name) for name in names]
    try:
        table.dates(names[0])
    except InputError:
        function, option, question, usual = (
            "XA_TRIANGLE_PIVOT",
            "incremental",
            "Is each amount a change, rather than a total to date? Answer yes or no.",
            "no",
        )
    else:
        function, option, question, usual = (
            "XA_TRIANGLE",
            "period",
            f"How long is an origin period: {', '.join(get_args(Period))}?",
            "year",
        )
    if (answer := desktop.ask(question, usual)) is None:
        return None
    columns = [[[row[position]] for row in cells] for position in positions]
    formula = Call.of(function, *(area.part(0, position, area.height) for position in positions)).pick(
        **{option: answer}
    )
    return formula, checked(call(function, *columns, option, answer))
