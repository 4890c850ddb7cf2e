"""The territories template's experience, each coverage's credible index, and their combination."""

from dataclasses import dataclass, replace
from typing import Any

from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, LABEL, MONEY, PERCENT, WHOLE, Style
from xl_actuary.templates.fixed_kit import Book, Call, Column, at_least

TOWNS, ROWS = 500, 5000
COVERAGES = range(1, 6)


@dataclass(frozen=True)
class _CoverageCall(Call):
    """A call that is blank for a coverage without experience. Unlike IFERROR, it hides no mistake."""

    coverage: int = 1

    def __str__(self) -> str:
        return _if_used(self.coverage, super().__str__())


def _if_used(coverage: int, formula: str) -> str:
    return formula if coverage == 1 else f'IF(Coverages<{coverage},"",{formula})'


def _frequency(coverage: int) -> Call:
    arguments = "RowTowns", f"RowClaims{coverage}", f"RowExposure{coverage}"
    options = {"periods": "RowYears", "predictors": "Features"}
    return _CoverageCall("XA_TERRITORY_FREQUENCY", arguments, options, coverage=coverage)


def _severity(coverage: int, places: Area) -> Call:
    arguments = places, f"RowLosses{coverage}", f"RowClaims{coverage}"
    return _CoverageCall("XA_TERRITORY_SEVERITY", arguments, {"periods": "RowYears"}, coverage=coverage)


TOWN_NAMES = _frequency(1).pick(column="town")


def lay_out(book: Book, sample: dict[str, list[Any]]) -> None:
    places = _experience(book, sample)
    for coverage in COVERAGES:
        _coverage(book, coverage, places)
    _combined(book, _pure_premiums(book))
    book.check("Each town on Inputs has experience, in one county", "COUNTA(TownNames)=COUNT(TownIndex)")
    entered = "+".join(f"SIGN(COUNT(RowExposure{coverage}))" for coverage in COVERAGES)
    book.check("Experience holds as many coverages as Inputs says", f"{entered}=Coverages")
    for coverage in COVERAGES:
        book.notes(f"frequency of coverage {coverage}", _frequency(coverage))
        book.notes(f"severity of coverage {coverage}", _severity(coverage, places))


def _experience(book: Book, sample: dict[str, list[Any]]) -> Area:
    hint = f"A row for each town and year; up to {ROWS:,} rows. Enter 0 where a town lacks a coverage that others have."
    columns = [
        Column("county", "County", LABEL, entry=sample["counties"], name="RowCounties"),
        Column("town", "Town", LABEL, entry=sample["towns"], name="RowTowns", width=16),
        Column("year", "Year", WHOLE, entry=sample["years"], name="RowYears", width=7),
    ]
    for coverage in COVERAGES:
        for what, width in [("Exposure", 11), ("Claims", 9), ("Losses", 13)]:
            name, entry = f"Row{what}{coverage}", sample[f"{what.lower()}{coverage}"]
            columns.append(
                Column(name, f"{what} {coverage}", AMOUNT, entry=entry, rule=at_least(0), name=name, width=width)
            )
    table = book.sheet("Experience", "Experience", subtitle=f'"{hint}"').table(columns, ROWS, numbered=False)
    return table.body.part(height=ROWS, width=2)


def _coverage(book: Book, coverage: int, places: Area) -> None:
    def shown(key: str, header: str, style: Style = FACTOR, note: str = "", spill: Call | None = None) -> Column:
        return Column(key, header, style, spill=spill, note=note, width=10)

    # Each call reads the whole of Experience, so one fills several columns.
    frequency = _frequency(coverage)
    frequencies = frequency.using(column='{"town","actual","model","credibility","index"}')
    severities = _severity(coverage, places).using(column='{"actual","county_estimate","credibility","index"}')
    mix = Column("mix", "Class factor", FACTOR, width=9)
    if coverage == 1:
        mix = replace(mix, formula="INDEX(ClassFactors,MATCH({town},TownNames,0))", name="MatchedClassFactors")
    else:
        mix = replace(mix, spill=_CoverageCall("XA_TRIM", ["MatchedClassFactors"], coverage=coverage))
    columns = [
        Column("town", "Town", LABEL, spill=frequencies, width=16),
        shown("actual", "Frequency, actual"),
        shown("model", "Frequency, regression"),
        shown("z", "Credibility", PERCENT),
        shown("frequency", "Frequency index", note="= {z} × {actual} + (1 − {z}) × {model}"),
        shown("size", "Severity, actual", spill=severities),
        shown("county", "Severity, county"),
        shown("size_z", "Credibility", PERCENT),
        shown("severity", "Severity index", note="= {size_z} × {size} + (1 − {size_z}) × {county}"),
        mix,
        Column(
            "net",
            "Net index",
            FACTOR,
            formula="{frequency}*{severity}/{mix}",
            note="= {frequency} × {severity} ÷ {mix}",
            name=f"NetIndex{coverage}",
            width=9,
        ),
        Column(
            "exposure",
            "Latest exposure",
            AMOUNT,
            spill=frequency.pick(column="latest_exposure"),
            name=f"LatestExposure{coverage}",
            width=11,
        ),
    ]
    subtitle = f'Caption&": "&IF(Coverages<{coverage},"not used",CoverageName{coverage})'
    sheet = book.sheet(f"Coverage {coverage}", f"Credible indices by town, coverage {coverage}", subtitle=subtitle)
    sheet.table(columns, TOWNS)


def _pure_premiums(book: Book) -> Area:
    def latest(what: str, coverage: int) -> str:
        return f"SUMIF(RowYears,MAX(RowYears),Row{what}{coverage})"

    sheet = book.sheet("Pure premiums", "Statewide pure premium of each coverage")
    sheet.paragraph("Losses over exposure in the latest year. Overrule them if those losses are not developed.", 5)
    sheet.take()
    items = [
        (f"PurePremium{n}", f"Coverage {n}", _if_used(n, f"{latest('Losses', n)}/{latest('Exposure', n)}"), MONEY)
        for n in COVERAGES
    ]
    return sheet.selections(*items)["selected"]


def _combined(book: Book, pure_premiums: Area) -> None:
    def copies(name: str, header: str, style: Style) -> list[Column]:
        spills = {n: _CoverageCall("XA_TRIM", [f"{name}{n}"], coverage=n) for n in COVERAGES}
        return [Column(f"{name.lower()}{n}", f"{header} {n}", style, spill=x, width=10) for n, x in spills.items()]

    combined = Call.of("XA_TERRITORY_INDEX", "NetIndices", "CoverageExposures", pure_premiums)
    note = (
        "Each net index is scaled to average 1. They are weighted by the town's exposure × the statewide pure "
        "premium, and the result is scaled to average 1 on {latestexposure1}."
    )
    columns = [
        Column("town", "Town", LABEL, spill=TOWN_NAMES, name="Towns", width=16),
        *copies("NetIndex", "Net index", FACTOR),
        *copies("LatestExposure", "Exposure", AMOUNT),
        Column("index", "Index", FACTOR, spill=combined.pick(column="index"), note=note, name="TownIndex", width=9),
        Column("rank", "Rank", WHOLE, spill=combined.pick(column="rank"), note="From the lowest index.", width=7),
    ]
    sheet = book.sheet("Combined", "One index over all coverages")
    table = sheet.table(columns, TOWNS)
    for name, first in [("NetIndices", "netindex1"), ("CoverageExposures", "latestexposure1")]:
        sheet.canvas.name_area(name, table[first].part(height=TOWNS, width=len(COVERAGES)))
