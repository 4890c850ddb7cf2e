"""The reserving methods side by side, and the selection among them."""

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, FACTOR, FOOTNOTE, PERCENT, PERIOD, WHOLE
from xl_actuary.templates._reserving import premiums
from xl_actuary.templates.kit import Book, Call, Chart, Column, Formula, LaidTable, Series, Sheet, check_units
from xl_actuary.templates.loss_development.calls import AVERAGING, CHAIN_LADDER, ORIGINS, PATTERN, SELECTED, UNSUITED
from xl_actuary.templates.loss_development.inputs import METHODS, ULTIMATES

_CAPE_COD = Call.of(
    "XA_CAPE_COD", "Triangle", "MatchedPremiums", **SELECTED, decay="CapeCodDecay", trend="CapeCodTrend"
).otherwise(UNSUITED)
_GROWTH = Call.of(
    "XA_GROWTH_PROJECT", "Triangle", "MatchedGrowth", decay="GrowthDecay", tail="Tail", **AVERAGING
).otherwise(UNSUITED)
# Recoveries can leave a mature origin's ultimate a little below what is paid.
_SLIGHT_SHORTFALL = 0.01


def lay_out(book: Book) -> None:
    reserves = _reserves(book)
    ultimates = {"chainladder": reserves.same_row("ultimate")}
    if expected := book.optional(lambda: _expected_loss(book, reserves), "Premiums"):
        ultimates |= {key: expected.same_row(key) for key in ("bf", "benktander", "cape_cod")}
    if growth := book.optional(lambda: _growth(book), "GrowthRates"):
        ultimates["growth"] = growth.same_row("ultimate")
    _selection(book, reserves, _weighted(book, ultimates))


def _origin(book: Book) -> Column:
    return Column("origin", "Origin", PERIOD, spill=ORIGINS, width=book.data.label_width("Triangle"))


def _width(book: Book) -> float:
    """Room for a total of ultimates."""
    return book.data.amount_width("Triangle") + 3


def _given(name: str) -> str:
    """A formula for this origin's entry in a column of Premiums; n/a if there is none."""
    entry = f"INDEX({name},MATCH({{origin}},PremiumOrigins,0))"
    return f'IFERROR(IF({entry}="",{UNSUITED},{entry}),{UNSUITED})'


def _amount(book: Book, key: str, header: str, formula: str, note: str = "") -> Column:
    """A column that shows n/a where it lacks an input, and then has no total either."""
    total = f"IF(COUNT({{{key}.earlier}})={{n}}-1,SUM({{{key}.earlier}}),{UNSUITED})"
    width = max(_width(book), 12)
    return Column(key, header, AMOUNT, formula=f"IFERROR({formula},{UNSUITED})", total=total, note=note, width=width)


def _number(formula: str) -> str:
    return f"IF(ISNUMBER({formula}),{formula},NA())"


def _reserves(book: Book) -> LaidTable:
    def summed(key: str, formula: str, note: str) -> Column:
        return Column(key, key.capitalize(), AMOUNT, formula=formula, total="sum", note=note, width=_width(book))

    columns = [
        _origin(book),
        Column("latest", "Latest", AMOUNT, spill=CHAIN_LADDER.pick(column="latest"), width=_width(book)),
        Column("cdf", "Factor to ultimate", FACTOR, spill=CHAIN_LADDER.pick(column="cdf"), note="From Factors."),
        summed("ultimate", "{latest}*{cdf}", "= {latest} × {cdf}"),
        summed("reserve", "{ultimate}-{latest}", "= {ultimate} − {latest}"),
    ]
    table = book.exhibit("Reserves", "Chain ladder reserves").table(columns, book.data.room("Triangle"), total=True)
    book.headline("Chain ladder reserve", "TotalReserve", AMOUNT, table.total("reserve"))
    agreed = CHAIN_LADDER.pick(row="Total", column="reserve")
    book.reconcile("The exhibit's reserve agrees with XA_CHAINLADDER", "TotalReserve", agreed)
    book.notes("chain ladder", CHAIN_LADDER)
    return table


