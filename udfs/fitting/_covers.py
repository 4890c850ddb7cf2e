"""Reading the covers of a book from a table."""

import numpy as np

from xl_actuary.cells import DataTable
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed, name_key, word_key
from xl_actuary.core.notes import note
from xl_actuary.fitting.counts import Inflated, NegativeBinomial, count_distribution
from xl_actuary.fitting.families import family_named
from xl_actuary.fitting.tweedie import Tweedie
from xl_actuary.risk.book import ClaimsCover, Cover, TweedieCover

_TWEEDIE = ("mean", "dispersion", "power")
_DEFAULTS = {"alpha": 0.0, "zero_share": 0.0, "one_share": 0.0, "correlation": 0.0, "max_loss": np.inf}
_MOST_CLAIMS = 1e9


def read_covers(table: DataTable, severity: str | None) -> list[Cover]:
    """Tweedie totals; or, given a family, counts times average claims."""
    if severity is None:
        if "frequency" in table:
            raise InputError('covers has a column frequency. Give "severity", the family of the average claim.')
        _note_unused(table, _TWEEDIE)
        totals = Tweedie.of(*map(table.numbers, _TWEEDIE))
        require("The Tweedie's number of claims", totals.frequency, totals.frequency <= _MOST_CLAIMS, "at most 1E+9")
        return [
            TweedieCover(Tweedie.of(*row)) for row in zip(totals.mean, totals.dispersion, totals.power, strict=True)
        ]

    family = family_named(severity)
    if "family" in table and (others := [x for x in table.labels("family").names if word_key(x) != word_key(severity)]):
        raise InputError(f'covers is of the {listed(others)} family, not the {severity}. Check "severity".')
    names = family.names_for(2 * sum(name_key(name).startswith("weight") for name in table.names))
    _note_unused(table, ("frequency", "family", *names, *_DEFAULTS))
    sizes, frequency = family(*map(table.numbers, names)), table.numbers("frequency")
    alpha, zero_share, one_share, correlation, max_loss = (_optional(table, name) for name in _DEFAULTS)
    require("frequency", frequency, (frequency >= 0) & (frequency <= _MOST_CLAIMS), "from 0 to 1E+9")
    count_distribution("ZOINB", frequency, alpha=alpha, zero_share=zero_share, one_share=one_share)
    require("The column correlation", correlation, np.abs(correlation) <= 1, "from -1 to 1")
    require("max_loss", max_loss, max_loss > 0, "above 0, or blank for no cap")
    counts = map(Inflated, map(NegativeBinomial, frequency, alpha), zero_share, one_share)
    return [ClaimsCover(count, sizes[row], correlation[row], max_loss[row]) for row, count in enumerate(counts)]


def _optional(table: DataTable, name: str) -> FloatArray:
    given = table.numbers(name, blanks=True) if name in table else np.full(len(table), np.nan)
    return np.where(np.isnan(given), _DEFAULTS[name], given)


def _note_unused(table: DataTable, used: tuple[str, ...]) -> None:
    keys = set(map(name_key, ("policy", "line", "row", *used)))
    if unused := [name for name in table.names if name_key(name) not in keys]:
        note(f"These columns of covers are not used: {listed(unused)}.")
