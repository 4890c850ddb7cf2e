"""The calls, and the kinds of column, that several exhibits share. Every table by origin has the same rows."""

from collections.abc import Sequence

from xl_actuary.spreadsheet.styles import AMOUNT, PERIOD
from xl_actuary.templates._reserving.pattern import UNSUITED, Pattern
from xl_actuary.templates.kit import Book, Call, Column, Judgment, LaidTable, Sheet
from xl_actuary.templates.reserve_review.inputs import DATING

COVER = {"earned_only": "EarnedOnly", "term_months": "TermMonths"}
INTERIM = DATING | COVER

_ORIGINS = Call.of("XA_TRIANGLE_CONVERT", "Paid").pick(output="latest", column="origin")
_NARROWEST_TOTAL = 11
# The widest exhibit has so many columns of amounts, which with its labels share so many characters.
_MOST_AMOUNTS, _PAGE_WIDTH = 8, 144


def chain_ladder(pattern: Pattern) -> Call:
    return Call.of("XA_CHAINLADDER", pattern.triangle, **pattern.selected, **COVER)


def origin_table(
    book: Book, sheet: Sheet, columns: Sequence[Column], *, judgment: Judgment | None = None, numbered: bool = True
) -> LaidTable:
    """The origins and some columns, with a Total."""
    return sheet.table(
        [_origin(book), *columns], book.data.room("Paid"), total=True, numbered=numbered, judgment=judgment
    )


def origin_workings(book: Book, heading: str, columns: Sequence[Column], name: str = "") -> LaidTable:
    """The same without a Total, as functions take them."""
    return book.workings(heading).table([_origin(book), *columns], book.data.room("Paid"), numbered=False, name=name)


def _origin(book: Book) -> Column:
    return Column("origin", "Origin", PERIOD, spill=_ORIGINS, width=book.data.label_width("Paid") - 2)


def total_width(book: Book) -> float:
    """Room for a total of ultimates."""
    fitting = (_PAGE_WIDTH - book.data.label_width("Paid")) // _MOST_AMOUNTS
    return min(max(book.data.amount_width("Incurred") + 3, _NARROWEST_TOTAL), fitting)


def summed(book: Book, key: str, header: str, formula: str, note: str = "") -> Column:
    return Column(key, header, AMOUNT, formula=formula, total="sum", note=note, width=total_width(book))


def summed_if_known(book: Book, key: str, header: str, formula: str, note: str = "") -> Column:
    """A column that shows n/a where it lacks an input, and then has no total either."""
    total = f"IF(COUNT({{{key}.earlier}})={{n}}-1,SUM({{{key}.earlier}}),{UNSUITED})"
    formula = f"IFERROR({formula},{UNSUITED})"
    return Column(key, header, AMOUNT, formula=formula, total=total, note=note, width=total_width(book))


def spilled(book: Book, key: str, header: str, call: Call, note: str = "") -> Column:
    return Column(key, header, AMOUNT, spill=call, note=note, width=total_width(book))


def number_or(formula: str, otherwise: str = UNSUITED) -> str:
    return f"IF(ISNUMBER({formula}),{formula},{otherwise})"


def given(name: str, otherwise: str = UNSUITED) -> str:
    """A formula for this origin's entry in a column on Premiums."""
    entry = f"INDEX({name},MATCH({{origin}},PremiumOrigins,0))"
    return f'IFERROR(IF({entry}="",{otherwise},{entry}),{otherwise})'
