"""Each segment's retention and elasticity at its current premium, and the checks on the offers behind them."""

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, PERCENT
from xl_actuary.templates.kit import Book, Call, Column, LaidTable, Sheet
from xl_actuary.templates.price_elasticity.inputs import DEMAND, OWN_OFFERS, segment_column

_FIT = Call.of(
    "XA_DEMAND_FIT", "OffersTaken", "OfferPrices", predictors="OfferPredictors", offers="OffersMade", link="Link"
).pick(segment="Segment")
_PREDICTED = _FIT.using(new_predictors="CurrentPrices").pick(output="predict")
# With fewer lapses, or fewer renewals, than this, a segment's slope is mostly noise.
_FEWEST_OUTCOMES = 50


def lay_out(book: Book) -> None:
    sheet, room = book.exhibit("Demand", "Retention and elasticity at the current premium"), book.data.room("Segments")
    for name, column in [("OfferPredictors", "OfferSegment"), ("OfferPrices", "OfferRatio")]:
        sheet.canvas.name_area(name, book.area(column).part(-1, height=book.area(column).height + 1))
    current = [segment_column(book.data), Column("ratio", "Price ratio", FACTOR, formula="1")]
    book.workings("Current prices").table(current, room, numbered=False, name="CurrentPrices")
    offers = f"IF(COUNT(OffersMade)=0,COUNTIF({OWN_OFFERS}),SUMIF({OWN_OFFERS},OffersMade))"
    columns = [
        segment_column(book.data),
        Column("offers", "Past offers", AMOUNT, formula=offers, width=10),
        Column("taken", "Renewed", AMOUNT, formula=f"SUMIF({OWN_OFFERS},OffersTaken)", width=10),
        Column(
            "fitted",
            "Fitted retention",
            PERCENT,
            spill=_PREDICTED.pick(column=["predicted", "elasticity"]),
            note="From a separate binomial model of the past offers for each segment.",
            width=9,
        ),
        Column(
            "slope",
            "Fitted elasticity",
            FACTOR,
            note="The percent by which retention falls for each percent of price.",
            width=9,
        ),
        Column(
            "retention",
            "Selected retention",
            PERCENT,
            formula=DEMAND.entry("RetentionOverride", "{fitted}"),
            name="Retention",
            width=9,
        ),
        Column(
            "elasticity",
            "Selected elasticity",
            FACTOR,
            formula=DEMAND.entry("ElasticityOverride", "{slope}"),
            name="Elasticity",
            width=9,
        ),
    ]
    table = sheet.table(columns, room, judgment=DEMAND)
    sheet.assumptions("Link")
    weighted = "SUMPRODUCT(Renewals,Retention,Elasticity)/SUMPRODUCT(Renewals,Retention)"
    book.headline("Elasticity of the renewal book", "BookElasticity", FACTOR, weighted)
    _check(book, sheet, table)
    book.notes("the demand model", _PREDICTED)


def _check(book: Book, sheet: Sheet, table: LaidTable) -> None:
    def lowest(key: str) -> str:
        return table.first_where(key, f"MIN({table[key]})")

    book.check("Each segment has past offers", f"MIN({table['offers']})>0", lowest("offers"))
    book.check(
        "The prices on Offers are ratios of new to old premium",
        "AND(AVERAGE(OfferRatio)>0.5,AVERAGE(OfferRatio)<2)",
        '"they average "&TEXT(AVERAGE(OfferRatio),"0.000")',
    )
    book.check("Demand falls as price rises in every segment", "MIN(Elasticity)>0", lowest("elasticity"))
    sheet.warn(
        "Some past offers are in no listed segment",
        f"IF(COUNT(OffersMade)=0,COUNT(OffersTaken),SUM(OffersMade))>1.000001*SUM({table['offers']})",
    )
    taken, offers = table.same_row("taken"), table.same_row("offers")
    overruled = DEMAND.entry("ElasticityOverride", key="{segment}")
    rarer = Column(
        "rarer", "Lapses or renewals", AMOUNT, formula=f'IF({overruled}="",MIN({taken},{offers}-{taken}),"")'
    )
    outcomes = book.workings("Behind each fitted elasticity").table(
        [segment_column(book.data), rarer], book.data.room("Segments"), numbered=False
    )
    fewest = f"MIN({outcomes['rarer']})"
    sheet.warn(
        "An elasticity rests on few lapses or renewals",
        f"AND(COUNT({outcomes['rarer']})>0,{fewest}<{_FEWEST_OUTCOMES})",
        outcomes.first_where("rarer", fewest),
    )
