"""The rate indication template's exhibit for the impact on policyholders."""

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, LABEL, MONEY, PERCENT, PRECISE, WHOLE, Style
from xl_actuary.templates.kit import Book, Call, Chart, Column, Series, Sheet
from xl_actuary.templates.rate_indication.classes import CLASS_RATES
from xl_actuary.templates.rate_indication.exhibits import Filing

IMPACT = "Impact"

_BANDS = 10
_ROUND_WIDTH = 0.05
_UNCAPPED = Call.of("XA_RATE_IMPACT", "GroupPremium", "GroupProposed", weights="GroupPolicies")
_WITHIN_CAPS = 'AND(OR(MaxIncrease="",ImpactChange<MaxIncrease),OR(MaxDecrease="",ImpactChange>-MaxDecrease))'
_IMPACT = _UNCAPPED.using(
    max_increase="MaxIncrease",
    max_decrease="MaxDecrease",
    rebalance=f"IF({_WITHIN_CAPS},Rebalance,FALSE)",
    breaks="BandInUse*(MiddleEdge+{-4,-3,-2,-1,0,1,2,3,4})",
)


def lay_out(_: Book, filing: Filing) -> None:
    filing.optional(_impact, "GroupPremium")


def _policies(book: Book, filing: Filing) -> None:
    of_class = "INDEX(ClassChanges,MATCH(INDEX(GroupClass,{n}),ClassNames,0))"
    current = 'IF(INDEX(GroupPremium,{n})="","",INDEX(GroupPremium,{n}))'
    proposed = "{current}*(1+{change})*(1+N(INDEX(GroupChange,{n})))"
    columns = [
        Column("current", "Current premium", MONEY, formula=current),
        Column(
            "change", "Change for its class", CHANGE, formula=filing.either(CLASS_RATES, of_class, "SelectedChange")
        ),
        Column("proposed", "With its other changes", MONEY, formula=proposed, name="GroupProposed"),
    ]
    sheet = book.worksheet("Proposed premiums", "Proposed premium of each policy")
    sheet.table(columns, book.data.room("GroupPremium"), numbered=False)
    book.check("The class of every policy is among the classes", "COUNT(GroupProposed)=COUNT(GroupPremium)")


def _bands(book: Book) -> None:
    """They stand around the overall change; or, given no width, span all the changes."""
    sheet, summary = book.workings("The histogram's bands"), _UNCAPPED.pick(output="summary", column="value")
    least = sheet.figure("", "Least change", summary.pick(row="least_change"), CHANGE)
    greatest = sheet.figure("", "Greatest change", summary.pick(row="greatest_change"), CHANGE)
    unit = sheet.figure("", "Widths are multiples of", str(_ROUND_WIDTH), PERCENT)
    inner = sheet.figure("", "Bands between the ends", str(_BANDS - 2), WHOLE)
    spanning = f"{unit}*MAX(1,ROUNDUP(({greatest}-{least})/{inner}/{unit},0))"
    sheet.figure("BandInUse", "Width", f'IF(BandWidth="",{spanning},BandWidth)', PERCENT)
    middle = f'IF(BandWidth="",({least}+{greatest})/2,ImpactChange)'
    sheet.figure("MiddleEdge", "Middle edge, in widths", f"ROUND({middle}/BandInUse,0)", WHOLE)


def _impact(book: Book, filing: Filing) -> None:
    sheet = filing.add(IMPACT, "Impact on policyholders").sheet
    _policies(book, filing)
    _bands(book)

    def figure(row: str, call: Call = _IMPACT) -> Call:
        return call.pick(output="summary", row=row, column="value")

    def cap(name: str) -> str:
        return f'IF({name}="","None",{name})'

    factor = filing.either(CLASS_RATES, "BaseRateFactor", "(1+SelectedChange)")
    figures: list[tuple[str, str, str | Call, Style]] = [
        ("", "Policies", figure("policies"), AMOUNT),
        ("InForcePremium", "Current premium", figure("premium"), AMOUNT),
        ("ImpactChange", "Overall change, uncapped", figure("overall_change", _UNCAPPED), CHANGE),
        ("", "Least change, uncapped", figure("least_change"), CHANGE),
        ("", "Greatest change, uncapped", figure("greatest_change"), CHANGE),
        ("", "Cap on increases", cap("MaxIncrease"), PERCENT),
        ("", "Cap on decreases", cap("MaxDecrease"), PERCENT),
        ("PoliciesCapped", "Policies at a cap", figure("policies_capped"), AMOUNT),
        ("CapFactor", "Factor to recover the caps", figure("rebalancing_factor"), PRECISE),
        ("CappedBaseRate", "Base rate with the caps", f'IF(BaseRate="","",BaseRate*{factor}*CapFactor)', MONEY),
        ("", "Least change, capped", figure("least_capped_change"), CHANGE),
        ("", "Greatest change, capped", figure("greatest_capped_change"), CHANGE),
        ("CappedChange", "Overall change, capped", figure("capped_change"), CHANGE),
        ("PremiumEffect", "Change in premium", "InForcePremium*CappedChange", AMOUNT),
    ]
    for item in figures:
        sheet.figure(*item)
    _histogram(sheet)
    book.check("The caps leave room for the overall change", _WITHIN_CAPS)
    sheet.warn(
        "The policies' overall change is over half a point from the selected one",
        "ABS(ImpactChange-SelectedChange)>0.005",
    )


def _histogram(sheet: Sheet) -> None:
    sheet.heading("Policies by size of change")
    columns = [
        Column("band", "Change", LABEL, spill=_IMPACT.pick(column="band"), note="Each band includes its upper edge."),
        Column("premium", "Current premium", AMOUNT, spill=_IMPACT.pick(column="premium")),
        Column("policies", "Policies, uncapped", AMOUNT, spill=_IMPACT.pick(column="policies")),
        Column("share", "Share", PERCENT, spill=_IMPACT.pick(column="share"), note="= {policies} ÷ its total"),
        Column("capped", "Policies, capped", AMOUNT, spill=_IMPACT.pick(column="capped_policies"), width=11),
        Column("after", "Share", PERCENT, spill=_IMPACT.pick(column="capped_share"), note="= {capped} ÷ its total"),
    ]
    table = sheet.table(columns, _BANDS, total=True)
    bands, uncapped, capped = (table[key].part(height=_BANDS) for key in ("band", "share", "after"))
    series = [Series("Uncapped", bands, uncapped), Series("Capped", bands, capped)]
    sheet.chart(
        Chart("Policies by size of change", "Change in premium", "Share of policies", series, "column", y_format="0%")
    )
