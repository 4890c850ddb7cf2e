"""Giving roles to the tables and figures of a layout."""

import re
from collections.abc import Iterator, Sequence
from statistics import median

from xl_actuary.review.blocks import vocabulary
from xl_actuary.review.blocks.labels import TAIL, age_of, period_of, says, window_of, words
from xl_actuary.review.blocks.layout import Figure, Layout
from xl_actuary.review.blocks.mapping import Entry, distinct
from xl_actuary.review.blocks.matches import with_matched_roles
from xl_actuary.review.blocks.segments import segment_of
from xl_actuary.review.blocks.tables import CLASSES, Line, Table, title_above
from xl_actuary.review.blocks.triangles import cells_to_date
from xl_actuary.review.blocks.uses import with_uses
from xl_actuary.review.blocks.vocabulary import Role, role_of, side_of
from xl_actuary.review.reading.book import Book, Ref
from xl_actuary.spreadsheet.areas import Area

_TITLE_ROWS = 4
_FITTED = "frequency|severity|premium|trend|fit|annual|exponential"


def find_entries(book: Book, layout: Layout) -> list[Entry]:
    in_tables = [entry for table in layout.tables for entry in _table_entries(book, table)]
    fits = {entry.cells for entry in in_tables if entry.role == "trend_fit"}
    alone = [entry for figure in layout.figures if (entry := _figure_entry(book, figure)) and entry.cells not in fits]
    class_cells = _cells_by_class(layout, in_tables)
    alone = [
        entry
        for entry in alone
        if not (entry.role == "credibility" and entry.cells in class_cells) or segment_of(entry.label)
    ]
    return list(distinct(with_matched_roles(book, layout, with_uses(book, layout, in_tables + alone))))


def _cells_by_class(layout: Layout, entries: Sequence[Entry]) -> set[Area]:
    """The figures of the tables of classes, whose credibility is not that of the whole book."""
    keys = {entry.keys for entry in entries if entry.role.startswith("class_")}
    tables = (table for table in layout.tables if _span(table.keys) in keys)
    return {cell.area for table in tables for line in table.lines for cell in line.cells}


def _span(cells: Sequence[Ref]) -> Area:
    return Area.around([cells[0].area, cells[-1].area])


def _role(book: Book, label: str, cells: Sequence[Ref], roles: Sequence[Role]) -> str:
    filled = {cell: abs(number) for cell in cells if (number := book.number(cell)) is not None}
    if not filled or not label:
        return ""
    # The older years' reserves are often nil.
    size = median([number for number in filled.values() if number] or [0.0])
    return role_of(label, size, book.is_date(next(iter(filled))), roles)


def _table_entries(book: Book, table: Table) -> Iterator[Entry]:
    if fits := list(_fits(book, table)):
        yield from fits
        if table.kind != "period":
            return
    aged = _aged_lines(book, table) if table.kind == "period" else []
    if aged:
        yield from _triangle(book, table, aged)
    classes = table.kind == "name" or says(table.key_label, CLASSES)
    roles = vocabulary.BY_PERIOD if table.kind == "period" else vocabulary.BY_NAME if classes else vocabulary.BY_AGE
    side, trend_labels = "", " ".join(words(line.label) for line in table.lines if says(line.label, "trend"))
    for line in table.lines:
        role = "" if line in aged else _role(book, line.label, line.cells, roles)
        if role in ("", "loss", "expected_loss") and line not in aged and _is_a_methods_ultimate(book, table, line):
            role = "ultimate_loss"
        if not role and line not in aged and segment_of(line.label):  # a column for each coverage, under one title
            role = _role(book, table.title, line.cells, roles)
        if role == "rate_change" and not book.is_date(table.keys[0]):
            continue
        if role.endswith("_changes") and not any(says(other.label, "premium|change|rate") for other in table.lines):
            continue  # "Indicated" and "Selected" head trends and expenses too
        if role in vocabulary.SIDED:
            found = (
                side_of(line.label)
                or side
                or side_of(trend_labels, table.title, table.view.sheet.name, table.key_label)
            )
            role = f"{found or ('loss' if says(table.key_label, 'accident') else '')}_{role}".lstrip("_")
        elif role.endswith(("premium", "loss")):
            side = side_of(role.replace("_", " "))
        if role and sum(book.number(cell) is not None for cell in line.cells) > 1:
            yield Entry(role, _span(line.cells), line.label, _span(table.keys), total=line.total and line.total.area)
        if role == "claims" and line.total:
            yield Entry("claim_count", line.total.area, f"Total {line.label}")


def _is_a_methods_ultimate(book: Book, table: Table, line: Line) -> bool:
    """A summary heads its columns by their methods, and says once, at the top, that they are ultimates."""
    by_method = [other for other in table.lines if says(other.label, vocabulary.METHODS)]
    if table.kind != "period" or len(by_method) < 2 or line not in by_method:
        return False
    if not _role(book, "ultimate", line.cells, vocabulary.BY_PERIOD):
        return False
    top = (text for (row, _), text in table.view.sheet.values.items() if row <= _TITLE_ROWS and isinstance(text, str))
    titles = [title for title in (table.title, *top) if says(title, "ultimate|ibnr|reserves?|unpaid")]
    return bool(titles) and says(titles[0], "ultimate") and not any(says(x.label, "ultimate") for x in table.lines)


