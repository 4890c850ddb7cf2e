"""A page and a chart for each rating variable."""

from xl_actuary.spreadsheet.styles import AMOUNT, GENERAL, GREY, LABEL, MONEY, NAVY, PRECISE, SERIES_COLOURS, WHOLE
from xl_actuary.templates.class_plan.calls import RELATIVITY, TERM, ratio
from xl_actuary.templates.class_plan.plan import Plan
from xl_actuary.templates.class_plan.sizes import Sizes
from xl_actuary.templates.kit import Book, Chart, Column, LaidTable, Series, Sheet

_ORANGE, _GREEN = SERIES_COLOURS[1:3]
# Any wider and the page would turn on its side.
_WIDEST_LEVEL = 17


def lay_out(book: Book, sizes: Sizes, levels: LaidTable, fitted: LaidTable, plan: Plan) -> None:
    observed = _observed(book, sizes, levels, plan)
    sources = dict.fromkeys(("level", "exposure", "claims", "losses", "current"), levels)
    sources |= {"observed": observed, "selected": plan.selection} | dict.fromkeys(
        ("relativity", "lower", "upper"), fitted
    )
    for place, rows in enumerate(sizes.by_variable, start=1):
        with book.provided(f"HasVariable{place}", f"COUNTA(VariableNames)>={place}", f"variable {place} on Policies"):
            sheet = book.exhibit(f"Variable {place}", "Relativities by level")
            sheet.subject = f"INDEX(VariableNames,{place})"
            _page(sheet, str(place), rows, sizes, sources)
    is_there = "AND(N(VariableShown)>=1,COUNTA(VariableNames)>=N(VariableShown))"
    with book.provided("HasVariableShown", is_there, "VariableShown on Inputs"):
        sheet = book.worksheet("One variable", "The variable chosen on Inputs")
        sheet.figure("", "Variable", "INDEX(VariableNames,VariableShown)", GENERAL)
        sheet.figure(
            "LevelsShown", "Its levels", "SUMPRODUCT(--(TermVariables=INDEX(VariableNames,VariableShown)))", WHOLE
        )
        _page(sheet, "VariableShown", max(sizes.by_variable), sizes, sources)


def _observed(book: Book, sizes: Sizes, levels: LaidTable, plan: Plan) -> LaidTable:
    exposure, base = levels.same_row("exposure"), plan.smoothing.same_row("base")
    columns = [
        Column("term", "Level", LABEL, formula=TERM, width=sizes.term_width),
        Column("cost", "Pure premium", MONEY, formula=f"IF({exposure}=0,0,{levels.same_row('losses')}/{exposure})"),
        Column("observed", "Relativity", RELATIVITY, formula=f"{{cost}}/INDEX({{cost.all}},{base})"),
    ]
    return book.workings("Observed relativities").table(columns, sizes.levels, numbered=False)


def _page(sheet: Sheet, place: str, rows: int, sizes: Sizes, sources: dict[str, LaidTable]) -> None:
    """`place` is a formula for the variable's place on Policies, and `sources` says which table has each column."""
    book, name = sheet.book, f"INDEX(VariableNames,{place})"

    def copy(key: str) -> str:
        return f"INDEX({sources[key][key]},MATCH({name},TermVariables,0)+{{n}}-1)"

    def relativity(key: str, header: str, note: str = "") -> Column:
        return Column(key, header, RELATIVITY, formula=copy(key), note=note, width=8)

    has_current = book.is_blank or book.data.has("CurrentRelativities")
    columns = [
        Column(
            "level",
            "Level",
            LABEL,
            formula=f'IF({{n}}<=SUMPRODUCT(--(TermVariables={name})),{copy("level")},"")',
            width=min(sizes.level_width, _WIDEST_LEVEL),
            wraps=True,
        ),
        Column("exposure", "Exposure", AMOUNT, formula=copy("exposure"), width=10),
        Column("claims", "Claims", AMOUNT, formula=copy("claims"), width=8),
        Column(
            "losses", "Losses", AMOUNT, formula=copy("losses"), width=13, note="Of all the policies, after any cap."
        ),
        ratio("frequency", "Frequency", PRECISE, "{claims}", "{exposure}", width=9),
        relativity(
            "observed", "Observed", "= {losses} ÷ {exposure}, over the base level's. It ignores the other variables."
        ),
        relativity(
            "relativity",
            "Fitted",
            "to {upper}: the model's pure premium relativity and its interval, before smoothing.",
        ),
        relativity("lower", "Lower"),
        relativity("upper", "Upper"),
        *([relativity("current", "Current", "From Rates, against the current base.")] if has_current else []),
        relativity("selected", "Selected", "From Plan."),
    ]
    drawn = ["level", "exposure", "observed", "relativity", "lower", "upper", "selected", *["current"] * has_current]
    # The chart stands above its table, which may run over the page, but is made from it.
    space = sheet.chart_space()
    table = sheet.table(columns, rows)
    level, exposure, observed, fitted, lower, upper, selected, *current = book.chart_data(table, *drawn)
    series = [
        Series("Exposure", level, exposure, "bars"),
        Series("Observed", level, observed, "points", colour=GREY),
        Series("Fitted", level, fitted, "line_points", colour=NAVY),
        Series("Lower", level, lower, "dashed", colour=SERIES_COLOURS[4]),
        Series("Upper", level, upper, "dashed", colour=SERIES_COLOURS[4]),
        *(Series("Current", level, own, colour=_GREEN) for own in current),
        Series("Selected", level, selected, colour=_ORANGE),
    ]
    sheet.chart(Chart("Pure premium relativities", "Level", "Relativity", series, "line", y_format="0.00"), space)
