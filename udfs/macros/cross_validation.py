"""Choosing the strength of a rating plan's penalties, which is too slow to leave to a cell."""

from itertools import chain
from typing import Any

from xl_actuary import call
from xl_actuary.cells import DataTable, Grid
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import name_key
from xl_actuary.fitting.design_terms import split_list
from xl_actuary.hosts.ribbon.desktop import Desktop
from xl_actuary.hosts.ribbon.macros import macro
from xl_actuary.hosts.ribbon.reports import Report, checked, selected_data
from xl_actuary.spreadsheet.formulas import Call

from ..fitting._penalised import read_rules

_MULTIPLIERS = 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0


@macro("Cross-validate", "Analyse", "DataValidation")
def cross_validate(desktop: Desktop) -> str | None:
    """Chooses the strength of each penalty of a rating plan by five-fold cross-validation, and fits the plan."""
    predictors = selected_data(desktop)
    response = desktop.ask_range("The selection holds the rating variables. Point at the response, such as claims.")
    penalties = response and desktop.ask_range("Point at the table of penalties, with its header row.")
    if response is None or penalties is None:
        return None
    family = desktop.ask("Family: poisson, gamma, tweedie, binomial, normal or absolute.", "poisson")
    factors = family and desktop.ask("Columns of numbers to treat as categories, if any, separated by commas.")
    if family is None or factors is None:
        return None
    choices = {"family": family or "poisson"} | ({"factors": factors} if factors.strip() else {})
    exposure = desktop.ask_range("Point at the exposure, or cancel if there is none.")
    ranges = {"exposure": exposure} if exposure else {}
    rows = desktop.values(penalties)
    rules = read_rules(DataTable.of(Grid.of("penalties", rows).trimmed()))
    if any(rule.on_graph for rule in rules):
        if (edges := desktop.ask_range("Point at the two columns of neighbouring places.")) is None:
            return None
        ranges["edges"] = edges

    options = [*chain(*choices.items(), *((name, desktop.values(area)) for name, area in ranges.items()))]
    terms = list({_key(rule.term): rule.term for rule in rules if rule.strength}.values())
    if not terms:
        raise InputError("No penalty has a strength to tune. Give each a first guess above 0.")
    tuned, trials = _tune(desktop, [desktop.values(response), desktop.values(predictors)], rows, options, terms)

    report = Report(desktop, "Cross-validation", "Penalties chosen by cross-validation")
    table = report.values(tuned)
    report.heading("Held-out loss, one term at a time, with the terms above it already tuned")
    report.values(trials, {"held_out_loss": "#,##0.00"})
    report.heading("The plan at the chosen strengths")
    fit = Call.of("XA_RATING_FIT", response, predictors, table, **ranges).pick(**choices, order="natural")
    report.formula(fit, {"exposure": "#,##0", "estimate": "0.0000", "relativity": "0.000"})
    ends = [row[0] for row in trials[1:] if row[3] and row[1] in (_MULTIPLIERS[0], _MULTIPLIERS[-1])]
    return (
        f"The best strength for {', '.join(ends)} is at the end of those tried. Run it again from there."
        if ends
        else None
    )


def _tune(
    desktop: Desktop, data: list[Any], rows: list[list[Any]], options: list[Any], terms: list[str]
) -> tuple[list[list[Any]], list[list[Any]]]:
    """The penalties with their best strengths, and every trial."""
    trials: list[list[Any]] = [["term", "multiplier", "held_out_loss", "best"]]
    for term in terms:
        losses: dict[float, Any] = {}
        for multiplier in _MULTIPLIERS:
            done = len(trials) - 1 + len(losses)
            desktop.status(f"Cross-validating {term}: trial {done + 1} of {len(terms) * len(_MULTIPLIERS)}")
            asked = "multipliers", 1.0, "output", "cross_validation", "column", "held_out_loss"
            losses[multiplier] = checked(
                call("XA_RATING_FIT", *data, _scaled(rows, term, multiplier), *options, *asked)
            )[0][0]
        best = min(reversed(_MULTIPLIERS), key=lambda multiplier: float(f"{losses[multiplier]:.9g}"))
        trials += [[term, multiplier, loss, multiplier == best] for multiplier, loss in losses.items()]
        rows = _scaled(rows, term, best)
    return rows, trials


def _scaled(rows: list[list[Any]], term: str, multiplier: float) -> list[list[Any]]:
    """The table of penalties with one term's strengths multiplied."""
    table = DataTable.of(Grid.of("penalties", rows).trimmed())
    names, at = table.column("term"), table.names.index(table.spelling("strength"))
    scaled = [list(row[: len(table.names)]) for row in rows[: len(table) + 1]]
    for row, strength in enumerate(table.numbers("strength", blanks=True).tolist()):
        if strength > 0 and _key(str(names.label(row, 0))) == _key(term):
            scaled[row + 1][at] = strength * multiplier
    return scaled


def _key(term: str) -> frozenset[str]:
    return frozenset(map(name_key, split_list(term, (), ":")))
