"""The gross reserve under other interest, inflation and mortality."""

from xl_actuary.spreadsheet.styles import AMOUNT, FINE_PERCENT, FOOTNOTE, LABEL, MONEY, STRONG
from xl_actuary.templates.kit import Book, Call, Column, Formula, Sheet
from xl_actuary.templates.lifetime_claims.claim import MORE_ROOM, TERMS, amount_width, check_gaps
from xl_actuary.templates.lifetime_claims.inputs import TRIED, numbers_in
from xl_actuary.templates.lifetime_claims.reserve import by_layer

_SENSITIVITY = Call.of("XA_LIFE_CLAIM_SENSITIVITY", "Amounts", "Survival", **TERMS, tested="TestedStreams")
_RATES_ACROSS = 5


def lay_out(book: Book) -> None:
    sheet = book.exhibit("Sensitivity", "The gross reserve under other assumptions")
    any_tried = f"COUNT({','.join(TRIED)})>0"
    if book.is_blank or any(map(book.data.has, TRIED)):
        with book.provided("HasScenarios", any_tried, "a row on Scenarios"):
            _scenarios(book, sheet)
    else:
        book.check("There is room for the scenarios", f"NOT({any_tried})", MORE_ROOM)
    book.optional(lambda: _grid(book, sheet), "GridInterest", "GridInflation")


def _scenarios(book: Book, sheet: Sheet) -> None:
    lists = dict(zip(("interest_rates", "inflation_rates", "multiples"), TRIED, strict=True))
    tried = _SENSITIVITY.using(**lists).pick(combine="rows")
    labels = [
        Column("scenario", "Scenario", LABEL, spill=tried.pick(column="scenario"), width=8),
        Column("interest", "Interest", FINE_PERCENT, spill=tried.pick(column="interest"), width=8),
        Column("inflation", "Inflation", FINE_PERCENT, spill=tried.pick(column="inflation"), width=8),
        Column("multiple", "Mortality multiple", MONEY, spill=tried.pick(column="multiple"), width=9),
    ]
    reserve = tried.pick(column="reserve")
    total = Column("reserve", "Reserve", AMOUNT, spill=reserve, name="ScenarioReserves", width=amount_width(book))
    sheet.heading("Scenarios", "A blank keeps the claim's own assumption. The multiple is on top of its own.")
    rows = book.data.room("TriedInterest")
    sheet.table([*labels, total], rows, numbered=False)
    if book.is_blank or book.data.has("Attachments"):
        title = "Each layer's reserve under other assumptions"
        by_layer(book, "Scenarios by layer", title, labels, tried, rows, total=False)


def _grid(book: Book, sheet: Sheet) -> None:
    def at_inflation(place: int) -> Column:
        rate = f"INDEX(GridInflation,{place})"
        reserves = _SENSITIVITY.using(interest_rates="GridInterest", inflation_rates=rate).pick(column="reserve")
        header = Formula(f'IF({rate}="","","Inflation "&TEXT({rate},"0.00%"))')
        spill = Call.of("IF", f'{rate}=""', '""', reserves)
        return Column(f"rate{place}", header, AMOUNT, spill=spill, width=amount_width(book) + 2)

    count, rows = len(numbers_in(book.data, "GridInflation")) or 1, book.data.room("GridInterest")
    rate = 'IF(INDEX(GridInterest,{n})="","",INDEX(GridInterest,{n}))'
    interest = Column("interest", "Interest", FINE_PERCENT | STRONG, formula=rate, width=8)
    columns = list(map(at_inflation, range(1, count + 1)))
    for first in range(0, count, _RATES_ACROSS):
        sheet.heading("Interest against inflation")
        table = sheet.table([interest, *columns[first : first + _RATES_ACROSS]], rows, numbered=False)
        if not first:
            sheet.canvas.name_area("GridReserves", table.body.part(0, 1, rows, table.body.width - 1))
    sheet.paragraph("Level rates, in place of the claim's own, for each stream whose rates vary.", FOOTNOTE)
    check_gaps(book, "GridInterest", "GridInflation")
    book.check("The grid has room for each rate of inflation", f"COUNT(GridInflation)<={count}", MORE_ROOM)
