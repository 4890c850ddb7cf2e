"""The first half of the medical costs template: durations, matched pairs and the effect of a flag."""

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, GENERAL, LABEL, MONEY, PERCENT, PRECISE, STRONG, TEXT, WHOLE
from xl_actuary.templates.fixed_kit import Book, Call, Chart, Column, LaidTable, Series, Sheet
from xl_actuary.templates.medical_costs.inputs import CLAIMS

DURATION = Call.of(
    "XA_CLAIM_DURATION",
    "ClaimListing",
    "PaymentListing",
    "Valuation",
    concept="Concept",
    dormancy="Dormancy",
    partial='CountPartial="yes"',
)
CODES = Call.of("XA_CLAIM_CODES", "ClaimListing", "DiagnosisListing", "FlagPrefix", window="FlagWindow")
MATCH = Call.of(
    "XA_MATCH_PAIRS",
    *("MatchKeys", "ClaimAges", "FlagDays", "LastDays", "ClaimDays", "ClaimKinds"),
    claim="ClaimIds",
    correct='CorrectBias="yes"',
)
CURVE = Call.of("XA_SURVIVAL_CURVE", "PairDays", "PairKinds", groups="PairFlags")
WEIBULL = Call.of("XA_WEIBULL_PH", "PairDays", "PairKinds", predictors="PairPredictors", level="IntervalLevel").pick(
    spline="age"
)

CURVE_DAYS = (7, 14, 21, 30, 45, 60, 90, 120, 180, 270, 365, 540, 730)


def lay_effect(book: Book) -> list[Chart]:
    sheet = book.sheet("Duration effect", "How much longer flagged claims last")
    terms = _model(sheet)
    sheet.heading("Selection")
    sheet.selections(("DurationMultiple", "Duration multiple", terms.at("multiple", '"Flag"'), FACTOR))
    book.headline("Duration multiple of flagged claims", "DurationMultiple", FACTOR)
    sheet.heading("Share of claims that last longer", "Blank past the longest claim, if that is still open.")
    curve = CURVE.using(at="CurveDays")
    columns = [
        Column("days", "Days", LABEL, entry=CURVE_DAYS, name="CurveDays"),
        Column("cases", "Flagged", PERCENT, spill=curve.pick(column=1), name="CaseCurve"),
        Column("controls", "Controls", PERCENT, spill=curve.pick(column=0), name="ControlCurve"),
    ]
    curves = sheet.table(columns, len(CURVE_DAYS), numbered=False)
    _counts(book)
    lines = []
    for name, key in [("Flagged", "cases"), ("Controls", "controls")]:
        days, shares = book.chart_data(curves, "days", key, rows=f"COUNT({curves[key]})")
        lines.append(Series(name, days, shares, "line_points"))
    columns = [
        Column("value", "Age", FACTOR, spill=WEIBULL.pick(output="spline", headers=False)),
        *(Column(x, x.title(), FACTOR) for x in ("multiple", "lower", "upper")),
    ]
    age, multiple, lower, upper = book.chart_columns("Age", 25, columns)
    by_age = [
        Series("Multiple", age, multiple),
        Series("Lower", age, lower, "dashed"),
        Series("Upper", age, upper, "dashed"),
    ]
    return [
        Chart("Claims that last longer", "Days", "Share of claims", lines, y_format="0%", y_max=1),
        Chart("Duration against that at age 45", "Age at injury", "Multiple", by_age, x_format="0", y_format="0.0"),
    ]


def _model(sheet: Sheet) -> LaidTable:
    sheet.heading("Weibull proportional hazards model of the matched pairs")
    shown = ["term", "estimate", "std_error", "hazard_ratio", "multiple", "lower", "upper"]
    columns = [
        Column("term", "Term", TEXT, spill=WEIBULL.pick(column=shown)),
        Column("estimate", "Estimate", PRECISE, note="The effect on the log hazard. Age is counted from 45."),
        Column("error", "Standard error", PRECISE, note="Pairs, and controls used again, are taken as independent."),
        Column("ratio", "Hazard ratio", FACTOR, note="= exp({estimate})"),
        Column(
            "multiple", "Duration multiple", FACTOR, note="= exp(−{estimate} ÷ shape). An association, not a cause."
        ),
        Column("lower", "Lower", FACTOR),
        Column("upper", "Upper", FACTOR),
    ]
    return sheet.table(columns, 9)


