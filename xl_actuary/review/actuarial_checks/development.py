"""Checks 9 and 10: link ratios, their averages and products, and the selections among them."""

import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, pairwise, product
from statistics import median

import numpy as np

from xl_actuary.development.factors import Average, Averaging, development_factors
from xl_actuary.development.triangle import Triangle
from xl_actuary.review.actuarial_checks.rules import same
from xl_actuary.review.audit import Audit, Reading, Tie
from xl_actuary.review.blocks.labels import basis_of, says, window_of
from xl_actuary.review.blocks.mapping import Block
from xl_actuary.review.blocks.segments import segment_of
from xl_actuary.review.reading.book import Ref

_WITHOUT_EXTREMES = (
    r"hi(?:gh(?:est)?)? (?:and )?lo(?:w(?:est)?)?|xhl|xhilo|medial|olympic|trimmed|excluding (?:h l|max|min)|\d of \d"
)
_MOST_PATTERNS = 20


def check_development(audit: Audit) -> None:
    mapping = audit.mapping
    for links in mapping.all("link_ratios"):
        readings = (
            Reading("the triangle", list(_link_ties(links, other))) for other in mapping.near(links, "triangle")
        )
        audit.compare(9, "The link ratio", readings, None)
    for average in mapping.all("average_factor"):
        audit.compare(9, f'The average "{average.label}"', _average_readings(audit, average), None)
    for cumulative in mapping.all("cumulative_factor"):
        audit.compare(9, "The factor to ultimate", _product_readings(audit, cumulative), None)
    for factors in mapping.all("development_factor"):
        patterns = chain(_age_readings(audit, factors), _misread_patterns(audit, factors))
        audit.compare(9, "The year's development factor", patterns, None)
        _check_like_with_like(audit, factors)
    for loss in mapping.all("loss"):
        if mapping.beside(loss, "development_factor"):
            triangles = mapping.near(loss, "triangle")
            free = [triangle for triangle in triangles if not _is_a_rivals(audit, loss, triangle)]
            audit.compare(9, "The year's loss", _diagonal_readings(loss, free), None)
            if free == triangles and basis_of(loss.label) not in ("", held := basis_held(audit, loss)):
                audit.flag(9, "warning", loss.cells, f'"{loss.label}" holds the diagonal of the {held} triangle.')


def _diagonal_readings(loss: Block, triangles: Sequence[Block]) -> Iterator[Reading]:
    for scale, triangle in product((1, 1e3, 1e-3), triangles):
        ties = [Tie(loss.at(key), row[-1:], partial(operator.mul, scale)) for key, row in triangle.rows.items()]
        yield Reading("the triangle's latest diagonal", ties)


def _is_a_rivals(audit: Audit, loss: Block, triangle: Block) -> bool:
    """Whether the triangle is that of another line, as of losses without catastrophes beside those with them."""
    rivals = audit.mapping.beside(loss, "loss")
    readings = (reading for other in rivals for reading in _diagonal_readings(other, [triangle]))
    return any((items := audit.comparable(r.ties)) and all(item.holds() for item in items) for r in readings)


def _link_ties(links: Block, triangle: Block) -> Iterator[Tie]:
    # Ratios may stand under the later of their two ages. A blank in some rows only is an age that those years lack.
    first = int(all(links.book.number(ratios[0]) is None for ratios in links.rows.values()))
    for origin, ratios in links.rows.items():
        for ratio, (start, end) in zip(ratios[first:], pairwise(triangle.rows.get(origin, [])), strict=False):
            yield Tie(ratio, [end, start], operator.truediv)


def _average_readings(audit: Audit, target: Block) -> Iterator[Reading]:
    label, mapping = target.label, audit.mapping
    kinds: list[Average] = ["volume", "simple"]
    if says(label, "volume|weighted|simple|straight|arithmetic|geometric"):
        kinds = ["geometric" if says(label, "geometric") else "volume" if says(label, "volume|weighted") else "simple"]
    trimmed, latest = says(label, _WITHOUT_EXTREMES), window_of(label)
    for kind, source in product(kinds, [*mapping.near(target, "link_ratios"), *mapping.near(target, "triangle")]):
        from_ratios = source.entry.role == "link_ratios"
        if from_ratios and kind == "volume":
            continue
        # Filers differ on whether to drop the high and the low of only three or four ratios.
        for fewest in (3, 4, 5) if trimmed else (math.inf,):
            ties = []
            for step, cell in enumerate(target.by_age):
                reach = step + 1 + (not from_ratios)
                rows = [row[step:reach] for row in source.rows.values() if len(row) >= reach][-(latest or 0) :]
                drop = int(len(rows) >= fewest)
                if rows and (drop or not trimmed):
                    averaging = None if says(label, "median") else Averaging(kind, None, drop, drop)
                    ties.append(Tie(cell, [c for row in rows for c in row], partial(_average, averaging, from_ratios)))
            yield Reading("the link ratios" if from_ratios else "the triangle", ties)


