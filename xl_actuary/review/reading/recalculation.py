"""The filing recalculated in memory, to compare with what it stores and to try corrections on."""

from collections.abc import Mapping
from contextlib import suppress

from xl_actuary.cells.values import Cell, CellError
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.headless import Calculation, calculate
from xl_actuary.review.reading.book import Book, Ref

_MOST_TRIALS = 600


class Recalculation:
    """`values` holds every calculated cell, unless `obstacle` says why there are none.

    Formulas without a stored value are listed in `unsaved`, and are given the calculated one in the book.
    """

    def __init__(self, data: bytes, book: Book) -> None:
        self.book, self.obstacle = book, ""
        self.values: dict[Ref, Cell] = {}
        self.doubtful: set[Ref] = set()
        self._calculation: Calculation | None = None
        self._trials = 0
        self.unsaved = _unsaved(book)
        if any(sheet.formulas for sheet in book.sheets.values()):
            try:
                self._take(calculate(data))
            except InputError as error:
                self.obstacle = str(error)

    def _take(self, calculation: Calculation) -> None:
        self._calculation = calculation
        self.doubtful = {Ref(area.sheet, area.row, area.column) for area in calculation.kept}
        unsaved = set(self.unsaved)
        for anchor, rows in calculation.results.items():
            sheet, first = self.book.sheets[anchor.sheet], (anchor.row, anchor.column)
            missing = (anchor.sheet, *first) in unsaved
            for row, values in enumerate(rows, start=anchor.row):
                for column, value in enumerate(values, start=anchor.column):
                    self.values[Ref(anchor.sheet, row, column)] = value
                    if missing:
                        sheet.values[row, column] = value
                        if (row, column) != first:
                            sheet.spilled[row, column] = first

    def is_circular(self, cell: Ref) -> bool:
        return isinstance(value := self.values.get(cell), CellError) and "circular" in value.reason

    def result(self, cell: Ref, formula: str) -> float | None:
        """What another formula would give in a cell."""
        return self.trial({cell: formula}, [cell], formulas=True)[0]

    def trial(self, changes: Mapping[Ref, Cell], wanted: list[Ref], formulas: bool = False) -> list[float | None]:
        """The numbers in some cells while others are changed; None for any that cannot be had."""
        self._trials += 1
        results: list[float | None] = [None] * len(wanted)
        in_array = any(cell[1:] in self.book.sheets[cell.sheet].spilled for cell in changes)
        if self._calculation is None or self._trials > _MOST_TRIALS or in_array:
            return results
        engine = self._calculation.engine
        before = {cell: (engine.get_formula(*cell), self.book.value(cell)) for cell in changes}
        try:
            with suppress(Exception):  # whatever the engine cannot do is simply not known
                for cell, content in changes.items():
                    (engine.set_formula if formulas else engine.set_value)(*cell, content)
                if self._calculation.spills.extents:
                    self._calculation.spills.settle()
                values = [engine.evaluate_cell(*cell) for cell in wanted]
                results = [float(value) if type(value) in (int, float) else None for value in values]
        finally:
            for cell, (formula, value) in before.items():
                if formula:
                    engine.set_formula(*cell, formula)
                else:
                    engine.set_value(*cell, None if isinstance(value, CellError) else value)
        return results


def _unsaved(book: Book) -> list[Ref]:
    """Programs that write formulas without calculating them store nothing, or 0 in every one."""
    sheets = book.sheets.values()
    all_zero = not any(sheet.values.get(position) for sheet in sheets for position in sheet.formulas)
    return [Ref(sheet.name, *at) for sheet in sheets for at in sheet.formulas if all_zero or at not in sheet.values]
