"""Reading a complement for each class."""

from dataclasses import dataclass

import numpy as np

from xl_actuary.cells import Grid
from xl_actuary.cells.reading.columns import aligned, vector
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels, listed
from xl_actuary.credibility import Experience

from ._experience import Weighting


@dataclass(frozen=True)
class Complemented(Weighting):
    """Experience whose classes are expected to differ.

    Args:
        class_complements: What is expected of each class, such as its current rate: a figure for each row of classes,
            or two columns of class and figure. They are all scaled by one factor, to the level of the experience.
    """

    class_complements: Grid | None = None

    def complements(self, experience: Experience) -> FloatArray:
        """By class. Without any, all are 1."""
        if self.class_complements is None:
            return np.ones(len(experience.classes.names))
        grid = self.class_complements.trimmed()
        if grid.width == 2 and (self.class_complements.height > 1 or grid.is_title()):
            return _by_name(grid, experience.classes)
        figures = vector(grid).numbers().ravel()
        is_sorted = (np.diff(np.unique(experience.classes.codes, return_index=True)[1]) > 0).all()
        if len(figures) not in (1, experience.input_rows) and not is_sorted:
            raise InputError(
                f"class_complements has {len(figures):,} values for {experience.input_rows:,} rows. "
                "Give one for each row, or two columns of class and figure."
            )
        return experience.per_class("class_complements", figures)

    def relativities(self, experience: Experience) -> FloatArray:
        return experience.relativities(self.complements(experience))


def _by_name(grid: Grid, classes: Labels) -> FloatArray:
    names, cells = aligned([(grid.part(columns=slice(1)), "labels"), (grid.part(columns=slice(1, 2)), "numbers")])
    labels, figures = names.labels(), cells.numbers().ravel()
    by_name = np.empty(len(labels.names))
    by_name[labels.codes] = figures
    if (clashing := labels.codes[by_name[labels.codes] != figures]).size:
        raise InputError(f"class_complements has two figures for {listed([labels.names[clashing[0]]])}. Keep one.")
    places = Labels(classes.names, np.arange(len(classes.names))).positions_in(labels.names)
    if missing := [classes.names[code] for code in np.flatnonzero(places < 0)]:
        raise InputError(f"class_complements has no figure for {listed(missing)}. Give one for every class.")
    return np.asarray(by_name[places])
