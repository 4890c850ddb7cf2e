"""Checks for mistakes that an actuary would see at a glance, which several templates share."""

from xl_actuary.spreadsheet.formulas import literal
from xl_actuary.spreadsheet.styles import AMOUNT, GENERAL, PERCENT
from xl_actuary.templates.kit.book import Book
from xl_actuary.templates.kit.input_sheets import body_of
from xl_actuary.templates.kit.inputs import Setting
from xl_actuary.templates.kit.rules import YES_OR_NO

# Of Schedule P's ten-year triangles, these pass 99% when cumulative and 5% or fewer when incremental.
_FALLING_STEPS, _FALLING_AMOUNT = 0.25, 0.2
# Losses and premium that differ in unit differ a hundredfold or more.
_LOWEST_LOSS_RATIO, _HIGHEST_LOSS_RATIO = 0.03, 8

FALLS_ARE_REAL = Setting(
    "FallsAreReal",
    "The amounts really fall with age",
    GENERAL,
    YES_OR_NO,
    hint="TRUE passes a triangle that looks incremental.",
)


def check_cumulative(book: Book, name: str) -> None:
    """Fail a triangle that falls as only increments do. The template must declare FALLS_ARE_REAL."""
    body = body_of(book.area(name))
    earlier, later = (body.part(0, across, body.height, body.width - 1) for across in (0, 1))
    steps = f'--({later}<>""),--({earlier}>0)'
    falls = f"{steps},--({later}<{earlier})"
    sheet = book.workings(f"Falls in {name}")
    lost = sheet.figure("", "Amount lost", f"SUMPRODUCT({falls},{earlier})-SUMPRODUCT({falls},{later})", AMOUNT)
    often = sheet.figure("", "Share of steps", f"SUMPRODUCT({falls})/MAX(1,SUMPRODUCT({steps}))", PERCENT)
    far = sheet.figure("", "Share of amounts", f"IFERROR({lost}/SUMPRODUCT({steps},{earlier}),0)", PERCENT)
    book.check(
        f"{name} is cumulative",
        f"OR({often}<{_FALLING_STEPS},{far}<{_FALLING_AMOUNT},{FALLS_ARE_REAL.name}=TRUE)",
        literal("it falls so often and so far that it looks incremental"),
    )


def check_units(book: Book, losses: str, premium: str) -> None:
    """Fail a loss ratio that betrays mixed units, given formulas for the two totals."""
    ratio = f"({losses})/({premium})"
    book.check(
        "Losses and premium are in one unit",
        f"OR(({premium})=0,({losses})=0,IFERROR(AND({ratio}>{_LOWEST_LOSS_RATIO},{ratio}<{_HIGHEST_LOSS_RATIO}),FALSE))",
        f'"the loss ratio is "&TEXT({ratio},"0.00%")',
    )
