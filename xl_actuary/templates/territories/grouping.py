"""From the towns' indices to territories: the assignment, who moves, and how homogeneous each grouping is."""

from collections.abc import Collection

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, LABEL, MONEY, PERCENT, PRECISE, TEXT, WHOLE, Style
from xl_actuary.templates.kit import Book, Call, Chart, Column, Formula, LaidTable, Series, Sheet
from xl_actuary.templates.territories.indices import listed_for_town, town_column, town_room
from xl_actuary.templates.territories.inputs import BANDS, PINS

_MOVE = WHOLE | {"num_format": "+0;-0;0"}
_GROUP = Call.of("XA_TERRITORY_GROUP", "TownIndex", "LatestExposure1")
_SIZES_OF_MOVE = {
    "Up 3 or more": '">2"',
    "Up 2": "2",
    "Up 1": "1",
    "Down 1": "-1",
    "Down 2": "-2",
    "Down 3 or more": '"<-2"',
}
_MEASURES = {
    "index_squared": "Index: mean squared difference",
    "index_largest": "Index: largest difference",
    "entropy": "Index: entropy of differences",
    "premium_squared": "Pure premium: mean squared difference",
    "premium_largest": "Pure premium: largest difference",
    "relative_squared": "Pure premium: mean squared relative difference",
    "relative_largest": "Pure premium: largest relative difference",
}


def lay_out(book: Book, coverages: Collection[int]) -> None:
    has_current = book.is_blank or book.data.has("CurrentTerritories")
    assignment = _assignment(book, coverages, has_current)
    _territories(book)
    book.optional(lambda: _movement(book, assignment), "CurrentTerritories")
    _homogeneity(book, assignment, has_current)


def _assignment(book: Book, coverages: Collection[int], has_current: bool) -> LaidTable:
    def territory(key: str, formula: str, note: str) -> Column:
        return Column(key, key.capitalize(), WHOLE, formula=formula, note=note, name=key.capitalize(), width=8.5)

    group = _GROUP.pick(column="territory")
    steps = 'IF(AND(MoveRule="steps",MaxSteps<>""),MaxSteps,"")'
    cap = Call.of("XA_TERRITORY_CAP", "Current", "Indicated", rule="MoveRule", max_steps=steps).pick(column="territory")
    exposure = "SUMIF(RowTowns,{town},RowExposure1)"
    losses = "+".join(f"SUMIF(RowTowns,{{town}},RowLosses{coverage})" for coverage in coverages)
    limit = [
        territory("current", listed_for_town("CurrentTerritories", "{indicated}"), "{indicated} for a new town."),
        Column("limited", "Limited", WHOLE, spill=cap, note="{indicated}, within the limit from {current}.", width=7.5),
    ]
    unpinned = "{limited}" if has_current else "{indicated}"
    columns = [
        town_column(book, Call.of("XA_TRIM", "Towns")),
        Column(
            "premium",
            "Actual pure premium",
            MONEY,
            formula=f"IF({exposure}=0,0,({losses})/{exposure})",
            note="The losses of all coverages and years, over the first coverage's exposure.",
            name="PurePremiums",
            width=9,
        ),
        Column("index", "Index", FACTOR, formula="INDEX(TownIndex,{n})", note="From Combined.", width=6),
        Column("bands", "By bands", WHOLE, spill=group.using(ratio="BandRatio"), width=6),
        Column(
            "optimal",
            "Optimal",
            WHOLE,
            spill=group.using(optimal="MIN(OptimalCount,COUNT(TownIndex))"),
            note="The grouping with the least variance of {index} within territories.",
            width=8,
        ),
        territory("indicated", 'IF(Grouping="bands",{bands},{optimal})', "{bands} or {optimal}, as chosen on Inputs."),
        *(limit if has_current else []),
        territory("selected", PINS.entry("Pins", unpinned), f"{unpinned}, unless pinned for the reason given."),
    ]
    sheet = book.exhibit("Assignment", "Each town's territory")
    table = sheet.table(columns, town_room(book), judgment=PINS)
    sheet.assumptions("Grouping", "BandRatio", "OptimalCount", *(["MoveRule", "MaxSteps"] if has_current else []))
    return table


def _territory_room(book: Book) -> int:
    """A town that is held back, or pinned, may be in a territory that the grouping lacks."""
    data = book.data
    count = data["OptimalCount"] if data["Grouping"] == "optimal" else BANDS
    possible: set[object] = set(range(1, int(count if isinstance(count, float) else BANDS) + 1))
    possible |= {*data.labels("CurrentTerritories"), *data.labels("Pins")}
    return min(data.room_for(len(possible), BANDS), town_room(book))


