"""Simulated listings for the medical costs template, in which the true effects are known."""

import datetime as dt
from typing import Any

import numpy as np

from xl_actuary.claims.duration import waiting_days
from xl_actuary.core.date_text import serial

Rows = list[tuple[Any, ...]]

VALUATION, FIRST_POST = dt.date(2024, 12, 31), dt.date(2022, 7, 1)
MULTIPLE, PRICE_EFFECT, UTILIZATION_EFFECT = 2.5, -0.08, -0.03

_FIRST_YEAR, _MONTHS, _MONTHS_BEFORE = 2020, 60, 30
_INJURIES = ("847.2", "844.9", "840.4")
# A service's usual price and units on one line.
_SERVICES = {"Office visit": (120.0, 2), "Therapy": (45.0, 24), "Imaging": (400.0, 1)}
_HEADERS = {
    "ClaimListing": ["Claim", "Injury date", "Workdays", "Age", "Key 1", "Key 2"],
    "PaymentListing": ["Claim", "Pay date", "From date", "To date", "Amount", "Benefit"],
    "DiagnosisListing": ["Claim", "Service date", "Amount", "Provider", "Code 1", "Code 2"],
    "BillListing": ["Claim", "Service date", "Service", "Units", "Paid", "Max fee"],
    "BenchmarkListing": ["Month", "Index"],
}


def simulated() -> dict[str, Any]:
    listings = zip(_HEADERS, [*claim_listings(), bill_lines(), benchmark_index()], strict=True)
    settings = {"Valuation": VALUATION, "FlagPrefix": "278", "FirstPost": FIRST_POST}
    return {"Caption": "Simulated claims and bills"} | settings | {name: headed(name, rows) for name, rows in listings}


def headed(listing: str, rows: Rows) -> list[list[Any]]:
    """The rows of a listing under its headers."""
    return [_HEADERS[listing], *map(list, rows)]


def claim_listings(size: int = 500, seed: int = 1) -> tuple[Rows, Rows, Rows]:
    """Claims, their benefit payments and their diagnoses. A quarter are flagged, and last MULTIPLE times as long."""
    rng, end = np.random.default_rng(seed), serial(VALUATION)
    claims: Rows = []
    payments: Rows = []
    diagnoses: Rows = []
    for number in range(size):
        claim, age, flagged = f"C{number + 1:04}", round(rng.uniform(18, 70), 2), rng.random() < 0.25
        injured, state = end - int(rng.integers(200, 1_400)), int(rng.integers(2))
        workdays, code = (3, 7)[state], _INJURIES[rng.integers(len(_INJURIES))]
        claims.append((claim, injured, workdays, age, ("North", "South")[state], "FM"[rng.integers(2)]))
        days = int(np.ceil(30 * MULTIPLE**flagged * np.exp(0.015 * (age - 45)) * rng.weibull(0.7)))
        day = np.datetime64(VALUATION) - int(end - injured)
        for first in range(int(waiting_days(day, workdays)[0]), days, 28):
            last = min(first + 28, days) - 1
            if injured + last + 3 <= end:
                amount = 80.0 * (last - first + 1)
                payments.append((claim, injured + last + 3, injured + first, injured + last, amount, "TT"))
                if len(payments) % 200 == 0:  # paid twice, and reversed
                    payments += [payments[-1], (*payments[-1][:4], -amount, "TT")]
        diagnoses.append((claim, injured + 1, 150.0, 1, code, "278.00" if flagged else None))
        diagnoses.append((claim, min(injured + days + 2, end), 90.0, 3, code, None))
    return claims, payments, diagnoses


def bill_lines(claims_a_month: int = 12, seed: int = 1) -> Rows:
    """Five years of bills, with a trend, a season, and a fee schedule that cuts both price and utilization."""
    rng = np.random.default_rng(seed)
    lines: Rows = []
    for month, first in enumerate(months()):
        reformed = month >= _MONTHS_BEFORE
        price = 1.04 ** (month / 12) * (1 + PRICE_EFFECT * reformed)
        use = (1 + 0.03 * np.sin(month * np.pi / 6)) * (1 + UTILIZATION_EFFECT * reformed)
        for claim in range(claims_a_month):
            for service, (usual_price, usual_units) in _SERVICES.items():
                units = np.floor(usual_units * use + rng.random()) if usual_units > 2 else usual_units
                paid = units * usual_price * price * rng.lognormal(0, 0.03)
                paid *= 10 if len(lines) % 400 == 399 else 1  # a slip of the decimal point, for the cleaning to find
                max_fee = round(usual_price * 1.08 * 1.04 ** max(0, (month - _MONTHS_BEFORE) // 12), 2)
                known = max_fee if month >= _MONTHS_BEFORE - 1 else None
                day = first + int(rng.integers(28))
                lines.append((f"M{3 * month + claim + 1:04}", day, service, units, round(paid, 2), known))
    return lines


def months() -> list[float]:
    return [serial(dt.date(_FIRST_YEAR + month // 12, month % 12 + 1, 1)) for month in range(_MONTHS)]


def benchmark_index() -> Rows:
    return [(first, round(100 * 1.035 ** (month / 12), 2)) for month, first in enumerate(months())]
