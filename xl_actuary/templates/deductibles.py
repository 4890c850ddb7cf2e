"""The deductibles template: relativities by a ground-up model and by regression, layer costs and a rating plan."""

from typing import Any

import numpy as np

from xl_actuary.fitting.families import FAMILIES, Pareto
from xl_actuary.pricing.rating_plan.engine import FORMS
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, GENERAL, LABEL, MONEY, PERCENT, PRECISE, REMARK, WHOLE
from xl_actuary.templates.fixed_kit import (
    About,
    Book,
    Call,
    Chart,
    Column,
    LaidTable,
    Series,
    Sheet,
    at_least,
    between,
    literal,
    one_of,
)

POLICIES, CLAIMS, DEDUCTIBLES, STEPS, QUOTES, VARIABLES = 10_000, 10_000, 20, 200, 200, 10

ABOUT = About(
    title="Deductibles",
    purpose="Prices deductibles from claims that were seen only above them, by a model of the ground-up loss and by "
    "regression, and rates policies from a multiplicative plan.",
    steps=(
        "On Inputs, clear the sample and paste the policies and their claims. List the deductibles to price.",
        "Read Ground-up model and Regression. On Relativities, weigh the two and overrule any relativity.",
        "On Plan and Quotes, enter a rating plan and the policies to rate. Print once Checks shows no failure.",
    ),
    method="G. Lee, Multivariate Insurance Loss Models with Applications in Risk Retention (2017), chapters 3 and 7. "
    "The severity is fitted by maximum likelihood, truncated at each deductible and censored at each insured value. "
    "The regressions are Poisson and gamma, on the logs of the deductible and the insured value.",
    sample="Simulated: 600 policies with 0.4 losses a year from a Pareto of shape 2.553 and scale 17,218. The plan is "
    "part of Lee's for buildings (chapter 7), with invented policies to quote.",
)

OBSERVED = {"deductible": "ClaimDeductibles", "max_loss": "ClaimValues"}
SEVERITY = Call.of("XA_SEVERITY_FIT", "ClaimPayments", "Family", **OBSERVED).pick(basis="payment")
COMPARE = Call.of("XA_SEVERITY_COMPARE", "ClaimPayments", **OBSERVED).pick(
    basis="payment", families="exponential, gamma, lognormal, weibull, pareto, log_logistic"
)
REGRESSION = Call.of(
    "XA_DEDUCTIBLE_ELASTICITY",
    *("Counts", "Payments", "PolicyDeductibles"),
    predictors="RatingVariables",
    exposure="Exposures",
    shift="Shift",
).pick(terms="log(Insured value), -Insured value")
SEEN = {"observed_deductibles": "ClaimDeductibles"}
MODELLED = Call.of(
    "XA_DEDUCTIBLE_RELATIVITY",
    *("Deductibles", "BaseDeductible", "Family", "Estimates"),
    max_loss="InsuredValues",
    weights="Exposures",
    **SEEN,
)
POWER = Call.of("XA_DEDUCTIBLE_RELATIVITY", "Deductibles", "BaseDeductible", '"power"', "PowerCurve", **SEEN)
RATE = Call.of("XA_RATE", "RatingPlan", "Quotes")


def build() -> Book:
    book = Book(ABOUT, caption="Simulated property fund")
    _inputs(book)
    _ground_up(book)
    _regression(book)
    _relativities(book)
    _layer_costs(book)
    _rating(book)
    for label, call in [("the severity", SEVERITY), ("the regression", REGRESSION), ("the model's curve", MODELLED)]:
        book.notes(label, call)
    book.notes("the regression's curve", POWER)
    book.notes("the quotes", RATE)
    return book


def _sample() -> tuple[list[list[Any]], list[list[Any]]]:
    generator, size = np.random.default_rng(7), 600
    classes = generator.choice(["City", "School", "Town"], size)
    values = generator.choice([250_000.0, 1e6, 5e6], size)
    deductibles = generator.choice([500.0, 1000, 2500, 5000, 10_000, 25_000], size)
    years = generator.choice([3.0, 4, 5], size)
    owners = np.repeat(np.arange(size), generator.poisson(0.4 * years))
    losses = np.ceil(Pareto(2.553, 17_218).quantile(generator.random(len(owners))))
    paid = np.minimum(losses, values[owners]) - deductibles[owners]
    owners, paid = owners[paid > 0], paid[paid > 0]
    totals = np.bincount(owners, minlength=size).astype(float), np.bincount(owners, paid, size)
    policies, claims = (classes, values, deductibles, years, *totals), (paid, deductibles[owners], values[owners])
    return [column.tolist() for column in policies], [column.tolist() for column in claims]


