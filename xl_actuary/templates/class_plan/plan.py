"""From fitted relativities to selected ones: smoothing, overrules, and the refit around them."""

from dataclasses import dataclass

from xl_actuary.spreadsheet.styles import FOOTNOTE, GENERAL, LABEL, MONEY, TEXT, WHOLE
from xl_actuary.templates.class_plan.calls import AS_LEVELS, RELATIVITY, TERM, is_complete, on_cells, once, rated
from xl_actuary.templates.class_plan.experience import check_known
from xl_actuary.templates.class_plan.inputs import RELATIVITIES, RULES
from xl_actuary.templates.class_plan.sizes import Sizes
from xl_actuary.templates.kit import Book, Call, Column, Formula, LaidTable

_COUNTS = on_cells(
    "XA_RATING_FIT", "FittedClaims", "CellVariables", "RulesInForce", exposure="FittedExposure", **AS_LEVELS
)
_SIZES = on_cells(
    "XA_RATING_FIT", "FittedLosses", "CellVariables", "RulesInForce", exposure="FittedClaims", **AS_LEVELS
)
_FOR_EVERY_VARIABLE = ("*", "ridge", Formula("N(Shrinkage)"), 0, None, None)


@dataclass(frozen=True)
class Plan:
    """Two tables with a row for each of the Terms. `smoothing` also says in which row each level's base is."""

    smoothing: LaidTable
    selection: LaidTable


def lay_out(book: Book, sizes: Sizes, levels: LaidTable, fitted: LaidTable) -> Plan:
    _rules(book)
    smoothing = _smoothing(book, sizes, fitted)
    selection = _selection(book, sizes, fitted, smoothing)
    _cell_rates(book, sizes, levels, smoothing, selection)
    return Plan(smoothing, selection)


def _rules(book: Book) -> None:
    """The first rule is for every variable. One that names no variable is left out, and fails a check."""
    rows, columns = book.data.room("RuleVariables"), []
    for field, first in zip(RULES.columns, _FOR_EVERY_VARIABLE, strict=True):
        known = "ISNUMBER(MATCH(INDEX(RuleVariables,{n}-1),VariableNames,0))"
        entry = f"INDEX({field.name},{{n}}-1)"
        copy = Formula(f'IF(AND({known},{entry}<>""),{entry},"")')
        columns.append(Column(field.label.lower(), field.label, GENERAL, cells=[first, *[copy] * rows]))
    book.workings("Rules in force").table(columns, rows + 1, numbered=False, name="RulesInForce")
    name, penalty, strength, order, shape, _ = (f"INDEX({field.name},{{n}})" for field in RULES.columns)
    smoothed = f'IF({strength}="",""," "&{penalty}&" strength "&{strength}&", order "&N({order}))'
    words = f'IF({name}="","",TRIM({name}&":"&{smoothed}&" "&{shape})&".")'
    book.workings("Rules in words").table(
        [Column("rule", "Rule", TEXT, formula=words, name="RulesInWords")], rows, numbered=False
    )
    check_known(book, "RuleVariables", "VariableNames", "Every smoothing rule names a variable on Policies")


def _smoothing(book: Book, sizes: Sizes, fitted: LaidTable) -> LaidTable:
    def by_term(call: Call) -> Call:
        return call.using(row="Terms").pick(column="relativity")

    is_base = f'{fitted.same_row("status")}="base"'
    columns = [
        Column("term", "Level", LABEL, formula=TERM, width=sizes.term_width),
        Column("frequency", "Frequency", RELATIVITY, spill=by_term(_COUNTS)),
        Column("severity", "Severity", RELATIVITY, spill=by_term(_SIZES.pick(family="gamma"))),
        Column("product", "Product", RELATIVITY, formula="{frequency}*{severity}"),
        Column("base_term", "Base level", LABEL, formula=f'IF({is_base},{{term}},"")', name="BaseTerms"),
        Column("base_of", "Base of", LABEL, formula=f'IF({is_base},INDEX(TermVariables,{{n}}),"")'),
        Column("base", "Row of its base", WHOLE, formula="MATCH(INDEX(TermVariables,{n}),{base_of.all},0)"),
        Column("smoothed", "Smoothed", RELATIVITY, formula="{product}/INDEX({product.all},{base})"),
    ]
    table = book.workings("Smoothing").table(columns, sizes.levels, numbered=False)
    book.notes("smoothed frequency", _COUNTS, "SmoothingNotes")
    advice = '"list the levels of a variable whose names show no order, in its rule on Inputs"'
    book.check(
        "Smoothing runs along levels that have an order", 'ISERROR(SEARCH("show no order",SmoothingNotes))', advice
    )
    return table