def _counts(book: Book) -> None:
    sheet = book.sheet("Duration data", "What became of each claim and payment")
    sheet.heading("Claims")
    labels = {
        "excluded": "Fatal",
        "unflagged": "Not flagged",
        "matched": "Flagged, matched",
        "unmatched": "Flagged, unmatched",
    }
    counts = MATCH.pick(output="summary", row=list(labels), column="value")
    columns = [
        Column("kind", "Claims", TEXT, cells=[*labels.values()], width=22),
        Column("count", "Number", AMOUNT, spill=counts),
    ]
    claims = sheet.table(columns, len(labels), numbered=False)
    sheet.figure("ClaimCount", "Total", f"SUM({claims['count']})", AMOUNT | STRONG)
    sheet.heading("Payments")
    columns = [
        Column("status", "Status", TEXT, spill=DURATION.pick(output="reconciliation", headers=False)),
        Column("rows", "Rows", AMOUNT),
        Column("amount", "Amount", AMOUNT),
    ]
    payments = sheet.table(columns, 7, total=True, numbered=False)
    book.reconcile("Every claim is accounted for", "ClaimCount", "COUNT(ClaimAges)")
    book.reconcile("The payments add to their listing", payments.total("amount"), "SUM(PaymentAmounts)")
    book.reconcile("The services add to their listing", "SUM(MedicalAmounts)", "SUM(DiagnosisAmounts)")
    book.notes("durations", DURATION)
    book.notes("diagnoses", CODES)
    book.notes("matching", MATCH)
    book.notes("the Weibull model", WEIBULL)


def lay_workings(book: Book) -> None:
    """Every call passes whole listings, so neighbouring columns share one."""

    def key(number: int) -> Column:
        empty = f'IF(COUNTA(MatchingKey{number})=0,"",NA())'
        spill = Call.of("XA_TRIM", f"MatchingKey{number}").otherwise(empty)
        return Column(f"key{number}", f"Key {number}", GENERAL, spill=spill)

    coded = CODES.pick(column=["flag_day", "last_day", "amount", "diagnosis"])
    columns = [
        Column("claim", "Claim", LABEL, spill=DURATION.pick(column=["claim", "days", "kind"]), name="ClaimIds"),
        Column("days", "Days", WHOLE, name="ClaimDays"),
        Column("kind", "Kind", GENERAL, name="ClaimKinds"),
        Column("flag", "Day flagged", WHOLE, spill=coded, name="FlagDays"),
        Column("last", "Last day treated", WHOLE, name="LastDays"),
        Column("paid", "Medical paid", MONEY, name="MedicalAmounts"),
        Column("diagnosis", "Diagnosis", GENERAL),
        *map(key, (1, 2, 3)),
    ]
    sheet = book.sheet("Durations", "Each claim's duration, flag and matching keys")
    table = sheet.table(columns, CLAIMS, numbered=False)
    sheet.canvas.name_area("MatchKeys", table["diagnosis"].part(height=CLAIMS, width=4))
    columns = [
        Column("pair", "Pair", LABEL, spill=MATCH.pick(output="sample", headers=False)),
        Column("claim", "Claim", GENERAL),
        Column("flag", "Flag", WHOLE, name="PairFlags"),
        Column("age", "Age", MONEY),
        Column("days", "Days", WHOLE, name="PairDays"),
        Column("kind", "Kind", GENERAL, name="PairKinds"),
    ]
    sheet = book.sheet("Pairs", "Matched claims, and then their controls")
    table = sheet.table(columns, 2 * CLAIMS, numbered=False)
    sheet.canvas.name_area("PairPredictors", table["flag"].part(-1, 0, 2 * CLAIMS + 1, 2))
