"""What the templates that fit a size-of-loss distribution share: the ranking, the selection and its tests."""

from xl_actuary.fitting.families import FAMILIES
from xl_actuary.fitting.severity.search import MOST_COMPONENTS
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, FOOTNOTE, GENERAL, LABEL, MONEY, PRECISE, REMARK, WHOLE
from xl_actuary.templates.kit import Book, Call, Column, Formula, LaidTable, Overrule, Setting, Sheet, one_of, whole

NOT_AVAILABLE = '"n/a"'
FAMILY = Overrule("Family", "Family", GENERAL, one_of(*FAMILIES))
SIMULATIONS = Setting(
    "Simulations",
    "Simulations for p-values",
    WHOLE,
    whole(19, 9999),
    default=49,
    hint="Each is a refit. Blank skips them.",
)
HAS_FIT = "HasFit", "COUNT(RankedAic)>0", "claims that can be fitted. See Checks"

# At a boundary it can be of any size.
_TAIL_INDEX = FACTOR | {"num_format": '[>=100]"over 100";0.000'}
_SIGNIFICANCE = 0.05
_MOST_PARAMETERS = 2 * MOST_COMPONENTS
_FITTED = ["parameter", "estimate", "std_error", "tail_index", "status", "family", "valid_above"]
_TESTS = {"ks": "Kolmogorov-Smirnov", "ad": "Anderson-Darling", "chi_square": "Chi-square, for bands"}
_RANKED = ["family", "parameters", "log_likelihood", "aic", "bic", "ks", "ad", "tail_index", "status"]


def spaced(text: str) -> str:
    """A formula for a function's own name for something, as a page shows it."""
    return f'SUBSTITUTE({text},"_"," ")'


def _spilled(call: Call, names: list[str]) -> list[Column]:
    """Some columns of a result, under its own headers."""
    first, *rest = names
    spill = call.pick(column=names).otherwise(NOT_AVAILABLE)
    return [Column(first, first, LABEL, spill=spill, width=20), *(Column(name, name, GENERAL) for name in rest)]


def compare(book: Book, call: Call, families: int) -> LaidTable:
    """Fit the families, off the page. What follows should wait for HAS_FIT, so that refused claims give one reason."""
    sheet = book.workings("The families")
    table = sheet.table(_spilled(call, _RANKED), families, numbered=False)
    sheet.canvas.name_area("RankedAic", table["aic"])
    reason = call.pick(output="notes", headers=False, errors="text")
    book.check("The claims can be fitted", HAS_FIT[1], f'_xlfn.TEXTJOIN(" ",TRUE,{reason})')
    book.notes("the claims", call)
    return table


def ranking(sheet: Sheet, fits: LaidTable) -> LaidTable:
    def shown(key: str) -> str:
        return f'IF({fits.same_row(key)}="","",{fits.same_row(key)})'

    distance = "Kolmogorov-Smirnov distance from the claims, allowing for deductibles and caps. Smaller is better."
    columns = [
        Column("family", "Family", LABEL, formula=spaced(fits.same_row("family")), name="Families", width=18),
        Column("count", "Parameters", WHOLE, formula=shown("parameters"), width=10),
        Column("likelihood", "Log-likelihood", MONEY, formula=shown("log_likelihood"), width=14),
        Column("aic", "AIC", MONEY, formula=shown("aic"), note="= 2 × {count} − 2 × {likelihood}", width=14),
        Column(
            "gap",
            "AIC over best",
            MONEY,
            formula='IF(ISNUMBER({aic}),{aic}-MIN({aic.all}),"")',
            note="= {aic} less the smallest. The data hardly separate families within about 2.",
            width=11,
        ),
        Column("bic", "BIC", MONEY, formula=shown("bic"), width=14),
        Column("ks", "KS", PRECISE, formula=shown("ks"), note=distance, width=7),
        Column("ad", "AD", FACTOR, formula=shown("ad"), note="Anderson-Darling, which weighs the tails more.", width=9),
        Column(
            "tail",
            "Tail index",
            _TAIL_INDEX,
            formula=shown("tail_index"),
            note="Moments exist only below this order: at 1 or less the mean is infinite.",
            width=8,
        ),
        Column(
            "status",
            "Status",
            REMARK,
            formula=spaced(fits.same_row("status")),
            note="A family at a boundary has all but become another. The best that is fitted is indicated.",
            width=36,
            wraps=True,
        ),
    ]
    return sheet.table(columns, fits.body.height)


