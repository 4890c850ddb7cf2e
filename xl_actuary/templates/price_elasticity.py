"""The price elasticity template: fitted retention, rate scenarios, optimised changes and the efficient frontier."""

from typing import Any

import numpy as np

from xl_actuary.fitting.glm import LINKS
from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, FACTOR, GENERAL, LABEL, MONEY, PERCENT, REMARK, TEXT, WHOLE
from xl_actuary.templates.fixed_kit import (
    About,
    Book,
    Call,
    Chart,
    Column,
    LaidTable,
    Series,
    at_least,
    between,
    one_of,
    whole,
)

SEGMENTS, HISTORY, PERIODS, POINTS = 25, 5_000, 10, 15

ABOUT = About(
    title="Price elasticity",
    purpose="Fits retention against price by segment, compares rate scenarios, and shows the best available trade "
    "between policies and profit. Many US states restrict or forbid setting rates by sensitivity to price, and filed "
    "rates still need cost support.",
    steps=(
        "List the segments and two rate scenarios on Inputs. Paste past renewal offers on Offers.",
        "Review each segment's retention and elasticity on Demand, then compare Scenarios with the Frontier.",
        "Select each change on Prices, and read the book that follows on Projection.",
    ),
    method="S. Guven and M. McPhail, Beyond the Cost Model: Understanding Price Elasticity and Its Applications "
    "(2013), and D. Semenovich, Applications of Convex Optimization in Premium Rating, CAS E-Forum (2013).",
    sample="The segments are made up, and the offers are simulated from them with a fixed seed.",
)

# Name, renewals, premium, cost, changes A and B, quotes, conversion and its elasticity; then the simulated truth.
_SAMPLE: list[tuple[Any, ...]] = [
    ("Young urban", 6000, 1250, 1010, 0.04, 0.03, 5000, 0.22, 4.0, 0.76, 2.8),
    ("Young rural", 4000, 980, 745, 0.04, 0.01, 2500, 0.25, 3.5, 0.80, 2.6),
    ("Family urban", 14000, 760, 560, 0.04, 0.01, 5500, 0.27, 3.0, 0.85, 2.0),
    ("Family rural", 11000, 610, 420, 0.04, 0.01, 3500, 0.30, 2.6, 0.88, 1.7),
    ("Senior urban", 8000, 640, 505, 0.04, 0.08, 2000, 0.31, 2.0, 0.91, 0.9),
    ("Senior rural", 7000, 520, 385, 0.04, 0.08, 1500, 0.33, 1.8, 0.93, 0.7),
]
_GOALS = "Keep volume", "Keep profit", "Most profit"
_BOOK = {"policies": "Renewals", "variable_expense": "VariableExpense", "link": "Link"}
_OPTIMISED = Call.of(
    "XA_PRICE_OPTIMIZE", "Premium", "Cost", "Retention", "Elasticity", "MinChange", "MaxChange", **_BOOK
).using(min_volume='IF(Goal="Keep volume","current","")', min_profit='IF(Goal="Keep profit","current","")')


def build() -> Book:
    book = Book(ABOUT, caption="Personal auto renewals, simulated figures")
    _inputs(book)
    _offers(book)
    _demand(book)
    scenarios = _scenarios(book)
    _frontier(book, scenarios)
    _prices(book)
    _projection(book)
    return book


def _at(change: str) -> Call:
    return Call.of("XA_PRICE_SCENARIO", "Retention", "Elasticity", change, premium="Premium", cost="Cost", **_BOOK)


def _total(change: str, name: str) -> Call:
    return _at(change).pick(output="summary", row=name, column="value")


def _segment_column() -> Column:
    return Column("segment", "Segment", LABEL, spill=Call.of("XA_TRIM", "Segments"), width=18)


