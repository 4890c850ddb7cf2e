"""What every set of classes shows: premiums and their margins, a projection and sensitivities."""

from dataclasses import dataclass

from xl_actuary.spreadsheet.styles import (
    CHANGE,
    FACTOR,
    FINE_PERCENT,
    FOOTNOTE,
    GENERAL,
    LABEL,
    MONEY,
    PARAGRAPH,
    PERCENT,
    PRECISE,
    STRONG,
    WHOLE,
    Style,
)
from xl_actuary.templates.asset_share import calls
from xl_actuary.templates.asset_share.inputs import premium_judgment
from xl_actuary.templates.kit import Book, Call, Column, Formula, LaidTable, Sheet, check_units

_TERMS_SHOWN, _SENSITIVITIES_SHOWN = 15, 20
# A mix may be typed to the nearest percent.
_MIX_ROUNDING = 0.005


@dataclass(frozen=True)
class Plan:
    """One set of classes. The last four fields are defined names.

    Attributes:
        prefix: What its own defined names start with.
        figures: The table of its figures by class.
        call: XA_ASSET_SHARE_CLASSES with its costs, where each class pays its own price.
        target: The target margin.
        current: The current premiums, which may be blank.
        mix: The shares of new business, likewise.
        priced_as: The class whose price each pays, in a plan that shares prices.
    """

    prefix: str
    figures: LaidTable
    call: Call
    target: str
    current: str
    mix: str
    priced_as: str = ""

    @property
    def room(self) -> int:
        return self.figures.body.height

    @property
    def solved(self) -> Call:
        return self.call.using(priced_as=self.priced_as) if self.priced_as else self.call

    @property
    def selected(self) -> Call:
        return self.call.using(premiums=f"{self.prefix}Selected")

    def overall(self, table: LaidTable) -> str:
        """A formula for the margin of all new business, from a table of present values by class."""
        cost, premium = (f"SUMPRODUCT({self.mix},{table[key]})" for key in ("pv_cost", "pv_premium"))
        return f'IF(SUM({self.mix})=0,"",ROUND(1-{cost}/{premium},10)+0)'


def _values(call: Call, of: str, name: str) -> list[Column]:
    return [
        Column(
            "pv_premium", "PV of premium", MONEY, spill=call.pick(column="pv_premium"), note=f"At {{{of}}}.", width=13
        ),
        Column(
            "pv_cost",
            "PV of cost",
            MONEY,
            spill=call.pick(column="pv_cost"),
            note="Losses, expenses and the cost of capital, over the lifetime of a policy issued in the class.",
            width=13,
        ),
        Column(
            "margin",
            "Lifetime margin",
            FINE_PERCENT,
            formula="1-{pv_cost}/{pv_premium}",
            note="= 1 − {pv_cost} ÷ {pv_premium}",
            name=name,
            width=10,
        ),
    ]


def _state(sheet: Sheet, name: str, formula: str, words: str) -> None:
    """A percentage that needs a mix, said in a sentence if there is one."""
    sheet.book.workings(sheet.canvas.name).figure(name, "On the mix", formula, FINE_PERCENT)
    sheet.paragraph(Formula(f'IF({name}="","","{words} "&TEXT({name},"0.00%")&".")'), PARAGRAPH | STRONG)


