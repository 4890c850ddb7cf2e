"""The territories template: a credible index for each town, its territory, and who moves."""

from typing import Any

import numpy as np

from xl_actuary.credibility.territories import band, ratio_breaks
from xl_actuary.templates.kit import About, Book, Call, Chart, Column, LaidTable, Series, at_least, one_of, whole
from xl_actuary.templates.kit.styles import (
    AMOUNT,
    FACTOR,
    GENERAL,
    LABEL,
    MONEY,
    PERCENT,
    PRECISE,
    REMARK,
    TEXT,
    WHOLE,
    Style,
)

TOWNS, ROWS, TERRITORIES = 500, 5000, 60

ABOUT = About(
    title="Rating territories",
    purpose="Turns the experience of towns or postcodes, for one coverage or a package, into credible indices, groups "
    "them into territories, and lists the towns that move.",
    steps=(
        "On Inputs, clear the sample and list the towns. On Experience, paste a row for each town and year.",
        "Choose the grouping and the limit on movement on Inputs, and compare the groupings on Homogeneity.",
        "On Assignment, pin any town and give the reason. Print Territories and Moves once Checks shows no failure.",
    ),
    method="R. F. Conger, The Construction of Automobile Rating Territories in Massachusetts, PCAS LXXIV (1987): "
    "frequency is weighted against a regression on density and class mix, and severity against county and state.",
    sample="Simulated with a fixed seed: 48 towns in 4 counties over 4 years.",
)

POSITIVE, NOT_NEGATIVE = at_least(0, strictly=True), at_least(0)
MOVE = WHOLE | {"num_format": "+0;-0;0"}
FREQUENCY = Call.of(
    "XA_TERRITORY_FREQUENCY", "RowTowns", "RowClaims", "RowExposure", periods="RowYears", predictors="Features"
)


def build() -> Book:
    book, sample = Book(ABOUT, caption="A simulated state"), _sample()
    _inputs(book, sample)
    severity = _experience(book, sample)
    _indices(book, severity)
    assignment = _assignment(book)
    _territories(book)
    _moves(book)
    _homogeneity(book, assignment)
    index, current, selected = book.chart_data(assignment, "index", "current", "selected")
    series = [Series("Current", index, current, "points"), Series("Selected", index, selected, "points")]
    book.sheet("Charts", "Charts").chart(Chart("Territory against index", "Index", "Territory", series, x_format="0.0"))
    book.check("Each town on Inputs has experience, in one county", "COUNTA(TownNames)=COUNT(TownIndex)")
    book.notes("frequency", FREQUENCY)
    book.notes("severity", severity)
    return book


