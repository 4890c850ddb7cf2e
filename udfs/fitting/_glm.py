"""Options and tables that the GLM functions share."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from xl_actuary.cells import Numbers, Table
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import non_negative, one_each
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label
from xl_actuary.core.notes import note
from xl_actuary.fitting.design import Design
from xl_actuary.fitting.glm import GlmFit
from xl_actuary.fitting.wald import as_factors

from ._design import DesignOptions, coefficient_table

# From the least doubtful to the most.
STATUSES = ("absent", "base", "fixed", "fitted", "aliased", "no data", "unbounded")


@dataclass(frozen=True)
class PredictionOptions(DesignOptions):
    """The design, and the rows to predict with their exposure.

    Args:
        new_exposure: The exposure of each row of new_predictors, for the column expected. By default 1.
    """

    new_exposure: Numbers | None = None

    def exposure_to_predict(self, fitted: FloatArray) -> FloatArray:
        return non_negative("new_exposure", for_rows(self, "exposure", fitted, self.new_exposure, 1.0))


def for_rows(
    design: DesignOptions, name: str, fitted: FloatArray, new: FloatArray | None, default: float
) -> FloatArray:
    """A column such as the offset, for the rows to predict."""
    if design.new_predictors is not None:
        if new is None and (fitted != default).any():
            note(f'The new rows have {name} {default:g}. Give "new_{name}" to change that.')
        return one_each(f"new_{name}", default if new is None else new, len(design.new_predictors), "new row")
    if new is not None:
        raise InputError(f'"new_{name}" needs "new_predictors". Give both, or neither.')
    return fitted


class Effect(NamedTuple):
    """One level of one term in a fit. Where the model has no column for it, the estimate is 0."""

    factor: str = ""
    level: Label = ""
    status: str = "absent"
    estimate: float = 0.0
    std_error: float = 0.0


def effects(design: Design, coefficients: FloatArray, std_errors: FloatArray) -> dict[str, Effect]:
    """Every level by name, base levels included."""
    found = {}
    for term in design.terms:
        for cell, column in enumerate(design.positions(term)):
            labels = term.name, term.levels[cell]
            if cell in term.fixed:
                effect = Effect(*labels, "fixed", term.fixed[cell])
            elif column < 0:
                effect = Effect(*labels, "base" if term.base[cell] else "aliased" if term.seen[cell] else "no data")
            else:
                status = "fitted" if np.isfinite(coefficients[column]) else "unbounded"
                effect = Effect(*labels, status, coefficients[column], std_errors[column])
            found[term.cell_names[cell]] = effect
    return found


def level_columns(levels: Mapping[str, Effect]) -> dict[str, Any]:
    """The labels that begin a table of relativities."""
    return {
        "term": list(levels),
        "factor": [effect.factor for effect in levels.values()],
        "level": [effect.level for effect in levels.values()],
    }


def level_sums(design: Design, values: FloatArray) -> dict[str, float]:
    return {
        name: total
        for term in design.terms
        for name, total in zip(term.cell_names, design.cell_sums(term, values), strict=True)
    }


def estimates_and_errors(levels: Iterable[Effect]) -> FloatArray:
    return np.array([(effect.estimate, effect.std_error) for effect in levels]).T


def interval(levels: Iterable[Effect], estimates: FloatArray, margins: FloatArray) -> list[FloatArray]:
    """The relativity and the two ends of its interval, blank where the data say nothing."""
    doubt = np.array([STATUSES.index(effect.status) for effect in levels])
    ends = [as_factors(estimates + x, doubt >= STATUSES.index("aliased")) for x in (-margins, margins)]
    return [as_factors(estimates, doubt == STATUSES.index("no data")), *ends]


def is_multiplicative(fit: GlmFit) -> bool:
    return fit.family.link.is_multiplicative or fit.family.name == "lognormal"


def glm_coefficients(fit: GlmFit, level: float, prefix: str = "") -> Table:
    return coefficient_table(
        [prefix + name for name in fit.names],
        fit.coefficients,
        fit.std_errors,
        level=level,
        degrees_of_freedom=fit.test_df,
        multiplicative=is_multiplicative(fit),
        aliased=[prefix + name for name in fit.design.aliased],
        log_mean_over_median=fit.log_mean_over_median,
    )