def premiums(book: Book, sheet: Sheet, plan: Plan) -> LaidTable:
    prefix, judgment = plan.prefix, premium_judgment(plan.prefix)
    otherwise = "MAX({indicated},0)"
    if plan.priced_as:
        otherwise = judgment.entry(f"{prefix}Overrides", otherwise, key=f"INDEX({plan.priced_as},{{n}})")
    columns = [
        Column("class", "Class", LABEL, spill=plan.figures.data("class")),
        Column(
            "terms",
            "Expected terms",
            FACTOR,
            spill=plan.selected.pick(column="expected_terms").otherwise('"No end"'),
            width=10,
        ),
        Column(
            "indicated",
            "Indicated premium",
            MONEY,
            spill=plan.solved.pick(column="premium"),
            note="The first-term premiums at which each class that sets a price meets the target margin.",
        ),
        Column(
            "selected",
            "Selected premium",
            MONEY,
            formula=judgment.entry(f"{prefix}Overrides", otherwise),
            note="{indicated}, if not below 0, unless overruled for the reason given.",
            name=f"{prefix}Selected",
        ),
        Column("relativity", "Relativity", FACTOR, formula='IFERROR({selected}/INDEX({selected.all},1),"")', width=10),
        *_values(plan.selected, "selected", f"{prefix}Margins"),
    ]
    sheet.heading("Premiums")
    table, name = sheet.table(columns, plan.room, judgment=judgment), sheet.canvas.name
    _state(sheet, f"{prefix}SelectedMargin", plan.overall(table), "On the mix of new business the margin is")
    reason = plan.solved.pick(column="premium", errors="text")
    book.check(f"{name}: the classes can be priced", f"COUNT({table['indicated']})>0", f"INDEX({reason},1,1)")
    payer = f"MATCH(INDEX({plan.priced_as},1),{table.labels},0)" if plan.priced_as else "1"
    earned = book.workings(name).figure("", "Row of the first price", f"IFERROR({payer},1)", WHOLE)
    book.reconcile(
        f"{name}: the first indicated price earns the target",
        f"INDEX({plan.solved.pick(column='margin')},{earned},1)",
        plan.target,
        FINE_PERCENT,
    )
    sheet.warn("A selected premium is 0", f"MIN({prefix}Selected)<0.005")
    mix = f"SUM({plan.mix})"
    book.check(
        f"{name}: the shares of new business add up to 100%",
        f"OR(COUNT({plan.mix})=0,ABS({mix}-1)<{_MIX_ROUNDING})",
        f'TEXT({mix},"0.0%")',
    )
    calls.judge_margins(sheet, f"{prefix}Margins", f"{prefix}Overrides")
    if plan.priced_as:
        _warn_of_split_prices(book, sheet, plan, table)
    book.notes(name.lower(), plan.solved)
    return table


def _warn_of_split_prices(book: Book, sheet: Sheet, plan: Plan, table: LaidTable) -> None:
    payer = f"INDEX({plan.priced_as},{{n}})"
    gap = f'IF({payer}="",0,ABS({table.same_row("selected")}-{table.at("selected", payer)}))'
    columns = [Column("class", "Class", LABEL, spill=table.data("class")), Column("gap", "Gap", MONEY, formula=gap)]
    gaps = book.workings("Shared prices").table(columns, plan.room, numbered=False)["gap"]
    sheet.warn("Classes that share a price have different selected premiums", f"MAX({gaps})>0.005")


def at_current(book: Book, sheet: Sheet, plan: Plan) -> None:
    call = plan.call.using(premiums=plan.current)
    columns = [
        Column("class", "Class", LABEL, spill=plan.figures.data("class")),
        Column("current", "Current premium", MONEY, formula=f"INDEX({plan.current},{{n}})"),
        *_values(call, "current", f"{plan.prefix}CurrentMargins"),
        Column(
            "change",
            "Change to selected",
            CHANGE,
            formula=f"INDEX({plan.prefix}Selected,{{n}})/{{current}}-1",
            width=10,
        ),
    ]
    sheet.heading("At the current premiums")
    table = sheet.table(columns, plan.room)
    _state(sheet, f"{plan.prefix}CurrentMargin", plan.overall(table), "On the mix of new business the margin is")
    level = plan.call.using(relativities=plan.current, mix=plan.mix).pick(row="Total", column="premium")
    average = book.workings("Flat change").figure("", "Average premium", level.otherwise('""'), MONEY)
    change = f'IF(SUM({plan.mix})=0,"",{average}*SUM({plan.mix})/SUMPRODUCT({plan.mix},{plan.current})-1)'
    _state(sheet, f"{plan.prefix}FlatChange", change, "At these relativities, the target needs a change of")
    check_units(book, f"SUM({plan.figures['loss']})", f"SUM({plan.current})")