def _expected_loss(book: Book, reserves: LaidTable) -> LaidTable:
    def method(key: str, expected: str, note: str) -> Column:
        formula = f"{{latest}}+{expected}*(1-1/{{cdf}})"
        return _amount(book, key, METHODS[key], formula, f"= {{latest}} + {note} × (1 − 1 ÷ {{cdf}})")

    width = _width(book)
    columns = [
        _origin(book),
        Column("latest", "Latest", AMOUNT, formula=reserves.same_row("latest"), total="sum", width=width),
        Column("cdf", "Factor to ultimate", FACTOR, formula=reserves.same_row("cdf"), width=9),
        Column("premium", "Premium", AMOUNT, formula=_given("Premiums"), name="MatchedPremiums", width=width + 2),
        Column("ratio", "Expected loss ratio", PERCENT, formula=_given("LossRatios"), width=9),
        Column(
            "implied",
            "Cape Cod loss ratio",
            PERCENT,
            spill=_CAPE_COD.pick(column="loss_ratio"),
            note="The sum of {latest} over that of {premium} ÷ {cdf}, with the decay and trend below.",
            width=9,
        ),
        method("bf", "{premium}*{ratio}", "{premium} × {ratio}"),
        method("benktander", "{bf}", "{bf}"),
        method("cape_cod", f"{{premium}}*{_number('{implied}')}", "{premium} × {implied}"),
    ]
    sheet = book.exhibit("Methods", "Ultimates from expected losses")
    table = sheet.table(columns, book.data.room("Triangle"), total=True)
    sheet.assumptions("CapeCodDecay", "CapeCodTrend")
    sheet.warn("Some origins have no premium", f"COUNTIF(MatchedPremiums,{UNSUITED})>0")
    ours, theirs = table.total("cape_cod"), _CAPE_COD.pick(row="Total", column="ultimate")
    book.reconcile("Any Cape Cod ultimate agrees with XA_CAPE_COD", f"N({ours})", f"IF(ISNUMBER({ours}),{theirs},0)")
    check_units(book, f'SUMIF(MatchedPremiums,">0",{reserves["ultimate"]})', "SUM(MatchedPremiums)")
    book.notes("Cape Cod", _CAPE_COD)
    return table


def _growth(book: Book) -> LaidTable:
    def spilled(key: str, header: str, column: str, note: str) -> Column:
        style, width = (FACTOR, 11) if "cdf" in column else (AMOUNT, _width(book))
        return Column(key, header, style, spill=_GROWTH.pick(column=column), note=note, width=width)

    columns = [
        _origin(book),
        Column("growth", "Growth", CHANGE, formula=_given("GrowthRates"), name="MatchedGrowth", width=9),
        spilled(
            "plain",
            "Unadjusted factor to ultimate",
            "unadjusted_cdf",
            "From the indicated factors and the tail. Overrules are not used, as they are not free of growth.",
        ),
        spilled(
            "cdf",
            "Adjusted factor to ultimate",
            "cdf",
            "With past growth taken out of the link ratios, and this origin's own put back.",
        ),
        spilled("before", "Unadjusted ultimate", "unadjusted_ultimate", "= latest × {plain}"),
        spilled("ultimate", "Adjusted ultimate", "ultimate", "= latest × {cdf}"),
        _amount(book, "effect", "Effect of growth", "{ultimate}-{before}", "= {ultimate} − {before}"),
    ]
    book.notes("growth adjustment", _GROWTH)
    sheet = book.exhibit("Growth", "Adjustment for growth in exposure")
    table = sheet.table(columns, book.data.room("Triangle"), total=True)
    plain, dated = (
        call.pick(row="Total", column="ultimate") for call in (CHAIN_LADDER.pick(valuation=None), CHAIN_LADDER)
    )
    book.reconcile("The last diagonal is a whole step, as the growth adjustment needs", plain, dated)
    return table


