"""One risk's worksheet: expected losses from payroll, its split claims, and the modification."""

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, FOOTNOTE, GENERAL, LABEL, MONEY, PERCENT, PERIOD, STRONG, TEXT
from xl_actuary.templates.experience_rating.inputs import EXCESS, MOD, PRIMARY
from xl_actuary.templates.kit import Book, Call, Column, Formula, Sheet, check_units

_RISK = "ExpectedPrimary", "ExpectedExcess", "Payroll", "Claims", "Ballast", "BallastValues"
_HAS_EXPECTED = "OR(COUNT(Payroll)>0,COUNT(ExpectedPrimary,ExpectedExcess)=2)"
_HAS_RISK = f"AND(COUNT(SplitPoint)>0,{_HAS_EXPECTED},COUNT(Ballast,BallastValues)>0)"
_NEEDS = "a split point, a ballast, and payroll or both expected losses"
# A longer listing is not printed.
_MOST_PRINTED_ROWS = 100
# Typed expected losses may differ from the payroll's by a bureau's rounding.
_ROUNDING = 0.005
_LOWEST_MOD, _HIGHEST_MOD = 0.1, 10


def lay_out(book: Book) -> None:
    others = "COUNT(TypeShares,RiskCounts)>0"
    if not (book.is_blank or any(map(book.data.has, _RISK))):
        book.optional(lambda: None, *_RISK)
        book.check(f"The modification has {_NEEDS}", others)
        return
    book.check(f"The modification has {_NEEDS}", f"OR({_HAS_RISK},AND({others},COUNT({','.join(_RISK)})=0))")
    with book.provided("HasRisk", _HAS_RISK, _NEEDS):
        sheet = book.exhibit("Modification", "Experience modification")
        has_payroll = book.optional(lambda: _payroll(book), "Payroll")
        _claims(book)
        _rating_values(book, sheet, bool(has_payroll))
        _worksheet(book, sheet)
        _result(book, sheet)


def _listing_sheet(book: Book, name: str, title: str, rows: int) -> Sheet:
    return (book.exhibit if rows <= _MOST_PRINTED_ROWS else book.worksheet)(name, title)


def _named(names: str, amounts: str) -> str:
    """A formula for a row's name, or else its number, in the rows that have an amount."""
    name = f"INDEX({names},{{n}})"
    return f'IF(INDEX({amounts},{{n}})="","",IF({name}="",{{n}},{name}))'


def _payroll(book: Book) -> bool:
    room, width = book.data.room("Payroll"), max(12, book.data.amount_width("Payroll"))
    sheet = _listing_sheet(book, "Expected losses", "Expected losses from payroll", room)
    year = 'IF(INDEX(PayrollYears,{n})="","",INDEX(PayrollYears,{n}))'
    columns = [
        Column(
            "class",
            "Class",
            LABEL,
            formula=_named("PayrollClasses", "Payroll"),
            width=book.data.label_width("PayrollClasses"),
        ),
        Column("year", "Year", PERIOD, formula=year),
        Column("payroll", "Payroll", AMOUNT, formula="INDEX(Payroll,{n})", width=width),
        Column("rate", "Expected loss rate", MONEY, formula="N(INDEX(LossRates,{n}))", width=10),
        Column(
            "expected", "Expected losses", AMOUNT, formula="{payroll}/100*{rate}", note="= {payroll} ÷ 100 × {rate}"
        ),
        Column("ratio", "D-ratio", FACTOR, formula="N(INDEX(DRatios,{n}))", width=9),
        Column("primary", "Expected primary", AMOUNT, formula="{expected}*{ratio}", note="= {expected} × {ratio}"),
    ]
    table = sheet.table(columns, room)
    sheet.figure("PayrollExpected", "Total of (5)", f"SUM({table['expected']})", AMOUNT | STRONG)
    sheet.figure("PayrollPrimary", "Total of (7)", f"SUM({table['primary']})", AMOUNT | STRONG)
    for name, figure in [("ExpectedPrimary", "PayrollPrimary"), ("ExpectedExcess", "PayrollExpected-PayrollPrimary")]:
        typed = f'IF({name}="",{figure},{name})'
        book.reconcile(f"{name} is blank, or agrees with the payroll", typed, figure, AMOUNT, within=_ROUNDING)
    return True


