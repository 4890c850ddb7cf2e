"""The retention template: what is kept under present terms, what each term is worth, and the frontier."""

from typing import get_args

from xl_actuary.fitting.families import FAMILIES
from xl_actuary.risk.retention.optimum import Vary
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, GENERAL, LABEL, PERCENT, PRECISE, REMARK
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
    literal,
    one_of,
)

PARAMETERS, TOTALS, TARGETS, LOADINGS, CURVE_POINTS = 16, 20_000, 15, 8, 20

ABOUT = About(
    title="Risk retention",
    purpose="Shows what a deductible, cap or share does to the value at risk, finds the terms with the lowest value "
    "at risk for the expected loss kept, and tells whether reinsurance is worth its loading.",
    steps=(
        "On Inputs, describe the losses and the present terms. Paste simulated totals for any rest of the book.",
        "Read Present terms: rm2 is the most that is worth paying per unit of expected loss to cede a little more.",
        "Read Frontier, enter loadings on Quotes and settle the terms on Selection. Print once Checks passes.",
    ),
    method="G. Lee, Multivariate Insurance Loss Models with Applications in Risk Retention (2017), chapter 4. Totals "
    "are calculated by fast Fourier transform, and means from limited expected values. Value at risk ignores all "
    "that lies beyond it, so the tail value stands beside it.",
    sample="The Pareto of Lee's Table 4.1, with an illustrative Poisson count of 1 and illustrative terms.",
)

RISK = {"claim_count": "LossCount", "model": "CountModel", "alpha": "Dispersion", "rest": "RestOfBook"}
TERMS = {
    "deductible": "Deductible",
    "max_loss": "MaxLoss",
    "coinsurance": "Coinsurance",
    "annual_max_loss": "AnnualMaxLoss",
}
RETAINED = Call.of("XA_RETAINED", "Family", "Parameters", **RISK, **TERMS, levels="RiskLevel")
RM2 = Call.of("XA_RM2", "Family", "Parameters", **RISK, **TERMS, level="RiskLevel")
# The terms that stay as they are while the chosen one varies.
_FREED = {"max_loss": ("both_caps", "block_multiple"), "annual_max_loss": ("both_caps",)}
HELD = {
    name: f'IF(OR({",".join(f"Vary={literal(x)}" for x in (name, *_FREED.get(name, ())))},{cell}=""),"",{cell})'
    for name, cell in TERMS.items()
}


def build() -> Book:
    book = Book(ABOUT, caption="One property policy")
    _inputs(book)
    _present_terms(book)
    frontier = _frontier(book)
    _quotes(book)
    _charts(book, frontier)
    book.notes("the present terms", RM2)
    book.notes("the frontier", _optimum("Premiums"))
    return book


def _optimum(targets: str) -> Call:
    return Call.of(
        "XA_RETENTION_OPTIMIZE", "Family", "Parameters", targets, **RISK, **HELD, vary="Vary", level="RiskLevel"
    )


def _inputs(book: Book) -> None:
    sheet, positive, amount = book.inputs, at_least(0, strictly=True), at_least(0)
    sheet.field("RiskLevel", "Level of the value at risk", 0.95, PERCENT, between(0.5, 0.9999))
    sheet.heading("Losses")
    sheet.field("LossCount", "Losses a year", 1, FACTOR, amount, "Blank, with no model, is exactly one loss.")
    sheet.field("CountModel", "Count model", None, GENERAL, one_of("Poisson", "NB-2"), "Blank is Poisson.")
    sheet.field("Dispersion", "Dispersion (alpha)", None, FACTOR, amount, "For NB-2 only.")
    sheet.field("Family", "Severity family", "pareto", GENERAL, one_of(*FAMILIES))
    sheet.heading("Present terms", "Of each loss, the share of the part between the deductible and the cap is kept.")
    sheet.field("Deductible", "Deductible", 5000, AMOUNT, amount)
    sheet.field("MaxLoss", "Cap on each ground-up loss", 100_000, AMOUNT, positive, "Blank is no cap.")
    sheet.field("Coinsurance", "Share kept", 0.8, PERCENT, between(0, 1))
    sheet.field("AnnualMaxLoss", "Cap on the year", None, AMOUNT, positive, "Blank is no cap.")
    sheet.heading("Severity parameters", "Named as XA_SEVERITY_FIT names them.")
    columns = [
        Column("name", "Parameter", LABEL, entry=["shape", "scale"]),
        Column("value", "Value", PRECISE, entry=[1.846395, 26_425.53]),
    ]
    sheet.canvas.name_area("Parameters", sheet.table(columns, PARAMETERS, numbered=False).body)
    sheet = book.sheet("Rest of book", "The rest of the book")
    sheet.heading("Simulated annual totals", f"Optional; up to {TOTALS:,}. Give several thousand.")
    sheet.table(
        [Column("total", "Total", AMOUNT, entry=(), rule=amount, name="RestOfBook", width=44)], TOTALS, numbered=False
    )