def projection(book: Book, plan: Plan, name: str, whose: str, terms: float | None, look: tuple[Style, float]) -> None:
    style, width = look
    shown = int(min(terms or _TERMS_SHOWN, _TERMS_SHOWN))
    call = plan.selected.using(mix=plan.mix).pick(output="projection", projection_terms=shown)

    def amount(key: str, header: str, note: str = "") -> Column:
        return Column(key, header, style, spill=call.pick(column=key), note=note, width=width)

    columns = [
        Column("term", "Term", LABEL, spill=call.pick(column="term"), note="Later covers any further terms.", width=7),
        Column("in_force", "In force", PERCENT, spill=call.pick(column="in_force"), width=8),
        amount("premium", "Premium"),
        amount("loss", "Loss", "Valued at the start of the term."),
        amount("variable_expense", "Variable expense"),
        amount("fixed_expense", "Fixed expense"),
        amount("capital_cost", "Cost of capital"),
        amount("profit", "Profit", "= {premium} − {loss} − {variable_expense} − {fixed_expense} − {capital_cost}"),
        amount("pv_profit", "PV of profit"),
        amount("pv_premium", "PV of premium"),
    ]
    sheet = book.exhibit(name, f"{whose}: one new policy, at the selected premiums")
    table, overall = sheet.table(columns, shown + 1, total=True), f"{plan.prefix}SelectedMargin"
    said = f'IF({overall}="","The policy starts in the first class.","The policy has the mix of new business.")'
    sheet.paragraph(Formula(said), FOOTNOTE)
    book.reconcile(
        f"{name} earns the margin of the selected premiums",
        f"{table.total('pv_profit')}/{table.total('pv_premium')}",
        f'IF({overall}="",INDEX({plan.prefix}Margins,1),{overall})',
        FINE_PERCENT,
    )


def sensitivity(book: Book, plan: Plan) -> None:
    """The inputs that matter most, from all of them on the workings."""
    cells = [cell for row in book.data[f"{plan.prefix}Transitions"][1:] for cell in row[1:]]
    moves = min(plan.room**2, sum(map(bool, cells)) + 4 * plan.room) if cells else plan.room**2
    rows = moves + 5 * plan.room + 5
    # The function refuses a chain so large that this would take too long.
    call = plan.call.pick(output="sensitivity", headers=False).otherwise('""')
    columns = [Column("input", "Input", LABEL, spill=call, width=34)]
    columns += [Column(key, key.capitalize(), PRECISE) for key in ("value", "derivative", "elasticity")]
    columns.append(Column("size", "Size, with ties broken", GENERAL, formula="ROUND(ABS({elasticity}),6)-{n}/10^10"))
    every = book.workings("Sensitivities").table(columns, rows, numbered=False)
    place = f"MATCH(LARGE({every['size']},{{n}}),{every['size']},0)"
    label = f'SUBSTITUTE(SUBSTITUTE(INDEX({every["input"]},{place}),"_"," "),"=",": ")'

    def figure(key: str, header: str, note: str) -> Column:
        return Column(key, header, PRECISE, formula=f"INDEX({every[key]},{place})", note=note, width=14)

    columns = [
        Column("input", "Input", LABEL, formula=f'IF({{n}}>COUNT({every["size"]}),"",{label})', width=40),
        figure("value", "Value", "Trends and the discount are annual factors."),
        figure("derivative", "Derivative of the premium", "Lapses take up a change in a transition."),
        figure(
            "elasticity",
            "Elasticity",
            f"= {{derivative}} × {{value}} ÷ the premium. The {_SENSITIVITIES_SHOWN} largest are shown.",
        ),
    ]
    sheet = book.exhibit("Sensitivity", "What moves the indicated premium of the first class")
    sheet.table(columns, _SENSITIVITIES_SHOWN)
    sheet.warn("There are too many classes or terms to find the sensitivities", f"COUNT({every['size']})=0")