def _aged_lines(book: Book, table: Table) -> list[Line]:
    """The lines of a triangle: headed by ages or valuations, with fewer figures to date for the newer origins."""
    ages = {line: age for line in table.lines if (age := age_of(book.value(line.head))) is not None}
    lines = _first_run(ages)
    counts = [sum(bool(book.number(cell)) for cell in line.cells) for line in lines]
    if len(lines) > 1 and ages[lines[0]] < ages[lines[-1]] and counts[-1] < max(counts):
        return lines
    heads = {line: period_of(book.value(line.head), book.is_date(line.head)) for line in table.lines}
    valuations = _first_run({line: period for line, period in heads.items() if period})
    for candidates in (lines, valuations):
        to_date = cells_to_date(book, table.keys, [line.head for line in candidates]) if len(candidates) > 2 else None
        if to_date and len(set(map(len, to_date.values()))) > 2 and not _are_ratios(book, candidates):
            return candidates
    return []


def _first_run(heads: dict[Line, float]) -> list[Line]:
    """The first lines that stand side by side, and whose heads keep rising or keep falling."""
    lines: list[Line] = []
    for line, head in heads.items():
        run = [*(heads[earlier] for earlier in lines), head]
        is_in_order = len(set(run)) == len(run) and run in (sorted(run), sorted(run, reverse=True))
        if head == TAIL or not is_in_order or (lines and line.place != lines[-1].place + 1):
            break
        lines.append(line)
    return lines


def _are_ratios(book: Book, lines: list[Line]) -> bool:
    numbers = [number for line in lines for cell in line.cells if (number := book.number(cell))]
    return any(number % 1 for number in numbers) and 0.8 < median(numbers) < 5


def _triangle(book: Book, table: Table, lines: list[Line]) -> Iterator[Entry]:
    view = table.view
    cells = [cell for line in lines for cell in line.cells]
    ratios = _are_ratios(book, lines)
    title = f"{table.title} {table.key_label.removeprefix(table.title).strip()}".strip() or view.sheet.name
    heads = [line.head for line in lines]
    yield Entry("link_ratios" if ratios else "triangle", _span(cells), title, _span(table.keys), _span(heads))
    first, last = (age_of(book.value(head)) for head in (heads[0], heads[-1]))
    # Only under rising ages do the figures at the foot run by age.
    for row, label in table.feet.items() if (first or 0) < (last or 0) else ():
        places = [line.place for line in lines]
        places += [places[-1] + 1] * view.is_figure(row, places[-1] + 1)
        if not ratios and not view.is_figure(row, places[0]):
            places = places[1:]  # the factors stand under the later of their two ages
        foot = [view.ref(row, place) for place in places]
        if role := _role(book, label, foot, vocabulary.BY_AGE):
            yield Entry(role, _span(foot), label)


def _fits(book: Book, table: Table) -> Iterator[Entry]:
    """Fitted trends, whose rows name a number of points: in a table of their own, or under the data."""
    labels = dict(table.feet) if table.kind == "period" else {}
    for row, key in zip(table.rows, table.keys, strict=True) if table.kind != "period" else ():
        value = book.value(key)
        labels[row] = (
            f"{value:g} {'point' if says(table.key_label, 'point|quarter') else ''}"
            if isinstance(value, float)
            else str(value)
        )
    for row, label in labels.items():
        points = window_of(label) if says(label, "point|quarter") else None
        for line in table.lines if points else ():
            cell = table.view.ref(row, line.place)
            both = f"{line.label} {label}"
            named = says(both, _FITTED) and not says(both, "r|weight|errors?|squared|linear")
            if named and (number := book.number(cell)) is not None and abs(number) < 0.5:
                about = line.label if side_of(line.label) else f"{line.label} {label} {table.title}"
                yield Entry("trend_fit", cell.area, f"{points} points: {about}")


def _figure_entry(book: Book, figure: Figure) -> Entry | None:
    cell = figure.cell
    if re.fullmatch(r"\d{4}", figure.header):
        return None
    header = "" if says(figure.header, "selected") and not says(figure.label, "change") else figure.header
    label = f"{figure.label} {header}".strip()
    role = _role(book, label, [cell], vocabulary.ALONE)
    if not role and abs(book.number(cell) or 1) < 0.5 and words(figure.label).startswith("selected"):
        role = "trend" if says(f"{header} {cell.sheet}", "frequency|severity|pure premium|trend") else ""
    if role in vocabulary.SIDED:
        part = [word for word in ("frequency", "severity") if says(label, word)]
        side = side_of(label, title_above(book.sheets[cell.sheet], cell.row, cell.column), cell.sheet)
        role = f"{part[0] if role == 'trend' and len(part) == 1 else side}_{role}".lstrip("_")
    return Entry(role, cell.area, label) if role else None
