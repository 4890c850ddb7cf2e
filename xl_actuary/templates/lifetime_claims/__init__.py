"""The lifetime claims template: one accident's reserve by layer, its payments by year, and its sensitivity."""

from dataclasses import replace

from xl_actuary.spreadsheet.styles import (
    AMOUNT,
    ENTRY,
    FINE_PERCENT,
    LABEL,
    MONEY,
    PERCENT,
    PRECISE,
    STRONG,
    TEXT,
    WHOLE,
)
from xl_actuary.templates.fixed_kit import About, Book, Call, Chart, Column, LaidTable, Series, Sheet, at_least
from xl_actuary.templates.fixed_kit.canvas import Formula
from xl_actuary.templates.lifetime_claims.inputs import (
    LAYERS,
    LIVES,
    RATE,
    STREAMS,
    YEARS,
    lay_inputs,
    lay_lives,
    lay_streams,
    life_survival,
)

SCENARIOS = 24
GRID = (0.02, 0.04, 0.06, 0.08, 0.1)

ABOUT = About(
    title="Lifetime claims",
    purpose="Values the claims from one accident that are paid for life, with inflation, interest and impaired "
    "mortality, and splits the reserve between the insurer and each excess layer.",
    steps=(
        "On Data, paste a life table and the rates. On Inputs, list the lives, the streams of payments and the layers.",
        "On Selected, overrule the gross or ceded reserve and give the reason. On Sensitivity, choose the scenarios.",
        "Print Reserve, Selected, Schedule and Sensitivity, once Checks shows no failure.",
    ),
    method="R. Snader, Reserving Long Term Medical Claims, PCAS LXXIV (1987). Payments are inflated and accumulated "
    "through the layers first, and only then weighted by survival and discounted.",
    sample="Scenario 3 of Snader's appendix B, and the scenarios of his tables 1 to 4. The life table is the one that "
    "his scenario 1 implies (United States, 1969-71): replace it with your own. His third layer is split here at the "
    "top of the cover, 11 million. For a new claim, mid is the better timing.",
)

TERMS = {
    "inflation": "Inflation",
    "interest": "Interest",
    "paid": "PaidToDate",
    "attachments": "Attachments",
    "timing": "Timing",
    "lives": "StreamLives",
    "method": "Method",
}
RESERVE = Call.of("XA_LIFE_CLAIM_RESERVE", "Amounts", "Survival", **TERMS)
SENSITIVITY = Call.of("XA_LIFE_CLAIM_SENSITIVITY", "Amounts", "Survival", **TERMS, tested="Tested")

LEVELS = (0.06, 0.08, 0.1)
SAMPLE_SCENARIOS = [
    (None, None, 1),
    *((rate, rate, 1) for rate in (0, *LEVELS)),
    *((rate, None, 1) for rate in LEVELS),
    *((None, rate, 1) for rate in LEVELS),
    *((None, None, multiple) for multiple in (2.5, 5, 10)),
]


def build() -> Book:
    book = Book(ABOUT, caption="A claimant aged 40, paid 50,000 a year")
    lay_inputs(book)
    layers, streams = _reserve(book)
    schedule = _schedule(book)
    _sensitivity(book)
    _charts(book, layers, schedule)
    lay_lives(book)
    lay_streams(book)
    book.check("The first layer starts at 0", "INDEX(Attachments,1)=0")
    book.check("Each layer has a share ceded", "COUNT(CededShares)=COUNT(Attachments)")
    book.check("Each stream names a life", 'SUMPRODUCT(--(StreamLives<>""))=COUNT(StreamAmounts)')
    for name in ("Interest", "Inflation"):
        gaps = f'SUMPRODUCT(({name}ByYear<>"")*(RateYears>COUNT({name}ByYear)))'
        book.check(f"The {name.lower()} rates on Data have no gap", f"{gaps}=0")
    book.reconcile("The layers add to the streams", layers.total("reserve"), streams.total("reserve"))
    book.reconcile("The years add to the layers", schedule.total("value"), layers.total("reserve"))
    book.reconcile("The paid to date is all in some layer", layers.total("paid"), "N(PaidToDate)")
    book.notes("the reserve", RESERVE)
    for life in range(1, LIVES + 1):
        # A life that is not in use repeats the first, as a blank age is an error.
        book.notes(
            f"life {life}" + ", if there is one" * (life > 1), life_survival(f'IF(INDEX(LifeAges,{life})="",1,{life})')
        )
    return book


