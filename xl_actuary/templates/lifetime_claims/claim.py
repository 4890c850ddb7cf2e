"""The lives and the streams of payments: the year-by-year blocks that the functions read, and their exhibit."""

from dataclasses import replace

from xl_actuary.claims.lifetime.mortality import MAX_YEARS
from xl_actuary.spreadsheet.styles import AMOUNT, FINE_PERCENT, GENERAL, LABEL, MONEY, PERCENT, PRECISE, WHOLE, Style
from xl_actuary.templates.kit import Book, Call, Chart, Column, LaidTable, Series, Sheet, literal
from xl_actuary.templates.lifetime_claims.inputs import numbers_in

TERMS = {
    "inflation": "Inflation",
    "interest": "Interest",
    "paid": "PaidToDate",
    "attachments": "Attachments",
    "timing": "Timing",
    "lives": "LifeNumbers",
    "method": "Method",
}
RESERVE = Call.of("XA_LIFE_CLAIM_RESERVE", "Amounts", "Survival", **TERMS)
MORE_ROOM = literal("carry the workbook forward, to make more")

_BLOCKS = {"Amounts": AMOUNT, "Survival": PRECISE, "Inflation": FINE_PERCENT, "Interest": FINE_PERCENT}
# A table that ends with more of the lives still living cuts off much of the upper layers.
_MANY_SURVIVORS = 0.1


def lay_out(book: Book) -> Chart:
    """Gives the chart of each life's survival."""
    check_gaps(book, "LifeAges", "StreamAmounts", "InterestByYear", "InflationByYear")
    book.check("The years on Rates count 1, 2, 3 and so on", "2*SUM(RateYears)=COUNT(RateYears)*(COUNT(RateYears)+1)")
    sheet = book.exhibit("Claim", "The lives, and what they are paid")
    _lives(book, sheet)
    _streams(book, sheet)
    sheet.assumptions("Timing", "Method", "PaidToDate")
    chart = _survival(book)
    _blocks(book)
    return chart


def check_gaps(book: Book, *names: str) -> None:
    for name in names:
        cells = book.area(name)
        above, below = (cells.part(down, 0, cells.height - 1) for down in (0, 1))
        book.check(f"{name} has no gap", f'SUMPRODUCT(--({above}=""),--({below}<>""))=0')


def amount_width(book: Book) -> float:
    """Room for a lifetime of yearly amounts."""
    return book.data.amount_width("StreamAmounts") + 4


def _entry(name: str, row: object = "{n}", otherwise: str = '""') -> str:
    return f'IF(INDEX({name},{row})="",{otherwise},INDEX({name},{row}))'


def _copied(name: str, header: str, style: Style, otherwise: str = '""', note: str = "") -> Column:
    return Column(name.lower(), header, style, formula=_entry(name, otherwise=otherwise), note=note, width=10)


def _survival_of(life: object) -> Call:
    options = {"multiple": "Multiples", "extra": "Extras", "remaining_years": "FixedYears"}
    given = {option: _entry(name, life) for option, name in options.items()}
    return Call.of("XA_SURVIVAL", "TableAges", "TableValues", f"INDEX(LifeAges,{life})", kind="TableKind", **given)


