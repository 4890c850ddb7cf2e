"""The sample: two simulated lines, with the review of a year before."""

from typing import Any

from xl_actuary import call
from xl_actuary.templates.kit import sample

Rows = list[list[Any]]


def two_lines() -> dict[str, Any]:
    auto, homes = _triangles("Auto"), _triangles("Property")
    return {
        "Caption": "Simulated insurer",
        "Valuation": "2024-12-31",
        "PriorValuation": "2023-12-31",
        "AccountingDate": "2024-12-31",
        "Units": "Thousands of US dollars",
        "IntendedMeasure": "An actuarial central estimate",
        "ReinsuranceBasis": "Gross of reinsurance and of salvage",
        "ExpensesCovered": "Allocated loss adjustment expense",
        "DiscountRate": 0.04,
        "Line": "Auto liability",
        **{name: auto[name] for name in ("Paid", "Incurred", "ReportedCounts", "ClosedCounts")},
        "Premiums": _premiums(auto),
        "CededShares": 0.2,
        "LossTrend": 0.01,
        "SeverityTrend": 0.05,
        "PoolFrom": 72,
        "Weights_incurred_chainladder": [[2023, 0.5], [2024, 0.25]],
        "Weights_incurred_bf": [[2023, 0.5], [2024, 0.5]],
        "Weights_paid_bf": [[2023, 0], [2024, 0.25]],
        "Ulae": [["Period", "ULAE paid", "Losses paid"], *_ulae(auto["Paid"])],
        **_prior(auto, ""),
        "Simulations": 2_000,
        "Line_2": "Property",
        "Simulations_2": 2_000,
        **{f"{name}_2": homes[name] for name in ("Paid", "Incurred", "Salvage")},
        **_prior(homes, "_2"),
    }


def _triangles(line: str) -> dict[str, Rows]:
    header, *rows = sample("simulated_claims")
    columns = {name: [[row[place]] for row in rows if row[0] == line] for place, name in enumerate(header)}
    return {str(name): call("XA_TRIANGLE_PIVOT", columns["Year"], columns["Age"], columns[name]) for name in header[3:]}


def _premiums(triangles: dict[str, Rows]) -> Rows:
    return [row[:2] for row in triangles["Premium"][1:]]


def _ulae(paid: Rows) -> Rows:
    """An expense of about 6% of each of the last three years' payments."""
    totals = [
        _column("XA_TRIANGLE_CONVERT", paid, "latest", output="latest", months_ago=12 * years) for years in range(4)
    ]
    payments = [sum(totals[years]) - sum(totals[years + 1]) for years in range(3)]
    return [[2024 - years, round(0.06 * payments[years], -1), payments[years]] for years in (2, 1, 0)]


def _prior(triangles: dict[str, Rows], suffix: str) -> dict[str, Any]:
    """What the template's defaults would have selected a year before."""
    paid, incurred = (call("XA_TRIANGLE_CONVERT", triangles[name], "months_ago", 12) for name in ("Paid", "Incurred"))
    latest = [_column("XA_CHAINLADDER", triangle, "latest") for triangle in (paid, incurred)]
    bases = [(paid, latest[1][0] / latest[0][0]), (incurred, 1.0)]
    ultimates = [_column("XA_CHAINLADDER", triangle, "ultimate", tail=tail) for triangle, tail in bases]
    cdfs = [_column("XA_CHAINLADDER", triangle, "cdf", tail=tail, output="pattern") for triangle, tail in bases]
    inputs = {
        "PriorOrigins": [row[0] for row in paid[1:]],
        "PriorAges": paid[0][:0:-1],
        "PriorPaid": latest[0],
        "PriorIncurred": latest[1],
        "PriorUltimates": [sum(pair) / 2 for pair in zip(*ultimates, strict=True)],
        "PriorPatternAges": paid[0][1:],
        "PriorPaidCdfs": cdfs[0],
        "PriorIncurredCdfs": cdfs[1],
    }
    return {name + suffix: value for name, value in inputs.items()}


def _column(function: str, triangle: Rows, column: str, **options: Any) -> list[Any]:
    pairs = [part for pair in options.items() for part in pair]
    return [row[0] for row in call(function, triangle, *pairs, "column", column)]
