"""The reserve review's methods side by side, and the selection among them."""

from itertools import pairwise

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, FACTOR, LABEL, PERCENT, REMARK
from xl_actuary.templates.kit import Book, Call, Chart, Column, LaidTable, Series, at_least, between, sample
from xl_actuary.templates.loss_development.calls import AVERAGING, ORIGINS, SIZE, UNSUITED

_METHODS = {
    "chainladder": "Chain ladder",
    "bf": "Bornhuetter-Ferguson",
    "benktander": "Benktander",
    "cape_cod": "Cape Cod",
    "growth": "Growth adjusted",
}
_CAPE_COD = Call.of(
    "XA_CAPE_COD",
    "Triangle",
    "MatchedPremiums",
    factors="SelectedFactors",
    tail="Tail",
    decay="CapeCodDecay",
    trend="CapeCodTrend",
).otherwise(UNSUITED)
_GROWTH = Call.of(
    "XA_GROWTH_PROJECT", "Triangle", "MatchedGrowth", decay="GrowthDecay", tail="Tail", **AVERAGING
).otherwise(UNSUITED)


def premiums(book: Book) -> None:
    sheet = book.sheet(
        "Premiums", "Premiums and growth", subtitle='"Optional. Rows are matched to the triangle by origin."'
    )
    sheet.field("CapeCodDecay", "Cape Cod decay", 1, FACTOR, between(0, 1), "The weight of a neighbouring origin.")
    sheet.field("CapeCodTrend", "Cape Cod trend", 0, CHANGE, between(-0.5, 0.5), "Yearly, in the loss ratio.")
    sheet.field(
        "GrowthDecay", "Growth model's decay", None, FACTOR, between(0, 1), "Blank solves it from the triangle."
    )
    sheet.take()
    origins, amounts = zip(*sample("clark_premium")[1:], strict=True)
    growth = [round(float(later or 0) / float(earlier or 1) - 1, 3) for earlier, later in pairwise(amounts)]
    columns = [
        Column("origin", "Origin", LABEL, entry=origins, name="PremiumOrigins"),
        Column(
            "premium", "On-level earned premium", AMOUNT, entry=amounts, rule=at_least(0), name="Premiums", width=16
        ),
        Column(
            "ratio",
            "Expected loss ratio",
            PERCENT,
            entry=[0.6] * len(origins),
            rule=at_least(0),
            name="LossRatios",
            width=16,
        ),
        Column(
            "growth",
            "Yearly growth of exposure within the origin",
            CHANGE,
            entry=[growth[0], *growth],
            rule=at_least(-1, strictly=True),
            name="GrowthRates",
            width=18,
        ),
    ]
    sheet.table(columns, SIZE, numbered=False)


def lay_out(book: Book, reserves: LaidTable) -> Chart:
    growth = _growth(book)
    methods = _methods(book, reserves, growth)
    selection = _selection(book, methods)
    origin, *ultimates = book.chart_data(methods, "origin", *_METHODS)
    (selected,) = book.chart_data(selection, "selected")
    series = [
        Series(name, origin, ultimate, "points") for name, ultimate in zip(_METHODS.values(), ultimates, strict=True)
    ]
    return Chart("Ultimates by method", "Origin", "Ultimate", [Series("Selected", origin, selected), *series])


def _given(name: str) -> str:
    """A formula for this origin's entry in a column of Premiums; n/a if there is none."""
    entry = f"INDEX({name},MATCH({{origin}},PremiumOrigins,0))"
    return f'IFERROR(IF({entry}="",{UNSUITED},{entry}),{UNSUITED})'


def _from(table: LaidTable, key: str) -> str:
    """A formula for the same row of another sheet's table."""
    return f"INDEX({table[key]},{{n}})"


def _amount(key: str, header: str, formula: str, note: str) -> Column:
    """A column that shows n/a where it lacks an input, and then has no total either."""
    total = f"IF(COUNT({{{key}.earlier}})={{n}}-1,SUM({{{key}.earlier}}),{UNSUITED})"
    return Column(key, header, AMOUNT, formula=f"IFERROR({formula},{UNSUITED})", total=total, note=note, width=14)


def _growth(book: Book) -> LaidTable:
    columns = [
        Column("origin", "Origin", LABEL, spill=ORIGINS),
        Column("growth", "Growth", CHANGE, formula=_given("GrowthRates"), note="From Premiums.", name="MatchedGrowth"),
        Column(
            "plain",
            "Unadjusted factor to ultimate",
            FACTOR,
            spill=_GROWTH.pick(column="unadjusted_cdf"),
            note="From the indicated factors and the tail. Overrules are not used, as they are not free of growth.",
        ),
        Column(
            "cdf",
            "Adjusted factor to ultimate",
            FACTOR,
            spill=_GROWTH.pick(column="cdf"),
            note="With past growth taken out of the link ratios, and this origin's own put back.",
        ),
        Column(
            "before",
            "Unadjusted ultimate",
            AMOUNT,
            spill=_GROWTH.pick(column="unadjusted_ultimate"),
            note="= latest × {plain}",
            width=13,
        ),
        Column(
            "ultimate",
            "Adjusted ultimate",
            AMOUNT,
            spill=_GROWTH.pick(column="ultimate"),
            note="= latest × {cdf}",
            width=13,
        ),
        _amount("effect", "Effect of growth", "{ultimate}-{before}", "= {ultimate} − {before}"),
    ]
    book.notes("growth adjustment", _GROWTH, needs="MatchedGrowth")
    return book.sheet("Growth", "Adjustment for growth in exposure").table(columns, SIZE, total=True)


