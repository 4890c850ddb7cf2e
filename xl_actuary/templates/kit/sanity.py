"""Checks for mistakes that an actuary would see at a glance, which several templates share."""

from xl_actuary.spreadsheet.formulas import Call, literal
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, GENERAL, PERCENT, PERIOD, WHOLE
from xl_actuary.templates.kit.book import Book
from xl_actuary.templates.kit.input_sheets import body_of
from xl_actuary.templates.kit.inputs import Setting
from xl_actuary.templates.kit.rules import YES_OR_NO
from xl_actuary.templates.kit.tables import Column

# Of Schedule P's ten-year triangles, these pass 99% when cumulative and 5% or fewer when incremental.
_FALLING_STEPS, _FALLING_AMOUNT = 0.25, 0.2
_ANOTHER_UNIT, _STANDS_OUT = 50, 4
# Losses and premium that differ in unit differ a hundredfold or more.
_LOWEST_LOSS_RATIO, _HIGHEST_LOSS_RATIO = 0.03, 8

FALLS_ARE_REAL = Setting(
    "FallsAreReal",
    "The triangle is right, however odd",
    GENERAL,
    YES_OR_NO,
    hint="TRUE passes one that looks incremental or in mixed units.",
)


def check_cumulative(book: Book, name: str) -> None:
    """Fail a triangle that is not of amounts to date, in one unit. The template must declare FALLS_ARE_REAL."""
    _check_falls(book, name)
    _check_origins(book, name)


def _check_origins(book: Book, name: str) -> None:
    latest = Call.of("XA_TRIANGLE_CONVERT", name).pick(output="latest").otherwise('""')
    body = body_of(book.area(name))
    cells = f"INDEX({body},{{n}},0)"
    columns = [
        Column("origin", "Origin", PERIOD, spill=latest.pick(column="origin")),
        Column("age", "Latest age", GENERAL, spill=latest.pick(column="age")),
        Column(
            "short", "As young as another", WHOLE, formula="IF({age}<MAX({age.all}),MIN(COUNTIF({age.all},{age}),2),1)"
        ),
        Column("largest", "Largest amount", AMOUNT, formula=f"IFERROR(MAX({cells}),0)"),
        Column("leap", "Over the next largest", FACTOR, formula=f'IFERROR({{largest}}/LARGE({cells},2),"")'),
    ]
    table = book.workings(f"Origins of {name}").table(columns, body.height, numbered=False)
    largest, is_vouched_for = f"MAX({table['largest']})", f"{FALLS_ARE_REAL.name}=TRUE"
    book.check(
        f"Every origin of {name} reaches the latest diagonal",
        f"OR(COUNTIF({table['short']},2)=0,{is_vouched_for})",
        f'"origin "&{table.first_where("short", "2")}&" stops at the same age as another"',
    )
    book.check(
        f"The diagonals of {name} are in one unit",
        f"OR(COUNT({table['leap']})<3,IFERROR(MEDIAN({table['leap']}),1)<{_ANOTHER_UNIT},{is_vouched_for})",
        literal("most origins leap in one step"),
    )
    others, which = f"IFERROR(LARGE({table['largest']},2),0)", f'"origin "&{table.first_where("largest", largest)}'
    book.check(
        f"The origins of {name} are in one unit",
        f"OR({others}<=0,{largest}<{_ANOTHER_UNIT}*{others},{is_vouched_for})",
        which,
    )
    doubt = f"One origin of {name} is over {_STANDS_OUT} times as large as any other"
    book.exhibits[-1].warn(doubt, f"AND({others}>0,{largest}>{_STANDS_OUT}*{others})", which)


def _check_falls(book: Book, name: str) -> None:
    """Only increments fall so often and so far."""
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
