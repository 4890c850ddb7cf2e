"""The rate indication template's exhibits for class relativities and policyholder impact."""

from dataclasses import replace

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, FACTOR, GENERAL, LABEL, MONEY, PERCENT, PRECISE, REMARK, Style
from xl_actuary.templates.fixed_kit import Book, Call, Chart, Column, Series, at_least
from xl_actuary.templates.rate_indication.exhibits import Exhibit, Filing, by_row, worked
from xl_actuary.templates.rate_indication.inputs import CLASSES

_BANDS = 10
_COMPLEMENT = "IF(COUNT(ClassComplement)=0,{current},INDEX(ClassComplement,{n}))"
_RELATIVITIES = Call.of("XA_CLASS_RELATIVITIES", "ClassNames", "ClassPremium", "ClassLoss", "ClassCurrent").using(
    base_class="BaseClass",
    claims="ClassClaims",
    standard='IF(COUNT(ClassClaims)=0,"",FullStandard)',
    complement="ClassComplement",
)
_CLASS = Column("class", "Class", LABEL, spill=_RELATIVITIES.pick(column="class"), width=20)
_UNCAPPED = Call.of("XA_RATE_IMPACT", "GroupPremium", "GroupProposed", weights="GroupPolicies")
_WITHIN_CAPS = 'AND(OR(MaxIncrease="",ImpactChange<MaxIncrease),OR(MaxDecrease="",ImpactChange>-MaxDecrease))'
_IMPACT = _UNCAPPED.using(
    max_increase="MaxIncrease",
    max_decrease="MaxDecrease",
    rebalance=f"IF({_WITHIN_CAPS},Rebalance,FALSE)",
    breaks="BandWidth*{-4,-3,-2,-1,0,1,2,3,4}",
)


def add_exhibits(book: Book, filing: Filing) -> None:
    _experience(filing["Class experience"], filing["Credibility"])
    _rates(book, filing)
    _impact(book, filing["Impact"], filing["Class rates"])


def _total(key: str) -> str:
    """A column's Total, from within its table."""
    return f'INDEX({{{key}.all}},MATCH("Total",{{class.all}},0))'


def _experience(exhibit: Exhibit, credibility: Exhibit) -> None:
    first = "IFERROR(INDEX(ClassNames,MATCH(1,ClassCurrent,0)),INDEX(ClassNames,1))"
    exhibit.sheet.figure("BaseInUse", "Base class", f'IF(BaseClass="",{first},BaseClass)', GENERAL)
    exhibit.sheet.heading("By class")
    base = "MATCH(BaseInUse,ClassNames,0)"

    def relativity(key: str, header: str, formula: str, note: str, name: str = "") -> Column:
        return Column(key, header, FACTOR, formula=formula, note=note, name=name, width=11)

    columns = [
        _CLASS,
        replace(by_row("premium", "Premium at current rates", "ClassPremium", width=13), name="PremiumByClass"),
        by_row("loss", "Loss and ALAE", "ClassLoss", width=13),
        replace(
            worked("ratio", "Loss ratio", "{loss}/{premium}", PERCENT, total="{loss}/{premium}", width=8),
            formula="IF({premium}=0,0,{loss}/{premium})",
        ),
        replace(by_row("current", "Current relativity", "ClassCurrent", FACTOR, width=9), name="CurrentByClass"),
        relativity(
            "own",
            "Indicated relativity",
            f"{{current}}*{{ratio}}/{_total('ratio')}",
            "= {current} × {ratio} ÷ the total of {ratio}",
        ),
        by_row("claims", "Claims", "ClassClaims", width=9),
        Column(
            "credibility",
            "Credibility",
            PERCENT,
            formula="IF({premium}=0,0,IF(COUNT(ClassClaims)=0,1,MIN(1,SQRT({claims}/FullStandard))))",
            note=f"The root of {{claims}} over the standard in {credibility.cite('standard')}, at most 1; "
            "or 1 if none are given.",
            width=10,
        ),
        Column(
            "moved",
            "Premium at the complement",
            AMOUNT,
            formula=f"{{premium}}*{_COMPLEMENT}/{{current}}",
            total="sum",
            note="{premium} at the relativities given as the complement; by default the current ones.",
            width=13,
        ),
        relativity(
            "other",
            "Complement",
            f"{_COMPLEMENT}*{_total('premium')}/{_total('moved')}",
            "Those relativities, times the total of {premium} over the total of {moved}.",
        ),
        relativity(
            "blend",
            "Weighted relativity",
            "{credibility}*{own}+(1-{credibility})*{other}",
            "= {credibility} × {own} + [1 − {credibility}] × {other}",
        ),
        relativity(
            "weighted",
            "On the base class",
            f"{{blend}}*INDEX({{current.all}},{base})/INDEX({{blend.all}},{base})",
            "{blend}, scaled so that the base class keeps its current relativity.",
            "ClassWeighted",
        ),
    ]
    exhibit.table(columns, CLASSES, total=True)


