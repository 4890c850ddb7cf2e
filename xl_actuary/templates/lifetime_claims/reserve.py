"""The reserve by layer and by year, and the selected reserves."""

import math
from collections.abc import Sequence

from xl_actuary.claims.lifetime.mortality import MAX_YEARS
from xl_actuary.spreadsheet.styles import AMOUNT, FINE_PERCENT, FOOTNOTE, LABEL, PERCENT, PRECISE, STRONG, WHOLE
from xl_actuary.templates.kit import Book, Call, Chart, Column, LaidTable, Series
from xl_actuary.templates.lifetime_claims.claim import MORE_ROOM, RESERVE, amount_width, rate_in_year
from xl_actuary.templates.lifetime_claims.inputs import CEDED, GROSS, numbers_in

# In characters: what fits across a page beside a few narrow columns of labels.
_ROOM_ACROSS = 95
# A retention below this share of a year's payments, or above so many years' worth, is likely in another unit.
_LEAST_RETENTION, _MOST_RETENTION = 0.05, 2_000
_BY_YEAR = RESERVE.pick(output="schedule")


def lay_out(book: Book, survival: Chart) -> None:
    layers = _layers(book)
    _selected(book, layers)
    schedule = _schedule(book, survival)
    book.optional(lambda: _by_layer(book), "Attachments", "CededShares")
    book.reconcile("The streams add to the layers", "SUM(StreamReserves)", layers.total("reserve"))
    book.reconcile("The years add to the layers", schedule.total("value"), layers.total("reserve"))
    book.reconcile("The paid to date is all in some layer", layers.total("paid"), "N(PaidToDate)")
    book.notes("the reserve", RESERVE)


def _layer_count(book: Book) -> int:
    return book.data.room("Attachments") if book.is_blank else book.data.rows("Attachments")


