"""The class plan template: one-ways, frequency and severity relativities, smoothing, selections and lift."""

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, GENERAL, LABEL, MONEY, PERCENT, PRECISE, REMARK, WHOLE, Style
from xl_actuary.templates.class_plan import inputs
from xl_actuary.templates.fixed_kit import About, Book, Call, Chart, Column, LaidTable, Series, at_least, whole
from xl_actuary.templates.fixed_kit.charts import HEIGHT_ROWS

LEVELS, BANDS = 100, 10

ABOUT = About(
    title="Class plan",
    purpose="Estimates a base rate and relativities from policy experience, smooths them, records your selections and "
    "shows how well the selected plan sorts the risks. Rates are pure premiums, before expenses and trend.",
    steps=(
        "On Policies, clear the sample and paste your rows. On Inputs, name the variables to smooth.",
        "Read Count models and choose the frequency model on Inputs. On Plan, overrule any relativity and say why.",
        "Print the exhibits, once Checks shows no failure.",
    ),
    method="A count model times a gamma severity, after E. W. Frees, Frequency and Severity Models (2014). The count "
    "models are those of N. Ismail and H. Zamani (2013), the smoothing follows D. Semenovich (2013), and the Gini "
    "index is that of Frees, Meyers and Cummings (2011).",
    sample="Simulated: 1,000 vehicle fleets with negative binomial counts and gamma claims. It is no insurer's data.",
)

DESIGN = {"factors": "VariableNames", "base_levels": "BaseLevels"}
ONE_WAY = Call.of(
    "XA_ONE_WAY", "Variables", "Exposure", counts="Claims", losses="Losses", factors="VariableNames"
).pick(order="natural")
MODEL = Call.of(
    "XA_FREQ_SEV", "Claims", "Losses", "Exposure", "Variables", frequency="FrequencyModel", level="Confidence", **DESIGN
)
COUNT_MODELS = Call.of(
    "XA_COUNT_COMPARE", "Claims", predictors="Variables", exposure="Exposure", models="CountModels", **DESIGN
)
RATES = Call.of("XA_APPLY_RELATIVITIES", "Variables", "Terms", "SelectedRelativities").pick(column="predicted")
_RELATIVITY = FACTOR | {"num_format": "#,##0.000"}


def build() -> Book:
    book = Book(ABOUT, caption="Simulated vehicle fleets")
    inputs.lay_out(book)
    _one_ways(book)
    _count_models(book)
    model = _relativities(book)
    smoothing = _smoothing(book, model)
    plan = _plan(book, smoothing)
    _lift(book)
    _one_variable(book, model, smoothing, plan)
    statuses = model["status"]
    book.check("Every level has claims", f'COUNTIF({statuses},"unbounded")+COUNTIF({statuses},"no data")=0')
    book.check("No level is aliased with other variables", f'COUNTIF({statuses},"aliased")=0')
    book.check("Every selected relativity is above 0", "MIN(SelectedRelativities)>0")
    book.notes("frequency and severity", MODEL)
    book.notes("count models", COUNT_MODELS)
    return book


def _by_term(call: Call, *columns: str) -> Call:
    """Some columns of a call's table, in the order of the plan's levels."""
    return call.using(row="Terms").pick(column=columns)


def _ratio(key: str, header: str, style: Style, top: str, bottom: str) -> Column:
    formula = f'IF({bottom}=0,"",{top}/{bottom})'
    return Column(key, header, style, formula=formula, total=formula, note=f"= {top} ÷ {bottom}")


def _one_ways(book: Book) -> None:
    columns = [
        Column("term", "Level", LABEL, spill=ONE_WAY.pick(column=["term", "exposure", "counts", "losses"]), width=26),
        Column("exposure", "Exposure", AMOUNT),
        Column("claims", "Claims", AMOUNT),
        Column("losses", "Losses", AMOUNT, width=14),
        _ratio("frequency", "Frequency", PRECISE, "{claims}", "{exposure}"),
        _ratio("severity", "Severity", AMOUNT, "{losses}", "{claims}"),
        _ratio("cost", "Pure premium", MONEY, "{losses}", "{exposure}"),
    ]
    table = book.sheet("One-ways", "Experience by level").table(columns, LEVELS, total=True)
    book.reconcile("The one-way tables hold all the losses", table.total("losses"), "SUM(Losses)")


