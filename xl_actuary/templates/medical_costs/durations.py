"""The first study of the medical costs template: durations, matched pairs and the effect of a flag."""

from xl_actuary.claims.duration.benefits import STATUSES
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, GENERAL, LABEL, MONEY, PERCENT, PRECISE, STRONG, TEXT, WHOLE
from xl_actuary.templates.kit import Book, Call, Chart, Column, LaidTable, Series, Sheet
from xl_actuary.templates.medical_costs import statuses
from xl_actuary.templates.medical_costs.inputs import KEYS, MULTIPLE

_DURATION = Call.of(
    "XA_CLAIM_DURATION",
    "ClaimListing",
    "PaymentListing",
    "Valuation",
    concept="Concept",
    dormancy="Dormancy",
    partial='CountPartial="yes"',
)
_CODES = Call.of("XA_CLAIM_CODES", "ClaimListing", "DiagnosisListing", "FlagPrefix", window="FlagWindow")
_MATCH = Call.of(
    "XA_MATCH_PAIRS",
    *("MatchKeys", "ClaimAges", "FlagDays", "LastDays", "ClaimDays", "ClaimKinds"),
    claim="ClaimIds",
    correct='CorrectBias="yes"',
)
_CURVE = Call.of("XA_SURVIVAL_CURVE", "PairDays", "PairKinds", groups="PairFlags", at="CurveDays")
_WEIBULL = Call.of("XA_WEIBULL_PH", "PairDays", "PairKinds", predictors="PairPredictors", level="IntervalLevel").pick(
    spline="age"
)

# The intercept, the flag, age and its five knots, and the shape.
_TERMS = 9
_AGES_CHARTED = 25
_FEW_PAIRS = 30
# Days without any payment before the valuation date. A closed cohort can go longer, so it is only doubtful.
_LONGEST_SILENCE = 92
_CLAIM_COUNTS = {
    "excluded": "Fatal",
    "unflagged": "Not flagged",
    "matched": "Flagged, matched",
    "unmatched": "Flagged, unmatched",
}


def lay_out(book: Book) -> None:
    for name in ("Valuation", "FlagPrefix"):
        book.check(f"{name} is given, as the durations need", f'{name}<>""')
    with book.needing("Valuation", "FlagPrefix"):
        book.check("Some claim has a code that starts with FlagPrefix", "COUNT(FlagDays)>0", "FlagPrefix")
        effect = _effect(book)
        effect.warn(
            "The payments stop well before the valuation date, so open claims may look ended",
            f"Valuation-MAX(PayDates)>{_LONGEST_SILENCE}",
            '"the last is on "&TEXT(MAX(PayDates),"yyyy-mm-dd")',
        )
        _curves(book)
        _counts(book, effect)
        _durations(book)
        _pairs(book)


def _effect(book: Book) -> Sheet:
    sheet = book.exhibit("Duration effect", "How much longer flagged claims last")
    terms = _model(sheet)
    sheet.assumptions("Valuation", "FlagPrefix", "FlagWindow", "Concept", "Dormancy", "CountPartial")
    sheet.assumptions("CorrectBias", "IntervalLevel")
    sheet.heading("Selection")
    multiple, lower, upper = (terms.at(key, '"Flag"') for key in ("multiple", "lower", "upper"))
    sheet.selections((MULTIPLE, multiple))
    book.headline("Duration multiple of flagged claims", MULTIPLE.name, FACTOR)
    sheet.warn("The interval of the multiple includes 1, so the flag may have no effect", f"AND({lower}<1,{upper}>1)")
    keys = ["value", "multiple", "lower", "upper"]
    columns = [
        Column("value", "Age", FACTOR, spill=_WEIBULL.pick(output="spline", column=keys)),
        *(Column(key, key.title(), FACTOR) for key in keys[1:]),
    ]
    age, middle, *bounds = book.chart_columns("Age", _AGES_CHARTED, columns)
    lines = [
        Series("Multiple", age, middle),
        Series("Lower", age, bounds[0], "dashed"),
        Series("Upper", age, bounds[1], "dashed"),
    ]
    sheet.chart(
        Chart("Duration against that at age 45", "Age at injury", "Multiple", lines, x_format="0", y_format="0.0")
    )
    return sheet


def _model(sheet: Sheet) -> LaidTable:
    sheet.heading("Weibull proportional hazards model of the matched pairs")
    shown = ["term", "estimate", "std_error", "hazard_ratio", "multiple", "lower", "upper"]
    columns = [
        Column("term", "Term", TEXT, spill=_WEIBULL.pick(column=shown)),
        Column("estimate", "Estimate", PRECISE, note="The effect on the log hazard. Age is counted from 45.", width=9),
        Column("error", "Standard error", PRECISE, note="Pairs, and controls used again, are taken as independent."),
        Column("ratio", "Hazard ratio", FACTOR, note="= exp({estimate})", width=9),
        Column(
            "multiple", "Duration multiple", FACTOR, note="= exp(−{estimate} ÷ shape). An association, not a cause."
        ),
        Column("lower", "Lower", FACTOR, width=8),
        Column("upper", "Upper", FACTOR, width=8),
    ]
    return sheet.table(columns, _TERMS)


