"""The inputs of the lifetime claims template, and the year-by-year blocks that its functions read."""

from xl_actuary.spreadsheet.styles import AMOUNT, FINE_PERCENT, GENERAL, LABEL, MONEY, PERCENT, PRECISE, TEXT, WHOLE
from xl_actuary.templates.fixed_kit import Book, Call, Column, at_least, between, one_of, sample, whole

LIVES, STREAMS, LAYERS, YEARS = 4, 6, 6, 122
RATE = between(-0.5, 0.99)


def lay_inputs(book: Book) -> None:
    sheet = book.inputs
    sheet.heading("Claim")
    sheet.field("PaidToDate", "Paid to date", 0, AMOUNT, at_least(0))
    hint = "Payments fall at the end or middle of the year; snader is the paper's appendix B."
    sheet.field("Timing", "Timing", "snader", GENERAL, one_of("end", "mid", "snader"), hint)
    hint = "With several lives, all_survive is the paper's method, and overstates what is ceded."
    sheet.field("Method", "Several lives", "exact", GENERAL, one_of("exact", "all_survive"), hint)
    sheet.field("TableKind", "Life table on Data", "lx", GENERAL, one_of("qx", "lx"), "Death rates or numbers living.")
    sheet.heading("Lives", f"Up to {LIVES}. A fixed remaining life replaces the table, the multiple and the extra.")
    columns = [
        Column("name", "Life", TEXT, entry=["Claimant"], name="LifeNames"),
        Column("age", "Age", GENERAL, entry=[40], rule=between(0, YEARS), name="LifeAges"),
        Column("multiple", "Mortality multiple", MONEY, entry=[1], rule=at_least(0, strictly=True), name="Multiples"),
        Column("extra", "Extra deaths a year", PERCENT, entry=(), rule=between(0, 1), name="Extras"),
        Column("fixed", "Fixed years left", GENERAL, entry=(), rule=between(0, YEARS - 2), name="FixedYears"),
    ]
    sheet.table(columns, LIVES, numbered=False)
    sheet.heading("Streams", f"Up to {STREAMS}, from the top. Blank years mean for life; blank rates take Data's.")
    columns = [
        Column("name", "Stream", TEXT, entry=["Medical"], name="StreamNames"),
        Column("life", "Life", GENERAL, entry=["Claimant"], name="StreamLives"),
        Column("amount", "Yearly, in today's money", AMOUNT, entry=[50_000], rule=at_least(0), name="StreamAmounts"),
        Column("first", "First year", WHOLE, entry=(), rule=whole(1, YEARS), name="FirstYears"),
        Column("last", "Last year", WHOLE, entry=(), rule=whole(1, YEARS), name="LastYears"),
        Column("inflation", "Own inflation", FINE_PERCENT, entry=(), rule=RATE, name="OwnInflation"),
        Column("interest", "Own interest", FINE_PERCENT, entry=(), rule=RATE, name="OwnInterest"),
        Column("tested", "Rates vary on Sensitivity", WHOLE, entry=[1], rule=whole(0, 1), name="Tested"),
    ]
    sheet.table(columns, STREAMS, numbered=False)
    sheet.heading("Layers", f"Up to {LAYERS}, from 0. The last has no top: cede 0% of it if the cover runs out.")
    columns = [
        Column("start", "Starts at", AMOUNT, entry=[0, 1e6, 6e6, 11e6], rule=at_least(0), name="Attachments"),
        Column("ceded", "Share ceded", PERCENT, entry=[0, 1, 1, 0], rule=between(0, 1), name="CededShares"),
    ]
    sheet.table(columns, LAYERS, numbered=False)
    _data(book)


