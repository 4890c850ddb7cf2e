"""The order in which a table lists levels. It changes no figure and no base level."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from xl_actuary.cells import DataTable, Outputs, Table
from xl_actuary.core.labels import Label, as_label
from xl_actuary.core.ordering import LevelOrder, natural_order
from xl_actuary.fitting.design_terms import split_column_name

# The first column of a table that has a row for each term, such as area=B.
_TERM_COLUMNS = ("term", "parameter")


@dataclass(frozen=True)
class Listing:
    """How levels are listed.

    Args:
        order: "natural" lists bands and numbered names by their numbers (5-9 before 10-14, G2 before G11), and
            "sorted" by the alphabet. The figures and the base levels are the same either way.
    """

    order: LevelOrder = "sorted"

    def outputs(self, outputs: Outputs, *predictors: DataTable | None) -> Outputs:
        """The outputs, with those that list levels in this order."""

        def arranged(output: Callable[[], Any]) -> Callable[[], Any]:
            return lambda: self.table(output(), *predictors)

        return {name: arranged(output) for name, output in outputs.items()}

    def table(self, table: Table, *predictors: DataTable | None) -> Table:
        if self.order == "sorted":
            return table
        heading, names = next(iter(table.columns.items()))
        if heading in _TERM_COLUMNS:
            rows = _term_rows(list(names), [name for given in predictors if given for name in given.names])
        elif heading == "group":
            rows = _level_rows(list(names))
        else:
            return table
        return replace(table, columns={name: _taken(column, rows) for name, column in table.columns.items()})


def _level_rows(levels: Sequence[Label]) -> list[int]:
    ranked, unranked = natural_order(levels)
    return ranked + unranked


def _term_rows(terms: list[str], columns: list[str]) -> list[int]:
    """Each run of rows that belong to one term is sorted by its levels."""
    parts = [[part.partition("=") for part in split_column_name(term, columns)] for term in terms]
    levels: dict[str, dict[str, int]] = defaultdict(dict)
    for own in parts:
        for factor, _, level in own:
            levels[factor][level] = 0
    for ranks in levels.values():
        names = list(ranks)
        ranks.update({names[at]: rank for rank, at in enumerate(_level_rows(list(map(as_label, names))))})
    runs = groupby(range(len(terms)), key=lambda row: [factor for factor, _, _ in parts[row]])
    return [
        row
        for _, run in runs
        for row in sorted(run, key=lambda row: [levels[factor][level] for factor, _, level in parts[row]])
    ]


def _taken(column: Any, rows: list[int]) -> Any:
    return column[rows] if isinstance(column, np.ndarray) else list(map(list(column).__getitem__, rows))