def _methods(book: Book, reserves: LaidTable, growth: LaidTable) -> LaidTable:
    def expecting(ultimate: str) -> str:
        return f"{{latest}}+{ultimate}*(1-1/{{cdf}})"

    columns = [
        Column("origin", "Origin", LABEL, spill=ORIGINS, width=9),
        Column("latest", "Latest", AMOUNT, formula=_from(reserves, "latest"), total="sum"),
        Column("cdf", "Factor to ultimate", FACTOR, formula=_from(reserves, "cdf"), width=9),
        Column("premium", "Premium", AMOUNT, formula=_given("Premiums"), name="MatchedPremiums"),
        Column("ratio", "Expected loss ratio", PERCENT, formula=_given("LossRatios"), width=9),
        Column(
            "implied",
            "Cape Cod loss ratio",
            PERCENT,
            spill=_CAPE_COD.pick(column="loss_ratio"),
            note="The sum of {latest} over that of {premium} ÷ {cdf}, with the decay and trend on Premiums.",
            width=9,
        ),
        Column(
            "chainladder",
            _METHODS["chainladder"],
            AMOUNT,
            formula="{latest}*{cdf}",
            total="sum",
            note="= {latest} × {cdf}",
        ),
        _amount(
            "bf", _METHODS["bf"], expecting("{premium}*{ratio}"), "= {latest} + {premium} × {ratio} × (1 − 1 ÷ {cdf})"
        ),
        _amount("benktander", _METHODS["benktander"], expecting("{bf}"), "= {latest} + {bf} × (1 − 1 ÷ {cdf})"),
        _amount(
            "cape_cod",
            _METHODS["cape_cod"],
            expecting("{premium}*IF(ISNUMBER({implied}),{implied},NA())"),
            "= {latest} + {premium} × {implied} × (1 − 1 ÷ {cdf})",
        ),
        _amount(
            "growth",
            _METHODS["growth"],
            f"IF(ISNUMBER({_from(growth, 'ultimate')}),{_from(growth, 'ultimate')},NA())",
            "From Growth.",
        ),
    ]
    table = book.sheet("Methods", "Ultimates by method").table(columns, SIZE, total=True)
    ours, theirs = table.total("cape_cod"), _CAPE_COD.pick(row="Total", column="ultimate")
    book.reconcile(
        "The Cape Cod ultimate, if any, agrees with XA_CAPE_COD", f"N({ours})", f"IF(ISNUMBER({ours}),{theirs},0)"
    )
    book.notes("Cape Cod", _CAPE_COD, needs="MatchedPremiums")
    return table


def _selection(book: Book, methods: LaidTable) -> LaidTable:
    weights = "{chainladder}:{growth}"
    weighted = "+".join(f"IF({{{key}}}=0,0,{{{key}}}*{_from(methods, key)})" for key in _METHODS)
    columns = [
        Column("origin", "Origin", LABEL, spill=ORIGINS, width=9),
        *(
            Column(key, f"Weight: {name}", PERCENT, entry=(), rule=at_least(0), name=f"Weights_{key}", width=12)
            for key, name in _METHODS.items()
        ),
        Column(
            "indicated",
            "Weighted ultimate",
            AMOUNT,
            total="sum",
            formula=f"IF(SUM({weights})=0,{_from(methods, 'chainladder')},({weighted})/SUM({weights}))",
            note="The ultimates on Methods, weighted by {chainladder} to {growth}. With no weights, the chain ladder.",
        ),
        Column("override", "Overrule", AMOUNT, entry=(), name="UltimateOverrides"),
        Column(
            "selected",
            "Selected ultimate",
            AMOUNT,
            formula='IF({override}="",{indicated},{override})',
            total="sum",
            note="{override} where given, otherwise {indicated}.",
        ),
        Column(
            "reserve",
            "Selected reserve",
            AMOUNT,
            formula=f"{{selected}}-{_from(methods, 'latest')}",
            total="sum",
            note="= {selected} − latest",
        ),
        Column("reason", "Reason", REMARK, entry=(), width=30),
    ]
    table = book.sheet("Selection", "Selected ultimates and reserves").table(columns, SIZE, total=True)
    book.headline("Selected reserve", "SelectedReserve", AMOUNT, table.total("reserve"))
    book.check("Every method that has a weight has a result", "ISNUMBER(SelectedReserve)")
    return table