def _lives(book: Book, sheet: Sheet) -> None:
    named = f"""IF(INDEX(LifeAges,{{n}})="","",{_entry("LifeNames", otherwise='"Life "&{n}')})"""
    expectancy = 'SUM(INDEX(SurvivalOfLives,0,{n}))+IF({fixedyears}="",0.5,0)'
    columns = [
        Column("life", "Life", LABEL, formula=named, width=book.data.label_width("LifeNames")),
        _copied("LifeAges", "Age", GENERAL),
        _copied("Multiples", "Mortality multiple", MONEY),
        _copied("Extras", "Extra deaths a year", PERCENT),
        _copied("FixedYears", "Fixed years left", GENERAL),
        Column("expectancy", "Years expected", MONEY, formula=expectancy, note="With deaths at mid-year.", width=10),
    ]
    sheet.heading("Lives")
    rows = book.data.room("LifeAges")
    lives = sheet.table(columns, rows)
    curve = "INDEX(SurvivalOfLives,0,{n})"
    closing = f'IF(INDEX(FixedYears,{{n}})="",IFERROR(INDEX({curve},COUNTIF({curve},">0")),0),0)'
    columns = [
        Column("life", "Life", LABEL, formula=lives.same_row("life")),
        Column("named", "Times named", WHOLE, formula=f"SUMPRODUCT(--({lives.labels}={{life}}))"),
        Column("streams", "Streams", WHOLE, formula="COUNTIF(LifeNumbers,{n})"),
        Column("closing", "Alive when the table ends", PERCENT, formula=closing),
    ]
    tests = book.workings("Tests of the lives").table(columns, rows, numbered=False)
    most_named, most_left = (f"MAX({tests[key]})" for key in ("named", "closing"))
    book.check("No two lives have one name", f"{most_named}=1", tests.first_where("named", most_named))
    sheet.warn("A life has no stream of payments", f"MIN({tests['streams']})=0", tests.first_where("streams", "0"))
    sheet.warn(
        "The life table ends while many still live",
        f"AND({most_left}>{_MANY_SURVIVORS},{most_left}<1)",
        tests.first_where("closing", most_left),
    )


def _streams(book: Book, sheet: Sheet) -> None:
    rows, numbers = book.data.room("StreamAmounts"), _life_numbers(book)
    reserves = RESERVE.pick(output="streams", column="reserve", total=False)
    columns = [
        Column(
            "stream", "Stream", LABEL, formula=numbers.same_row("stream"), width=book.data.label_width("StreamNames")
        ),
        replace(_copied("StreamLives", "Life", GENERAL), width=book.data.label_width("StreamLives")),
        replace(_copied("StreamAmounts", "Yearly, in today's money", AMOUNT), width=amount_width(book) - 2),
        _copied("FirstYears", "First year", WHOLE, "1"),
        _copied("LastYears", "Last year", WHOLE, '"For life"'),
        _copied("OwnInflation", "Own inflation", FINE_PERCENT, note="A stream without its own rates has Schedule's."),
        _copied("OwnInterest", "Own interest", FINE_PERCENT),
        Column("reserve", "Reserve", AMOUNT, spill=reserves, name="StreamReserves", width=amount_width(book)),
    ]
    sheet.heading("Streams of payments")
    streams = sheet.table(columns, rows)
    sheet.warn("A stream has no reserve", "MIN(StreamReserves)=0", streams.first_where("reserve", "0"))


def _life_numbers(book: Book) -> LaidTable:
    named = f"""IF(INDEX(StreamAmounts,{{n}})="","",{_entry("StreamNames", otherwise='"Stream "&{n}')})"""
    unnamed = 'AND(COUNT(LifeAges)=1,OR(INDEX(StreamLives,{n})="",COUNTA(LifeNames)=0))'
    found = f"IF({unnamed},1,IFERROR(MATCH(INDEX(StreamLives,{{n}}),LifeNames,0),0))"
    years = "IF(N(INDEX(FirstYears,{n}))>" + _entry("LastYears", otherwise=str(MAX_YEARS)) + ",0,1)"
    columns = [
        Column("stream", "Stream", LABEL, formula=named),
        Column("life", "Its life", WHOLE, formula=found, name="LifeNumbers"),
        Column("tested", "Rates vary", WHOLE, formula=_entry("Tested", otherwise="1"), name="TestedStreams"),
        Column("years", "Years in order", WHOLE, formula=years),
    ]
    table = book.workings("The streams").table(columns, book.data.room("StreamAmounts"), numbered=False)
    book.check(
        "Each stream names a life that has an age on Inputs",
        "AND(MIN(LifeNumbers)>0,MAX(LifeNumbers)<=COUNT(LifeAges))",
        table.first_where("life", "0"),
    )
    book.check("No stream ends before it starts", f"MIN({table['years']})=1", table.first_where("years", "0"))
    return table


