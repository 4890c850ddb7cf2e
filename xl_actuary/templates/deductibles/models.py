"""The deductibles template's two models: the ground-up loss with its frequency, and the regression."""

from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, FOOTNOTE, LABEL, MONEY, PERCENT, PRECISE
from xl_actuary.templates import _severity
from xl_actuary.templates._severity import NOT_AVAILABLE
from xl_actuary.templates.deductibles.inputs import ELASTICITY, INSURED_VALUE
from xl_actuary.templates.kit import Book, Call, Column, Formula, LaidTable, Sheet, literal

COMPARED = ("exponential", "gamma", "lognormal", "weibull", "pareto", "log_logistic")
SEEN = {"observed_deductibles": "ClaimDeductibles"}

_OBSERVED = {"deductible": "ClaimDeductibles", "max_loss": "ClaimValues", "basis": '"payment"'}
COMPARE = Call.of("XA_SEVERITY_COMPARE", "ClaimPayments", **_OBSERVED).pick(families=", ".join(COMPARED))
_PARTS = ("Frequency", "Severity", "Total", "Selected")


def lay_out_severity(book: Book, fits: LaidTable) -> None:
    ranked = _severity.ranking(book.exhibit("Ranking", "Distributions of the ground-up loss, best first"), fits)
    fit = Call.of("XA_SEVERITY_FIT", "ClaimPayments", "Family", **_OBSERVED)
    _severity.select(book, book.exhibit("Ground-up model", "The ground-up loss"), ranked, fit)


def lay_out_frequency(book: Book) -> Sheet:
    sheet = book.exhibit("Frequency", "The frequency of ground-up losses")
    # A policy insured for no more than its deductible can report nothing.
    terms = {
        "max_loss": 'IF(InsuredValues>PolicyDeductibles,InsuredValues,"")',
        "frequency": 'IF(PolicyDeductibles="","",IF(Exposures="",1,Exposures)'
        '*((InsuredValues="")+(InsuredValues>PolicyDeductibles)))',
    }
    costs = Call.of("XA_LAYER_COST", "Family", "Estimates", "PolicyDeductibles", **terms, **SEEN)
    total = costs.pick(row="Total")
    exposure = "IF(COUNT(Exposures)=0,COUNT(PolicyDeductibles),SUM(Exposures))"
    sheet.figure("", "(1) Exposure", exposure, MONEY)
    sheet.figure(
        "SeenExposure", "(2) The same, times its share of losses reported", total.pick(column="claim_count"), MONEY
    )
    sheet.figure("", "(3) Claims", "ClaimCount", AMOUNT)
    sheet.figure("LossFrequency", "(4) Losses per exposure", "ClaimCount/SeenExposure", PRECISE, "= (3) ÷ (2)")
    modelled = sheet.figure("", "(5) Modelled payments", f"LossFrequency*{total.pick(column='aggregate')}", AMOUNT)
    paid = sheet.figure("", "(6) Actual payments", "SUM(ClaimPayments)", AMOUNT)
    sheet.figure("ModelledOverPaid", "(7) Modelled over actual", f"{modelled}/{paid}", PERCENT, "= (5) ÷ (6)")
    sheet.paragraph("Losses under the smallest deductible were never seen, so they are extrapolated.", FOOTNOTE)
    book.notes("the frequency", costs)
    book.headline("Ground-up losses per exposure", "LossFrequency", FACTOR)
    for name in ("Exposures", "InsuredValues"):
        is_full = f"OR(COUNT({name})=0,COUNT({name})=COUNT(PolicyDeductibles))"
        book.check(f"{name} is given for every policy, or for none", is_full)
    book.check(
        "The claims' deductibles are within the range of the policies'",
        "AND(MIN(ClaimDeductibles)>=MIN(PolicyDeductibles),MAX(ClaimDeductibles)<=MAX(PolicyDeductibles))",
    )
    book.check(
        "No payment is above the largest insured value",
        "OR(COUNT(InsuredValues)=0,MAX(ClaimPayments)<=MAX(InsuredValues))",
        '"they may be in different units"',
    )
    return sheet


def _regression(book: Book) -> Call:
    """On the rating variables, and the logarithm of any insured values, which stand to their left."""
    values, others = book.area("InsuredValues"), book.area("RatingVariables")
    sheet, has_values = book.workings("The regression's terms"), "COUNT(InsuredValues)>0"
    sheet.canvas.name_area("Predictors", Area.around([values, others]))
    terms = literal(f"log({INSURED_VALUE}), -{INSURED_VALUE}")
    sheet.figure("ValueTerms", "For insured values", f'IF({has_values},{terms},"")', LABEL)
    return Call.of(
        "XA_DEDUCTIBLE_ELASTICITY",
        *("Counts", "Payments", "PolicyDeductibles"),
        predictors=f"IF({has_values},Predictors,RatingVariables)",
        terms="ValueTerms",
        exposure="Exposures",
        shift="Shift",
    )


def lay_out_regression(book: Book) -> Sheet:
    sheet, call = book.exhibit("Regression", "Elasticity of cost in the deductible"), _regression(book)
    sheet.heading("Elasticities", "If the total is not below 0, the frequency's is selected.")
    columns = [
        Column("part", "Part", LABEL, cells=_PARTS),
        Column(
            "elasticity",
            "Elasticity",
            FACTOR,
            spill=call.pick(column=["elasticity", "std_error"]).otherwise(NOT_AVAILABLE),
        ),
        Column("error", "Standard error", FACTOR),
    ]
    parts = sheet.table(columns, len(_PARTS), numbered=False)
    variables = book.area("RatingVariables")
    value = 'IF(COUNT(InsuredValues)>0,"the log of the insured value","")'
    others = f'_xlfn.TEXTJOIN(", ",TRUE,"The log of the deductible",{value},{variables.part(width=variables.width)})'
    sheet.paragraph(Formula(f'"Regressed on: "&{others}&"."'), FOOTNOTE)
    sheet.heading("Selection")
    selected = parts.at("elasticity", '"Selected"')
    sheet.selections((ELASTICITY, f"IF(ISNUMBER({selected}),{selected},{NOT_AVAILABLE})"))
    sheet.heading("The curve", "Relativity = [(deductible + shift) ÷ (base + shift)] ^ elasticity")
    first = sheet.figure("", "Elasticity", "Elasticity", FACTOR)
    sheet.figure("", "Shift", "N(Shift)", AMOUNT)
    sheet.canvas.name_area("PowerCurve", first.part(height=2))
    sheet.warn("The regression has no elasticity below 0. Checks gives any reason", "N(Elasticity)>=0")
    book.headline("Elasticity", "Elasticity", FACTOR)
    book.reconcile("The claims listed are as many as the policies count", "COUNT(ClaimPayments)", "SUM(Counts)", AMOUNT)
    book.reconcile("Their payments add up to the policies'", "SUM(ClaimPayments)", "SUM(Payments)")
    book.notes("the regression", call)
    return sheet
