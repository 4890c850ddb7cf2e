"""The rating engine: a premium is the product of one factor for each step of a plan."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import finite, positive, require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, Labels, label_key, listed, name_key, show, suggest
from xl_actuary.core.notes import note, undefined
from xl_actuary.fitting.design_terms import find_column

Form: TypeAlias = Literal["constant", "power", "linear", "level", "credit", "endorsement"]
# Columns by name, such as a data frame. Blank credits and endorsements are NaN.
Policies: TypeAlias = Mapping[str, Any]

FORMS: tuple[Form, ...] = get_args(Form)


@dataclass(frozen=True)
class Step:
    """One row of a plan.

    Each form's factor is: constant e^b; power (x / unit)^b; linear e^(b x / unit); level e^b where x is `level`; credit
    (1 − x)^b; endorsement (1 + 100 x / coverage)^b.

    Attributes:
        variable: The policies' column that holds x.
        form: Which factor it is.
        coefficient: b.
        level: For the form "level", the value to which the factor applies.
        unit: For "power" and "linear", what x is divided by.
        coverage: For "endorsement", the column that it is measured against.
    """

    variable: str
    form: Form
    coefficient: float
    level: Label | None = None
    unit: float = 1.0
    coverage: str | None = None

    def __post_init__(self) -> None:
        subject = f'The plan\'s row for "{self.variable}"'
        if self.form not in FORMS:
            raise InputError(f'{subject} cannot have the form "{self.form}". {suggest(self.form, FORMS)}')
        finite(f"{subject}: the coefficient", self.coefficient)
        positive(f"{subject}: the unit", self.unit)
        for column, form in (("level", "level"), ("coverage", "endorsement")):
            if (getattr(self, column) is not None) != (self.form == form):
                raise InputError(f"{subject} must fill the column {column} if its form is {form}, and only then.")
        if self.unit != 1 and self.form not in ("power", "linear"):
            raise InputError(f"{subject} has a unit, which only the forms power and linear take. Remove it.")


def rate(plan: Sequence[Step], policies: Policies) -> FloatArray:
    """Multiply out a plan's factors.

    Args:
        plan: Its steps.
        policies: Columns by name.

    Returns:
        Each policy's premium; NaN where the plan lacks one of its levels.
    """
    total = np.zeros(_rows(policies))
    for _, logs in _log_factors(plan, policies):
        total += logs
    return np.exp(total, out=total)


def rating_factors(plan: Sequence[Step], policies: Policies) -> dict[str, FloatArray]:
    """The factors behind each premium.

    Args:
        plan: Its steps.
        policies: Columns by name.

    Returns:
        By variable, each policy's factor. The constants make one, called base_rate.
    """
    totals: dict[str, FloatArray] = {}
    for name, logs in _log_factors(plan, policies):
        totals[name] = totals.get(name, np.zeros(_rows(policies))) + logs
    return {name: np.exp(logs) for name, logs in totals.items()}


def endorsement_size(name: str, amounts: FloatArray, coverage: FloatArray) -> FloatArray:
    """ln(1 + the amount as a percentage of the coverage). A blank is no endorsement."""
    require(name, amounts, ~(amounts < 0), "0 or more")
    return np.asarray(np.log1p(100 * np.fmax(amounts, 0) / coverage))


def _rows(policies: Policies) -> int:
    return max((len(policies[name]) for name in policies), default=1)


def _log_factors(plan: Sequence[Step], policies: Policies) -> Iterator[tuple[str, FloatArray | float]]:
    groups: dict[tuple[str, str], list[Step]] = {}
    for step in plan:
        name = "base_rate" if step.form == "constant" else find_column(step.variable, list(policies), "The plan")
        groups.setdefault((name, step.form), []).append(step)
    for (name, form), steps in groups.items():
        keys = [name_key(x.variable) + (label_key(x.level) if form == "level" else "") for x in steps]
        if form != "constant" and len(set(keys)) < len(keys):
            raise InputError(f'The plan has the same {form} row for "{name}" twice. Remove one, or add them up.')
        if form == "constant":
            yield name, sum(step.coefficient for step in steps)
        elif form == "level":
            yield name, _by_level(name, steps, Labels.of(policies[name]))
        else:
            yield name, steps[0].coefficient * _size(name, steps[0], policies)


def _size(name: str, step: Step, policies: Policies) -> FloatArray:
    """What the coefficient multiplies."""
    values, subject = np.asarray(policies[name], dtype=float), f'The column "{name}"'
    if step.form == "power":
        return np.asarray(np.log(positive(subject, values)) - np.log(step.unit))
    if step.form == "linear":
        return finite(subject, values) / step.unit
    if step.form == "credit":
        credits = np.where(np.isnan(values), 0.0, values)
        require(subject, credits, credits < 1, "a credit below 1 (write 5% as 0.05)")
        return np.log1p(-credits)
    coverage = find_column(step.coverage or "", list(policies), "The plan")
    return endorsement_size(subject, values, positive(f'The column "{coverage}"', policies[coverage]))


def _by_level(name: str, steps: Sequence[Step], labels: Labels) -> FloatArray:
    coefficients = {label_key(step.level): step.coefficient for step in steps}
    if 1 in coefficients.values() and min(coefficients.values()) > 0:
        note(
            f"The plan's coefficients for {name} look like relativities, with a base of 1, but each factor is "
            "e^coefficient. Give their logarithms, or use XA_APPLY_RELATIVITIES."
        )
    if lacking := [f"{name}={show(level)}" for level in labels.names if label_key(level) not in coefficients]:
        undefined(f"The plan has no row for {listed(lacking)}. Add it, with the coefficient 0 for a base level.")
    return np.array([coefficients.get(label_key(level), np.nan) for level in labels.names])[labels.codes]