def _count_models(book: Book) -> None:
    sheet = book.sheet("Count models", "Comparison of claim count models")
    picked = ["model", "parameters", "log_likelihood", "aic", "bic", "alpha", "zero_share", "status"]
    columns = [
        Column("model", "Model", LABEL, spill=COUNT_MODELS.pick(column=picked), note=_MODEL_KEY),
        Column("parameters", "Parameters", WHOLE),
        Column("likelihood", "Log likelihood", MONEY),
        Column("aic", "AIC", MONEY, note="= 2 × {parameters} − 2 × {likelihood}. The lowest is best, and comes first."),
        Column("bic", "BIC", MONEY),
        Column("alpha", "Dispersion, alpha", FACTOR),
        Column("zeros", "Extra zeros", PERCENT),
        Column("status", "Status", REMARK, width=14, note=_STATUS_KEY),
        Column("gap", "AIC above the best", MONEY, formula='IF({aic}="","",{aic}-MIN({aic.all}))'),
    ]
    table = sheet.table(columns, 16)
    book.headline("Best count model by AIC", "BestCountModel", GENERAL, str(table.body.part()))


_MODEL_KEY = (
    "NB is the negative binomial, GP the generalized Poisson, and ZI adds extra zeros. Each has every rating "
    "variable. The choice negative_binomial on Inputs is NB-2."
)
_STATUS_KEY = (
    "At boundary or held: a simpler model fits as well, or a level has no claims. The notes on Checks say which."
)


def _relativities(book: Book) -> LaidTable:
    sheet = book.sheet("Relativities", "Frequency and severity relativities")
    for name, label, column, style in (
        ("BaseFrequency", "Base frequency", "frequency", PRECISE),
        ("BaseSeverity", "Base severity", "severity", AMOUNT),
    ):
        sheet.figure(name, label, MODEL.pick(row="Intercept", column=column), style)
    sheet.take()
    parts = [f"{part}{end}" for part in ("frequency", "severity") for end in ("", "_lower", "_upper")]
    columns = [
        Column("term", "Level", LABEL, spill=ONE_WAY.pick(column="term"), name="Terms", width=26),
        Column("frequency", "Frequency", _RELATIVITY, spill=_by_term(MODEL, *parts), width=10),
        Column(
            "frequency_low",
            "Lower",
            _RELATIVITY,
            note="and {frequency_high}, like each Lower and Upper, bound the interval at the confidence on Inputs.",
            width=8,
        ),
        Column("frequency_high", "Upper", _RELATIVITY, width=8),
        Column("severity", "Severity", _RELATIVITY, width=10),
        Column("severity_low", "Lower", _RELATIVITY, width=8),
        Column("severity_high", "Upper", _RELATIVITY, width=8),
        Column(
            "both",
            "Pure premium",
            _RELATIVITY,
            formula="N({frequency})*N({severity})",
            note="= {frequency} × {severity}",
            width=10,
        ),
        Column("low", "Lower", _RELATIVITY, spill=_by_term(MODEL, "lower", "upper", "status", "factor"), width=8),
        Column("high", "Upper", _RELATIVITY, width=8),
        Column("status", "Status", REMARK),
        Column("variable", "Variable", REMARK, width=16),
    ]
    return sheet.table(columns, LEVELS)


def _smoothing(book: Book, model: LaidTable) -> LaidTable:
    counts = Call.of("XA_RATING_FIT", "Claims", "Variables", "RulesInForce", exposure="Exposure", **DESIGN)
    sizes = Call.of("XA_RATING_FIT", "Losses", "Variables", "RulesInForce", exposure="Claims", **DESIGN).pick(
        family="gamma"
    )
    at_base = f'({model["variable"]}=INDEX({model["variable"]},{{n}}))*({model["status"]}="base")'
    columns = [
        Column("term", "Level", LABEL, spill=Call.of("XA_TRIM", "Terms"), width=26),
        Column("model", "Unsmoothed", _RELATIVITY, formula=f"INDEX({model['both']},{{n}})", note="From Relativities."),
        Column(
            "frequency",
            "Smoothed frequency",
            _RELATIVITY,
            spill=_by_term(counts, "relativity"),
            note="and {severity}: Poisson and gamma models, under the rules on Inputs. Their bases may differ.",
        ),
        Column("severity", "Smoothed severity", _RELATIVITY, spill=_by_term(sizes, "relativity")),
        Column("product", "Product", _RELATIVITY, formula="{frequency}*{severity}", note="= {frequency} × {severity}"),
        Column(
            "smoothed",
            "Smoothed",
            _RELATIVITY,
            formula=f"{{product}}/SUMPRODUCT({at_base},{{product.all}})",
            note="= {product} ÷ {product} of the variable's base level",
        ),
    ]
    book.notes("smoothed frequency", counts)
    return book.sheet("Smoothing", "Smoothed relativities").table(columns, LEVELS)