def _present_terms(book: Book) -> None:
    sheet, value = book.sheet("Present terms", "The present terms"), RETAINED.pick(column="value")
    sheet.heading("A year's loss")
    sheet.figure("", "Ground-up mean", value.pick(row="gross_mean").otherwise('"infinite"'), AMOUNT)
    sheet.figure("RetainedMean", "Retained mean", value.pick(row="retained_mean"), AMOUNT)
    sheet.figure("", "Mean of the remainder", value.pick(row="ceded_mean").otherwise('"infinite"'), AMOUNT)
    sheet.heading("With any rest of the book")
    sheet.figure("BookMean", "Mean", value.pick(row="total_mean"), AMOUNT)
    sheet.figure("ValueAtRisk", "Value at risk", f"INDEX({value},5)", AMOUNT)
    sheet.figure("TailValue", "Tail value at risk", f"INDEX({value},6)", AMOUNT)
    sheet.heading("What each term is worth")
    columns = [
        Column("term", "Term", LABEL, spill=RM2.pick(headers=False).otherwise('"n/a"'), width=20),
        Column("var", "Slope of value at risk", PRECISE, note="Per unit rise in the term.", width=16),
        Column("mean", "Slope of mean", PRECISE, width=16),
        Column(
            "rm2",
            "RM2",
            FACTOR,
            note="= {var} ÷ {mean}. Ceding a little more by this term pays at any lower loading factor.",
            name="Ratios",
            width=16,
        ),
    ]
    sheet.table(columns, 4)
    book.headline("Retained mean", "RetainedMean", AMOUNT)
    book.headline("Value at risk", "ValueAtRisk", AMOUNT)
    book.check(
        "The tail value is at least the value at risk and the mean", "TailValue>=0.999999*MAX(ValueAtRisk,BookMean)"
    )


def _term_columns(first: Call) -> list[Column]:
    return [
        Column("deductible", "Deductible", AMOUNT, spill=first, width=11),
        Column("max_loss", "Cap on each loss", AMOUNT, note="A blank cap is no cap.", width=11),
        Column("coinsurance", "Share kept", PERCENT, width=9),
        Column("annual_max_loss", "Cap on the year", AMOUNT, width=11),
    ]


def _frontier(book: Book) -> LaidTable:
    sheet = book.sheet("Frontier", "The lowest value at risk for each expected loss kept")
    sheet.field(
        "Vary", "Term to choose", "max_loss", GENERAL, one_of(*get_args(Vary)[:-1]), "The others stay as on Inputs."
    )
    uncovered = Call.of("XA_RETAINED", "Family", "Parameters", **RISK, **HELD, levels="RiskLevel")
    sheet.figure("FullMean", "Mean with no cover", uncovered.pick(row="retained_mean", column="value"), AMOUNT)
    sheet.heading("Frontier", f"Up to {TARGETS} shares of that mean, in rising order.")
    shown = [*TERMS, "mean", "var", "tvar", "rm2", "status"]
    shares = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
    columns = [
        Column("share", "Share of mean kept", PERCENT, entry=shares, rule=between(0.001, 1), name="Shares"),
        Column(
            "target",
            "Target",
            AMOUNT,
            formula="{share}*FullMean",
            note="= {share} × mean with no cover",
            name="Premiums",
        ),
        *_term_columns(_optimum("Premiums").pick(column=shown)),
        Column("mean", "Retained mean", AMOUNT, width=11),
        Column("var", "Value at risk", AMOUNT, name="FrontierRisk", width=11),
        Column("tvar", "Tail value", AMOUNT, width=11),
        Column("rm2", "RM2", FACTOR, note="The slope of the frontier, and the break-even loading factor.", width=8),
        Column("status", "Status", REMARK, width=48),
    ]
    table = sheet.table(columns, TARGETS)
    book.reconcile("The frontier's terms keep the means asked for", f"SUM({table['mean']})", "SUM(Premiums)")
    return table


