"""Checks that an overrule has a reason, and is not so far from its indication that it must be a slip."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from xl_actuary.spreadsheet import styles
from xl_actuary.templates.kit.inputs import Input, Judgment, Overrule
from xl_actuary.templates.kit.tables import Column, LaidTable

if TYPE_CHECKING:
    from xl_actuary.templates.kit.sheet import Sheet

_DOUBTFUL = 3
# A point out of place in a factor; and in an amount, which judgment may move further, another unit.
_SLIP_IN_A_FACTOR, _SLIP_IN_AN_AMOUNT = 9, 50


def check_figure(sheet: Sheet, item: Overrule, indicated: str) -> None:
    override, reason = item.columns
    sheet.book.check_rule(override)
    sheet.warn(f"{item.label} is overruled with no reason", f'AND({override.name}<>"",{reason.name}="")')
    if _has_a_scale(override):
        _check_multiple(sheet, override, _multiple(override.name, indicated))


def check_entries(sheet: Sheet, judgment: Judgment, table: LaidTable, key: str) -> None:
    for field in (*judgment.others, *judgment.overrules):
        sheet.book.check_rule(field)
    if judgment.reason and judgment.overrules:
        overruled = "+".join(f'({field.name}<>"")' for field in judgment.overrules)
        sheet.warn("An overrule has no reason", f'SUMPRODUCT(({overruled})*({judgment.reason}=""))>0')
    for field in filter(_has_a_scale, judgment.overrules):
        if indicated := _column_overruled(table, field.name):
            look = next(column.style for column in table.columns if column.key == key)
            label = table.same_row(key)
            columns = [
                Column("label", judgment.key.label, look, formula=f'IF({label}="","",{label})'),
                Column("overrule", "Overrule", field.style, formula=judgment.entry(field.name, key="{label}")),
                Column(
                    "times", "Times apart", styles.FACTOR, formula=_multiple("{overrule}", table.same_row(indicated))
                ),
            ]
            sizes = sheet.book.workings(field.name).table(columns, table.body.height, numbered=False)
            largest = f"MAX({sizes['times']})"
            _check_multiple(sheet, field, largest, sizes.first_where("times", largest))


def _has_a_scale(item: Input) -> bool:
    """A rate or a change may be near 0, where multiples mean nothing."""
    pattern = item.style.get("num_format", "")
    return "0" in pattern and "%" not in pattern and not item.any_size


def _column_overruled(table: LaidTable, name: str) -> str:
    """The key of the column headed as the indication, or of the one that `Judgment.entry` falls back on."""
    keys = [column.key for column in table.columns]
    # Between the two look-ups of an entry stands what is used without one.
    fallback = re.compile(rf'INDEX\({name},[^"]*"",TRUE\),(?:(?!INDEX)[^{{])*\{{(\w+)\}}[,)]')
    found = [match[1] for column in table.columns if (match := fallback.search(column.formula))]
    return next((key for key in [*found, "indicated"] if key in keys), "")


def _multiple(overrule: str, indicated: str) -> str:
    return f"IFERROR(IF(AND(N({overrule})>0,N({indicated})>0),EXP(ABS(LN({overrule}/{indicated}))),1),1)"


def _check_multiple(sheet: Sheet, item: Input, multiple: str, which: str = "") -> None:
    slip = _SLIP_IN_A_FACTOR if item.style["num_format"].startswith("0.0") else _SLIP_IN_AN_AMOUNT
    sheet.book.check(f"{item.name} is within {slip} times its indication", f"{multiple}<{slip}", which)
    doubt = f"An overrule is over {_DOUBTFUL} times its indication, or under a third of it"
    sheet.warn(doubt, f"{multiple}>{_DOUBTFUL}", which)
