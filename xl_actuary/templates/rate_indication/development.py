"""The rate indication template's exhibits from reported losses to ultimates, without catastrophes or large losses."""

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, FOOTNOTE, GENERAL, LABEL, PERIOD, PRECISE
from xl_actuary.templates._reserving.factors import factor_table, link_ratios
from xl_actuary.templates.kit import Book, Call, Column, check_cumulative
from xl_actuary.templates.rate_indication import valuation
from xl_actuary.templates.rate_indication.exhibits import Filing, by_row, listed_column, typed_or, worked
from xl_actuary.templates.rate_indication.inputs import PATTERN

LARGE_LOSSES = "Large losses"

_LONG_HISTORY = 20
# Claims that add to less than this share of their years' losses are more likely a list of the large ones alone.
_LEAST_LISTED = 0.6
# A tail that more than doubles the losses, and adds so many times what the last step did, is a percentage.
_LARGE_TAIL, _MOST_LAST_STEPS = 2, 20


def lay_out(book: Book, filing: Filing) -> None:
    filing.optional(_development, "Triangle")
    filing.optional(_large_losses, "ClaimAmounts", "ClaimYears", "LargeLossThreshold")
    _ultimates(book, filing)


def _development(book: Book, filing: Filing) -> None:
    sheet, data = filing.add("Triangle", "Cumulative loss and ALAE, by age in months").sheet, book.data
    rows, ages, width = data.room("Triangle"), data.room_across("Triangle"), data.amount_width("Triangle")
    sheet.canvas.widen(1, data.label_width("Triangle"))
    sheet.matrix(Call.of("XA_TRIANGLE_CONVERT", "Triangle"), (rows, ages), AMOUNT, width=width, like="Triangle")
    sheet = filing.add("Link ratios", "Link ratios").sheet
    sheet.canvas.widen(1, data.label_width("Triangle"))
    sheet.paragraph(link_ratios(book, sheet, PATTERN, ages - 1), FOOTNOTE)
    sheet.paragraph("A ratio that is struck out is not in the indicated factor.", FOOTNOTE)
    check_cumulative(book, "Triangle")
    valuation.check(book)
    sheet.assumptions("Valuation")
    _factors(book, filing)
    ladder = Call.of("XA_CHAINLADDER", "Triangle", **PATTERN.selected)
    columns = [
        Column("origin", "Year", PERIOD, spill=ladder.pick(column=["origin", "latest", "cdf"]), name="LadderYears"),
        Column("latest", "Latest", AMOUNT, name="LadderLatest"),
        Column("cdf", "To ultimate", PRECISE, name="LadderFactors"),
    ]
    book.workings("Chain ladder").table(columns, rows, numbered=False)


def _factors(book: Book, filing: Filing) -> None:
    exhibit = filing.add("Development", "Loss development factors")
    sheet = exhibit.sheet
    table = factor_table(book, sheet, PATTERN)
    exhibit.columns = table.columns
    sheet.assumptions("Tail", "TailReason")
    book.check("There is a tail factor, even if it is 1", "COUNT(Tail)=1")
    last = f"INDEX(SelectedFactors,{table.count})"
    book.check(
        "The tail is in keeping with the last step",
        f"OR(N(Tail)<{_LARGE_TAIL},IFERROR(Tail-1<{_MOST_LAST_STEPS}*({last}-1),TRUE))",
        '"write a tail of 5% as 1.05"',
    )
    sheet.warn("There is no tail, though the last step develops by over 2%", f"AND(Tail=1,{last}>1.02)")


def _large_losses(book: Book, filing: Filing) -> None:
    exhibit, width = filing.add(LARGE_LOSSES, "Large loss load"), filing.width()
    split = Call.of("XA_LARGE_LOSSES", "ClaimYears", "ClaimAmounts", "LargeLossThreshold")
    columns = [
        Column(
            "year",
            "Year",
            LABEL,
            spill=split.pick(column=["year", "large_claims", "loss", "excess"]),
            name="SplitYears",
        ),
        Column("count", "Claims above the cap", AMOUNT),
        Column("loss", "Loss and ALAE", AMOUNT, name="SplitLoss", width=width),
        Column("excess", "Above the cap", AMOUNT, name="SplitExcess", width=width),
        worked("capped", "Capped", "{loss}-{excess}", AMOUNT, width=width),
        Column(
            "factor",
            "Factor",
            FACTOR,
            formula="IF({capped}=0,1,{loss}/{capped})",
            total="{loss}/{capped}",
            note="= {loss} ÷ {capped}. That of the totals is indicated. The claims are neither trended nor developed.",
            name="SplitFactors",
        ),
    ]
    exhibit.table(columns, book.data.room_for(len(book.data.labels("ClaimYears")), _LONG_HISTORY), total=True)
    exhibit.sheet.assumptions("LargeLossThreshold")
    book.check("The claims listed include those under the cap", "MIN(ClaimAmounts)<LargeLossThreshold")


