"""Each method's ultimates. A method is a formula for its result in a row of any table by origin."""

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, FOOTNOTE, GENERAL, MONEY, PERCENT
from xl_actuary.templates._reserving.pattern import AVERAGING_RULES, UNSUITED, Pattern
from xl_actuary.templates.kit import Book, Call, Column, Formula, LaidTable, check_units
from xl_actuary.templates.reserve_review.columns import (
    INTERIM,
    chain_ladder,
    given,
    number_or,
    origin_table,
    origin_workings,
    spilled,
    summed,
    summed_if_known,
)
from xl_actuary.templates.reserve_review.inputs import DATING, INCURRED, LOSS_RATIO, PAID
from xl_actuary.templates.reserve_review.triangles import check_like

Methods = dict[str, str]


def lay_out(book: Book, latest: LaidTable) -> Methods:
    projections = _projections(book, latest)
    methods = {key: projections.same_row(key) for key in ("paid_chainladder", "incurred_chainladder", "case")}
    methods |= _munich(book)
    methods |= book.optional(lambda: _expected(book, latest, projections), "Premiums") or {}
    return methods | (book.optional(lambda: _from_counts(book), "ReportedCounts", "ClosedCounts") or {})


def _projections(book: Book, latest: LaidTable) -> LaidTable:
    def developed(pattern: Pattern) -> list[Column]:
        key, name = pattern.prefix.lower(), pattern.prefix
        cdf = chain_ladder(pattern).pick(column="cdf")
        product = f"{{{key}}}*{{{key}_cdf}}"
        return [
            summed(book, key, name, latest.same_row(key)),
            Column(f"{key}_cdf", "Factor to ultimate", FACTOR, spill=cdf, width=8),
            summed(book, f"{key}_chainladder", f"{name} ultimate", product, f"= {product.replace('*', ' × ')}"),
        ]

    run_off = Call.of(
        "XA_CASE_OUTSTANDING", "Paid", "Incurred", last_factor="CaseLastFactor", **AVERAGING_RULES, **INTERIM
    )
    columns = [
        Column("age", "Age", GENERAL, formula=latest.same_row("age"), width=5),
        *developed(PAID),
        *developed(INCURRED),
        Column(
            "factor",
            "Unpaid per case reserve",
            FACTOR,
            spill=run_off.pick(column="factor").otherwise(UNSUITED),
            note="From how case reserves have run off at each age.",
            width=8,
        ),
        summed_if_known(
            book,
            "case",
            "Case outstanding ultimate",
            f"{{paid}}+({{incurred}}-{{paid}})*{number_or('{factor}', 'NA()')}",
            "= {paid} + ({incurred} − {paid}) × {factor}",
        ),
    ]
    sheet = book.exhibit("Projections", "Chain ladder and case outstanding projections")
    table = origin_table(book, sheet, columns)
    earned = '" That of an origin which is not over is multiplied by its share earned."'
    said = f'"Factors to ultimate are the selected ones, at each origin\'s true age."&IF(EarnedOnly=TRUE,{earned},"")'
    sheet.paragraph(Formula(said), FOOTNOTE)
    sheet.assumptions("Valuation", "TermMonths", "CaseLastFactor")
    for pattern in (PAID, INCURRED):
        ours, call = table.total(f"{pattern.prefix.lower()}_chainladder"), chain_ladder(pattern)
        book.reconcile(
            pattern.label("The ultimate agrees with XA_CHAINLADDER"), ours, call.pick(row="Total", column="ultimate")
        )
    book.notes("chain ladder", chain_ladder(PAID))
    book.notes("case outstanding", run_off)
    return table


def _munich(book: Book) -> Methods:
    call = Call.of("XA_MUNICH", "Paid", "Incurred", tail="PaidTail", incurred_tail="IncurredTail", **INTERIM)
    columns = [
        spilled(book, f"{basis}_munich", basis.capitalize(), call.pick(column=f"{basis}_ultimate").otherwise(UNSUITED))
        for basis in ("paid", "incurred")
    ]
    table = origin_workings(book, "Munich chain ladder", columns)
    book.notes("Munich", call)
    return {column.key: table.same_row(column.key) for column in columns}


