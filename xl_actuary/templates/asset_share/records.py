"""The exhibits that are measured from policy records: persistency and class transitions."""

from dataclasses import dataclass, replace

from xl_actuary.core.labels import show
from xl_actuary.spreadsheet.styles import AMOUNT, FOOTNOTE, GENERAL, LABEL, MONEY, PERCENT, TEXT
from xl_actuary.templates.asset_share.inputs import FEW_TERMS, RENEWALS
from xl_actuary.templates.kit import Book, Call, Chart, Column, Data, LaidTable, Series, Sheet

_RANGES = {"inception": "Inceptions", "weights": "TermWeights", "premiums": "TermPremiums", "losses": "TermLosses"}
_STUDY = Call.of(
    "XA_PERSISTENCY",
    "Policies",
    "Periods",
    classes="Classes",
    **_RANGES,
    term_months="TermMonths",
    max_tenure="MaxTenure",
    find_totals="FALSE",
)
_USUAL_ROWS = 10
_WIDEST_CLASS = 30


@dataclass(frozen=True)
class Measured:
    """The tables that later exhibits draw on. Each is None if the records lack what it needs."""

    by_tenure: LaidTable | None = None
    by_class: LaidTable | None = None


def lay_out(book: Book) -> Measured:
    return book.optional(lambda: _measure(book), "Policies", "Periods") or Measured()


def _measure(book: Book) -> Measured:
    sheet = book.exhibit("Persistency", "Persistency of the policy records")
    _summary(book, sheet)
    by_tenure = _by_tenure(book, sheet)
    by_class = book.optional(lambda: _by_class(book, sheet), "Classes")
    _by_period(book, sheet)
    book.notes("persistency", _STUDY)
    return Measured(by_tenure, by_class)


def _room(data: Data, output: str) -> int:
    options = "term_months", data["TermMonths"], "max_tenure", data["MaxTenure"], "inception", data["Inceptions"]
    rows = data.call("XA_PERSISTENCY", data["Policies"], data["Periods"], *options, "output", output, "total", False)
    return data.room_for(len(rows[1:]), _USUAL_ROWS)


def _summary(book: Book, sheet: Sheet) -> None:
    summary = book.workings("Records").matrix(_STUDY.pick(output="summary"), (12, 1), GENERAL)
    for name, label, row, style in [
        ("", "Policies", "policies", AMOUNT),
        ("", "Terms", "terms", AMOUNT),
        ("Gaps", "Returns after a gap", "gaps", AMOUNT),
        ("AveragePremium", "Average premium", "average_premium", MONEY),
        ("AverageLoss", "Average loss", "average_loss", MONEY),
        ("OverallPersistency", "Overall persistency", "persistency", PERCENT),
    ]:
        sheet.figure(name, label, f'VLOOKUP("{row}",{summary},2,FALSE)', style)
    book.headline("Records: overall persistency", "OverallPersistency", PERCENT)
    sheet.warn("No term lapsed, as if the records held only policies still in force", "OverallPersistency=1")
    workings = book.workings("What the records show")
    notes = _STUDY.pick(output="notes", errors="text")
    said = workings.figure("", "Notes", f'_xlfn.TEXTJOIN(" ",TRUE,{notes})', TEXT)
    book.check("The records can be read", "ISNUMBER(OverallPersistency)", str(said))
    is_annual = f'IF(TermMonths="",ISERROR(FIND("A term is taken",{said})),TermMonths=12)'
    workings.figure("TermsAreYears", "Terms last a year", is_annual, GENERAL)
    sheet.warn("The latest period may be incomplete: lapses jump", f'ISNUMBER(FIND("incomplete",{said}))')


def _rates(data: Data, first: Column, output: str, note: str) -> list[Column]:
    """One of the function's tables, as far as its renewal rates."""
    call = _STUDY.pick(output=output, column=[first.key, "at_risk", "renewed", "persistency"])
    return [
        replace(first, spill=call),
        Column("at_risk", "At risk", AMOUNT, note=note, width=_count_width(data)),
        Column("renewed", "Renewed", AMOUNT, width=_count_width(data) + 1),
        Column("rate", "Persistency", PERCENT, note="= {renewed} ÷ {at_risk}", width=11),
    ]


