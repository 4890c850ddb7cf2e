"""Checks 24 and 25: the arithmetic of reserving methods, and whether their ultimates can be right."""

import math
import operator
from collections.abc import Callable, Iterator
from itertools import product
from statistics import median

from xl_actuary.review.actuarial_checks.development import basis_held
from xl_actuary.review.actuarial_checks.loss_data import RECOVERIES
from xl_actuary.review.actuarial_checks.rules import same
from xl_actuary.review.audit import Audit, Reading, Tie
from xl_actuary.review.blocks.labels import basis_of, is_judgment, says
from xl_actuary.review.blocks.mapping import Block
from xl_actuary.review.blocks.vocabulary import BORNHUETTER, METHODS
from xl_actuary.review.findings import Severity
from xl_actuary.review.reading.algebra import origin
from xl_actuary.review.reading.book import Ref

_PREMIUM = "premium|onlevel_premium"
_PARTIAL = "net|ceded|limited|capped|excess|excluding|salvage|counts?|a?lae|ulae|ratio|prior|change"
_WRONG_SHARE = "it takes the share already developed, 1 ÷ the factor, for the share still to come"


def check_methods(audit: Audit) -> None:
    mapping = audit.mapping
    for target in mapping.all("undeveloped_share"):
        readings = [
            *_beside(audit, target, "1 − 1 ÷ the factor to ultimate", "development_factor", _to_come),
            *_beside(audit, target, "", "development_factor", lambda factor: 1 / factor, _WRONG_SHARE),
            *_beside(audit, target, "", "development_factor", lambda factor: factor - 1, "it is the factor less 1"),
        ]
        audit.compare(24, "The share still to come", readings, None)
    for target in mapping.all("expected_loss"):
        readings = list(_expected(audit, target, "premium × the expected loss ratio", "", same))
        audit.compare(24, "The expected loss", readings, None)
    for target in mapping.all("expected_loss_ratio"):
        _check_independent(audit, target)
    for target in mapping.all("reserve"):
        audit.compare(24, f'"{target.label}"', _reserve_readings(audit, target), None)
    for target in mapping.all("ultimate_loss"):
        if mapping.beside(target, "expected_loss", "expected_loss_ratio", "reserve"):
            doubt = says(target.label, BORNHUETTER) and mapping.beside(target, "development_factor")
            readings = list(_ultimate_readings(audit, target))
            audit.compare(24, f'"{target.label}"', readings, "warning" if doubt else None, _most(target))


def _most(target: Block) -> Severity:
    """A selection may take another method in some years."""
    return "info" if is_judgment(target.label) else "error"


def _to_come(factor: float) -> float:
    return 1 - 1 / factor


def _beside(
    audit: Audit, target: Block, source: str, roles: str, compute: Callable[..., float], mistake: str = ""
) -> Iterator[Reading]:
    """A rule with each choice of lines from the target's own table. `roles` are as in a `Rule`."""
    find = audit.mapping.alongside if _is_bornhuetter(audit, target) else audit.mapping.beside
    own = basis_of(target.label)
    choices = [find(target, *role.split("|")) for role in roles.split()]
    # Where no reading fits, the first gives the corrections.
    for blocks in product(*(sorted(found, key=lambda block: _basis(audit, block) != own) for found in choices)):
        ties = [Tie(cell, [block.at(key) for block in blocks], compute) for key, cell in target.by_key.items()]
        bases = {_basis(audit, block) for block in blocks if block.entry.role != "reserve"} - {""}
        if len(bases) < 2:
            yield Reading(source, ties, mistake)
        elif not mistake:
            yield Reading(source, ties, "it mixes paid and reported figures")


def _is_bornhuetter(audit: Audit, target: Block) -> bool:
    """Whether a line is a step of that method, whose table may leave the losses and factors in an earlier one."""
    if target.entry.role == "undeveloped_share":
        return True
    has_prior = audit.mapping.beside(target, "expected_loss", "expected_loss_ratio")
    is_named = says(target.label, BORNHUETTER) and target.entry.role in ("ultimate_loss", "reserve")
    return bool(has_prior) and is_named


