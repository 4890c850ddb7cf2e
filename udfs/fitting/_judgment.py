"""Relativities that are fixed by judgment, around which a model is refitted."""

import math
import re
from dataclasses import dataclass
from typing import Annotated, TypeAlias

from xl_actuary.cells import Grid, Reader
from xl_actuary.cells.reading.columns import below_header
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Label, label_key, show, suggest
from xl_actuary.core.notes import note
from xl_actuary.fitting.design import Design


def _read_relativities(grid: Grid) -> list[tuple[Label, float]]:
    if grid.width < 2 or grid.trimmed().width > 2:
        raise InputError(f'{grid.name} needs two columns: a term such as "area=B", and its relativity.')
    body = below_header(grid, 1)
    terms, figures = body.part(columns=slice(1)), body.part(columns=slice(1, 2))
    terms.refuse(figures.filled & ~terms.filled, "is blank, but has a relativity beside it. Name its term.")
    relativities = figures.numbers(blanks=True)
    figures.refuse(relativities <= 0, "must be above 0.")
    pairs = zip(terms.as_labels(0), relativities.ravel().tolist(), strict=True)
    return [(term, relativity) for term, relativity in pairs if not math.isnan(relativity)]


Relativities: TypeAlias = Annotated[list[tuple[Label, float]], Reader("terms and numbers", _read_relativities)]


def _key(term: Label) -> str:
    return re.sub(r" ?([=:]) ?", r"\1", label_key(term))


@dataclass(frozen=True)
class Judgment:
    """Relativities that are given and not estimated.

    Args:
        fixed: Two columns: terms such as area=B, and the relativities at which to fix them, against the base level.
            The others are refitted around them. A term whose relativity is blank stays free.
    """

    fixed: Relativities | None = None

    def on(self, *designs: Design) -> list[Design]:
        """The designs of models that multiply. The first that has a term carries its relativity; the others have 1."""
        if not self.fixed:
            return list(designs)
        coefficients, found = self._coefficients(designs), []
        for design in designs:
            found.append(design.with_fixed(coefficients))
            coefficients |= {name: 0.0 for term in design.terms for name in term.cell_names if name in coefficients}
        for term in found[0].terms:
            if not term.settled.all() and any(term.base[cell] and log for cell, log in term.fixed.items()):
                note(
                    f"A base level of {term.name} is fixed at other than 1. Its free levels are refitted to move "
                    "with it, so their rates keep their ratio to its rate. Fix those too, or choose another base."
                )
        return found

    def _coefficients(self, designs: tuple[Design, ...]) -> dict[str, float]:
        known = {_key(name): name for design in designs for term in design.terms[1:] for name in term.cell_names}
        coefficients: dict[str, float] = {}
        for term, relativity in self.fixed or ():
            name = known.get(_key(term))
            if name is None:
                raise InputError(
                    f'fixed: the model has no level or term "{show(term)}". {suggest(term, known.values())}'
                )
            if name in coefficients:
                raise InputError(f'fixed lists "{name}" twice. Remove one.')
            coefficients[name] = math.log(relativity)
        return coefficients
