"""The territories template: a credible index for each town, its territory, and who moves."""

from typing import Any

import numpy as np

from xl_actuary.credibility.territories import band, ratio_breaks
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, GENERAL, LABEL, MONEY, PERCENT, PRECISE, REMARK, TEXT, WHOLE
from xl_actuary.templates.fixed_kit import About, Book, Call, Chart, Column, LaidTable, Series, at_least, one_of, whole
from xl_actuary.templates.territories import indices
from xl_actuary.templates.territories.indices import COVERAGES, TOWN_NAMES, TOWNS

TERRITORIES = 60

ABOUT = About(
    title="Rating territories",
    purpose="Turns the experience of towns or postcodes, for up to five coverages, into credible indices, "
    "groups them into territories, and lists the towns that move.",
    steps=(
        "On Inputs, clear the sample and list the coverages and towns. On Experience, paste each town's years.",
        "Choose the grouping and the limit on movement on Inputs, and compare the groupings on Homogeneity.",
        "On Assignment, pin any town and give the reason. Print Territories and Moves once Checks shows no failure.",
    ),
    method="R. F. Conger, The Construction of Automobile Rating Territories in Massachusetts, PCAS LXXIV (1987): "
    "frequency is weighted against a regression on density and class mix, and severity against county and state. "
    "The coverages are then combined in proportion to their expected losses.",
    sample="Simulated with a fixed seed: 48 towns in 4 counties over 4 years, with five coverages.",
)

POSITIVE = at_least(0, strictly=True)
MOVE = WHOLE | {"num_format": "+0;-0;0"}
# Each coverage of the sample: the share of cars that buy it, its claim frequency and its average claim.
_SAMPLE_COVERAGES = {
    "Bodily injury": (1.0, 0.015, 18_000),
    "Personal injury protection": (1.0, 0.025, 4_000),
    "Property damage": (1.0, 0.06, 3_000),
    "Collision": (0.7, 0.08, 3_500),
    "Comprehensive": (0.8, 0.09, 1_200),
}


def build() -> Book:
    book, sample = Book(ABOUT, caption="A simulated state"), _sample()
    _inputs(book, sample)
    indices.lay_out(book, sample)
    assignment = _assignment(book)
    _territories(book)
    _moves(book)
    _homogeneity(book, assignment)
    index, current, selected = book.chart_data(assignment, "index", "current", "selected")
    series = [Series("Current", index, current, "points"), Series("Selected", index, selected, "points")]
    book.sheet("Charts", "Charts").chart(Chart("Territory against index", "Index", "Territory", series, x_format="0.0"))
    return book


def _sample() -> dict[str, list[Any]]:
    rng, towns, years = np.random.default_rng(1986), np.arange(48), np.arange(4)
    density, mix = np.round(rng.lognormal(4.4, 0.6, 48), 1), np.round(rng.normal(1, 0.04, 48), 3)
    frequency = mix * (0.7 + 0.0025 * density) * rng.lognormal(0, 0.1, 48)
    severity = rng.lognormal(0, 0.06, 4)[towns // 12] * rng.lognormal(0, 0.05, 48)
    exposure = np.round(np.outer(density * rng.lognormal(3.4, 0.6, 48), 1.01**years))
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
    }
    for coverage, (share, rate, size) in enumerate(_SAMPLE_COVERAGES.values(), 1):
        cars = np.round(share * exposure)
        claims = rng.poisson(rate * cars * (frequency * rng.lognormal(0, 0.05, 48))[:, np.newaxis])
        losses = np.round(rng.gamma(claims / 1.5, 1.5) * size * np.outer(severity, 1.05**years))
        columns |= {f"exposure{coverage}": cars, f"claims{coverage}": claims, f"losses{coverage}": losses}
    return {name: values.ravel().tolist() for name, values in columns.items()}


def _inputs(book: Book, sample: dict[str, list[Any]]) -> None:
    sheet = book.inputs
    sheet.heading("Coverages", "Liability first: its exposure weights the towns.")
    sheet.field("Coverages", "Number of coverages", len(COVERAGES), WHOLE, whole(1, len(COVERAGES)))
    for coverage, name in enumerate(_SAMPLE_COVERAGES, 1):
        sheet.field(f"CoverageName{coverage}", f"Coverage {coverage}", name, TEXT)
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


def _assignment(book: Book) -> LaidTable:
    group = Call.of("XA_TERRITORY_GROUP", "TownIndex", "LatestExposure1").pick(column="territory")
    cap = Call.of(
        "XA_TERRITORY_CAP", "Current", "Indicated", rule="MoveRule", max_steps='IF(MoveRule="steps",MaxSteps,"")'
    )
    listed = "INDEX(CurrentTerritories,MATCH({town},TownNames,0))"
    exposure = "SUMIF(RowTowns,{town},RowExposure1)"
    losses = "+".join(f"IF(Coverages<{n},0,SUMIF(RowTowns,{{town}},RowLosses{n}))" for n in COVERAGES)
    columns = [
        Column("town", "Town", LABEL, spill=TOWN_NAMES, width=16),
        Column(
            "premium",
            "Actual pure premium",
            MONEY,
            formula=f"IF({exposure}=0,0,({losses})/{exposure})",
            note="The losses of all coverages and years, over the first coverage's exposure.",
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
    summary = Call.of("XA_TERRITORY_GROUP", "TownIndex", "LatestExposure1", pinned="Selected").pick(
        output="territories"
    )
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
        "SUMIF(RowYears,MAX(RowYears),RowExposure1)",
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
            formula="INDEX(LatestExposure1,MATCH({town},Towns,0))",
            name="MovingExposure",
        ),
    ]
    book.sheet("Moves", "Towns that move").table(columns, TOWNS)
    book.headline("Towns moving up", "MovingUp", WHOLE, 'COUNTIF(Moves,">0")')
    book.headline("Towns moving down", "MovingDown", WHOLE, 'COUNTIF(Moves,"<0")')
    book.headline("Share of exposure that moves", "ShareMoving", PERCENT, "SUM(MovingExposure)/SUM(LatestExposure1)")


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
        scores = Call.of("XA_TERRITORY_HOMOGENEITY", assignment[key], "LatestExposure1", "TownIndex", **options)
        style = PRECISE | {"num_format": "#,##0.00000"}
        columns.append(
            Column(
                key, key.capitalize(), style, spill=scores.pick(column="grouping_1"), name=f"{key.capitalize()}Scores"
            )
        )
    book.sheet("Homogeneity", "Homogeneity of the groupings").table(columns, len(measures))
