"""The class plan's settings, its policy listing and the simulated sample."""

import numpy as np

from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.styles import AMOUNT, GENERAL, LABEL, MONEY, PERCENT, TEXT, WHOLE
from xl_actuary.templates.fixed_kit import Book, Column, at_least, between, one_of, whole

ROWS, VARIABLES, RULES = 20_000, 8, 8

# For each level: its share of the fleets, and its frequency and severity relativities.
_TRUTH: dict[str, dict[str | int, tuple[float, float, float]]] = {
    "Vehicle age": {age: (0.125, 0.7 + 0.6 * 0.75**age, 1.1 - 0.03 * age) for age in range(1, 9)},
    "Territory": {"City": (0.3, 1.5, 0.9), "Coast": (0.08, 1.1, 1.1), "Rural": (0.2, 0.7, 1.2), "Suburb": (0.42, 1, 1)},
    "Use": {"Delivery": (0.3, 1.6, 1.0), "Haulage": (0.15, 1.2, 1.5), "Service": (0.55, 1, 1)},
    "Telematics": {"No": (0.7, 1, 1), "Yes": (0.3, 0.8, 1)},
}


def lay_out(book: Book) -> None:
    _settings(book)
    _rules(book)
    _policies(book)


def _settings(book: Book) -> None:
    sheet = book.inputs
    sheet.heading("Models")
    sheet.field(
        "FrequencyModel", "Frequency model", "negative_binomial", GENERAL, one_of("poisson", "negative_binomial")
    )
    sheet.field("BaseLevels", "Base levels", "largest", TEXT, hint="Or first; or a list: Territory=City, Use=Service.")
    sheet.field("Confidence", "Confidence of the intervals", 0.95, PERCENT, between(0.5, 0.999))
    sheet.field(
        "CountModels", "Count models to compare", "Poisson, NB-1, NB-2, GP-2, ZIP, ZINB-2", TEXT, hint="Or all."
    )
    sheet.heading("Smoothing", "A strength of 10 gives a level with 20 claims about half its own experience.")
    sheet.field("Shrinkage", "Strength for every variable", 5, GENERAL, at_least(0), "0 for none.")
    sheet.canvas.widen(2, 18)


def _rules(book: Book) -> None:
    sheet = book.inputs
    sheet.heading(
        "Rules for single variables", "Order 0 shrinks the levels together; 1 smooths their steps; 2 their bends."
    )
    entries = [
        Column("term", "Term", LABEL, entry=["Vehicle age"], name="RuleVariables"),
        Column("penalty", "Penalty", GENERAL, entry=["ridge"], rule=one_of("ridge", "lasso")),
        Column("strength", "Strength", GENERAL, entry=[500], rule=at_least(0)),
        Column("order", "Order", GENERAL, entry=[2], rule=whole(0, 2)),
        Column("shape", "Shape", GENERAL, entry=(), rule=one_of("increasing", "decreasing", "convex", "concave")),
    ]
    typed = sheet.table(entries, RULES, numbered=False)
    sheet.heading(
        "Rules in force", "The first is for every variable. A rule that names no variable on Policies is left out."
    )
    known = [f"ISNUMBER(MATCH({typed['term'].part(row).a1},VariableNames,0))" for row in range(RULES)]
    columns = []
    for entry, first in zip(entries, ("*", "ridge", "=N(Shrinkage)", 0, '=""'), strict=True):
        cells = [typed[entry.key].part(row).a1 for row in range(RULES)]
        copies = [f'=IF(AND({found},{cell}<>""),{cell},"")' for found, cell in zip(known, cells, strict=True)]
        columns.append(Column(entry.key, entry.header, entry.style, cells=[first, *copies]))
    in_force = sheet.table(columns, RULES + 1, numbered=False, name="RulesInForce")
    book.check("Every smoothing rule names a variable on Policies", f"{in_force.count}=COUNTA(RuleVariables)+1")


def _policies(book: Book) -> None:
    sheet = book.sheet("Policies", "Policies")
    sheet.heading(
        f"Up to {ROWS:,} rows, {VARIABLES} rating variables and 100 levels in all",
        "Type each variable's name over its column. Every distinct value is a level, so band ages and amounts first.",
    )
    (exposure, claims, losses), variables = _sample()
    columns = [
        Column("exposure", "Exposure", MONEY, entry=exposure, rule=at_least(0), name="Exposure"),
        Column("claims", "Claims", WHOLE, entry=claims, rule=whole(0, 10_000_000), name="Claims"),
        Column("losses", "Losses", AMOUNT, entry=losses, rule=at_least(0), name="Losses"),
        *(
            Column(f"x{index}", "", GENERAL, entry=(*variables.values(), ())[min(index, len(variables))])
            for index in range(VARIABLES)
        ),
    ]
    names = sheet.table(columns, ROWS, numbered=False)["x0"].part(-1, width=VARIABLES)
    for index, name in enumerate([*variables, *[None] * (VARIABLES - len(variables))]):
        sheet.canvas.cells[names.row, names.column + index] = name, GENERAL | styles.STRONG | styles.ENTRY
    sheet.canvas.name_area("VariableNames", names)
    sheet.canvas.name_area("Variables", names.part(height=ROWS + 1, width=VARIABLES))


def _sample(fleets: int = 1_000) -> tuple[list[list[float]], dict[str, list[str | int]]]:
    # The legacy generator's stream is frozen, so the workbook is the same under every numpy.
    random = np.random.RandomState(7)
    exposure = np.round(random.lognormal(2, 0.7, fleets), 2)
    frequency, severity, variables = 0.15 * random.gamma(5, 1 / 5, fleets), np.full(fleets, 4_000.0), {}
    for name, levels in _TRUTH.items():
        shares, frequencies, severities = np.array(list(levels.values())).T
        codes = random.choice(len(levels), fleets, p=shares)
        frequency, severity = frequency * frequencies[codes], severity * severities[codes]
        variables[name] = [list(levels)[code] for code in codes]
    claims = random.poisson(exposure * frequency)
    losses = np.ceil(random.gamma(1.5 * claims, severity / 1.5))
    return [exposure.tolist(), claims.tolist(), losses.tolist()], variables