def _average(averaging: Averaging | None, from_ratios: bool, *numbers: float) -> float:
    pairs = np.column_stack([np.ones(len(numbers)), numbers]) if from_ratios else np.reshape(numbers, (-1, 2))
    if averaging is None:
        return float(np.median(pairs[:, 1] / pairs[:, 0]))
    return float(development_factors(Triangle.of(pairs), averaging).values[0])


def _product_readings(audit: Audit, target: Block) -> Iterator[Reading]:
    filled = [cell for cell in target.by_age if audit.book.number(cell) is not None]
    tails = [block.cell for block in audit.mapping.near(target, "tail")[:1]]
    for selected in audit.mapping.near(target, "selected_factor") or audit.mapping.near(target, "average_factor"):
        steps = selected.by_age
        ties = [
            Tie(cell, [step, later], operator.mul) for (cell, later), step in zip(pairwise(filled), steps, strict=False)
        ]
        last = steps[len(filled) - 1 : len(filled)]
        # A selection beyond the averages is the tail, so no other can be hidden in the last product.
        has_tail = any(len(other.numbers) < len(filled) for other in audit.mapping.near(target, "average_factor")[:1])
        for ending in ([*last, *tails], last) if has_tail else ([*last, *tails], last, []):
            final = [Tie(filled[-1], ending, _multiply)] if ending else []
            if all(item.holds() for item in audit.comparable(final)) or ((tails or has_tail) and ending == last):
                yield Reading("the selected factors", ties + final)
        yield from _misaccumulated(filled, steps)


def _misaccumulated(cells: Sequence[Ref], steps: Sequence[Ref]) -> Iterator[Reading]:
    """Ways of chaining age-to-age factors by mistake. Fewer than three would agree by chance."""
    links = list(zip(cells, cells[1:], steps, steps[1:], strict=False))
    if len(links) < 3:
        return
    added = [Tie(cell, [step, later], lambda first, rest: first + rest - 1) for cell, later, step, _ in links]
    yield Reading("", added, "the age-to-age factors are added, not multiplied")
    forward = [Tie(later, [cell, step], operator.mul) for cell, later, _, step in links]
    yield Reading("", forward, "it multiplies the factors up to its age, not those after it")
    paired = [Tie(cell, [step, following], operator.mul) for cell, _, step, following in links]
    yield Reading("", paired, "it multiplies only two age-to-age factors, not all that follow")
    late = [Tie(cell, [following, later], operator.mul) for cell, later, _, following in links]
    yield Reading("", late, "it starts from the next age's factor")


def _multiply(*numbers: float) -> float:
    return math.prod(numbers)


def _age_readings(audit: Audit, target: Block) -> Iterator[Reading]:
    mapping = audit.mapping
    patterns = [(block, False) for block in mapping.near(target, "cumulative_factor") if _suits(audit, block, target)]
    patterns = patterns or [(block, True) for block in mapping.near(target, "selected_factor")]
    tails = [block.cell for block in mapping.near(target, "tail")[:1]]
    for (pattern, by_step), triangle, shift in product(patterns, mapping.near(target, "triangle"), (0, 1, -1)):
        cells = [cell for cell in pattern.by_age if audit.book.number(cell) is not None]
        ties = []
        for origin, row in triangle.rows.items():
            if 0 <= (age := len(row) - 1 + shift) < len(cells):
                ties.append(Tie(target.at(origin), [*cells[age:], *tails] if by_step else [cells[age]], _multiply))
        mistake = f"each year takes the factor of the {'next' if shift > 0 else 'previous'} age" if shift else ""
        if not shift or len(audit.comparable(ties)) > 2:
            yield Reading(f"the factor for its age at {pattern.cell}", ties, mistake)