def _data(book: Book) -> None:
    ages, living, interest, inflation = zip(*sample("snader_appendix_b")[1:], strict=True)
    sheet = book.sheet("Data", "Life table and rates")
    sheet.heading("Life table", f"Up to {YEARS - 1} ages.")
    columns = [
        Column("age", "Age", LABEL, entry=ages, rule=whole(0, 150), name="TableAges"),
        Column("value", "Death rate or number living", GENERAL, entry=living, rule=at_least(0), name="TableValues"),
    ]
    sheet.table(columns, YEARS - 1, numbered=False)
    sheet.beside()
    sheet.heading("Rates by future year", "The last rate given goes on.")
    columns = [
        Column("year", "Year", LABEL, cells=range(1, YEARS + 1), name="RateYears"),
        Column("interest", "Interest", FINE_PERCENT, entry=interest, rule=RATE, name="InterestByYear"),
        Column("inflation", "Inflation", FINE_PERCENT, entry=inflation, rule=RATE, name="InflationByYear"),
    ]
    sheet.table(columns, YEARS, numbered=False)


def life_survival(life: int | str) -> Call:
    options = {"multiple": "Multiples", "extra": "Extras", "remaining_years": "FixedYears"}
    given = {option: f'IF(INDEX({name},{life})="","",INDEX({name},{life}))' for option, name in options.items()}
    return Call.of("XA_SURVIVAL", "TableAges", "TableValues", f"INDEX(LifeAges,{life})", kind="TableKind", **given)


def lay_lives(book: Book) -> None:
    """Each life's survival."""
    curves = [
        Column(
            f"life{life}",
            f"Life {life}",
            PRECISE,
            spill=life_survival(life).otherwise(f'IF(INDEX(LifeAges,{life})="","",NA())'),
            name=f"SurvivalOfLife{life}",
        )
        for life in range(1, LIVES + 1)
    ]
    longest = ",".join(f"COUNT({curve.name})" for curve in curves)
    year = Column("year", "Year", LABEL, formula=f'IF({{n}}<=MAX(2,{longest}),{{n}},"")', name="Years")
    sheet = book.sheet("Survival", "Chance of being alive at the end of each year")
    table = sheet.table([year, *curves], YEARS, numbered=False)
    sheet.canvas.name_area("SurvivalOfLives", table["life1"].part(height=YEARS, width=LIVES))


def lay_streams(book: Book) -> None:
    """The four blocks of years by streams, named Amounts, Survival, Inflation and Interest."""
    styles = {"Amounts": AMOUNT, "Survival": PRECISE, "Inflation": FINE_PERCENT, "Interest": FINE_PERCENT}
    columns = [Column("year", "Year", LABEL, formula="INDEX(Years,{n})", width=6)]
    for name, style in styles.items():
        for stream in range(1, STREAMS + 1):
            text = f'IF({stream}>COUNT(StreamAmounts),"",{_stream_formulas(stream)[name]})'
            columns.append(Column(f"{name.lower()}{stream}", f"{name} {stream}", style, formula=text, width=10))
    sheet = book.sheet("Streams", "Each stream's amount, survival, inflation and interest by year")
    table = sheet.table(columns, YEARS, numbered=False)
    for name in styles:
        sheet.canvas.name_area(name, table[f"{name.lower()}1"].part(height=YEARS, width=STREAMS))


def _stream_formulas(stream: int) -> dict[str, str]:
    def own(column: str) -> str:
        return f"INDEX({column},{stream})"

    def rate(name: str) -> str:
        by_year = f"INDEX({name}ByYear,MIN({{year}},MAX(1,COUNT({name}ByYear))))"
        return f'IF({own("Own" + name)}="",N({by_year}),{own("Own" + name)})'

    running = f'AND({{year}}>=N({own("FirstYears")}),OR({own("LastYears")}="",{{year}}<=N({own("LastYears")})))'
    return {
        "Amounts": f"IF({running},{own('StreamAmounts')},0)",
        "Survival": f"N(INDEX(SurvivalOfLives,{{year}},MATCH({own('StreamLives')},LifeNames,0)))",
        "Inflation": rate("Inflation"),
        "Interest": rate("Interest"),
    }
