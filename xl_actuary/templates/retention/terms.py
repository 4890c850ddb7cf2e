"""A year's loss under the present terms, and under those selected."""

from collections.abc import Mapping

from xl_actuary.spreadsheet.formulas import literal
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, FINE_PERCENT, FOOTNOTE, LABEL, PERCENT, PRECISE, TEXT
from xl_actuary.templates.kit import Book, Call, Chart, Column, Formula, Series, Sheet
from xl_actuary.templates.retention.inputs import CHOSEN, TERMS, on_terms

_PRESENT = on_terms("XA_RETAINED", "")
# The names of these rows of the summary change with the level.
_VAR_ROW, _TVAR_ROW = 5, 6
_CURVE_STEPS = 20
_FEWEST_TAIL_TOTALS = 50
# Shares of the losses that lie below a cap, and below a deductible, if those are in the unit of the losses.
_LEAST_BELOW_CAP, _MOST_BELOW_DEDUCTIBLE = 0.02, 0.9999


def present(book: Book) -> None:
    sheet = book.exhibit("Present terms", "The present terms")
    names = book.area("ParameterNames")
    sheet.canvas.name_area("Severity", names.part(-1, 0, names.height + 1, 4))
    sheet.heading("A year's loss")
    gross = sheet.figure("", "Ground-up mean", _mean(_PRESENT, "gross_mean"), AMOUNT)
    sheet.figure("RetainedMean", "Retained mean", _mean(_PRESENT, "retained_mean"), AMOUNT)
    sheet.figure("", "Mean of the remainder", _mean(_PRESENT, "ceded_mean"), AMOUNT)
    sheet.heading("Retained, with any rest of the book")
    sheet.figure("BookMean", "Mean", _mean(_PRESENT, "total_mean"), AMOUNT)
    sheet.figure("ValueAtRisk", "Value at risk", _row(_PRESENT, _VAR_ROW), AMOUNT)
    sheet.figure("TailValue", "Tail value at risk", _or_infinite(_row(_PRESENT, _TVAR_ROW)), AMOUNT)
    _state_assumptions(book, sheet)
    _worth_of_terms(book, sheet)
    _exceedance(book, sheet)
    book.headline("Retained mean", "RetainedMean", AMOUNT)
    book.headline("Value at risk", "ValueAtRisk", AMOUNT)
    sheet.warn("The ground-up mean is infinite, so rely on capped figures", f'{gross}="infinite"')
    _check(book, sheet)


def selected(book: Book, indicated: Mapping[str, str]) -> None:
    """`indicated` has a formula for each term."""
    sheet = book.exhibit("Selection", "The terms selected")
    sheet.leads = True
    sheet.heading("Selection", "Indicated by the first loading, or else as at present. Zero for a cap means none.")
    sheet.selections(*((CHOSEN[option], indicated[option]) for option in TERMS))
    workings = book.workings("Caps selected")
    caps = {
        option: workings.figure("", term.label, f'IF({term.name}=0,"",{term.name})', AMOUNT)
        for option, term in CHOSEN.items()
        if "max" in option
    }
    chosen = on_terms("XA_RETAINED", "Chosen").using(**caps)
    sheet.heading("Under those terms")
    sheet.figure("ChosenMean", "Retained mean", _mean(chosen, "retained_mean"), AMOUNT)
    sheet.figure("ChosenRisk", "Value at risk", _row(chosen, _VAR_ROW), AMOUNT)
    sheet.figure("", "Tail value at risk", _or_infinite(_row(chosen, _TVAR_ROW)), AMOUNT)
    sheet.assumptions("RiskLevel", "Vary")
    book.check(
        "The selected cap is above the selected deductible", "OR(ChosenMaxLoss=0,ChosenMaxLoss>ChosenDeductible)"
    )
    book.headline("Retained mean under the terms selected", "ChosenMean", AMOUNT)
    book.headline("Value at risk under the terms selected", "ChosenRisk", AMOUNT)


def _row(retained: Call, number: int) -> str:
    return f"INDEX({retained.pick(column='value')},{number})"


def _mean(retained: Call, row: str) -> str:
    return _or_infinite(retained.pick(row=row, column="value"))


def _or_infinite(formula: object) -> str:
    """Any other fault also spoils the value at risk, which shows it."""
    return f'IFERROR({formula},IF(ISNUMBER(ValueAtRisk),"infinite",""))'