def _inputs(book: Book) -> None:
    sheet, positive, any_amount = book.inputs, at_least(0, strictly=True), at_least(0)
    (classes, values, deductibles, years, counts, payments), claims = _sample()
    sheet.field("BaseDeductible", "Base deductible", 500, AMOUNT, any_amount, "Its relativity is 1.")
    sheet.heading("Policies", f"Up to {POLICIES:,}, with or without claims.")
    columns = [
        Column("class", "Class", LABEL, entry=classes),
        Column("value", "Insured value", AMOUNT, entry=values, rule=positive, name="InsuredValues"),
        Column("deductible", "Deductible", AMOUNT, entry=deductibles, rule=any_amount, name="PolicyDeductibles"),
        Column("years", "Exposure", MONEY, entry=years, rule=positive, name="Exposures"),
        Column("count", "Claims", WHOLE, entry=counts, rule=any_amount, name="Counts"),
        Column("paid", "Total paid", AMOUNT, entry=payments, rule=any_amount, name="Payments"),
    ]
    body = sheet.table(columns, POLICIES, numbered=False).body
    sheet.canvas.name_area("RatingVariables", body.part(-1, height=POLICIES + 1, width=2))
    sheet.beside()
    sheet.heading("Their claims", f"Up to {CLAIMS:,}, net of the deductible.")
    headers = {"ClaimPayments": "Paid", "ClaimDeductibles": "Deductible", "ClaimValues": "Insured value"}
    columns = [
        Column(name.lower(), header, AMOUNT, entry=entry, rule=any_amount, name=name)
        for (name, header), entry in zip(headers.items(), claims, strict=True)
    ]
    sheet.table(columns, CLAIMS, numbered=False)
    sheet.beside()
    sheet.heading("To price", f"Up to {DEDUCTIBLES}, rising.")
    priced = [500, 1000, 2500, 5000, 10_000, 15_000, 25_000, 50_000]
    columns = [Column("priced", "Deductible", AMOUNT, entry=priced, rule=any_amount, name="Deductibles")]
    sheet.table(columns, DEDUCTIBLES, numbered=False)
    book.reconcile("The claims listed are as many as the policies count", "COUNT(ClaimPayments)", "SUM(Counts)")
    book.reconcile("Their payments add up to the policies'", "SUM(ClaimPayments)", "SUM(Payments)")


def _ground_up(book: Book) -> None:
    sheet = book.sheet("Ground-up model", "The ground-up loss")
    sheet.heading("Families, best first")
    ranked = COMPARE.pick(column=["family", "aic", "ad", "tail_index", "status"]).otherwise('"n/a"')
    columns = [
        Column("family", "Family", LABEL, spill=ranked, width=20),
        Column("aic", "AIC", MONEY, width=16),
        Column("ad", "Anderson-Darling", FACTOR, width=16),
        Column("tail", "Tail index", FACTOR, width=16),
        Column("status", "Status", REMARK),
    ]
    ranking = sheet.table(columns, 6, numbered=False)
    sheet.heading("Selection")
    best = f'INDEX({ranking["family"]},MATCH("fitted",{ranking["status"]},0))'
    sheet.canvas.rules.append((sheet.selections(("Family", "Family", best, GENERAL))["override"], one_of(*FAMILIES)))
    sheet.heading("Frequency", "Losses under the smallest deductible were never seen, so they are extrapolated.")
    costs = Call.of(
        "XA_LAYER_COST",
        "Family",
        "Estimates",
        "PolicyDeductibles",
        max_loss="InsuredValues",
        frequency="Exposures",
        **SEEN,
    ).pick(row="Total")
    sheet.figure("ClaimCount", "(a) Claims", "SUM(Counts)", AMOUNT)
    sheet.figure("SeenExposure", "(b) Exposure × share of losses reported", costs.pick(column="claim_count"), MONEY)
    sheet.figure("LossFrequency", "(c) Losses per exposure = (a) ÷ (b)", "ClaimCount/SeenExposure", PRECISE)
    ratio = f"LossFrequency*{costs.pick(column='aggregate')}/SUM(Payments)"
    sheet.figure("ModelledOverPaid", "(d) Modelled over actual payments", ratio, PERCENT)
    sheet.heading("Parameters")
    estimates = SEVERITY.pick(column=["parameter", "estimate", "std_error"]).otherwise('"n/a"')
    columns = [
        Column("parameter", "Parameter", LABEL, spill=estimates),
        Column("estimate", "Estimate", PRECISE, name="Estimates"),
        Column("error", "Standard error", PRECISE),
    ]
    sheet.table(columns, 16, numbered=False)
    sheet.canvas.frozen = None
    book.headline("Selected family", "Family", GENERAL)
    book.headline("Ground-up losses per exposure", "LossFrequency", FACTOR)
    book.check("The model's payments are within a quarter of those made", "ABS(ModelledOverPaid-1)<0.25")


