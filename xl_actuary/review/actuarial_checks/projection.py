"""Check 14: each table's own arithmetic, and that every factor is applied year by year, once."""

from collections.abc import Iterator

from xl_actuary.review.actuarial_checks.arithmetic import Column, Relation, explain
from xl_actuary.review.audit import Audit, Reading, Tie
from xl_actuary.review.blocks.labels import age_of, is_judgment, says
from xl_actuary.review.blocks.mapping import Block
from xl_actuary.review.blocks.tables import Line, Table
from xl_actuary.review.reading.book import Ref

_LOADS = ("lae_factor", "lae_ratio", "catastrophe_factor")
_FACTORS = {
    "projected_premium": ("onlevel_factor", "premium_trend_factor"),
    "projected_loss": ("development_factor", "loss_trend_factor", "benefit_factor", *_LOADS),
}
_RAISED_BY = _FACTORS | {"loss_ratio": _FACTORS["projected_loss"]}
_ALL = [role for roles in _FACTORS.values() for role in roles]
_HOLDING = {"onlevel_factor": ("onlevel_premium",), "development_factor": ("ultimate_loss",)}
_TREND_DATA = ("frequency", "severity", "pure_premium", "average_premium")
_MOST_LINES = 300


def check_projection(audit: Audit) -> None:
    roles = {Ref.all_of(entry.cells.part())[0]: entry.role for entry in audit.mapping.entries if entry.keys}
    relations: dict[Ref, Relation] = {}
    budget = _MOST_LINES
    # The tables with roles come first, should there be too many to search.
    for table in sorted(audit.layout.tables, key=lambda table: not any(line.cells[0] in roles for line in table.lines)):
        if _is_searchable(audit, table, roles) and (budget := budget - len(table.lines)) >= 0:
            relations |= dict(_relate(audit, table, roles))
    if budget < 0:
        audit.skip(14, f"Only the first {_MOST_LINES} columns of tables were searched for their arithmetic.")
    for role, factors in _FACTORS.items():
        for target in audit.mapping.all(role):
            if target.cell in relations:
                _check_once_each(audit, target, factors, relations)
    _check_loaded_alike(audit, relations)
    for block in audit.mapping.all("development_factor", "loss_trend_factor"):
        level = len(block.numbers) > 2 and len(set(block.numbers)) == 1 and block.numbers[0] != 1
        alone = not audit.mapping.beside(block, block.entry.role, "trend_factor")
        if level and alone and audit.mapping.beside(block, "projected_loss", "ultimate_loss"):
            audit.flag(14, "warning", block.cells, f'Every year takes the same "{block.label}", whatever its age.')


def _check_loaded_alike(audit: Audit, relations: dict[Ref, Relation]) -> None:
    """Adjustment expense that is given once for all coverages goes on each."""
    targets = [block for block in audit.mapping.all("projected_loss") if block.cell in relations]
    for load in (block for block in audit.mapping.all("lae_factor") if not block.entry.keys):
        labels = {block.label for block in targets if load.cell in _ingredients(block.cell, relations)}
        for block in targets:
            used = _ingredients(block.cell, relations)
            has_one = any(other.cell in used for other in audit.mapping.all("lae_factor", "lae_ratio"))
            if block.label in labels and used and not has_one and block.goes_with(load):
                audit.flag(15, "warning", block.cells, f'"{block.label}" lacks "{load.label}", which the others have.')
                by = load.numbers[0]
                audit.flags[-1].corrections = {
                    cell: by * (block.number(key) or 0) for key, cell in block.by_key.items()
                }


def _is_searchable(audit: Audit, table: Table, roles: dict[Ref, str]) -> bool:
    """Not a triangle. A table without roles is searched only if typed, as formulas speak for themselves."""
    if (
        len(table.rows) < 3
        or len(table.lines) < 3
        or sum(age_of(audit.book.value(line.head)) is not None for line in table.lines) > 1
    ):
        return False
    return any(line.cells[0] in roles for line in table.lines) or all(
        audit.book.is_typed(line.cells[0]) for line in table.lines
    )


def _relate(audit: Audit, table: Table, roles: dict[Ref, str]) -> Iterator[tuple[Ref, Relation]]:
    book = audit.book
    columns = [Column.of(book, line.label, line.cells) for line in table.lines]
    earlier = _earlier_columns(audit, table)
    # The latest years may rightly take another method.
    blended = any(says(line.label, "bf|b f|bornhuetter|a priori|method") for line in table.lines)
    single = [block for block in audit.mapping.all(*_LOADS) if not block.entry.keys]
    single.sort(key=lambda block: block.cell.sheet != table.view.sheet.name)
    loads = [Column.of(book, block.label, [block.cell] * len(table.rows)) for block in single[:2]]
    for index, line in enumerate(table.lines):
        role = roles.get(line.cells[0], "")
        relation = explain(columns[index], columns[:index], loads if role.endswith("loss") else ())
        if relation is None and earlier and audit.book.is_typed(line.cells[0]):
            relation = explain(columns[index], [*earlier, *columns[:index]])
        if relation is None and role in _RAISED_BY:
            _check_none_turned(audit, columns[index], columns[:index], loads, roles)
        # Among classes, one is near the average of its neighbours by chance.
        is_chance = relation and relation.is_average and table.kind == "name" and not says(line.label, "average")
        if relation is None or is_chance:
            continue
        ties = [_row_tie(columns[index], relation, row) for row in range(len(line.cells))]
        if relation.sign == "÷" and (total := _total_tie(table, line, relation)):
            ties += (
                [total]
                if (role == "loss_ratio" and not _is_weighted(audit, table))
                or all(item.holds() for item in audit.comparable([total]))
                else []
            )
        judged = is_judgment(line.label) or (not role and not all(map(book.is_typed, line.cells)))
        if judged:
            audit.comparisons += [item for item in audit.comparable(ties) if item.holds()]
        else:
            reading = Reading(f"{relation}, as in the other rows", ties)
            check = 11 if role in _TREND_DATA else 14
            audit.compare(
                check, f'"{line.label}"', [reading], None, most="error" if role and not blended else "warning"
            )
        yield line.cells[0], relation