def _year_room(book: Book) -> int:
    """Enough for a life at the table's first age, so that an age can be changed in place."""
    longest = max([book.data.room("TableAges"), *(years + 2 for years in numbers_in(book.data, "FixedYears"))])
    return min(int(longest) + 1, MAX_YEARS + 1)


def _survival(book: Book) -> Chart:
    lives, years = range(1, book.data.room("LifeAges") + 1), _year_room(book)
    curves = [
        Column(
            f"life{life}",
            f"Life {life}",
            PRECISE,
            spill=Call.of("IF", f'INDEX(LifeAges,{life})=""', '""', _survival_of(life)),
            name=f"SurvivalOfLife{life}",
        )
        for life in lives
    ]
    in_use = "SUM(INDEX(SurvivalOfLives,MAX(1,{n}-1),0))>0"
    year = Column("year", "Year", LABEL, formula=f'IF(OR({{n}}<=2,{in_use}),{{n}},"")', name="Years")
    sheet = book.worksheet("Survival", "Chance of being alive at the end of each year")
    table = sheet.table([year, *curves], years, numbered=False)
    sheet.canvas.name_area("SurvivalOfLives", table["life1"].part(height=years, width=len(lives)))
    book.check("Survival has room for every year", f"SUM(INDEX(SurvivalOfLives,{years},0))=0", MORE_ROOM)
    series = []
    for life in lives[: book.data.rows("LifeAges") or 1]:
        book.notes(f"life {life}", _survival_of(life))
        future, chances = book.chart_data(table, "year", f"life{life}", rows=f"MAX(1,COUNT(SurvivalOfLife{life}))")
        series.append(Series(book.area("LifeNames").part(life - 1), future, chances))
    return Chart("Chance of being alive", "Future year", "Chance", series, y_format="0%", y_max=1)


def _blocks(book: Book) -> None:
    """Four blocks of years by streams."""
    streams, years = range(1, book.data.room("StreamAmounts") + 1), _year_room(book)
    columns = [Column("year", "Year", LABEL, formula="INDEX(Years,{n})", width=6)]
    for name, style in _BLOCKS.items():
        for stream in streams:
            text = f'IF({stream}>COUNT(StreamAmounts),"",{_stream_formulas(stream)[name]})'
            columns.append(Column(f"{name.lower()}{stream}", f"{name} {stream}", style, formula=text))
    sheet = book.worksheet("Streams by year", "Each stream's amount, survival, inflation and interest by year")
    table = sheet.table(columns, years, numbered=False)
    for name in _BLOCKS:
        sheet.canvas.name_area(name, table[f"{name.lower()}1"].part(height=years, width=len(streams)))


def rate_in_year(name: str) -> str:
    """A formula for the interest or inflation on Rates in a row's year."""
    return f"N(INDEX({name}ByYear,MIN({{year}},MAX(1,COUNT({name}ByYear)))))"


def _stream_formulas(stream: int) -> dict[str, str]:
    first, last, life = (f"INDEX({name},{stream})" for name in ("FirstYears", "LastYears", "LifeNumbers"))
    running = f'AND({{year}}>=N({first}),OR({last}="",{{year}}<=N({last})))'
    return {
        "Amounts": f"IF({running},INDEX(StreamAmounts,{stream}),0)",
        "Survival": f"IF({life}=0,0,N(INDEX(SurvivalOfLives,{{year}},{life})))",
        "Inflation": _entry("OwnInflation", stream, rate_in_year("Inflation")),
        "Interest": _entry("OwnInterest", stream, rate_in_year("Interest")),
    }
