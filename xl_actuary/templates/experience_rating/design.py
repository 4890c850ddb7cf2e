"""Designing a plan: the efficiency of each split point, and merit rating from claim counts."""

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, LABEL, PERCENT
from xl_actuary.templates.experience_rating.inputs import MEAN, VARIANCE
from xl_actuary.templates.kit import Book, Call, Chart, Column, Series, literal

_OPTIONS = {"rule": "Rule", "step": "ClaimStep", "kind": "Kind", "max_loss": "AccidentLimit"}
_EFFICIENCY = Call.of("XA_SPLIT_EFFICIENCY", "RiskTypes", "Family", "Splits", "Sizes", **_OPTIONS)
_YEARS_OF_RECORD, _CLAIMS_IN_RECORD = 5, 4


def efficiency(book: Book) -> None:
    sheet, data = book.exhibit("Efficiency", "Efficiency of the split plan"), book.data
    splits, sizes = (data.room_for(len(data[name]), data.room(name)) for name in ("Splits", "Sizes"))
    sheet.heading("By split point and size", "The share of the variance between risks that the plan removes.")
    sheet.matrix(_EFFICIENCY, (splits, sizes), PERCENT, name="EfficiencyGrid", labels=LABEL)
    sheet.heading("The best of these split points")
    best = _EFFICIENCY.pick(output="best")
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
    size, figures = book.chart_data(sheet.table(columns, sizes), "size", "efficiency")
    sheet.assumptions("Family", "Kind", "AccidentLimit", "ClaimStep", "Rule")
    series = [Series("Efficiency", size, figures, "line_points")]
    sheet.chart(Chart("Best efficiency by size of risk", "Size", "Efficiency", series, y_format="0%", log_x=True))
    book.headline("Best efficiency at the first size", "FirstEfficiency", PERCENT, "INDEX(BestEfficiency,1)")
    book.reconcile("The types' probabilities total 1", "SUM(TypeShares)", 1, PERCENT)
    book.notes("efficiency", _EFFICIENCY)


def merit(book: Book) -> None:
    sheet = book.exhibit("Merit", "Merit rating")
    sheet.heading("Claims per risk")
    fit = Call.of("XA_NEGBIN_FIT", "ClaimCounts", risks="RiskCounts")
    sheet.selections((MEAN, fit.pick(row="mean", column="value")), (VARIANCE, fit.pick(row="variance", column="value")))
    sheet.figure("", "Risks", "SUM(RiskCounts)", AMOUNT)
    sheet.assumptions("DataYears")
    sheet.heading("Modification by record", "The risk's expected frequency over the class's.")
    years = list(range(1, _YEARS_OF_RECORD + 1))
    call = Call.of("XA_MERIT_TABLE", "MeritMean", "MeritVariance", literal(years), data_years="DataYears")
    mods = [
        Column(f"claims{n}", f"{n} claim{'s' * (n != 1)}", FACTOR, spill=call.pick(column=n), name=f"ModWith{n}Claims")
        for n in range(_CLAIMS_IN_RECORD)
    ]
    table = sheet.table(
        [Column("years", "Years of record", LABEL, cells=years, width=15), *mods], len(years), numbered=False
    )
    series = [Series(str(column.header), table["years"], table[column.key], "line_points") for column in mods]
    sheet.chart(Chart("Merit modifications", "Years of record", "Modification", series, "line", y_format="0.0"))
    book.headline("Discount for three claim-free years", "ClaimFreeDiscount", PERCENT, "1-INDEX(ModWith0Claims,3)")
    sheet.warn("The counts vary no more than chance explains, so a record earns nothing", "MeritVariance<=MeritMean")
    book.notes("merit rating", call)
