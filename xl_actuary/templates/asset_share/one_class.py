"""The asset share exhibit of one class, and its premium."""

from collections.abc import Callable, Sequence

from xl_actuary.spreadsheet.styles import (
    CHANGE,
    FACTOR,
    FINE_PERCENT,
    FOOTNOTE,
    GENERAL,
    LABEL,
    MONEY,
    PERCENT,
    TEXT,
    WHOLE,
)
from xl_actuary.templates.asset_share import calls
from xl_actuary.templates.asset_share.calls import at_premium, solved, statistic
from xl_actuary.templates.asset_share.inputs import MOST_YEARS, PREMIUM
from xl_actuary.templates.asset_share.records import Measured
from xl_actuary.templates.kit import Book, Chart, Column, Data, Formula, LaidTable, Series, Sheet, check_units

_RESULTS = [
    ("pv_premium", "PV of premium", MONEY),
    ("pv_profit", "PV of profit", MONEY),
    ("return_on_premium", "Return on premium", FINE_PERCENT),
    ("return_on_surplus", "Return on surplus", FINE_PERCENT),
    ("irr", "Internal rate of return", FINE_PERCENT),
    ("payback_year", "Payback year", WHOLE),
    ("expected_terms", "Expected years in force", FACTOR),
]
# A policy that never pays back, or never loses, has no such figure; that is no fault.
_MAY_LACK = "irr", "payback_year"
# Each input, and the column of the records that serves without it.
_SOURCES = {"Premium": "TermPremiums", "Loss": "TermLosses", "Persistency": "Policies"}
_STUDIES = "GrowthRates", "ImprovedPersistency", "CycleIndex", "RenewalElasticity"
_FEWEST_ROWS = 17


def lay_out(book: Book, measured: Measured, then: Sequence[Callable[[Book], None]]) -> None:
    """`then` lays out the parts that rest on this one."""
    data, needs = book.data, "a premium, loss and persistency, on Inputs or from Records"
    calls.lay_options(book, "Shared", calls.POLICY_OPTIONS)
    has_each = ",".join(
        f"OR(COUNT({own})>0,AND(COUNTA({other})>0,COUNTA(Periods)>0))" for own, other in _SOURCES.items()
    )
    if not (book.is_blank or data.has("TermPremiums", "TermLosses") or any(map(data.has, [*_SOURCES, *_STUDIES]))):
        book.optional(lambda: None, *_SOURCES, *_STUDIES)
        others = "Policies", "StudyLoss", "ClassTransitions", "ForgivenessTransitions"
        book.check("Something is given to price", f"COUNTA({','.join(others)})>0", f'"give {needs}"')
        return
    book.check(f"One class has {needs}", f"OR(AND({has_each}),COUNT({','.join([*_SOURCES, *_STUDIES])})=0)")
    with book.provided("HasOneClass", f"AND({has_each})", needs):
        _figures_in_force(book, measured)
        _exhibit(book, measured)
        _premium(book)
        for part in then:
            part(book)


def year_rows(data: Data) -> int:
    return max(data.room_for(int(data["Years"] or 0), _FEWEST_ROWS), _FEWEST_ROWS)


def growth(data: Data) -> float:
    """The most that trend multiplies an amount by."""
    trend = max(data[name] or 0 for name in ("PremiumTrend", "LossTrend"))
    return float((1 + trend) ** min(data["Years"] or 1, MOST_YEARS))


def _figures_in_force(book: Book, measured: Measured) -> None:
    """What is typed on Inputs, or else what the records show."""
    sheet, tenures = book.workings("One class"), measured.by_tenure
    premium, loss = ("AveragePremium", "AverageLoss") if tenures else ('""', '""')
    sheet.figure("CurrentPremium", "Premium", f'IF(Premium="",{premium},Premium)', MONEY)

    def typed(name: str, otherwise: str) -> str:
        cell = f"INDEX({name},{{n}})"
        return f'IF(COUNT({name})=0,{otherwise},IF({{n}}>ROWS({name}),"",IF({cell}="","",{cell})))'

    renewal = f'IF({{n}}>{tenures.count},"",INDEX(SelectedPersistency,{{n}}))' if tenures else '""'
    columns = [
        Column("year", "Policy year", LABEL, formula="{n}"),
        Column("stay", "Persistency", PERCENT, formula=typed("Persistency", renewal), name="YearStay"),
        Column("loss", "Loss", MONEY, formula=typed("Loss", f'IF({{n}}=1,{loss},"")'), name="YearLoss"),
    ]
    sheet.table(columns, max(book.data.room("Loss"), tenures.body.height if tenures else 0), numbered=False)
    check_units(book, "AVERAGE(YearLoss)", "CurrentPremium")


