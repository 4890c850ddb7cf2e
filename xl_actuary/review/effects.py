"""What a correction would do to the cells after it, and so to the indicated rate change."""

import math
from collections.abc import Mapping, Sequence

from xl_actuary.review.audit import Audit, Comparison, Flag
from xl_actuary.review.reading.book import Ref

_LONGEST_CHAIN = 60


class Effects:
    """Corrections go through the filing's own formulas, or else through the relations found among its values."""

    def __init__(self, audit: Audit) -> None:
        self.audit = audit
        final = audit.mapping.all("weighted_change") or audit.mapping.all("indicated_change")
        self.results = [block.cell for block in final]
        totals = [block.total for block in audit.mapping.all("indicated_changes") if block.total]
        self.overall = [total for total in totals if audit.book.number(total) is not None][:1]
        self.made_by: dict[Ref, list[Comparison]] = {}
        for item in audit.comparisons:
            self.made_by.setdefault(item.target, []).append(item)

    @property
    def indicated_change(self) -> float | None:
        """None if there are several coverages and no total of them."""
        numbers = [self.audit.book.number(cell) or 0.0 for cell in self.overall or self.results]
        return numbers[0] if numbers and max(numbers) - min(numbers) < 0.005 else None

    def of(self, flag: Flag) -> float | None:
        """The move in the overall indication, or else the largest among the coverages'; None if none is reached."""
        moves = self.moves(flag.corrections, [*self.overall, *self.results])
        overall = [moves[cell] for cell in self.overall if moves.get(cell)]
        return max(overall or moves.values(), key=abs, default=None)

    def moves(self, corrections: Mapping[Ref, float], cells: Sequence[Ref]) -> dict[Ref, float]:
        """How far each cell moves, of those that the corrections may reach."""
        moves = self._by_formulas(corrections, [cell for cell in cells if self.audit.book.formula(cell)])
        known: dict[Ref, float | None] = {}
        for cell in cells:
            if not moves.get(cell) and (move := self._move(cell, corrections, known, 0)) is not None:
                moves[cell] = move
        return moves

    def _by_formulas(self, corrections: Mapping[Ref, float], cells: list[Ref]) -> dict[Ref, float]:
        if not cells or not corrections:
            return {}
        book, trial = self.audit.book, self.audit.recalculation.trial
        filed = {cell: value for cell in corrections if (value := book.value(cell)) is not None}
        results = zip(cells, trial(filed, cells), trial(corrections, cells), strict=True)
        return {cell: after - before for cell, before, after in results if before is not None and after is not None}

    def _move(
        self, cell: Ref, corrections: Mapping[Ref, float], known: dict[Ref, float | None], depth: int
    ) -> float | None:
        """None if no correction reaches the cell."""
        number = self.audit.book.number
        if cell in corrections:
            return corrections[cell] - (number(cell) or 0.0)
        if cell not in known and depth < _LONGEST_CHAIN:
            known[cell] = None  # relations may run in a circle
            for item in self.made_by.get(cell, []):
                moves = {other: self._move(other, corrections, known, depth + 1) for other in item.inputs}
                moved = {other: (number(other) or 0.0) + move for other, move in moves.items() if move is not None}
                if moved and not math.isnan(move := item.recomputed(moved) - item.recomputed()):
                    # A cell that was made from the right values all along stays where it is.
                    known[cell] = 0.0 if not item.holds() and item.holds(moved) else move
                    if known[cell]:
                        break
        return known.get(cell)