def _curves(book: Book) -> None:
    sheet = book.exhibit("Duration curves", "Share of matched claims that last longer")
    columns = [
        Column("days", "Days", LABEL, spill=_CURVE.pick(column="days")),
        Column(
            "cases",
            "Flagged",
            PERCENT,
            spill=_CURVE.pick(column=1),
            note="A curve is blank past its longest claim, if that is still open.",
            name="CaseCurve",
        ),
        Column("controls", "Controls", PERCENT, spill=_CURVE.pick(column=0), name="ControlCurve"),
    ]
    curves = sheet.table(columns, book.data.room("CurveDays"))
    lines = []
    for name, key in [("Flagged", "cases"), ("Controls", "controls")]:
        days, shares = book.chart_data(curves, "days", key, rows=f"COUNT({curves[key]})")
        lines.append(Series(name, days, shares, "line_points"))
    sheet.chart(Chart("Claims that last longer", "Days", "Share of claims", lines, y_format="0%", y_max=1))


def _counts(book: Book, effect: Sheet) -> None:
    sheet = book.exhibit("Duration data", "What became of each claim and payment")
    sheet.heading("Claims")
    counts = _MATCH.pick(output="summary", row=list(_CLAIM_COUNTS), column="value")
    columns = [
        Column("kind", "Claims", TEXT, cells=list(_CLAIM_COUNTS.values()), width=22),
        Column("count", "Number", AMOUNT, spill=counts),
    ]
    claims = sheet.table(columns, len(_CLAIM_COUNTS), numbered=False)
    sheet.figure("ClaimCount", "Total", f"SUM({claims['count']})", AMOUNT | STRONG)
    matched, unmatched = (claims["count"].part(list(_CLAIM_COUNTS).index(key)) for key in ("matched", "unmatched"))
    effect.warn(f"There are fewer than {_FEW_PAIRS} pairs", f"{matched}<{_FEW_PAIRS}")
    effect.warn("Most flagged claims have no control. Match on fewer keys", f"{unmatched}>{matched}")
    sheet.heading("Payments")
    payments = statuses.lay_out(book, sheet, _DURATION, ["status", "rows", "amount"], len(STATUSES))
    sheet.warn("Some payments are after the valuation date", "MAX(PayDates)>=Valuation+1")
    book.reconcile("Every claim is accounted for", "ClaimCount", "COUNT(ClaimAges)", AMOUNT)
    book.reconcile("The payments add to their listing", payments.total("amount"), "SUM(PaymentAmounts)")
    book.reconcile("The services add to their listing", "SUM(MedicalAmounts)", "SUM(DiagnosisAmounts)")
    for label, call in {"durations": _DURATION, "diagnoses": _CODES, "matching": _MATCH, "the model": _WEIBULL}.items():
        book.notes(label, call)


def _durations(book: Book) -> None:
    """Every call passes whole listings, so neighbouring columns share one."""

    def key(name: str) -> Column:
        # A key that is not given is the same for every claim.
        return Column(
            name.lower(), f"Key {name[-1]}", GENERAL, formula=f'IF(INDEX({name},{{n}})="","none",INDEX({name},{{n}}))'
        )

    coded = _CODES.pick(column=["flag_day", "last_day", "amount", "diagnosis"])
    columns = [
        Column("claim", "Claim", LABEL, spill=_DURATION.pick(column=["claim", "days", "kind"]), name="ClaimIds"),
        Column("days", "Days", WHOLE, name="ClaimDays"),
        Column("kind", "Kind", GENERAL, name="ClaimKinds"),
        Column("flag", "Day flagged", WHOLE, spill=coded, name="FlagDays"),
        Column("last", "Last day treated", WHOLE, name="LastDays"),
        Column("paid", "Medical paid", MONEY, name="MedicalAmounts"),
        Column("diagnosis", "Diagnosis", GENERAL),
        *map(key, KEYS),
    ]
    sheet = book.worksheet("Durations", "Each claim's duration, flag and matching keys")
    table = sheet.table(columns, book.data.room("ListedClaims"), numbered=False)
    sheet.canvas.name_area("MatchKeys", table["diagnosis"].part(height=table.body.height, width=1 + len(KEYS)))


def _pair_room(book: Book) -> int:
    """Two rows for each flagged claim, and at least enough for half the claims to be flagged."""
    data = book.data
    listings = (data.cells(name) for name in ("ClaimListing", "DiagnosisListing", "FlagPrefix"))
    days = data.call("XA_CLAIM_CODES", *listings, "window", data["FlagWindow"], "column", "flag_day")
    return max(data.room("ListedClaims"), data.room_for(2 * sum(isinstance(row[0], float) for row in days), 0))


def _pairs(book: Book) -> None:
    shown = ["pair", "claim", "flag", "age", "days", "kind"]
    columns = [
        Column("pair", "Pair", LABEL, spill=_MATCH.pick(output="sample", column=shown)),
        Column("claim", "Claim", GENERAL),
        Column("flag", "Flag", WHOLE, name="PairFlags"),
        Column("age", "Age", MONEY),
        Column("days", "Days", WHOLE, name="PairDays"),
        Column("kind", "Kind", GENERAL, name="PairKinds"),
    ]
    sheet = book.worksheet("Pairs", "Matched claims, and then their controls")
    table = sheet.table(columns, _pair_room(book), numbered=False)
    sheet.canvas.name_area("PairPredictors", table["flag"].part(-1, 0, table.body.height + 1, 2))
