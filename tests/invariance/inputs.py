"""The arguments of one call, and the cells of them that a declaration names."""

import copy
import re

_NAME = re.compile(r"(\w+)(?:\.(\S+)|\[(\S*),(\S*)\])?")


def as_host_gives(value):
    """Ranges as lists of rows, and numbers as floats."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(value, list | tuple):
        return float(value) if type(value) is int else value
    rows = [list(row) if isinstance(row, list | tuple) else [row] for row in value]
    width = max(map(len, rows))
    return [[as_host_gives(cell) for cell in row] + [None] * (width - len(row)) for row in rows]


def is_text(cell):
    return type(cell) is str and cell != ""


class Inputs:
    """A copy of a call's arguments, to be changed in place."""

    def __init__(self, function, given):
        self.given = copy.deepcopy(given)
        self.kinds = {argument.name: argument.reader.kind for argument in (*function.required, *function.options)}

    def present(self, names):
        """Those of `names` that this call gives. A variant may give more than the plain call."""
        unknown = [name for name in names.split() if _NAME.fullmatch(name)[1] not in self.kinds]
        assert not unknown, f"no such argument: {unknown}"
        return [name for name in names.split() if self.given.get(_NAME.fullmatch(name)[1]) is not None]

    def has_header(self, argument):
        rows = self.given[argument]
        if self.kinds[argument] == "table with headers":
            return True
        if self.kinds[argument] == "triangle":
            return type(rows[0][0]) is not float
        below = [any(type(row[index]) is float for row in rows[1:]) for index in range(len(rows[0]))]
        return any(is_text(cell) and numbers for cell, numbers in zip(rows[0], below, strict=True))

    def listing(self, names):
        """The number of records in some ranges that line up, and the row at which each one's records start."""
        ranges = [name for name in self.present(names) if isinstance(self.given[name], list)]
        count = min(len(self.given[name]) - self.has_header(name) for name in ranges)
        starts = {name: len(self.given[name]) - count for name in ranges}
        assert count > 1 and max(starts.values()) <= 1, f"{names} are not columns of one listing"
        return count, starts

    def change(self, names, changed):
        """Replace each named cell by `changed(cell, row)`."""
        for name in self.present(names):
            argument = _NAME.fullmatch(name)[1]
            value = self.given[argument]
            if not isinstance(value, list):
                self.given[argument] = changed(value, 0)
                continue
            rows, columns = self._part(name)
            for row in range(len(value))[rows]:
                for column in range(len(value[0]))[columns]:
                    value[row][column] = changed(value[row][column], row)

    def _part(self, name):
        argument, label, rows, columns = _NAME.fullmatch(name).groups()
        value = self.given[argument]
        if rows is not None:
            return _slice(rows), _slice(columns)
        if label in value[0] and label is not None:
            index = value[0].index(label)
            return slice(1, None), slice(index, index + 1)
        if label is not None:
            index = [row[0] for row in value].index(label)
            return slice(index, index + 1), slice(1, None)
        headed = self.has_header(argument)
        return slice(int(headed), None), slice(int(headed and self.kinds[argument] == "triangle"), None)


def _slice(text):
    if ":" in text:
        return slice(*(int(part) if part else None for part in text.split(":")))
    return slice(int(text), int(text) + 1 or None)
