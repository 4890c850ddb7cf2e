"""Feldblum's four studies: expansion, competition, the cycle and class relativities."""

from dataclasses import replace

from xl_actuary.spreadsheet.styles import CHANGE, FACTOR, FINE_PERCENT, FOOTNOTE, LABEL, MONEY, PERCENT
from xl_actuary.templates.asset_share import calls
from xl_actuary.templates.asset_share.calls import at_premium, solved, statistic
from xl_actuary.templates.asset_share.inputs import premium_judgment
from xl_actuary.templates.asset_share.one_class import year_rows
from xl_actuary.templates.kit import Book, Call, Chart, Column, Formula, Series, Sheet
from xl_actuary.templates.kit.input_sheets import body_of

_SELECTED = at_premium("SelectedPremium")


def of_one_class(book: Book) -> None:
    book.optional(lambda: _expansion(book), "GrowthRates")
    book.optional(lambda: _competition(book), "ImprovedPersistency")
    book.optional(lambda: _cycle(book), "CycleIndex")


def of_classes(book: Book) -> None:
    book.optional(lambda: _relativities(book), "StudyLoss", "StudyPersistency")


def _state_premium(sheet: Sheet) -> None:
    said = '"At the selected premium of "&TEXT(SelectedPremium,"#,##0.00")&", with the asset share exhibit\'s costs."'
    sheet.paragraph(Formula(said), FOOTNOTE)


def _room(book: Book, name: str) -> int:
    return book.data.room_for(len(book.data[name]), book.data.room(name))


def _expansion(book: Book) -> None:
    sheet = book.exhibit("Expansion", "Expansion: one calendar year of a growing book")
    call = _SELECTED.using(growth="GrowthRates").pick(output="calendar_year", headers=False)
    columns = [
        Column("growth", "Growth of new business", CHANGE, spill=call),
        Column(
            "new",
            "Policies that are new",
            PERCENT,
            note="Policy year t is a share of the book in proportion to its share in force ÷ [1 + {growth}]^(t − 1).",
        ),
        Column("premium", "Average premium", MONEY),
        Column(
            "loss", "Average loss", MONEY, note="Undiscounted. Every policy year is at one cost level, without trend."
        ),
        Column("expense", "Average expense", MONEY),
        Column("loss_ratio", "Loss ratio", PERCENT, note="= {loss} ÷ {premium}"),
        Column("expense_ratio", "Expense ratio", PERCENT, note="= {expense} ÷ {premium}"),
        Column(
            "combined",
            "Combined ratio",
            PERCENT,
            note="= {loss_ratio} + {expense_ratio}. Growth moves it, though each policy's lifetime return is the same.",
            name="CombinedRatios",
        ),
    ]
    table = sheet.table(columns, _room(book, "GrowthRates"))
    _state_premium(sheet)
    sheet.assumptions("Years", "LossImprovement")
    growth, combined = book.chart_data(table, "growth", "combined")
    series = [Series("Combined ratio", growth, combined, "points")]
    title = "Combined ratio by growth"
    sheet.chart(Chart(title, "Growth of new business", "Combined ratio", series, x_format="0%", y_format="0%"))


def _competition(book: Book) -> None:
    sheet = book.exhibit("Competition", "Competition: the discount that better persistency pays for")
    call = _SELECTED.using(improved_persistency="ImprovedPersistency").pick(output="retention_discount")
    improved = "INDEX(ImprovedPersistency,MIN({year},COUNT(ImprovedPersistency)))"
    columns = [
        Column("year", "From policy year", LABEL, spill=call.pick(column="from_year")),
        Column("now", "Persistency now", PERCENT, formula="INDEX(YearStay,MIN({year},COUNT(YearStay)))"),
        Column("improved", "With the discount", PERCENT, formula=improved),
        Column(
            "gain",
            "PV of profit gained",
            MONEY,
            spill=call.pick(column="pv_gain"),
            note="From persistency of {improved} in place of {now}, from this year on, before any discount.",
        ),
        Column(
            "premium",
            "PV of net premium",
            MONEY,
            spill=call.pick(column="pv_net_premium"),
            note="The premium of those years, less variable expense, at the better persistency.",
        ),
        Column(
            "discount",
            "Break-even discount",
            FINE_PERCENT,
            formula='IF({premium}>0,{gain}/{premium},"")',
            note="= {gain} ÷ {premium}. It leaves the present value of profit as it was.",
            name="BreakEvenDiscounts",
        ),
    ]
    sheet.table(columns, year_rows(book.data) - 1)
    _state_premium(sheet)
    calls.state_assumptions(sheet)
    sheet.warn("Better persistency lowers profit, so no discount pays", "MIN(BreakEvenDiscounts)<0")