def _inputs(book: Book) -> None:
    sheet, change, share = book.inputs, between(-0.9, 5), between(0, 1)
    sheet.heading("Assumptions")
    sheet.field("VariableExpense", "Variable expense", 0.15, PERCENT, between(0, 0.99), "A share of premium.")
    sheet.field("Link", "Demand curve", "logit", GENERAL, one_of("logit", "probit"))
    sheet.field("Goal", "Goal of the optimiser", _GOALS[0], GENERAL, one_of(*_GOALS), "The other is maximised.")
    sheet.field("MinChange", "Lowest change", -0.1, CHANGE, change, "Stay within the prices seen on Offers.")
    sheet.field("MaxChange", "Highest change", 0.12, CHANGE, change)
    sheet.field("Periods", "Periods to project", 4, WHOLE, whole(1, PERIODS), f"Up to {PERIODS}.")
    sheet.field("QuoteGrowth", "Growth in quotes", 0.05, CHANGE, change, "Each period.")
    sheet.field("NewPersistency", "Retention of new policies", 0.8, PERCENT, share, "At their first renewal.")
    sheet.heading("Segments", f"Up to {SEGMENTS}. Cost is loss plus fixed expense. Amounts are per policy.")
    layout = [
        ("Segments", "Segment", TEXT, None),
        ("Renewals", "Renewal offers", AMOUNT, at_least(0)),
        ("Premium", "Current premium", MONEY, at_least(0, strictly=True)),
        ("Cost", "Cost", MONEY, at_least(0)),
        ("FirstChange", "Change in scenario A", CHANGE, change),
        ("SecondChange", "Change in scenario B", CHANGE, change),
        ("Quotes", "New quotes a period", AMOUNT, at_least(0)),
        ("Conversion", "Conversion", PERCENT, share),
        ("ConversionElasticity", "Elasticity of conversion", FACTOR, between(-100, 100)),
    ]
    columns = [
        Column(name.lower(), header, style, entry=[row[at] for row in _SAMPLE], rule=rule, name=name)
        for at, (name, header, style, rule) in enumerate(layout)
    ]
    sheet.table(columns, SEGMENTS, numbered=False)