def _by_tenure(book: Book, sheet: Sheet) -> LaidTable:
    sheet.heading("By tenure")
    at_risk = "Terms of the year before whose renewal falls within the records; or their weights, if any are given."
    columns = [
        *_rates(book.data, Column("year", "Policy year entered", LABEL), "tenure", at_risk),
        Column(
            "selected",
            "Selected",
            PERCENT,
            formula=RENEWALS.entry("PersistencyOverrides", "{rate}"),
            note="{rate}, unless overruled. The last repeats. A term of unknown tenure counts only in that last row, "
            "once it is known to be so old.",
            name="SelectedPersistency",
            width=9,
        ),
    ]
    table = sheet.table(columns, _room(book.data, "tenure"), judgment=RENEWALS)
    book.check("Every policy year has a persistency", f"COUNT(SelectedPersistency)={table.count}", '"overrule the gap"')
    book.check(
        "Some persistency by tenure is measured", f"{table.count}>1", '"give Inceptions, or pool tenures on Records"'
    )
    last = f"INDEX(SelectedPersistency,{table.count})"
    sheet.warn("The last persistency is 100%, and it repeats", f"AND({table.count}>1,{last}=1)")
    _warn_if_thin(sheet, table, "A rate by tenure rests")
    return table


def _by_period(book: Book, sheet: Sheet) -> None:
    sheet.heading("By period")
    note = "The period's terms. The last period is left out, as its renewals are still to come."
    columns = _rates(book.data, Column("period", "Period", LABEL), "periods", note)
    table = sheet.table(columns, _room(book.data, "periods"), total=True)
    period, rate = book.chart_data(table, "period", "rate")
    series = [Series("Persistency", period, rate, "line_points")]
    sheet.chart(Chart("Persistency by period", "Period", "Share renewed", series, "line", y_format="0.0%", y_max=1))


def _by_class(book: Book, sheet: Sheet) -> LaidTable:
    data, room = book.data, book.data.room_for(len(book.data.labels("Classes")), _USUAL_ROWS)
    sheet.heading("By class")
    first = Column("class", "Class", LABEL, width=data.label_width("Classes"))
    table = sheet.table(_rates(data, first, "classes", "The class's terms."), room, total=True)
    unseen = "A class has had no renewal yet, so it is taken to renew into itself at the overall rate"
    sheet.warn(unseen, f"COUNTIF({table['at_risk']},0)>0", table.first_where("at_risk", "0"))
    _warn_if_thin(sheet, table, "A class's transitions rest")
    _transitions(book, room)
    wanted = ["class", "terms", "average_premium", "average_loss", "new_terms", "mix"]
    columns = [Column(key, key.replace("_", " ").capitalize(), GENERAL) for key in wanted]
    columns[0] = replace(columns[0], spill=_STUDY.pick(output="classes", column=wanted))
    return book.workings("Records by class").table(columns, room, total=True, numbered=False)


def _transitions(book: Book, room: int) -> None:
    sheet, data = book.exhibit("Transitions", "Class transitions of the policy records"), book.data
    sheet.canvas.widen(1, data.label_width("Classes"))
    width = max([_count_width(data), *(min(len(show(label)) + 1, _WIDEST_CLASS) for label in data.labels("Classes"))])
    sheet.heading("Terms at risk, by the class into which they renewed")
    sheet.matrix(_STUDY.pick(output="moves", total=False), (room, room + 1), AMOUNT, width=width, labels=LABEL)
    sheet.heading("The chance of renewing from the row's class into the column's")
    sheet.matrix(
        _STUDY.pick(output="transitions"), (room, room), PERCENT, name="BookTransitions", width=width, labels=LABEL
    )
    sheet.paragraph("The rest of each row lapses.", FOOTNOTE)


def _count_width(data: Data) -> float:
    return data.amount_width("TermWeights") + 4 if data.has("TermWeights") else 8


def _warn_if_thin(sheet: Sheet, table: LaidTable, what: str) -> None:
    thin = f'AND(COUNT(TermWeights)=0,COUNTIF({table["at_risk"]},"<{FEW_TERMS}")>0)'
    sheet.warn(f"{what} on under {FEW_TERMS} terms", thin)
