"""One output of a call, the cells of it that a declaration names, and how two of them differ."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

from xl_actuary import CellError

# A figure that is 0 but for rounding is compared with this share of the largest in its table, kept from 1 to 1,000.
RESIDUE = 1e-3
FREE = object()


@dataclass(frozen=True)
class Shown:
    """One output. `header` is None for a number or a block without headers."""

    output: str
    header: list | None
    body: list

    def with_body(self, body):
        return replace(self, body=body)

    def place(self, row, column):
        """The labels of a cell's row and column."""
        if self.header is None:
            return f"#{row + 1}", f"#{column + 1}"
        return _text(self.body[row][0]), _text(self.header[column])

    def named(self, names):
        """The (row, column) of each cell that `names` pick."""
        patterns = [name.rpartition(":") for name in names.split()]
        patterns = [name for output, _, name in patterns if fnmatchcase(self.output, output or "*")]
        cells = [(row, column) for row, cells in enumerate(self.body) for column in range(len(cells))]
        return {cell for pattern in patterns for cell in cells if self._matches(pattern, *cell)}

    def _matches(self, pattern, row, column):
        label, title = self.place(row, column)
        if self.header is not None and column == 0:
            return pattern == title
        if "/" in pattern:
            of_row, _, of_column = pattern.rpartition("/")
            return fnmatchcase(label, of_row) and fnmatchcase(title, of_column)
        return fnmatchcase(title, pattern) or (self.header is not None and fnmatchcase(label, pattern))

    def changed(self, changes):
        """A copy with the cells at the keys of `changes` replaced by its values."""
        return self.with_body(
            [[changes.get((i, j), cell) for j, cell in enumerate(row)] for i, row in enumerate(self.body)]
        )

    def in_columns_of(self, other):
        """With its columns in the order of `other`, if they are the same ones."""
        if self.header is None or sorted(map(str, self.header)) != sorted(map(str, other.header)):
            return self
        order = [self.header.index(title) for title in other.header]
        return Shown(self.output, other.header, [[row[index] for index in order] for row in self.body])


def _text(cell):
    return f"{cell:g}" if type(cell) is float else str(cell)


def differences(plain, changed, *, free, tolerance, any_order, factor=None):
    """A line for each way in which `changed` is not `plain`. With `any_order`, labelled rows and columns may move."""
    largest = max((abs(cell) for row in plain.body for cell in row if type(cell) is float), default=0.0)
    floor = tolerance * RESIDUE * min(max(largest, 1.0), 1e3)

    def same(expected, found):
        if type(expected) is float and type(found) is float:
            return math.isclose(expected, found, rel_tol=tolerance, abs_tol=floor)
        return expected is FREE or expected == found or type(expected) is type(found) is CellError

    if any_order and changed.header is not None and plain.header is not None:
        changed = changed.in_columns_of(plain)
    if changed.header != plain.header:
        return [f"{plain.output}: the headers {plain.header} became {changed.header}"]
    if [len(row) for row in changed.body] != [len(row) for row in plain.body]:
        return [f"{plain.output}: the size changed; {len(plain.body)} rows became {len(changed.body)}"]
    expected = plain.changed(dict.fromkeys(plain.named(free), FREE)).body
    found = _paired(expected, changed.body, same) if any_order and plain.header is not None else changed.body
    moved = defaultdict(list)
    for row, (before, after) in enumerate(zip(expected, found, strict=True)):
        for column, (old, new) in enumerate(zip(before, after, strict=True)):
            if not same(old, new):
                label, title = plain.place(row, column)
                moved[title].append(f"{label}: {_moved(old, new, factor)}")
    return [_summary(plain.output, title, cells) for title, cells in moved.items()]


def _summary(output, title, cells):
    """A column's first few differences, or all of them in a list of statistics."""
    return f"{output}:{title} ({len(cells)}) " + "; ".join(cells if title == "value" else cells[:3])


def _paired(expected, found, same):
    """The rows of `found` in the order of those of `expected` that they are most like."""
    left = list(found)
    paired = []
    for row in expected:
        equal = (index for index, other in enumerate(left) if all(map(same, row, other)))
        index = next(equal, None)
        if index is None:
            index = max(range(len(left)), key=lambda i: (same(row[0], left[i][0]), sum(map(same, row, left[i]))))
        paired.append(left.pop(index))
    return paired


def _moved(old, new, factor):
    if type(old) is not float or type(new) is not float:
        return f"{old!r} became {new!r}"
    if factor and old * new > 0:
        return f"{old:.8g} became {new:.8g} (power {math.log(new / old, factor):+.3g})"
    return f"{old:.8g} became {new:.8g}"
