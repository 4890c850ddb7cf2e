"""The ribbon's way to case estimates for a whole book."""

import datetime as dt
from typing import Any

from xl_actuary import call
from xl_actuary.cells import DataTable, Grid, scalars
from xl_actuary.claims.case_estimates import watching
from xl_actuary.core.labels import name_key
from xl_actuary.hosts.ribbon.desktop import Desktop
from xl_actuary.hosts.ribbon.macros import macro
from xl_actuary.hosts.ribbon.reports import Report, checked, selected_data

_NONE = "none"
_TABLES = (
    "Select the payments (claim, type, pay_date, amount, from_date, to_date), or one cell of them.",
    "Select the payment types (type, kind and any terms), or one cell of them.",
    "Select the wage-loss benefit: a table of from_period, multiple and cap, or one multiple of the wage.",
)
_AMOUNTS = {"": "#,##0"}


@macro("Estimate open claims", "Analyse", "CalculateSheet")
def estimate_open_claims(desktop: Desktop) -> str | None:
    """Fits a model to the selected claims and their payments, and writes each claim's estimate to a new sheet."""
    tables = [desktop.values(selected_data(desktop))]
    for prompt in _TABLES:
        if (area := desktop.ask_range(prompt)) is None:
            return None
        tables.append(desktop.values(desktop.region(area) if area == area.part() else area))
    answers = _ask_basis(desktop, *tables[:2])
    if answers is None:
        return None
    *listings, benefits = tables
    valuation = scalars.date("The valuation date", answers.pop("valuation"))

    def run(function: str, *arguments: Any, **options: Any) -> Any:
        given = [part for pair in (answers | options).items() for part in pair]
        return checked(call(function, *listings, *arguments, valuation, *given))

    desktop.status("Reading the listings")
    interest = answers.pop("interest")
    reconciliation = run("XA_CASE_STATUS", output="reconciliation")
    desktop.status("Fitting the models")
    coefficients = run("XA_CASE_FIT")
    with watching(_Progress(desktop)):
        outputs = ("types", "groups", "years", "notes", "claims")
        results = {x: run("XA_CASE_ESTIMATES", benefits, interest=interest, output=x) for x in outputs}

    report = Report(desktop, "Case estimates", f"Case estimates at {valuation}, as values")
    basis = [[name, _NONE if value is None else value] for name, value in (answers | {"interest": interest}).items()]
    for heading, rows, formats in [
        ("Basis", [["option", "value"], *basis], {}),
        ("By type", results["types"], _AMOUNTS),
        ("By status", results["groups"], _AMOUNTS),
        ("By year", results["years"], _AMOUNTS),
        ("Where the listed payments went", reconciliation, _AMOUNTS),
        ("Coefficients", coefficients, {"": "0.0000"}),
        ("Notes", results["notes"], {}),
        ("By claim", results["claims"], _AMOUNTS),
    ]:
        report.heading(heading)
        report.values(rows, formats)
    return None


def _ask_basis(desktop: Desktop, claims: Any, payments: Any) -> dict[str, Any] | None:
    """The answers by option, with None for none; or None if the user cancels."""
    last: dt.date = DataTable.of(Grid.of("payments", payments).trimmed()).dates("pay_date").max().item()
    has_age = "age" in DataTable.of(Grid.of("claims", claims).trimmed())
    questions = {
        "valuation": ("What is the valuation date?", last.isoformat()),
        "retirement_age": ("At what age do benefits stop? Type it, or none.", "65" if has_age else _NONE),
        "time_limit": ("How many weeks after the injury do benefits stop? Type it, or none.", _NONE),
        "status_lag": ("How many weeks in arrears can wage loss be paid? Type it, or none.", _NONE),
        "interest": ("What is the yearly rate of discount?", "0%"),
    }
    answers: dict[str, Any] = {}
    for name, (question, default) in questions.items():
        if (answer := desktop.ask(question, default)) is None:
            return None
        answers[name] = None if name != "valuation" and name_key(answer) in ("", _NONE) else answer
    return answers


class _Progress:
    """Shows each whole percent once, as every word to the spreadsheet is slow."""

    def __init__(self, desktop: Desktop) -> None:
        self._desktop, self._shown = desktop, -1

    def __call__(self, done: int, claims: int) -> None:
        if (percent := 100 * done // claims) > self._shown:
            self._shown = percent
            self._desktop.status(f"Estimating claims: {done:,} of {claims:,} ({percent}%)")
