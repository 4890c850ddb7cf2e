"""The rate indication template's exhibits for loss development."""

from xl_actuary.spreadsheet.styles import AMOUNT, GENERAL, LABEL, PRECISE, REMARK, TEXT, WHOLE
from xl_actuary.templates.fixed_kit import Book, Call, Column, at_least, one_of, whole
from xl_actuary.templates.rate_indication.exhibits import Exhibit, Filing, by_row, worked, year_column
from xl_actuary.templates.rate_indication.inputs import AGES, YEARS

_LDF = Call.of("XA_LDF", "Triangle")
_CHOSEN = _LDF.using(average="Average", latest="Latest", drop_high="DropHigh", drop_low="DropLow")
_AVERAGES: dict[str, dict[str, object]] = {
    "Volume, all years": {},
    "Volume, latest 5": {"latest": 5},
    "Volume, latest 3": {"latest": 3},
    "Simple, all years": {"average": "simple"},
    "Simple, latest 3": {"average": "simple", "latest": 3},
}


def add_exhibits(book: Book, filing: Filing) -> None:
    triangle = filing["Triangle"]
    triangle.sheet.heading("Cumulative amounts, by age in months")
    triangle.matrix("Year", Call.of("XA_TRIM", "Triangle"), (AGES, AGES), AMOUNT)
    triangle.sheet.heading("Link ratios: each amount over the one to its left")
    triangle.matrix("Year", _LDF.pick(output="ratios").otherwise('"n/a"'), (AGES, AGES), PRECISE)
    _factors(filing["Development"], triangle)
    _ultimates(filing["Ultimates"], triangle, filing["Development"])
    book.notes("development", _CHOSEN)


def _factors(exhibit: Exhibit, triangle: Exhibit) -> None:
    sheet, positive = exhibit.sheet, at_least(0, strictly=True)
    sheet.field("Average", "Average", "simple", GENERAL, one_of("volume", "simple", "regression", "geometric"))
    sheet.field("Latest", "Latest ratios used", None, WHOLE, whole(1, AGES), "Blank uses them all.")
    sheet.field("DropHigh", "Highest dropped", 1, WHOLE, whole(0, AGES))
    sheet.field("DropLow", "Lowest dropped", 1, WHOLE, whole(0, AGES))
    sheet.field("Tail", "Tail factor", 1, PRECISE, positive, "From the last age to ultimate.")
    sheet.field("TailReason", "Basis of the tail", "No further development.", TEXT)
    sheet.heading("Age-to-age factors", f"Averages of the link ratios in {triangle}.")

    def averaged(key: str, header: str, call: Call, note: str = "") -> Column:
        return Column(key, header, PRECISE, spill=call.pick(output="table", column="factor"), note=note, width=9)

    columns = [
        Column("step", "Months", LABEL, spill=_LDF.pick(output="table", column="step"), width=9),
        *(averaged(f"average{at}", name, _LDF.pick(**how)) for at, (name, how) in enumerate(_AVERAGES.items())),
        averaged("indicated", "Indicated", _CHOSEN, "The average chosen above."),
        Column("override", "Overrule", PRECISE, entry=(), rule=positive, name="FactorOverrides", width=9),
        Column(
            "selected",
            "Selected",
            PRECISE,
            formula='IF({override}="",{indicated},{override})',
            note="{override} where given, otherwise {indicated}.",
            name="SelectedFactors",
            width=9,
        ),
        Column(
            "cdf",
            "To ultimate",
            PRECISE,
            formula='{selected}*IF({cdf.below}="",Tail,{cdf.below})',
            note="The product of {selected} from this row down, and the tail factor.",
            width=9,
        ),
        Column("reason", "Reason", REMARK, entry=(), width=28),
    ]
    exhibit.table(columns, AGES)
    sheet.canvas.frozen = None


def _ultimates(exhibit: Exhibit, triangle: Exhibit, factors: Exhibit) -> None:
    ladder = Call.of("XA_CHAINLADDER", "Triangle", factors="SelectedFactors", tail="Tail", row="ExperienceYears")
    columns = [
        year_column(),
        Column(
            "latest",
            "Reported loss and ALAE",
            AMOUNT,
            spill=ladder.pick(column="latest"),
            note=f"The year's latest amount in {triangle}.",
            width=14,
        ),
        by_row("cats", "Catastrophes included", "Catastrophes", width=14),
        worked("reported", "Without catastrophes", "{latest}-{cats}", AMOUNT, name="ReportedLoss", width=14),
        Column(
            "cdf",
            "Factor to ultimate",
            PRECISE,
            spill=ladder.pick(column="cdf"),
            note=f"From {factors.cite('cdf')}, at the year's age; the tail factor at the last age.",
            name="DevelopmentFactors",
        ),
        worked("ultimate", "Ultimate", "{reported}*{cdf}", AMOUNT, width=14),
    ]
    exhibit.table(columns, YEARS)
