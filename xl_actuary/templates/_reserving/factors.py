"""From a triangle to selected factors: link ratios, exclusions, averages and the tail."""

from collections.abc import Mapping, Sequence

from xl_actuary.spreadsheet.styles import FACTOR, GENERAL, LABEL, PERIOD, PRECISE, REMARK, WHOLE
from xl_actuary.templates._reserving.pattern import CURVES, UNSUITED, Pattern
from xl_actuary.templates.kit import Book, Call, Column, Formula, LaidTable, Sheet, worded

RATIO_WIDTH = 8


def link_ratios(book: Book, sheet: Sheet, pattern: Pattern, steps: int) -> Formula:
    """The ratios, with room for so many steps. Gives a footnote that lists the exclusions."""
    size, used = (book.data.room(pattern.triangle), steps), pattern["UsedRatios"]
    book.workings(pattern.label("Link ratios in use")).matrix(
        pattern.indicated.pick(output="used"), size, FACTOR, name=used
    )
    ratios = pattern.dated.pick(output="ratios").otherwise(UNSUITED)
    sheet.matrix(ratios, size, FACTOR, width=RATIO_WIDTH, kept=used, like=pattern.triangle)
    unexplained = f'({pattern["ExcludedOrigins"]}<>"")*({pattern["ExclusionReasons"]}="")'
    sheet.warn(pattern.label("An exclusion has no reason"), f"SUMPRODUCT({unexplained})>0")
    return Formula(f'_xlfn.TEXTJOIN(" ",TRUE,{_exclusions(book, pattern)["said"]})')


def _exclusions(book: Book, pattern: Pattern) -> LaidTable:
    """One exclusion that the triangle lacks fails a check, but leaves the factors standing."""
    typed = pattern.dated.using(exclude="{typed_origin}:{typed_age}").pick(output="table", column="age")
    origin = worded("{typed_origin}", PERIOD)
    reason = f"INDEX({pattern['ExclusionReasons']},{{n}})"
    columns = [
        Column("typed_origin", "Origin", PERIOD, formula=_typed(pattern["ExcludedOrigins"])),
        Column("typed_age", "From age", GENERAL, formula=_typed(pattern["ExcludedAges"])),
        Column("found", "In the triangle", WHOLE, formula=f"IF(IFERROR(COUNT({typed}),0)>0,1,0)"),
        Column("origin", "Origin in force", PERIOD, formula='IF({found}=1,{typed_origin},"")'),
        Column("age", "From age", GENERAL, formula='IF({found}=1,{typed_age},"")'),
        Column(
            "said",
            "On the exhibit",
            REMARK,
            formula=f'"Excluded: "&{origin}&" from age "&{{typed_age}}&" ("&{reason}&")."',
            width=40,
        ),
    ]
    sheet = book.workings(pattern.label("Exclusions"))
    table = sheet.table(columns, book.data.room(pattern["ExcludedOrigins"]), numbered=False)
    sheet.canvas.name_area(pattern["ExclusionsInForce"], table["origin"].part(height=table.body.height, width=2))
    stale = f'"origin "&{table.first_where("found", "0")}&" has no such ratio"'
    book.check(
        pattern.label("Every exclusion is a link ratio of the triangle"), f"COUNTIF({table['found']},0)=0", stale
    )
    return table


def _typed(name: str) -> str:
    return f'IF(INDEX({name},{{n}})="","",INDEX({name},{{n}}))'


def factor_table(book: Book, sheet: Sheet, pattern: Pattern, others: Sequence[Column] = ()) -> LaidTable:
    """The usual averages, any `others` to compare them with, and the selection."""
    steps, chosen = pattern.dated.pick(output="table"), pattern.indicated.pick(output="table")
    usual = steps.using(exclude=pattern["ExclusionsInForce"]).pick(column="factor").otherwise(UNSUITED)
    columns = [
        Column("step", "Months", LABEL, spill=steps.pick(column="step"), width=9),
        Column("age", "From age", WHOLE, spill=steps.pick(column="age"), width=6),
        Column("volume", "Volume", FACTOR, spill=usual, width=9),
        Column("simple", "Simple", FACTOR, spill=usual.pick(average="simple"), width=9),
        Column("recent", "Volume, latest 5", FACTOR, spill=usual.pick(latest=5), width=9),
        Column(
            "indicated",
            "Indicated",
            FACTOR,
            spill=chosen.pick(column="factor"),
            note="The average stated below. It and {volume} to {recent} leave out any excluded ratios.",
            width=9,
        ),
        Column("count", "Ratios used", WHOLE, spill=chosen.pick(column="count"), width=7),
        *others,
        Column(
            "selected",
            "Selected",
            FACTOR,
            formula=pattern.factors.entry(pattern["FactorOverrides"], 'IF(ISNUMBER({indicated}),{indicated},"")'),
            note="{indicated}, unless overruled for the reason given.",
            name=pattern["SelectedFactors"],
            width=9,
        ),
        Column(
            "cdf",
            "To ultimate",
            FACTOR,
            formula=f'IFERROR({{selected}}*IF({{step.below}}="",{pattern["Tail"]},{{cdf.below}}),{UNSUITED})',
            note="The product of {selected} from this row on, and the tail.",
            width=9,
        ),
    ]
    table = sheet.table(columns, book.data.room_across(pattern.triangle) - 1, judgment=pattern.factors, key="age")
    sheet.assumptions("Average", "Latest", "DropHigh", "DropLow")
    book.check(
        pattern.label("Every step has a factor"),
        f"COUNT({pattern['SelectedFactors']})={table.count}",
        '"overrule the step that has none"',
    )
    book.notes(pattern.label("Factors"), pattern.indicated)
    return table


