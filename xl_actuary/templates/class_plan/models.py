"""The models that are fitted to the policies themselves, and the exhibits that describe the data."""

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, GENERAL, LABEL, MONEY, PERCENT, PRECISE, REMARK, TEXT, WHOLE
from xl_actuary.templates.class_plan.calls import AS_LEVELS, EXPERIENCE, RELATIVITY, TERM, on_cells, ratio
from xl_actuary.templates.class_plan.sizes import Sizes
from xl_actuary.templates.kit import Book, Call, Column, Formula, LaidTable, Sheet, literal

_MODEL = Call.of(
    "XA_FREQ_SEV", "Claims", "Losses", "Exposure", "Variables", frequency="FrequencyModel", level="Confidence"
).using(**AS_LEVELS, **EXPERIENCE)
_COUNT_MODELS = Call.of(
    "XA_COUNT_COMPARE", "Claims", predictors="Variables", exposure="Exposure", models="CountModels"
).using(factors="VariableNames", band_edges="EdgesInForce")

# The three estimates of each level, by the columns of XA_FREQ_SEV that hold each and the ends of its interval.
_ESTIMATES = {
    "Frequency": ("frequency", "frequency_lower", "frequency_upper"),
    "Severity": ("severity", "severity_lower", "severity_upper"),
    "Pure premium": ("relativity", "lower", "upper"),
}
_ALL_COUNT_MODELS = 16
# A gap in AIC beyond which a model has, by the usual rule, no support.
_DECISIVE_AIC = 10
_MODEL_KEY = (
    "NB is the negative binomial, GP the generalized Poisson, and ZI adds extra zeros. Each has every rating "
    "variable, and is fitted to all the policies. The negative binomial on Inputs is NB-2."
)


def lay_out(book: Book, sizes: Sizes) -> LaidTable:
    """Gives the table of fitted relativities, with a row for each of the Terms."""
    sheet = book.exhibit("Experience", "The policies and their rating variables")
    _samples(sheet)
    _variables(sheet, sizes)
    if sizes.variables > 1:
        _association(book, sizes)
    _count_models(book)
    return _relativities(book, sizes)


def _samples(sheet: Sheet) -> None:
    def sums(key: str, header: str, fitted: str, whole: str) -> Column:
        parts = f"SUM({fitted})", f"ROUND(SUM({whole})-SUM({fitted}),4)", f"SUM({whole})"
        return Column(key, header, AMOUNT, cells=list(map(Formula, parts)), width=13)

    columns = [
        Column("sample", "Policies", TEXT, cells=["Fitted", "Held out", "All"]),
        sums("exposure", "Exposure", "FittedExposure", "CellExposure"),
        sums("claims", "Claims", "FittedClaims", "CellClaims"),
        sums("losses", "Losses, after any cap", "FittedLosses", "CellLosses"),
        ratio("frequency", "Frequency", PRECISE, "{claims}", "{exposure}"),
        ratio("cost", "Pure premium", MONEY, "{losses}", "{exposure}"),
    ]
    sheet.table(columns, 3, numbered=False)
    sheet.assumptions("HeldOutShare", "RandomState", "LossCap")


def _variables(sheet: Sheet, sizes: Sizes) -> None:
    sheet.heading("Does each variable matter?")
    figures = [f"{part}_{figure}" for part in ("frequency", "severity") for figure in ("statistic", "p_value")]
    tests = _MODEL.pick(output="drop_one", column=["term", *figures])
    columns = [
        Column("name", "Variable", LABEL, spill=tests, width=sizes.name_width),
        Column(
            "frequency",
            "Frequency chi-square",
            MONEY,
            note="and {severity}: the rise in deviance, over the dispersion, when the variable is left out. A p-value "
            "above 0.05 is weak evidence that it matters.",
        ),
        Column("frequency_chance", "p-value", PRECISE),
        Column("severity", "Severity chi-square", MONEY, width=11),
        Column("severity_chance", "p-value", PRECISE),
        Column("levels", "Levels", WHOLE, width=7, formula="SUMPRODUCT(--(TermVariables={name}))"),
        Column(
            "edges", "Lower edges of its bands", REMARK, formula='INDEX(EdgesInForce,{n}+1,2)&""', width=34, wraps=True
        ),
    ]
    table = sheet.table(columns, sizes.variables)
    sheet.warn("A variable has only one level", f"COUNTIF({table['levels']},1)>0", table.first_where("levels", "1"))