def _territories(book: Book) -> None:
    summary = _GROUP.using(pinned="Selected").pick(output="territories")

    def spilled(key: str, header: str, style: Style, note: str = "") -> Column:
        return Column(key, header, style, spill=summary.pick(column=key), note=note, width=13)

    columns = [
        spilled("territory", "Territory", LABEL, "From Assignment."),
        spilled("towns", "Towns", AMOUNT),
        spilled("exposure", "Latest exposure", AMOUNT),
        spilled("index", "Index", FACTOR, "The towns' indices, weighted by {exposure}."),
        spilled("lowest", "Lowest town", FACTOR),
        spilled("highest", "Highest town", FACTOR),
    ]
    sheet = book.exhibit("Territories", "Selected territories")
    sheet.leads = True
    table = sheet.table(columns, _territory_room(book), total=True)
    book.headline("Territories", "TerritoryCount", WHOLE, table.count)
    latest = "SUMIF(RowYears,MAX(RowYears),RowExposure1)"
    book.reconcile("The territories hold all the latest year's exposure", table.total("exposure"), latest)
    territory, exposure, index = book.chart_data(table, "territory", "exposure", "index")
    series = [Series("Index", territory, index, "line_points"), Series("Exposure", territory, exposure, "bars")]
    sheet.chart(Chart("Index by territory", "Territory", "Index", series, "line", y_format="0.00"))


def _moves(book: Book) -> None:
    moves = Call.of("XA_TERRITORY_CAP", "Current", "Selected", towns="Towns").pick(max_steps=1000, output="moves")
    exposure = "INDEX(LatestExposure1,MATCH({town},Towns,0))"
    columns = [
        town_column(book, moves.pick(column="town"), "MovingTowns"),
        Column("current", "From territory", WHOLE, spill=moves.pick(column="current")),
        Column("selected", "To territory", WHOLE, spill=moves.pick(column="territory")),
        Column("move", "Move", _MOVE, formula="{selected}-{current}", note="= {selected} − {current}", name="Moves"),
        Column("exposure", "Latest exposure", AMOUNT, formula=exposure, name="MovingExposure"),
    ]
    book.worksheet("Moves", "Towns that move").table(columns, town_room(book))


def _movement(book: Book, assignment: LaidTable) -> None:
    _moves(book)
    towns = [Formula(f"COUNTIF(Moves,{size})") for size in _SIZES_OF_MOVE.values()]
    exposure = [Formula(f"SUMIF(Moves,{size},MovingExposure)") for size in _SIZES_OF_MOVE.values()]
    share = "{exposure}/SUM(LatestExposure1)"
    columns = [
        Column("move", "Territories moved", TEXT, cells=[*_SIZES_OF_MOVE, "Total"], width=18),
        Column("towns", "Towns", AMOUNT, cells=[*towns, Formula("COUNT(Moves)")], note="They are listed on Moves."),
        Column("exposure", "Latest exposure", AMOUNT, cells=[*exposure, Formula("SUM(MovingExposure)")], width=14),
        Column("share", "Share of all exposure", PERCENT, formula=share, total=share),
    ]
    sheet = book.exhibit("Movement", "Movement between territories")
    table = sheet.table(columns, len(_SIZES_OF_MOVE), total=True)
    sheet.assumptions("MoveRule", "MaxSteps")
    book.headline("Towns moving up", "MovingUp", WHOLE, 'COUNTIF(Moves,">0")')
    book.headline("Towns moving down", "MovingDown", WHOLE, 'COUNTIF(Moves,"<0")')
    book.headline("Share of exposure that moves", "ShareMoving", PERCENT, table.total("share"))
    _check_scale(book, sheet)
    index, current, selected = book.chart_data(assignment, "index", "current", "selected")
    series = [Series("Current", index, current, "points"), Series("Selected", index, selected, "points")]
    sheet.chart(Chart("Territory against index", "Index", "Territory", series, x_format="0.0"))


def _check_scale(book: Book, sheet: Sheet) -> None:
    """A limit in steps means nothing unless the current territories are numbered as the indicated ones are."""
    highest = f'IF(Grouping="bands",{BANDS},OptimalCount)'
    book.check(
        "The current territories are numbered as the indicated ones are",
        f"MIN(CurrentTerritories)<={highest}",
        f'"number them from 1, the cheapest, to "&{highest}',
    )
    sheet.warn("Some current territories are above any that is indicated", f"MAX(CurrentTerritories)>{highest}")
    covariance = "SUMPRODUCT(Current,Indicated)*COUNT(Current)-SUM(Current)*SUM(Indicated)"
    sheet.warn("The current territories do not rise with the index", f"{covariance}<0")


def _homogeneity(book: Book, assignment: LaidTable, has_current: bool) -> None:
    def scored(key: str) -> Column:
        scores = Call.of(
            "XA_TERRITORY_HOMOGENEITY", assignment[key], "LatestExposure1", "TownIndex", pure_premiums="PurePremiums"
        )
        spill = scores.pick(row=list(_MEASURES), column="grouping_1")
        return Column(key, key.capitalize(), style, spill=spill, name=f"{key.capitalize()}Scores", width=17)

    style = PRECISE | {"num_format": "[>=1000]#,##0;0.00000"}
    note = (
        "Differences are between a town and its territory; a largest one is averaged over territories. Lower is better."
    )
    columns = [
        Column("measure", "Measure", TEXT, cells=list(_MEASURES.values()), note=note, width=42),
        *([scored("current")] if has_current else []),
        *map(scored, ("bands", "optimal", "selected")),
    ]
    book.exhibit("Homogeneity", "Homogeneity of the groupings").table(columns, len(_MEASURES))