def _plan(book: Book, smoothing: LaidTable) -> LaidTable:
    sheet = book.sheet("Plan", "Selected class plan")
    weighted = Call.of("XA_LIFT", "Losses", RATES, exposure="Exposure").pick(row="Total", column="expected")
    sheet.figure("RatedExposure", "Exposure × selected relativities", weighted, AMOUNT)
    sheet.take()
    sheet.selections(("BaseRate", "Base rate: losses ÷ the above", "SUM(Losses)/RatedExposure", MONEY))
    sheet.take()
    columns = [
        Column("term", "Level", LABEL, spill=Call.of("XA_TRIM", "Terms"), width=26),
        Column(
            "indicated",
            "Indicated",
            _RELATIVITY,
            formula=f"INDEX({smoothing['smoothed']},{{n}})",
            note="From Smoothing.",
        ),
        Column(
            "override", "Overrule", _RELATIVITY, entry=(), rule=at_least(0, strictly=True), name="RelativityOverrides"
        ),
        Column(
            "selected",
            "Selected",
            _RELATIVITY,
            formula='IF({override}="",{indicated},{override})',
            note="{override} where given, otherwise {indicated}. Overrules stay in their rows if the levels change.",
            name="SelectedRelativities",
        ),
        Column("reason", "Reason", REMARK, entry=(), width=36),
    ]
    book.headline("Base rate", "BaseRate", MONEY)
    return sheet.table(columns, LEVELS)


def _lift(book: Book) -> None:
    sheet = book.sheet("Lift", "Lift of the selected plan")
    rates = RATES.using(base_rate="BaseRate")
    gini = Call.of("XA_GINI", "Losses", rates, exposure="Exposure")
    sheet.figure("GiniIndex", "Gini index", gini.pick(column="gini"), PERCENT, "Against one rate for all.")
    sheet.figure("GiniError", "Its standard error", gini.pick(column="std_error"), PERCENT)
    sheet.take()
    lift = Call.of("XA_LIFT", "Losses", rates, exposure="Exposure", bands=BANDS)
    columns = [
        Column(
            "band",
            "Band",
            LABEL,
            spill=lift.pick(column=["band", "exposure", "losses", "expected"]),
            note="From low rates to high. These are the rows fitted, so new business will show less lift.",
        ),
        Column("exposure", "Exposure", AMOUNT),
        Column("losses", "Actual losses", AMOUNT, width=14),
        Column("expected", "Expected losses", AMOUNT, width=14),
        _ratio("actual", "Actual pure premium", MONEY, "{losses}", "{exposure}"),
        _ratio("rate", "Average rate", MONEY, "{expected}", "{exposure}"),
        _ratio("ratio", "Actual to expected", PERCENT, "{losses}", "{expected}"),
    ]
    table = sheet.table(columns, BANDS, total=True)
    band, actual, rate = book.chart_data(table, "band", "actual", "rate")
    series = [Series("Actual", band, actual, "points"), Series("Selected plan", band, rate, "line")]
    sheet.chart(Chart("Lift", "Band of equal exposure", "Pure premium", series))
    book.headline("Gini index", "GiniIndex", PERCENT)
    balanced = f'OR(BaseRateOverride<>"",ABS({table.total("ratio")}-1)<0.000001)'
    book.check("The plan's expected losses equal the actual, unless the base rate is overruled", balanced)


def _one_variable(book: Book, model: LaidTable, smoothing: LaidTable, plan: LaidTable) -> None:
    sheet = book.sheet("Variable", "One variable's relativities")
    sheet.field(
        "VariableShown", "Variable to show", 1, WHOLE, whole(1, inputs.VARIABLES), "Its place on Policies, from 1."
    )
    name = "INDEX(VariableNames,1,VariableShown)"
    sheet.figure("LevelsShown", "Its number of levels", f'SUMPRODUCT(({model["variable"]}={name})*(Terms<>""))', WHOLE)
    sheet.take()
    row = f"MATCH({name},{model['variable']},0)+{{place}}-1"

    def copy(key: str, header: str, table: LaidTable, source: str) -> Column:
        return Column(key, header, _RELATIVITY, formula=f"INDEX({table[source]},{row})")

    chart_place = sheet.cursor
    columns = [
        Column("place", "Place", LABEL, formula='IF({n}<=LevelsShown,{n},"")'),
        Column("term", "Level", LABEL, formula=f"INDEX(Terms,{row})", width=24),
        copy("model", "Unsmoothed", model, "both"),
        copy("low", "Lower", model, "low"),
        copy("high", "Upper", model, "high"),
        copy("smoothed", "Smoothed", smoothing, "smoothed"),
        copy("selected", "Selected", plan, "selected"),
    ]
    sheet.take(HEIGHT_ROWS + 1)
    table = sheet.table(columns, LEVELS, numbered=False)
    place, fitted, low, high, selected = book.chart_data(table, "place", "model", "low", "high", "selected")
    series = [
        Series("Unsmoothed", place, fitted, "points"),
        Series("Selected", place, selected),
        Series("Lower", place, low, "dashed"),
        Series("Upper", place, high, "dashed"),
    ]
    sheet.cursor = chart_place.part(-1)
    sheet.chart(
        Chart(
            "Pure premium relativities", "Place of the level in the table below", "Relativity", series, y_format="0.00"
        )
    )