def _basis(audit: Audit, block: Block) -> str:
    """A share still to come is paid or reported as its factors are, since "unreported" is said of both."""
    if block.entry.role != "undeveloped_share":
        return basis_of(block.label)
    bases = set()
    for factors in audit.mapping.alongside(block, "development_factor"):
        items = audit.comparable([Tie(cell, [factors.at(key)], _to_come) for key, cell in block.by_key.items()])
        if items and all(item.holds() for item in items):
            bases.add(basis_of(factors.label))
    return bases.pop() if len(bases) == 1 else ""


def _expected(
    audit: Audit, target: Block, source: str, roles: str, compute: Callable[..., float], mistake: str = ""
) -> Iterator[Reading]:
    """A rule whose first argument is the expected loss, which may be shown or be premium × a ratio."""
    yield from _beside(audit, target, source, f"expected_loss {roles}", compute, mistake)

    def by_ratio(premium: float, ratio: float, *others: float) -> float:
        return compute(premium * ratio, *others)

    yield from _beside(audit, target, source, f"{_PREMIUM} expected_loss_ratio {roles}", by_ratio, mistake)
    for ratio in audit.mapping.near(target, "permissible_ratio"):
        for reading in _beside(audit, target, source, f"{_PREMIUM} {roles}", by_ratio, mistake):
            ties = [Tie(tie.target, [tie.inputs[0], ratio.cell, *tie.inputs[1:]], by_ratio) for tie in reading.ties]
            yield Reading(source, ties, reading.mistake)


def _reserve_readings(audit: Audit, target: Block) -> Iterator[Reading]:
    source = "the expected loss × the share still to come"
    yield from _expected(audit, target, source, "undeveloped_share", operator.mul)
    yield from _expected(audit, target, source, "development_factor", lambda loss, factor: loss * _to_come(factor))
    yield from _expected(audit, target, "", "development_factor", operator.truediv, _WRONG_SHARE)
    mapping = audit.mapping
    losses = mapping.beside(target, "loss")
    is_ibnr, is_unpaid = says(target.label, "ibnr|unreported"), says(target.label, "unpaid|total")
    has_both = {"paid", "reported"} <= {basis_of(loss.label) for loss in losses}
    for ultimate, loss in product(mapping.beside(target, "ultimate_loss"), losses):
        ties = [Tie(cell, [ultimate.at(key), loss.at(key)], operator.sub) for key, cell in target.by_key.items()]
        wrong_basis = "paid" if is_ibnr else "reported" if is_unpaid else None
        is_wrong = has_both and is_ibnr != is_unpaid and basis_of(loss.label) == wrong_basis
        # An ultimate that comes after its reserve is made from it, and is judged instead.
        if ultimate.cell < target.cell:
            mistake = f"it is the ultimate less {wrong_basis} losses" if is_wrong else ""
            yield Reading(f'"{ultimate.label}" less "{loss.label}"', ties, mistake)


def _ultimate_readings(audit: Audit, target: Block) -> Iterator[Reading]:
    def bornhuetter(expected: float, loss: float, factor: float) -> float:
        return loss + expected * _to_come(factor)

    def benktander(expected: float, loss: float, factor: float) -> float:
        return bornhuetter(bornhuetter(expected, loss, factor), loss, factor)

    source = "losses to date + the expected loss × the share still to come"
    if any(reserve.cell < target.cell for reserve in audit.mapping.beside(target, "reserve")):
        yield from _beside(audit, target, "losses to date + the reserve", "loss reserve", operator.add)
    yield from _expected(audit, target, source, "loss undeveloped_share", lambda mean, loss, share: loss + mean * share)
    yield from _expected(audit, target, source, "loss development_factor", bornhuetter)
    mistakes: list[tuple[Callable[[float, float, float], float], str]] = [
        (lambda mean, loss, factor: loss + mean / factor, _WRONG_SHARE),
        (lambda mean, loss, factor: loss + mean * (factor - 1), "it takes the factor less 1 for the share to come"),
        (lambda mean, loss, factor: loss * factor + mean * _to_come(factor), "it develops the losses to date as well"),
    ]
    for compute, mistake in mistakes:
        yield from _expected(audit, target, "", "loss development_factor", compute, mistake)
    if not says(target.label, BORNHUETTER):
        yield from _expected(audit, target, "Benktander's method", "loss development_factor", benktander)
        yield from _expected(audit, target, "premium × the expected loss ratio", "", same)
        yield from _beside(audit, target, "losses to date × their factor", "loss development_factor", operator.mul)


