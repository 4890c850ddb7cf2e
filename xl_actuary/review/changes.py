"""What changed between two submissions. Rows and columns are matched first, so an inserted one is one change."""

import math
from bisect import bisect
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import pairwise, takewhile

from xl_actuary.cells.values import Cell, CellError
from xl_actuary.review.findings import Change
from xl_actuary.review.reading.book import Book, Position, Sheet
from xl_actuary.review.reading.formulas import Call, Formula, Reference, walk
from xl_actuary.spreadsheet.areas import Area, column_letters

_MOST_PAIRS = 10_000


@dataclass
class _Match:
    """A sheet in both submissions, with the new number of each old row and column."""

    old: Sheet
    new: Sheet
    rows: dict[int, int]
    columns: dict[int, int]


def changes_between(old: Book, new: Book) -> list[Change]:
    matches = {
        before.name: _Match(before, after, _align(before, after, 0), _align(before, after, 1))
        for before, after in _sheet_pairs(old, new)
    }
    kept = {match.new.name for match in matches.values()}
    changes = [Change(name, "", "", "sheet removed") for name in old.sheets if name not in matches]
    changes += [Change(name, "", "", "sheet added") for name in new.sheets if name not in kept]
    for match in matches.values():
        if match.old.name != match.new.name:
            changes.append(Change(match.new.name, "", "", "sheet renamed", "", match.old.name, match.new.name))
        changes += _lines(match)
        changes += _cells(match, matches, old.values_only or new.values_only)
    return sorted(changes, key=lambda change: change.kind == "result")


def _sheet_pairs(old: Book, new: Book) -> Iterator[tuple[Sheet, Sheet]]:
    spare = {sheet.name: set(sheet.values.values()) for sheet in new.sheets.values() if sheet.name not in old.sheets}
    for name, sheet in old.sheets.items():
        if name in new.sheets:
            yield sheet, new.sheets[name]
        elif spare:
            values = set(sheet.values.values())
            likest = max(spare, key=lambda other: len(values & spare[other]))
            if len(values & spare[likest]) > len(values) / 2:
                del spare[likest]
                yield sheet, new.sheets[likest]


def _contents(sheet: Sheet, axis: int) -> dict[int, frozenset[Hashable]]:
    """What identifies each row or column: the typed cells, and the steps of its formulas."""
    found: dict[int, set[Hashable]] = {}
    for position in sorted(sheet.values.keys() | sheet.formulas.keys(), key=lambda position: position[axis]):
        formula = sheet.formulas.get(position)
        found.setdefault(position[axis], set()).add(
            tuple(call.name for call in formula.calls) if formula else sheet.values[position]
        )
    return {line: frozenset(content) for line, content in found.items()}


def _align(old: Sheet, new: Sheet, axis: int) -> dict[int, int]:
    """Lines that are alike and unique anchor the match. Between anchors, the most alike are paired in order."""
    before, after = _contents(old, axis), _contents(new, axis)
    counts, places = Counter([*before.values(), *after.values()]), {content: line for line, content in after.items()}
    anchors = _longest_rising(
        [(line, places[content]) for line, content in before.items() if content in places and counts[content] == 2]
    )
    matched = dict(anchors)
    ends = (max(before, default=0) + 1, max(after, default=0) + 1)
    for (old_start, new_start), (old_end, new_end) in pairwise([(0, 0), *anchors, ends]):
        olds = [line for line in range(old_start + 1, old_end) if line in before]
        news = [line for line in range(new_start + 1, new_end) if line in after]
        if len(olds) * len(news) > _MOST_PAIRS:
            matched |= zip(olds, news, strict=False)
        else:
            matched |= _most_alike(olds, news, before, after)
    return matched


