"""Checks 11 and 13: fitted trends, selected trends against the standard fits, and the basis of the premium trend."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import pairwise, product
from statistics import median

from xl_actuary.core.errors import ActuarialError
from xl_actuary.pricing.trend import Selector, exponential_trend
from xl_actuary.review.actuarial_checks.rules import Rule, apply
from xl_actuary.review.audit import Audit, Reading, Tie
from xl_actuary.review.blocks.labels import says, window_of, words
from xl_actuary.review.blocks.mapping import Block
from xl_actuary.review.blocks.neighbours import lines_above
from xl_actuary.review.reading.book import Ref

_STANDARD_QUARTERS = (8, 12, 16, 20, 24)
_SERIES = {
    "frequency": "frequency",
    "severity": "severity",
    "pure premium": "pure_premium",
    "premium": "average_premium",
}
_TRENDED = {"loss": "pure_premium", "premium": "average_premium", "frequency": "frequency", "severity": "severity"}


def check_trends(audit: Audit) -> None:
    parts = [Rule("frequency × severity", "frequency severity", partial(_per, scale)) for scale in (1, 100, 1000)]
    apply(audit, 11, "pure_premium", "The pure premium", parts)
    fits: dict[tuple[str, str], list[Block]] = {}
    for fit in audit.mapping.all("trend_fit"):
        fits.setdefault((fit.cell.sheet, fit.label.partition(":")[2]), []).append(fit)
    for (_, about), group in fits.items():
        roles = [role for word, role in _SERIES.items() if says(about, word)][:1] or list(_SERIES.values())
        readings = list(_fit_readings(audit, group, roles))
        # One fit that recomputes shows that the data and the method are the filer's.
        followed = any(item.holds() for reading in readings for item in audit.comparable(reading.ties))
        audit.compare(11, "The fitted trend", readings, "warning" if followed else None)
    for side, role in _TRENDED.items():
        seen = set()
        for trend in audit.mapping.all(f"{side}_trend"):
            if (
                (series := audit.mapping.near(trend, role))
                and trend.numbers[0] not in seen
                and not says(trend.label, "indicated")
            ):
                seen.add(trend.numbers[0])
                _benchmark(audit, trend, series[0])
    _check_catastrophes_out(audit)


def _check_catastrophes_out(audit: Audit) -> None:
    mapping = audit.mapping
    if not any(max(load.numbers) > 1 for load in mapping.all("catastrophe_factor")):
        return
    for series in mapping.all("pure_premium") or mapping.all("severity"):
        labels = " ".join([series.label, series.title, *(loss.label for loss in mapping.beside(series, "loss"))])
        if _points_a_year(series) == 1 and not says(f"{series.cell.sheet} {labels}", "trend"):
            continue
        if says(labels, "(?:including|incl|with) catastrophe"):
            audit.flag(11, "warning", series.cells, "The trend data include catastrophes, which have their own load.")
        elif not says(labels, "excluding catastrophe"):
            audit.skip(11, f"The trend data at {series.cell} do not say whether catastrophes are taken out.")


def _per(scale: float, frequency: float, severity: float) -> float:
    return frequency * severity / scale


def _points_a_year(series: Block) -> int:
    steps = [after - before for before, after in pairwise(series.by_period)]
    return max(round(1 / median(steps)), 1) if steps else 1


def _fit_readings(audit: Audit, fits: list[Block], roles: list[str]) -> Iterator[Reading]:
    for series in audit.mapping.near(fits[0], *roles):
        cells, compute = list(series.by_period.values()), partial(_fitted, _points_a_year(series))
        windows = {fit.cell: window_of(fit.label) or 0 for fit in fits}
        ties = [Tie(cell, cells[-points:], compute) for cell, points in windows.items() if 2 <= points <= len(cells)]
        yield Reading(f"an exponential fit to the data at {series.cell}", ties)


def _fitted(per_year: int, *values: float) -> float:
    return exponential_trend(values, per_year=per_year).trend


def _benchmark(audit: Audit, trend: Block, series: Block) -> None:
    corrected = {cell: value for flag in audit.flags for cell, value in flag.corrections.items()}
    values = [corrected.get(cell) or audit.book.number(cell) or 0.0 for cell in series.by_period.values()]
    per_year = _points_a_year(series)
    windows = [points for quarters in _STANDARD_QUARTERS if 3 <= (points := quarters * per_year // 4) <= len(values)]
    if not windows or min(values) <= 0:
        return
    audit.tested[11] += 1
    fits = [exponential_trend(values, points, per_year).trend for points in windows]
    listed = ", ".join(f"{fit:+.1%} on {points}" for points, fit in zip(windows, fits, strict=True))
    with suppress(ActuarialError):  # too few points
        fits.append(Selector(per_year=per_year).select(values).trend)
        listed += f" points, and a Bayesian selection of {fits[-1]:+.1%}"
    filed = trend.numbers[0]
    nearest = min(max(filed, min(fits)), max(fits))
    outside = abs(filed - nearest) > audit.thresholds.trend_margin
    message = f"The trend of {filed:+.1%} is {'far from' if outside else 'near'} the standard fits: {listed}."
    audit.flag(11, "warning" if outside else "info", [trend.cell], message, nearest)


def check_premium_basis(audit: Audit) -> None:
    mapping = audit.mapping
    for series in mapping.all("average_premium"):
        if _points_a_year(series) == 1 and not says(f"{series.cell.sheet} {series.label}", "trend"):
            continue
        premiums = mapping.beside(series, "premium", "onlevel_premium")
        labels = " ".join(map(words, [series.label, *(block.label for block in premiums), series.title]))
        unadjusted = says(labels, "actual|historical|collected|unadjusted|not onlevel|as (?:written|charged)")
        if says(labels, "onlevel") and not says(labels, "not onlevel"):
            audit.tested[13] += 1
        elif mapping.all("onlevel_factor") and (unadjusted or _is_experience_premium(audit, premiums)):
            message = "The premium trend is measured before on-levelling, so the rate changes count twice."
            audit.flag(13, "warning", [series.cell], message)
        else:
            audit.skip(13, f"The premium trend data at {series.cell} do not say whether they are at current rates.")


def _is_experience_premium(audit: Audit, premiums: list[Block]) -> bool:
    """Whether the trend data repeat the premium to which the on-level factors are yet to be applied."""
    raw = [
        other for factors in audit.mapping.all("onlevel_factor") for other in audit.mapping.beside(factors, "premium")
    ]
    return any(
        sum(premium.number(key) == other.number(key) for key in other.by_key) > 2
        for premium in premiums
        for other in raw
        if other is not premium
    )


def check_net_trends(audit: Audit) -> None:
    """The trend in a loss ratio is that of the losses over that of the premium, or of wages."""
    for figure in audit.layout.figures:
        if says(figure.label, "trend") and says(figure.label, "net|loss ratio|cost ratio|excluding (?:wages?|premium)"):
            audit.compare(11, f'"{figure.label}"', _net_readings(audit, figure.cell), None)


def _net_readings(audit: Audit, target: Ref) -> Iterator[Reading]:
    book, figures = audit.book, audit.layout.figures_by_cell
    above = [cell for cell in lines_above(audit.layout, target)[-4:] if abs(book.number(cell) or 0) < 0.3]
    bases = [cell for cell in above if says(figures[cell].label, "wages?|payroll|(?<!pure )premium")]
    costs = [cell for cell in above if cell not in bases]
    offset = float(abs(book.number(target) or 0) < 0.5)
    forms = [(-1, ""), (0, "it leaves out {}"), (1, "it multiplies by {}, and should divide")]
    for base, count, (power, mistake) in product(bases, (1, 2), forms):
        if len(costs) >= count:
            tie = Tie(target, [base, *costs[-count:]], partial(_net_trend, power, offset))
            yield Reading("the trends above it", [tie], mistake.format(f'"{figures[base].label}"'))


def _net_trend(power: int, offset: float, base: float, *costs: float) -> float:
    return math.prod(1 + cost for cost in costs) * (1 + base) ** power - offset