def by_layer(
    book: Book, name: str, title: str, labels: Sequence[Column], call: Call, rows: int, *, total: bool
) -> None:
    """Each layer's column of a call, beside some labels, in as many exhibits as they need to fit the page."""
    width = amount_width(book)
    columns = [
        Column(f"layer{n}", f"Layer {n}", AMOUNT, spill=call.pick(column=f"layer_{n}").otherwise('""'), width=width)
        for n in range(1, _layer_count(book) + 1)
    ]
    panels = math.ceil(len(columns) / (_ROOM_ACROSS // width)) or 1
    each = math.ceil(len(columns) / panels)
    for panel in range(panels):
        sheet = book.exhibit(f"{name} {panel + 1}", f"{title}, continued") if panel else book.exhibit(name, title)
        sheet.table([*labels, *columns[panel * each : (panel + 1) * each]], rows, total=total, numbered=False)


def _layers(book: Book) -> LaidTable:
    def spilled(key: str, header: str, column: str, note: str = "", name: str = "") -> Column:
        return Column(key, header, AMOUNT, spill=RESERVE.pick(column=column), note=note, name=name, width=width)

    width = min(max(amount_width(book), book.data.amount_width("Attachments")), 17)
    columns = [
        Column("layer", "Layer", LABEL, spill=RESERVE.pick(column="layer"), width=7),
        spilled("start", "From", "from"),
        spilled("top", "To", "to"),
        Column(
            "first",
            "First year reached",
            WHOLE,
            spill=RESERVE.pick(column="first_year"),
            note="If every life survives.",
            width=9,
        ),
        spilled("undiscounted", "Undiscounted reserve", "undiscounted"),
        spilled("reserve", "Reserve", "reserve", "The present value of the layer's payments.", "LayerReserves"),
        spilled("paid", "Paid", "paid"),
        Column(
            "incurred",
            "Incurred",
            AMOUNT,
            formula="{reserve}+{paid}",
            total="sum",
            note="= {reserve} + {paid}",
            width=width,
        ),
    ]
    sheet = book.exhibit("Reserve", "Reserve by layer")
    table = sheet.table(columns, _layer_room(book), total=True)
    book.check("The first layer starts at 0", "N(INDEX(Attachments,1))=0")
    yearly, retention = "SUM(StreamAmounts)", "INDEX(Attachments,2)"
    sheet.warn(
        "The layers and the yearly amounts may be in different units",
        f"AND(N({retention})>0,OR({retention}<{_LEAST_RETENTION}*{yearly},{retention}>{_MOST_RETENTION}*{yearly}))",
    )
    if _layer_count(book):
        layer, reserve = book.chart_data(table, "layer", "reserve")
        sheet.chart(Chart("Reserve by layer", "Layer", "Reserve", [Series("Reserve", layer, reserve)], kind="column"))
    return table


def _layer_room(book: Book) -> int:
    return book.data.room("Attachments") if _layer_count(book) else 1


def _selected(book: Book, layers: LaidTable) -> None:
    def summed(key: str, header: str, formula: str, note: str) -> Column:
        return Column(key, header, AMOUNT, formula=formula, total="sum", note=note, width=amount_width(book))

    columns = [
        Column("layer", "Layer", LABEL, spill=RESERVE.pick(column="layer")),
        summed("reserve", "Reserve", layers.same_row("reserve"), "From Reserve."),
        Column("share", "Share ceded", PERCENT, formula="N(INDEX(CededShares,{n}))"),
        summed("ceded", "Ceded", "{reserve}*{share}", "= {reserve} × {share}"),
        summed("net", "Retained", "{reserve}-{ceded}", "= {reserve} − {ceded}"),
    ]
    sheet = book.exhibit("Selected", "Gross, ceded and net reserves")
    sheet.leads = True
    table = sheet.table(columns, _layer_room(book), total=True)
    sheet.heading("Selections")
    sheet.selections((GROSS, table.total("reserve")), (CEDED, table.total("ceded")))
    sheet.take()
    sheet.figure("NetReserve", "Net reserve", "GrossReserve-CededReserve", AMOUNT | STRONG)
    sheet.paragraph("The selected gross less the selected ceded. The other exhibits are before any overrule.", FOOTNOTE)
    book.check("No more is ceded than the gross reserve", "NetReserve>=-0.000001*GrossReserve")
    sheet.warn(
        "The gross reserve is overruled and the ceded is not, so the whole change is retained",
        'AND(GrossReserveOverride<>"",CededReserveOverride="",CededReserve>0)',
    )
    for label in ("Gross", "Ceded", "Net"):
        book.headline(f"{label} reserve", f"{label}Reserve", AMOUNT)


def _years_paid(book: Book) -> int:
    """The years up to the last in which anything can be paid."""
    data, lengths = book.data, []
    for age, multiple, fixed in data.records("LifeAges", "Multiples", "FixedYears"):
        options = "kind", data["TableKind"], "multiple", multiple, "remaining_years", fixed
        lengths.append(len(data.call("XA_SURVIVAL", data["TableAges"], data["TableValues"], age, *options)))
    last_years = numbers_in(data, "LastYears")
    last = max(last_years) if last_years and len(last_years) == data.rows("StreamAmounts") else MAX_YEARS
    return data.room_for(int(min(max(lengths, default=0), last)), data.room("TableAges"))


def _schedule(book: Book, survival: Chart) -> LaidTable:
    width = amount_width(book)
    columns = [
        Column("year", "Year", LABEL, spill=_BY_YEAR.pick(column="year"), width=6),
        Column("inflation", "Inflation", FINE_PERCENT, formula=rate_in_year("Inflation"), width=8),
        Column("interest", "Interest", FINE_PERCENT, formula=rate_in_year("Interest"), width=8),
        Column(
            "nominal",
            "Inflated payment",
            AMOUNT,
            spill=_BY_YEAR.pick(column="nominal"),
            note="If all survive.",
            width=width + 2,
        ),
        Column("reached", "Paid by then", AMOUNT, spill=_BY_YEAR.pick(column="cumulative"), width=width + 2),
        Column(
            "survival",
            "Chance of payment",
            PRECISE,
            spill=_BY_YEAR.pick(column="survival"),
            note="With several streams, this and {discount} are weighted means.",
            width=10,
        ),
        Column("discount", "Discount factor", PRECISE, spill=_BY_YEAR.pick(column="discount"), width=10),
        Column(
            "value",
            "Present value",
            AMOUNT,
            formula="{nominal}*{survival}*{discount}",
            total="sum",
            note="= {nominal} × {survival} × {discount}",
            width=width,
        ),
    ]
    table = book.exhibit("Schedule", "Present value by year").table(columns, _years_paid(book), total=True)
    year, value = book.chart_data(table, "year", "value")
    values = [Series("Present value", year, value)]
    sheet = book.exhibit("Charts", "The payments over time")
    sheet.chart(Chart("Present value of each year's payments", "Future year", "Present value", values))
    sheet.chart(survival)
    return table


def _by_layer(book: Book) -> None:
    def labels(call: Call, key: str, total: str) -> list[Column]:
        return [
            Column(key, key.capitalize(), LABEL, spill=call.pick(column=key), width=7),
            Column("all", "All layers", AMOUNT, spill=call.pick(column=total), width=amount_width(book)),
        ]

    book.check("Each layer has room for its column", f"COUNT(Attachments)<={_layer_count(book)}", MORE_ROOM)
    if book.data.rows("StreamAmounts") != 1:
        by_stream = RESERVE.pick(output="streams")
        streams, rows = labels(by_stream, "stream", "reserve"), book.data.room("StreamAmounts")
        by_layer(
            book,
            "By stream",
            "Reserve by stream, in the order of Claim, and layer",
            streams,
            by_stream,
            rows,
            total=True,
        )
    years = labels(_BY_YEAR, "year", "present_value")
    by_layer(book, "By year", "Present value by year and layer", years, _BY_YEAR, _years_paid(book), total=True)
