"""Why the selected ultimates have changed since the last review."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from xl_actuary.core.arrays import BoolArray, FloatArray, IntArray
from xl_actuary.core.checks import positive
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, label_key, listed, suggest
from xl_actuary.core.notes import note
from xl_actuary.development.earning import Earning
from xl_actuary.development.emergence import Emergence, indirect_expectation
from xl_actuary.development.interim import WHOLE_PERIODS, Interim
from xl_actuary.development.interpolation import cdfs_at

BASES = ("paid", "incurred")
# The methods that can be worked again from a review's own columns.
REWORKED = ("paid_chainladder", "incurred_chainladder", "paid_bf", "incurred_bf", "expected")
STEPS = ("data", "pattern", "expected", "other_methods", "selection", "new_exposure")
# Stored values may have been rounded by this share.
_ROUNDING = 1e-3
_NOTHING = 1e-13


@dataclass(frozen=True, eq=False)
class Patterns:
    """Paid and incurred factors to ultimate at rising ages."""

    ages: FloatArray
    cdfs: Mapping[str, FloatArray]

    def emerged(self, ages: FloatArray, interim: Interim, earning: Earning) -> dict[str, FloatArray]:
        """The share of a whole origin emerged on each basis. The tail is taken to emerge in one more step."""
        step = np.diff(self.ages)[0] if self.ages.size > 2 else earning.origin_months
        known = np.append(self.ages, self.ages[-1] + step)
        return {
            basis: 1 / cdfs_at(known, np.append(cdfs, 1.0), ages, interim.interpolation, earning)
            for basis, cdfs in self.cdfs.items()
        }


@dataclass(frozen=True, eq=False)
class Review:
    """What one valuation concluded.

    Attributes:
        origins: Each origin's label.
        ages: Its age in months.
        latest: Its paid and its incurred losses.
        ultimate: Its selected ultimate.
        others: Its ultimate by each method that is not worked again, "expected" among them.
        patterns: The selected patterns.
    """

    origins: tuple[Label, ...]
    ages: FloatArray
    latest: Mapping[str, FloatArray]
    ultimate: FloatArray
    others: Mapping[str, FloatArray]
    patterns: Patterns

    def taken(self, rows: IntArray) -> "Review":
        return replace(
            self,
            origins=tuple(self.origins[row] for row in rows),
            ages=self.ages[rows],
            latest=_taken(self.latest, rows),
            ultimate=self.ultimate[rows],
            others=_taken(self.others, rows),
        )


@dataclass(frozen=True, eq=False)
class Change:
    """From the prior review to the current one, for each current origin. A new origin's prior amounts are 0.

    Attributes:
        prior_ultimate: The ultimate selected then.
        prior_paid: The losses paid by then.
        steps: The part of the change due to each of `STEPS`. They add to it.
        emergence: Actual against expected on each basis, for the origins of both reviews.
    """

    prior_ultimate: FloatArray
    prior_paid: FloatArray
    steps: Mapping[str, FloatArray]
    emergence: Mapping[str, Emergence]


def analysis_of_change(
    prior: Review,
    current: Review,
    weights: Mapping[str, FloatArray],
    *,
    origin_months: float = 12.0,
    interim: Interim = WHOLE_PERIODS,
) -> Change:
    """Work the prior selection again, replacing in turn its data, patterns, expected losses and other methods.

    What is left is the change in weights and overrules. Exposure earned since then stands apart.

    Args:
        prior: The last review.
        current: This one.
        weights: The last review's weight on each method, by origin. An origin without any was overruled.
        origin_months: The length of an origin period.
        interim: How patterns are read between ages, and whether ultimates cover only the earned part of an origin.

    Returns:
        The steps of the change, and actual against expected.
    """
    prior_rows, rows = _matched(prior, current)
    then, now, weights = prior.taken(prior_rows), current.taken(rows), _taken(weights, prior_rows)
    _check(then, now, weights)
    earning = Earning(float(positive("origin_months", origin_months)), interim.term_months)
    covered_then, covered_now = (earning.share(x.ages) if interim.earned_only else 1.0 for x in (then, now))
    growth = covered_now / covered_then
    before, foreseen = (then.patterns.emerged(ages, interim, earning) for ages in (then.ages, now.ages))
    revised = now.patterns.emerged(now.ages, interim, earning)
    if (then.ages >= then.patterns.ages[-1]).any() and any(x[-1] != 1 for x in then.patterns.cdfs.values()):
        note("The prior tail is taken to emerge in one more step. Give prior_pattern later ages to spread it.")

    def selection(
        review: Review, emerged: Mapping[str, FloatArray], covered: FloatArray | float, others: Mapping[str, FloatArray]
    ) -> FloatArray:
        ultimates = dict(others)
        for basis, latest in review.latest.items():
            share = emerged[basis] / covered
            ultimates[f"{basis}_chainladder"] = latest / share
            ultimates[f"{basis}_bf"] = latest + (1 - share) * others.get("expected", np.nan)
        weighted = [np.where(weight == 0, 0.0, weight * ultimates[name]) for name, weight in weights.items()]
        return np.asarray(np.sum(weighted, axis=0))

    weights = {name: weight for name, weight in weights.items() if weight.any()} or {REWORKED[0]: 0 * then.ages}
    grown = {name: values * growth for name, values in then.others.items()}
    reworked = selection(then, before, covered_then, then.others)
    _note_mismatch(then, reworked, np.sum(list(weights.values()), axis=0) != 0)
    stages = [
        reworked * growth,
        selection(now, foreseen, covered_now, grown),
        selection(now, revised, covered_now, grown),
        selection(now, revised, covered_now, grown | {name: x for name, x in now.others.items() if name == "expected"}),
        selection(now, revised, covered_now, now.others),
    ]
    explained = np.diff(stages, axis=0)
    newly_earned = then.ultimate * (growth - 1)
    judgment = now.ultimate - then.ultimate - newly_earned - explained.sum(axis=0)
    # What rounding leaves must not pass for a change.
    for step in (*explained, judgment):
        step[np.abs(step) <= _NOTHING * np.abs(now.ultimate)] = 0.0

    def by_current_origin(values: FloatArray, for_new: FloatArray | float = 0.0) -> FloatArray:
        every = np.broadcast_to(for_new, current.ages.shape).copy()
        every[rows] = values
        return every

    steps = [*map(by_current_origin, [*explained, judgment]), by_current_origin(newly_earned, current.ultimate)]
    emergence = {
        basis: _emergence(then, now, basis, before[basis], foreseen[basis], then.ultimate / covered_then)
        for basis in BASES
    }
    return Change(
        by_current_origin(then.ultimate),
        by_current_origin(then.latest["paid"]),
        dict(zip(STEPS, steps, strict=True)),
        emergence,
    )


def _emergence(
    then: Review, now: Review, basis: str, before: FloatArray, foreseen: FloatArray, ultimate: FloatArray
) -> Emergence:
    prior = then.latest[basis]
    indirect = indirect_expectation(then.origins, ultimate - prior, before, foreseen)
    return Emergence(then.origins, prior, prior * (foreseen / before - 1), now.latest[basis] - prior, indirect)


def _matched(prior: Review, current: Review) -> tuple[IntArray, IntArray]:
    """The rows of the origins that are in both reviews, in each."""
    for name, review in [("prior", prior), ("current", current)]:
        if len(set(map(label_key, review.origins))) < len(review.origins):
            raise InputError(f"{name} has an origin twice. Give each origin one row.")
    row_of = {label_key(origin): row for row, origin in enumerate(prior.origins)}
    found = np.array([row_of.get(label_key(origin), -1) for origin in current.origins])
    if (found < 0).all():
        raise InputError("prior and current have no origin in common. Label them alike.")
    if (gone := np.setdiff1d(np.arange(len(prior.origins)), found)).size:
        unpaid = (prior.ultimate - prior.latest["paid"])[gone].sum()
        origins = listed(prior.origins[row] for row in gone)
        note(f"Origins that current lacks are left out, with their prior unpaid losses of {unpaid:,.6g}: {origins}.")
    return found[found >= 0], np.flatnonzero(found >= 0)


def _check(then: Review, now: Review, weights: Mapping[str, FloatArray]) -> None:
    def refuse(rows: BoolArray, problem: str) -> None:
        if rows.any():
            raise InputError(problem.format(listed(then.origins[row] for row in np.flatnonzero(rows))))

    refuse(now.ages < then.ages, "These origins are younger in current than in prior: {}. Give prior first.")
    total = np.sum(list(weights.values()), axis=0)
    refuse((total != 0) & (np.abs(total - 1) > _ROUNDING), "weights must add to 1, or to 0 for an overrule: see {}.")
    for method, weight in weights.items():
        if method.endswith("_chainladder") and method in REWORKED:
            continue
        column = "expected" if method in REWORKED else method
        for name, review in [("prior", then), ("current", now)]:
            if weight.any() and column not in review.others:
                known = suggest(method, [*REWORKED, *review.others])
                raise InputError(f'The method "{method}" has weight, so {name} needs a column "{column}". {known}')
            if weight.any():
                missing = (weight != 0) & np.isnan(review.others[column])
                refuse(missing, f"A column of {name} is blank where its method has weight: see {{}}.")


def _note_mismatch(then: Review, reworked: FloatArray, is_weighted: BoolArray) -> None:
    if (apart := is_weighted & ~np.isclose(reworked, then.ultimate, rtol=_ROUNDING)).any():
        origins = listed(then.origins[row] for row in np.flatnonzero(apart))
        note(f"The weights do not give the prior ultimates of {origins}. The difference counts under selection.")


def _taken(columns: Mapping[str, FloatArray], rows: IntArray) -> dict[str, FloatArray]:
    return {name: values[rows] for name, values in columns.items()}