def _cycle(book: Book) -> None:
    sheet = book.exhibit("Cycle", "The underwriting cycle: a policy issued in each phase")
    call = _SELECTED.using(cycle="CycleIndex").pick(output="cycle", headers=False)
    columns = [
        Column("phase", "Phase at issue", LABEL, spill=call),
        Column("index", "Premium index", FACTOR, note="The cycle runs on from this phase, and repeats."),
        Column("first", "First-year profit", MONEY),
        Column("pv_premium", "PV of premium", MONEY),
        Column("pv_profit", "PV of profit", MONEY, name="CycleProfits"),
        Column("margin", "Return on premium", FINE_PERCENT, note="= {pv_profit} ÷ {pv_premium}"),
    ]
    table = sheet.table(columns, _room(book, "CycleIndex"))
    _state_premium(sheet)
    calls.state_assumptions(sheet)
    phase, first, lifetime = book.chart_data(table, "phase", "first", "pv_profit")
    series = [Series("First year", phase, first), Series("Lifetime, present value", phase, lifetime)]
    sheet.chart(Chart("Profit by phase at issue", "Phase", "Per policy issued", series, "column"))


def _relativities(book: Book) -> None:
    sheet, judgment = (
        book.exhibit("Relativities", "Class relativities, for one term and for a lifetime"),
        premium_judgment("Study"),
    )
    losses, renewals = book.area("StudyLoss"), book.area("StudyPersistency")
    classes, listed = (area.part(1, height=area.height - 1) for area in (losses, renewals))
    sheet.canvas.name_area("StudyLossRows", body_of(losses))
    sheet.canvas.name_area("StudyStayRows", body_of(renewals))
    sheet.canvas.name_area("StudyStayClasses", listed)
    loss, stay = "INDEX(StudyLossRows,{n},0)", "INDEX(StudyStayRows,MATCH({class},StudyStayClasses,0),0)"
    one_term = solved(loss, 1).using(years=1)

    def relativity(key: str, header: str, of: str) -> Column:
        formula = f"{{{of}}}/INDEX({{{of}.all}},1)"
        return Column(key, header, FACTOR, formula=formula, note=f"= {{{of}}} ÷ that of the first class", width=10)

    columns = [
        Column("class", "Class", LABEL, spill=Call.of("XA_TRIM", classes), width=book.data.label_width("StudyLoss")),
        Column(
            "one", "One-term premium", MONEY, formula=str(one_term), note="Meets the target in the first year alone."
        ),
        relativity("one_ratio", "One-term relativity", "one"),
        Column(
            "indicated",
            "Lifetime premium",
            MONEY,
            formula=str(solved(loss, stay)),
            note="Meets it over a lifetime, with the class's own loss and persistency.",
        ),
        replace(relativity("ratio", "Lifetime relativity", "indicated"), name="LifetimeRelativities"),
        Column("selected", "Selected premium", MONEY, formula=judgment.entry("StudyOverrides", "{indicated}")),
        relativity("selected_ratio", "Selected relativity", "selected"),
        Column(
            "margin",
            "Lifetime margin",
            FINE_PERCENT,
            formula=str(statistic(at_premium("{selected}", loss, stay), "return_on_premium")),
            note="At {selected}.",
            name="StudyMargins",
            width=10,
        ),
    ]
    table = sheet.table(columns, book.data.room("StudyLoss"), judgment=judgment)
    calls.state_assumptions(sheet)
    calls.judge_margins(sheet, "StudyMargins", "StudyOverrides")
    book.check("StudyLoss and StudyPersistency have the same classes", f"COUNTA(StudyStayClasses)={table.count}")
    _state_classes(book)


def _state_classes(book: Book) -> None:
    sheet, data = book.exhibit("Class assumptions", "Class relativities: each class's assumptions"), book.data
    sheet.canvas.widen(1, data.label_width("StudyLoss"))
    for name, heading, style in [("StudyLoss", "Loss", MONEY), ("StudyPersistency", "Persistency", PERCENT)]:
        sheet.heading(f"{heading} by policy year; the last repeats")
        width = data.amount_width("StudyLoss") + 3
        sheet.matrix(book.area(name), (data.room(name), data.room_across(name)), style, width=width, labels=LABEL)
    rates = body_of(book.area("StudyPersistency"))
    first, second = (rates.part(0, across, rates.height) for across in (0, 1))
    late = f'SUMPRODUCT(--({first}<1),--({second}<>""))>0'
    sheet.warn("A persistency starts below 100%, so some policies are never taken up", late)