def _sample() -> dict[str, list[Any]]:
    rng, towns, years = np.random.default_rng(1986), np.arange(48), np.arange(4)
    density, mix = np.round(rng.lognormal(4.4, 0.6, 48), 1), np.round(rng.normal(1, 0.04, 48), 3)
    frequency = mix * (0.7 + 0.0025 * density) * rng.lognormal(0, 0.1, 48)
    severity = rng.lognormal(0, 0.06, 4)[towns // 12] * rng.lognormal(0, 0.05, 48)
    exposure = np.round(np.outer(density * rng.lognormal(3.4, 0.6, 48), 1.01**years))
    claims = rng.poisson(0.06 * exposure * frequency[:, np.newaxis])
    losses = np.round(rng.gamma(claims / 1.5, 1.5) * 3000 * np.outer(severity, 1.05**years))
    earlier = frequency * severity / mix * rng.lognormal(0, 0.06, 48)
    names = np.array([f"Town {town + 1:02}" for town in towns])
    columns = {
        "town": names,
        "density": density,
        "mix": mix,
        "current": band(earlier / np.average(earlier, weights=exposure[:, 0]), ratio_breaks()),
        "counties": np.repeat(["East", "North", "South", "West"], 48),
        "towns": names.repeat(4),
        "years": np.tile(2021 + years, 48),
        "exposure": exposure,
        "claims": claims,
        "losses": losses,
    }
    return {name: values.ravel().tolist() for name, values in columns.items()}


def _inputs(book: Book, sample: dict[str, list[Any]]) -> None:
    sheet = book.inputs
    sheet.heading("Grouping and movement")
    sheet.field("Grouping", "Grouping", "bands", GENERAL, one_of("bands", "optimal"))
    sheet.field(
        "BandRatio",
        "Ratio between bands",
        1.06,
        FACTOR,
        at_least(1, strictly=True),
        "Territory 9 of 16 starts at an index of 1.",
    )
    sheet.field(
        "OptimalCount", "Optimal territories", 16, WHOLE, whole(1, TERRITORIES), "How many the optimal grouping has."
    )
    sheet.field(
        "MoveRule",
        "Limit on movement",
        "steps",
        GENERAL,
        one_of("steps", "damped"),
        "Damped ignores one step, and cuts more to one.",
    )
    sheet.field("MaxSteps", "Most steps", 1, WHOLE, whole(0, TERRITORIES), "Under the limit steps.")
    sheet.heading("Towns", f"Up to {TOWNS}. Enter 1 throughout for a density or class factor that you lack.")
    columns = [
        Column("town", "Town", LABEL, entry=sample["town"], name="TownNames"),
        Column("density", "Traffic density", MONEY, entry=sample["density"], name="Densities"),
        Column("mix", "Class factor", FACTOR, entry=sample["mix"], rule=POSITIVE, name="ClassFactors"),
        Column(
            "current",
            "Current territory",
            WHOLE,
            entry=sample["current"],
            rule=whole(0, 1000),
            name="CurrentTerritories",
        ),
    ]
    table = sheet.table(columns, TOWNS, numbered=False)
    sheet.canvas.name_area("Features", table.body.part(-1, 0, TOWNS + 1, 3))


def _experience(book: Book, sample: dict[str, list[Any]]) -> Call:
    sheet = book.sheet("Experience", "Experience", subtitle=f'"A row for each town and year; up to {ROWS:,} rows."')
    columns = [
        Column("county", "County", LABEL, entry=sample["counties"], name="RowCounties", width=16),
        Column("town", "Town", LABEL, entry=sample["towns"], name="RowTowns", width=20),
        Column("year", "Year", WHOLE, entry=sample["years"], name="RowYears"),
        Column("exposure", "Exposure", AMOUNT, entry=sample["exposure"], rule=NOT_NEGATIVE, name="RowExposure"),
        Column("claims", "Claims", AMOUNT, entry=sample["claims"], rule=NOT_NEGATIVE, name="RowClaims"),
        Column("losses", "Losses", AMOUNT, entry=sample["losses"], rule=NOT_NEGATIVE, name="RowLosses", width=16),
    ]
    places = sheet.table(columns, ROWS, numbered=False).body.part(height=ROWS, width=2)
    return Call.of("XA_TERRITORY_SEVERITY", places, "RowLosses", "RowClaims", periods="RowYears")


def _indices(book: Book, severity: Call) -> None:
    def shown(key: str, header: str, call: Call, column: str, style: Style = FACTOR, note: str = "") -> Column:
        return Column(key, header, style, spill=call.pick(column=column), note=note, width=10)

    columns = [
        Column("town", "Town", LABEL, spill=FREQUENCY.pick(column="town"), name="Towns", width=16),
        shown("actual", "Frequency, actual", FREQUENCY, "actual"),
        shown("model", "Frequency, regression", FREQUENCY, "model"),
        shown("z", "Credibility", FREQUENCY, "credibility", PERCENT),
        shown("frequency", "Frequency index", FREQUENCY, "index", note="= {z} × {actual} + (1 − {z}) × {model}"),
        shown("size", "Severity, actual", severity, "actual"),
        shown("county", "Severity, county", severity, "county_estimate"),
        shown("size_z", "Credibility", severity, "credibility", PERCENT),
        shown("severity", "Severity index", severity, "index", note="= {size_z} × {size} + (1 − {size_z}) × {county}"),
        Column("mix", "Class factor", FACTOR, formula="INDEX(ClassFactors,MATCH({town},TownNames,0))", width=9),
        Column(
            "net",
            "Net index",
            FACTOR,
            formula="{frequency}*{severity}/{mix}",
            note="= {frequency} × {severity} ÷ {mix}",
            name="NetIndex",
            width=9,
        ),
        Column(
            "exposure",
            "Latest exposure",
            AMOUNT,
            formula="SUMIFS(RowExposure,RowTowns,{town},RowYears,MAX(RowYears))",
            name="LatestExposure",
            width=11,
        ),
        Column(
            "index",
            "Index",
            FACTOR,
            formula="{net}/Balance",
            note="{net} over its average, weighted by {exposure}.",
            name="TownIndex",
            width=9,
        ),
    ]
    sheet = book.sheet("Indices", "Credible indices by town")
    sheet.figure("Balance", "Average net index", "SUMPRODUCT(NetIndex,LatestExposure)/SUM(LatestExposure)", PRECISE)
    sheet.take()
    table = sheet.table(columns, TOWNS)
    function = Call.of(
        "XA_TERRITORY_INDEX",
        table["frequency"],
        "LatestExposure",
        1,
        severity=table["severity"],
        class_factors=table["mix"],
    )
    book.reconcile(
        "The exhibit's indices agree with XA_TERRITORY_INDEX", "SUM(TownIndex)", f"SUM({function.pick(column='index')})"
    )


def _assignment(book: Book) -> LaidTable:
    group = Call.of("XA_TERRITORY_GROUP", "TownIndex", "LatestExposure").pick(column="territory")
    cap = Call.of(
        "XA_TERRITORY_CAP", "Current", "Indicated", rule="MoveRule", max_steps='IF(MoveRule="steps",MaxSteps,"")'
    )
    listed = "INDEX(CurrentTerritories,MATCH({town},TownNames,0))"
    exposure = "SUMIF(RowTowns,{town},RowExposure)"
    columns = [
        Column("town", "Town", LABEL, spill=FREQUENCY.pick(column="town"), width=16),
        Column(
            "premium",
            "Actual pure premium",
            MONEY,
            formula=f"IF({exposure}=0,0,SUMIF(RowTowns,{{town}},RowLosses)/{exposure})",
            name="PurePremiums",
            width=10,
        ),
        Column("index", "Index", FACTOR, formula="INDEX(TownIndex,{n})", width=8),
        Column("bands", "By bands", WHOLE, spill=group.using(ratio="BandRatio"), width=8),
        Column(
            "optimal",
            "Optimal",
            WHOLE,
            spill=group.using(optimal="MIN(OptimalCount,COUNT(TownIndex))"),
            note="The grouping with the least variance of {index} within territories.",
            width=8,
        ),
        Column(
            "indicated",
            "Indicated",
            WHOLE,
            formula='IF(Grouping="bands",{bands},{optimal})',
            note="{bands} or {optimal}, as chosen on Inputs.",
            name="Indicated",
            width=9,
        ),
        Column(
            "current",
            "Current",
            WHOLE,
            formula=f'IF({listed}="",{{indicated}},{listed})',
            note="From Inputs; {indicated} for a town that has none. Both must be numbered on the same scale.",
            name="Current",
            width=8,
        ),
        Column(
            "capped",
            "Limited",
            WHOLE,
            spill=cap.pick(column="territory"),
            note="{indicated}, within the limit on movement from {current}.",
            width=8,
        ),
        Column("pin", "Pin", WHOLE, entry=(), rule=whole(0, 1000), name="Pins", width=8),
        Column(
            "selected",
            "Selected",
            WHOLE,
            formula='IF({pin}="",{capped},{pin})',
            note="{pin} where given, otherwise {capped}.",
            name="Selected",
            width=9,
        ),
        Column("reason", "Reason", REMARK, entry=(), width=28),
    ]
    return book.sheet("Assignment", "Each town's territory").table(columns, TOWNS)


def _territories(book: Book) -> None:
    summary = Call.of("XA_TERRITORY_GROUP", "TownIndex", "LatestExposure", pinned="Selected").pick(output="territories")
    columns = [
        Column("territory", "Territory", LABEL, spill=summary.pick(column="territory")),
        Column("towns", "Towns", WHOLE, spill=summary.pick(column="towns")),
        Column("exposure", "Latest exposure", AMOUNT, spill=summary.pick(column="exposure")),
        Column(
            "index",
            "Index",
            FACTOR,
            spill=summary.pick(column="index"),
            note="The towns' indices, weighted by {exposure}.",
        ),
        Column("lowest", "Lowest town", FACTOR, spill=summary.pick(column="lowest")),
        Column("highest", "Highest town", FACTOR, spill=summary.pick(column="highest")),
    ]
    table = book.sheet("Territories", "Selected territories").table(columns, TERRITORIES + 10, total=True)
    book.headline("Territories", "TerritoryCount", WHOLE, table.count)
    book.reconcile(
        "The territories hold all the latest year's exposure",
        table.total("exposure"),
        "SUMIF(RowYears,MAX(RowYears),RowExposure)",
    )


def _moves(book: Book) -> None:
    moves = Call.of("XA_TERRITORY_CAP", "Current", "Selected", towns="Towns").pick(max_steps=1000, output="moves")
    columns = [
        Column("town", "Town", LABEL, spill=moves.pick(column="town"), name="MovingTowns", width=24),
        Column("current", "From territory", WHOLE, spill=moves.pick(column="current")),
        Column("selected", "To territory", WHOLE, spill=moves.pick(column="territory")),
        Column("move", "Move", MOVE, formula="{selected}-{current}", note="= {selected} − {current}", name="Moves"),
        Column(
            "exposure",
            "Latest exposure",
            AMOUNT,
            formula="INDEX(LatestExposure,MATCH({town},Towns,0))",
            name="MovingExposure",
        ),
    ]
    book.sheet("Moves", "Towns that move").table(columns, TOWNS)
    book.headline("Towns moving up", "MovingUp", WHOLE, 'COUNTIF(Moves,">0")')
    book.headline("Towns moving down", "MovingDown", WHOLE, 'COUNTIF(Moves,"<0")')
    book.headline("Share of exposure that moves", "ShareMoving", PERCENT, "SUM(MovingExposure)/SUM(LatestExposure)")


def _homogeneity(book: Book, assignment: LaidTable) -> None:
    measures = {
        "index_squared": "Index: mean squared difference",
        "index_largest": "Index: largest difference",
        "entropy": "Index: entropy of differences",
        "premium_squared": "Pure premium: mean squared difference",
        "premium_largest": "Pure premium: largest difference",
        "relative_squared": "Pure premium: mean squared relative difference",
        "relative_largest": "Pure premium: largest relative difference",
    }
    note = (
        "Differences are between a town and its territory; a largest one is averaged over territories. Lower is better."
    )
    columns = [Column("measure", "Measure", TEXT, cells=list(measures.values()), note=note, width=42)]
    options = {"pure_premiums": "PurePremiums", "row": "{" + ";".join(f'"{name}"' for name in measures) + "}"}
    for key in ("current", "bands", "optimal", "selected"):
        scores = Call.of("XA_TERRITORY_HOMOGENEITY", assignment[key], "LatestExposure", "TownIndex", **options)
        style = PRECISE | {"num_format": "#,##0.00000"}
        columns.append(
            Column(
                key, key.capitalize(), style, spill=scores.pick(column="grouping_1"), name=f"{key.capitalize()}Scores"
            )
        )
    book.sheet("Homogeneity", "Homogeneity of the groupings").table(columns, len(measures))
