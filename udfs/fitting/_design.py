"""Options and tables that the regression functions share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuary.cells import DataTable, LabelList, Table
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, name_key, show
from xl_actuary.core.notes import note, undefined
from xl_actuary.fitting.design import BaseLevels, Design, build_design
from xl_actuary.fitting.design_terms import find_column, split_list, split_pairs
from xl_actuary.fitting.wald import as_factors, critical_value, two_sided_p_value


@dataclass(frozen=True)
class TermOptions:
    """How predictors become the columns of a model.

    Args:
        factors: Columns of numbers to treat as categorical, as text columns always are.
        base_levels: Base levels, as "area=B, use=work" or two columns of factor and level. By default each
            is the first in sorted order; "largest" takes the level with most weight.
        terms: Terms to add, or with a minus sign to remove: "area:age, age^2, log(value), -value".
    """

    factors: LabelList = ()
    base_levels: LabelList = ()
    terms: LabelList = ()

    def columns(self, predictors: DataTable) -> dict[str, FloatArray | Labels]:
        return predictors.columns(split_list(self.factors, predictors.names))

    def bases(self, names: Sequence[str]) -> BaseLevels:
        """`base_levels` for predictors with these names."""
        keys = list(map(name_key, self.base_levels))
        if keys in ([], ["first"], ["largest"]):
            return "largest" if keys == ["largest"] else "first"
        bases: dict[str, Label] = {}
        entries = iter(
            self.base_levels[2:] if keys[:2] in (["factor", "level"], ["factor", "base"]) else self.base_levels
        )
        for entry in entries:
            if name_key(entry) in map(name_key, names):
                bases[split_list(entry, names)[0]] = next(entries, "")
                continue
            for name, equals, level in split_pairs(show(entry)):
                if not equals:
                    raise InputError(f'base_levels: "{name[:60]}" must name a factor and its level, as in area=B.')
                bases[name] = level
        return bases

    def within(self, table: DataTable, other: DataTable | None, terms: LabelList) -> "TermOptions":
        """The options for one of two tables. "factors" and "base_levels" may name the columns of either."""
        return self.among(table.names, (*table.names, *(other.names if other else ())), terms)

    def among(self, own: Sequence[str], names: Sequence[str], terms: LabelList) -> "TermOptions":
        """The options that concern some of the columns, when they may name any of `names`."""
        keys = set(map(name_key, own))
        factors = [find_column(name, names, "factors") for name in split_list(self.factors, names)]
        bases, levels = self.bases(names), self.base_levels
        if not isinstance(bases, str):
            pairs = [(find_column(name, names, "base_levels"), level) for name, level in bases.items()]
            levels = tuple(entry for pair in pairs if name_key(pair[0]) in keys for entry in pair)
        return TermOptions(tuple(name for name in factors if name_key(name) in keys), levels if own else (), terms)

    def design(
        self, predictors: DataTable | None, rows: int, weights: FloatArray | None = None, *, drop_aliased: bool = True
    ) -> Design:
        """The design of `predictors`, or of an intercept alone on `rows` rows."""
        if predictors is None:
            if given := [name for name, value in vars(self).items() if value not in (None, ())]:
                raise InputError(f'"{given[0]}" needs predictors. Give "predictors", or remove it.')
            return Design.intercept_only(rows)
        return build_design(
            self.columns(predictors),
            terms=self.terms,
            base_levels=self.bases(predictors.names),
            weights=weights,
            rows=rows,
            drop_aliased=drop_aliased,
        )


@dataclass(frozen=True)
class DesignOptions(TermOptions):
    """How predictors become the columns of a model, and the rows to predict.

    Args:
        new_predictors: Rows for the output "predict", with the same headers. By default the fitted rows.
    """

    new_predictors: DataTable | None = None

    def to_predict(self, design: Design) -> Design:
        """`design` on the new rows, or else as it is."""
        table = self.new_predictors
        if table is None:
            return design.flagging_unseen()
        columns = {
            x.column: table.levels(x.column) if x.column in term.factors else table.numbers(x.column)
            for term in design.terms
            for x in term.variables
        }
        return design.on(columns or {"row": np.zeros(len(table))})


def coefficient_table(
    names: Sequence[str],
    estimates: FloatArray,
    std_errors: FloatArray,
    *,
    level: float = 0.95,
    degrees_of_freedom: float = np.inf,
    multiplicative: bool | Sequence[bool] = True,
    aliased: Iterable[str] = (),
    log_mean_over_median: float = 0.0,
) -> Table:
    """term, estimate, std_error, p_value, relativity, lower, upper, t_value and status.

    Args:
        names: The name of each estimate.
        estimates: On the scale of the linear predictor.
        std_errors: Of the estimates.
        level: The probability of the interval, which is that of the relativity.
        degrees_of_freedom: Of Student's t, where a dispersion was estimated; else the normal is used.
        multiplicative: Whether exp(estimate) means something, for all rows or for each. If not it is blank.
        aliased: Names of dropped columns. They come last, with blanks and the status "aliased".
        log_mean_over_median: What turns a lognormal model's intercept into the log of its base rate.
    """
    dropped = list(aliased)
    margin = critical_value(level, degrees_of_freedom) * std_errors
    t_values = estimates / std_errors
    logs = estimates + log_mean_over_median * (np.arange(len(estimates)) == 0)
    additive = np.broadcast_to(np.logical_not(multiplicative), len(estimates))
    if (std_errors == 0).any():
        undefined("An estimate with a standard error of 0, as in an exact fit, cannot be tested.", at="t_value")

    def column(values: FloatArray, blank: Any = False) -> Any:
        mask = np.append(np.broadcast_to(blank, len(values)), np.ones(len(dropped), bool))
        return np.ma.masked_array(np.append(values, np.zeros(len(dropped))), mask)

    return Table(
        {
            "term": [*names, *dropped],
            "estimate": column(estimates),
            "std_error": column(std_errors),
            "p_value": column(two_sided_p_value(t_values, degrees_of_freedom)),
            "relativity": column(as_factors(logs, additive), additive),
            "lower": column(as_factors(logs - margin, additive), additive),
            "upper": column(as_factors(logs + margin, additive), additive),
            "t_value": column(t_values),
            "status": ["unbounded" if np.isinf(x) else "fitted" for x in estimates] + ["aliased"] * len(dropped),
        }
    )


def note_lognormal_base(log_mean_over_median: float) -> None:
    if log_mean_over_median > 0:
        note(
            f"The Intercept's relativity and the predictions are means, {np.exp(log_mean_over_median):.6g} times the "
            "medians that the estimates alone would give."
        )


def prediction_table(predicted: FloatArray, **more: FloatArray) -> Table:
    """row, predicted and any further columns."""
    return Table({"row": np.arange(1.0, len(predicted) + 1), "predicted": predicted, **more})
