"""Each coverage's credible index by town, and their combination."""

from dataclasses import replace
from functools import partial

from xl_actuary.core.labels import show
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, FOOTNOTE, LABEL, MONEY, PERCENT, TEXT, WHOLE, Style
from xl_actuary.templates.kit import Book, Call, Column, Formula, Sheet
from xl_actuary.templates.kit.canvas import gated
from xl_actuary.templates.territories.inputs import COVERAGES, PURE_PREMIUMS, figures_of

# The steps for more towns than this would fill dozens of pages, so they stay off the print.
_MOST_TOWNS_PRINTED = 100
# Ratios of the latest year's pure premium to that of the earlier years.
_DOUBTFUL_SHIFT, _SHIFT_OF_UNIT = 2, 100
# The ratio of the largest coverage's average claim to the smallest's. Towing against injury is about this.
_WIDEST_SEVERITIES = 500

_TOWN_NAMES = Call.of("XA_TERRITORY_FREQUENCY", "RowTowns", "RowClaims1", "RowExposure1", periods="RowYears").pick(
    column="town"
)


def lay_out(book: Book) -> dict[int, str]:
    """Gives the gate of each coverage that is laid out."""
    book.check("Experience has two years or more", "MAX(RowYears)>MIN(RowYears)", '"credibility needs them"')
    _predictors(book)
    gates = {1: _coverage(book, 1)}
    for coverage in COVERAGES[1:]:
        if gate := book.optional(partial(_coverage, book, coverage), *figures_of(coverage)):
            gates[coverage] = gate
    _check_coverages(book)
    _combined(book, gates, _pure_premiums(book, gates))
    return gates


def town_room(book: Book) -> int:
    return book.data.room_for(len(book.data.labels("RowTowns")), book.data.room("TownNames"))


def town_column(book: Book, spill: Call, name: str = "") -> Column:
    return Column("town", "Town", LABEL, spill=spill, name=name, width=book.data.label_width("RowTowns"))


def listed_for_town(name: str, otherwise: str = '""') -> str:
    """A formula for this town's entry in a column of Town data."""
    entry = f"INDEX({name},MATCH({{town}},TownNames,0))"
    return f'IF(IFERROR({entry}="",TRUE),{otherwise},{entry})'


def _steps(book: Book, name: str, title: str) -> Sheet:
    return (book.exhibit if town_room(book) <= _MOST_TOWNS_PRINTED else book.worksheet)(name, title)


def _name_of(book: Book, coverage: int) -> str:
    return show(book.data[f"CoverageName{coverage}"] or f"Coverage {coverage}")


def _predictors(book: Book) -> None:
    """A predictor that no town has is 1 throughout, which leaves it out of the regression."""

    def matched(name: str, header: str, style: Style) -> Column:
        formula = f"IF(COUNT({name})=0,1,{listed_for_town(name)})"
        return Column(name.lower(), header, style, formula=formula, name=f"Matched{name}")

    columns = [
        town_column(book, _TOWN_NAMES),
        matched("Densities", "Traffic density", MONEY),
        matched("ClassFactors", "Class factor", FACTOR),
    ]
    sheet = book.workings("Predictors of frequency")
    table = sheet.table(columns, town_room(book), numbered=False, name="Predictors")
    for key, what in [("densities", "traffic density"), ("classfactors", "class factor")]:
        lacking = table.first_where(key, '""')
        book.check(f"Every town has a {what}, or none has", f"COUNT({table[key]})={table.count}", lacking)
    listed = book.area("TownNames")
    sheet.canvas.name_area("Features", listed.part(-1, 0, listed.height + 1, len(columns)))
    town = "INDEX(TownNames,{n})"
    stray = Column("town", "Town", LABEL, formula=f'IF({town}="","",IF(ISERROR(MATCH({town},RowTowns,0)),{town},""))')
    strays = book.workings("Without experience").table([stray], listed.height, numbered=False)
    named = f'LEFT(_xlfn.TEXTJOIN(", ",TRUE,{strays.labels}),100)'
    book.check("Each town on Town data has rows on Experience", f"{strays.count}=0", named)