def _check_none_turned(
    audit: Audit, target: Column, operands: list[Column], loads: list[Column], roles: dict[Ref, str]
) -> None:
    """A line that follows from those before it only if one adjustment is taken off, or divided."""
    own = _RAISED_BY[roles[target.cells[0]]]
    for factor in (*(column for column in operands if roles.get(column.cells[0]) in own), *loads):
        turned = factor.turned()
        lines, singles = ([turned if column is factor else column for column in part] for part in (operands, loads))
        relation = explain(target, lines, singles)
        if relation is None or relation.sign != "×" or relation.operands.count(turned) != 1:
            continue
        right, wrong = (
            audit.comparable([_row_tie(target, relation, row, at) for row in range(len(target.cells))])
            for at in (None, relation.operands.index(turned))
        )
        if all(item.holds() for item in wrong) and (failures := [item for item in right if not item.holds()]):
            fault = f'takes "{factor.label}" off' if factor.shift else f'divides by "{factor.label}"'
            audit.fail(14, "warning", f'"{target.label}" {fault}, which should raise it.', failures)
            return


def _row_tie(target: Column, relation: Relation, row: int, turned: int | None = None) -> Tie:
    """A relation in one row, with perhaps one of its operands the other way round."""

    def compute(*numbers: float) -> float:
        given = list(numbers)
        if turned is not None:
            given[turned] = -given[turned] if relation.operands[turned].shift else 1 / given[turned]
        return relation.compute(*given)

    inputs = [operand.cells[row] for operand in relation.operands]
    return Tie(target.cells[row], inputs, relation.compute if turned is None else compute)


def _is_weighted(audit: Audit, table: Table) -> bool:
    """Whether the years of a table have weights, on its sheet."""
    return any(block.cell.sheet == table.view.sheet.name for block in audit.mapping.all("weight"))


def _earlier_columns(audit: Audit, table: Table) -> list[Column]:
    """The amounts of an exhibit that is too wide for its page, and goes on in a second table of the same years."""
    keys = list(map(audit.book.value, table.keys))
    return [
        column
        for other in audit.layout.tables
        if other.view is table.view and other.kind == "period" and other.keys < table.keys
        if list(map(audit.book.value, other.keys)) == keys
        for line in other.lines
        if not (column := Column.of(audit.book, line.label, line.cells)).is_factor
    ]


def _total_tie(table: Table, line: Line, relation: Relation) -> Tie | None:
    totals = {other.cells[0]: other.total for other in table.lines}
    return (
        Tie(line.total, [totals.get(operand.cells[0]) for operand in relation.operands], relation.compute)
        if line.total
        else None
    )


def _ingredients(cell: Ref, relations: dict[Ref, Relation], past_ratios: bool = False) -> list[Ref]:
    """The first cells of all that is multiplied into a line, as often as each is."""
    relation = relations.get(cell)
    if relation is None or (relation.sign == "÷" and not past_ratios):
        return []
    return [
        found
        for operand in relation.operands
        for found in (operand.cells[0], *_ingredients(operand.cells[0], relations, past_ratios))
    ]


def _check_once_each(audit: Audit, target: Block, roles: tuple[str, ...], relations: dict[Ref, Relation]) -> None:
    mapping, relation = audit.mapping, relations[target.cell]
    later = [other for other in mapping.beside(target, target.entry.role) if other.cell > target.cell]
    if relation.sign != "×" or later:
        return
    # A factor that an earlier section of the table applies to its own losses is not for this one.
    others = [other for other in mapping.all(target.entry.role) if other.entry.keys == target.entry.keys]
    taken = {cell for other in others if other.cell < target.cell for cell in _ingredients(other.cell, relations)}
    used = _ingredients(target.cell, relations)
    loads = [block for block in mapping.all(*_LOADS) if not block.entry.keys and block.cell in used]
    for factor in (*mapping.beside(target, *roles), *loads):
        times, role = used.count(factor.cell), factor.entry.role
        shift = role == "lae_ratio"
        matters = max(abs(number + shift - 1) for number in factor.numbers) > 0.005
        # The base may already hold the factor, or another line may stand for it.
        covered = any(other.cell in used for other in mapping.beside(target, role, *_HOLDING.get(role, ())))
        covered |= any(other.cell in used and other.numbers == factor.numbers for other in mapping.all(*_ALL))
        # It may go on later, as on the ratio of these losses to premium.
        alike = {block.cell for block in mapping.beside(target, role)} | {factor.cell}
        products = (_ingredients(cell, relations, past_ratios=True) for cell in relations)
        covered |= any(target.cell in parts and not alike.isdisjoint(set(parts) - set(used)) for parts in products)
        if matters and (
            times > 1 or (times == 0 and factor.cell < target.cell and not (covered or factor.cell in taken))
        ):
            fault = f'applies "{factor.label}" twice' if times else f'leaves out "{factor.label}"'
            message = f'"{target.label}" {fault}.'
            audit.flag(15 if role in _LOADS else 14, "error", target.cells, message)
            pairs = [(cell, target.number(key), factor.number(key)) for key, cell in target.by_key.items()]
            audit.flags[-1].corrections = {
                cell: filed * (by + shift) ** (1 - times) for cell, filed, by in pairs if filed and by
            }