def _regression(book: Book) -> None:
    sheet = book.sheet("Regression", "Elasticity of cost in the deductible")
    sheet.heading("Elasticities", "If the total is not below 0, the frequency's is selected.")
    columns = [
        Column("part", "Part", LABEL, spill=REGRESSION.pick(headers=False).otherwise('"n/a"')),
        Column("elasticity", "Elasticity", FACTOR),
        Column("error", "Standard error", FACTOR),
    ]
    parts = sheet.table(columns, 4, numbered=False)
    sheet.heading("Selection")
    selected = parts.at("elasticity", literal("selected"))
    indicated = f'IFERROR({selected},"n/a")'
    selection = sheet.selections(("Elasticity", "Elasticity", indicated, FACTOR))
    sheet.canvas.rules.append((selection["override"], between(-100, 0)))
    sheet.heading("The curve", "Relativity = ((deductible + shift) ÷ (base + shift)) ^ elasticity")
    first = sheet.figure("", "Elasticity", "Elasticity", FACTOR)
    sheet.field("Shift", "Shift", 0, AMOUNT, at_least(0), "A Pareto's scale makes the curve exact.")
    sheet.canvas.name_area("PowerCurve", first.part(height=2))
    book.headline("Elasticity", "Elasticity", FACTOR)


def _relativities(book: Book) -> None:
    sheet = book.sheet("Relativities", "Deductible relativities")
    sheet.field("ModelWeight", "Weight on the ground-up model", 1, PERCENT, between(0, 1))
    sheet.figure("", "Base deductible", "BaseDeductible", AMOUNT)
    sheet.heading("By deductible")
    positive = at_least(0, strictly=True)
    columns = [
        Column("deductible", "Deductible", AMOUNT, spill=MODELLED.pick(column="deductible")),
        Column(
            "model",
            "Ground-up model",
            FACTOR,
            spill=MODELLED.pick(column="relativity"),
            note="The cost of all the policies at this deductible, over their cost at the base.",
        ),
        Column(
            "power",
            "Regression",
            FACTOR,
            spill=POWER.pick(column="relativity").otherwise('"n/a"'),
            note="Without a shift it is too steep at small deductibles and too flat at large ones.",
        ),
        Column(
            "indicated",
            "Indicated",
            FACTOR,
            formula="IF(ModelWeight=1,{model},ModelWeight*{model}+(1-ModelWeight)*{power})",
            note="= weight × {model} + (1 − weight) × {power}",
        ),
        Column("override", "Overrule", FACTOR, entry=(), rule=positive, name="RelativityOverrides"),
        Column(
            "selected",
            "Selected",
            FACTOR,
            formula='IF({override}="",{indicated},{override})',
            note="{override} where given, otherwise {indicated}.",
            name="SelectedRelativities",
        ),
        Column("credit", "Credit", PERCENT, formula="1-{selected}", note="= 1 − {selected}"),
        Column("reason", "Reason", REMARK, entry=(), width=30),
    ]
    table = sheet.table(columns, DEDUCTIBLES)
    book.headline("Credit at the highest deductible", "TopCredit", PERCENT, table.at("credit", "MAX(Deductibles)"))
    earlier, later = (table["selected"].part(down, height=DEDUCTIBLES - 1) for down in (0, 1))
    book.check(
        "The selected relativities fall as the deductible rises", f'SUMPRODUCT(({later}<>"")*({later}>{earlier}))=0'
    )
    _chart(book, sheet, table)


def _chart(book: Book, sheet: Sheet, table: LaidTable) -> None:
    x, model, power, selected = book.chart_data(table, "deductible", "model", "power", "selected")
    series = [Series("Ground-up model", x, model), Series("Regression", x, power, "dashed")]
    series.append(Series("Selected", x, selected, "points"))
    chart = Chart("Deductible relativities", "Deductible", "Relativity", series, x_format="#,##0", y_format="0.00")
    sheet.chart(chart)