def _coverage(book: Book, coverage: int) -> str:
    def shown(key: str, header: str, note: str = "", spill: Call | None = None) -> Column:
        return Column(key, header, FACTOR, spill=spill, note=note, width=9)

    exposure, claims, losses = figures_of(coverage)
    towns = book.area("RowTowns")
    places = f"IF(COUNTA(RowCounties)=0,RowTowns,{Area.around([book.area('RowCounties'), towns])})"
    severity = Call.of("XA_TERRITORY_SEVERITY", places, losses, claims, periods="RowYears")
    frequency = Call.of(
        "XA_TERRITORY_FREQUENCY", "RowTowns", claims, exposure, periods="RowYears", predictors="Predictors"
    )
    # Each call reads the whole of Experience, so one fills several columns.
    severities = severity.pick(column=["actual", "county_estimate", "credibility", "index"])
    columns = [
        town_column(book, frequency.pick(column=["town", "actual", "model", "credibility", "index"])),
        shown("actual", "Frequency, actual", note="Over all years. In every index the state is 1."),
        shown("model", "Frequency, regression", note="On any traffic density and class factor."),
        Column("z", "Z", PERCENT, note="The credibility of {actual}.", width=7),
        shown("frequency", "Frequency index", note="= {z} × {actual} + (1 − {z}) × {model}"),
        shown("size", "Severity, actual", spill=severities),
        shown("county", "Severity, county"),
        Column("size_z", "Z", PERCENT, width=7),
        shown("severity", "Severity index", note="= {size_z} × {size} + (1 − {size_z}) × {county}"),
        Column("mix", "Class factor", FACTOR, formula="INDEX(MatchedClassFactors,{n})", width=6),
        Column(
            "net",
            "Net index",
            FACTOR,
            formula="{frequency}*{severity}/{mix}",
            note="= {frequency} × {severity} ÷ {mix}",
            name=f"NetIndex{coverage}",
            width=6,
        ),
        Column(
            "exposure",
            "Latest exposure",
            AMOUNT,
            spill=frequency.pick(column="latest_exposure"),
            name=f"LatestExposure{coverage}",
            width=book.data.amount_width(exposure) + 1,
        ),
    ]
    sheet = _steps(book, f"Coverage {coverage}", f"Credible indices by town: {_name_of(book, coverage)}")
    table = sheet.table(columns, town_room(book))
    book.check("Each town is in one county", f"COUNT({table['severity']})<={table.count}")
    sheet.warn(f"No town's own frequency has credibility in coverage {coverage}", f"MAX({table['z']})=0")
    sheet.warn(f"Coverage {coverage} has more claims than exposure", f"SUM({claims})>SUM({exposure})")
    book.notes(f"frequency of coverage {coverage}", frequency)
    book.notes(f"severity of coverage {coverage}", severity)
    return book.gate


def _check_coverages(book: Book) -> None:
    used = [f"SIGN(COUNT(RowExposure{coverage}))" for coverage in COVERAGES]
    in_turn = ",".join(f"{used[place - 1]}>={used[place]}" for place in range(1, len(used)))
    book.check("The coverages are numbered in turn", f"AND({in_turn})")
    book.check("Experience holds as many coverages as Inputs says", f'OR(Coverages="",{"+".join(used)}=Coverages)')


def _pure_premiums(book: Book, gates: dict[int, str]) -> Area:
    def summed(figure: str, years: str) -> list[Formula]:
        return [Formula(gated(f"SUMIF(RowYears,{years},Row{figure}{n})", gate)) for n, gate in gates.items()]

    def latest(figure: str) -> Column:
        return Column(figure.lower(), figure, AMOUNT, cells=summed(figure, "MAX(RowYears)"), width=15)

    def ratio(above: str, below: str) -> str:
        return f'IF(N({below})=0,"",{above}/{below})'

    earlier = [
        Formula(f'IFERROR({above.text}/{below.text},"")')
        for above, below in zip(*(summed(x, '"<"&MAX(RowYears)') for x in ("Losses", "Exposure")), strict=True)
    ]
    names = [_name_of(book, coverage) for coverage in gates]
    columns = [
        Column("coverage", "Coverage", TEXT, cells=names),
        *map(latest, ("Exposure", "Losses")),
        Column(
            "premium", "Pure premium", MONEY, formula=ratio("{losses}", "{exposure}"), note="= {losses} ÷ {exposure}"
        ),
        Column("earlier", "Pure premium, earlier years", MONEY, cells=earlier),
    ]
    sheet = book.exhibit("Pure premiums", "Statewide pure premium of each coverage")
    sheet.heading("The latest year")
    table = sheet.table(columns, len(gates))
    sheet.heading("Selections", "They weight the coverages. Overrule them if the latest losses are not developed.")
    indicated = table["premium"]
    items = [(replace(PURE_PREMIUMS[n], label=names[at]), str(indicated.part(at))) for at, n in enumerate(gates)]
    selected = sheet.selections(*items)["selected"]
    _check_units(book, sheet, gates, indicated, table["earlier"])
    return selected


