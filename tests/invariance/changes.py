"""The changes. Each makes `Trial`s: other inputs, and the way back from their results to the plain ones."""

import math
import random
import re
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, replace
from string import ascii_lowercase

from tests.invariance.inputs import Inputs, as_host_gives, is_text

SEED = 15


@dataclass(frozen=True)
class Trial:
    description: str
    given: dict
    undo: Callable = lambda shown: shown
    factor: float | None = None


@dataclass(frozen=True)
class Change:
    """What all changes take.

    Attributes:
        arguments: The inputs that change.
        free: Cells of which nothing is claimed, each with the reason. "name:*" frees a whole output, even in size.
        tolerance: Relative, in place of the declaration's.
    """

    arguments: str
    _: KW_ONLY
    free: dict = field(default_factory=dict)
    tolerance: float | None = None

    keeps_order = False


@dataclass(frozen=True)
class Unit(Change):
    """Multiply the arguments by a factor, as for another unit of money or of weights.

    Attributes:
        powers: The cells that are multiplied by each power of the factor. Text alone names those of power 1.
        logs: The cells to which each multiple of the factor's logarithm is added.
        inputs: Further arguments, by the power of the factor that they take, such as 2 for a variance.
        also: From the factor to any other arguments that change, such as a lognormal's parameters.
        factors: The factors tried.
    """

    powers: dict | str = ""
    _: KW_ONLY
    logs: dict = field(default_factory=dict)
    inputs: dict = field(default_factory=dict)
    also: Callable | None = None
    factors: tuple = (0.037, 1300.0)

    keeps_order = True

    def trials(self, function, given):
        return [self._trial(Inputs(function, given), factor) for factor in self.factors]

    def _trial(self, inputs, factor):
        for power, names in [(1, self.arguments), *self.inputs.items()]:
            inputs.change(names, lambda cell, _, by=factor**power: cell * by if type(cell) is float else cell)
        others = {name: as_host_gives(value) for name, value in self.also(factor).items()} if self.also else {}
        powers = self.powers if isinstance(self.powers, dict) else {1: self.powers}

        def undo(shown):
            ways = {cell: (factor**power, 0) for power, names in powers.items() for cell in shown.named(names)}
            for multiple, names in self.logs.items():
                ways |= dict.fromkeys(shown.named(names), (1, multiple * math.log(factor)))
            numbers = {(i, j): shown.body[i][j] for i, j in ways if type(shown.body[i][j]) is float}
            return shown.changed({cell: x / ways[cell][0] - ways[cell][1] for cell, x in numbers.items()})

        return Trial(f"times {factor:g}", inputs.given | others, undo, factor)


@dataclass(frozen=True)
class _OfRows(Change):
    """A change to the records of one listing.

    Attributes:
        per_row: The outputs that have a row for each record, in its place. Those whose first column is headed "row"
            need not be named, nor those whose rows carry labels of their own. A function's only output is "result".
    """

    _: KW_ONLY
    per_row: str = ""

    def _records(self, shown, count):
        """An output's rows for the records and the rest (its total), or None if it has no row for each."""
        numbered = shown.header is not None and shown.header[0] == "row"
        totals = int(shown.body[-1][0] == "Total") if shown.body else 0
        if shown.output in self.per_row.split() or (numbered and len(shown.body) - totals == count):
            return shown.body[:count], shown.body[count:]
        return None

    @staticmethod
    def _renumbered(shown, records, rest):
        numbers = [float(number + 1) for number in range(len(records))]
        if shown.header is not None and [row[0] for row in shown.body[: len(records)]] == numbers:
            records = [[number, *row[1:]] for number, row in zip(numbers, records, strict=True)]
        return shown.with_body(records + rest)


