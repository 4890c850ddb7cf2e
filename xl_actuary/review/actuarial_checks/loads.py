"""Check 15: catastrophes come out before their load goes on, and adjustment expense is loaded once."""

from xl_actuary.review.audit import Audit
from xl_actuary.review.blocks.labels import says
from xl_actuary.review.blocks.mapping import Block
from xl_actuary.review.reading.book import Ref

_TAKES_OUT = "excluding|remov\\w+ (?!(?:\\w+ ){0,3}limit)\\w+|credit|mitigation|discount|limitation|capping|reduction"


def check_loads(audit: Audit) -> None:
    mapping = audit.mapping
    for load in mapping.all("catastrophe_factor", "lae_factor"):
        # A factor that varies by year may be smoothing, and under a half it is the load without its 1.
        is_level = len(set(load.numbers)) == 1
        if is_level and 0.5 < load.numbers[0] < 1 and not says(load.label, _TAKES_OUT):
            corrections = dict.fromkeys(load.by_key.values() or load.cells, 1 / load.numbers[0])
            audit.correct(15, "warning", corrections, f'"{load.label}" is under 1, so the load lowers the losses.')
    for target in mapping.all("projected_loss"):
        used = _sources(audit, target)
        losses = [loss for loss in mapping.beside(target, "loss", "ultimate_loss") if used.intersection(loss.cells)]
        loads = [
            load
            for load in mapping.all("catastrophe_factor", "lae_factor")
            if used.intersection(load.cells) and max(load.numbers) > 1
        ]
        for load in loads if losses else ():
            audit.tested[15] += 1
            (_check_adjustment_expense if load.entry.role == "lae_factor" else _check_catastrophes)(
                audit, load, losses[0], used
            )


def _sources(audit: Audit, target: Block) -> set[Ref]:
    """Every cell known to enter a block."""
    inputs: dict[Ref, list[Ref]] = {}
    for item in audit.comparisons:
        inputs.setdefault(item.target, []).extend(item.inputs)
    found: set[Ref] = set()
    waiting = list(target.cells)
    while waiting:
        fresh = set(inputs.get(waiting.pop(), [])) - found
        found |= fresh
        waiting += fresh
    return found


def _check_adjustment_expense(audit: Audit, load: Block, loss: Block, used: set[Ref]) -> None:
    if says(loss.label, "(?:and|including|incl|with) u?lae") and not says(load.label, "alae"):
        audit.flag(
            15, "warning", load.cells, f'"{load.label}" is applied to "{loss.label}", which already holds that expense.'
        )


def _check_catastrophes(audit: Audit, load: Block, loss: Block, used: set[Ref]) -> None:
    mapping = audit.mapping
    shown = [block for block in mapping.beside(loss, "catastrophe_loss") if any(block.numbers)]
    removed = says(loss.label, "excluding") or any(used.intersection(block.cells) for block in shown)
    if not removed and (shown or says(loss.label, "(?:including|incl|with) catastrophe")):
        audit.flag(
            15,
            "warning",
            loss.cells,
            f'The catastrophe load is put on "{loss.label}", from which actual catastrophes are not removed.',
        )
        amounts = [(cell, loss.number(key), shown[0].number(key)) for key, cell in loss.by_key.items() if shown]
        audit.flags[-1].corrections = {cell: gross - actual for cell, gross, actual in amounts if gross and actual}
    years = max(
        (len(block.by_period) for block in mapping.all("catastrophe_loss") if block.entry.keys != loss.entry.keys),
        default=0,
    )
    if says(load.label, "modell?ed|model|aal"):
        return
    if not years:
        audit.skip(15, "The years or the model behind the catastrophe load were not found.")
    elif years < audit.thresholds.catastrophe_years:
        audit.flag(
            15, "warning", load.cells, f"The catastrophe load rests on {years} years, and is not said to be modelled."
        )