def _check_units(book: Book, sheet: Sheet, gates: dict[int, str], latest: Area, earlier: Area) -> None:
    now, before = f"INDEX({latest},{{n}})", f"INDEX({earlier},{{n}})"
    averages = [Formula(f'IFERROR(SUM(RowLosses{n})/SUM(RowClaims{n}),"")') for n in gates]
    columns = [
        Column("coverage", "Coverage", WHOLE, cells=list(gates)),
        Column("shift", "Shift", FACTOR, formula=f'IFERROR(MAX({now}/{before},{before}/{now}),"")'),
        Column("average", "Average claim", MONEY, cells=averages),
    ]
    tests = book.workings("Tests of the units").table(columns, len(gates), numbered=False)
    shift = f"MAX({tests['shift']})"
    culprit = f'"coverage "&{tests.first_where("shift", shift)}'
    book.check("The latest year is in the unit of the earlier ones", f"{shift}<{_SHIFT_OF_UNIT}", culprit)
    # With one coverage the pure premium cancels.
    if len(gates) > 1:
        untouched = f"COUNT({','.join(f'PurePremium{n}Override' for n in gates)})=0"
        doubt = "The latest pure premium is far from that of the earlier years"
        sheet.warn(doubt, f"AND({shift}>{_DOUBTFUL_SHIFT},{untouched})", culprit)
    least = f"MIN({tests['average']})"
    sheet.warn(
        "One coverage's average claim is so small that its losses may be in another unit",
        f"MAX({tests['average']})>{_WIDEST_SEVERITIES}*{least}",
        f'"coverage "&{tests.first_where("average", least)}',
    )


def _combined(book: Book, gates: dict[int, str], pure_premiums: Area) -> None:
    def copies(name: str, header: str, style: Style, width: float) -> list[Column]:
        cells = {n: gated(f"INDEX({name}{n},{{n}})", gate) for n, gate in gates.items()}
        return [Column(f"{name.lower()}{n}", f"{header} {n}", style, formula=x, width=width) for n, x in cells.items()]

    combined = Call.of("XA_TERRITORY_INDEX", "NetIndices", "CoverageExposures", pure_premiums)
    note = (
        "Each net index is scaled to average 1. They are weighted by the town's exposure × the statewide pure "
        "premium, and the result is scaled to average 1 on {latestexposure1}."
    )
    columns = [
        town_column(book, _TOWN_NAMES, "Towns"),
        *copies("NetIndex", "Net index", FACTOR, 6),
        *copies("LatestExposure", "Exposure", AMOUNT, max(book.data.amount_width("RowExposure1"), 8.5)),
        Column("index", "Index", FACTOR, spill=combined.pick(column="index"), note=note, name="TownIndex", width=7),
        Column("rank", "Rank", WHOLE, spill=combined.pick(column="rank"), note="From the lowest index.", width=6),
    ]
    sheet = _steps(book, "Combined", "One index over all coverages")
    table = sheet.table(columns, town_room(book))
    if len(gates) > 1:
        sheet.paragraph(f"Coverages: {'; '.join(f'{n}, {_name_of(book, n)}' for n in gates)}.", FOOTNOTE)
    for name, first in [("NetIndices", "netindex1"), ("CoverageExposures", "latestexposure1")]:
        sheet.canvas.name_area(name, table[first].part(height=table.body.height, width=len(gates)))