def _looked_up(name: str, years: str, otherwise: str) -> str:
    return f"IF(ISNUMBER(MATCH({{year}},{years},0)),INDEX({name},MATCH({{year}},{years},0)),{otherwise})"


def _ultimates(book: Book, filing: Filing) -> None:
    exhibit, width = filing.add("Ultimates", "Ultimate loss and ALAE"), filing.width()
    latest = filing.either("Triangle", _looked_up("LadderLatest", "LadderYears", "NA()"), "NA()")
    factor = filing.either("Triangle", _looked_up("LadderFactors", "LadderYears", "1"), "1")
    excess = filing.either(LARGE_LOSSES, _looked_up("SplitExcess", "SplitYears", "0"), "0")
    losses, developing, capping = "The ultimates given.", "The losses are at ultimate already.", ""
    if "Triangle" in filing:
        losses = f"The year's latest amount in {filing['Triangle']}, unless its ultimate is given."
        developing = f"From {filing['Development'].cite('cdf')}, at the year's age; 1 where an ultimate is given."
    if LARGE_LOSSES in filing:
        capping = f"From {filing[LARGE_LOSSES].cite('excess')}, unless given."
    columns = [
        Column("latest", "Loss and ALAE", AMOUNT, formula=typed_or("Ultimates", latest), note=losses, width=width),
        by_row("cats", "Catastrophes included", "Catastrophes", width=max(width, 13)),
        Column(
            "excess",
            "Excess losses included",
            AMOUNT,
            formula=typed_or("ExcessLosses", excess),
            note=capping,
            name="YearExcess",
            width=width,
        ),
        worked("reported", "Without them", "{latest}-{cats}-{excess}", AMOUNT, name="ReportedLoss", width=width),
        Column(
            "cdf",
            "Factor to ultimate",
            PRECISE,
            formula=f'IF(INDEX(Ultimates,{{n}})="",{factor},1)',
            note=developing,
            name="DevelopmentFactors",
            width=9,
        ),
        worked("ultimate", "Ultimate", "{reported}*{cdf}", AMOUNT, width=width),
    ]
    _check_losses(book, filing, str(exhibit.by_year(columns)["latest"]))


def _check_losses(book: Book, filing: Filing, losses: str) -> None:
    loss = f"INDEX({losses},{{n}})"
    in_triangle = filing.either("Triangle", _looked_up("LadderLatest", "LadderYears", "0"), "0")
    listed = filing.either(LARGE_LOSSES, _looked_up("SplitLoss", "SplitYears", "0"), "0")
    is_short = f'AND(INDEX(ExcessLosses,{{n}})="",{listed}<{_LEAST_LISTED}*({loss}-N(INDEX(Catastrophes,{{n}}))))'
    faults = {
        "No losses": f"NOT(ISNUMBER({loss}))",
        "Negative": "INDEX(ReportedLoss,{n})<0",
        "Under the triangle": f"{loss}<{in_triangle}",
        "Claims lacking": filing.either(LARGE_LOSSES, is_short, "FALSE"),
    }
    columns = [listed_column("year", "Year", "ExperienceYears")]
    columns += [
        Column(f"fault{at}", header, GENERAL, formula=f'IF(IFERROR({fault},FALSE),{{year}},"")')
        for at, (header, fault) in enumerate(faults.items())
    ]
    table = book.workings("Years at fault").table(columns, book.data.room("ExperienceYears"), numbered=False)
    lacking, negative, low, short = (f'_xlfn.TEXTJOIN(", ",TRUE,{table[column.key]})' for column in columns[1:])
    book.check("Every year has an ultimate, or a row in the triangle", f'{lacking}=""', lacking)
    book.check("No year's loss is negative, once catastrophes and excess losses are out", f'{negative}=""', negative)
    sheet = filing["Ultimates"].sheet
    sheet.warn("An ultimate is below the triangle's latest amount", f'{low}<>""', low)
    sheet.warn("The claims listed add to far less than the year's losses", f'{short}<>""', short)