def _claims(book: Book) -> None:
    room, width = book.data.room("Claims"), max(12, book.data.amount_width("Claims"))
    sheet = _listing_sheet(book, "Split claims", "Primary and excess losses", room)
    multi = "5*SplitPoint*{capped}/({capped}+4*SplitPoint)"
    columns = [
        Column(
            "claim", "Claim", LABEL, formula=_named("ClaimNames", "Claims"), width=book.data.label_width("ClaimNames")
        ),
        Column("amount", "Amount", AMOUNT, formula="INDEX(Claims,{n})", width=width),
        Column(
            "capped",
            "Limited",
            AMOUNT,
            formula='IF(AccidentLimit="",{amount},MIN({amount},AccidentLimit))',
            note="{amount}, up to any accident limit.",
            width=width,
        ),
        Column(
            "share",
            "Share counted",
            PERCENT,
            formula="IF(INDEX(MedicalOnly,{n})=TRUE,MedicalShare,1)",
            note="Below 100% for a claim that is for medical costs only.",
            width=9,
        ),
        Column(
            "primary",
            "Primary",
            AMOUNT,
            formula=f'{{share}}*IF({{capped}}<=SplitPoint,{{capped}},IF(Kind="multi",{multi},SplitPoint))',
            note="{share} × the primary part of {capped}, which is all of it up to the split point S. Above that it is "
            "S under a single split, and 5S × {capped} ÷ [{capped} + 4S] under a multi split.",
            name="PrimaryClaims",
            width=width,
        ),
        Column(
            "excess",
            "Excess",
            AMOUNT,
            formula="{share}*{capped}-{primary}",
            note="= {share} × {capped} − {primary}",
            name="ExcessClaims",
            width=width,
        ),
    ]
    sheet.table(columns, room)
    sheet.figure("ActualPrimary", "Total of (5)", "SUM(PrimaryClaims)", AMOUNT | STRONG)
    sheet.figure("ActualExcess", "Total of (6)", "SUM(ExcessClaims)", AMOUNT | STRONG)
    sheet.assumptions("SplitPoint", "Kind", "AccidentLimit")
    book.check("Every named claim has an amount", 'SUMPRODUCT((ClaimNames<>"")*(Claims=""))=0')
    book.check("The accident limit is above the split point", 'OR(AccidentLimit="",AccidentLimit>SplitPoint)')


def _looked_up(book: Book, table: str) -> str:
    """A formula for the risk's value in the bureau's table of weights or of ballasts."""
    starts, values = book.area(f"{table}From"), f"{table}Values"
    lower, higher = (starts.part(down, height=starts.height - 1) for down in (0, 1))
    is_rising = f'SUMPRODUCT(({higher}<>"")*({higher}<={lower}))=0'
    is_whole = f'SUMPRODUCT(--(({table}From="")<>({values}="")))=0'
    book.check(f"{table}From rises, with one of {values} beside each", f"AND({is_rising},{is_whole})")
    book.check(f"{table}From reaches down to the risk's expected losses", f"MIN({table}From)<=Expected")
    return f'INDEX({values},MAX(1,COUNTIF({table}From,"<="&ROUND(Expected,0))))'


def _rating_values(book: Book, sheet: Sheet, has_payroll: bool) -> None:
    primary, total = ("PayrollPrimary", "PayrollExpected") if has_payroll else ("0", "0")
    workings = book.workings("Expected losses")
    workings.figure("PrimaryInUse", "Primary", f'IF(ExpectedPrimary="",{primary},ExpectedPrimary)', AMOUNT)
    workings.figure("ExcessInUse", "Excess", f'IF(ExpectedExcess="",{total}-{primary},ExpectedExcess)', AMOUNT)
    ballast = workings.figure(
        "GivenBallast", "Ballast", f'IF(Ballast="",{_looked_up(book, "Ballast")},Ballast)', AMOUNT
    )

    sheet.heading("Rating values")
    sheet.figure("Expected", "Expected losses, E", "PrimaryInUse+ExcessInUse", AMOUNT)
    graded = "ROUND(MAX(0,MIN(1,(Expected-QPoint)/(SelfRatingPoint-QPoint))),2)"
    otherwise = f"IF(COUNT(QPoint,SelfRatingPoint)=2,{graded},0)"
    weight = f'IF(ExcessWeight<>"",ExcessWeight,IF(COUNT(WeightValues)>0,{_looked_up(book, "Weight")},{otherwise}))'
    sheet.figure("WeightInUse", "Weight, W", weight, FACTOR)
    sheet.figure("BallastInUse", "Ballast, B", f'IF(ModFormula="Mahler",1-WeightInUse,1)*{ballast}', AMOUNT)
    said = '"B is (1 − W) times Mahler\'s K of "&TEXT(GivenBallast,"#,##0")&"."'
    sheet.paragraph(Formula(f'IF(ModFormula="Mahler",{said},"B is the ballast as the bureau publishes it.")'), FOOTNOTE)
    book.check(
        "The weight is given, or has a table, or has both points",
        "OR(COUNT(ExcessWeight,WeightValues)>0,COUNT(QPoint,SelfRatingPoint)=2)",
    )
    book.check(
        "The self-rating point is above the Q point", "OR(COUNT(QPoint,SelfRatingPoint)<2,SelfRatingPoint>QPoint)"
    )
    book.check("The expected losses are above 0", "Expected>0")
    check_units(book, "Expected", "N(ManualPremium)")


