"""From one valuation to the next: what becomes the prior review, what moves with the ages, and what is left behind."""

from collections.abc import Sequence
from typing import Any

from xl_actuary.cells.values import CellError, is_blank
from xl_actuary.core.labels import Label, label_key, listed
from xl_actuary.core.notes import note
from xl_actuary.development.change import REWORKED
from xl_actuary.templates.kit import Data, Earlier, Segment
from xl_actuary.templates.reserve_review.inputs import (
    DATING,
    INCURRED,
    METHODS,
    PAID,
    PRIOR_PATTERN,
    PRIOR_REVIEW,
    WEIGHTS,
)

Rows = list[list[Any]]

_OF_ALL_LINES = Segment(1, 1, ())
# What is true of one valuation only.
_DATES = ("Valuation", "AccountingDate", "ReviewDate")
_TRIANGLES = ("Paid", "Incurred", "ReportedCounts", "ClosedCounts", "Salvage", "NetPaid", "NetIncurred")
_FIGURES = ("PaidControl", "IncurredControl", "CarriedReserve", "LowEstimate", "HighEstimate")
_PRIOR = ("PriorReview", "PriorOrigins", "PriorPattern", "PriorPatternAges")


def complete(data: Data) -> None:
    if data.common is not data:
        for pattern in (PAID, INCURRED):
            pattern.complete(data, _dating(data))


def carry(earlier: Earlier, data: Data) -> None:
    """A new Paid is the next valuation, unless it has the same origins and ages: that is a correction."""
    if data.common is data:
        return
    dated_then = {option: earlier.line(_OF_ALL_LINES).typed(name)[0][0] for option, name in DATING.items()}
    if "Paid" not in data.given:
        if dated_then["valuation"] not in (None, data.common["Valuation"]):
            _date_old_triangles(earlier, data, dated_then["valuation"])
        return
    if "TriangleValuation" not in data.given:
        data.values["TriangleValuation"] = None
    _leave_behind(data.common, ["Valuation"], "the triangles are new")
    review, now = _filled(earlier.results("ThisReview")), _latest_ages(data)
    then = {row[0]: row[1] for row in review[1:]}
    if now != then and review:
        _leave_behind(data.common, _DATES, "the triangles are new")
        _leave_behind(data, [*_TRIANGLES, *_FIGURES], "Paid is new")
        if "PriorValuation" not in data.common.given:
            data.common.values["PriorValuation"] = dated_then["valuation"]
            data.common.given.add("PriorValuation")
        if not data.given.intersection(_PRIOR):
            _keep_as_prior(earlier, data, review)
        _move_weights(data, then, now)
        _drop_part_premiums(data, then, earlier.results("OriginMonths")[0][0])
    for pattern in (PAID, INCURRED):
        pattern.carry(data, pattern.steps(data, earlier.typed(pattern.triangle), dated_then), _dating(data))


def has_part_diagonal(data: Data) -> bool:
    as_headed = data.call("XA_TRIANGLE_CONVERT", data["Paid"], "output", "latest")[1:-1]
    is_younger = any(age != row[1] for age, row in zip(_latest_ages(data).values(), as_headed, strict=False))
    steps = PAID.steps(data, data["Paid"], _dating(data))
    # Ages that only the latest diagonal has make no step.
    has_own_ages = bool(steps) and len(steps) < len(data.call("XA_TRIANGLE_CONVERT", data["Paid"])[0][2:])
    return is_younger or has_own_ages


def _date_old_triangles(earlier: Earlier, data: Data, valuation: Any) -> None:
    """Their own date then fails the status. One that did not fit them was a slip, which the new date corrects."""
    if not isinstance(earlier.results("TrueAges")[0][0], float):
        return
    note(f"Valuation has changed, but the triangles of {data['Line'] or 'a line'} are the old ones.")
    if not data.has("TriangleValuation"):
        data.values["TriangleValuation"] = valuation


def _dating(data: Data) -> dict[str, Any]:
    return {option: data.common[name] for option, name in DATING.items()}