def _layer_costs(book: Book) -> None:
    sheet = book.sheet("Layer costs", "Expected costs of one exposure")
    sheet.field("LayerValue", "Insured value", 1e6, AMOUNT, at_least(0, strictly=True))
    sheet.field("Coinsurance", "Insurer's share", 1, PERCENT, between(0, 1))
    sheet.heading("By deductible")
    terms = {"max_loss": "LayerValue", "coinsurance": "Coinsurance", "frequency": "LossFrequency"}
    costs = Call.of("XA_LAYER_COST", "Family", "Estimates", "Deductibles", **terms, **SEEN)
    shown = costs.pick(column=["deductible", "survival", "per_claim", "ler"]).otherwise('"n/a"')
    columns = [
        Column("deductible", "Deductible", AMOUNT, spill=shown),
        Column("survival", "Losses reported", PERCENT, note="The share of ground-up losses above {deductible}."),
        Column("severity", "Cost per claim", AMOUNT),
        Column("ler", "Loss eliminated", PERCENT, note="Against the same cover with no deductible."),
        Column(
            "claims", "Claims", PRECISE, formula="LossFrequency*{survival}", note="= losses per exposure × {survival}"
        ),
        Column("cost", "Loss cost", AMOUNT, formula="{severity}*{claims}", note="= {severity} × {claims}"),
    ]
    table = sheet.table(columns, DEDUCTIBLES)
    book.reconcile(
        "Claims times cost per claim is the layer's cost",
        f"SUM({table['cost']})",
        costs.pick(row="Total", column="aggregate"),
    )


_PLAN: list[tuple[Any, ...]] = [
    ("base", "constant", 8.622, None, None, None),
    ("coverage", "power", 1.035, None, 1e6, None),
    ("deductible", "power", -0.332, None, None, None),
    ("no_claims", "linear", -0.05, None, None, None),
    *(
        ("entity", "level", coefficient, level, None, None)
        for level, coefficient in zip(
            ("City", "County", "Misc", "School", "Town", "Village"),
            (0.332, 0.076, 0.034, -0.032, 0.061, 0),
            strict=True,
        )
    ),
    ("alarm", "credit", 1, None, None, None),
    ("fine_arts", "endorsement", 0.186, None, None, "coverage"),
]
_QUOTES: list[list[Any]] = [
    ["policy", "entity", "coverage", "deductible", "no_claims", "alarm", "fine_arts"],
    ["A", "City", 1e7, 1000, 1, 0.05, None],
    ["B", "City", 1e7, 1000, 1, 0.05, 200_000],
    ["C", "School", 4e7, 5000, 0, 0.15, None],
    ["D", "Village", 2e6, 500, 0, None, 10_000],
]
_FORMULAS = (
    "With b the coefficient and x the policy's variable, each form's factor is: constant, e^b; power, (x ÷ unit)^b; "
    "linear, e^(b × x ÷ unit); level, e^b for that level; credit, (1 − x)^b; endorsement, (1 + 100 × x ÷ coverage)^b. "
    "The plan stands alone: to use this study, enter its elasticity as the deductible's power."
)


def _rating(book: Book) -> None:
    sheet = book.sheet("Plan", "Rating plan")
    sheet.paragraph(_FORMULAS, 6)
    sheet.take()
    looks = {
        "Variable": LABEL,
        "Form": LABEL,
        "Coefficient": FACTOR,
        "Level": REMARK,
        "Unit": AMOUNT,
        "Coverage": REMARK,
    }
    columns = [
        Column(name.lower(), name, style, entry=entry, rule=one_of(*FORMS) if name == "Form" else None, width=15)
        for (name, style), entry in zip(looks.items(), zip(*_PLAN, strict=True), strict=True)
    ]
    sheet.table(columns, STEPS, numbered=False, name="RatingPlan")
    sheet = book.sheet("Quotes", "Policies to rate")
    sheet.heading("Policies", f"Up to {QUOTES}, with a column for each variable of the plan.")
    sheet.grid("Quotes", _QUOTES, (QUOTES, VARIABLES), GENERAL | {"num_format": "[>=1000]#,##0;General"})
    sheet = book.sheet("Premiums", "Factors and premiums")
    total = RATE.pick(row="Total", column="premium")
    sheet.figure("QuotedPremium", "Total premium", total, MONEY)
    sheet.heading("By policy", "The premium is the product of the factors to its left.")
    sheet.matrix(RATE.pick(output="factors"), (QUOTES + 1, VARIABLES + 3), MONEY | {"num_format": "#,##0.000"})
    book.headline("Premium quoted", "QuotedPremium", AMOUNT)