def _longest_rising(pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The most pairs whose second numbers rise, by patience sorting."""
    tops: list[int] = []
    back: dict[int, int] = {}
    for _, second in pairs:
        pile = bisect(tops, second)
        back[second] = tops[pile - 1] if pile else 0
        tops[pile : pile + 1] = [second]
    chosen, last = set(), tops[-1] if tops else 0
    while last:
        chosen.add(last)
        last = back[last]
    return [pair for pair in pairs if pair[1] in chosen]


def _most_alike(
    olds: list[int], news: list[int], before: dict[int, frozenset[Hashable]], after: dict[int, frozenset[Hashable]]
) -> dict[int, int]:
    best: list[tuple[float, tuple[tuple[int, int], ...]]] = [(0.0, ())] * (len(news) + 1)
    for old in olds:
        last, best = best, best[:1]
        for index, new in enumerate(news):
            # A little for any pair, so that a line whose every cell changed is still the same line.
            likeness = 0.01 + len(before[old] & after[new]) / len(before[old] | after[new])
            paired = (last[index][0] + likeness, (*last[index][1], (old, new)))
            best.append(max(last[index + 1], best[index], paired, key=lambda option: option[0]))
    return dict(best[-1][1])


def _lines(match: _Match) -> Iterator[Change]:
    for axis, (word, matched) in enumerate((("row", match.rows), ("column", match.columns))):
        for sheet, kept, kind in ((match.old, set(matched), "removed"), (match.new, set(matched.values()), "inserted")):
            held: dict[int, list[str]] = {}
            for position in sorted(at for at in sheet.values.keys() | sheet.formulas.keys() if at[axis] not in kept):
                held.setdefault(position[axis], []).append(str(_content(sheet, position)))
            for line, contents in held.items():
                name, text = column_letters(line) if axis else str(line), " | ".join(contents[:12])
                here = f"{name}:{name}"
                yield (
                    Change(match.new.name, "", here, f"{word} {kind}", old=text)
                    if kind == "removed"
                    else Change(match.new.name, here, "", f"{word} {kind}", new=text)
                )


def _cells(match: _Match, matches: dict[str, _Match], values_only: bool) -> Iterator[Change]:
    old, new = match.old, match.new
    rows, columns = ({after: before for before, after in pairs.items()} for pairs in (match.rows, match.columns))
    places = {
        (match.rows[row], match.columns[column])
        for row, column in old.values.keys() | old.formulas.keys()
        if row in match.rows and column in match.columns
    }
    places |= {
        (row, column) for row, column in new.values.keys() | new.formulas.keys() if row in rows and column in columns
    }
    for at in sorted(places):
        was = rows[at[0]], columns[at[1]]
        before, after = old.formulas.get(was), new.formulas.get(at)
        contents = _plain(old.values.get(was)), _plain(new.values.get(at))
        if not values_only and (before or after) and _steps(before, old, was, matches) != _steps(after, new, at, {}):
            kind = "formula" if before and after else "formula replaced" if before else "formula added"
            contents = _content(old, was), _content(new, at)
        elif _are_equal(*contents) or (after and None in contents):
            continue
        else:
            kind = "result" if after or at in new.spilled else "input" if float in map(type, contents) else "text"
        yield Change(new.name, Area("", *at).a1, Area("", *was).a1, kind, _label(new, at), *contents)


def _steps(formula: Formula | None, sheet: Sheet, at: Position, matches: dict[str, _Match]) -> list[object]:
    """A formula with its references where the new submission has those cells."""
    steps: list[object] = []
    for node in walk(formula.tree) if formula else ():
        if isinstance(node, Reference):
            area = node.area(sheet.name, *at)
            edges = [area.row, area.last_row, area.column, area.last_column]
            if match := matches.get(area.sheet):
                edges = [_moved(edge, match.rows if index < 2 else match.columns) for index, edge in enumerate(edges)]
            whole = [area.height > 1_000_000] * 2 + [area.width > 16_000] * 2
            steps.append(
                (
                    match.new.name if match else area.sheet,
                    *(0 if open_ else edge for edge, open_ in zip(edges, whole, strict=True)),
                )
            )
        else:
            steps.append((node.name, len(node.arguments)) if isinstance(node, Call) else node)
    return steps


def _moved(line: int, matched: dict[int, int]) -> int:
    """An empty line moves with the nearest filled one before it."""
    known = next((near for near in range(line, max(line - 1000, 0), -1) if near in matched), 0)
    return line + (matched[known] - known if known else 0)


def _are_equal(before: float | str | None, after: float | str | None) -> bool:
    if isinstance(before, float) and isinstance(after, float):
        return math.isclose(before, after, rel_tol=1e-10, abs_tol=1e-12)
    return (before == "" and after is None) or (before is None and after == "") or before == after


def _plain(value: Cell | None) -> float | str | None:
    return str(value) if isinstance(value, CellError | bool) else value


def _content(sheet: Sheet, position: Position) -> float | str | None:
    formula = sheet.formulas.get(position)
    return formula.text(*position) if formula else _plain(sheet.values.get(position))


def _label(sheet: Sheet, at: Position) -> str:
    """The nearest text to the left of a cell and above it in the same block."""
    left = (sheet.values.get((at[0], at[1] - step)) for step in range(1, 30))
    column = (sheet.values.get((at[0] - step, at[1])) for step in range(1, 30))
    above = takewhile(lambda value: value is not None, column)
    return "; ".join(
        filter(None, (next((v[:60] for v in line if isinstance(v, str) and v), "") for line in (left, above)))
    )