def _weighted(book: Book, ultimates: dict[str, str]) -> LaidTable:
    """Each method's ultimate beside its weight. A method that was left out has no result to weight."""
    columns = [_origin(book)]
    for key, formula in ultimates.items():
        columns += [
            _amount(book, key, METHODS[key], _number(formula)),
            Column(f"w_{key}", "Weight", PERCENT, formula=ULTIMATES.entry(f"Weights_{key}", key="{origin}"), width=7),
        ]
    weights = ",".join(f"{{w_{key}}}" for key in ultimates)
    weighted = "+".join(f"IF(N({{w_{key}}})=0,0,{{{key}}}*{{w_{key}}})" for key in ultimates)
    columns.append(
        Column(
            "indicated",
            "Weighted ultimate",
            AMOUNT,
            formula=f"IF(SUM({weights})=0,{{chainladder}},({weighted})/SUM({weights}))",
            total="sum",
            note="The methods' ultimates at their weights. With no weights, the chain ladder.",
            width=_width(book),
        )
    )
    sheet = book.exhibit("Weights", "Ultimates by method, and their weights")
    table = sheet.table(columns, book.data.room("Triangle"), total=True)
    for key in (key for key in METHODS if key not in ultimates):
        book.check("Every method that has a weight has a result", f"SUM(Weights_{key})=0", f'"{METHODS[key]}"')
    book.check("Every method that has a weight has a result", f"ISNUMBER({table.total('indicated')})")
    origin, *shown = book.chart_data(table, "origin", *ultimates)
    series = [Series(METHODS[key], origin, area, "line_points") for key, area in zip(ultimates, shown, strict=True)]
    sheet.chart(Chart("Ultimates by method", "Origin", "Ultimate", series, "line", x_format=PERIOD["num_format"]))
    return table


def _selection(book: Book, reserves: LaidTable, weighted: LaidTable) -> None:
    def summed(key: str, header: str, formula: str, note: str = "") -> Column:
        return Column(key, header, AMOUNT, formula=formula, total="sum", note=note, width=_width(book))

    columns = [
        _origin(book),
        summed("latest", "Latest", reserves.same_row("latest")),
        summed("indicated", "Weighted ultimate", weighted.same_row("indicated"), "From Weights."),
        summed(
            "selected",
            "Selected ultimate",
            ULTIMATES.entry("UltimateOverrides", "{indicated}"),
            "{indicated}, unless overruled for the reason given.",
        ),
        summed("reserve", "Selected reserve", "{selected}-{latest}", "= {selected} − {latest}"),
    ]
    sheet = book.exhibit("Selection", "Selected ultimates and reserves")
    sheet.leads = True
    table = sheet.table(columns, book.data.room("Triangle"), total=True, judgment=ULTIMATES)
    sheet.canvas.name_area("SelectedUltimates", table["selected"])
    meaning = (
        '"The reserve is IBNR alone: unpaid losses also include the case reserves.","The reserve is all unpaid losses."'
    )
    sheet.paragraph(Formula(f'IF(Basis="incurred",{meaning})'), FOOTNOTE)
    book.headline("Selected reserve", "SelectedReserve", AMOUNT, table.total("reserve"))
    _check_selection(book, sheet, table)
    selected = premiums.Selection(table.same_row("latest"), table.same_row("selected"))
    book.optional(lambda: premiums.check(book, sheet, PATTERN, selected), "Premiums")


def _check_selection(book: Book, sheet: Sheet, selection: LaidTable) -> None:
    weights = "+".join(f"SUMIF(UltimateOrigins,{{origin}},Weights_{key})" for key in METHODS)
    latest, reserve = selection.same_row("latest"), selection.same_row("reserve")
    columns = [
        _origin(book),
        Column("weights", "Sum of weights", PERCENT, formula=weights),
        Column("missed", "Not 100%", WHOLE, formula="IF(AND({weights}<>0,ABS({weights}-1)>0.0005),1,0)"),
        Column("below", "Below the latest", WHOLE, formula=f"IF({reserve}<-0.000001*ABS({latest}),1,0)"),
        Column("far", "Well below", WHOLE, formula=f"IF({reserve}<-{_SLIGHT_SHORTFALL}*ABS({latest}),1,0)"),
    ]
    tests = book.workings("Tests of the selection").table(columns, book.data.room("Triangle"), numbered=False)

    def origin_with(key: str) -> str:
        return f'"origin "&{tests.first_where(key, "1")}'

    book.check("Each origin's weights add to 100%", f"SUM({tests['missed']})=0", origin_with("missed"))
    book.check(
        "No ultimate is below what is paid",
        f'OR(Basis="incurred",FallsAreReal=TRUE,AND(SUM({tests["far"]})=0,SelectedReserve>-0.000001))',
        f'{origin_with("below")}&". If the triangle is incurred, say so on Inputs"',
    )
    sheet.warn("An ultimate is below the latest amount", f"SUM({tests['below']})>0", origin_with("below"))
