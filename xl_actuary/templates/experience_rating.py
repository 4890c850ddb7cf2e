"""The experience rating template: one risk's modification, a split plan's efficiency, and a merit table."""

from itertools import product

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, GENERAL, LABEL, PERCENT, PRECISE, STRONG, TEXT
from xl_actuary.templates.fixed_kit import (
    About,
    Book,
    Call,
    Chart,
    Column,
    LaidTable,
    Series,
    at_least,
    between,
    one_of,
    whole,
)

CLAIMS, TYPES, SPLITS, SIZES, COUNTS = 500, 100, 15, 8, 20

ABOUT = About(
    title="Experience rating",
    purpose="Works out one risk's experience modification, shows how efficient a split plan is by split point and "
    "size of risk, and derives merit rating factors from a class's claim counts.",
    steps=(
        "On Inputs, enter the plan, the risk's expected losses and its claims. Read Modification.",
        "On Design inputs, describe the types of risk. Efficiency shows which split point serves each size.",
        "On Merit, enter how many risks had each number of claims. Print once Checks shows no failure.",
    ),
    method="H. C. Mahler, discussion of An Analysis of Experience Rating, PCAS LXXIV (1987). L. B. Dropkin, Some "
    "Considerations on Automobile Rating Systems Utilizing Individual Driving Records, PCAS XLVI (1959).",
    sample="The plan and the types of risk are Mahler's workers' compensation example (tables 10.1 and 10.2). The "
    "accident counts are Dropkin's California drivers (appendix B). The risk and its claims are made up.",
)

POSITIVE, NOT_NEGATIVE = at_least(0, strictly=True), at_least(0)
SPLITTING = {"kind": "Kind", "max_loss": "AccidentLimit"}


def build() -> Book:
    book = Book(ABOUT, caption="Sample risk and plan")
    _inputs(book)
    _modification(book, _claims(book))
    _efficiency(book, _design_inputs(book))
    _merit(book)
    return book


def _inputs(book: Book) -> None:
    sheet = book.inputs
    sheet.heading("The plan")
    sheet.field("SplitPoint", "Split point", 2000, AMOUNT, POSITIVE, "A claim is wholly primary up to this.")
    sheet.field(
        "Kind", "Kind of split", "multi", GENERAL, one_of("single", "multi"), "Multi counts a falling share above it."
    )
    sheet.field("AccidentLimit", "Accident limit", 100_000, AMOUNT, POSITIVE, "Each claim is capped at this.")
    sheet.field("Ballast", "Ballast, K", 20_000, AMOUNT, NOT_NEGATIVE)
    sheet.field("QPoint", "Q point", 25_000, AMOUNT, NOT_NEGATIVE, "Excess losses have no weight up to this size.")
    sheet.field(
        "SelfRatingPoint", "Self-rating point", 615_000, AMOUNT, POSITIVE, "They have full weight from this size."
    )
    sheet.heading("The risk", "Expected losses are for the experience period, under the same split and limit.")
    sheet.field("ExpectedPrimary", "Expected primary losses", 20_000, AMOUNT, POSITIVE)
    sheet.field("ExpectedExcess", "Expected excess losses", 30_000, AMOUNT, NOT_NEGATIVE)
    sheet.field("ManualPremium", "Manual premium", 28_000, AMOUNT, NOT_NEGATIVE)
    sheet.heading("Its claims", f"Up to {CLAIMS}, each with a name or number, without gaps.")
    columns = [
        Column("claim", "Claim", LABEL, entry=["2022-01", "2022-02", "2023-01", "2024-01"], name="ClaimNames"),
        Column("amount", "Amount", AMOUNT, entry=[500, 2000, 12_000, 150_000], rule=NOT_NEGATIVE, name="Claims"),
    ]
    sheet.table(columns, CLAIMS, numbered=False)


def _claims(book: Book) -> LaidTable:
    primary = (
        'IF({capped}<=SplitPoint,{capped},IF(Kind="multi",5*SplitPoint*{capped}/({capped}+4*SplitPoint),SplitPoint))'
    )
    columns = [
        Column("claim", "Claim", LABEL, formula='IF(INDEX(ClaimNames,{n})="","",INDEX(ClaimNames,{n}))', width=18),
        Column("amount", "Amount", AMOUNT, formula="INDEX(Claims,{n})+0", width=16),
        Column(
            "capped",
            "Limited",
            AMOUNT,
            formula="MIN({amount},AccidentLimit)",
            note="{amount}, up to the accident limit.",
            width=16,
        ),
        Column(
            "primary",
            "Primary",
            AMOUNT,
            formula=primary,
            note="{capped} up to the split point B. Above it, B under a single split and "
            "5B × {capped} ÷ ({capped} + 4B) under a multi split.",
            width=16,
        ),
        Column("excess", "Excess", AMOUNT, formula="{capped}-{primary}", note="= {capped} − {primary}", width=16),
    ]
    table = book.sheet("Split claims", "Primary and excess losses").table(columns, CLAIMS)
    book.reconcile("Every claim has a name, and is in the exhibit", f"SUM({table['amount']})", "SUM(Claims)")
    return table