def _layer_columns(call: Call) -> list[Column]:
    """A column for each layer there is room for; those not in use stay empty."""
    return [
        Column(
            f"layer{number}",
            f"Layer {number}",
            AMOUNT,
            spill=call.pick(column=f"layer_{number}").otherwise('""'),
            width=11,
        )
        for number in range(1, LAYERS + 1)
    ]


def _reserve(book: Book) -> tuple[LaidTable, LaidTable]:
    def spilled(key: str, header: str, column: str, note: str = "") -> Column:
        return Column(key, header, AMOUNT, spill=RESERVE.pick(column=column), note=note)

    sheet = book.sheet("Reserve", "Reserve by layer")
    columns = [
        Column("layer", "Layer", LABEL, spill=RESERVE.pick(column="layer")),
        spilled("start", "From", "from"),
        spilled("top", "To", "to"),
        replace(spilled("first", "First year reached", "first_year", "If every life survives."), style=WHOLE),
        spilled("undiscounted", "Undiscounted reserve", "undiscounted"),
        replace(spilled("reserve", "Reserve", "reserve", "The layer's column on Schedule."), name="LayerReserves"),
        Column("share", "Share ceded", PERCENT, formula="N(INDEX(CededShares,{n}))"),
        Column("ceded", "Ceded", AMOUNT, formula="{reserve}*{share}", total="sum", note="= {reserve} × {share}"),
        Column("net", "Retained", AMOUNT, formula="{reserve}-{ceded}", total="sum", note="= {reserve} − {ceded}"),
        spilled("paid", "Paid", "paid"),
        Column("incurred", "Incurred", AMOUNT, formula="{reserve}+{paid}", total="sum", note="= {reserve} + {paid}"),
    ]
    layers = sheet.table(columns, LAYERS, total=True)
    sheet.heading("By stream")
    by_stream = RESERVE.pick(output="streams")
    columns = [
        Column("stream", "Stream", LABEL, spill=by_stream.pick(column="stream")),
        Column("name", "Name", TEXT, formula='INDEX(StreamNames,{n})&""'),
        Column("life", "Life", TEXT, formula='INDEX(StreamLives,{n})&""'),
        Column("reserve", "Reserve", AMOUNT, spill=by_stream.pick(column="reserve")),
        *_layer_columns(by_stream),
    ]
    streams = sheet.table(columns, STREAMS, total=True, numbered=False)
    sheet = book.sheet("Selected", "Selected reserves")
    sheet.selections(
        ("GrossReserve", "Gross reserve", layers.total("reserve"), AMOUNT),
        ("CededReserve", "Ceded reserve", layers.total("ceded"), AMOUNT),
    )
    sheet.take()
    sheet.figure("NetReserve", "Net reserve", "GrossReserve-CededReserve", AMOUNT | STRONG)
    book.headline("Gross reserve", "GrossReserve", AMOUNT)
    book.headline("Ceded reserve", "CededReserve", AMOUNT)
    book.headline("Net reserve", "NetReserve", AMOUNT)
    return layers, streams


