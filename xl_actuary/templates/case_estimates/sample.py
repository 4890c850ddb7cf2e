"""A simulated book for the case estimates template, with the model that made it."""

import datetime as dt
from typing import Any

from xl_actuary.claims.case_estimates import sample

SIZE, SEED = 200, 1


def simulated() -> dict[str, Any]:
    claims, payments = map(_table, sample.simulated_book(SIZE, SEED))
    return {
        "Caption": "Simulated workers' compensation book",
        "Claims": [[header.replace("_", " ").capitalize() for header in claims[0]], *claims[1:]],
        "Payments": payments,
        "PaymentTypes": _types(),
        "BenefitPeriods": sample.BENEFITS.starts.tolist(),
        "BenefitMultiples": sample.BENEFITS.multiples.tolist(),
        "Valuation": sample.VALUATION,
        "RetirementAge": sample.RULES.retirement_age,
        "TimeLimit": sample.RULES.time_limit,
        "Interest": 0.05,
        "EarlierDate": sample.VALUATION - dt.timedelta(weeks=52),
        "ErrorRuns": 30,
    }


def _table(columns: dict[str, Any]) -> list[list[Any]]:
    return [list(columns), *map(list, zip(*(values.tolist() for values in columns.values()), strict=True))]


def _types() -> list[list[Any]]:
    model = sample.SPECIFICATION
    header = ["type", "kind", "frequency", "severity", "family", "parent", "lag", "inflation"]
    spells = {"recovery": model.recovery, "relapse": model.relapse}
    rows: list[list[Any]] = [[name, None, spell.terms, *[None] * 5] for name, spell in spells.items()]
    for item in model.types:
        family = None if item.kind == "status" else item.family
        rows.append([item.name, item.kind, item.frequency, item.severity, family, item.parent, item.lag or None, 0.03])
    return [header, *rows]