def _quotes(book: Book) -> None:
    sheet = book.sheet("Quotes", "Is cover worth its loading?")
    best = _optimum("Loadings").pick(target_kind="loading")
    sheet.heading("The best purchase", f"Up to {LOADINGS} loading factors, for the term chosen on Frontier.")
    columns = [
        Column(
            "loading",
            "Loading factor",
            FACTOR,
            entry=[3.5, 2, 3, 6],
            rule=at_least(0, strictly=True),
            note="The reinsurer's premium over its expected loss.",
            name="Loadings",
        ),
        *_term_columns(best.pick(column=[*TERMS, "ceded", "var", "tvar", "status"])),
        Column("ceded", "Ceded mean", AMOUNT, width=11),
        Column("var", "Value at risk", AMOUNT, width=11),
        Column("tvar", "Tail value", AMOUNT, width=11),
        Column("status", "Status", REMARK, width=36, name="Verdicts"),
        Column("price", "Price", AMOUNT, formula="{loading}*{ceded}", note="= {loading} × {ceded}", width=11),
        Column("cost", "Total cost", AMOUNT, formula="{var}+{price}", note="= {var} + {price}", name="Costs", width=11),
    ]
    table = sheet.table(columns, LOADINGS)
    sheet = book.sheet("Selection", "The terms selected")
    sheet.heading("Selection", "Indicated by the first loading on Quotes. Zero for a cap means none.")
    ceding = f'{table["status"].part()}="cede everything"'
    labels = ("Deductible", "Cap on each loss", "Share kept", "Cap on the year")
    sheet.selections(
        *(
            (
                f"Chosen{cell}",
                label,
                f"IF({ceding},0,N({table[name].part()}))",
                PERCENT if name == "coinsurance" else AMOUNT,
            )
            for (name, cell), label in zip(TERMS.items(), labels, strict=True)
        )
    )
    chosen = {
        name: f'IF(Chosen{cell}=0,"",Chosen{cell})' if "max" in name else f"Chosen{cell}"
        for name, cell in TERMS.items()
    }
    value = RETAINED.using(**chosen).pick(column="value")
    sheet.heading("Under those terms")
    sheet.figure("ChosenMean", "Retained mean", value.pick(row="retained_mean"), AMOUNT)
    sheet.figure("ChosenRisk", "Value at risk", f"INDEX({value},5)", AMOUNT)
    sheet.figure("", "Tail value at risk", f"INDEX({value},6)", AMOUNT)
    book.headline("Retained mean under the terms selected", "ChosenMean", AMOUNT)
    book.headline("Value at risk under the terms selected", "ChosenRisk", AMOUNT)


def _charts(book: Book, frontier: LaidTable) -> None:
    sheet = book.sheet("Charts", "Charts")
    mean, var, tvar = book.chart_data(frontier, "mean", "var", "tvar")
    series = [Series("Value at risk", mean, var, "line_points"), Series("Tail value", mean, tvar, "dashed")]
    sheet.chart(Chart("The frontier", "Retained mean", "Total loss", series, x_format="#,##0"))
    steps = ";".join(f"{1.5 * step / CURVE_POINTS:g}" for step in range(CURVE_POINTS + 1))
    amounts = f"TailValue*{{{steps}}}"
    curve = RETAINED.using(amounts=amounts).pick(output="cdf")
    columns = [
        Column("amount", "Total loss", AMOUNT, spill=curve.pick(headers=False)),
        Column("cdf", "No more", PERCENT),
        Column("above", "More", PERCENT, formula="1-{cdf}"),
    ]
    x, _, above = book.chart_columns("Exceedance", CURVE_POINTS + 1, columns)
    series = [Series("Present terms", x, above)]
    sheet.chart(
        Chart(
            "Exceedance under the present terms",
            "Total loss",
            "Probability",
            series,
            x_format="#,##0",
            y_format="0%",
            y_max=1,
        )
    )