def tail(book: Book, sheet: Sheet, pattern: Pattern, factors: LaidTable, others: Mapping[str, str] = {}) -> None:
    """The curves, and the selection. `others` are formulas for further choices of curve."""
    count, last_age, lacking = _last_step(book, pattern, factors)
    fit = Call.of("XA_TAIL", pattern["SelectedFactors"], first_step="TailFirstStep", horizon="TailHorizon")
    fit = fit.using(last_step=f"MAX(1,{count}-IF({lacking}>0,1,0))")
    sheet.heading("Curves through the selected factors")
    curves = fit.pick(output="curves").otherwise(UNSUITED)
    columns = [
        Column("curve", "Curve", LABEL, cells=[name.replace("_", " ").capitalize() for name in CURVES]),
        Column("tail", "Tail", PRECISE, spill=curves.pick(column="tail")),
        Column("slope", "Slope", PRECISE, spill=curves.pick(column="slope")),
        Column("fit", "R²", FACTOR, spill=curves.pick(column="r_squared")),
        Column("status", "Status", REMARK, spill=curves.pick(column="status"), width=40, wraps=True),
    ]
    sheet.table(columns, len(CURVES), numbered=False)
    curve = pattern["TailCurve"]
    fit = fit.using(curve=curve)
    # A curve's tail starts after a whole step, so it also takes what a part step lacks of one.
    last_fitted = fit.using(row=count).pick(output="fitted", column="fitted")
    workings = book.workings(pattern.label("Tail"))
    is_fitted = "OR(" + ",".join(f'{curve}="{name.replace("_", " ")}"' for name in CURVES) + ")"
    has_curve = workings.figure("", "A curve is chosen", is_fitted, GENERAL)
    rest = workings.figure(
        "", "Rest of the last step", f"IF(AND({has_curve},{lacking}>0),{last_fitted}^{lacking},1)", PRECISE
    )
    indicated = f"IF({has_curve},{fit}*{rest},1)"
    for choice, formula in others.items():
        indicated = f'IF({curve}="{choice}",{formula},{indicated})'
    sheet.heading("Selection")
    sheet.selections((pattern.tail, indicated))
    sheet.assumptions(curve, "TailFirstStep", "TailHorizon")
    book.check(
        pattern.label("An overruled tail starts at the triangle's last age"),
        f'OR({pattern["TailOverride"]}="",{pattern["TailAge"]}="",{pattern["TailAge"]}={last_age})',
        f'"it was typed for age "&{pattern["TailAge"]}',
    )
    sheet.warn(
        pattern.label("There is no tail, though the last step develops by over 2%"),
        f"AND({pattern['Tail']}=1,N(INDEX({pattern['SelectedFactors']},{count}))>1.02)",
    )


def _last_step(book: Book, pattern: Pattern, factors: LaidTable) -> tuple[str, str, str]:
    """Cells for the number of steps, the last age, and the share of a whole step that the last one lacks."""
    sheet, ages = book.workings(pattern.label("The last step")), factors["age"]
    count = sheet.figure("", "Steps", factors.count, WHOLE)
    by_origin = Call.of("XA_TRIANGLE_CONVERT", pattern.triangle, **pattern.dating).pick(output="latest", column="age")
    last_age = sheet.figure(pattern["LastAge"], "Last age", f"MAX({by_origin})", GENERAL)
    start, before = f"INDEX({ages},{count})", f"INDEX({ages},{count}-1)"
    lacking = sheet.figure(
        "", "Share lacking", f"IF({count}<2,0,MAX(0,1-({last_age}-{start})/({start}-{before})))", FACTOR
    )
    return str(count), str(last_age), str(lacking)