def _worksheet(book: Book, sheet: Sheet) -> None:
    def lines(key: str, primary: str, excess: str) -> Column:
        parts = [
            primary,
            "(1-WeightInUse)*ExcessInUse+BallastInUse",
            f"WeightInUse*{excess}",
            f"SUM({{{key}.earlier}})",
        ]
        return Column(key, key.capitalize(), AMOUNT, cells=list(map(Formula, parts)), width=14)

    sheet.heading("The plan's worksheet")
    columns = [
        Column("line", "", TEXT, cells=["Primary losses", "Stabilizing value", "Ratable excess", "Total"]),
        lines("actual", "ActualPrimary", "ActualExcess"),
        lines("expected", "PrimaryInUse", "ExcessInUse"),
    ]
    table = sheet.table(columns, 3, total=True, numbered=False)
    sheet.figure("PlanMod", "Actual over expected", f"{table.total('actual')}/{table.total('expected')}", FACTOR)
    said = "The stabilizing value is (1 − W) × expected excess losses + B. The ratable excess is W × excess losses."
    sheet.paragraph(said, FOOTNOTE)
    _check_claims(book, sheet)


def _check_claims(book: Book, sheet: Sheet) -> None:
    """The listing may have gaps, which the function does not take, so it is given a copy."""
    flag, name = "INDEX(MedicalOnly,{n})", "INDEX(ClaimNames,{n})"
    medical = f'IF({flag}="",0,IF({flag}=TRUE,1,IF({flag}=FALSE,0,"?")))'
    repeated = f'IF({name}="",0,IF(MATCH({name},ClaimNames,0)<{{n}},1,0))'
    columns = [
        Column("amount", "Amount", AMOUNT, formula="N(INDEX(Claims,{n}))"),
        Column("medical", "Medical only", GENERAL, formula=medical),
        Column("repeated", "Repeated", GENERAL, formula=repeated),
    ]
    claims = book.workings("Claims").table(columns, book.data.room("Claims"), numbered=False)
    book.check("MedicalOnly holds only TRUE or FALSE", f"COUNT({claims['medical']})={claims.body.height}")
    sheet.warn("A claim is listed more than once, and each row is split alone", f"SUM({claims['repeated']})>0")
    plan = {
        "formula": 'IF(ModFormula="","ncci",ModFormula)',
        "ballast": "GivenBallast",
        "excess_weight": "WeightInUse",
        "kind": "Kind",
    }
    plan |= {"max_loss": "AccidentLimit", "medical_share": "MedicalShare", "find_totals": "FALSE"}
    mod = Call.of("XA_EXPERIENCE_MOD", claims["amount"], "PrimaryInUse", "ExcessInUse", "SplitPoint", **plan)
    book.reconcile(
        "The worksheet agrees with XA_EXPERIENCE_MOD", "PlanMod", mod.using(medical_only=claims["medical"]), FACTOR
    )


def _result(book: Book, sheet: Sheet) -> None:
    sheet.heading("Selection")
    primary = "Expected/(Expected+BallastInUse)"
    moved = "PrimaryCredibility*(ActualPrimary-PrimaryInUse)+ExcessCredibility*(ActualExcess-ExcessInUse)"
    sheet.selections((PRIMARY, primary), (EXCESS, f"WeightInUse*{primary}"), (MOD, f"MIN(ModCap,1+({moved})/Expected)"))
    by_size = "CapBase+CapSlope*Expected/GValue"
    cap = f'IF(GValue="",IF(MaxMod="","None",MaxMod),IF(MaxMod="",{by_size},MIN(MaxMod,{by_size})))'
    book.check("A G value has the base and slope of its cap", 'OR(GValue="",COUNT(CapBase,CapSlope)=2)')
    sheet.figure("ModCap", "Largest modification", cap, FACTOR)
    sheet.figure(
        "ModifiedPremium", "Modified premium", 'IF(ManualPremium="","",ManualPremium*SelectedMod)', AMOUNT | STRONG
    )
    sheet.paragraph(
        "The plan's credibilities are E ÷ (E + B), and W times that. The modification is 1 plus, for each part, its "
        "selected credibility × (actual − expected) ÷ E; and no more than the largest.",
        FOOTNOTE,
    )
    sheet.assumptions("ManualPremium", "GValue", *(["CapBase", "CapSlope"] if book.data.has("GValue") else []))
    book.headline("Experience modification", "SelectedMod", FACTOR)
    book.headline("Modified premium", "ModifiedPremium", AMOUNT)
    is_credible = f"AND(SelectedMod>{_LOWEST_MOD},SelectedMod<{_HIGHEST_MOD})"
    book.check(f"The modification is between {_LOWEST_MOD} and {_HIGHEST_MOD}", is_credible, '"check the units"')
    sheet.warn("No claim is listed, so the risk is rated as free of claims", "COUNT(Claims)=0")
    both = "PrimaryCredibility,ExcessCredibility"
    sheet.warn("A credibility is outside 0 to 100%", f"OR(MIN({both})<0,MAX({both})>1)")