def _state_assumptions(book: Book, sheet: Sheet) -> None:
    said = 'IF({name}="","",{name}&" "&ROUND(INDEX(ParameterValues,{n}),4))'
    columns = [
        Column("name", "Parameter", LABEL, formula='INDEX(ParameterNames,{n})&""'),
        Column("said", "As stated", TEXT, formula=f'SUBSTITUTE({said},"_"," ")', width=22),
    ]
    stated = book.workings("Parameters").table(columns, book.data.room("ParameterNames"), numbered=False)["said"]
    sheet.heading("Assumptions")
    sheet.paragraph(Formula(f'"Severity: "&Family&", with "&_xlfn.TEXTJOIN(", ",TRUE,{stated})&"."'), FOOTNOTE)
    count = 'IF(LossCount="","exactly one",LossCount&", "&IF(CountModel="","Poisson",CountModel))'
    dispersion = 'IF(Dispersion="",""," with dispersion "&Dispersion)'
    rest = 'IF(COUNT(RestOfBook)=0,"none",TEXT(COUNT(RestOfBook),"#,##0")&" simulated years")'
    sheet.paragraph(Formula(f'"Losses a year: "&{count}&{dispersion}&". Rest of the book: "&{rest}&"."'), FOOTNOTE)
    sheet.assumptions("RiskLevel", *(term.name for term in TERMS.values()))


def _worth_of_terms(book: Book, sheet: Sheet) -> None:
    call = on_terms("XA_RM2", "")
    options = [Column("term", "Term", LABEL, spill=call.pick(column="term").otherwise('""'), width=18)]
    in_force = book.workings("Terms in force").table(options, len(TERMS), numbered=False)
    labels = literal([term.label for term in TERMS.values()])
    label = f'IFERROR(INDEX({labels},1,MATCH({in_force.same_row("term")},{literal(list(TERMS))},0)),"")'
    slopes = call.pick(column=["var_slope", "mean_slope", "rm2"]).otherwise('"n/a"')
    columns = [
        Column("term", "Term", LABEL, formula=label),
        Column("var", "Slope of value at risk", PRECISE, spill=slopes, note="Per unit rise in the term.", width=16),
        Column("mean", "Slope of mean", PRECISE, width=16),
        Column(
            "rm2",
            "RM2",
            FACTOR,
            note="= {var} ÷ {mean}. Ceding a little more by this term pays at any lower loading factor.",
            name="Ratios",
        ),
    ]
    sheet.heading("What each term is worth")
    sheet.table(columns, len(TERMS))
    book.notes("the present terms", call)


def _exceedance(book: Book, sheet: Sheet) -> None:
    workings = book.workings("Amounts")
    of_tail = workings.figure("", "The chart ends at this multiple of TVaR", "1.5", FACTOR)
    of_var = workings.figure("", "Or, if that is infinite, of VaR", "4", FACTOR)
    steps = workings.figure("", "Steps", str(_CURVE_STEPS), AMOUNT)
    end = f"IF(ISNUMBER(TailValue),{of_tail}*TailValue,{of_var}*ValueAtRisk)"
    step = workings.figure("", "Each step", f"{end}/{steps}", AMOUNT)
    workings.take()
    amounts = workings.table(
        [Column("amount", "Total loss", AMOUNT, formula=f"({{n}}-1)*{step}")], _CURVE_STEPS + 1, numbered=False
    )["amount"]
    columns = [
        Column("cdf", "No more", PERCENT, spill=_PRESENT.using(amounts=amounts).pick(output="cdf", column="cdf")),
        Column("above", "More", PERCENT, formula="1-{cdf}"),
    ]
    _, above = book.chart_columns("Exceedance", _CURVE_STEPS + 1, columns)
    titles = "Chance of exceeding each total", "Total loss", "Probability"
    sheet.chart(Chart(*titles, [Series("Present terms", amounts, above)], x_format="#,##0", y_format="0%", y_max=1))


def _check(book: Book, sheet: Sheet) -> None:
    book.check("The cap on each loss is above the deductible", 'OR(MaxLoss="",MaxLoss>N(Deductible))')
    book.check("A dispersion is given for NB-2, and only for it", '(CountModel="NB-2")=(Dispersion<>"")')
    book.check(
        "The tail value is at least the value at risk and the mean",
        "IF(ISNUMBER(TailValue),TailValue>=0.999999*MAX(ValueAtRisk,BookMean),TRUE)",
    )
    workings = book.workings("Share of losses below")

    def below(term: str) -> str:
        call = Call.of("XA_RETAINED", "Family", "Severity", amounts=term).pick(output="cdf", column="cdf")
        return str(workings.figure("", term, f'IF({term}="","",IFERROR({call},""))', FINE_PERCENT))

    cap, deductible = below("MaxLoss"), below("Deductible")
    sheet.warn(
        "Nearly every loss is above the cap or below the deductible, so the terms may be in another unit",
        f'OR(AND({cap}<>"",N({cap})<{_LEAST_BELOW_CAP}),N({deductible})>{_MOST_BELOW_DEDUCTIBLE})',
    )
    sheet.warn("The value at risk is 0, so it cannot rank the terms. Raise its level", "ValueAtRisk=0")
    sheet.warn(
        "The rest of the book has too few totals beyond the value at risk",
        f"AND(COUNT(RestOfBook)>0,COUNT(RestOfBook)*(1-RiskLevel)<{_FEWEST_TAIL_TOTALS})",
    )