def _modification(book: Book, claims: LaidTable) -> None:
    sheet = book.sheet("Modification", "Experience modification")
    plan = Call.of(
        "XA_BALLAST_CREDIBILITY",
        "ExpectedPrimary+ExpectedExcess",
        "Ballast",
        q_point="QPoint",
        self_rating_point="SelfRatingPoint",
    )
    sheet.heading("Credibility")
    sheet.selections(
        ("PrimaryCredibility", "Primary losses", plan.pick(column="primary_credibility"), PERCENT),
        ("ExcessCredibility", "Excess losses", plan.pick(column="excess_credibility"), PERCENT),
    )
    sheet.heading("Worksheet")
    primary, excess = (f"SUM({claims[part]})" for part in ("primary", "excess"))
    columns = [
        Column("part", "Losses", TEXT, cells=["Primary", "Excess", "Total"]),
        Column(
            "actual",
            "Actual",
            AMOUNT,
            cells=[f"={primary}", f"={excess}", f"={primary}+{excess}"],
            note="From Split claims.",
        ),
        Column(
            "expected",
            "Expected",
            AMOUNT,
            cells=["=ExpectedPrimary", "=ExpectedExcess", "=ExpectedPrimary+ExpectedExcess"],
        ),
        Column(
            "z",
            "Credibility",
            PERCENT,
            cells=["=PrimaryCredibility", "=ExcessCredibility"],
            note="As selected above. The plan gives E ÷ (E + (1 − W) K) to primary losses, and W times that to excess.",
        ),
        Column(
            "estimate",
            "Estimate",
            AMOUNT,
            formula="{expected}+{z}*({actual}-{expected})",
            total="sum",
            note="= {expected} + {z} × ({actual} − {expected})",
        ),
    ]
    table = sheet.table(columns, 2, total=True)
    sheet.heading("Result")
    ours = f"{table.total('estimate')}/{table.total('expected')}"
    sheet.selections(("SelectedMod", "Modification", ours, FACTOR))
    sheet.figure("ModifiedPremium", "Modified premium", "ManualPremium*SelectedMod", AMOUNT | STRONG)
    book.headline("Experience modification", "SelectedMod", FACTOR)
    book.headline("Modified premium", "ModifiedPremium", AMOUNT)
    weights = {"primary_credibility": "PrimaryCredibility", "excess_credibility": "ExcessCredibility"}
    mod = Call.of(
        "XA_EXPERIENCE_MOD", "Claims", "ExpectedPrimary", "ExpectedExcess", "SplitPoint", **SPLITTING, **weights
    )
    book.check("The worksheet agrees with XA_EXPERIENCE_MOD", f"IF(COUNT(Claims)=0,TRUE,ABS({ours}-{mod})<0.000001)")


def _design_inputs(book: Book) -> Call:
    sheet = book.sheet(
        "Design inputs",
        "Inputs for the plan's design",
        subtitle='"The kind of split and the accident limit are on Inputs."',
    )
    sheet.field("Family", "Claim size family", "weibull", GENERAL, one_of("weibull", "pareto", "gamma", "lognormal"))
    sheet.field("ClaimStep", "Round claims up to", 100, AMOUNT, POSITIVE, "Blank leaves them exact.")
    sheet.field("Rule", "Rule for credibility", "optimal", GENERAL, one_of("optimal", "primary", "capped", "buhlmann"))
    sheet.heading("Types of risk", f"Up to {TYPES}. Counts are for a risk of size 1.")
    means, scales = zip(*product((4, 7, 10, 13, 16), (30, 40, 50, 60, 70)), strict=True)
    columns = [
        Column("share", "Probability", PERCENT, entry=[0.04] * 25, rule=between(0, 1), name="TypeShares"),
        Column("mean", "Mean count", GENERAL, entry=means, rule=NOT_NEGATIVE, name="CountMeans"),
        Column("variance", "Variance of count", GENERAL, entry=means, rule=NOT_NEGATIVE, name="CountVariances"),
        Column("shape", "Shape, or meanlog", GENERAL, entry=[0.25] * 25, name="Shapes"),
        Column("scale", "Scale, or sdlog", GENERAL, entry=scales, rule=POSITIVE, name="Scales"),
    ]
    types = sheet.table(columns, TYPES, numbered=False).body
    for name, header, values, room in [
        ("Splits", "Split points", [100, 200, 500, 1000, 2000, 5000, 10_000], SPLITS),
        ("Sizes", "Sizes", [1, 3, 10, 30, 100], SIZES),
    ]:
        sheet.beside()
        sheet.heading(header, f"Up to {room}.")
        sheet.table([Column("value", "To try", GENERAL, entry=values, rule=POSITIVE, name=name)], room, numbered=False)
    return Call.of(
        "XA_SPLIT_EFFICIENCY", types, "Family", "Splits", "Sizes", rule="Rule", step="ClaimStep", **SPLITTING
    )


