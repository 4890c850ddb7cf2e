"""What a correction would do to the cells after it, and so to the indicated rate change or the reserve."""

import math
from collections.abc import Iterator, Mapping, Sequence

from xl_actuary.review import estimates
from xl_actuary.review.audit import Audit, Comparison, Flag
from xl_actuary.review.blocks.labels import is_judgment
from xl_actuary.review.blocks.mapping import Block
from xl_actuary.review.blocks.mapping import Mapping as Blocks
from xl_actuary.review.findings import Measure
from xl_actuary.review.reading.book import Ref

_LONGEST_CHAIN = 60


class Effects:
    """Corrections go through the filing's own formulas, or else through the relations found among its values."""

    def __init__(self, audit: Audit, named: Ref | None = None) -> None:
        """`named` is the cell that the reviewer wants the effects on, if any."""
        self.audit, self.named = audit, named
        final = audit.mapping.all("weighted_change") or audit.mapping.all("indicated_change")
        self.results = [block.cell for block in final]
        totals = [block.total for block in audit.mapping.all("indicated_changes") if block.total]
        self.overall = [total for total in totals if audit.book.number(total) is not None][:1]
        self.reserves = [] if named or self.results or self.overall else _reserves(audit.mapping)
        self.made_by: dict[Ref, list[Comparison]] = {}
        for item in audit.comparisons:
            self.made_by.setdefault(item.target, []).append(item)

    @property
    def indicated_change(self) -> float | None:
        """None if there are several coverages and no total of them."""
        numbers = [self.audit.book.number(cell) or 0.0 for cell in self.overall or self.results]
        return numbers[0] if numbers and max(numbers) - min(numbers) < 0.005 else None

    @property
    def measure(self) -> Measure:
        return "cell" if self.named else "reserve" if self.reserves else "indication"

    def of(self, flag: Flag) -> tuple[float | None, str]:
        """What a finding's correction adds, and to what. Of several results, it is the one that moves most."""
        if not flag.corrections:
            return None, ""
        found = next(filter(None, self._moved_results(flag.corrections)), {})
        # Of equal moves the first is named, whatever their last digits.
        name = max(found, key=lambda name: float(f"{abs(found[name]):.9g}"), default="")
        return found.get(name), name

    def _moved_results(self, corrections: Mapping[Ref, float]) -> Iterator[dict[str, float]]:
        """The results that some corrections reach, by their names, the more final results first."""
        for blocks in self.reserves:
            moves = self.moves(corrections, [cell for block in blocks for cell in block.cells])
            yield {_name(block): move for block in blocks if (move := _total_move(block, moves))}
        moves = self.moves(corrections, [self.named] if self.named else [*self.overall, *self.results])
        yield {str(cell): moves[cell] for cell in self.overall if moves.get(cell)}
        yield {str(cell): move for cell, move in moves.items()}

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


def _reserves(mapping: Blocks) -> list[list[Block]]:
    """The total reserve; the selected reserves or ultimates by year; any method's; the triangles themselves."""
    totals = sorted(mapping.all("total_reserve"), key=lambda block: block.numbers[0])
    ultimates = [block for block in mapping.all("ultimate_loss") if not mapping.beside(block, "reserve")]
    by_year = [*mapping.all("reserve"), *ultimates]
    selected = [block for block in by_year if is_judgment(block.label)]
    return [blocks for blocks in (totals[-1:], selected, by_year, estimates.loss_triangles(mapping)) if blocks]


def _name(block: Block) -> str:
    cells = f"{block.cell.sheet}!{block.entry.cells.a1}"
    return f"the review's own ultimate on {cells}" if block.entry.role == "triangle" else str(block.total or cells)


def _total_move(block: Block, moves: Mapping[Ref, float]) -> float:
    if not any(map(moves.get, block.cells)):
        return 0.0
    if block.entry.role != "triangle":
        return math.fsum(moves.get(cell, 0.0) for cell in block.cells)
    before, after = estimates.ultimates(block), estimates.ultimates(block, moves)
    return math.fsum(after.values()) - math.fsum(before.values()) if before and after else 0.0