def _schedule(book: Book) -> LaidTable:
    by_year = RESERVE.pick(output="schedule")
    columns = [
        Column("year", "Year", LABEL, spill=by_year.pick(column="year"), width=6),
        Column("nominal", "Inflated payment", AMOUNT, spill=by_year.pick(column="nominal"), note="If all survive."),
        Column("reached", "Paid by then", AMOUNT, spill=by_year.pick(column="cumulative")),
        Column(
            "survival",
            "Chance of payment",
            PRECISE,
            spill=by_year.pick(column="survival"),
            note="With several streams, this and {discount} are weighted means.",
            width=10,
        ),
        Column("discount", "Discount factor", PRECISE, spill=by_year.pick(column="discount"), width=10),
        Column(
            "value",
            "Present value",
            AMOUNT,
            formula="{nominal}*{survival}*{discount}",
            total="sum",
            note="= {nominal} × {survival} × {discount}, shared between the layers that the year's payment falls in",
        ),
        *_layer_columns(by_year),
    ]
    return book.sheet("Schedule", "Present value by year and layer").table(columns, YEARS, total=True)


def _sensitivity(book: Book) -> None:
    sheet = book.sheet("Sensitivity", "The gross reserve under other assumptions")
    sheet.heading("Scenarios", f"Up to {SCENARIOS}. A blank keeps the claim's own. The multiple is on top of its own.")
    interest, inflation, multiples = zip(*SAMPLE_SCENARIOS, strict=True)
    lists = {"interest_rates": "TriedInterest", "inflation_rates": "TriedInflation", "multiples": "TriedMultiples"}
    tried = SENSITIVITY.using(**lists).pick(combine="rows")
    positive = at_least(0, strictly=True)
    columns = [
        Column("interest", "Interest", FINE_PERCENT, entry=interest, rule=RATE, name="TriedInterest"),
        Column("inflation", "Inflation", FINE_PERCENT, entry=inflation, rule=RATE, name="TriedInflation"),
        Column("multiple", "Mortality multiple", MONEY, entry=multiples, rule=positive, name="TriedMultiples"),
        Column("reserve", "Reserve", AMOUNT, spill=tried.pick(column="reserve"), name="ScenarioReserves"),
        *_layer_columns(tried),
    ]
    sheet.table(columns, SCENARIOS, numbered=False)
    sheet.canvas.frozen = None
    _grid(book, sheet)


def _grid(book: Book, sheet: Sheet) -> None:
    sheet.heading("Interest against inflation", "Interest runs down and inflation across.")
    canvas, area = sheet.canvas, sheet.take(len(GRID) + 1, len(GRID) + 1)
    down, across = area.part(1, 0, len(GRID)), area.part(0, 1, width=len(GRID))
    for index, rate in enumerate(GRID):
        for cell in (down.part(index), across.part(0, index)):
            canvas.put(cell, rate, FINE_PERCENT | ENTRY | STRONG)
            canvas.rules.append((cell, RATE))
        call = SENSITIVITY.using(interest_rates=down, inflation_rates=across.part(0, index))
        canvas.put(area.part(1, index + 1), Formula(str(call.pick(column="reserve"))), AMOUNT)
    body = area.part(1, 1, len(GRID), len(GRID))
    canvas.paint(body, AMOUNT)
    canvas.name_area("GridReserves", body)
    book.check("The grid has all its rates", f"COUNT({down},{across})={2 * len(GRID)}")


def _charts(book: Book, layers: LaidTable, schedule: LaidTable) -> None:
    sheet = book.sheet("Charts", "Charts")
    layer, reserve = book.chart_data(layers, "layer", "reserve")
    sheet.chart(Chart("Reserve by layer", "Layer", "Reserve", [Series("Reserve", layer, reserve)], kind="column"))
    year, survival, value, first = book.chart_data(schedule, "year", "survival", "value", "layer1")
    series = [Series("All layers", year, value), Series("Layer 1", year, first, "dashed")]
    sheet.chart(Chart("Present value of each year's payments", "Future year", "Present value", series))
    sheet.chart(
        Chart("Chance of payment", "Future year", "Chance", [Series("Chance", year, survival)], y_format="0%", y_max=1)
    )