def _exhibit(book: Book, measured: Measured) -> None:
    call = at_premium("CurrentPremium")
    style, width = calls.amounts(book.data, ["Loss", "TermLosses"], growth(book.data))

    def amount(key: str, header: str, note: str = "") -> Column:
        return Column(key, header, style, spill=call.pick(column=key), note=note, width=width)

    def summed(key: str, header: str, formula: str, note: str) -> Column:
        return Column(key, header, style, formula=formula, total="sum", note=note, width=width)

    columns = [
        Column("year", "Year", LABEL, spill=call.pick(column="year"), width=5),
        amount("premium", "Premium", "The current premium, with its index and trend."),
        amount("loss", "Loss", "With trend and improvement, valued at the start of the year."),
        amount("variable_expense", "Variable expense"),
        amount("fixed_expense", "Fixed expense"),
        amount("capital_cost", "Cost of capital"),
        Column("stay", "Persistency", PERCENT, spill=call.pick(column="persistency"), width=10),
        Column(
            "in_force",
            "In force",
            PERCENT,
            formula="IF({n}=1,1,{in_force.above})*{stay}",
            note="The product of {stay} so far.",
            width=7,
        ),
        summed(
            "profit",
            "Profit",
            "{in_force}*({premium}-{loss}-{variable_expense}-{fixed_expense}-{capital_cost})",
            "= {in_force} × [{premium} − {loss} − {variable_expense} − {fixed_expense} − {capital_cost}]",
        ),
        Column("discount", "Discount factor", FACTOR, formula="(1+DiscountRate)^({year}-1)", width=8),
        summed("pv_profit", "PV of profit", "{profit}/{discount}", "= {profit} ÷ {discount}"),
        summed(
            "pv_premium", "PV of premium", "{premium}*{in_force}/{discount}", "= {premium} × {in_force} ÷ {discount}"
        ),
    ]
    sheet = book.exhibit("Exhibit", "Asset share exhibit, for one policy at the current premium")
    table = sheet.table(columns, year_rows(book.data), total=True)
    calls.state_assumptions(sheet)
    said = [f'IF(COUNT({name})=0,"The {name.lower()} is that of the policy records. ","")' for name in _SOURCES]
    sheet.paragraph(Formula("&".join(said)), FOOTNOTE)
    margin = f"{table.total('pv_profit')}/{table.total('pv_premium')}"
    book.headline("One class: return on the current premium", "ReturnOnPremium", FINE_PERCENT, margin)
    book.reconcile(
        "The exhibit's profit agrees with XA_ASSET_SHARE", table.total("pv_profit"), statistic(call, "pv_profit")
    )
    sheet.warn("Persistency starts below 100%, so some policies are never taken up", f"INDEX({table['stay']},1)<1")
    if measured.by_tenure:
        calls.warn_of_short_terms(sheet)
    book.notes("one class", call)
    _chart(book, sheet, table)


def _chart(book: Book, sheet: Sheet, exhibit: LaidTable) -> None:
    year, profit = book.chart_data(exhibit, "year", "pv_profit")
    so_far = at_premium("CurrentPremium").pick(column="pv_to_date")
    (to_date,) = book.chart_columns("Exhibit", year.height, [Column("to_date", "To date", MONEY, spill=so_far)])
    series = [Series("In the year", year, profit, "line_points"), Series("To date", year, to_date)]
    sheet.chart(Chart("Present value of profit", "Policy year", "Per policy issued", series, "line"))


def _premium(book: Book) -> None:
    sheet = book.exhibit("Premium", "The premium for a lifetime margin")
    indicated = sheet.selections((PREMIUM, solved()))["indicated"]
    sheet.figure("PremiumChange", "Change from the current premium", "SelectedPremium/CurrentPremium-1", CHANGE)
    sheet.heading("Lifetime results")
    columns = [Column("result", "", TEXT, cells=["Premium", *(label for _, label, _ in _RESULTS)])]
    for key, premium in [("current", "CurrentPremium"), ("indicated", str(indicated)), ("selected", "SelectedPremium")]:
        exhibit = at_premium(premium).using(premium_to_surplus="PremiumToSurplus")
        figures = [statistic(exhibit, name).otherwise('"None"' if name in _MAY_LACK else "") for name, _, _ in _RESULTS]
        cells = [Formula(str(figure)) for figure in (premium, *figures)]
        columns.append(Column(key, key.capitalize(), GENERAL, cells=cells, width=14))
    styles = [MONEY, *(style for _, _, style in _RESULTS)]
    table = sheet.table(columns, len(styles), numbered=False, row_styles=styles)
    calls.state_assumptions(sheet)
    sheet.assumptions("TargetProfit", "PremiumToSurplus")
    pv_premium, pv_profit = (table["indicated"].part(down) for down in (1, 2))
    book.reconcile("The indicated premium earns the target", pv_profit, f"TargetProfit+TargetMargin*{pv_premium}")
    book.headline("One class: selected premium", "SelectedPremium", MONEY)
    book.headline(
        "One class: return on the selected premium",
        "SelectedMargin",
        FINE_PERCENT,
        f"ROUND({table['selected'].part(3)},10)+0",
    )
    calls.judge_margins(sheet, "SelectedMargin", "SelectedPremiumOverride")
