"""What is added to unpaid losses or taken from them: ULAE, salvage and reinsurance."""

from xl_actuary.spreadsheet.styles import AMOUNT, FOOTNOTE, PERCENT, PERIOD
from xl_actuary.templates._reserving.pattern import AVERAGING_RULES, UNSUITED
from xl_actuary.templates.kit import Book, Call, Column, Judgment, LaidTable
from xl_actuary.templates.reserve_review.columns import INTERIM, given, number_or, origin_table, spilled, summed
from xl_actuary.templates.reserve_review.inputs import NET_RATIOS, SALVAGE_RATIOS, ULAE_RATIO
from xl_actuary.templates.reserve_review.triangles import check_like

# A claims department that costs more than this share of the losses suggests mixed units.
_HIGHEST_ULAE_RATIO = 0.5


def lay_out(book: Book, reserves: LaidTable) -> dict[str, str]:
    """Gives a formula for each total that has its inputs."""
    by_ratio = book.optional(lambda: _net(book, reserves), "NetPaid", "NetIncurred")
    by_share = book.optional(lambda: _quota_share(book, reserves), "CededShares")
    book.check(
        "Reinsurance is given as net triangles or as shares, not both", "OR(COUNT(NetPaid)=0,COUNT(CededShares)=0)"
    )
    ceded = [f"IFERROR({total},0)" for total in (by_ratio, by_share) if total]
    totals = {
        "ulae": book.optional(lambda: _ulae(book, reserves), "PaidUlae", "CalendarPaid"),
        "salvage": book.optional(lambda: _salvage(book, reserves), "Salvage"),
        "ceded": "+".join(ceded),
    }
    return {key: formula for key, formula in totals.items() if formula}


def _ulae(book: Book, reserves: LaidTable) -> str:
    arguments = reserves.total("case"), reserves.total("ibnr"), "PaidUlae", "CalendarPaid"
    ratios = Call.of("XA_ULAE", *arguments, incurred_losses="CalendarIncurred").pick(output="ratios")
    numbered = book.workings("Calendar periods").table(
        [Column("number", "Period", PERIOD, spill=ratios.pick(column="period"))],
        book.data.room("PaidUlae"),
        total=True,
        numbered=False,
    )
    number, period = numbered.same_row("number"), "INDEX(UlaePeriods,{n})"
    columns = [
        Column(
            "period", "Period", PERIOD, formula=f'IF(ISNUMBER({number}),IF({period}="",{number},{period}),{number}&"")'
        ),
        spilled(book, "ulae", "ULAE paid", ratios.pick(column="ulae")),
        spilled(
            book,
            "losses",
            "Losses",
            ratios.pick(column="losses"),
            "Paid; or, if incurred is given, the mean of the two.",
        ),
        Column("ratio", "Ratio", PERCENT, spill=ratios.pick(column="ratio"), note="= {ulae} ÷ {losses}"),
    ]
    sheet = book.exhibit("ULAE", "Unallocated loss adjustment expense")
    table = sheet.table(columns, book.data.room("PaidUlae"), total=True)
    sheet.heading("Selected ratio")
    sheet.selections((ULAE_RATIO, table.total("ratio")))
    sheet.heading("Reserve")
    ibnr = sheet.figure("", "IBNR", reserves.total("ibnr"), AMOUNT)
    case = sheet.figure("", "Case reserves", reserves.total("case"), AMOUNT)
    reserve = sheet.figure("", "ULAE reserve", f"UlaeRatio*({ibnr.a1}+{case.a1}/2)", AMOUNT)
    sheet.paragraph(
        "The ratio × (IBNR + case reserves ÷ 2): half of a claim's expense is spent on opening it.", FOOTNOTE
    )
    book.check("ULAE and losses are in one unit", f"UlaeRatio<={_HIGHEST_ULAE_RATIO}")
    return str(reserve)


def _developed_ratio(book: Book, triangle: str, base: str, judgment: Judgment, reserves: LaidTable) -> list[Column]:
    """A triangle's ultimate, as a ratio to the selected ultimate loss."""
    call = Call.of("XA_RATIO_METHOD", triangle, base, **AVERAGING_RULES, **INTERIM)
    check_like(book, triangle)
    book.notes(triangle, call)
    return [
        Column(
            "indicated",
            "Developed ratio",
            PERCENT,
            spill=call.pick(column="ultimate_ratio").otherwise(UNSUITED),
            note=f"The ratio to {base.lower()} losses, developed to the last age.",
            width=10,
        ),
        Column(
            "ratio",
            "Selected ratio",
            PERCENT,
            formula=judgment.entry(judgment.overrules[0].name, number_or("{indicated}")),
            note="{indicated}, unless overruled for the reason given.",
            width=9,
        ),
        summed(book, "losses", "Ultimate losses", reserves.same_row("ultimate")),
    ]


def _latest(book: Book, key: str, header: str, triangle: str) -> Column:
    return spilled(book, key, header, Call.of("XA_TRIANGLE_CONVERT", triangle).pick(output="latest", column="latest"))


_SHARE_OF_LOSSES = "IF({losses}=0,0,{ratio}*{losses})"


def _salvage(book: Book, reserves: LaidTable) -> str:
    columns = [
        *_developed_ratio(book, "Salvage", "Paid", SALVAGE_RATIOS, reserves),
        summed(book, "ultimate", "Ultimate salvage", _SHARE_OF_LOSSES, "= {ratio} × {losses}"),
        _latest(book, "received", "Received", "Salvage"),
        summed(book, "future", "Still to come", "{ultimate}-{received}", "= {ultimate} − {received}"),
    ]
    sheet = book.exhibit("Salvage", "Salvage and subrogation")
    return origin_table(book, sheet, columns, judgment=SALVAGE_RATIOS).total("future")


def _net(book: Book, reserves: LaidTable) -> str:
    columns = [
        *_developed_ratio(book, "NetIncurred", "Incurred", NET_RATIOS, reserves),
        _latest(book, "paid", "Net paid", "NetPaid"),
        summed(book, "net", "Net unpaid", _SHARE_OF_LOSSES + "-{paid}", "= {ratio} × {losses} − {paid}"),
        summed(book, "ceded", "Ceded unpaid", f"{reserves.same_row('unpaid')}-{{net}}", "Gross unpaid less {net}."),
    ]
    sheet = book.exhibit("Net", "Unpaid losses net of reinsurance")
    table = origin_table(book, sheet, columns, judgment=NET_RATIOS)
    check_like(book, "NetPaid")
    sheet.warn("An origin's net unpaid is above its gross", f"MIN({table['ceded']})<-0.5")
    return table.total("ceded")


def _quota_share(book: Book, reserves: LaidTable) -> str:
    columns = [
        summed(book, "gross", "Gross unpaid", reserves.same_row("unpaid")),
        Column("share", "Share ceded", PERCENT, formula=given("CededShares", "0")),
        summed(book, "ceded", "Ceded unpaid", "{gross}*{share}", "= {gross} × {share}"),
        summed(book, "net", "Net unpaid", "{gross}-{ceded}", "= {gross} − {ceded}"),
    ]
    return origin_table(book, book.exhibit("Ceded", "Unpaid losses ceded by quota share"), columns).total("ceded")