def _offers(book: Book) -> None:
    logit, generator, rows = LINKS["logit"], np.random.default_rng(2013), []
    for name, renewals, *_, retention, elasticity in _SAMPLE:
        for ratio in (0.9, 0.95, 1.0, 1.05, 1.1, 1.15):
            chance = logit.mean(logit.of(retention) - elasticity / (1 - retention) * (ratio - 1))
            rows.append((name, ratio, renewals // 5, int(generator.binomial(renewals // 5, chance))))
    names, ratios, offers, taken = zip(*rows, strict=True)
    sheet = book.sheet("Offers", "Past renewal offers")
    sheet.heading(
        "One row for each offer, or each group", f"Up to {HISTORY:,} rows. The price ratio is new over old premium."
    )
    columns = [
        Column("segment", "Segment", TEXT, entry=names, name="OfferSegment", width=18),
        Column("ratio", "Price ratio", FACTOR, entry=ratios, rule=at_least(0, strictly=True), name="OfferRatio"),
        Column("offers", "Offers", AMOUNT, entry=offers, rule=at_least(0), name="OffersMade"),
        Column("taken", "Renewed", AMOUNT, entry=taken, rule=at_least(0), name="OffersTaken"),
    ]
    table = sheet.table(columns, HISTORY, numbered=False)
    for key, name in (("segment", "OfferPredictors"), ("ratio", "OfferPrices")):
        sheet.canvas.name_area(name, table[key].part(-1, height=HISTORY + 1))
    changes = "MinChange,MaxChange,FirstChange,SecondChange,SelectedChange"
    seen = f"AND(MIN(OfferRatio)<=1.000001+MIN({changes}),MAX(OfferRatio)>=0.999999+MAX({changes}))"
    book.check("The changes allowed, tried and selected lie within the prices seen", seen)


def _demand(book: Book) -> None:
    fit = Call.of(
        "XA_DEMAND_FIT", "OffersTaken", "OfferPrices", predictors="OfferPredictors", offers="OffersMade", link="Link"
    )
    fit = fit.pick(segment="Segment")
    predicted = fit.using(new_predictors="CurrentPrices").pick(output="predict")

    def judged(key: str, name: str, style: Any, note: str) -> list[Column]:
        chosen = f'IF({{{key}_own}}="",{{{key}}},{{{key}_own}})'
        return [
            Column(key, f"Fitted {name.lower()}", style, spill=predicted.pick(column=key), note=note),
            Column(f"{key}_own", "Overrule", style, entry=(), name=f"{name}Override"),
            Column(f"{key}_used", f"Selected {name.lower()}", style, formula=chosen, name=name),
        ]

    columns = [
        _segment_column(),
        Column("ratio", "Price ratio", FACTOR, formula="1", note="The current premium."),
        *judged("predicted", "Retention", PERCENT, "From a separate binomial model of Offers for each segment."),
        *judged("elasticity", "Elasticity", FACTOR, "The percent by which retention falls for each percent of price."),
        Column("reason", "Reason", REMARK, entry=(), width=30),
    ]
    sheet = book.sheet("Demand", "Retention and elasticity at the current premium")
    table = sheet.table(columns, SEGMENTS)
    sheet.canvas.name_area("CurrentPrices", table.body.part(-1, 0, SEGMENTS + 1, 2))
    book.headline("Elasticity of the renewal book", "BookElasticity", FACTOR, _weighted("Elasticity"))
    book.check("Demand falls as price rises in every segment", "MIN(Elasticity)>0")
    book.notes("the demand model", predicted)


def _weighted(name: str) -> str:
    return f"SUMPRODUCT(Renewals,Retention,{name})/SUMPRODUCT(Renewals,Retention)"


def _scenarios(book: Book) -> LaidTable:
    sheet = book.sheet("Scenarios", "The renewal book under each set of rates")
    cases = {"Current": "0", "Scenario A": "FirstChange", "Scenario B": "SecondChange", "Selected": "SelectedChange"}

    def figure(key: str, header: str, style: Any, note: str = "") -> Column:
        return Column(key, header, style, cells=[f"={_total(change, key)}" for change in cases.values()], note=note)

    overall = [f"={_at(change).pick(row='Total', column='change')}" for change in cases.values()]
    columns = [
        Column("case", "Rates", LABEL, cells=list(cases), width=18),
        Column("change", "Overall change", CHANGE, cells=overall, note="On all the policies offered renewal."),
        figure("volume", "Policies renewed", AMOUNT),
        Column("kept", "Retention", PERCENT, formula="{volume}/SUM(Renewals)", note="= {volume} ÷ renewal offers"),
        figure("revenue", "Premium", AMOUNT),
        figure("loss_ratio", "Cost ratio", PERCENT, "Loss and fixed expense over {revenue}."),
        figure("profit", "Profit", AMOUNT, "= {revenue} × [1 − variable expense − {loss_ratio}]"),
        Column(
            "gain", "Gain in profit", AMOUNT, formula="{profit}-INDEX({profit.all},1)", note="Over the current rates."
        ),
    ]
    totals = sheet.table(columns, len(cases))
    for label, key, name in (
        ("policies renewed", "volume", "SelectedVolume"),
        ("gain in profit", "gain", "ProfitGain"),
    ):
        book.headline(f"Selected rates: {label}", name, AMOUNT, totals.at(key, '"Selected"'))
    sheet.heading("By segment")
    columns = [_segment_column()]
    for case in ("Scenario A", "Scenario B"):
        for key, header, style in (
            ("change", "change", CHANGE),
            ("demand", "retention", PERCENT),
            ("profit", "profit", AMOUNT),
        ):
            columns.append(Column(key + case[-1], f"{case}: {header}", style, spill=_at(cases[case]).pick(column=key)))
    sheet.table(columns, SEGMENTS, numbered=False)
    return totals


def _frontier(book: Book, scenarios: LaidTable) -> None:
    sheet = book.sheet("Frontier", "The most profit available at each volume")
    call = _OPTIMISED.pick(output="frontier", points=POINTS)
    layout = [
        ("point", "Point", LABEL, ""),
        (
            "volume",
            "Policies renewed",
            AMOUNT,
            "From the most profitable book to the largest within the changes allowed.",
        ),
        ("profit", "Profit", AMOUNT, ""),
        ("revenue", "Premium", AMOUNT, ""),
        ("loss_ratio", "Cost ratio", PERCENT, ""),
        ("shadow_price", "Cost of one more policy", MONEY, "The profit given up to renew one more."),
    ]
    columns = [
        Column(key, header, style, spill=call.pick(column=key), note=note, width=14)
        for key, header, style, note in layout
    ]
    table = sheet.table(columns, POINTS)
    series = [Series("Frontier", table["volume"], table["profit"])]
    for row in range(scenarios.body.height):
        name, x, y = (scenarios[key].part(row) for key in ("case", "volume", "profit"))
        series.append(Series(name, x, y, "points"))
    sheet.chart(Chart("Efficient frontier", "Policies renewed", "Profit", series, x_format="#,##0"))


def _prices(book: Book) -> None:
    sheet = book.sheet("Prices", "Optimised and selected rate changes")
    columns = [
        _segment_column(),
        Column(
            "best", "Optimised change", CHANGE, spill=_OPTIMISED.pick(column="change"), note="For the goal on Inputs."
        ),
        Column("own", "Overrule", CHANGE, entry=(), rule=between(-0.9, 5), name="ChangeOverride"),
        Column("change", "Selected change", CHANGE, formula='IF({own}="",{best},{own})', name="SelectedChange"),
        Column(
            "price",
            "New premium",
            MONEY,
            formula="INDEX(Premium,{n})*(1+{change})",
            name="NewPremium",
            note="= current premium × [1 + {change}]",
        ),
        Column(
            "demand",
            "Retention",
            PERCENT,
            spill=_at("SelectedChange").pick(column="demand"),
            note="From the demand curve.",
        ),
        Column(
            "volume",
            "Policies renewed",
            AMOUNT,
            formula="INDEX(Renewals,{n})*{demand}",
            note="= renewal offers × {demand}",
        ),
        Column(
            "profit",
            "Profit",
            AMOUNT,
            formula="{volume}*({price}*(1-VariableExpense)-INDEX(Cost,{n}))",
            note="= {volume} × [{price} × (1 − variable expense) − cost]",
        ),
        Column("reason", "Reason", REMARK, entry=(), width=30),
    ]
    table = sheet.table(columns, SEGMENTS)
    book.reconcile(
        "The segments' profits add up to the book's", f"SUM({table['profit']})", _total("SelectedChange", "profit")
    )
    book.notes("the optimiser", _OPTIMISED)


def _projected(change: str) -> Call:
    """Each segment's rates go across, as XA_BOOK_PROJECT takes them."""
    renewing = _at(change)
    converting = Call.of("XA_PRICE_SCENARIO", "Conversion", "ConversionElasticity", change, link="Link")
    premium, costs = renewing.pick(column="new_premium"), Call.of("XA_TRIM", "Cost")
    return Call.of(
        "XA_BOOK_PROJECT",
        renewing.pick(column="volume"),
        f"TRANSPOSE({renewing.pick(column='demand')})",
        f"TRANSPOSE({Call.of('XA_TRIM', 'Quotes')})",
        f"TRANSPOSE({converting.pick(column='demand')})",
        "NewPersistency",
        "Periods",
        quote_growth="QuoteGrowth",
        premium=f"TRANSPOSE({premium})",
        margin=f"TRANSPOSE(1-VariableExpense-{costs}/{premium})",
    )


def _projection(book: Book) -> None:
    sheet = book.sheet("Projection", "The book rolled forward, with new business")
    current, selected = _projected("0"), _projected("SelectedChange")
    written = "Period 0 is the coming renewal. Later periods add new business, at unchanged prices and costs."
    columns = [
        Column("period", "Period", LABEL, spill=current.pick(column="period")),
        Column("policies", "Policies at current rates", AMOUNT, spill=current.pick(column="written"), note=written),
        Column("before", "Profit at current rates", AMOUNT, spill=current.pick(column="profit")),
        Column("written", "Policies at selected rates", AMOUNT, spill=selected.pick(column="written")),
        Column("after", "Profit at selected rates", AMOUNT, spill=selected.pick(column="profit")),
        Column("gain", "Gain in profit", AMOUNT, formula="{after}-{before}", total="sum", note="= {after} − {before}"),
    ]
    table = sheet.table(columns, PERIODS + 1, total=True)
    book.reconcile(
        "The projection starts from the selected book", table.at("after", "0"), _total("SelectedChange", "profit")
    )
    period, before, after = book.chart_data(table, "period", "before", "after")
    series = [
        Series("Current rates", period, before, "line_points"),
        Series("Selected rates", period, after, "line_points"),
    ]
    sheet.chart(Chart("Profit by period", "Period", "Profit", series, x_step=1))
