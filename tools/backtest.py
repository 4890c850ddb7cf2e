"""How often each method's reserve ranges held the outcome: `python -m tools.backtest FILE`.

FILE is the CAS loss reserve database for accident years 1998 to 2007, as CSV. Each full square is cut back to
its triangle at the end of 2007, and the outcome is the development that followed, up to the tenth year. No square is
chosen or dropped for its outcome.
"""

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from xl_actuary import development
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import ActuarialError
from xl_actuary.core.lazy import pd
from xl_actuary.core.notes import collect
from xl_actuary.development import Triangle
from xl_actuary.development.mack import lognormal_quantiles
from xl_actuary.development.meyers import RangeModel

SIZE = 10
BASES = ("paid", "case incurred")
LINES = {
    "ppauto": "Personal auto",
    "comauto": "Commercial auto",
    "othliab": "Other liability",
    "wkcomp": "Workers' compensation",
    "medmal": "Medical malpractice",
    "prodliab": "Products liability",
}
# Every half of one percent.
LEVELS = np.arange(1, 200) / 200


@dataclass(frozen=True, eq=False)
class Case:
    """One company's line on one basis, with all that later became known."""

    basis: str
    line: str
    square: FloatArray
    premium: FloatArray
    seed: int
    gives_premium: bool = True

    @property
    def triangle(self) -> Triangle:
        origins, ages = np.indices(self.square.shape)
        return Triangle.of(np.where(origins + ages < len(self.square), self.square, np.nan))

    @property
    def outcome(self) -> float:
        return float(self.square[:, -1].sum() - self.triangle.latest.sum())

    @property
    def is_positive(self) -> bool:
        return bool(np.nanmin(self.triangle.values) > 0 and self.premium.min() > 0)

    def newest(self, size: int) -> "Case":
        """The last few origins, to as many ages."""
        return replace(self, square=self.square[-size:, :size], premium=self.premium[-size:])


Method = Callable[[Case], FloatArray]
Ranges = dict[Case, FloatArray]


def cases(path: str) -> list[Case]:
    """Every full square, on both bases. Each has its own seed, so that no quirk of one runs through them all."""
    data = pd.read_csv(path).sort_values(["AccidentYear", "DevelopmentLag"])
    found = []
    for seed, ((_, line), rows) in enumerate(data.groupby(["GRCODE", "LOB"])):
        if len(rows) == SIZE * SIZE:
            premium = rows["EarnedPremNet"].to_numpy(float)[::SIZE]
            squares = rows["CumPaidLoss"], rows["IncurredLosses"] - rows["BulkLoss"]
            for basis, square in zip(BASES, squares, strict=True):
                found.append(Case(basis, line, square.to_numpy(float).reshape(SIZE, SIZE), premium, seed))
    return found


def by_mack(case: Case) -> FloatArray:
    fit = development.mack(case.triangle)
    return lognormal_quantiles(fit.reserves.reserve.sum(), fit.total_std_error, LEVELS)


def by_bootstrap(case: Case) -> FloatArray:
    return _percentiles(development.bootstrap(case.triangle).simulate(random_state=case.seed))


def by_range(case: Case, model: RangeModel = "calibrated", *, centred: bool = False) -> FloatArray:
    premium = case.premium if case.gives_premium else None
    fit = development.reserve_range(case.triangle, premium, model=model, random_state=case.seed)
    return _percentiles(fit.simulate(ultimates=development.chain_ladder(case.triangle).ultimate if centred else None))


def _percentiles(runs: FloatArray) -> FloatArray:
    return np.asarray(np.quantile(np.sort(runs.sum(axis=0)), LEVELS))


def ranges(method: Method, chosen: Iterable[Case]) -> Ranges:
    """The percentiles of the total reserve, for each case that the method gives a range."""
    found = {}
    for case in chosen:
        try:
            with collect(), np.errstate(all="ignore"):
                percentiles = method(case)
        except ActuarialError:
            continue
        if percentiles[-1] > percentiles[0]:
            found[case] = percentiles
    return found


def coverage(found: Ranges) -> dict[str, float]:
    """The shares of the outcomes in each part of their ranges, and the Kolmogorov-Smirnov distance from uniform."""
    below = np.mean([case.outcome <= percentiles for case, percentiles in found.items()], axis=0)
    at = dict(zip(LEVELS.tolist(), below.tolist(), strict=True))
    return {
        "In 50%": at[0.75] - at[0.25],
        "In 90%": at[0.95] - at[0.05],
        "Below 5%": at[0.05],
        "Above 95%": 1 - at[0.95],
        "Above 99.5%": 1 - at[0.995],
        "KS distance": float(np.abs(below - LEVELS).max()),
    }