@dataclass(frozen=True)
class Order(_OfRows):
    """Reverse the rows of the arguments, which are one listing, and then shuffle them."""

    def trials(self, function, given):
        count, _ = Inputs(function, given).listing(self.arguments)
        orders = {"reversed": list(range(count))[::-1], "shuffled": random.Random(SEED).sample(range(count), count)}
        moved = {name: order for name, order in orders.items() if order != sorted(order)}
        return [self._trial(Inputs(function, given), name, order) for name, order in moved.items()]

    def _trial(self, inputs, description, order):
        count, starts = inputs.listing(self.arguments)
        for name, start in starts.items():
            rows = inputs.given[name]
            rows[start:] = [rows[start + index] for index in order]

        def undo(shown):
            if (parts := self._records(shown, count)) is None:
                return shown
            records, rest = parts
            return self._renumbered(shown, [records[order.index(index)] for index in range(count)], rest)

        return Trial(description, inputs.given, undo)


@dataclass(frozen=True)
class Split(_OfRows):
    """Split every third row of a listing in two, and put the second parts at its foot.

    Attributes:
        shared: The inputs that are divided between the two parts. The others are repeated.
        adds: In an output with a row for each record, the cells whose two parts add up. The others are repeated.
        share: The first part's share. With 0.5, even counts stay whole.
    """

    shared: str = ""
    _: KW_ONLY
    adds: str = ""
    share: float = 0.3

    def trials(self, function, given):
        inputs = Inputs(function, given)
        count, starts = inputs.listing(self.arguments)
        split = range(1, count, 3)
        for name, start in starts.items():
            inputs.given[name] += [list(inputs.given[name][start + index]) for index in split]
        shares = dict.fromkeys(split, self.share) | dict.fromkeys(range(count, count + len(split)), 1 - self.share)
        for name in inputs.present(self.shared):
            start = starts[re.match(r"\w+", name)[0]]
            inputs.change(name, lambda x, row, top=start: x * shares.get(row - top, 1) if type(x) is float else x)

        def undo(shown):
            if (parts := self._records(shown, count + len(split))) is None:
                return shown
            records, rest = [list(row) for row in parts[0]], parts[1]
            for row, column in shown.named(self.adds):
                if count <= row < len(records) and type(records[row][column]) is float:
                    records[split[row - count]][column] += records[row][column]
            return self._renumbered(shown, records[:count], rest)

        return [Trial("split", inputs.given, undo)]


@dataclass(frozen=True)
class Columns(Change):
    """Reverse the columns of each argument."""

    def trials(self, function, given):
        names = Inputs(function, given).present(self.arguments)
        return [Trial("reversed", given | {name: [row[::-1] for row in given[name]] for name in names})]


@dataclass(frozen=True)
class Levels(Change):
    """Rename the text in the arguments, so that its alphabetical order is reversed.

    Attributes:
        within: Arguments that mention the levels within other text, such as "area=North".
    """

    _: KW_ONLY
    within: str = ""

    def trials(self, function, given):
        inputs = Inputs(function, given)
        cells = []
        inputs.change(self.arguments, lambda cell, _: cells.append(cell) or cell)
        levels = sorted(set(filter(is_text, cells)), key=lambda level: (level.casefold(), level), reverse=True)
        new = {level: _made_up_name(rank) for rank, level in enumerate(levels)}
        old = {name: level for level, name in new.items()}
        inputs.change(self.arguments, lambda cell, _: new.get(cell, cell))
        inputs.change(self.within, lambda cell, _: _reworded(cell, new))

        def undo(shown):
            header = shown.header and [_reworded(cell, old) for cell in shown.header]
            return replace(shown, header=header, body=[[_reworded(cell, old) for cell in row] for row in shown.body])

        return [Trial("renamed", inputs.given, undo)]


def _made_up_name(rank):
    """Names in alphabetical order, with no digit that could be read as a band's."""
    return "zq" + "".join(ascii_lowercase[rank // 26**place % 26] for place in (2, 1, 0))


def _reworded(cell, words):
    if not is_text(cell):
        return cell
    either = "|".join(map(re.escape, sorted(words, key=len, reverse=True)))
    return re.sub(rf"(?<![^\W_])(?:{either})(?![^\W_])", lambda found: words[found[0]], cell)
