"""Rewriting a copy of a workbook's formulas into what engines other than Excel understand."""

from collections.abc import Mapping

from xl_actuary.core.errors import InputError
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import with_names_expanded, with_spills_replaced
from xl_actuary.spreadsheet.package import Package

_DEEPEST_NAME = 8
_LONGEST_FORMULA = 100_000


def formula_names(package: Package, sheet: str) -> dict[str, str]:
    """The names that a sheet sees which stand for a formula or constant, not for cells."""
    visible = sorted(
        (item for item in package.defined_names() if item.sheet in (None, sheet)),
        key=lambda item: item.sheet is not None,
    )
    names = {item.name.upper(): item.formula for item in visible if not item.name.startswith("_xl")}
    return {name: text for name, text in names.items() if not Area.is_address(text) and "LAMBDA(" not in text.upper()}


def expanded(formula: str, names: Mapping[str, str]) -> str:
    """A formula with those names written out, and the names within them."""
    for _ in range(_DEEPEST_NAME):
        formula, before = with_names_expanded(formula, names), formula
        if len(formula) > _LONGEST_FORMULA:
            raise InputError(f"A formula is longer than {_LONGEST_FORMULA:,} characters with its names written out.")
        if formula == before:
            break
    return formula


def with_fixed_spills(formula: str, sheet: str, extents: Mapping[Area, Area]) -> str:
    """A formula in which each A1# whose anchor is in `extents` has become a plain range."""

    def extent(anchor: str) -> str | None:
        area = extents.get(Area.parse(anchor, sheet)) if Area.is_address(anchor) else None
        return None if area is None else area.absolute if area.sheet == sheet else str(area)

    return with_spills_replaced(formula, extent)
