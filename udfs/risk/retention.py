"""How much of a risk to keep: retained loss, RM2 and the best deductibles, caps and shares."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np

from xl_actuary.cells import (
    Between,
    DataTable,
    Grid,
    LabelColumn,
    Level,
    NumberColumn,
    Numbers,
    Outputs,
    Table,
    worksheet_function,
)
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import name_key, suggest
from xl_actuary.core.notes import undefined
from xl_actuary.risk.aggregate.total import HIGHEST_LEVEL
from xl_actuary.risk.measures import Measure, Outcomes
from xl_actuary.risk.retention import Clause, Kept, Optimum, Position, Scenarios, Search, Sensitivity, sensitivities
from xl_actuary.risk.retention.optimum import Vary
from xl_actuary.risk.retention.position import TERMS
from xl_actuary.risk.retention.scenarios import MOST_SCENARIOS

from ..fitting._counts import CountParameters
from ..fitting._severity import Family
from ._retention import Amounts, PositionOptions

SOURCE = "Lee (2017)"
_MOST_ROWS, _MOST_TARGETS, _MOST_POLICY_TARGETS, _MOST_CLAUSES = 200, 50, 500, 1_000
_INFINITE = "The tail index is 1 or less, so only a capped loss has a mean or a tail value."
_CLAUSE_COLUMNS = ("applies_to", "policy", "line", *TERMS)

Levels = Annotated[Numbers, Between(1e-6, HIGHEST_LEVEL)]


@worksheet_function(source=SOURCE, cached=True)
def retained(
    family: Family,
    parameters: Grid,
    *,
    held: PositionOptions,
    count: CountParameters,
    levels: Levels | None = None,
    amounts: Amounts | None = None,
) -> Outputs:
    """The loss that is kept under a deductible, a cap and a share, alone or with the rest of the book.

    Of a loss Y, coinsurance × (min(Y, max_loss) − min(Y, deductible)) is kept, and all else is ceded. For the
    quantiles of what a layer cedes, see XA_AGGREGATE.

    Args:
        family: The distribution of a ground-up loss.
        parameters: Its parameters, in one row per policy for a block of independent policies.
        levels: The probabilities of the values at risk and tail values. By default 0.95.
        amounts: The totals for the output cdf. By default, the values at risk.

    Outputs:
        summary: The gross, retained and ceded means; then the mean, values at risk and tail values of the
            retained loss plus the rest of the book, in rows such as var_95.
        cdf: The probability that this total is no more than each amount.

    Keywords:
        net loss, retained loss, self-insured retention, SIR, coinsurance, quota share, net of reinsurance

    Example:
        =XA_RETAINED("pareto", {1.85,26400}, "claim_count", 1, "deductible", 5000, "max_loss", 100000)
    """
    position, chances = held.position(family, parameters, count), _at_most("levels", levels, _MOST_ROWS)
    book, gross = position.book, Position(position.risk).retained.mean
    if np.inf in (gross, book.mean):
        undefined(_INFINITE)

    def cdf() -> Table:
        totals = list(map(book.quantile, chances)) if amounts is None else _at_most("amounts", amounts, _MOST_ROWS)
        return Table({"amount": totals, "cdf": list(map(book.cdf, totals))})

    means = gross, position.retained.mean, book.mean
    return {"summary": lambda: _summary(means, chances, book.quantile, book.tail_value), "cdf": cdf}


@worksheet_function(source=SOURCE, cached=True)
def rm2(
    family: Family,
    parameters: Grid,
    *,
    held: PositionOptions,
    count: CountParameters,
    level: Level = 0.95,
    band: float | None = None,
) -> Table:
    """How far the value at risk moves for each unit of expected loss, as each deductible, cap or share changes.

    That ratio, rm2, is the break-even loading: ceding a little more pays if the reinsurer charges less than rm2
    times the expected loss. A cap that is not in force has no row.

    Args:
        family: The distribution of a ground-up loss.
        parameters: Its parameters, in one row per policy for a block. A term then moves equally in every policy.
        level: The probability of the value at risk.
        band: With "rest", the slopes average the quantiles within this probability of the level. By default a
            tenth of the tail.

    Keywords:
        risk measure relative marginal, marginal risk, risk retention

    Example:
        =XA_RM2("pareto", {1.85,26400}, "max_loss", 40000)
    """
    position = held.position(family, parameters, count, band)
    found = sensitivities(position, level, band)
    if held.max_loss is None:
        del found["max_loss"]
    return Table({"term": list(found), **_slopes(found.values())})


@worksheet_function(source=SOURCE, cached=True)
def retention_optimize(
    family: Family,
    parameters: Grid,
    targets: Amounts,
    *,
    vary: Vary = "max_loss",
    target_kind: Literal["premium", "loading"] = "premium",
    held: PositionOptions,
    count: CountParameters,
    level: Level = 0.95,
    band: float | None = None,
) -> Table:
    """The terms with the lowest value at risk for each premium kept, or the lowest cost at each reinsurance loading.

    The rows form the frontier. A blank cap is no cap. The value at risk ignores all that lies beyond it, so read
    tvar too. At a loading, cost is var plus the loading times the ceded mean; local_term and local_cost describe
    the best purchase of some cover, even where buying none is cheaper.

    Args:
        family: The distribution of a ground-up loss.
        parameters: Its parameters, in one row per policy for a block of independent policies.
        targets: Premiums, each the least mean loss to keep from these policies; or, by target_kind, loading factors.
        vary: The term to choose. both_caps is max_loss and annual_max_loss together; block_multiple caps each
            policy at one multiple of its own mean loss.
        target_kind: What the targets are. A loading of 1.5 charges 150 for 100 of expected loss.
        level: The probability of the value at risk.
        band: With "rest", the probability on each side of the level that rm2 averages.

    Keywords:
        optimal retention, optimal reinsurance, efficient frontier, choose a deductible

    Example:
        =XA_RETENTION_OPTIMIZE("pareto", {1.85,26400}, {10000;20000})
    """
    search = Search(held.position(family, parameters, count, band), vary, level, band)
    most = min(_MOST_TARGETS, _MOST_POLICY_TARGETS // len(search.start.risk.counts))
    solve = search.for_premium if target_kind == "premium" else search.for_loading
    rows = []
    for target in _at_most("targets", targets, most):
        best = solve(target)
        rows.append(_frontier_row(search, best, target, target if target_kind == "loading" else None))
    return Table({name: [row[name] for row in rows] for name in rows[0]})


def _frontier_row(search: Search, best: Optimum, target: float, loading: float | None) -> dict[str, Any]:
    def shown(position: Position, name: str) -> float | None:
        """Blank for no cap, and for a term that differs by policy."""
        values = np.unique(position.term(name))
        return float(values[0]) if len(values) == 1 and values[0] < np.inf else None

    terms, position, local = (*TERMS, "annual_max_loss"), best.position, best.local
    row: dict[str, Any] = {"target": target} | dict.fromkeys((*terms, "multiple"))
    row |= dict.fromkeys(("mean", "ceded", "var", "tvar"), np.nan) | {"rm2": None, "status": best.status}
    row |= dict.fromkeys(("cost", "local_term", "local_cost"))
    if position is None:
        undefined(f"The premium is {best.status}.", at=target)
        return row
    book, mean = position.book, position.retained.mean
    row |= {name: shown(position, name) for name in terms} | {"multiple": best.multiple}
    row |= {"mean": mean, "ceded": max(search.start.retained.mean - mean, 0.0)}
    row |= {"var": book.quantile(search.level), "tvar": book.tail_value(search.level)}
    row["rm2"] = None if np.isnan(best.rm2) else best.rm2
    if np.inf in (row["ceded"], row["tvar"]):
        undefined(_INFINITE, at=target)
    if loading:
        row["cost"] = search.cost(position, loading)
    if loading and local:
        row |= {"local_term": shown(local, search.name), "local_cost": search.cost(local, loading)}
    return row


@worksheet_function(source=SOURCE, cached=True)
def retention_scenarios(
    scenario: NumberColumn,
    losses: NumberColumn,
    terms: DataTable,
    *,
    policy: LabelColumn | None = None,
    line: LabelColumn | None = None,
    rest: Numbers | None = None,
    simulations: Annotated[int, Between(2, MOST_SCENARIOS)] | None = None,
    level: Level = 0.95,
    band: float | None = None,
) -> Outputs:
    """Retained loss and RM2 from simulated losses, which may be dependent, with terms at up to four stages.

    Args:
        scenario: The scenario of each loss, numbered from 1.
        losses: Each ground-up loss.
        terms: A row for each set of terms: applies_to (loss, line, policy or portfolio), and any of deductible,
            max_loss and coinsurance. Columns policy and line confine a row to one of them.
        policy: The policy of each loss.
        line: The line of each loss. Terms on a line apply to its sum within each policy.
        rest: The rest of the book's total in each scenario, in order.
        simulations: The number of scenarios, counting those without loss. By default that of rest, or the highest.
        level: The probability of the value at risk.
        band: The slopes average the scenarios within this probability of the level. By default a tenth of the tail.

    Outputs:
        summary: As from XA_RETAINED.
        rm2: For each row of terms and each term, the slopes of the value at risk and the mean, and their ratio.
        scenarios: Each scenario's gross, retained and ceded loss, and its total with the rest of the book.

    Keywords:
        reinsurance program, gross to net, simulated retention

    Example:
        =XA_RETENTION_SCENARIOS({1;1;2;4}, {300;900;2500;100}, {"applies_to","max_loss";"loss",1000}, "level", 0.75)
    """
    clauses = _clauses(terms)
    run = Scenarios(scenario, losses, clauses, policy=policy, line=line, rest=rest, simulations=simulations)

    def measured(name: Literal["var", "tvar"], chance: float) -> float:
        return Measure(name, chance, var_rule="quantile")(Outcomes.of(run.book))

    def slopes() -> Table:
        found = [
            (row + 1.0, clauses[row].applies_to, name, own)
            for row, by_term in enumerate(run.sensitivities(level, band))
            for name, own in by_term.items()
            if getattr(clauses[row].kept, name) < np.inf
        ]
        *labels, values = zip(*found, strict=True)
        if not all(own.mean_slope for own in values):
            undefined("No scenario's total responds to that term, so it has no RM2.", at="rm2")
        return Table(dict(zip(("row", "applies_to", "term"), labels, strict=True)) | _slopes(values))

    def by_scenario() -> Table:
        parts = {"gross": run.gross, "retained": run.retained, "ceded": run.gross - run.retained, "total": run.book}
        return Table({"scenario": np.arange(1.0, len(run.book) + 1), **parts})

    means = [float(own.mean()) for own in (run.gross, run.retained, run.book)]
    return {
        "summary": lambda: _summary(means, [level], partial(measured, "var"), partial(measured, "tvar")),
        "rm2": slopes,
        "scenarios": by_scenario,
    }


def _clauses(terms: DataTable) -> list[Clause]:
    require("The number of rows of terms", len(terms), len(terms) <= _MOST_CLAUSES, f"at most {_MOST_CLAUSES:,}")
    for name in terms.names:
        if name_key(name) not in map(name_key, _CLAUSE_COLUMNS):
            raise InputError(f'terms cannot have a column "{name}". {suggest(name, _CLAUSE_COLUMNS)}')
    numbers = {name: terms.numbers(name, blanks=True) for name in TERMS if name in terms}
    labels = {name: terms.column(name) for name in ("policy", "line") if name in terms}
    stages: list[Any] = [name_key(stage) for stage in terms.labels("applies_to").tolist()]
    return [
        Clause(
            stage,
            Kept(**{name: own[row] for name, own in numbers.items() if not np.isnan(own[row])}),
            **{name: own.label(row, 0) for name, own in labels.items() if own.filled[row, 0]},
        )
        for row, stage in enumerate(stages)
    ]


def _at_most(name: str, values: FloatArray | None, most: int) -> list[float]:
    chosen = [0.95] if values is None else values.tolist()
    require(f"The number of {name}", len(chosen), len(chosen) <= most, f"at most {most}")
    return chosen


def _summary(
    means: Sequence[float], levels: Sequence[float], var: Callable[[float], float], tvar: Callable[[float], float]
) -> Table:
    gross, kept, total = means
    rows = {"gross_mean": gross, "retained_mean": kept, "ceded_mean": gross - kept, "total_mean": total}
    for name, measure in (("var", var), ("tvar", tvar)):
        rows |= {f"{name}_{100 * level:.6g}": measure(level) for level in levels}
    return Table.statistics(rows)


def _slopes(found: Iterable[Sensitivity]) -> dict[str, Any]:
    return {name: [getattr(own, name) for own in found] for name in ("var_slope", "mean_slope", "rm2")}
