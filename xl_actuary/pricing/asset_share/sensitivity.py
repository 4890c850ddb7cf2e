"""How a class's premium moves with each input (McNulty 2013, section 6.1)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, show
from xl_actuary.core.notes import collect
from xl_actuary.pricing.asset_share.classes import ClassModel

_BY_CLASS = ("loss", "loss_trend_factor", "fixed_expense", "renewal_expense", "capital_cost")
_BY_TERM = ("variable_expense", "profit", "premium_trend_factor", "expense_trend_factor", "discount_factor")
_STEP = 1e-30
# In inputs × classes² × terms or classes, and a response to price takes about twenty rounds.
_MOST_WORK, _ROUNDS = 20_000_000, 20


@dataclass(frozen=True)
class Sensitivity:
    """How a premium moves with one input. An input that varies by term moves in proportion in every term.

    Attributes:
        parameter: The input's name.
        value: Its first value that is not 0.
        derivative: The change in premium for each unit of it.
        elasticity: The percent change in premium for each percent of it.
    """

    parameter: str
    value: float
    derivative: float
    elasticity: float


def sensitivities(model: ClassModel, entry_class: Label | None = None) -> list[Sensitivity]:
    """The derivatives of one class's premium by each input that is not 0, exact to rounding.

    Trends and the discount move as annual factors. Lapses take up a change in a transition.

    Args:
        model: The classes and their assumptions.
        entry_class: The class whose premium is followed. By default the first.

    Returns:
        One entry for each input.
    """
    if model.premiums is not None:
        raise InputError('Sensitivities are of a premium that is solved for. Remove "premiums".')
    chain, entry = model.chain, model.position("entry_class", entry_class)
    inputs = [(label, name, at) for label, name, at in _inputs(model) if getattr(chain, name)[:, *at].any()]
    terms, classes = chain.loss.shape
    if len(inputs) * classes**2 * max(terms, classes) * (_ROUNDS if model.response else 1) > _MOST_WORK:
        raise InputError(f"With {len(inputs):,} inputs, sensitivities would take too long. Use fewer classes or terms.")
    found = []
    for label, name, at in inputs:
        values = getattr(chain, name).astype(complex)
        value = next(float(item.real) for item in values[:, *at] if item)
        values[:, *at] *= 1 + _STEP * 1j
        with collect():
            premium = model.price(replace(chain, **{name: values}).settled(model.price, model.response))
        change = premium[entry].imag / _STEP
        found.append(Sensitivity(label, value, change / value, change / premium[entry].real))
    return found


def _inputs(model: ClassModel) -> Iterator[tuple[str, str, tuple[int, ...]]]:
    """Each input's label, its field of the chain, and its place within a term."""
    names = list(enumerate(map(show, model.names)))
    for (row, source), (column, target) in product(names, names):
        yield f"transition={source} to {target}", "transitions", (row, column)
    for field, (position, name) in product(_BY_CLASS, names):
        yield f"{field}={name}", field, (position,)
    for field in _BY_TERM:
        yield field, field, (0,)
