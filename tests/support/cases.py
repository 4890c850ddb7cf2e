"""Books of claims for the case estimation tests, as a host would pass them."""

import datetime as dt
from functools import cache

import numpy as np

from xl_actuary.claims.case_estimates.sample import simulated_book

START, VALUATION = dt.date(2024, 1, 1), "2024-12-29"
PAYMENT_HEADER = ["claim", "type", "pay_date", "amount", "from_date", "to_date"]
BENEFITS = [["from_period", "multiple"], [1, 0.95], [14, 0.75], [105, 0.6]]
LIMITS = {"retirement_age": 65, "time_limit": 520}


def as_table(*records):
    """Dicts as a header and rows."""
    header = list(dict.fromkeys(key for record in records for key in record))
    return [header, *([record.get(key) for key in header] for record in records)]


TYPES = as_table(
    {"type": "recovery", "frequency": "injury=stress, injury=musculo, injury=fracture, (age-40)/10, spell>1"},
    {"type": "relapse", "frequency": "injury=stress, sex=F, spell<1"},
    {"type": "weekly", "kind": "status"},
    {"type": "medical", "kind": "recurring", "frequency": "incap*ln(week)", "severity": "incap, injury=fracture"},
    {"type": "settlement", "kind": "terminating", "frequency": "ln(cum)", "severity": "ln(wage/1000)"},
    {"type": "legal", "kind": "linked", "parent": "settlement", "lag": 4},
    {"type": "impairment", "kind": "once", "frequency": "injury=fracture, week/52", "severity": "(age-40)/10"}
    | {"family": "lognormal"},
)


@cache
def listings(size, seed=1, weeks_beyond=0):
    """The claims and the payments of a simulated book."""
    tables = simulated_book(size, seed, weeks_beyond)
    return [[list(table), *map(list, zip(*(x.tolist() for x in table.values()), strict=True))] for table in tables]


def day(number):
    """Day 1 is the day of the injury."""
    return START + dt.timedelta(number - 1)


def off(claim, first, last, amount=100.0, paid=None):
    """Wage loss for some days."""
    return [claim, "weekly", day(paid or last), amount, day(first), day(last)]


def paid(claim, kind, on, amount):
    return [claim, kind, day(on), amount, None, None]


def claims_of(count=1, **columns):
    return as_table(*({"claim": n + 1, "injury_date": START, "wage": 1} | columns for n in range(count)))


def types_of(*records):
    return as_table({"type": "weekly", "kind": "status"}, *records)


def coefficients_of(**models):
    """Terms by model, with _ for a space. Spells never end unless their models are given."""
    models = {name: {"Intercept": -50} for name in ("recovery", "relapse", "onset")} | models
    rows = ([name.replace("_", " "), *item] for name, terms in models.items() for item in terms.items())
    return [["model", "term", "estimate"], *rows]


def cloglog(chance):
    return float(np.log(-np.log1p(-chance)))