def _check_independent(audit: Audit, ratios: Block) -> None:
    """An expected loss ratio that is each year's own experience brings nothing to it."""
    for reading in _beside(audit, ratios, "", f"loss {_PREMIUM}", operator.truediv):
        items = audit.comparable(reading.ties)
        audit.tested[24] += len(items)
        if len(set(ratios.numbers)) > 2 and items and all(item.holds() for item in items):
            message = "The expected loss ratio is each year's own losses to date over its premium."
            audit.flag(24, "error", ratios.cells, message)
            return


def check_ultimates(audit: Audit) -> None:
    """A summary repeats the methods' ultimates, so each fault is raised once, where the figures are made."""
    faults: dict[tuple[float, ...], list[Ref]] = {}
    ultimates = audit.mapping.all("ultimate_loss")
    for block in sorted(ultimates, key=lambda block: origin(audit.book, block.cell) != block.cell):
        audit.tested[25] += len(block.by_key)
        if (figures := tuple(block.numbers)) in faults:
            faults[figures].append(block.total or block.cell)
        elif _check_floor(audit, block):
            faults[figures] = audit.flags[-1].related
            faults[figures] += [block.total] if block.total else []
    for block in ultimates:
        if min(block.numbers) >= 0:
            _check_spread(audit, block)


def _check_floor(audit: Audit, block: Block) -> bool:
    """Whether some ultimates are under 0, or under what has been paid."""
    numbers = {key: block.number(key) or 0.0 for key in block.by_key}
    if negative := [block.by_key[key] for key, number in numbers.items() if number < 0]:
        message = f"The ultimate loss is negative in {_years(len(negative))}."
        audit.flag(25, "error" if sum(numbers.values()) < 0 or len(negative) > 1 else "warning", negative, message)
        return True
    # A factor under 1 expects recoveries, and is for the checks of development to judge.
    if any(min(factors.numbers) < 1 for factors in audit.mapping.beside(block, "development_factor")):
        return False
    for loss in audit.mapping.beside(block, "loss"):
        if basis_held(audit, loss) != "paid" or loss.segment != block.segment or says(block.label, _PARTIAL):
            continue
        paid = {key: loss.number(key) or 0.0 for key in numbers}
        short = {block.by_key[key]: floor for key, floor in paid.items() if numbers[key] < floor * (1 - RECOVERIES)}
        # Where every year is short, the two lines measure different things.
        if 0 < len(short) < len(paid):
            audit.correct(25, "warning", short, f'The ultimate is below "{loss.label}" in {_years(len(short))}.')
            return True
    return False


def _check_spread(audit: Audit, block: Block) -> None:
    alike = (other for other in audit.mapping.beside(block, "ultimate_loss") if other.segment == block.segment)
    rivals = [other for other in alike if _is_method(other) and other.by_key.keys() == block.by_key.keys()]
    totals = [total for other in rivals if (total := math.fsum(other.numbers)) > 0]
    # Of two methods neither is the odd one, and the later is named.
    if not totals or not _is_method(block) or (len(rivals) == 1 and rivals[0].cell > block.cell):
        return
    own, limit = math.fsum(block.numbers), audit.thresholds.method_spread
    usual = median([*totals, own]) if len(totals) > 1 else totals[0]
    lowest, highest = usual * (1 - limit), usual * (1 + limit)
    if not lowest <= own <= highest:
        message = f'"{block.label}" comes to {own:,.0f}, against {usual:,.0f} by the other methods.'
        audit.flag(25, "warning", [block.total or block.cell], message)
        within = Tie(block.total, [block.total], lambda total: min(max(total, lowest), highest))
        audit.flags[-1].failures = audit.comparable([within])


def _is_method(block: Block) -> bool:
    return bool(says(block.label, METHODS) or basis_of(block.label)) and not says(block.label, _PARTIAL)


def _years(count: int) -> str:
    return "this year" if count == 1 else f"{count} years"