def _rates(book: Book, filing: Filing) -> None:
    exhibit, experience = filing["Class rates"], filing["Class experience"]
    sheet, change = exhibit.sheet, "BaseRateFactor*{moved}/{premium}-1"
    balance = "SUM(ClassPremium)/INDEX(MovedPremium,COUNT(MovedPremium))"
    sheet.figure("OffBalance", "(a) Off-balance", balance, PRECISE, "The total of (2) over that of (7)")
    sheet.figure("", "(b) Overall change", "SelectedChange", CHANGE, str(filing["Indication"]))
    sheet.figure(
        "BaseRateFactor", "(c) Base rate factor", "OffBalance*(1+SelectedChange)", PRECISE, "= (a) × [1 + (b)]"
    )
    sheet.figure("", "(d) Current base rate", "BaseRate", MONEY)
    sheet.figure("NewBaseRate", "(e) Proposed base rate", "BaseRate*BaseRateFactor", MONEY, "= (c) × (d)")
    sheet.heading("By class")
    columns = [
        _CLASS,
        experience.copied("premium", width=13),
        experience.copied("current", width=9),
        experience.copied("weighted", "Indicated relativity", width=9),
        Column(
            "override", "Overrule", FACTOR, entry=(), rule=at_least(0, strictly=True), name="ClassOverrides", width=9
        ),
        Column(
            "selected",
            "Selected relativity",
            FACTOR,
            formula='IF({override}="",{weighted},{override})',
            note="{override} where given, otherwise {weighted}.",
            name="ClassSelected",
            width=9,
        ),
        worked(
            "moved",
            "Premium at selected relativities",
            "{premium}*{selected}/{current}",
            AMOUNT,
            name="MovedPremium",
            width=13,
        ),
        Column("now", "Current rate", MONEY, formula="BaseRate*{current}", note="= (d) × {current}", width=10),
        Column("new", "Proposed rate", MONEY, formula="NewBaseRate*{selected}", note="= (e) × {selected}", width=10),
        worked("change", "Change", "{new}/{now}-1", CHANGE, name="ClassChanges", total=change, width=9),
        Column("reason", "Reason", REMARK, entry=(), width=26),
    ]
    table = exhibit.table(columns, CLASSES, total=True)
    book.headline("Factor on the base rate", "BaseRateFactor", PRECISE)
    expected = _RELATIVITIES.using(selected=table["override"].part(height=CLASSES), overall_change="SelectedChange")
    expected = expected.pick(output="balance", row="base_rate_factor", column="value")
    book.reconcile("The base rate factor agrees with XA_CLASS_RELATIVITIES", "BaseRateFactor", expected)


def _impact(book: Book, exhibit: Exhibit, rates: Exhibit) -> None:
    sheet = exhibit.sheet

    def figure(row: str, call: Call = _IMPACT) -> Call:
        return call.pick(output="summary", row=row, column="value")

    def cap(name: str) -> str:
        return f'IF({name}="","None",{name})'

    figures: list[tuple[str, str, str | Call, Style, str]] = [
        ("", "Policies", figure("policies"), AMOUNT, ""),
        ("InForcePremium", "Current premium", figure("premium"), AMOUNT, ""),
        ("ImpactChange", "Overall change, uncapped", figure("overall_change", _UNCAPPED), CHANGE, ""),
        ("", "Least change, uncapped", figure("least_change"), CHANGE, ""),
        ("", "Greatest change, uncapped", figure("greatest_change"), CHANGE, ""),
        ("", "Cap on increases", cap("MaxIncrease"), PERCENT, ""),
        ("", "Cap on decreases", cap("MaxDecrease"), PERCENT, ""),
        ("PoliciesCapped", "Policies at a cap", figure("policies_capped"), AMOUNT, ""),
        ("CapFactor", "Factor to recover the caps", figure("rebalancing_factor"), PRECISE, ""),
        (
            "CappedBaseRate",
            "Base rate with the caps",
            "NewBaseRate*CapFactor",
            MONEY,
            f"That factor on {rates}, line (e).",
        ),
        ("", "Least change, capped", figure("least_capped_change"), CHANGE, ""),
        ("", "Greatest change, capped", figure("greatest_capped_change"), CHANGE, ""),
        ("CappedChange", "Overall change, capped", figure("capped_change"), CHANGE, ""),
        ("PremiumEffect", "Change in premium", "InForcePremium*CappedChange", AMOUNT, ""),
    ]
    for item in figures:
        sheet.figure(*item)
    sheet.heading("Policies by size of change")
    columns = [
        Column("band", "Change", LABEL, spill=_IMPACT.pick(column="band"), note="Each band includes its upper edge."),
        Column("premium", "Current premium", AMOUNT, spill=_IMPACT.pick(column="premium")),
        Column("policies", "Policies, uncapped", AMOUNT, spill=_IMPACT.pick(column="policies")),
        Column("share", "Share", PERCENT, spill=_IMPACT.pick(column="share"), note="= {policies} ÷ its total"),
        Column("capped", "Policies, capped", AMOUNT, spill=_IMPACT.pick(column="capped_policies"), width=11),
        Column("after", "Share", PERCENT, spill=_IMPACT.pick(column="capped_share"), note="= {capped} ÷ its total"),
    ]
    table = exhibit.table(columns, _BANDS, total=True)
    bands, uncapped, capped = (table[key].part(height=_BANDS) for key in ("band", "share", "after"))
    series = [Series("Uncapped", bands, uncapped), Series("Capped", bands, capped)]
    sheet.chart(
        Chart("Policies by size of change", "Change in premium", "Share of policies", series, "column", y_format="0%")
    )
    book.check("The caps leave room for the overall change", _WITHIN_CAPS)
    book.check(
        "The policies' overall change is within half a point of the selected one",
        "ABS(ImpactChange-SelectedChange)<0.005",
    )