def _association(book: Book, sizes: Sizes) -> None:
    sheet = book.exhibit("Association", "How far the variables go together")
    sheet.paragraph("Cramér's V, by exposure: 0 if two variables are independent, and 1 if one decides the other.")
    matrix = on_cells("XA_CELLS", "CellVariables", "CellExposure").pick(output="association")
    headed = Call.of("XA_TRIM", f'IF({matrix}="predictor","Variable",{matrix})')
    sheet.matrix(headed, (sizes.variables, sizes.variables), MONEY, width=sizes.name_width - 1)


def _count_models(book: Book) -> None:
    sheet = book.exhibit("Count models", "Comparison of claim count models")
    picked = ["model", "parameters", "log_likelihood", "aic", "bic", "alpha", "zero_share", "status"]
    columns = [
        Column("model", "Model", LABEL, spill=_COUNT_MODELS.pick(column=picked), note=_MODEL_KEY, width=10),
        Column("parameters", "Parameters", WHOLE),
        Column("likelihood", "Log likelihood", MONEY),
        Column("aic", "AIC", MONEY, note="= 2 × {parameters} − 2 × {likelihood}. The lowest is best, and comes first."),
        Column("bic", "BIC", MONEY),
        Column("alpha", "Dispersion, alpha", FACTOR, width=11),
        Column("zeros", "Extra zeros", PERCENT, width=7),
        Column(
            "status",
            "Status",
            REMARK,
            note="At boundary or held: a simpler model fits as well, or a level has no claims.",
        ),
        Column("gap", "AIC above the best", MONEY, formula='IF({aic}="","",{aic}-MIN({aic.all}))', width=11),
    ]
    listed = (book.data["CountModels"] or "").split(",")
    table = sheet.table(columns, book.data.room_for(len(listed) if len(listed) > 1 else 0, _ALL_COUNT_MODELS))
    sheet.assumptions("FrequencyModel")
    gain = f"{table.at('aic', literal('Poisson'))}-{table.at('aic', literal('NB-2'))}"
    sheet.warn(
        "The negative binomial fits much better than the Poisson, whose intervals are then too narrow",
        f'AND(FrequencyModel="poisson",{gain}>{_DECISIVE_AIC})',
    )
    book.headline("Best count model by AIC", "BestCountModel", GENERAL, str(table.body.part()))
    book.notes("count models", _COUNT_MODELS)


def _relativities(book: Book, sizes: Sizes) -> LaidTable:
    estimates = [name for names in _ESTIMATES.values() for name in names]
    picked = ["term", "factor", "level", "exposure", "counts", *estimates, "status"]
    spill = _MODEL.pick(headers=False)
    columns = [
        Column(name, name.replace("_", " "), GENERAL, spill=spill if name == "term" else None) for name in picked
    ]
    model = book.workings("The model of the policies").table(columns, sizes.levels + 1, numbered=False)
    book.notes("frequency and severity", _MODEL)

    base = book.workings("The model's base")
    base.figure("BaseFrequency", "Frequency", model.at("frequency", '"Intercept"'), PRECISE)
    base.figure("BaseSeverity", "Severity", model.at("severity", '"Intercept"'), AMOUNT)

    sheet = book.exhibit("Relativities", "Frequency and severity relativities")
    said = '"Base frequency "&TEXT(BaseFrequency,"0.0000")&"; base severity "&TEXT(BaseSeverity,"#,##0")&"."'
    sheet.paragraph(Formula(said))
    sheet.assumptions("FrequencyModel", "Confidence", "LossCap")
    columns = [Column("term", "Level", LABEL, formula=TERM, width=sizes.term_width)]
    for estimate, names in _ESTIMATES.items():
        for name, header in zip(names, (estimate, "Lower", "Upper"), strict=True):
            # A level without claims has no interval.
            formula = f'IFERROR({model.at(name, "{term}")},"")'
            note = "= {frequency} × {severity}" if name == "relativity" else ""
            columns.append(
                Column(name, header, RELATIVITY, formula=formula, note=note, width=9 if header == estimate else 6)
            )
    columns.append(Column("status", "Status", REMARK, formula=model.at("status", "{term}"), width=10))
    table = sheet.table(columns, sizes.levels)
    for status, doubt in [("unbounded", "A level has no claims"), ("no data", "A level has no fitted claim or policy")]:
        sheet.warn(doubt, f'COUNTIF({table["status"]},"{status}")>0', table.first_where("status", literal(status)))
    aliased = table.first_where("status", '"aliased"')
    book.check("No level is aliased with other variables", f'COUNTIF({table["status"]},"aliased")=0', aliased)
    return table
