"""The rate indication template's exhibits for class relativities and policyholder impact."""

from xl_actuary.templates._rate_inputs import CLASSES
from xl_actuary.templates.kit import Book, Call, Chart, Column, Series, at_least
from xl_actuary.templates.kit.styles import AMOUNT, CHANGE, FACTOR, LABEL, PERCENT, PRECISE, REMARK

_BANDS = 10


def add_exhibits(book: Book) -> None:
    _classes(book)
    _impact(book)


def _classes(book: Book) -> None:
    data = "ClassNames", "ClassPremium", "ClassLoss", "ClassCurrent"
    options = {
        "base_class": "BaseClass",
        "claims": "ClassClaims",
        "standard": "FullStandard",
        "complement": "ClassComplement",
    }
    call = Call.of("XA_CLASS_RELATIVITIES", *data, **options)
    columns = [
        Column("class", "Class", LABEL, spill=call.pick(column="class"), width=24),
        Column("premium", "Premium at current rates", AMOUNT, spill=call.pick(column="premium")),
        Column("ratio", "Loss ratio", PERCENT, spill=call.pick(column="loss_ratio"), width=8),
        Column("current", "Current relativity", FACTOR, spill=call.pick(column="current"), width=9),
        Column(
            "indicated",
            "Indicated relativity",
            FACTOR,
            spill=call.pick(column="indicated"),
            note="= {current} × {ratio} ÷ {ratio} of the base class",
            width=9,
        ),
        Column("credibility", "Credibility", PERCENT, spill=call.pick(column="credibility"), width=10),
        Column(
            "weighted",
            "Weighted relativity",
            FACTOR,
            spill=call.pick(column="weighted"),
            note="{indicated} and the complement are scaled to the same total premium, "
            "weighted by {credibility}, and put back on the base class.",
            width=9,
        ),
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
        Column(
            "moved",
            "Premium at selected relativities",
            AMOUNT,
            formula="{premium}*{selected}/{current}",
            total="sum",
            note="= {premium} × {selected} ÷ {current}",
        ),
        Column(
            "change",
            "Change in premium",
            CHANGE,
            formula="BaseRateFactor*{moved}/{premium}-1",
            total="BaseRateFactor*{moved}/{premium}-1",
            note="= the base rate factor × {moved} ÷ {premium} − 1",
            name="ClassChanges",
            width=9,
        ),
        Column("reason", "Reason", REMARK, entry=(), width=24),
    ]
    sheet = book.sheet("Classes", "Class relativities")
    table = sheet.table(columns, CLASSES, total=True)
    sheet.heading("Base rate")
    sheet.figure(
        "OffBalance",
        "Off-balance factor",
        f"{table.total('premium')}/{table.total('moved')}",
        PRECISE,
        "= the total of (2) ÷ the total of (10)",
    )
    sheet.figure("", "Overall rate change", "SelectedChange", CHANGE, "From Indication.")
    sheet.figure(
        "BaseRateFactor",
        "Base rate factor",
        "OffBalance*(1+SelectedChange)",
        PRECISE,
        "= off-balance × [1 + overall change]",
    )
    book.headline("Factor on the base rate", "BaseRateFactor", PRECISE)
    balance = call.using(selected="ClassSelected", overall_change="SelectedChange").pick(
        output="balance", row="base_rate_factor", column="value"
    )
    book.reconcile("The base rate factor agrees with XA_CLASS_RELATIVITIES", "BaseRateFactor", balance)


def _impact(book: Book) -> None:
    sheet = book.sheet("Impact", "Impact on policyholders")
    caps = {"max_increase": "MaxIncrease", "max_decrease": "MaxDecrease", "rebalance": "Rebalance"}
    call = Call.of("XA_RATE_IMPACT", "GroupPremium", "GroupProposed", weights="GroupPolicies", **caps)
    for name, row, label, style in [
        ("ImpactChange", "overall_change", "Overall change", CHANGE),
        ("", "least_change", "Least change, uncapped", CHANGE),
        ("", "greatest_change", "Greatest change, uncapped", CHANGE),
        ("PoliciesCapped", "policies_capped", "Policies at a cap", AMOUNT),
        ("", "rebalancing_factor", "Factor to recover the caps", PRECISE),
        ("CappedChange", "capped_change", "Overall change, capped", CHANGE),
    ]:
        sheet.figure(name, label, call.pick(output="summary", row=row, column="value"), style)
    sheet.heading("Policies by size of change")
    columns = [
        Column("band", "Change", LABEL, spill=call.pick(column="band"), note="Each band includes its upper edge."),
        Column("premium", "Current premium", AMOUNT, spill=call.pick(column="premium")),
        Column("policies", "Policies, uncapped", AMOUNT, spill=call.pick(column="policies")),
        Column("share", "Share", PERCENT, spill=call.pick(column="share"), note="= {policies} ÷ its total"),
        Column("capped", "Policies, capped", AMOUNT, spill=call.pick(column="capped_policies")),
        Column("capped_share", "Share", PERCENT, spill=call.pick(column="capped_share"), note="= {capped} ÷ its total"),
    ]
    table = sheet.table(columns, _BANDS, total=True)
    bands, uncapped, capped = (table[key].part(height=_BANDS) for key in ("band", "share", "capped_share"))
    series = [Series("Uncapped", bands, uncapped), Series("Capped", bands, capped)]
    sheet.chart(
        Chart("Policies by size of change", "Change in premium", "Share of policies", series, "column", y_format="0%")
    )
    book.check(
        "The policies' overall change is within half a point of the selected one",
        "ABS(ImpactChange-SelectedChange)<0.005",
    )