def _selection(book: Book, sizes: Sizes, fitted: LaidTable, smoothing: LaidTable) -> LaidTable:
    columns = [
        Column("term", "Term", LABEL, formula=TERM, width=sizes.term_width),
        Column("fixed", "Relativity", RELATIVITY, formula=RELATIVITIES.entry("RelativityOverrides", key="{term}")),
    ]
    overrules = book.workings("Overrules in force").table(
        columns, sizes.levels, numbered=False, name="FixedRelativities"
    )
    refit = on_cells("XA_GLM", "CellSmoothed", "CellVariables", weights="CellExposure", fixed="FixedRelativities")
    refit = refit.using(factors="VariableNames", base_levels="BaseTerms", row="Terms")
    refit = refit.pick(output="relativities", column="relativity")
    refitted = f"IF(AND(Refit=TRUE,COUNT({overrules['fixed']})>0),{refit},XA_TRIM({smoothing['smoothed']}))"
    chosen = 'IF({override}="",{refitted},{override})'
    sheet = book.exhibit("Plan", "Selected relativities")
    sheet.assumptions("Shrinkage", "Decimals")
    sheet.paragraph(
        Formula('IF(Refit=TRUE,"","Overrules move no other level. ")&_xlfn.TEXTJOIN(" ",TRUE,RulesInWords)'), FOOTNOTE
    )
    columns = [
        Column("term", "Level", LABEL, formula=TERM, width=sizes.term_width),
        Column(
            "fitted", "Fitted", RELATIVITY, formula=fitted.same_row("relativity"), note="From Relativities.", width=9
        ),
        Column(
            "indicated",
            "Indicated",
            RELATIVITY,
            formula=smoothing.same_row("smoothed"),
            note="Poisson and gamma models, smoothed by the strength and the rules on Inputs.",
            width=9,
        ),
        Column("override", "Overrule", RELATIVITY, formula=overrules.same_row("fixed"), width=9),
        Column(
            "refitted",
            "Refitted",
            RELATIVITY,
            cells=once(is_complete("CellSmoothed", "CellExposure"), refitted),
            note="With {override} fixed, each other level is refitted to keep its total cost under {indicated}.",
            width=9,
        ),
        Column(
            "selected",
            "Selected",
            RELATIVITY,
            formula=f'IF(Decimals="",{chosen},ROUND({chosen},Decimals))',
            note="{override} where given, otherwise {refitted}; rounded as it will be filed.",
            name="SelectedRelativities",
            width=9,
        ),
    ]
    table = sheet.table(columns, sizes.levels, judgment=RELATIVITIES)
    book.check("Every selected relativity is above 0", "MIN(SelectedRelativities)>0")
    moved = f'SUMPRODUCT((BaseTerms<>"")*({overrules["fixed"]}<>"")*({overrules["fixed"]}<>1))>0'
    sheet.warn(
        "A base level is overruled, and the refit moves the variable's other levels with it", f"AND(Refit=TRUE,{moved})"
    )
    return table


def _cell_rates(book: Book, sizes: Sizes, levels: LaidTable, smoothing: LaidTable, selection: LaidTable) -> None:
    # Without current rates, any level serves as the start from which the base rate is solved.
    base = 'IF(CurrentBaseRate="",SUM(CellLosses)/SUM(CellExposure),CurrentBaseRate)'
    from_table = rated(levels["current"], base_rate=base, fee="CurrentFee", minimum="CurrentMinimum")
    current = Formula(f"IF(COUNT(ListedRates)>0,XA_TRIM(ListedRates),{from_table})")
    indicated = once(is_complete(smoothing["severity"]), rated(smoothing["smoothed"]))
    selected = once(is_complete(selection["refitted"]), rated("SelectedRelativities"))
    columns = [
        Column("indicated", "Indicated relativity", RELATIVITY, cells=indicated, name="CellSmoothed"),
        Column("selected", "Selected relativity", RELATIVITY, cells=selected, name="CellSelected"),
        Column("current", "Current rate", MONEY, cells=[current], name="CellCurrent"),
    ]
    book.worksheet("Cell rates", "The rates of each row of Cells").table(columns, sizes.cells, numbered=False)