def _efficiency(book: Book, efficiency: Call) -> None:
    sheet = book.sheet("Efficiency", "Efficiency of the split plan")
    sheet.heading("By split point and size", "The share of the variance between risks that the plan removes.")
    sheet.matrix(efficiency, (SPLITS, SIZES), PERCENT, name="EfficiencyGrid")
    sheet.heading("The best of these split points")
    best = efficiency.pick(output="best")
    columns = [
        Column("size", "Size", LABEL, spill=best.pick(column="size")),
        Column(
            "split",
            "Split point",
            AMOUNT,
            spill=best.pick(column="split"),
            name="BestSplits",
            note="Efficiency is flat near the best, so a round figure loses little.",
        ),
        Column("efficiency", "Efficiency", PERCENT, spill=best.pick(column="efficiency"), name="BestEfficiency"),
        Column(
            "primary",
            "Primary credibility",
            PERCENT,
            spill=best.pick(column="primary_credibility"),
            note="It may pass 100%: primary losses also foretell excess ones.",
        ),
        Column("excess", "Excess credibility", PERCENT, spill=best.pick(column="excess_credibility")),
    ]
    size, figures = book.chart_data(sheet.table(columns, SIZES), "size", "efficiency")
    series = [Series("Efficiency", size, figures, "line_points")]
    sheet.chart(
        Chart("Best efficiency by size of risk", "Size", "Efficiency", series, y_format="0%", log_x=True, legend=False)
    )
    book.headline("Best efficiency at the first size", "FirstEfficiency", PERCENT, "INDEX(BestEfficiency,1)")
    book.reconcile("The types' probabilities total 1", "SUM(TypeShares)", 1)
    book.notes("efficiency", efficiency)


def _merit(book: Book) -> None:
    sheet = book.sheet("Merit", "Merit rating")
    sheet.field("DataYears", "Years that the counts cover", 3, GENERAL, POSITIVE)
    sheet.heading("Risks by number of claims", f"Up to {COUNTS} rows.")
    columns = [
        Column("claims", "Claims", LABEL, entry=range(6), rule=whole(0, 1000), name="ClaimCounts"),
        Column(
            "risks", "Risks", AMOUNT, entry=[81_714, 11_306, 1618, 250, 40, 7], rule=NOT_NEGATIVE, name="RiskCounts"
        ),
    ]
    sheet.table(columns, COUNTS, numbered=False)
    sheet.beside()
    fit = Call.of("XA_NEGBIN_FIT", "ClaimCounts", risks="RiskCounts")
    sheet.heading("Claims per risk")
    sheet.selections(
        *((f"Merit{name}", name, fit.pick(row=name.lower(), column="value"), PRECISE) for name in ("Mean", "Variance"))
    )
    sheet.heading("Modification by record", "The risk's expected frequency over the class's.")
    merit = Call.of("XA_MERIT_TABLE", "MeritMean", "MeritVariance", "{1;2;3;4;5}", data_years="DataYears")
    years = Column("years", "Years of record", LABEL, cells=range(1, 6), width=15)
    mods = [
        Column(f"claims{n}", f"{n} claim{'s' * (n != 1)}", FACTOR, spill=merit.pick(column=n), name=f"ModWith{n}Claims")
        for n in range(4)
    ]
    table = sheet.table([years, *mods], 5, numbered=False)
    sheet.below()
    series = [Series(column.header, table["years"], table[column.key], "line_points") for column in mods]
    sheet.chart(Chart("Merit modifications", "Years of record", "Modification", series, y_format="0.0"))
    book.headline("Discount for three claim-free years", "ClaimFreeDiscount", PERCENT, "1-INDEX(ModWith0Claims,3)")
    book.notes("merit rating", merit)