def _expected(book: Book, latest: LaidTable, projections: LaidTable) -> Methods:
    initial = f"({projections.same_row('paid_chainladder')}+{projections.same_row('incurred_chainladder')})/2"
    columns = [
        Column("initial", "First ultimate", AMOUNT, formula=initial, name="FirstUltimates"),
        Column("premium", "Premium", AMOUNT, formula=f"N({latest.same_row('premium')})", name="MatchedPremiums"),
        Column("onlevel", "To current rates", FACTOR, formula=given("OnLevelFactors", "1"), name="MatchedOnLevel"),
        Column("weight", "Use in the average", GENERAL, formula=given("LossRatioWeights", "1"), name="MatchedWeights"),
    ]
    matched = origin_workings(book, "Premiums by origin", columns)
    call = Call.of(
        "XA_EXPECTED_CLAIMS",
        "FirstUltimates",
        "MatchedPremiums",
        trend="LossTrend",
        onlevel_factors="MatchedOnLevel",
        weights="MatchedWeights",
        origins=matched.labels,
        find_totals="FALSE",
    ).otherwise(UNSUITED)
    at_own_level = call.using(loss_ratio=LOSS_RATIO.name).pick(column="loss_ratio")
    columns = [
        Column("trended", "Trended back", PERCENT, spill=at_own_level),
        Column("ratio", "Unless given", PERCENT, formula=given("LossRatios", number_or("{trended}"))),
    ]
    levels = origin_workings(book, "Expected loss ratios", columns)

    def bornhuetter_ferguson(basis: str) -> Column:
        formula = f"{projections.same_row(basis)}+{{expected}}*(1-1/{projections.same_row(basis + '_cdf')})"
        note = f"Bornhuetter-Ferguson: {basis} + {{expected}} × (1 − 1 ÷ its factor to ultimate)."
        return summed_if_known(book, f"{basis}_bf", f"{basis.capitalize()} BF ultimate", formula, note)

    columns = [
        summed_if_known(book, "premium", "Earned premium", latest.same_row("premium")),
        Column("onlevel", "To current rates", FACTOR, formula=matched.same_row("onlevel"), width=8),
        Column(
            "trended",
            "Trended loss ratio",
            PERCENT,
            spill=call.pick(column="trended_loss_ratio"),
            note="The mean of the two chain ladders, trended to the newest origin, ÷ ({premium} × {onlevel}). "
            "Its total is weighted by that premium and {weight}.",
            width=8,
        ),
        Column("weight", "Use in the average", GENERAL, formula=matched.same_row("weight"), width=8),
        Column(
            "ratio",
            "Expected loss ratio",
            PERCENT,
            formula=levels.same_row("ratio"),
            note="The ratio selected below, taken back to the origin's level, unless one is given for the origin.",
            width=9,
        ),
        summed_if_known(book, "expected", "Expected losses", "{premium}*{ratio}", "= {premium} × {ratio}"),
        *map(bornhuetter_ferguson, ("paid", "incurred")),
    ]
    sheet = book.exhibit("Expected", "Expected losses and Bornhuetter-Ferguson")
    table = origin_table(book, sheet, columns)
    sheet.assumptions("LossTrend")
    selection = book.worksheet("Loss ratio", "The expected loss ratio")
    selection.selections((LOSS_RATIO, call.pick(row="Total", column="trended_loss_ratio")))
    reason = f'IF({LOSS_RATIO.name}Override="","the total of (4)",{LOSS_RATIO.name}Reason)'
    sheet.paragraph(Formula(f'"Selected loss ratio: "&TEXT({LOSS_RATIO.name},"0.0%")&" ("&{reason}&")."'), FOOTNOTE)
    sheet.warn("Some origins have no premium", f"COUNTIF({table['premium']},{UNSUITED})>0")
    check_units(book, 'SUMIF(MatchedPremiums,">0",FirstUltimates)', "SUM(MatchedPremiums)")
    book.notes("expected losses", call)
    return {key: table.same_row(key) for key in ("expected", "paid_bf", "incurred_bf")}