def select(book: Book, sheet: Sheet, ranked: LaidTable, fit: Call) -> None:
    """The family, the tests of its fit, and its parameters. FitTable holds these as other functions take them."""
    summary, workings = fit.pick(output="fit", column="value"), book.workings("The selected fit")
    status = workings.figure("", "Status", summary.pick(row="status"), GENERAL)
    error = workings.figure("", "Its standard error", summary.pick(row="tail_index_error").otherwise('""'), FACTOR)
    sheet.canvas.widths |= {1: 22, 2: 18, 3: 18, 4: 18}
    sheet.selections((FAMILY, f'INDEX(Families,IFERROR(MATCH("fitted",{ranked["status"]},0),1))'))
    sheet.take()
    sheet.figure("ClaimCount", "Claims", summary.pick(row="n"), AMOUNT)
    sheet.figure("TailIndex", "Tail index", summary.pick(row="tail_index"), FACTOR)
    sheet.figure("", "Its standard error", f"IF(ISNUMBER({error}),{error},{NOT_AVAILABLE})", FACTOR)
    book.check("No parameter of the selected fit is at a boundary", f'{status}="fitted"', str(status))
    _tests(book, sheet, fit)
    _parameters(book, sheet, fit)
    book.headline("Selected family", "Family", GENERAL)
    book.notes("the selected fit", fit)


def _tests(book: Book, sheet: Sheet, fit: Call) -> None:
    call = fit.using(simulations="Simulations").pick(output="tests", column=["test", "value", "p_value"])
    columns = [
        Column("test", "Test", LABEL, spill=Call.of("IF", 'Simulations=""', '""', call.otherwise('""'))),
        Column("value", "Statistic", PRECISE),
        Column("p", "p-value", FACTOR),
    ]
    tests = book.workings("Tests of fit").table(columns, len(_TESTS), numbered=False)

    def results(key: str) -> list[Formula]:
        cells = [tests.at(key, f'"{test}"') for test in _TESTS]
        return [Formula(f"IF(ISNUMBER({cell}),{cell},{NOT_AVAILABLE})") for cell in cells]

    columns = [
        Column("test", "Test", LABEL, cells=list(_TESTS.values())),
        Column("value", "Statistic", PRECISE, cells=results("value")),
        Column("p", "p-value", FACTOR, cells=results("p"), name="PValues"),
    ]
    sheet.heading(
        "Tests of fit", f"A p-value of {_SIGNIFICANCE} or less says that the claims do not look like this family."
    )
    sheet.table(columns, len(_TESTS), numbered=False)
    sheet.assumptions(SIMULATIONS.name)


def _parameters(book: Book, sheet: Sheet, fit: Call) -> None:
    book.workings("Its parameters").table(_spilled(fit, _FITTED), _MOST_PARAMETERS, numbered=False, name="FitTable")
    error = "INDEX(FitTable,{n}+1,3)"
    columns = [
        Column("parameter", "Parameter", LABEL, formula='INDEX(FitTable,{n}+1,1)&""'),
        Column("estimate", "Estimate", PRECISE, formula="INDEX(FitTable,{n}+1,2)", name="Estimates"),
        Column("error", "Standard error", PRECISE, formula=f"IF(ISNUMBER({error}),{error},{NOT_AVAILABLE})"),
    ]
    sheet.heading("Parameters of the ground-up loss")
    sheet.table(columns, _MOST_PARAMETERS, numbered=False)


def say_doubts(sheet: Sheet) -> None:
    """Name the distribution on an exhibit of prices, with any doubt about it."""
    least = '"The least p-value of its fit is "&TEXT(MIN(PValues),"0.000")&"."'
    tested = f'IF(COUNT(PValues)=0,"Its fit was not tested.",{least})'
    sheet.paragraph(Formula(f'"Distribution: "&Family&". "&{tested}'), FOOTNOTE)
    sheet.warn("A test rejects the selected distribution", f"AND(COUNT(PValues)>0,MIN(PValues)<={_SIGNIFICANCE})")
    sheet.warn(
        "The selected distribution has an infinite mean, so its costs rise without end as limits do",
        "IF(ISNUMBER(TailIndex),TailIndex<=1,FALSE)",
        '"its tail index is "&TEXT(TailIndex,"0.00")',
    )