def _suits(audit: Audit, pattern: Block, factors: Block) -> bool:
    """Whether a pattern may be of the coverage that the factors' own label names, or that of the losses before them."""
    before = [loss for loss in audit.mapping.all("loss") if loss.entry.keys == factors.entry.keys]
    labels = [loss.label for loss in before if loss.cell < factors.cell][-1:]
    own = segment_of(factors.label, *labels)
    above = [block for block in audit.mapping.near(pattern, "triangle")[:1] if block.cell.sheet == pattern.cell.sheet]
    theirs = next((block.segment for block in (pattern, *above) if block.segment), None)
    return not (own and theirs and own.isdisjoint(theirs))


def _misread_patterns(audit: Audit, target: Block) -> Iterator[Reading]:
    """Rows of factors that a table of years may take by mistake."""
    mapping = audit.mapping
    steps = mapping.near(target, "selected_factor", "average_factor")
    rows = [(block, "each year takes one age-to-age factor, not the factor to ultimate") for block in steps]
    rows += [
        (block, f"it takes the factors of another coverage, at {block.cell}")
        for block in mapping.all("cumulative_factor")
        if not _suits(audit, block, target)
    ]
    for triangle in mapping.near(target, "triangle"):
        for pattern, mistake in rows:
            yield Reading("", _ties_by_age(target, triangle, pattern), mistake)
        for pattern in mapping.near(target, "cumulative_factor"):
            ties = _ties_by_age(target, triangle, pattern)
            turned = [replace(tie, inputs=other.inputs) for tie, other in zip(ties, reversed(ties), strict=True)]
            yield Reading("", turned, "the factors are in reverse order")


def _ties_by_age(target: Block, triangle: Block, pattern: Block) -> list[Tie]:
    """Each year with a pattern's factor for its age. Fewer than three would agree by chance."""
    ages = {cell: len(row) - 1 for origin, row in triangle.rows.items() if (cell := target.at(origin))}
    ties = [Tie(cell, pattern.by_age[age : age + 1], same) for cell, age in ages.items() if age < len(pattern.cells)]
    return ties if len(ties) > 2 else []


def _pattern_taken(audit: Audit, factors: Block) -> list[Block]:
    """The row of factors to ultimate that the years' factors come from, and the triangle above it."""
    mapping = audit.mapping
    patterns = [*mapping.near(factors, "cumulative_factor"), *mapping.all("cumulative_factor")[:_MOST_PATTERNS]]
    for pattern, triangle in product(dict.fromkeys(patterns), mapping.near(factors, "triangle")):
        items = audit.comparable(_ties_by_age(factors, triangle, pattern))
        if items and all(item.holds() for item in items):
            above = [other for other in mapping.near(pattern, "triangle")[:1] if other.cell.sheet == pattern.cell.sheet]
            return [pattern, *above]
    return []


def _check_like_with_like(audit: Audit, factors: Block) -> None:
    """Paid losses take paid factors. The factors' kind is said where they come from, or else in their own label."""
    triangles = audit.mapping.near(factors, "triangle")
    sources = [*_pattern_taken(audit, factors), factors, *(triangles if len(triangles) == 1 else [])]
    theirs = next(filter(None, (basis_of(block.label) for block in sources)), "")
    losses = {basis_held(audit, loss) for loss in audit.mapping.beside(factors, "loss")}
    if theirs and losses and theirs not in losses and "" not in losses:
        basis = losses.pop()
        audit.flag(9, "warning", factors.cells, f"Factors from {theirs} losses are applied to {basis} losses.")
        audit.flags[-1].corrections = _factors_on(audit, factors, basis)


def basis_held(audit: Audit, loss: Block) -> str:
    """Whether some losses are paid or reported: as the triangle whose diagonal they are says, or else their label."""
    bases = set()
    for triangle in audit.mapping.near(loss, "triangle"):
        items = audit.comparable([Tie(loss.at(key), row[-1:], same) for key, row in triangle.rows.items()])
        if len(items) > 2 and all(item.holds() for item in items):
            bases.add(basis_of(triangle.label))
    return (bases.pop() if len(bases) == 1 else "") or basis_of(loss.label)


def _factors_on(audit: Audit, factors: Block, basis: str) -> dict[Ref, float]:
    """What the years would take from the nearest pattern that is not of the other basis."""
    mapping = audit.mapping
    for pattern in (block for block in mapping.all("cumulative_factor") if _suits(audit, block, factors)):
        for triangle in mapping.near(pattern, "triangle")[:1]:
            if (basis_of(pattern.label) or basis_of(triangle.label) or basis) == basis:
                items = audit.comparable(_ties_by_age(factors, triangle, pattern))
                return {item.target: item.recomputed() for item in items if not item.holds()}
    return {}