def _latest_ages(data: Data) -> dict[Any, Any]:
    options = [part for pair in _dating(data).items() for part in pair]
    return {
        row[0]: row[1] for row in data.call("XA_TRIANGLE_CONVERT", data["Paid"], *options, "output", "latest")[1:-1]
    }


def _filled(rows: Rows) -> Rows:
    """A table's header and the rows in use; nothing if it has none."""
    used = [row for row in rows if not is_blank(row[0])]
    return used if len(used) > 1 else []


def _leave_behind(data: Data, names: Sequence[str], why: str) -> None:
    stale = [name for name in names if data.has(name) and name not in data.given]
    data.values |= {name: [] if isinstance(data[name], list) else None for name in stale}
    if stale:
        note(f"Not carried: {listed(stale)}, as {why}. Give them again.")


def _keep_as_prior(earlier: Earlier, data: Data, review: Rows) -> None:
    pattern, weights = _filled(earlier.results("ThisPattern")), _filled(earlier.results("ThisWeights"))
    columns = [*PRIOR_REVIEW.columns, *PRIOR_PATTERN.columns]
    data.values |= {name: [] for name in [*(column.name for column in columns), "PriorWeights"]}
    if any(isinstance(cell, CellError) for row in (*review, *pattern, *weights) for cell in row) or not pattern:
        note(
            "Not carried: the earlier workbook's results, as some are errors. There is no prior review to compare with."
        )
        return
    for listing, rows in [(PRIOR_REVIEW, review), (PRIOR_PATTERN, pattern)]:
        data.values |= {
            column.name: [row[place] for row in rows[1:]] for place, column in enumerate(listing.columns[:5])
        }
    used = [key for place, key in enumerate(METHODS, start=1) if any(row[place] for row in weights[1:])]
    as_values = {METHODS[key] for key in used if key not in REWORKED}
    as_values |= {METHODS["expected"]} if any(key == "expected" or key.endswith("_bf") for key in used) else set()
    data.values["PriorMethods"] = _columns(review, as_values) if as_values else []
    data.values["PriorWeights"] = _columns(weights, {"Origin", *(METHODS[key] for key in used or METHODS)})
    data.given |= {column.name for column in columns} | {"PriorWeights"}
    note("The earlier workbook's results are the prior review, on Prior.")


def _columns(rows: Rows, headers: set[str]) -> Rows:
    return [[cell for cell, header in zip(row, rows[0], strict=True) if header in headers] for row in rows]


def _move_weights(data: Data, then: dict[Any, Any], now: dict[Any, Any]) -> None:
    """Each origin takes the weights of the one that was nearest its age. A pinned origin keeps its own."""
    names = [column.name for column in WEIGHTS.columns]
    rows = {label_key(row[0]): row[1:] for row in data.records(*names) if not is_blank(row[0])}
    if data.given.intersection(names) or not now or not any(cell for row in rows.values() for cell in row):
        return
    none = (None,) * (len(names) - 1)
    pinned = {key for key, row in rows.items() if row[-1] is True}
    free = {age: origin for origin, age in then.items() if label_key(origin) not in pinned}

    def source(origin: Label, age: float) -> Label:
        if label_key(origin) in pinned or not free:
            return origin
        return free[min(free, key=lambda old: (abs(old - age), old))]  # type: ignore[no-any-return]

    moved = [(origin, *rows.get(label_key(source(origin, age)), none)) for origin, age in now.items()]
    data.values |= {name: [row[place] for row in moved] for place, name in enumerate(names)}
    note("The weights stayed with their ages, except those pinned to an origin.")


def _drop_part_premiums(data: Data, then: dict[Any, Any], origin_months: Any) -> None:
    """The premium that an origin had earned by then is not what it has earned now."""
    if "Premiums" in data.given or not data.common["EarnedOnly"] or not isinstance(origin_months, float):
        return
    earning = origin_months + (data.common["TermMonths"] or 0)
    young = {label_key(origin) for origin, age in then.items() if age < earning}
    for row, origin in enumerate(data["PremiumOrigins"][: len(data["Premiums"])]):
        if not is_blank(origin) and label_key(origin) in young and data["Premiums"][row] is not None:
            data["Premiums"][row] = None
            note(f"Not carried: the premium of origin {listed([origin])}, which has since earned more.")