def _from_counts(book: Book) -> Methods:
    counts = Call.of("XA_CHAINLADDER", "ReportedCounts", **AVERAGING_RULES, **INTERIM).pick(column="ultimate")
    columns = [Column("counts", "Ultimate claims", AMOUNT, spill=counts.otherwise(UNSUITED), name="UltimateCounts")]
    ultimate_counts = origin_workings(book, "Claim counts", columns)
    severity = Call.of(
        "XA_RATIO_METHOD", "Incurred", "ReportedCounts", tail="IncurredTail", **AVERAGING_RULES, **INTERIM
    )
    disposal = Call.of(
        "XA_DISPOSAL_RATES",
        "Paid",
        "ClosedCounts",
        "UltimateCounts",
        trend="SeverityTrend",
        pool_from="PoolFrom",
        **INTERIM,
    )
    # The restatement compares whole origins, so it takes their whole counts.
    whole_counts = Call.of("XA_CHAINLADDER", "ReportedCounts", **AVERAGING_RULES, **DATING).pick(column="ultimate")
    columns = [
        Column("counts", "Whole origins' claims", AMOUNT, spill=whole_counts.otherwise(UNSUITED), name="WholeCounts")
    ]
    origin_workings(book, "Claim counts to restate by", columns)
    restated = [
        (PAID, Call.of("XA_BERQUIST_SETTLEMENT", "Paid", "ClosedCounts", "WholeCounts", **DATING)),
        (INCURRED, Call.of("XA_BERQUIST_CASE", "Paid", "Incurred", "OpenCounts", "SeverityTrend", **DATING)),
    ]

    def ultimates(key: str, header: str, call: Call, note: str) -> Column:
        book.notes(header, call)
        return spilled(book, key, header, call.pick(column="ultimate").otherwise(UNSUITED), note)

    def per_claim(key: str, header: str, call: Call, note: str) -> Column:
        return Column(key, header, MONEY, spill=call.otherwise(UNSUITED), note=note, width=11)

    columns = [
        summed_if_known(
            book,
            "counts",
            "Ultimate claims",
            number_or(ultimate_counts.same_row("counts")),
            "The chain ladder on reported claims.",
        ),
        per_claim(
            "size",
            "Ultimate severity",
            severity.pick(column="ultimate_ratio"),
            "Incurred per reported claim, developed, with the incurred tail.",
        ),
        summed_if_known(
            book,
            "severity",
            "Counts times severity",
            f"{{counts}}*{number_or('{size}', 'NA()')}",
            "= {counts} × {size}",
        ),
        Column("open", "Claims to close", AMOUNT, spill=disposal.pick(column="to_close").otherwise(UNSUITED), width=9),
        per_claim(
            "cost", "Their severity", disposal.pick(column="severity"), "By the ages at which they will close, trended."
        ),
        ultimates("disposal", "Disposal rates", disposal, "= paid + {open} × {cost}"),
    ]
    for pattern, call in restated:
        practice = "speed of settlement" if pattern is PAID else "adequacy of case reserves"
        size = book.data.room("Paid"), book.data.room_across("Paid")
        book.workings(pattern.label("Restated")).matrix(
            call.otherwise(UNSUITED), size, AMOUNT, name=pattern["Restated"]
        )
        book.notes(pattern.label("Restatement"), call)
        projected = Call.of("XA_CHAINLADDER", pattern["Restated"], tail=pattern["Tail"], **AVERAGING_RULES, **INTERIM)
        note = f"The indicated factors and the tail, on the triangle restated to today's {practice}."
        columns.append(
            ultimates(f"{pattern.prefix.lower()}_berquist", f"{pattern.prefix} Berquist-Sherman", projected, note)
        )
    sheet = book.exhibit("Count methods", "Ultimates from claim counts")
    table = origin_table(book, sheet, columns)
    sheet.assumptions("SeverityTrend", "PoolFrom")
    for name in ("ReportedCounts", "ClosedCounts"):
        check_like(book, name)
    book.check("No more claims are closed than reported", "MIN(OpenCounts)>=0")
    return {key: table.same_row(key) for key in ("severity", "disposal", "paid_berquist", "incurred_berquist")}