def quantile_loss(case: Case, percentiles: FloatArray) -> float:
    """The mean pinball loss over the levels, per unit of premium. Width costs as well as misses, so lower is better."""
    miss = case.outcome - percentiles
    return float(np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean() / case.premium.sum())


def score(found: Ranges, benchmark: Ranges) -> float:
    """The summed loss over the benchmark's, on the cases that both answer."""
    both = [case for case in found if case in benchmark]
    return sum(quantile_loss(x, found[x]) for x in both) / sum(quantile_loss(x, benchmark[x]) for x in both)


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    yield f"| {' | '.join(header)} |"
    yield "|---" * len(header) + "|"
    yield from (f"| {' | '.join(map(str, row))} |" for row in rows)
    yield ""


def _methods_table(positive: list[Case], calibrated: Ranges) -> Iterator[str]:
    methods: dict[str, Method | None] = {
        "Mack": by_mack,
        "Bootstrap": by_bootstrap,
        "csr": partial(by_range, model="csr"),
        "cay": partial(by_range, model="cay"),
        "calibrated": None,
        "calibrated, about the chain ladder": partial(by_range, centred=True),
    }
    rows = []
    for basis in BASES:
        chosen = [case for case in positive if case.basis == basis]
        default = {case: calibrated[case] for case in chosen if case in calibrated}
        results = {name: ranges(method, chosen) if method else default for name, method in methods.items()}
        for name, found in results.items():
            *shares, distance = coverage(found).values()
            figures = [*(f"{share:.0%}" for share in shares), f"{distance:.2f}"]
            rows.append(
                [basis, name, f"{len(found)} of {len(chosen)}", *figures, f"{score(found, results['Bootstrap']):.2f}"]
            )
    yield from _table(["Basis", "Range", "Answered", *coverage(calibrated), "Score"], rows)


def _groups_table(everything: list[Case], positive: list[Case], calibrated: Ranges) -> Iterator[str]:
    groups = {name: [case for case in positive if case.line == line] for line, name in LINES.items()}
    premiums = np.array([case.premium.sum() for case in positive])
    thirds = np.searchsorted(np.quantile(premiums, [1 / 3, 2 / 3]), premiums)
    for third, name in enumerate(["Smallest", "Middle", "Largest"]):
        groups[f"{name} third by premium"] = [positive[at] for at in np.flatnonzero(thirds == third)]
    groups["The other squares: zeros or negatives"] = [case for case in everything if not case.is_positive]
    groups["All squares"] = everything
    refitted = {f"The newest {size} origins and ages": [case.newest(size) for case in positive] for size in (4, 5, 7)}
    refitted["All squares, without premium"] = [replace(case, gives_premium=False) for case in everything]
    found = calibrated | ranges(by_range, (case for group in refitted.values() for case in group))
    rows = []
    for name, group in (groups | refitted).items():
        row, counts = [name], Counter(case.basis for case in group)
        for basis in BASES:
            answered = {case: found[case] for case in group if case.basis == basis and case in found}
            held = coverage(answered)
            row += [f"{len(answered)} of {counts[basis]}", f"{held['In 50%']:.0%}", f"{held['In 90%']:.0%}"]
        rows.append(row)
    yield from _table(["Squares", *(x for basis in BASES for x in (basis.capitalize(), "In 50%", "In 90%"))], rows)


def report(path: str) -> Iterator[str]:
    """The lines of two Markdown tables: every method on the positive squares, and the calibrated model by group."""
    everything = cases(path)
    positive = [case for case in everything if case.is_positive]
    calibrated = ranges(by_range, everything)
    yield from _methods_table(positive, calibrated)
    yield from _groups_table(everything, positive, calibrated)
    paid = {case: calibrated[case] for case in positive if case.basis == "paid" and case in calibrated}
    low = np.mean([percentiles[LEVELS == 0.05] < 0 for percentiles in paid.values()])
    real = np.mean([case.outcome < 0 for case in paid])
    yield f"On positive paid triangles, {low:.0%} of the 5th percentiles and {real:.0%} of the outcomes were below 0."


if __name__ == "__main__":
    print("\n".join(report(sys.argv[1]) if len(sys.argv) == 2 else [__doc__]))
