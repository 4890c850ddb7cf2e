"""The best terms for each expected loss kept, and for each loading quoted."""

from functools import partial

from xl_actuary.spreadsheet.formulas import literal
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, PERCENT, REMARK, TEXT
from xl_actuary.templates.kit import Book, Call, Chart, Column, Series
from xl_actuary.templates.retention.inputs import TERMS, on_terms

_AS_AT_PRESENT = {option: f"N({term.name})" for option, term in TERMS.items()} | {
    "coinsurance": 'IF(Coinsurance="",1,Coinsurance)'
}
_USUAL_TARGETS = 8


def lay_out(book: Book) -> dict[str, str]:
    """Gives a formula for each term as indicated."""
    _hold_the_other_terms(book)
    book.optional(partial(_frontier, book), "Shares")
    return book.optional(partial(_quotes, book), "Loadings") or _AS_AT_PRESENT


def _hold_the_other_terms(book: Book) -> None:
    sheet = book.workings("With no cover by the term to choose")
    for option, term in TERMS.items():
        choices = [option.replace("_", " "), *(["both caps"] if "max" in option else [])]
        varies = ",".join(f'SUBSTITUTE(Vary,"_"," ")={literal(choice)}' for choice in choices)
        sheet.figure(f"Held{term.name}", term.label, f'IF(OR({varies},{term.name}=""),"",{term.name})', term.style)
    mean = on_terms("XA_RETAINED", "Held").pick(row="retained_mean", column="value")
    sheet.figure("FullMean", "Retained mean", mean.otherwise('"infinite"'), AMOUNT)


def _best(targets: str) -> Call:
    return on_terms("XA_RETENTION_OPTIMIZE", "Held", targets).using(vary="Vary")


def _room(book: Book, targets: str) -> int:
    return book.data.room_for(len(book.data[targets]), _USUAL_TARGETS)


def _term_columns(best: Call) -> list[Column]:
    return [
        Column("deductible", "Deductible", AMOUNT, spill=best.pick(column=list(TERMS))),
        Column("max_loss", "Cap on each loss", AMOUNT, note="A blank cap is no cap."),
        Column("coinsurance", "Share kept", PERCENT, width=7),
        Column("annual_max_loss", "Cap on the year", AMOUNT),
    ]


def _verdicts(book: Book, best: Call, targets: str, name: str = "") -> Column:
    statuses = [Column("status", "Status", TEXT, spill=best.pick(column="status"), width=20)]
    said = book.workings(f"Status by {targets}").table(statuses, _room(book, targets), numbered=False)
    formula = f'SUBSTITUTE({said.same_row("status")},"max_loss","cap on each loss")'
    return Column("status", "Status", REMARK, formula=formula, name=name, width=24, wraps=True)


def _frontier(book: Book) -> None:
    with book.provided("HasFrontier", "COUNT(FullMean,RetainedMean)>0", "a cap, as the mean is infinite"):
        sheet, best = (
            book.exhibit("Frontier", "The lowest value at risk for each expected loss kept"),
            _best("Premiums"),
        )
        columns = [
            Column("share", "Share of mean kept", PERCENT, spill=Call.of("XA_TRIM", "Shares"), width=8),
            Column(
                "target",
                "Retained mean",
                AMOUNT,
                formula="{share}*IF(ISNUMBER(FullMean),FullMean,RetainedMean)",
                note="= {share} × the mean with no cover; or, if that is infinite, the mean kept at present.",
                name="Premiums",
            ),
            *_term_columns(best),
            Column("var", "Value at risk", AMOUNT, spill=best.pick(column=["var", "tvar", "rm2"]), name="FrontierRisk"),
            Column("tvar", "Tail value", AMOUNT),
            Column("rm2", "RM2", FACTOR, note="The slope of the frontier, and the break-even loading factor.", width=8),
            _verdicts(book, best, "Shares"),
        ]
        table = sheet.table(columns, _room(book, "Shares"))
        sheet.assumptions("RiskLevel", "Vary")
        mean, var, tvar = book.chart_data(table, "target", "var", "tvar")
        series = [Series("Value at risk", mean, var, "line_points"), Series("Tail value", mean, tvar, "dashed")]
        sheet.chart(Chart("The frontier", "Retained mean", "Total loss", series, x_format="#,##0"))
        kept = f"SUM({best.pick(column='mean')})"
        book.reconcile("The frontier's terms keep the means asked for", kept, "SUM(Premiums)")
        book.notes("the frontier", best)


def _quotes(book: Book) -> dict[str, str]:
    book.check("The mean with no cover is finite, so that a loading can price it", "ISNUMBER(FullMean)")
    with book.provided("HasQuotes", "ISNUMBER(FullMean)", "loadings, and a finite mean with no cover"):
        sheet = book.exhibit("Quotes", "Is cover worth its loading?")
        best = _best("Loadings").pick(target_kind="loading")
        columns = [
            Column(
                "loading",
                "Loading factor",
                FACTOR,
                spill=Call.of("XA_TRIM", "Loadings"),
                note="The reinsurer's premium over its expected loss.",
                width=8,
            ),
            *_term_columns(best),
            Column("ceded", "Ceded mean", AMOUNT, spill=best.pick(column=["ceded", "var", "tvar"])),
            Column("var", "Value at risk", AMOUNT),
            Column("tvar", "Tail value", AMOUNT),
            Column("price", "Price", AMOUNT, formula="{loading}*{ceded}", note="= {loading} × {ceded}"),
            Column("cost", "Total cost", AMOUNT, formula="{var}+{price}", note="= {var} + {price}", name="Costs"),
            _verdicts(book, best, "Loadings", "Verdicts"),
        ]
        table = sheet.table(columns, _room(book, "Loadings"))
        sheet.assumptions("RiskLevel", "Vary")
        sheet.warn("A loading factor is below 1, so cover costs less than its expected loss", "MIN(Loadings)<1")
    ceding = f'{table["status"].part()}="cede everything"'
    return {
        option: f"IF(HasQuotes,IF({ceding},0,N({table[option].part()})),{at_present})"
        for option, at_present in _AS_AT_PRESENT.items()
    }
