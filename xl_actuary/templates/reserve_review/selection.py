"""The methods beside their weights, and the ultimates selected from them."""

from xl_actuary.development.change import REWORKED
from xl_actuary.spreadsheet.styles import AMOUNT, FOOTNOTE, GENERAL, PERCENT, PERIOD, WHOLE
from xl_actuary.templates._reserving.pattern import UNSUITED
from xl_actuary.templates.kit import Book, Chart, Column, LaidTable, Series, Sheet
from xl_actuary.templates.reserve_review.columns import (
    number_or,
    origin_table,
    origin_workings,
    summed,
    summed_if_known,
)
from xl_actuary.templates.reserve_review.inputs import METHODS, ULTIMATES, WEIGHTS
from xl_actuary.templates.reserve_review.methods import Methods

_BY_DEFAULT = {"paid_chainladder": 0.5, "incurred_chainladder": 0.5}
_GROUPS = {"paid": "From paid losses", "incurred": "From incurred losses", "": "Other methods"}
_CHARTED = ("paid_chainladder", "incurred_chainladder", "expected")
# Weights such as a third are typed to a few places.
_ROUNDING = 0.0005


def lay_out(book: Book, weights: Sheet, ultimates: Sheet, latest: LaidTable, methods: Methods) -> LaidTable:
    """Gives the table of selected ultimates."""
    weighted = _weighted(book, methods)
    _methods_exhibit(book, weights, weighted, methods)
    columns = [
        Column("age", "Age", GENERAL, formula=latest.same_row("age"), width=5),
        summed(book, "paid", "Paid", latest.same_row("paid")),
        summed(book, "incurred", "Incurred", latest.same_row("incurred")),
        summed(book, "indicated", "Weighted ultimate", weighted.same_row("weighted"), "The methods at their weights."),
        summed(
            book,
            "ultimate",
            "Selected ultimate",
            ULTIMATES.entry("UltimateOverrides", "{indicated}"),
            "{indicated}, unless overruled for the reason given.",
        ),
    ]
    table = origin_table(book, ultimates, columns, judgment=ULTIMATES)
    _record(book, table, weighted)
    _chart(book, ultimates, table, weighted, [key for key in _CHARTED if key in methods])
    return table


def _weighted(book: Book, methods: Methods) -> LaidTable:
    """Every method's ultimate and weight, even one that was left out: to weight that is a mistake to report."""
    first, *_, last = METHODS
    typed = [
        Column(f"t_{key}", f"Typed: {name}", PERCENT, formula=WEIGHTS.entry(f"Weights_{key}", "0", key="{origin}"))
        for key, name in METHODS.items()
    ]
    in_force = [
        Column(
            f"w_{key}", f"Weight: {name}", PERCENT, formula=f"IF({{typed}}=0,{_BY_DEFAULT.get(key, 0)},N({{t_{key}}}))"
        )
        for key, name in METHODS.items()
    ]
    results = [
        Column(key, name, AMOUNT, formula=number_or(methods[key]) if key in methods else UNSUITED)
        for key, name in METHODS.items()
    ]
    products = "+".join(f"{{w_{key}}}*N({{{key}}})" for key in METHODS)
    in_all = f"SUM({{w_{first}}}:{{w_{last}}})"
    lacking = "+".join(f"ISTEXT({{{key}}})*{{w_{key}}}" for key in METHODS)
    columns = [
        *typed,
        Column("typed", "Sum of weights", PERCENT, formula=f"SUM({{t_{first}}}:{{t_{last}}})"),
        *in_force,
        *results,
        Column("weighted", "Weighted ultimate", AMOUNT, formula=f"IF({{lacking}}=1,NA(),({products})/{in_all})"),
        Column("missed", "Not 100%", WHOLE, formula=f"IF(AND({{typed}}<>0,ABS({{typed}}-1)>{_ROUNDING}),1,0)"),
        Column("lacking", "Weight without a result", WHOLE, formula=f"IF({lacking}>0,1,0)"),
    ]
    table = origin_workings(book, "Weighting", columns)
    for key, claim in [
        ("missed", "Each origin's weights add to 100%"),
        ("lacking", "Every method that has a weight has a result"),
    ]:
        book.check(claim, f"SUM({table[key]})=0", f'"origin "&{table.first_where(key, "1")}')
    return table


def _methods_exhibit(book: Book, sheet: Sheet, weighted: LaidTable, methods: Methods) -> None:
    remaining = [key for key in METHODS if key in methods]
    for basis, heading in _GROUPS.items():
        columns = []
        for key in [key for key in remaining if key.startswith(basis)]:
            remaining.remove(key)
            weight = weighted.same_row(f"w_{key}")
            columns += [
                summed_if_known(book, key, METHODS[key], weighted.same_row(key)),
                Column(f"w_{key}", "Weight", PERCENT, formula=f'IF({weight}=0,"",{weight})', width=7),
            ]
        sheet.heading(heading)
        origin_table(book, sheet, columns, judgment=WEIGHTS if basis == "paid" else None, numbered=False)
    sheet.paragraph(
        "BF is Bornhuetter-Ferguson. Munich uses volume-weighted factors on all the data, and the selected tails. "
        "An origin without weights of its own takes half of each chain ladder.",
        FOOTNOTE,
    )


def _record(book: Book, selected: LaidTable, weighted: LaidTable) -> None:
    """This review as XA_RESERVE_CHANGE reads one, and as the next review will hold it."""
    columns = [
        Column(key, key.capitalize(), GENERAL if key == "age" else AMOUNT, formula=selected.same_row(key), name=name)
        for key, name in [("age", ""), ("paid", ""), ("incurred", ""), ("ultimate", "SelectedUltimates")]
    ]
    # A method that had weight last time and has no result now is taken to have moved to the selection.
    columns += [
        Column(key, name, AMOUNT, formula=number_or(weighted.same_row(key), "{ultimate}"))
        for key, name in METHODS.items()
        if key == "expected" or key not in REWORKED
    ]
    origin_workings(book, "This review", columns, "ThisReview")
    is_overruled = ULTIMATES.entry("UltimateOverrides", key="{origin}") + '<>""'
    columns = [
        Column(key, name, PERCENT, formula=f"IF({is_overruled},0,{weighted.same_row(f'w_{key}')})")
        for key, name in METHODS.items()
    ]
    origin_workings(book, "This review's weights", columns, "ThisWeights")


def _chart(book: Book, sheet: Sheet, selected: LaidTable, weighted: LaidTable, keys: list[str]) -> None:
    origins, ultimates = book.chart_data(selected, "origin", "ultimate")
    series = [Series("Selected", origins, ultimates)]
    series += [
        Series(METHODS[key], origins, cells, "points")
        for key, cells in zip(keys, book.chart_data(weighted, *keys), strict=True)
    ]
    sheet.chart(Chart("Ultimate losses", "Origin", "Ultimate", series, "line", x_format=PERIOD["num_format"]))