def check_selections(audit: Audit) -> None:
    for selected in audit.mapping.all("selected_factor"):
        averages = _shown_with(audit, selected, "average_factor")
        shown = averages + _shown_with(audit, selected, "benchmark_factor")
        sides = []
        for step, cell in enumerate(selected.by_age):
            own, middle, others = audit.book.number(cell), _at(audit, averages, step), _at(audit, shown, step)
            others |= _ratios_at(audit, selected, step) if len(others) == 1 and middle else {}
            if own is None or len(others) < 2:
                continue
            audit.tested[10] += 1
            values = list(others.values())
            rounding = 2 * audit.book.rounding(cell)
            equal = [other for other, number in others.items() if abs(number - own) <= rounding]
            audit.comparisons += audit.comparable([Tie(cell, equal[:1], same)] if equal else [])
            nearest = min(max(own, min(values)), max(values))
            if abs(own - nearest) > audit.thresholds.factor_margin + rounding:
                message = f"The selection lies outside the averages shown, {min(values):.3f} to {max(values):.3f}."
                # To select no further development is usual where the averages are close to 1 or under it.
                audit.flag(10, "info" if own == 1 and nearest < 1.01 else "warning", [cell], message, nearest)
            if middle and abs(own - (centre := median(middle.values()))) > rounding:
                sides.append((own > centre, cell, centre, bool(equal)))
        if len(sides) >= audit.thresholds.leaning_selections and len({side[0] for side in sides}) == 1:
            side = "above" if sides[0][0] else "below"
            message = f"{len(sides)} selections lie {side} the median of the averages, and none on the other side."
            audit.flag(
                10,
                "info" if all(is_average for *_, is_average in sides) else "warning",
                [cell for _, cell, *_ in sides],
                message,
            )
            audit.flags[-1].corrections = {cell: centre for _, cell, centre, _ in sides}
        _check_tail(audit, selected, averages)


def _shown_with(audit: Audit, selected: Block, role: str) -> list[Block]:
    """The blocks for which these are the nearest selections."""
    mapping = audit.mapping
    in_line = [
        b
        for b in mapping.all(role)
        if b.cell.sheet == selected.cell.sheet
        and (b.cell.row == selected.cell.row or b.cell.column == selected.cell.column)
    ]
    rivals = [other for other in mapping.all("selected_factor") if other.cell.sheet == selected.cell.sheet]
    return [
        b
        for b in in_line
        if min((r for r in rivals if r.cell >= b.cell), key=lambda r: r.cell, default=selected) is selected
    ]


def _at(audit: Audit, blocks: Sequence[Block], step: int) -> dict[Ref, float]:
    cells = [cell for block in blocks for cell in block.by_age[step : step + 1]]
    return {cell: number for cell in cells if (number := audit.book.number(cell)) is not None}


def _ratios_at(audit: Audit, selected: Block, step: int) -> dict[Ref, float]:
    """Where only one average is shown, the ratios themselves give the range."""
    rows = [row for links in audit.mapping.near(selected, "link_ratios")[:1] for row in links.rows.values()]
    return {cell: number for row in rows for cell in row[step : step + 1] if (number := audit.book.number(cell))}


def _check_tail(audit: Audit, selected: Block, averages: list[Block]) -> None:
    observed = [list(found) for step in range(len(selected.cells)) if (found := _at(audit, averages, step))]
    beyond = [cell for cell in selected.by_age[len(observed) :] if audit.book.number(cell) is not None]
    tails = beyond[-1:] or [block.cell for block in audit.mapping.near(selected, "tail")[:1]]

    def supported(tail: float, *last: float) -> float:
        return min(tail, 1 + audit.thresholds.tail_margin + audit.thresholds.tail_multiple * max(max(last) - 1, 0))

    for item in audit.comparable([Tie(tail, [tail, *observed[-1]], supported) for tail in tails if observed]):
        if not item.holds():
            last = max(audit.book.number(cell) or 0.0 for cell in observed[-1])
            message = f"A tail of {item.filed:.3f} needs support: the last development observed is {last:.3f}."
            audit.fail(10, "warning", message, [item])
            audit.flags[-1].corrections = {item.target: max(last, 1.0)}
